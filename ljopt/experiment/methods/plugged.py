"""Optimisation methods that wrap one function, from another library or written by the user."""

import inspect
import warnings
from collections.abc import Callable, Iterable
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
import scipy

from ljopt.arrays import Floats
from ljopt.errors import InputError, suggest, under
from ljopt.experiment.methods import algorithms
from ljopt.experiment.methods.metered import Metered
from ljopt.experiment.methods.method import as_config_errors
from ljopt.experiment.plugins.user_code import load_function
from ljopt.problems.problem import Problem
from ljopt.schema import InputFile
from ljopt.search.bookkeeping.evaluator import Evaluator
from ljopt.search.problem.arguments import as_count
from ljopt.search.problem.capacity import check_fits
from ljopt.search.space import Space

PEERS: dict[str, Callable[..., None]] = {
    "differential_evolution": algorithms.differential_evolution,
    "dual_annealing": algorithms.dual_annealing,
    "direct": algorithms.direct,
    "random": algorithms.random_search,
    "cma": algorithms.cma_es,
}
# SciPy's arguments that ljopt sets itself, and so are not options.
_RESERVED_ARGUMENTS = {
    "func",
    "bounds",
    "args",
    "rng",
    "seed",
    "integrality",
    "constraints",
    "callback",
}
_RESERVED_ARGUMENTS |= {"workers", "vectorized"}
# The options that SciPy takes only as an int.
_INTEGER_OPTIONS = {
    "differential_evolution": ("popsize", "maxiter"),
    "dual_annealing": ("maxiter",),
    "direct": ("maxfun", "maxiter"),
}


class Peer(Metered):
    """A method from SciPy or pycma, or random search, to compare with Luus-Jaakola search.

    `differential_evolution`, `dual_annealing` and `direct` are SciPy's, `cma` is pycma's CMA-ES,
    and `random` tries uniformly random points.
    """

    options: dict[str, Any] = {}
    """Keyword arguments passed on to the method's own function, such as `{popsize: 30}`."""

    def algorithm(self) -> Callable[..., None]:
        """The function that runs the method, called as `(evaluate, bounds, integrality, rng)`."""
        return PEERS[self.name]

    def known_options(self) -> Iterable[str] | None:
        """The option names that this optimiser accepts in `options`, or None if it accepts any."""
        if self.name == "random":
            return ()
        if self.name != "cma":
            return (
                inspect.signature(getattr(scipy.optimize, self.name)).parameters.keys()
                - _RESERVED_ARGUMENTS
            )
        if find_spec("cma") is None:
            raise InputError("is cma, which is not installed. Run: pip install cma", "name")
        return list(import_module("cma").CMAOptions()) if self.options else ()

    def check(self, problem: Problem) -> None:
        known = self.known_options()
        for name in self.options:
            if known is not None and name not in known:
                remedy = suggest(name, sorted(known)) if known else "It has none."
                raise InputError(f"is not an option of {self.title}. {remedy}", "options", name)
        self._check_size(Space(problem.bounds, problem.integrality).size)

    def keywords(self) -> dict[str, Any]:
        """The `options` to pass to the method's function, with each count converted to an int."""
        names = [name for name in _INTEGER_OPTIONS.get(self.name, ()) if name in self.options]
        with as_config_errors("options"):
            return self.options | {name: as_count(name, self.options[name], 0) for name in names}

    def _check_size(self, variables: int) -> None:
        """Refuse options under which the population or table of points would not fit in memory."""
        numbers_per_unit = {
            # SciPy's population has popsize members for each variable.
            "differential_evolution": {"popsize": variables**2},
            "direct": {"maxfun": variables, "maxiter": 1},
            "cma": {"popsize": variables},
        }.get(self.name, {})
        defaults = {"differential_evolution": {"popsize": 15}, "direct": {"maxfun": 10**5}}
        options = defaults.get(self.name, {}) | self.keywords()
        with as_config_errors("options"):
            for name, numbers in numbers_per_unit.items():
                if isinstance(value := options.get(name), int | float):
                    check_fits(name, value, value * numbers)

    def search(self, evaluator: Evaluator, rng: np.random.Generator) -> None:
        space = evaluator.space

        def evaluate(points: Floats) -> tuple[Floats, Floats]:
            points = np.array(points, dtype=float, ndmin=2)
            if points.shape[1:] != (space.size,) or not len(points):
                raise ValueError(f"evaluate takes points as rows of {space.size} numbers.")
            points = np.where(np.isnan(points), space.low, points)
            return evaluator(space.snap(space.clip(points)))[1:]

        if not space.size:
            evaluate(np.zeros((1, 0)))
            return
        bounds, state = np.column_stack([space.low, space.high]), np.random.get_state()  # noqa: NPY002
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")  # Infinite values cause them, and just rank last.
                self.algorithm()(evaluate, bounds, space.discrete.copy(), rng, **self.keywords())
        finally:
            np.random.set_state(state)  # noqa: NPY002 - pycma seeds the global generator.


class Custom(Peer):
    """The `custom` method: an optimiser of your own, written as a Python function."""

    function: str
    """Your optimiser's Python function, written as `module:function`.

    It is called with `(evaluate, bounds, integrality, rng)` and any `options`. The module may be
    installed, or be a file beside the config.
    """
    file: InputFile | None = None
    """Python file that holds `function`, if it is neither installed nor beside the config."""

    @property
    def title(self) -> str:
        return self.label or self.function.partition(":")[2]

    def algorithm(self) -> Callable[..., None]:
        with under("function"):
            return load_function(self.function, self.file)

    def known_options(self) -> Iterable[str] | None:
        parameters = inspect.signature(self.algorithm()).parameters
        if any(p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL) for p in parameters.values()):
            return None
        if len(parameters) < 4:
            raise InputError(
                "needs the arguments (evaluate, bounds, integrality, rng).", "function"
            )
        return list(parameters)[4:]
