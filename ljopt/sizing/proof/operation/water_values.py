"""The marginal value of stored energy in each step, which hydro scheduling calls its water value.

Each step's cost is replaced by its convex hull. These values make the dual bound tight, but its
validity does not rest on them: any values give a bound (docs/proof-argument.md, step 4).

The minimum cost of reaching each charge is convex, and is carried from step to step as a *supply
curve*: rows of an amount and a price, in order of price. The prices at which that curve meets the
battery's floor and ceiling limit the value of energy in that step, and a backward pass keeps the
value level between those limits.
"""

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.compiled import cached_without_allocation, inlined
from ljopt.sizing.proof.operation.steps import DispatchMarket

_UNLIMITED_KW = 1e12
_AMOUNT, _PRICE = range(2)


@inlined
def _insert(curve: Floats, first: int, end: int, amount: float, price: float) -> int:
    """Insert an (amount, price) segment into a supply curve, keeping the curve sorted by price.

    The curve occupies rows `first:end` of the array. Returns the new `end`.
    """
    place = end
    while place > first and curve[place - 1, _PRICE] > price:
        place -= 1
    if place > first and curve[place - 1, _PRICE] == price:
        curve[place - 1, _AMOUNT] += amount
        return end
    for row in range(end, place, -1):
        curve[row, _AMOUNT], curve[row, _PRICE] = curve[row - 1, _AMOUNT], curve[row - 1, _PRICE]
    curve[place, _AMOUNT], curve[place, _PRICE] = amount, price
    return end + 1


@inlined
def _converted(
    curve: Floats,
    count: int,
    surplus: float,
    limits: tuple[float, float],
    factors: tuple[float, float],
    into: Floats,
) -> tuple[int, float, float]:
    """Adjust an energy supply curve for the losses and power limits of a converter or battery.

    The result is written to the array `into`. The curve begins at a `surplus`, which is held within
    `limits`. A deficit is multiplied by the first of the `factors`, and a surplus by the second.
    Returns the new curve's number of rows, the surplus at which it begins, and the cost of what had
    to be bought to get there.
    """
    (lowest, highest), n_rows, cost = limits, 0, 0.0
    start = min(max(surplus, lowest), highest)
    for row in range(count):
        end, price = surplus + curve[row, _AMOUNT], curve[row, _PRICE]
        cost += price * max(min(end, lowest) - surplus, 0.0)
        below, above = min(end, 0.0) - max(surplus, lowest), min(end, highest) - max(surplus, 0.0)
        if below > 0:
            into[n_rows, _AMOUNT], into[n_rows, _PRICE] = below * factors[0], price / factors[0]
            n_rows += 1
        if above > 0:
            into[n_rows, _AMOUNT], into[n_rows, _PRICE] = above * factors[1], price / factors[1]
            n_rows += 1
        if end >= highest:
            break
        surplus = end
    return n_rows, start * (factors[0] if start < 0 else factors[1]), cost


@inlined
def _mode_curve(
    steps: DispatchMarket, t: int, mode: int, curve: Floats, spare: Floats
) -> tuple[int, float, float]:
    """Build the marginal cost curve of battery charging, for one time step and operating mode.

    The curve is written to `curve` as (amount, price) rows. Returns its number of rows, the change
    in charge at which it begins, and the cost there.
    """
    storage, link = steps.storage, steps.link
    surplus, count = -steps.net_ac_kw[t], 0
    cost = steps.running_cost if steps.is_running[mode] else 0.0
    reach = abs(surplus) + abs(steps.net_dc_kw[t]) + storage.max_discharge_kw
    offers = curve if link.is_there else spare
    for offer in range(steps.allowed.shape[1]):
        size, price = steps.offer_kw[t, offer], steps.offer_price[t, offer]
        if steps.allowed[mode, offer] and size != 0:
            if size < 0:  # A bid is a sale that is made, with an offer to take it back.
                size = min(-size, 1e3 * reach)
                surplus, cost = surplus - size, cost - size * price
            count = _insert(offers, 0, count, size, price)
    count = _insert(offers, 0, count, _UNLIMITED_KW, steps.top_price)
    if link.is_there:
        limits = -link.inverter_kw, link.rectifier_kw / link.rectifier_efficiency
        factors = 1 / link.inverter_efficiency, link.rectifier_efficiency
        count, surplus, bought = _converted(curve, count, surplus, limits, factors, spare)
        surplus, cost = surplus - steps.net_dc_kw[t], cost + bought
        if steps.dc_load_kw[t] > 0:
            count = _insert(spare, 0, count, steps.dc_load_kw[t], steps.unmet_price)
    limits = -storage.max_discharge_kw, storage.max_charge_kw
    factors = 1 / storage.discharge_efficiency, storage.charge_efficiency
    count, change, bought = _converted(spare, count, surplus, limits, factors, curve)
    return count, change, cost + bought


@inlined
def _lower_hull(vertices: Floats, count: int, curve: Floats) -> tuple[int, float]:
    """Build a convex cost curve for battery charging, as the lower hull of (charge, cost) points.

    The curve is the rising part of the lower convex hull of `vertices`, and is written to `curve`.
    Returns its number of rows, and the change in charge at which it begins.
    """
    at = 0
    for row in range(1, count):
        if vertices[row, 1] < vertices[at, 1]:
            at = row
    start, n_rows = vertices[at, 0], 0
    while True:
        next_row, width, rise = -1, 0.0, 0.0
        for row in range(count):
            across, up = vertices[row, 0] - vertices[at, 0], vertices[row, 1] - vertices[at, 1]
            if across > 0 and (next_row < 0 or up * width <= rise * across):
                next_row, width, rise = row, across, up
        if next_row < 0:
            return n_rows, start
        curve[n_rows, _AMOUNT], curve[n_rows, _PRICE] = width, rise / width
        at, n_rows = next_row, n_rows + 1


def water_values(steps: DispatchMarket) -> Floats:
    """The marginal value of the battery's stored energy in each time step, by dynamic programming.

    Each value is for one kW through one time step.
    """
    n_steps, (n_modes, n_offers) = len(steps.net_ac_kw), steps.allowed.shape
    room = n_modes * (n_offers + 6)
    min_value, max_value = np.zeros(n_steps), np.full(n_steps, np.inf)
    _fill_values(steps, min_value, max_value, np.empty((3, room, 2)), np.empty((n_steps * room, 2)))
    return min_value


@cached_without_allocation
def _fill_values(
    steps: DispatchMarket, min_value: Floats, max_value: Floats, curves: Floats, store: Floats
) -> None:
    """Compute the marginal value of stored energy in each time step, using preallocated arrays.

    The result is written to `min_value`. A forward pass first puts limits on each value in
    `min_value` and `max_value`. `curves` and `store` are working space.
    """
    n_steps, n_modes, first, end = len(min_value), len(steps.allowed), 0, 0
    curve, spare, vertices = curves[0], curves[1], curves[2]
    usable, free, bought = steps.storage.usable, steps.storage.initial, 0.0
    for t in range(n_steps):
        count, change, n_vertices = 0, 0.0, 0
        for mode in range(n_modes):
            count, change, cost = _mode_curve(steps, t, mode, curve, spare)
            vertices[n_vertices, 0], vertices[n_vertices, 1] = change, cost
            for row in range(count):
                amount, last = curve[row, _AMOUNT], n_vertices + row
                vertices[last + 1, 0] = vertices[last, 0] + amount
                vertices[last + 1, 1] = vertices[last, 1] + amount * curve[row, _PRICE]
            n_vertices += count + 1
        if n_modes > 1:
            count, change = _lower_hull(vertices, n_vertices, curve)
        free += change
        for row in range(count):
            end = _insert(store, first, end, curve[row, _AMOUNT], curve[row, _PRICE])
            bought += curve[row, _AMOUNT]

        while free < 0 and first < end:
            taken, min_value[t] = min(store[first, _AMOUNT], -free), store[first, _PRICE]
            free, bought = free + taken, bought - taken
            store[first, _AMOUNT] -= taken
            if store[first, _AMOUNT] <= 0:
                first += 1
        excess = free + bought - usable
        while excess > 0 and first < end:
            taken, max_value[t] = min(store[end - 1, _AMOUNT], excess), store[end - 1, _PRICE]
            excess, bought = excess - taken, bought - taken
            store[end - 1, _AMOUNT] -= taken
            if store[end - 1, _AMOUNT] <= 0:
                end -= 1
        if free > usable:
            max_value[t] = 0.0
        if first == end:
            first, end, bought = 0, 0, 0.0
        free = min(max(free, 0.0), usable)

    value = 0.0
    for t in range(n_steps - 1, -1, -1):
        value = min_value[t] = max(min(value, max_value[t]), min_value[t])
