"""Conversion of SciPy's constraint types to violations, which are above zero where broken."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import scipy

from ljopt.arrays import Bools, Floats
from ljopt.search.space import Points


class Constraint(NamedTuple):
    """A constraint of the form `low <= function(x, *args) <= high`."""

    name: str
    function: Callable[..., Any]
    args: tuple[Any, ...]
    low: Floats
    high: Floats
    vectorized: bool
    keep_feasible: Bools
    """For each constrained value, whether the objective is skipped at points that break it."""

    def violations(self, points: Points, equality_tolerance: float) -> Floats:
        """The constraint's violations: a row for each point, a column for each finite limit."""
        return self.violations_and_keep_feasible(points, equality_tolerance)[0]

    def violations_and_keep_feasible(
        self, points: Points, equality_tolerance: float
    ) -> tuple[Floats, Bools]:
        """The violations at `points`, and a mask of their columns that have `keep_feasible`."""
        if self.vectorized:
            returned = self.function(points.T.copy(), *self.args)
        else:
            returned = [self.function(point, *self.args) for point in points.copy()]
        values = as_rows(self.name, returned, len(points), self.vectorized)
        try:
            low, high = (np.broadcast_to(x, values.shape[1]) for x in (self.low, self.high))
            kept = np.broadcast_to(self.keep_feasible, values.shape[1])
        except ValueError:
            raise ValueError(
                f"{self.name} returns {values.shape[1]} values a point, "
                f"but has {self.low.size} limits."
            ) from None
        margin = (low == high) * equality_tolerance
        above, below = high < np.inf, low > -np.inf
        violations = np.hstack(
            [
                values[:, above] - high[above] - margin[above],
                low[below] - values[:, below] - margin[below],
            ]
        )
        return violations, np.concatenate([kept[above], kept[below]])


def as_rows(name: str, returned: Any, count: int, vectorized: bool) -> Floats:
    """Convert the output of a user's function at `count` points to an array with `count` rows."""
    try:
        array = np.asarray(returned)
        if array.dtype.kind not in "fiub":
            array = np.array([float(x) for x in array.ravel().tolist()]).reshape(array.shape)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must return real numbers, as many at every point.") from None
    if not vectorized:
        return array.astype(float).reshape(count, -1)
    if count == 1 or array.shape[-1:] == (count,):
        return array.astype(float).reshape(-1, count).T
    if array.shape == (count, 1):
        return array.astype(float)
    raise ValueError(
        f"{name} returned shape {array.shape} for {count} points. With vectorized, it gets an "
        "array of (variables, points) and must return one value, or one column, for each point."
    )


def parse_constraints(given: Any, n_variables: int, vectorized: bool) -> list[Constraint]:
    """Check one or more constraints in any of SciPy's forms, and convert each to a `Constraint`."""
    if given is None:
        return []
    if isinstance(given, dict) or not isinstance(given, Iterable):
        given = [given]
    return [_parse(f"constraints[{i}]", c, n_variables, vectorized) for i, c in enumerate(given)]


def refuse_equalities(constraints: list[Constraint]) -> None:
    """Raise ValueError if any constraint is an equality, which a noisy search cannot meet."""
    for constraint in constraints:
        if (constraint.low == constraint.high).any():
            raise ValueError(
                f"{constraint.name} is an equality, which a noisy search cannot meet. Solve it for "
                "a variable, or move its two limits as far apart as you can allow."
            )


def _parse(name: str, given: Any, n_variables: int, vectorized: bool) -> Constraint:
    args: tuple[Any, ...] = ()
    keeps = getattr(given, "keep_feasible", False)
    if isinstance(given, dict) and given.get("type") in ("eq", "ineq"):
        function, args = given.get("fun"), tuple(given.get("args", ()))
        limits = (0, 0 if given["type"] == "eq" else np.inf)
        keeps = given.get("keep_feasible", False)
    elif isinstance(given, scipy.optimize.NonlinearConstraint):
        function, limits = given.fun, (given.lb, given.ub)
    elif isinstance(given, scipy.optimize.LinearConstraint | scipy.optimize.Bounds):
        matrix = np.eye(n_variables) if isinstance(given, scipy.optimize.Bounds) else given.A
        if matrix.shape[1] != n_variables:
            raise ValueError(f"{name} has {matrix.shape[1]} columns for {n_variables} variables.")
        # Point by point, so that rounding is the same as when the user checks the answer.
        function, limits, vectorized = matrix.dot, (given.lb, given.ub), False
    else:
        raise ValueError(
            f"{name} is {given!r}, but must be a NonlinearConstraint, LinearConstraint, Bounds, or "
            "a dict with 'type' and 'fun'."
        )
    if not callable(function):
        raise ValueError(f"{name} needs a function, but has {function!r}.")
    try:
        low, high = np.broadcast_arrays(*(np.asarray(limit, float).ravel() for limit in limits))
    except (TypeError, ValueError):
        raise ValueError(f"{name} needs numbers for lb and ub, as many of each.") from None
    if not ((low <= high) & (low < np.inf) & (high > -np.inf)).all():
        raise ValueError(f"{name} has a lower limit above its upper limit, or one that is NaN.")
    try:
        kept = np.asarray(keeps, bool).ravel()
        low, high, kept = np.broadcast_arrays(low, high, kept)
    except ValueError:
        raise ValueError(
            f"{name} needs one keep_feasible, or one for each of its limits."
        ) from None
    return Constraint(name, function, args, low, high, vectorized, kept)
