"""An (2012). Its weather is lost, so most figures start from its published yields."""

import re
from functools import cache
from math import ceil

import configs
from ljopt.economics.returns import payback_years
from theses import frame
from theses.frame import FIRST_INPUTS, PUBLISHED_TOTALS, Found, LeftOut, run

STUDY = "an-2012"
BALANCE = {"site": {"annual": {"load_kwh": 0}}, "dispatch": {"strategy": "annual_balance"}}
PHYSICS = (
    "tilt_deg",
    "azimuth_deg",
    "datasheet",
    "noct_c",
    "losses_fraction",
    "power_curve",
    "hub_height_m",
)
CURVE_FIT = "It retraces the author's cubic fit to paybacks whose inputs are lost."
REASONS = {
    "coefficient_": "It retraces the author's faulty turbine formula.",
    "annual_energy_from_seasons": "It retraces a year of 368 days.",
    "rebate_sensitivity": "It is the slope of published paybacks whose inputs are lost.",
    "payback_tou_base_from_cubic": CURVE_FIT,
    "cost_sensitivity": CURVE_FIT,
}
LINES = {"rebate": "rebate", "federal_itc": "federal", "state_credit": "state", "sales_tax": "tax"}


@cache
def published():
    return frame.published(STUDY)


@cache
def load(name):
    return frame.load(STUDY, name, "typical_days", "sweep")


def case_of(name, number):
    return list(configs.cases(load(name)).values())[number]


def with_yield(config, kind, kwh, price, changes=None):
    """The same equipment, making so much in a year and earning so much for each kWh."""
    source = {key: x for key, x in config["system"][kind].items() if key not in PHYSICS}
    source["yield_kwh_per_unit_year"] = kwh / source["count"]
    own = {f"system.{kind}": source, "system.grid.tariff.price_per_kwh": price}
    return run(config, BALANCE | own | (changes or {}))


def first_saving(ran):
    return -ran.table("cash_flow")["export"][1]


def purchase(ran, quantity):
    materials, metrics = ran.table("materials"), ran.metrics
    if quantity in LINES:
        return abs(materials["total"][materials["item"].str.contains(LINES[quantity])].sum())
    return {
        "equipment": materials["total"][
            ~materials["item"].str.contains("labour|tax|rebate|credit")
        ].sum(),
        "initial_cost": metrics["capital_cost"],
        "incentive_total": metrics["capital_cost"] - metrics["net_capital_cost"],
        "net_cost": metrics["net_capital_cost"],
        "unit_cost": metrics["capital_cost"] / 3990,
    }[quantity.removesuffix("_rounded")]


def from_the_profile(case, scaled_to=None):
    """The thesis' spring day all year, under the mean of its two seasons' rates on every day."""
    day = [0.0] * 24
    for row in frame.rows(STUDY, "pv_spring_profile"):
        if row["orientation"] == case.rpartition("_")[2]:
            day[int(row["hour_label"]) - 1] = float(row["array_output_kw"]) / 4
    tariff = {
        "price_per_kwh": 0.06125,
        "periods": [{"hours": [12, 19], "price_per_kwh": 0.22135}],
        "export_at_retail": True,
    }
    size_kw = scaled_to / sum(day) / 365 if scaled_to else 4
    pv = {"size_kw": size_kw, "profile": {"data": day * 365}}
    return run({"site": {}, "system": {"pv": pv, "grid": {"tariff": tariff}}}).metrics


def of_an_array(case, quantity):
    config, energy = case_of("phoenix", 0), published()[case, "annual_energy_from_seasons"]
    if quantity == "spring_daily_energy_from_profile":
        return from_the_profile(case)["pv_kwh"] / 365
    if quantity == "annual_saving_tou_from_profile":
        return from_the_profile(case, energy)["export_credit"]
    if quantity.endswith("saving_flat"):
        days = 1 if quantity.startswith("annual") else 365
        kwh = (
            energy
            if days == 1
            else 365 * published()[case, f"{quantity.split('_')[0]}_daily_energy_from_weather"]
        )
        return first_saving(with_yield(config, "pv", kwh, 0.11)) / days
    saving = published()[
        case, "annual_saving_flat" if "flat" in quantity else "annual_saving_tou_from_profile"
    ]
    changes = {}
    if quantity.endswith("alternative"):
        rebate, federal, _ = config["economics"]["incentives"]
        changes["economics.incentives"] = [rebate, federal | {"basis": "gross"}]
    return ceil(with_yield(config, "pv", energy, saving / energy, changes).metrics["payback_years"])


def of_a_turbine(case, quantity):
    config = case_of("skystream", int(case == "wind_california"))
    price = config["system"]["grid"]["tariff"]["price_per_kwh"]
    if not (speed := re.search(r"[\d.]+_m_s", quantity)):
        return Found(purchase(run(config), quantity), FIRST_INPUTS)
    ran = with_yield(config, "wind", published()[case, f"annual_energy_{speed[0]}"], price)
    values = {
        "annual": first_saving(ran),
        "payback": ran.metrics["payback_years"],
        "gain": ran.metrics["npv"],
    }
    name = quantity.split("_")[0]
    return Found(ceil(values[name]) if name == "payback" else values[name], PUBLISHED_TOTALS)


def of_a_mix(case, quantity):
    if quantity == "crossover_flat":
        all_wind, all_pv = (
            run(case_of("altamont", kw)).table("cash_flow")["saving"].to_numpy() for kw in (0, 4)
        )
        return payback_years((all_wind - all_pv)[:, None])[0]
    ran = run(case_of("altamont", int(re.search(r"pv(\d)", case)[1])))
    first = ran.table("years").iloc[0]
    energy = first["pv_kwh"] + first["wind_kwh"]
    return {
        "annual_energy": energy,
        "pv_share": 100 * first["pv_kwh"] / energy,
        "payback_flat": ran.metrics["payback_years"],
    }[quantity]


def compute(row):
    case, quantity = row["case"], row["quantity"]
    for start, reason in REASONS.items():
        if quantity.startswith(start):
            return LeftOut(reason)
    if case == "pv_phoenix":
        return Found(
            purchase(with_yield(case_of("phoenix", 0), "pv", 9337, 0.11), quantity), FIRST_INPUTS
        )
    if case.startswith("wind"):
        return of_a_turbine(case, quantity)
    return Found(
        (of_an_array if case.startswith("pv") else of_a_mix)(case, quantity), PUBLISHED_TOTALS
    )


def family(row):
    name = re.sub(
        r"_[\d.]+_(m_s|usd_per_w)|^(spring|summer|autumn|winter)_(?=daily_s)|_[ABC]_as_printed",
        "",
        row["quantity"],
    )
    return f"{row['case'].split('_')[0]}: {name}"


def results():
    return frame.compared(STUDY, compute)
