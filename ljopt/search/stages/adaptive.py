"""The adaptive search's schedule: which search strategy runs next, and from which point."""

from math import inf

import numpy as np

from ljopt.arrays import Floats
from ljopt.search.bookkeeping.budget import EvaluationCount
from ljopt.search.bookkeeping.trials import Best, Stage, Trials
from ljopt.search.options import Adaptive
from ljopt.search.running.settings import Settings
from ljopt.search.space import Space
from ljopt.search.stages.discrete.moves import nearby_levels
from ljopt.search.stages.discrete.trade import Trade, can_trade
from ljopt.search.stages.local.sqp import LocalDescent
from ljopt.search.stages.regions.descent import Descent
from ljopt.search.stages.regions.population import Population
from ljopt.search.stages.regions.scan import Scan
from ljopt.search.stages.regions.screening import Screening

# The weight of each kind of stage in the budget. No one kind suits every problem: a local descent
# suits smooth ones, a scan separable ones, a population discrete ones, a narrow descent those with
# unrelated basins, and a wide one many local minima on an overall trend.
WEIGHTS = {"local": 0.15, "scan": 0.05, "population": 1.5, "narrow": 0.3, "wide": 1.0}
# Gradients are the quickest way to meet constraints, and to fit continuous variables to new levels.
_LOCAL_WEIGHT_UNDER_CONSTRAINTS, _LOCAL_WEIGHT_WITH_LEVELS = 3, 1
# A stage that cannot work on this problem soon ends. It counts as this many points for each
# variable, or it would be due again at once. Under constraints, local descents lead by as many.
_MIN_CHARGE = 20
# Where trades apply, one follows each other stage, up to this share of the budget.
_TRADE_SHARE = 0.75
# A wide descent's batch is at least one default batch per 600 evaluations of budget per variable.
_BUDGET_PER_GROWTH, _MAX_GROWTH = 600, 64
_POPULATION_SHARE, _POPULATION_PER_VARIABLE = 0.9, 2000
# With more variables than these, a surrogate and a local descent cost more time than they save.
MAX_SURROGATE_VARIABLES, MAX_LOCAL_VARIABLES = 30, 400
_AGREEING_DESCENTS = 3


class Stages:
    """The adaptive search, which runs strategies (stages) such as descents and line scans in turn.

    A stage that improves on the best point is followed by one that refines it. Otherwise the next
    stage is of the kind that has used the least of its share of the evaluations.
    """

    def __init__(
        self,
        space: Space,
        settings: Settings,
        evaluations: EvaluationCount,
        start: Floats,
        is_given: bool,
    ) -> None:
        """Set up the adaptive search's sequence of stages, beginning at the point `start`.

        `is_given` is True if the user gave that point, and False if it is random.
        """
        assert isinstance(settings.options, Adaptive)
        self.space, self.options, self._tolerance = space, settings.options, settings.tol
        self._evaluations, self._start, self._is_given = evaluations, start, is_given
        self.best, self._best_of_stage = Best(), Best()
        self.finished = False
        n_continuous = np.count_nonzero(~space.discrete)
        applies = {
            "local": settings.polish and 0 < n_continuous <= MAX_LOCAL_VARIABLES,
            "population": space.has_discrete,
        }
        self._weights = {kind: x for kind, x in WEIGHTS.items() if applies.get(kind, True)}
        self._spent = dict.fromkeys([*self._weights, "narrow", "trade", "follow-up"], 0)
        self._kind, self._growth, self._descents = "narrow", 1.0, 0
        self._stage: Stage | None = None
        self._has_improved = False
        self._ended_infeasible = False
        """Whether the last random-sampling descent ended without finding a feasible point."""
        self._converged_trial: Trials | None = None
        """The best point found by the most recent random-sampling descent that set a new best."""
        self._agreeing_values: list[float] = []
        """Final values of the independent descents that ended within `tol` of the best value."""

    @property
    def points(self) -> int:
        """Number of points to sample in each iteration.

        It is `options.points` if given. Otherwise it is the default, rounded up to a multiple of
        the number of points that the caller evaluates at a time.
        """
        points, batch_size = (
            self.options.initial_batch_size(self.space.size),
            self._evaluations.batch_size,
        )
        return self.options.points or batch_size * -(-points // batch_size)

    @property
    def is_polishing(self) -> bool:
        """Whether a gradient-based (SQP) stage is still running and has found a new best point."""
        stage = self._stage
        return isinstance(stage, LocalDescent) and self._has_improved and not stage.finished

    def draw(self, rng: np.random.Generator) -> Floats:
        while self._stage is None or self._stage.finished:
            self._stage = self._next_stage(rng) if self._stage else self._first_stage(rng)
            self._best_of_stage, self._has_improved = Best(), False
            if self._stage.finished:  # A scan has nothing to do until there is a feasible point.
                self._end_stage(self._stage)
        return self._stage.draw(rng)

    def learn(self, trials: Trials) -> None:
        assert self._stage
        if self._best_of_stage.offer(trials):
            self._has_improved |= self.best.offer(trials)
        # To a caller that has stated its batch, a smaller one costs as much as a whole one.
        self._spent[self._kind] += max(
            len(trials.values), self.options.points or self._evaluations.batch_size
        )
        self._stage.learn(trials)
        if self._stage.finished:
            self._end_stage(self._stage)

    def adopt(self, trials: Trials) -> None:
        """Inform the search of points that were proposed and evaluated elsewhere.

        If one is a new best point, a running random-sampling descent moves to it.
        """
        stage = self._stage
        if isinstance(stage, Screening):
            stage.archive(trials)
            stage = stage.descent
        if self.best.offer(trials) and isinstance(stage, Descent):
            stage.adopted_trial = self.best.trial

    def _end_stage(self, stage: Stage) -> None:
        """Record the outcome of a finished stage, and check whether the whole search has converged.

        It has converged once enough independent descents agree on the best value.
        """
        if isinstance(stage, Scan) or (isinstance(stage, LocalDescent) and not stage.has_worked):
            self._spent[self._kind] += _MIN_CHARGE * self.space.size
        if isinstance(stage, Descent | Screening):
            self._ended_infeasible = not self._best_of_stage.is_feasible
            if self._has_improved:
                self._converged_trial = self.best.trial
        is_fresh = self._kind != "local" or not self.space.has_discrete
        if self._tolerance and is_fresh and self._kind in ("local", "population", "narrow", "wide"):
            if self._best_of_stage.is_feasible:
                self._agreeing_values.append(self._best_of_stage.value)
            highest = self.best.value + self._tolerance * max(1, abs(self.best.value))
            self._agreeing_values = [value for value in self._agreeing_values if value <= highest]
            self.finished = len(self._agreeing_values) >= _AGREEING_DESCENTS and self._descents > 0

    def _first_stage(self, rng: np.random.Generator) -> Stage:
        """Create the search's first stage: SQP, differential evolution or random sampling.

        Random sampling is used if neither of the others suits the problem.
        """
        space = self.space
        start = self.best.trial.points[0] if self.best.trial else self._start
        if self.options.points is None:
            if "local" in self._weights and not space.has_discrete:
                self._kind = "local"
                return LocalDescent(space, start, self.best, rng)
            has_start = self._is_given or self.best.trial
            if (
                "population" in self._weights
                and self._evaluations.has_large_budget
                and not has_start
            ):
                self._kind = "population"
                return self._population()
        return self._descent(start, 1.0)

    def _next_stage(self, rng: np.random.Generator) -> Stage:
        """Choose and create the next stage of the search.

        In order of preference, it trades discrete variables against each other, refines a new best
        point, or runs the strategy that has used the least of its share of evaluations.
        """
        best, start = self.best.trial, self._best_of_stage.trial
        assert best
        is_within_share = self._spent["trade"] < _TRADE_SHARE * sum(self._spent.values())
        may_trade = can_trade(self.space) and best.violations.size and self._kind != "trade"
        if start and may_trade and (self._has_improved or is_within_share):
            self._kind = "trade"
            return Trade(self.space, start, self.points)
        if self._has_improved and (follow_up := self._follow_up(best.points[0], rng)):
            self._kind = "follow-up"
            return follow_up
        self._kind = min(self._weights, key=self._share_used)
        is_descent = self._kind in ("narrow", "wide")
        if is_descent and self._ended_infeasible and self.best.is_feasible and best.violations.size:
            self._kind = "follow-up"  # Feasible points seem rare, so start from the known one.
            return self._descent(best.points[0], 0.1 * 10 ** -rng.random(), is_fresh=False)
        return self._fresh_stage(best, rng)

    def _follow_up(self, point: Floats, rng: np.random.Generator) -> Stage | None:
        """Create a stage that refines the new best `point`, or return None if none is needed.

        It uses gradients where it can, and samples a small region where they fail.
        """
        last = self._stage
        if isinstance(last, Scan) and not last.has_left_basin:
            return None
        if isinstance(last, LocalDescent):
            needs_sampling = self._kind == "follow-up" and not last.has_converged
        elif "local" in self._weights:
            return LocalDescent(self.space, point, self.best, rng)
        else:
            needs_sampling = isinstance(last, Scan | Population)
        return (
            self._descent(self.space.snap(point), 0.01, is_fresh=False) if needs_sampling else None
        )

    def _share_used(self, kind: str) -> float:
        """Evaluations spent on the search strategy `kind`, relative to its share of the budget.

        The count is divided by the strategy's weight.
        """
        assert self.best.trial
        spent, weight = self._spent[kind], self._weights[kind]
        if kind == "local" and self.space.has_discrete:
            weight = _LOCAL_WEIGHT_WITH_LEVELS
        elif kind == "local" and self.best.trial.violations.size and self._evaluations.is_early:
            weight = _LOCAL_WEIGHT_UNDER_CONSTRAINTS
            spent -= weight * _MIN_CHARGE * self.space.size
        return spent / weight

    def _fresh_stage(self, best: Trials, rng: np.random.Generator) -> Stage:
        """Choose a starting point for the next search strategy, and create the stage to run it."""
        space, kind = self.space, self._kind
        if kind == "scan":
            return Scan(space, best)
        if kind == "population":
            return self._population()
        random_point = space.uniform(rng, 1)[0]
        if kind == "local":
            start = (
                nearby_levels(space, best.points[0], rng) if space.has_discrete else random_point
            )
            return LocalDescent(space, start, self.best, rng)
        # A good level, or a narrow feasible region, is hard to find again once left.
        may_roam = not (space.has_discrete or best.violations.size)
        if not self._descents:
            return self._descent((random_point + best.points[0]) / 2, 0.7, roams=may_roam)
        if kind == "narrow":
            return self._descent(random_point, 10 ** -rng.random())
        self._growth *= self.options.growth
        if self._evaluations.total < inf and self.options.growth > 1 and may_roam:
            self._growth = max(
                self._growth, self._evaluations.total / space.size / _BUDGET_PER_GROWTH
            )
        self._growth = min(self._growth, _MAX_GROWTH)
        return self._descent(random_point, 1.0, self._growth, roams=may_roam)

    def _population(self) -> Population:
        length = min(
            _POPULATION_SHARE * self._evaluations.remaining,
            _POPULATION_PER_VARIABLE * self.space.size,
        )
        return Population(self.space, self.points, max(length, 1))

    def _descent(
        self,
        start: Floats,
        scale: float,
        growth: float = 1,
        roams: bool = False,
        is_fresh: bool = True,
    ) -> Stage:
        """Create a stage that descends from `start` by random sampling.

        A surrogate model screens its points if the budget allows. `scale` multiplies its first
        region, and `growth` its points per batch.
        """
        points = round(self.points * growth)
        descent = Descent(self.space, self.options, start, points, scale, self.best)
        descent.roams, descent.tolerance = roams, self._tolerance / 10
        if is_fresh:
            # Following valleys is the slower way where there are none, so descents take turns.
            descent.follows_valleys = self._descents % 2 == 1
            self._descents += 1
            if self.best.is_feasible and not self._tolerance:
                descent.converged_trial = self._converged_trial
        has_model = (
            self._evaluations.affords_surrogate and self.space.size <= MAX_SURROGATE_VARIABLES
        )
        return (
            Screening(descent, self._evaluations)
            if has_model and not self.options.points
            else descent
        )
