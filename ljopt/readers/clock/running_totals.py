"""Detect whether meter values are running (cumulative) totals or the energy of each step."""

import numpy as np

from ljopt.arrays import Floats, Ints
from ljopt.readers.cells.stamps import DAY_SECONDS, HOUR_SECONDS
from ljopt.readers.clock.rows import HeadingHint

_MIN_RISES = 20
# An hourly total that is reset every day, and is never idle, rises 23 times for each fall.
_RISES_PER_FALL = 15


def are_totals(columns: Floats, seconds: Ints | None, heading_hint: HeadingHint) -> bool:
    """Whether meter series are running (cumulative) totals, judged by how their values rise.

    `columns` holds one series in each row, in time order. A series that stands still, as an idle
    tariff's register does, counts if another is plainly a total.
    """

    def is_total(values: Floats) -> bool:
        if heading_hint == "load" and seconds is not None and _is_synthetic_load(values, seconds):
            return False
        if _keeps_rising(values, heading_hint == "total"):
            return True
        time = None if seconds is None else daily_reset_time(values, seconds)
        # A load can have that shape too, but it would hardly drop just at midnight.
        return time is not None and bool(
            heading_hint == "total" or _seconds_apart(time, 0) <= HOUR_SECONDS
        )

    found = [is_total(values) for values in columns]
    return any(found) and all(
        own or _hardly_falls(x) for own, x in zip(found, columns, strict=True)
    )


def _is_synthetic_load(values: Floats, seconds: Ints) -> bool:
    """Whether values look like a synthetic load: one day repeated, or a slow, even ramp.

    The ramp must grow by less than half over more than 300 days.
    """
    per_day = int(np.searchsorted(seconds, seconds[0] + DAY_SECONDS))
    if len(values) >= 2 * per_day and np.mean(values[per_day:] == values[:-per_day]) > 0.99:
        return True
    rises = np.diff(values)[np.diff(values) > 0]
    is_even = len(rises) > 0 and np.ptp(rises) <= max(np.median(rises), 1e-3)
    return bool(is_even and np.ptp(seconds) > 300 * DAY_SECONDS and values[-1] < 1.5 * values[0])


def _keeps_rising(values: Floats, is_called_total: bool) -> bool:
    """Whether values in time order keep rising, apart from a few resets and bad readings."""
    values = values[~np.isnan(values)]
    changes = np.diff(values)
    rises, falls = changes[changes > 0], np.flatnonzero(changes < 0)
    if len(rises) < max(6, len(changes) // 500):
        return False
    if _is_row_counter(values, rises) and not is_called_total:
        return False
    if not len(falls):
        return bool(len(rises) >= _MIN_RISES or values[0] > 100 * np.median(rises))
    is_reset = values[falls + 1] < values[falls] / 4
    is_rounding = -changes[falls] < np.median(rises) / 4
    unexplained = int(np.count_nonzero(~is_reset & ~is_rounding))
    rises_needed = max(_MIN_RISES, _RISES_PER_FALL * len(falls))
    return len(rises) >= rises_needed and unexplained <= 1 + len(rises) // 50


def daily_reset_time(values: Floats, seconds: Ints) -> int | None:
    """Time of day at which a daily running total resets, in seconds after midnight.

    Returns None unless the values only rise or stand still between such resets.
    """
    is_known = ~np.isnan(values)
    values, seconds = values[is_known], seconds[is_known]
    changes = np.diff(values)
    is_rise, falls = changes > 0, np.flatnonzero(changes < 0)
    # A load that steps up and is switched off has no runs of rises.
    if len(falls) < 2 or (is_rise[1:] & is_rise[:-1]).sum() < len(falls):
        return None
    times = seconds[falls + 1] % DAY_SECONDS
    usual = int(np.sort(times)[len(times) // 2])
    is_reset = (values[falls + 1] < values[falls] / 2) & (
        _seconds_apart(times, usual) <= HOUR_SECONDS
    )
    stands_before = (changes[falls - 1] == 0).mean() > 0.5
    if is_reset.mean() < 0.95 or (_is_row_counter(values, changes[is_rise]) and not stands_before):
        return None
    return usual


def _seconds_apart(times: Ints | int, other: int) -> Ints:
    """Seconds between two times of day, measured the shorter way round the clock."""
    return np.asarray(np.abs((times - other + DAY_SECONDS // 2) % DAY_SECONDS - DAY_SECONDS // 2))


def _is_row_counter(values: Floats, rises: Floats) -> bool:
    """Whether a column looks like row or hour numbers, rather than a meter's running total.

    Such numbers start near zero and rise by equal amounts, which a real meter never does.
    """
    return bool(np.ptp(rises) <= 1e-9 * rises[0] and values.min() <= rises[0] * (1 + 1e-9))


def _hardly_falls(values: Floats) -> bool:
    """Whether a series mostly rises, with at most about one fall for every three rises."""
    changes = np.diff(values[~np.isnan(values)])
    return bool(3 * np.count_nonzero(changes < 0) <= np.count_nonzero(changes > 0) + 3)
