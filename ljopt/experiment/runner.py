"""Running an experiment into its results folder."""

import json
import re
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import Any

from ljopt import tree
from ljopt.errors import InputError
from ljopt.experiment.job import Job, Record
from ljopt.experiment.loading import load_config
from ljopt.experiment.plan import Plan, Run
from ljopt.experiment.proofs import is_proven, runs_to_prove, subject
from ljopt.experiment.provenance.claim import Claim, claimed
from ljopt.experiment.provenance.reuse import reuse_note
from ljopt.experiment.provenance.snapshot import Snapshot
from ljopt.experiment.provenance.unrecorded import open_ledger
from ljopt.experiment.summary import summary_files
from ljopt.experiment.workers import Finished, cluster, on_this_machine
from ljopt.report.page import report_files
from ljopt.search.arguments import check_count
from ljopt.store.folder import SUMMARY, Folder, locked
from ljopt.store.results import Draft, Results, load_results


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
    return carry_out(Plan(load_config(path_or_dict)), out, workers, scheduler, overwrite)


def carry_out(
    plan: Plan,
    out: str | PathLike[str] | None,
    workers: int,
    scheduler: str | None,
    overwrite: bool,
    progress: Callable[[int, float], None] | None = None,
) -> Results:
    """Run a plan into its results folder.

    `progress` takes the count of finished runs, and the share done of the one in hand.
    """
    if scheduler is not None and workers != 1:
        raise InputError("workers has no effect with a scheduler, which has its own. Remove it.")
    config, snapshot = plan.config, Snapshot(plan)
    stem = re.sub(r"[^\w-]+", "-", plan.task.experiment.name).strip("-")[:60] or "experiment"
    path = Path("results") / f"{stem}-{snapshot.label()}" if out is None else Path(out)
    with (
        nullcontext() if scheduler is None else cluster(scheduler) as remote,
        claimed(path, plan, snapshot, remote.versions if remote else [], overwrite) as claim,
    ):
        folder, sitting = claim.folder, uuid.uuid4()
        reused = {run.number for run in plan.runs() if folder.has_run(run.number)}
        done, copies = len(reused), claim.copies()

        def job_for(run: Run, best: Record | None = None) -> Job:
            config = plan.cases[run.case].config
            texts = (node for _, node in tree.walk(config.content) if isinstance(node, str))
            own = {path: copies[path] for path in texts if path in copies}
            stamp, alone = f"{sitting}/{run.case}", plan.count == 1
            return Job(run, config, stamp, alone, plan.code, own, best=best)

        def show(share: float) -> None:
            if progress:
                progress(done, share)

        def perform(jobs: Iterator[Job], count: int, workers: int) -> Finished:
            if remote:
                return remote.perform(jobs)
            return on_this_machine(jobs, count, workers, progress and show)

        jobs = (job_for(run) for run in plan.runs() if run.number not in reused)
        for run, found, sources in perform(jobs, plan.count - done, workers):
            plan.code.add(sources)
            claim.save_inputs()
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

        waiting = [
            pair for pair in runs_to_prove(plan, folder) if not is_proven(plan, folder, pair[0])
        ]
        jobs = (job_for(*pair) for pair in waiting)
        proofs = perform(jobs, len(waiting), workers if len(waiting) > 1 else 1)
        unfinished = _save_proofs(proofs, plan, folder) if waiting else None
        _finish(plan, snapshot, claim, len(reused), unfinished or {})
        results = load_results(path)
        if unfinished is not None:
            raise ProofInterrupted(results)
        return results


class ProofInterrupted(KeyboardInterrupt):
    """Ctrl-C during a proof. The results have been written, with the bound that it had reached."""

    def __init__(self, results: Results) -> None:
        super().__init__()
        self.results = results


def _save_proofs(proofs: Finished, plan: Plan, folder: Folder) -> dict[int, Record] | None:
    """Save each proof as it ends. After Ctrl-C, returns any that it cut short, by their cases."""
    try:
        for run, found, _ in proofs:
            if better := found.get("better"):
                better["design"] = plan.config.relative_to(folder.path, better["design"])
            if found["proof"]["stop"] == "interrupted":
                return {run.case: found | subject(plan, run)}
            folder.save_proof(run.case, found | subject(plan, run))
    except KeyboardInterrupt:
        return {}
    return None


def redraw_report(folder: Path) -> Results:
    """Draw a results folder's page, plots and table exports again."""
    load_results(folder)  # Any other folder must not gain a lock file.
    with locked(folder):
        results = load_results(folder)
        open_ledger(folder).write(report_files(results), remedy=", and try again.")
    return results


def _finish(
    plan: Plan, snapshot: Snapshot, claim: Claim, reused: int, unfinished: dict[int, Record]
) -> None:
    notes = list(claim.start.notes)
    if reused:
        notes.append(reuse_note(reused, plan.count, bool(plan.code.spaces)))
    warnings = [
        f"{Path(path).name} changed while the experiment ran. These results are of the file as it "
        "was at the start."
        for path in snapshot.changed()
    ]
    copies = claim.copies() if warnings else {}
    files = summary_files(plan, claim.folder, notes, warnings, copies, unfinished)
    draft = Draft(claim.folder.path, json.loads(files[SUMMARY]), files)
    try:
        files |= report_files(draft)
    except Exception:
        claim.publish(files)  # A plot that cannot be drawn must not cost the results.
        raise
    claim.publish(files)
