"""`Plan`: the checked list of runs that a config asks for, one for each case, method and seed."""

import math
from collections.abc import Iterator, Mapping
from importlib import import_module
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from ljopt import tree
from ljopt.errors import InputError, Key, suggest
from ljopt.experiment.configuration.cases import Cases
from ljopt.experiment.configuration.config import Config
from ljopt.experiment.configuration.loading import origin_of
from ljopt.experiment.methods.method import budget_warnings
from ljopt.experiment.plugins.user_code import UserCode
from ljopt.experiment.tasks.task import Experiment, Task

# A task's module is imported only when a config asks for it.
TASKS = {"size": "Size", "dispatch": "DispatchTask", "assess": "Assess", "minimize": "Minimize"}
MAX_RUNS = 1_000_000
_MAX_REMARKS = 50


class Run(NamedTuple):
    """One run of an experiment: one method, with one seed, on one case."""

    number: int
    """Position of the run among all the experiment's runs, from 0."""
    case: int
    """Index of the run's case (one variant of the config, as in a sweep), from 0."""
    method: int
    """Index of the run's method in its case's list of methods."""
    title: str
    """Name of the run's method in the results."""
    seed: int


class Plan:
    """All the runs of an experiment, with the notes and warnings on its config.

    Building a plan checks every case and reads every input. It writes nothing.
    """

    def __init__(self, config: Config) -> None:
        self.config = config
        with config.locating():
            self.cases = Cases(config)
            self._check_count()
        self._case_runs: list[tuple[list[str], int, int]] = []
        """Each case's method titles, number of repeats and first seed."""
        self.proven_signs: dict[int, int] = {}
        """Objective's sign for each case that gets an optimality proof, by case number.

        The sign is 1 to minimise, and -1 to maximise.
        """
        self.code = UserCode()
        self.inputs = {path: file_state(path) for path in config.paths()}
        """Size and modification time of every case's input files before they were read, by path."""
        notes = dict.fromkeys(origin_of(config).notes)
        warnings: dict[str, None] = {}
        for number in range(self.cases.count):
            case = self.cases[number].config
            self.inputs |= {x: file_state(x) for x in case.paths() if x not in self.inputs}
            with self.code.in_use():
                task = _checked_task(case)
            if not number:
                self.task = task
                """The task of the first case."""
            if task.has_proof:
                self.proven_signs[number] = task.objective.sign
            repeats = task.experiment.repeats if task.repeats else 1
            self._case_runs.append(([m.title for m in task.methods], repeats, task.experiment.seed))
            if len(notes) < _MAX_REMARKS:
                notes |= dict.fromkeys(task.notes)
            if len(warnings) < _MAX_REMARKS:
                warnings |= dict.fromkeys([*task.warnings, *budget_warnings(task.methods)])
        self.notes, self.warnings = [*notes, *self.code.notes()], list(warnings)
        self.count = sum(len(methods) * repeats for methods, repeats, _ in self._case_runs)

    def _check_count(self) -> None:
        """Refuse a config that would make more than `MAX_RUNS` runs."""
        content = self.config.content
        common = Experiment.parse(
            {key: content[key] for key in Experiment.model_fields if key in content}
        )
        if (count := self.cases.count * len(common.methods) * common.repeats) > MAX_RUNS:
            raise InputError(
                f"is too large: it makes {count:,} runs, and the limit is {MAX_RUNS:,}. Cut it "
                f"down.",
                "sweep" if self.cases.count > 1 else "repeats",
            )

    def runs(self) -> Iterator[Run]:
        """Yield the experiment's runs in order: by case, then by method, then by seed."""
        number = 0
        for case, (methods, repeats, seed) in enumerate(self._case_runs):
            for (index, title), repeat in product(enumerate(methods), range(repeats)):
                yield Run(number, case, index, title, seed + repeat)
                number += 1

    def task_for(self, case: int, copies: Mapping[str, str] | None = None) -> Task:
        """The `Task` that runs case number `case`, with its config checked and its inputs read.

        `copies` maps input files to copies to read in their place.
        """
        if not (case or copies):
            return self.task
        self.code.originals |= {copy: path for path, copy in (copies or {}).items()}
        with self.code.in_use():
            return task_of(self.cases[case].config.with_paths(copies or {}))

    def defaults(self) -> dict[str, Any]:
        """The default value of each setting that the first case uses but does not state.

        The dict is keyed by dotted config key, and leaves out top-level settings.
        """
        return {
            tree.label(self.config.content, setting.key): setting.value
            for section in self.task.sections()
            for setting in section.settings()
            if len(setting.key) > 1 and not (setting.stated or setting.unused_because)
        }


def file_state(path: str) -> tuple[int, int]:
    """A file's size in bytes and modification time in nanoseconds, which show if it changed."""
    stat = Path(path).stat()
    return stat.st_size, stat.st_mtime_ns


def task_of(config: Config) -> Task:
    """Build the task that a config names, which checks the config and reads its inputs."""
    with config.locating():
        name = config.content.get("task", "size")
        if not isinstance(name, str) or name not in TASKS:
            raise InputError(f"is {name!r}, which is not a task. {suggest(name, TASKS)}", "task")
        task: Task = getattr(import_module(f"ljopt.experiment.tasks.{name}"), TASKS[name])(
            config.content
        )
    return task


def _checked_task(config: Config) -> Task:
    """Build a config's `Task`, and validate its `report` and `break_even` sections.

    The metrics that they name must exist, and the break-even key must accept values across its
    range.
    """
    task = task_of(config)
    report, break_even = task.experiment.report, task.experiment.break_even
    wanted: list[tuple[Key, str | None]] = [(("report", "metric"), report.metric)]
    wanted += [(("report", "trade_off"), name) for name in report.trade_off or ()]
    wanted += [(("break_even", "metric"), break_even.metric if break_even else None)]
    known = ["objective", *task.figure_names()]
    with config.locating():
        for key, name in wanted:
            if name is not None and name not in known:
                problem = f"is {name!r}, which is not a metric or variable."
                raise InputError(f"{problem} {suggest(name, known)}", *key)
    if break_even:
        # An irrational share of the range exposes a key that takes only whole numbers.
        inside = break_even.min + (break_even.step or (break_even.max - break_even.min) / math.e)
        for value in (break_even.min, inside, break_even.max):
            for varied in break_even.configs(config, value):
                task_of(varied)
    return task
