"""Base classes of optimisation methods, and the parsing of a config's `methods` and `budget`."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from ljopt.errors import InputError, suggest, under
from ljopt.problems.problem import Problem
from ljopt.schema import Number, Positive, PositiveCount, Section
from ljopt.search.result import SearchResult


class Method(Section):
    """One entry of a config's `methods`: an optimisation method and its settings."""

    name: str
    """Name of the optimisation method, such as `lj`."""
    label: str | None = None
    """Name to show for the method in the results. Needed if the same method is listed twice."""

    @property
    def title(self) -> str:
        """The method's name in the results: its `label` if it has one."""
        return self.label or self.name


class RunContext(NamedTuple):
    """What the runner gives one run: its random seed, worker processes and progress callback."""

    seed: int
    workers: int = 1
    progress: Callable[[float], None] | None = None
    """Function to call with the fraction of the run that is done, from 0 to 1."""


class BlackBox(Method):
    """Base class for a method that needs only the objective and constraints at points it picks."""

    max_evaluations: PositiveCount | None = None
    """Maximum number of points or designs that each run evaluates.

    Defaults to 4,000 for each variable, or to no limit if `max_seconds` is given. The default falls
    to as few as 120 for each variable when designs are slow to evaluate. That is so under
    `dispatch.strategy: lj`, and when `least_cost` tunes monthly peak-shaving targets.
    """
    max_seconds: Positive | None = None
    """Time limit for each run, in seconds. A run that reaches it cannot be repeated exactly."""
    target: Number | None = None
    """Objective value at which a run stops early, once a feasible point reaches or beats it."""

    def budget(self, problem: Problem) -> int | None:
        """Maximum evaluations for one run on `problem`, or None if only time limits the run."""
        default = (
            None if self.max_seconds else problem.evaluations_per_variable * len(problem.bounds)
        )
        return self.max_evaluations or default

    def check(self, problem: Problem) -> None:
        """Raise `InputError` if the method's settings do not suit `problem`."""

    @abstractmethod
    def solve(self, problem: Problem, context: RunContext) -> SearchResult:
        """Minimise `problem`, and return a result with the fields that `ljopt.minimize` gives."""


@contextmanager
def as_config_errors(*key: str) -> Iterator[None]:
    """Re-raise the optimiser's `ValueError` about an argument as an `InputError` about its key.

    The error's message must begin with the argument's name. `key` is the path of the mapping that
    holds the argument.
    """
    try:
        yield
    except ValueError as error:
        name, _, problem = str(error).partition(" ")
        raise InputError(problem, *key, name) from None


M = TypeVar("M", bound=Method)


class Budget(Section):
    """Limits on the evaluations and time of each run, shared by all the methods.

    A method's own limit takes precedence. The `grid` method takes neither limit from here.
    """

    max_evaluations: PositiveCount | None = None
    """Maximum number of points or designs that each run evaluates, unless its method sets one."""
    max_seconds: Positive | None = None
    """Time limit for each run, in seconds, unless its method sets one."""


def parse_methods(given: tuple[Any, ...], known: Mapping[str, type[M]], budget: Budget) -> list[M]:
    """Parse a config's `methods` into the `known` classes, with default limits from `budget`."""
    methods: list[M] = []
    limits = budget.model_dump(exclude_none=True)
    for index, entry in enumerate(given):
        entry = {"name": entry} if isinstance(entry, str) else entry
        with under("methods", index):
            name = entry.get("name") if isinstance(entry, dict) else None
            if not isinstance(name, str) or name not in known:
                stated = (
                    "is missing."
                    if name is None
                    else f"is {name!r}, which is not a method for this task."
                )
                raise InputError(f"{stated} {suggest(name, known)}", "name")
            takes = () if name == "grid" else known[name].model_fields
            method = known[name].parse({k: x for k, x in limits.items() if k in takes} | entry)
            method.refuse_idle_keys()
            if any(other.title == method.title for other in methods):
                raise InputError(f"needs a label, as another method is also called {method.title}.")
        methods.append(method)
    for key in limits:
        if not any(key in type(method).model_fields for method in methods):
            raise InputError("has no effect, as no method takes it. Remove it.", "budget", key)
    return methods


def budget_warnings(methods: Sequence[Method]) -> list[str]:
    """A warning, as a one-item list, if the methods' evaluation or time limits differ; else []."""
    searches = [m for m in methods if isinstance(m, BlackBox) and m.name != "grid"]
    if len({(m.max_evaluations, m.max_seconds) for m in searches}) < 2:
        return []
    return ["The methods' budgets differ, so they are not compared evenly. Set one under budget."]
