"""Noticing an objective that returns its gradient, as for SciPy's `jac`, and not violations."""

import numpy as np

from ljopt.arrays import Floats
from ljopt.search.space import Points

_SAMPLE, _FEWEST = 24, 6
_MATCH, _MATCHING_SHARE = 0.03, 0.75


class GradientCheck:
    """Compares what `fun` returns beside its value with the changes in that value."""

    def __init__(self) -> None:
        self._rows: list[Floats] = []
        self._seen, self._next_check = 0, _FEWEST

    def watch(self, points: Points, values: Floats, returned: Floats) -> None:
        """Raise ValueError if the points so far show that `returned` is the objective's gradient.

        The check is repeated ever more rarely, since it needs points that lie close together.
        """
        if returned.shape != points.shape or points.dtype == object:
            return
        self._seen += len(values)
        if self._seen > self._next_check - _SAMPLE:
            self._rows.extend(np.column_stack([values, points, returned])[-_SAMPLE:])
        if self._seen < self._next_check:
            return
        table, self._next_check = np.array(self._rows[-_SAMPLE:]), 3 * self._seen // 2
        self._rows = self._rows[-_SAMPLE:]
        with np.errstate(all="ignore"):
            is_gradient = _is_gradient(table[:, 0], *np.hsplit(table[:, 1:], 2))
        if is_gradient:
            raise ValueError(
                "fun returns a value and its gradient, but the second of a pair stands for the "
                "violations of constraints. The search needs no gradient: return the value alone, "
                "as lambda x: fun(x)[0] does."
            )


def _is_gradient(values: Floats, points: Floats, slopes: Floats) -> bool:
    """Whether the trapezoid rule on `slopes` gives the change from each point to its nearest."""
    distances = np.abs((points[:, None] - points) / (np.ptp(points, axis=0) + 1e-300)).sum(axis=2)
    nearest = np.where(distances > 0, distances, np.inf).argmin(axis=1)
    expected = np.vecdot((slopes + slopes[nearest]) / 2, points[nearest] - points)
    changes = values[nearest] - values
    is_clear = np.isfinite(changes) & (np.abs(changes) > 1e-13 * np.abs(values))
    matches = np.abs(expected - changes)[is_clear] <= _MATCH * np.abs(changes[is_clear])
    return len(matches) >= _FEWEST and bool(matches.mean() >= _MATCHING_SHARE)
