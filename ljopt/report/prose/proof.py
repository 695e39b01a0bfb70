"""Sentences and a table on what a branch-and-bound proof shows about the best design.

A proven figure is rounded so that it stays true: a bound and a range outwards, and a gap up.
"""

import re
from collections.abc import Callable
from math import ceil, floor, log10
from typing import Any

from ljopt.report.wording.words import Listing, number, quantity, title_of
from ljopt.store.results import IMPROVES_ON, Results, sign_of

Run = dict[str, Any]

_ENDINGS = {
    "max_evaluations": "Raising evidence.proof.max_evaluations may narrow that gap.",
    "max_seconds": "Raising the method's max_seconds may narrow that gap.",
    "interrupted": "The proof was interrupted, and that is as far as it got.",
}


def _rounded(value: float, direction: int, digits: int = 4) -> float:
    """A number rounded to `digits` significant digits: up if `direction` is 1, and down if -1.

    Whole digits are never rounded away.
    """
    if not value or isinstance(value, int):
        return value
    scale = 10.0 ** max(digits - 1 - floor(log10(abs(value))), 0)
    return (ceil if direction > 0 else floor)(round(value * scale, 6)) / scale


def gap_of(run: Run) -> str:
    """A run's proven optimality gap in per cent, as text with no unit. Empty if none is proven."""
    if run.get("proven_bound") is None or not run["feasible"]:
        return ""
    if run.get("proof", {}).get("stop") == "optimal":
        return "0"
    gap = abs(run["objective"] - run["proven_bound"]) / (abs(run["objective"]) or 1)
    return number(_rounded(100 * gap, 1, 2), 2)


def gap_in_words(results: Results) -> str:
    """The best run's proven optimality gap as text with its unit.

    The unit is per cent or, if the objective is too near zero, the objective's own.
    """
    best = results.best or {}
    gap = abs(best["objective"] - best["proven_bound"])
    if gap < abs(best["objective"]):
        return f"{gap_of(best)}%"
    return quantity(results.summary["objective"], _rounded(gap, 1, 2), results)


def scope(proof: Run) -> str:
    """A phrase that says which dispatch strategies an optimality proof is valid for.

    An example is "run under load_following".
    """
    if strategies := proof.get("strategies"):
        return f"run under {' or '.join(strategies)}"
    whole = " with the generator on or off for whole steps" if proof.get("whole_steps") else ""
    return f"however it is dispatched{whole}"


def _record(proof: Run) -> str:
    """A phrase that names the input data that an optimality proof applies to.

    It is "this record" or "these typical days".
    """
    return "these typical days" if proof.get("typical_days") else "this record"


def in_brief(results: Results) -> str:
    """One sentence on how near the optimum the best design is proven to be. Empty if unproven."""
    best = results.best or {}
    if "proof" not in best or not (gap := gap_of(best)):
        return ""
    return (
        f"On {_record(best['proof'])} and this model, no feasible design within the ranges, run "
        f"this way, is {'' if gap == '0' else f'over {gap_in_words(results)} '}better."
    )


def sentences(results: Results) -> list[str]:
    """Sentences on the best run's proven optimality gap, or on why none is proven."""
    best, name = results.best or {}, results.summary["objective"]
    proof, lines = best.get("proof", {}), _improvement(results)
    limit = f"That holds on {_record(proof)} and this model only."
    if name == "npv":
        limit = f"That holds on {_record(proof)}, this model and this baseline only."
    if proof.get("stop") == "infeasible":
        return [f"Proven infeasible: within the ranges, {scope(proof)}, {proof['reason']}.", limit]
    if best.get("proven_bound") is None or not proof:
        return lines + ([f"There is no proven bound, as {proof['reason']}."] if proof else [])
    is_higher, title = sign_of(results) < 0, title_of(name).lower()
    start = f"Proven by {proof['by']}: no feasible design within the ranges, {scope(proof)},"
    if proof["stop"] == "optimal":
        lines.append(f"{start} has a {'higher' if is_higher else 'lower'} {title}.")
        if (
            proof["designs"]
            and proof["simulated"] < proof["designs"]
            and "program" not in proof["by"]
        ):
            lines.append(
                f"It simulated {proof['simulated']:,} of the {proof['designs']:,} designs."
            )
        return [*lines, limit]
    bound = quantity(name, _rounded(best["proven_bound"], -sign_of(results)), results)
    article = "an" if title[0] in "aeiou" else "a"
    lines.append(f"{start} has {article} {title} {'above' if is_higher else 'below'} {bound}.")
    if not best["feasible"]:
        return [*lines, "Whether any design is feasible is not settled.", limit]
    gap = quantity(name, _rounded(abs(best["objective"] - best["proven_bound"]), 1, 2), results)
    margin = gap_in_words(results)
    conclusion = "" if margin == gap else f", so none is over {margin} better"
    lines += [f"This one is within {gap} of that{conclusion}.", limit]
    if not proof["strategies"] and proof["stop"] != "gap_fraction":
        lines.append("Some of that gap is the worth of foresight, which the bound allows for.")
    return lines + ([_ENDINGS[proof["stop"]]] if proof["stop"] in _ENDINGS else [])


def _improvement(results: Results) -> list[str]:
    """A sentence saying that the optimality proof found a better design than the search did.

    It is returned as a list, which is empty if the proof found none.
    """
    best, name = results.best or {}, results.summary["objective"]
    if IMPROVES_ON not in best:
        return []
    beaten = results.runs[best[IMPROVES_ON]]
    if not beaten["feasible"]:
        return [f"The proof found this design; {beaten['method']} found none that was feasible."]
    gain = abs(best["objective"] - beaten["objective"]) / (abs(beaten["objective"]) or 1)
    return [
        f"The proof found this design, which is {number(100 * gain, 2)}% better than the "
        f"{quantity(name, beaten['objective'], results)} that {beaten['method']} found."
    ]


def ranges(results: Results, name: Callable[[str], str] = str) -> Listing:
    """A table of each variable's bounds, and the range that all near-optimal designs lie in.

    The narrower range comes from the optimality proof, and is left out if none was proven. `name`
    gives the label of a variable's dotted key.
    """
    proof = (results.best or {}).get("proof", {})
    if not (near := proof.get("near_ranges")):
        rows = [[name(key), _plain(x)] for key, x in proof.get("ranges", {}).items()]
        is_proven = proof.get("value") is not None or proof.get("stop") == "infeasible"
        return Listing("The ranges of the proof", rows if is_proven else [], ["Variable", "Range"])
    rows = []
    for key, searched in proof["ranges"].items():
        ends = [
            number(_rounded(x, way, 3)) for x, way in zip(near.get(key, ()), (-1, 1), strict=False)
        ]
        rows.append([name(key), _plain(searched), " to ".join(dict.fromkeys(ends))])
    share = number(100 * proof["near_fraction"])
    return Listing(
        f"By the proof, any design within {share}% of the best has its sizes in these ranges",
        rows,
        ["Variable", "Searched", f"Within {share}%"],
    )


def _plain(searched: str) -> str:
    """Rewrite quoted option names in a text as plain words: 'load_following' as load following."""
    return re.sub(r"'([a-z_]+)'", lambda option: option[1].replace("_", " "), searched)
