"""One result from those of several restarts."""

from math import inf

import numpy as np
from scipy.optimize import OptimizeResult

from ljopt.search.ask_tell import HISTORY
from ljopt.search.restarts import Restart
from ljopt.search.trials import thinned

# Where restarts stopped for different reasons, the first of these is reported.
MESSAGES = {
    "interrupted": "The search was interrupted.",
    "callback": "The callback stopped the search.",
    "target": "The target was reached.",
    "max_seconds": "The time limit was reached.",
    "max_evaluations": "The budget of evaluations is spent.",
    "finished": "The search ran its course.",
}


def combined(restarts: list[Restart], stop: str | None) -> OptimizeResult:
    """The best restart's result, with the totals of all. `stop` is why the whole search ended."""
    outcomes = [_explained(restart.search.result, restart.stop or stop) for restart in restarts]
    winner = min(range(len(restarts)), key=lambda index: restarts[index].search._best)
    reasons = {stop, *(restart.stop for restart in restarts)}
    overall = next((reason for reason in MESSAGES if reason in reasons and stop), None)
    result = _explained(restarts[winner].search.result, overall)
    result.update(
        nfev=sum(outcome.nfev for outcome in outcomes),
        nit=sum(outcome.nit for outcome in outcomes),
        restarts=outcomes,
    )
    if len(outcomes) > 1:
        result.history = _merged(outcomes)
    return result


def _explained(result: OptimizeResult, stop: str | None) -> OptimizeResult:
    result.stop = stop
    if stop:
        result.message = MESSAGES[stop] + ("" if result.success else f" {result.message}")
    return result


def _merged(outcomes: list[OptimizeResult]) -> np.ndarray:
    """The history of the best point, as if the restarts had taken turns, one evaluation each."""
    rows = np.concatenate([outcome.history for outcome in outcomes])
    rows["nfev"] = sum(np.minimum(rows["nfev"], outcome.nfev) for outcome in outcomes)
    history: list[tuple[int, float, float]] = []
    best = None
    for count, value, violation in rows[rows["nfev"].argsort(kind="stable")].tolist():
        key = (inf if value == inf and not violation else violation, value)
        if best is None or key < best:
            best = key
            history.append((count, value, violation))
    return np.array(thinned(history), dtype=HISTORY)
