"""Jatzeck (2000)."""

import csv

import common
import numpy as np

import configs
from theses.frame import run

CONFIGS = common.ROOT / "configs" / "studies" / "jatzeck-2000"
TABLES = common.ROOT.parent / "shared" / "studies" / "jatzeck-2000"
ROTOR_M2 = 1.0387


def generator_only():
    return run(configs.load(CONFIGS / "generator-only.yaml"))


def reproducible(name):
    with (TABLES / name).open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["status"] == "reproducible"]
    words = ("table", "site", "data_set", "load", "status")
    return [{k: v if k in words else float(v) for k, v in row.items()} for row in rows]


def priced(base, row):
    """The metrics of a published design, from its sizes and its daily totals, with no
    simulation."""
    hours = row.get("inferred_generator_h_per_day", 0)
    generator_kw = row["generator_w"] / 1000
    # The thesis' fuel line is mis-scaled, so its published litres are taken as they stand.
    litres = row.get("fuel_l_per_day", 0) / (hours * generator_kw or np.inf)
    # The tables round the area of a whole number of rotors.
    rotors = round(row["rotor_area_m2"] / ROTOR_M2)
    changes = {
        "wind": {
            "count": rotors,
            "capital_per_unit": row["wind_usd_per_m2"] * ROTOR_M2,
        },
        "pv": {"count": int(row["modules"]), "capital_per_unit": row["module_usd"]},
        "battery": {
            "count": int(row["batteries"]),
            "capital_per_unit": 100 * row["battery_usd_per_ah"],
        },
        "generator": {
            "size_to_peak": None,
            "size_kw": generator_kw,
            "fuel_l_per_kwh": 0,
            "fuel_l_per_rated_kw_hour": litres,
            "fuel_price_per_l": row.get("fuel_usd_per_l", 0),
        },
        "converter": {"size_to_peak": None, "size_kw": row["inverter_w"] / 1000},
        "rectifier": {"size_to_peak": None, "size_kw": row["rectifier_w"] / 1000},
    }
    totals = {
        "load_kwh": 365 * row.get("load_kwh_per_day", 0),
        "generator_hours": 365 * hours,
        "generator_kwh": 0.365 * row.get("inferred_generator_wh_per_day", 0),
        "wind_kwh": 0.365 * row.get("inferred_wind_wh_per_m2_day", 0) * rotors * ROTOR_M2,
    }
    system = {kind: base["system"][kind] | own for kind, own in changes.items()}
    return run({"system": system, "totals": totals, "economics": base["economics"]}).metrics


def comparisons():
    """For each kind of figure, the published and computed values."""
    base = configs.load(CONFIGS / "edmonton-1.yaml")
    costs = [(row, priced(base, row)) for row in reproducible("published.csv")]
    lines = [(row, priced(base, row)) for row in reproducible("published_grid_extension.csv")]
    kinds = {
        "Annual cost": (costs, "published_usd_per_year", "annual_cost"),
        "Installed cost": (lines, "published_installed_usd", "capital_cost"),
        "Annual cost of the line": (
            lines,
            "published_line_usd_per_year",
            "equal_capital_line_cost",
        ),
        "Line length": (lines, "published_line_km", "equal_capital_line_km"),
    }
    return {
        name: np.array([(row[column], metrics[metric]) for row, metrics in pairs]).T
        for name, (pairs, column, metric) in kinds.items()
    }


def report():
    metrics = generator_only().metrics
    first = [
        ["Fuel, L a day", 6.37, f"{metrics['fuel_l'] / 365:.3f}"],
        ["Cost, $ a year", "3,434", f"{metrics['annual_cost']:,.1f}"],
    ]
    rows = []
    for name, (published, computed) in comparisons().items():
        error = f"{np.abs(computed / published - 1).max():.3%}"
        if name == "Line length":
            error = f"{np.abs(computed - published).max():.3f} km; the thesis prints tenths"
        rows.append([name, len(published), error])
    return [
        common.table(["Generator only, from first inputs", "Published", "Computed"], first),
        common.table(["From published sizes and totals", "Rows", "Largest difference"], rows),
    ]
