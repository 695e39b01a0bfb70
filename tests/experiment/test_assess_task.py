from math import gamma

import numpy as np
import pytest

import ljopt
from tests.helpers import changed, dated, prepare, village


def test_an_assessment_recovers_the_statistics_of_a_made_up_site():
    speeds = 7 * np.random.default_rng(0).weibull(2.2, 8760)
    site = {
        "weather": {"file": dated("wind.csv", "2019-01-01", wind_speed=speeds)},
        "load": {"daily_kw": list(range(24)), "monthly_factors": [2] + [1] * 11},
    }
    results = ljopt.run_experiment({"task": "assess", "site": site})
    found = results.best["metrics"]
    assert (found["weibull_shape"], found["weibull_scale_m_s"]) == pytest.approx((2.2, 7), rel=0.02)
    density = 0.5 * 1.225 * 7**3 * gamma(1 + 3 / 2.2)
    assert found["wind_power_density_w_m2"] == pytest.approx(density, rel=0.03)
    assert found["load_kwh"] == 276 * (365 + 31)
    assert list(results.table("monthly_means")["load"]) == [23] + [11.5] * 11
    assert results.table("hourly_means")["load"][10] == pytest.approx(10 * 396 / 365)
    assert list(results.table("duration")["load"].iloc[[0, -1]]) == [46, 0]
    shares = results.table("histograms").groupby(["series", "season"])["time_fraction"].sum()
    assert list(shares) == pytest.approx([1] * 12)
    assert "There is no pv yield" in " ".join(results.summary["notes"])
    assert len(list((results.folder / "plots").iterdir())) == 4


def test_a_sizing_config_can_be_assessed_as_it_stands():
    config = village(task="assess")
    expected = np.loadtxt(config["system"]["pv"]["profile"]["file"]).sum()
    assert ljopt.run_experiment(config).best["metrics"]["pv_kwh_per_kw"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({}, None),
        ({"rotor_diameter_m": 4}, "Betz limit"),
        ({"unit_kw": 10_000}, "times unit_kw"),
        ({"losses_fraction": 1}, "write 0.01"),
        ({"power_curve__wind_speed_m_s": [11, 29, 43]}, "km/h"),
    ],
)
def test_an_implausible_turbine_gets_a_warning(change, warning):
    turbine = {"unit_kw": 10, "hub_height_m": 20, "rotor_diameter_m": 7}
    turbine["power_curve"] = {"wind_speed_m_s": [3, 8, 12], "power_kw": [0, 4, 10]}
    site = {"weather": {"file": dated("wind.csv", "2019-01-01", wind_speed=[5] * 8760)}}
    config = {"task": "assess", "site": site, "system": {"wind": turbine}}
    found = prepare(
        changed(config, **{f"system__wind__{k}": x for k, x in change.items()})
    ).warnings
    assert [warning in text for text in found] == ([True] if warning else [])
