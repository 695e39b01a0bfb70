"""Tables of the reported design's costs, cash flow and electricity bills."""

import pandas as pd

from ljopt.report.facts import study
from ljopt.report.wording.words import MONTHS, Listing, account_name, money_unit, number, title_of
from ljopt.store.results import Results, table_or_empty

_AGAINST_THE_BASELINE = {
    "year": "Year",
    "baseline": "Baseline's costs",
    "total": "This design's costs",
    "saving": "Saving",
    "cumulative_saving": "Running total",
    "cumulative_present_saving": "Running total, discounted",
}
_DEMANDS = {
    "before_kw": "Peak before",
    "billed_before_kw": "Billed before",
    "after_kw": "Peak after",
    "billed_after_kw": "Billed after",
}


def _whole(value: float) -> str:
    """A number rounded to a whole one, with grouped thousands. Empty if it is missing."""
    return f"{round(value):,}" if pd.notna(value) else ""


def _cents(value: float) -> str:
    """A number to two decimals, with grouped thousands and never a negative zero."""
    return f"{round(value, 2) + 0.0:,.2f}"


def materials(results: Results) -> Listing:
    """The bill of materials: a table of each initial purchase and each incentive, with a total."""
    table, rows = table_or_empty(results, "materials"), []
    for line in table.to_dict("records"):
        has_item = pd.notna(line["item"])
        label = line["component"].partition(".")[0] if has_item else line["component"]
        amount = " ".join(number(x) for x in (line["quantity"], line["unit"]) if pd.notna(x))
        item = number(line["item"]) if has_item else ""
        rows.append([account_name(label), item, amount, _cents(line["total"])])
    if rows:
        rows.append(["Total", "", "", _cents(table["total"].sum())])
    title = f"Bill of materials, in {money_unit(results)}"
    return Listing(title, rows, ["", "Item", "Quantity", "Price"], has_total=True)


def costs(results: Results) -> Listing:
    """A table of the present value of costs, by component (rows) and kind of cost (columns).

    Costs that belong to no component have rows of their own.
    """
    if (table := table_or_empty(results, "costs")).empty:
        return Listing("Present costs", [])
    table = table.set_index("component")
    money = table.drop(columns="life_years")
    money = money.loc[money.any(axis=1), money.any() | (money.columns == "total")]
    lives = table["life_years"].dropna()
    rows = [
        [account_name(label), *map(_whole, row), number(lives[label], 3) if label in lives else ""]
        for label, row in [*money.iterrows(), ("total", money.sum())]
    ]
    return Listing(
        f"Present costs, in {money_unit(results)}",
        rows,
        ["", *map(account_name, money.columns), "Life, years"],
        f"This is {study.viewpoint(results).cash_flow}. A negative cost is an income.",
        has_total=True,
    )


def _by_year(results: Results, title: str, headings: dict[str, str], remark: str) -> Listing:
    """A table of the yearly cash flow, with the columns that `headings` names."""
    table = table_or_empty(results, "cash_flow")
    rows = [list(map(_whole, row)) for row in table[list(headings)].to_numpy().tolist()]
    note = (
        f"This is {study.viewpoint(results).cash_flow}, at each year's own prices. Year 0 is the "
        f"start. {remark}"
    )
    return Listing(f"{title}, in {money_unit(results)}", rows, list(headings.values()), note)


def _columns_in_use(results: Results, left_out: tuple[str, ...]) -> dict[str, str]:
    """Display headings for the cash flow table's columns, by column name.

    Columns that are all zero, or that are named in `left_out`, are omitted.
    """
    table = table_or_empty(results, "cash_flow")
    return {x: account_name(x) for x in table if table[x].any() and x not in left_out}


def cash_flow(results: Results) -> Listing:
    """A table of each year's costs by kind, and its saving if the study has a baseline."""
    headings = _columns_in_use(results, ("cumulative_present_saving",))
    return _by_year(results, "Cash flow", headings, "A negative cost is an income.")


def spending(results: Results) -> Listing:
    """A table of each year's costs by kind, with no comparison to a baseline."""
    headings = _columns_in_use(
        results, ("baseline", "saving", "cumulative_saving", "cumulative_present_saving")
    )
    return _by_year(
        results, "This design's costs by year", headings, "A negative cost is an income."
    )


def savings(results: Results) -> Listing:
    """A table of each year's saving against the baseline, with running totals."""
    if "saving" not in table_or_empty(results, "cash_flow"):
        return Listing("Savings by year", [])
    remark = "The discounted total ends at the net present value."
    return _by_year(results, "Savings by year", _AGAINST_THE_BASELINE, remark)


def bills(results: Results) -> Listing:
    """A table of each month's electricity bill before and after the project.

    The bill after the project is also broken down into its separate charges.
    """
    if (table := table_or_empty(results, "bills")).empty:
        return Listing("Bills", [])
    table = table.set_index("month")
    before, after = table["bill_before"], table["bill"]
    parts = table.drop(columns=["bill_before", "bill"])
    shown = pd.DataFrame({"Before": before, "After": after, "Saving": before - after})
    shown = shown.join(parts.loc[:, parts.any()].rename(columns=title_of))
    note = (
        "Bills are at the tariff's stated prices, before income tax. The bill after is the charges "
        "that follow it, less anything earned by exports."
    )
    if is_part := study.part_year_days(results):
        shown = shown[shown.any(axis=1)]
        note += " The yearly figures elsewhere are scaled up from these days."
    rows = [[MONTHS[month - 1], *map(_cents, row)] for month, row in shown.iterrows()]
    return Listing(
        f"{study.bills_title(results)}, in {money_unit(results)}",
        [*rows, ["Total" if is_part else "Year", *map(_cents, shown.sum())]],
        ["", *shown.columns],
        note,
        has_total=True,
    )


def billing_demands(results: Results) -> Listing:
    """A table of each month's peak import and billed demand, in kW.

    Only a demand charge whose ratchet or minimum raises some month's billed demand is listed.
    """
    table, title = table_or_empty(results, "peaks"), "Billing demand, in kW"
    if "billed_after_kw" not in table:
        return Listing(title, [])
    by_times = table.dropna().groupby("when", sort=False)
    raised = [
        rows
        for _, rows in by_times
        if (rows["billed_before_kw"] > rows["before_kw"]).any()
        or (rows["billed_after_kw"] > rows["after_kw"]).any()
    ]
    rows = [
        [f"{MONTHS[row['month'] - 1]}, {row['when']}", *(number(row[key]) for key in _DEMANDS)]
        for part in raised
        for row in part.to_dict("records")
    ]
    note = "A ratchet or a minimum can bill a month for more than its own peak."
    return Listing(title, rows, ["", *_DEMANDS.values()], note)
