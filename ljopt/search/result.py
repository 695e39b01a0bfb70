"""The result of a search, and of several restarts together."""

from math import inf
from typing import Any

import numpy as np
import scipy

from ljopt.search.bookkeeping.trials import Best, NoisyBest, thin_history
from ljopt.search.space import Space

HISTORY = np.dtype([("nfev", np.int64), ("fun", float), ("maxcv", float)])
# If restarts stopped for different reasons, the reason listed first here is reported.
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


class SearchResult(dict[str, Any]):
    """The result of a search, whose fields can be read as keys or as attributes.

    It stands in for SciPy's `OptimizeResult` inside ljopt, because importing that class takes
    longer than a sizing search does.

    Attributes
    ----------
    x
        The best point, or None if no point has been evaluated.
    fun, maxcv
        The objective's value and the largest constraint violation at `x`.
    success
        Whether `x` is feasible and its value finite. It does not mean that `x` is the optimum.
    stop, message
        Why the search ended, as a key of `MESSAGES` and as a sentence.
    nfev, nit
        Numbers of evaluations and of iterations.
    history
        Structured array of `nfev`, `fun` and `maxcv` at each improvement, up to 1,000 rows.
    restarts
        The result of each restart.
    standard_error
        Standard error of `fun`. Only a noisy search has it.
    """

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def for_scipy(self) -> "scipy.optimize.OptimizeResult":
        """This result and its restarts' results, converted to SciPy's `OptimizeResult`."""
        result = scipy.optimize.OptimizeResult(self)
        if "restarts" in self:
            result.restarts = [restart.for_scipy() for restart in self.restarts]
        return result


def describe(space: Space, best: Best, evaluations: int, iterations: int) -> SearchResult:
    """Build a search result from the best trial and the counts of evaluations and iterations."""
    result = SearchResult(
        x=None if best.trial is None else space.decode(best.trial.points)[0],
        fun=best.value,
        maxcv=best.violation,
        success=best.is_feasible,
        message=_status_message(best.trial is not None, best.is_feasible, best.violation),
        nfev=evaluations,
        nit=iterations,
        history=np.array(best.history, dtype=HISTORY),
    )
    if isinstance(best, NoisyBest):
        result.standard_error = best.standard_error
    return result


def merge_restarts(
    outcomes: list[SearchResult], stop: str | None, winner: SearchResult | None = None
) -> SearchResult:
    """Merge the results of restarts into one, with the best point and the summed counts.

    `stop` is why the whole search ended. `winner`, if given, supplies the point in place of the
    best restart.
    """
    winner = winner or min(outcomes, key=result_rank)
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


def merge_sequential(outcomes: list[SearchResult]) -> SearchResult:
    """Merge the results of searches that ran in turn, each from the previous one's best point."""
    winner = min(reversed(outcomes), key=result_rank)
    rows, spent = [], 0
    for outcome in outcomes:
        rows.append(outcome.history.copy())
        rows[-1]["nfev"] += spent
        spent += outcome.nfev
    totals = {"nfev": spent, "nit": sum(outcome.nit for outcome in outcomes)}
    history = _improvements(np.concatenate(rows))
    return explained(SearchResult(winner, history=history, **totals), outcomes[-1].stop)


def explained(result: SearchResult, stop: str | None) -> SearchResult:
    """A copy of `result` with the reason for stopping in its `stop` and `message` fields."""
    message = _status_message(result.x is not None, result.success, result.maxcv)
    if stop:
        message = MESSAGES[stop] + ("" if result.success else f" {message}")
    return SearchResult(result, stop=stop, message=message)


def unless_interrupted(result: SearchResult) -> SearchResult:
    """Return a search's result, or raise `KeyboardInterrupt` if Ctrl-C cut the search short.

    A search that is one step of a larger job needs this, or the job would go on from half of it.
    """
    if result.stop == "interrupted":
        raise KeyboardInterrupt
    return result


def _status_message(has_point: bool, success: bool, violation: float) -> str:
    """A sentence for the user on whether a feasible point with a finite value has been found."""
    if not has_point:
        return "No point has been evaluated."
    if success:
        return "The best feasible point so far."
    if violation > 0:
        return f"No feasible point was found; the least violation is {violation:.6g}."
    return "The objective was not finite at any feasible point."


def result_rank(outcome: SearchResult) -> tuple[bool, float, float]:
    """Sort key that orders search results from best to worst, and those with no point last."""
    return outcome.x is None, *_rank(outcome.fun, outcome.maxcv)


def _rank(value: float, violation: float) -> tuple[float, float]:
    """Sort key that orders points by constraint violation, and then by objective value.

    A failed evaluation never counts as feasible.
    """
    return inf if value == inf and not violation else violation, value


def _merged(outcomes: list[SearchResult]) -> np.ndarray:
    """Merge the restarts' histories of best values into one, as if the restarts ran in step.

    The evaluation counts assume that the restarts took turns at evaluating.
    """
    rows = np.concatenate([outcome.history for outcome in outcomes])
    rows["nfev"] = sum(np.minimum(rows["nfev"], outcome.nfev) for outcome in outcomes)
    return _improvements(rows)


def _improvements(rows: np.ndarray) -> np.ndarray:
    """Filter a search history to the rows that improve on every earlier row."""
    history: list[tuple[int, float, float]] = []
    best = None
    for count, value, violation in rows[rows["nfev"].argsort(kind="stable")].tolist():
        key = _rank(value, violation)
        if best is None or key < best:
            best = key
            history.append((count, value, violation))
    return np.array(thin_history(history), dtype=HISTORY)
