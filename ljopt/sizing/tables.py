"""The detail behind one design: what it consists of, what it costs, and how it runs."""

from typing import Any

import numpy as np
import pandas as pd

from ljopt.arrays import Floats
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.rules import Flows
from ljopt.dispatch.simulate import trace
from ljopt.dispatch.trajectory.problem import Problem
from ljopt.economics.life_cycle import Economics, present_costs
from ljopt.equipment.system import System
from ljopt.sizing.horizon import Schedule
from ljopt.sizing.metrics import Year, outlays
from ljopt.sizing.study import Study


def design_tables(
    study: Study, point: Floats, schedule: Schedule | None
) -> dict[str, pd.DataFrame]:
    batch, horizon, index = study.one(point), study.horizon, study.site.clock.index
    system, year = horizon.operate(batch, schedule)
    tables = {"components": components(system)}
    if study.goal.economics:
        tables["costs"] = _costs(system, year, study.goal.economics)
    if not (schedule or batch.dispatch.solver):
        whole = horizon.unfolded(batch)
        return tables | {"operation": operation(whole, trace(whole), {"time": index})}
    steps, paths = [], []
    for period, part, (plan,) in horizon.plans(batch, schedule):
        hours = np.arange(len(part.load_kw)) * part.step_hours
        when = {"period": period.name, "hour": hours} if horizon.folding else {"time": index}
        steps.append(operation(part, plan.flows, when))
        name = "milp" if schedule else batch.dispatch.strategy
        paths.append(path_table(plan.problem, {name: plan.path}).assign(period=period.name))
    return tables | {"operation": pd.concat(steps), "paths": pd.concat(paths)}


def _one(value: Any) -> float:
    return np.nan if value is None else float(np.ravel(value)[0])


def components(system: System) -> pd.DataFrame:
    units = {"kw": "kW", "kwh": "kWh"}
    return pd.DataFrame(
        {
            "component": label,
            "size": _one(part.size),
            "unit": units[part.measure],
            "count": _one(part.count),
        }
        for label, part in system.components().items()
    )


def _costs(system: System, year: Year, economics: Economics) -> pd.DataFrame:
    rows = []
    for label, outlay in outlays(system, year, economics).items():
        parts = {name: _one(x) for name, x in present_costs(outlay, economics)._asdict().items()}
        life = _one(outlay.life_years)
        total = sum(parts.values())
        rows.append(
            {
                "component": label,
                **parts,
                "total": total,
                "life_years": life if life < np.inf else np.nan,
            }
        )
    return pd.DataFrame(rows)


def operation(batch: Batch, flows: Flows, when: dict[str, Any]) -> pd.DataFrame:
    """Mean powers in each step, and the charge at its end. `when` gives the steps' beginnings."""
    system = batch.system
    table = when | {"load_kw": batch.load_kw}
    table |= {f"{label}_kw": output for label, output in batch.outputs_kw(0).items()}
    if system.generator:
        table["generator_kw"] = flows.generator_kw
    if system.battery:
        table |= {"charge_kw": flows.charge_kw, "discharge_kw": flows.discharge_kw}
        table |= {
            "stored_kwh": flows.stored_kwh,
            "soc": flows.stored_kwh / (_one(system.battery.size) or np.nan),
        }
    if system.converter:
        table |= {"inverter_kw": flows.inverter_kw, "rectifier_kw": flows.rectifier_kw}
    return pd.DataFrame(table | {"dumped_kw": flows.dumped_kw, "unmet_kw": flows.unmet_kw})


def path_table(problem: Problem, paths: dict[str, Floats]) -> pd.DataFrame:
    """Stored energy at each hour from the start: the envelope, and then each path."""
    envelope = {"lowest_kwh": problem.lowest, "highest_kwh": problem.highest}
    hours = np.arange(len(problem.lowest)) * problem.hours
    return pd.DataFrame(
        {"hour": hours, **envelope, **{f"by_{name}_kwh": path for name, path in paths.items()}}
    )
