"""The CSV of NREL's solar database (NSRDB) and of SAM: a row of labels, a row of facts, a table.

pvlib's reader takes only NSRDB's own labels, and SAM's files differ in theirs.
"""

from ljopt.readers.formats import fixed, header
from ljopt.readers.formats.named_columns import weather_rows
from ljopt.readers.record import Document, Rows
from ljopt.readers.weather_settings import WeatherFile

_LABELS = r"(?=.*\blat(itude)?\b)(?=.*\blon(gitude)?\b).*\b(time ?zone|tz)\b"
# NSRDB's own columns, by which its table is known even without the rows above it.
_TABLE = r"year\W+month\W+day\W+hour\W+minute\W.*(solar zenith angle|cloud type|clearsky ghi)"


def recognises(document: Document) -> bool:
    if document.starts(_TABLE):
        return True
    if not document.starts(_LABELS):
        return False
    labels = document.grid.find(_LABELS, within=20)
    return labels is not None and labels + 1 < document.table().header


def parse(document: Document, settings: WeatherFile) -> Rows:
    table = document.table()
    rows = weather_rows(table, settings, "NSRDB/SAM")
    rows.facts |= header.place(document, table)
    # The stamps may be in UTC, with the place's own zone beside it.
    zone = header.stated(table, "data time ?zone|^time ?zone|^tz")
    local = header.stated(table, "(?:local|site) time ?zone")
    with fixed.as_format(document, "an NSRDB file", table.lines):
        rows.zone = None if zone is None else fixed.fixed_zone(zone)
        if local is not None and fixed.fixed_zone(local):
            rows.facts["local_utc_offset_hours"] = local
    if rows.stamps is not None:
        rows.marks = "instant" if table.named("minute") is not None else rows.marks
    is_nsrdb = "nsrdb" in table.preamble.lower() or document.starts(_TABLE)
    if is_nsrdb and "wind_speed" in rows.columns and not settings.wind_height_m:
        rows.facts.setdefault("wind_heights_m", {"wind_speed": 2.0})
        rows.notes.append("NSRDB's wind is modelled at 2 m, and is a poor guide for a turbine.")
    return rows
