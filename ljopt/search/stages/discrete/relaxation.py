"""Integer search by relaxation (Luus 1975): allow fractions, truncate, add and exchange units."""

from collections.abc import Callable
from copy import copy

import numpy as np

from ljopt.arrays import Floats
from ljopt.search.bookkeeping.trials import Best, Trials, Variant
from ljopt.search.space import Space
from ljopt.search.stages.discrete.moves import exchanges, unit_neighbours


class UnitSearch:
    """A local search that moves discrete variables one level at a time (Luus 1975).

    It first adds units where they help most, and then adds, drops or exchanges them until nothing
    improves.
    """

    def __init__(self, space: Space, start: Floats) -> None:
        self.space, self._start = space, start
        self.best = Best()
        self.finished = False
        self._widened = False

    def draw(self, rng: np.random.Generator) -> Floats:
        if self.best.trial is None:
            return np.vstack([self._start, unit_neighbours(self.space, self._start, (1,))])
        point = self.best.trial.points[0]
        if not self._widened and len(raised := unit_neighbours(self.space, point, (1,))):
            return raised
        self._widened = True
        return np.vstack(
            [unit_neighbours(self.space, point, (1, -1)), exchanges(self.space, point, rng)]
        )

    def learn(self, trials: Trials) -> None:
        if not self.best.offer(trials):
            self.finished, self._widened = self._widened, True


class Relaxation:
    """A search that first lets integers take fractions, then rounds down and refines them.

    It runs a variant on the relaxed problem, then a `UnitSearch`, and then the variant on the
    original problem, which tunes any continuous variables to the integers found.
    """

    def __init__(
        self,
        space: Space,
        variant: Callable[[Space, Floats], Variant],
        start: Floats,
        relaxed_budget: int,
    ) -> None:
        self.space, self._variant, self._relaxed_remaining = space, variant, relaxed_budget
        relaxed = copy(space)
        relaxed.discrete = space.discrete & ~space.relaxable
        relaxed.has_discrete = bool(relaxed.discrete.any())
        self.grid = relaxed
        """The `Space` that rounds sampled points; it treats relaxed integers as continuous."""
        self._stage: Variant | UnitSearch = variant(relaxed, start)
        self._relaxed_best, self._start = Best(), start

    @property
    def finished(self) -> bool:
        return (
            self.grid is self.space
            and not isinstance(self._stage, UnitSearch)
            and self._stage.finished
        )

    def adopt(self, trials: Trials) -> None:
        self._relaxed_best.offer(trials)
        if not isinstance(self._stage, UnitSearch):
            self._stage.adopt(trials)

    def _truncated(self) -> Floats:
        """The best point of the relaxed problem, with its integer variables rounded down."""
        best = self._relaxed_best.trial
        point = self._start if best is None else best.points[0]
        return self.space.snap(np.where(self.space.relaxable, np.floor(point), point))

    def draw(self, rng: np.random.Generator) -> Floats:
        if self.grid is self.space:
            return self._stage.draw(rng)
        # The truncated point leads each batch, so that there is an answer whenever the budget ends.
        return np.vstack([self._truncated(), self._stage.draw(rng)])

    def learn(self, trials: Trials) -> None:
        if self.grid is self.space:
            self._stage.learn(trials)
            if isinstance(self._stage, UnitSearch) and self._stage.finished:
                assert self._stage.best.trial
                self._stage = self._variant(self.space, self._stage.best.trial.points[0])
            return
        self._relaxed_best.offer(trials)
        self._stage.learn(Trials(*(part[1:] for part in trials)))
        self._relaxed_remaining -= len(trials.values)
        if self._relaxed_remaining <= 0 or self._stage.finished:
            self.grid, self._stage = self.space, UnitSearch(self.space, self._truncated())
