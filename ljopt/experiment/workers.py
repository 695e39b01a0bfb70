"""Carrying out jobs: in this process, in several through joblib, or on a Dask cluster."""

import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from itertools import chain
from pathlib import Path
from threading import Lock
from typing import Any, TypeAlias

from joblib import Parallel, delayed, effective_n_jobs, parallel_config

from ljopt import __version__
from ljopt.errors import InputError
from ljopt.experiment.job import Job, Record, perform
from ljopt.experiment.plan import Run

Finished: TypeAlias = Iterator[tuple[Run, Record]]
Progress: TypeAlias = Callable[[float], None]

# A worker takes some seconds to import its libraries, which less work than this would not repay.
WORTH_WORKERS_SECONDS = 8.0
_FIRST_LOOK_SECONDS = 0.15
_CONNECT_SECONDS = 10
_ONE_AT_A_TIME = Lock()


class _WorthWorkers(BaseException):
    """Not an Exception, which would be recorded as the run's failure."""


def on_this_machine(
    jobs: Iterator[Job], count: int, workers: int, progress: Progress | None
) -> Finished:
    """Runs begin in this process, and move to workers once their pace shows that it will pay.

    `progress` takes the share done of the run in hand.
    """
    workers, spent = effective_n_jobs(workers), 0.0
    for done, job in enumerate(jobs):
        left, started = count - done, time.perf_counter()
        pace = _Pace(left, progress) if workers > 1 else progress
        if workers == 1 or done < 2 or spent / (done - 1) * left < WORTH_WORKERS_SECONDS:
            with suppress(_WorthWorkers):
                yield perform(job, 1, pace)
                # The first run's time may be mostly compiling.
                spent += (time.perf_counter() - started) * (done > 0)
                continue
        if left == 1:
            yield perform(job, workers, progress)
            return
        with parallel_config("loky", inner_max_num_threads=1):
            yield from _in_parallel(perform, chain([job], jobs), min(workers, left))
        return


class _Pace:
    """Watches one run, and abandons it at the outset if the work ahead is worth workers."""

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
    pool = Parallel(workers, return_as="generator_unordered", batch_size=1)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r".*tasks .* (cancelled|not used)")
        try:
            yield from pool(map(delayed(function), jobs))
        except BrokenExecutor:
            raise OSError("A worker process died, perhaps for want of memory") from None


@contextmanager
def cluster(address: str) -> Iterator[Callable[[Iterator[Job]], Finished]]:
    """A connection to a Dask scheduler, as a function that carries out jobs there."""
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
            releases = set(client.run(lambda: import_module("ljopt").__version__).values())
        except OSError:
            raise InputError(
                f"it has no workers. Run: dask worker {address}", place=place
            ) from None
        except ImportError:
            releases = set()
        if releases != {__version__}:
            raise InputError(f"every worker needs ljopt {__version__}. Install it.", place=place)
        with parallel_config("dask"):
            yield partial(_on_cluster, max(sum(client.nthreads().values()), 2))


def _on_cluster(slots: int, jobs: Iterator[Job]) -> Finished:
    packed = (
        job._replace(files={path: Path(path).read_bytes() for path in job.config.paths()})
        for job in jobs
    )
    return _in_parallel(_perform_alone, packed, slots)


def _perform_alone(job: Job) -> tuple[Run, Record]:
    """A Dask worker may have several threads, and they would share this process' caches."""
    with _ONE_AT_A_TIME:
        return perform(job)
