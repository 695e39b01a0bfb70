"""Reading a results folder: `load_results`, `Results`, and helpers for the runs in it."""

import io
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import groupby
from math import inf
from operator import itemgetter
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError

from ljopt.errors import InputError, suggest
from ljopt.store.files import json_compatible, read_table

FORMAT = 1
"""Version of the results folder's format that this release writes, and the latest that it reads."""
IMPROVES_ON = "improves_on"
"""Key that marks a run whose design was found by the proof of optimality, not by a search.

Its value is the number of the search run that this design improves on.
"""
# The files that ljopt reads back, each with the keys that it cannot do without.
_NEEDED_KEYS = {
    r"summary\.json": {"format", "name", "task", "runs", "best_run", "tables"},
    r"manifest\.json": {"format", "fingerprint", "versions"},
    r"runs/\d{6}\.json": {"case_number", "method", "seed", "feasible"},
    r"proofs/\d{6}\.json": {"run", "proof"},
}


@dataclass(frozen=True, repr=False)
class Results:
    """An experiment's runs and tables, as saved in its results folder.

    `run_experiment` and `load_results` return one. The runs are held in memory, and each table is
    read from the folder when it is asked for.

    Attributes
    ----------
    folder : pathlib.Path
        The results folder.
    summary : dict
        The content of the folder's `summary.json`.
    name : str
        The experiment's name.
    runs : list of dict
        One run for each case, method and seed. An undefined value is None.
    best : dict or None
        The best run of the first case that ran, which the tables describe.
    cases : list of list of dict
        The runs, grouped by case.
    best_of_cases : list of dict
        The best run of each case.
    tables : list of str
        The names that `table` takes.

    Examples
    --------
    >>> import tempfile
    >>> import ljopt
    >>> config = {"name": "trial", "task": "minimize", "problem": "sphere"}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     results = ljopt.run_experiment(config, out=folder)
    >>> results.name, len(results.cases), results.best["method"]
    ('trial', 1, 'lj')
    >>> results.best["objective"] < 1e-6
    True
    >>> results.best_of_cases == [results.best]
    True
    """

    folder: Path
    """Path of the results folder."""
    summary: dict[str, Any]
    """The content of the folder's `summary.json`."""

    @property
    def name(self) -> str:
        """The experiment's name, from its config."""
        return str(self.summary["name"])

    @property
    def runs(self) -> list[dict[str, Any]]:
        """A dict for each run (one case, method and seed), with its `design` and `metrics`.

        After those comes one for each case whose proof found a better design.
        """
        return list(self.summary["runs"])

    @property
    def best(self) -> dict[str, Any] | None:
        """The best run of the first case that ran, or None if no run finished.

        This is the run that the tables describe. If no run is feasible, it is the least infeasible.
        """
        index = self.summary["best_run"]
        return None if index is None else self.runs[index]

    @property
    def cases(self) -> list[list[dict[str, Any]]]:
        """The runs grouped by case: a list of runs for each case, in the cases' order."""
        return list(by_case(self.runs).values())

    @property
    def best_of_cases(self) -> list[dict[str, Any]]:
        """The best run of each case, or its least infeasible run, in the cases' order."""
        sign = sign_of(self)
        return [min(runs, key=lambda run: rank(run, sign)) for runs in self.cases]

    @property
    def tables(self) -> list[str]:
        """Names of the tables that the folder holds, each of which `table` can read."""
        return list(self.summary["tables"])

    def table(self, name: str) -> pd.DataFrame:
        """Read one of the results folder's CSV tables.

        Parameters
        ----------
        name : str
            One of the names in `tables`, such as "runs", "costs" or "operation".

        Returns
        -------
        pandas.DataFrame
            The table. A `time` column, if it has one, holds datetimes.

        Raises
        ------
        InputError
            If there is no table of that name, or its file is missing or damaged.

        Examples
        --------
        >>> import tempfile
        >>> import ljopt
        >>> config = {"task": "minimize", "problem": "sphere", "methods": ["lj", "random"]}
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     runs = ljopt.run_experiment(config, out=folder).table("runs")
        >>> sorted(set(runs["method"]))
        ['lj', 'random']
        """
        if name not in self.tables:
            raise InputError(f"there is no table {name!r}. {suggest(name, self.tables)}")
        path = self.folder / f"{Path(name).name}.csv"
        try:
            return read_table(path)
        except (OSError, ValueError):
            problem = (
                "this file is missing or damaged. Move away what is left of it, and run the "
                "experiment again."
            )
            raise InputError(problem, place=str(path)) from None

    def __repr__(self) -> str:
        return f"Results({self.name!r}, {len(self.runs)} runs, in {self.folder})"


@dataclass(frozen=True, repr=False)
class Draft(Results):
    """Results whose files are still in memory, so that a report can be drawn before saving."""

    files: Mapping[str, bytes]
    """Content of each file that is to be written, by its name."""

    def table(self, name: str) -> pd.DataFrame:
        return read_table(io.BytesIO(self.files[f"{name}.csv"]))


@dataclass(frozen=True, repr=False)
class _Cached(Results):
    """Results that keep each table in memory once it has been read from `source`."""

    source: Results
    read: dict[str, pd.DataFrame] = field(default_factory=dict)

    def table(self, name: str) -> pd.DataFrame:
        if name not in self.read:
            self.read[name] = self.source.table(name)
        return self.read[name]


def cached(results: Results) -> Results:
    """A view of `results` that reads each file only once. Callers must not change its tables."""
    return _Cached(results.folder, results.summary | {"settings": settings_of(results)}, results)


def table_or_empty(results: Results, name: str) -> pd.DataFrame:
    """The results' table of this name, or an empty DataFrame if they have none."""
    return results.table(name) if name in results.tables else pd.DataFrame()


def settings_of(results: Results) -> dict[str, Any]:
    """The config settings of the study case whose tables are in `results`, or {} if unknown.

    A summary from release 0.1 has no config. The folder's `config.yaml` then stands in, less each
    key that this case changes.
    """
    if "settings" in results.summary:
        return dict(results.summary["settings"])
    try:
        config = json_compatible(YAML(typ="safe").load(results.folder / "config.yaml"))
        label = (results.best or {}).get("case", {})
        changes = [*label, *((config.get("cases") or {}).get(label.get("case")) or ())]
    except (OSError, ValueError, AttributeError, YAMLError):
        return {}
    for key in changes:
        _drop(config, key.split("."))
    return dict(config)


def _drop(node: Any, key: list[str]) -> None:
    """Remove the entry at the path `key` from nested dicts. A path into a list removes the list."""
    if len(key) > 1 and isinstance(node.get(key[0]), dict):
        _drop(node[key[0]], key[1:])
    else:
        node.pop(key[0], None)


def by_case(runs: list[dict[str, Any]]) -> dict[int, list[dict[str, Any]]]:
    """Runs grouped by the number of their case, in ascending order of that number."""
    case_of = itemgetter("case_number")
    return {case: list(own) for case, own in groupby(sorted(runs, key=case_of), key=case_of)}


def sign_of(results: Results) -> int:
    """1 if an experiment's objective is minimised, and -1 if it is maximised."""
    return -1 if results.summary["maximised"] else 1


def rank(run: dict[str, Any], sign: int) -> tuple[int, float, float]:
    """Sort key that puts the best run first: by feasibility, then violation, then objective.

    Runs that failed come last. `sign` is 1 to minimise the objective, and -1 to maximise it.
    """
    violation, objective = run.get("violation"), run.get("objective")
    return (
        (not run["feasible"]) + ("error" in run),
        inf if violation is None else violation,
        inf if objective is None else sign * objective,
    )


def load_results(folder: str | PathLike[str]) -> Results:
    """Open the results folder of a finished experiment.

    Parameters
    ----------
    folder : str or path-like
        A folder that `run_experiment` or the command line wrote.

    Returns
    -------
    Results
        The experiment's runs and tables.

    Raises
    ------
    InputError
        If the folder's `summary.json` is missing, is damaged, or is in a later release's format.

    Examples
    --------
    >>> import tempfile
    >>> import ljopt
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     saved = ljopt.run_experiment({"task": "minimize", "problem": "sphere"}, out=folder)
    ...     loaded = ljopt.load_results(folder)
    >>> loaded.runs == saved.runs
    True
    """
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
    if not _has_needed_keys(path.name, summary):
        raise _damaged_error(path)
    return Results(Path(folder), summary)


def read_json(path: Path) -> dict[str, Any]:
    """The JSON object in a results file. Raises `InputError` if the file is missing or damaged."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        raise _damaged_error(path) from None
    if not isinstance(content, dict):
        raise _damaged_error(path)
    return content


def read_whole(folder: Path, name: str) -> dict[str, Any]:
    """The content of a summary, manifest, run or proof file, or {} if it is missing or damaged."""
    try:
        content = read_json(folder / name) if (folder / name).is_file() else {}
    except InputError:
        return {}
    return content if _has_needed_keys(name, content) else {}


def is_damaged(folder: Path, name: str) -> bool:
    """Whether `name` is a summary, manifest, run or proof file that cannot be read as one."""
    return bool(_needed_keys(name)) and not read_whole(folder, name)


def _has_needed_keys(name: str, content: dict[str, Any]) -> bool:
    return content.keys() >= _needed_keys(name)


def _needed_keys(name: str) -> set[str]:
    """The set of keys required in the results folder's JSON file `name`.

    The set is empty for a file that ljopt does not read back.
    """
    found = (keys for pattern, keys in _NEEDED_KEYS.items() if re.fullmatch(pattern, name))
    return next(found, set())


def _damaged_error(path: Path) -> InputError:
    problem = "this file is missing or damaged. Run the experiment again with --overwrite."
    return InputError(problem, place=str(path))


def design_variables(run: dict[str, Any]) -> dict[str, Any]:
    """A run's design variables, without the settings that its dispatch controller tuned itself."""
    return {key: x for key, x in run.get("design", {}).items() if key not in run.get("tuned", ())}


def value_of_run(run: dict[str, Any], name: str) -> Any:
    """Look up `name` among a run's objective, metrics and design variables; None if absent."""
    if name == "objective":
        return run.get(name)
    return run.get("metrics", {}).get(name, run.get("design", {}).get(name))
