"""Reading a weather file in any supported format."""

import datetime as dt
import re
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from ljopt.errors import InputError
from ljopt.readers.clock.rows import FileRows
from ljopt.readers.clock.timeline import Timeline, build_timeline
from ljopt.readers.column import with_file_name, zone_facts
from ljopt.readers.data import place_of
from ljopt.readers.memory.restore import restored_weather
from ljopt.readers.memory.table import documents
from ljopt.readers.providers.registry import weather_rows
from ljopt.readers.quantities import gaps
from ljopt.readers.quantities.plausibility import weather_warnings
from ljopt.readers.quantities.weather_units import IRRADIANCES, SNOW
from ljopt.readers.record import Weather
from ljopt.readers.weather_settings import WeatherFile

_STANDARD_WIND_HEIGHT_M = 10.0
_AUXILIARY = ("temp_air", "pressure", "snow_cover", *SNOW)
_POSITION_KEYS = ("latitude", "longitude", "elevation_m")
_ASSUMED_HEIGHT = re.compile(r"wind is [a-z ]+ at [\d.]+ m")


def read_weather(path: str | PathLike[str] | list[Any], **settings: Any) -> Weather:
    r"""Read weather from a file, as a table of time series with pvlib's column names.

    The format is detected from the content: EPW, TMY2, TMY3, NSRDB, PVGIS, NASA POWER and the
    others in docs/inputs.md, or any table with named columns. Units are converted, daylight saving
    is removed and short gaps are filled. A column that cannot be read is left out with a warning.

    Parameters
    ----------
    path : str, path-like or list
        The file, or a list of files that together make one record.
    **settings
        Other keys that `site.weather` takes with a file, such as `latitude`, `longitude`,
        `timezone`, `wind_height_m`, `columns` or `units`. Each overrides what the file says.
        docs/config.md lists them.

    Returns
    -------
    Weather
        `data` is a pandas DataFrame indexed by the start of each step, with irradiance in W/m²,
        temperature in °C, wind speed in m/s, pressure in Pa and snow in cm. `step_hours` is the
        length of a step, and `format` names the file's format. `latitude`, `longitude` and
        `elevation_m` give the site, or are None. `wind_heights_m` has the height of each column of
        wind speeds. `notes` say what was assumed, and `warnings` what looks wrong.

    Raises
    ------
    InputError
        If a setting is invalid, or the file is unreadable or ambiguous. For an ambiguous file, the
        message names the setting to give.

    Examples
    --------
    Wind speeds of 18 km/h are returned as 5 m/s:

    >>> import pathlib, tempfile
    >>> import ljopt
    >>> rows = "".join(f"2023-01-16 {hour:02}:00,18,12\n" for hour in range(24))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "mast.csv")
    ...     _ = path.write_text("time,Wind speed (km/h),Temperature (C)\n" + rows)
    ...     weather = ljopt.read_weather(path, wind_height_m=30)
    >>> weather.data[["wind_speed", "temp_air"]].mean().round(1).to_dict()
    {'wind_speed': 5.0, 'temp_air': 12.0}
    >>> weather.wind_heights_m
    {'wind_speed': 30.0}
    """
    return weather_record(WeatherFile.parse({"file": path, **settings}))


def weather_record(settings: WeatherFile, default_step: float | None = None) -> Weather:
    """Read the weather that the settings describe, with gaps filled and values checked.

    `default_step` is the step in hours of a series that has no dates and no `step_hours`.
    """
    if settings.data and settings.data.is_record:
        return _overridden(restored_weather(settings.data), settings)
    files = [weather_rows(document, settings) for document in documents(settings)]
    first = files[0]
    faults = {name: fault for rows in files for name, fault in rows.faults.items()}
    timeline = build_timeline(files, settings, default_step)
    _drop_empty_snow_columns(timeline, faults)
    nights = [
        f"its {name} is blank at night, which is read as zero."
        for name in IRRADIANCES
        if name in timeline.columns
        and gaps.zero_blank_nights(timeline.columns[name], timeline.step_minutes)
    ]
    main = [name for name in timeline.columns if name not in (*_AUXILIARY, *faults)]
    warnings = [gaps.trim(timeline, main, settings.max_gap_hours), *timeline.remarks.warnings]
    warnings += [warning for rows in files for warning in rows.warnings]
    notes: list[str | None] = [
        *(n for rows in files for n in rows.notes),
        *timeline.remarks.notes,
        *nights,
    ]
    empty = [name for name, values in timeline.columns.items() if np.isnan(values).all()]
    for name in [name for name in timeline.columns if name not in faults]:
        try:
            notes.append(gaps.fill(timeline, name, place_of(first.path), settings.max_gap_hours))
        except InputError as error:
            faults[name] = error
    usable = {name: values for name, values in timeline.columns.items() if name not in faults}
    lost = [
        name for name in (*timeline.columns, *faults) if name in faults and name not in _AUXILIARY
    ]
    if not usable or (lost and not usable.keys() - set(_AUXILIARY)):
        raise faults[(lost or list(faults))[0]]
    for name, fault in faults.items():
        if name in SNOW:  # Few studies use snow, and one that does gets the fault as an error.
            continue
        if name in empty and (name in _AUXILIARY or ("ghi" in usable and name in IRRADIANCES)):
            notes.append(f"its column of {name} is empty.")
        else:
            line = re.search(r":(\d+)$", fault.place)
            where = f" (line {line[1]})" if line else ""
            warnings.append(f"{name} is left out{where}: {fault.problem}")

    facts = {key: x for rows in reversed(files) for key, x in rows.facts.items() if x is not None}
    facts = zone_facts(first, settings) | facts | _stated_position(settings)
    facts["wind_heights_m"] = _wind_heights(files, settings, notes)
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
    weather = Weather(
        data=pd.DataFrame(usable, timeline.index),
        step_hours=timeline.step_minutes / 60,
        name=first.path.name,
        has_dates=timeline.has_dates,
        format=first.format,
        faults=faults,
        notes=with_file_name(first, *sorted(filter(None, notes))),
        warnings=with_file_name(first, *warnings),
        **facts,
    )
    return replace(weather, warnings=(*weather.warnings, *weather_warnings(weather)))


def _drop_empty_snow_columns(timeline: Timeline, faults: dict[str, InputError]) -> None:
    """Drop any snow column with no value above zero, since zero may only mean "not measured"."""
    for name in SNOW:
        values = timeline.columns.get(name)
        if values is not None and len(timeline.columns) > 1 and not (values > 0).any():
            del timeline.columns[name]
            faults.pop(name, None)


def _overridden(weather: Weather, settings: WeatherFile) -> Weather:
    """A copy of `weather` with any site position or wind height in `settings` applied."""
    changed = replace(weather, **_stated_position(settings))
    if settings.wind_height_m:
        if not weather.wind_heights_m:
            raise InputError(
                f"has no effect, as {weather.name} has no wind. Remove it.", "wind_height_m"
            )
        changed = replace(
            changed,
            wind_heights_m=_stated_height(
                settings.wind_height_m, weather.wind_heights_m, weather.name
            ),
            notes=tuple(note for note in weather.notes if not _ASSUMED_HEIGHT.search(note)),
        )
    outdated = weather_warnings(weather)
    kept = (warning for warning in weather.warnings if warning not in outdated)
    return replace(changed, warnings=(*kept, *weather_warnings(changed)))


def _stated_position(settings: WeatherFile) -> dict[str, Any]:
    """The latitude, longitude and elevation by field name, where the settings give them."""
    return {key: getattr(settings, key) for key in settings.given(*_POSITION_KEYS)}


def _stated_height(height_m: float, own: dict[str, float], name: str) -> dict[str, float]:
    """Return a dict that gives the user's `height_m` as the wind speed's measurement height.

    `own` holds the heights that the file states. A file that states several is refused.
    """
    if len(own) > 1:
        raise InputError(
            f"has no effect, as {name} states several heights. Remove it; "
            "the one nearest the hub is used.",
            "wind_height_m",
        )
    return {"wind_speed": height_m}


def _wind_heights(
    files: list[FileRows], settings: WeatherFile, notes: list[str | None]
) -> dict[str, float]:
    """Height in metres of each wind speed column: from the settings, the files, or else 10 m.

    An assumed height is reported in `notes`.
    """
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
