"""Dispatch with perfect foresight: setting up each design's problem and summing the results."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.connection import (
    bills_of,
    bucket_hours,
    grid_totals,
    netting_hours,
    readings_of,
)
from ljopt.dispatch.plant import NEGLIGIBLE, Plant, grid_limits_kw, has_voltage, plant_of
from ljopt.dispatch.records import Flows
from ljopt.dispatch.simulate import converter_loss
from ljopt.dispatch.totals import Totals
from ljopt.dispatch.trajectory import on_grid
from ljopt.dispatch.trajectory.charges import Charges, Netting, is_stepwise
from ljopt.dispatch.trajectory.envelope import pose
from ljopt.dispatch.trajectory.pricing import starts_in
from ljopt.dispatch.trajectory.problem import Rates, TrajectoryProblem
from ljopt.economics.billing import net_bill

# The penalty on dumping a kW from the battery, as a multiple of the most negative import price.
_WASTE_FACTOR = 100


def problems(
    batch: Batch, hour_of_day: Floats, *, wear: bool, end_kwh: float | None = None
) -> Iterator[TrajectoryProblem]:
    """Yield the trajectory problem of each design in a batch.

    With `wear`, a generator's running hour also bears its share of the replacement cost. The
    battery ends at `end_kwh`, or else at its starting charge. A year that `is_periodic` also begins
    at `end_kwh`.
    """
    system, hours = batch.system, batch.step_hours
    plants, prices = plant_of(system, hours), (0.0, 0.0, 0.0, 0.0)
    for label, generator in system.generators().items():
        if label in system.peak_sized():  # Its size is not known yet, so the peak load stands in.
            generator = generator.sized(np.minimum(generator.size, batch.load_kw.max()))
        running = generator.running_prices(batch.penalties, wear=wear)
        prices = (*running, generator.start_cost, generator.min_run_steps(hours))
    columns = [np.broadcast_to(x, batch.n_designs) for x in (*plants, *prices)]
    restricted = batch.dispatch.is_renewable_only(hour_of_day)
    on_dc = {
        label: bool(system.converter) and s.bus == "dc" for label, s in system.sources().items()
    }
    for design, row in enumerate(np.array(columns, float).T.tolist()):
        *fields, per_kwh, per_hour, per_start, min_run_steps = row
        plant, outputs = Plant(*fields), batch.outputs_kw(design)
        net_ac = batch.load_kw - sum(kw for label, kw in outputs.items() if not on_dc[label])
        dc = np.zeros_like(net_ac) + sum(kw for label, kw in outputs.items() if on_dc[label])
        rates = Rates(per_kwh * hours, per_hour * hours, per_start, min_run_steps)
        series = net_ac, dc, markets(batch, design), restricted
        if is_periodic(batch):
            if end_kwh is None:
                start_kwh = _year_end_charge_kwh(batch, plant, rates, series)
            else:
                start_kwh = min(max(end_kwh, plant.floor_kwh), plant.ceiling_kwh)
            plant = plant._replace(initial_kwh=start_kwh)
        yield pose(
            plant,
            has_voltage(system),
            hours,
            rates,
            *series,
            plant.initial_kwh if end_kwh is None else end_kwh,
            batch.dispatch.end_charge == "same",
        )


def is_periodic(batch: Batch) -> bool:
    """Whether the dispatch solver chooses the battery's initial charge, and must also end there.

    It does for a whole year on a grid, unless the config states one. The year stands for one of
    many, so nothing calls for a full battery on its last night.
    """
    battery, hours = batch.system.battery, len(batch.load_kw) * batch.step_hours
    is_open = battery is not None and battery.initial_soc is None
    return bool(batch.dispatch.solver and batch.system.grid and is_open and 8759 < hours < 8785)


def _year_end_charge_kwh(
    batch: Batch, plant: Plant, rates: Rates, series: tuple[Any, ...]
) -> float:
    """Estimate the best battery charge in kWh with which to both start and end the year.

    It is the charge at the turn of the year, in the cheapest dispatch of the last month followed by
    the first.
    """
    assert batch.system.grid
    meter = batch.system.grid.tariff.meter
    edges = np.flatnonzero(np.diff(meter.month[batch.grid_series["bucket"].astype(int)])) + 1
    # Daylight saving may move an hour at either end of the year into another month.
    edges = edges[np.minimum(edges, len(batch.load_kw) - edges) * batch.step_hours > 1]
    rows = np.r_[edges[-1] : len(batch.load_kw), : edges[0]]
    around = (own[..., rows] for own in series)
    turn = pose(
        plant, has_voltage(batch.system), batch.step_hours, rates, *around, plant.floor_kwh, False
    )  # type: ignore[call-arg]
    charges = charges_of(batch.steps(rows)) if meter.schedule.demands else None
    path = on_grid.estimate(turn, charges, None, None, np.random.default_rng(0)).path
    return float(path[len(batch.load_kw) - edges[-1]])


def markets(batch: Batch, design: int = 0) -> Floats | None:
    """One design's grid limits and prices, with a row per `Market` field; None off the grid."""
    if not (grid := batch.system.grid):
        return None
    series = batch.grid_series
    import_kw, export_kw, penalty = (
        np.broadcast_to(x, batch.n_designs)[design]
        for x in (*grid_limits_kw(batch.system), batch.import_penalty())
    )
    prices = np.array([series["buy"], series["sell"]])
    if grid.tariff.meter.metering == "net_metering":
        prices = np.zeros_like(prices)  # A step has no price of its own.
    buy, sell = (prices[0] + penalty) * batch.step_hours, prices[1] * batch.step_hours
    waste = np.full(len(buy), _WASTE_FACTOR * max(-buy.min(), 0))
    limits = import_kw * series["up"], export_kw * series["may_export"]
    return np.array([*limits, buy, sell, batch.load_kw, waste])


def charges_of(batch: Batch) -> Charges | None:
    """The tariff's demand charges, tiers and netting over a batch's steps, or None if absent."""
    if not batch.system.grid:
        return None
    meter, series = batch.system.grid.tariff.meter, batch.grid_series
    netting = None
    if "continues_hour" in series:
        netting = Netting(netting_hours(batch), series["buy"], series["sell"])
    elif is_stepwise(meter):
        return None
    months = meter.billed_months(bucket_hours(batch), batch.prorated)
    return Charges(meter, series["bucket"].astype(int), batch.step_hours, months, netting)


def operating_cost(batch: Batch, problem: TrajectoryProblem, totals: Totals) -> float:
    """One design's operating cost: generator costs, emission penalties and the grid bill.

    The tariff's fixed charge is left out.
    """
    rates, cost = problem.rates, net_bill(totals) - totals["fixed_charge"]
    cost = cost + batch.import_penalty() * totals["import_kwh"]
    for label in batch.system.generators():
        running = rates.per_kw * totals[f"{label}_kwh"] + rates.per_step * totals[f"{label}_hours"]
        cost = cost + running / problem.hours + rates.per_start * totals[f"{label}_starts"]
    return float(np.ravel(cost)[0])


def totals_of(batch: Batch, each: list[Flows], posed: Sequence[TrajectoryProblem] = ()) -> Totals:
    """Energy, reliability and bill totals of a batch, from each design's flows in every step.

    `posed` holds each design's trajectory problem. If the battery must end below its starting
    charge, the difference counts as never discharged, and the load that it served as unmet.
    """
    flows, hours = Flows(*np.swapaxes(np.array(each), 0, 1)), batch.step_hours
    plant, totals = plant_of(batch.system, hours), batch.energies()
    start_kwh = np.array([x.plant.initial_kwh for x in posed]) if posed else plant.initial_kwh
    owed = np.array([end_deficit_kwh(problem) for problem in posed]) if posed else 0.0
    kwh = Flows(*(flow.sum(axis=1) * hours for flow in flows))
    short = np.cumsum(flows.unmet_kw > 0, axis=1)
    outage = short - np.maximum.accumulate(np.where(flows.unmet_kw > 0, 0, short), axis=1)
    served = totals["load_kwh"] - kwh.unmet_kw
    converted = converter_loss(plant, kwh.inverter_kw, kwh.rectifier_kw)
    borrowed = np.minimum(owed, np.minimum(kwh.discharge_kw, served + converted))
    unserved = np.minimum(borrowed, served)
    totals.update(
        battery_charge_kwh=kwh.charge_kw,
        battery_discharge_kwh=kwh.discharge_kw - borrowed,
        stored_gain_kwh=flows.stored_kwh[:, -1] - start_kwh + owed,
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
        totals[f"{label}_starts"] = starts_in(flows.running)
    if batch.system.grid:
        readings = readings_of(batch, flows.import_kw, flows.export_kw)
        totals |= grid_totals(readings, bills_of(batch, readings))
    return totals


def end_deficit_kwh(problem: TrajectoryProblem) -> float:
    """Energy in kWh by which the battery is forced to end below its starting charge."""
    owed = float(problem.plant.initial_kwh - problem.lowest[-1])
    return owed if owed > NEGLIGIBLE * (1 + problem.plant.capacity_kwh) else 0.0
