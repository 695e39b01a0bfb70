"""Finding the columns of a table that tell the time."""

import datetime as dt
import re
from typing import NamedTuple

import numpy as np

from ljopt.errors import InputError
from ljopt.readers import stamps
from ljopt.readers.settings import SeriesFile
from ljopt.readers.stamps import Stamps
from ljopt.readers.table import Table, plain

_PARTS = {
    "year": ("year", "yr", "yyyy"),
    "month": ("month", "mo", "mon"),
    "day": ("day", "dy"),
    "hour": ("hour", "hr", "hourending", "he", "hourbeginning"),
    "minute": ("minute", "min"),
}
_TIME_NAME = re.compile(
    r"(utc|local|unix|epoch|start|end)?(date|time|datetime|timestamp|epoch)(utc|s|ms)?"
)
_COUNTER_NAME = re.compile(
    r"(hour|hr|step|timestep|index|row|id|n|no|t|time|interval|unnamed)(ofyear|h|\d+)?|"
)
_EXCEL_EPOCH_DAYS = -25569


class Timing(NamedTuple):
    """A table's stamps, if it has any, and what their heading says about them."""

    stamps: Stamps | None
    columns: set[int]
    zone: dt.tzinfo | None = None
    marks: str | None = None


def find_timing(table: Table, settings: SeriesFile) -> Timing:
    parts = {part: i for part, names in _PARTS.items() if (i := table.named(*names)) is not None}
    samples = [table.sample(column) for column in range(len(table.names))]
    stamped = [i for i, s in enumerate(samples) if sum(map(stamps.is_stamp, s)) * 2 > len(s)]
    numeric = table.numeric_columns()
    serial = [i for i in numeric if _TIME_NAME.fullmatch(plain(table.names[i]))]
    used = {*parts.values(), *stamped, *serial, *_counters(table, numeric)}
    dated = [i for i in stamped if any(map(stamps.has_date, samples[i]))]
    dated += [i for i in serial if re.fullmatch(r"(19|20)\d{6}", samples[i][0])]
    if settings.time_column is not None:
        chosen = table.column(settings.time_column, "time_column")
        used.add(chosen)
        dated, serial = ([], [chosen]) if chosen in numeric else ([chosen], [])
    # Of a column in UTC and one in local time, only the first is free of daylight saving.
    dated.sort(key=lambda i: not _says_utc(table.names[i]))
    try:
        if dated:
            clock = [i for i in stamped if i not in dated and stamps.has_time(samples[i][0])]
            found, heading = _from_text(table, dated[0], clock, parts, settings.date_order)
        elif {"month", "day", "hour"} <= parts.keys() and settings.time_column is None:
            columns = {part: table.numbers(i) for part, i in parts.items() if i in numeric}
            if "hour" not in columns:  # Hours written as 13:00.
                columns["hour"] = _hours(table, parts["hour"])
            found = stamps.from_parts(columns.pop("year", None), **columns)
            heading = table.names[parts["hour"]]
        elif serial and (counted := _from_count(table, serial[0])):
            found, heading = counted, table.names[serial[0]]
        else:
            return Timing(None, used)
    except stamps.StampError as error:
        text = " ".join(table.cells[error.row, sorted(used)])[:60]
        order = f" in the order {settings.date_order}" if settings.date_order else ""
        raise table.error(
            f"{text!r} is not a date and time{order} like the other rows'. "
            "Correct it; 2019-12-31 23:00 is one form that works.",
            error.row,
        ) from None
    except stamps.AmbiguousOrder as error:
        raise InputError(
            f"is missing. In {table.grid.path.name}, {error.args[0]} could be day first or month "
            "first. Give day_first or month_first.",
            "date_order",
        ) from None
    ends = re.search(
        r"(?<![a-z])(end|ending|he)(?![a-z])", re.sub("(?<=[a-z])(?=[A-Z])", " ", heading).lower()
    )
    zone, marks = dt.UTC if _says_utc(heading) else None, "ending" if ends else None
    if not dated:
        return Timing(found, used, zone, marks)
    return Timing(found, used, table.zones.get(dated[0], zone), table.marks.get(dated[0], marks))


def names_time(heading: str) -> bool:
    """Whether numbers under this heading could tell the time, or a part of it."""
    name = plain(heading)
    return bool(_TIME_NAME.fullmatch(name)) or any(name in names for names in _PARTS.values())


def _says_utc(heading: str) -> bool:
    return bool(re.search(r"(?<![a-z])(utc|gmt)(?![a-z]| ?[+-]\d)", heading.lower()))


def _counters(table: Table, numeric: list[int]) -> list[int]:
    """Columns that only number the rows."""
    named = [i for i in numeric if _COUNTER_NAME.fullmatch(plain(table.names[i]))]
    expected = [[str(n + start) for n in range(min(len(table.cells), 24))] for start in (0, 1)]
    return [i for i in named if len(numeric) > 1 and list(table.cells[:24, i]) in expected]


def _hours(table: Table, column: int) -> np.ndarray:
    clock = stamps.parse_stamps("2000-01-01 " + table.cells[:, column], None)
    return np.asarray((clock.times - np.datetime64("2000-01-01")) / np.timedelta64(1, "h"))


def _from_text(
    table: Table, date: int, clock: list[int], parts: dict[str, int], order: str | None
) -> tuple[Stamps, str]:
    """Stamps from a column of dates, joined if need be with a column of times or hours."""
    cells = table.cells[:, date]
    if any(map(stamps.has_time, cells[:50])) and not (clock and cells[0] == cells[1:2]):
        return stamps.parse_stamps(cells, order), table.names[date]
    if not clock and "hour" not in parts:
        return stamps.parse_stamps(cells, order), table.names[date]
    days = stamps.parse_stamps(cells, order)
    column = clock[0] if clock else parts["hour"]
    if clock:
        hours = _hours(table, column)
    else:
        hours = table.numbers(column) + (
            table.numbers(parts["minute"]) / 60 if "minute" in parts else 0
        )
    if not (good := (hours >= 0) & (hours <= 24)).all():
        raise stamps.StampError(int(np.argmin(good)))
    times = days.times + (hours * 3600).round().astype("timedelta64[s]")
    return days._replace(times=times, has_24=bool(hours.max() == 24)), table.names[column]


def _from_count(table: Table, column: int) -> Stamps | None:
    """Stamps from Unix time or a spreadsheet's day numbers; None if they are neither."""
    values = table.numbers(column)
    if np.isnan(values).any():
        raise stamps.StampError(int(np.argmax(np.isnan(values))))
    low, high = values.min(), values.max()
    if low > 20_000 and high < 80_000:
        minutes = ((values + _EXCEL_EPOCH_DAYS) * 1440).round()
        return Stamps((minutes * 60).astype("int64").astype("datetime64[s]"))
    for per_second in (1, 1000):
        if low > 1e8 * per_second and high < 5e9 * per_second:
            times = (values / per_second).round().astype("int64").astype("datetime64[s]")
            return Stamps(times, np.zeros(len(times)))
    return None
