"""Check a weather record's time stamps by comparing its irradiance with the sun's position.

The equation of time and the declination are pvlib's Fourier series (Spencer 1971).
"""

import datetime as dt

import numpy as np
import pandas as pd

from ljopt.arrays import Floats
from ljopt.readers.record import Weather

# Afternoon cloud moves the middle of the day's light by up to about twenty minutes.
_NOON_TOLERANCE_HOURS = 0.6
_ENOUGH_DAYS = 14
_NIGHT_ZENITH_DEG = 98
_MAX_SHARE_AT_NIGHT = 0.03


def sun_position_times(weather: Weather, utc_offset_hours: float) -> pd.DatetimeIndex:
    """Zone-aware time at which to compute the sun's position for each step of a weather record.

    This is the middle of the step, unless the record says when its irradiance was sampled. Solar
    time is converted by the equation of time (Spencer 1971). Other stamps without a zone are taken
    to be `utc_offset_hours` east of UTC.
    """
    index = weather.data.index
    if weather.sun_in_solar_time:
        from pvlib.solarposition import equation_of_time_spencer71

        ahead = 4 * (weather.longitude or 0) + equation_of_time_spencer71(index.day_of_year)
        index = index.tz_localize(None).tz_localize(dt.UTC) - pd.to_timedelta(ahead, "min")
    elif index.tz is None:
        index = index.tz_localize(dt.timezone(dt.timedelta(hours=utc_offset_hours)))
    into_step = weather.step_hours / 2 if weather.instant_hours is None else weather.instant_hours
    return index + pd.Timedelta(seconds=round(into_step * 3600))


def _irradiance(weather: Weather) -> Floats | None:
    """Irradiance over the record's whole days, in W/m²: GHI, or else DNI plus DHI.

    Either is symmetric about solar noon on a clear day. Returns None if there is no whole day, or
    no light.
    """
    names = ["ghi"] if "ghi" in weather.data else [x for x in ("dni", "dhi") if x in weather.data]
    per_day = round(24 / weather.step_hours)
    light = weather.data[names].sum(axis=1).to_numpy(float)
    light = light[: len(light) - len(light) % per_day]
    return light if light.any() else None


def _hour_angles(weather: Weather, utc_offset_hours: float, count: int) -> Floats:
    """Solar hour angle in each of the first `count` steps, in radians after solar noon."""
    from pvlib.solarposition import equation_of_time_spencer71

    longitude = 15 * utc_offset_hours if weather.longitude is None else weather.longitude
    utc = sun_position_times(weather, utc_offset_hours)[:count].tz_convert("UTC")
    minutes = utc.hour * 60 + utc.minute + equation_of_time_spencer71(utc.day_of_year)
    return np.asarray(np.radians(np.asarray(minutes) / 4 + longitude - 180))


def noon_error_hours(weather: Weather, utc_offset_hours: float) -> float | None:
    """Hours by which the centre of the daily irradiance lags solar noon; None with no sunlight."""
    if (light := _irradiance(weather)) is None:
        return None
    angles = _hour_angles(weather, utc_offset_hours, len(light))
    return float(np.degrees(np.angle(light @ np.exp(1j * angles))) / 15)


def _share_at_night(weather: Weather, light: Floats, utc_offset_hours: float | None) -> float:
    """Fraction of a record's irradiance that comes while the sun is well below the horizon.

    Without a position or an offset from UTC, the six dimmest hours of the day count as night, and
    the result is 0 beyond 60° of latitude.
    """
    if weather.latitude is None or weather.longitude is None or utc_offset_hours is None:
        if abs(weather.latitude or 0) > 60:
            return 0
        by_hour = np.bincount(weather.data.index.hour[: len(light)], light, 24)
        return float(np.sort(by_hour)[:6].sum() / light.sum())
    from pvlib.solarposition import declination_spencer71, solar_zenith_analytical

    declination = declination_spencer71(weather.data.index.day_of_year[: len(light)].to_numpy())
    angles = _hour_angles(weather, utc_offset_hours, len(light))
    with np.errstate(invalid="ignore"):
        zenith = np.degrees(
            solar_zenith_analytical(np.radians(weather.latitude), angles, declination)
        )
    return float(light[zenith > _NIGHT_ZENITH_DEG].sum() / light.sum())


def sunlight_warning(weather: Weather, utc_offset_hours: float | None = None) -> str | None:
    """Warning if irradiance peaks far from solar noon or comes at night; otherwise None.

    `utc_offset_hours` is the site's standard time. Without it, only what the record says is used.
    """
    if (light := _irradiance(weather)) is None:
        return None
    has_zone, has_place = weather.data.index.tz is not None, weather.longitude is not None
    offset = weather.local_utc_offset_hours if utc_offset_hours is None else utc_offset_hours
    is_exact = has_place and (has_zone or offset is not None or weather.sun_in_solar_time)
    if offset is None and (has_place or not has_zone):
        offset = round((weather.longitude or 0) / 15)
    share = _share_at_night(weather, light, offset if is_exact else None)
    at_night = (
        f"{weather.name}: {share:.0%} of its sunlight comes at night. Check its latitude, and that "
        "columns names an irradiance that is not a running total."
    )
    error = None if offset is None else noon_error_hours(weather, offset)
    days = len(light) * weather.step_hours / 24
    tolerance = _NOON_TOLERANCE_HOURS
    if not is_exact:  # A place may lie more than an hour from its zone's meridian.
        tolerance += 1.5
    if days < _ENOUGH_DAYS:  # Over a few days, morning and afternoon cloud do not even out.
        tolerance += 2 / days**0.5
    is_always_lit = light.min() > 0 and _share_at_night(weather, light, None) > _MAX_SHARE_AT_NIGHT
    if error is None or abs(error) < tolerance or is_always_lit:
        return at_night if share > _MAX_SHARE_AT_NIGHT else None
    return (
        f"{weather.name}: its sunlight peaks {abs(error):.1f} h "
        f"{'after' if error > 0 else 'before'} solar noon, so its clock disagrees with the site's. "
        f"{_remedy(weather, offset or 0, error)}"
    )


def _remedy(weather: Weather, utc_offset_hours: float, error_hours: float) -> str:
    """Advice on the longitude or time zone that would align the irradiance with solar noon."""
    if weather.longitude is None:
        return "Give its latitude, longitude and timezone, which may be UTC."
    if abs((error_hours - 2 * weather.longitude / 15 + 12) % 24 - 12) < 1:
        return f"Its light fits longitude: {-weather.longitude:g}. Give that, or check its zone."
    zone = weather.data.index.tz
    taken = utc_offset_hours if zone is None else zone.utcoffset(None) / dt.timedelta(hours=1)
    fitting = (taken + round(error_hours) + 12) % 24 - 12
    return (
        f"Its light fits timezone: {fitting:g}. Give that, or else check its stamps and longitude."
    )
