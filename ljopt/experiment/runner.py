"""Running an experiment: its optimisation runs and optimality proofs, and its results folder."""

import re
import uuid
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, nullcontext
from os import PathLike
from pathlib import Path
from typing import Any

from ljopt import tree
from ljopt.errors import InputError
from ljopt.experiment.configuration.loading import load_config
from ljopt.experiment.execution.assistant import Assistant, draw_report
from ljopt.experiment.execution.job import Job, Record
from ljopt.experiment.execution.workers import (
    Cluster,
    Finished,
    Order,
    cluster,
    cores_for,
    on_this_machine,
)
from ljopt.experiment.gathering.proofs import is_proven, proof_identity, runs_to_prove
from ljopt.experiment.gathering.summary import draft_of, first_answer, summary_files
from ljopt.experiment.plan import Plan, Run
from ljopt.experiment.provenance.claim import Claim, claimed
from ljopt.experiment.provenance.reuse import reuse_note
from ljopt.experiment.provenance.snapshot import Snapshot
from ljopt.experiment.provenance.unrecorded import open_ledger
from ljopt.search.problem.arguments import check_count, worker_count
from ljopt.store.folder import locked
from ljopt.store.results import Results, load_results


def run_experiment(
    path_or_dict: str | PathLike[str] | Mapping[str, Any],
    out: str | PathLike[str] | None = None,
    *,
    workers: int = 1,
    scheduler: str | None = None,
    overwrite: bool = False,
) -> Results:
    """Run a config as the command line does, write its results folder and return the results.

    Finished runs of the same experiment that the folder already holds are reused.

    Parameters
    ----------
    path_or_dict : path or dict
        A config of any task. In a dict, paths are relative to the working folder.
    out : path, optional
        The results folder. Defaults to `results/NAME-HASH`, from the config's name and content.
    workers : int, default 1
        Number of processes that share the runs, or -1 for one on each core.
    scheduler : str, optional
        Address of a Dask scheduler to run on, as `tcp://host:port`, in place of `workers`.
    overwrite : bool, default False
        Whether to replace the results that the folder holds, and make every run afresh.

    Returns
    -------
    Results
        The runs and tables of the finished folder. Finding no feasible design is not an error,
        so check `best["feasible"]`.

    Raises
    ------
    InputError
        If the config, an input file or the folder cannot be used. These are checked before
        anything is written.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> config = {
    ...     "site": {"load": {"daily_kw": [10] * 24}},
    ...     "system": {"generator": {"size_kw": 10, "fuel_l_per_kwh": 0.25}},
    ... }
    >>> with TemporaryDirectory() as folder:
    ...     results = run_experiment(config, folder)
    >>> results.best["metrics"]["fuel_l"]
    21900.0
    """
    if workers != -1:
        check_count("workers", workers)
    return run_plan(Plan(load_config(path_or_dict)), out, workers, scheduler, overwrite)


def run_plan(
    plan: Plan,
    out: str | PathLike[str] | None,
    workers: int | None,
    scheduler: str | None,
    overwrite: bool,
    progress: Callable[[int, float], None] | None = None,
    show_answer: Callable[[Results], None] | None = None,
) -> Results:
    """Run an experiment, write its results folder and return the results.

    This covers all of the plan's optimisation runs and optimality proofs. With `workers` None, runs
    are made one at a time, and a second core helps with each. `progress` is called with the number
    of finished runs and the fraction done of the current one. `show_answer` is called with the best
    run as soon as it is known, before its proof and evidence.
    """
    if scheduler is not None and workers not in (1, None):
        raise InputError("workers has no effect with a scheduler, which has its own. Remove it.")
    snapshot = Snapshot(plan)
    stem = re.sub(r"[^\w-]+", "-", plan.task.experiment.name).strip("-")[:60] or "experiment"
    path = Path("results") / f"{stem}-{snapshot.label()}" if out is None else Path(out)
    with (
        nullcontext() if scheduler is None else cluster(scheduler) as remote,
        claimed(path, plan, snapshot, remote.versions if remote else [], overwrite) as claim,
        closing(Assistant(plan, cores_for(workers))) as assistant,
    ):
        session = _Runner(
            plan, claim, remote, worker_count(workers or 1), assistant.free_cores, progress
        )
        reused = session.make_runs()
        copies = claim.copies() if snapshot.changed() else {}
        best_runs, answer = first_answer(plan, claim.folder, copies)
        # A stored proof may have bettered the best run already.
        if answer and show_answer and not claim.folder.proof(best_runs[0]["case_number"]):
            show_answer(answer)
        if best_runs:
            assistant.begin_details(best_runs, copies)
        unfinished = session.prove()
        _publish_results(plan, snapshot, claim, reused, unfinished or {}, assistant)
        results = load_results(path)
        if unfinished is not None:
            raise ProofInterrupted(results)
        return results


class _Runner:
    """Does the runs and optimality proofs that a results folder lacks, saving each as it ends."""

    def __init__(
        self,
        plan: Plan,
        claim: Claim,
        remote: Cluster | None,
        workers: int,
        cores: Callable[[], int],
        progress: Callable[[int, float], None] | None,
    ) -> None:
        self._plan, self._claim, self._folder, self._remote = plan, claim, claim.folder, remote
        self._workers, self._cores, self._progress = workers, cores, progress
        self._name, self._copies, self._done = uuid.uuid4(), claim.copies(), 0

    def _job(self, run: Run, best: Record | None) -> Job:
        """Build the `Job` for an optimisation run, or for that run's optimality proof.

        The job is a proof if `best`, the run's result, is given.
        """
        plan, copies = self._plan, self._copies
        config = plan.cases[run.case].config
        texts = (node for _, node in tree.walk(config.content) if isinstance(node, str))
        own = {path: copies[path] for path in texts if path in copies}
        stamp = f"{self._name}/{run.case}"
        return Job(run, config, stamp, plan.count == 1, plan.code, own, best=best)

    def _report_progress(self, fraction: float) -> None:
        """Report progress, where `fraction` is how much of the current run is done."""
        if self._progress:
            self._progress(self._done, fraction)

    def _perform(self, orders: Iterable[Order], count: int) -> Finished:
        """Do `count` runs or optimality proofs, locally or on a cluster; yield each as it ends."""
        if self._remote:
            return self._remote.perform(self._job(*order) for order in orders)
        show = self._report_progress if self._progress else None
        return on_this_machine(self._job, orders, count, self._workers, self._cores, show)

    def make_runs(self) -> int:
        """Perform and save each run that is not yet in the results folder.

        Return the number of saved runs that were reused.
        """
        plan, folder = self._plan, self._folder
        reused = {run.number for run in plan.runs() if folder.has_run(run.number)}
        self._done = len(reused)
        orders = ((run, None) for run in plan.runs() if run.number not in reused)
        for run, found, sources in self._perform(orders, plan.count - len(reused)):
            plan.code.add(sources)
            self._claim.save_inputs()
            head = {
                "case": plan.config.relative_to(folder.path, plan.cases[run.case].label),
                "case_number": run.case,
                "method": run.title,
                "seed": run.seed,
            }
            design = plan.config.relative_to(folder.path, found.get("design", {}))
            folder.save_run(run.number, head | found | {"design": design})
            self._done += 1
            self._report_progress(0)
        return len(reused)

    def prove(self) -> dict[int, Record] | None:
        """Compute and save each optimality proof that the results folder lacks.

        Return None if all finish. After Ctrl-C, return any partial proof, by its case's number.
        """
        plan, folder = self._plan, self._folder
        waiting = [x for x in runs_to_prove(plan, folder) if not is_proven(plan, folder, x[0])]
        if not waiting:
            return None
        try:
            self._report_progress(0)
            for run, found, _ in self._perform(waiting, len(waiting)):
                if better := found.get("better"):
                    better["design"] = plan.config.relative_to(folder.path, better["design"])
                if found["proof"]["stop"] == "interrupted":
                    return {run.case: found | proof_identity(plan, run)}
                folder.save_proof(run.case, found | proof_identity(plan, run))
        except KeyboardInterrupt:
            return {}
        return None


class ProofInterrupted(KeyboardInterrupt):
    """Raised when Ctrl-C stops an optimality proof, after the results so far have been saved.

    Those results include the bound that the proof had reached.
    """

    def __init__(self, results: Results) -> None:
        super().__init__()
        self.results = results


def redraw_report(folder: Path) -> Results:
    """Redraw a results folder's report page, plots and table exports, and return its results."""
    load_results(folder)  # Any other folder must not gain a lock file.
    with locked(folder):
        results = load_results(folder)
        open_ledger(folder).write(draw_report(results, cores_for(None)), remedy=", and try again.")
    return results


def _publish_results(
    plan: Plan,
    snapshot: Snapshot,
    claim: Claim,
    reused: int,
    unfinished: dict[int, Record],
    assistant: Assistant,
) -> None:
    """Write a finished experiment's summary, tables and report to its results folder.

    `reused` counts the runs that the folder already held. `unfinished` has any partial proofs, by
    case.
    """
    notes = list(claim.start.notes)
    if reused:
        notes.append(reuse_note(reused, plan.count, bool(plan.code.spaces)))
    warnings = [
        f"{Path(path).name} changed while the experiment ran. These results are of the file as it "
        "was at the start."
        for path in snapshot.changed()
    ]
    copies = claim.copies() if warnings else {}
    files = summary_files(
        plan, claim.folder, notes, warnings, copies, unfinished, assistant.details
    )
    try:
        files |= assistant.report_files(draft_of(claim.folder, files))
    except Exception:
        claim.publish(files)  # A plot that cannot be drawn must not cost the results.
        raise
    claim.publish(files)
