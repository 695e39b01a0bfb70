"""The proven range of each size, outside which no design is nearly as good as the best."""

import numpy as np

from ljopt.sizing.proof.boxes import DONE, SIMULATE, TIGHTEN
from ljopt.sizing.proof.search import BranchAndBound

# A box this narrow in every size, as a share of its range, is left as it is.
_NARROW = 1 / 128


def narrow_ranges(search: BranchAndBound, budget: float) -> None:
    """Narrow the proven range of near-optimal sizes, by refining the search regions at its ends.

    Work ends when the search has spent `budget` evaluations in all, or no region can be refined.
    """
    axes = search.axes
    is_worth_simulating = search.is_fully_stated and search.design_effort == 1
    while axes.is_size.any():
        boxes = search.boxes
        is_narrow = (axes.relative_widths(boxes.low, boxes.high)[:, axes.is_size] <= _NARROW).all(
            axis=1
        )
        is_final = np.where(
            boxes.action == SIMULATE,
            not is_worth_simulating,
            (boxes.action == DONE) | (is_narrow & (boxes.action != TIGHTEN)),
        )
        # Each end of each size ranks the boxes from the outside in. A box takes its best rank.
        places = np.full(len(boxes.bound), np.inf)
        for inward in (*boxes.low.T[axes.is_size], *-boxes.high.T[axes.is_size]):
            rows = np.flatnonzero(inward < inward[is_final].min(initial=np.inf))
            rows = rows[np.lexsort((boxes.bound[rows], inward[rows]))]
            places[rows] = np.minimum(places[rows], np.arange(len(rows)))
        queue = np.argsort(places, kind="stable")[: np.isfinite(places).sum()]
        if not search.advance(queue, budget):
            return


def near_ranges(search: BranchAndBound) -> dict[str, list[float]]:
    """Minimum and maximum of each size that a near-optimal design can have, by variable label."""
    axes, hull = search.axes, search.boxes.hull()
    if not len(hull.bound):
        return {}
    ends = axes.points(np.vstack([hull.low, hull.high]))
    return {
        variable.label: [variable.value(end) for end in ends[:, index]]
        for index, variable in enumerate(axes.variables)
        if axes.is_size[index]
    }
