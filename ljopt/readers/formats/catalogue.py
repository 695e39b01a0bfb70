"""The publishers' formats that hold weather or output, in the order in which they are tried."""

from ljopt.readers.formats import (
    eccc,
    eccc_archive,
    epw,
    nasa_power,
    ninja,
    nsrdb,
    pvgis,
    srw,
    tmy2,
    tmy3,
)
from ljopt.readers.record import Document, Rows
from ljopt.readers.weather_settings import WeatherFile

_FORMATS = (pvgis, tmy2, eccc_archive, epw, tmy3, nasa_power, ninja, srw, eccc, nsrdb)


def published_rows(document: Document, settings: WeatherFile) -> Rows | None:
    """The file's rows, if it is in one of these formats."""
    if settings.data:
        return None
    for module in _FORMATS:
        if module.recognises(document):
            rows: Rows = module.parse(document, settings)
            return rows
    return None
