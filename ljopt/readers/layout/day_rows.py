"""Converting a table with a row per day and a column per time of day to a row per time step."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats
from ljopt.readers.cells.numbers import MISSING
from ljopt.readers.cells.stamps import DAY_SECONDS, StampError, on_days, times_of_day
from ljopt.readers.layout.channels import is_identifier
from ljopt.readers.layout.table import FileTable
from ljopt.readers.layout.time_columns import marks_in, numbered_times
from ljopt.readers.layout.timing import Timing

_TIME = re.compile(r"\d{1,2}:\d\d(?::\d\d)?(?: ?[ap]m)?|\d{1,2} ?[ap]m", re.IGNORECASE)
_NUMBER = re.compile(r"\d{1,4}")
# These mark the column of the hour that comes twice when clocks go back.
_REPEAT = re.compile(r"\bdst\b|\bbis\b|(?<=\d) ?[ab]\b|\*|(?<=\d)\.1$", re.IGNORECASE)
_STEPS_IN_A_DAY = (24, 48, 96, 144, 288)


class DayColumns(NamedTuple):
    """The columns that hold one series through the day, in a table with a row per day."""

    name: str
    """Name of the series, such as "kWh", taken from the column headings without their times."""
    columns: list[int]
    seconds: Floats
    """Time of day of each column, in seconds since midnight."""
    marks: str | None
    """Whether the headings' times are the "beginning" or "ending" of their steps, if known."""


def day_columns(table: FileTable) -> list[DayColumns]:
    """Find each group of columns whose headings are the times, or numbered intervals, of a day."""
    if len(table.names) < 24:
        return []
    groups: dict[tuple[str, bool], list[tuple[int, list[str]]]] = {}
    for column, heading in enumerate(table.names):
        if column in table.numeric_columns or not table.samples[column]:
            heading = _REPEAT.sub("", heading)
            pattern = _TIME if _TIME.search(heading) else _NUMBER
            if found := pattern.findall(heading):
                name = " ".join(pattern.sub(" ", heading).replace("()", "").split()).strip("-_ ")
                groups.setdefault((name, pattern is _TIME), []).append((column, found))
    runs = []
    for (name, are_times), members in groups.items():
        firsts = np.array([found[0] for _, found in members], dtype=object)
        seconds = times_of_day(firsts)[0] if are_times else numbered_times(firsts.astype(float))
        if seconds is None or np.isnan(seconds).any():
            continue
        if seconds[0] > 0:
            seconds[seconds == 0] = DAY_SECONDS
        if len(np.unique(seconds % DAY_SECONDS)) in _STEPS_IN_A_DAY and any(
            table.samples[members[0][0]]
        ):
            is_range = len(members[0][1]) > 1 and seconds[0] == 0
            marks = "beginning" if is_range else marks_in(name)
            run = DayColumns(name, [column for column, _ in members], seconds, marks)
            runs.append(_with_long_day(run, table))
    return [run for run in runs if np.array_equal(run.seconds, runs[0].seconds)]


def _with_long_day(run: DayColumns, table: FileTable) -> DayColumns:
    """In a table with a row per day, include the columns for the extra hour of a 25-hour day.

    Those columns follow the day's other columns, and have no headings.
    """
    per_hour, last = len(run.columns) // 24, run.columns[-1]
    extra = list(range(last + 1, min(last + 1 + per_hour, len(table.names))))
    if len(extra) < per_hour or len(run.columns) % 24 or any(table.names[i] for i in extra):
        return run
    if not 0 < np.count_nonzero(table.cells[:, extra[-1]] != "") <= 1 + len(table.rows) // 300:
        return run
    seconds = np.append(run.seconds, run.seconds[-per_hour:] + 3600)
    return run._replace(columns=run.columns + extra, seconds=seconds)


def unpivoted(table: FileTable, timing: Timing, runs: list[DayColumns]) -> tuple[FileTable, Timing]:
    """Convert a table with a row per day to one with a row per time step.

    Returns the new table and its time stamps. Columns that may label the table's channels are kept.
    """
    first, count = runs[0], len(runs[0].columns)
    taken = {column for run in runs for column in run.columns} | timing.columns
    kept = [
        column
        for column in range(len(table.names))
        if column not in taken
        and not min(first.columns) < column < max(first.columns)
        and (column not in table.numeric_columns or is_identifier(table, column))
    ]
    days = np.repeat(np.arange(len(table.rows)), count)
    seconds = np.tile(first.seconds, len(table.rows))
    values = np.column_stack([table.cells[:, run.columns].ravel() for run in runs])
    # Columns for the extra hour of the long day are empty, or zero, on every other day.
    is_repeat = np.ones(count, bool)
    is_repeat[np.unique(first.seconds % DAY_SECONDS, return_index=True)[1]] = False
    spare = np.flatnonzero(np.tile(is_repeat, len(table.rows)))
    is_empty = [x.lower() in MISSING or not x.strip("0.,") for x in values[spare, 0]]
    rows = np.delete(np.arange(len(days)), spare[is_empty])
    days, seconds = days[rows], seconds[rows]
    long = replace(
        table,
        names=[*(table.names[column] for column in kept), *(run.name for run in runs)],
        rows=table.rows[days],
        cells=np.hstack([table.cells[:, kept][days], values[rows]]),
        blocks=[],
    )
    if timing.stamps is None:
        return long, Timing(None, set())
    dates = timing.stamps.take(days)
    try:
        stamps = on_days(dates.times, seconds, dates.utc_offsets, dates.has_year)
    except StampError:
        raise table.source.error(
            "these headings are not the times of a day. Correct them.", table.header
        ) from None
    return long, timing._replace(stamps=stamps, columns=set(), marks=first.marks)
