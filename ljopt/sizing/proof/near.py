"""The range of each size outside which no design can be nearly as good as the best."""

import numpy as np

from ljopt.sizing.proof.boxes import DONE, SIMULATE, TIGHTEN
from ljopt.sizing.proof.search import BranchAndBound

# A box this narrow in every size, as a share of its range, is left as it is.
_NARROW = 1 / 128


def narrow_ranges(search: BranchAndBound, budget: float) -> None:
    """Work on the outermost boxes that a search still holds, so that their hull shrinks."""
    axes = search.axes
    is_worth_simulating = search.is_closed and search.design_effort == 1
    while axes.is_size.any():
        boxes = search.boxes
        is_narrow = (axes.shares(boxes.low, boxes.high)[:, axes.is_size] <= _NARROW).all(axis=1)
        is_final = np.where(
            boxes.action == SIMULATE,
            not is_worth_simulating,
            (boxes.action == DONE) | (is_narrow & (boxes.action != TIGHTEN)),
        )
        # Each box's place in the shortest queue that it stands in, of one for each end of a size.
        places = np.full(len(boxes.bound), np.inf)
        for inward in (*boxes.low.T[axes.is_size], *-boxes.high.T[axes.is_size]):
            rows = np.flatnonzero(inward < inward[is_final].min(initial=np.inf))
            rows = rows[np.lexsort((boxes.bound[rows], inward[rows]))]
            places[rows] = np.minimum(places[rows], np.arange(len(rows)))
        queue = np.argsort(places, kind="stable")[: np.isfinite(places).sum()]
        if not search.advance(queue, budget):
            return


def near_ranges(search: BranchAndBound) -> dict[str, list[float]]:
    """The lowest and highest value of each size in any box that a search still holds."""
    axes, hull = search.axes, search.boxes.hull()
    if not len(hull.bound):
        return {}
    ends = axes.points(np.vstack([hull.low, hull.high]))
    return {
        variable.label: [variable.value(end) for end in ends[:, index]]
        for index, variable in enumerate(axes.variables)
        if axes.is_size[index]
    }
