"""Worker processes that are copies of this one, so that they start with all that it has loaded.

A fresh interpreter takes seconds to import the libraries and read the inputs again, where a fork
takes milliseconds. Forking is safe only in a process with one thread, which Linux lets us check.
"""

import ctypes
import os
import signal
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from multiprocessing.connection import Connection, Pipe, wait
from pathlib import Path
from typing import Any, NoReturn, Self, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

WORKER_DIED = "A worker process died, perhaps for want of memory"
_PR_SET_PDEATHSIG = 1


def can_fork() -> bool:
    """Whether worker processes can be forked safely: only on Linux, with no other thread running.

    Another thread could hold a lock that the forked process would inherit.
    """
    if sys.platform != "linux":
        return False
    try:
        if _count_of_threads() > 1:
            # OpenBLAS stops its threads before any fork, so only a trial shows which others remain.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                if not (child := os.fork()):
                    os._exit(0)
            os.waitpid(child, 0)
        return _count_of_threads() == 1
    except OSError:
        return False


def _count_of_threads() -> int:
    return len(list(Path("/proc/self/task").iterdir()))


class ForkedWorker:
    """A process that applies one function to the items that it is sent, one after another.

    The function may be a closure, but items and results must be picklable. The process ends with
    its `with` block, or with its parent.
    """

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.connection, theirs = Pipe()
        parent = os.getpid()
        for stream in (sys.stdout, sys.stderr):  # Else the child would print their text again.
            stream.flush()
        self._process = os.fork()
        if not self._process:
            _serve(function, theirs, parent)
        theirs.close()

    def send(self, item: Any) -> None:
        """Hand the worker an item. A large result must be received before more items are sent."""
        try:
            self.connection.send(item)
        except ConnectionError:
            raise OSError(WORKER_DIED) from None

    def receive(self) -> Any:
        """Wait for the result of the item that was sent, and raise any error that it caused."""
        try:
            result, error = self.connection.recv()
        except (EOFError, ConnectionError):
            raise OSError(WORKER_DIED) from None
        if error is not None:
            raise error
        return result

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        os.kill(self._process, signal.SIGKILL)
        os.waitpid(self._process, 0)
        self.connection.close()


def _serve(function: Callable[[Any], Any], connection: Connection, parent: int) -> NoReturn:
    """Answer the parent's requests in a forked worker, and exit without running exit hooks."""
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what Ctrl-C stops.
        # An orphan would go on holding the lock on the results folder.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        while os.getppid() == parent:
            item = connection.recv()
            reply: tuple[Any, Exception | None]
            try:
                reply = function(item), None
            except Exception as error:
                error.add_note(f"In a worker:\n{''.join(traceback.format_tb(error.__traceback__))}")
                reply = None, error
            sys.stdout.flush()
            connection.send(reply)
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)


def map_unordered(
    function: Callable[[Item], Result], items: Iterable[Item], workers: int
) -> Iterator[Result]:
    """Apply a function to each item in parallel, and yield the results as they finish.

    Up to `workers` forked processes are used.
    """
    with ExitStack() as stack:
        busy: dict[Any, ForkedWorker] = {}
        for item in items:
            results = []
            if len(busy) < workers:
                worker = stack.enter_context(ForkedWorker(function))
            else:
                worker = busy[wait(list(busy))[0]]
                results.append(worker.receive())
            worker.send(item)
            busy[worker.connection] = worker
            yield from results
        while busy:
            yield busy.pop(wait(list(busy))[0]).receive()


def map_ordered(
    function: Callable[[Item], Result], items: Iterable[Item], workers: int
) -> list[Result]:
    """Apply a function to each item, in parallel if possible, and return the results in order.

    The work is shared among at most `workers` forked processes.
    """
    listed = list(items)
    if workers == 1 or len(listed) < 2 or not can_fork():
        return list(map(function, listed))
    numbered = map_unordered(lambda n: (n, function(listed[n])), range(len(listed)), workers)
    return [result for _, result in sorted(numbered, key=lambda pair: pair[0])]
