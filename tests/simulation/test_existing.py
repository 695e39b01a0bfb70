import numpy as np
import pytest

from ljopt import InputError, Model
from tests.helpers import changed, run

ANNUITY = (1.1 ** -np.arange(1, 11)).sum()
SUN = np.tile([0] * 10 + [1] * 4 + [0] * 10, 365).astype(float)
OLD = {"name": "old", "size_kw": 3, "existing": True, "profile": {"data": SUN}}
NEW = {"name": "new", "size_kw": 2, "capital_per_kw": 1000, "profile": {"data": SUN}}
BATTERY = {"size_kwh": 5, "charge_efficiency": 1, "discharge_efficiency": 1, "initial_soc": 0}
GENERATOR = {"size_kw": 1, "fuel_l_per_kwh": 0.25, "fuel_price_per_l": 2}


def home(**system):
    """A load of 1 kW. Each day, the old array meets 4 kWh of it and exports 8."""
    grid = {"tariff": {"price_per_kwh": 0.3, "export_price_per_kwh": 0.05}}
    parts = {"pv": [OLD], "grid": grid} | system
    return {
        "site": {"load": {"daily_kw": [1] * 24}},
        "system": {name: part for name, part in parts.items() if part},
        "economics": {"years": 10, "discount_rate": 0.1},
    }


def metrics(config):
    return Model(config).simulate().metrics


def test_a_battery_is_credited_only_with_what_it_adds_to_existing_pv():
    outcome = Model(home(battery=BATTERY | {"capital_per_kwh": 600})).simulate()
    found = outcome.metrics
    assert found["capital_cost"] == 3000
    assert found["bill_before"] == pytest.approx(365 * (20 * 0.3 - 8 * 0.05))
    assert found["npv"] == pytest.approx(365 * 5 * 0.25 * ANNUITY - 3000)
    assert outcome.table("bills")["bill_before"].sum() == pytest.approx(found["bill_before"])
    assert outcome.table("materials")["component"].tolist() == ["battery"]
    assert outcome.table("components")["existing"].tolist() == [True, False]


def test_new_pv_stands_beside_the_old_and_alone_earns_incentives():
    config = home(pv=[OLD | {"capital_per_kw": 900}, NEW])
    config["economics"]["incentives"] = [{"name": "rebate", "components": "pv", "per_size": 100}]
    found = metrics(config)
    assert found["net_capital_cost"] == pytest.approx(1800)
    assert found["npv"] == pytest.approx(365 * 8 * 0.05 * ANNUITY - 1800)


@pytest.mark.parametrize("strategy", ["self_consumption", "time_of_use", "least_cost", "dp"])
def test_buying_nothing_is_worth_nothing_under_any_strategy(strategy):
    old = OLD | {"replacement_per_kw": 800, "life_years": 20, "remaining_life_years": 4}
    config = home(pv=[old, NEW | {"size_kw": 0}], battery=BATTERY | {"existing": True})
    config["system"]["grid"]["max_export_kw"] = 0.5
    config["site"] |= {"period": {"start": "2018-03-01", "days": 5}, "allow_partial_year": True}
    with pytest.warns(UserWarning, match="scaled up"):
        outcome = Model(config | {"dispatch": {"strategy": strategy}}).simulate()
    assert outcome.metrics["npv"] == pytest.approx(0, abs=1e-6)
    bills = outcome.table("bills")
    assert bills["bill"].sum() == pytest.approx(bills["bill_before"].sum())


def test_the_baseline_is_tuned_as_the_design_is():
    rng = np.random.default_rng(0)
    battery = BATTERY | {"existing": True, "replacement_per_kwh": 300, "life_cycles": 3000}
    config = home(pv=[OLD, NEW | {"size_kw": 0}], battery=battery)
    config["site"]["load"] = {"data": rng.uniform(0.5, 2, 8760), "unit": "kW"}
    config["system"]["grid"]["tariff"] |= {
        "periods": [{"hours": [17, 22], "price_per_kwh": 0.38}],
        "demand_charges": [{"price_per_kw": 20}],
    }
    outcome = Model(config | {"dispatch": {"strategy": "least_cost"}}).simulate()
    assert outcome.metrics["npv"] == pytest.approx(0, abs=1e-6)
    bills = outcome.table("bills")
    assert bills["bill"].tolist() == pytest.approx(bills["bill_before"].tolist())


def test_on_typical_days_the_baseline_meets_the_same_days():
    config = home(pv=[OLD, NEW | {"size_kw": 0}])
    config["site"]["load"] = {"data": np.random.default_rng(0).uniform(0, 6, 8760), "unit": "kW"}
    config["system"]["grid"]["tariff"]["demand_charges"] = [{"price_per_kw": 20}]
    found, tables = run(config | {"typical_days": {"days": "seasonal"}})
    assert found["metrics"]["bill"] < found["replay"]["metrics"]["bill"] - 500
    assert [own["metrics"]["npv"] for own in (found, found["replay"])] == pytest.approx([0, 0])
    assert tables["bills"]["bill"].tolist() == pytest.approx(
        tables["bills"]["bill_before"].tolist()
    )


def test_a_replacement_that_is_paid_at_the_start_is_not_borrowed_or_insured():
    old = OLD | {"replacement_per_kw": 800, "life_years": 20, "remaining_life_years": 4}
    terms = {"replacements": "at_start", "insurance_fraction": 0.01, "loan": {"interest_rate": 0}}
    config = home(pv=[old])
    config["economics"] |= terms
    costs = Model(config).simulate().table("costs").set_index("component")["total"]
    assert (costs["loan"], costs["insurance"]) == (0, 0)


def test_an_incentive_for_what_exists_alone_is_refused():
    config = home(pv=[OLD, NEW])
    config["economics"]["incentives"] = [{"name": "rebate", "components": "pv.old", "amount": 9}]
    with pytest.raises(InputError, match="are all existing"):
        Model(config)


def test_a_first_cost_that_no_replacement_bears_is_noted():
    old = OLD | {"replacement_per_kw": 800, "sales_tax_fraction": 0.1}
    assert "so sales_tax_fraction adds nothing" in " ".join(Model(home(pv=[old])).notes)


def test_a_baseline_that_takes_the_grid_from_what_exists_is_warned_of():
    with pytest.warns(UserWarning, match="This baseline has no grid"):
        Model(home() | {"baseline": {"energy_price_per_kwh": 0.3}})


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_saving_that_comes_from_unmet_load_is_warned_of():
    config = home(pv=None)
    config["system"]["grid"]["max_import_kw"] = 0.9
    assert (
        "leaves unmet 10.0% of the whole load, which the baseline" in run(config)[0]["warnings"][0]
    )
    assert not run(changed(config, economics__unmet_price_per_kwh=1))[0]["warnings"]


@pytest.mark.parametrize(
    ("life", "expected"),
    [
        ({}, 0),
        ({"life_years": 25}, 0),
        ({"life_years": 25, "remaining_life_years": 10}, 0),
        ({"life_years": 25, "remaining_life_years": 4}, 1.1**-4 - 19 / 25 * 1.1**-10),
        ({"life_years": 6}, 1.1**-6 - 2 / 6 * 1.1**-10),
        ({"life_years": 4, "remaining_life_years": 2}, 1.1**-2 + 1.1**-6),
        (
            {"life_years": 4, "remaining_life_years": 1.5},
            1.1**-1.5 + 1.1**-5.5 + 1.1**-9.5 - 3.5 / 4 * 1.1**-10,
        ),
        ({"remaining_life_years": 3}, 1.1**-3 - 0.3 * 1.1**-10),
    ],
)
def test_what_exists_is_replaced_when_its_remaining_life_ends(life, expected):
    outcome = Model(home(pv=[OLD | {"capital_per_kw": 1000} | life])).simulate()
    costs = outcome.table("costs").set_index("component").loc["pv.old"]
    assert (costs["capital"], costs["total"]) == pytest.approx((0, 3000 * expected))
    flows = outcome.table("cash_flow")
    assert flows["present_value"].sum() == pytest.approx(outcome.metrics["npc"])


def test_a_replacement_stands_in_the_year_in_which_the_remaining_life_ends():
    old = OLD | {"replacement_per_kw": 1000, "life_years": 5, "remaining_life_years": 2.5}
    flows = Model(home(pv=[old])).simulate().table("cash_flow")
    assert flows.loc[flows["replacement"] > 0, "year"].tolist() == [3, 8]


def test_old_pv_degrades_from_today_and_is_as_new_once_replaced():
    life = {"replacement_per_kw": 1, "life_years": 25, "remaining_life_years": 3}
    years = Model(home(pv=[OLD | life | {"degradation_rate": 0.1}])).simulate().table("years")
    assert (years["pv_kwh"][:6] / 4380).tolist() == pytest.approx([1, 0.9, 0.81] * 2)


def test_off_the_grid_an_existing_generator_is_the_baseline():
    found = metrics(home(pv=[NEW], grid=None, generator=GENERATOR | {"existing": True}))
    assert found["npv"] == pytest.approx(365 * 4 * 0.5 * ANNUITY - 2000)
    assert "bill_before" not in found


@pytest.mark.parametrize("stated", [{}, {"baseline": "generator_only"}])
def test_an_existing_generator_that_is_too_small_makes_a_poor_baseline(stated):
    generator = GENERATOR | {"existing": True, "size_kw": 0.8}
    with pytest.warns(UserWarning, match="leaves 20.0% of the load unmet"):
        Model(home(pv=[NEW], grid=None, generator=generator) | stated)


@pytest.mark.parametrize(
    ("baseline", "generator"),
    [({"energy_price_per_kwh": 0.5}, None), ("generator_only", GENERATOR | {"capital_per_kw": 0})],
)
def test_every_kind_of_baseline_keeps_what_exists(baseline, generator):
    config = home(grid=None, generator=generator, battery=BATTERY | {"capital_per_kwh": 100})
    found = metrics(config | {"baseline": baseline})
    assert found["npv"] == pytest.approx(365 * 5 * 0.5 * ANNUITY - 500)


def test_a_stated_baseline_that_lacks_what_exists_is_warned_of():
    config = home()
    config["baseline"] = {"design": {"system": {"grid": config["system"]["grid"]}}}
    with pytest.warns(UserWarning, match=r"baseline\.design has no pv\.old"):
        Model(config)


def test_existing_pv_behind_a_new_converter_is_warned_of():
    with pytest.warns(UserWarning, match="bus: ac"):
        Model(home(converter={"size_kw": 1, "capital_per_kw": 100}))


def test_a_searched_setting_that_moves_the_baseline_leaves_npv_without_a_proof():
    config = home(
        pv=[OLD, NEW | {"size_kw": {"min": 0, "max": 2}}], battery=BATTERY | {"existing": True}
    )
    config |= {"dispatch": {"backup_soc": {"min": 0, "max": 1}}, "objective": "npv"}
    with pytest.raises(InputError, match="changes the baseline"):
        Model(config).optimize("branch_and_bound")


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (OLD | {"size_kw": {"min": 0, "max": 5}}, "cannot be searched.*another named entry"),
        (OLD | {"size_kw": None, "load_share": 1}, "cannot size what is existing"),
        (OLD | {"remaining_life_years": 5}, "replacement_per_kw is missing"),
        (OLD | {"life_years": 20, "remaining_life_years": 30}, "longer than life_years"),
        (NEW | {"remaining_life_years": 5}, "no effect unless existing"),
        (OLD | {"existing": False}, "write existing: true"),
    ],
)
def test_an_existing_component_that_cannot_be_meant_is_refused(array, message):
    with pytest.raises(InputError, match=message):
        Model(home(pv=[array]))


def test_a_battery_does_not_pay_in_the_home_that_already_has_pv(shared):
    """The value of two units is that of two runs without `existing`, one less the other."""
    config = changed(shared / "cases" / "projects" / "existing-pv.yaml")
    designs = {"system.battery.count": [0, 1, 2, 3]}
    apart = Model(config).evaluate(designs)["npv"]
    model = Model(changed(config, system__pv__existing=True))
    found = model.evaluate(designs)["npv"]
    assert found.tolist() == pytest.approx((apart - apart[0]).tolist(), abs=1e-6)
    assert found[2] == pytest.approx(-1049, abs=0.5)
    assert model.optimize().design == {"system.battery.count": 0}
