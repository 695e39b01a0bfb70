"""renewables.ninja's CSV: hour-beginning, in UTC, with a plant's output and perhaps its weather."""

import datetime as dt
import re

import numpy as np

from ljopt.readers.formats import fixed
from ljopt.readers.formats.named_columns import found_rows, require_weather
from ljopt.readers.quantities import standardise
from ljopt.readers.record import Document, Rows
from ljopt.readers.stamps import parse_stamps
from ljopt.readers.table import Table
from ljopt.readers.weather_settings import WeatherFile

_HEADER = "time,"


def recognises(document: Document) -> bool:
    marks = r"\W*renewables\.ninja|time\W+local_time\W+electricity"
    return document.starts(marks) and document.grid.find(_HEADER) is not None


def parse(document: Document, settings: WeatherFile) -> Rows:
    table = document.table(document.grid.find(_HEADER))
    rows, text = found_rows(table, settings, "renewables.ninja"), table.preamble.lower()

    def parameter(name: str) -> float | None:
        found = re.search(rf'(?<![a-z_]){name}"*:[\s"]*(-?\d+(?:\.\d+)?)', text)
        return float(found[1]) if found else None

    rows.zone, rows.marks = dt.UTC, "beginning"
    rows.facts |= fixed.place(document, parameter("lat"), parameter("lon"))
    with fixed.as_format(document, "a renewables.ninja file", table.lines):
        _note_local_zone(table, rows, settings)
    if (output := table.named("electricity")) is not None:
        kind = "wind_" if "turbine" in text else "pv_" if "tilt" in text else ""
        if not (capacity := parameter("capacity")):
            rows.notes.append("it states no capacity, so its output is read as that of 1 kW.")
        rows.columns[f"{kind}kw_per_kw"] = table.numbers(output) / (capacity or 1)
    if "wind_speed" in rows.columns and (height := parameter("height")):
        rows.facts["wind_heights_m"] = {"wind_speed": height}
    parts = [table.named(f"irradiance_{part}") for part in ("direct", "diffuse")]
    if None not in parts:
        rows.columns["poa_global"] = np.sum([table.numbers(i or 0) for i in parts], axis=0)
        standardise(rows, "poa_global", "kW/m2")
    return require_weather(rows, table)


def _note_local_zone(table: Table, rows: Rows, settings: WeatherFile) -> None:
    if (column := table.named("local_time")) is not None and rows.stamps is not None:
        local = parse_stamps(table.cells[:, column], settings.date_order)
        hours = float(np.min((local.times - rows.stamps.times) / np.timedelta64(1, "h")))
        if abs(hours) <= 14:
            rows.facts["local_utc_offset_hours"] = hours
