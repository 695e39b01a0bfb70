"""Plots of the reported design's costs, cash flow, bills and peak imports."""

import pandas as pd

from ljopt.report.facts.study import bills_title, viewpoint
from ljopt.report.plots.chart import Chart, ChartSeries
from ljopt.report.plots.style import BLACK, GREY, colour
from ljopt.report.wording.words import MONTHS, account_name, money_unit
from ljopt.store.results import Results


def costs(results: Results) -> list[Chart]:
    """Present value of each kind of cost over the project's life, split by component."""
    if "costs" not in results.tables:
        return []
    table = results.table("costs").set_index("component").drop(columns=["life_years", "total"])
    table = table.loc[table.any(axis=1), table.any()]
    if table.empty:
        return []
    series = [
        ChartSeries(account_name(label), row.tolist(), colour(label, list(table.index)), "stacked")
        for label, row in table.iterrows()
    ]
    title = f"Costs over the project's life ({viewpoint(results)})"
    kinds, unit = list(map(account_name, table)), f"Present value, in {money_unit(results)}"
    return [Chart(title, "", unit, kinds, series, is_sideways=True)]


def cash_flow(results: Results) -> list[Chart]:
    """Each year's spending or, if there is a baseline, the yearly and cumulative savings."""
    if "cash_flow" not in results.tables:
        return []
    table = results.table("cash_flow")
    title, series = "Spending", [ChartSeries("In the year", table["total"].tolist(), GREY, "bars")]
    if "saving" in table:
        title = "Saving against the baseline"
        series = [
            ChartSeries("In the year", table["saving"].tolist(), GREY, "bars"),
            ChartSeries(
                "Running total", table["cumulative_saving"].tolist(), colour("grid"), "line"
            ),
            ChartSeries("Discounted", table["cumulative_present_saving"].tolist(), BLACK, "dashed"),
        ]
    title, unit = f"{title} ({viewpoint(results)})", f"In {money_unit(results)}"
    return [Chart(title, "Year of the project", unit, table["year"].tolist(), series)]


def _before_and_after(before: pd.Series, after: pd.Series) -> list[ChartSeries]:
    """Build two series of bars, "Before" and "After", for a chart of the project's effect."""
    return [
        ChartSeries("Before", before.tolist(), GREY, "bars"),
        ChartSeries("After", after.tolist(), colour("grid"), "bars"),
    ]


def bills(results: Results) -> list[Chart]:
    """Each month's electricity bill, before and after the project."""
    if "bills" not in results.tables:
        return []
    table = results.table("bills")
    series = _before_and_after(table["bill_before"], table["bill"])
    return [Chart(bills_title(results), "", f"In {money_unit(results)}", list(MONTHS), series)]


def peaks(results: Results) -> list[Chart]:
    """Monthly peak grid import before and after the project, overall and by demand charge."""
    if "peaks" not in results.tables:
        return []
    charts = []
    for when, rows in results.table("peaks").groupby("when", sort=False):
        year = rows.set_index("month").reindex(range(1, 13))
        series = _before_and_after(year["before_kw"], year["after_kw"])
        title = f"Highest draw from the grid, {when}"
        charts.append(Chart(title, "", "Power, kW", list(MONTHS), series))
    return charts
