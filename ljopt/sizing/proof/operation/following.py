"""Bounds on unmet load and generator use in a search region, under load-following dispatch.

They rest on each time step's deficit being monotone in the sizes. More PV, wind, capacity or
charging power never leaves less in store. A wider *outlet* (a higher limit on discharge, or a
larger inverter) can: it drains the battery sooner. So the fullest battery in a box is that of the
high corner with the low corner's outlet, and the emptiest is the reverse. Each step's deficit then
lies between those two systems', give or take the difference between the outlets
(docs/proof-argument.md, step 3).
"""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.totals import OPTIONAL_TOTALS, Totals
from ljopt.equipment.generator import Generator
from ljopt.simulation.operation import Operation
from ljopt.sizing.proof.corners import POWER, Corners, copies_of
from ljopt.sizing.proof.operation.any_dispatch import GreedyBounds
from ljopt.sizing.proof.operation.relaxed import relaxed

# A generator of this size runs in every step that has a deficit, and meets none of it.
_TRACE_KW = 1e-30
_ALL_BUT_SURPLUS = OPTIONAL_TOTALS.keys() - {"dumped_kwh", "peak_dumped_kw"}


class Outlets(NamedTuple):
    """Two systems whose stored energy brackets that of every design in a search region."""

    fullest: Batch
    """A system that always has at least as much stored energy as any design in the search region.

    It is the region's largest design, given the inverter and battery discharge limit of the
    smallest design.
    """
    emptiest: Batch
    """A system that never has more stored energy than any design in the search region.

    It is the region's smallest design, given the inverter and battery discharge limit of the
    largest design.
    """
    spreads_kw: dict[str, Floats]
    """How far the inverter's and the battery's output limits vary within each search region, in kW.

    The values are keyed by component label, and sum to `spread_kw`. That is the gap between the
    output limits of the `fullest` and `emptiest` systems.
    """

    @property
    def spread_kw(self) -> Floats:
        """How far the inverter's and battery's output limits vary in a search region, in total kW.

        It is the maximum gap between the output limits of the `fullest` and `emptiest` systems.
        """
        return np.asarray(np.sum(list(self.spreads_kw.values()), axis=0))


class LoadFollowingBounds(NamedTuple):
    """Bounds on yearly energy, generator use and battery use under load following, by region."""

    best: Operation
    """Simulated operation of a best-case system for each search region.

    No design in the region leaves less load unmet in any time step.
    """
    unmet: Floats
    """Minimum unmet load in each year, in kWh."""
    deficit: Floats
    """Minimum load that PV, wind and the battery leave uncovered in each year, in kWh."""
    hours: Floats
    """Lower bound on the generator's running hours in each year."""
    starts: Floats
    """Minimum number of generator starts in each year."""
    max_unmet: Floats
    """Maximum unmet load in a mean year, in kWh."""
    peak_kw: Floats
    """Lower bound on the peak load that PV, wind and the battery leave uncovered, in kW."""
    throughput: tuple[Floats, Floats]
    """Lower bounds on the battery's yearly charge and discharge in kWh, as a pair.

    Both are for a mean year, and are scaled to the capacity of the search region's largest battery.
    """
    passes: int
    """Number of simulations run for each search region to find these bounds."""


def is_monotone(corners: Corners) -> bool:
    """Whether dispatch is simple load following, so that unmet load is monotone in the sizes."""
    batch = corners.high
    system, battery, generators = batch.system, batch.system.battery, batch.system.generator or ()
    has_other_rules = (
        len(generators) > 1
        or any(np.any(g.min_load_fraction) or np.any(g.min_run_hours) for g in generators)
        or batch.dispatch.reserve
        or batch.other_loads_kw
        or system.grid
    )
    has_other_physics = battery and (
        battery.voltage_model or battery.kinetic_model or np.any(battery.self_discharge_per_day)
    )
    return (
        batch.dispatch.strategy == "load_following"
        and corners.is_one_run
        and not (has_other_rules or has_other_physics or (batch.yields < 0).any())
    )


def following(
    corners: Corners, outlets: Outlets, greedy: GreedyBounds, *, each_year: bool
) -> LoadFollowingBounds:
    """Compute bounds on unmet load, generator use and battery use under load-following dispatch.

    The bounds are computed for each search region. With `each_year`, the result's `best` has every
    year of the record.
    """
    zeros = np.zeros(corners.count)
    generators = [corners.ranges[label] for label in corners.high.system.generators()]
    smallest_kw, largest_kw = generators[0] if generators else (zeros, zeros)
    fullest, emptiest = outlets.fullest.needing(_ALL_BUT_SURPLUS), outlets.emptiest.needing(())
    spread_kw = outlets.spread_kw

    def run(batch: Batch, generator_kw: PerDesign, each_year: bool = False) -> Operation:
        size_kw = np.maximum(generator_kw, _TRACE_KW)
        generator = Generator.model_construct(size_kw=size_kw, fuel_l_per_kwh=0.0)
        system = batch.system.model_copy(update={"generator": (generator,)})
        return corners.horizon.operate(batch._replace(system=system), each_year=each_year)

    best, worst = (
        run(fullest, largest_kw + spread_kw, each_year),
        run(emptiest, smallest_kw - spread_kw),
    )
    max_unmet, passes = worst.mean["unmet_kwh"], 2
    deficit = best.priced["generator_kwh"] + best.priced["unmet_kwh"]
    hours = best.priced["generator_hours"]
    # Each further step of running joins at most two runs into one.
    steps = (worst.priced["generator_hours"] - hours) / corners.high.step_hours
    starts = np.maximum(best.priced["generator_starts"] - steps, 0) * (spread_kw == 0)
    peak_kw = best.mean["peak_unmet_kw"]
    if spread_kw.any() or corners.low.system.peak_sized():
        certain, bottom = run(fullest, spread_kw), run(relaxed(corners.low).needing(()), zeros)
        deficit, hours = certain.priced["unmet_kwh"], certain.priced["unmet_hours"]
        max_unmet = np.where(smallest_kw >= spread_kw, max_unmet, bottom.mean["unmet_kwh"])
        peak_kw, passes = certain.mean["peak_unmet_kw"], 4
    throughput = zeros, zeros
    if _may_wear_out(corners, best.mean):
        throughput = _min_throughput(corners, greedy, worst.mean)
        passes += 1 + len(corners.varied())
    unmet, deficit, hours, starts = np.atleast_2d(best.priced["unmet_kwh"], deficit, hours, starts)
    return LoadFollowingBounds(
        best, unmet, deficit, hours, starts, max_unmet, peak_kw, throughput, passes
    )


def outlets_of(corners: Corners) -> Outlets:
    """Build two systems whose stored energy brackets that of every design in a search region.

    They are the region's largest and smallest designs, with their inverters and battery discharge
    limits exchanged.
    """
    top, bottom = relaxed(corners.high), relaxed(corners.low)
    peak_kw = corners.high.load_kw.max() * corners.horizon.peak_growth
    converter, battery = corners.high.system.converter, corners.high.system.battery
    efficiency = converter.inverter_efficiency if converter else 1.0
    fullest, emptiest = top.system.components(), bottom.system.components()
    spreads = {"battery": np.zeros(corners.count)}
    if converter:
        fullest["converter"], emptiest["converter"] = emptiest["converter"], fullest["converter"]
        low, high = np.minimum(corners.ranges["converter"], peak_kw)
        spreads["converter"] = high - low
    if battery and (weakest := corners.low.system.battery):
        hours = corners.high.step_hours
        low, high = (own.power_limits_kw(hours)[1] for own in (weakest, battery))
        usable_kwh = (battery.max_soc - battery.min_soc) * battery.size
        tightest = battery.model_copy(update={"power_kw": weakest.power_kw})
        middle = tightest.power_limits_kw(hours)[1]
        # A limit at which any of the batteries can be emptied in one step never binds.
        never_binds = middle * hours >= usable_kwh * battery.discharge_efficiency
        low, middle = np.where(never_binds, high, low), np.where(never_binds, high, middle)
        for parts, limit_kw in ((fullest, low), (emptiest, high)):
            size = parts["battery"].size
            per_kwh = limit_kw / np.where(size > 0, size, np.inf)
            parts["battery"] = parts["battery"].model_copy(
                update={"max_discharge_kw_per_kwh": per_kwh}
            )
        low, middle, high = (np.minimum(kw * efficiency, peak_kw) for kw in (low, middle, high))
        spreads |= {"battery": corners.each(middle - low), POWER: corners.each(high - middle)}
    return Outlets(
        top._replace(system=top.system.with_parts(fullest)),
        bottom._replace(system=bottom.system.with_parts(emptiest)),
        spreads,
    )


def _may_wear_out(corners: Corners, totals: Totals) -> bool:
    """Whether the battery might wear out from cycling before it reaches its calendar life.

    The test uses the charge and discharge `totals` of each search region's largest design.
    """
    battery = corners.high.system.battery
    if not (battery and battery.wear_per_kwh):
        return False
    life_years = battery.priced(
        totals["battery_charge_kwh"], totals["battery_discharge_kwh"]
    ).life_years
    return battery.life_years is None or bool(np.any(life_years < battery.life_years))


def _min_throughput(
    corners: Corners, greedy: GreedyBounds, emptiest: Totals
) -> tuple[Floats, Floats]:
    """Lower bounds on the kWh that the battery charges and discharges in a mean year.

    Both are scaled to the capacity of each search region's largest battery.

    Neither is monotone in the sizes. But the battery gives the residual load less the deficit, and
    both of those are convex. So the residual load lies above a tangent. The deficit lies below a
    plane through the smallest design and points so far beyond it that their simplex holds the
    region.
    """
    system, varied = corners.high.system, corners.varied()
    battery = system.battery
    assert battery
    moves = [{label: low + len(varied) * (high - low)} for label, (low, high) in varied.items()]
    copies = relaxed(copies_of(corners.low, [{}, *moves]))
    run = corners.horizon.operate(copies.needing(()), each_year=False)
    deficit, *beyond = run.mean["unmet_kwh"].reshape(-1, corners.count)
    falls = {label: (deficit - x) / len(varied) for label, x in zip(varied, beyond, strict=True)}
    of_capacity = falls.pop("battery", 0.0)
    residual, rises = greedy.under_residual
    given = residual.mean(axis=0) - deficit
    given += sum(np.minimum(fall, rises[label].mean(axis=0)) for label, fall in falls.items())

    # A ratio of two linear functions of the capacity has its minimum at one end.
    low, high = corners.ranges["battery"]
    efficiency = system.converter.inverter_efficiency if system.converter else 1.0
    discharge = np.array([given, given + of_capacity]) / efficiency
    extra_initial_kwh = (
        (battery.start_soc - battery.min_soc) * (high - low) * corners.spans[0].weight
    )
    stored = (
        discharge / battery.discharge_efficiency + emptiest["stored_gain_kwh"] - extra_initial_kwh
    )
    to_high = np.array([high / np.where(low > 0, low, np.inf), np.ones(corners.count)])
    return (
        np.maximum((stored * to_high).min(axis=0), 0) / battery.charge_efficiency,
        np.maximum((discharge * to_high).min(axis=0), 0),
    )
