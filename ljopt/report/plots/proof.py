"""The plot of how branch and bound narrows the optimality gap."""

from math import floor, log10

import numpy as np
from matplotlib.figure import Figure

from ljopt.report.plots.style import PALETTE, READABLE, canvas, legend, logarithmic
from ljopt.report.prose.proof import scope
from ljopt.report.wording.words import heading, in_displayed_unit
from ljopt.store.results import Results, sign_of

# The plot's axis of cost reaches at least this share of the best to each side of the final gap.
_MIN_SPAN = 0.1


def proof(results: Results) -> Figure | None:
    """Progress of the optimality proof: the best design's objective, the bound and their gap."""
    if "proof" not in results.tables:
        return None
    name, table = results.summary["objective"], results.table("proof").astype(float)
    count, bound, best = (table[column].to_numpy() for column in ("evaluations", "bound", "best"))
    if np.isfinite(bound).sum() < 2 or not np.isfinite(best[-1]):
        return None
    figure, count = canvas(), np.maximum(count, max(count[1] / 2, 1))
    values, gaps = figure.subplots(1, 2)
    lines = [
        values.step(count, in_displayed_unit(name, own), where="post", color=colour, lw=2)[0]
        for own, colour in ((best, PALETTE[0]), (bound, PALETTE[1]))
    ]
    final = in_displayed_unit(name, best[-1])
    span = max(3 * abs(final - in_displayed_unit(name, bound[-1])), _MIN_SPAN * abs(final)) or 1
    values.set(ylabel=heading(name, results, axis=True), title="The bound and the best design")
    above = min(
        max(1.1 * np.nanmax(np.abs(in_displayed_unit(name, best) - final)), span / 3), 2 * span
    )
    values.set_ylim(sorted([final - sign_of(results) * span, final + sign_of(results) * above]))
    figure.suptitle(f"Over the ranges, {scope((results.best or {})['proof'])}", fontsize="medium")
    values.yaxis.set_major_formatter(READABLE)
    gap = 100 * np.abs(best - bound) / np.where(best != 0, np.abs(best), 1)
    gaps.step(count, np.where(gap > 0, gap, np.nan), where="post", color=PALETTE[6], lw=2)
    title = "The gap between them, down to 0" if gap[-1] == 0 else "The gap between them"
    gaps.set(ylabel="Proven gap, %", title=title)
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
