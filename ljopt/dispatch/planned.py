"""Operating a batch of designs along trajectories."""

from collections.abc import Iterator

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.plant import NEGLIGIBLE, Plant, has_voltage, plant_of
from ljopt.dispatch.rules import Flows
from ljopt.dispatch.totals import Totals
from ljopt.dispatch.trajectory.envelope import pose
from ljopt.dispatch.trajectory.problem import Problem, Rates


def problems(
    batch: Batch, hour_of_day: Floats, *, wear: bool, end_kwh: float | None = None
) -> Iterator[Problem]:
    """Each design's problem. With `wear`, a running hour also costs its share of a replacement."""
    system, hours = batch.system, batch.step_hours
    prices = system.generator.running_prices(wear) if system.generator else (0.0, 0.0)
    columns = [np.broadcast_to(x, batch.n_designs) for x in (*plant_of(system, hours), *prices)]
    restricted = batch.dispatch.is_renewable_only(hour_of_day)
    on_dc = {
        label: bool(system.converter) and s.bus == "dc" for label, s in system.sources().items()
    }
    for design, (*fields, per_kwh, per_rated_hour) in enumerate(
        np.array(columns, float).T.tolist()
    ):
        plant, outputs = Plant(*fields), batch.outputs_kw(design)
        net_ac = batch.load_kw - sum(kw for label, kw in outputs.items() if not on_dc[label])
        dc = np.zeros_like(net_ac) + sum(kw for label, kw in outputs.items() if on_dc[label])
        rating = plant.generator_kw
        if (
            "generator" in system.peak_sized()
        ):  # Its size is not known yet; the peak load stands in.
            rating = min(rating, float(batch.load_kw.max()))
        yield pose(
            plant,
            has_voltage(system),
            hours,
            Rates(per_kwh * hours, per_rated_hour * rating * hours),
            net_ac,
            dc,
            restricted,
            plant.initial_kwh if end_kwh is None else end_kwh,
            batch.dispatch.end_charge == "same",
        )


def totals_of(batch: Batch, each: list[Flows], owed_kwh: PerDesign = 0.0) -> Totals:
    """The totals of each design's flows. Charge that is owed at the end counts as unmet load."""
    flows, hours = Flows(*np.swapaxes(np.array(each), 0, 1)), batch.step_hours
    plant = plant_of(batch.system, hours)
    short = np.cumsum(flows.unmet_kw > 0, axis=1)
    outage = short - np.maximum.accumulate(np.where(flows.unmet_kw > 0, 0, short), axis=1)
    lost = flows.inverter_kw.sum(axis=1) * (plant.dc_per_inverter_kw - 1)
    lost += flows.rectifier_kw.sum(axis=1) * (plant.ac_per_rectifier_kw - 1)
    return Totals(
        generator_kwh=flows.generator_kw.sum(axis=1) * hours,
        generator_hours=np.count_nonzero(flows.generator_kw, axis=1) * hours,
        charge_kwh=flows.charge_kw.sum(axis=1) * hours,
        discharge_kwh=flows.discharge_kw.sum(axis=1) * hours,
        stored_gain_kwh=flows.stored_kwh[:, -1] - plant.initial_kwh,
        converter_loss_kwh=lost * hours,
        dumped_kwh=flows.dumped_kw.sum(axis=1) * hours,
        unmet_kwh=flows.unmet_kw.sum(axis=1) * hours + owed_kwh,
        unmet_hours=short[:, -1] * hours,
        longest_outage_hours=outage.max(axis=1) * hours,
        peak_unmet_kw=flows.unmet_kw.max(axis=1),
        peak_dumped_kw=flows.dumped_kw.max(axis=1),
        peak_generator_kw=flows.generator_kw.max(axis=1),
        peak_converter_kw=flows.inverter_kw.max(axis=1),
        peak_rectifier_kw=flows.rectifier_kw.max(axis=1),
    )


def owed_kwh(problem: Problem) -> float:
    """How far short of its starting charge the battery must end."""
    owed = float(problem.plant.initial_kwh - problem.lowest[-1])
    return owed if owed > NEGLIGIBLE * (1 + problem.plant.capacity_kwh) else 0.0
