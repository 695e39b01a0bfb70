"""Plots of a site assessment, with a panel for each of the site's series."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ljopt.report.plots.style import (
    PALETTE,
    READABLE,
    bars,
    canvas,
    colour,
    fix_ticks,
    legend,
    logarithmic,
)
from ljopt.report.wording.words import MONTHS, series_name
from ljopt.store.results import Results

_COLUMNS = 3


def _panels(results: Results, title: str) -> tuple[Figure, Iterator[tuple[Any, str, str, Any]]]:
    """Create a figure with one panel for each of the site's time series, such as load or wind.

    Returns the figure, and each panel's axes, series name, unit and colour.
    """
    table = results.table("ranges")
    table = table[~table["series"].isin(["dni", "dhi"])]
    columns = min(len(table), _COLUMNS) or 1
    rows = -(-len(table) // columns) or 1
    figure = canvas(0.8 + 2.2 * rows)
    figure.suptitle(title)
    panels = []
    for index, (name, unit) in enumerate(zip(table["series"], table["unit"], strict=True)):
        axes = figure.add_subplot(rows, columns, index + 1)
        axes.set_title(series_name(name), fontsize="medium")
        axes.yaxis.set_major_formatter(READABLE)
        kind = "pv" if name in ("ghi", "poa_global") else name.replace("_", ".")
        panels.append((axes, name, unit, colour(kind)))
    return figure, iter(panels)


def monthly_means(results: Results) -> Figure | None:
    """Monthly means of the site's load, weather and output series."""
    if "monthly_means" not in results.tables:
        return None
    table, (figure, panels) = results.table("monthly_means"), _panels(results, "Monthly means")
    for axes, name, unit, shade in panels:
        bars(axes, table["month"], table[name], color=shade)
        fix_ticks(axes.xaxis, range(1, 13), [month[0] for month in MONTHS])
        axes.set(xlabel="Month", ylabel=unit, xlim=(0.3, 12.7))
    return figure


def hourly_means(results: Results) -> Figure | None:
    """Means of the site's load, weather and output series at each hour of the day."""
    if "hourly_means" not in results.tables:
        return None
    table, (figure, panels) = results.table("hourly_means"), _panels(results, "The mean day")
    for axes, name, unit, shade in panels:
        bars(axes, table["hour"] + 0.5, table[name], 1, color=shade)
        axes.set(xlabel="Local standard time, h", ylabel=unit)
        fix_ticks(axes.xaxis, range(0, 25, 6))
    return figure


def duration(results: Results) -> Figure | None:
    """Duration curves: the share of the time that each site series is at or above each value."""
    if "duration" not in results.tables:
        return None
    table, (figure, panels) = results.table("duration"), _panels(results, "Duration curves")
    for axes, name, unit, shade in panels:
        axes.plot(100 * table["time_fraction"], table[name], color=shade, lw=2)
        axes.set(xlabel="Time at or above, %", ylabel=unit)
    return figure


def histograms(results: Results) -> Figure | None:
    """Seasonal histograms of the site's load, weather and output, with a Weibull fit for wind."""
    if "histograms" not in results.tables:
        return None
    table, (figure, panels) = results.table("histograms"), _panels(results, "Histograms by season")
    metrics, drawn = (results.best or {})["metrics"], {}
    for axes, name, unit, _ in panels:
        seasons = table[table["series"] == name].groupby("season", sort=False)
        for (season, bins), shade in zip(seasons, PALETTE, strict=False):
            edges = [*bins["low"], bins["high"].iloc[-1]]
            drawn[season] = axes.stairs(100 * bins["time_fraction"], edges, color=shade, lw=1.3)
        if name == "wind_speed" and "weibull_shape" in metrics:
            shape, speeds = metrics["weibull_shape"], np.linspace(0.25, edges[-1], 200)
            powers = (speeds / metrics["weibull_scale_m_s"]) ** shape
            density = (1 - metrics["calm_fraction"]) * shape / speeds * powers * np.exp(-powers)
            (drawn["Weibull, all seasons"],) = axes.plot(speeds, 100 * density, "k--")
        if unit in ("W/m²", "kW/kW"):  # Nights and calms would flatten the rest.
            axes.set_yscale("log")
            logarithmic(axes.yaxis)
        axes.set(xlabel=unit, ylabel="Time, %")
    legend(figure, list(drawn.values()), list(drawn))
    return figure
