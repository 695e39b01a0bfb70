"""Calling the user's objective and constraints on a batch of points."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from joblib import delayed

from ljopt.arrays import Floats
from ljopt.search.constraints import Constraint, as_rows
from ljopt.search.options import Options
from ljopt.search.space import Points


class Outcomes(NamedTuple):
    """Results for a batch; for its first points only, if something cut it short."""

    values: Floats
    violations: Floats
    cut_short_by: str | None = None


class Objective:
    def __init__(
        self,
        fun: Callable[..., Any],
        args: tuple[Any, ...],
        constraints: list[Constraint],
        vectorized: bool,
        options: Options,
        deadline: float,
    ) -> None:
        self._fun, self._args, self._constraints = fun, args, constraints
        self._vectorized, self._deadline = vectorized, deadline
        self._tolerance = options.equality_tolerance
        self._rejects = options.constraint_handling == "reject" and bool(constraints)
        for constraint in constraints if self._rejects else ():
            if (constraint.low == constraint.high).any():
                raise ValueError(
                    f"{constraint.name} is an equality, which no random point meets. Solve it for "
                    "a variable, or give options with constraint_handling='shifted_penalty'."
                )

    def __call__(self, points: Points) -> Outcomes:
        if not self._constraints:
            return self._call_fun(points)
        stated = np.hstack([c.violations(points, self._tolerance) for c in self._constraints])
        if not self._rejects:
            values, own, cut = self._call_fun(points)
            return Outcomes(values, np.hstack([stated[: len(values)], own]), cut)
        rows = np.flatnonzero((stated <= 0).all(axis=1))
        values, count, cut = np.full(len(points), np.inf), len(points), None
        if len(rows):
            found, own, cut = self._call_fun(points[rows])
            if own.shape[1]:
                raise ValueError(
                    "fun returns violations, so it must be called at infeasible points. With "
                    "constraints as well, give options another constraint_handling than 'reject'."
                )
            values[rows[: len(found)]] = found
            count = rows[len(found)] if len(found) < len(rows) else count
        return Outcomes(values[:count], stated[:count], cut)

    def _call_fun(self, points: Points) -> Outcomes:
        fun, args = self._fun, self._args
        if self._vectorized:
            returned = fun(points.T, *args)
            paired = _is_pair(returned) and np.ndim(returned[0]) > 0
            values, violations = returned if paired else (returned, None)
            return self._outcomes(values, violations, len(points))
        results, cut, all_floats, is_timed = [], None, True, self._deadline < np.inf
        try:
            for point in points:
                result = fun(point, *args)
                if not isinstance(result, float):  # The function may reuse the arrays it returns.
                    result, all_floats = _copied(result), False
                results.append(result)
                if is_timed and time.time() >= self._deadline:
                    cut = "max_seconds"
                    break
        except KeyboardInterrupt:
            cut = "interrupted"
        if all_floats or not results:
            return Outcomes(np.array(results, dtype=float), np.empty((len(results), 0)), cut)
        if _is_pair(results[0]) and all(map(_is_pair, results)):
            values, violations = zip(*results, strict=True)
            return self._outcomes(values, violations, len(results), cut)
        return self._outcomes(results, None, len(results), cut)

    def _outcomes(
        self, values: Any, violations: Any, count: int, cut: str | None = None
    ) -> Outcomes:
        table = as_rows("fun", values, count, self._vectorized)
        if table.shape[1] != 1:
            raise ValueError(
                f"fun returned {table.shape[1]} values for a point, but must return one number, "
                "or a tuple of (number, violations)."
            )
        if violations is None:
            return Outcomes(table[:, 0], np.zeros((count, 0)), cut)
        return Outcomes(table[:, 0], as_rows("fun", violations, count, self._vectorized), cut)


def _is_pair(returned: Any) -> bool:
    return isinstance(returned, tuple) and len(returned) == 2


def _copied(returned: Any) -> Any:
    if isinstance(returned, tuple):
        return tuple(map(_copied, returned))
    if isinstance(returned, np.ndarray):
        return returned.item() if returned.size == 1 else returned.copy()
    return list(returned) if isinstance(returned, list) else returned


def spread_over(objective: Objective, pool: Any, workers: int) -> Callable[[Points], Outcomes]:
    """`objective`, with each batch shared among the workers of a joblib pool."""

    def evaluate(points: Points) -> Outcomes:
        chunks = np.array_split(points, min(workers, len(points)))
        parts: list[Outcomes] = pool(delayed(objective)(chunk) for chunk in chunks)
        cut = next((part.cut_short_by for part in parts if part.cut_short_by), None)
        if not any(len(part.values) for part in parts):
            return parts[0]
        # Points that a worker did not reach rank last, so that the others' results are kept.
        values = np.full(len(points), np.inf)
        violations = np.full((len(points), max(p.violations.shape[1] for p in parts)), np.inf)
        starts = np.cumsum([0, *map(len, chunks[:-1])])
        for start, part in zip(starts, parts, strict=True):
            if len(part.values):
                rows = slice(start, start + len(part.values))
                values[rows], violations[rows] = part.values, part.violations
        return Outcomes(values, violations, cut)

    return evaluate
