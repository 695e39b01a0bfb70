"""The record of a proof for `summary.json`: what has been proven, or why nothing has."""

from typing import Any

import numpy as np

from ljopt.arrays import Floats
from ljopt.sizing.points import bound_of, describe
from ljopt.sizing.proof.infeasibility import infeasibility_message
from ljopt.sizing.proof.near import near_ranges
from ljopt.sizing.proof.prover import Prover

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
        found |= {"stop": "infeasible", "reason": infeasibility_message(prover, closest)}
    elif bound == -np.inf:
        found["reason"] = prover.reason or search.bounder.reason or _NO_BOUND_REASONS[prover.stop]
    elif prover.near and search.value < np.inf and search.bound > -np.inf:
        found |= {"near_fraction": prover.near, "near_ranges": near_ranges(search)}
    return found
