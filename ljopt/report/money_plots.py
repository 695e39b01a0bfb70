"""Plots of one design: what it costs, and when."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ljopt.report.style import MONTHS, PALETTE, READABLE, canvas, colour, legend
from ljopt.report.words import name_of
from ljopt.store.results import Results


def _currency(results: Results) -> str:
    return str(results.summary["currency"] or "the config's currency")


def costs(results: Results) -> Figure | None:
    """Present costs by kind, with each component's part."""
    if "costs" not in results.tables:
        return None
    table = results.table("costs").set_index("component").drop(columns=["life_years", "total"])
    table = table.loc[table.any(axis=1), table.any()]
    if table.empty:
        return None
    figure = canvas(1.7 + 0.38 * table.shape[1])
    axes, ends = figure.subplots(), np.zeros((2, table.shape[1]))
    for label, row in table.iterrows():
        side, columns = (row < 0).to_numpy(dtype=int), np.arange(len(row))
        shade = colour(label, list(table.index))
        axes.barh(
            list(map(name_of, row.index)),
            row,
            left=ends[side, columns],
            color=shade,
            label=name_of(label),
        )
        ends[side, columns] += row.to_numpy()
    axes.invert_yaxis()
    axes.use_sticky_edges = False
    axes.set(
        title="Costs over the project's life", xlabel=f"Present value, in {_currency(results)}"
    )
    axes.xaxis.set_major_formatter(READABLE)
    axes.locator_params(axis="x", nbins=6)
    legend(figure, *axes.get_legend_handles_labels())
    return figure


def cash_flow(results: Results) -> Figure | None:
    """Each year's spending or, against a baseline, its saving and their running total."""
    if "cash_flow" not in results.tables:
        return None
    table, figure = results.table("cash_flow"), canvas(3.4)
    axes, is_saving = figure.subplots(), "saving" in table
    flows: pd.Series = table["saving" if is_saving else "total"]
    axes.bar(table["year"], flows, color="#999999", label="In the year")
    if is_saving:
        axes.plot(table["year"], table["cumulative_saving"], color="k", lw=2, label="Running total")
        axes.plot(table["year"], table["cumulative_present_saving"], "k--", label="Discounted")
        legend(figure, *axes.get_legend_handles_labels())
    axes.axhline(0, color="k", lw=0.8)
    axes.set(
        title="Saving against the baseline" if is_saving else "Spending",
        xlabel="Year of the project",
    )
    axes.set_ylabel(f"In {_currency(results)}")
    axes.locator_params(axis="x", integer=True)
    axes.yaxis.set_major_formatter(READABLE)
    return figure


def bills(results: Results) -> Figure | None:
    """Each month's bill, before and after."""
    if "bills" not in results.tables:
        return None
    table, figure = results.table("bills"), canvas(3.2)
    axes = figure.subplots()
    axes.bar(table["month"] - 0.2, table["bill_before"], 0.4, color=PALETTE[-1], label="Grid alone")
    axes.bar(
        table["month"] + 0.2, table["bill"], 0.4, color=colour("grid"), label="With the system"
    )
    axes.set(title="The first year's bills", xlabel="Month", ylabel=f"In {_currency(results)}")
    axes.set_xticks(range(1, 13), MONTHS)
    axes.yaxis.set_major_formatter(READABLE)
    legend(figure, *axes.get_legend_handles_labels())
    return figure


def peaks(results: Results) -> Figure | None:
    """Each month's highest import before and after, at any time and under each demand charge."""
    if "peaks" not in results.tables:
        return None
    by_time = list(results.table("peaks").groupby("when", sort=False))
    figure = canvas(1.4 + 1.7 * len(by_time))
    stack = figure.subplots(len(by_time), sharex=True, sharey=True, squeeze=False)[:, 0]
    for axes, (when, rows) in zip(stack, by_time, strict=True):
        axes.bar(rows["month"] - 0.2, rows["before_kw"], 0.4, color=PALETTE[-1], label="Grid alone")
        axes.bar(
            rows["month"] + 0.2,
            rows["after_kw"],
            0.4,
            color=colour("grid"),
            label="With the system",
        )
        axes.set(title=f"Highest import, {when}", ylabel="Power, kW")
        axes.yaxis.set_major_formatter(READABLE)
    stack[-1].set_xticks(range(1, 13), MONTHS)
    stack[-1].set_xlabel("Month of the first year")
    legend(figure, *stack[0].get_legend_handles_labels())
    return figure
