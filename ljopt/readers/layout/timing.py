"""Reading a table's time stamps, their time zone, and whether they begin or end their steps."""

import datetime as dt
import re
from typing import NamedTuple

from ljopt.errors import InputError
from ljopt.readers.cells import stamps as syntax
from ljopt.readers.cells.stamps import Stamps
from ljopt.readers.layout.preamble import stated_marks, stated_zone, zone_in
from ljopt.readers.layout.table import FileTable
from ljopt.readers.layout.time_columns import TimeColumns, marks_in
from ljopt.readers.settings import SeriesFile

MEANINGS = {"beginning": "the start", "ending": "the end", "instant": "the middle"}
"""Phrase used in messages, such as "the start", for the point of a step that a stamp marks.

The dict is keyed by the values of the `stamps` setting.
"""


class Timing(NamedTuple):
    """A table's time stamps, if any, with their zone and whether they begin or end a time step."""

    stamps: Stamps | None
    columns: set[int]
    """Indices of the columns that hold times or row numbers, and so hold no values."""
    zone: dt.tzinfo | None = None
    marks: str | None = None
    """What each time stamp marks ("beginning", "ending" or "instant"), if the file says."""
    heading: str = ""
    """Names of the columns that the time stamps came from, joined by "and"."""
    notes: tuple[str, ...] = ()
    """Notes that tell the user which facts about time were read from the file's header."""
    warnings: tuple[str, ...] = ()

    @property
    def logs_changes(self) -> bool:
        """Whether the file has a row only when a value changes, as Home Assistant logs do."""
        return bool(re.search("last.?(changed|updated)", self.heading, re.IGNORECASE))

    def value_columns(self, table: FileTable) -> list[int]:
        """Indices of the table's numeric columns other than times and row numbers."""
        if not (found := [i for i in table.numeric_columns if i not in self.columns]):
            raise table.error("no column of values was found. Check that it is the right table.")
        return found


def find_timing(
    table: FileTable, settings: SeriesFile, date_order: str | None = None, by_day: bool = False
) -> Timing:
    """Read a table's time stamps, their time zone, and whether they begin or end each time step.

    `date_order` is the data provider's usual order of day and month, which a setting overrides. If
    `by_day` is true, dates without times of day are enough.
    """
    columns = TimeColumns(table, settings, date_order)
    try:
        found = columns.read(by_day)
    except syntax.StampError as error:
        text = " ".join(table.cells[error.row, sorted(columns.used)])[:60]
        order = f" in the order {settings.date_order}" if settings.date_order else ""
        raise table.error(
            f"{text!r} is not a date and time{order} like the other rows'. "
            "Correct it; 2019-12-31 23:00 is one form that works.",
            error.row,
        ) from None
    except syntax.AmbiguousOrder as error:
        raise InputError(
            f"is missing. In {table.path.name}, {error.args[0]} could be day first or month "
            "first. Give day_first or month_first.",
            "date_order",
        ) from None
    if found is None:
        return Timing(None, columns.used, warnings=_unread_dates(table, settings))
    stamps, own = found
    heading = table.names[own[-1]]
    zones = (table.zones.get(i) or zone_in(table.names[i]) for i in reversed(own))
    zone = next(filter(None, zones), None)
    notes = []
    if zone is None and (zone := stated_zone(table)) and settings.timezone is None:
        notes.append(f"its header gives its time zone as {zone}; timezone changes that.")
    marks = table.marks.get(own[0]) or _marks(stamps, heading)
    if marks is None and (marks := stated_marks(table)) and settings.stamps is None:
        notes.append(
            f"as its header says, each time stamp is read as {MEANINGS[marks]} of its step."
        )
    labels = " and ".join(map(table.label, dict.fromkeys(own)))
    return Timing(stamps, columns.used, zone, marks, labels, tuple(notes))


def _unread_dates(table: FileTable, settings: SeriesFile) -> tuple[str, ...]:
    """A warning if a table that is read without dates has a column of text that may be dates."""
    if settings.start is not None:
        return ()
    for column, sample in enumerate(table.samples):
        has_years = all(
            re.search(r"(?<![\d.])(19|20)\d\d(?!\d)|\d[./-]\d\d?[./-]\d", x) for x in sample
        )
        if has_years and len(set(sample)) > 12 and column not in table.numeric_columns:
            return (
                f"column {table.label(column)} has dates such as {sample[0][:40]!r}, which cannot "
                "be read, so the series is taken to begin on 1 January. Give its first day as "
                "start, or write them as 2019-12-31 23:00.",
            )
    return ()


def _marks(stamps: Stamps, heading: str) -> str | None:
    """Whether time stamps mark the "beginning" or "ending" of their steps; None if unclear."""
    if marks := marks_in(heading):
        return None if marks == "beginning" and stamps.has_24 else marks
    return None if stamps.lengths is None else "beginning"
