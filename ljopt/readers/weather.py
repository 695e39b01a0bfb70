"""Reading weather, in any of the known formats."""

import datetime as dt
import re
from copy import copy
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from ljopt.arrays import Floats
from ljopt.errors import InputError
from ljopt.readers import gaps
from ljopt.readers.column import about
from ljopt.readers.data import Data, place_of
from ljopt.readers.data_table import documents
from ljopt.readers.formats import named_columns
from ljopt.readers.formats.catalogue import published_rows
from ljopt.readers.plausibility import doubts
from ljopt.readers.record import Document, Record, Rows
from ljopt.readers.restore import restored_fields
from ljopt.readers.timeline import arrange
from ljopt.readers.weather_settings import WeatherFile

_STANDARD_WIND_HEIGHT_M = 10.0
_SUPPORTING = ("temp_air", "pressure", "snow_cover")
_POSITION_KEYS = ("latitude", "longitude", "elevation_m")
_ASSUMED_HEIGHT = re.compile(r"wind is [a-z ]+ at \d+ m")


@dataclass(frozen=True, eq=False, kw_only=True)
class Weather(Record):
    """`data` has pvlib's column names: irradiance in W/m², °C, m/s and Pa."""

    latitude: float | None = None
    elevation_m: float | None = None
    wind_heights_m: dict[str, float] = field(default_factory=dict)
    """The height of each column of wind speeds."""
    instant_hours: float | None = None
    """How far into each step irradiance was measured, if it is not the step's mean."""
    sun_in_solar_time: bool = False
    """Whether irradiance is stamped in local apparent time."""
    faults: dict[str, InputError] = field(default_factory=dict)
    """Why a quantity that the file has cannot be used."""

    def need(self, quantity: str, remedy: str = "or use other weather") -> Floats:
        """The values of a quantity that a model cannot do without."""
        if quantity in self.faults:
            raise copy(self.faults[quantity])
        if quantity not in self.data:
            if any(name.endswith("kw_per_kw") for name in self.data):
                raise InputError(
                    f"needs {quantity}, but {self.name} holds a plant's output. Give that file "
                    "as this source's profile."
                )
            raise InputError(
                f"needs {quantity}, but {self.name} has only {', '.join(self.data)}. Name its "
                f"column under the weather's columns key, {remedy}."
            )
        return np.asarray(self.data[quantity], dtype=float)

    def wind_near(self, height_m: float) -> tuple[Floats, float]:
        """The wind speeds measured nearest to a height, and their own height."""
        heights = {name: z for name, z in self.wind_heights_m.items() if name in self.data}
        column = min(
            heights, key=lambda name: abs(np.log(heights[name] / height_m)), default="wind_speed"
        )
        return self.need(column, "or give a wind record as site.wind"), heights[column]


def read_weather(path: str | PathLike[str] | list[Any], **settings: Any) -> Weather:
    """Read a weather file, or a list of files that make one record.

    The result's `data` is a DataFrame with pvlib's column names, indexed by the start of each
    step; `step_hours` is the step; `notes` and `warnings` say what was assumed. The keywords are
    those of `site.weather` in a config. Raises `InputError` if the file cannot be read without
    a guess.
    """
    return weather_record(WeatherFile.parse({"file": path, **settings}))


def weather_record(settings: WeatherFile, default_step: float | None = None) -> Weather:
    if settings.data and settings.data.is_record:
        return _overridden(restored_weather(settings.data), settings)
    files = [_parse(document, settings) for document in documents(settings)]
    first = files[0]
    faults = {name: fault for rows in files for name, fault in rows.faults.items()}
    timeline = arrange(files, settings, default_step)
    main = [name for name in timeline.columns if name not in (*_SUPPORTING, *faults)]
    warnings = [gaps.trim(timeline, main, settings.max_gap_hours)]
    notes: list[str | None] = [*(n for rows in files for n in rows.notes), *timeline.notes]
    for name in timeline.columns.keys() - faults.keys():
        try:
            notes.append(gaps.fill(timeline, name, place_of(first.path), settings.max_gap_hours))
        except InputError as fault:
            faults[name] = fault
    usable = {name: values for name, values in timeline.columns.items() if name not in faults}
    lost = [
        name for name in (*timeline.columns, *faults) if name in faults and name not in _SUPPORTING
    ]
    if not usable or (lost and not usable.keys() - set(_SUPPORTING)):
        raise faults[(lost or list(faults))[0]]
    warnings += [f"{name} is left out: {faults[name].problem}" for name in dict.fromkeys(lost)]

    facts = {key: x for rows in reversed(files) for key, x in rows.facts.items() if x is not None}
    facts |= _stated_position(settings)
    facts["wind_heights_m"] = _wind_heights(files, settings, notes)
    warnings += doubts(usable, facts["wind_heights_m"], timeline.step_minutes / 60)
    places = {
        (round(f.facts["latitude"]), round(f.facts["longitude"]))
        for f in files
        if "latitude" in f.facts
    }
    if len(places) > 1 and np.ptp(list(places), axis=0).max() > 1:
        warnings.append("the files listed with it are of other places. Check the list.")
    if timeline.instant_minutes is not None:
        facts.setdefault("instant_hours", timeline.instant_minutes / 60)
    if (zone := timeline.index.tz) is not None and zone != dt.UTC:
        facts.setdefault("local_utc_offset_hours", zone.utcoffset(None) / dt.timedelta(hours=1))
    return Weather(
        data=pd.DataFrame(usable, timeline.index),
        step_hours=timeline.step_minutes / 60,
        name=first.path.name,
        has_dates=timeline.has_dates,
        format=first.format,
        faults=faults,
        notes=about(first, *sorted(filter(None, notes))),
        warnings=about(first, *warnings),
        **facts,
    )


def restored_weather(data: Data) -> Weather:
    """The record that `read_weather` returned."""
    if not data.facts["is_weather"]:
        raise InputError("is a load, and not weather. Give it as site.load.", "data")
    known = restored_fields(data)
    known["wind_heights_m"] = dict(known["wind_heights_m"])
    known["faults"] = {
        quantity: InputError(problem, *key, place=place)
        for quantity, problem, key, place in known["faults"]
    }
    return Weather(**known)


def _overridden(weather: Weather, settings: WeatherFile) -> Weather:
    """`weather` as it would be, had it been read with this position and wind height."""
    weather = replace(weather, **_stated_position(settings))
    if not settings.wind_height_m:
        return weather
    if not weather.wind_heights_m:
        raise InputError(
            f"has no effect, as {weather.name} has no wind. Remove it.", "wind_height_m"
        )
    heights = _stated_height(settings.wind_height_m, weather.wind_heights_m, weather.name)
    columns = {name: values.to_numpy() for name, values in weather.data.items()}
    old, new = (
        [f"{weather.name}: {doubt}" for doubt in doubts(columns, own, weather.step_hours)]
        for own in (weather.wind_heights_m, heights)
    )
    return replace(
        weather,
        wind_heights_m=heights,
        notes=tuple(note for note in weather.notes if not _ASSUMED_HEIGHT.search(note)),
        warnings=(*(warning for warning in weather.warnings if warning not in old), *new),
    )


def _stated_position(settings: WeatherFile) -> dict[str, Any]:
    return {key: getattr(settings, key) for key in settings.given(*_POSITION_KEYS)}


def _stated_height(height_m: float, own: dict[str, float], name: str) -> dict[str, float]:
    if len(own) > 1:
        raise InputError(
            f"has no effect, as {name} states several heights. Remove it; "
            "the one nearest the hub is used.",
            "wind_height_m",
        )
    return {"wind_speed": height_m}


def _parse(document: Document, settings: WeatherFile) -> Rows:
    return published_rows(document, settings) or named_columns.parse(document, settings)


def _wind_heights(
    files: list[Rows], settings: WeatherFile, notes: list[str | None]
) -> dict[str, float]:
    windy = [rows for rows in files if "wind_speed" in rows.columns]
    if not windy:
        return {}
    rows = windy[0]
    heights: dict[str, float] = rows.facts.get("wind_heights_m", {})
    for other in windy:
        if other.facts.get("wind_heights_m", {}) != heights:
            raise other.error(
                f"its wind is not from the same height as {rows.path.name}'s. Keep one of them, or "
                "give the wind's record as site.wind."
            )
    if settings.wind_height_m:
        return _stated_height(settings.wind_height_m, heights, rows.path.name)
    if not heights:
        notes.append("its wind is taken as measured at 10 m; wind_height_m changes that.")
    return heights or {"wind_speed": _STANDARD_WIND_HEIGHT_M}
