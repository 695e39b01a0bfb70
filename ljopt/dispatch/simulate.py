"""Run a batch of designs under a rule-based controller."""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats, Ints, PerDesign
from ljopt.dispatch.kernel import Tally, kernel
from ljopt.dispatch.lanes import WIDTH
from ljopt.dispatch.rules import Flows, Plant
from ljopt.dispatch.settings import Dispatch
from ljopt.dispatch.totals import Totals
from ljopt.equipment.battery import Battery
from ljopt.equipment.converter import Converter
from ljopt.equipment.generator import Generator
from ljopt.equipment.system import System

_NO_BATTERY = Battery(size_kwh=0)
_NO_GENERATOR = Generator(size_kw=0, fuel_l_per_kwh=0)
_NO_CONVERTER = Converter(size_kw=0)


class Batch(NamedTuple):
    """Designs to operate, and the series that they meet."""

    n_designs: int
    system: System
    dispatch: Dispatch
    step_hours: float
    load_kw: Floats
    yields: Floats
    """Series of output per kW, one a row."""
    yield_rows: Ints
    """The row that each source uses: shape (sources, designs), or (sources, 1) if all alike."""


def simulate(batch: Batch) -> Totals:
    """Totals over the whole record, with one value for each design."""
    return _run(batch, np.empty((0, len(Flows._fields))))


def trace(batch: Batch) -> Flows:
    """The first design's flows in every step."""
    flows = np.empty((len(batch.load_kw), len(Flows._fields)))
    _run(batch, flows)
    return Flows(*flows.T)


def _run(batch: Batch, flows: Floats) -> Totals:
    system, hours = batch.system, batch.step_hours
    sources = system.sources().values()
    plant = _plant(system, batch.dispatch, hours)
    plants = _in_blocks(plant, batch.n_designs)
    tallies = np.empty((len(plants), len(Tally._fields), WIDTH))
    run = kernel(
        system.converter is not None,
        batch.dispatch.strategy == "cycle_charging",
        bool(np.any(plant.min_generator_kw)),
        len(sources),
        batch.yield_rows.shape[1] == 1,
    )
    run(
        batch.load_kw,
        batch.yields.ravel(),
        np.array([source.bus == "dc" for source in sources], dtype=bool),
        _in_blocks(batch.yield_rows * len(batch.load_kw), batch.n_designs).astype(np.int64),
        _in_blocks([source.size for source in sources], batch.n_designs),
        plants,
        tallies,
        flows,
    )
    tally = Tally(*tallies.transpose(1, 0, 2).reshape(len(Tally._fields), -1)[:, : batch.n_designs])
    inverter_loss = tally.inverter * (plant.dc_per_inverter_kw - 1)
    rectifier_loss = tally.rectifier * (plant.ac_per_rectifier_kw - 1)
    return Totals(
        generator_kwh=tally.generator * hours,
        generator_hours=tally.running * hours,
        charge_kwh=tally.charge * hours,
        discharge_kwh=tally.discharge * hours,
        stored_gain_kwh=tally.stored - plant.initial_kwh,
        converter_loss_kwh=(inverter_loss + rectifier_loss) * hours,
        dumped_kwh=tally.dumped * hours,
        unmet_kwh=tally.unmet * hours,
        unmet_hours=tally.short * hours,
        longest_outage_hours=tally.longest_outage * hours,
        peak_unmet_kw=tally.peak_unmet,
        peak_dumped_kw=tally.peak_dumped,
    )


def _in_blocks(rows: PerDesign, count: int) -> Floats:
    """Lay rows of per-design values out as the kernel wants them. Spare lanes hold zeros."""
    n_blocks = -(-count // WIDTH)
    table = np.zeros((len(rows), n_blocks * WIDTH))
    for target, row in zip(table, rows, strict=True):
        target[:count] = row
    return np.ascontiguousarray(table.reshape(len(rows), n_blocks, WIDTH).transpose(1, 0, 2))


def _plant(system: System, dispatch: Dispatch, hours: float) -> Plant:
    battery = system.battery or _NO_BATTERY
    generator = system.generator or _NO_GENERATOR
    converter = system.converter or _NO_CONVERTER
    capacity = battery.size
    return Plant(
        floor_kwh=battery.min_soc * capacity,
        ceiling_kwh=battery.max_soc * capacity,
        initial_kwh=battery.start_soc * capacity,
        max_charge_kw=battery.max_charge_kw_per_kwh * capacity,
        max_discharge_kw=battery.max_discharge_kw_per_kwh * capacity,
        kwh_per_charge_kw=hours * battery.charge_efficiency,
        charge_kw_per_kwh=1 / (hours * battery.charge_efficiency),
        kwh_per_discharge_kw=hours / battery.discharge_efficiency,
        discharge_kw_per_kwh=battery.discharge_efficiency / hours,
        generator_kw=generator.size,
        min_generator_kw=generator.min_load_fraction * generator.size,
        inverter_kw=converter.size,
        rectifier_kw=converter.rectifier_kw_per_kw * converter.size,
        inverter_efficiency=converter.inverter_efficiency,
        dc_per_inverter_kw=1 / converter.inverter_efficiency,
        rectifier_efficiency=converter.rectifier_efficiency,
        ac_per_rectifier_kw=1 / converter.rectifier_efficiency,
        set_point_kwh=np.minimum(dispatch.set_point_soc, battery.max_soc) * capacity,
    )
