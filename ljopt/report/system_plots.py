"""Plots of one design: how it runs."""

from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.dates import DateFormatter, date2num
from matplotlib.figure import Figure

from ljopt.report.style import MONTHS, READABLE, canvas, colour, legend, panels
from ljopt.report.words import heading, name_of, shown
from ljopt.store.results import Results

_NEGLIGIBLE_KW = 1e-6


def _real_steps(results: Results) -> pd.DataFrame | None:
    """The design on the real record: its replay, if it has one."""
    name = next((name for name in ("replay", "operation") if name in results.tables), None)
    return results.table(name) if name else None


def _step_hours(operation: pd.DataFrame) -> float:
    return (
        float(operation["time"].diff().min() / pd.Timedelta(hours=1)) if len(operation) > 1 else 1.0
    )


def _hardest_week(operation: pd.DataFrame, hours: float) -> pd.DataFrame:
    """The week with most unmet load or, failing that, with most drawn from generator or grid."""
    per_day = round(24 / hours)
    strain = (
        operation["unmet_kw"]
        if operation["unmet_kw"].any()
        else operation.get("generator_kw", operation.get("import_kw", operation["load_kw"]))
    )
    weeks = strain.rolling(7 * per_day).sum().iloc[7 * per_day - 1 :: per_day]
    first = int(weeks.argmax()) * per_day if len(weeks) else 0
    return operation.iloc[first : first + 7 * per_day]


def week(results: Results) -> Figure | None:
    """Who supplies the load in the hardest week."""
    if (operation := _real_steps(results)) is None:
        return None
    hours = _step_hours(operation)
    rows = _hardest_week(operation, hours)
    title = "Dispatch in the hardest week" if len(rows) < len(operation) else "Dispatch"
    return _dispatch(rows, hours, title)


def worst_day(results: Results) -> Figure | None:
    """Who supplies the load on the day with most unmet load, or else with the highest net load."""
    operation = _real_steps(results)
    if operation is None or len(operation) * (hours := _step_hours(operation)) <= 7 * 24:
        return None
    days = operation["time"].dt.normalize()
    if operation["unmet_kw"].any():
        day, what = operation["unmet_kw"].groupby(days).sum().idxmax(), "most unmet load"
    else:
        net = operation["load_kw"] - operation.filter(regex=r"^(pv|wind)").sum(axis=1)
        day, what = days[net.idxmax()], "the highest net load"
    return _dispatch(operation[days == day], hours, f"Dispatch on the day with {what}")


def _dispatch(rows: pd.DataFrame, hours: float, title: str) -> Figure:
    """Each supply and each use of power, stacked, above the battery's charge."""
    edges = date2num(rows["time"].iloc[0]) + np.arange(len(rows) + 1) * hours / 24
    has_charge = "soc" in rows and rows["soc"].notna().any()
    figure = canvas(5.2 if has_charge else 4)
    stack = figure.subplots(
        1 + has_charge, sharex=True, squeeze=False, height_ratios=[3, 1][: 1 + has_charge]
    )[:, 0]
    stack[0].use_sticky_edges = False
    sources = [column[:-3] for column in rows if column.startswith(("pv", "wind"))]
    # Imports lie lowest, so that their peaks can be read off the axis.
    above = {"Import": ("import_kw", colour("grid"), 1.0)}
    above |= {name_of(s): (f"{s}_kw", colour(s, sources), 1.0) for s in [*sources, "generator"]}
    above |= {
        "Battery out": ("discharge_kw", colour("battery"), 1),
        "Shed": ("shed_kw", colour("unmet"), 0.45),
        "Unmet": ("unmet_kw", colour("unmet"), 1),
    }
    below = {
        "Battery in": ("charge_kw", colour("battery"), 0.45),
        "Export": ("export_kw", colour("grid"), 0.45),
        "Dumped": ("dumped_kw", colour("dumped"), 0.5),
    }
    for layers, sign in ((above, 1), (below, -1)):
        base = np.zeros(len(rows))
        for label, (column, shade, alpha) in layers.items():
            if column in rows and rows[column].abs().max() > _NEGLIGIBLE_KW:
                top = base + sign * rows[column].to_numpy()
                stack[0].stairs(
                    top,
                    edges,
                    baseline=base,
                    fill=True,
                    color=shade,
                    alpha=alpha,
                    label=label,
                    lw=0,
                )
                base = top
    stack[0].stairs(rows["load_kw"], edges, baseline=None, color="black", lw=1.2, label="Load")
    stack[0].set(ylabel="Power, kW", xlim=edges[[0, -1]])
    stack[0].set_title(title)
    stack[0].yaxis.set_major_formatter(READABLE)
    if has_charge:
        stack[1].plot(edges[1:], 100 * rows["soc"], color=colour("battery"))
        stack[1].set(ylabel="Charge, %", ylim=(-3, 103))
    stack[-1].xaxis_date()
    stack[-1].xaxis.set_major_formatter(
        DateFormatter("%d %b" if edges[-1] - edges[0] > 4 else "%d %b\n%H:%M")
    )
    stack[-1].set_xlabel("Local standard time")
    legend(figure, *stack[0].get_legend_handles_labels())
    return figure


def state_of_charge(results: Results) -> Figure | None:
    """The battery's charge in every step, by day and hour."""
    operation = _real_steps(results)
    if operation is None or "soc" not in operation or operation["soc"].isna().all():
        return None
    if len(operation) * _step_hours(operation) < 14 * 24:
        return None
    hours, first = _step_hours(operation), operation["time"].iloc[0]
    per_day, lead = round(24 / hours), round((first.hour + first.minute / 60) / hours)
    padded = np.pad(
        100 * operation["soc"].to_numpy(),
        (lead, -(lead + len(operation)) % per_day),
        constant_values=np.nan,
    )
    days = padded.reshape(-1, per_day)
    figure = canvas(3.4)
    axes, start = figure.subplots(), date2num(first.normalize())
    shades = LinearSegmentedColormap.from_list(
        "charge", [(1, 1, 1), colour("battery"), (0, 0.2, 0.12)]
    )
    extent = (start, start + len(days), 0, 24)
    image = axes.imshow(
        days.T, shades, vmin=0, vmax=100, aspect="auto", origin="lower", extent=extent
    )
    axes.xaxis_date()
    axes.xaxis.set_major_formatter(DateFormatter("%b %Y" if len(days) > 370 else "%d %b"))
    axes.set(
        title="State of charge", xlabel="Day", ylabel="Hour of the day", yticks=range(0, 25, 6)
    )
    axes.grid(False)
    figure.colorbar(image, label="Charge, %", pad=0.02)
    return figure


def months(results: Results) -> Figure | None:
    """The energy from each source in each month, and the load."""
    if "months" not in results.tables or len(table := results.table("months")) < 2:
        return None
    sources = [column[:-4] for column in table if column.startswith(("pv", "wind"))]
    layers = {name_of(s): (f"{s}_kwh", colour(s, sources)) for s in [*sources, "generator"]}
    layers |= {"Import": ("import_kwh", colour("grid")), "Unmet": ("unmet_kwh", colour("unmet"))}
    figure = canvas(3.6)
    axes, base = figure.subplots(), np.zeros(len(table))
    for label, (column, shade) in layers.items():
        if column in table and table[column].any():
            axes.bar(table["month"], table[column], bottom=base, color=shade, label=label)
            base += table[column].to_numpy()
    axes.plot(table["month"], table["load_kwh"], "k_", ms=30, mew=2, label="Load")
    axes.set(title="Energy by month, with any surplus", xlabel="Month", ylabel="Energy, kWh")
    axes.set_xticks(table["month"], [MONTHS[month - 1] for month in table["month"]])
    axes.yaxis.set_major_formatter(READABLE)
    legend(figure, *axes.get_legend_handles_labels())
    return figure


def years(results: Results) -> Figure | None:
    """How the design fares in each year."""
    if "years" not in results.tables:
        return None
    table = results.table("years")
    kinds = {"pv_kwh": "pv", "wind_kwh": "wind", "fuel_l": "generator", "bill": "grid"}
    kinds |= {"unmet_fraction": "unmet", "longest_outage_hours": "unmet"}
    if not (names := [name for name in kinds if name in table and table[name].any()]):
        return None
    figure, grid = panels(len(names), "Year by year", 2.2)
    for axes, name in zip(grid, names, strict=True):
        axes.bar(table["year"], shown(name, table[name]), color=colour(kinds[name]))
        axes.set(xlabel="Year", ylabel=fill(heading(name, results, axis=True), 24))
        axes.locator_params(axis="x", integer=True)
        axes.yaxis.set_major_formatter(READABLE)
    return figure
