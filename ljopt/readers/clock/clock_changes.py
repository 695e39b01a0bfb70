"""Find where a file's time stamps change to or from daylight saving time.

Utilities do not all move their clocks at the official hour. Some skip or double the hour before or
after it, and those that number a day's hours from 1 to 23 or 25 do so, in effect, at midnight. So
the moment is found in the stamps: a gap of an hour in spring, and a step back in autumn.
"""

import datetime as dt
from enum import Enum
from typing import NamedTuple

import numpy as np
import pandas as pd

from ljopt.arrays import Bools, Ints, sorted_distinct
from ljopt.readers.cells.stamps import DAY_SECONDS, HOUR_SECONDS
from ljopt.readers.clock.calendar import format_time
from ljopt.readers.clock.rows import TimedReadings

_NEAR_SECONDS = 2 * HOUR_SECONDS
_FAR_SECONDS = 10**12


class ClockChange(NamedTuple):
    """One change of a time zone's clocks, such as the start or end of daylight saving."""

    at: int
    """Local time that the clocks show just before they change, in seconds since 1970."""
    before: int
    """Offset from UTC before the clocks change, in seconds east."""
    after: int
    """Offset from UTC after the clocks change, in seconds east."""

    @property
    def shift(self) -> int:
        """Seconds by which the clocks move: positive in spring and negative in autumn."""
        return self.after - self.before

    @property
    def day_end(self) -> int:
        """Midnight that ends the day of the clock change, in local seconds since 1970."""
        # Clocks that go back at midnight lengthen the day before it.
        within_day = self.at - 1 if self.shift < 0 else self.at
        return (within_day // DAY_SECONDS + 1) * DAY_SECONDS

    @property
    def date(self) -> str:
        """Local date of the clock change, as `YYYY-MM-DD`."""
        return format_time(self.day_end - 1)[:10]


class StampEvidence(Enum):
    """Whether a file's time stamps confirm a clock change, contradict it, or cannot tell."""

    SHOWN = "exactly an hour is skipped or doubled"
    SILENT = "the stamps are too few there to tell"
    CONTRADICTED = "the stamps run straight through"


class ChangeFinding(NamedTuple):
    """How a file's time stamps behave around one change to or from daylight saving."""

    change: ClockChange
    evidence: StampEvidence
    rows: Ints
    """Indices of the rows near the clock change, oldest first."""
    is_after: Bools
    """Mask of the rows near the clock change whose time stamps use the new offset from UTC."""
    skipped: Ints
    """Indices of the rows stamped in the hour that is skipped when the clocks go forward."""


def utc_offsets(zone: dt.tzinfo, utc_seconds: Ints) -> Ints:
    """A time zone's offset from UTC, in seconds east, at each UTC time in seconds since 1970."""
    utc = pd.DatetimeIndex(utc_seconds.astype("datetime64[s]"))
    local = utc.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    return np.asarray(local.as_unit("s").asi8 - utc_seconds)


def changes_of(zone: dt.tzinfo, first: int, last: int) -> list[ClockChange]:
    """List a time zone's clock changes from two days before `first` to two days after `last`.

    Both times are in seconds since 1970. Each change is located to the quarter-hour.
    """
    days = np.arange(first // DAY_SECONDS - 2, last // DAY_SECONDS + 3) * DAY_SECONDS
    offsets = utc_offsets(zone, days)
    changed = np.flatnonzero(np.diff(offsets))
    quarters = days[changed, None] + np.arange(97) * 900
    is_new = utc_offsets(zone, quarters.ravel()).reshape(-1, 97) != offsets[changed, None]
    moments = days[changed] + is_new.argmax(axis=1) * 900
    return [
        ClockChange(int(moment + offsets[day]), int(offsets[day]), int(offsets[day + 1]))
        for day, moment in zip(changed, moments, strict=True)
    ]


class WallClock:
    """A file's local time stamps as written, for comparison with time zones' clock changes."""

    def __init__(self, readings: TimedReadings) -> None:
        spacings = np.diff(readings.seconds)
        spacings = spacings[spacings != 0] if spacings.any() else np.array([HOUR_SECONDS])
        is_coarse = np.median(np.abs(spacings)) >= 270
        self.seconds = readings.minutes * 60 if is_coarse else readings.seconds
        self._is_newest_first = bool(np.median(spacings) < 0)
        self._order = np.argsort(self.seconds, kind="stable")
        self._sorted = self.seconds[self._order]
        self._is_blank = readings.is_blank
        self._is_zero = np.asarray(~np.nan_to_num(readings.values).any(axis=1))

        if self._is_zero.sum() - self._is_blank.sum() <= 12 + len(self.seconds) // 500:
            self._is_blank = self._is_zero  # Zeros this rare are treated as missing values.

    @property
    def span(self) -> tuple[int, int]:
        """Earliest and latest time stamps, in seconds since 1970."""
        return int(self._sorted[0]), int(self._sorted[-1])

    def count_gaps_and_repeats(self) -> tuple[int, int]:
        """Count the signs of daylight saving: one-hour gaps, and repeated or backward stamps."""
        spacings = np.diff(sorted_distinct(self.seconds[~self._is_blank]))
        changes = np.diff(spacings, prepend=spacings[:1], append=spacings[-1:])
        holes = np.count_nonzero((changes[:-1] == HOUR_SECONDS) | (changes[1:] == -HOUR_SECONDS))
        forward = np.diff(self.seconds) * (-1 if self._is_newest_first else 1)
        repeats = np.count_nonzero(forward <= 0) + np.count_nonzero(np.diff(self._sorted) == 0)
        return int(holes), int(repeats)

    def findings(self, zone: dt.tzinfo) -> list[ChangeFinding]:
        """Compare the stamps with each clock change that `zone` has during the record."""
        return [
            self._spring(change) if change.shift > 0 else self._autumn(change)
            for change in changes_of(zone, *self.span)
        ]

    def _around(self, change: ClockChange) -> Ints:
        """Indices of the rows near a daylight saving change, oldest first.

        The rows run from four hours before the change to four hours after the end of that day.
        """
        edges = np.searchsorted(
            self._sorted, [change.at - 2 * _NEAR_SECONDS, change.day_end + 2 * _NEAR_SECONDS]
        )
        rows = np.sort(self._order[slice(*edges)])
        return rows[::-1] if self._is_newest_first else rows

    def _spring(self, change: ClockChange) -> ChangeFinding:
        """Look for the hour that the stamps should skip when the clocks go forward."""
        rows = self._around(change)
        seconds = self.seconds[rows]
        # The skipped hour may have rows that are blank, or failing that, zero.
        for is_zeroed, is_empty in ((False, self._is_blank), (True, self._is_zero)):
            known = sorted_distinct(seconds[~is_empty[rows]])
            hole = _spring_gap(np.concatenate([[-_FAR_SECONDS], known, [_FAR_SECONDS]]), change)
            if hole and (hole[2] or not is_zeroed):
                start, end, is_exact = hole
                evidence = (
                    StampEvidence.SHOWN if is_exact and not is_zeroed else StampEvidence.SILENT
                )
                if is_exact:
                    skipped = (seconds > start) & (seconds < end)
                    return ChangeFinding(change, evidence, rows, seconds > start, rows[skipped])
                first = min(max(change.at, start + 1), end - change.shift)
                skipped = (seconds >= first) & (seconds < first + change.shift)
                return ChangeFinding(change, evidence, rows, seconds >= first, rows[skipped])
        skipped = (seconds >= change.at) & (seconds < change.at + change.shift)
        return ChangeFinding(
            change, StampEvidence.CONTRADICTED, rows, seconds >= change.at, rows[skipped]
        )

    def _autumn(self, change: ClockChange) -> ChangeFinding:
        """Look for the hour that the stamps should repeat when the clocks go back."""
        rows = self._around(change)
        seconds, hour, none = self.seconds[rows], -change.shift, rows[:0]
        times, counts = np.unique(seconds, return_counts=True)
        step = np.median(np.diff(times)) if len(times) > 1 else hour
        backs = np.flatnonzero(np.diff(seconds) <= 0)
        if len(backs) == 1 and _may_change_at(seconds[backs[0]], change):
            back = seconds[backs[0]] - seconds[backs[0] + 1]
            if back < hour:
                evidence = (
                    StampEvidence.SHOWN if back + step >= 0.7 * hour else StampEvidence.SILENT
                )
                return ChangeFinding(change, evidence, rows, np.arange(len(rows)) > backs[0], none)
        # Rows that were sorted or shuffled show it by repeats, of which the first is in summer.
        doubled = times[counts > np.median(counts)] if len(times) else times
        is_second = pd.Series(seconds).groupby(seconds).cumcount().to_numpy() % 2 == 1
        if len(doubled) and np.ptp(doubled) < hour and _may_change_at(doubled[-1], change):
            is_after = (seconds > doubled[-1]) | (np.isin(seconds, doubled) & is_second)
            evidence = StampEvidence.SHOWN if len(doubled) * step >= hour else StampEvidence.SILENT
            return ChangeFinding(change, evidence, rows, is_after, none)
        is_after = (seconds >= change.at) | ((seconds >= change.at - hour) & is_second)
        near = times[np.abs(times - change.at) <= _NEAR_SECONDS]
        runs_through = len(near) * step > 2 * _NEAR_SECONDS
        evidence = StampEvidence.CONTRADICTED if runs_through else StampEvidence.SILENT
        return ChangeFinding(change, evidence, rows, is_after, none)


def _may_change_at(seconds: int, change: ClockChange) -> bool:
    """Whether a time stamp is near enough to a daylight saving change to show the clock's jump.

    It must be within two hours of the change, or of the midnight that follows.
    """
    return min(abs(seconds - change.at), abs(seconds - change.day_end)) <= _NEAR_SECONDS


def _spring_gap(times: Ints, change: ClockChange) -> tuple[int, int, bool] | None:
    """Find the gap that the start of daylight saving leaves in sorted time stamps; None if none.

    Returns the stamps on either side of the gap, in seconds since 1970, and whether exactly the
    skipped hour is missing.
    """
    spacings = np.diff(times)
    holes = [
        i
        for i in np.flatnonzero(spacings > change.shift)
        if (times[i] <= change.at + _NEAR_SECONDS and times[i + 1] >= change.at - HOUR_SECONDS)
        or (times[i] < change.day_end and times[i + 1] >= change.day_end)
    ]
    if not holes:
        return None
    misses = np.maximum(times[:-1] - change.at + 1, change.at + change.shift - times[1:])
    i = holes[int(np.argmin(misses[holes]))]
    beside = spacings[np.clip([i - 1, i + 1], 0, len(spacings) - 1)]
    return int(times[i]), int(times[i + 1]), spacings[i] - change.shift in beside
