import numpy as np
import pytest

from tests.helpers import changed, column, dated, run

GENERATOR = {"fuel_l_per_kwh": 0.25, "fuel_price_per_l": 1, "capital_per_kw": 100}


def three_years(**limit):
    """A steady load of 1 kW, with a peak of 10 kW for 100 hours of the second year."""
    load = np.ones(3 * 8760)
    load[10_000:10_100] = 10
    return {
        "site": {"load": {"file": dated("load.csv", "2021-01-01", kW=load)}},
        "system": {"generator": GENERATOR | {"size_kw": {"min": 1, "max": 10, "step": 0.5}}},
        "economics": {"years": 10, "discount_rate": 0},
        "constraints": {"unmet_kwh": {"max": 200, **limit}},
        "methods": "grid",
    }


@pytest.mark.parametrize(("over", "size_kw"), [("mean_year", 4), ("worst_year", 8)])
def test_a_limit_holds_on_the_mean_or_on_the_worst_year(over, size_kw):
    record, tables = run(three_years(over=over))
    assert record["design"] == {"system.generator.size_kw": size_kw}
    assert list(tables["years"]["unmet_kwh"]) == pytest.approx([0, 100 * (10 - size_kw), 0])
    assert len(tables["operation"]) == 3 * 8760


def test_growth_raises_each_years_load_fuel_and_need():
    config = changed(
        three_years(over="worst_year", max=0),
        site={"load": {"daily_kw": [2] * 24}, "load_growth_rate": 0.1},
        economics__discount_rate=0.05,
    )
    record, tables = run(config)
    loads = 2 * 8760 * 1.1 ** np.arange(10)
    npc = 500 + (0.25 * loads / 1.05 ** np.arange(1, 11)).sum()
    assert record["design"] == {"system.generator.size_kw": 5}  # The last year needs 4.72 kW.
    assert list(tables["years"]["load_kwh"]) == pytest.approx(loads)
    assert record["metrics"]["npc"] == pytest.approx(npc)
    assert record["metrics"]["lcoe"] == pytest.approx(
        npc / (loads / 1.05 ** np.arange(1, 11)).sum()
    )


@pytest.mark.parametrize("strategy", ["load_following", "lj_hourly"])
def test_pv_and_battery_fade_until_they_are_replaced(strategy):
    sun = {"file": column("sun.csv", np.tile([0] * 12 + [1] * 12, 365))}
    system = {
        "pv": {"size_kw": 10, "profile": sun, "capital_per_kw": 1, "degradation_rate": 0.02},
        "battery": {
            "size_kwh": 5,
            "initial_soc": 0,
            "discharge_efficiency": 1,
            "capital_per_kwh": 1,
        },
        "generator": GENERATOR | {"size_kw": 1},
    }
    system["battery"] |= {"fade_rate": 0.1, "life_years": 3}
    config = {
        "site": {"load": {"daily_kw": [1] * 24}},
        "system": system,
        "dispatch": {"strategy": strategy},
    }
    years = run(config | {"economics": {"years": 5, "discount_rate": 0}})[1]["years"]
    assert list(years["pv_kwh"]) == pytest.approx(43_800 * 0.98 ** np.arange(5))
    assert list(years["battery_discharge_kwh"]) == pytest.approx(
        365 * 5 * 0.9 ** np.array([0, 1, 2, 0, 1]), rel=0.004
    )
