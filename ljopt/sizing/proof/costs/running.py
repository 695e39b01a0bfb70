"""Lower bounds on running costs in a search region, from simulations of greedy battery dispatch.

The *deficit* is the energy that renewables and the battery leave for generators and imports, or
else unmet (docs/proof-argument.md, steps 2 and 3).
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.sizing.proof.corners import Corners
from ljopt.sizing.proof.costs.equipment import EquipmentCosts
from ljopt.sizing.proof.costs.prices import Prices
from ljopt.sizing.proof.operation.any_dispatch import GreedyBounds, Plane
from ljopt.sizing.proof.operation.following import LoadFollowingBounds


class Floor(NamedTuple):
    """A lower bound on running costs in each search region, linear in the sizes and unmet load."""

    at_top: PerDesign
    """Lower bound on running costs at a search region's largest design, with no load unmet."""
    per_unmet: Floats
    """How much the lower bound on running costs rises per kWh of unmet load in each year.

    It may be negative.
    """
    rents: Mapping[str, PerDesign] = {}
    """How much the lower bound on running costs rises if a component is made smaller, by label.

    Each value is the rise for a fall from the component's maximum size to zero. A smaller fall adds
    pro rata.
    """


def kernel_floors(
    corners: Corners,
    prices: Prices,
    greedy: GreedyBounds,
    following: LoadFollowingBounds | None,
    equipment: EquipmentCosts,
    smallest_kw: Mapping[str, Floats],
) -> Iterator[Floor]:
    """Yield lower bounds on running costs, from simulations that always use the battery first.

    Nothing is yielded if grid bills count towards the metric.

    Each generator that is bought is no smaller than `smallest_kw`, by its label.
    """
    if prices.is_billed:
        return
    yield Floor(0.0, prices.unmet)

    # Each kWh of deficit that is served comes from a generator at full load, at best, or the grid.
    supplies = [
        own.at_full_load(corners.ranges[label][1]) for label, own in prices.generators.items()
    ]
    if corners.high.system.grid:
        supplies.append(prices.imported)
    cheapest = np.min(np.broadcast_arrays(np.inf, prices.unmet + np.inf, *supplies), axis=0)
    price = np.where(
        np.isfinite(cheapest), cheapest, _lagrange_multiplier(corners, greedy, equipment)
    )
    planes = [greedy.under_deficit, Plane((following or greedy).deficit, {})]
    yield from (_deficit_floor(corners, price, prices, plane) for plane in planes)

    if not following:
        return
    for label, own in prices.generators.items():
        running = following.hours * (own.hour + own.rated_kw_hour * smallest_kw[label])
        running = (running + following.starts * own.start).sum(axis=0) * (smallest_kw[label] > 0)
        for plane in planes:
            floor = _deficit_floor(corners, own.kwh, prices, plane)
            yield floor._replace(at_top=floor.at_top + running)


def _deficit_floor(corners: Corners, price: Floats, prices: Prices, deficit: Plane) -> Floor:
    """Lower bound on running costs, from pricing the load left after PV, wind and the battery.

    `deficit` bounds that load, and each kWh of it from generators or the grid costs `price`.
    """
    rents = {}
    for label, rise in deficit.rises.items():
        low, high = corners.ranges[label]
        rents[label] = (price * rise).sum(axis=0) * high / np.where(high > low, high - low, np.inf)
    return Floor((price * deficit.at_top).sum(axis=0), prices.unmet - price, rents)


def _lagrange_multiplier(
    corners: Corners, greedy: GreedyBounds, equipment: EquipmentCosts
) -> Floats:
    """A price per kWh of unmet load (a Lagrange multiplier), for systems with no generator or grid.

    It is about the cost per kWh of the extra equipment that would serve that load. The whole
    deficit goes unmet, so any price gives a valid bound.
    """
    costs, saved_kwh = np.zeros((2, corners.count))
    for label, rise in greedy.under_deficit.rises.items():
        if label in equipment.samples:
            costs += np.ptp(equipment.samples[label].cost, axis=0)
            saved_kwh += rise.sum(axis=0)
    # A price far above the equipment's would only magnify rounding error.
    is_sound = saved_kwh > 1e-6 * greedy.deficit.sum(axis=0) + 1e-3
    return np.asarray(costs / np.where(is_sound, saved_kwh, np.inf))
