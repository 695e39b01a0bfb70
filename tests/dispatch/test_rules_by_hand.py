import pytest

from tests.helpers import column, run

LOSSLESS = {"charge_efficiency": 1, "discharge_efficiency": 1}
GENERATOR = {"size_kw": 10, "fuel_l_per_kwh": 0.25, "fuel_l_per_rated_kw_hour": 0.1}


def operate(load, system, step_hours=1, site=None, **dispatch):
    site = {"load": {"file": column("load.csv", load)}, "step_hours": step_hours} | (site or {})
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


def test_running_until_full_stops_part_way_through_a_step():
    system = {"battery": {"size_kwh": 15, "initial_soc": 0, **LOSSLESS}, "generator": GENERATOR}
    metrics, steps = operate([4] * 4, system, strategy="run_until_full")
    assert steps["generator_kw"] == [10, 10, 7, 0]
    assert metrics["generator_hours"] == pytest.approx(2.7)
    assert metrics["fuel_l"] == pytest.approx(2.7 * (2.5 + 1))


def test_of_several_generators_the_thriftiest_that_suffice_run():
    sets = [GENERATOR | {"name": "small", "size_kw": 5}, GENERATOR | {"name": "large"}]
    metrics, steps = operate([3, 8, 12, 20], {"generator": sets})
    assert steps["generator.small_kw"] == pytest.approx([3, 0, 4, 5])
    assert steps["generator.large_kw"] == pytest.approx([0, 8, 8, 10])
    assert metrics["fuel_l"] == pytest.approx(0.25 * 38 + 0.1 * (3 * 5 + 3 * 10))


def test_a_reserve_starts_the_generator_and_its_lack_is_a_shortage():
    system = {
        "pv": {"size_kw": 10, "profile": {"file": column("pv.csv", [1, 0.6, 0])}},
        "generator": GENERATOR | {"min_load_fraction": 0.2},
    }
    metrics, steps = operate(
        [5, 5, 10], system, reserve={"load_fraction": 0.1, "pv_fraction": 0.25}
    )
    assert steps["generator_kw"] == [0, 2, 10]
    assert (metrics["capacity_shortage_kwh"], metrics["unmet_kwh"]) == (pytest.approx(1), 0)


def test_a_deferrable_load_takes_the_surplus_and_waits_until_its_tank_is_dry():
    system = {
        "pv": {"size_kw": 10, "profile": {"file": column("pv.csv", [1, 0, 0, 0])}},
        "generator": GENERATOR,
    }
    pump = {"deferrable_load": {"kwh_per_day": 24, "storage_kwh": 1.5, "peak_kw": 3}}
    _, steps = operate([1] * 4, system, site=pump)
    assert steps["deferrable_load_kw"] == pytest.approx([2.5, 0, 0.5, 1])
    assert steps["generator_kw"] == pytest.approx([0, 1, 1.5, 2])


def test_a_sheddable_load_neither_drains_the_battery_nor_starts_the_generator():
    system = {"battery": {"size_kwh": 10, **LOSSLESS}, "generator": GENERATOR}
    extra = {"sheddable_load": {"file": column("extra.csv", [2] * 5)}}
    metrics, steps = operate([2] * 5, system, site=extra, shed_below_soc=0.3)
    assert steps["shed_kw"] == pytest.approx([0, 1, 2, 0, 0])
    assert steps["generator_kw"] == pytest.approx([0, 0, 0, 4, 4])
    assert metrics["shed_fraction"] == pytest.approx(0.3)


def test_a_dc_load_is_served_through_the_rectifier():
    system = {"generator": GENERATOR, "converter": {"size_kw": 4, "rectifier_efficiency": 0.8}}
    _, steps = operate([1, 1], system, site={"dc_load": {"file": column("dc.csv", [2, 6])}})
    assert steps["generator_kw"] == pytest.approx([3.5, 6])
    assert steps["unmet_kw"] == pytest.approx([0, 2])


GRID = {"tariff": {"price_per_kwh": 0.1, "periods": [{"hours": [2, 4], "price_per_kwh": 0.4}]}}


@pytest.mark.parametrize(
    ("dispatch", "imports"),
    [
        ({"strategy": "self_consumption"}, [0, 2, 3, 3]),
        ({"strategy": "time_of_use"}, [3, 3, 0, 2]),
        ({"strategy": "time_of_use", "grid_charging": True}, [7, 3, 0, 0]),
        ({"strategy": "self_consumption", "backup_soc": 0.25}, [1, 3, 3, 3]),
    ],
)
def test_the_rules_for_a_battery_beside_a_grid(dispatch, imports):
    system = {"battery": {"size_kwh": 8, "initial_soc": 0.5, **LOSSLESS}, "grid": GRID}
    metrics, steps = operate([3] * 4, system, **dispatch)
    assert steps["import_kw"] == pytest.approx(imports)
    assert metrics["energy_charge"] == pytest.approx(
        0.1 * sum(imports[:2]) + 0.4 * sum(imports[2:])
    )


def test_battery_and_generator_ride_through_an_outage():
    grid = GRID | {"outages": {"dated": {"start": "2018-01-01 01:00", "hours": 3}}}
    system = {"battery": {"size_kwh": 4, **LOSSLESS}, "grid": grid, "generator": GENERATOR}
    _, steps = operate([3] * 5, system, backup_soc=1)
    assert steps["discharge_kw"] == [0, 3, 1, 0, 0]
    assert steps["generator_kw"] == [0, 0, 2, 3, 0]
    assert steps["import_kw"] == [3, 0, 0, 0, 7]
