"""From a config to the list of runs that it asks for."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any, NamedTuple

from ljopt import tree
from ljopt.errors import InputError, suggest
from ljopt.experiment.config import Config
from ljopt.experiment.methods.method import Method
from ljopt.experiment.tasks.task import Task

# A task's module is imported only when a config asks for it.
_TASKS = {"size": "Size", "minimize": "Minimize"}
MAX_RUNS = 1_000_000


class Run(NamedTuple):
    number: int
    method: Method
    seed: int


class Plan:
    """Building one checks the whole config and reads every input. It writes nothing."""

    def __init__(self, config: Config) -> None:
        self.config = config
        with config.locating():
            self.task = _task(config.content)
            self._repeats = self.task.experiment.repeats if self.task.repeats else 1
            if (count := self._repeats * len(self.task.methods)) > MAX_RUNS:
                raise InputError(
                    f"is too many: it makes {count:,} runs, and the limit is {MAX_RUNS:,}.",
                    "repeats",
                )
        self.count = count

    def runs(self) -> Iterator[Run]:
        for number in range(self.count):
            method, repeat = divmod(number, self._repeats)
            yield Run(number, self.task.methods[method], self.task.experiment.seed + repeat)

    def defaults(self) -> dict[str, Any]:
        """Each default that bears on the answer, by its key."""
        return {
            tree.label(self.config.content, setting.key): setting.value
            for section in self.task.sections()
            for setting in section.settings()
            if len(setting.key) > 1 and not (setting.stated or setting.unused_because)
        }


def _task(content: dict[str, Any]) -> Task:
    name = content.get("task", "size")
    if not isinstance(name, str) or name not in _TASKS:
        raise InputError(f"is {name!r}, which is not a task. {suggest(name, _TASKS)}", "task")
    task: Task = getattr(import_module(f"ljopt.experiment.tasks.{name}"), _TASKS[name])(content)
    return task
