"""The record of a proof for `summary.json`: what has been proven, or why nothing has."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import numpy as np

from ljopt.arrays import Floats
from ljopt.errors import significant
from ljopt.sizing.points import bound_of, describe
from ljopt.sizing.proof.near import near_ranges
from ljopt.sizing.proof.prover import Prover
from ljopt.sizing.study import Study

_NO_BOUND_REASONS = {
    "interrupted": "the proof was interrupted before it had one",
    "max_seconds": "its max_seconds ran out first; raise that",
    "max_evaluations": "its max_evaluations ran out first; raise that",
    "no_tighter_bound": "the objective has no least value in the relaxation",
}


def proof_record(prover: Prover, closest: Floats | None = None) -> dict[str, Any]:
    """A dict of a finished proof's bound, assumptions and effort, as stored in the results.

    `value` is the bound in the objective's own sign. With no bound it is None, and `reason` says
    why. `closest` is the point that another search found nearest to feasible.
    """
    study, search, bound = prover.study, prover.search, prover.bound
    program = prover.program if prover.program and prover.program.bound > search.bound else None
    strategies = list(dict.fromkeys(x.dispatch.strategy for x in study.space.designs))
    assumes_strategy = (
        search.bounder.assumes_strategy
        or search.uses_simulated_bounds
        or "annual_balance" in strategies
    )
    horizon = study.simulator.horizon(study.one(study.space.largest()))

    def signed(value: float) -> float | None:
        return study.goal.sign * value if np.isfinite(value) else None

    found: dict[str, Any] = {
        "value": signed(bound),
        "stop": prover.stop,
        "by": program.by if program else "branch and bound",
        "strategies": strategies if assumes_strategy else None,
        "whole_steps": search.bounder.assumes_whole_steps,
        "typical_days": horizon.folding is not None,
        "ranges": {v.label: describe(bound_of(v)) for v in search.axes.variables},
        "evaluations": search.evaluations,
        "seconds": prover.seconds,
        "designs": prover.n_designs,
        "simulated": search.n_simulated,
        "boxes": search.n_boxes,
        "history": [[count, *map(signed, pair)] for count, *pair in prover.history],
    }
    if bound == np.inf:
        closest = search.best.point if closest is None and search.best else closest
        found |= {"stop": "infeasible", "reason": _infeasibility_message(prover, closest)}
    elif bound == -np.inf:
        found["reason"] = prover.reason or search.bounder.reason or _NO_BOUND_REASONS[prover.stop]
    elif prover.near and search.value < np.inf and search.bound > -np.inf:
        found |= {"near_fraction": prover.near, "near_ranges": near_ranges(search)}
    return found


def _infeasibility_message(prover: Prover, closest: Floats | None) -> str:
    """A message that names the constraints that no design can meet.

    If a single constraint is to blame, the message also says how far to relax it.
    """
    limits, (counts, nearest) = prover.study.limits, prover.search.exclusions
    by_boxes = prover.search.bound == np.inf
    blamed = np.flatnonzero(counts).tolist() if by_boxes else list(range(len(limits)))
    if not blamed:
        return f"{prover.study.goal.objective} is undefined for every design"
    if len(blamed) > 1:
        together = " and ".join(str(limits[index]) for index in blamed)
        return f"no design keeps {together}; relax one of them, or widen the ranges"
    limit = limits[blamed[0]]
    others = " while meeting the other limits" if len(limits) > 1 else ""
    step = nearest[blamed[0]] * (1 if limit.side == "max" else -1)
    how_far = (
        f" to {significant(limit.value + step)} or beyond" if by_boxes and np.isfinite(step) else ""
    )
    if (
        closest is not None
        and (enough := _sufficient_limit(prover.study, closest, blamed[0])) is not None
    ):
        how_far += f" ({enough:,.10g} is enough)"
    return f"no design keeps {limit}{others}; relax that limit{how_far}, or widen the ranges"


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
