"""A generator's starts and minimum run time, and a battery's power rating, worked by hand."""

import numpy as np
import pytest

from ljopt import InputError, Model
from tests.helpers import changed, run

GENERATOR = {
    "size_kw": 10,
    "fuel_l_per_kwh": 0.25,
    "fuel_l_per_rated_kw_hour": 0.1,
    "fuel_price_per_l": 1,
    "capital_per_kw": 0,
}
ONE_YEAR = {"years": 1, "discount_rate": 0}


def hours(load_kw, **generator):
    site = {"load": {"data": np.array(load_kw, float), "unit": "kW"}, "step_hours": 1}
    return {"site": site, "system": {"generator": GENERATOR | generator}}


@pytest.mark.parametrize("strategy", ["load_following", "cycle_charging", "least_cost"])
def test_each_start_is_counted_and_priced(strategy):
    config = hours(np.tile([4, 0, 0, 4, 4, 0], 1460), start_cost=3)
    metrics = (
        Model(config | {"economics": ONE_YEAR, "dispatch": {"strategy": strategy}})
        .simulate()
        .metrics
    )
    assert metrics["generator_starts"] == 2920
    assert metrics["npc"] == pytest.approx(4380 * (1 + 1) + 2920 * 3)


def test_a_run_is_kept_going_for_its_minimum_time_rounded_up_to_whole_steps():
    config = hours([4, 0, 0, 0, 4, 4, 4, 4, 0], min_run_hours=2.5, min_load_fraction=0.2)
    found = Model(config).simulate()
    assert found.operation["generator_kw"].tolist() == [4, 2, 2, 0, 4, 4, 4, 4, 0]
    assert (found.metrics["generator_starts"], found.metrics["dumped_kwh"]) == (2, 4)


@pytest.mark.parametrize(
    ("generator", "cost", "starts"),
    [
        ({"start_cost": 1.5}, 4 + 2 * 1.5, 2),  # Idling for two hours would cost 2.
        ({"start_cost": 2.5}, 6 + 2.5, 1),
        ({"min_run_hours": 2}, 4 + 2, 2),
    ],
)
def test_milp_weighs_a_start_against_idling(generator, cost, starts):
    record, _ = run(
        hours([0, 4, 0, 0, 4, 0, 0], **generator) | {"task": "dispatch", "methods": ["milp"]}
    )
    assert record["objective"] == pytest.approx(cost)
    assert record["proven_bound"] == pytest.approx(cost)
    if "start_cost" in generator:
        assert record["metrics"]["generator_starts"] == starts


def test_sizing_by_milp_prices_starts():
    config = hours([0, 4, 0, 0, 4, 0] * 4, start_cost=2.5, size_kw={"min": 0, "max": 10})
    config["site"]["allow_partial_year"] = True
    config |= {"economics": ONE_YEAR, "constraints": {"unmet_kwh": {"max": 0}}, "methods": ["milp"]}
    record, _ = run(config)
    # One run from the first load to the last: 22 hours at 0.4, 32 kWh at 0.25, and one start.
    assert record["objective"] == pytest.approx(365 * (22 * 0.4 + 8 + 2.5))
    with pytest.raises(InputError, match="start_cost and min_run_hours need on_off"):
        run(config | {"methods": [{"name": "milp", "on_off": False}]})


@pytest.mark.parametrize("solver", ["lj", "lj_hourly", "dp"])
@pytest.mark.parametrize("key", ["start_cost", "min_run_hours"])
def test_a_solver_that_cannot_honour_starts_says_so(solver, key):
    config = hours([4] * 24, **{key: 2}) | {"task": "dispatch", "methods": ["milp", solver]}
    with pytest.raises(InputError, match=f"{solver} cannot honour {key}.* use milp or least_cost"):
        run(config)


def peaky(**battery):
    """A day with 2 hours at 30 kW over a base of 10, and a battery to shave them."""
    battery = {"charge_efficiency": 1, "discharge_efficiency": 1} | battery
    tariff = {"price_per_kwh": 0, "demand_charges": [{"price_per_kw": 10}]}
    return {
        "site": {"load": {"daily_kw": [10] * 12 + [30] * 2 + [10] * 10}},
        "system": {"battery": battery, "grid": {"tariff": tariff}},
        "dispatch": {"strategy": "lj"},
        "economics": ONE_YEAR,
    }


def test_a_power_rating_limits_the_battery_and_is_bought_again_with_it():
    config = peaky(size_kwh=100, power_kw=5, capital_per_kwh=2, capital_per_kw=30, life_years=0.5)
    metrics = Model(changed(config, system__battery__replacement_per_kwh=1)).simulate().metrics
    assert metrics["peak_import_kw"] == pytest.approx(25)
    assert metrics["npc"] == pytest.approx(25 * 120 + (200 + 150) + (100 + 150))


@pytest.mark.parametrize(("kwh", "lines"), [(100, [200, 150]), (0, [150])])
def test_a_power_rating_has_its_own_line_in_the_bill_of_materials(kwh, lines):
    _, tables = run(peaky(size_kwh=kwh, power_kw=5, capital_per_kwh=2, capital_per_kw=30))
    assert tables["materials"]["total"].tolist() == lines
    assert tables["materials"].iloc[-1][["quantity", "unit"]].tolist() == [5, "kW"]


def test_a_power_rating_may_pass_the_default_limit_per_kwh_but_not_a_stated_one():
    site = {"load": {"data": np.array([40.0, 0, 0, 0]), "unit": "kW"}, "step_hours": 0.25}
    battery = {"size_kwh": 10, "power_kw": 30, "discharge_efficiency": 1}
    for more, given in (({}, 30), ({"max_discharge_kw_per_kwh": 2}, 20)):
        steps = Model({"site": site, "system": {"battery": battery | more}}).simulate().operation
        assert steps["discharge_kw"][0] == given


@pytest.mark.parametrize("method", ["milp", "lj"])
def test_power_and_energy_are_sized_apart(method):
    # A kW off the peak saves 120 and costs 30 + 2 x 20, until the day is level at 280 / 24 kW.
    sizes = {"size_kwh": {"min": 0, "max": 100}, "power_kw": {"min": 0, "max": 50}}
    config = peaky(**sizes, capital_per_kwh=20, capital_per_kw=30, initial_soc=10 / 22)
    config["site"] |= {"period": {"start": "2018-01-01", "days": 2}, "allow_partial_year": True}
    record, _ = run(config | {"methods": [method]})
    shaved = 30 - 280 / 24
    assert record["objective"] == pytest.approx(120 * 280 / 24 + 70 * shaved, rel=5e-3)
    assert record["design"]["system.battery.power_kw"] == pytest.approx(shaved, rel=0.03)
    assert record["design"]["system.battery.size_kwh"] == pytest.approx(2 * shaved, rel=0.03)
