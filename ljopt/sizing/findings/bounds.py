"""Holding each proven bound against the feasible answers. One that lies above any is withheld."""

from collections.abc import Sequence
from typing import Any

Run = dict[str, Any]


def defect(bound: float | None, cheapest: float | None) -> str | None:
    """Why a bound cannot be given, if a feasible answer lies under it."""
    if bound is None or cheapest is None or bound <= cheapest:
        return None
    return (
        f"the one worked out ({bound:,.10g}) is above a feasible answer ({cheapest:,.10g}), and is "
        "withheld. That is a defect in ljopt; please report it with this config"
    )


def withhold_false_bounds(runs: Sequence[Run], others: Sequence[float] = ()) -> None:
    """Take from a case's runs each bound that is above one of them, or above one of `others`."""
    values = [run["objective"] for run in runs if run["feasible"] and run["objective"] is not None]
    cheapest = min([*values, *others], default=None)
    for run in runs:
        reasons = []
        if reason := defect(run.get("proven_bound"), cheapest):
            run["proven_bound"] = None
            run["metrics"].pop("gap_fraction", None)
            reasons.append(reason)
        if reason := defect(run.get("lower_bound", {}).get("value"), cheapest):
            run["lower_bound"] = {"value": None, "reason": reason}
            reasons.append(reason)
        if reasons:
            warning = (
                f"There is no proven bound from {run.get('method', 'this run')}: {reasons[0]}."
            )
            run["warnings"] = [*run.get("warnings", ()), warning]
