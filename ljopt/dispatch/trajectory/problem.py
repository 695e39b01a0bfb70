"""The problem of finding the battery's cheapest charge path, and the equations of one step.

A path is the stored energy before each step and after the last. It settles all other flows: the
generator covers the bus's deficit, or gives its minimum load, and any surplus is dumped. With a
grid, the generator and the grid share the supply in the cheapest way, a surplus is exported, and
output is curtailed in favour of imports that have a negative price. A solver seeks the cheapest
path that serves the load, keeps the battery's limits and meets the end condition.
"""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.lanes import Array, Index, Lanes, maximum, may_hold, minimum, sqrt, where
from ljopt.dispatch.physics import bus_kw, nominal_kw, nominal_limits_kw, seen_from_ac, share_left
from ljopt.dispatch.plant import NEGLIGIBLE, Plant

# Rows of `TrajectoryProblem.steps`. The last four follow from the others.
NET_AC, DC, IMPORT, EXPORT, BUY, SELL, LOAD, WASTE, SUPPLY, SHED, OFF, FULL = range(12)


class Rates(NamedTuple):
    """The generator's operating costs per time step, its start cost and its minimum run time.

    The costs are per kW of output for one step, per step of running, and per start. The minimum run
    time is in steps.
    """

    per_kw: float
    per_step: float
    per_start: float = 0.0
    min_run_steps: float = 0.0

    @property
    def links_steps(self) -> bool:
        """Whether the generator has a start cost, or a minimum run time of over one time step.

        Either makes a step depend on earlier steps.
        """
        return bool(self.per_start or self.min_run_steps > 1)


class Market(NamedTuple):
    """The grid's limits in kW in one step, and its prices for 1 kW held through that step."""

    import_kw: float
    export_kw: float
    buy: float
    sell: float
    load_kw: float
    """AC load in kW, which the grid may supply in full when the import price is negative."""
    waste: float
    """Penalty per kW of battery discharge that is dumped; 0 unless some grid price is negative.

    Emptying the battery to make room for paid imports would be no true gain, so the penalty
    outweighs those prices. It steers a search, and is never paid.
    """


class TrajectoryProblem(NamedTuple):
    """One design's inputs and limits, from which a solver finds the cheapest battery path.

    It always has a solution, as any load that no path could serve has been shed already.
    """

    plant: Plant
    voltage: bool
    has_grid: bool
    hours: float
    rates: Rates
    steps: Floats
    """Table of each step's net loads, grid terms and supply limits, with a column per step.

    The rows are: the load served less AC sources; DC sources; the fields of `Market`; what
    generator and grid can supply together; the load shed; and the power left for the battery with
    no supply, and with all of it. Powers are in kW.
    """
    lowest: Floats
    """Lowest feasible battery charge in kWh before each step, and after the last."""
    highest: Floats
    """Highest feasible battery charge in kWh before each step, and after the last.

    With `lowest` it forms the envelope: the charges that can be reached, and from which the
    remaining load can be served.
    """


def stored_after(plant: Plant, voltage: bool, stored_kwh: Lanes, power_kw: Lanes) -> Lanes:
    """Battery charge in kWh after one step at `power_kw` (positive to charge), within limits."""
    if voltage:
        return stored_kwh + nominal_kw(plant, stored_kwh, power_kw) * plant.kwh_per_charge_kw
    gain = minimum(power_kw, plant.max_charge_kw) * plant.kwh_per_charge_kw
    loss = minimum(-power_kw, plant.max_discharge_kw) * plant.kwh_per_discharge_kw
    return where(
        power_kw > 0.0,
        minimum(stored_kwh + gain, plant.ceiling_kwh),
        maximum(stored_kwh - loss, plant.floor_kwh),
    )


def stored_before(plant: Plant, voltage: bool, end_kwh: Lanes, power_kw: Lanes) -> Lanes:
    """Lowest battery charge in kWh that reaches at least `end_kwh` after one step at `power_kw`.

    It is infinite if the battery cannot give that power at any charge.
    """
    is_impossible, limit = -power_kw > plant.max_discharge_kw + NEGLIGIBLE, plant.max_charge_kw
    if voltage:
        # The end charge must hold the voltage up under a discharge.
        discharges = power_kw < -NEGLIGIBLE
        sag = maximum(minimum(plant.max_sag, 1 + power_kw / plant.max_discharge_kw), 0.0)
        max_impedance = sag * (1 - sag) * plant.capacity_kwh / -power_kw
        is_impossible = is_impossible | (discharges & (max_impedance <= plant.resistance))
        holding_kwh = plant.capacity_kwh * plant.polarization / (max_impedance - plant.resistance)
        end_kwh = where(discharges, maximum(end_kwh, holding_kwh), end_kwh)
        impedance = plant.resistance + plant.polarization / share_left(plant, end_kwh, power_kw)
        impedance = maximum(impedance, NEGLIGIBLE) * plant.per_capacity
        power_kw = 2 * power_kw / (1 + sqrt(maximum(1 + 4 * impedance * power_kw, 0.0)))
        limit = minimum(limit, plant.max_rise / impedance)
    gain = where(
        power_kw > 0.0,
        minimum(power_kw, limit) * plant.kwh_per_charge_kw,
        power_kw * plant.kwh_per_discharge_kw,
    )
    return where(is_impossible, np.inf, end_kwh - gain)


def emptiest_after(plant: Plant, voltage: bool, stored_kwh: Lanes) -> Lanes:
    """Charge in kWh left after a step in which the battery discharges as fast as it can."""
    out_kw = nominal_limits_kw(plant, stored_kwh, voltage)[0]
    return stored_kwh - out_kw * plant.kwh_per_discharge_kw


def deficit_kw(
    plant: Plant, voltage: bool, start: Lanes, end: Lanes, net_ac: Lanes, dc: Lanes
) -> Lanes:
    """The AC bus's deficit in kW if the battery goes from `start` to `end` kWh in a step.

    A surplus is negative.
    """
    return net_ac - seen_from_ac(plant, dc - bus_kw(plant, start, end, voltage))


def market_at(steps: Array, t: Index) -> Market:
    """Read the grid's power limits and prices in time step `t` from the table `steps`.

    The table is `TrajectoryProblem.steps`.
    """
    return Market(
        steps[IMPORT, t],
        steps[EXPORT, t],
        steps[BUY, t],
        steps[SELL, t],
        steps[LOAD, t],
        steps[WASTE, t],
    )


def _trade_cost(market: Market, deficit: Lanes) -> Lanes:
    """Cost of importing a deficit for one step; negative for the earnings of a surplus."""
    earned = -market.sell * minimum(-deficit, market.export_kw)
    return where(deficit > 0.0, market.buy * deficit, earned)


def supply(plant: Plant, rates: Rates, market: Market, deficit: Lanes) -> tuple[Lanes, Lanes]:
    """Find the cheapest mix of grid and generator power to cover `deficit` kW for a time step.

    Returns the cost, and the generator's output in kW.
    """
    must_run = deficit - market.import_kw > NEGLIGIBLE
    may_pay = (maximum(market.buy, market.sell) > rates.per_kw) & (plant.generator_kw != 0.0)
    cost, output = where(must_run, np.inf, _trade_cost(market, deficit)), 0.0
    if not may_hold(must_run | may_pay):
        return cost, output
    lowest = maximum(deficit - market.import_kw, plant.min_generator_kw)
    # While it runs, the cost bends only where the meter does.
    for aim in (lowest, deficit, deficit + market.export_kw):
        wanted = maximum(minimum(aim, plant.generator_kw), lowest)
        running = rates.per_step + rates.per_kw * wanted + _trade_cost(market, deficit - wanted)
        is_better = (must_run | may_pay) & (running < cost)
        cost, output = where(is_better, running, cost), where(is_better, wanted, output)
    return cost, output


def paid_import_kw(
    plant: Plant, voltage: bool, market: Market, start: Lanes, end: Lanes, deficit: Lanes
) -> Lanes:
    """Grid import in kW when PV and wind are curtailed to profit from a negative import price.

    It is 0 if the price is not negative, or if the deficit exceeds the import limit.
    """
    without_sources = deficit_kw(plant, voltage, start, end, market.load_kw, 0.0)
    imported = minimum(maximum(without_sources, 0.0), market.import_kw)
    return where((market.buy < 0.0) & (deficit <= market.import_kw), imported, 0.0)


def step_cost(
    plant: Plant,
    voltage: bool,
    rates: Rates,
    has_grid: bool,
    market: Market,
    start: Lanes,
    end: Lanes,
    deficit: Lanes,
) -> Lanes:
    """Generator and grid cost of a step that takes the battery from `start` to `end` kWh.

    `deficit` is the AC bus's deficit in kW that results.
    """
    if not has_grid:
        running = rates.per_step + rates.per_kw * maximum(deficit, plant.min_generator_kw)
        return where(deficit > NEGLIGIBLE, running, 0.0)
    cost = supply(plant, rates, market, deficit)[0]
    if not may_hold(market.waste > 0.0):
        return cost
    imported = paid_import_kw(plant, voltage, market, start, end, deficit)
    curtailing = where(imported > 0.0, minimum(cost, market.buy * imported), cost)
    given = -bus_kw(plant, start, end, voltage) * plant.inverter_efficiency
    outlet = minimum(plant.inverter_kw, market.load_kw + market.export_kw)
    return where(market.waste > 0.0, curtailing + market.waste * maximum(given - outlet, 0.0), cost)
