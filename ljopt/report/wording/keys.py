"""Plain names and units for a config's keys.

A key's unit is read from its ending, so a key that is not listed here still gets a readable name.
"""

from typing import NamedTuple

# The first ending that fits is taken. `money` stands for the currency, and `%` marks a fraction.
_UNITS = {
    "_l_per_rated_kw_hour": "L/h per rated kW",
    "_per_rated_kw_hour": "money/h per rated kW",
    "_kwh_per_kw_year": "kWh/kW/year",
    "_kwh_per_kw_day": "kWh/kW/day",
    "_kwh_per_unit_year": "kWh/unit/year",
    "_kwh_m2_day": "kWh/m²/day",
    "_per_kwh_year": "money/kWh/year",
    "_per_kw_year": "money/kW/year",
    "_per_unit_year": "money/unit/year",
    "_kwh_per_kwh": "kWh/kWh",
    "_kwh_per_unit": "kWh/unit",
    "_kwh_per_kw": "kWh/kW",
    "_kw_per_kwh": "kW/kWh",
    "_kw_per_kw": "kW/kW",
    "_kg_per_kwh": "kg/kWh",
    "_l_per_kwh": "L/kWh",
    "_kg_per_l": "kg/L",
    "_g_per_l": "g/L",
    "_a_per_ah": "A/Ah",
    "_a_per_c": "A/°C",
    "_v_per_c": "V/°C",
    **{
        f"_per_{per.lower()}": f"money/{per}"
        for per in ("kWh", "kW", "L", "km", "unit", "hour", "day", "month", "year")
    },
    "_kg_m3": "kg/m³",
    "_m_s": "m/s",
    **{f"_{unit.lower()}": unit for unit in ("kWh", "kW", "W", "V", "Ah", "L", "m", "ohm")},
    **{f"_{unit}": unit for unit in ("years", "days", "cycles")},
    "_hours": "h",
    "_seconds": "s",
    "_deg": "°",
    "_c": "°C",
}
_SHARES = ("_fraction", "_soc", "_efficiency", "_rate", "_share")
_WORDS = {
    "pv": "PV",
    "om": "O&M",
    "soc": "state of charge",
    "dc": "DC",
    "ac": "AC",
    "co2": "carbon dioxide",
    "co": "carbon monoxide",
    "so2": "sulphur dioxide",
    "nox": "nitrogen oxides",
    "ghi": "horizontal irradiation",
    "noct": "nominal cell temperature",
    "temp": "temperature",
    "max": "maximum",
    "min": "minimum",
    "macrs": "MACRS",
    "weibull": "Weibull",
    "perez": "Perez",
}


class Term(NamedTuple):
    """A config key's plain name and its unit, such as "fuel price" and "money/L"."""

    name: str
    unit: str = ""


# Keys whose words or ending would mislead.
_TERMS = {
    "years": Term("length", "years"),
    "exchange_rate": Term("exchange rate"),
    "fraction": Term("share", "%"),
    "rate": Term("rate", "%"),
    "efficiency": Term("efficiency", "%"),
    **{key: Term(key, "money") for key in ("price", "amount", "capital")},
    "max_amount": Term("at most", "money"),
    "max_fraction": Term("at most", "%"),
    "per_size": Term("sum for each kW or kWh", "money"),
    "per_year": Term("number a year"),
    "scrap_value": Term("scrap value", "money"),
    "start_cost": Term("cost of a start", "money"),
    "existing": Term("already owned"),
    "count": Term("number of units"),
    "unit_kw": Term("size of a unit", "kW"),
    "unit_kwh": Term("size of a unit", "kWh"),
    "power_kw": Term("power", "kW"),
    "kwh_per_year": Term("energy", "kWh/year"),
    "kwh_per_day": Term("energy", "kWh/day"),
    "hours_per_day": Term("use", "h/day"),
    "daily_kw": Term("power in each hour of the day", "kW"),
    "weekend_kw": Term("power in each hour of a weekend day", "kW"),
    "monthly_kwh": Term("energy in each month", "kWh"),
    "monthly_peak_kw": Term("peak in each month", "kW"),
    "load_is_net": Term("load metered behind existing sources"),
    "lookback_months": Term("ratchet looks back", "months"),
    "minimum_kw": Term("minimum billing demand", "kW"),
    "minimum_after_exports": Term("minimum bill holds after exports"),
    "basis_reduction_fraction": Term("share taken off the depreciable cost", "%"),
    "tax_credit": Term("received as a tax credit"),
    "temp_air_c": Term("air temperature", "°C"),
    "max_power_a": Term("current at maximum power", "A"),
    "short_circuit_a": Term("short-circuit current", "A"),
    "max_charge_a": Term("maximum charge", "A"),
    "max_discharge_a": Term("maximum discharge", "A"),
    "rate_per_hour": Term("rate constant", "per hour"),
    "temperature_coefficient_per_c": Term("change of power for each °C", "%"),
    "self_discharge_per_day": Term("self-discharge a day", "%"),
    "degradation_rate": Term("degradation a year", "%"),
    "fade_rate": Term("capacity fade a year", "%"),
    "load_growth_rate": Term("load growth a year", "%"),
    "om_capital_fraction": Term("yearly O&M as a share of capital", "%"),
    "day_noise_fraction": Term("variation from day to day", "%"),
    "step_noise_fraction": Term("variation from step to step", "%"),
    "fuel_l_per_kwh": Term("fuel for output", "L/kWh"),
    "fuel_l_per_rated_kw_hour": Term("fuel for running", "L/h per rated kW"),
    "fuel_l": Term("fuel in store", "L"),
    "critical_load_fraction": Term("critical share of the load", "%"),
    "outage_hours": Term("length of the outage", "h"),
    "backup_soc": Term("charge kept for outages", "%"),
    "shed_below_soc": Term("charge below which load is shed", "%"),
    "unmet_price_per_kwh": Term("price of unmet load", "money/kWh"),
    "shed_price_per_kwh": Term("price of shed load", "money/kWh"),
    "fixed_per_day": Term("fixed charge", "money/day"),
    "fixed_per_month": Term("fixed charge", "money/month"),
    "minimum_per_month": Term("minimum bill", "money/month"),
    "minimum_per_year": Term("minimum bill", "money/year"),
    "payments": Term("running costs are paid at"),
    "prices_of": Term("prices are those of"),
    "replacements": Term("replacements are paid"),
    "transposition": Term("sky model"),
    "max_charge_kw_per_kwh": Term("fastest charge", "kW/kWh"),
    "max_discharge_kw_per_kwh": Term("fastest discharge", "kW/kWh"),
    "rectifier_kw_per_kw": Term("rectifier rating over inverter rating"),
    "om_per_hour": Term("O&M for running", "money/h"),
    "om_per_kwh": Term("O&M for output", "money/kWh"),
    "seed": Term("random seed"),
    "dc_ac_ratio": Term("DC/AC ratio"),
    "periods": Term("price period"),
    "demand_charges": Term("demand charge"),
    "incentives": Term("incentive"),
    "items": Term("item"),
    "tiers": Term("tier"),
    "tax": Term("income tax"),
    "least_cost": Term("least-cost controller"),
}


def in_words(text: str) -> str:
    """A config key or option with spaces for its underscores, and its abbreviations spelt out."""
    return " ".join(_WORDS.get(word, word) for word in text.split("_"))


def capitalised(text: str) -> str:
    """A text with its first letter made a capital, and the other letters unchanged."""
    return text[:1].upper() + text[1:]


def term(key: str, section: str = "") -> Term:
    """The plain name and unit of one part of a dotted config key.

    `section` is the part before it.
    """
    if (section, key) == ("economics", "years"):
        return Term("project life", "years")
    if key in _TERMS:
        return _TERMS[key]
    if key.endswith(_SHARES):
        return Term(in_words(key.removesuffix("_fraction")), "%")
    for ending, unit in _UNITS.items():
        if key.endswith(ending):
            return Term(in_words(key.removesuffix(ending)), unit)
    return Term(in_words(key))


def dotted_term(key: str) -> Term:
    """The readable name and unit for a dotted config key, such as "PV size" and "kW"."""
    *owners, last = key.split(".")
    name, unit = term(last, owners[-1] if owners else "")
    if owners[:1] in (["system"], ["economics"]) or owners == ["dispatch", "least_cost"]:
        owners = owners[1:]
    if key == "dispatch.backup_soc":
        owners = []
    parts = [str(int(part) + 1) if part.isdecimal() else term(part).name for part in owners]
    return Term(" ".join([*parts, name]), unit)
