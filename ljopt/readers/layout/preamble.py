"""Reading metadata from the lines above a table: position, time zone and meaning of stamps."""

import datetime as dt
import re
from collections.abc import Iterator
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from ljopt.errors import InputError
from ljopt.readers.cells.numbers import header_number
from ljopt.readers.cells.stamps import ZONE_ABBREVIATIONS
from ljopt.readers.data import Origin, place_of
from ljopt.readers.layout.headings import words_of
from ljopt.readers.layout.table import FileTable

_NUMBER = r"[-+]?\d+(?:[.,]\d+)?"
_DEGREES = re.compile(
    rf"(?:([NSEW]) ?)?({_NUMBER})"
    r"(?:[°º ] ?(\d\d?(?:\.\d+)?)['\u2032](?: ?(\d\d?(?:\.\d+)?)[\"\u2033']*)?)?"
    r" ?(?:[°º]|deg\w*)? ?(?:([NSEW])(?:orth|outh|ast|est)?\b)?"
)
_US_ZONES = {
    "eastern": "America/New_York",
    "central": "America/Chicago",
    "mountain": "America/Denver",
    "pacific": "America/Los_Angeles",
}
# US states that lie in a single time zone and observe daylight saving.
_STATES = {
    "eastern": "CT DC DE GA MA MD ME NC NH NJ NY OH PA RI SC VA VT WV",
    "central": "AL AR IA IL LA MN MO MS OK WI",
    "mountain": "CO MT NM UT WY",
    "pacific": "CA NV WA",
}
_ZONE_LABELS = (
    "data time ?zone",
    r"time (?:reference|standard)|(?:times?|time ?stamps?|dates?)(?: are| is)?(?: given)? in",
    r"(?<!local )(?<!site )(?:time ?zone|tz|zeitzone|fuseau horaire|tijdzone|utc offset)",
)
_MARKS = {"end": "ending", "begin": "beginning", "start": "beginning"}
_SPAN = r"(?:period|interval|(?:time ?)?step|hour|half.hour)"
_STAMP_MEANING = re.compile(
    rf"\b(end|begin|start|middle|cent(?:er|re))(?:n?ing)? of (?:the |each )?"
    rf"(?:\w+ )?{_SPAN}\b(?!\W*\d)"
    rf"|\b{_SPAN}[- ](end|begin)n?ing\b(?!\W*\d)",
    re.IGNORECASE,
)


def labelled(table: FileTable, label: str) -> Iterator[str]:
    """Yield candidate values for a label, such as "Latitude", in the text above a table.

    `label` is a regular expression. The candidates are the rest of the label's cell, or else the
    next cell and the cell below.
    """
    cells, top = table.source, min(max(table.header, 0), 200)
    pattern = re.compile(
        rf"(?<![a-z])(?:{label})(?![a-z])\s*(?:\((?!utc|gmt)[^)]*\))?[\s:=]*", re.I
    )
    for row in range(top):
        for column, cell in enumerate(cells.row(row)[:100]):
            if found := pattern.search(text := cell[:300].replace("_", " ").lstrip("# ")):
                if found.end() < len(text):
                    yield cell[:300].lstrip("# _")[found.end() :]
                elif not found.start():
                    yield from cells.row(row)[column + 1 : column + 2]
                    if row + 1 < top:
                        yield from cells.row(row + 1)[column : column + 1]


def stated(table: FileTable, label: str) -> float | None:
    """The number that follows a label in the lines above a table, or None if there is none.

    `label` is a regular expression.
    """
    found = (re.match(rf"{_NUMBER}(?![\d/:-])", text) for text in labelled(table, label))
    return next((header_number(match[0]) for match in found if match), None)


def _degrees(table: FileTable, label: str) -> float | None:
    """Read the latitude, longitude or elevation that a file gives under `label`, or None.

    The value comes from the lines above the table, or else from a column that is nearly constant.
    """
    # A label may give the hemisphere, as "Longitude (W)" does.
    is_reversed = re.search(rf"(?i)\b({label}) ?\((°|deg\w* ?)?([SW]|south|west)\)", table.preamble)
    for text in labelled(table, label):
        if found := _DEGREES.match(text.replace("\u2212", "-")):
            degrees, minutes, seconds = (header_number(x or "0") or 0 for x in found.group(2, 3, 4))
            is_negative = found[2][0] == "-" or is_reversed or (found[1] or found[5]) in ("S", "W")
            return (abs(degrees) + minutes / 60 + seconds / 3600) * (-1 if is_negative else 1)
    for column in table.numeric_columns:
        if re.fullmatch(rf"({label})( ?\(.*\))?", table.names[column], re.IGNORECASE):
            values = [header_number(cell) or 0 for cell in table.samples[column]]
            return float(np.median(values)) if np.ptp(values) < 0.1 else None
    return None


def stated_position(table: FileTable) -> dict[str, Any]:
    """The latitude, longitude and elevation that a file gives, as fields of a `Weather`."""
    labels = ("latitude|lat", "longitude|long?|lng", "elevation|elev|altitude")
    return position(table.path, *(_degrees(table, label) for label in labels))


def position(path: Origin, latitude: Any, longitude: Any, elevation: Any = None) -> dict[str, Any]:
    """Validate a file's latitude, longitude and elevation, and return them as `Weather` fields.

    The result is empty if the latitude or the longitude is missing.
    """
    if latitude is None or longitude is None:
        return {}
    if not (abs(latitude) <= 90 and -180 <= longitude <= 360):
        raise InputError(
            f"the header gives latitude {latitude:g} and longitude {longitude:g}, which is not "
            "a place. Correct it.",
            place=place_of(path),
        )
    known = elevation is not None and -500 <= elevation <= 9000
    return {
        "latitude": float(latitude),
        "longitude": float(longitude if longitude <= 180 else longitude - 360),
        "elevation_m": float(elevation) if known else None,
    }


def fixed_zone(hours: float) -> dt.timezone | None:
    """The fixed time zone that is `hours` east of UTC, or None if that is beyond 14 hours."""
    return dt.timezone(dt.timedelta(minutes=round(hours * 60))) if abs(hours) <= 14 else None


def zone_in(text: str) -> dt.tzinfo | None:
    """The time zone that a heading or other text names, such as `UTC+2` or `CET`, or None."""
    for name in re.findall(r"[A-Z][a-zA-Z]+(?:/[A-Z][\w+-]+){1,2}", text):
        try:
            return ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            continue
    words = words_of(text)
    if found := re.search(rf"\b({'|'.join(_US_ZONES)}) (standard |prevailing )?time", words):
        zone = ZoneInfo(_US_ZONES[found[1]])
        winter = zone.utcoffset(dt.datetime(2018, 1, 1)) or dt.timedelta()
        return dt.timezone(winter) if found[2] == "standard " else zone
    if re.search(r"\b(cet ?/ ?cest|mez ?/ ?mesz)\b", words):
        return ZoneInfo("Europe/Paris")
    if found := re.search(r"\b(?:utc|gmt) ?([-+\u2212]) ?(\d\d?)(?::?(\d\d)|(\.\d+))?", words):
        hours = int(found[2]) + int(found[3] or 0) / 60 + float(found[4] or 0)
        return fixed_zone(hours if found[1] == "+" else -hours)
    if re.search(r"(?<![a-z])(utc|gmt|universal time)(?![a-z])", words):
        return dt.UTC
    named = (x.lower() for x in re.findall(r"(?<![A-Za-z])[A-Z]{3,4}(?![A-Za-z])", text))
    known = (ZONE_ABBREVIATIONS[x] for x in named if x in ZONE_ABBREVIATIONS and x != "west")
    return next(map(fixed_zone, known), None)


def stated_zone(table: FileTable) -> dt.tzinfo | None:
    """The time zone that the lines above a table give for its time stamps, or None."""
    if (seconds := stated(table, "utc offset seconds")) is not None:
        return fixed_zone(seconds / 3600)
    for label in _ZONE_LABELS:
        for text in labelled(table, label):
            hours = header_number(text.removesuffix(":00"))
            zone = zone_in(text[:60]) if hours is None else fixed_zone(hours)
            if zone:
                return zone
    return None


def zone_of_address(table: FileTable) -> dt.tzinfo | None:
    """Infer a meter file's time zone from a US address in its header.

    The result is None if there is no address, or if the state has several time zones.
    """
    found = re.search(r"(?im)^\W*(?:service )?address\b.*\b((?-i:[A-Z]{2})) +\d{5}", table.preamble)
    if not found:
        return None
    names = (name for name, states in _STATES.items() if found[1] in states.split())
    return next((ZoneInfo(_US_ZONES[name]) for name in names), None)


def stated_marks(table: FileTable) -> str | None:
    """Read from a file's header which point of a time step each time stamp marks.

    The result is "beginning", "ending" or "instant", or None if the header does not say clearly.
    """
    said = {(a or b).lower() for a, b in _STAMP_MEANING.findall(table.preamble)}
    return _MARKS.get(said.pop(), "instant") if len(said) == 1 else None


def described(table: FileTable, heading: str) -> str:
    """The description of a column in the lines above a table, or "" if there is none.

    For the heading `WS`, the line might be `WS - Wind speed at 10 m [m/s]`.
    """
    found = re.search(rf"(?im)^[#\s]*{re.escape(heading)}(?![\w])[ :=-]+(.*)$", table.preamble)
    return found[1] if found and heading else ""
