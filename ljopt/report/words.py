"""The results in words and small tables, which the terminal and the page both show."""

import json
from math import floor, log10
from typing import Any, NamedTuple

import pandas as pd

from ljopt.sizing.metrics import METRICS
from ljopt.store.results import Results

_NAMES = {"pv": "PV", "om": "O&M", "soc": "state of charge"}
_HEADLINE = (
    "npc",
    "lcoe",
    "capital_cost",
    "unmet_fraction",
    "unmet_hours",
    "renewable_fraction",
    "fuel_l",
    "co2_kg",
)
_SIZES = ("size_kw", "size_kwh", "count")


class Listing(NamedTuple):
    title: str
    rows: list[list[str]]
    header: list[str] | None = None


def number(value: Any, digits: int = 4) -> str:
    """A value for reading: grouped thousands, and no more decimals than `digits` needs."""
    if value is None or (isinstance(value, float) and pd.isna(value)):
        return "n/a"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    if value and not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    text = f"{value:,.{max(digits - 1 - floor(log10(abs(value) or 1)), 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def name_of(label: str) -> str:
    """`pv.roof` as "PV roof"."""
    kind, _, own = label.partition(".")
    return f"{_NAMES.get(kind, kind.replace('_', ' ').capitalize())} {own}".strip()


def unit_of(metric: str) -> str:
    unit = METRICS[metric].unit if metric in METRICS else ""
    return unit.replace("money/", "per ").replace("money", "")


def quantity(metric: str, value: Any) -> str:
    if unit_of(metric) == "%" and value is not None:
        return f"{number(100 * value)}%"
    return f"{number(value)} {unit_of(metric) * (value is not None)}".strip()


def title_of(metric: str) -> str:
    return METRICS[metric].title if metric in METRICS else name_of(metric)


def verdict(results: Results) -> str:
    best, objective = results.best, results.summary["objective"]
    if best is None:
        return ""
    if best["method"] == "simulation":
        return "The design as given" + ("." if best["feasible"] else " breaks a limit.")
    if not best["feasible"]:
        return "No feasible design was found. This is the closest."
    value = (
        quantity(objective, best["objective"])
        if objective in METRICS
        else number(best["objective"], 10)
    )
    direction = "highest" if results.summary["maximised"] else "lowest"
    return f"The {direction} {title_of(objective).lower()} found is {value}."


def answer(results: Results) -> Listing:
    """What to install, or for a plain function, where its minimum is."""
    design = (results.best or {}).get("design", {})
    if "components" not in results.tables:
        return Listing("The point", [[key, number(value, 8)] for key, value in design.items()])
    rows = [
        [
            name_of(part["component"]),
            f"{number(part['size'])} {part['unit']}"
            + ("" if pd.isna(part["count"]) else f" ({part['count']:,.0f} installed)"),
        ]
        for part in results.table("components").to_dict("records")
    ]
    rows += [
        [key, number(value)]
        for key, value in design.items()
        if key.rpartition(".")[2] not in _SIZES
    ]
    return Listing("What to install", rows)


def figures(results: Results, everything: bool = False) -> Listing:
    metrics = (results.best or {}).get("metrics", {})
    chosen = [*_HEADLINE, results.summary["objective"]]
    names = [name for name in metrics if everything or name in chosen or name not in METRICS]
    title = "Every figure" if everything else "How it does"
    return Listing(title, [[title_of(name), quantity(name, metrics[name])] for name in names])


def confidence(results: Results) -> list[str]:
    """How much searching stands behind the answer."""
    best = results.best
    if best is None or best["method"] == "simulation":
        return []
    lines = [
        f"{best['method']} tried {best['evaluations']:,} points "
        f"in {number(best['search_seconds'], 2)} s."
    ]
    if restarts := best.get("restarts"):
        if restarts["spread_fraction"] is not None:
            ended = sum(value is not None for value in restarts["objectives"])
            spread = number(max(100 * restarts["spread_fraction"], 0.0001), 2)
            lines.append(f"{ended} independent restarts ended within {spread}% of each other.")
        elif restarts["count"] == 1:
            lines.append(
                "There was one restart, so nothing confirms it; give more evaluations or restarts."
            )
    return lines


def restart_ranges(results: Results) -> Listing:
    restarts = (results.best or {}).get("restarts") or {}
    ranges = restarts["ranges"] if restarts.get("spread_fraction") is not None else {}
    rows = [[key, number(low), number(high)] for key, (low, high) in ranges.items()]
    return Listing("Where the restarts ended", rows, ["Variable", "Lowest", "Highest"])


def method_table(results: Results) -> Listing:
    header = ["Method", "Feasible", "Best", "Median", "Worst", "Evaluations", "Seconds"]
    rows = []
    if len(results.runs) > 1:
        for method, runs in pd.DataFrame(results.runs).groupby("method", sort=False):
            values = runs["objective"][runs["feasible"]].astype(float)
            ends = [values.min(), values.median(), values.max()][
                :: -1 if results.summary["maximised"] else 1
            ]
            effort = [
                number(runs["evaluations"].median()),
                number(runs["search_seconds"].median(), 2),
            ]
            rows.append(
                [method, f"{len(values)} of {len(runs)}", *(number(x, 7) for x in ends), *effort]
            )
    return Listing("Methods", rows, header)


def cost_table(results: Results) -> Listing:
    if "costs" not in results.tables:
        return Listing("Present costs", [])
    costs = results.table("costs").set_index("component")
    money = costs.drop(columns="life_years")
    rows = [
        [
            name_of(label),
            *(f"{x + 0:,.0f}" for x in row.round()),
            number(costs["life_years"].get(label), 3),
        ]
        for label, row in [*money.iterrows(), ("all", money.sum())]
    ]
    return Listing("Present costs", rows, ["", *map(name_of, money.columns), "Life, years"])


def warnings(results: Results) -> list[str]:
    return [*(results.best or {}).get("warnings", ()), *results.summary["warnings"]]


def defaults(results: Results) -> Listing:
    rows = [[key, number(value)] for key, value in results.summary["defaults"].items()]
    return Listing("Defaults that the config leaves in place", rows)
