"""Result tables for designs: components, operation in each step, and monthly and yearly totals."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ljopt.arrays import Floats
from ljopt.dispatch import fleet
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.records import Flows
from ljopt.dispatch.trajectory.problem import TrajectoryProblem
from ljopt.equipment.pv import PV
from ljopt.equipment.system import System
from ljopt.simulation.horizon import GivenDispatch, Horizon
from ljopt.simulation.measure import Metrics, yearly_metrics
from ljopt.simulation.years import Span
from ljopt.sizing.findings.alternatives import Architectures
from ljopt.sizing.findings.money_tables import UNITS, bills, money_tables, one, peaks
from ljopt.sizing.findings.survival_tables import survival_tables
from ljopt.sizing.study import Study

Run = TypeVar("Run", bound=tuple[Any, ...])

_SUMMARY_METRICS = (
    "npc",
    "npv",
    "lcoe",
    "capital_cost",
    "unmet_fraction",
    "renewable_fraction",
    "fuel_l",
    "generator_hours",
)


def design_tables(
    study: Study, batch: Batch, schedule: GivenDispatch | None
) -> dict[str, pd.DataFrame]:
    """All result tables of one design by name, such as components, costs, years and operation."""
    simulator = study.simulator
    horizon, economics = simulator.horizon(batch), simulator.economics
    ran, rate = simulator.operate(batch, schedule), economics.exchange_rate if economics else 1
    tables = {"components": components(ran.system)}
    if economics:
        tables |= money_tables(ran, economics, simulator.baseline_costs(batch))
    if ran.years:
        tables["years"] = _years(horizon, yearly_metrics(ran.system, ran.years, rate))
    if simulator.totals is not None or batch.dispatch.strategy == "annual_balance":
        return tables
    if not schedule:
        batch = batch._replace(system=ran.system)
    index = study.site.clock.index
    if schedule or batch.dispatch.solver:
        plans = list(_until_covered(horizon, horizon.plans(batch, schedule)))
        pieces = [_SpanFlows(span, part, plan.flows) for span, part, (plan,) in plans]
        name = "milp" if schedule else batch.dispatch.strategy
        tables["operation"] = _by_period(pieces) if horizon.folding else _by_time(pieces, index)
        tables["paths"] = pd.concat(
            path_table(plan.problem, {name: plan.path}).assign(period=span.name)
            for span, _, (plan,) in (plans if horizon.folding else plans[:1])
        )
    else:
        pieces = list(_traced(horizon, batch))
        tables["operation"] = _by_time(pieces, index)
    if batch.resilience:
        tables |= survival_tables(horizon, batch, schedule, index)
    if batch.system.grid and (site_before := simulator.baselines.before_batch(batch, horizon)):
        before = _first_span_flows(horizon, site_before)
        tables["bills"] = bills(pieces[0].as_billed(), before.as_billed(), rate)
        tables["peaks"] = peaks(pieces[0].as_billed(), before.as_billed())
    return tables


def _years(horizon: Horizon, each: Metrics) -> pd.DataFrame:
    """Table of one design's metrics, with a row per simulated year."""
    count = len(each["load_kwh"])
    table: dict[str, Any] = {"year": range(1, count + 1)}
    if horizon.life and count > horizon.life:
        table["project_year"] = [(span.age or 0) + 1 for span in horizon.years]
        table["record_year"] = pd.factorize(pd.Series(span.name for span in horizon.years))[0] + 1
    return pd.DataFrame(table | {k: np.broadcast_to(x, (count, 1))[:, 0] for k, x in each.items()})


class _SpanFlows(NamedTuple):
    """One design's simulated power flows during one period, with the inputs for that period."""

    span: Span
    part: Batch
    flows: Flows

    def as_billed(self) -> tuple[Batch, Flows]:
        """The batch and power flows from which this period's monthly grid bills are computed.

        If the period was simulated several times in a row, only the last repeat is kept. Charges
        are not prorated.
        """
        last = slice(self.span.steps.start - self.span.steps.stop, None)
        flows = Flows(*(flow[last] for flow in self.flows))
        return self.part.steps(last)._replace(prorated=False), flows


def _until_covered(horizon: Horizon, runs: Iterable[Run]) -> Iterator[Run]:
    """Yield simulation runs in order, until they have covered the site's time series once.

    Each of `runs` is a tuple whose first item is its period.
    """
    last = max(span.steps.stop for span in (*horizon.years, *horizon.periods))
    for run in runs:
        yield run
        if run[0].steps.stop == last:
            return


def _traced(horizon: Horizon, batch: Batch) -> Iterator[_SpanFlows]:
    """Yield one design's power flows under its controller, by period, once through the record."""
    for span, part, _, run in _until_covered(horizon, horizon.runs(batch, traced=True)):
        yield _SpanFlows(span, part, run.flows)


def _first_span_flows(horizon: Horizon, batch: Batch) -> _SpanFlows:
    """Simulate one design over the first period, normally a year, and return its power flows."""
    if not batch.dispatch.solver:
        return next(_traced(horizon, batch))
    span, part, (plan,) = next(horizon.plans(batch))
    return _SpanFlows(span, part, plan.flows)


def _by_period(pieces: list[_SpanFlows]) -> pd.DataFrame:
    """Table of operation on typical days, with each step labelled by its period and hour."""
    return pd.concat(
        operation(
            part,
            flows,
            {"period": span.name, "hour": np.arange(len(part.load_kw)) * part.step_hours},
        )
        for span, part, flows in pieces
    )


def _by_time(pieces: Iterable[_SpanFlows], index: pd.DatetimeIndex) -> pd.DataFrame:
    """Table of one design's operation, with a row for each time step of the record.

    If a period was simulated several times in a row, its last repeat is used.
    """
    tables, covered = [], 0
    for span, part, flows in pieces:
        if fresh := span.steps.stop - covered:
            tables.append(operation(part, flows, {"time": index[span.rows]}).tail(fresh))
        covered = span.steps.stop
    return pd.concat(tables, ignore_index=True)


def controlled(horizon: Horizon, batch: Batch, index: pd.DatetimeIndex) -> pd.DataFrame:
    """Table of one design's operation under its controller, with a row per step of the record."""
    return _by_time(_traced(horizon, batch), index)


def components(system: System) -> pd.DataFrame:
    """Table of one design's components, with the size, unit, count and model of each."""
    rows = [
        (label, one(part.size), UNITS[part.measure], one(part.count), part.model)
        for label, part in system.components().items()
    ]
    if system.battery and system.battery.power_kw is not None:
        after = [label for label, *_ in rows].index("battery") + 1
        rows.insert(after, ("battery.power", one(system.battery.power_kw), "kW", np.nan, None))
    table = pd.DataFrame(rows, columns=["component", "size", "unit", "count", "model"])
    arrays = {label: x for label, x in system.sources().items() if isinstance(x, PV)}
    if inverters := {k: one(x.size / x.dc_ac_ratio) for k, x in arrays.items() if x.has_inverter}:
        table["inverter_kw"] = table["component"].map(inverters)
    if trackers := {k: x.tracking for k, x in arrays.items() if x.tracking != "fixed"}:
        table["tracking"] = table["component"].map(trackers)
    if existing := system.existing():
        table["existing"] = table["component"].replace("battery.power", "battery").isin(existing)
    return table


def operation(batch: Batch, flows: Flows, when: dict[str, Any]) -> pd.DataFrame:
    """Table of one design's mean powers in kW in each step, and stored kWh at the step's end.

    `when` holds the columns that say when each step begins.
    """
    system, loads = batch.system, dict(batch.other_loads_kw)
    if "deferrable_load" in loads:
        loads["deferrable_load"] = flows.deferrable_kw
    table = when | {"load_kw": sum(loads.values(), batch.load_kw)}
    table |= {f"{name}_kw": kw for name, kw in (loads | batch.outputs_kw(0)).items()}
    if system.generator:
        table["generator_kw"] = flows.generator_kw
    if any(one(generator.min_run_hours) for generator in system.generator or ()):
        table["generator_running"] = flows.running
    for bit, (label, generator) in enumerate(system.generators().items()):
        if len(system.generators()) > 1:
            running = (flows.committed.astype(int) >> bit & 1) * flows.running
            table[f"{label}_kw"] = fleet.summed_output_kw(
                generator, running, running * flows.loading
            )
    if system.battery:
        table |= {
            name: getattr(flows, name) for name in ("charge_kw", "discharge_kw", "stored_kwh")
        }
        table["soc"] = flows.stored_kwh / (one(system.battery.size) or np.nan)
    for name, is_there in (
        *((name, system.converter) for name in ("inverter_kw", "rectifier_kw")),
        *((name, system.grid) for name in ("import_kw", "export_kw")),
        ("tank_kwh", batch.tank),
        ("shed_kw", "sheddable_load" in loads),
        ("shortage_kw", batch.dispatch.reserve),
    ):
        if is_there:
            table[name] = getattr(flows, name)
    return pd.DataFrame(table | {"dumped_kw": flows.dumped_kw, "unmet_kw": flows.unmet_kw})


def months(steps: pd.DataFrame, step_hours: float) -> pd.DataFrame:
    """Table of each calendar month's energies in kWh, averaged over years, from step powers."""
    powers, time = steps.filter(regex="_kw$"), steps["time"].dt
    by_month = time.month.rename("month")
    days = powers.groupby(by_month).size() * step_hours / 24
    times_seen = (days / time.days_in_month.groupby(by_month).min()).round().clip(lower=1)
    energies = powers.groupby(by_month).sum().mul(step_hours / times_seen, axis=0)
    return energies.add_suffix("h").reset_index()


def path_table(problem: TrajectoryProblem, paths: dict[str, Floats]) -> pd.DataFrame:
    """Table of the battery's stored kWh over time, with a column for each trajectory in `paths`.

    Two more columns give the lowest and the highest stored energy that is feasible.
    """
    envelope = {"lowest_kwh": problem.lowest, "highest_kwh": problem.highest}
    hours = np.arange(len(problem.lowest)) * problem.hours
    return pd.DataFrame(
        {"hour": hours, **envelope, **{f"by_{name}_kwh": path for name, path in paths.items()}}
    )


def designs(study: Study, points: Floats) -> pd.DataFrame:
    """Table with a row per search point: its architecture, variables and main metrics."""
    metrics, architectures = study.metrics(points), Architectures(study)
    names = dict.fromkeys(
        [study.goal.objective, *_SUMMARY_METRICS, *(x.figure for x in study.limits)]
    )
    table = pd.DataFrame(
        [{"architecture": architectures.name(p), **study.space.values(p)} for p in points]
    )
    return table.assign(**{name: metrics[name] for name in names if name in metrics})
