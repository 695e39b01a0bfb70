"""Plots of one design: how it runs, and what it costs."""

import numpy as np
import pandas as pd
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.dates import DateFormatter, date2num
from matplotlib.figure import Figure

from ljopt.report.style import READABLE, canvas, colour, legend
from ljopt.report.words import name_of
from ljopt.store.results import Results


def _real_steps(results: Results) -> pd.DataFrame | None:
    """The design on the real record: its replay, if it has one."""
    name = next((name for name in ("replay", "operation") if name in results.tables), None)
    return results.table(name) if name else None


def _step_hours(operation: pd.DataFrame) -> float:
    return (
        float(operation["time"].diff().min() / pd.Timedelta(hours=1)) if len(operation) > 1 else 1.0
    )


def _hardest_week(operation: pd.DataFrame, hours: float) -> pd.DataFrame:
    """The week with most unmet load or, failing that, with most output from the generator."""
    per_day = round(24 / hours)
    strain = (
        operation["unmet_kw"]
        if operation["unmet_kw"].any()
        else operation.get("generator_kw", operation["load_kw"])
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
    edges = date2num(rows["time"].iloc[0]) + np.arange(len(rows) + 1) * hours / 24
    has_charge = "soc" in rows and rows["soc"].notna().any()
    figure = canvas(5.2 if has_charge else 4)
    panels = figure.subplots(
        1 + has_charge, sharex=True, squeeze=False, height_ratios=[3, 1][: 1 + has_charge]
    )[:, 0]
    panels[0].use_sticky_edges = False
    sources = [column[:-3] for column in rows if column.startswith(("pv", "wind"))]
    above = {name_of(s): (f"{s}_kw", colour(s, sources), 1) for s in [*sources, "generator"]}
    above |= {
        "Battery out": ("discharge_kw", colour("battery"), 1),
        "Unmet": ("unmet_kw", colour("unmet"), 1),
    }
    below = {
        "Battery in": ("charge_kw", colour("battery"), 0.45),
        "Dumped": ("dumped_kw", colour("dumped"), 0.12),
    }
    for layers, sign in ((above, 1), (below, -1)):
        base = np.zeros(len(rows))
        for label, (column, shade, alpha) in layers.items():
            if column in rows and rows[column].any():
                top = base + sign * rows[column].to_numpy()
                panels[0].stairs(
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
    panels[0].stairs(rows["load_kw"], edges, baseline=None, color="black", lw=1.2, label="Load")
    panels[0].set(ylabel="Power, kW", xlim=edges[[0, -1]])
    panels[0].set_title(
        "Dispatch in the hardest week" if len(rows) < len(operation) else "Dispatch"
    )
    panels[0].yaxis.set_major_formatter(READABLE)
    if has_charge:
        panels[1].plot(edges[1:], 100 * rows["soc"], color=colour("battery"))
        panels[1].set(ylabel="Charge, %", ylim=(-3, 103))
    panels[-1].xaxis_date()
    panels[-1].xaxis.set_major_formatter(
        DateFormatter("%d %b" if edges[-1] - edges[0] > 4 else "%d %b\n%H:%M")
    )
    panels[-1].set_xlabel("Local standard time")
    legend(figure, *panels[0].get_legend_handles_labels())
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


def costs(results: Results) -> Figure | None:
    """Present costs by kind, with each component's part."""
    if "costs" not in results.tables:
        return None
    table = results.table("costs").set_index("component").drop(columns="life_years")
    figure = canvas(3.6)
    axes, left = figure.subplots(), np.zeros(table.shape[1])
    for label, row in table.iterrows():
        shade = colour(label, list(table.index))
        axes.barh(list(map(name_of, row.index)), row, left=left, color=shade, label=name_of(label))
        left += row.to_numpy()
    axes.invert_yaxis()
    axes.use_sticky_edges = False
    axes.set(
        title="Costs over the project's life", xlabel="Present value, in the config's currency"
    )
    axes.xaxis.set_major_formatter(READABLE)
    axes.locator_params(axis="x", nbins=6)
    legend(figure, *axes.get_legend_handles_labels())
    return figure
