"""What `least_cost` does on days simple enough to work by hand."""

import numpy as np
import pytest

from ljopt import InputError, Model
from tests.helpers import changed

pytestmark = pytest.mark.filterwarnings("ignore:The record is not a year")

LOSSLESS = {"charge_efficiency": 1, "discharge_efficiency": 1}
DIESEL = {
    "size_kw": 10,
    "fuel_l_per_kwh": 0.25,
    "fuel_l_per_rated_kw_hour": 0.1,
    "fuel_price_per_l": 1,
}


def days(load_kw, count, system, **settings):
    return {
        "site": {"load": {"data": np.tile(load_kw, count), "unit": "kW"}, "step_hours": 1},
        "system": system,
        "dispatch": {"strategy": "least_cost", "least_cost": settings},
    }


def usual_day(config):
    """The last day but one, since the last has no morrow to plan for."""
    return Model(config).simulate().operation[-48:-24].reset_index()


def two_prices(cheap, dear, **battery):
    tariff = {"price_per_kwh": cheap, "periods": [{"hours": [18, 21], "price_per_kwh": dear}]}
    battery = {"size_kwh": 20, "initial_soc": 0} | battery
    return {"battery": battery, "grid": {"tariff": tariff}}


def test_the_generator_starts_early_under_a_high_load_and_charges_to_its_goal():
    system = {"generator": DIESEL, "battery": {"size_kwh": 20, "initial_soc": 0.5, **LOSSLESS}}
    rule = {
        "start_hours": 4,
        "start_load_fraction": 0.5,
        "forecast_weight": 0,
        "charge_to_soc": 0.5,
    }
    steps = Model(days([2, 8, 6, 4, 1], 1, system, **rule)).simulate().operation
    # Hour 1 has 8 kWh, under 4 x (8 - 5). Hour 2 has 10, over 4 x (6 - 5). Hour 4 has none.
    assert steps["generator_kw"].tolist() == pytest.approx([0, 10, 0, 0, 10])
    assert steps["stored_kwh"].tolist() == pytest.approx([8, 10, 4, 0, 9])


def test_it_buys_at_the_low_price_just_what_the_expensive_hours_will_need():
    day = usual_day(
        days([2] * 24, 4, two_prices(0.1, 0.3, charge_efficiency=0.9, discharge_efficiency=0.8))
    )
    assert day["import_kw"][18:21].tolist() == pytest.approx([0, 0, 0])
    assert day["charge_kw"].sum() == pytest.approx(6 / 0.72)
    assert day["discharge_kw"].sum() == pytest.approx(6)


@pytest.mark.parametrize(("dear", "moves"), [(0.138, False), (0.14, True)])
def test_energy_is_moved_only_if_that_pays_for_the_losses(dear, moves):
    system = two_prices(0.1, dear, charge_efficiency=0.9, discharge_efficiency=0.8)
    assert usual_day(days([2] * 24, 4, system))["charge_kw"].any() == moves


@pytest.mark.parametrize(("dear", "moves"), [(0.19, False), (0.21, True)])
def test_energy_is_moved_only_if_that_pays_for_the_wear(dear, moves):
    system = two_prices(0.1, dear, capital_per_kwh=300, life_cycles=3000, **LOSSLESS)
    assert usual_day(days([2] * 24, 4, system, wear_weight=1))["charge_kw"].any() == moves


def test_room_is_left_for_the_surplus_that_is_forecast():
    sun = np.tile([0] * 11 + [0.6] + [0] * 12, 4)
    system = two_prices(0.1, 0.3, **LOSSLESS) | {"pv": {"size_kw": 10, "profile": {"data": sun}}}
    day = usual_day(days([2] * 24, 4, system))
    # Noon's surplus of 4 kWh is stored, so the grid gives 2 of the evening's 6.
    assert day["export_kw"].sum() == pytest.approx(0)
    assert day["import_kw"].sum() == pytest.approx(48 - 6)
    assert day["import_kw"][18:21].sum() == pytest.approx(0)


def office(battery_kwh, **settings):
    tariff = {"price_per_kwh": 0.1, "demand_charges": [{"price_per_kw": 20}]}
    system = {"battery": {"size_kwh": battery_kwh, **LOSSLESS}, "grid": {"tariff": tariff}}
    return days([10] * 12 + [30] * 4 + [10] * 8, 31, system, **settings)


def test_tuning_finds_the_lowest_limit_that_the_battery_can_hold():
    run = Model(office(40)).simulate()
    assert run.metrics["peak_import_kw"] == pytest.approx(30 - 40 / 4, abs=0.05)
    assert run.design["dispatch.least_cost.import_limits_kw"][0][0] == pytest.approx(20, abs=0.05)


def test_a_limit_that_is_passed_rises_to_that_peak():
    steps = Model(office(40, import_limits_kw=[18], peak_margin_kw=0)).simulate().operation
    # Three hours of 12 kW leave 4 kWh for the fourth.
    assert steps["import_kw"][12:16].tolist() == pytest.approx([18, 18, 18, 26])
    assert steps["import_kw"][24:].max() == pytest.approx(26)


def test_the_charge_kept_for_outages_is_not_spent_on_a_peak():
    config = changed(office(40, import_limits_kw=[18], peak_margin_kw=0), dispatch__backup_soc=0.5)
    assert Model(config).simulate().operation["soc"].min() == pytest.approx(0.5)


@pytest.mark.parametrize(("dear", "runs"), [(0.44, False), (0.46, True)])
def test_a_generator_runs_where_it_beats_the_price_of_imports(dear, runs):
    # An hour at 5 kW costs 1 + 5 x 0.25, which is 0.45 a kWh.
    system = {"generator": DIESEL, "grid": two_prices(0.1, dear)["grid"]}
    day = usual_day(days([5] * 24, 3, system))
    assert day["generator_kw"].tolist() == pytest.approx([0] * 18 + [5 * runs] * 3 + [0] * 3)


@pytest.mark.parametrize(("weight", "runs"), [(0.9, False), (0.94, True)])
def test_a_start_weighs_the_imports_but_a_running_generator_does_not(weight, runs):
    # The first hour costs 2.25 and the start 0.05, against 2.5 of imports times the weight.
    system = {"generator": DIESEL | {"start_cost": 0.05}, "grid": two_prices(0.1, 0.5)["grid"]}
    day = usual_day(days([5] * 24, 3, system, start_price_weight=weight))
    assert day["generator_kw"].tolist() == pytest.approx([0] * 18 + [5 * runs] * 3 + [0] * 3)


def test_a_generator_is_not_started_for_a_run_that_loses_over_its_whole_length():
    # Three hours save 0.75, and the seven that must follow lose more than 1 each.
    system = {"generator": DIESEL | {"min_run_hours": 10}, "grid": two_prices(0.1, 0.5)["grid"]}
    assert Model(days([5] * 24, 5, system)).simulate().metrics["generator_hours"] == 0


def over_years(config, **economics):
    config = changed(config, site__allow_partial_year=True)
    return config | {"economics": {"years": 2, "discount_rate": 0} | economics}


@pytest.mark.parametrize(("rate", "runs"), [(0.05, True), (0.1, False)])
def test_fuel_is_weighed_at_its_levelised_price(rate, runs):
    # Over two years, 0.45 a kWh becomes 0.484 at 5%, and 0.520 at 10%.
    system = {"generator": DIESEL | {"capital_per_kw": 0}, "grid": two_prices(0.1, 0.5)["grid"]}
    config = over_years(days([5] * 24, 3, system), fuel_escalation_rate=rate)
    assert usual_day(config)["generator_kw"].any() == runs


def sunny_noons(tariff, **grid):
    """A surplus of 4 kWh each noon, which gives 3.6 kWh if it is stored."""
    sun = np.tile([0] * 11 + [0.6] + [0] * 12, 31)
    battery = {"size_kwh": 20, "initial_soc": 0, "charge_efficiency": 0.9, "capital_per_kwh": 0}
    system = {
        "pv": {"size_kw": 10, "profile": {"data": sun}, "capital_per_kw": 0},
        "battery": battery | {"discharge_efficiency": 1},
        "grid": {"tariff": tariff | {"export_price_per_kwh": 0.1}} | grid,
    }
    return days([2] * 24, 31, system)


FLAT = {"price_per_kwh": 0.1}
TIERS = {"tiers": [{"up_to": 100, "price": 0.1}, {"price": 0.3}]}


@pytest.mark.parametrize(
    ("config", "stored_kwh"),
    [
        (sunny_noons(FLAT), 0),
        (sunny_noons(TIERS), 4),
        (sunny_noons({"tiers": [{"up_to": 5000, "price": 0.1}, {"price": 0.3}]}), 0),
        (over_years(sunny_noons(FLAT), energy_escalation_rate=0.2, export_escalation_rate=0), 4),
        (over_years(sunny_noons(FLAT, co2_kg_per_kwh=1), penalty_per_tonne={"co2": 100}), 4),
    ],
    ids=["flat", "a tier that is reached", "a tier that is not", "escalation", "emissions"],
)
def test_a_surplus_is_stored_only_if_imports_really_cost_more_than_exports_earn(config, stored_kwh):
    assert usual_day(config)["charge_kw"].sum() == pytest.approx(stored_kwh)


def test_a_margin_on_the_forecast_buys_for_the_evenings_that_are_higher_than_usual():
    config = days([2] * 18 + [1] * 3 + [2] * 21 + [3] * 3 + [2] * 3, 10, two_prices(0.1, 0.5))

    def dear_kwh(margin):
        settings = {"forecast_margin": margin}
        steps = Model(changed(config, dispatch__least_cost=settings)).simulate().operation
        return steps["import_kw"].to_numpy().reshape(-1, 24)[10:, 18:21].sum()

    # Evenings take 3 and 9 kWh by turns, so the mean alone falls short of every other one.
    assert dear_kwh(0) > 5 * 3
    assert dear_kwh(2) == pytest.approx(0)


def test_under_net_metering_a_hurdle_keeps_the_battery_for_the_highest_price():
    system = two_prices(0.2, 0.5, initial_soc=1, **LOSSLESS)
    system["grid"]["tariff"]["metering"] = "net_metering"
    config = days([2] * 24, 3, system, hurdle_fraction=0.5, export_worth_fraction=0)
    steps = Model(config).simulate().operation
    assert steps["discharge_kw"][:24].tolist() == pytest.approx([0] * 18 + [2] * 3 + [0] * 3)


@pytest.mark.parametrize("strategy", ["least_cost", "lj", "milp"])
def test_output_is_not_curtailed_for_a_negative_price_where_that_would_set_a_peak(strategy):
    tariff = {
        "prices": {"data": np.array([0.1, -0.1] + [0.1] * 22), "unit": "per_kWh"},
        "demand_charges": [{"price_per_kw": 20}],
    }
    pv = {"size_kw": 8, "profile": {"data": np.array([0, 1] + [0] * 22)}}
    config = days([3, 8] + [1] * 22, 1, {"pv": pv, "grid": {"tariff": tariff}})
    steps = Model(config | {"dispatch": {"strategy": strategy}}).simulate().operation
    assert steps["import_kw"][:3].tolist() == pytest.approx([3, 3, 1])


def test_of_several_generators_the_cheapest_runs_and_not_the_thriftiest():
    gas = DIESEL | {"name": "gas", "fuel_l_per_kwh": 0.4, "fuel_price_per_l": 0.3}
    config = days([5] * 24, 2, {"generator": [DIESEL | {"name": "diesel"}, gas]})
    assert usual_day(config)["generator.gas_kw"].tolist() == pytest.approx([5] * 24)
    config["dispatch"] = {"strategy": "load_following"}
    assert usual_day(config)["generator.diesel_kw"].tolist() == pytest.approx([5] * 24)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"start_hours": 1}, "start_hours: has no effect without a generator"),
        ({"import_limits_kw": [20, 20]}, "list of 2, but the tariff has 1 demand charge"),
        ({"export_worth_fraction": 1}, "no effect without net_metering"),
    ],
)
def test_a_setting_that_does_not_suit_the_system_is_refused(settings, message):
    with pytest.raises(InputError, match=message.replace(": ", ".*")):
        Model(office(40, **settings))
