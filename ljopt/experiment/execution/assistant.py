"""A helper process that computes the best run's tables and analyses, and draws the report."""

import mmap
from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial
from importlib import import_module
from typing import Any

from ljopt.dispatch.lanes.threads import using_threads
from ljopt.experiment.execution.forks import ForkedWorker, can_fork, map_ordered
from ljopt.experiment.execution.job import Record
from ljopt.experiment.gathering.details import Details, details_of
from ljopt.experiment.plan import Plan
from ljopt.store.results import Results


class Assistant:
    """A helper process that computes the best run's detailed results and draws the report.

    It imports the plotting libraries while the search runs. Where no process can be forked, the
    same work is done in this one, with the same results.
    """

    def __init__(self, plan: Plan, cores: int) -> None:
        self._plan, self._cores = plan, cores
        self._resources = ExitStack()
        self._worker: ForkedWorker | None = None
        self._pending: tuple[Any, ...] | None = None
        self._unanswered = 0
        self._answer: Any = None
        # One byte that both processes see, which is set once the main one has only to wait.
        self._is_awaited = mmap.mmap(-1, 1)
        if cores > 1 and can_fork():
            self._worker = self._resources.enter_context(ForkedWorker(self._do))
            self._worker.send(("prepare",))
            self._unanswered = 1

    def free_cores(self) -> int:
        """Number of CPU cores that the main process may use, leaving one for a busy helper."""
        while self._worker and self._unanswered and self._worker.connection.poll():
            self._receive(self._worker)
        return self._cores - 1 if self._unanswered else self._cores

    def _own_cores(self) -> int:
        """Number of CPU cores for the helper process: one, or all if the main process is idle."""
        return self._cores if self._is_awaited[0] else 1

    def _receive(self, worker: ForkedWorker) -> None:
        """Wait for the next result or error from the helper process, and store it."""
        self._unanswered -= 1
        try:
            self._answer = worker.receive()
        except Exception as error:
            self._answer = error

    def _do(self, job: tuple[Any, ...]) -> Any:
        name, *arguments = job
        if name == "details":
            with using_threads(self._own_cores):
                return details_of(self._plan, *arguments)
        if name == "report":
            return draw_report(arguments[0], self._cores)
        import_module("ljopt.report.page").prepare()
        return None

    def _begin(self, *job: Any) -> None:
        """Send a job to the helper process, unless the same job is already in progress."""
        if self._pending == job:
            return
        if self._pending:  # Details that are no longer wanted may take long to finish.
            self.close()
        if self._worker:
            self._worker.send(job)
            self._pending, self._unanswered = job, self._unanswered + 1

    def _result(self, *job: Any) -> Any:
        self._begin(*job)
        self._is_awaited[0] = True
        if not self._worker:
            return self._do(job)
        self._pending = None
        while self._unanswered:
            self._receive(self._worker)
        if isinstance(self._answer, Exception):
            raise self._answer
        return self._answer

    def begin_details(self, best_runs: list[Record], copies: Mapping[str, str]) -> None:
        """Start computing the best run's tables and extra analyses in the second process.

        This overlaps with the optimality proof, which may yet find a better design.
        """
        self._begin("details", best_runs, copies)

    def details(self, best_runs: list[Record], copies: Mapping[str, str]) -> Details:
        """Wait for the best run's detailed tables and extra analyses, and return them."""
        return Details(*self._result("details", best_runs, copies))

    def report_files(self, results: Results) -> dict[str, bytes]:
        """The content of the page, plots and table exports, by their names in the folder."""
        return dict(self._result("report", results))

    def close(self) -> None:
        """Stop the helper process. Any later work is done in the main process."""
        self._resources.close()
        self._worker = self._pending = None
        self._unanswered = 0


def draw_report(results: Results, cores: int) -> dict[str, bytes]:
    """Draw the report on up to `cores` CPU cores, and return each file's content by file name."""
    from ljopt.report.page import report_files  # Matplotlib is slow to import.

    return report_files(results, partial(map_ordered, workers=cores))
