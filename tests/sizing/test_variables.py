import itertools

import numpy as np
import pytest

import ljopt
from tests.helpers import changed, prepare, run, village

TURBINE = {
    "unit_kw": 5,
    "capital_per_unit": 9000,
    "power_curve": {"wind_speed_m_s": [3, 11, 25], "power_kw": [0, 5, 5]},
}


def simulated(config, design):
    fixed = {key.replace(".", "__"): value for key, value in design.items()}
    return run(changed(config, **fixed))[0]


def test_the_search_finds_the_best_of_a_grid_simulated_one_by_one():
    levels = {
        "system.pv.size_kw": [0, 15, 30, 45],
        "system.battery.size_kwh": [0, 40, 90],
        "dispatch.strategy": ["load_following", "cycle_charging"],
    }
    config = changed(
        village(),
        system__generator__fuel_l_per_rated_kw_hour=0.08,
        system__pv__size_kw={"min": 0, "max": 45, "step": 15},
        system__battery__size_kwh={"choices": [90, 0, 40]},
        dispatch__strategy={"choices": levels["dispatch.strategy"]},
    )
    designs = [
        dict(zip(levels, values, strict=True)) for values in itertools.product(*levels.values())
    ]
    best = min(designs, key=lambda design: simulated(config, design)["objective"])
    record, _ = run(config)
    assert record["design"] == best
    assert record["metrics"] == simulated(config, best)["metrics"]


def test_tilts_heights_and_counts_in_one_batch_equal_their_own_simulations():
    arrays = [
        {"name": "roof", "size_kw": 10, "tilt_deg": {"min": 0, "max": 90}, "capital_per_kw": 900},
        {"name": "wall", "size_kw": 5, "tilt_deg": 90, "capital_per_kw": 900},
    ]
    config = changed(
        village(),
        site__weather={"sample": "sand_point"},
        system__pv=arrays,
        system__battery__size_kwh=30,
        system__wind=TURBINE
        | {"count": {"min": 0, "max": 4}, "hub_height_m": {"choices": [12, 30]}},
    )
    study = prepare(config).study
    points = np.array([[10, 1, 12], [55.5, 2, 30], [10, 3, 30]], dtype=float)
    together = study.metrics(points)["npc"]
    designs = [study.space.values(point) for point in points]
    assert designs[1] == {
        "system.pv.roof.tilt_deg": 55.5,
        "system.wind.count": 2,
        "system.wind.hub_height_m": 30,
    }
    assert list(together) == pytest.approx(
        [simulated(config, d)["objective"] for d in designs], rel=1e-12
    )


@pytest.mark.parametrize("start_cost", [0, 3])
def test_a_metric_asked_for_alone_is_the_same_as_among_all(start_cost):
    config = changed(
        village(constraints={"longest_outage_hours": {"max": 3, "over": "worst_year"}}),
        system__generator__size_kw=4,
        system__generator__start_cost=start_cost,
        system__battery__life_cycles=500,
    )
    study = prepare(config).study
    points = np.array([[30.0, 20.0], [45.0, 5.0], [12.0, 60.0]])
    together = study.metrics(points)
    assert all(together[name].any() for name in ("unmet_hours", "dumped_kwh", "generator_starts"))
    for name, values in together.items():
        np.testing.assert_array_equal(study.metrics(points, [name])[name], values, name)


def test_a_share_that_is_better_high_is_maximised():
    limits = {"unmet_fraction": {"max": 0}, "capital_cost": {"max": 14_000}}
    record, _ = run(
        changed(village(objective="renewable_fraction", constraints=limits), system__battery=None)
    )
    assert record["design"]["system.pv.size_kw"] == pytest.approx(10, rel=1e-3)


def test_a_price_on_unmet_load_can_stand_for_a_limit():
    # The last 4 kW serve 5 hours a day, which repays them only above 0.384 a kWh.
    config = changed(
        village(constraints={}),
        system__pv=None,
        system__battery=None,
        system__generator__size_kw={"min": 0, "max": 20},
    )
    for price, size in ((0.38, 4), (0.39, 8)):
        record, _ = run(changed(config, economics__unmet_price_per_kwh=price))
        assert record["design"]["system.generator.size_kw"] == pytest.approx(size, abs=1e-3)


def test_a_size_on_a_log_scale_is_found_and_proven():
    config = changed(
        village(constraints={"unmet_fraction": {"max": 0}}),
        system__pv=None,
        system__battery=None,
        system__generator__size_kw={"min": 0.01, "max": 1000, "log": True},
    )
    model = ljopt.Model(config)
    found, proof = model.optimize(), model.optimize("branch_and_bound")
    # The cheapest generator that sheds nothing is the size of the evening peak.
    assert found.design["system.generator.size_kw"] == pytest.approx(8, rel=1e-4)
    exact = simulated(config, {"system.generator.size_kw": 8})["objective"]
    assert 0.99 * exact <= proof.search["proven_bound"] <= exact * (1 + 1e-9)


@pytest.mark.parametrize(
    ("key", "given", "message"),
    [
        ("pv__size_kw", {"min": 0, "max": 9}, "size_kw.min is 0, but a log scale begins above"),
        ("pv__size_kw", {"min": 1, "max": 9, "step": 1}, "log cannot be given with step"),
        ("pv__size_kw", {"choices": [1, 9]}, "log cannot be given with choices"),
        ("wind__count", {"min": 1, "max": 9}, "log cannot be true for a whole number"),
    ],
)
def test_a_range_that_cannot_have_a_log_scale_is_explained(key, given, message):
    config = changed(village(), system__wind=TURBINE | {"count": 1, "hub_height_m": 20})
    with pytest.raises(ljopt.InputError, match=message):
        prepare(changed(config, **{f"system__{key}": given | {"log": True}}))
