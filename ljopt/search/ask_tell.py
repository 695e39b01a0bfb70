"""The ask/tell core: it chooses points and keeps the best, and the caller evaluates them."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from ljopt.arrays import Floats
from ljopt.search.adaptive import Stages
from ljopt.search.arguments import generator
from ljopt.search.capacity import check_search_fits
from ljopt.search.memory import Memory, is_small
from ljopt.search.options import Adaptive, Classic, MultiPass, Options
from ljopt.search.passes import Pass, Passes
from ljopt.search.relaxation import Relaxation
from ljopt.search.result import describe
from ljopt.search.space import Points, Space
from ljopt.search.threads import OneThread
from ljopt.search.trials import Best, Stage, Trials, trials_of

_RELAXED_PER_VARIABLE = 300


class Search:
    """A Luus-Jaakola search that the caller drives. It can be pickled at any moment.

    `bounds`, `x0`, `integrality`, `rng` and `options` are as in `minimize`.
    """

    def __init__(
        self,
        bounds: Any,
        *,
        x0: Any = None,
        integrality: Any = None,
        rng: Any = None,
        options: Options | None = None,
    ) -> None:
        space = self._space = Space(bounds, integrality)
        options = self._options = checked_options(options, space)
        self._rng = generator(rng)
        start = space.snap(space.uniform(self._rng, 1)[0]) if x0 is None else space.encode(x0)
        self._stage: Stage
        if not space.size:
            self._stage = _OnlyPoint()
        elif options.integers == "relax" and space.relaxable.any():
            length = options.relaxed_evaluations or _RELAXED_PER_VARIABLE * space.size
            self._stage = Relaxation(space, partial(_variant, options), start, length)
        else:
            self._stage = _variant(options, space, start)
        self._best = Best()
        self._drawn: Floats | None = None
        self._tried = np.zeros((0, space.size))
        self._evaluations = self._iterations = 0

    def ask(self) -> Points:
        """The points to evaluate next, one a row. Until `tell`, it gives the same points again."""
        if self._drawn is None:
            with OneThread(self._space.size):
                drawn = self._stage.draw(self._rng)
            grid = self._stage.grid if isinstance(self._stage, Relaxation) else self._space
            self._drawn, self._tried = drawn, grid.snap(drawn)
        return self._space.decode(self._tried)

    def tell(self, values: Any, violations: Any = None) -> None:
        """Give the objective's value at each point of the last `ask`, in order.

        `violations` has a value, or a row of them, for each point: above zero where a constraint
        is broken. Negative values for slack are optional, and help.
        """
        if self._drawn is None:
            raise ValueError("values were told without an ask before them. Call ask first.")
        count = len(self._drawn)
        values = _numbers("values", values, count).reshape(count, -1)
        if values.shape[1] != 1:
            raise ValueError(f"values has shape {values.shape}, but needs one number a point.")
        if violations is None:
            violations = np.zeros((count, 0))
        self._tell(values[:, 0], _numbers("violations", violations, count).reshape(count, -1))

    def _tell(self, values: Floats, violations: Floats) -> None:
        """As `tell`. If the batch was cut short, its points count, but the search cannot go on."""
        assert self._drawn is not None
        trials = self._record(self._tried[: len(values)], values, violations)
        if len(values) == len(self._drawn):
            with OneThread(self._space.size):
                self._stage.learn(Trials(self._drawn, trials.values, trials.violations))
            self._drawn = None
        self._iterations += 1

    def _record(self, points: Floats, values: Floats, violations: Floats) -> Trials:
        """Count evaluated points and keep the best of them, whoever chose them."""
        known = self._best.trial
        if known is not None and known.violations.shape[1] != violations.shape[1]:
            raise ValueError(
                f"violations has {violations.shape[1]} values a point, but had "
                f"{known.violations.shape[1]} before. Give the same constraints each time."
            )
        trials = trials_of(points, values, violations)
        on_grid = trials
        if isinstance(self._stage, Relaxation):
            rows = (self._space.snap(points) == points).all(axis=1)
            on_grid = Trials(*(part[rows] for part in trials))
        self._best.offer(on_grid, self._evaluations)
        self._evaluations += len(values)
        return trials

    @property
    def finished(self) -> bool:
        """Whether the variant has run its course. One that restarts itself never has."""
        return self._stage.finished

    @property
    def result(self) -> OptimizeResult:
        """The best point so far, with the fields that `minimize` describes."""
        return describe(self._space, self._best, self._evaluations, self._iterations)


class _OnlyPoint:
    """The whole search, when every variable is fixed."""

    finished = False

    def draw(self, rng: np.random.Generator) -> Floats:
        return np.zeros((1, 0))

    def learn(self, trials: Trials) -> None:
        self.finished = True


def _variant(options: Options, space: Space, start: Floats) -> Stage:
    if isinstance(options, MultiPass):
        return Passes(space, options, start)
    if isinstance(options, Classic):
        return Pass(space, options, start)
    assert isinstance(options, Adaptive)
    stages = Stages(space, options, start)
    return Memory(space, stages) if is_small(space) else stages


def checked_options(options: Any, space: Space, restarts: int = 1) -> Options:
    """The options for the free variables of `space`, once they are known to suit it."""
    if options is None:
        options = Adaptive()
    if not isinstance(options, Adaptive | Classic):
        raise ValueError(
            f"options is {options!r}, but must be Adaptive(), Classic() or MultiPass()."
        )
    check_search_fits(options, space.size, restarts)
    if not isinstance(options.region, tuple):
        return options
    if len(options.region) != len(space.variables):
        raise ValueError(
            f"region needs one share, or one for each of the {len(space.variables)} bounds."
        )
    return replace(options, region=tuple(options.region[i] for i in space.free))


def _numbers(name: str, given: Any, count: int) -> Floats:
    try:
        array = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be numbers, with as many for each point.") from None
    if array.shape[:1] != (count,) or array.ndim > 2:
        raise ValueError(f"{name} has shape {array.shape}, but the last ask gave {count} points.")
    return array
