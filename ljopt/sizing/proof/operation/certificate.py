"""A lower bound on the cost of any dispatch, from shadow prices on energy: Lagrangian duality.

Give energy a price on each bus and in store, in each step. Every part of the system then trades at
those prices for its own greatest profit, free of the energy balances. The loads' bill less those
profits is no more than the true cost, whatever the prices are, if none is negative. Each profit is
a *rent* in proportion to a rating, so the same prices bound every smaller design too
(docs/proof-argument.md, step 4).
"""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.compiled import cached_without_allocation, inlined
from ljopt.sizing.proof.operation.steps import DispatchMarket


class Certificate(NamedTuple):
    """A lower bound on dispatch cost from Lagrangian duality, with the shadow prices that prove it.

    It also holds the equipment's profits (*rents*) at those prices. Each step's prices and profits
    are the lowest over its modes, so that they extend the bound to smaller designs.
    """

    cost: float
    ac_prices: Floats
    dc_prices: Floats
    capacity_rent: float
    charge_rent: float
    discharge_rent: float
    inverter_rent: float
    rectifier_rent: float


@inlined
def _rents(
    steps: DispatchMarket, ac: float, dc: float, value: float
) -> tuple[float, float, float, float]:
    """Profits that the battery and converter can make by energy arbitrage in one time step.

    Returns the profits from charging, discharging, inverting and rectifying. `ac`, `dc` and `value`
    are the prices of energy on the two buses and in store.
    """
    storage, link = steps.storage, steps.link
    charging = storage.max_charge_kw * max(value * storage.charge_efficiency - dc, 0.0)
    discharging = storage.max_discharge_kw * max(dc - value / storage.discharge_efficiency, 0.0)
    if not link.is_there:
        return charging, discharging, 0.0, 0.0
    inverting = link.inverter_kw * max(ac - dc / link.inverter_efficiency, 0.0)
    rectifying = link.rectifier_kw * max(dc - ac / link.rectifier_efficiency, 0.0)
    return charging, discharging, inverting, rectifying


@inlined
def _dc_side(steps: DispatchMarket, t: int, ac: float, value: float) -> tuple[float, float]:
    """The DC bus's term in the Lagrangian lower bound on dispatch cost, for time step `t`.

    Returns the term, and the DC energy price that maximises it. The term is the cost of the DC net
    load minus the profits of the battery and the converter.
    """
    storage, link = steps.storage, steps.link
    if not link.is_there:
        charging, discharging, _, _ = _rents(steps, ac, ac, value)
        return -charging - discharging, ac
    best, chosen = -np.inf, 0.0
    for dc in (
        ac * link.inverter_efficiency,
        ac / link.rectifier_efficiency,
        value * storage.charge_efficiency,
        value / storage.discharge_efficiency,
        0.0,
        steps.unmet_price,
    ):
        rents = _rents(steps, ac, dc, value)
        bound = dc * steps.net_dc_kw[t] - rents[0] - rents[1] - rents[2] - rents[3]
        bound -= steps.dc_load_kw[t] * max(dc - steps.unmet_price, 0.0)
        if bound > best:
            best, chosen = bound, dc
    return best, chosen


@inlined
def _ac_side(steps: DispatchMarket, t: int, mode: int, ac: float) -> float:
    """The AC bus's term in the Lagrangian lower bound on dispatch cost, for time step `t`.

    It is the cost of the AC net load at the price `ac`, minus the profit that each supply offer
    makes at that price.
    """
    bound = ac * steps.net_ac_kw[t]
    for offer in range(steps.allowed.shape[1]):
        if steps.allowed[mode, offer]:
            bound -= max(steps.offer_kw[t, offer] * (ac - steps.offer_price[t, offer]), 0.0)
    return float(bound)


def certificate(steps: DispatchMarket, values: Floats) -> Certificate:
    """Compute a lower bound on dispatch cost by Lagrangian duality, from prices on stored energy.

    `values` holds the price of stored energy in each time step. The bus prices are chosen to
    maximise the bound, in each step and mode.
    """
    values = np.maximum(values, 0)
    capacity_rent = steps.storage.initial * values[0]
    capacity_rent += steps.storage.usable * np.maximum(np.diff(values), 0).sum()
    prices, rents = np.full((2, len(values)), np.inf), np.zeros((2, 4))
    cost = _cheapest_mode_sequence(
        steps, values, prices, rents, np.empty((3, steps.allowed.shape[1] + 6))
    )
    return Certificate(cost - capacity_rent, prices[0], prices[1], capacity_rent, *rents[0])


@cached_without_allocation
def _cheapest_mode_sequence(
    steps: DispatchMarket, values: Floats, lowest: Floats, rents: Floats, scratch: Floats
) -> float:
    """Lagrangian lower bound on dispatch cost, for the generator's cheapest on/off schedule.

    The profit from the battery's storage capacity is not yet subtracted.

    It fills `lowest` with each step's lowest AC and DC price in any mode, and sums each step's
    minimum rents in `rents[0]`. `rents[1]` and `scratch` are working space.
    """
    storage, link = steps.storage, steps.link
    n_steps, (n_modes, n_offers) = len(values), steps.allowed.shape
    ac_prices, dc_prices, total, min_rents = lowest[0], lowest[1], rents[0], rents[1]
    prices, dc_sides, dc_tried = scratch[0], scratch[1], scratch[2]
    # The minimum cost so far, with the generator off and on. It may be on as the steps begin.
    off = on = 0.0
    for t in range(n_steps):
        value = values[t]
        # The bound is concave in the AC price, and bends only at these.
        for offer in range(n_offers):
            prices[offer] = max(steps.offer_price[t, offer], 0.0)
        prices[n_offers], prices[n_offers + 1], count = 0.0, steps.top_price, n_offers + 2
        for dc in (value * storage.charge_efficiency, value / storage.discharge_efficiency):
            prices[count] = dc / link.inverter_efficiency
            prices[count + 1] = dc * link.rectifier_efficiency
            count += 2 if link.is_there else 1
        for k in range(count):
            dc_sides[k], dc_tried[k] = _dc_side(steps, t, prices[k], value)

        stopped = running = np.inf
        for mode in range(n_modes):
            best, chosen = -np.inf, 0
            for k in range(count):
                bound = _ac_side(steps, t, mode, prices[k]) + dc_sides[k]
                if bound > best:
                    best, chosen = bound, k
            ac, dc = prices[chosen], dc_tried[chosen]
            ac_prices[t], dc_prices[t] = min(ac_prices[t], ac), min(dc_prices[t], dc)
            for k, rent in enumerate(_rents(steps, ac, dc, value)):
                min_rents[k] = min(min_rents[k], rent) if mode else rent
            if steps.is_running[mode]:
                running = min(running, best + steps.running_cost)
            else:
                stopped = min(stopped, best)
        for k in range(4):
            total[k] += min_rents[k]
        off, on = min(off, on) + stopped, min(off + steps.start_cost, on) + running
    return min(off, on)
