"""Running a search from start to end: its restarts, workers, limits and result."""

import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from math import inf
from typing import Any

import numpy as np

from ljopt.search.bookkeeping.trials import trials_of
from ljopt.search.options import Options
from ljopt.search.problem.arguments import (
    as_count,
    check_flag,
    check_number,
    generator,
    worker_count,
)
from ljopt.search.problem.constraints import parse_constraints, refuse_equalities
from ljopt.search.problem.objective import Evaluate, Objective, parallel_evaluator
from ljopt.search.problem.scipy_arguments import extra_arguments, result_callback
from ljopt.search.result import SearchResult, explained, merge_restarts, result_rank
from ljopt.search.running.engine import Engine
from ljopt.search.running.lattice import RestartLattice
from ljopt.search.running.restarts import (
    Restart,
    StopCriteria,
    advance,
    run_in_rounds,
    split_budget,
)
from ljopt.search.running.settings import checked_settings
from ljopt.search.space import Space

EVALUATIONS_PER_VARIABLE = 2000
# Under a time limit, the polish starts once this share of the time has passed.
_POLISH_AFTER = 0.85
# Under noise, this share of the budget, up to a maximum, is kept for re-evaluating the answer.
_MEASURING_SHARE, _MAX_MEASUREMENTS = 0.06, 10_000
_MAX_WORKERS = 10_000


def run_search(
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
    workers: int | Callable[..., Iterable[Any]] = 1,
    rng: Any = None,
    polish: bool = True,
    callback: Callable[..., Any] | None = None,
    options: Options | None = None,
    noisy: bool = False,
    tol: float | None = None,
    present: Callable[[SearchResult], Any] = lambda result: result,
) -> SearchResult:
    """Search as `ljopt.minimize` does with the same arguments, and return the result.

    `present` converts each result that reaches the user: the callback's, and an exception's.
    """
    started = time.time()
    _check_arguments(fun, vectorized, max_seconds, target, callback)
    restarts, workers = as_count("restarts", restarts), _workers(workers)
    n_variables = len((space := Space(bounds, integrality)).variables)
    settings = checked_settings(
        space, options, restarts=restarts, polish=polish, noisy=noisy, tol=tol
    )
    seconds = inf if max_seconds is None else max_seconds
    budget = _budget(max_evaluations, restarts, n_variables, seconds < inf or settings.options.ends)
    measurements = _measurements(budget, restarts) if noisy else 0
    criteria = StopCriteria(
        -inf if target is None else target,
        started + seconds * (1 - _MEASURING_SHARE if noisy else 1),
        started + _POLISH_AFTER * seconds,
    )
    constraints = parse_constraints(constraints, n_variables, vectorized)
    if noisy:
        refuse_equalities(constraints)
    starts = [None if x0 is None else space.encode(x0), *[None] * (restarts - 1)]
    seeds, budgets = generator(rng).spawn(restarts), split_budget(budget - measurements, restarts)
    may_coincide = restarts > 1 and not noisy and (polish or settings.allows_surrogate)
    lattices = [
        RestartLattice(space, number, restarts) if may_coincide else None
        for number in range(restarts)
    ]
    runs = [
        Restart(Engine(space, settings, start, share, generator(seed), lattice), criteria)
        for start, share, seed, lattice in zip(starts, budgets, seeds, lattices, strict=True)
    ]
    objective = Objective(
        fun,
        extra_arguments(fun, args),
        constraints,
        vectorized,
        settings.options,
        started + seconds,
    )
    on_result = None if callback is None else result_callback(callback, budget)
    watch = None if on_result is None else lambda result: on_result(present(result))
    try:
        stop = _run(runs, objective, workers, watch, measurements)
    except KeyboardInterrupt:
        return _result(runs, "interrupted")
    except Exception as error:
        # A frozen dataclass, for one, refuses a plain assignment.
        with suppress(AttributeError, TypeError):
            object.__setattr__(error, "ljopt_result", present(_result(runs, "error")))
        raise
    runs[0].gradient_check.warn_if_likely()
    return _result(runs, stop)


def _run(
    runs: list[Restart],
    objective: Objective,
    workers: int | Callable[..., Iterable[Any]],
    callback: Callable[[SearchResult], Any] | None,
    measurements: int,
) -> str:
    """Run the restarts in place, in worker processes if any, and return why they stopped."""

    def is_stopped_by_callback() -> bool:
        """Call the user's callback with the result so far, and return whether it asks to stop."""
        assert callback
        try:
            return bool(callback(_result(runs, None)))
        except StopIteration:
            return True

    def advance_in_workers(runs: list[Restart], iterations: int) -> list[Restart]:
        """Run some iterations of the restarts in worker processes, and return their new states."""
        import joblib

        groups, ends = min(count, len(runs)), runs.copy()
        pauses = runs[0].engine.cache is not None
        jobs = (
            joblib.delayed(advance)(runs[first::groups], objective, iterations, pauses=pauses)
            for first in range(groups)
        )
        for first, group in enumerate(pool(jobs)):
            ends[first::groups] = group
        return ends

    with ExitStack() as stack:
        evaluate: Evaluate = objective
        count = 1 if callable(workers) else worker_count(workers)
        if callable(workers):
            evaluate = parallel_evaluator(objective, workers, inf)
        elif count > 1:
            import joblib

            pool = stack.enter_context(joblib.Parallel(count, max_nbytes=None, batch_size=1))
            evaluate = parallel_evaluator(
                objective, lambda f, parts: pool(map(joblib.delayed(f), parts)), count
            )
        in_workers = advance_in_workers if min(count, len(runs)) > 1 else None
        stop = run_in_rounds(
            runs, evaluate, in_workers, is_stopped_by_callback if callback else None
        )
        if measurements and stop in ("max_evaluations", "max_seconds", "target"):
            if stop != "max_evaluations":
                spent = sum(run.engine.evaluations.spent for run in runs)
                measurements = min(measurements, _measurements(spent, 0))
            stop = _measure_answer(runs, evaluate, measurements, stop != "target") or stop
    if error := next((run.error for run in runs if run.error is not None), None):
        raise error
    return stop


def _measure_answer(
    runs: list[Restart], evaluate: Evaluate, count: int, may_move: bool
) -> str | None:
    """Evaluate a noisy objective `count` more times at the best point, to get an unbiased mean.

    With `may_move`, the point is the centre after the last batch's move. Returns the reason that
    the evaluations were cut short, or None.
    """
    winner = min(runs, key=lambda run: result_rank(run.engine.result()))
    engine = winner.engine
    points = np.tile(engine.point_to_measure(may_move), (count, 1))
    outcomes = evaluate(engine.space.decode(points))
    if len(outcomes.values):
        engine.record_final_repeats(trials_of(points[: len(outcomes.values)], *outcomes[:2]))
    winner.error = outcomes.error
    return outcomes.cut_short_by


def _result(runs: list[Restart], stop: str | None) -> SearchResult:
    results = [explained(run.engine.result(), run.stop or stop) for run in runs]
    measured = (x for x, run in zip(results, runs, strict=True) if run.engine.final_estimate)
    return merge_restarts(results, stop, next(measured, None))


def _budget(max_evaluations: Any, restarts: int, n_variables: int, has_other_end: bool) -> float:
    """The search's evaluation budget: `max_evaluations` if given, or else a default.

    The default is unlimited if something else ends the search (`has_other_end`).
    """
    if max_evaluations is None:
        return inf if has_other_end else EVALUATIONS_PER_VARIABLE * n_variables * restarts
    budget = as_count("max_evaluations", max_evaluations)
    if budget < restarts:
        raise ValueError(f"max_evaluations is {budget}, too few for {restarts} restarts.")
    return budget


def _measurements(budget: float, restarts: int) -> int:
    """Number of evaluations to reserve from `budget` for re-evaluating a noisy search's answer."""
    return int(min(max(_MEASURING_SHARE * budget, 2), _MAX_MEASUREMENTS, budget - restarts))


def _workers(workers: Any) -> int | Callable[..., Iterable[Any]]:
    if callable(workers) or workers == -1:
        return workers  # type: ignore[no-any-return]
    count = as_count("workers", workers)
    if count > _MAX_WORKERS:
        raise ValueError(
            f"workers is {count}, and the limit is {_MAX_WORKERS:,}. Give -1 for one a core."
        )
    return count


def _check_arguments(
    fun: Any, vectorized: Any, max_seconds: Any, target: Any, callback: Any
) -> None:
    if not callable(fun):
        raise ValueError(f"fun is {fun!r}, but must be a function.")
    if callback is not None and not callable(callback):
        raise ValueError(f"callback is {callback!r}, but must be a function.")
    check_flag("vectorized", vectorized)
    if max_seconds is not None:
        check_number("max_seconds", max_seconds, above=0)
    if target is not None:
        check_number("target", target)
