"""Registry of the known weather and meter formats, and the choice of reader for a file."""

from typing import Protocol

from ljopt.readers.cells.stamps import DAY_SECONDS, Stamps
from ljopt.readers.clock.rows import FileRows
from ljopt.readers.layout.document import Document
from ljopt.readers.layout.series import time_series
from ljopt.readers.providers import (
    eccc_archive,
    epw,
    green_button,
    nem12,
    nrel,
    pvgis,
    reanalyses,
    satellites,
    stations,
    tmy2,
    tmy3,
)
from ljopt.readers.providers.provider import ParsedWeather, Provider
from ljopt.readers.quantities.load_rows import MeterRows, meter_from_table
from ljopt.readers.quantities.weather_units import WIND_UNIT_ASSUMED
from ljopt.readers.settings import SeriesFile
from ljopt.readers.weather_settings import WeatherFile


class WeatherFormat(Protocol):
    """Interface of a weather file reader: a `Provider`, or a module for a fixed-layout format."""

    def recognises(self, document: Document) -> bool:
        """Whether a file is in this weather format."""

    def parse(self, document: Document, settings: WeatherFile) -> FileRows:
        """Read a file's weather in standard units."""


_WEATHER: tuple[WeatherFormat, ...] = (
    *(pvgis, tmy2, eccc_archive, epw, tmy3),
    *(reanalyses.NASA_POWER, reanalyses.NINJA, reanalyses.OPEN_METEO, reanalyses.ERA5),
    *(satellites.CAMS, satellites.SOLARANYWHERE, satellites.SOLARGIS),
    *(stations.ENVIRONMENT_CANADA, stations.DWD_STATION, stations.DWD_REFERENCE_YEAR),
    *(stations.NOAA_ISD, stations.NOAA_LCD, stations.METEOSTAT),
    *(stations.KNMI, stations.INMET, stations.JMA, stations.TOA5),
    *(nrel.SAM_WIND, nrel.WIND_TOOLKIT, nrel.SAM_CSV),
)
"""Known weather formats, in the order in which they are tried."""
METERS = (green_button, nem12)
"""Reader modules for Green Button and NEM12 meter files, in the order in which they are tried."""


def _note_what_was_found(parsed: ParsedWeather) -> None:
    """Tell the user the wind height and position found in a generic weather table.

    Also warn if the headings look like Meteostat's, whose wind is in km/h, but have no unit.
    """
    facts = parsed.rows.facts
    if len(heights := facts.get("wind_heights_m", {})) == 1 and not parsed.settings.wind_height_m:
        parsed.rows.notes.append(
            f"its wind is read as measured at {heights['wind_speed']:g} m; wind_height_m "
            "changes that."
        )
    if {"wspd", "wdir"} <= set(parsed.table.names) and WIND_UNIT_ASSUMED in parsed.rows.notes:
        parsed.rows.warnings.append(
            "its headings are Meteostat's, whose wind is in km/h, but it is read as m/s. Give "
            "units: {wind_speed: km/h}, or m/s."
        )
    if "latitude" in facts and not parsed.settings.given("latitude", "longitude"):
        parsed.rows.notes.append(
            f"it puts itself at latitude {facts['latitude']:g}, longitude "
            f"{facts['longitude']:g}; latitude and longitude change that."
        )


_GENERIC_TABLE = Provider("table", "", complete=_note_what_was_found)


def weather_format(document: Document) -> WeatherFormat | None:
    """The first known weather format that recognises a file, or None if none does."""
    return next((known for known in _WEATHER if known.recognises(document)), None)


def weather_rows(document: Document, settings: WeatherFile) -> FileRows:
    """Read a file's weather, with its publisher's reader or else as a generic table."""
    return (weather_format(document) or _GENERIC_TABLE).parse(document, settings)


def read_meter(
    document: Document, settings: SeriesFile, columns: tuple[str, ...] | None, unit: str | None
) -> MeterRows:
    """Read a meter file's load and grid exports, from Green Button, NEM12 or a generic table."""
    for module in METERS:
        if module.recognises(document):
            meter: MeterRows = module.read_meter(document, columns, unit)
            return meter
    table, timing = time_series(document.table(), settings)
    if (
        timing.stamps is not None
        and timing.marks is None
        and _stamps_mark_ends(document, timing.stamps)
    ):
        timing = timing._replace(marks="ending")
    return meter_from_table(table, timing, columns, unit)


def _stamps_mark_ends(document: Document, stamps: Stamps) -> bool:
    """Whether a meter file's publisher (Enedis or Campbell) stamps the end of each step."""
    if not document.starts("identifiant prm"):
        return stations.TOA5.recognises(document)
    # Enedis stamps the end, except on business meters, whose days run from 00:00 to 23:50.
    first, last = stamps.seconds.min() % DAY_SECONDS, stamps.seconds.max() % DAY_SECONDS
    return bool(first > 0 or last < DAY_SECONDS - 600)
