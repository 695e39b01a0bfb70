"""A site's weather: from a file, or a seeded synthetic year with given monthly means."""

import datetime as dt
from itertools import accumulate
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator
from scipy.special import betaincinv

from ljopt.arrays import Floats, Ints
from ljopt.errors import InputError, under
from ljopt.readers.settings import parse_zone
from ljopt.readers.stamps import NOMINAL_YEAR
from ljopt.readers.weather import Weather, weather_record
from ljopt.readers.weather_settings import WeatherFile
from ljopt.readers.zones import standard_offset
from ljopt.schema import Amount, Count, Fraction, Months, Number, Section
from ljopt.site.sun import sun_position

_CLEAREST = 0.82
_CLOUD_PERSISTENCE = 0.3
_PLACE_KEYS = ("synthetic", "latitude", "longitude", "elevation_m", "timezone", "wind_height_m")


class Climate(Section):
    """Monthly means, from January, that a synthetic hourly year is to have."""

    ghi_kwh_m2_day: Months[Amount] | None = None
    """Global horizontal radiation."""
    temp_air_c: Months[Annotated[Number, Field(ge=-90, le=60)]] | None = None
    """Air temperature, which is held through each month."""
    wind_speed_m_s: Months[Annotated[Amount, Field(le=40)]] | None = None
    """Wind speed."""
    weibull_k: Annotated[Number, Field(ge=1, le=10)] = 2
    """The shape of each month's distribution of wind speeds."""
    wind_persistence: Annotated[Fraction, Field(lt=1)] = 0.85
    """Correlation of each hour's wind with the last hour's."""
    seed: Count = 1
    """Seed of the random weather."""

    @model_validator(mode="after")
    def _has_something(self) -> Self:
        if not (self.ghi_kwh_m2_day or self.wind_speed_m_s):
            raise InputError("needs ghi_kwh_m2_day or wind_speed_m_s. Give twelve monthly means.")
        return self

    def unused(self) -> dict[str, str]:
        keys = () if self.wind_speed_m_s else ("weibull_k", "wind_persistence")
        return dict.fromkeys(keys, "without wind_speed_m_s")


class SiteWeather(WeatherFile):
    """A weather record. Each key overrides what the file says."""

    synthetic: Climate | None = None
    """In place of a file. It needs `latitude` and `longitude` if it has radiation."""

    def unused(self) -> dict[str, str]:
        keys = WeatherFile.model_fields.keys() - set(_PLACE_KEYS) if self.synthetic else ()
        return dict.fromkeys(keys, "with synthetic weather")


def weather_of(settings: WeatherFile, default_step: float | None) -> Weather:
    if not (isinstance(settings, SiteWeather) and (climate := settings.synthetic)):
        return weather_record(settings, default_step)
    offset = dt.timedelta(hours=round((settings.longitude or 0) / 15))
    if settings.timezone is not None:
        offset = standard_offset(parse_zone(settings.timezone), NOMINAL_YEAR)
    index = pd.date_range(
        str(NOMINAL_YEAR), periods=8760, freq="h", unit="s", tz=dt.timezone(offset)
    )
    months, data = np.asarray(index.month - 1), {}
    sun_rng, wind_rng = np.random.default_rng(climate.seed).spawn(2)
    if climate.ghi_kwh_m2_day:
        settings.require("latitude", "longitude", because="to place the sun")
        zenith = sun_position(index + pd.Timedelta(minutes=30), settings)["zenith"].to_numpy()
        with under("synthetic", "ghi_kwh_m2_day"):
            data["ghi"] = _sunlight(np.array(climate.ghi_kwh_m2_day), zenith, months, sun_rng)
    if climate.temp_air_c:
        data["temp_air"] = np.array(climate.temp_air_c)[months]
    if climate.wind_speed_m_s:
        shares = _persistent_shares(months, climate.wind_persistence, wind_rng)
        speeds = (-np.log1p(-shares)) ** (1 / climate.weibull_k)
        data["wind_speed"] = _with_means(speeds, months, np.array(climate.wind_speed_m_s))
    is_placed = settings.longitude is not None or settings.timezone is not None
    return Weather(
        data=pd.DataFrame(data, index if is_placed else index.tz_localize(None)),
        step_hours=1,
        name="the synthetic weather",
        has_dates=False,
        format="synthetic",
        latitude=settings.latitude,
        longitude=settings.longitude,
        elevation_m=settings.elevation_m,
        local_utc_offset_hours=offset / dt.timedelta(hours=1) if is_placed else None,
        wind_heights_m={"wind_speed": settings.wind_height_m or 10.0},
        notes=("The weather is synthetic: a seeded year with the config's monthly means.",),
    )


def _persistent_shares(months: Ints, persistence: float, rng: np.random.Generator) -> Floats:
    """Numbers spread evenly from 0 to 1 in each month, in the order of an autoregressive series."""
    series = accumulate(
        rng.standard_normal(len(months)), lambda last, new: persistence * last + new
    )
    by_month = pd.Series(list(series)).groupby(months)
    return np.asarray((by_month.rank() - 0.5) / by_month.transform("size"))


def _monthly_means(values: Floats, months: Ints) -> Floats:
    return np.asarray(np.bincount(months, values) / np.bincount(months))


def _with_means(values: Floats, months: Ints, means: Floats) -> Floats:
    return np.asarray(values * (means / np.maximum(_monthly_means(values, months), 1e-12))[months])


def _sunlight(daily_kwh: Floats, zenith: Floats, months: Ints, rng: np.random.Generator) -> Floats:
    """Each day has one clearness, from a beta distribution with the month's mean."""
    above_the_air, means = 1366 * np.maximum(np.cos(np.radians(zenith)), 0), daily_kwh * 1000 / 24
    possible = _CLEAREST * _monthly_means(above_the_air, months)
    if (too_bright := means > possible).any():
        month = int(np.argmax(too_bright))
        raise InputError(
            f"is {daily_kwh[month]:g}, but a clear sky gives only {possible[month] * 0.024:.2g} "
            f"kWh/m² a day in that month. Check the unit and the latitude.",
            month,
        )
    share = np.clip(means / np.maximum(possible, 1e-12), 0.01, 0.99)[months[::24]]
    days = betaincinv(
        5 * share, 5 * (1 - share), _persistent_shares(months[::24], _CLOUD_PERSISTENCE, rng)
    )
    return _with_means(above_the_air * np.repeat(days, 24), months, means)
