"""Run a batch of designs under a rule-based controller."""

from typing import Any, NamedTuple

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.dispatch import fleet
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.connection import grid_totals
from ljopt.dispatch.kernel import BLANK_EXTRAS, Blocks, Series, Tally, kernel
from ljopt.dispatch.lanes import WIDTH
from ljopt.dispatch.plant import Extras, Plant, grid_limits_kw, has_voltage, plant_of
from ljopt.dispatch.rules import Features, Flows, State
from ljopt.dispatch.totals import Totals
from ljopt.economics.billing import Readings
from ljopt.equipment.component import in_any_design
from ljopt.equipment.system import kind_of


class Simulated(NamedTuple):
    totals: Totals
    """With one value for each design."""
    end: State
    """With the battery's charges as shares of its capacity, which may differ in the next period."""
    flows: Flows
    """The first design's, in every step, if they were asked for."""


def simulate(batch: Batch, start: State | None = None, *, traced: bool = False) -> Simulated:
    system, hours, count = batch.system, batch.step_hours, batch.n_designs
    sources, reserve = system.sources(), batch.dispatch.reserve
    plant = plant_of(system, hours, batch.dispatch.set_point)
    has, generators = _features(batch), list(system.generators().values())
    extras = _extras(batch, plant, has)
    first = State(
        plant.initial_kwh, plant.initial_kwh * extras.get("available_share", 1.0), 0, 0, 0
    )
    if start:
        first = State(start[0] * plant.capacity_kwh, start[1] * plant.capacity_kwh, *start[2:])
    n_blocks = -(-count // WIDTH)
    n_buckets = len(system.grid.tariff.meter.month) if system.grid else 0
    held = [
        getattr(reserve, f"{kind_of(k)}_fraction") * s.size for k, s in sources.items() if reserve
    ]
    blocks = Blocks(
        _in_blocks(batch.yield_rows * len(batch.load_kw), count).astype(np.int64),
        _in_blocks([source.size for source in sources.values()], count),
        _in_blocks(held, count),
        _in_blocks(plant, count),
        _in_blocks(Extras(**extras), count) if extras else np.tile(BLANK_EXTRAS, (n_blocks, 1, 1)),
        _in_blocks(list(fleet.combinations(generators)) if has.fleet else [], count),
        _in_blocks(first, count),
        np.zeros((n_blocks, len(Tally._fields), WIDTH)),
        np.zeros((n_blocks, 2 * len(generators) * has.fleet, WIDTH)),
        np.zeros((n_blocks, 3 * n_buckets, WIDTH)),
    )
    given = {**batch.other_loads_kw, **batch.grid_series}
    series = Series(*(given.get(name, batch.load_kw) for name in Series._fields))
    trace = np.empty((len(batch.load_kw) * traced, len(Flows._fields)))
    run = kernel(has, len(sources), batch.yield_rows.shape[1] == 1, bool(system.peak_sized()))
    on_dc_bus = np.array([source.bus == "dc" for source in sources.values()], dtype=bool)
    run(series, batch.yields.ravel(), on_dc_bus, blocks, trace)

    end = State(*_in_rows(blocks.states, count))
    totals = _totals(batch, blocks, plant, has)
    totals["stored_gain_kwh"] = end.stored_kwh - first.stored_kwh
    capacity = np.maximum(plant.capacity_kwh, 1e-300)
    return Simulated(totals, State(end[0] / capacity, end[1] / capacity, *end[2:]), Flows(*trace.T))


def trace(batch: Batch) -> Flows:
    return simulate(batch, traced=True).flows


def _features(batch: Batch) -> Features:
    system, battery, loads = batch.system, batch.system.battery, batch.other_loads_kw
    return Features(
        two_buses=system.converter is not None,
        charges_on=batch.dispatch.charges_on,
        until_full=batch.dispatch.strategy == "run_until_full",
        min_load=any(in_any_design(g.min_load_fraction) for g in system.generator or ()),
        voltage=has_voltage(system),
        kinetic=bool(battery and battery.kinetic_model),
        leak=bool(battery and in_any_design(battery.self_discharge_per_day)),
        dc_load="dc_load" in loads,
        sheddable="sheddable_load" in loads,
        deferrable="deferrable_load" in loads,
        reserve=batch.dispatch.reserve is not None,
        fleet=len(system.generator or ()) > 1,
        grid=system.grid is not None,
    )


def _extras(batch: Batch, plant: Plant, has: Features) -> dict[str, PerDesign]:
    """Those fields of `Extras` that the features call for."""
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
    tally = Tally(*_in_rows(blocks.tallies, count))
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
    sums = _in_rows(blocks.fleet_tallies, count)
    for index, (label, generator) in enumerate(batch.system.generators().items()):
        running, output = tally.running, tally.generator
        if has.fleet:
            running = sums[2 * index]
            output = fleet.output_of(generator, running, sums[2 * index + 1])
        totals[f"{label}_hours"], totals[f"{label}_kwh"] = running * hours, output * hours
    if has.grid:
        rows = _in_rows(blocks.readings, count)
        totals |= grid_totals(batch, Readings(rows[::3] * hours, rows[1::3] * hours, rows[2::3]))
    return totals


def converter_loss(plant: Plant, inverted: PerDesign, rectified: PerDesign) -> PerDesign:
    return inverted * (plant.dc_per_inverter_kw - 1) + rectified * (plant.ac_per_rectifier_kw - 1)


def _in_blocks(rows: Any, count: int) -> Floats:
    """Lay rows of per-design values out as the kernel wants them. Spare lanes hold zeros."""
    n_blocks = -(-count // WIDTH)
    table = np.zeros((len(rows), n_blocks * WIDTH))
    for index, row in enumerate(rows):
        table[index, :count] = row
    return np.ascontiguousarray(table.reshape(len(rows), n_blocks, WIDTH).transpose(1, 0, 2))


def _in_rows(blocks: Floats, count: int) -> Floats:
    return blocks.transpose(1, 0, 2).reshape(blocks.shape[1], len(blocks) * WIDTH)[:, :count]
