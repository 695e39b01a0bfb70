"""Bills under real URDB tariffs, beside those of NREL's PySAM."""

import json
from typing import NamedTuple

import common
from PySAM import Utilityrate5
from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

import ljopt

DATA = common.ROOT.parent / "shared" / "data"
BROKEN = "seward_tiered_missing_schedule.json"
CASES = {
    "restaurant": ("doe_restaurant_minneapolis.csv", 0),
    "office": ("doe_large_office_san_francisco.csv", 0),
    "restaurant with PV": ("doe_restaurant_minneapolis.csv", 100),
}


class Row(NamedTuple):
    tariff: str
    case: str
    ours: tuple
    theirs: tuple


def ours(tariff, load, pv_kw):
    site = {"load": {"file": DATA / "load" / load}, "weather": {"sample": "greensboro"}}
    system = {"pv": {"size_kw": pv_kw}, "grid": {"tariff": {"file": tariff}}}
    outcome = ljopt.Model({"site": site, "system": system}).simulate()
    metrics = outcome.metrics
    energy = metrics["energy_charge"] - metrics["export_credit"]
    return outcome.operation, (energy, metrics["demand_charge"])


def theirs(tariff, operation):
    rate = json.loads(tariff.read_text())
    rate = json.loads(rate)["items"][0] if isinstance(rate, str) else rate
    model = Utilityrate5.new()
    is_net_metered = rate.get("dgrules") == "Net Metering" or rate.get("usenetmetering")
    rates = URDBv8_to_ElectricityRates(rate) | {"ur_metering_option": 0 if is_net_metered else 2}
    model.assign(
        {
            "ElectricityRates": {
                "en_electricity_rates": 1,
                "rate_escalation": [0],
                "ur_nm_yearend_sell_rate": 0,
            }
            | rates,
            "Lifetime": {
                "analysis_period": 1,
                "inflation_rate": 0,
                "system_use_lifetime_output": 0,
            },
            "SystemOutput": {"degradation": [0], "gen": operation["pv_kw"].tolist()},
            "Load": {"load": operation["load_kw"].tolist(), "load_escalation": [0]},
        }
    )
    model.execute()
    found = model.Outputs
    demand = sum(found.year1_monthly_dc_fixed_with_system) + sum(
        found.year1_monthly_dc_tou_with_system
    )
    return sum(found.year1_monthly_ec_charge_with_system), demand


def comparisons():
    for tariff in sorted((DATA / "tariffs").glob("*.json")):
        for case, (load, pv_kw) in CASES.items() if tariff.name != BROKEN else ():
            operation, charges = ours(tariff, load, pv_kw)
            yield Row(tariff.stem, case, charges, theirs(tariff, operation))


if __name__ == "__main__":
    rows = [
        [
            row.tariff,
            row.case,
            *(f"{x:,.2f}" for pair in zip(row.ours, row.theirs, strict=True) for x in pair),
        ]
        for row in comparisons()
    ]
    header = ["Tariff", "Load", "Energy, ljopt", "Energy, PySAM", "Demand, ljopt", "Demand, PySAM"]
    method = (
        "A year's charges in dollars. The loads are the US Department of Energy's reference "
        "buildings."
    )
    common.publish(__file__, "Tariffs", [method, common.table(header, rows)], ["nrel-pysam"])
