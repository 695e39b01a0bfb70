"""Running independent restarts side by side, each on its own share of the budget.

Restarts exchange information only between rounds of iterations. The rounds are the same for any
number of workers, and so is the answer. The restarts' lattices coincide only at vertices (points
with every continuous variable on a bound), so a round that includes a vertex runs in one process,
with a shared cache of vertices.
"""

import time
from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Ints
from ljopt.search.bookkeeping.cache import EvaluationCache
from ljopt.search.bookkeeping.trials import Trials, trials_of
from ljopt.search.problem.gradients import GradientCheck
from ljopt.search.problem.objective import Evaluate, Outcomes
from ljopt.search.running.engine import Engine

_MAX_ROUND_ITERATIONS = 1000


class StopCriteria(NamedTuple):
    """A search's target objective value, its deadline, and when to start its final refinement.

    Both times are on the `time.time` clock.
    """

    target: float
    deadline: float
    polish_time: float


class Restart:
    """One independent search: its engine, its stop criteria, and why it has stopped if it has."""

    def __init__(self, engine: Engine, criteria: StopCriteria) -> None:
        self.engine, self.criteria = engine, criteria
        self.stop: str | None = None
        self.error: Exception | None = None
        self.gradient_check = GradientCheck()

    def next_rows(self) -> Ints | None:
        """Indices of the current batch's points to evaluate next, or None if the search stopped."""
        if self.stop:
            return None
        engine = self.engine
        engine.is_short_of_time = (
            self.criteria.polish_time < inf and time.time() >= self.criteria.polish_time
        )
        if (batch := engine.next_batch()) is None:
            self.stop = engine.stop
            return None
        remaining = engine.evaluations.remaining
        return batch.waiting if len(batch.waiting) <= remaining else batch.waiting[: int(remaining)]

    def has_pending_vertex(self) -> bool:
        """Whether any point awaiting evaluation has every continuous variable at a bound."""
        if (rows := self.next_rows()) is None:
            return False
        assert self.engine.batch
        return bool(self.engine.space.are_vertices(self.engine.batch.points[rows]).any())

    def update_stop(self, cut_short_by: str | None = None) -> None:
        """Check whether this restart must stop, and if so set `self.stop` to the reason.

        The reasons are an error, an interrupt, or reaching the target, the deadline or the budget
        of evaluations.
        """
        if cut_short_by in ("interrupted", "error"):
            self.stop = cut_short_by
        elif self.criteria.target > -inf and self.engine.has_reached(self.criteria.target):
            self.stop = "target"
        elif cut_short_by or time.time() >= self.criteria.deadline:
            self.stop = "max_seconds"
        elif self.engine.evaluations.remaining <= 0:
            self.stop = "max_evaluations"


def run_in_rounds(
    restarts: list[Restart],
    evaluate: Evaluate,
    advance_in_workers: Callable[[list[Restart], int], list[Restart]] | None,
    watch: Callable[[], bool] | None,
) -> str:
    """Advance `restarts` in place, round by round, until they stop, and return the reason.

    `advance_in_workers` runs some iterations of them in other processes. `watch` is called after
    each round, and stops them by returning True. Rounds get longer, to cut the overhead of both.
    """
    engine, done = restarts[0].engine, 0
    shared_cache = EvaluationCache(engine.space) if len(restarts) > 1 and engine.cache else None
    while True:
        iterations = (
            1 if len(restarts) == 1 and watch else min(1 + done // 4, _MAX_ROUND_ITERATIONS)
        )
        done += iterations
        if shared_cache and any(restart.has_pending_vertex() for restart in restarts):
            advance(restarts, evaluate, iterations, shared_cache)
        elif advance_in_workers:
            restarts[:] = advance_in_workers(restarts, iterations)
        else:
            advance(restarts, evaluate, iterations, pauses=shared_cache is not None)
        reasons = [restart.stop for restart in restarts]
        for reason in ("error", "interrupted"):
            if reason in reasons:
                return reason
        asked_to_stop = watch is not None and watch()
        if "target" in reasons:
            return "target"
        if shared_cache and shared_cache.is_complete:
            return "exhausted"
        if all(reasons):
            return str(reasons[0])
        if asked_to_stop:
            return "callback"


def advance(
    restarts: list[Restart],
    evaluate: Evaluate,
    iterations: int,
    shared_cache: EvaluationCache | None = None,
    pauses: bool = False,
) -> list[Restart]:
    """Run `iterations` iterations of each restart, evaluating their points in joint batches.

    With `pauses`, a restart that is about to evaluate a vertex goes no further in this round.
    """
    active, space = restarts, restarts[0].engine.space
    for _ in range(iterations):
        asked = [(restart, rows) for restart in active if (rows := restart.next_rows()) is not None]
        if not asked or (shared_cache and shared_cache.is_complete):
            break
        if shared_cache:
            claimed: set[bytes] = set()
            asked = [(r, _claim_rows(r, rows, shared_cache, claimed)) for r, rows in asked]
            if not (asked := [(restart, rows) for restart, rows in asked if len(rows)]):
                continue
        points = _stacked(asked)
        if pauses and space.are_vertices(points).any():
            active = [restart for restart in active if not restart.has_pending_vertex()]
            if not (asked := [(restart, rows) for restart, rows in asked if restart in active]):
                break
            points = _stacked(asked)
        outcomes = evaluate(space.decode(points))
        trials = _distribute_outcomes(asked, points, outcomes)
        if shared_cache:
            vertices = trials.rows(space.are_vertices(trials.points))
            shared_cache.store(space.keys(vertices.points), vertices)
        if outcomes.cut_short_by:
            break
    return restarts


def _stacked(asked: list[tuple[Restart, Ints]]) -> np.ndarray:
    parts = [restart.engine.points_in(rows) for restart, rows in asked]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _claim_rows(
    restart: Restart, rows: Ints, shared_cache: EvaluationCache, claimed: set[bytes]
) -> Ints:
    """Select the points of a restart's batch that no other restart has evaluated or claimed.

    Returns their rows. Outcomes found in `shared_cache` are filled in. Rows whose keys another
    restart has `claimed` in this iteration are left waiting.
    """
    engine, batch = restart.engine, restart.engine.batch
    assert batch
    keys = [batch.keys[row] for row in rows]
    if shared_cache.are_new(keys) and claimed.isdisjoint(keys):
        claimed.update(keys)
        return rows
    recalled = [shared_cache.recall(key) for key in keys]
    is_known = np.array([outcome is not None for outcome in recalled])
    is_free = ~is_known & [key not in claimed for key in keys]
    claimed.update(keys)
    if is_known.any():
        known = Trials.from_rows(
            batch.points[rows[is_known]], [x for x in recalled if x is not None]
        )
        engine.answer(rows[is_known], known, are_counted=False)
        restart.update_stop()
    return rows[is_free] if engine.batch is batch and not restart.stop else rows[:0]


def _distribute_outcomes(
    asked: list[tuple[Restart, Ints]], points: np.ndarray, outcomes: Outcomes
) -> Trials:
    """Give each restart the outcomes of its own points, and return the trials of all restarts."""
    is_whole = len(outcomes.values) == len(points)
    reached = None if is_whole else outcomes.reached()
    trials = trials_of(points if is_whole else points[reached], *outcomes[:2])
    start = 0
    for restart, rows in asked:
        part, end = trials, start + len(rows)
        if reached is not None:
            own = (start <= reached) & (reached < end)
            part, rows = trials.rows(own), rows[reached[own] - start]
        elif len(asked) > 1:
            part = trials.rows(slice(start, end))
        if len(rows):
            restart.engine.answer(rows, part)
            restart.engine.iterations += 1
            if outcomes.n_returned == len(restart.engine.space.variables):
                returned = part.violations[:, -outcomes.n_returned :]
                decoded = restart.engine.space.decode(part.points)
                restart.gradient_check.watch(decoded, part.values, returned)
        restart.error, start = outcomes.error, end
        restart.update_stop(outcomes.cut_short_by)
    return trials


def split_budget(budget: float, count: int) -> list[float]:
    """Split a budget of evaluations into `count` whole parts that differ by at most one."""
    if budget == inf:
        return [inf] * count
    return [budget // count + (index < budget % count) for index in range(count)]
