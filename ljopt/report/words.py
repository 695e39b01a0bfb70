"""How names and numbers are written for a reader."""

import json
from math import floor, log10
from pathlib import PurePath
from typing import Any, NamedTuple

import pandas as pd

from ljopt.simulation.metrics import METRICS, Metric
from ljopt.store.results import Results

HEADLINE = (
    *("npc", "lcoe", "capital_cost", "net_capital_cost", "npv", "irr", "payback_years"),
    *("discounted_payback_years", "bill_before", "bill", "unmet_fraction", "unmet_hours"),
    *("capacity_shortage_fraction", "shed_fraction", "renewable_fraction", "fuel_l", "co2_kg"),
    *("break_even_line_km", "equal_capital_line_km"),
)
_NAMES = {
    "pv": "PV",
    "om": "O&M",
    "final_soc": "Final state of charge",
    "gap_fraction": "Proven gap",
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
_UNITS = {"size_kw": "kW", "size_kwh": "kWh", "count": "units", "strings": "strings"}


class Listing(NamedTuple):
    title: str
    rows: list[list[str]]
    header: list[str] | None = None


def number(value: Any, digits: int = 4) -> str:
    """A value for reading: grouped thousands, and no more decimals than `digits` needs."""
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
    if name.startswith(("system.", "dispatch.")):
        owner, _, key = name.removeprefix("system.").rpartition(".")
        return Metric(name_of(owner) + ("" if key in _UNITS else f" {key}"), _UNITS.get(key, ""))
    if name.endswith(("_max_year", "_min_year")) and (metric := METRICS.get(name[:-9])):
        return metric._replace(title=f"{metric.title}, worst year")
    unit = "%" * name.endswith(("_soc", "_fraction"))
    return METRICS.get(name) or _OTHERS.get(name) or Metric(name_of(name), unit)


def title_of(metric: str) -> str:
    return _described(metric).title


def unit_of(metric: str, results: Results) -> str:
    return unit_in(metric, results.summary["currency"], results.summary["yearly"])


def unit_in(metric: str, currency: str | None, yearly: bool) -> str:
    """A metric's unit in a currency. Totals are for the input period unless `yearly`."""
    unit = _described(metric).unit
    unit = unit if yearly else unit.removesuffix("/year")
    return (
        unit.replace("money", currency)
        if currency
        else unit.replace("money/", "per ").replace("money", "")
    )


def shown(metric: str, value: Any) -> Any:
    """A fraction as per cent."""
    return value * 100 if value is not None and _described(metric).unit == "%" else value


def heading(metric: str, results: Results, axis: bool = False) -> str:
    """A metric's title and unit. On an `axis`, money with no named currency says "currency"."""
    unit = unit_of(metric, results)
    if axis and _described(metric).is_money and not results.summary["currency"]:
        unit = f"currency {unit}".strip()
    return f"{title_of(metric)}, {unit}" if unit else title_of(metric)


def cell(metric: str, value: Any, digits: int = 4) -> str:
    if "payback" in metric and (value is None or pd.isna(value)):
        return "never"
    is_number = isinstance(value, float)
    return number(round(shown(metric, value), 11) if is_number else shown(metric, value), digits)


def quantity(metric: str, value: Any, results: Results) -> str:
    text, unit = cell(metric, value), unit_of(metric, results)
    return text if value is None else f"{text}{' ' * (unit != '%')}{unit}".strip()


def short(key: str) -> str:
    return key.removeprefix("system.").removeprefix("constraints.").replace(".", " ")


def case_name(label: dict[str, Any]) -> str:
    parts = (
        number(x) if key in ("case", "problem") else f"{short(key)} {number(x)}"
        for key, x in label.items()
    )
    return ", ".join(parts) or "as given"
