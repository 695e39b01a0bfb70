"""Optimisation methods that run their own search loop until an `Evaluator` stops them.

The `Evaluator` enforces the budget and keeps the best point.
"""

import time
from abc import abstractmethod
from functools import partial
from math import inf, prod

import numpy as np

from ljopt.errors import InputError
from ljopt.experiment.methods.method import BlackBox, RunContext, as_config_errors
from ljopt.problems.problem import Problem
from ljopt.schema import Efficiency, Number, PositiveCount
from ljopt.search.bookkeeping.evaluator import Evaluator, enumerate_grid
from ljopt.search.options import Adaptive
from ljopt.search.problem.capacity import check_fits
from ljopt.search.problem.constraints import parse_constraints
from ljopt.search.problem.objective import Objective
from ljopt.search.result import SearchResult
from ljopt.search.space import Space
from ljopt.search.stages.regions.sequential import one_at_a_time

_MAX_POINTS = 10**8


class Metered(BlackBox):
    """Base class for a method that runs its own loop, while an `Evaluator` enforces the budget.

    The evaluator also counts the evaluations and keeps the best point.
    """

    def solve(self, problem: Problem, context: RunContext) -> SearchResult:
        space, budget = Space(problem.bounds, problem.integrality), self.budget(problem) or inf
        started, seconds = time.time(), self.max_seconds or inf
        limits = parse_constraints(problem.constraints, len(problem.bounds), problem.vectorized)
        objective = Objective(
            problem.fun, (), limits, problem.vectorized, Adaptive(), started + seconds
        )

        def watch(evaluations: int) -> None:
            if context.progress:
                context.progress(max(evaluations / budget, (time.time() - started) / seconds))

        target = -inf if self.target is None else self.target
        evaluator = Evaluator(space, objective, budget, started + seconds, target, watch)
        return evaluator.run(partial(self.search, rng=np.random.default_rng(context.seed)))

    @abstractmethod
    def search(self, evaluator: Evaluator, rng: np.random.Generator) -> None:
        """Run the optimiser until it ends or is stopped, scoring its points with `evaluator`."""


class Enumeration(Metered):
    """The `grid` method: tries every combination of the values of discrete variables."""

    def budget(self, problem: Problem) -> int:
        """Number of combinations of the variables' values, all of which are evaluated."""
        return prod(map(int, Space(problem.bounds, problem.integrality).width))

    def check(self, problem: Problem) -> None:
        if not Space(problem.bounds, problem.integrality).discrete.all():
            raise InputError(
                "cannot be grid while a variable is continuous. Give each a step or choices."
            )
        count = self.budget(problem)
        if count > (self.max_evaluations or _MAX_POINTS):
            raise InputError(
                f"has {count:,} combinations to try, and max_evaluations is "
                f"{self.max_evaluations or _MAX_POINTS:,}. Use longer steps, or raise that."
            )

    def search(self, evaluator: Evaluator, rng: np.random.Generator) -> None:
        enumerate_grid(evaluator)


class SequentialLJ(Metered):
    """The `lj_sequential` method: Luus-Jaakola search of one variable at a time.

    It takes the variables in the config's order, and then refines the whole numbers (Jatzeck 2000,
    sections 5.4.5 and 5.8).
    """

    points: PositiveCount = 10
    """Number of random points tried in each iteration."""
    iterations: PositiveCount = 10
    """Number of iterations in each search along one variable."""
    contraction: Efficiency = 0.95
    """Factor by which the range that points are drawn from is multiplied after each iteration."""
    start: tuple[Number, ...] | None = None
    """Starting value of each variable, in the config's order.

    Defaults to the middle of each range.
    """

    def _start(self, space: Space) -> np.ndarray:
        """The search's first point: the `start` setting, or else the middle of each range.

        The point is in the search's internal coordinates.
        """
        try:
            return (
                space.snap((space.low + space.high) / 2)
                if self.start is None
                else space.encode(self.start)
            )
        except ValueError as error:
            raise InputError(str(error).replace("x0", "start")) from None

    def check(self, problem: Problem) -> None:
        space = Space(problem.bounds, problem.integrality)
        self._start(space)
        with as_config_errors():
            check_fits("points", self.points, self.points * space.size)

    def search(self, evaluator: Evaluator, rng: np.random.Generator) -> None:
        one_at_a_time(
            evaluator,
            self._start(evaluator.space),
            self.points,
            self.iterations,
            self.contraction,
            rng,
        )
