"""Calling the user's objective and constraints on a batch of points."""

import os
import time
import traceback
from collections.abc import Callable, Iterable
from copy import copy
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ljopt.arrays import Floats, Ints
from ljopt.search.options import Options
from ljopt.search.problem.constraints import Constraint, as_rows
from ljopt.search.space import Points


class Outcomes(NamedTuple):
    """Objective values and constraint violations of the evaluated points in a batch.

    If the batch was cut short, only some of its points have been evaluated.
    """

    values: Floats
    violations: Floats
    n_returned: int = 0
    """Number of constraint violations that the objective function returned along with its value.

    They are the last columns of the violations.
    """
    cut_short_by: str | None = None
    """Why the batch ended early, if it did: "max_seconds", "interrupted" or "error"."""
    error: Exception | None = None
    """The exception that the objective raised, if one cut the batch short."""
    rows: Ints | None = None
    """Indices of the batch's points that were evaluated; None means its first `len(values)`."""

    def reached(self) -> Ints:
        """Indices of the batch's points that were evaluated, one for each value."""
        return np.arange(len(self.values)) if self.rows is None else self.rows


Evaluate = Callable[[Points], Outcomes]


class Objective:
    """The user's function and constraints, as one function from points to their outcomes."""

    def __init__(
        self,
        fun: Callable[..., Any],
        args: tuple[Any, ...],
        constraints: list[Constraint],
        vectorized: bool,
        options: Options,
        deadline: float,
    ) -> None:
        self._fun, self._args = fun, args
        self._vectorized, self._deadline = vectorized, deadline
        self._tolerance, self._process = options.equality_tolerance, os.getpid()
        remedy = "leave out its keep_feasible"
        if options.constraint_handling == "reject":
            constraints = [
                c._replace(keep_feasible=np.ones_like(c.keep_feasible)) for c in constraints
            ]
            remedy = "give options with constraint_handling='shifted_penalty'"
        for constraint in constraints:
            if ((constraint.low == constraint.high) & constraint.keep_feasible).any():
                raise ValueError(
                    f"{constraint.name} is an equality, which no random point meets. Solve it for "
                    f"a variable, or {remedy}."
                )
        self._constraints = constraints
        self._has_keep_feasible = any(constraint.keep_feasible.any() for constraint in constraints)

    def __call__(self, points: Points) -> Outcomes:
        if not self._constraints:
            return self._call_fun(points)
        parts = [c.violations_and_keep_feasible(points, self._tolerance) for c in self._constraints]
        constraint_violations = np.hstack([violations for violations, _ in parts])
        if not self._has_keep_feasible:
            found = self._call_fun(points)
            violations = np.hstack([constraint_violations[: len(found.values)], found.violations])
            return found._replace(violations=violations)
        keep_feasible = np.concatenate([kept for _, kept in parts])
        rows = np.flatnonzero((constraint_violations[:, keep_feasible] <= 0).all(axis=1))
        found = self._call_fun(points[rows]) if len(rows) else _no_outcomes()
        count = rows[len(found.values)] if len(found.values) < len(rows) else len(points)
        values, returned_violations = np.full(count, np.inf), np.zeros((count, found.n_returned))
        rows = rows[: len(found.values)]
        values[rows], returned_violations[rows] = found.values, found.violations
        return found._replace(
            values=values,
            violations=np.hstack([constraint_violations[:count], returned_violations]),
        )

    def _call_fun(self, points: Points) -> Outcomes:
        """Call the user's function on `points`, stopping at an error, Ctrl-C or the deadline."""
        fun, args = self._fun, self._args
        if self._vectorized:
            try:
                returned = fun(points.T, *args)
            except Exception as error:
                return _no_outcomes()._replace(cut_short_by="error", error=self._picklable(error))
            paired = _is_pair(returned) and np.ndim(returned[0]) > 0
            values, violations = returned if paired else (returned, None)
            return self._outcomes(values, violations, len(points))
        results, all_floats, is_timed = [], True, self._deadline < np.inf
        cut: dict[str, Any] = {}
        try:
            for point in points:
                result = fun(point, *args)
                if not isinstance(result, float):  # The function may reuse the arrays it returns.
                    result, all_floats = _copied(result), False
                results.append(result)
                if is_timed and time.time() >= self._deadline:
                    cut = {"cut_short_by": "max_seconds"}
                    break
        except KeyboardInterrupt:
            cut = {"cut_short_by": "interrupted"}
        except Exception as error:
            cut = {"cut_short_by": "error", "error": self._picklable(error)}
        if all_floats or not results:
            return Outcomes(np.array(results, dtype=float), np.empty((len(results), 0)), **cut)
        if _is_pair(results[0]) and all(map(_is_pair, results)):
            values, violations = zip(*results, strict=True)
            return self._outcomes(values, violations, len(results))._replace(**cut)
        return self._outcomes(results, None, len(results))._replace(**cut)

    def _picklable(self, error: Exception) -> Exception:
        """Make an exception from the objective safe to send back from a worker process.

        In the main process, the exception is returned as it is.
        """
        if os.getpid() == self._process:
            return error
        return _WorkerError(error, "".join(traceback.format_tb(error.__traceback__)))

    def _outcomes(self, values: Any, violations: Any, count: int) -> Outcomes:
        table = as_rows("fun", values, count, self._vectorized)
        if table.shape[1] != 1:
            raise ValueError(
                f"fun returned {table.shape[1]} values for a point, but must return one number, "
                "or a tuple of (number, violations)."
            )
        if violations is None:
            return Outcomes(table[:, 0], np.zeros((count, 0)))
        returned_violations = as_rows("fun", violations, count, self._vectorized)
        return Outcomes(table[:, 0], returned_violations, returned_violations.shape[1])


class _WorkerError(Exception):
    """Wrapper that sends an exception from a worker process to the main process.

    It unpickles as the original exception, with the worker's traceback attached as a note.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        error, where = self.args
        try:
            copy(error)  # This calls its class with its `args`, as unpickling would.
        except Exception:
            return _rebuilt, (type(error), error.args, vars(error), where)
        return _with_traceback, (error, where)


def _rebuilt(kind: type[Exception], args: Any, state: dict[str, Any], where: str) -> Exception:
    error = kind.__new__(kind, *args)
    vars(error).update(state)
    return _with_traceback(error, where)


def _with_traceback(error: Exception, where: str) -> Exception:
    vars(error).setdefault("__notes__", []).append(f"In a worker:\n{where}")
    return error


def _no_outcomes() -> Outcomes:
    return Outcomes(np.zeros(0), np.zeros((0, 0)))


def _is_pair(returned: Any) -> bool:
    return isinstance(returned, tuple) and len(returned) == 2


def _copied(returned: Any) -> Any:
    if isinstance(returned, tuple):
        return tuple(map(_copied, returned))
    if isinstance(returned, np.ndarray):
        return returned.item() if returned.size == 1 else returned.copy()
    return list(returned) if isinstance(returned, list) else returned


def _evaluate_chunk(objective: Objective, task: tuple[int, Points]) -> tuple[int, Outcomes]:
    return task[0], objective(task[1])


def parallel_evaluator(
    objective: Objective, mapper: Callable[..., Iterable[Any]], max_chunks: float
) -> Evaluate:
    """Wrap `objective` to split each batch into chunks, and evaluate them through `mapper`.

    `mapper` is a function like `map`. A batch is split into at most `max_chunks` chunks.
    """

    def evaluate(points: Points) -> Outcomes:
        chunks = np.array_split(points, int(min(max_chunks, len(points))))
        # A map may give its results in any order, as `Pool.imap_unordered` does.
        tasks = list(enumerate(chunks))
        numbered: dict[int, Outcomes] = dict(mapper(partial(_evaluate_chunk, objective), tasks))
        parts = [numbered[number] for number in sorted(numbered)]
        if len(parts) != len(chunks):
            raise ValueError(f"workers gave {len(parts)} results for {len(chunks)} tasks.")
        starts = np.cumsum([0, *map(len, chunks[:-1])])
        width = max(part.violations.shape[1] for part in parts)
        for part in parts:
            if part.violations.shape[1] < width and (part.values < np.inf).any():
                raise ValueError("fun must return real numbers, as many at every point.")
        padded = [np.pad(p.violations, ((0, 0), (0, width - p.violations.shape[1]))) for p in parts]
        return max(parts, key=lambda part: (bool(part.error), bool(part.cut_short_by)))._replace(
            values=np.concatenate([part.values for part in parts]),
            violations=np.vstack(padded),
            n_returned=max(part.n_returned for part in parts),
            rows=np.concatenate([x + p.reached() for x, p in zip(starts, parts, strict=True)]),
        )

    return evaluate
