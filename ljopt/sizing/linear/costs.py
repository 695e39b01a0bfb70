"""Life-cycle costs as linear terms that never exceed the true ones."""

from itertools import pairwise

import numpy as np

from ljopt.arrays import Floats
from ljopt.economics.life_cycle import Outlay, present_costs
from ljopt.economics.terms import Economics
from ljopt.equipment.component import Component

_SAMPLES = 4000
_MOST_LINES = 40


class NotLinear(Exception):
    """Why a study cannot be stated as a linear program."""


def fixed_cost(outlay: Outlay, economics: Economics) -> float:
    return float(np.ravel(sum(present_costs(outlay, economics)))[0])


def wear_lines(label: str, component: Component, most_wear: float, economics: Economics) -> Floats:
    """Rows of (a, b), with `a + b * wear` at or below the present cost of one kW or kWh.

    Wear is the share of a life that a year's use takes. The cost does not fall with wear, so each
    sample is a floor up to the next, and the lower convex hull of those steps lies under it all.
    """
    unit = component.sized(1.0)
    wear = np.union1d(
        np.linspace(0, most_wear, _SAMPLES), np.geomspace(1e-6, 1, _SAMPLES) * most_wear
    )
    outlay = unit.outlay(wear_per_year=wear)
    if economics.salvage_fraction is None and outlay.salvage > outlay.replacement:
        raise NotLinear(
            f"the {label}'s salvage price is above its replacement price, so wear can pay"
        )
    costs = np.broadcast_to(sum(present_costs(outlay, economics)), wear.shape)
    if (np.diff(costs) < -1e-9 * np.abs(costs).max()).any():
        raise NotLinear(f"on these terms, wear can lower the {label}'s cost")
    hull: list[tuple[float, float]] = []
    for x, y in zip(wear.tolist(), [costs[0], *costs[:-1]], strict=True):
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], (x, y)):
            hull.pop()
        hull.append((x, y))
    if len(hull) == 1:
        return np.array([[hull[0][1], 0.0]])
    slopes = np.array([_slope(*pair) for pair in pairwise(hull)])
    x, y = np.array(hull[:-1]).T
    kept = np.unique(np.searchsorted(slopes, np.linspace(slopes[0], slopes[-1], _MOST_LINES)))
    return np.column_stack([y - slopes * x, slopes])[np.minimum(kept, len(slopes) - 1)]


def _slope(first: tuple[float, float], second: tuple[float, float]) -> float:
    return (second[1] - first[1]) / (second[0] - first[0])
