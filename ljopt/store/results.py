"""Reading a results folder."""

import json
from dataclasses import dataclass
from itertools import groupby
from math import inf
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ljopt.errors import InputError, suggest
from ljopt.store.files import read_table

FORMAT = 1


@dataclass(frozen=True, repr=False)
class Results:
    """An experiment's results, as its folder holds them."""

    folder: Path
    summary: dict[str, Any]
    """The content of `summary.json`."""

    @property
    def name(self) -> str:
        return str(self.summary["name"])

    @property
    def runs(self) -> list[dict[str, Any]]:
        """One entry for each case, method and seed, with its `design` and `metrics`."""
        return list(self.summary["runs"])

    @property
    def best(self) -> dict[str, Any] | None:
        """The run that the tables describe: the best, or least infeasible, of the first case that
        ran."""
        index = self.summary["best_run"]
        return None if index is None else self.runs[index]

    @property
    def cases(self) -> list[list[dict[str, Any]]]:
        """The runs, case by case."""
        return [list(runs) for _, runs in groupby(self.runs, key=lambda run: run["case_number"])]

    @property
    def best_of_cases(self) -> list[dict[str, Any]]:
        """Each case's best run."""
        sign = -1 if self.summary["maximised"] else 1
        return [min(runs, key=lambda run: rank(run, sign)) for runs in self.cases]

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes."""
        return list(self.summary["tables"])

    def table(self, name: str) -> pd.DataFrame:
        """One of the folder's CSV files, such as `runs`, `costs` or `operation`."""
        if name not in self.tables:
            raise InputError(f"there is no table {name!r}. {suggest(name, self.tables)}")
        path = self.folder / f"{Path(name).name}.csv"
        try:
            return read_table(path)
        except (OSError, ValueError):
            raise _damaged(path) from None

    def __repr__(self) -> str:
        return f"Results({self.name!r}, {len(self.runs)} runs, in {self.folder})"


def rank(run: dict[str, Any], sign: int) -> tuple[int, float, float]:
    violation, objective = run.get("violation"), run.get("objective")
    return (
        (not run["feasible"]) + ("error" in run),
        inf if violation is None else violation,
        inf if objective is None else sign * objective,
    )


def load_results(folder: str | PathLike[str]) -> Results:
    """Open the folder that an experiment wrote."""
    path = Path(folder) / "summary.json"
    if not path.is_file():
        raise InputError(
            "this is not a finished results folder, as it has no summary.json. Check the path, or "
            "run its experiment again.",
            place=str(folder),
        )
    summary = read_json(path)
    if isinstance(summary.get("format"), int) and summary["format"] > FORMAT:
        raise InputError(
            f"this is format {summary['format']}, from a later ljopt. Upgrade ljopt to open it.",
            place=str(path),
        )
    if not summary.keys() >= {"format", "name", "task", "runs", "best_run", "tables"}:
        raise _damaged(path)
    return Results(Path(folder), summary)


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        raise _damaged(path) from None
    if not isinstance(content, dict):
        raise _damaged(path)
    return content


def _damaged(path: Path) -> InputError:
    problem = "this file is missing or damaged. Run the experiment again with --overwrite."
    return InputError(problem, place=str(path))


def figure_of(run: dict[str, Any], name: str) -> Any:
    """A run's objective, metric or variable, or None."""
    if name == "objective":
        return run.get(name)
    return run.get("metrics", {}).get(name, run.get("design", {}).get(name))
