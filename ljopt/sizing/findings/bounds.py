"""A safety check that withdraws a proven bound if some feasible design is better than it."""

from collections.abc import Sequence
from math import inf, isclose
from typing import Any

Run = dict[str, Any]


def false_bound_reason(bound: float | None, best: float | None, sign: int = 1) -> str | None:
    """A message that a bound is false because a feasible design beats it, or None if none does.

    `best` is the best feasible objective value. `sign` is 1 if the objective is minimised, and -1
    if it is maximised.
    """
    if bound is None or best is None or sign * bound <= sign * best:
        return None
    return (
        f"the one worked out ({bound:,.10g}) is {'above' if sign > 0 else 'below'} a feasible "
        f"answer ({best:,.10g}), and is withheld. That is a defect in ljopt; please report it with "
        "this config"
    )


def _is_rounding(bound: float | None, best: float | None) -> bool:
    """Whether a bound equals the best objective value found, to within rounding error."""
    return bound is not None and best is not None and isclose(bound, best, rel_tol=1e-11)


def withhold_false_bounds(runs: Sequence[Run], others: Sequence[float] = (), sign: int = 1) -> None:
    """Withdraw, with a warning, any proven bound in `runs` that a feasible design contradicts.

    The feasible designs' objective values are those of the runs themselves, and those in `others`.
    """

    def best_of(runs: Sequence[Run]) -> float | None:
        """Best feasible objective value in `runs` or known from elsewhere; None if there is none.

        The values known from elsewhere are the enclosing function's `others`.
        """
        values = [x["objective"] for x in runs if x["feasible"] and x["objective"] is not None]
        return min([*values, *others], key=lambda value: sign * value, default=None)

    best = best_of(runs)
    # A proof may hold only under the study's own dispatch, which a run of milp does not use.
    controlled = best_of([run for run in runs if "proof" in run or "proven_bound" not in run])
    for run in runs:
        reasons, proof = [], run.get("proof", {})
        comparable = controlled if proof.get("strategies") else best
        if proof and _is_rounding(run["proven_bound"], comparable):
            proof["value"] = run["proven_bound"] = sign * min(
                sign * run["proven_bound"], sign * (comparable or 0)
            )
        bound = sign * inf if proof.get("stop") == "infeasible" else run.get("proven_bound")
        if reason := false_bound_reason(bound, comparable, sign):
            run["proven_bound"] = None
            run["metrics"].pop("gap_fraction", None)
            reasons.append(reason)
        if reason := false_bound_reason(run.get("lower_bound", {}).get("value"), best, sign):
            run["lower_bound"] = {"value": None, "reason": reason}
            reasons.append(reason)
        if reasons and proof:  # Both bounds take their prices from the accounts.
            run["proven_bound"] = None
            run["proof"] = {"value": None, "stop": "failed", "reason": reasons[0]}
        if reasons:
            warning = (
                f"There is no proven bound from {run.get('method', 'this run')}: {reasons[0]}."
            )
            run["warnings"] = [*run.get("warnings", ()), warning]
