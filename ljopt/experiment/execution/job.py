"""One run of an experiment, in a form that any process can carry out."""

import atexit
import hashlib
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from ljopt.errors import InputError
from ljopt.experiment.configuration.config import Config
from ljopt.experiment.methods.method import RunContext
from ljopt.experiment.plan import Run, task_of
from ljopt.experiment.plugins.user_code import Sources, UserCode
from ljopt.experiment.tasks.task import Task
from ljopt.store.files import json_compatible

Record = dict[str, Any]

_LAST: list[tuple[Any, Task]] = []


class Job(NamedTuple):
    """One optimisation run or optimality proof, with all that another process needs to do it."""

    run: Run
    config: Config
    """The config of the case that the run belongs to."""
    stamp: str
    """Identifier of the job's case, which lets a worker reuse a case that it has already loaded."""
    alone: bool
    """Whether this is the experiment's only run, in which case errors are raised, not recorded."""
    code: UserCode
    copies: dict[str, str]
    """The path of the saved copy to read in place of each input file, by the file's own path."""
    files: dict[str, bytes] = {}
    """The content of each input file, for a worker on another machine."""
    best: Record | None = None
    """For an optimality proof, the result of the run to be proven; None for an optimisation run."""


class FinishedJob(NamedTuple):
    """The result of one optimisation run or optimality proof, and the run that it belongs to."""

    run: Run
    record: Record
    sources: Sources
    """The source of the user's own modules, including any first imported during the run."""


def perform(
    job: Job, workers: int = 1, progress: Callable[[float], None] | None = None
) -> FinishedJob:
    """Carry out one optimisation run or optimality proof in this process.

    `progress` is called with the fraction that is done.
    """
    unpacked = {path: _unpacked(Path(path).name, content) for path, content in job.files.items()}
    moved = job.copies | unpacked
    job.code.originals |= {copy: path for path, copy in moved.items()}
    with job.code.in_use():
        config = job.config.with_paths(moved)
        record = (
            _proof(job, config, progress) if job.best else _record(job, config, workers, progress)
        )
    return FinishedJob(job.run, _renamed(json_compatible(record), moved), job.code.sources())


def _task(job: Job, config: Config) -> Task:
    """Build the `Task` for a job's config, or reuse the last one if the case is the same."""
    if not (_LAST and _LAST[0][0] == job.stamp):
        _LAST[:] = [(job.stamp, task_of(config))]
    return _LAST[0][1]


def _cause(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def _proof(job: Job, config: Config, progress: Callable[[float], None] | None) -> Record:
    """Bound the optimality gap of a case's best run, and return the result as a dict.

    A failure is recorded, not raised, so that the finished runs still get their report.
    """
    assert job.best
    try:
        with config.locating():
            return _task(job, config).prove(job.best, RunContext(job.run.seed, 1, progress))
    except Exception as error:
        reason = f"the proof failed ({_cause(error)}); please report that with this config"
        return {"proof": {"value": None, "stop": "failed", "reason": reason}, "error": reason}


def _record(
    job: Job, config: Config, workers: int, progress: Callable[[float], None] | None
) -> Record:
    try:
        task = _task(job, config)

        def run(other: Config) -> Record:
            own = task if other is config else task_of(other)
            method = own.methods[min(job.run.method, len(own.methods) - 1)]
            with other.locating():
                found = own.run(method, RunContext(job.run.seed, workers, progress))
            if found.get("stop") == "interrupted":
                raise Interrupted(found)
            return found

        record = run(config)
        if even := task.experiment.break_even:
            record["break_even"] = even.solve(config, run)
    except Exception as error:
        if job.alone:
            raise
        record = {"feasible": False, "objective": None, "design": {}, "metrics": {}}
        record |= {"error": _cause(error), "evaluations": None, "search_seconds": None}
    return record


class Interrupted(KeyboardInterrupt):
    """A KeyboardInterrupt that carries the partial result of the run that was interrupted."""

    def __init__(self, run: Record) -> None:
        super().__init__(run)
        self.run = run


@cache
def _scratch() -> Path:
    folder = tempfile.mkdtemp(prefix="ljopt-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder).resolve()


def _unpacked(name: str, content: bytes) -> str:
    path = _scratch() / hashlib.sha256(content).hexdigest() / name
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content)
    return str(path)


def _renamed(node: Any, moved: dict[str, str]) -> Any:
    """A run's result with each path of a copied input file replaced by the original's path."""
    if not moved:
        return node
    if isinstance(node, dict):
        return {key: _renamed(value, moved) for key, value in node.items()}
    if isinstance(node, list):
        return [_renamed(value, moved) for value in node]
    if isinstance(node, str):
        for path, copy in moved.items():
            node = node.replace(copy, path)
    return node
