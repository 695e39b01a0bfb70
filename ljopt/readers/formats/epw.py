"""EnergyPlus weather: hour-ending, in standard time, with wind at 10 m."""

import datetime as dt
from functools import partial

import numpy as np

from ljopt.readers.formats import fixed, header
from ljopt.readers.record import Document, Rows
from ljopt.readers.stamps import from_parts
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
}


def recognises(document: Document) -> bool:
    return document.starts(r"location\W") and document.grid.find("data periods") is not None


def parse(document: Document, settings: WeatherFile) -> Rows:
    from pvlib.iotools import read_epw

    grid = document.grid
    periods = grid.find("data periods") or 0
    table = document.table(periods)
    with fixed.as_format(document, "an EPW file", table.lines):
        year, month, day, hour, minute = map(table.numbers, range(5))
        # In an hourly file the minute is 0 or 60; in a finer one it ends each part of the hour.
        hourly = np.isin(minute, (0, 60)).all() or fixed.number(grid.row(periods)[2]) == 1
        ends = 60 if hourly else np.where(minute == 0, 60, minute)
        starts = ends - np.min(ends)
        stamps = from_parts(year, month, day, hour - 1, starts)
        columns = {0: 2001, 1: 1, 2: 1, 3: 1} | {i: table.numbers(i) for i in _FIELDS}
        head = [fixed.clean_line(grid.row(grid.find("location") or 0)), *["-"] * 6, "-," * 34 + "-"]
        data, meta = read_epw(fixed.clean_copy(head, table, columns, 35))
        facts = fixed.place(document, meta["latitude"], meta["longitude"], meta["altitude"])
        zone = fixed.fixed_zone(meta["TZ"])
        # PVGIS writes its hours in UTC, whatever zone the header states.
        if (offset := header.stated(table, "irradiance time offset")) is not None:
            zone, facts["instant_hours"] = dt.UTC, float(np.clip(1 + offset, -1, 2))
        rows_of = partial(
            Rows,
            document.path,
            "EPW",
            table.lines,
            stamps,
            zone=zone,
            marks="beginning",
            facts=facts
            | {"wind_heights_m": {"wind_speed": 10.0}, "local_utc_offset_hours": meta["TZ"]},
        )
        return fixed.weather_from(rows_of, data, _SOURCES, settings)
