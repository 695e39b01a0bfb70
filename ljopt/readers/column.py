"""Reading a time series with one column of values, such as a load, output profile or prices."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ljopt.errors import InputError
from ljopt.readers.cells.stamps import NOMINAL_YEAR
from ljopt.readers.clock.rows import FileRows
from ljopt.readers.clock.timeline import Timeline, build_timeline
from ljopt.readers.clock.zones import standard_offset, zone_of
from ljopt.readers.data import place_of
from ljopt.readers.layout.document import Document
from ljopt.readers.layout.series import time_series
from ljopt.readers.quantities import gaps
from ljopt.readers.record import Record
from ljopt.readers.settings import ColumnName, SeriesFile


class ColumnFile(SeriesFile):
    """Settings for reading one column of values from a time series file."""

    column: ColumnName | None = None
    """Column that holds the values, by heading or by number from 1. Needed only if the file has
    several and the headings do not show which is meant."""


def column_rows(
    document: Document, settings: ColumnFile, name: str, heading_pattern: str
) -> tuple[FileRows, str]:
    """Read one column of values from a file, and return its rows and its heading.

    The column is the one that `settings.column` names, or else the only one with values, or else
    the only one whose heading matches `heading_pattern`. `name` is the quantity, such as "price".
    """
    table, timing = time_series(document.table(), settings)
    if settings.column is not None:
        column = table.column(settings.column, "column")
    else:
        found = timing.value_columns(table)
        named = [i for i in found if re.search(heading_pattern, table.names[i], re.IGNORECASE)]
        if len(found) > 1 and len(named) != 1:
            raise InputError(
                f"is missing. {table.path.name} has several columns that could be the {name}. "
                f"Choose from: {', '.join(map(table.label, (named or found)[:20]))}.",
                "column",
            )
        column = (named or found)[0]
        if len(found) > 1:
            table.notes.append(f"column {table.label(column)} is read as the {name}.")
    rows = FileRows.of_table(table, timing, {name: table.numbers(column)}, [column])
    return rows, table.names[column]


def column_record(
    files: Sequence[FileRows], settings: SeriesFile, default_step: float | None
) -> Record:
    """Join the single-column rows of one or more files into a record with no gaps.

    `default_step` is the step in hours of a series that has no dates and no `step_hours`.
    """
    return filled_record(build_timeline(list(files), settings, default_step), files, settings)


def filled_record(timeline: Timeline, files: Sequence[FileRows], settings: SeriesFile) -> Record:
    """Make a record from a timeline's single column, with its gaps trimmed or filled."""
    first = files[0]
    (name,) = timeline.columns
    trimmed = gaps.trim(timeline, [name], settings.max_gap_hours)
    filled = gaps.fill(timeline, name, place_of(first.path), settings.max_gap_hours)
    facts = zone_facts(first, settings) | first.facts
    return Record(
        data=pd.Series(timeline.columns[name], timeline.index, name=name),
        step_hours=timeline.step_minutes / 60,
        name=first.path.name,
        has_dates=timeline.has_dates,
        local_utc_offset_hours=facts.get("local_utc_offset_hours"),
        longitude=facts.get("longitude"),
        format=first.format,
        notes=(
            *_unique_messages(files, "notes"),
            *with_file_name(first, *timeline.remarks.notes, filled),
        ),
        warnings=(
            *with_file_name(first, trimmed, *timeline.remarks.warnings),
            *_unique_messages(files, "warnings"),
        ),
    )


def zone_facts(rows: FileRows, settings: SeriesFile) -> dict[str, Any]:
    """Infer that a site is at UTC+0 if its file's clock is UTC in winter, with daylight saving.

    The UK's clock is one such. A file in plain UTC, by contrast, could be from anywhere. The offset
    is returned as a dict of `Record` fields, which is empty for any other time zone.
    """
    zone = zone_of(rows, settings)
    if zone is None or standard_offset(zone, NOMINAL_YEAR):
        return {}
    has_summer_time = zone.utcoffset(dt.datetime(NOMINAL_YEAR, 7, 1))
    return {"local_utc_offset_hours": 0.0} if has_summer_time else {}


def _unique_messages(files: Sequence[FileRows], kind: str) -> list[str]:
    """The files' notes or warnings without repeats, each prefixed by the first file that has it."""
    remarks: dict[str, str] = {}
    for rows in files:
        for remark in getattr(rows, kind):
            remarks.setdefault(remark, f"{rows.path.name}: {remark}")
    return list(remarks.values())


def with_file_name(rows: FileRows, *remarks: str | None) -> tuple[str, ...]:
    """Prefix each message with the file's name, and drop any repeated or empty messages."""
    return tuple(f"{rows.path.name}: {remark}" for remark in dict.fromkeys(remarks) if remark)
