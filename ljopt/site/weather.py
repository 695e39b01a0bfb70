"""A site's weather: read from a file or synthesised, and scaled if the config asks."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from ljopt.errors import InputError, under
from ljopt.readers.cells.stamps import NOMINAL_YEAR
from ljopt.readers.clock.calendar import even_minutes, index_from, minutes_of
from ljopt.readers.clock.zones import standard_offset
from ljopt.readers.quantities.weather_units import IRRADIANCES
from ljopt.readers.record import Weather
from ljopt.readers.settings import parse_zone
from ljopt.readers.weather import weather_record
from ljopt.readers.weather_settings import WeatherFile
from ljopt.schema import Positive
from ljopt.site.climate import Climate
from ljopt.site.sun import sun_position

_PLACE_KEYS = ("latitude", "longitude", "elevation_m", "timezone", "wind_height_m")


class SiteWeather(WeatherFile):
    """The site's weather, read from a file or synthesised from means.

    A key given here overrides what the file says.
    """

    synthetic: Climate | None = None
    """Means from which to synthesise weather, in place of a file.

    Synthetic sun needs `latitude` and `longitude`.
    """
    mean_ghi_kwh_m2_day: Positive | None = None
    """Mean daily global horizontal irradiation, in kWh/m², to which all irradiance is scaled.

    By default the record is not scaled.
    """
    mean_wind_speed_m_s: Positive | None = None
    """Mean wind speed, in m/s, to which the record is scaled. By default it is not scaled."""

    def unused(self) -> dict[str, str]:
        if not self.synthetic:
            return super().unused()
        keys = WeatherFile.model_fields.keys() - set(_PLACE_KEYS)
        return super().unused() | dict.fromkeys(keys, "with synthetic weather")

    def record(self, default_step: float | None) -> Weather:
        """The weather as a series: read or synthesised, then scaled to any stated means.

        `default_step` is the step, in hours, of a file that has no dates.
        """
        weather = (
            self._synthesised(self.synthetic)
            if self.synthetic
            else weather_record(self, default_step)
        )
        for key, column, per_unit, others in (
            ("mean_ghi_kwh_m2_day", "ghi", 0.024, IRRADIANCES),
            ("mean_wind_speed_m_s", "wind_speed", 1, weather.wind_heights_m),
        ):
            if wanted := getattr(self, key):
                with under(key):
                    if not (mean := weather.need(column).mean() * per_unit):
                        raise InputError(
                            "cannot scale a series that is zero throughout. Remove it."
                        )
                data = weather.data.copy()
                data[[name for name in others if name in data]] *= wanted / mean
                note = f"{weather.name}: {column} is scaled by {wanted / mean:.4g}."
                weather = replace(weather, data=data, notes=(*weather.notes, note))
        return weather

    def _synthesised(self, climate: Climate) -> Weather:
        """An hourly weather record made from the statistics in `climate`."""
        offset = dt.timedelta(hours=round((self.longitude or 0) / 15))
        if self.timezone is not None:
            offset = standard_offset(parse_zone(self.timezone), NOMINAL_YEAR)
        first = minutes_of(dt.datetime(NOMINAL_YEAR, 1, 1))
        minutes = even_minutes(first, 8760 * climate.years, 60, leap_days=False)
        index, zenith = index_from(minutes, dt.timezone(offset)), np.zeros(0)
        if climate.has_sun:
            self.require("latitude", "longitude", because="to place the sun")
            midpoints = index[:8760] + pd.Timedelta(minutes=30)
            zenith = sun_position(midpoints, self)["zenith"].to_numpy()
        with under("synthetic"):
            data, notes = climate.series(self.latitude or 0, zenith)
        is_placed = self.longitude is not None or self.timezone is not None
        return Weather(
            data=pd.DataFrame(data, index if is_placed else index.tz_localize(None)),
            step_hours=1,
            name="the synthetic weather",
            # Over several years, dates keep a load's weekdays in step with the clock's.
            has_dates=climate.years > 1,
            format="synthetic",
            latitude=self.latitude,
            longitude=self.longitude,
            elevation_m=self.elevation_m,
            local_utc_offset_hours=offset / dt.timedelta(hours=1) if is_placed else None,
            wind_heights_m={"wind_speed": self.wind_height_m or 10.0},
            notes=("The weather is synthetic: it is seeded, and has the config's means.", *notes),
        )
