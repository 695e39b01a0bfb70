"""The trajectory problem, and what any solver needs of it in one step.

A path is the stored energy before each step and after the last. It settles all else: the generator
gives what the bus then lacks, or its minimum load, and any surplus is dumped. With a
grid, the two share the supply in the cheapest way, a surplus is exported, and output gives way to
imports that have a negative price. The cheapest path
that serves the load, keeps the battery's limits and meets the end condition is sought.
"""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.compiled import inlined
from ljopt.dispatch.physics import bus_kw, nominal_kw, nominal_limits_kw, seen_from_ac, share_left
from ljopt.dispatch.plant import NEGLIGIBLE, Plant

# Rows of `Problem.steps`. The last four follow from the others.
NET_AC, DC, IMPORT, EXPORT, BUY, SELL, LOAD, WASTE, SUPPLY, SHED, OFF, FULL = range(12)


class Rates(NamedTuple):
    """The generator's costs: for a kW through a step, for a step's running and for a start."""

    per_kw: float
    per_step: float
    per_start: float = 0.0
    min_run_steps: float = 0.0

    @property
    def links_steps(self) -> bool:
        """Whether the cost or the freedom of running in a step depends on the steps before."""
        return bool(self.per_start or self.min_run_steps > 1)


class Market(NamedTuple):
    """The grid in one step: its limits, and its prices for a kW through that step."""

    import_kw: float
    export_kw: float
    buy: float
    sell: float
    load_kw: float
    """The AC load, which is all imported if the price is negative."""
    waste: float
    """Where some prices are negative, a price on dumping a kW from the battery that outweighs them.
    Making room in that way would be no true gain. It steers a search, and is never paid."""


class Problem(NamedTuple):
    """A problem that has a solution: any load that no path could serve has been shed already."""

    plant: Plant
    voltage: bool
    has_grid: bool
    hours: float
    rates: Rates
    steps: Floats
    """For each step, in kW: the load served less AC sources; DC sources; the fields of `Market`;
    what generator and grid can supply together; the load shed; and the power left for the battery
    with no supply, and with all of it."""
    lowest: Floats
    highest: Floats
    """The envelope: the charges that can be reached, and from which the rest can be served."""


@inlined
def stored_after(plant: Plant, voltage: bool, stored_kwh: float, power_kw: float) -> float:
    """The charge after offering the battery a power, or asking it for one, within its limits."""
    if voltage:
        return float(stored_kwh + nominal_kw(plant, stored_kwh, power_kw) * plant.kwh_per_charge_kw)
    if power_kw > 0:
        return float(
            min(
                stored_kwh + min(power_kw, plant.max_charge_kw) * plant.kwh_per_charge_kw,
                plant.ceiling_kwh,
            )
        )
    loss = min(-power_kw, plant.max_discharge_kw) * plant.kwh_per_discharge_kw
    return float(max(stored_kwh - loss, plant.floor_kwh))


@inlined
def stored_before(plant: Plant, voltage: bool, end_kwh: float, power_kw: float) -> float:
    """The least charge from which a power leads to `end_kwh` or more; infinity if there is none."""
    if -power_kw > plant.max_discharge_kw + NEGLIGIBLE:
        return np.inf
    limit = plant.max_charge_kw
    if voltage:
        if power_kw < -NEGLIGIBLE:  # The end charge must hold the voltage up under this load.
            sag = max(min(plant.max_sag, 1 + power_kw / plant.max_discharge_kw), 0.0)
            most_impedance = sag * (1 - sag) * plant.capacity_kwh / -power_kw
            if most_impedance <= plant.resistance:
                return np.inf
            end_kwh = max(
                end_kwh,
                plant.capacity_kwh * plant.polarization / (most_impedance - plant.resistance),
            )
        impedance = plant.resistance + plant.polarization / share_left(plant, end_kwh, power_kw)
        impedance = max(impedance, NEGLIGIBLE) * plant.per_capacity
        power_kw = 2 * power_kw / (1 + np.sqrt(max(1 + 4 * impedance * power_kw, 0.0)))
        limit = min(limit, plant.max_rise / impedance)
    if power_kw > 0:
        return float(end_kwh - min(power_kw, limit) * plant.kwh_per_charge_kw)
    return float(end_kwh - power_kw * plant.kwh_per_discharge_kw)


@inlined
def emptiest_after(plant: Plant, voltage: bool, stored_kwh: float) -> float:
    return float(
        stored_kwh - nominal_limits_kw(plant, stored_kwh, voltage)[0] * plant.kwh_per_discharge_kw
    )


@inlined
def lacking_kw(
    plant: Plant, voltage: bool, start: float, end: float, net_ac: float, dc: float
) -> float:
    """What the AC bus lacks, or with a minus sign has spare, if the charge goes so."""
    return float(net_ac - seen_from_ac(plant, dc - bus_kw(plant, start, end, voltage)))


@inlined
def market_at(steps: Floats, t: int) -> Market:
    return Market(
        steps[IMPORT, t],
        steps[EXPORT, t],
        steps[BUY, t],
        steps[SELL, t],
        steps[LOAD, t],
        steps[WASTE, t],
    )


@inlined
def _traded(market: Market, lacking: float) -> float:
    return market.buy * lacking if lacking > 0 else -market.sell * min(-lacking, market.export_kw)


@inlined
def supply(plant: Plant, rates: Rates, market: Market, lacking: float) -> tuple[float, float]:
    """The least cost of making up what the bus lacks in a step, and the generator's part in it."""
    cost, output = np.inf, 0.0
    if lacking - market.import_kw <= NEGLIGIBLE:
        cost = _traded(market, lacking)
        if max(market.buy, market.sell) <= rates.per_kw or plant.generator_kw == 0:
            return cost, output
    lowest = max(lacking - market.import_kw, plant.min_generator_kw)
    # While it runs, the cost bends only where the meter does.
    for aim in (lowest, lacking, lacking + market.export_kw):
        wanted = max(min(aim, plant.generator_kw), lowest)
        running = rates.per_step + rates.per_kw * wanted + _traded(market, lacking - wanted)
        if running < cost:
            cost, output = running, wanted
    return cost, output


@inlined
def paid_import_kw(
    plant: Plant, voltage: bool, market: Market, start: float, end: float, lacking: float
) -> float:
    """At a negative price, what is imported if output is curtailed to make way; or else 0."""
    if market.buy >= 0 or lacking > market.import_kw:
        return 0.0
    return min(
        max(lacking_kw(plant, voltage, start, end, market.load_kw, 0.0), 0.0), market.import_kw
    )


@inlined
def step_cost(
    plant: Plant,
    voltage: bool,
    rates: Rates,
    has_grid: bool,
    market: Market,
    start: float,
    end: float,
    lacking: float,
) -> float:
    """The cost of a step that takes the charge from `start` to `end`, with the bus `lacking`."""
    if has_grid:
        cost = supply(plant, rates, market, lacking)[0]
        if market.waste > 0:
            imported = paid_import_kw(plant, voltage, market, start, end, lacking)
            if imported > 0:
                cost = min(cost, market.buy * imported)
            given = -bus_kw(plant, start, end, voltage) * plant.inverter_efficiency
            outlet = min(plant.inverter_kw, market.load_kw + market.export_kw)
            cost += market.waste * max(given - outlet, 0.0)
        return cost
    if lacking > NEGLIGIBLE:
        return float(rates.per_step + rates.per_kw * max(lacking, plant.min_generator_kw))
    return 0.0
