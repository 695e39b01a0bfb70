"""Plots of how the methods fared."""

from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from ljopt.report.style import PALETTE, READABLE, canvas, legend
from ljopt.store.results import Results

_LEAST_GAP = 1e-10


def convergence(results: Results) -> Figure | None:
    """How far each method's best point was from the best known, as evaluations went by."""
    best = results.best
    if "convergence" not in results.tables or not best or not best["feasible"]:
        return None
    histories = dict(list(results.table("convergence").groupby("run")))
    known = best.get("metrics", {}).get("optimum")
    reference = best["objective"] if known is None else known
    sign, scale = -1 if results.summary["maximised"] else 1, abs(reference) / 100 or 1
    figure, runs = canvas(), results.runs
    axes = figure.subplots()
    methods = list(dict.fromkeys(run["method"] for run in runs))
    lines = []
    for method, shade in zip(methods, cycle(PALETTE)):
        numbers = [number for number, run in enumerate(runs) if run["method"] == method]
        counts = np.unique(
            np.geomspace(1, max(runs[n]["evaluations"] for n in numbers), 300).round()
        )
        gaps = np.full((len(numbers), len(counts)), np.inf)
        for row, number in zip(gaps, numbers, strict=True):
            if (history := histories.get(number)) is not None:
                gap = np.append(np.inf, sign * (history["objective"] - reference) / scale)
                row[:] = np.maximum(
                    gap[np.searchsorted(history["evaluations"], counts, "right")], _LEAST_GAP
                )
        low, middle, high = np.quantile(gaps, [0.25, 0.5, 0.75], axis=0, method="nearest")
        lines += axes.step(counts, middle, where="post", color=shade)
        axes.fill_between(counts, low, high, step="post", color=shade, alpha=0.2, lw=0)
    what = "best found" if known is None else "known optimum"
    bands = " (median and quartiles)" if len(runs) > len(methods) else ""
    axes.set(xscale="log", yscale="log", title=f"Convergence{bands}", xlabel="Evaluations")
    axes.set_ylabel(f"Gap to the {what}" + (", %" if reference else ""))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(READABLE)
        axis.set_minor_formatter("")
    legend(figure, lines, methods)
    return figure
