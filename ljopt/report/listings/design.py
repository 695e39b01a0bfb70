"""Tables of the reported design's equipment, settings and performance."""

from collections.abc import Callable

import pandas as pd

from ljopt.report.facts import study
from ljopt.report.prose import outages
from ljopt.report.prose.requirements import requirements as requirements_of
from ljopt.report.wording.words import (
    HEADLINE,
    MONTHS,
    Listing,
    cell,
    heading,
    name_of,
    number,
    percent_rounded_down,
    quantity,
    title_of,
)
from ljopt.simulation.metrics import METRICS, RELIABILITY
from ljopt.store.results import Results, design_variables, table_or_empty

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
_USUAL_OUTAGE_HOURS = (1, 2, 4, 8, 12, 24, 48, 72, 96, 168, 336)


def answer(results: Results) -> Listing:
    """A table of the best solution: a design's equipment and settings, or a problem's variables."""
    design = design_variables(results.best or {})
    if "components" not in results.tables:
        return Listing("The point", [[key, number(value, 8)] for key, value in design.items()])
    rows = []
    for part in results.table("components").to_dict("records"):
        if part["size"] or pd.isna(part["model"]):
            remarks = [study.details_phrase(part)] if part["size"] else []
            if part.get("existing"):
                remarks.append("already there")
            size = f"{number(part['size'])} {part['unit']}"
            remark = ", ".join(filter(None, remarks))
            rows.append([name_of(part["component"]), f"{size} ({remark})" if remark else size])
    rows += [
        [title_of(key), quantity(key, value, results)]
        for key, value in design.items()
        if key.rpartition(".")[2] not in _SIZES
    ]
    return Listing("The system", rows)


def _figures(results: Results, title: str, wanted: Callable[[str], bool]) -> Listing:
    """A table of the design's metrics for which `wanted(name)` is true.

    If the design was re-simulated on the whole time series, a second column has those results.
    """
    best = results.best or {}
    sides = [best.get("metrics", {}), *([best["replay"]["metrics"]] if "replay" in best else [])]
    rows = [
        [
            study.title_with_viewpoint(name, results),
            *(quantity(name, side.get(name), results) for side in sides),
        ]
        for name, value in sides[0].items()
        if wanted(name) and (value is not None or "payback" in name)
    ]
    return Listing(title, rows, ["", "As designed", "Replayed"] if len(sides) > 1 else None)


def figures(results: Results) -> Listing:
    """A table of the design's main metrics and objective; for a site assessment, of all metrics."""
    summary, metrics = results.summary, (results.best or {}).get("metrics", {})
    zero = {name for name in ("fuel_l", "co2_kg") if not metrics.get(name)}
    chosen = (set(HEADLINE) - zero) | {summary["objective"]}
    return _figures(
        results,
        "In figures",
        lambda x: x in chosen or x not in METRICS or summary["task"] == "assess",
    )


def reliability(results: Results) -> Listing:
    """A table of the design's metrics on load served, unmet or shed, outages and shortage."""
    has_survival = "survival_fraction" in (results.best or {}).get("metrics", {})
    title = "Reliability, apart from those outages" if has_survival else "Reliability"
    return _figures(results, title, lambda name: name.startswith((*RELIABILITY, "shed")))


def every_figure(results: Results) -> Listing:
    """A table of all the design's metrics. Empty for results that have no equipment."""
    return _figures(results, "Every figure", lambda _: "components" in results.tables)


def requirements(results: Results) -> Listing:
    """A table of the study's constraints, with the design's value and whether each is met."""
    replays = {(x.title, x.limit): x for x in requirements_of(results, replayed=True)}
    rows = []
    for own in requirements_of(results):
        values, verdict = [own.result], "yes" if own.is_met else "no"
        if replays:
            replay = replays.get((own.title, own.limit))
            values.append(replay.result if replay else "n/a")
            if replay and replay.is_met != own.is_met:
                verdict = "only when replayed" if replay.is_met else "not when replayed"
        rows.append([own.title, own.limit, *values, verdict])
    columns = ["As designed", "Replayed"] if replays else ["This design"]
    return Listing("Requirements", rows, ["", "Required", *columns, "Met"])


def survival(results: Results) -> Listing:
    """A table of the share of outages survived, at common outage lengths and the study's own."""
    lengths = (*_USUAL_OUTAGE_HOURS, outages.outage_hours(results))
    rows = [
        [f"{number(row['outage_hours'])} h", percent_rounded_down(row["survival_fraction"])]
        for row in table_or_empty(results, "survival").to_dict("records")
        if row["outage_hours"] in lengths
    ]
    return Listing("Outages survived", rows, ["Length of the outage", "Start times survived"])


def checks(results: Results) -> Listing:
    """A table of the figures from the design checks, such as the voltage of a PV string."""
    found = (results.best or {}).get("checks", {})
    return Listing(
        "Design checks", [[title_of(k), quantity(k, x, results)] for k, x in found.items()]
    )


def tuned_settings(results: Results, name: Callable[[str], str] = str) -> Listing:
    """A table of the `least_cost` dispatch controller's settings after tuning.

    Settings that are lists are left out. The values are the design's own, or else its replay's.
    `name` gives the label of a setting's dotted key.
    """
    best = results.best or {}
    run = best if "tuned" in best else best.get("replay", {})
    values = {key: run["design"][key] for key in run.get("tuned", ())}
    rows = [
        [name(key), number(value)] for key, value in values.items() if not isinstance(value, list)
    ]
    return Listing("The controller's settings, as tuned", rows)


def import_limits(results: Results) -> Listing:
    """A table of the controller's monthly import limits under each demand charge, in kW."""
    table = table_or_empty(results, "import_limits")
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
    """A table of the minimum, mean, maximum and standard deviation of metrics across the years."""
    table = table_or_empty(results, "years")
    names = [name for name in _BY_YEAR if name in table and table[name].any()]
    spread = table[names].agg(["min", "mean", "max", "std"]) if names else table[[]].iloc[:0]
    rows = [
        [heading(name, results), *(cell(name, x) for x in spread[name].tolist())] for name in names
    ]
    return Listing(
        f"The spread over {len(table)} years", rows, ["", "Lowest", "Mean", "Highest", "Std. dev."]
    )
