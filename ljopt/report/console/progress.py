"""The command line's progress bar, and its notices of what is holding a run up."""

import logging
import mmap
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread

from rich.console import Console

_REDRAW_SECONDS = 0.1


def clear_bar() -> None:
    """Blank the line that a progress bar is on, so that text can be printed in its place."""
    _pause_redrawing()
    if Console(stderr=True).is_terminal:
        print("\r\x1b[2K", end="", file=sys.stderr, flush=True)


class _Redrawing:
    """A background thread that keeps redrawing the progress bar.

    It is stopped before the process forks, and before other text is printed.
    """

    current: "_Redrawing | None" = None

    def __init__(self, redraw: Callable[[], None]) -> None:
        self._redraw, self._stop = redraw, Event()
        self._thread: Thread | None = None

    def resume(self) -> None:
        if not self._thread:
            self._stop.clear()
            self._thread = Thread(target=self._run, daemon=True)
            self._thread.start()

    def _run(self) -> None:
        self._redraw()
        while not self._stop.wait(_REDRAW_SECONDS):
            self._redraw()

    def pause(self) -> None:
        if self._thread:
            self._stop.set()
            self._thread.join()
            self._thread = None


def _pause_redrawing() -> None:
    if _Redrawing.current:
        _Redrawing.current.pause()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_pause_redrawing)


@contextmanager
def progress_bar(runs: int, quiet: bool) -> Iterator[Callable[[int, float], None] | None]:
    """Context manager that shows a progress bar, and yields a function to update it.

    The function takes the number of finished runs and the fraction done of the next. None is
    yielded if `quiet` is set or there is no terminal.
    """
    console = Console(stderr=True)
    if quiet or not console.is_terminal:
        yield None
        return
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns()[:3], TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, auto_refresh=False) as bar:
        task = bar.add_task("Preparing", total=runs)
        redrawing = _Redrawing.current = _Redrawing(bar.refresh)

        def update(number: int, share: float) -> None:
            doing = "Searching" if runs == 1 else f"Run {min(number + 1, runs):,} of {runs:,}"
            if number == runs:
                number, doing, share = 0, "Proving", share * runs
            bar.update(task, completed=number + share, description=doing)
            redrawing.resume()

        try:
            yield update
        finally:
            redrawing.pause()
            _Redrawing.current = None


class _Notices(logging.Handler):
    """A logging handler that prints each message only once, even if several workers log it."""

    def __init__(self) -> None:
        super().__init__()
        self._printed = mmap.mmap(-1, mmap.PAGESIZE)  # Forked processes share this memory.

    def emit(self, record: logging.LogRecord) -> None:
        slot = zlib.crc32(record.getMessage().encode()) % len(self._printed)
        if self._printed[slot]:
            return
        self._printed[slot] = 1
        clear_bar()
        Console(stderr=True, soft_wrap=True).print(record.getMessage(), style="dim", markup=False)


@contextmanager
def notices(quiet: bool) -> Iterator[None]:
    """Print what ljopt logs inside a `with`, such as that it is compiling."""
    logger, handler = logging.getLogger("ljopt"), _Notices()
    level = logger.level
    logger.setLevel(logging.WARNING if quiet else logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
