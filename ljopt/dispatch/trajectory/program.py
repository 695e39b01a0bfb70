"""A small builder of linear programs for `scipy.optimize.milp`."""

from typing import Any, TypeAlias

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp

from ljopt.arrays import Floats, Ints

# A sum of coefficients times variables. The two broadcast against each other.
Terms: TypeAlias = list[tuple[Any, Ints]]


def times(factor: Any, terms: Terms) -> Terms:
    return [(factor * coefficient, variables) for coefficient, variables in terms]


def value_of(terms: Terms, solution: Floats) -> float:
    return float(sum(np.sum(coefficient * solution[variables]) for coefficient, variables in terms))


class Program:
    def __init__(self) -> None:
        self._variables: list[Floats] = []
        self._limits: list[Floats] = []
        self._entries: list[list[Any]] = []
        self._columns = self._rows = 0

    def variables(
        self, count: int, low: Any = 0, high: Any = np.inf, integer: bool = False
    ) -> Ints:
        self._variables.append(
            np.array([np.broadcast_to(x, count) for x in (low, high, integer)], float)
        )
        self._columns += count
        return np.arange(self._columns - count, self._columns)

    def each(self, terms: Terms, low: Any = -np.inf, high: Any = np.inf) -> None:
        """One constraint for each element."""
        count = max(len(variables) for _, variables in terms)
        self._add(terms, np.arange(count), low, high)

    def total(self, terms: Terms, low: float = -np.inf, high: float = np.inf) -> None:
        """One constraint on the sum of all elements."""
        self._add(terms, np.zeros(1, dtype=int), low, high)

    def _add(self, terms: Terms, rows: Ints, low: Any, high: Any) -> None:
        self._entries += [list(np.broadcast_arrays(c, self._rows + rows, v)) for c, v in terms]
        self._limits.append(np.array([np.broadcast_to(x, len(rows)) for x in (low, high)], float))
        self._rows += len(rows)

    def solve(
        self, objective: Terms, max_seconds: float, gap: float, relaxed: bool = False
    ) -> OptimizeResult:
        """HiGHS' result. Its `bound` is a proven lower bound on the objective, or None."""
        costs = np.zeros(self._columns)
        for coefficient, variables in objective:
            np.add.at(costs, variables, coefficient)
        # HiGHS' tolerances are absolute, so very small costs would pass for zero.
        scale = float(np.median(np.abs(costs[costs != 0]))) if costs.any() else 1.0
        values, rows, columns = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = sparse.csc_array(
            (values, (rows.astype(np.int32), columns.astype(np.int32))),
            shape=(self._rows, self._columns),
        )
        low, high, integer = np.hstack(self._variables)
        integer = integer * (not relaxed)
        result = milp(
            costs / scale,
            integrality=integer,
            bounds=Bounds(low, high),
            constraints=LinearConstraint(matrix, *np.hstack(self._limits)),
            options={"time_limit": max_seconds, "mip_rel_gap": gap},
        )
        bound = (
            result.get("mip_dual_bound")
            if integer.any()
            else result.fun
            if result.status == 0
            else None
        )
        result.bound = scale * bound if bound is not None and np.isfinite(bound) else None
        return result
