import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ljopt import InputError
from ljopt.economics.life_cycle import present_costs, yearly_costs
from ljopt.economics.outlay import Outlay
from ljopt.economics.returns import internal_rate, payback_years
from ljopt.economics.terms import Economics
from tests.helpers import changed, prepare, run, village

rates = st.integers(0, 15).map(lambda n: n / 100)


def priced(economics=None, totals=None, **top):
    pv = {"size_kw": 10, "capital_per_kw": 1000} | top.pop("pv", {})
    config = {
        "system": {"pv": pv} | top.pop("system", {}),
        "totals": {"load_kwh": 10_000} | (totals or {}),
        "economics": {"years": 10, "discount_rate": 0.1} | (economics or {}),
    }
    record, tables = run(config | top)
    return record["metrics"], tables


@given(
    st.fixed_dictionaries(
        {
            "years": st.integers(1, 30),
            "discount_rate": rates,
            "inflation_rate": rates,
            "fuel_escalation_rate": rates,
            "payments": st.sampled_from(["end_of_year", "start_of_year"]),
            "prices_of": st.sampled_from(["start", "first_year"]),
            "replacements": st.sampled_from(["when_due", "whole_years", "at_start"]),
            "loan": st.fixed_dictionaries({"interest_rate": rates}),
            "tax": st.none() | st.fixed_dictionaries({"rate": rates}),
        }
    ),
    st.floats(0.3, 40),
    st.none() | st.floats(0.1, 50),
)
def test_the_discounted_cash_flow_adds_up_to_the_present_cost(terms, life, remaining):
    economics, outlay = Economics.parse(terms), Outlay(100, 80, 60, life, 5, 70, 3, 4, 5, -6, 7)
    outlay = outlay._replace(remaining_years=remaining, tax_credit=9)
    flows = yearly_costs(outlay, economics, discounted=True)
    assert [x.sum() for x in flows] == pytest.approx(
        [np.sum(x) for x in present_costs(outlay, economics)], abs=1e-8
    )


def test_a_salvage_fraction_is_of_the_purchases_whatever_a_grant_paid():
    terms = {"salvage_fraction": 0.2, "incentives": [{"name": "grant", "amount": 4000}]}
    assert priced(terms)[0]["npc"] == pytest.approx(10_000 - 4000 - 2000 / 1.1**10)


def test_inflation_gives_the_cost_at_the_real_rate():
    upkeep = {"om_per_kw_year": 30, "life_years": 3.5}
    nominal, _ = priced({"discount_rate": 1.06 * 1.03 - 1, "inflation_rate": 0.03}, pv=upkeep)
    real, _ = priced({"discount_rate": 0.06}, pv=upkeep)
    assert (nominal["npc"], nominal["lcoe"]) == pytest.approx((real["npc"], real["lcoe"]))


def test_fuel_rises_at_its_own_rate_and_may_be_paid_in_advance():
    generator = {"size_kw": 1, "capital_per_kw": 0, "fuel_l_per_kwh": 0.3, "fuel_price_per_l": 2}
    terms = {"fuel_escalation_rate": 0.05, "payments": "start_of_year", "exchange_rate": 3}
    terms |= {"penalty_per_tonne": {"co2": 100, "nox": 1000}}
    metrics, tables = priced(
        terms, {"generator_hours": 9, "fuel_l": 100}, system={"generator": generator}
    )
    fuel = sum(200 * (1.05 / 1.1) ** year for year in range(10))
    penalties = sum((26.8 + 5.8) / 1.1**year for year in range(10))
    assert metrics["npc"] == pytest.approx(3 * (10_000 + fuel + penalties))
    assert list(tables["cash_flow"]["fuel"].iloc[[0, 9, 10]]) == pytest.approx(
        [600, 600 * 1.05**9, 0]
    )


def test_returns_against_a_price_of_energy():
    metrics, _ = priced(baseline={"energy_price_per_kwh": 0.25})
    assert metrics["npv"] == pytest.approx(2500 * 6.144567 - 10_000)
    assert metrics["payback_years"] == pytest.approx(4)
    assert metrics["discounted_payback_years"] == pytest.approx(
        5 + (10_000 - 9476.97) / 1411.18, rel=1e-5
    )
    assert sum(2500 / (1 + metrics["irr"]) ** year for year in range(1, 11)) == pytest.approx(
        10_000
    )
    assert metrics["break_even_price_per_kwh"] == pytest.approx(1 / 6.144567)
    assert np.isnan(priced(baseline={"energy_price_per_kwh": 0.09})[0]["payback_years"])


@pytest.mark.parametrize(
    "goal",
    [
        {"objective": "break_even_price_per_kwh"},
        {"constraints": {"unmet_fraction": {"max": 0.01}, "break_even_price_per_kwh": {"max": 1}}},
    ],
)
def test_a_break_even_price_is_refused_against_a_baseline_that_buys_no_energy(goal):
    with pytest.raises(InputError, match="baseline has no energy price"):
        prepare(village(baseline="generator_only", **goal))
    priced_baseline = village(baseline={"energy_price_per_kwh": 0.5}, **goal)
    assert run(priced_baseline)[0]["metrics"]["break_even_price_per_kwh"] > 0


def test_payback_waits_for_the_last_time_in_debt_and_a_loss_has_no_rate_of_return():
    savings = np.array([[-10, 0, -1], [12, 1, -1], [-6, 1, -1], [8, 1, -1.0]])
    assert payback_years(savings) == pytest.approx([2.5, 0, np.nan], nan_ok=True)
    assert np.isnan(internal_rate(savings)[1:]).all()


def test_a_diesel_only_baseline_is_the_same_as_that_system_by_itself():
    config = changed(village(), system__pv__size_kw=30, system__battery__size_kwh=40)
    alone = run(config | {"system": {"generator": config["system"]["generator"]}})[0]["metrics"]
    for baseline in (
        "generator_only",
        {"design": {"system": {"generator": config["system"]["generator"]}}},
    ):
        metrics = run(config | {"baseline": baseline})[0]["metrics"]
        assert metrics["npv"] == pytest.approx(alone["npc"] - metrics["npc"])


def test_a_loan_moves_the_capital_into_equal_repayments():
    terms = {
        "loan": {"fraction": 0.8, "interest_rate": 0.05, "years": 4},
        "insurance_fraction": 0.01,
    }
    metrics, tables = priced(terms)
    assert list(tables["cash_flow"]["total"][:6]) == pytest.approx(
        [2000, *[2356.09] * 4, 100], abs=0.01
    )
    assert metrics["npc"] == pytest.approx(2000 + 2256.095 * 3.169865 + 100 * 6.144567)


def test_incentives_apply_in_order_with_tiers_and_caps():
    bands = [{"up_to": 4, "price": 300}, {"up_to": 8, "price": 100}]
    incentives = [
        {"name": "rebate", "components": "pv", "tiers": bands},
        {"name": "federal", "fraction": 0.3},
        {"name": "state", "fraction": 0.25, "basis": "gross", "max_amount": 1000},
        {"name": "city", "components": "pv", "per_size": 900, "max_fraction": 0.1},
        {"name": "lottery", "amount": 1e6},
    ]
    metrics, tables = priced({"incentives": incentives})
    assert list(tables["materials"]["total"]) == pytest.approx(
        [10_000, -1600, -2520, -1000, -1000, -3880]
    )
    assert (metrics["capital_cost"], metrics["net_capital_cost"]) == pytest.approx((10_000, 0))


def test_a_cost_table_is_interpolated_from_zero_and_extended():
    table = {"capital_per_kw": None, "cost_table": {"size": [5, 15], "capital": [1000, 2000]}}
    costs = [priced(pv=table | {"size_kw": kw})[0]["capital_cost"] for kw in (0, 1, 10, 25)]
    assert costs == pytest.approx([0, 200, 1500, 3000])


def test_a_battery_wears_out_by_throughput():
    battery = {
        "count": 2,
        "unit_kwh": 5,
        "capital_per_unit": 1,
        "life_kwh_per_unit": 4000,
        "discharge_efficiency": 0.9,
    }
    _, tables = priced(totals={"battery_discharge_kwh": 1800}, system={"battery": battery})
    assert tables["costs"]["life_years"][1] == pytest.approx(4)
    with pytest.raises(InputError, match=r"totals\.battery_discharge_kwh is missing"):
        priced(system={"battery": battery})
