"""Read modelled (reanalysis) weather from Open-Meteo, ERA5, NASA POWER and renewables.ninja."""

import datetime as dt
import re
from zoneinfo import ZoneInfo

import numpy as np

from ljopt.errors import InputError
from ljopt.readers.cells.numbers import header_number
from ljopt.readers.cells.stamps import DAY_SECONDS, NOMINAL_YEAR, parse_stamps
from ljopt.readers.clock.zones import standard_offset
from ljopt.readers.layout.document import Document
from ljopt.readers.layout.preamble import fixed_zone, labelled, position, zone_in
from ljopt.readers.layout.table import FileTable
from ljopt.readers.providers.fixed_layout import format_errors
from ljopt.readers.providers.provider import ParsedWeather, Provider
from ljopt.readers.quantities.weather_units import IRRADIANCES, standardise


def _is_open_meteo(document: Document) -> bool:
    if document.json is not None:
        return '"utc_offset_seconds"' in document.text
    return document.starts(r".*utc.offset.seconds")


def _complete_open_meteo(parsed: ParsedWeather) -> None:
    """Record whether an Open-Meteo file's times are instants or period ends, and its UTC offset."""
    table, rows = parsed.table, parsed.rows
    lights = [rows.origins[name].lower() for name in IRRADIANCES if name in rows.origins]
    rows.marks = "ending" if any("instant" not in origin for origin in lights) else "instant"
    # The offset is the one in force on the day of the download, which may be in summer.
    for zone in map(zone_in, labelled(table, "^timezone$|^timezone(?=:)")):
        if isinstance(zone, ZoneInfo):
            hours = standard_offset(zone, NOMINAL_YEAR) / dt.timedelta(hours=1)
            rows.facts["local_utc_offset_hours"] = hours


OPEN_METEO = Provider(
    "Open-Meteo",
    _is_open_meteo,
    meanings={"direct_radiation": "beam horizontal", "direct_radiation_instant": "beam horizontal"},
    complete=_complete_open_meteo,
)
"""Weather format of Open-Meteo's CSV and JSON downloads (open-meteo.com/en/docs).

Radiation is the mean of the step before the stamp, and all else is an instant. One offset from UTC
holds for the whole file.
"""


def _era5_meanings(_: FileTable) -> dict[str, str]:
    """Map ERA5's variable names to column headings that the weather reader knows, with units."""
    from pvlib.iotools.era5 import VARIABLE_MAP

    units = {"ghi": "J/m2", "temp_air": "K", "pressure": "Pa"}
    meanings = {
        own: f"{name} ({units[name]})" for own, name in VARIABLE_MAP.items() if name in units
    }
    winds = {f"{axis}{z}": f"{axis}{z} (m/s)" for axis in "uv" for z in (10, 100)}
    return meanings | winds | {"fdir": "beam horizontal"}


def _complete_era5(parsed: ParsedWeather) -> None:
    """Apply ERA5's conventions for time stamps and radiation to a parsed file, in place.

    Stamps mark the end of each step if the file has radiation, and are otherwise instants.
    Radiation that accumulates through each day is converted to hourly values.
    """
    rows = parsed.rows
    rows.marks = "ending" if "ghi" in rows.columns else "instant"
    if "ghi" not in rows.columns or rows.stamps is None:
        return
    # The gridded ERA5-Land adds radiation up through each day, from 01:00 to midnight UTC.
    starts_a_day = rows.stamps.seconds % DAY_SECONDS == 3600
    rises = np.diff(rows.columns["ghi"], prepend=np.nan)
    if (
        len(rises) > 24
        and np.nansum(rises[~starts_a_day]) > 0
        and not (rises[~starts_a_day] < -1).any()
    ):
        rows.columns["ghi"] = np.where(starts_a_day, rows.columns["ghi"], np.maximum(rises, 0))
        rows.faults.pop("ghi", None)
        rows.notes.append("its radiation adds up through each day, so each hour's rise is used.")


ERA5 = Provider(
    "ERA5",
    r"(?=.*time\b).*\bssrd\b|(?=.*\bvalid_time\b).*\b(u100?|t2m)\b",
    meanings=_era5_meanings,
    zone=dt.UTC,
    complete=_complete_era5,
)
"""Weather format of ERA5 and ERA5-Land CSV files (ECMWF, "ERA5: data documentation").

Radiation is in J/m² over the hour before the stamp.
"""


def _is_nasa_power(document: Document) -> bool:
    if document.json is not None:
        return "NASA/POWER" in document.text
    return document.starts("-begin header-") and document.cells.find("-end header-") is not None


def _nasa_power_table(document: Document) -> FileTable:
    """Extract a NASA POWER file's table; raises `InputError` if the data are not hourly."""
    end = document.cells.find("-end header-")
    table = document.table(None if end is None else end + 1)
    if table.named("hr") is None and (end is not None or len(table.cells[0, 0]) < 10):
        raise document.error("this NASA POWER file is not hourly. Download the hourly data.")
    return table


def _complete_nasa_power(parsed: ParsedWeather) -> None:
    """Read the site's position and the stamps' time zone from a NASA POWER file's header."""
    document, table, rows, settings = parsed
    if point := next(labelled(table, "coordinates"), None):
        longitude, latitude, elevation = map(header_number, [*point.split(), "", "", ""][:3])
        rows.facts |= position(table.path, latitude, longitude, elevation)
    elif rows.facts.get("latitude") is not None:
        metres = re.search(r"(?i)= *(-?[\d.,]+) meters", table.preamble)
        rows.facts["elevation_m"] = metres and header_number(metres[1])
    if re.search(r"(?i)(\bin|time_standard:) utc\b", table.preamble):
        rows.zone = dt.UTC
    elif (
        re.search(r"(?i)(\bin|time_standard:) lst\b", table.preamble) and "longitude" in rows.facts
    ):
        rows.zone = fixed_zone(round(rows.facts["longitude"] / 15))
    elif settings.timezone is None:
        raise InputError(
            f"is missing. {document.path.name} does not say whether it is in UTC or local solar "
            "time. Give UTC, or the longitude divided by 15 and rounded.",
            "timezone",
        )


NASA_POWER = Provider(
    "NASA POWER",
    _is_nasa_power,
    meanings={f"WS{z}M": f"wind speed at {z}m (m/s)" for z in (2, 10, 50)},
    marks="beginning",
    prepare=_nasa_power_table,
    complete=_complete_nasa_power,
)
"""Weather format of NASA POWER's hourly downloads (power.larc.nasa.gov/docs, hourly API).

Its local solar time (LST) is the time of the 15-degree zone in which the longitude lies.
"""


def _complete_ninja(parsed: ParsedWeather) -> None:
    """Add a renewables.ninja file's position, zone, output per kW and in-plane irradiance."""
    document, table, rows, settings = parsed
    text = table.preamble.lower()

    def parameter(name: str) -> float | None:
        found = re.search(rf'(?<![a-z_]){name}"*:[\s"]*(-?\d+(?:\.\d+)?)', text)
        return float(found[1]) if found else None

    rows.zone = dt.UTC
    rows.facts |= position(table.path, parameter("lat"), parameter("lon"))
    if (column := table.named("local_time")) is not None and rows.stamps is not None:
        with format_errors(document, "a renewables.ninja file", table.lines):
            local = parse_stamps(table.cells[:, column], settings.date_order)
        if abs(hours := np.min(local.seconds - rows.stamps.seconds) / 3600) <= 14:
            rows.facts["local_utc_offset_hours"] = float(hours)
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


NINJA = Provider(
    "renewables.ninja",
    r"\W*renewables\.ninja|time\W+local_time\W+electricity",
    header="time,",
    meanings={"wind_speed": "wind speed (m/s)"},
    marks="beginning",
    complete=_complete_ninja,
)
"""Format of renewables.ninja's CSV downloads of PV or wind output and weather, in UTC."""
