"""Formatting names, numbers and units for the reader of a report."""

import json
from math import floor, log10
from pathlib import PurePath
from typing import Any, NamedTuple

import pandas as pd

from ljopt.report.wording.keys import capitalised, dotted_term, in_words
from ljopt.simulation.metrics import METRICS, Metric
from ljopt.store.results import Results

HEADLINE = (
    *("npc", "lcoe", "capital_cost", "net_capital_cost", "npv", "irr", "payback_years"),
    *("discounted_payback_years", "project_npv", "project_irr", "project_payback_years"),
    *("bill_before", "bill", "survival_fraction", "unmet_fraction", "unmet_hours"),
    *("capacity_shortage_fraction", "shed_fraction", "renewable_fraction", "fuel_l", "co2_kg"),
    *("break_even_line_km", "equal_capital_line_km"),
)
"""Names of the main metrics, which a short summary of a design shows where they are available."""
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_NAMES = {
    "pv": "PV",
    "om": "O&M",
    "final_soc": "Final state of charge",
    "gap_fraction": "Proven gap",
}
_ACCOUNTS = {
    "project": "Project-wide",
    "replacement": "Replacements",
    "energy": "Energy bought",
    "export": "Energy sold",
    "penalty": "Penalties",
    "financing": "Loan",
    "tax": "Income tax",
    "present_value": "Present value",
    "cumulative_saving": "Running total",
}
_SERIES = {
    "ghi": "Global horizontal irradiance",
    "dni": "Direct normal irradiance",
    "dhi": "Diffuse irradiance",
    "poa_global": "In-plane irradiance",
    "temp_air": "Air temperature",
}
# The figures of an assessment, of a dispatch and of the design checks.
_OTHERS = {
    "peak_load_kw": Metric("Peak load", "kW"),
    "ghi_kwh_m2": Metric("Horizontal irradiation", "kWh/m²/year"),
    "poa_global_kwh_m2": Metric("In-plane irradiation", "kWh/m²/year"),
    "wind_height_m": Metric("Height of the wind's record", "m"),
    "wind_mean_m_s": Metric("Mean wind speed", "m/s"),
    "wind_power_density_w_m2": Metric("Wind power density", "W/m²"),
    "weibull_shape": Metric("Weibull shape, k", ""),
    "weibull_scale_m_s": Metric("Weibull scale, c", "m/s"),
    "calm_fraction": Metric("Calms, left out of the fit", "%"),
    "quick_yield_kwh_m2": Metric("Rule-of-thumb yield of a rotor", "kWh/m²/year"),
    "clearness_fraction": Metric("Clearness", "%"),
    "operating_cost": Metric("Operating cost", "money"),
    "battery_capacity_ah": Metric("Battery capacity", "Ah"),
    "battery_charge_v": Metric("Battery voltage on charge", "V"),
    "pv_strings": Metric("PV strings", ""),
    "string_open_circuit_v": Metric("PV string, open circuit", "V"),
    "string_max_power_v": Metric("PV string, at maximum power", "V"),
    "compensation_kvar": Metric("Power-factor compensation", "kvar"),
    "pv_energy_payback_years": Metric("PV energy payback", "years"),
}
# A variable with one of these keys is its component's size, and goes by the component's name.
_SIZES = {"size_kw": "kW", "size_kwh": "kWh", "count": "units", "strings": "strings"}
_SIDES = {"min": "lowest", "max": "highest"}


class Listing(NamedTuple):
    """A titled table whose cells are text, ready to print, to export or to put on the page."""

    title: str
    rows: list[list[str]]
    header: list[str] | None = None
    note: str = ""
    """A sentence shown below the table, which explains how to read it."""
    has_total: bool = False
    """Whether the table's last row is the sum of the other rows."""


def number(value: Any, digits: int = 4) -> str:
    """A value as readable text, with grouped thousands and about `digits` significant digits.

    A missing value is "n/a". Twelve equal monthly values are written once, a mapping with one key
    is written as its value, and other values that are not numbers or text are written as JSON.
    """
    if value is None or (isinstance(value, float) and pd.isna(value)):
        return "n/a"
    if isinstance(value, list) and len(value) == 12 and value == value[:1] * 12:
        return number(value[0], digits)
    if isinstance(value, dict) and len(value) == 1:
        ((key, only),) = value.items()
        return (
            PurePath(only).name if key == "file" and isinstance(only, str) else number(only, digits)
        )
    if isinstance(value, bool) or not isinstance(value, int | float):
        return (
            value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
        )
    if value and not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    text = f"{value:,.{max(digits - 1 - floor(log10(abs(value) or 1)), 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def listed(parts: list[str], conjunction: str = "and") -> str:
    """Phrases joined as in a sentence, such as "a, b and c"."""
    return f" {conjunction} ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def in_a_sentence(name: str) -> str:
    """A name with its first letter in lower case, unless it begins with an abbreviation."""
    return name[0].lower() + name[1:] if name[1:2].islower() else name


def name_of(label: str) -> str:
    """The readable name of a component or a column, such as "PV roof" for `pv.roof`."""
    kind, _, own = label.partition(".")
    return f"{_NAMES.get(kind, kind.replace('_', ' ').capitalize())} {own}".strip()


def account_name(label: str) -> str:
    """The readable name of a row or column of the costs table, such as "Energy bought"."""
    kind, _, own = label.partition(".")
    return (
        f"Incentive: {own}"
        if kind == "incentive" and own
        else _ACCOUNTS.get(label) or name_of(label)
    )


def series_name(column: str) -> str:
    """The readable name of one of a site's series, such as "Air temperature" for `temp_air`."""
    if column.endswith("kw_per_kw"):
        return f"{name_of(column.removesuffix('kw_per_kw').rstrip('_'))} output".strip()
    return _SERIES.get(column) or name_of(column)


def _title_and_unit(name: str) -> Metric:
    """The title and unit of a metric, a design variable or another reported figure."""
    if name.endswith("kwh_per_kw"):
        return Metric(series_name(name.replace("kwh_per_kw", "kw_per_kw")), "kWh/kW/year")
    if name.startswith(("system.", "dispatch.")):
        owner, _, key = name.removeprefix("system.").rpartition(".")
        if key in _SIZES:
            return Metric(name_of(owner), _SIZES[key])
        title, unit = dotted_term(name)
        return Metric(capitalised(title), unit)
    if name.endswith(("_max_year", "_min_year")) and (metric := METRICS.get(name[:-9])):
        return metric._replace(title=f"{metric.title}, worst year")
    unit = "%" if name.endswith(("_soc", "_fraction")) else ""
    return METRICS.get(name) or _OTHERS.get(name) or Metric(name_of(name), unit)


def title_of(metric: str) -> str:
    """The readable title of a metric or a design variable, such as "Net present cost" for `npc`."""
    return _title_and_unit(metric).title


def unit_of(metric: str, results: Results) -> str:
    """A metric's unit, in the currency of the results."""
    return unit_in(metric, results.summary["currency"], results.summary["yearly"])


def unit_in(metric: str, currency: str | None, yearly: bool) -> str:
    """A metric's unit in a given currency, with any "/year" dropped unless `yearly` is true."""
    unit = _title_and_unit(metric).unit
    return in_currency(unit if yearly else unit.removesuffix("/year"), currency)


def in_currency(unit: str, currency: str | None) -> str:
    """A unit with the currency in place of the word `money`, which is dropped if there is none."""
    return (
        unit.replace("money", currency)
        if currency
        else unit.replace("money/", "per ").replace("money", "")
    )


def in_displayed_unit(metric: str, value: Any) -> Any:
    """A metric's value in its displayed unit: a fraction becomes per cent, and others are kept."""
    is_amount = not isinstance(value, str | list | dict | None)
    return value * 100 if is_amount and _title_and_unit(metric).unit == "%" else value


def heading(metric: str, results: Results, axis: bool = False) -> str:
    """A metric's title and unit, as the heading of a column or the label of an axis.

    On an `axis`, money with no named currency has the unit "currency".
    """
    unit = unit_of(metric, results)
    if axis and _title_and_unit(metric).is_money and not results.summary["currency"]:
        unit = f"currency {unit}".strip()
    return f"{title_of(metric)}, {unit}" if unit else title_of(metric)


def cell(metric: str, value: Any, digits: int = 4) -> str:
    """A metric's value as text for a table, without its unit. A missing payback is "never"."""
    if "payback" in metric and (value is None or pd.isna(value)):
        return "never"
    if isinstance(value, str) and metric.endswith(".strategy"):
        return in_words(value)
    is_number = isinstance(value, float)
    return number(
        round(in_displayed_unit(metric, value), 11)
        if is_number
        else in_displayed_unit(metric, value),
        digits,
    )


def quantity(metric: str, value: Any, results: Results) -> str:
    """A metric's value as text with its unit, such as "0.19 EUR/kWh"."""
    text = cell(metric, value)
    return text if value is None else join_unit(text, unit_of(metric, results))


def with_unit(text: str, unit: str, results: Results) -> str:
    """Append a unit to a formatted number, replacing the word `money` with the study's currency."""
    return join_unit(text, in_currency(unit, results.summary["currency"]))


def join_unit(text: str, unit: str) -> str:
    """A formatted number followed by its unit, with a space unless the unit is "%" or "°"."""
    return f"{text}{'' if unit in ('%', '°') else ' '}{unit}".strip()


def money(value: float, results: Results) -> str:
    """An amount of money as text with its currency: in whole units, or to two decimals below 10."""
    text = f"{value:.2f}" if 0.005 <= abs(value) < 10 else f"{round(value):,}"
    return with_unit(text, "money", results)


def money_unit(results: Results) -> str:
    """The name of the currency for a heading or an axis, or else "the study's currency"."""
    return str(results.summary["currency"] or "the study's currency")


def percent_rounded_down(fraction: float) -> str:
    """Format a fraction as a percentage, rounded down so that reliability is never overstated."""
    digits = 2 if fraction > 0.99 else 1
    return f"{number(floor(round(fraction * 10 ** (2 + digits), 6)) / 10**digits)}%"


def key_label(key: str) -> str:
    """A dotted config key in plain words with its unit, such as "PV size, kW".

    A fraction gets no "%", because its values are shown as the config writes them.
    """
    name, unit = _key_in_words(key)
    return f"{name}, {unit}" if unit else name


def _key_in_words(key: str) -> tuple[str, str]:
    """The readable name and unit for a dotted config key, including keys under `constraints`."""
    section, _, limit = key.partition(".")
    metric, _, side = limit.partition(".")
    if section == "constraints" and side in _SIDES:
        name, unit = (
            f"{_SIDES[side]} {in_a_sentence(title_of(metric))}",
            _title_and_unit(metric).unit,
        )
    else:
        name, unit = dotted_term(key)
    return name, "" if unit == "%" else in_currency(unit, None)


def case_name(label: dict[str, Any]) -> str:
    """The readable name of a case from its varied keys and values, such as "discount rate 0.04"."""
    parts = []
    for key, value in label.items():
        if key in ("case", "problem"):
            parts.append(number(value))
        else:
            name, unit = _key_in_words(key)
            parts.append(join_unit(f"{name} {number(value)}", "" if value is None else unit))
    return ", ".join(parts) or "as given"
