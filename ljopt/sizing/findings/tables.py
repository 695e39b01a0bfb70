"""The detail behind one design: what it consists of, and how it runs."""

from typing import Any

import numpy as np
import pandas as pd

from ljopt.arrays import Floats
from ljopt.dispatch import fleet
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.rules import Flows
from ljopt.dispatch.trajectory.problem import Problem
from ljopt.equipment.system import System
from ljopt.simulation.horizon import Horizon, Schedule
from ljopt.simulation.measure import yearly_metrics
from ljopt.sizing.findings.alternatives import Architectures
from ljopt.sizing.findings.money_tables import UNITS, bills, money_tables, one
from ljopt.sizing.study import Study

_OF_EACH_DESIGN = (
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
    study: Study, point: Floats, schedule: Schedule | None
) -> dict[str, pd.DataFrame]:
    batch, horizon, economics = study.one(point), study.simulator.horizon, study.goal.economics
    ran, rate = (
        study.simulator.operate(batch, schedule),
        economics.exchange_rate if economics else 1,
    )
    tables = {"components": components(ran.system)}
    if economics:
        tables |= money_tables(ran, economics, study.simulator.rival)
    if ran.years:
        count, each = len(ran.years["load_kwh"]), yearly_metrics(ran.system, ran.years, rate)
        years = {name: np.broadcast_to(x, (count, 1))[:, 0] for name, x in each.items()}
        tables["years"] = pd.DataFrame({"year": range(1, count + 1), **years})
    if study.simulator.totals is not None or batch.dispatch.strategy == "annual_balance":
        return tables
    index, shown = (
        study.site.clock.index,
        len(horizon.periods if horizon.folding else horizon.record_years),
    )
    if schedule or batch.dispatch.solver:
        steps, paths, first = [], [], None
        for (period, part, (plan,)), _ in zip(
            horizon.plans(batch, schedule), range(shown), strict=False
        ):
            hours = np.arange(len(part.load_kw)) * part.step_hours
            when = (
                {"period": period.name, "hour": hours}
                if horizon.folding
                else {"time": index[period.steps]}
            )
            steps.append(operation(part, plan.flows, when))
            name, first = (
                "milp" if schedule else batch.dispatch.strategy,
                first or (part, plan.flows),
            )
            paths.append(path_table(plan.problem, {name: plan.path}).assign(period=period.name))
        tables |= {
            "operation": pd.concat(steps),
            "paths": pd.concat(paths if horizon.folding else paths[:1]),
        }
    else:
        tables["operation"], first = controlled(horizon, batch, index), _first_year(horizon, batch)
    if study.simulator.grid_alone and first and batch.system.grid:
        tables["bills"] = bills(
            first, _first_year(study.simulator.record, study.simulator.grid_alone), rate
        )
    return tables


def _first_year(horizon: Horizon, batch: Batch) -> tuple[Batch, Flows]:
    _, part, run = next(horizon.runs(batch, traced=True))
    return part, run.flows


def controlled(horizon: Horizon, batch: Batch, index: pd.DatetimeIndex) -> pd.DataFrame:
    """Once through the record, under the design's controller."""
    runs = zip(horizon.record_years, horizon.runs(batch, traced=True), strict=False)
    return pd.concat(
        operation(part, run.flows, {"time": index[period.steps]})
        for own, (period, part, run) in runs
        if own.steps == period.steps
    )


def components(system: System) -> pd.DataFrame:
    rows = [
        (label, one(part.size), UNITS[part.measure], one(part.count), part.model)
        for label, part in system.components().items()
    ]
    return pd.DataFrame(rows, columns=["component", "size", "unit", "count", "model"])


def operation(batch: Batch, flows: Flows, when: dict[str, Any]) -> pd.DataFrame:
    """Mean powers in each step, and the stores at its end. `when` gives the steps' beginnings."""
    system, loads = batch.system, dict(batch.other_loads_kw)
    if "deferrable_load" in loads:
        loads["deferrable_load"] = flows.deferrable_kw
    table = when | {"load_kw": sum(loads.values(), batch.load_kw)}
    table |= {f"{name}_kw": kw for name, kw in (loads | batch.outputs_kw(0)).items()}
    if system.generator:
        table["generator_kw"] = flows.generator_kw
    for bit, (label, generator) in enumerate(system.generators().items()):
        if len(system.generators()) > 1:
            running = (flows.committed.astype(int) >> bit & 1) * flows.running
            table[f"{label}_kw"] = fleet.output_of(generator, running, running * flows.loading)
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
        table |= {name: getattr(flows, name)} if is_there else {}
    return pd.DataFrame(table | {"dumped_kw": flows.dumped_kw, "unmet_kw": flows.unmet_kw})


def months(steps: pd.DataFrame, step_hours: float) -> pd.DataFrame:
    """Each calendar month's mean energies, from a table of operation."""
    powers, time = steps.filter(regex="_kw$"), steps["time"].dt
    by_month = time.month.rename("month")
    days = powers.groupby(by_month).size() * step_hours / 24
    times_seen = (days / time.days_in_month.groupby(by_month).min()).round().clip(lower=1)
    energies = powers.groupby(by_month).sum().mul(step_hours / times_seen, axis=0)
    return energies.add_suffix("h").reset_index()


def path_table(problem: Problem, paths: dict[str, Floats]) -> pd.DataFrame:
    """Stored energy at each hour from the start: the envelope, and then each path."""
    envelope = {"lowest_kwh": problem.lowest, "highest_kwh": problem.highest}
    hours = np.arange(len(problem.lowest)) * problem.hours
    return pd.DataFrame(
        {"hour": hours, **envelope, **{f"by_{name}_kwh": path for name, path in paths.items()}}
    )


def designs(study: Study, points: Floats) -> pd.DataFrame:
    """A row for each point: its architecture, its variables and its main metrics."""
    metrics, architectures = study.metrics(points), Architectures(study)
    names = dict.fromkeys(
        [study.goal.objective, *_OF_EACH_DESIGN, *(x.figure for x in study.limits)]
    )
    table = pd.DataFrame(
        [{"architecture": architectures.name(p), **study.space.values(p)} for p in points]
    )
    return table.assign(**{name: metrics[name] for name in names if name in metrics})
