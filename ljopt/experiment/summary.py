"""Gathering an experiment's finished runs into its summary and tables."""

from math import inf
from typing import Any

import pandas as pd

from ljopt.experiment.plan import Plan
from ljopt.store.files import write_json, write_table
from ljopt.store.folder import Folder
from ljopt.store.results import FORMAT

# What only the run's own file keeps.
_DETAIL = ("history", "point")
_COLUMNS = ("method", "seed", "feasible", "objective", "evaluations", "search_seconds")


def write_summary(plan: Plan, folder: Folder) -> None:
    task = plan.task
    runs, history = [], []
    for number in range(plan.count):
        run = folder.run(number)
        history += [(number, *row) for row in run.get("history", ())]
        runs.append({key: value for key, value in run.items() if key not in _DETAIL})
    best = min(range(len(runs)), key=lambda number: _rank(runs[number], task.objective.sign))
    tables = {"runs": pd.DataFrame(map(_row, runs)), **task.tables(folder.run(best))}
    if history:
        tables["convergence"] = pd.DataFrame(history, columns=["run", "evaluations", "objective"])
    for name, table in tables.items():
        write_table(folder.path / f"{name}.csv", table)
    summary = {
        "format": FORMAT,
        "name": task.experiment.name,
        "description": task.experiment.description,
        "task": task.experiment.task,
        "objective": task.objective.name,
        "maximised": task.objective.sign < 0,
        "runs": runs,
        "best_run": best,
        "warnings": list(task.warnings),
        "notes": list(task.notes),
        "defaults": plan.defaults(),
        "tables": list(tables),
    }
    write_json(folder.path / "summary.json", summary)


def _rank(run: dict[str, Any], sign: int) -> tuple[bool, float, float]:
    violation, objective = run.get("violation"), run.get("objective")
    return (
        not run["feasible"],
        inf if violation is None else violation,
        inf if objective is None else sign * objective,
    )


def _row(run: dict[str, Any]) -> dict[str, Any]:
    common = {key: run.get(key) for key in _COLUMNS}
    return {**run["case"], **common, **run["design"], **run.get("metrics", {})}
