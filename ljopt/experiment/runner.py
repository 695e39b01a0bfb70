"""Running an experiment into its results folder."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from ljopt.experiment.config import Config
from ljopt.experiment.methods.method import Effort
from ljopt.experiment.plan import Plan
from ljopt.experiment.summary import write_summary
from ljopt.experiment.yaml_file import to_yaml
from ljopt.report.page import write_report
from ljopt.search.arguments import check_count
from ljopt.store.files import write_text
from ljopt.store.folder import claimed
from ljopt.store.results import Results, load_results


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with what the unfinished run had found."""

    def __init__(self, run: dict[str, Any]) -> None:
        self.run = run


def run_experiment(
    path_or_dict: str | PathLike[str] | Mapping[str, Any],
    out: str | PathLike[str] | None = None,
    *,
    workers: int = 1,
    overwrite: bool = False,
) -> Results:
    """Run a config, given as a file or as a mapping, and return what its results folder holds.

    The keywords are the command line's flags. Paths in a mapping are relative to the working
    folder. Bad input raises `InputError`, before anything is written.
    """
    if workers != -1:
        check_count("workers", workers)
    return carry_out(Plan(Config.load(path_or_dict)), out, workers, overwrite)


def carry_out(
    plan: Plan,
    out: str | PathLike[str] | None,
    workers: int,
    overwrite: bool,
    progress: Callable[[int, float], None] | None = None,
) -> Results:
    """`progress` takes the number of the run in hand, and the share of it that is done."""
    config = plan.config
    hashes = config.hashes()
    fingerprint = config.fingerprint(hashes)
    stem = re.sub(r"[^\w-]+", "-", plan.task.experiment.name).strip("-")[:60] or "experiment"
    path = Path("results") / f"{stem}-{fingerprint[:8]}" if out is None else Path(out)
    inputs = {config.relative_to(path, {"file": file})["file"]: sha for file, sha in hashes.items()}
    with claimed(path, fingerprint, inputs, overwrite) as folder:
        write_text(path / "config.yaml", to_yaml(config.relative_to(path)))
        current = None
        for number, case, index, seed in plan.runs():
            if folder.has_run(number):
                continue
            if case != current:
                current, task = case, plan.task_for(case)
            method = task.methods[index]
            with config.locating():
                found = task.run(
                    method, Effort(seed, workers, progress and partial(progress, number))
                )
            label = config.relative_to(path, plan.cases[case].label)
            record = {"case": label, "method": method.title, "seed": seed} | found
            record["design"] = config.relative_to(path, record.get("design", {}))
            if record.get("stop") == "interrupted":
                raise Interrupted(record)
            folder.save_run(number, record)
        write_summary(plan, folder)
        results = load_results(path)
        write_report(results)
    return results
