"""Plots of how the best design changes across the cases of a sweep or a sensitivity study."""

from itertools import cycle
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ljopt.arrays import Floats
from ljopt.report.plots.style import (
    BLACK,
    PALETTE,
    READABLE,
    canvas,
    colour,
    colour_bar,
    fix_ticks,
    legend,
    panels,
)
from ljopt.report.wording.words import (
    case_name,
    cell,
    heading,
    in_displayed_unit,
    key_label,
    number,
)
from ljopt.simulation.metrics import METRICS
from ljopt.store.results import Results, design_variables, value_of_run

Runs = list[dict[str, Any]]

_MAX_PANELS, _MAX_LABELS = 6, 12
# A heat map has its values written in it if it has at most this many cells along each side.
_MAX_LABELLED_CELLS = 10
_HATCHES = ("", "//", "..", "xx")


def _metric(results: Results) -> str:
    """Name of the metric or variable to plot in a sweep: `report.metric`, or else the objective."""
    return str(results.summary["report"]["metric"] or results.summary["objective"])


def _values(results: Results, runs: Runs, name: str) -> Floats:
    """Each run's value of a metric or variable, in its displayed unit. NaN if it is infeasible."""
    own = "objective" if name == results.summary["objective"] else name
    found = [
        run["break_even"]["value"]
        if name == "break_even" and "break_even" in run
        else value_of_run(run, own)
        for run in runs
    ]
    kept = [
        x if run["feasible"] and type(x) in (int, float) else np.nan
        for run, x in zip(runs, found, strict=True)
    ]
    return np.asarray(in_displayed_unit(name, np.array(kept, dtype=float)))


def _levels(runs: Runs, key: str) -> list[Any]:
    """The distinct values of a config key across a sweep's runs, in order of first appearance."""
    levels: list[Any] = []
    for run in runs:
        if run["case"][key] not in levels:  # A value may be a mapping, which a set cannot hold.
            levels.append(run["case"][key])
    return levels


def _label_levels(axis: Any, levels: list[Any]) -> None:
    """Label an axis with a swept key's values, skipping some evenly if there are many."""
    every = -(-len(levels) // _MAX_LABELS)
    fix_ticks(
        axis, range(0, len(levels), every), [fill(number(x)[:48], 16) for x in levels[::every]]
    )


def sweep(results: Results) -> Figure | None:
    """The best design's result and sizes at each value of the swept setting."""
    runs, keys = results.best_of_cases, results.summary["sweep"]
    if len(keys) != 1 or keys[0] in ("problem", "problem.name") or not _metric(results):
        return None
    levels = _levels(runs, keys[0])
    variables = [key for run in runs for key in design_variables(run)]
    names = dict.fromkeys([_metric(results), "break_even", *variables])
    not_zero = [name for name in names if np.nan_to_num(_values(results, runs, name)).any()]
    if not (drawn := not_zero[:_MAX_PANELS]):
        return None
    figure, grid = panels(len(drawn), f"The answer against {key_label(keys[0])}")
    is_numeric, lines = all(type(x) in (int, float) for x in levels), {}
    families = _levels(runs, "case") if "case" in runs[0]["case"] else [None]
    for axes, name in zip(grid, drawn, strict=True):
        for family, shade, marker in zip(families, cycle(PALETTE), cycle("osD^v"), strict=False):
            own = [run for run in runs if run["case"].get("case") == family]
            places = np.array(
                [x if is_numeric else levels.index(x) for x in (r["case"][keys[0]] for r in own)]
            )
            if family is None:
                shade = colour(name.removeprefix("system.")) if name.startswith("system.") else "k"
            order = np.argsort(places)
            (lines[family],) = axes.plot(
                places[order],
                _values(results, own, name)[order],
                color=shade,
                marker=marker,
                ms=4,
                ls="-" if is_numeric else "",
            )
        axes.set(
            xlabel=fill(key_label(keys[0]), 34), ylabel=fill(heading(name, results, axis=True), 26)
        )
        axes.yaxis.set_major_formatter(READABLE)
        if is_numeric:
            axes.xaxis.set_major_formatter(READABLE)
        else:
            _label_levels(axes.xaxis, levels)
        if len(drawn) > 1 and is_numeric:
            axes.locator_params(axis="x", nbins=4)
        elif len(drawn) > 1:
            axes.tick_params(axis="x", labelrotation=90)
    if families != [None]:
        legend(figure, list(lines.values()), list(map(str, lines)))
    return figure


def _plane(results: Results, title: str) -> tuple[Figure, Any, Runs, tuple[int, int]] | None:
    """Create an empty figure whose two axes are the first two settings of a sweep.

    Returns the figure, its axes, the runs to show and the shape of their grid, or None if there is
    no such grid. The runs are those with every other key at its first value.
    """
    runs, keys = results.best_of_cases, results.summary["sweep"]
    if len(keys) < 2:
        return None
    rest = {key: value for key, value in runs[0]["case"].items() if key not in keys[:2]}
    runs = [run for run in runs if all(run["case"][key] == value for key, value in rest.items())]
    rows, columns = _levels(runs, keys[0]), _levels(runs, keys[1])
    if len(runs) != len(rows) * len(columns):  # A value is listed twice.
        return None
    figure = canvas(4.8)
    axes = figure.subplots()
    axes.set(
        title=f"{title} ({case_name(rest)})" if rest else title,
        ylabel=key_label(keys[0]),
        xlabel=key_label(keys[1]),
    )
    _label_levels(axes.yaxis, rows)
    _label_levels(axes.xaxis, columns)
    axes.grid(False)
    return figure, axes, runs, (len(rows), len(columns))


def _cell_edges(shape: tuple[int, int]) -> tuple[Any, Any]:
    """The x and y coordinates of the cell edges of a heat map with `shape` rows and columns.

    From centres alone, a lone row would have no height.
    """
    rows, columns = shape
    return np.arange(-0.5, columns), np.arange(-0.5, rows)


def heat_map(results: Results) -> Figure | None:
    """A heat map of the best design's result at each pair of values of two swept settings."""
    name = _metric(results)
    if not name or not (plane := _plane(results, heading(name, results))):
        return None
    figure, axes, runs, shape = plane
    values = _values(results, runs, name).reshape(shape)
    image = axes.pcolormesh(*_cell_edges(shape), np.ma.masked_invalid(values), cmap="viridis")
    colour_bar(image, heading(name, results, axis=True))
    if max(shape) > _MAX_LABELLED_CELLS:
        return figure
    for (row, column), value in np.ndenumerate(values):
        is_dark = np.isfinite(value) and image.norm(value) < 0.6
        text = number(float(value)) if np.isfinite(value) else cell(name, None)
        axes.text(
            column, row, text, ha="center", va="center", color="w" if is_dark else "k", size=9
        )
    return figure


def architecture_map(results: Results) -> Figure | None:
    """The kinds of equipment in the best design, at each pair of values of two swept settings."""
    if results.summary["task"] != "size" or not any(run["design"] for run in results.runs):
        return None
    if not (plane := _plane(results, "The winning architecture")):
        return None
    figure, axes, runs, shape = plane
    names = [run["architecture"] if run["feasible"] else "none feasible" for run in runs]
    kinds = list(dict.fromkeys(names))
    shades = [x for x in PALETTE if x != BLACK]
    codes = np.reshape([kinds.index(x) for x in names], shape)
    patches = []
    for code in range(len(kinds)):
        shade, hatch = shades[code % len(shades)], _HATCHES[code // len(shades) % len(_HATCHES)]
        own = np.ma.masked_not_equal(codes, code)
        axes.pcolor(
            *_cell_edges(shape),
            own,
            cmap=ListedColormap([shade]),
            hatch=hatch,
            ec="w",
            lw=0.5,
        )
        patches.append(Patch(facecolor=shade, hatch=hatch))
    legend(figure, patches, kinds)
    return figure


def tornado(results: Results) -> Figure | None:
    """A tornado chart of how much the result changes when one setting at a time is varied."""
    runs, name = results.best_of_cases, _metric(results)
    if (
        not results.summary["sensitivity"]
        or not name
        or np.isnan(base := _values(results, runs[:1], name)[0])
    ):
        return None
    bars = []
    for key in results.summary["sensitivity"]:
        own = [run for run in runs if key in run["case"]]
        ends = [
            (x, run["case"][key])
            for x, run in zip(_values(results, own, name), own, strict=True)
            if np.isfinite(x)
        ]
        ends = sorted([(base, None), *ends], key=lambda end: end[0])
        bars.append((ends[-1][0] - ends[0][0], key, ends[0], ends[-1]))
    figure = canvas(1.4 + 0.45 * len(bars))
    axes = figure.subplots()
    bars.sort(key=lambda bar: bar[0])
    for place, (_, _, *ends) in enumerate(bars):
        for (value, setting), shade, side in zip(ends, PALETTE, ("right", "left"), strict=False):
            axes.barh(place, value - base, 0.6, base, color=shade)
            if setting is not None:
                axes.text(value, place, f" {number(setting)[:24]} ", ha=side, va="center", size=9)
    axes.axvline(base, color="k", lw=1)
    fix_ticks(axes.yaxis, range(len(bars)), [fill(key_label(bar[1]), 45) for bar in bars])
    axes.set(
        title="Sensitivity, with each key's value at the end of its bar",
        xlabel=heading(name, results, axis=True),
    )
    axes.use_sticky_edges = False
    axes.margins(x=0.12)
    axes.xaxis.set_major_formatter(READABLE)
    axes.locator_params(axis="x", nbins=5)
    return figure


def trade_off(results: Results) -> Figure | None:
    """The trade-off between two metrics over the cases' best designs, with its Pareto front."""
    summary, runs = results.summary, results.best_of_cases
    limited = [key.split(".")[1] for key in summary["sweep"] if key.startswith("constraints.")]
    pair = summary["report"]["trade_off"] or [*limited[:1], summary["objective"]]
    if len(pair) < 2 or len(runs) < 2:
        return None
    points = np.array([_values(results, runs, name) for name in pair]).T
    points = points[np.isfinite(points).all(axis=1)]
    costs = points * [
        -1 if name in METRICS and METRICS[name].higher_is_better else 1 for name in pair
    ]
    order = np.lexsort(costs.T[::-1])
    on_front = order[
        costs[order, 1] < np.minimum.accumulate(np.append(np.inf, costs[order, 1]))[:-1]
    ]
    figure = canvas()
    axes = figure.subplots()
    marks = axes.plot(*points[on_front].T, "o-", color=PALETTE[0])
    if len(beaten := np.delete(points, on_front, axis=0)):
        marks += axes.plot(*beaten.T, "x", color=PALETTE[-1])
        legend(figure, marks, ["The front", "Beaten in both"])
    axes.set(
        title="Trade-off",
        xlabel=heading(pair[0], results, axis=True),
        ylabel=heading(pair[1], results, axis=True),
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(READABLE)
    axes.locator_params(axis="x", nbins=7)
    return figure
