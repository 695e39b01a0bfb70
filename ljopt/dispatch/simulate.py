"""Run a batch of designs under a rule-based controller."""

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.kernel import Tally, kernel
from ljopt.dispatch.lanes import WIDTH
from ljopt.dispatch.plant import has_voltage, plant_of
from ljopt.dispatch.rules import Features, Flows
from ljopt.dispatch.totals import Totals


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
    plant = plant_of(system, hours, batch.dispatch.set_point_soc)
    plants = _in_blocks(plant, batch.n_designs)
    tallies = np.empty((len(plants), len(Tally._fields), WIDTH))
    features = Features(
        two_buses=system.converter is not None,
        cycle_charging=batch.dispatch.strategy == "cycle_charging",
        min_load=bool(np.any(plant.min_generator_kw)),
        voltage=has_voltage(system),
    )
    run = kernel(features, len(sources), batch.yield_rows.shape[1] == 1, bool(system.peak_sized()))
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
        peak_generator_kw=tally.peak_generator,
        peak_converter_kw=tally.peak_inverter,
        peak_rectifier_kw=tally.peak_rectifier,
    )


def _in_blocks(rows: PerDesign, count: int) -> Floats:
    """Lay rows of per-design values out as the kernel wants them. Spare lanes hold zeros."""
    n_blocks = -(-count // WIDTH)
    table = np.zeros((len(rows), n_blocks * WIDTH))
    for target, row in zip(table, rows, strict=True):
        target[:count] = row
    return np.ascontiguousarray(table.reshape(len(rows), n_blocks, WIDTH).transpose(1, 0, 2))
