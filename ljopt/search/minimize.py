"""The optimiser's front door."""

import inspect
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from math import inf
from typing import Any

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from scipy.optimize import OptimizeResult

from ljopt.errors import suggest
from ljopt.search.arguments import as_count, check_flag, check_number, generator
from ljopt.search.ask_tell import Search, checked_options
from ljopt.search.capacity import check_polish_fits
from ljopt.search.constraints import parse_constraints
from ljopt.search.objective import Objective, spread_over
from ljopt.search.options import Adaptive, Classic, MultiPass, Options
from ljopt.search.restarts import Limits, Restart, advance, shares
from ljopt.search.result import combined, explained
from ljopt.search.space import Space

EVALUATIONS_PER_VARIABLE = 2000
_POLISH_AFTER = 0.85
_MAX_WORKERS = 10_000


def minimize(
    fun: Callable[..., Any],
    bounds: Any,
    *,
    x0: Any = None,
    args: Any = (),
    integrality: Any = None,
    constraints: Any = (),
    vectorized: bool = False,
    max_evaluations: int | None = None,
    max_seconds: float | None = None,
    target: float | None = None,
    restarts: int = 1,
    workers: int = 1,
    rng: Any = None,
    polish: bool = True,
    callback: Callable[[OptimizeResult], Any] | None = None,
    options: Options | None = None,
) -> OptimizeResult:
    """Find the lowest feasible value of `fun(x, *args)` by Luus-Jaakola direct search.

    Parameters
    ----------
    fun
        Returns a number, or a tuple of that number and its violations, each above zero where a
        constraint is broken. With `vectorized`, it gets an array of (variables, points).
    bounds
        A `(min, max)`, `Step` or `Choice` for each variable, or a `scipy.optimize.Bounds`.
        A mapping stands for its values, in order.
    x0, args, integrality, constraints, vectorized, rng
        As in `scipy.optimize.differential_evolution`. `x0` starts the first restart.
    max_evaluations
        Points to try in all, the polish included. With no limit of evaluations, time or
        iterations, it is 2,000 for each variable and restart.
    max_seconds, target
        Stop after this long, or at a feasible value this low.
    restarts
        Independent searches, which share the budget equally.
    workers
        Processes, or -1 for one a core. They share out the restarts or, if there is only one,
        the points of each batch. The answer does not depend on their number.
    polish
        Whether to finish with SLSQP and unit moves, from the best point and then from others,
        on at most a fifth of the budget.
    callback
        Gets the result so far. It stops the search by returning True or raising StopIteration.
    options
        `Adaptive()`, the default, `Classic()` or `MultiPass()`.

    Returns
    -------
    OptimizeResult
        `x`, `fun` and `maxcv` (the largest violation) of the best point; `success`, true if it is
        feasible and finite; `stop` and `message`; `nfev`, `nit`, `history` and `restarts`.
    """
    started = time.time()
    _check(fun, vectorized, max_seconds, target, polish, callback)
    restarts, workers = as_count("restarts", restarts), _workers(workers)
    n_variables = len((space := Space(bounds, integrality)).variables)
    checked_options(options, space, restarts)
    if polish:
        check_polish_fits(space)
    seconds = inf if max_seconds is None else max_seconds
    has_other_end = seconds < inf or _ends(options or Adaptive())
    budget = _budget(max_evaluations, restarts, n_variables, has_other_end)
    searches = [
        Search(space.variables, x0=None if index else x0, rng=seed, options=options)
        for index, seed in enumerate(generator(rng).spawn(restarts))
    ]
    options = options or Adaptive()
    limits = Limits(
        -inf if target is None else target, started + seconds, started + _POLISH_AFTER * seconds
    )
    objective = Objective(
        fun,
        tuple(args) if isinstance(args, tuple | list) else (args,),
        parse_constraints(constraints, n_variables, vectorized),
        vectorized,
        options,
        limits.deadline,
    )
    runs = [
        Restart(search, share, polish, limits)
        for search, share in zip(searches, shares(budget, restarts), strict=True)
    ]
    try:
        stop = _run(runs, objective, effective_n_jobs(workers), callback)
    except KeyboardInterrupt:
        stop = "interrupted"
    return _result(runs, stop)


def _run(
    runs: list[Restart], objective: Objective, workers: int, callback: Callable[..., Any] | None
) -> str:
    """Advance `runs` in rounds, in place, and say why they stopped.

    Restarts hear of each other's stopping only between rounds. The rounds are the same for any
    number of workers, and so is the answer. They lengthen, to make light of the workers' cost.
    """
    with ExitStack() as stack:
        evaluate: Any = objective
        if workers > 1:
            pool = stack.enter_context(Parallel(workers, max_nbytes=None, batch_size=1))
            if len(runs) == 1:
                evaluate, workers = spread_over(objective, pool, workers), 1
        groups, done = min(workers, len(runs)), 0
        while True:
            iterations = 1 if len(runs) == 1 and callback else min(1 + done // 4, 1000)
            done += iterations
            if groups == 1:
                advance(runs, evaluate, iterations)
            else:
                job = partial(delayed(advance), evaluate=evaluate, iterations=iterations)
                for first, group in enumerate(pool(job(runs[i::groups]) for i in range(groups))):
                    runs[first::groups] = group
            reasons = [run.stop for run in runs]
            if "interrupted" in reasons:
                return "interrupted"
            asked_to_stop = callback is not None and _stops(callback, _result(runs, None))
            if all(reasons) or "target" in reasons:
                return "target" if "target" in reasons else str(reasons[0])
            if asked_to_stop:
                return "callback"


def _result(runs: list[Restart], stop: str | None) -> OptimizeResult:
    return combined([explained(run.search.result, run.stop or stop) for run in runs], stop)


def _stops(callback: Callable[..., Any], result: OptimizeResult) -> bool:
    try:
        return bool(callback(result))
    except StopIteration:
        return True


def _ends(options: Options) -> bool:
    """Whether the variant stops by itself."""
    return (
        options.passes is not None
        if isinstance(options, MultiPass)
        else isinstance(options, Classic)
    )


def _budget(max_evaluations: Any, restarts: int, n_variables: int, has_other_end: bool) -> float:
    if max_evaluations is None:
        return inf if has_other_end else EVALUATIONS_PER_VARIABLE * n_variables * restarts
    budget = as_count("max_evaluations", max_evaluations)
    if budget < restarts:
        raise ValueError(f"max_evaluations is {budget}, too few for {restarts} restarts.")
    return budget


def _workers(workers: Any) -> int:
    if workers == -1:
        return -1
    count = as_count("workers", workers)
    if count > _MAX_WORKERS:
        raise ValueError(
            f"workers is {count}, and the limit is {_MAX_WORKERS:,}. Give -1 for one a core."
        )
    return count


def _check(
    fun: Any,
    vectorized: Any,
    max_seconds: Any,
    target: Any,
    polish: Any,
    callback: Any,
) -> None:
    if not callable(fun):
        raise ValueError(f"fun is {fun!r}, but must be a function.")
    if callback is not None and not callable(callback):
        raise ValueError(f"callback is {callback!r}, but must be a function.")
    check_flag("vectorized", vectorized)
    check_flag("polish", polish)
    if max_seconds is not None:
        check_number("max_seconds", max_seconds, above=0)
    if target is not None:
        check_number("target", target)


def scipy_method(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    *,
    bounds: Any = None,
    callback: Callable[..., Any] | None = None,
    **keywords: Any,
) -> OptimizeResult:
    """`minimize`, as a `method` for `scipy.optimize.minimize`.

    SciPy's `options` are `minimize`'s keywords, and `maxfev` means `max_evaluations`. The bounds
    must be finite. Derivatives and `tol` have no use here, and giving one raises a warning.
    """
    unused = [name for name in ("jac", "hess", "hessp", "tol") if keywords.pop(name, None)]
    if unused:
        message = f"Luus-Jaakola search does not use {' or '.join(unused)}."
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    if "maxfev" in keywords:
        keywords["max_evaluations"] = keywords.pop("maxfev")
    known = inspect.signature(minimize).parameters
    for name in keywords.keys() - known.keys():
        raise ValueError(
            f"options has {name!r}, which is not known. {suggest(name, list(known)[4:])}"
        )
    if hasattr(bounds, "lb"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub, x0)[:2])
    return minimize(fun, bounds, x0=x0, args=args, callback=_scipy_callback(callback), **keywords)


def _scipy_callback(callback: Any) -> Callable[[OptimizeResult], Any] | None:
    """SciPy passes the point alone, unless the callback's one parameter asks for the result."""
    if callback is None:
        return None
    with suppress(ValueError):  # A built-in may have no signature.
        if set(inspect.signature(callback).parameters) == {"intermediate_result"}:
            return lambda result: callback(intermediate_result=result)
    return lambda result: callback(result.x)
