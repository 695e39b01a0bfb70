"""Detect missing values in a series, and trim or fill the gaps."""

import numpy as np
import pandas as pd

from ljopt.arrays import Bools, Floats, runs
from ljopt.errors import InputError, counted
from ljopt.readers.clock.calendar import DAY_MINUTES
from ljopt.readers.clock.timeline import Timeline
from ljopt.readers.settings import DEFAULT_MAX_GAP_HOURS

FILLED = "had to be filled"
"""Phrase that appears in every note about filled data gaps, so that code can find those notes."""
_MAX_MISSING_SHARE = 0.1
_MAX_INTERPOLATED_HOURS = 2
_NEARBY_DAYS = 7
_SENTINELS = (99, 99.9, 99.99, 999, 999.9, 999.99, 9900, 9999, 9999.9, 99999, 999999, 9999999)


def is_sentinel(values: Floats) -> Bools:
    """Whether each value is a common code for missing data, such as 999 or -9999.

    Callers treat such a value as missing only where it cannot be real.
    """
    return np.isin(np.abs(values), _SENTINELS)


def mask_sentinels(values: Floats) -> None:
    """Replace missing-data codes such as -9999 with NaN, in place, if far from the other values."""
    suspect = is_sentinel(values) & ((values < 0) | (values >= 999))
    others = np.abs(values[~suspect & ~np.isnan(values)])
    is_far = (values > 3 * others.max(initial=0)) | (values < 0)
    # Among a net meter's exports, -99 W is a reading like any other.
    is_far &= ~((values < 0) & (values > 3 * values[~suspect & (values < 0)].min(initial=0)))
    if len(others):
        values[suspect & is_far] = np.nan


def zero_blank_nights(irradiance: Floats, step_minutes: int) -> bool:
    """Fill night-time gaps in irradiance with zero, in place, if a station leaves nights blank.

    Returns whether anything was filled. A night is a gap of under 20 hours between low values, as
    at dusk and dawn.
    """
    missing = np.isnan(irradiance)
    if not 0.25 < missing.mean() < 0.75:
        return False
    starts, lengths = runs(missing)
    padded = np.pad(irradiance, 1)
    is_dim = np.maximum(padded[starts], padded[starts + lengths + 1]) < np.nanmax(irradiance) / 3
    is_night = is_dim & (lengths * step_minutes < 20 * 60)
    if lengths[is_night].sum() < 0.2 * len(irradiance):
        return False
    irradiance[np.flatnonzero(missing)[np.repeat(is_night, lengths)]] = 0
    return True


def trim(timeline: Timeline, names: list[str], max_gap_hours: float | None) -> str | None:
    """Cut long gaps off both ends of a timeline, in place; return a message if any were cut.

    A gap is long if any of the columns in `names` is missing for more than `max_gap_hours`.
    """
    limit = DEFAULT_MAX_GAP_HOURS if max_gap_hours is None else max_gap_hours
    count = len(timeline.index)
    start, end = 0, count
    for name in names:
        known = np.flatnonzero(~np.isnan(timeline.columns[name]))
        if len(known):
            ends = np.array([known[0], count - 1 - known[-1]])
            head, tail = np.where(ends * timeline.step_minutes > limit * 60, ends, 0)
            start, end = max(start, head), min(end, count - tail)
    if end - start in (count, 0) or end < start:
        return None
    timeline.index = timeline.index[start:end]
    timeline.columns = {name: values[start:end] for name, values in timeline.columns.items()}
    return (
        f"values are missing outside {timeline.index[0]:%Y-%m-%d %H:%M} to "
        f"{timeline.index[-1]:%Y-%m-%d %H:%M}, so {count - (end - start):,} steps are left out."
    )


def fill(timeline: Timeline, name: str, file: str, max_gap_hours: float | None) -> str | None:
    """Fill the gaps in one column of a timeline, in place; return a note if there were any.

    A gap of up to two hours is interpolated linearly. A longer one takes the mean of the same date
    and time in the record's other years, or else of the same time of day in the week either side.
    Raises `InputError` for a gap longer than `max_gap_hours`, or, if that is not set, for more than
    a tenth of the values missing.
    """
    values, index, hours = timeline.columns[name], timeline.index, timeline.step_minutes / 60
    missing = np.isnan(values)
    if not missing.any():
        return None
    if missing.all():
        raise InputError(f"every value of {name} is missing. Use another series.", place=file)
    starts, lengths = runs(missing)
    longest, when = lengths.max() * hours, f"{index[starts[lengths.argmax()]]:%Y-%m-%d %H:%M}"
    limit = DEFAULT_MAX_GAP_HOURS if max_gap_hours is None else max_gap_hours
    if longest > limit + 1e-9 or (
        max_gap_hours is None and missing.mean() > _MAX_MISSING_SHARE and missing.sum() > 2
    ):
        raise InputError(
            f"{name} is missing for {missing.mean():.1%} of the time, with a gap of {longest:g} h "
            f"from {when}. Mend the series, or set max_gap_hours to {np.ceil(longest):g} to have "
            "the gaps filled.",
            place=file,
        )
    is_long = missing.copy()
    is_long[missing] = np.repeat(lengths * hours > _MAX_INTERPOLATED_HOURS, lengths)
    if is_long.any():
        values[is_long] = _typical_values(values, index, DAY_MINUTES // timeline.step_minutes)[
            is_long
        ]
    open_, steps = np.isnan(values), np.arange(len(values))
    values[open_] = np.interp(steps[open_], steps[~open_], values[~open_])
    rule = "from other years or nearby days" if is_long.any() else "by a straight line"
    return (
        f"{counted(missing.sum(), 'missing value')} of {name} in {counted(len(starts), 'gap')} "
        f"{FILLED}, the longest ({longest:.3g} h from {when}) {rule}."
    )


def _typical_values(values: Floats, index: pd.DatetimeIndex, per_day: int) -> Floats:
    """Estimate every step's value from the same time in other years, or else on nearby days."""
    series = pd.Series(values)
    moment = ((index.month * 32 + index.day) * 24 + index.hour) * 60 + index.minute
    other_years = series.groupby(moment.to_numpy()).transform("mean")
    days = pd.DataFrame(np.append(values, [np.nan] * (-len(values) % per_day)).reshape(-1, per_day))
    nearby = days.rolling(2 * _NEARBY_DAYS + 1, center=True, min_periods=1).mean()
    nearby = nearby.interpolate(limit_direction="both").to_numpy().ravel()[: len(values)]
    return np.asarray(np.where(other_years.isna(), nearby, other_years))
