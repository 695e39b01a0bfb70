"""The `lj` method of a config: Luus-Jaakola search, with defaults chosen to suit the problem."""

import time
from dataclasses import fields, replace
from functools import partial
from math import inf
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from ljopt.errors import InputError, suggest
from ljopt.experiment.methods.lj_stages import FULL_BATCH, search_in_stages
from ljopt.experiment.methods.method import BlackBox, RunContext, as_config_errors
from ljopt.problems.problem import Problem
from ljopt.schema import Flag, PositiveCount
from ljopt.search.options import VARIANTS, Adaptive, Options
from ljopt.search.result import SearchResult, merge_restarts
from ljopt.search.running.driver import run_search
from ljopt.search.running.restarts import split_budget
from ljopt.search.running.settings import checked_settings
from ljopt.search.space import Space

_RESTART_EVALUATIONS_PER_VARIABLE = 1000
_MAX_RESTARTS = 8
# A descent on a rough cost gains little after so many iterations. The rest of a budget is better
# spent on larger batches, which settle less often on the wrong step of the cost.
_ITERATIONS_PER_VARIABLE, _MAX_POINTS = 20, 48
_MIN_STAGED_EVALUATIONS = 200
# A smaller relative gain in the objective does not count as progress.
_MIN_GAIN = 3e-4


class LJ(BlackBox):
    """The `lj` method for sizing and minimising: Luus-Jaakola search of all variables at once.

    It tries random points around the best so far, in a shrinking region (Luus and Jaakola 1973).
    """

    variant: Literal["adaptive", "classic", "multi_pass"] = "adaptive"
    """Form of Luus-Jaakola search to run.

    `adaptive` learns the shape and size of its search region. `classic` is the algorithm of 1973.
    `multi_pass` makes short passes, each from the best point so far.
    """
    options: dict[str, Any] = {}
    """Tuning parameters of the search's `variant`, such as `{points: 32}`.

    They are the keywords of `ljopt.Adaptive`, `ljopt.Classic` or `ljopt.MultiPass`.
    """
    restarts: PositiveCount | None = None
    """Number of independent searches that share a run's budget; the best result is kept.

    In sizing, the default is as many searches as can each have 1,000 evaluations per variable, from
    1 to 8. The default is 1 for other problems, and for sizing in which each design's monthly
    peak-shaving targets need a search of their own.
    """
    polish: Flag | None = None
    """Whether to refine the search's points by gradient-based local optimisation.

    Defaults to true, except in sizing. A generator runs for whole time steps, so a design's cost
    changes in jumps and has no useful gradient.
    """

    @model_validator(mode="after")
    def _options_are_valid(self) -> Self:
        self.variant_options()
        return self

    def variant_options(self) -> Options:
        """The options object of the chosen variant, built from `options` and checked."""
        known = [field.name for field in fields(VARIANTS[self.variant])]
        for name in self.options:
            if name not in known:
                problem = f"is not an option of the {self.variant} variant."
                raise InputError(f"{problem} {suggest(name, known)}", "options", name)
        with as_config_errors("options"):
            return VARIANTS[self.variant](**self.options)

    def check(self, problem: Problem) -> None:
        budget = self.budget(problem)
        if budget and (self.restarts or 1) > min(budget, 10_000):
            raise InputError(f"is too many for {budget:,} evaluations. Lower it.", "restarts")
        options = self.variant_options()
        if problem.noisy:
            self._check_under_noise(options)
        with as_config_errors("options"):
            space = Space(problem.bounds, problem.integrality)
            checked_settings(space, options)
        with as_config_errors():
            restarts, polish = self._restarts(problem), self._polishes(problem)
            checked_settings(space, options, restarts=restarts, polish=polish, noisy=problem.noisy)

    def _check_under_noise(self, options: Options) -> None:
        """Raise `InputError` for search settings that do not work on a noisy objective.

        Such settings trust a single evaluation of each point.
        """
        for is_set, key, value in (
            (self.variant != "adaptive", ("variant",), self.variant),
            (options.integers == "relax", ("options", "integers"), "relax"),
            (self.polish, ("polish",), "true"),
        ):
            if is_set:
                raise InputError(f"cannot be {value} for a noisy problem. Leave it out.", *key)

    def _polishes(self, problem: Problem) -> bool:
        """Whether to refine the search's points by local descent.

        The `polish` setting decides. By default, only a smooth objective is refined.
        """
        return not problem.rough if self.polish is None else self.polish

    def _has_stages(self, problem: Problem) -> bool:
        """Whether to search in two stages: sizes alone, and then with controller settings too."""
        is_default = self.variant == "adaptive" and not self.options
        is_enough = (self.budget(problem) or 0) >= _MIN_STAGED_EVALUATIONS * (self.restarts or 1)
        return bool(problem.guesses and is_default and is_enough)

    def _restarts(self, problem: Problem) -> int:
        """Number of independent searches in a run: the `restarts` setting, or else a default.

        The default depends on the problem and the evaluation budget.
        """
        if self.restarts or problem.patience or not problem.rough:
            return self.restarts or 1
        affordable = (self.budget(problem) or 10**9) // (
            _RESTART_EVALUATIONS_PER_VARIABLE * len(problem.bounds)
        )
        return min(max(affordable, 1), _MAX_RESTARTS)

    def solve(self, problem: Problem, context: RunContext, x0: Any = None) -> SearchResult:
        """Minimise `problem` by Luus-Jaakola search, starting from `x0` if it is given."""
        budget, restarts, options = (
            self.budget(problem),
            self._restarts(problem),
            self.variant_options(),
        )
        run = _Run(self, context, budget, self._polishes(problem))
        if budget and self._has_stages(problem):
            results: list[SearchResult] = []
            rngs = np.random.default_rng(context.seed).spawn(restarts)
            for rng, share in zip(rngs, split_budget(budget, restarts), strict=True):
                search = partial(run.search, rng=rng)
                results.append(
                    search_in_stages(problem, int(share), None if results else x0, search)
                )
                if results[-1].stop != "max_evaluations":
                    break
            return merge_restarts(results, results[-1].stop)
        points = 0 if problem.patience else _affordable_batch((budget or inf) / restarts, problem)
        return run.search(
            problem, budget, options, x0, restarts=restarts, rng=context.seed, min_points=points
        )


def _affordable_batch(evaluations: float, problem: Problem) -> int:
    """The largest number of points per iteration that a budget of `evaluations` can afford.

    The budget must still allow enough iterations for the number of variables. A batch of
    `FULL_BATCH` points or more is rounded down to a multiple of that.
    """
    points = round(min(evaluations / len(problem.bounds) / _ITERATIONS_PER_VARIABLE, _MAX_POINTS))
    return points // FULL_BATCH * FULL_BATCH or points


def _with_fixed_batch(problem: Problem, options: Options, min_points: int) -> Options:
    """Copy the search options, setting a constant number of points per iteration for sizing.

    The number is at least `min_points`, unless the options already set one. Simulating a batch of
    designs is quicker than fitting a surrogate model to choose among them.
    """
    if problem.rough and isinstance(options, Adaptive) and options.points is None:
        usual = options.initial_batch_size(Space(problem.bounds).size)
        return replace(options, points=max(usual, min_points))
    return options


class _Run:
    """One run of the `lj` method, whose searches share a time limit and a progress report."""

    def __init__(self, method: LJ, context: RunContext, budget: int | None, polish: bool) -> None:
        self._method, self._context, self._budget, self._polish = method, context, budget, polish
        self._started, self._spent = time.perf_counter(), 0

    def search(
        self,
        problem: Problem,
        budget: int | None,
        options: Options,
        x0: Any,
        *,
        rng: Any,
        restarts: int = 1,
        min_points: int = 0,
    ) -> SearchResult:
        """Run one Luus-Jaakola search, limited by `budget` evaluations and the time left."""
        progress, seconds = self._context.progress, self._method.max_seconds
        stall = _Stall(problem.patience * restarts) if problem.patience else None

        def watch(result: SearchResult) -> bool:
            if progress:
                timed = (time.perf_counter() - self._started) / (seconds or inf)
                progress(max((self._spent + result.nfev) / (self._budget or inf), timed))
            return bool(stall and stall(result))

        result = run_search(
            problem.fun,
            problem.bounds,
            x0=x0,
            integrality=problem.integrality,
            constraints=problem.constraints,
            vectorized=problem.vectorized,
            max_evaluations=budget,
            max_seconds=seconds and max(self._started + seconds - time.perf_counter(), 1e-9),
            target=self._method.target,
            restarts=restarts,
            workers=self._context.workers,
            rng=rng,
            polish=self._polish,
            callback=watch if progress or problem.patience else None,
            options=_with_fixed_batch(problem, options, min_points),
            noisy=problem.noisy,
        )
        self._spent += result.nfev
        if result.stop == "callback":
            result.stop = "converged"
        return result


class _Stall:
    """A test that stops a search after `patience` evaluations with no significant improvement.

    Only the objective of the best feasible point counts.
    """

    def __init__(self, patience: int) -> None:
        self._patience, self._value, self._since = patience, inf, 0

    def __call__(self, result: SearchResult) -> bool:
        if not result.success:
            return False
        if self._value - result.fun > _MIN_GAIN * abs(result.fun):
            self._value, self._since = result.fun, result.nfev
        return bool(result.nfev - self._since >= self._patience)
