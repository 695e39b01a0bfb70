"""Running independent searches side by side, each on its own share of the budget."""

import time
from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats
from ljopt.search.ask_tell import Search
from ljopt.search.objective import Outcomes
from ljopt.search.polish import Stop, polish
from ljopt.search.space import Points
from ljopt.search.trials import Trials

# The polish has a tenth of the budget, or up to a fifth if it needs that for this many gradients.
_POLISH_GRADIENTS = 200


class Limits(NamedTuple):
    """When to stop, apart from the budget. Times are those of `time.time`."""

    target: float
    deadline: float
    polish_time: float


class Restart:
    def __init__(self, search: Search, budget: float, polish: bool, limits: Limits) -> None:
        self.search, self.budget, self.limits = search, budget, limits
        self.stop: str | None = None
        self._polish_budget = 0
        if polish and search._space.size:
            gradient = search._space.size + 1
            enough = min(_POLISH_GRADIENTS * gradient, 0.2 * budget)
            self._polish_budget = int(
                max(enough, min(0.1 * budget, 5 * _POLISH_GRADIENTS * gradient))
            )

    @property
    def room(self) -> float:
        return self.budget - self.search._evaluations

    def next_points(self, evaluate: Callable[[Points], Outcomes]) -> Points | None:
        """The next batch, after the polish if it is due. The search uses what that leaves."""
        search = self.search
        if self._polish_budget and search._evaluations:
            late = self.room <= self._polish_budget or time.time() >= self.limits.polish_time
            if late or search.finished:
                self._polish(evaluate)
        if search.finished and not self.stop:
            self.stop = "finished"
        if self.stop:
            return None
        points = search.ask()
        return points if len(points) <= self.room else points[: int(self.room)]

    def check(self, cut_short_by: str | None) -> None:
        best = self.search._best
        if cut_short_by == "interrupted":
            self.stop = cut_short_by
        elif best.value <= self.limits.target and best.is_feasible:
            self.stop = "target"
        elif cut_short_by or time.time() >= self.limits.deadline:
            self.stop = "max_seconds"
        elif self.room <= 0:
            self.stop = "max_evaluations"

    def _polish(self, evaluate: Callable[[Points], Outcomes]) -> None:
        search, space = self.search, self.search._space
        end = min(search._evaluations + self._polish_budget, self.budget)
        self._polish_budget = 0

        def tried(points: Floats) -> Trials:
            if self.stop or search._evaluations + len(points) > end:
                raise Stop
            values, violations, cut = evaluate(space.decode(points))
            if len(values):
                trials = search._record(points[: len(values)], values, violations)
            self.check(cut)
            if self.stop:
                raise Stop
            return trials

        polish(space, search._best, tried, search._rng)


def advance(
    restarts: list[Restart], evaluate: Callable[[Points], Outcomes], iterations: int
) -> list[Restart]:
    """Take each restart on by some iterations. Their points are evaluated as one batch."""
    for _ in range(iterations):
        asked = [(r, points) for r in restarts if (points := r.next_points(evaluate)) is not None]
        if not asked or any(restart.stop == "interrupted" for restart in restarts):
            break
        batch = asked[0][1] if len(asked) == 1 else np.vstack([points for _, points in asked])
        values, violations, cut = evaluate(batch)
        start = 0
        for restart, points in asked:
            rows = slice(start, start + len(points))
            if start < len(values):
                restart.search._tell(values[rows], violations[rows])
            restart.check(cut)
            start += len(points)
    return restarts


def shares(budget: float, count: int) -> list[float]:
    if budget == inf:
        return [inf] * count
    return [budget // count + (index < budget % count) for index in range(count)]
