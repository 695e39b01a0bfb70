"""Gathering an experiment's finished runs into its summary and tables."""

from itertools import takewhile
from typing import Any

import pandas as pd

from ljopt.experiment.plan import Plan
from ljopt.store.files import write_json, write_table
from ljopt.store.folder import Folder
from ljopt.store.results import FORMAT, rank

# What only the run's own file keeps.
_DETAIL = ("history", "point", "path", "schedule")
_COLUMNS = ("method", "seed", "feasible", "objective", "evaluations", "search_seconds")


def write_summary(plan: Plan, folder: Folder) -> None:
    task = plan.task
    first_case = range(sum(1 for _ in takewhile(lambda run: not run.case, plan.runs())))
    runs, history = [], []
    for number in range(plan.count):
        run = folder.run(number)
        if number in first_case:
            history += [(number, *row) for row in run.get("history", ())]
        runs.append({key: value for key, value in run.items() if key not in _DETAIL})
    leaders: dict[str, int] = {}
    for number in sorted(first_case, key=lambda n: rank(runs[n], task.objective.sign)):
        leaders.setdefault(runs[number]["method"], number)
    best, details = next(iter(leaders.values())), [folder.run(n) for n in leaders.values()]
    runs[best] |= task.evidence(details[0])
    tables = {"runs": pd.DataFrame(map(_row, runs)), **task.tables(details)}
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
        "yearly": task.yearly,
        "runs": runs,
        "best_run": best,
        "warnings": plan.warnings,
        "notes": plan.notes,
        "defaults": plan.defaults(),
        "tables": list(tables),
    }
    write_json(folder.path / "summary.json", summary)


def _row(run: dict[str, Any]) -> dict[str, Any]:
    common = {key: run.get(key) for key in _COLUMNS}
    replay = {f"replay.{name}": x for name, x in run.get("replay", {}).get("metrics", {}).items()}
    return {**run["case"], **common, **run["design"], **run.get("metrics", {}), **replay}
