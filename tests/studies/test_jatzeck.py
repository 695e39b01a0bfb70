import numpy as np
import pytest
from theses import frame, jatzeck

import configs
import ljopt
from ljopt.equipment.datasheet import Datasheet
from ljopt.equipment.transposition import in_plane
from ljopt.site.sun import Sun
from tests.helpers import run


def config(name):
    return frame.load(jatzeck.STUDY, name)


def test_the_generator_only_case_costs_what_was_published():
    outcome = jatzeck.generator_only()
    assert outcome.design == {"system.generator.size_kw": 1.5}
    assert round(outcome.metrics["annual_cost"]) == 3434
    assert round(outcome.metrics["fuel_l"] / 365, 2) == 6.37


@pytest.mark.parametrize(
    ("name", "wind_wh_m2", "daily_kwh", "peak_kw"),
    [
        ("edmonton-1", 785, 24, 4.56),
        ("edmonton-2", 785, 74.8, 12.3),
        ("lethbridge", 2085, 48.6, 5.5),
        ("victoria", 416, 240, 36),
    ],
)
def test_the_stand_ins_match_the_known_means(name, wind_wh_m2, daily_kwh, peak_kw):
    whole_year = configs.without(config(name), "typical_days", "dispatch", "replay")
    one_of_each = {f"system.{kind}.count": 1 for kind in ("wind", "pv", "battery")}
    steps = frame.run(whole_year, one_of_each).operation
    assert steps["wind_kw"].mean() * 24_000 / 1.0387 == pytest.approx(wind_wh_m2, rel=0.005)
    assert (24 * steps["load_kw"].mean(), steps["load_kw"].max()) == pytest.approx(
        (daily_kwh, peak_kw), rel=0.005
    )


def test_the_module_passes_through_its_datasheet_points():
    sheet = config("edmonton-1")["system"]["pv"]["datasheet"]
    for volts, watts in ((15.5, 15.5 * 2.26), (20.5, 0), (1e-3, 2.55e-3)):
        module = Datasheet.parse(sheet | {"operating_v": volts})
        assert 1000 * module.output_kw(np.array([1000.0]), 25.0) == pytest.approx(watts, abs=1e-9)


def test_tilted_irradiance_follows_the_formula():
    sun = Sun(50, *np.array([[60.0], [180], [300], [200], [200], [1366.1]]), [])
    tau = 100 / 1353
    sky = 2 * tau + (0.3 - 2 * tau) * 0.5 + (0.7 + tau) * 0.75
    assert in_plane(sun, 60, 180, np.array([0.2]), "skartveit_olseth").total == pytest.approx(
        100 * 2 + 200 * sky + 0.2 * 300 * 0.25
    )


def test_renewables_alone_serve_the_midday_load_of_a_design_with_a_battery():
    model = ljopt.Model(config("edmonton-1"))
    design = {"system.wind.count": 26, "system.pv.count": 30, "system.battery.count": 15}
    steps = model.simulate(design).operation
    assert not steps[["generator_kw", "discharge_kw", "unmet_kw"]][10:15].to_numpy().any()
    assert steps["soc"].iloc[-1] == pytest.approx(0.6)
    design["system.wind.count"] = 2
    assert not model.simulate(design).feasible
    assert model.simulate(design | {"system.battery.count": 0}).feasible


@pytest.mark.long
def test_the_outer_searches_against_enumeration():
    steps = {"system.pv.count.step": 10, "system.battery.count.step": 10}
    small = configs.changed(config("edmonton-1"), steps)
    exact, joint, sequential = (
        run(small | {"methods": name})[0] for name in ("grid", "lj", "lj_sequential")
    )
    assert joint["design"] == exact["design"]
    assert sequential["stop"] == "finished"
    assert exact["objective"] <= sequential["objective"] < 2 * exact["objective"]
