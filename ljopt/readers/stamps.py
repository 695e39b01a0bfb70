"""Dates and times as people write them."""

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ljopt.arrays import Floats

# A year of 365 days that begins on a Monday, for series that have no year of their own.
NOMINAL_YEAR = 2018

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
_CLOCK = (
    r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s*[ap]\.?m\.?)?|\d{1,2}\s*[ap]m|(?<=\d{8}[:t])\d{4}"
)
_ZONE = r"z|utc|gmt|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?"
_DATE = (
    r"\d{8}|\d{1,4}[-/.] ?\d{1,2}(?:[-/.] ?\d{1,4}|\.)?"
    rf"|\d{{1,2}}(?:st|nd|rd|th|\.)?[-/ ]?{_MONTH}[-/, ]*\d{{2,4}}"
    rf"|{_MONTH}[-/ ]\d{{1,2}}(?:st|nd|rd|th)?[-/, ]+\d{{2,4}}|\d{{4}}[-/ ]{_MONTH}[-/ ]\d{{1,2}}"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_STAMP = re.compile(
    rf"{_WEEKDAY}(?:({_DATE})(?:$|[t:,_\s]+))?((?:{_CLOCK})\s*(?:{_ZONE})?)?",
    re.IGNORECASE | re.ASCII,
)
_TIME = re.compile(
    r"(\d{1,2}?):?(\d\d)?(?::(\d\d(?:\.\d+)?))?\s*(?:([ap])\.?m\.?)?\s*"
    r"(z|utc|gmt)?(?:([+-])(\d\d?):?(\d\d)?)?",
)


class Stamps(NamedTuple):
    """Times as the file states them."""

    times: NDArray[np.datetime64]
    utc_offsets: Floats | None = None
    """Seconds east of UTC, where each stamp says."""
    has_24: bool = False
    has_year: bool = True


class StampError(ValueError):
    """A stamp that cannot be read, with the index of its row."""

    def __init__(self, row: int) -> None:
        self.row = row


class AmbiguousOrder(ValueError):
    """Dates that can be read day first or month first; the argument is one of them."""


def is_stamp(cell: str) -> bool:
    """Whether `cell` is a date, a time of day or both, and not also a plain number."""
    cell = _spaced(cell)
    return bool(cell and _STAMP.fullmatch(cell) and not re.fullmatch(r"\d*\.?\d*", cell))


def has_date(cell: str) -> bool:
    return bool((match := _STAMP.fullmatch(_spaced(cell))) and match[1])


def has_time(cell: str) -> bool:
    return bool((match := _STAMP.fullmatch(_spaced(cell))) and match[2])


def parse_stamps(cells: Iterable[str], date_order: str | None) -> Stamps:
    """Read stamps that hold a date, and a time unless it is midnight."""
    dates, times = [], []
    for row, cell in enumerate(cells):
        match = _STAMP.fullmatch(cell) or _STAMP.fullmatch(_spaced(cell))
        if not match or not match[1]:
            raise StampError(row)
        dates.append(match[1])
        times.append(match[2] or "0:00")
    # A record has few distinct dates and times, so each is worked out once.
    date_codes, date_texts = pd.factorize(np.array(dates, dtype=object))
    time_codes, time_texts = pd.factorize(np.array(times, dtype=object))
    days, has_year = _days(date_texts, date_order)
    seconds, offsets = np.array([_time_of_day(text) for text in time_texts])[time_codes].T
    zoned = ~np.isnan(offsets)
    bad = np.isnat(days)[date_codes] | np.isnan(seconds) | (zoned != zoned[0])
    if bad.any():
        raise StampError(int(np.argmax(bad)))
    moments = days[date_codes] + seconds.astype("timedelta64[s]")
    return Stamps(moments, offsets if zoned[0] else None, bool(seconds.max() == 86400), has_year)


def from_parts(year: Any, month: Floats, day: Floats, hour: Floats, minute: Any = 0) -> Stamps:
    """Stamps from columns of numbers. `year` is None for a typical year."""
    years = np.broadcast_to(NOMINAL_YEAR if year is None else year, month.shape)
    seconds = hour * 3600 + minute * 60
    good = (years >= 1800) & (years <= 2200) & (month >= 1) & (month <= 12)
    good &= (day >= 1) & (day <= 31) & (seconds >= 0) & (seconds <= 86400)
    if good.all():
        months = ((years - 1970) * 12 + month - 1).astype("int64").astype("datetime64[M]")
        days = months + (day - 1).astype("int64").astype("timedelta64[D]")
        good = days.astype("datetime64[M]") == months
    if not good.all():
        raise StampError(int(np.argmin(good)))
    moments = days + seconds.round().astype("int64").astype("timedelta64[s]")
    return Stamps(moments, None, bool(seconds.max() == 86400), year is not None)


def _spaced(cell: str) -> str:
    return " ".join(cell.split())


def _days(texts: Sequence[str], date_order: str | None) -> tuple[NDArray[np.datetime64], bool]:
    readings = {
        order: np.array([_date(text, order) for text in texts], dtype="datetime64[s]")
        for order in ([date_order] if date_order else ["day_first", "month_first"])
    }
    best, *others = sorted(readings.values(), key=lambda days: np.isnat(days).sum())
    for other in others:
        if not np.isnat(other).any() and (other != best).any():
            raise AmbiguousOrder(texts[int(np.argmax(other != best))])
    return best, len(re.findall(r"[a-zA-Z]{3,}|\d+", texts[0])) != 2


def _date(text: str, order: str) -> dt.date | None:
    parts = re.findall(r"[a-z]{3,}|\d+", text.lower())
    if len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts) == 2:
        parts.append(str(NOMINAL_YEAR))
    if len(parts[0]) == 4:
        year, month, day = parts
    elif parts[0].isalpha() or (order == "month_first" and not parts[1].isalpha()):
        month, day, year = parts
    else:
        day, month, year = parts
    full_year = int(year) + (0 if len(year) > 2 else 2000 if int(year) < 69 else 1900)
    try:
        number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
        return dt.date(full_year, number, int(day)) if 1800 <= full_year <= 2200 else None
    except ValueError:
        return None


def _time_of_day(text: str) -> tuple[float, float]:
    """Seconds from midnight, NaN if there is no such time; and the offset from UTC, or NaN."""
    match = _TIME.fullmatch(text.lower().replace(",", "."))
    if not match:
        return np.nan, np.nan
    hour, minute, second = int(match[1]), int(match[2] or 0), round(float(match[3] or 0))
    valid = minute < 60 and second <= 60 and (hour <= 12 or not match[4])
    if match[4]:
        hour = hour % 12 + (12 if match[4] == "p" else 0)
    seconds = hour * 3600 + minute * 60 + second
    offset = 0.0 if match[5] else np.nan
    if match[6]:
        offset = (int(match[7]) * 3600 + int(match[8] or 0) * 60) * int(match[6] + "1")
        valid &= abs(offset) <= 14 * 3600
    return seconds if valid and seconds <= 86400 else np.nan, offset
