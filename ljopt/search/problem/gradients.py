"""Detection of an objective that returns its gradient where violations are expected."""

import warnings
from typing import Literal

import numpy as np

from ljopt.arrays import Floats
from ljopt.search.space import Points

_SAMPLE_SIZE, _MIN_POINTS = 24, 6
_MATCH, _ROUGH_MATCH, _MATCHING_SHARE = 0.01, 0.2, 0.75
# Between points whose gradients differ by less than the first share, a true gradient cannot
# mispredict the change in value by as much as the second share.
_SAME_GRADIENTS, _MISMATCH = 1e-3, 0.3
_REMEDY = (
    "but the second of a pair stands for the violations of constraints. The search needs no "
    "gradient: return the value alone, as lambda x: fun(x)[0] does. If they are violations, give "
    "them as constraints, or append a constant -1 to them."
)


class GradientCheck:
    """Detects an objective that mistakenly returns (value, gradient), not (value, violations)."""

    def __init__(self) -> None:
        self._rows: list[Floats] = []
        self._seen, self._next_check = 0, _MIN_POINTS
        self._verdict = "unknown"

    def watch(self, points: Points, values: Floats, returned: Floats) -> None:
        """Raise ValueError if the objective's second output, `returned`, is its gradient.

        The test needs points that lie close together, so it is repeated at growing intervals until
        it is conclusive.
        """
        if returned.shape != points.shape or points.dtype == object or self._verdict == "no":
            return
        self._seen += len(values)
        if self._seen > self._next_check - _SAMPLE_SIZE:
            self._rows.extend(np.column_stack([values, points, returned])[-_SAMPLE_SIZE:])
        if self._seen < self._next_check:
            return
        table, self._next_check = np.array(self._rows[-_SAMPLE_SIZE:]), 3 * self._seen // 2
        self._rows = self._rows[-_SAMPLE_SIZE:]
        with np.errstate(all="ignore"):
            self._verdict = _is_gradient(table[:, 0], *np.hsplit(table[:, 1:], 2))
        if self._verdict == "yes":
            raise ValueError(f"fun returns a value and its gradient, {_REMEDY}")

    def warn_if_likely(self) -> None:
        """Warn if the evaluated points suggest, without proving, that `fun` returns a gradient."""
        if self._verdict == "likely":
            message = f"fun seems to return a value and its gradient, {_REMEDY}"
            warnings.warn(message, RuntimeWarning, stacklevel=4)


def _is_gradient(
    values: Floats, points: Floats, gradients: Floats
) -> Literal["yes", "likely", "unknown", "no"]:
    """Judge whether `gradients` are really the objective's gradients at `points`.

    The change from each point to its nearest neighbour is predicted by the trapezoid rule.
    """
    distances = np.abs((points[:, None] - points) / (np.ptp(points, axis=0) + 1e-300)).sum(axis=2)
    nearest = np.where(distances > 0, distances, np.inf).argmin(axis=1)
    terms = (gradients + gradients[nearest]) / 2 * (points[nearest] - points)
    changes = values[nearest] - values
    is_clear = np.isfinite(changes) & (np.abs(changes) > 1e-11 * np.abs(values))
    errors = np.abs(terms.sum(axis=1) - changes)
    shares = errors / (np.abs(terms).sum(axis=1) + np.abs(changes))
    is_close = np.abs(gradients - gradients[nearest]).sum(1) <= _SAME_GRADIENTS * np.abs(
        gradients
    ).sum(1)
    if (shares > _MISMATCH)[is_clear & is_close].sum() > max(1, (is_clear & is_close).sum() / 4):
        return "no"
    if is_clear.sum() < _MIN_POINTS:
        return "unknown"
    if (errors <= _MATCH * np.abs(changes))[is_clear].mean() >= _MATCHING_SHARE:
        return "yes"
    return "likely" if (shares <= _ROUGH_MATCH)[is_clear].mean() >= _MATCHING_SHARE else "unknown"
