"""The `Provider` class, which describes one publisher's weather file format and reads it."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ljopt.readers.clock.rows import FileRows
from ljopt.readers.layout.document import Document
from ljopt.readers.layout.preamble import stated, stated_position
from ljopt.readers.layout.series import time_series
from ljopt.readers.layout.table import FileTable
from ljopt.readers.quantities.weather_columns import WeatherColumns, require_weather
from ljopt.readers.weather_settings import WeatherFile


class ParsedWeather(NamedTuple):
    """A parsed weather file, as passed to a provider's `complete` function for final changes."""

    document: Document
    table: FileTable
    rows: FileRows
    settings: WeatherFile


@dataclass(frozen=True)
class Provider:
    """One publisher's weather format: how to recognise it, and what its files leave unstated."""

    name: str
    signature: str | Callable[[Document], bool]
    """How to recognise a file in this format: a regular expression, or a test function.

    The regular expression must match at the start of one of the file's first lines.
    """
    header: str | None = None
    """Regex that finds the row of column headings, where automatic detection could go wrong."""
    meanings: Mapping[str, str] | Callable[[FileTable], Mapping[str, str]] = field(
        default_factory=dict
    )
    """Map from the publisher's column headings to plain ones that give units and heights.

    A heading that maps to an empty string is ignored. A function may build the map from the table.
    """
    zone: dt.tzinfo | None = None
    """Time zone of the publisher's stamps, used unless the file states its own."""
    marks: str | None = None
    """Meaning of a time stamp ("beginning", "ending" or "instant"), unless the file states it."""
    date_order: str | None = None
    """Order of the publisher's dates, "day_first" or "month_first", unless the user sets one."""
    wind_height_m: float | None = None
    """Height of the wind measurement in metres, used unless the file states its own."""
    note: str | None = None
    """Note shown to the user for every file in this format, saying what is assumed."""
    prepare: Callable[[Document], FileTable] | None = None
    """Function that extracts a file's table, for layouts that the generic reader cannot handle."""
    complete: Callable[[ParsedWeather], None] | None = None
    """Function that corrects the parsed weather in place, for the quirks of this file format."""

    def recognises(self, document: Document) -> bool:
        """Whether a file is in this publisher's format."""
        if callable(self.signature):
            return self.signature(document)
        if not document.starts(self.signature):
            return False
        return self.header is None or document.cells.find(self.header) is not None

    def parse(self, document: Document, settings: WeatherFile) -> FileRows:
        """Read a file's weather in standard units, applying this publisher's conventions."""
        if self.prepare:
            table = self.prepare(document)
        else:
            table = document.table(document.cells.find(self.header) if self.header else None)
        table, timing = time_series(table, settings, self.date_order)
        if self.signature:  # A known publisher's header is reliable, so needs no note.
            timing = timing._replace(notes=())
        meanings = self.meanings(table) if callable(self.meanings) else self.meanings
        rows = WeatherColumns(table, timing, settings, meanings).rows()
        rows.format = self.name
        if rows.stamps is not None:
            rows.zone, rows.marks = rows.zone or self.zone, rows.marks or self.marks
        rows.facts |= stated_position(table)
        local = stated(table, "(?:local|site) time ?zone")
        if local is not None and abs(local) <= 14:
            rows.facts["local_utc_offset_hours"] = local
        if self.wind_height_m and "wind_speed" in rows.columns:
            rows.facts.setdefault("wind_heights_m", {"wind_speed": self.wind_height_m})
        if self.note:
            rows.notes.append(self.note)
        if self.complete:
            self.complete(ParsedWeather(document, table, rows, settings))
        return require_weather(rows, table)
