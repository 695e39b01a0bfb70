"""Bounds under load following, where each step's deficit is monotone in the sizes.

More PV, wind, capacity or charging power never leaves less in store. A higher limit on discharge,
or a larger inverter, can: it drains the battery sooner. So the fullest battery in a box is that of
the high corner with the low corner's outlet, and the emptiest is the reverse. Each step's deficit
then lies between those two systems', give or take the difference between the outlets.
"""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.totals import Totals
from ljopt.equipment.generator import Generator
from ljopt.simulation.operation import Operation
from ljopt.sizing.proof.corners import POWER, Corners, copies_of
from ljopt.sizing.proof.operation.any_dispatch import Greedy
from ljopt.sizing.proof.operation.relaxed import relaxed

# A generator of this size runs in every step that has a deficit, and meets none of it.
_TRACE_KW = 1e-30


class Outlets(NamedTuple):
    """The fullest and the emptiest system of each box. An outlet limits the DC bus' output."""

    slow: Batch
    """The high corner, with the low corner's outlet."""
    fast: Batch
    """The low corner, with the high corner's outlet."""
    spreads_kw: dict[str, Floats]
    """How much of the outlets' difference is due to each rating, by its label."""

    @property
    def spread_kw(self) -> Floats:
        """The most by which the two outlets can differ in a step."""
        return np.asarray(np.sum(list(self.spreads_kw.values()), axis=0))


class Following(NamedTuple):
    """What load following gives at the least, or at the most, with a column for each box."""

    best: Operation
    """A run whose unmet load is in no step above that of any design in the box."""
    unmet: Floats
    """The least unmet load in each year, in kWh."""
    deficit: Floats
    """The least deficit in each year, in kWh."""
    hours: Floats
    """The fewest hours in each year for which a generator runs."""
    starts: Floats
    """The fewest starts in each year."""
    most_unmet: Floats
    """The most unmet load in a mean year, in kWh."""
    peak_kw: Floats
    """The least that the highest deficit can be."""
    throughput: tuple[Floats, Floats]
    """The least that the battery takes and gives in a mean year, scaled to the largest size."""
    passes: int
    """How many simulations each box took."""


def is_monotone(corners: Corners) -> bool:
    """Whether the designs follow the load with none of the options that break the argument."""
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


def following(corners: Corners, outlets: Outlets, greedy: Greedy, *, each_year: bool) -> Following:
    """The bounds of load following. With `each_year`, `best` has every year of the record."""
    none = np.zeros(corners.count)
    generators = [corners.ranges[label] for label in corners.high.system.generators()]
    smallest_kw, largest_kw = generators[0] if generators else (none, none)
    slow, fast, spread_kw = outlets.slow, outlets.fast, outlets.spread_kw

    def run(batch: Batch, generator_kw: PerDesign, each_year: bool = False) -> Operation:
        size_kw = np.maximum(generator_kw, _TRACE_KW)
        generator = Generator.model_construct(size_kw=size_kw, fuel_l_per_kwh=0.0)
        system = batch.system.model_copy(update={"generator": (generator,)})
        return corners.horizon.operate(batch._replace(system=system), each_year=each_year)

    best, worst = run(slow, largest_kw + spread_kw, each_year), run(fast, smallest_kw - spread_kw)
    most_unmet, passes = worst.mean["unmet_kwh"], 2
    deficit = best.priced["generator_kwh"] + best.priced["unmet_kwh"]
    hours = best.priced["generator_hours"]
    # Each further step of running joins at most two runs into one.
    steps = (worst.priced["generator_hours"] - hours) / corners.high.step_hours
    starts = np.maximum(best.priced["generator_starts"] - steps, 0) * (spread_kw == 0)
    peak_kw = best.mean["peak_unmet_kw"]
    if spread_kw.any() or corners.low.system.peak_sized():
        surely, bottom = run(slow, spread_kw), run(relaxed(corners.low), none)
        deficit, hours = surely.priced["unmet_kwh"], surely.priced["unmet_hours"]
        most_unmet = np.where(smallest_kw >= spread_kw, most_unmet, bottom.mean["unmet_kwh"])
        peak_kw, passes = surely.mean["peak_unmet_kw"], 4
    throughput = none, none
    if _may_wear_out(corners, best.mean):
        throughput = _throughput(corners, greedy, worst.mean)
        passes += 1 + len(corners.varied())
    unmet, deficit, hours, starts = np.atleast_2d(best.priced["unmet_kwh"], deficit, hours, starts)
    return Following(best, unmet, deficit, hours, starts, most_unmet, peak_kw, throughput, passes)


def outlets_of(corners: Corners) -> Outlets:
    """The corners of some boxes, with their outlets exchanged."""
    top, bottom = relaxed(corners.high), relaxed(corners.low)
    peak_kw = corners.high.load_kw.max() * corners.horizon.peak_growth
    converter, battery = corners.high.system.converter, corners.high.system.battery
    efficiency = converter.inverter_efficiency if converter else 1.0
    slow, fast = top.system.components(), bottom.system.components()
    spreads = {"battery": np.zeros(corners.count)}
    if converter:
        slow["converter"], fast["converter"] = fast["converter"], slow["converter"]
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
        for parts, limit_kw in ((slow, low), (fast, high)):
            size = parts["battery"].size
            per_kwh = limit_kw / np.where(size > 0, size, np.inf)
            parts["battery"] = parts["battery"].model_copy(
                update={"max_discharge_kw_per_kwh": per_kwh}
            )
        low, middle, high = (np.minimum(kw * efficiency, peak_kw) for kw in (low, middle, high))
        spreads |= {"battery": corners.each(middle - low), POWER: corners.each(high - middle)}
    return Outlets(
        top._replace(system=top.system.with_parts(slow)),
        bottom._replace(system=bottom.system.with_parts(fast)),
        spreads,
    )


def _may_wear_out(corners: Corners, totals: Totals) -> bool:
    """Whether, by the `totals` of the high corners, use may end a battery's life before age."""
    battery = corners.high.system.battery
    if not (battery and battery.wear_per_kwh):
        return False
    life_years = battery.priced(
        totals["battery_charge_kwh"], totals["battery_discharge_kwh"]
    ).life_years
    return battery.life_years is None or bool(np.any(life_years < battery.life_years))


def _throughput(corners: Corners, greedy: Greedy, emptiest: Totals) -> tuple[Floats, Floats]:
    """The least that a battery takes and gives in a mean year, scaled to the high corner's size.

    Neither is monotone. But the battery gives all of the residual load but the deficit, and both
    of those are convex. So the one lies above a tangent, and the other below
    a plane through the low corner and points so far beyond it that their simplex holds the box.
    """
    system, varied = corners.high.system, corners.varied()
    battery = system.battery
    assert battery
    moves = [{label: low + len(varied) * (high - low)} for label, (low, high) in varied.items()]
    run = corners.horizon.operate(relaxed(copies_of(corners.low, [{}, *moves])), each_year=False)
    deficit, *beyond = run.mean["unmet_kwh"].reshape(-1, corners.count)
    falls = {label: (deficit - x) / len(varied) for label, x in zip(varied, beyond, strict=True)}
    of_capacity = falls.pop("battery", 0.0)
    residual, rises = greedy.under_residual
    given = residual.mean(axis=0) - deficit
    given += sum(np.minimum(fall, rises[label].mean(axis=0)) for label, fall in falls.items())

    # A ratio of two linear functions of the capacity is least at one end.
    low, high = corners.ranges["battery"]
    efficiency = system.converter.inverter_efficiency if system.converter else 1.0
    discharge = np.array([given, given + of_capacity]) / efficiency
    more_at_first = (battery.start_soc - battery.min_soc) * (high - low) * corners.spans[0].weight
    stored = discharge / battery.discharge_efficiency + emptiest["stored_gain_kwh"] - more_at_first
    to_high = np.array([high / np.where(low > 0, low, np.inf), np.ones(corners.count)])
    return (
        np.maximum((stored * to_high).min(axis=0), 0) / battery.charge_efficiency,
        np.maximum((discharge * to_high).min(axis=0), 0),
    )
