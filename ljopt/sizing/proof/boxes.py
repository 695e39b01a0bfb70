"""The search regions of branch and bound, called boxes: an interval of each config variable.

A continuous variable's coordinate is its value, and a discrete one's is the index of its level.
"""

from math import prod
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Bools, Floats, Ints
from ljopt.equipment.component import SIZE_KEYS
from ljopt.search.space import Choice, Step
from ljopt.sizing.space import DesignSpace, DesignVariable

# What is to be done with a box next.
BOUND, SPLIT, TIGHTEN, SIMULATE, DONE = range(5)
# A continuous interval is not split below this share of its range.
_MIN_WIDTH = 1e-10
# A size is not split while it is narrower than this share of the box's widest size.
_MIN_SHARE_OF_WIDEST = 1e-4
# The weight of a variable's width, beside its slack, in choosing where to split.
_WIDTH_WEIGHT = 0.15


class Boxes(NamedTuple):
    """A table of the search regions (boxes) of branch and bound, with one row per region.

    A row holds the region's limits, its bound on the objective, and its next action.
    """

    low: Floats
    high: Floats
    bound: Floats
    """Lower bound on the objective (negated if maximised) of feasible designs, by search region."""
    action: Ints
    """Next action on each search region: `BOUND`, `SPLIT`, `TIGHTEN`, `SIMULATE` or `DONE`."""
    axis: Ints
    """Index of the variable along which to split each search region, or -1 if no split helps."""

    def take(self, rows: Bools | Ints) -> "Boxes":
        """The search regions that a mask or an array of row numbers selects."""
        return Boxes._make(column[rows] for column in self)

    def hull(self) -> "Boxes":
        """Merge this table's search regions into the smallest single region that encloses them.

        The merged region is marked as finished. An empty table stays empty.
        """
        if not len(self.bound):
            return self
        corners = self.low.min(axis=0)[None], self.high.max(axis=0)[None]
        return Boxes(*corners, self.bound.min()[None], np.array([DONE]), np.array([-1]))


def joined(*parts: Boxes) -> Boxes:
    """Several tables of branch and bound's search regions, concatenated into one."""
    return Boxes(*map(np.concatenate, zip(*parts, strict=True)))


def rating_of(variable: DesignVariable) -> tuple[str, int, str] | None:
    """Which component's size or power rating a design variable sets; None for other variables.

    The result is (component kind, position in that kind's list, "size" or "power").
    """
    key = variable.key
    names = [part for part in key if isinstance(part, str)]
    if variable.kind is object or key[0] != "system" or len(names) != 3:
        return None
    position = key[2] if isinstance(key[2], int) else 0
    if key[-1] in SIZE_KEYS:
        return names[1], position, "size"
    return ("battery", 0, "power") if names[1:] == ["battery", "power_kw"] else None


class Axes:
    """The coordinate axes of the branch-and-bound search: one per design variable, with its range.

    A bound covers a whole interval of a size, or of a number under `dispatch`. Any other variable
    is *pinned*: a region has a bound only once it holds a single value of it.
    """

    def __init__(self, space: DesignSpace) -> None:
        self.variables = variables = space.variables[: space.n_stated]
        self._n_open = len(space.variables) - space.n_stated
        bounds = [variable.bound for variable in variables]
        ends = np.array([x if isinstance(x, tuple) else (0, len(x) - 1) for x in bounds], float)
        self.low, self.high = ends.T
        self.is_discrete = np.array([not isinstance(bound, tuple) for bound in bounds])
        self.is_size = np.array([rating_of(variable) is not None for variable in variables])
        is_setting = np.array([v.key[0] == "dispatch" and v.kind is not object for v in variables])
        self.is_pinned = ~self.is_size & ~is_setting
        self.is_continuous = ~self.is_discrete & (self.low < self.high)
        self._span = np.where(self.high > self.low, self.high - self.low, 1)

    def n_designs(self, which: Bools | None = None) -> int | None:
        """Number of combinations of the chosen variables (default all), or None if infinite."""
        which = np.ones(len(self.low), bool) if which is None else which
        if self.is_continuous[which].any():
            return None
        return prod(int(levels) + 1 for levels in (self.high - self.low)[which])

    def designs_in(self, low: Floats, high: Floats) -> Floats:
        """Number of designs in each region from `low` to `high`; infinite if it is continuous."""
        levels = np.where(self.is_discrete | (high == low), high - low + 1, np.inf)
        return np.asarray(levels.prod(axis=1))

    def points(self, coordinates: Floats, settings: Floats | None = None) -> Floats:
        """Convert branch-and-bound coordinates to the points that the study evaluates, one per row.

        The coordinate of a discrete variable is the index of its value.

        The `least_cost` settings that the config leaves open take `settings`, or else NaN.
        """
        points = np.full((len(coordinates), len(self.low) + self._n_open), np.nan)
        for index, variable in enumerate(self.variables):
            column = coordinates[:, index]
            if isinstance(variable.bound, Step):
                column = variable.bound.values_at(column)
            elif isinstance(variable.bound, Choice) and variable.kind is not object:
                column = variable.bound.table()[column.astype(int)]
            points[:, index] = column
        if settings is not None:
            points[:, len(self.low) :] = settings
        return points

    def centres(self, low: Floats, high: Floats) -> Floats:
        """Coordinates of the middle design of each search region from `low` to `high`."""
        middle = (low + high) / 2
        return np.where(self.is_discrete, np.ceil(middle), middle)

    def relative_widths(self, low: Floats, high: Floats) -> Floats:
        """Width of each search region along each variable, as a share of that variable's range."""
        return np.asarray((high - low) / self._span)

    def is_unpinned(self, low: Floats, high: Floats) -> Bools:
        """Whether each search region has to be split before its objective can be bounded at all.

        That is so if the region spans several values of a *pinned* variable: one that the bounds
        need to be fixed, such as a choice of model.
        """
        return np.asarray((high > low)[:, self.is_pinned].any(axis=1))

    def best_axis(self, low: Floats, high: Floats, slack: Floats, settings_too: bool) -> Ints:
        """Choose the variable along which to split each search region, and return its index.

        The index is -1 if no split helps. `slack` is how much each interval loosens its region's
        bound. With `settings_too`, discrete numbers under `dispatch` are split once nothing else
        can be.
        """
        widths = self.relative_widths(low, high)
        is_wide = widths > np.where(self.is_discrete, 0, _MIN_WIDTH)
        sizes = np.where(is_wide & self.is_size, widths, 0)
        # Otherwise slack that splitting cannot remove would keep a far wider interval unsplit.
        sizes[sizes < _MIN_SHARE_OF_WIDEST * sizes.max(axis=1, keepdims=True)] = 0
        scores = _normalised(np.where(sizes > 0, slack, 0)) + _WIDTH_WEIGHT * _normalised(sizes)
        scores += 10 * (is_wide & self.is_pinned)
        if settings_too:
            scores += 1e-6 * (is_wide & self.is_discrete)
        return np.where(scores.any(axis=1), scores.argmax(axis=1), -1)

    def halves(self, boxes: Boxes) -> tuple[Floats, Floats]:
        """Split each search region in two, and return the lower and upper limits of the halves.

        A region is split along its `axis`. All the lower halves come first, and then all the upper
        halves.
        """
        rows, axis = np.arange(len(boxes.axis)), boxes.axis
        middle = (boxes.low[rows, axis] + boxes.high[rows, axis]) / 2
        is_discrete = self.is_discrete[axis]
        middle = np.where(is_discrete, np.floor(middle), middle)
        high, low = boxes.high.copy(), boxes.low.copy()
        high[rows, axis], low[rows, axis] = middle, middle + is_discrete
        return np.vstack([boxes.low, low]), np.vstack([high, boxes.high])


def _normalised(rows: Floats) -> Floats:
    """Each row scaled to sum to 1. A row of zeros stays zero."""
    return np.asarray(rows / np.maximum(rows.sum(axis=1, keepdims=True), 1e-300))
