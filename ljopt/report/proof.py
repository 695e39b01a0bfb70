"""What a proof by branch and bound shows: in sentences, in a table, and as a plot.

A proven figure is rounded so that it stays true: a bound and a range outwards, and a gap up.
"""

from math import ceil, floor, log10
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ljopt.report.style import PALETTE, READABLE, canvas, legend, logarithmic
from ljopt.report.words import Listing, heading, number, quantity, shown, title_of
from ljopt.store.results import IMPROVES_ON, Results, sign_of

Run = dict[str, Any]

_ENDINGS = {
    "max_evaluations": "Raising evidence.proof.max_evaluations may narrow that gap.",
    "max_seconds": "Raising the method's max_seconds may narrow that gap.",
    "interrupted": "The proof was interrupted, and that is as far as it got.",
}
# The plot's axis of cost reaches at least this share of the best to each side of the final gap.
_LEAST_SPAN = 0.1


def _rounded(value: float, direction: int, digits: int = 4) -> float:
    """A number rounded to the digits that are shown: up if `direction` is 1, and down if -1."""
    if not value or isinstance(value, int):
        return value
    scale = 10.0 ** max(digits - 1 - floor(log10(abs(value))), 0)
    return (ceil if direction > 0 else floor)(round(value * scale, 6)) / scale


def gap_of(run: Run) -> str:
    """The proven gap of a case's best run in per cent, or nothing if it has none."""
    if run.get("proven_bound") is None or not run["feasible"]:
        return ""
    if run.get("proof", {}).get("stop") == "optimal":
        return "0"
    gap = abs(run["objective"] - run["proven_bound"]) / (abs(run["objective"]) or 1)
    return number(_rounded(100 * gap, 1, 2), 2)


def _scope(proof: Run) -> str:
    """The dispatch that a proof holds for, in words."""
    if strategies := proof.get("strategies"):
        return f"run under {' or '.join(strategies)}"
    whole = " with the generator on or off for whole steps" if proof.get("whole_steps") else ""
    return f"however it is dispatched{whole}"


def _record(proof: Run) -> str:
    """The load and weather that a proof holds on, in words."""
    return "these typical days" if proof.get("typical_days") else "this record"


def in_brief(results: Results) -> str:
    """How near the best the answer is proven to be, in one sentence; or nothing."""
    best = results.best or {}
    if "proof" not in best or not (gap := gap_of(best)):
        return ""
    return (
        f"On {_record(best['proof'])} and this model, no feasible design within the ranges, run "
        f"this way, is {'' if gap == '0' else f'over {gap}% '}better."
    )


def sentences(results: Results) -> list[str]:
    """What is proven of the best run, or why nothing is."""
    best, name = results.best or {}, results.summary["objective"]
    proof, lines = best.get("proof", {}), _improvement(results)
    limit = f"That holds on {_record(proof)} and this model only."
    if proof.get("stop") == "infeasible":
        return [f"Proven infeasible: within the ranges, {_scope(proof)}, {proof['reason']}.", limit]
    if best.get("proven_bound") is None or not proof:
        return lines + ([f"There is no proven bound, as {proof['reason']}."] if proof else [])
    is_higher, title = sign_of(results) < 0, title_of(name).lower()
    start = f"Proven by {proof['by']}: no feasible design within the ranges, {_scope(proof)},"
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
    lines.append(f"{start} has a {title} {'above' if is_higher else 'below'} {bound}.")
    if not best["feasible"]:
        return [*lines, "Whether any design is feasible is not settled.", limit]
    gap = quantity(name, _rounded(abs(best["objective"] - best["proven_bound"]), 1, 2), results)
    lines += [f"This one is within {gap} of that, so none is over {gap_of(best)}% better.", limit]
    if not proof["strategies"] and proof["stop"] != "gap_fraction":
        lines.append("Some of that gap is the worth of foresight, which the bound allows for.")
    return lines + ([_ENDINGS[proof["stop"]]] if proof["stop"] in _ENDINGS else [])


def _improvement(results: Results) -> list[str]:
    """A sentence, if the proof found the best design and no search did."""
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


def ranges(results: Results) -> Listing:
    """The ranges that the proof is over, and where in each a nearly best design can lie."""
    proof = (results.best or {}).get("proof", {})
    if not (near := proof.get("near_ranges")):
        rows = [list(pair) for pair in proof.get("ranges", {}).items()]
        is_proven = proof.get("value") is not None or proof.get("stop") == "infeasible"
        return Listing("The ranges of the proof", rows if is_proven else [], ["Variable", "Range"])
    rows = []
    for key, searched in proof["ranges"].items():
        ends = [
            number(_rounded(x, way, 3)) for x, way in zip(near.get(key, ()), (-1, 1), strict=False)
        ]
        rows.append([key, searched, " to ".join(dict.fromkeys(ends))])
    share = number(100 * proof["near_fraction"])
    return Listing(
        f"By the proof, any design within {share}% of the best has its sizes in these ranges",
        rows,
        ["Variable", "Searched", f"Within {share}%"],
    )


def proof(results: Results) -> Figure | None:
    """The proven bound and the best design's objective, closing as the proof went on."""
    if "proof" not in results.tables:
        return None
    name, table = results.summary["objective"], results.table("proof").astype(float)
    count, bound, best = (table[column].to_numpy() for column in ("evaluations", "bound", "best"))
    if np.isfinite(bound).sum() < 2 or not np.isfinite(best[-1]):
        return None
    figure, count = canvas(), np.maximum(count, max(count[1] / 2, 1))
    values, gaps = figure.subplots(1, 2)
    lines = [
        values.step(count, shown(name, own), where="post", color=colour, lw=2)[0]
        for own, colour in ((best, PALETTE[0]), (bound, PALETTE[1]))
    ]
    final = shown(name, best[-1])
    span = max(3 * abs(final - shown(name, bound[-1])), _LEAST_SPAN * abs(final)) or 1
    values.set(ylabel=heading(name, results, axis=True), title="The bound and the best design")
    above = min(max(1.1 * np.nanmax(np.abs(shown(name, best) - final)), span / 3), 2 * span)
    values.set_ylim(sorted([final - sign_of(results) * span, final + sign_of(results) * above]))
    figure.suptitle(f"Over the ranges, {_scope((results.best or {})['proof'])}", fontsize="medium")
    values.yaxis.set_major_formatter(READABLE)
    gap = 100 * np.abs(best - bound) / np.where(best != 0, np.abs(best), 1)
    gaps.step(count, np.where(gap > 0, gap, np.nan), where="post", color=PALETTE[6], lw=2)
    gaps.set(
        ylabel="Proven gap, %", title="The gap between them" + ", down to 0" * bool(gap[-1] == 0)
    )
    if (gap > 0).any():
        gaps.set(yscale="log", ylim=10.0 ** np.array([floor(log10(gap[gap > 0].min())), 2.1]))
        logarithmic(gaps.yaxis)
    for axes in (values, gaps):
        axes.set(
            xscale="log", xlabel="Evaluations", xlim=(10 ** floor(log10(count[0])), 1.3 * count[-1])
        )
        logarithmic(axes.xaxis)
    legend(figure, lines, ["Best design", "Proven bound"])
    return figure
