"""Handle records that leave out 29 February, and typical years made of different years' months."""

from dataclasses import replace

import numpy as np

from ljopt.arrays import Ints
from ljopt.readers.clock.calendar import DAY_MINUTES, in_nominal_year, is_leap_day, without_leap_day
from ljopt.readers.clock.order import in_order
from ljopt.readers.clock.rows import FileRows, Remarks, TimedReadings


def passes_over_leap_day(minutes: Ints) -> bool:
    """Whether time stamps, as written, span a 29 February but have no rows within that day."""
    days = np.arange(minutes.min() // DAY_MINUTES, minutes.max() // DAY_MINUTES + 1) * DAY_MINUTES
    return (
        bool(is_leap_day(days).any()) and not is_leap_day(minutes[minutes % DAY_MINUTES > 0]).any()
    )


def off_the_leap_day(readings: TimedReadings, remarks: Remarks) -> TimedReadings:
    """Move readings that a time zone conversion put on 29 February back to 28 February.

    This is for a record that leaves out 29 February, whose rows came from 1 March. Nothing moves if
    any such row is before noon, or would land on an existing row.
    """
    minutes = readings.minutes
    moved = without_leap_day(minutes, -1)
    is_moved = moved != minutes
    if (
        not is_moved.any()
        or (minutes[is_moved] % DAY_MINUTES < DAY_MINUTES // 2).any()
        or np.isin(moved[is_moved], minutes).any()
    ):
        return readings
    return in_order(replace(readings, seconds=moved * 60), remarks)


def as_typical_year(readings: TimedReadings, rows: FileRows, remarks: Remarks) -> TimedReadings:
    """Move all readings into one nominal year, sorted by date, and drop 29 February."""
    is_leap = is_leap_day(readings.minutes)
    if is_leap.all():
        raise rows.error("it holds only 29 February, which a typical year lacks. Check the dates.")
    if is_leap.any():
        remarks.notes.append("29 February is left out of the typical year.")
    common = readings.take(~is_leap)
    return in_order(replace(common, seconds=in_nominal_year(common.minutes) * 60), remarks)
