"""Agreement with Microgrids.py, whose results on Ouessant are tabulated in the reference data."""

import re

import pytest

import ljopt
from tests.helpers import ROOT, write

CONFIG = ROOT / "experiments" / "ouessant.yaml"
METRICS = {
    "**NPC**": "npc",
    "**LCOE** per kWh": "lcoe",
    "served kWh": "served_kwh",
    "shed kWh": "unmet_kwh",
    "shed rate": "unmet_fraction",
    "shed peak kW": "peak_unmet_kw",
    "shed hours": "unmet_hours",
    "longest shedding h": "longest_outage_hours",
    "generator kWh": "generator_kwh",
    "generator hours": "generator_hours",
    "fuel L": "fuel_l",
    "battery cycles": "battery_cycles",
    "charged kWh": "battery_charge_kwh",
    "discharged kWh": "battery_discharge_kwh",
    "battery loss kWh": "battery_loss_kwh",
    "spilled kWh": "dumped_kwh",
    "spilled peak kW": "peak_dumped_kw",
    "renewable rate": "renewable_fraction",
}
KINDS = {"investment": "capital", "O&M": "om"} | {k: k for k in ("replacement", "fuel", "salvage")}
BEST_KNOWN = {0.01: 0.1906260374, 0: 0.2073388331}


def published(shared, index):
    text = (shared / "reference" / "ouessant.md").read_text().split("## Outputs")[1].split("##")[0]
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()]
    return {
        r[0]: float(r[index + 1].replace("undefined", "0")) for r in rows if r and r[0].strip("-")
    }


@pytest.mark.parametrize("index", range(4))
def test_each_tabulated_design_matches_to_nine_digits(shared, index):
    expected = published(shared, index)
    outcome = ljopt.Model(CONFIG).simulate(
        {
            "system.generator.size_kw": expected["generator kW"],
            "system.battery.size_kwh": expected["battery kWh"],
            "system.pv.size_kw": expected["PV kW"],
            "system.wind.size_kw": expected["wind kW"],
        }
    )
    metrics, costs = outcome.metrics, outcome.table("costs").set_index("component")
    found = {row: metrics[name] for row, name in METRICS.items()}
    found["renewable potential kWh"] = metrics["pv_kwh"] + metrics["wind_kwh"]
    found |= {f"cost: {row}": costs[name].sum() for row, name in KINDS.items()}
    found |= {
        f"total: {row}": costs["total"][row.lower()]
        for row in ("generator", "battery", "PV", "wind")
    }
    assert len(found) == len(expected) - 4
    assert found == pytest.approx({row: expected[row] for row in found}, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("cap", BEST_KNOWN)
@pytest.mark.parametrize(("budget", "tolerance", "seeds"), [(1100, 1e-3, 20), (20_000, 1e-4, 2)])
def test_search_ends_near_the_best_known_cost(shared, cap, budget, tolerance, seeds):
    model = ljopt.Model({"extends": str(CONFIG), "constraints": {"unmet_fraction": {"max": cap}}})
    for seed in range(1, seeds + 1):
        outcome = model.optimize({"name": "lj", "max_evaluations": budget}, seed)
        assert outcome.search["evaluations"] == budget
        assert outcome.metrics["unmet_fraction"] <= cap
        assert outcome.search["objective"] <= BEST_KNOWN[cap] * (1 + tolerance)


def test_the_specified_config_runs_as_written(shared):
    text = re.search(r"```yaml\n(.*?)```", (shared / "design.md").read_text(), re.DOTALL)[1]
    series = shared / "reference" / "ouessant_per_kw.csv"
    results = ljopt.run_experiment(write("study.yaml", text.replace(series.name, str(series))))
    assert results.summary["format"] == 1
    assert results.best["objective"] == pytest.approx(BEST_KNOWN[0.01], rel=1e-4)
    assert results.folder.parent.name == "results"
    assert re.fullmatch("ouessant-[0-9a-f]{8}", results.folder.name)
