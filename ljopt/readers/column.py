"""Reading one column of values, as a load or an output profile has."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ljopt.errors import InputError
from ljopt.readers import gaps
from ljopt.readers.data import place_of
from ljopt.readers.record import Record, Rows
from ljopt.readers.settings import ColumnName, SeriesFile
from ljopt.readers.table import Table
from ljopt.readers.time_columns import find_timing
from ljopt.readers.timeline import arrange


class ColumnFile(SeriesFile):
    column: ColumnName | None = None
    """The column to use, by heading or by number from 1, where there are several."""


def column_rows(table: Table, settings: ColumnFile, name: str, likely: str) -> tuple[Rows, int]:
    """The chosen column's rows, and its index. `likely` matches headings that settle the choice."""
    timing = find_timing(table, settings)
    if settings.column is not None:
        column = table.column(settings.column, "column")
    else:
        found = [i for i in table.numeric_columns() if i not in timing.columns]
        if not found:
            raise table.error("no column of values was found. Check that it is the right table.")
        named = [i for i in found if re.search(likely, table.names[i], re.IGNORECASE)]
        if len(found) > 1 and len(named) != 1:
            raise InputError(
                f"is missing. {table.grid.path.name} has several columns that could be the {name}. "
                f"Choose from: {', '.join(map(table.label, (named or found)[:20]))}.",
                "column",
            )
        column = (named or found)[0]
        if len(found) > 1:
            table.notes.append(f"column {table.label(column)} is read as the {name}.")
    rows = Rows(
        table.grid.path,
        "table",
        table.lines,
        timing.stamps,
        {name: table.numbers(column)},
        zone=timing.zone,
        marks=timing.marks,
        notes=table.notes,
    )
    return rows, column


def mask_sentinels(rows: Rows, name: str) -> None:
    """Mark as missing each sentinel that lies far outside the column's other values."""
    values = rows.columns[name]
    suspect = gaps.is_sentinel(values) & ((values < 0) | (values >= 999))
    others = np.abs(values[~suspect & ~np.isnan(values)])
    values[suspect & ((values < 0) | (values > 3 * others.max(initial=0)) & bool(len(others)))] = (
        np.nan
    )


def column_record(
    files: Sequence[Rows], settings: SeriesFile, default_step: float | None
) -> Record:
    """Join, trim and fill the one column that `files` hold."""
    first = files[0]
    (name,) = first.columns
    timeline = arrange(list(files), settings, default_step)
    trimmed = gaps.trim(timeline, [name], settings.max_gap_hours)
    filled = gaps.fill(timeline, name, place_of(first.path), settings.max_gap_hours)
    facts: dict[str, Any] = first.facts
    return Record(
        data=pd.Series(timeline.columns[name], timeline.index, name=name),
        step_hours=timeline.step_minutes / 60,
        name=first.path.name,
        has_dates=timeline.has_dates,
        local_utc_offset_hours=facts.get("local_utc_offset_hours"),
        longitude=facts.get("longitude"),
        format=first.format,
        notes=(*_notes_of(files), *about(first, *timeline.notes, filled)),
        warnings=about(first, trimmed),
    )


def _notes_of(files: Sequence[Rows]) -> list[str]:
    """What was assumed in any of the files, each said once, of the first file that needed it."""
    notes: dict[str, str] = {}
    for rows in files:
        for note in rows.notes:
            notes.setdefault(note, f"{rows.path.name}: {note}")
    return list(notes.values())


def about(rows: Rows, *remarks: str | None) -> tuple[str, ...]:
    return tuple(f"{rows.path.name}: {remark}" for remark in dict.fromkeys(remarks) if remark)
