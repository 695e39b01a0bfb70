"""Compiled loops that simulate a grid outage starting at every step, for several designs at once.

In an outage, PV and wind serve the critical load first, and any surplus charges the battery. The
generators come next and the battery last, as in REopt's outage simulator. The battery comes before
them only to save stored fuel, where they could carry any step alone.
"""

from typing import NamedTuple

import numpy as np

from ljopt.dispatch import fleet
from ljopt.dispatch.lanes import (
    Array,
    Index,
    Lanes,
    Mutable,
    broadcast,
    loop,
    maximum,
    minimum,
    vectorised,
    when,
    where,
)
from ljopt.dispatch.physics import clip, seen_from_ac, seen_from_dc
from ljopt.dispatch.plant import NEGLIGIBLE, Extras, Plant
from ljopt.dispatch.records import Features
from ljopt.dispatch.rules import battery_after, battery_before


class Fuel(NamedTuple):
    """The generators' fuel store in an outage, and whether the battery is used first to save it."""

    stored_l_per_hour: Lanes
    """Fuel use in litres an hour that would empty the fuel store in one time step.

    That is the litres in store, divided by the step's length in hours.
    """
    battery_first: Lanes
    """1 if the battery is drained before the generators run in an outage, and otherwise 0."""


class Island(NamedTuple):
    """Inputs of a grid outage simulation: equipment, battery charge and net loads.

    Each array has a column for each design.
    """

    plant: Array
    extras: Array
    sets: Array
    """Rating, minimum load and fuel use in litres of each combination of generators."""
    fuel: Array
    charges: Array
    """Battery charge in kWh at the start of each time step, from which an outage would begin.

    For the kinetic battery model, it also holds the kWh in the available tank.
    """
    net_ac_kw: Array
    """Critical AC load less AC sources' output in kW, in each step that any outage reaches."""
    dc_kw: Array
    """DC sources' output less the critical DC load in kW, in each step that an outage reaches."""


class Sources(NamedTuple):
    """The PV and wind sources' output per kW and sizes, for designs simulated together."""

    yields: Array
    """All the series of output per kW installed, joined end to end in one array."""
    starts: Array
    """Index in `yields` at which each source's series begins, for each design."""
    size_kw: Array


@vectorised
def fill_net_loads(
    island: Island, sources: Sources, ac_kw: Array, dc_kw: Array, *, on_dc_bus: tuple[bool, ...]
) -> None:
    """Write the net kW on the AC and DC buses into `island`, from critical loads and sources."""
    for t in loop(0, ac_kw.shape[0]):
        net_ac, dc = broadcast(ac_kw[t]), broadcast(0.0 - dc_kw[t])
        for source, is_on_dc_bus in enumerate(on_dc_bus):
            per_kw = sources.yields.gather(sources.starts[source], t)
            if is_on_dc_bus:
                dc = dc + per_kw * sources.size_kw.load(source)
            else:
                net_ac = net_ac - per_kw * sources.size_kw.load(source)
        island.net_ac_kw.store(t, net_ac)
        island.dc_kw.store(t, dc)


def _generated(generators: fleet.Fleet, wanted_kw: Lanes) -> tuple[Lanes, Lanes]:
    """The generators' output in kW and fuel use in litres an hour, when asked for `wanted_kw`."""
    chosen = fleet.commit(generators, wanted_kw, wanted_kw, broadcast(0.0), history=False)
    runs = (wanted_kw > NEGLIGIBLE) & (chosen.rating_kw > 0.0)
    litres = chosen.cost - fleet.TIE_BREAK * chosen.rating_kw
    output_kw = clip(wanted_kw, chosen.lowest_kw, chosen.rating_kw)
    return where(runs, output_kw, 0.0), where(runs, litres, 0.0)


def _spare_dc_kw(plant: Plant, net_ac_kw: Lanes, dc_kw: Lanes) -> Lanes:
    """Power in kW left for the battery after the loads, or -inf if the inverter is too small."""
    spare = dc_kw + seen_from_dc(plant, 0.0 - net_ac_kw)
    return where(net_ac_kw - plant.inverter_kw > NEGLIGIBLE, -np.inf, spare)


@vectorised
def step_through_outages(
    island: Island, length: Index, survived: Array, *, has: Features, n_generators: int
) -> None:
    """Simulate a grid outage from each starting time step, and record how long the load is met.

    The number of time steps survived, up to `length`, is written to `survived`.
    """
    plant, extras = island.plant.load_record(Plant), island.extras.load_record(Extras)
    fuel, rows = island.fuel.load_record(Fuel), 2 if has.kinetic else 1
    generators = fleet.Fleet(n_generators, island.sets, island.sets)
    for start in loop(0, survived.shape[0]):
        charge = island.charges.load(rows * start), island.charges.load(rows * start + rows - 1)
        carried = Mutable((*charge, fuel.stored_l_per_hour, broadcast(1.0), broadcast(0.0)))
        for t in loop(start, start + length):
            stored, available, litres, alive, steps = carried.value
            net_ac, dc = island.net_ac_kw.load(t), island.dc_kw.load(t)
            stored, available, can_give, can_take = battery_before(
                plant, extras, stored, available, has
            )
            if n_generators:
                wanted = net_ac - seen_from_ac(plant, dc + can_give * fuel.battery_first)
                output_kw, burnt = _generated(generators, wanted)
                # The last of the fuel runs them for a part of the step.
                share = where(burnt > litres, litres / burnt, 1.0)
                net_ac, litres = net_ac - share * output_kw, maximum(litres - burnt, 0.0)
            spare = _spare_dc_kw(plant, net_ac, dc)
            alive = where(spare + can_give < -NEGLIGIBLE, 0.0, alive)
            charge_kw, discharge_kw = clip(spare, 0.0, can_take), clip(0.0 - spare, 0.0, can_give)
            stored, available = battery_after(
                plant, extras, stored, available, charge_kw, discharge_kw, has
            )
            carried.value = stored, available, litres, alive, steps + alive
        survived.store(start, carried.value[-1])


class _Stretch(NamedTuple):
    """Summary of how consecutive time steps of a grid outage change the battery's charge, in kWh.

    The steps are survived from a charge of `need` or more, and take a charge of x to min(x + gain,
    cap).
    """

    need: Lanes
    gain: Lanes
    cap: Lanes


def _one_step(island: Island, plant: Plant, t: Index, n_generators: int) -> _Stretch:
    """The battery energy needed to survive time step `t` of an outage, and the energy gained.

    Both are in kWh.
    """
    net_ac, dc = island.net_ac_kw.load(t), island.dc_kw.load(t)
    if n_generators:
        generators = fleet.Fleet(n_generators, island.sets, island.sets)
        net_ac = net_ac - _generated(generators, net_ac - seen_from_ac(plant, dc))[0]
    spare = _spare_dc_kw(plant, net_ac, dc)
    power = clip(spare, 0.0 - plant.max_discharge_kw, plant.max_charge_kw)
    gain = power * where(power > 0.0, plant.kwh_per_charge_kw, plant.kwh_per_discharge_kw)
    need = plant.floor_kwh - gain - NEGLIGIBLE
    return _Stretch(where(spare - power < -NEGLIGIBLE, np.inf, need), gain, plant.ceiling_kwh)


def _joined(first: _Stretch, second: _Stretch) -> _Stretch:
    """Combine two consecutive parts of an outage into one overall effect on battery charge."""
    need = where(first.cap < second.need, np.inf, maximum(first.need, second.need - first.gain))
    return _Stretch(need, first.gain + second.gain, minimum(first.cap + second.gain, second.cap))


@vectorised
def count_survivals(
    island: Island, length: Index, arrivals: Array, count: Array, *, n_generators: int
) -> None:
    """Count how many grid outages of `length` time steps each design survives.

    The time taken does not depend on `length`. The method needs a battery of constant efficiencies
    with no self-discharge, and unlimited fuel. The record is cut every `length` steps, so each
    outage is the end of one piece and the start of the next, and those are built up a step at a
    time. `arrivals` is room for `length` rows.
    """
    plant, n_starts = island.plant.load_record(Plant), island.charges.shape[0]
    total = Mutable(broadcast(0.0))
    nothing = _Stretch(broadcast(-np.inf), broadcast(0.0), plant.ceiling_kwh)
    for first in loop(0, n_starts, length):
        cut, last = first + length, minimum(first + length, n_starts)
        to_cut = Mutable(nothing)
        for t in loop(cut - 1, first - 1, -1):
            to_cut.value = rest = _joined(_one_step(island, plant, t, n_generators), to_cut.value)
            with when(t < last):
                stored = island.charges.load(t)
                left = minimum(stored + rest.gain, rest.cap)
                arrivals.store(t - first, where(stored < rest.need, -np.inf, left))
        from_cut = Mutable(nothing)
        for t in loop(first, last):
            with when(t > first):
                latest = _one_step(island, plant, t + length - 1, n_generators)
                from_cut.value = _joined(from_cut.value, latest)
            survives = arrivals.load(t - first) > from_cut.value.need
            total.value = total.value + where(survives, 1.0, 0.0)
    count.store(0, total.value)
