"""The engine that runs one restart: its algorithm, final refinement, cache and best point."""

from functools import partial
from math import inf

import numpy as np

from ljopt.arrays import Floats, Ints
from ljopt.search.bookkeeping.batch import PendingBatch
from ljopt.search.bookkeeping.budget import EvaluationCount
from ljopt.search.bookkeeping.cache import EvaluationCache
from ljopt.search.bookkeeping.trials import Best, NoisyBest, Stage, Trials, Variant
from ljopt.search.options import Adaptive, Classic, MultiPass
from ljopt.search.result import SearchResult, describe
from ljopt.search.running.lattice import RestartLattice
from ljopt.search.running.settings import Settings
from ljopt.search.running.threads import OneThread
from ljopt.search.space import Space
from ljopt.search.stages.adaptive import MAX_LOCAL_VARIABLES, Stages
from ljopt.search.stages.discrete.relaxation import Relaxation
from ljopt.search.stages.local.polish import Polish
from ljopt.search.stages.regions.averaging import Averaging
from ljopt.search.stages.regions.passes import Pass, Passes

_RELAXED_PER_VARIABLE = 300
# After this many draws with nothing new in them, untried points are sought directly.
_MAX_REPEATED_DRAWS = 6
# The polish has about a tenth of the budget. It is sized by the cost of this many gradients.
_POLISH_GRADIENTS = 200
_OTHER_STARTS = 20


class Engine:
    """Runs one restart of a search: it proposes points to evaluate and records their results.

    Each batch's outcomes go to the stage that drew it. All points are in internal coordinates.
    """

    def __init__(
        self,
        space: Space,
        settings: Settings,
        start: Floats | None,
        budget: float,
        rng: np.random.Generator,
        lattice: RestartLattice | None = None,
    ) -> None:
        self.space, self.settings, self.rng, self._lattice = space, settings, rng, lattice
        self.evaluations, self.best = EvaluationCount(space.size, budget), Best()
        self.cache = None if settings.noisy else EvaluationCache(space)
        self.iterations = 0
        self.batch: PendingBatch | None = None
        self._start = self._random_start() if start is None else start
        self._has_start = start is not None
        self._variant = self._new_variant()
        self._drawn_by: Stage | None = None
        self._polish: Polish | None = None
        self._polish_reserve, self._polish_end = self._polish_budget(), inf
        self.final_estimate: NoisyBest | None = None
        """A noisy search's answer, as re-evaluated after the search ended."""
        self.is_short_of_time = False
        """Whether the deadline is so near that the final local refinement must start now.

        It then starts however many evaluations remain.
        """

    def _random_start(self) -> Floats:
        space, options = self.space, self.settings.options
        start = space.uniform(self.rng, 1)[0]
        if isinstance(options, Adaptive):  # Central starts are nearest the optimum on average.
            start = start / 2 + space.low / 4 + space.high / 4
        return space.snap(start)

    def _new_variant(self) -> Variant:
        space, options = self.space, self.settings.options
        if self.settings.noisy:
            assert isinstance(options, Adaptive)
            return Averaging(space, options, self._start, self.evaluations)
        if not space.size:
            return _OnlyPoint()
        variant = partial(_variant, self.settings, self.evaluations, self._has_start)
        if options.integers == "relax" and space.relaxable.any():
            length = options.relaxed_evaluations or _RELAXED_PER_VARIABLE * space.size
            return Relaxation(space, variant, self._start, length)
        return variant(space, self._start)

    def _polish_budget(self) -> float:
        """Number of evaluations to reserve for the final local refinement of the best point."""
        if not (self.settings.polish and self.space.size) or self.settings.noisy:
            return 0
        total, gradients = self.evaluations.total, _POLISH_GRADIENTS * (self.space.size + 1)
        if isinstance(self.settings.options, Adaptive) and self.space.size <= MAX_LOCAL_VARIABLES:
            return min(0.1 * total, gradients)  # It has had local descents all along.
        return max(min(gradients, 0.2 * total), min(0.1 * total, 5 * gradients))

    @property
    def stop(self) -> str | None:
        """Why the search ended of its own accord, or None if it has not ended that way.

        The reason is "exhausted", "converged" or "finished". Limits such as the budget are not
        checked here.
        """
        if self.batch:
            return None
        if self.cache and self.cache.is_complete:
            return "exhausted"
        if self._variant.finished and not (self._polish or self._polish_reserve):
            return "converged" if self.settings.tol else "finished"
        return None

    def next_batch(self) -> PendingBatch | None:
        """The batch that is waiting to be evaluated, or None if the search has ended."""
        repeated_draws = 0
        while self.batch is None and not self.stop:
            if repeated_draws >= _MAX_REPEATED_DRAWS and not self.settings.options.ends:
                self._drawn_by = None
                points = self.untried(self.settings.options.initial_batch_size(self.space.size), [])
                if not len(points):  # A range may be so narrow that it holds only a few floats.
                    assert self.cache
                    self.cache.is_complete = True
                    break
                self.batch = PendingBatch(self.space, points, points, self.cache)
            else:
                self._draw()
                repeated_draws += 1
        return self.batch

    def _draw(self) -> None:
        """Draw a batch from the current stage, and complete it at once if it is all cached."""
        stage = self._drawn_by = self._stage()
        with self._one_thread():
            drawn = stage.draw(self.rng)
        if self._lattice:
            drawn = self._lattice.snap(drawn, self._start)
        grid = self.grid if stage is self._variant else self.space
        self.batch = PendingBatch(self.space, drawn, grid.snap(drawn), self.cache)
        self.complete_batch()

    @property
    def grid(self) -> Space:
        """The `Space` that rounds sampled points to their allowed values.

        While integer variables are relaxed, it treats them as continuous.
        """
        return self._variant.grid if isinstance(self._variant, Relaxation) else self.space

    def _one_thread(self) -> OneThread:
        """A context that limits BLAS to one thread if the search's matrices may be large."""
        if self.settings.noisy or (
            self.settings.allows_surrogate and self.evaluations.affords_surrogate
        ):
            return OneThread()
        return OneThread(max(self.space.size, self.n_violations))

    def _stage(self) -> Stage:
        """The source of new points: the final refinement while it runs, or else the search."""
        variant = self._variant
        is_due = (
            self.evaluations.remaining <= self._polish_reserve
            or self.is_short_of_time
            or variant.finished
        )
        if is_due and self._polish_reserve and self.best.trial:
            is_adaptive = isinstance(variant, Stages)
            if not (isinstance(variant, Stages) and variant.is_polishing):
                self._polish = Polish(self.space, self.best, 0 if is_adaptive else _OTHER_STARTS)
                self._polish_end = self.evaluations.spent + self._polish_reserve
            self._polish_reserve = 0
        return self._polish or variant

    def untried(self, count: int, taken: list[bytes]) -> Floats:
        """Up to `count` points near the best point that have not been evaluated.

        Points whose cache keys are in `taken` are left out.
        """
        centre = self.best.trial.points[0] if self.best.trial else self._start
        return (self.cache or EvaluationCache(self.space)).untried(count, centre, taken, self.rng)

    def points_in(self, rows: Ints) -> Floats:
        """The points in the given rows of the pending batch. `rows` must be in rising order."""
        assert self.batch
        return self.batch.points if len(rows) == len(self.batch.points) else self.batch.points[rows]

    def answer(self, rows: Ints, trials: Trials, are_counted: bool = True) -> None:
        """Record the evaluated `trials` as the results of the pending batch's `rows`.

        The points must have been evaluated just as they were drawn.
        """
        batch = self.batch
        assert batch
        keys = batch.keys if len(rows) == len(batch.keys) else [batch.keys[row] for row in rows]
        trials = self.record(trials, keys, are_counted)
        if self.batch:
            batch.answer(rows, trials)
            self.complete_batch()

    def record(self, trials: Trials, keys: list[bytes], are_counted: bool = True) -> Trials:
        """Count and cache evaluated points, update the best one, and return the trials."""
        if self.best.trial and trials.violations.shape[1] != self.n_violations:
            trials = self._with_consistent_violations(trials)
        if self.cache:
            self.cache.store(keys, trials)
        on_grid = trials
        if isinstance(self._variant, Relaxation):
            on_grid = trials.rows((self.space.snap(trials.points) == trials.points).all(axis=1))
        if len(on_grid.values):
            self.best.offer(on_grid, self.evaluations.spent, are_counted)
        if are_counted:
            self.evaluations.spent += len(trials.values)
        return trials

    @property
    def n_violations(self) -> int:
        """Number of constraint violation values per point, or 0 before any point is evaluated."""
        return self.best.trial.violations.shape[1] if self.best.trial else 0

    def _with_consistent_violations(self, trials: Trials) -> Trials:
        """Make `trials` and earlier evaluations agree on the number of constraint violations.

        A point at which `fun` was skipped lacks the violations that `fun` returns, so it is padded
        with zeros. If all earlier points were skipped, the variant starts again. Any other mismatch
        raises ValueError.
        """
        assert self.best.trial
        extra = trials.violations.shape[1] - self.n_violations
        if extra < 0 and (trials.values == inf).all():
            return trials.with_padded_violations(-extra)
        if extra > 0 and self.best.value == inf and self.best.violation > 0:
            self.best.trial = self.best.trial.with_padded_violations(extra)
            self._start = trials.points[trials.values.argmin()]
            self._variant, self._polish, self.batch = self._new_variant(), None, None
            return trials
        raise ValueError(
            f"violations has {trials.violations.shape[1]} values a point, but had "
            f"{self.n_violations} before. Give the same constraints each time."
        )

    def recall_waiting(self) -> None:
        """Look up the current batch's unevaluated points in the cache, and record any results.

        Points may have been cached since the batch was drawn.
        """
        if self.batch and self.cache:
            self.batch.recall(self.cache)

    def adopt(self, trials: Trials) -> None:
        """Inform the search algorithm of points that were proposed and evaluated elsewhere."""
        with self._one_thread():
            self._variant.adopt(trials)

    def complete_batch(self) -> None:
        """Pass the pending batch's outcomes to the stage that drew it, once all have arrived."""
        if self.batch is None or len(self.batch.waiting):
            return
        trials, self.batch = self.batch.trials(self.n_violations), None
        if self._drawn_by is not self._variant:
            self.adopt(trials)
        if self._drawn_by:
            with self._one_thread():
                self._drawn_by.learn(trials)
        if self._polish and (self._polish.finished or self.evaluations.spent >= self._polish_end):
            self._polish = None

    @property
    def incumbent(self) -> Best:
        """The point to report: the best one seen or, under noise, the best estimate."""
        if not isinstance(self._variant, Averaging):
            return self.best
        if self.final_estimate:
            return self.final_estimate
        noisy_best = self._variant.noisy_best
        if noisy_best.is_feasible or (noisy_best.trial and not self.best.is_feasible):
            return noisy_best
        return NoisyBest.from_single_evaluation(self.best)

    def point_to_measure(self, may_move: bool) -> Floats:
        """The final point of a noisy search, to be evaluated again for an unbiased value."""
        incumbent = self.incumbent.trial
        assert incumbent
        assert isinstance(self._variant, Averaging)
        newest = self._variant.newest_centre if may_move else None
        return incumbent.points[0] if newest is None else newest

    def has_reached(self, target: float) -> bool:
        """Whether the best point is feasible and at or below `target`, allowing for noise."""
        incumbent = self.incumbent
        error_margin = incumbent.error_margin if isinstance(incumbent, NoisyBest) else 0
        return incumbent.is_feasible and incumbent.value + error_margin <= target

    def record_final_repeats(self, repeats: Trials) -> None:
        """Set a noisy search's final result to the mean of fresh evaluations of its best point.

        The result is left as it was if all of those evaluations failed.
        """
        noisy_best = self.incumbent
        assert isinstance(noisy_best, NoisyBest)
        self.evaluations.spent += len(repeats.values)
        if (repeats.values < inf).any():
            self.final_estimate = noisy_best.updated_with(repeats, self.evaluations.spent)

    def result(self) -> SearchResult:
        """This restart's result so far: its best point, counts and history."""
        return describe(self.space, self.incumbent, self.evaluations.spent, self.iterations)


class _OnlyPoint:
    """The trivial search for a problem whose variables are all fixed: it tries the one point."""

    finished = False

    def draw(self, rng: np.random.Generator) -> Floats:
        return np.zeros((1, 0))

    def learn(self, trials: Trials) -> None:
        self.finished = True

    adopt = learn


def _variant(
    settings: Settings, evaluations: EvaluationCount, has_start: bool, space: Space, start: Floats
) -> Variant:
    options = settings.options
    if isinstance(options, MultiPass):
        return Passes(space, options, start)
    if isinstance(options, Classic):
        return Pass(space, options, start)
    return Stages(space, settings, evaluations, start, has_start)
