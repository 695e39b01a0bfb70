"""Plots that compare search methods: convergence, final gaps, run times and battery paths."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ljopt.arrays import Floats
from ljopt.report.facts import method_statistics
from ljopt.report.plots.style import PALETTE, READABLE, canvas, legend, logarithmic, panels
from ljopt.report.wording.words import case_name
from ljopt.store.results import IMPROVES_ON, Results, sign_of

Runs = list[dict[str, Any]]

# Gaps are drawn no lower than this: to a known optimum, and to the best that a run found.
_MIN_ERROR, _MIN_GAP = 1e-10, 1e-6
_MAX_PANELS = 12
_MARKERS = "osD^vPX*"


def _searches(runs: Runs) -> Runs:
    """Keep only the search runs, dropping the entries for designs found by an optimality proof."""
    return [run for run in runs if IMPROVES_ON not in run]


def _method_colours(results: Results) -> dict[str, str]:
    """The colour of each method, which is the same in every plot."""
    methods = dict.fromkeys(run["method"] for run in _searches(results.runs))
    return dict(zip(methods, cycle(PALETTE)))


def _compared(results: Results) -> list[Runs]:
    """The runs to show in the plots that compare methods, as one list for each case.

    All cases are included if any has several runs, and otherwise only the first. A case with no
    known optimum and no feasible run is left out.
    """
    cases = results.cases if "methods" in results.tables else results.cases[:1]
    searches = map(_searches, cases)
    return [
        runs for runs in searches if method_statistics.reference(runs, sign_of(results)) is not None
    ]


def _is_repeated(results: Results) -> bool:
    """Whether the methods were run from more than one seed."""
    return len({run["seed"] for run in results.cases[0]}) > 1


def _min_gap(runs: Runs) -> float:
    """The lower limit of a log axis that shows the runs' relative gap to the best objective.

    The limit is lower if the true optimum is known.
    """
    return _MIN_ERROR if any("optimum" in run["metrics"] for run in runs) else _MIN_GAP


def _panels(results: Results, title: str) -> tuple[Figure, Iterator[tuple[Any, Runs, float]]]:
    """Create a figure with one panel for each case, for plotting the gap to the best objective.

    Returns the figure, and each panel's axes, runs and scale factor. The factor turns a gap into
    the unit of the axes, which is per cent unless the best objective is zero.
    """
    cases = _compared(results)
    if len(cases) > _MAX_PANELS:
        title += f", in the first {_MAX_PANELS} cases"
    figure, grid = panels(min(len(cases), _MAX_PANELS), title)
    found = []
    for axes, runs in zip(grid, cases, strict=False):
        is_share = bool(method_statistics.reference(runs, sign_of(results)))
        what = "optimum" if _min_gap(runs) == _MIN_ERROR else "best found"
        axes.set(yscale="log", ylabel=f"Gap to the {what}{', %' if is_share else ''}")
        if len(results.cases) > 1:
            axes.set_title(case_name(runs[0]["case"]), fontsize="medium")
        logarithmic(axes.yaxis)
        found.append((axes, runs, 100.0 if is_share else 1.0))
    return figure, iter(found)


class _Histories:
    """The convergence history of each run: its best objective against evaluations so far.

    The histories are read from `convergence.csv`.
    """

    def __init__(self, results: Results) -> None:
        numbers = {id(run): number for number, run in enumerate(results.runs)}
        table = {
            n: rows.to_numpy()[:, 1:].T for n, rows in results.table("convergence").groupby("run")
        }
        self._of = {key: table.get(number, np.zeros((2, 0))) for key, number in numbers.items()}
        self._sign = sign_of(results)

    def gaps(self, runs: Runs, counts: Floats) -> dict[str, Floats]:
        """The relative gap to the best known objective after each number of evaluations, by method.

        Each array has a row for each run and a column for each number in `counts`. Methods that do
        not search are left out.
        """
        best, found = (
            method_statistics.reference(runs, self._sign) or 0.0,
            dict[str, list[Floats]](),
        )
        for run in runs:
            if run.get("stop"):
                when, values = self._of[id(run)]
                gaps = np.append(np.inf, method_statistics.gap(values, best, self._sign))
                found.setdefault(run["method"], []).append(
                    gaps[np.searchsorted(when, counts, "right")]
                )
        return {method: np.array(rows) for method, rows in found.items()}


def _counts(runs: Runs) -> Floats:
    """Evaluation counts at which to plot convergence: up to 250, on a logarithmic scale.

    They run from 1 to the number of evaluations in the longest run.
    """
    return np.unique(np.geomspace(1, max(run["evaluations"] or 1 for run in runs), 250).round())


def convergence(results: Results) -> Figure | None:
    """Each search method's gap to the best known objective, against the number of evaluations."""
    if "convergence" not in results.tables or not _compared(results):
        return None
    title = "Convergence (median and quartiles)" if _is_repeated(results) else "Convergence"
    figure, cases = _panels(results, title)
    histories, colours, lines = _Histories(results), _method_colours(results), {}
    for axes, runs, unit in cases:
        counts = _counts(runs)
        for method, gaps in histories.gaps(runs, counts).items():
            gaps = unit * np.maximum(gaps, _min_gap(runs))
            low, middle, high = np.quantile(gaps, [0.25, 0.5, 0.75], axis=0, method="nearest")
            (lines[method],) = axes.step(counts, middle, where="post", color=colours[method])
            axes.fill_between(
                counts, low, high, step="post", color=colours[method], alpha=0.15, lw=0
            )
        axes.set(xscale="log", xlabel="Evaluations")
        logarithmic(axes.xaxis)
    legend(figure, list(lines.values()), list(lines))
    return figure


def targets(results: Results) -> Figure | None:
    """The share of accuracy targets that each method has met, against the number of evaluations.

    Each target is a relative gap to the best known objective.
    """
    if not {"convergence", "methods"} <= set(results.tables) or not (cases := _compared(results)):
        return None
    histories, counts = _Histories(results), _counts(_searches(results.runs))
    lowest = 100 * max(map(_min_gap, cases))
    levels, reached = np.geomspace(1, lowest, 41), dict[str, list[Floats]]()
    for runs in cases:
        for method, gaps in histories.gaps(runs, counts).items():
            reached.setdefault(method, []).extend((gaps[..., None] <= levels).mean(axis=2))
    figure, colours = canvas(), _method_colours(results)
    axes = figure.subplots()
    lines = [
        axes.plot(counts, 100 * np.mean(x, axis=0), color=colours[m], lw=2)[0]
        for m, x in reached.items()
    ]
    axes.set(xscale="log", xlabel="Evaluations", ylabel="Targets reached, %", ylim=(0, 101))
    axes.set_title(f"Targets reached: relative gaps from 1 down to {lowest:g}, over all runs")
    logarithmic(axes.xaxis)
    legend(figure, lines, list(reached))
    return figure


def final_values(results: Results) -> Figure | None:
    """The final gap to the best known objective of each feasible run, with each method's median."""
    if not _is_repeated(results) or not _compared(results):
        return None
    figure, cases = _panels(results, "Final values: each feasible run, and the median")
    colours, marks = _method_colours(results), {}
    for axes, runs, unit in cases:
        for place, (method, gaps) in enumerate(
            method_statistics.gaps(runs, sign_of(results)).items()
        ):
            gaps = unit * np.maximum(gaps, _min_gap(runs))
            across = place + np.linspace(-0.25, 0.25, len(gaps) + 2)[1:-1]
            marker = _MARKERS[list(colours).index(method) % len(_MARKERS)]
            marks[method] = axes.scatter(
                across, gaps, 18, colours[method], marker=marker, alpha=0.8
            )
            axes.plot(
                [place - 0.35, place + 0.35], [np.quantile(gaps, 0.5, method="nearest")] * 2, "k"
            )
        axes.set(xticks=[], xlabel="Method")
    legend(figure, list(marks.values()), list(marks))
    return figure


def gap_against_time(results: Results) -> Figure | None:
    """Each run's final gap to the best known objective, against its search time in seconds."""
    if (
        len(colours := _method_colours(results)) < 2
        or "methods" not in results.tables
        or not _compared(results)
    ):
        return None
    figure, cases = _panels(results, "Gap against time")
    marks = {}
    for axes, runs, unit in cases:
        for method, gaps in method_statistics.gaps(runs, sign_of(results)).items():
            seconds = [
                max(run["search_seconds"] or 0, 1e-6) for run in runs if run["method"] == method
            ]
            marker = _MARKERS[list(colours).index(method) % len(_MARKERS)]
            gaps = unit * np.maximum(gaps, _min_gap(runs))
            marks[method] = axes.scatter(
                seconds, gaps, 30, colours[method], marker=marker, alpha=0.8
            )
        axes.set(xscale="log", xlabel="Time, s")
        low, high = axes.get_xlim()
        axes.set_xlim(10 ** np.floor(np.log10(low)), 10 ** np.ceil(np.log10(high)))
        logarithmic(axes.xaxis)
    legend(figure, list(marks.values()), list(marks))
    return figure


def paths(results: Results) -> Figure | None:
    """Energy stored in the battery over time under each dispatch method, and its feasible range."""
    if "paths" not in results.tables or not (table := results.table("paths"))["highest_kwh"].any():
        return None
    periods = list(table.groupby("period", sort=False)) if "period" in table else [("", table)]
    columns = min(len(periods), 4)
    rows = -(-len(periods) // columns)
    figure, colours = canvas(1.6 + 2.4 * rows), _method_colours(results)
    grid = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for axes, (name, period) in zip(grid, periods, strict=False):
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
    for axes in grid[len(periods) :]:
        axes.remove()
    is_cut = len(shown) < len(period)
    figure.suptitle("The battery's path in the first week" if is_cut else "The battery's path")
    figure.supylabel("Stored energy, kWh", fontsize="medium")
    legend(figure, list(drawn.values()), list(drawn))
    return figure
