"""`task: minimize`: minimising a built-in test problem or a user's own function."""

import inspect
import time
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from ljopt.errors import InputError, suggest, under
from ljopt.experiment.methods.method import BlackBox, RunContext, parse_methods
from ljopt.experiment.methods.registry import BLACK_BOX
from ljopt.experiment.plugins.user_code import load_function
from ljopt.experiment.tasks.task import Experiment, ObjectiveLabel, Task, search_record
from ljopt.problems.problem import Problem
from ljopt.problems.registry import PROBLEMS
from ljopt.schema import Flag, InputFile, Number, PositiveCount, Section
from ljopt.sizing.variables import Range

_FUNCTION_KEYS = ("file", "bounds", "args", "vectorized", "noisy")
_NOISE_WARNING = (
    "{} did not repeat its best point, so its value is the luckiest of the noise and too low. "
    "Compare methods by evaluating their designs again."
)
# No method can hold a batch of points with more variables.
ProblemSize = Annotated[PositiveCount, Field(lt=10**7)]


class ProblemSettings(Section):
    """The function that `task: minimize` minimises: a built-in test problem, or your own.

    A problem's name, or `module:function`, may be written in place of this mapping.
    """

    name: str | None = None
    """Name of a built-in test problem. Give either this or `function`."""
    dimensions: ProblemSize | None = None
    """Number of variables of a built-in test function that can have any number. Defaults to 5."""
    stages: ProblemSize | None = None
    """Number of time stages of a built-in optimal control problem."""
    function: str | None = None
    """Your own Python function to minimise, written as `module:function`.

    The module may be installed, or be a file beside the config.
    """
    file: InputFile | None = None
    """Python file that holds `function`, if it is neither installed nor beside the config."""
    bounds: tuple[Range, ...] | None = None
    """Range of each variable of your `function`, in order.

    `[low, high]` is short for `{min: low, max: high}`.
    """
    args: tuple[Any, ...] = ()
    """Extra arguments that are passed to your `function` after the point."""
    vectorized: Flag = False
    """Whether your `function` takes many points at once, as an array with a column for each."""
    noisy: Flag = False
    """Whether your `function` gives different values at the same point.

    If so, `lj` evaluates points repeatedly. It reports the point that it estimates to be best, and
    the mean of new evaluations at that point.
    """
    optimum: Number | None = None
    """Lowest value that the function is known to reach. Each run's error is measured from it."""

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, given: Any) -> Any:
        """Expand a bare name or `module:function`, and `[low, high]` bounds, into mappings."""
        if isinstance(given, str):
            return {"function" if ":" in given else "name": given}
        if isinstance(given, dict) and isinstance(bounds := given.get("bounds"), list):
            is_pair = [isinstance(bound, list) and len(bound) == 2 for bound in bounds]
            ranges = [
                {"min": b[0], "max": b[1]} if pair else b
                for b, pair in zip(bounds, is_pair, strict=True)
            ]
            return given | {"bounds": ranges}
        return given

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        """Require either a built-in problem's name, or a function with bounds."""
        self.require_one("name", "function")
        if self.function and not self.bounds:
            raise InputError("is missing. List a [min, max] for each variable.", "bounds")
        if self.name is not None and self.name not in PROBLEMS:
            raise InputError(
                f"is {self.name!r}, which is not built in. {suggest(self.name, PROBLEMS)}", "name"
            )
        return self

    def unused(self) -> dict[str, str]:
        takes = inspect.signature(PROBLEMS[self.name]).parameters if self.name else _FUNCTION_KEYS
        others = [key for key in ("dimensions", "stages", *_FUNCTION_KEYS) if key not in takes]
        return dict.fromkeys(others, f"with {self.name or self.function}")

    def problem(self) -> Problem:
        """Build the `Problem` to minimise, which imports the user's function if there is one."""
        if self.name:
            built = PROBLEMS[self.name](
                **{key: getattr(self, key) for key in self.given("dimensions", "stages")}
            )
            return built if self.optimum is None else built._replace(optimum=self.optimum)
        assert self.function
        with under("function"):
            function, args = load_function(self.function, self.file), self.args
        bounds = [found.bound() for found in self.bounds or ()]
        return Problem(
            lambda x: function(x, *args),
            bounds,
            vectorized=self.vectorized,
            optimum=self.optimum,
            noisy=self.noisy,
        )


class MinimizeExperiment(Experiment):
    """The config keys of `task: minimize`."""

    problem: ProblemSettings


class Minimize(Task):
    """The `minimize` task, which runs search methods on a test problem or a user's function."""

    objective = ObjectiveLabel("value")

    def __init__(self, content: dict[str, Any]) -> None:
        self.experiment = experiment = MinimizeExperiment.parse(content)
        experiment.refuse_idle_keys()
        self.methods = methods = parse_methods(experiment.methods, BLACK_BOX, experiment.budget)
        with under("problem"):
            self.problem = experiment.problem.problem()
        for index, method in enumerate(methods):
            with under("methods", index):
                method.check(self.problem)

    def run(self, method: BlackBox, context: RunContext) -> dict[str, Any]:
        started = time.perf_counter()
        result = method.solve(self.problem, context)
        record = search_record(result, time.perf_counter() - started)
        optimum = self.problem.optimum
        metrics = {} if optimum is None else {"optimum": optimum, "error": result.fun - optimum}
        warnings = [] if result.success else [result.message]
        if np.isfinite(result.get("standard_error", np.inf)):
            metrics["standard_error"] = result.standard_error
        elif self.problem.noisy:
            warnings.append(_NOISE_WARNING.format(method.title))
        return record | {
            "objective": result.fun,
            "design": {
                f"x{i}": x
                for i, x in enumerate([] if result.x is None else np.ravel(result.x).tolist())
            },
            "metrics": metrics,
            "warnings": warnings,
        }

    def figure_names(self) -> list[str]:
        return ["error", "standard_error", *(f"x{i}" for i in range(len(self.problem.bounds)))]
