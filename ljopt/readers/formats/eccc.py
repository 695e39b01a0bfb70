"""Environment Canada's hourly CSV: readings on the hour, in standard time, with wind at 10 m."""

import numpy as np
import pandas as pd

from ljopt.readers.formats import fixed, header
from ljopt.readers.formats.named_columns import weather_rows
from ljopt.readers.record import Document, Rows
from ljopt.readers.weather_settings import WeatherFile

_HEADER = r".*date/time.*wind spd flag"


def recognises(document: Document) -> bool:
    return document.starts(_HEADER) and document.grid.find(_HEADER) is not None


def parse(document: Document, settings: WeatherFile) -> Rows:
    table = document.table(document.grid.find(_HEADER))
    rows = weather_rows(table, settings, "Environment Canada")
    rows.marks = "instant"
    rows.facts["wind_heights_m"] = {"wind_speed": 10.0}
    # Older files have the place above the table, and newer ones in every row.
    rows.facts |= header.place(document, table)
    latitude, longitude = table.named("Latitude (y)"), table.named("Longitude (x)")
    if latitude is not None and longitude is not None:
        degrees = np.array([table.numbers(latitude), table.numbers(longitude)])
        rows.facts |= fixed.place(document, *pd.DataFrame(degrees.T).median())
    return rows
