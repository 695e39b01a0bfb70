"""Time zones and daylight saving: from stamps as written to one fixed offset."""

import datetime as dt
from collections.abc import Callable

import numpy as np
import pandas as pd

from ljopt.arrays import Bools, Floats, Ints
from ljopt.errors import InputError
from ljopt.readers.settings import SeriesFile, parse_zone


def standard_offset(zone: dt.tzinfo, year: int) -> dt.timedelta:
    """The offset from UTC without daylight saving."""
    return min(zone.utcoffset(dt.datetime(year, month, 1)) or dt.timedelta() for month in (1, 7))


def fills_a_skipped_hour(
    minutes: Ints,
    values: Floats,
    utc_offsets: Floats | None,
    file_zone: dt.tzinfo | None,
    settings: SeriesFile,
) -> Bools:
    """For each row, whether it is an empty one that stands for a time that the clocks skipped.

    With no zone named, those are an empty hour at a time when clocks change, in stamps that show
    daylight saving once they are without it.
    """
    is_empty, none = np.isnan(values).all(axis=1), np.zeros(len(minutes), bool)
    zone = file_zone if settings.timezone is None else parse_zone(settings.timezone)
    if utc_offsets is not None or isinstance(zone, dt.timezone) or not is_empty.any():
        return none
    clock = _clock(minutes)
    if zone is not None:
        return np.asarray(
            is_empty & clock.tz_localize(zone, ambiguous=none, nonexistent="NaT").isna()
        )
    skipped = is_empty & _may_change(clock)
    if _evident_saving(minutes, clock, []).any():
        return none
    return skipped if _evident_saving(minutes[~skipped], clock[~skipped], []).any() else none


def _clock(minutes: Ints) -> pd.DatetimeIndex:
    return pd.DatetimeIndex((minutes * 60).astype("datetime64[s]"))


def _may_change(clock: pd.DatetimeIndex) -> Bools:
    """Whether each time is one at which clocks change: early on a Sunday, in spring or autumn."""
    return np.asarray(
        (clock.day_of_week == 6) & (clock.hour <= 4) & clock.month.isin((3, 4, 9, 10, 11))
    )


def to_standard_time(
    minutes: Ints,
    utc_offsets: Floats | None,
    file_zone: dt.tzinfo | None,
    settings: SeriesFile,
    notes: list[str],
    error: Callable[[str, int], InputError],
) -> tuple[Ints, dt.tzinfo | None]:
    """Stamps without daylight saving, and their fixed zone if it is known."""
    zone = file_zone if settings.timezone is None else parse_zone(settings.timezone)
    clock = _clock(minutes)
    if utc_offsets is not None:
        offsets = (utc_offsets // 60).astype("int64")
    elif zone is None:
        return minutes - _evident_saving(minutes, clock, notes), None
    elif isinstance(zone, dt.timezone):
        return minutes, zone
    else:
        # Of the two readings of a doubled hour, the first is still in summer time.
        newest_first = minutes[0] > minutes[-1]
        in_summer = ~clock.duplicated("last" if newest_first else "first")
        local = clock.tz_localize(zone, ambiguous=in_summer, nonexistent="NaT")
        if local.hasnans:
            row = int(np.argmax(local.isna()))
            raise error(
                f"clocks in {zone} skip {clock[row]:%Y-%m-%d %H:%M}, so these stamps do not "
                "follow daylight saving. Give timezone as hours from UTC, such as -7.",
                row,
            )
        offsets = ((clock - local.tz_convert(None)) // pd.Timedelta(minutes=1)).to_numpy("int64")
    standard = int(offsets.min())
    if zone is not None:
        standard = standard_offset(zone, clock[0].year) // dt.timedelta(minutes=1)
    if np.ptp(offsets):
        notes.append("daylight saving was taken out of its time stamps.")
    return minutes - offsets + standard, dt.timezone(dt.timedelta(minutes=standard))


def _evident_saving(minutes: Ints, clock: pd.DatetimeIndex, notes: list[str]) -> Ints:
    """Minutes of daylight saving in each row, where an hour is skipped and another is doubled."""
    none = np.zeros_like(minutes)
    if len(minutes) < 3:
        return none
    forward = slice(None, None, -1 if minutes[0] > minutes[-1] else 1)
    steps = np.diff(minutes[forward])
    jumps = steps - int(np.median(steps))
    changes = np.flatnonzero(_may_change(clock[forward][1:]) & (np.abs(jumps) == 60))
    signs = jumps[changes]
    if not (signs < 0).any() or (signs[1:] == signs[:-1]).any():
        return none
    # A lone step back may be a row that was pasted twice; summer must be on record to confirm it.
    if len(changes) == 1 and np.ptp(minutes) > 300 * 1440:
        return none
    saving = none.copy()
    saving[changes + 1] = signs
    saving = np.cumsum(saving)
    notes.append(
        "its stamps skip or double an hour when clocks change, so daylight saving was taken out."
    )
    return np.asarray(saving - saving.min())[forward]
