"""Floors under the running costs of every design in a box."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.sizing.proof.corners import Corners
from ljopt.sizing.proof.costs.equipment import EquipmentCosts
from ljopt.sizing.proof.costs.prices import Prices
from ljopt.sizing.proof.operation.any_dispatch import Greedy, Plane
from ljopt.sizing.proof.operation.following import Following


class Floor(NamedTuple):
    """A linear function that lies under a metric's running part, with a column for each box."""

    at_top: PerDesign
    """The floor's value at the high corner, with no load unmet."""
    per_unmet: Floats
    """What each kWh that goes unmet adds, in each year. It may be negative."""
    rents: Mapping[str, PerDesign] = {}
    """By rating: what it adds, times the share of the high corner's rating that is given up."""


def kernel_floors(
    corners: Corners,
    prices: Prices,
    greedy: Greedy,
    following: Following | None,
    equipment: EquipmentCosts,
    smallest_kw: Mapping[str, Floats],
) -> Iterator[Floor]:
    """The floors that passes through the kernel give. A metric that counts bills has none.

    Each generator that is bought is no smaller than `smallest_kw`, by its label.
    """
    if prices.is_billed:
        return
    yield Floor(0.0, prices.unmet)

    # Each kWh of deficit that is served comes from a generator at full load, at best, or the grid.
    supplies = [
        own.at_full_load(corners.ranges[label][1]) for label, own in prices.generators.items()
    ]
    supplies += [prices.imported] if corners.high.system.grid else []
    cheapest = np.min(np.broadcast_arrays(np.inf, prices.unmet + np.inf, *supplies), axis=0)
    price = np.where(np.isfinite(cheapest), cheapest, _multiplier(corners, greedy, equipment))
    planes = [greedy.under_deficit, Plane((following or greedy).deficit, {})]
    yield from (_of_deficit(corners, price, prices, plane) for plane in planes)

    for label, own in prices.generators.items() if following else ():
        assert following
        running = following.hours * (own.hour + own.rated_kw_hour * smallest_kw[label])
        running = (running + following.starts * own.start).sum(axis=0) * (smallest_kw[label] > 0)
        for plane in planes:
            floor = _of_deficit(corners, own.kwh, prices, plane)
            yield floor._replace(at_top=floor.at_top + running)


def _of_deficit(corners: Corners, price: Floats, prices: Prices, deficit: Plane) -> Floor:
    """The floor if each kWh of a deficit costs `price`, unless it goes unmet."""
    rents = {}
    for label, rise in deficit.rises.items():
        low, high = corners.ranges[label]
        rents[label] = (price * rise).sum(axis=0) * high / np.where(high > low, high - low, np.inf)
    return Floor((price * deficit.at_top).sum(axis=0), prices.unmet - price, rents)


def _multiplier(corners: Corners, greedy: Greedy, equipment: EquipmentCosts) -> Floats:
    """A price for the deficit where nothing can supply it: about what equipment would cost instead.

    All of the deficit then goes unmet, so any price gives a true floor.
    """
    costs, saved_kwh = np.zeros((2, corners.count))
    for label, rise in greedy.under_deficit.rises.items():
        if label in equipment.samples:
            costs += np.ptp(equipment.samples[label].cost, axis=0)
            saved_kwh += rise.sum(axis=0)
    # A price far above the equipment's would only magnify rounding error.
    is_sound = saved_kwh > 1e-6 * greedy.deficit.sum(axis=0) + 1e-3
    return np.asarray(costs / np.where(is_sound, saved_kwh, np.inf))
