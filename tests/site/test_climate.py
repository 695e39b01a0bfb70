import numpy as np
import pytest
from scipy.stats import weibull_min

from ljopt import InputError
from ljopt.site.climate import SiteWeather, weather_of
from ljopt.site.sun import noon_error_hours

SUN, WIND = [1, 2, 3, 4, 5, 6, 6, 5, 4, 2, 1, 0.8], [5] * 6 + [7] * 6


def weather(latitude=50, **climate):
    given = {
        "latitude": latitude,
        "longitude": 20,
        "synthetic": {"ghi_kwh_m2_day": SUN, "wind_speed_m_s": WIND} | climate,
    }
    return weather_of(SiteWeather.parse(given), None)


def test_a_synthetic_year_has_the_means_shape_and_persistence_asked_for():
    year = weather(weibull_k=1.8, wind_persistence=0.7)
    means, wind = (
        year.data.groupby(year.data.index.month).mean(),
        year.data["wind_speed"][:"2018-06"],
    )
    assert list(means["ghi"] * 0.024) == pytest.approx(SUN)
    assert list(means["wind_speed"]) == pytest.approx(WIND)
    assert weibull_min.fit(wind, floc=0)[0] == pytest.approx(1.8, rel=0.02)
    assert wind.autocorr() == pytest.approx(0.7, abs=0.04)
    assert abs(noon_error_hours(year, 1)) < 0.05
    assert "synthetic" in year.notes[0]


def test_it_is_seeded():
    assert np.array_equal(weather().data, weather().data)
    assert not np.array_equal(weather().data, weather(seed=2).data)


def test_more_sun_than_a_clear_sky_gives_is_refused():
    with pytest.raises(InputError, match="clear sky"):
        weather(latitude=-50)
