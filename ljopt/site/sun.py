"""Where the sun is in each step of a weather record, and how its light divides."""

import datetime as dt
from typing import NamedTuple

import numpy as np
import pandas as pd

from ljopt.arrays import Floats
from ljopt.errors import InputError
from ljopt.readers.weather import Weather
from ljopt.readers.weather_settings import WeatherFile

# Afternoon cloud moves the middle of the day's light by up to about twenty minutes.
_NOON_TOLERANCE_HOURS = 0.6


class Sun(NamedTuple):
    """Angles in degrees and irradiances in W/m², on the weather's own clock."""

    latitude: float
    zenith: Floats
    azimuth: Floats
    ghi: Floats
    dni: Floats
    dhi: Floats
    dni_extra: Floats
    notes: list[str]


def _moments(weather: Weather, utc_offset_hours: float) -> pd.DatetimeIndex:
    """The moment that each step's irradiance stands for."""
    index = weather.data.index
    if weather.sun_in_solar_time:
        from pvlib.solarposition import equation_of_time_spencer71

        ahead = 4 * (weather.longitude or 0) + equation_of_time_spencer71(index.day_of_year)
        index = index.tz_localize(None).tz_localize(dt.UTC) - pd.to_timedelta(ahead, "min")
    elif index.tz is None:
        index = index.tz_localize(dt.timezone(dt.timedelta(hours=utc_offset_hours)))
    into_step = weather.step_hours / 2 if weather.instant_hours is None else weather.instant_hours
    return index + pd.Timedelta(seconds=round(into_step * 3600))


def sun_position(moments: pd.DatetimeIndex, place: Weather | WeatherFile) -> pd.DataFrame:
    from pvlib.solarposition import get_solarposition

    return get_solarposition(moments, place.latitude, place.longitude, place.elevation_m or 0)


def sun_of(weather: Weather, utc_offset_hours: float) -> Sun:
    import pvlib

    if weather.latitude is None or weather.longitude is None:
        raise InputError(
            f"needs the site's position, which {weather.name} does not state. Give latitude and "
            "longitude under site.weather."
        )
    moments = _moments(weather, utc_offset_hours)
    position = sun_position(moments, weather)
    zenith, day = position["apparent_zenith"].to_numpy(), moments.day_of_year.to_numpy()
    height = np.maximum(np.cos(np.radians(zenith)), 0)
    has, notes = weather.data.columns, []
    if "ghi" not in has and "dni" in has and "dhi" in has:
        ghi = weather.need("dni") * height + weather.need("dhi")
    else:
        ghi = weather.need("ghi", "or give PV a profile")
    if "dni" in has:
        dni = weather.need("dni")
        dhi = weather.need("dhi") if "dhi" in has else np.maximum(ghi - dni * height, 0)
    elif "dhi" in has:
        dhi = weather.need("dhi")
        # Near the horizon, the division would turn small errors into a strong beam.
        dni = np.where(zenith < 87, np.maximum(ghi - dhi, 0) / np.maximum(height, 0.05), 0)
    else:
        parts = pvlib.irradiance.erbs(ghi, position["zenith"].to_numpy(), day)
        dni, dhi = parts["dni"], parts["dhi"]
        notes.append(
            f"{weather.name}: global irradiance is split into beam and diffuse by Erbs' model."
        )
    dni_extra = pvlib.irradiance.get_extra_radiation(day)
    return Sun(
        weather.latitude, zenith, position["azimuth"].to_numpy(), ghi, dni, dhi, dni_extra, notes
    )


def noon_error_hours(weather: Weather, utc_offset_hours: float) -> float | None:
    """How long after solar noon the middle of the day's light falls, if that can be told."""
    if "ghi" not in weather.data:
        return None
    longitude = 15 * utc_offset_hours if weather.longitude is None else weather.longitude
    ghi = weather.need("ghi")
    if len(ghi) * weather.step_hours < 14 * 24 or not ghi.any():
        return None
    from pvlib.solarposition import equation_of_time_spencer71

    utc = _moments(weather, utc_offset_hours).tz_convert("UTC")
    minutes = utc.hour * 60 + utc.minute + equation_of_time_spencer71(utc.day_of_year)
    angles = np.radians(np.asarray(minutes) / 4 + longitude - 180)
    return float(np.degrees(np.angle(ghi @ np.exp(1j * angles))) / 15)


def clock_warning(weather: Weather, utc_offset_hours: float) -> str | None:
    error = noon_error_hours(weather, utc_offset_hours)
    # A place may lie an hour and more from its zone's meridian.
    tolerance = _NOON_TOLERANCE_HOURS + 1.5 * (weather.longitude is None)
    if error is None or abs(error) < tolerance:
        return None
    return (
        f"{weather.name}: its sunlight peaks {abs(error):.1f} h "
        f"{'after' if error > 0 else 'before'} solar noon, so its clock disagrees with the site's. "
        "Check its timezone, stamps and longitude."
    )
