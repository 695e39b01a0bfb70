"""Carrying out jobs: in this process, in several, or on a Dask cluster."""

import os
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from itertools import chain, starmap
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple, TypeAlias

from ljopt import __version__
from ljopt.dispatch.lanes.threads import using_threads
from ljopt.errors import InputError
from ljopt.experiment.execution.forks import WORKER_DIED, can_fork, map_unordered
from ljopt.experiment.execution.job import FinishedJob, Job, Record, perform
from ljopt.experiment.plan import Run
from ljopt.experiment.provenance import environment
from ljopt.search.problem.arguments import worker_count

Finished: TypeAlias = Iterator[FinishedJob]
Order: TypeAlias = tuple[Run, Record | None]
"""Type of a request to a worker, for one optimisation run or one optimality proof.

`(run, None)` asks for the run itself, and `(run, result)` for a bound on its optimality gap.
"""
Progress: TypeAlias = Callable[[float], None]

# A worker that is not forked takes some seconds to import its libraries, which less work
# than this would not repay.
WORTH_WORKERS_SECONDS = 8.0
_FIRST_LOOK_SECONDS = 0.15
_CONNECT_SECONDS = 10
_ONE_AT_A_TIME = Lock()
_OTHER_SOURCE = (
    f"every worker needs ljopt {__version__}, with the same source as here. Install it, and "
    "restart the workers."
)


class _WorthWorkers(BaseException):
    """Raised to stop a slow run in the main process and restart it in parallel worker processes.

    It is not an Exception, since that would be recorded as the run's failure.
    """


def cores_for(workers: int | None) -> int:
    """The number of cores that an experiment may use: `workers`, or by default at most two."""
    if workers is not None:
        return worker_count(workers)
    allowed = os.sched_getaffinity(0) if sys.platform == "linux" else range(os.cpu_count() or 1)
    return min(len(allowed), 2)


def on_this_machine(
    job_for: Callable[[Run, Record | None], Job],
    orders: Iterable[Order],
    count: int,
    workers: int,
    cores: Callable[[], int],
    progress: Progress | None,
) -> Finished:
    """Do `count` runs or optimality proofs locally, in up to `workers` processes; yield each.

    Forked workers start at once. Where there can be none, runs begin in this process, and move to
    new ones once their pace shows that it will pay. A job that is done here may simulate on as many
    threads as `cores` returns. `progress` takes the share done of the run in hand.
    """
    if min(workers, count) > 1 and can_fork():
        yield from map_unordered(lambda order: perform(job_for(*order)), orders, workers)
        return
    jobs, spent = starmap(job_for, orders), 0.0
    for done, job in enumerate(jobs):
        left, started = count - done, time.perf_counter()
        # A proof often ends well within its budget, so its progress says little of its time.
        pace = _Pace(left, progress) if workers > 1 and not job.best else progress
        if workers == 1 or done < 2 or spent / (done - 1) * left < WORTH_WORKERS_SECONDS:
            with suppress(_WorthWorkers):
                with using_threads(cores):
                    finished = perform(job, 1, pace)
                yield finished
                if done:  # The first run's time may be mostly compiling.
                    spent += time.perf_counter() - started
                continue
        if left == 1:
            yield perform(job, workers, progress)
            return
        import joblib

        with joblib.parallel_config("loky", inner_max_num_threads=1):
            yield from _in_parallel(perform, chain([job], jobs), min(workers, left))
        return


class _Pace:
    """A progress callback that times a run, to decide whether worker processes are worthwhile.

    If all the runs together would take long enough, it aborts the run by raising `_WorthWorkers`.
    """

    def __init__(self, runs: int, progress: Progress | None) -> None:
        self._runs, self._progress = runs, progress
        self._first: tuple[float, float] | None = None

    def __call__(self, share: float) -> None:
        if self._progress:
            self._progress(share)
        now = time.perf_counter()
        since, share_then = self._first = self._first or (now, share)
        if now - since > _FIRST_LOOK_SECONDS and share_then < share < 0.5:
            seconds = (now - since) / (share - share_then)
            if seconds * self._runs > WORTH_WORKERS_SECONDS:
                raise _WorthWorkers


def _in_parallel(function: Callable[[Job], Any], jobs: Iterator[Job], workers: int) -> Finished:
    import joblib

    pool = joblib.Parallel(workers, return_as="generator_unordered", batch_size=1)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r".*tasks .* (cancelled|not used)")
        try:
            yield from pool(map(joblib.delayed(function), jobs))
        except BrokenExecutor:
            raise OSError(WORKER_DIED) from None


class Cluster(NamedTuple):
    """A connection to a Dask cluster, with a function that runs jobs on its workers."""

    perform: Callable[[Iterator[Job]], Finished]
    versions: list[str]
    """Names and versions of the workers' numerical libraries that differ from this machine's."""


@contextmanager
def cluster(address: str) -> Iterator[Cluster]:
    """Connect to a Dask scheduler, and check that its workers have this same ljopt."""
    import joblib

    place = f"--scheduler {address}"
    if find_spec("distributed") is None:
        raise InputError("Dask is not installed. Run: pip install 'ljopt[cluster]'", place=place)
    try:
        client = import_module("distributed").Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError):
        raise InputError(
            "no scheduler answers there. Start `dask scheduler`, and give the tcp://host:port that "
            "it prints.",
            place=place,
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
            module = environment.__name__
            found = client.run(
                lambda: (import_module(module).source_hash(), import_module(module).versions())
            ).values()
        except OSError:
            raise InputError(
                f"it has no workers. Run: dask worker {address}", place=place
            ) from None
        except ImportError:
            found = ()
        if {source for source, _ in found} != {environment.SOURCE_AT_IMPORT}:
            raise InputError(_OTHER_SOURCE, place=place)
        own = environment.versions().items()
        others = {f"{name} {release}" for _, x in found for name, release in x.items() - own}
        slots = max(sum(client.nthreads().values()), 2)
        with joblib.parallel_config("dask"):
            yield Cluster(partial(_on_cluster, slots), sorted(others))


def _on_cluster(slots: int, jobs: Iterator[Job]) -> Finished:
    def packed(job: Job) -> Job:
        files = {path: Path(copy).read_bytes() for path, copy in job.copies.items()}
        return job._replace(files=files, code=job.code.for_other_machines())

    alone = partial(_perform_alone, environment.SOURCE_AT_IMPORT)
    return _in_parallel(alone, map(packed, jobs), slots)


def _perform_alone(source: str, job: Job) -> FinishedJob:
    """Carry out a job on a Dask worker, holding a lock so that no other job runs alongside.

    The lock is needed because a worker's threads share caches.
    """
    if source != environment.SOURCE_AT_IMPORT:  # It joined after the others were checked.
        raise InputError(_OTHER_SOURCE, place="--scheduler")
    with _ONE_AT_A_TIME:
        return perform(job)
