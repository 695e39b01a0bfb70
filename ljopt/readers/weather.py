"""Reading weather, in any of the known formats."""

import datetime as dt
from copy import copy
from dataclasses import dataclass, field
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ljopt.arrays import Floats
from ljopt.errors import InputError
from ljopt.readers import gaps
from ljopt.readers.column import about
from ljopt.readers.formats import named_columns
from ljopt.readers.formats.catalogue import published_rows
from ljopt.readers.plausibility import doubts
from ljopt.readers.record import Document, Record, Rows
from ljopt.readers.timeline import arrange
from ljopt.readers.weather_settings import WeatherFile

_SAMPLES = {"sand_point": "703165TY.csv", "greensboro": "723170TYA.CSV"}
_STANDARD_WIND_HEIGHT_M = 10.0
_SUPPORTING = ("temp_air", "pressure", "snow_cover")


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

    def need(self, quantity: str, remedy: str = "or use another file") -> Floats:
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


def weather_paths(settings: WeatherFile) -> tuple[Path, ...]:
    if settings.sample is None:
        return settings.file or ()
    pvlib = find_spec("pvlib")
    assert pvlib
    assert pvlib.origin
    return (Path(pvlib.origin).parent / "data" / _SAMPLES[settings.sample],)


def weather_record(settings: WeatherFile, default_step: float | None = None) -> Weather:
    files = [_parse(Document(path, settings), settings) for path in weather_paths(settings)]
    first = files[0]
    faults = {name: fault for rows in files for name, fault in rows.faults.items()}
    timeline = arrange(files, settings, default_step)
    main = [name for name in timeline.columns if name not in (*_SUPPORTING, *faults)]
    warnings = [gaps.trim(timeline, main, settings.max_gap_hours)]
    notes: list[str | None] = [*(n for rows in files for n in rows.notes), *timeline.notes]
    for name in timeline.columns.keys() - faults.keys():
        try:
            notes.append(gaps.fill(timeline, name, str(first.path), settings.max_gap_hours))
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
    facts |= {
        key: getattr(settings, key)
        for key in settings.given("latitude", "longitude", "elevation_m")
    }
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
        if len(heights) > 1:
            raise InputError(
                f"has no effect, as {rows.path.name} states several heights. Remove it; "
                "the one nearest the hub is used.",
                "wind_height_m",
            )
        return {"wind_speed": settings.wind_height_m}
    if not heights:
        notes.append("its wind is taken as measured at 10 m; wind_height_m changes that.")
    return heights or {"wind_speed": _STANDARD_WIND_HEIGHT_M}
