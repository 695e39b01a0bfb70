"""`Task`, the base class of every kind of task, and the config keys that all tasks share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

import pandas as pd
from pydantic import AfterValidator, BeforeValidator

from ljopt.errors import InputError
from ljopt.experiment.gathering.break_even import BreakEven
from ljopt.experiment.methods.method import Budget, Method, RunContext
from ljopt.report.settings import ReportSettings
from ljopt.schema import Count, OneOrMore, PositiveCount, Section
from ljopt.search.result import SearchResult


def _folder_name(name: str) -> str:
    """Check that an experiment's name has from 1 to 100 printable characters."""
    if not name.strip() or len(name) > 100 or not name.isprintable():
        raise InputError("needs from 1 to 100 printable characters.")
    return name


class Experiment(Section):
    """The top-level config keys that every task takes."""

    name: Annotated[
        str,
        BeforeValidator(lambda x: str(x) if type(x) is int else x),
        AfterValidator(_folder_name),
    ]
    """Name of the experiment, used in its report and for its default results folder.

    Defaults to the config's file name.
    """
    description: str | None = None
    """Free text about the study, shown at the top of the report."""
    task: str = "size"
    """What the config asks ljopt to do.

    `size` finds the best design, or simulates a fixed one. `dispatch` finds the cheapest way to run
    a fixed design. `assess` summarises a site's load and weather. `minimize` minimises a test
    problem or your own function.
    """
    seed: Count = 1
    """Random seed of each method's first run. Each further repeat adds 1 to it."""
    repeats: PositiveCount = 1
    """Number of independent runs of each method on each case, each with its own seed."""
    methods: OneOrMore[Any] = ("lj",)
    """Optimisation methods to run and compare: each a name, or a mapping with a `name`."""
    budget: Budget = Budget()
    break_even: BreakEven | None = None
    report: ReportSettings = ReportSettings()


class ObjectiveLabel(NamedTuple):
    """The name of a task's objective, and whether it is minimised or maximised."""

    name: str
    sign: int = 1
    """1 if the objective is minimised, and -1 if it is maximised."""


class Task(ABC):
    """One case's config, ready to run. Building a task checks the config and reads its inputs."""

    experiment: Experiment
    methods: Sequence[Method]
    objective: ObjectiveLabel
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    currency: str | None = None
    yearly = True
    """Whether the task's totals are for one year, as opposed to the whole input period."""
    repeats = True
    """Whether a run depends on its seed, so that the config's `repeats` applies."""

    has_proof = False
    """Whether the task's best run gets an optimality proof, by a call to `prove`."""

    @abstractmethod
    def __init__(self, content: dict[str, Any]) -> None: ...

    @abstractmethod
    def run(self, method: Any, context: RunContext) -> dict[str, Any]:
        """Run one method with one seed; return a dict of design, metrics and search statistics."""

    def prove(self, best: dict[str, Any], context: RunContext) -> dict[str, Any]:
        """Prove how near the optimum the `best` run is. Called only if `has_proof` is true.

        The result holds the `proof` and, if the proof found a better design, its record as
        `better`.
        """
        return {}

    def tables(self, runs: list[dict[str, Any]]) -> dict[str, pd.DataFrame]:
        """The tables that describe the best run in detail, by name.

        `runs` holds each method's best run, with the best of all first.
        """
        return {}

    def answer_tables(self, run: dict[str, Any]) -> dict[str, pd.DataFrame] | None:
        """A run's result tables, by name, to print while its optimality proof is still running.

        Returns None if the task does not show results early.
        """
        return None

    def evidence(self, run: dict[str, Any]) -> dict[str, Any]:
        """Results of extra analyses of the best run, which are too slow to make for every run.

        This may be called in another process.
        """
        return {}

    def lower_bound(self, run: dict[str, Any], proof: dict[str, Any]) -> dict[str, Any]:
        """Compute a bound on the optimal objective, as a dict to merge into the best run's result.

        The bound is under the key "lower_bound", and the dict is empty if none was asked for. The
        run's `proof` may already hold the bound.
        """
        return {}

    def figure_names(self) -> list[str]:
        """Names of the metrics and variables that the task's runs report."""
        return []

    def sections(self) -> list[Section]:
        """The task's parsed config sections, from which the defaults in use are listed."""
        return []


def search_record(result: SearchResult, seconds: float, sign: int = 1) -> dict[str, Any]:
    """A search's feasibility, evaluation count, time, stop reason and history, as a dict.

    `sign` is -1 if the search minimised the negative of a maximised objective.
    """
    feasible = result.history[result.history["maxcv"] == 0]
    return {
        "feasible": bool(result.success),
        "violation": result.maxcv,
        "evaluations": result.nfev,
        "search_seconds": seconds,
        "stop": result.stop,
        "history": [[int(count), sign * float(value)] for count, value, _ in feasible],
    }
