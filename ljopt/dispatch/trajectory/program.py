"""A small builder of linear programs for HiGHS, through SciPy."""

from typing import Any, TypeAlias

import numpy as np
import scipy

from ljopt.arrays import Floats, Ints

# Sizes tie every step of a long record together, which the simplex method is slow to untangle.
_MANY_ROWS = 20_000
# HiGHS solves to this share of the costs, so only a bound that is so much lower is proven.
_TOLERANCE = 1e-7

# A sum of coefficients times variables. The two broadcast against each other.
Terms: TypeAlias = list[tuple[Any, Ints]]


def times(factor: Any, terms: Terms) -> Terms:
    """Multiply a linear expression's coefficients by `factor`."""
    return [(factor * coefficient, variables) for coefficient, variables in terms]


def value_of(terms: Terms, solution: Floats) -> float:
    """Evaluate a linear expression at a solution's values of the variables."""
    return float(sum(np.sum(coefficient * solution[variables]) for coefficient, variables in terms))


class Program:
    """A linear or mixed-integer program, built up from arrays of variables and constraints."""

    def __init__(self) -> None:
        self._variables: list[Floats] = []
        self._limits: list[Floats] = []
        self._entries: list[list[Any]] = []
        self._columns = self._rows = 0
        self.peak_rows: list[tuple[int, Ints, Ints]] = []
        """The constraints that define each month's peak grid import, for the demand charges.

        Each entry is (demand charge's index, time steps, constraint rows).
        """

    def variables(
        self, count: int, low: Any = 0, high: Any = np.inf, integer: bool = False
    ) -> Ints:
        """Add `count` variables with the given bounds, and return their indices."""
        self._variables.append(
            np.array([np.broadcast_to(x, count) for x in (low, high, integer)], float)
        )
        self._columns += count
        return np.arange(self._columns - count, self._columns)

    def each(self, terms: Terms, low: Any = -np.inf, high: Any = np.inf) -> Ints:
        """Add the element-wise constraints `low <= terms <= high`; return their row indices."""
        count = max(len(variables) for _, variables in terms)
        self._add(terms, np.arange(count), low, high)
        return np.arange(self._rows - count, self._rows)

    def total(self, terms: Terms, low: float = -np.inf, high: float = np.inf) -> None:
        """Add the single constraint `low <= sum(terms) <= high` to the linear program."""
        self._add(terms, np.zeros(1, dtype=int), low, high)

    def _add(self, terms: Terms, rows: Ints, low: Any, high: Any) -> None:
        self._entries += [list(np.broadcast_arrays(c, self._rows + rows, v)) for c, v in terms]
        self._limits.append(np.array([np.broadcast_to(x, len(rows)) for x in (low, high)], float))
        self._rows += len(rows)

    def solve(
        self,
        objective: Terms,
        max_seconds: float,
        gap: float,
        relaxed: bool = False,
        *,
        by_simplex: bool = False,
    ) -> "scipy.optimize.OptimizeResult":
        """Minimise `objective` with HiGHS, and return SciPy's result with an added `bound`.

        The `bound` is a proven lower bound on the objective, or None. With `relaxed`, integer
        variables are continuous. A large linear program is solved by the interior-point method,
        unless `by_simplex`. Its result also has `floor_prices`: the shadow price of each row's
        lower limit.
        """
        costs = np.zeros(self._columns)
        for coefficient, variables in objective:
            np.add.at(costs, variables, coefficient)
        # HiGHS' tolerances are absolute, so very small costs would pass for zero.
        scale = float(np.median(np.abs(costs[costs != 0]))) if costs.any() else 1.0
        values, rows, columns = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = scipy.sparse.csc_array(
            (values, (rows.astype(np.int32), columns.astype(np.int32))),
            shape=(self._rows, self._columns),
        )
        low, high, integer = np.hstack(self._variables)
        if relaxed:
            integer = np.zeros_like(integer)
        rows_between = scipy.optimize.LinearConstraint(matrix, *np.hstack(self._limits))
        bounds = scipy.optimize.Bounds(low, high)
        if integer.any() or self._rows < _MANY_ROWS:
            options = {"time_limit": max_seconds, "mip_rel_gap": gap}
            result = scipy.optimize.milp(
                costs / scale,
                integrality=integer,
                bounds=bounds,
                constraints=rows_between,
                options=options,
            )
        else:
            result = _solve_large(costs / scale, bounds, rows_between, max_seconds, by_simplex)
        bound = None
        if integer.any():
            bound = result.get("mip_dual_bound")
        elif result.status == 0:
            bound = result.fun
        result.bound = None
        if bound is not None and np.isfinite(bound):
            size = abs(bound) if result.x is None else np.abs(costs / scale) @ np.abs(result.x)
            result.bound = scale * (bound - _TOLERANCE * size)
        return result


def _solve_large(
    costs: Floats,
    bounds: "scipy.optimize.Bounds",
    rows: "scipy.optimize.LinearConstraint",
    max_seconds: float,
    by_simplex: bool,
) -> "scipy.optimize.OptimizeResult":
    """Solve a large linear program with SciPy's `linprog`, and add shadow prices to the result.

    The result's `floor_prices` holds the shadow price of each inequality's lower bound.
    """
    pricing = {"simplex_dual_edge_weight_strategy": "devex"} if by_simplex else {}
    matrix, equal = scipy.sparse.csr_array(rows.A), rows.lb == rows.ub
    under, over = ~equal & np.isfinite(rows.ub), ~equal & np.isfinite(rows.lb)
    result = scipy.optimize.linprog(
        costs,
        A_ub=scipy.sparse.vstack([matrix[under], -matrix[over]]),
        b_ub=np.concatenate([rows.ub[under], -rows.lb[over]]),
        A_eq=matrix[equal],
        b_eq=rows.ub[equal],
        bounds=np.column_stack([bounds.lb, bounds.ub]),
        method="highs-ds" if by_simplex else "highs-ipm",
        options={"time_limit": max_seconds, **pricing},
    )
    if result.status == 0:
        result.floor_prices = np.zeros(len(equal))
        result.floor_prices[over] = -result.ineqlin.marginals[under.sum() :]
    return result
