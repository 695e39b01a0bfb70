"""Advice on a study that is proven infeasible: which constraint to relax, and how far."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context

import numpy as np

from ljopt.arrays import Floats
from ljopt.errors import significant
from ljopt.search.options import Adaptive
from ljopt.search.result import unless_interrupted
from ljopt.search.running.driver import run_search
from ljopt.sizing.proof.prover import Prover
from ljopt.sizing.study import Study

# The search for a design that breaks one constraint only: its share of the study's default budget.
_BUDGET_SHARE, _POINTS, _SEED = 0.1, 16, 0


def infeasibility_message(prover: Prover, closest: Floats | None) -> str:
    """A message that names the constraints that no design can meet.

    If a single constraint is to blame, the message also says how far to relax it. `closest` is the
    point that a search found nearest to feasible, if any.
    """
    study, (counts, nearest) = prover.study, prover.search.exclusions
    limits, by_boxes = study.limits, prover.search.bound == np.inf
    blamed = np.flatnonzero(counts).tolist() if by_boxes else list(range(len(limits)))
    if not blamed:
        return f"{study.goal.objective} is undefined for every design"
    if len(blamed) > 1:
        together = " and ".join(str(limits[index]) for index in blamed)
        return f"no design keeps {together}; relax one of them, or widen the ranges"
    index = blamed[0]
    limit, how_far = limits[index], ""
    if by_boxes and np.isfinite(nearest[index]):
        least = significant(limit.value + nearest[index] * (1 if limit.side == "max" else -1))
        if least != significant(limit.value):
            how_far = f" to {least} or beyond"
    enough = None if closest is None else _sufficient_limit(study, closest, index)
    if enough is None:
        enough = _sufficient_limit(study, _least_violating(study, index), index)
    if enough is not None:
        how_far += f" ({enough:,.10g} is enough)"
    elif len(limits) > 1:
        how_far += " and perhaps the others"
    others = " while meeting the other limits" if len(limits) > 1 else ""
    return f"no design keeps {limit}{others}; relax that limit{how_far}, or widen the ranges"


def _least_violating(study: Study, index: int) -> Floats:
    """Search for the design that breaks constraint `index` least while it keeps the others."""

    def violation(columns: Floats) -> tuple[Floats, Floats]:
        values, violations = study(columns)
        own = np.where(np.isfinite(values), violations[index], np.inf)
        return own, np.delete(violations, index, axis=0)

    problem = study.problem
    study.forget()
    found = run_search(
        violation,
        problem.bounds,
        vectorized=True,
        max_evaluations=round(
            _BUDGET_SHARE * problem.evaluations_per_variable * len(problem.bounds)
        ),
        rng=_SEED,
        polish=False,
        options=Adaptive(points=_POINTS),
    )
    return np.asarray(unless_interrupted(found).x, dtype=float)


def _sufficient_limit(study: Study, point: Floats, index: int) -> float | None:
    """The value to which constraint `index` must be relaxed to make the design at `point` feasible.

    The value is rounded outwards to four digits. It is None if the design breaks another
    constraint, or if its metrics are undefined.
    """
    limit, figures = study.limits[index], [limit.figure for limit in study.limits]
    metrics = study.metrics(point[None], [study.goal.objective, *figures])
    value = float(metrics[limit.figure][0])
    keeps_others = all(x.violation(metrics)[0] <= 0 for x in study.limits if x is not limit)
    if not (keeps_others and np.isfinite([value, metrics[study.goal.objective][0]]).all()):
        return None
    outwards = Context(4, ROUND_CEILING if limit.side == "max" else ROUND_FLOOR)
    return float(outwards.create_decimal(repr(value)))
