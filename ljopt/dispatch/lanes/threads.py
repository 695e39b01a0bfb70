"""Sharing a large batch's designs among threads. No result depends on the number of threads."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import pairwise
from typing import NamedTuple

# Handing work to a thread takes about as long as a block of designs does for a year of hours.
_MIN_STEPS_PER_THREAD = 40_000


class _Threads(NamedTuple):
    allowed: Callable[[], int]
    pool: ThreadPoolExecutor
    process: int
    """ID of the process that owns the pool. A fork of it has none of the pool's threads."""


_THREADS: ContextVar[_Threads | None] = ContextVar("threads", default=None)


@contextmanager
def using_threads(count: Callable[[], int]) -> Iterator[None]:
    """Context manager that sets how many threads a simulation may use.

    Each simulation within the context calls `count()` to get the number. The threads end with the
    context, since a process that has any cannot safely be forked.
    """
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        token = _THREADS.set(_Threads(count, pool, os.getpid()))
        try:
            yield
        finally:
            _THREADS.reset(token)


def share_blocks(run: Callable[[int, int], None], n_blocks: int, n_steps: int) -> None:
    """Split `n_blocks` groups of designs among threads, each of which calls `run(first, end)`."""
    useful, threads = min(n_blocks, n_blocks * n_steps // _MIN_STEPS_PER_THREAD), _THREADS.get()
    if useful < 2 or threads is None or threads.process != os.getpid():
        run(0, n_blocks)
        return
    count = min(threads.allowed(), useful)
    *theirs, own = pairwise(n_blocks * part // count for part in range(count + 1))
    futures = [threads.pool.submit(run, *blocks) for blocks in theirs]
    run(*own)
    for future in futures:
        future.result()
