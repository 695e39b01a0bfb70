"""Simulating a batch of designs under a controller: laying out the inputs, reading the totals."""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.dispatch import fleet
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.connection import bills_of, grid_totals
from ljopt.dispatch.kernel import METER_ROWS, Blocks, Equipment, Series, Tally, run_blocks
from ljopt.dispatch.lanes import in_blocks, in_rows, width_for, zero_blocks
from ljopt.dispatch.lanes.threads import share_blocks
from ljopt.dispatch.least_cost.forecast import FORECAST_ROWS
from ljopt.dispatch.least_cost.goals import GOAL_ROWS
from ljopt.dispatch.least_cost.outlook import Calendar
from ljopt.dispatch.least_cost.policy import (
    GridPrices,
    forecast_steps,
    limit_rows,
    limit_table,
    policy_of,
    published_prices,
    running_prices,
    weighs_exports,
)
from ljopt.dispatch.least_cost.ranges import has_import_limits, may_start_early
from ljopt.dispatch.plant import Extras, Plant, grid_limits_kw, has_voltage, plant_of
from ljopt.dispatch.records import Features, Flows, State
from ljopt.dispatch.totals import OPTIONAL_TOTALS, Totals
from ljopt.economics.billing import MeterReadings, charges
from ljopt.equipment.component import in_any_design
from ljopt.equipment.system import kind_of


class Carried(NamedTuple):
    """The state that a simulation carries from the end of one period into the next."""

    state: State
    """The controller's state at the end of the period, including the battery's state of charge.

    The charge is kept as a fraction of capacity, which may fade before the next period.
    """
    run_steps: Floats | None
    """Number of steps for which each generator has been running, packed by `in_blocks`."""
    forecasts: Floats | None
    """The net load forecast for each time of day that the `least_cost` controller has learnt.

    The array is packed by `in_blocks`.
    """
    steps_seen: int


class Months(NamedTuple):
    """Monthly costs and peak imports of each design, for tuning the controller's import limits."""

    cost: Floats
    """Operating cost in each month: the levelised grid bill, generator costs and battery wear."""
    peak_kw: Floats
    """The highest grid import in kW, by demand charge, month and design."""


class Simulated(NamedTuple):
    """The result of simulating a batch of designs over one period."""

    totals: Totals
    """Energies, hours and peaks over the period, with one value for each design."""
    end: Carried
    flows: Flows
    """The first design's power flows in every step. Empty unless the run was `traced`."""
    months: Months | None
    """Monthly costs and peak imports if the `least_cost` controller limits imports, or None."""
    charges: Floats
    """Each design's battery charge in kWh as each step begins, if `keep_stored` was set."""


def simulate(
    batch: Batch, start: Carried | None = None, *, traced: bool = False, keep_stored: bool = False
) -> Simulated:
    """Simulate a batch of designs step by step, from the initial charge or from state `start`."""
    system, hours, count = batch.system, batch.step_hours, batch.n_designs
    plant = plant_of(system, hours, batch.dispatch.set_point)
    has = features_of(batch)
    extras = extras_of(batch, plant, has)
    available_kwh = plant.initial_kwh * extras.get("available_share", 1.0)
    first = State(plant.initial_kwh, available_kwh, 0, 0, 0, 0)
    if start:
        first = _with_charges_times(start.state, plant.capacity_kwh)
    blocks = _blocks(batch, plant, extras, first, has)
    if keep_stored:
        rows = len(batch.load_kw) * (2 if has.kinetic else 1)
        blocks = blocks._replace(charges=np.empty((len(blocks.plants), rows, width_for(count))))
    run_steps = blocks.units[:, fleet.RUN_STEPS :: fleet.UNIT_ROWS] if has.fleet else None
    if start and run_steps is not None:
        run_steps[:] = start.run_steps
    if start and blocks.forecasts is not None:
        blocks.forecasts[:] = start.forecasts
    given = {"load": batch.load_kw, **batch.other_loads_kw, **batch.grid_series}
    series = Series(*map(given.get, Series._fields))
    seen = start.steps_seen if start else 0
    calendar = Calendar(
        round(24 / hours),
        forecast_steps(hours),
        seen,
        published_prices(batch) if has.trades else GridPrices(None, None, None),
        series.bucket,
        limit_rows(system.grid.tariff.meter) if system.grid and has.caps else None,
    )
    trace = np.empty((len(batch.load_kw) if traced else 0, len(Flows._fields)))
    equipment = Equipment(
        on_dc_bus=tuple(has.two_buses and x.bus == "dc" for x in system.sources().values()),
        shared_yields=batch.yield_rows.shape[1] == 1,
        n_generators=len(system.generator or ()) if has.fleet else 0,
    )
    arguments = series, batch.yields.ravel(), calendar, blocks, trace if traced else None
    width, frozen = width_for(count), _unwanted_tallies(batch, has)
    share_blocks(
        lambda first, end: run_blocks(
            first, end, *arguments, has=has, equipment=equipment, frozen=frozen, width=width
        ),
        len(blocks.plants),
        len(batch.load_kw),
    )

    end = State(*in_rows(blocks.states, count))
    totals, months = _totals(batch, blocks, plant, has), None
    totals["stored_gain_kwh"] = end.stored_kwh - first.stored_kwh
    if has.grid:
        metered, months = _metered(batch, blocks, has)
        totals |= metered
    carried = Carried(
        _with_charges_times(end, 1 / np.maximum(plant.capacity_kwh, 1e-300)),
        run_steps,
        blocks.forecasts,
        seen + len(batch.load_kw),
    )
    return Simulated(totals, carried, Flows(*trace.T), months, blocks.charges)


def trace(batch: Batch) -> Flows:
    """Simulate a batch, and return the first design's power flows in every time step."""
    return simulate(batch, traced=True).flows


def _with_charges_times(state: State, factor: PerDesign) -> State:
    return State(state.stored_kwh * factor, state.available_kwh * factor, *state[2:])


def features_of(batch: Batch) -> Features:
    """Work out which equipment and dispatch features a batch's simulation needs.

    Only those features are compiled.
    """
    system, battery, loads = batch.system, batch.system.battery, batch.other_loads_kw
    grid, generators = system.grid, system.generator or ()
    is_least_cost = batch.dispatch.strategy == "least_cost"
    starts_early, trades = is_least_cost and may_start_early(system), is_least_cost and bool(grid)
    min_run = any(in_any_design(g.min_run_hours) for g in generators)
    weighs_generators = is_least_cost and len(generators) > (0 if grid else 1)
    return Features(
        two_buses=system.converter is not None,
        charges_on=batch.dispatch.charges_on or starts_early,
        until_full=batch.dispatch.strategy == "run_until_full",
        min_load=any(in_any_design(g.min_load_fraction) for g in generators),
        voltage=has_voltage(system),
        kinetic=bool(battery and battery.kinetic_model),
        leak=bool(battery and in_any_design(battery.self_discharge_per_day)),
        dc_load="dc_load" in loads,
        sheddable="sheddable_load" in loads,
        deferrable="deferrable_load" in loads,
        reserve=batch.dispatch.reserve is not None,
        fleet=len(generators) > 1 or min_run or weighs_generators,
        run_history=min_run or weighs_generators,
        grid=grid is not None,
        price_series="series_buy" in batch.grid_series,
        nets_hourly="continues_hour" in batch.grid_series,
        starts_early=starts_early,
        trades=trades,
        sells=trades and weighs_exports(batch),
        caps=trades and has_import_limits(system),
    )


def _unwanted_tallies(batch: Batch, has: Features) -> frozenset[str]:
    """The fields of `Tally` that a batch has no equipment for, or whose totals it skips."""
    is_used = {
        ("generator", "running", "towards_starts"): batch.system.generator and not has.fleet,
        ("inverter", "rectifier"): has.two_buses,
        ("shed",): has.sheddable,
        ("shortage",): has.reserve,
        ("peak_generator", "peak_inverter", "peak_rectifier"): batch.system.peak_sized(),
    }
    unused = (field for fields, used in is_used.items() if not used for field in fields)
    return frozenset((*unused, *(OPTIONAL_TOTALS[name] for name in batch.skipped_totals)))


def _blocks(
    batch: Batch, plant: Plant, extras: dict[str, PerDesign], first: State, has: Features
) -> Blocks:
    system, count, reserve = batch.system, batch.n_designs, batch.dispatch.reserve
    sources, day = system.sources(), round(24 / batch.step_hours)
    is_least_cost = has.starts_early or has.trades
    held = sets = units = readings = None
    if reserve:
        shares = [getattr(reserve, f"{kind_of(k)}_fraction") * s.size for k, s in sources.items()]
        held = in_blocks(shares, count)
    if has.fleet:
        sets, units = (in_blocks(rows, count) for rows in _fleet_rows(batch))
    if system.grid:
        readings = zero_blocks(METER_ROWS * len(system.grid.tariff.meter.month), count)
    needs_policy = batch.dispatch.strategy == "least_cost"
    return Blocks(
        yield_starts=in_blocks(batch.yield_rows * len(batch.load_kw), count).astype(np.int64),
        source_kw=in_blocks([source.size for source in sources.values()], count),
        source_reserve_kw=held,
        plants=in_blocks(plant, count),
        extras=in_blocks(Extras(**extras), count) if extras else None,
        policies=in_blocks(policy_of(batch, plant), count) if needs_policy else None,
        sets=sets,
        states=in_blocks(first, count),
        tallies=zero_blocks(len(Tally._fields), count),
        units=units,
        readings=readings,
        forecasts=zero_blocks(FORECAST_ROWS * day, count) if is_least_cost else None,
        limits=in_blocks(limit_table(batch), count) if has.caps else None,
        goals=zero_blocks(GOAL_ROWS * day, count) if has.trades else None,
        charges=None,
    )


def _fleet_rows(batch: Batch) -> tuple[list[PerDesign], list[PerDesign]]:
    """Build the tables of generator data that unit commitment reads during a simulation.

    The first table describes each combination of generators, and the second each single generator.
    Each is a list of rows, with a value for each design.
    """
    generators, hours = batch.system.generator or (), batch.step_hours
    by_cost = batch.dispatch.strategy == "least_cost"
    prices, units = [], []
    for generator in generators:
        steps, per_hour_of_run = generator.min_run_steps(hours), 0.0
        if by_cost:
            prices.append(running_prices(batch, generator))
            per_hour_of_run = generator.start_cost / (hours * np.maximum(steps, 1))
        else:
            prices.append((generator.fuel_l(1, 0), generator.fuel_l(0, 1)))
        units += [*[0.0] * fleet.MIN_RUN_STEPS, steps, per_hour_of_run]
    return list(fleet.combinations(generators, prices)), units


def extras_of(batch: Batch, plant: Plant, has: Features) -> dict[str, PerDesign]:
    """Collect the parameters of a batch's optional features, such as self-discharge and reserve.

    The keys are fields of `Extras`, and each value may differ by design.
    """
    battery, dispatch, hours = batch.system.battery, batch.dispatch, batch.step_hours
    extras: dict[str, PerDesign] = {}
    if battery and has.leak:
        extras["retention"] = (1 - battery.self_discharge_per_day) ** (hours / 24)
    if battery and (tanks := battery.kinetic_model):
        share, span = tanks.capacity_ratio, tanks.rate_per_hour * hours
        levelled = -np.expm1(-span)
        reach = span / (levelled + share * (span - levelled))
        extras |= {"decay": 1 - levelled, "inflow": share * levelled, "available_share": share}
        extras |= {"reach": reach, "per_reach": 1 / reach}
        if tanks.max_charge_a_per_ah is not None:
            extras["fill_share"] = -np.expm1(-tanks.max_charge_a_per_ah * hours)
    if reserve := dispatch.reserve:
        peak_kw = (batch.load_kw + batch.other_loads_kw.get("dc_load", 0)).max()
        extras["reserve_per_load"] = reserve.load_fraction
        extras["reserve_kw"] = reserve.peak_load_fraction * peak_kw
    if has.sheddable:
        extras["shed_kwh"] = dispatch.shed_below_soc * plant.capacity_kwh
    if has.grid:
        extras["import_kw"], extras["export_kw"] = grid_limits_kw(batch.system)
        extras["backup_kwh"] = dispatch.backup_soc * plant.capacity_kwh
        extras["peak_price_fraction"] = dispatch.peak_price_fraction
    if tank := batch.tank:
        extras |= {"hours": hours, "per_hour": 1 / hours}
        extras |= {"tank_kwh": tank.storage_kwh, "pump_kw": tank.peak_kw}
    return extras


def _totals(batch: Batch, blocks: Blocks, plant: Plant, has: Features) -> Totals:
    hours, count, totals = batch.step_hours, batch.n_designs, batch.energies()
    tally = Tally(*in_rows(blocks.tallies, count))
    tally = tally._replace(**{OPTIONAL_TOTALS[name]: np.nan for name in batch.skipped_totals})
    totals.update(
        battery_charge_kwh=tally.charge * hours,
        battery_discharge_kwh=tally.discharge * hours,
        dumped_kwh=tally.dumped * hours,
        unmet_kwh=tally.unmet * hours,
        unmet_hours=tally.short * hours,
        longest_outage_hours=tally.longest_outage * hours,
        peak_unmet_kw=tally.peak_unmet,
        peak_dumped_kw=tally.peak_dumped,
    )
    if batch.system.peak_sized():
        totals["peak_generator_kw"] = tally.peak_generator
        totals["peak_converter_kw"] = tally.peak_inverter
        totals["peak_rectifier_kw"] = tally.peak_rectifier
    if has.two_buses:
        totals["converter_loss_kwh"] = hours * converter_loss(
            plant, tally.inverter, tally.rectifier
        )
    if has.sheddable:
        totals["shed_kwh"] = tally.shed * hours
    if has.reserve:
        totals["capacity_shortage_kwh"] = tally.shortage * hours
    for index, (label, generator) in enumerate(batch.system.generators().items()):
        running, output, starts = tally.running, tally.generator, tally.towards_starts
        if not has.until_full:
            starts = running - starts
        if has.fleet:
            own = in_rows(blocks.units, count)[fleet.UNIT_ROWS * index :]
            running, loaded, starts = own[: fleet.RUN_STEPS]
            output = fleet.summed_output_kw(generator, running, loaded)
        totals[f"{label}_hours"], totals[f"{label}_kwh"] = running * hours, output * hours
        totals[f"{label}_starts"] = starts
    return totals


def _metered(batch: Batch, blocks: Blocks, has: Features) -> tuple[Totals, Months | None]:
    """Compute grid energy and bill totals from the simulation's meter readings.

    Also returns each month's costs and peak imports if the controller limits imports, or else None.
    """
    assert batch.system.grid
    table, hours = in_rows(blocks.readings, batch.n_designs), batch.step_hours
    rows = (table[row::METER_ROWS] for row in range(METER_ROWS))
    bought, sold, peak, cost, worth, own, netted = rows
    of_series = (cost * hours, worth * hours) if has.price_series else ()
    readings = MeterReadings(bought * hours, sold * hours, peak, *of_series)
    if has.nets_hourly:
        readings = readings._replace(netted_kwh=netted * hours)
    bills = bills_of(batch, readings)
    meter, months = batch.system.grid.tariff.meter, None
    if has.caps:
        _, energy, export = batch.levelling
        cost = energy * charges(bills._asdict()) - export * bills.export_credit
        months = Months(np.asarray(cost), meter.demand_peaks_kw(peak))
        np.add.at(months.cost, meter.month, own * hours)
    return grid_totals(readings, bills), months


def converter_loss(plant: Plant, inverted: PerDesign, rectified: PerDesign) -> PerDesign:
    """Converter loss, from the inverter's and rectifier's outputs, all in kW or all in kWh."""
    return inverted * (plant.dc_per_inverter_kw - 1) + rectified * (plant.ac_per_rectifier_kw - 1)
