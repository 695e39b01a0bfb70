"""Read NREL's weather tables: NSRDB, the WIND Toolkit, and SAM's CSV and wind (`.srw`) files.

SAM's help describes them under "Weather File Formats". pvlib's reader takes only NSRDB's own
labels, and SAM's files differ in theirs.
"""

from ljopt.readers.cells.numbers import header_number
from ljopt.readers.layout.document import Document
from ljopt.readers.layout.preamble import position
from ljopt.readers.layout.table import FileTable
from ljopt.readers.providers.provider import ParsedWeather, Provider

_LABELS = r"(?=.*\blat(itude)?\b)(?=.*\b(lon(gitude)?|lng)\b).*\b(time ?zone|tz)\b"
# NSRDB's own columns, by which its table is known even without the rows above it.
_NSRDB_TABLE = r"year\W+month\W+day\W+hour\W+minute\W.*(solar zenith angle|cloud type|clearsky ghi)"
_SRW_NAME = "(temp(erature)?|pres(sure)?|speed|velocity|dir(ection)?)"
_SRW_NAMES = rf"{_SRW_NAME}(\W+{_SRW_NAME}){{2,}}\W*$"


def _is_sam_csv(document: Document) -> bool:
    """Whether a file is NSRDB or SAM CSV: by NSRDB's columns, or by two rows of site metadata."""
    if document.starts(_NSRDB_TABLE):
        return True
    labels = document.cells.find(_LABELS, within=20) if document.starts(_LABELS) else None
    return labels is not None and labels + 1 < document.table().header


def _complete_sam_csv(parsed: ParsedWeather) -> None:
    """Apply the conventions of SAM and NSRDB CSV files to the parsed weather, in place.

    Time stamps with a minute column mark instants, and NSRDB's wind height defaults to 2 m.
    """
    document, table, rows, settings = parsed
    if rows.stamps is not None and table.named("minute") is not None:
        rows.marks = "instant"
    is_nsrdb = "nsrdb" in table.preamble.lower() or document.starts(_NSRDB_TABLE)
    if is_nsrdb and "wind_speed" in rows.columns and not settings.wind_height_m:
        rows.facts.setdefault("wind_heights_m", {"wind_speed": 2.0})
        rows.notes.append("NSRDB's wind is modelled at 2 m, and is a poor guide for a turbine.")


SAM_CSV = Provider(
    "NSRDB/SAM",
    _is_sam_csv,
    meanings=dict.fromkeys(("Wind Speed", "Wspd"), "wind speed (m/s)")
    | dict.fromkeys(("Snow Depth", "Snow"), "snow depth (cm)"),
    complete=_complete_sam_csv,
)
"""Weather format of NREL's National Solar Radiation Database (NSRDB) and of SAM's CSV files."""

WIND_TOOLKIT = Provider("WIND Toolkit", r"(?=.*site time ?zone).*data time ?zone", marks="instant")
"""Weather format of NREL's WIND Toolkit, which starts with one row of labels and values.

The stamps are in the file's "Data Timezone", and not in the site's zone.
"""


def _is_srw(document: Document) -> bool:
    """Whether a file is a SAM wind (`.srw`) file, with rows of quantities, units and heights."""
    if not document.starts(_SRW_NAMES) or not (row := document.cells.find(_SRW_NAMES, within=20)):
        return False
    units, heights = document.cells.row(row + 1), document.cells.row(row + 2)
    return not any(map(header_number, units)) and bool(heights) and all(map(header_number, heights))


def _srw_table(document: Document) -> FileTable:
    """Extract a SAM wind file's table, merging its quantity, unit and height rows into headings."""
    cells = document.cells
    top = cells.find(_SRW_NAMES) or 0
    table = document.table(top + 2)
    table.names = [""] * len(table.names)
    columns = zip(*(cells.row(top + offset) for offset in range(3)), strict=False)
    for index, (name, unit, height) in enumerate(columns):
        kind = name.lower().replace("velocity", "speed")
        table.names[index] = f"{kind} at {header_number(height):g}m ({unit})"
    return table


def _complete_srw(parsed: ParsedWeather) -> None:
    """Read the site's latitude, longitude and elevation from a SAM wind file's header."""
    cells = parsed.document.cells
    above = map(cells.row, range(parsed.table.header - 2))
    if place := next((row[5:8] for row in above if len(row) >= 7), None):
        parsed.rows.facts |= position(cells.path, *map(header_number, place))


SAM_WIND = Provider("SAM wind", _is_srw, prepare=_srw_table, complete=_complete_srw)
"""Weather format of SAM's wind resource (`.srw`) files, which have no time stamps."""
