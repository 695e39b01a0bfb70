"""Read EnergyPlus weather (EPW) files (EnergyPlus documentation, "Auxiliary Programs").

Stamps mark the end of each hour in standard time, and wind is at 10 m.
"""

import datetime as dt
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ljopt.arrays import Floats
from ljopt.errors import InputError
from ljopt.readers.cells.numbers import header_number
from ljopt.readers.cells.stamps import Stamps, from_parts
from ljopt.readers.clock.rows import FileRows
from ljopt.readers.layout.document import Document
from ljopt.readers.layout.preamble import position, stated
from ljopt.readers.providers import fixed_layout
from ljopt.readers.weather_settings import WeatherFile

# The position of each quantity in a row, and its name in pvlib's table.
_FIELDS = {
    6: "temp_air",
    9: "atmospheric_pressure",
    13: "ghi",
    14: "dni",
    15: "dhi",
    21: "wind_speed",
}
_SOURCES = {
    **{name: (name, None) for name in ("ghi", "dni", "dhi", "temp_air", "wind_speed")},
    "pressure": ("atmospheric_pressure", "Pa"),
    "snow_depth": ("snow_depth", "cm"),
}
_SNOW_FIELD = 30
_FROM_PVGIS = r"location,unknown,[^,]*,unknown,ecmwf/era,"


def _starts_in_hour(hour: Floats, minute: Floats) -> Floats:
    """Start time of each row of a sub-hourly EPW file, in minutes past the hour.

    The format's minute field gives the end of a row, with 60 or 0 for the last of the hour. Some
    programs write the start instead, counting from 0.
    """
    follows_in_hour = np.diff(hour) == 0
    if (minute[:-1][follows_in_hour] == 0).any():
        return minute
    ends = np.where(minute == 0, 60, minute)
    return np.asarray(ends - ends.min())


def _sampling_hours(stamps: Stamps, data: pd.DataFrame, place: dict[str, Any]) -> float | None:
    """Estimate when in each hour PVGIS sampled its irradiance, as a fraction of the hour.

    Older PVGIS files do not state this. The estimate is the minute at which global irradiance best
    equals diffuse plus horizontal beam irradiance. Returns None if no hour is sunny.
    """
    from pvlib.solarposition import get_solarposition

    lit = np.flatnonzero(data["dni"].between(100, 1500))
    if not len(lit := lit[:: len(lit) // 100 + 1]):
        return None
    moments = stamps.times[lit, None] + np.arange(60).astype("timedelta64[m]")
    sun = get_solarposition(
        pd.DatetimeIndex(moments.ravel()), place["latitude"], place["longitude"]
    )
    ghi, dni, dhi = data[["ghi", "dni", "dhi"]].to_numpy(float)[lit].T[..., None]
    level_beam = dni * np.cos(np.radians(sun["zenith"].to_numpy())).reshape(-1, 60)
    return int(np.nansum(np.abs(ghi - dhi - level_beam), axis=0).argmin()) / 60


def recognises(document: Document) -> bool:
    """Whether a file is an EnergyPlus weather (EPW) file."""
    return document.starts(r"location\W") and document.cells.find("data periods") is not None


def parse(document: Document, settings: WeatherFile) -> FileRows:
    """Read an EPW file's weather, position and time zone, in standard units."""
    from pvlib.iotools import read_epw

    cells = document.cells
    periods = cells.find("data periods") or 0
    table = document.table(periods)
    with fixed_layout.format_errors(document, "an EPW file", table.lines):
        year, month, day, hour, minute = map(table.numbers, range(5))
        hourly = np.isin(minute, (0, 60)).all() or header_number(cells.row(periods)[2]) == 1
        starts = 0 if hourly else _starts_in_hour(hour, minute)
        stamps = from_parts(year, month, day, hour - 1, starts)
        columns = {0: 2001, 1: 1, 2: 1, 3: 1} | {i: table.numbers(i) for i in _FIELDS}
        with suppress(InputError, IndexError):  # A file is usable without snow depths.
            columns[_SNOW_FIELD] = table.numbers(_SNOW_FIELD)
        head = [
            fixed_layout.clean_line(cells.row(cells.find("location") or 0)),
            *["-"] * 6,
            "-," * 34 + "-",
        ]
        data, meta = read_epw(fixed_layout.clean_copy(head, table, columns, 35))
        facts = position(document.path, meta["latitude"], meta["longitude"], meta["altitude"])
        zone = fixed_layout.header_zone(meta["TZ"])
        # PVGIS writes its hours in UTC, whatever zone the header states.
        notes = []
        if (offset := stated(table, "irradiance time offset")) is not None:
            zone, facts["instant_hours"] = dt.UTC, float(np.clip(1 + offset, -1, 2))
        elif cells.find(_FROM_PVGIS) is not None:
            zone, facts["instant_hours"] = dt.UTC, _sampling_hours(stamps, data, facts)
            notes.append("it is from PVGIS, so its hours are read as UTC; timezone changes that.")
        rows_of = partial(
            FileRows,
            document.path,
            "EPW",
            table.lines,
            stamps,
            zone=zone,
            marks="beginning",
            notes=notes,
            facts=facts
            | {"wind_heights_m": {"wind_speed": 10.0}, "local_utc_offset_hours": meta["TZ"]},
        )
        return fixed_layout.weather_rows_from(rows_of, data, _SOURCES, settings)
