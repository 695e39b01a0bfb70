"""The results in words and small tables, which the terminal and the page both show."""

import json
from itertools import groupby
from math import floor, log10
from typing import Any, NamedTuple

import pandas as pd

from ljopt.sizing.metrics import METRICS, Metric
from ljopt.store.results import Results

_NAMES = {
    "pv": "PV",
    "om": "O&M",
    "final_soc": "Final state of charge",
    "gap_fraction": "Proven gap",
}
_HEADLINE = (
    "npc",
    "lcoe",
    "capital_cost",
    "unmet_fraction",
    "unmet_hours",
    "renewable_fraction",
    "fuel_l",
    "co2_kg",
    "break_even_line_km",
    "equal_capital_line_km",
)
_SERIES = {
    "ghi": "Global horizontal irradiance",
    "dni": "Direct normal irradiance",
    "dhi": "Diffuse irradiance",
    "poa_global": "In-plane irradiance",
    "temp_air": "Air temperature",
}
# The figures of an assessment.
_SITE = {
    "peak_load_kw": Metric("Peak load", "kW"),
    "ghi_kwh_m2": Metric("Horizontal irradiation", "kWh/m²/year"),
    "poa_global_kwh_m2": Metric("In-plane irradiation", "kWh/m²/year"),
    "wind_height_m": Metric("Height of the wind's record", "m"),
    "wind_mean_m_s": Metric("Mean wind speed", "m/s"),
    "wind_power_density_w_m2": Metric("Wind power density", "W/m²"),
    "weibull_shape": Metric("Weibull shape, k", ""),
    "weibull_scale_m_s": Metric("Weibull scale, c", "m/s"),
    "calm_fraction": Metric("Calms, left out of the fit", "%"),
}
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


def series_name(column: str) -> str:
    if column.endswith("kw_per_kw"):
        return f"{name_of(column.removesuffix('kw_per_kw').rstrip('_'))} output".strip()
    return _SERIES.get(column) or name_of(column)


def _described(name: str) -> Metric:
    if name.endswith("kwh_per_kw"):
        return Metric(series_name(name.replace("kwh_per_kw", "kw_per_kw")), "kWh/kW/year")
    unit = "%" * name.endswith(("_soc", "_fraction"))
    return METRICS.get(name) or _SITE.get(name) or Metric(name_of(name), unit)


def unit_of(metric: str, yearly: bool = True) -> str:
    unit = _described(metric).unit
    unit = unit if yearly else unit.removesuffix("/year")
    return unit.replace("money/", "per ").replace("money", "")


def quantity(metric: str, value: Any, yearly: bool = True) -> str:
    if unit_of(metric) == "%" and value is not None:
        return f"{number(round(100 * value, 9))}%"
    return f"{number(value)} {unit_of(metric, yearly) * (value is not None)}".strip()


def title_of(metric: str) -> str:
    return _described(metric).title


def verdict(results: Results) -> str:
    best, objective = results.best, results.summary["objective"]
    if best is None:
        return ""
    if results.summary["task"] == "assess":
        return "The site, as its files were read."
    if best["method"] == "simulation":
        return "The design as given" + ("." if best["feasible"] else " breaks a limit.")
    if not best["feasible"]:
        return (
            "No feasible design was found. This is the closest."
            if best["design"]
            else "The load cannot be served."
        )
    value = (
        quantity(objective, best["objective"])
        if objective in METRICS
        else number(best["objective"], 8)
    )
    direction = "highest" if results.summary["maximised"] else "lowest"
    case = ", ".join(f"{short(key)} {number(x)}" for key, x in best["case"].items())
    return (
        f"The {direction} {title_of(objective).lower()} found is "
        f"{value}{f' ({case})' * bool(case)}."
    )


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
    return Listing(
        "The system" if results.summary["task"] == "dispatch" else "What to install", rows
    )


def figures(results: Results, everything: bool = False) -> Listing:
    metrics = (results.best or {}).get("metrics", {})
    chosen = [*_HEADLINE, results.summary["objective"]]
    names = [name for name in metrics if everything or name in chosen or name not in METRICS]
    names = list(metrics) if results.summary["task"] == "assess" else names
    title, yearly = "Every figure" if everything else "In figures", results.summary["yearly"]
    rows = [[title_of(name), quantity(name, metrics[name], yearly)] for name in names]
    if not (replay := (results.best or {}).get("replay")):
        return Listing(title, rows)
    rows = [
        [*row, quantity(name, replay["metrics"][name], yearly)]
        for row, name in zip(rows, names, strict=True)
    ]
    return Listing(title, rows, ["", "As designed", "Replayed"])


def confidence(results: Results) -> list[str]:
    """How much searching stands behind the answer."""
    best = results.best
    if best is None:
        return []
    lines = []
    if best["method"] != "simulation" and best["evaluations"] != 0:
        effort = f"tried {best['evaluations']:,} points in" if best["evaluations"] else "took"
        lines.append(f"{best['method']} {effort} {number(best['search_seconds'], 2)} s.")
    if restarts := best.get("restarts"):
        if restarts["spread_fraction"] is not None:
            ended = sum(value is not None for value in restarts["objectives"])
            spread = number(max(100 * restarts["spread_fraction"], 0.0001), 2)
            lines.append(f"{ended} independent restarts ended within {spread}% of each other.")
        elif restarts["count"] == 1:
            lines.append(
                "There was one restart, so nothing confirms it; give more evaluations or restarts."
            )
    return [*lines, *_proofs(results), *_trials(best)]


def _percent(fraction: float) -> str:
    return f"{number(round(100 * max(fraction, 0), 4), 2)}%"


def _proofs(results: Results) -> list[str]:
    best, name = results.best or {}, results.summary["objective"]
    asked = best.get("lower_bound", {})
    bounds = [
        asked.get("value"),
        *(
            run.get("proven_bound")
            for run in results.first_case
            if results.summary["task"] == "dispatch" or run == best
        ),
    ]
    lines = [f"There is no proven bound, as {asked['reason']}."] if "reason" in asked else []
    if (
        best["feasible"]
        and (bound := max((b for b in bounds if b is not None), default=None)) is not None
    ):
        gap = _percent((best["objective"] - bound) / (abs(best["objective"]) or 1))
        lines.append(
            f"Nothing can do better than {quantity(name, bound)}, which is proven; that is {gap} "
            f"less."
        )
    return lines


def _trials(run: dict[str, Any]) -> list[str]:
    lines = []
    if saved := run.get("foresight"):
        lines.append(
            f"Dispatched with perfect foresight, the same design would cost "
            f"{number(saved['npc_saving'])} less over its life "
            f"({_percent(saved['saving_fraction'])})."
        )
    if replay := run.get("replay"):
        lines.append(f"The replay is of the whole record, under {replay['strategy']}.")
    if days := run.get("day_by_day"):
        lines.append(
            f"Begun afresh each day, it gets through {days['days_served']:,} of {days['days']:,} "
            f"days, and lasts {number(days['mean_hours_served'], 3)} h on average; on "
            f"{days['days_possible_with_recharge']:,} days some dispatch could serve all load and "
            f"restore the charge."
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
    if len(first := results.first_case) > 1:
        for method, runs in pd.DataFrame(first).groupby("method", sort=False):
            values = runs["objective"][runs["feasible"]].astype(float)
            ends = [values.min(), values.quantile(), values.max()][
                :: -1 if results.summary["maximised"] else 1
            ]
            effort = [
                number(runs["evaluations"].astype(float).dropna().quantile()),
                number(runs["search_seconds"].median(), 2),
            ]
            rows.append(
                [method, f"{len(values)} of {len(runs)}", *(number(x, 7) for x in ends), *effort]
            )
    return Listing("Methods", rows, header)


def best_by_case(results: Results) -> list[dict[str, Any]]:
    """Each case's best run."""
    cases = groupby(results.runs, key=lambda run: run["case"])
    return [min(runs, key=results.rank) for _, runs in cases]


def case_table(results: Results) -> Listing:
    runs = best_by_case(results)
    if len(runs) < 2:
        return Listing("Cases", [])
    keys = list(dict.fromkeys(key for run in runs for key in run["design"]))[:8]
    replayed = any("replay" in run for run in runs)
    header = [*map(short, runs[0]["case"]), results.summary["objective"], *map(short, keys)]
    rows = [
        [
            *map(number, run["case"].values()),
            number(run.get("objective"))
            if run["feasible"]
            else "failed"
            if "error" in run
            else "infeasible",
            *(number(run["design"].get(key)) for key in keys),
            *[
                quantity(
                    "unmet_fraction", run.get("replay", {}).get("metrics", {}).get("unmet_fraction")
                )
            ]
            * replayed,
        ]
        for run in runs
    ]
    return Listing("Cases", rows, header + ["unmet in replay"] * replayed)


def short(key: str) -> str:
    return key.removeprefix("system.").replace(".", " ")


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


def inputs(results: Results) -> Listing:
    rows = results.table("inputs").to_numpy().tolist() if "inputs" in results.tables else []
    header = ["File", "Format", "From", "To", "Clock", "Step, min", "Steps"]
    return Listing("What was read", [list(map(number, row)) for row in rows], header)


def ranges(results: Results) -> Listing:
    table = results.table("ranges").to_numpy().tolist() if "ranges" in results.tables else []
    rows = [[series_name(name), *map(number, row)] for name, *row in table]
    return Listing("The series", rows, ["", "Mean", "Lowest", "Highest", "Unit"])
