"""Branch and bound in `task: size`, both to prove a search's answer and as a method of its own.

The method is that of Land and Doig (1960). The bounds are in `ljopt.sizing.proof`.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from ljopt.arrays import Floats
from ljopt.errors import InputError
from ljopt.experiment.methods.method import RunContext
from ljopt.experiment.tasks.size_search import short_search
from ljopt.experiment.tasks.size_settings import BranchAndBoundMethod, Evidence
from ljopt.sizing import tuning
from ljopt.sizing.proof import programs
from ljopt.sizing.proof.claim import proof_record
from ljopt.sizing.proof.effort import default_budget
from ljopt.sizing.proof.prover import Prover
from ljopt.sizing.proof.search import SimulatedDesign
from ljopt.sizing.proof.settings import Proof
from ljopt.sizing.study import Study

# With a continuous variable, the method's default budget is this many times a proof's.
_METHOD_BUDGET_FACTOR = 8
# A design must be better by more than this share to count as another answer.
_ROUNDING = 1e-9


def prove(
    study: Study,
    evidence: Evidence,
    best: dict[str, Any],
    progress: Callable[[float], None] | None,
) -> tuple[dict[str, Any], Floats | None]:
    """Use branch and bound to prove how far the `best` run's design can be from the optimum.

    Return the proof's record, and the point of a better design if one was found, or else None.
    """
    wanted = evidence.proof if isinstance(evidence.proof, Proof) else Proof()
    point = np.array(best.get("point", study.space.template_points()[0]), dtype=float)
    point = np.where(np.isnan(point), study.space.template_points()[0], point)
    known = (
        SimulatedDesign(point, study.goal.sign * best["objective"]) if best["feasible"] else None
    )
    prover = Prover(study, point[study.space.n_stated :], known, evidence.near_fraction)
    prover.run(wanted.gap_fraction, wanted.max_evaluations or default_budget(study), None, progress)
    record, value = proof_record(prover, point), prover.search.value
    if value >= (known.value - _ROUNDING * abs(known.value) if known else np.inf):
        return record, None
    return record, _best_point(study, prover, record)


def check_method(study: Study, method: BranchAndBoundMethod) -> None:
    """Raise `InputError` if the `branch_and_bound` method cannot be used on this study.

    The method must be able either to bound the objective or to enumerate the designs.
    """
    prover = Prover(study, study.space.template_points()[0, study.space.n_stated :])
    if prover.n_designs or programs.is_sized_by_milp(study):
        return
    if obstacle := prover.obstacle(_budget(study, method, prover)):
        raise InputError(f"cannot be branch_and_bound here, as {obstacle}. Change that, or use lj.")


def _budget(study: Study, method: BranchAndBoundMethod, prover: Prover) -> float:
    """Maximum number of evaluations for the `branch_and_bound` method; infinity if unlimited."""
    if method.max_evaluations:
        return method.max_evaluations
    return (
        np.inf
        if prover.n_designs or method.max_seconds
        else _METHOD_BUDGET_FACTOR * default_budget(study)
    )


def search(
    study: Study, method: BranchAndBoundMethod, context: RunContext
) -> tuple[Floats | None, dict[str, Any]]:
    """Size a system by branch and bound, and return the best point and a dict of results.

    The dict holds the search's statistics and the optimality proof.
    """
    space, started = study.space, time.perf_counter()
    settings = np.zeros(0)
    if len(space.variables) > space.n_stated:
        study.forget()
        settings = short_search(study, context.seed)[space.n_stated :]
    prover = Prover(study, settings)
    budget = _budget(study, method, prover)
    prover.run(method.gap_fraction, budget, method.max_seconds, context.progress)
    proof, found = proof_record(prover), prover.search
    if not found.best:  # Every box was ruled out, so the largest design stands in.
        found.try_designs(found.axes.high[None])
    improvements = {
        value: count for count, _, value in reversed(proof["history"]) if value is not None
    }
    return _best_point(study, prover, proof), {
        "evaluations": found.evaluations,
        "search_seconds": time.perf_counter() - started,
        "stop": proof["stop"],
        "history": sorted([count, value] for value, count in improvements.items()),
        "proven_bound": proof["value"],
        "proof": proof,
    }


def _best_point(study: Study, prover: Prover, record: dict[str, Any]) -> Floats:
    """Return the best design that branch and bound found, as a vector of its variables.

    Any settings of its dispatch controller are tuned first.
    """
    search, space = prover.search, study.space
    assert search.best
    point = search.best.point
    if space.settings_at(point) and record["stop"] != "interrupted":
        start = {space.variables[index].label: point[index] for index in space.settings_at(point)}
        search.try_points(tuning.tuned_point(study, space.left_open(point), (), start)[None])
    return search.best.point
