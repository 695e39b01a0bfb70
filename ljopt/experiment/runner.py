"""Running an experiment into its results folder."""

import re
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import Any

from ljopt.errors import InputError
from ljopt.experiment.config import Config
from ljopt.experiment.job import Job
from ljopt.experiment.plan import Plan
from ljopt.experiment.summary import write_summary
from ljopt.experiment.workers import cluster, on_this_machine
from ljopt.experiment.yaml_file import to_yaml
from ljopt.readers.text import file_hash
from ljopt.report.page import write_report
from ljopt.search.arguments import check_count
from ljopt.store.files import write_text
from ljopt.store.folder import Folder, claimed
from ljopt.store.results import Results, load_results


def run_experiment(
    path_or_dict: str | PathLike[str] | Mapping[str, Any],
    out: str | PathLike[str] | None = None,
    *,
    workers: int = 1,
    scheduler: str | None = None,
    overwrite: bool = False,
) -> Results:
    """Run a config, given as a file or as a mapping, and return what its results folder holds.

    The keywords are the command line's flags. Paths in a mapping are relative to the working
    folder. Bad input raises `InputError`, before anything is written.
    """
    if workers != -1:
        check_count("workers", workers)
    return carry_out(Plan(Config.load(path_or_dict)), out, workers, scheduler, overwrite)


def carry_out(
    plan: Plan,
    out: str | PathLike[str] | None,
    workers: int,
    scheduler: str | None,
    overwrite: bool,
    progress: Callable[[int, float], None] | None = None,
) -> Results:
    """`progress` takes the count of finished runs, and the share done of the one in hand."""
    if scheduler is not None and workers != 1:
        raise InputError("workers has no effect with a scheduler, which has its own. Remove it.")
    config = plan.config
    hashes = {path: file_hash(Path(path)) for path in config.paths()}
    fingerprint = config.fingerprint(hashes)
    stem = re.sub(r"[^\w-]+", "-", plan.task.experiment.name).strip("-")[:60] or "experiment"
    path = Path("results") / f"{stem}-{fingerprint[:8]}" if out is None else Path(out)
    inputs = {config.relative_to(path, {"file": file})["file"]: sha for file, sha in hashes.items()}
    with (
        nullcontext() if scheduler is None else cluster(scheduler) as on_cluster,
        claimed(path, fingerprint, inputs, overwrite) as folder,
    ):
        write_text(path / "config.yaml", to_yaml(config.relative_to(path)))
        done = sum(folder.has_run(run.number) for run in plan.runs())
        jobs = _jobs(plan, folder)

        def show(share: float) -> None:
            if progress:
                progress(done, share)

        for run, found in (
            on_cluster(jobs)
            if on_cluster
            else on_this_machine(jobs, plan.count - done, workers, progress and show)
        ):
            head = {
                "case": config.relative_to(path, plan.cases[run.case].label),
                "case_number": run.case,
                "method": run.title,
                "seed": run.seed,
            }
            design = config.relative_to(path, found.get("design", {}))
            folder.save_run(run.number, head | found | {"design": design})
            done += 1
            show(0)
        write_summary(plan, folder)
        results = load_results(path)
        write_report(results)
    return results


def _jobs(plan: Plan, folder: Folder) -> Iterator[Job]:
    sitting = uuid.uuid4()
    for run in plan.runs():
        if not folder.has_run(run.number):
            yield Job(run, plan.cases[run.case].config, f"{sitting}/{run.case}", plan.count == 1)
