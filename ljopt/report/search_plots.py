"""Plots of how the methods fared."""

from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from ljopt.report.style import PALETTE, READABLE, canvas, legend
from ljopt.store.results import Results

# Gaps are drawn no lower than this: to a known optimum, and to the best that a run found.
_LEAST_ERROR, _LEAST_GAP = 1e-10, 1e-4


def method_colours(results: Results) -> dict[str, str]:
    return dict(zip(dict.fromkeys(run["method"] for run in results.runs), cycle(PALETTE)))


def convergence(results: Results) -> Figure | None:
    """How far each method's best point was from the best known, as evaluations went by."""
    best = results.best
    if "convergence" not in results.tables or not best or not best["feasible"]:
        return None
    histories = dict(list(results.table("convergence").groupby("run")))
    known = best.get("metrics", {}).get("optimum")
    reference = best["objective"] if known is None else known
    sign, scale = -1 if results.summary["maximised"] else 1, abs(reference) / 100 or 1
    figure, runs = canvas(), results.first_case
    axes = figure.subplots()
    methods = list(dict.fromkeys(runs[number]["method"] for number in histories))
    lines = []
    for method in methods:
        shade = method_colours(results)[method]
        numbers = [number for number, run in enumerate(runs) if run["method"] == method]
        counts = np.unique(
            np.geomspace(1, max(runs[n]["evaluations"] for n in numbers), 300).round()
        )
        gaps = np.full((len(numbers), len(counts)), np.inf)
        for row, number in zip(gaps, numbers, strict=True):
            if (history := histories.get(number)) is not None:
                gap = np.append(np.inf, sign * (history["objective"] - reference) / scale)
                row[:] = np.maximum(
                    gap[np.searchsorted(history["evaluations"], counts, "right")],
                    _LEAST_GAP if known is None and reference else _LEAST_ERROR,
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


def gap_against_time(results: Results) -> Figure | None:
    """Each run's gap to the best, against the time that it took."""
    best, colours = results.best, method_colours(results)
    if len(colours) < 2 or not best or not best["feasible"]:
        return None
    figure, scale = canvas(), abs(best["objective"]) / 100 or 1
    axes, marks = figure.subplots(), {}
    for (method, shade), marker in zip(colours.items(), cycle("osD^vPX*")):
        if runs := [
            run for run in results.first_case if run["method"] == method and run["feasible"]
        ]:
            gaps = [abs(run["objective"] - best["objective"]) / scale for run in runs]
            seconds = [max(run["search_seconds"], 1e-6) for run in runs]
            marks[method] = axes.scatter(
                seconds, gaps, 45, shade, marker=marker, alpha=0.8, clip_on=False
            )
    axes.set_yscale("symlog", linthresh=0.01, linscale=0.5)
    axes.set(
        xscale="log",
        title="Gap against time",
        xlabel="Time, s",
        ylim=(0, 2 * max(axes.dataLim.y1, 0.05)),
    )
    axes.set_ylabel("Gap to the best found" + (", %" if best["objective"] else ""))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(READABLE)
        axis.set_minor_formatter("")
    legend(figure, list(marks.values()), list(marks))
    return figure


def paths(results: Results) -> Figure | None:
    """The battery's path by each method, inside the envelope of possible charges."""
    if "paths" not in results.tables or not (table := results.table("paths"))["highest_kwh"].any():
        return None
    periods = list(table.groupby("period", sort=False)) if "period" in table else [("", table)]
    columns = min(len(periods), 4)
    rows = -(-len(periods) // columns)
    figure, colours = canvas(1.6 + 2.4 * rows), method_colours(results)
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for axes, (name, period) in zip(panels, periods, strict=False):
        shown = period[period["hour"] <= 7 * 24]
        drawn = {
            "Envelope": axes.fill_between(
                shown["hour"], shown["lowest_kwh"], shown["highest_kwh"], color="#e4e4e4"
            )
        }
        names = [column for column in shown if column.startswith("by_")]
        for column, dashes in zip(names, cycle(["-", "--", "-.", ":"])):
            method = column[3:-4]
            (drawn[method],) = axes.plot(
                shown["hour"], shown[column], dashes, color=colours.get(method, PALETTE[0]), lw=2
            )
        axes.set(
            title=name if len(periods) > 1 else "",
            xlabel="Time from the start, h",
            xlim=(0, shown["hour"].max()),
        )
        axes.yaxis.set_major_formatter(READABLE)
    for axes in panels[len(periods) :]:
        axes.set_visible(False)
    figure.suptitle("The battery's path" + " in the first week" * (len(shown) < len(period)))
    figure.supylabel("Stored energy, kWh", fontsize="medium")
    legend(figure, list(drawn.values()), list(drawn))
    return figure
