"""Read satellite-derived irradiance from CAMS, SolarAnywhere and Solargis.

The names of CAMS' and SolarAnywhere's columns come from pvlib. pvlib's readers of those files are
not used, as they need every line of the header as it was downloaded, and take true solar time for
UTC.
"""

import re
from collections.abc import Mapping

import numpy as np

from ljopt.readers.cells.numbers import header_number
from ljopt.readers.layout.preamble import fixed_zone, position
from ljopt.readers.layout.table import FileTable
from ljopt.readers.providers.provider import ParsedWeather, Provider
from ljopt.readers.quantities.weather_units import IRRADIANCES, QUANTITIES


def _cams_meanings(_: FileTable) -> Mapping[str, str]:
    """Map CAMS' column headings to pvlib's names, with the unit Wh/m²."""
    from pvlib.iotools.sodapro import VARIABLE_MAP

    return {own: f"{name} (Wh/m2)" for own, name in VARIABLE_MAP.items()}


def _complete_cams(parsed: ParsedWeather) -> None:
    """Mark a CAMS file's radiation as being in solar time, if its header says so."""
    if re.search(r"(?i)time reference.*(true solar|\btst\b)", parsed.table.preamble):
        parsed.rows.facts["sun_in_solar_time"] = True
        parsed.rows.notes.append(
            "its radiation is in solar time, and meets the load hour for hour."
        )


CAMS = Provider(
    "CAMS", r"\W*observation period\W+toa\b", meanings=_cams_meanings, complete=_complete_cams
)
"""Weather format of the CAMS radiation service (CAMS solar radiation time-series documentation).

Each row gives the start and end of its period, and the energy within it.
"""


def _solaranywhere_meanings(_: FileTable) -> Mapping[str, str]:
    """Map SolarAnywhere's column headings to plain names of weather quantities."""
    from pvlib.iotools.solaranywhere import VARIABLE_MAP

    meanings = {own: name for own, name in VARIABLE_MAP.items() if name in QUANTITIES}
    return meanings | {"WindSpeed (m/s)": "wind speed at 10m"}


def _complete_solaranywhere(parsed: ParsedWeather) -> None:
    """Read the time zone and position from a SolarAnywhere file's TMY3-style first row."""
    cells, rows = parsed.document.cells, parsed.rows
    for row in map(cells.row, range(max(parsed.table.header, 0))):
        hours, *place = map(header_number, [*row[3:7], "", "", "", ""][:4])
        if hours is not None and (zone := fixed_zone(hours)):
            rows.facts |= position(cells.path, *place) | {"local_utc_offset_hours": hours}
            rows.zone = rows.zone or zone


SOLARANYWHERE = Provider(
    "SolarAnywhere",
    r"observationtime ?\(lst\)",
    meanings=_solaranywhere_meanings,
    marks="ending",
    date_order="month_first",
    wind_height_m=10,
    complete=_complete_solaranywhere,
)
"""Weather format of SolarAnywhere's downloads (solaranywhere.com, "File formats").

Stamps are in local standard time, and wind is at 10 m.
"""


def _complete_solargis(parsed: ParsedWeather) -> None:
    """Replace Solargis' code for a missing irradiance, -9, with NaN."""
    table, rows = parsed.table, parsed.rows
    for name, heading in zip(IRRADIANCES, ("GHI", "DNI", "DIF", "GTI"), strict=True):
        if name in rows.columns and (column := table.named(heading)) is not None:
            rows.columns[name][table.numbers(column) == -9] = np.nan


SOLARGIS = Provider(
    "Solargis",
    r"#.*solargis|(date|day)\W+time\W+ghi\W+dni\W+dif\b",
    meanings={"WS": "wind speed (m/s)", "AP": "pressure (hPa)"},
    marks="instant",
    date_order="day_first",
    wind_height_m=10,
    complete=_complete_solargis,
)
"""Weather file format of Solargis' satellite-derived solar data.

A stamp is the centre of its step, or the instant of a satellite image. The format is described at
solargis.com, in "Time series and TMY data: data format".
"""
