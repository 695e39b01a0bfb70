"""Operating a batch of designs along trajectories."""

from collections.abc import Iterator

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.connection import bills_of, grid_totals, readings_of
from ljopt.dispatch.plant import NEGLIGIBLE, Plant, grid_limits_kw, has_voltage, plant_of
from ljopt.dispatch.records import Flows
from ljopt.dispatch.simulate import converter_loss
from ljopt.dispatch.totals import Totals
from ljopt.dispatch.trajectory.envelope import pose
from ljopt.dispatch.trajectory.problem import Problem, Rates


def problems(
    batch: Batch, hour_of_day: Floats, *, wear: bool, end_kwh: float | None = None
) -> Iterator[Problem]:
    """Each design's problem. With `wear`, a running hour also costs its share of a replacement."""
    system, hours = batch.system, batch.step_hours
    plants, prices = plant_of(system, hours), (0.0, 0.0)
    for label, generator in system.generators().items():
        if label in system.peak_sized():  # Its size is not known yet, so the peak load stands in.
            generator = generator.sized(np.minimum(generator.size, batch.load_kw.max()))
        prices = generator.running_prices(batch.penalties, wear=wear)
    columns = [np.broadcast_to(x, batch.n_designs) for x in (*plants, *prices)]
    restricted = batch.dispatch.is_renewable_only(hour_of_day)
    on_dc = {
        label: bool(system.converter) and s.bus == "dc" for label, s in system.sources().items()
    }
    for design, (*fields, per_kwh, per_hour) in enumerate(np.array(columns, float).T.tolist()):
        plant, outputs = Plant(*fields), batch.outputs_kw(design)
        net_ac = batch.load_kw - sum(kw for label, kw in outputs.items() if not on_dc[label])
        dc = np.zeros_like(net_ac) + sum(kw for label, kw in outputs.items() if on_dc[label])
        yield pose(
            plant,
            has_voltage(system),
            hours,
            Rates(per_kwh * hours, per_hour * hours),
            net_ac,
            dc,
            markets(batch, design),
            restricted,
            plant.initial_kwh if end_kwh is None else end_kwh,
            batch.dispatch.end_charge == "same",
        )


def markets(batch: Batch, design: int = 0) -> Floats | None:
    """The fields of `Market`, each as a row of steps."""
    if not (grid := batch.system.grid):
        return None
    meter, buckets = grid.tariff.meter, batch.grid_series["bucket"].astype(int)
    penalty = batch.penalties.cost(grid.emissions_kg(1.0)) if batch.penalties else 0.0
    *limits, penalty = (
        np.broadcast_to(x, batch.n_designs)[design]
        for x in (*grid_limits_kw(batch.system), penalty)
    )
    prices = np.array([meter.buy[buckets] + penalty, meter.sell[buckets]]) * batch.step_hours
    return np.vstack([np.outer(limits, batch.grid_series["up"]), prices])


def totals_of(batch: Batch, each: list[Flows], owed_kwh: PerDesign = 0.0) -> Totals:
    """The totals of each design's flows.

    Charge that is owed at the end counts as never given, and the load that it served as unmet.
    """
    flows, hours = Flows(*np.swapaxes(np.array(each), 0, 1)), batch.step_hours
    plant, totals = plant_of(batch.system, hours), batch.energies()
    kwh = Flows(*(flow.sum(axis=1) * hours for flow in flows))
    short = np.cumsum(flows.unmet_kw > 0, axis=1)
    outage = short - np.maximum.accumulate(np.where(flows.unmet_kw > 0, 0, short), axis=1)
    served = totals["load_kwh"] - kwh.unmet_kw
    converted = converter_loss(plant, kwh.inverter_kw, kwh.rectifier_kw)
    borrowed = np.minimum(owed_kwh, np.minimum(kwh.discharge_kw, served + converted))
    unserved = np.minimum(borrowed, served)
    totals.update(
        battery_charge_kwh=kwh.charge_kw,
        battery_discharge_kwh=kwh.discharge_kw - borrowed,
        stored_gain_kwh=flows.stored_kwh[:, -1] - plant.initial_kwh + owed_kwh,
        converter_loss_kwh=converted - (borrowed - unserved),
        dumped_kwh=kwh.dumped_kw,
        unmet_kwh=kwh.unmet_kw + unserved,
        unmet_hours=short[:, -1] * hours,
        longest_outage_hours=outage.max(axis=1) * hours,
        peak_unmet_kw=flows.unmet_kw.max(axis=1),
        peak_dumped_kw=flows.dumped_kw.max(axis=1),
        peak_generator_kw=flows.generator_kw.max(axis=1),
        peak_converter_kw=flows.inverter_kw.max(axis=1),
        peak_rectifier_kw=flows.rectifier_kw.max(axis=1),
    )
    for label in batch.system.generators():
        totals[f"{label}_kwh"], totals[f"{label}_hours"] = kwh.generator_kw, kwh.running
    if batch.system.grid:
        readings = readings_of(batch, flows.import_kw, flows.export_kw)
        totals |= grid_totals(readings, bills_of(batch, readings))
    return totals


def owed_kwh(problem: Problem) -> float:
    """How far short of its starting charge the battery must end."""
    owed = float(problem.plant.initial_kwh - problem.lowest[-1])
    return owed if owed > NEGLIGIBLE * (1 + problem.plant.capacity_kwh) else 0.0
