import numpy as np
import pytest

from ljopt.site.load import Load


def built(**settings):
    return Load.parse({"daily_kw": [2] * 24, **settings}).record(None).data


def test_seasons_and_weekends_scale_the_day():
    load = built(weekend_kw=[1] * 24, monthly_factors=list(range(1, 13)), start="2021-01-01")
    assert list(load[["2021-01-01", "2021-01-02", "2021-12-06"]]) == [2, 1, 24]


def test_noise_is_seeded_and_adds_no_energy():
    load = built(day_noise_fraction=0.1, step_noise_fraction=0.05)
    days = load.to_numpy().reshape(365, 24)
    assert load.sum() == pytest.approx(2 * 8760)
    assert days.mean(axis=1).std() == pytest.approx(0.2, rel=0.15)
    assert np.mean(days.std(axis=1, ddof=1)) == pytest.approx(0.1, rel=0.05)
    assert load.equals(built(day_noise_fraction=0.1, step_noise_fraction=0.05))
    assert not load.equals(built(day_noise_fraction=0.1, step_noise_fraction=0.05, seed=2))


def test_a_load_scales_to_a_stated_energy():
    assert built(kwh_per_year=1000).sum() == pytest.approx(1000)
    assert built(kwh_per_day=12).mean() == pytest.approx(0.5)


def test_appliances_make_a_load_by_hour_weekday_and_month():
    appliances = [
        {"count": 10, "power_w": 100, "hours": [22, 1.5]},
        {"power_w": 2000, "hours": [8, 12], "hours_per_day": 1, "days": "weekdays", "months": [1]},
        {"power_w": 700, "hours_per_day": 24, "days_per_week": 1},
    ]
    load = Load.parse({"appliances": appliances}).record(None).data
    monday = [1, 0.5] + [0] * 6 + [0.5] * 4 + [0] * 10 + [1, 1]
    assert list(load["2018-01-01"] - 0.1) == pytest.approx(monday)
    assert [load[day].sum() for day in ("2018-01-06", "2018-02-01")] == pytest.approx([5.9, 5.9])
