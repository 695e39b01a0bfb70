import pytest

from tests.helpers import column, run

LOSSLESS = {"charge_efficiency": 1, "discharge_efficiency": 1}
GENERATOR = {"size_kw": 10, "fuel_l_per_kwh": 0.25, "fuel_l_per_rated_kw_hour": 0.1}


def operate(load, system, step_hours=1, **dispatch):
    site = {"load": {"file": column("load.csv", load)}, "step_hours": step_hours}
    record, tables = run({"site": site, "system": system, "dispatch": dispatch})
    return record["metrics"], tables["operation"].to_dict("list")


def test_load_following_uses_the_battery_first():
    battery = {"size_kwh": 10, "min_soc": 0.2, "discharge_efficiency": 0.8}
    metrics, steps = operate([4, 4, 15], {"battery": battery, "generator": GENERATOR})
    assert steps["discharge_kw"] == pytest.approx([4, 2.4, 0])
    assert steps["generator_kw"] == pytest.approx([0, 1.6, 10])
    assert steps["unmet_kw"] == pytest.approx([0, 0, 5])
    assert metrics["fuel_l"] == pytest.approx(0.25 * 11.6 + 2 * 0.1 * 10)
    assert metrics["co2_kg"] == pytest.approx(2.68 * 4.9)


def test_minimum_load_charges_the_battery_and_then_dumps():
    battery = {"size_kwh": 2, "initial_soc": 0, **LOSSLESS}
    _, steps = operate(
        [1, 1], {"battery": battery, "generator": GENERATOR | {"min_load_fraction": 0.4}}
    )
    assert steps["generator_kw"] == [4, 0]
    assert steps["charge_kw"] == [2, 0]
    assert steps["dumped_kw"] == [1, 0]


def test_cycle_charging_runs_on_to_the_set_point():
    system = {"battery": {"size_kwh": 20, "initial_soc": 0, **LOSSLESS}, "generator": GENERATOR}
    _, steps = operate([4] * 8, system, strategy="cycle_charging", set_point_soc=0.8)
    assert steps["generator_kw"] == [10, 10, 10, 0, 0, 0, 0, 10]
    assert steps["stored_kwh"] == [6, 12, 18, 14, 10, 6, 2, 8]


def test_the_inverter_limits_and_taxes_dc_power():
    system = {
        "pv": {"size_kw": 10, "profile": {"file": column("pv.csv", [1, 0.2])}},
        "converter": {"size_kw": 4.5, "inverter_efficiency": 0.9},
    }
    metrics, steps = operate([6, 6], system)
    assert steps["unmet_kw"] == pytest.approx([1.5, 4.2])
    assert steps["dumped_kw"] == pytest.approx([5, 0])
    assert metrics["converter_loss_kwh"] == pytest.approx(0.7)


def test_short_steps_count_their_share_of_an_hour():
    system = {
        "battery": {"size_kwh": 1, "max_discharge_kw_per_kwh": 6, **LOSSLESS},
        "generator": GENERATOR,
    }
    metrics, _ = operate([6] * 30, system, step_hours=1 / 60)
    assert metrics["generator_hours"] == pytest.approx(20 / 60)
    assert metrics["generator_kwh"] == pytest.approx(2)
