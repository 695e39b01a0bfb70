"""NASA POWER's hourly CSV: hour-beginning, in UTC or in the longitude's own zone (LST)."""

import datetime as dt
import re

from ljopt.errors import InputError
from ljopt.readers.formats import fixed, header
from ljopt.readers.formats.named_columns import weather_rows
from ljopt.readers.record import Document, Rows
from ljopt.readers.weather_settings import WeatherFile


def recognises(document: Document) -> bool:
    return document.starts("-begin header-") and document.grid.find("-end header-") is not None


def parse(document: Document, settings: WeatherFile) -> Rows:
    table = document.table((document.grid.find("-end header-") or 0) + 1)
    if table.named("hr") is None:
        raise document.error("this NASA POWER file is not hourly. Download the hourly data.")
    text = table.preamble
    for index, name in enumerate(table.names):
        if unit := re.search(rf"(?im)^{re.escape(name)}\W.*\((.*)\)\W*$", text):
            table.names[index] = f"{name} ({re.sub('(?i)MJ/hr', 'MJ/m2', unit[1])})"
    rows = weather_rows(table, settings, "NASA POWER")
    elevation = re.search(r"(?i)= *(-?[\d.,]+) meters", text)
    latitude, longitude = header.stated(table, "latitude"), header.stated(table, "longitude")
    rows.facts |= fixed.place(
        document, latitude, longitude, fixed.number(elevation[1]) if elevation else None
    )
    rows.marks = "beginning"
    if re.search(r"(?i)\bin utc\b", text):
        rows.zone = dt.UTC
    elif re.search(r"(?i)\bin lst\b", text) and rows.facts.get("longitude") is not None:
        rows.zone = fixed.fixed_zone(round(rows.facts["longitude"] / 15))
    elif settings.timezone is None:
        raise InputError(
            f"is missing. {document.path.name} does not say whether it is in UTC or local solar "
            "time. Give UTC, or the longitude divided by 15 and rounded.",
            "timezone",
        )
    return rows
