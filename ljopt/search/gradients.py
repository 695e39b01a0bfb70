"""Noticing an objective that returns its gradient, as for SciPy's `jac`, and not violations."""

import numpy as np

from ljopt.arrays import Floats
from ljopt.search.space import Points

_SAMPLE, _FEWEST = 24, 6
_MATCH, _MATCHING_SHARE = 0.01, 0.75
# Between points whose slopes differ by less than the first share, a true gradient cannot miss the
# change in value by the second.
_SAME_SLOPES, _MISMATCH = 1e-3, 0.3


class GradientCheck:
    """Compares what `fun` returns beside its value with the changes in that value."""

    def __init__(self) -> None:
        self._rows: list[Floats] = []
        self._seen, self._next_check = 0, _FEWEST
        self._is_cleared = False

    def watch(self, points: Points, values: Floats, returned: Floats) -> None:
        """Raise ValueError if the points so far show that `returned` is the objective's gradient.

        It needs points that lie close together, so it looks ever more rarely until it can tell.
        """
        if returned.shape != points.shape or points.dtype == object or self._is_cleared:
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
        self._is_cleared = is_gradient is False
        if is_gradient:
            raise ValueError(
                "fun returns a value and its gradient, but the second of a pair stands for the "
                "violations of constraints. The search needs no gradient: return the value alone, "
                "as lambda x: fun(x)[0] does."
            )


def _is_gradient(values: Floats, points: Floats, slopes: Floats) -> bool | None:
    """Whether the trapezoid rule on `slopes` gives the change from each point to its nearest.

    None means that the points are too far apart to tell.
    """
    distances = np.abs((points[:, None] - points) / (np.ptp(points, axis=0) + 1e-300)).sum(axis=2)
    nearest = np.where(distances > 0, distances, np.inf).argmin(axis=1)
    terms = (slopes + slopes[nearest]) / 2 * (points[nearest] - points)
    changes = values[nearest] - values
    is_clear = np.isfinite(changes) & (np.abs(changes) > 1e-11 * np.abs(values))
    errors = np.abs(terms.sum(axis=1) - changes)
    is_close = np.abs(slopes - slopes[nearest]).sum(1) <= _SAME_SLOPES * np.abs(slopes).sum(1)
    misses = errors > _MISMATCH * (np.abs(terms).sum(axis=1) + np.abs(changes))
    if misses[is_clear & is_close].sum() > max(1, (is_clear & is_close).sum() / 4):
        return False
    matches = (errors <= _MATCH * np.abs(changes))[is_clear]
    return True if len(matches) >= _FEWEST and matches.mean() >= _MATCHING_SHARE else None
