"""The result of a search, and of several restarts together."""

from math import inf

import numpy as np
from scipy.optimize import OptimizeResult

from ljopt.search.space import Space
from ljopt.search.trials import Best, Estimate, thinned

HISTORY = np.dtype([("nfev", np.int64), ("fun", float), ("maxcv", float)])
# Where restarts stopped for different reasons, the first of these is reported.
MESSAGES = {
    "error": "An exception stopped the search.",
    "interrupted": "The search was interrupted.",
    "callback": "The callback stopped the search.",
    "target": "The target was reached.",
    "exhausted": "Every point has been tried.",
    "max_seconds": "The time limit was reached.",
    "max_evaluations": "The budget of evaluations is spent.",
    "converged": "The search converged.",
    "finished": "The search ran its course.",
}


def describe(space: Space, best: Best, evaluations: int, iterations: int) -> OptimizeResult:
    result = OptimizeResult(
        x=None if best.trial is None else space.decode(best.trial.points)[0],
        fun=best.value,
        maxcv=best.violation,
        success=best.is_feasible,
        message=_standing(best.trial is not None, best.is_feasible, best.violation),
        nfev=evaluations,
        nit=iterations,
        history=np.array(best.history, dtype=HISTORY),
    )
    if isinstance(best, Estimate):
        result.standard_error = best.standard_error
    return result


def combined(
    outcomes: list[OptimizeResult], stop: str | None, winner: OptimizeResult | None = None
) -> OptimizeResult:
    """The `winner`, or the best restart's result, with the totals of all.

    `stop` is why the whole search ended.
    """
    winner = winner or min(outcomes, key=standing_rank)
    reasons = {stop, *(outcome.stop for outcome in outcomes)}
    result = explained(
        winner, next((reason for reason in MESSAGES if reason in reasons and stop), None)
    )
    result.update(
        nfev=sum(outcome.nfev for outcome in outcomes),
        nit=sum(outcome.nit for outcome in outcomes),
        restarts=outcomes,
    )
    if len(outcomes) > 1:
        result.history = _merged(outcomes)
    return result


def in_sequence(outcomes: list[OptimizeResult]) -> OptimizeResult:
    """The result of searches that ran one after another, each from the best point of the last."""
    winner = min(reversed(outcomes), key=standing_rank)
    rows, spent = [], 0
    for outcome in outcomes:
        rows.append(outcome.history.copy())
        rows[-1]["nfev"] += spent
        spent += outcome.nfev
    totals = {"nfev": spent, "nit": sum(outcome.nit for outcome in outcomes)}
    history = _improvements(np.concatenate(rows))
    return explained(OptimizeResult(winner, history=history, **totals), outcomes[-1].stop)


def explained(result: OptimizeResult, stop: str | None) -> OptimizeResult:
    """A copy that says why the search stopped."""
    message = _standing(result.x is not None, result.success, result.maxcv)
    if stop:
        message = MESSAGES[stop] + ("" if result.success else f" {message}")
    return OptimizeResult(result, stop=stop, message=message)


def _standing(has_point: bool, success: bool, violation: float) -> str:
    if not has_point:
        return "No point has been evaluated."
    if success:
        return "The best feasible point so far."
    if violation > 0:
        return f"No feasible point was found; the least violation is {violation:.6g}."
    return "The objective was not finite at any feasible point."


def standing_rank(outcome: OptimizeResult) -> tuple[bool, float, float]:
    """The key that sorts results from best to worst, with any that has no point last."""
    return outcome.x is None, *_rank(outcome.fun, outcome.maxcv)


def _rank(value: float, violation: float) -> tuple[float, float]:
    return inf if value == inf and not violation else violation, value


def _merged(outcomes: list[OptimizeResult]) -> np.ndarray:
    """The history of the best point, as if the restarts had taken turns, one evaluation each."""
    rows = np.concatenate([outcome.history for outcome in outcomes])
    rows["nfev"] = sum(np.minimum(rows["nfev"], outcome.nfev) for outcome in outcomes)
    return _improvements(rows)


def _improvements(rows: np.ndarray) -> np.ndarray:
    """The rows of a history at which the best point so far improved."""
    history: list[tuple[int, float, float]] = []
    best = None
    for count, value, violation in rows[rows["nfev"].argsort(kind="stable")].tolist():
        key = _rank(value, violation)
        if best is None or key < best:
            best = key
            history.append((count, value, violation))
    return np.array(thinned(history), dtype=HISTORY)
