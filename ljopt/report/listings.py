"""Small tables about the best design, or an assessed site."""

from collections.abc import Callable

import pandas as pd

from ljopt.report.style import MONTHS
from ljopt.report.words import (
    HEADLINE,
    Listing,
    cell,
    heading,
    name_of,
    number,
    quantity,
    series_name,
    title_of,
)
from ljopt.simulation.metrics import METRICS, RELIABILITY
from ljopt.store.results import Results, chosen_in

_SIZES = ("size_kw", "size_kwh", "power_kw", "count", "model")
_BY_YEAR = (
    "load_kwh",
    "pv_kwh",
    "wind_kwh",
    "fuel_l",
    "generator_hours",
    "bill",
    "unmet_fraction",
    "longest_outage_hours",
)
_MOST_RANKED = 20


def _table(results: Results, name: str) -> pd.DataFrame:
    return results.table(name) if name in results.tables else pd.DataFrame()


def _money(value: float) -> str:
    return f"{round(value) + 0:,}" if pd.notna(value) else ""


def _in_currency(title: str, results: Results) -> str:
    return f"{title}, {results.summary['currency']}" if results.summary["currency"] else title


def answer(results: Results) -> Listing:
    """What to install, or for a plain function, where its minimum is."""
    design = chosen_in(results.best or {})
    if "components" not in results.tables:
        return Listing("The point", [[key, number(value, 8)] for key, value in design.items()])
    rows = []
    for part in results.table("components").to_dict("records"):
        model = "" if pd.isna(part["model"]) else f" of {part['model']}"
        if part["size"] or not model:
            count = (
                "" if pd.isna(part["count"]) else f" ({part['count']:,.0f}{model or ' installed'})"
            )
            label = part["component"].partition(".")[0] if model else part["component"]
            rows.append([name_of(label), f"{number(part['size'])} {part['unit']}{count or model}"])
    rows += [[key, number(x)] for key, x in design.items() if key.rpartition(".")[2] not in _SIZES]
    return Listing(
        "The system" if results.summary["task"] == "dispatch" else "What to install", rows
    )


def _figures(results: Results, title: str, wanted: Callable[[str], bool]) -> Listing:
    best = results.best or {}
    sides = [best.get("metrics", {}), *([best["replay"]["metrics"]] if "replay" in best else [])]
    rows = [
        [title_of(name), *(quantity(name, side.get(name), results) for side in sides)]
        for name, value in sides[0].items()
        if wanted(name) and (value is not None or "payback" in name)
    ]
    return Listing(title, rows, ["", "As designed", "Replayed"] if len(sides) > 1 else None)


def figures(results: Results) -> Listing:
    summary, metrics = results.summary, (results.best or {}).get("metrics", {})
    idle = {name for name in ("fuel_l", "co2_kg") if not metrics.get(name)}
    chosen = {*HEADLINE} - idle | {summary["objective"]}
    return _figures(
        results,
        "In figures",
        lambda x: x in chosen or x not in METRICS or summary["task"] == "assess",
    )


def reliability(results: Results) -> Listing:
    return _figures(results, "Reliability", lambda name: name.startswith((*RELIABILITY, "shed")))


def every_figure(results: Results) -> Listing:
    return _figures(results, "Every figure", lambda _: "components" in results.tables)


def checks(results: Results) -> Listing:
    found = (results.best or {}).get("checks", {})
    return Listing(
        "Design checks", [[title_of(k), quantity(k, x, results)] for k, x in found.items()]
    )


def materials(results: Results) -> Listing:
    rows = [
        [
            name_of(
                line["component"].partition(".")[0] if pd.notna(line["item"]) else line["component"]
            ),
            "" if pd.isna(line["item"]) else number(line["item"]),
            " ".join(number(x) for x in (line["quantity"], line["unit"]) if pd.notna(x)),
            f"{line['total']:,.2f}",
        ]
        for line in _table(results, "materials").to_dict("records")
    ]
    rows += [["All", "", "", f"{results.table('materials')['total'].sum():,.2f}"]] if rows else []
    return Listing(
        _in_currency("Bill of materials", results), rows, ["", "Item", "Quantity", "Price"]
    )


def costs(results: Results) -> Listing:
    if (table := _table(results, "costs")).empty:
        return Listing("Present costs", [])
    table = table.set_index("component")
    money = table.drop(columns="life_years")
    money = money.loc[money.any(axis=1), money.any() | (money.columns == "total")]
    lives = table["life_years"].dropna()
    rows = [
        [name_of(label), *map(_money, row), number(lives[label], 3) if label in lives else ""]
        for label, row in [*money.iterrows(), ("all", money.sum())]
    ]
    return Listing(
        _in_currency("Present costs", results),
        rows,
        ["", *map(name_of, money.columns), "Life, years"],
    )


def cash_flow(results: Results) -> Listing:
    table = _table(results, "cash_flow")
    table = table.loc[:, table.any() & (table.columns != "cumulative_present_saving")]
    rows = [list(map(_money, row)) for row in table.to_numpy().tolist()]
    return Listing(
        _in_currency("Cash flow, in each year's money", results), rows, list(map(name_of, table))
    )


def bills(results: Results) -> Listing:
    table = _table(results, "bills")
    rows = [
        [MONTHS[int(month) - 1], *(f"{x:,.2f}" for x in row)]
        for month, *row in table.to_numpy().tolist()
    ]
    return Listing(
        _in_currency("The first year's bills", results),
        rows,
        ["", *map(title_of, table.columns[1:])],
    )


def tuned_settings(results: Results) -> Listing:
    """The single numbers that `least_cost` tuned, for the design or else for its replay."""
    best = results.best or {}
    run = best if "tuned" in best else best.get("replay", {})
    values = {key: run["design"][key] for key in run.get("tuned", ())}
    rows = [[key, number(value)] for key, value in values.items() if not isinstance(value, list)]
    return Listing("The controller's settings, as tuned", rows)


def import_limits(results: Results) -> Listing:
    table = _table(results, "import_limits")
    rows = [
        [MONTHS[int(month) - 1], *("" if pd.isna(kw) else number(kw) for kw in row)]
        for month, *row in table.to_numpy().tolist()
    ]
    header = [
        name.partition(": ")[2].capitalize() or "Margin on forecast peaks"
        for name in table.columns[1:]
    ]
    whose = "The replay's limits" if "replay" in (results.best or {}) else "Limits"
    return Listing(f"{whose} on imports under each demand charge, kW", rows, ["", *header])


def years(results: Results) -> Listing:
    table = _table(results, "years")
    names = [name for name in _BY_YEAR if name in table and table[name].any()]
    spread = table[names].agg(["min", "mean", "max", "std"]) if names else table[[]].iloc[:0]
    rows = [
        [heading(name, results), *(cell(name, x) for x in spread[name].tolist())] for name in names
    ]
    return Listing(
        f"The spread over {len(table)} years", rows, ["", "Lowest", "Mean", "Highest", "Std. dev."]
    )


def _designs(results: Results, name: str, title: str) -> Listing:
    table = _table(results, name).head(_MOST_RANKED)
    counts = {key: table[key].any() for key in table}
    hidden = ("generator_hours", "lcoe", "npv", *(results.best or {}).get("tuned", ()))
    keys = [key for key in table if counts[key] and key not in hidden and ".least_cost." not in key]
    keys += {results.summary["objective"]} & {*table} - {*keys}
    rows = [[cell(key, row[key]) for key in keys] for row in table.to_dict("records")]
    return Listing(title, rows, [heading(key, results) for key in keys])


def ranking(results: Results) -> Listing:
    return _designs(results, "ranking", "The best designs, in order")


def architectures(results: Results) -> Listing:
    return _designs(
        results, "architectures", "The best found of each architecture that keeps the limits"
    )


def alternatives(results: Results) -> Listing:
    return _designs(results, "alternatives", "Designs that are nearly as good")


def restart_ranges(results: Results) -> Listing:
    restarts = (results.best or {}).get("restarts") or {}
    ranges = restarts["ranges"] if restarts.get("spread_fraction") is not None else {}
    rows = [[key, number(low), number(high)] for key, (low, high) in ranges.items()]
    return Listing("Where the restarts ended", rows, ["Variable", "Lowest", "Highest"])


def defaults(results: Results) -> Listing:
    rows = [[key, number(value)] for key, value in results.summary["defaults"].items()]
    return Listing("Defaults that the config leaves in place", rows)


def inputs(results: Results) -> Listing:
    rows = results.table("inputs").to_numpy().tolist() if "inputs" in results.tables else []
    header = ["File", "Format", "From", "To", "Clock", "Step, min", "Steps"]
    return Listing("What was read", [list(map(number, row)) for row in rows], header)


def ranges(results: Results) -> Listing:
    table = results.table("ranges").to_numpy().tolist() if "ranges" in results.tables else []
    rows = [[series_name(name), *map(number, row)] for name, *row in table]
    return Listing("The series", rows, ["", "Mean", "Lowest", "Highest", "Unit"])
