"""The compiled loop that runs the controller over a whole record, for a batch of designs."""

from typing import NamedTuple, TypeVar

from ljopt.dispatch import fleet
from ljopt.dispatch.lanes import (
    Array,
    Index,
    Lanes,
    Mutable,
    Table,
    as_index,
    broadcast,
    loop,
    maximum,
    minimum,
    vectorised,
    where,
)
from ljopt.dispatch.least_cost.outlook import (
    Calendar,
    OutlookTables,
    after_import,
    first_outlook,
    next_outlook,
)
from ljopt.dispatch.least_cost.policy import Policy
from ljopt.dispatch.plant import Extras, Plant
from ljopt.dispatch.records import Demand, Features, Flows, State
from ljopt.dispatch.rules import step

Record = TypeVar("Record", Extras, Policy)


class Series(NamedTuple):
    """The load and grid time series that the compiled loop reads. An unused one is None."""

    load: Array
    dc_load: Array
    sheddable_load: Array
    deferrable_load: Array
    up: Array
    may_export: Array
    buy: Array
    sell: Array
    series_buy: Array
    series_sell: Array
    timer_price: Array
    top_price: Array
    may_charge: Array
    bucket: Array
    continues_hour: Array


class Blocks(NamedTuple):
    """The simulation's per-design inputs and outputs, split into blocks of designs run together.

    Each table has the shape (blocks, rows, designs in a block). The loop writes to the tables from
    `states` on. A table that no feature needs is None.
    """

    yield_starts: Array
    source_kw: Array
    source_reserve_kw: Array
    plants: Array
    extras: Array
    policies: Array
    sets: Array
    """Rating, minimum load and costs of each generator combination, from `fleet.combinations`."""
    states: Array
    tallies: Array
    units: Array
    """Each generator's running totals, minimum run time and start cost."""
    readings: Array
    forecasts: Array
    limits: Array
    goals: Array
    charges: Array
    """Energy in kWh stored in the battery at the start of each time step.

    For a kinetic battery, each step also has a row for the energy in the available tank.
    """


class Tally(NamedTuple):
    """Sums and peaks of power flows, and counts of time steps, accumulated during a simulation.

    The sums and peaks of power are in kW.
    """

    generator: Lanes
    running: Lanes
    towards_starts: Lanes
    """A count of time steps from which the number of generator starts is later derived.

    It counts the steps in which a generator was already on and kept running, which is quicker than
    counting starts. Under `run_until_full`, it counts the starts directly.
    """
    charge: Lanes
    discharge: Lanes
    inverter: Lanes
    rectifier: Lanes
    dumped: Lanes
    unmet: Lanes
    shed: Lanes
    shortage: Lanes
    short: Lanes
    """Number of steps in which some load was unmet."""
    longest_outage: Lanes
    peak_unmet: Lanes
    peak_dumped: Lanes
    peak_generator: Lanes
    peak_inverter: Lanes
    peak_rectifier: Lanes


def _updated_tally(
    tally: Tally, flows: Flows, before: State, state: State, has: Features, frozen: frozenset[str]
) -> Tally:
    """Add one time step's power flows to the sums and peaks in `tally`, and return the result.

    The `frozen` fields stay as they are, so the compiler drops the work that only they need.
    """
    if has.until_full:
        towards_starts = where(flows.running > before.running, 1.0, 0.0)
    else:
        towards_starts = minimum(flows.running, before.running)
    updated = Tally(
        tally.generator + flows.generator_kw,
        tally.running + flows.running,
        tally.towards_starts + towards_starts,
        tally.charge + flows.charge_kw,
        tally.discharge + flows.discharge_kw,
        tally.inverter + flows.inverter_kw,
        tally.rectifier + flows.rectifier_kw,
        tally.dumped + flows.dumped_kw,
        tally.unmet + flows.unmet_kw,
        tally.shed + flows.shed_kw,
        tally.shortage + flows.shortage_kw,
        tally.short + minimum(state.outage_steps, 1.0),
        maximum(tally.longest_outage, state.outage_steps),
        maximum(tally.peak_unmet, flows.unmet_kw),
        maximum(tally.peak_dumped, flows.dumped_kw),
        maximum(tally.peak_generator, flows.generator_kw),
        maximum(tally.peak_inverter, flows.inverter_kw),
        maximum(tally.peak_rectifier, flows.rectifier_kw),
    )
    return updated._replace(**{field: getattr(tally, field) for field in frozen})


# The rows that each of the meter's buckets has among the `readings`.
METER_ROWS = 7
IMPORTS, EXPORTS, PEAK, IMPORT_COST, EXPORT_WORTH, OWN_COST, NETTED = range(METER_ROWS)


def _record_readings(
    readings: Table, series: Series, t: Index, flows: Flows, has: Features
) -> None:
    """Add one step's imports, exports and peak to the readings for its month and tariff period."""
    row = METER_ROWS * as_index(series.bucket[t])
    readings.add(row + IMPORTS, flows.import_kw)
    readings.add(row + EXPORTS, flows.export_kw)
    readings.store(row + PEAK, maximum(readings.load(row + PEAK), flows.import_kw))
    if has.price_series:
        readings.add(row + IMPORT_COST, flows.import_kw * series.series_buy[t])
        readings.add(row + EXPORT_WORTH, flows.export_kw * series.series_sell[t])


def _record_netting(
    readings: Table, series: Series, t: Index, flows: Flows, hour_kw: Lanes, has: Features
) -> Lanes:
    """Record the imports and exports that cancel in time step `t` under hourly net metering.

    The cancelled power is added to the meter's `readings`. `hour_kw` is the sum of net imports over
    the hour's earlier steps. Returns that sum with this step added.
    """
    row, before = METER_ROWS * as_index(series.bucket[t]), hour_kw * series.continues_hour[t]
    netted = minimum(flows.export_kw, maximum(before, 0.0))
    netted = netted + minimum(flows.import_kw, maximum(0.0 - before, 0.0))
    readings.add(row + NETTED, netted)
    if has.price_series:
        readings.add(row + IMPORT_COST, netted * -series.series_buy[t])
        readings.add(row + EXPORT_WORTH, netted * -series.series_sell[t])
    return before + flows.import_kw - flows.export_kw


def _record_charge(charges: Table, t: Index, state: State, has: Features) -> None:
    if has.kinetic:
        charges.store(2 * t, state.stored_kwh)
        charges.store(2 * t + 1, state.available_kwh)
    else:
        charges.store(t, state.stored_kwh)


class Equipment(NamedTuple):
    """Facts about the PV, wind and generators that are fixed when a simulation is compiled.

    They supplement the flags in `Features`.
    """

    on_dc_bus: tuple[bool, ...]
    """For each PV or wind source, whether it feeds a separate DC bus."""
    shared_yields: bool
    """Whether each source has the same output per kW in every design."""
    n_generators: int
    """Number of generators under unit commitment, or 0 if the system needs no unit commitment."""


def _demand(
    series: Series,
    yields: Table,
    block: Blocks,
    extras: Extras,
    t: Index,
    has: Features,
    equipment: Equipment,
) -> Demand:
    """Net loads, reserve and grid conditions in step `t`, for the designs simulated together."""
    now = Series(*(0.0 if values is None else values[t] for values in series))
    load = now.load + now.dc_load if has.dc_load else now.load
    net_ac = ac_load = broadcast(now.load if has.two_buses else load)
    dc = broadcast(0.0 - now.dc_load if has.two_buses else 0.0)
    reserve = extras.reserve_kw + extras.reserve_per_load * load
    for source, is_on_dc_bus in enumerate(equipment.on_dc_bus):
        starts = block.yield_starts[source]
        per_kw = yields[starts[0] + t] if equipment.shared_yields else yields.gather(starts, t)
        output_kw = per_kw * block.source_kw.load(source)
        if is_on_dc_bus:
            dc = dc + output_kw
        else:
            net_ac = net_ac - output_kw
        if has.reserve:
            reserve = reserve + maximum(per_kw, 0.0) * block.source_reserve_kw.load(source)
    return Demand(
        net_ac, dc, ac_load, reserve, now.sheddable_load, now.deferrable_load,
        now.up, now.may_export, now.buy, now.sell, now.timer_price, now.top_price, now.may_charge,
    )  # fmt: skip


def _loaded(table: Table | None, record: type[Record]) -> Record:
    """Read a named tuple of type `record` from `table`, or use its defaults if `table` is None.

    Each field has a value for each design.
    """
    return record(*map(broadcast, record())) if table is None else table.load_record(record)


@vectorised
def run_blocks(
    first_block: Index,
    end_block: Index,
    series: Series,
    yields: Array,
    calendar: Calendar,
    blocks: Blocks,
    trace: Array,
    *,
    has: Features,
    equipment: Equipment,
    frozen: frozenset[str],
) -> None:
    """Simulate groups of designs through every time step, and store the totals in `blocks`.

    A block is one such group. Those from `first_block` up to, but not including, `end_block` are
    run.

    `yields` holds series of output per kW end to end. If there is a `trace`, each of its rows is
    filled with the first design's flows in one step. `frozen` names the fields of `Tally` that are
    not wanted, and stay at zero.
    """
    is_least_cost = has.starts_early or has.trades
    for number in loop(first_block, end_block):
        block = Blocks(*(None if table is None else table[number] for table in blocks))
        plant, readings = block.plants.load_record(Plant), block.readings
        extras, policy = _loaded(block.extras, Extras), _loaded(block.policies, Policy)
        generators = fleet.Fleet(equipment.n_generators, block.sets, block.units)
        memory = OutlookTables(block.forecasts, block.limits, block.goals)
        start = block.states.load_record(State), block.tallies.load_record(Tally)
        carried = Mutable((*start, first_outlook(calendar, memory, policy, has), broadcast(0.0)))
        # Designs share the lanes; steps cannot, as each needs the last one's charge.
        for t in loop(0, series.load.shape[0]):
            before, tally, outlook, hour_kw = carried.value
            demand = _demand(series, yields, block, extras, t, has, equipment)
            if is_least_cost:
                net_kw = demand.net_ac_kw
                if has.two_buses:
                    net_kw = net_kw - demand.dc_kw * plant.inverter_efficiency
                outlook = next_outlook(outlook, calendar, memory, policy, t, net_kw, has)
            if block.charges is not None:
                _record_charge(block.charges, t, before, has)
            flows, state, cost = step(
                plant, extras, policy, generators, before, demand, outlook, has
            )
            tally = _updated_tally(tally, flows, before, state, has, frozen)
            if {"short", "longest_outage"} <= frozen:
                state = state._replace(outage_steps=before.outage_steps)
            if has.fleet:
                fleet.count(
                    generators, flows.committed, flows.running, flows.loading, state.running
                )
            if has.grid:
                _record_readings(readings, series, t, flows, has)
            if has.nets_hourly:
                hour_kw = _record_netting(readings, series, t, flows, hour_kw, has)
            if has.caps:
                outlook = after_import(outlook, flows.import_kw)
                cost = cost + flows.discharge_kw * policy.wear_price
                readings.add(METER_ROWS * as_index(series.bucket[t]) + OWN_COST, cost)
            if trace is not None:
                trace[t].store_first_design(flows)
            carried.value = state, tally, outlook, hour_kw
        block.states.store_record(carried.value[0])
        block.tallies.store_record(carried.value[1])
