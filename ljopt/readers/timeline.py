"""Put rows on an even clock: in order, in standard time, each marking the start of its step."""

import calendar
import datetime as dt
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ljopt.arrays import Floats, Ints
from ljopt.errors import InputError, counted
from ljopt.readers.grid import MAX_ROWS, check_size
from ljopt.readers.record import Rows
from ljopt.readers.settings import SeriesFile, parse_zone
from ljopt.readers.stamps import NOMINAL_YEAR, Stamps
from ljopt.readers.zones import fills_a_skipped_hour, standard_offset, to_standard_time

DAY = 1440
STEPS_MINUTES = tuple(minutes for minutes in range(1, 61) if DAY % minutes == 0)


@dataclass
class Timeline:
    """Columns on an even clock, with NaN in steps that the files lack."""

    index: pd.DatetimeIndex
    step_minutes: int
    columns: dict[str, Floats]
    has_dates: bool
    instant_minutes: float | None = None
    """How far into each step its values were measured, if they are not means over it."""
    notes: list[str] = field(default_factory=list)


def arrange(files: list[Rows], settings: SeriesFile, default_step: float | None) -> Timeline:
    """Join the rows of one or more files."""
    first = files[0]
    for other in files:
        shared = first.columns.keys() & other.columns.keys()
        if shared & (first.per_step ^ other.per_step):
            raise other.error(
                f"one of this and {first.path.name} holds power, and the other energy in each "
                "step. Give them the same unit."
            )
        same_clock = other.zone == first.zone and (other.marks == first.marks or settings.stamps)
        if (other.stamps is None) != (first.stamps is None) or not same_clock:
            raise other.error(
                f"its times are not of the same kind as {first.path.name}'s. "
                "List only files that make one record; another's wind can go under site.wind."
            )
    names = list(dict.fromkeys(name for rows in files for name in rows.columns))
    values = np.vstack([_block(rows, names) for rows in files])
    check_size(first.path, len(values))
    if first.stamps is None:
        if any(rows.columns.keys() != first.columns.keys() for rows in files):
            raise first.error(
                "the files have no dates and differ in their columns, so they cannot be joined. "
                "Give the wind's as site.wind."
            )
        timeline = _undated(files, names, values, settings, default_step)
    else:
        timeline = _dated(files, names, values, settings)
    for name in {name for rows in files for name in rows.per_step} & set(names):
        timeline.columns[name] *= 60 / timeline.step_minutes
    return timeline


def _block(rows: Rows, names: list[str]) -> Floats:
    absent = np.full(len(rows.lines), np.nan)
    return np.column_stack([rows.columns.get(name, absent) for name in names])


def step_of_one_year(count: int) -> int | None:
    """The step in minutes at which `count` values make one year."""
    return next((m for m in STEPS_MINUTES if count * m in (365 * DAY, 366 * DAY)), None)


def index_from(minutes: Ints, zone: dt.tzinfo | None = None) -> pd.DatetimeIndex:
    return pd.DatetimeIndex((minutes * 60).astype("datetime64[s]")).tz_localize(zone)


def minutes_of(moment: dt.datetime) -> int:
    return int(np.datetime64(moment, "m").astype("int64"))


def is_leap_day(minutes: Ints) -> np.ndarray:
    index = index_from(minutes)
    return np.asarray((index.month == 2) & (index.day == 29))


def even_minutes(start: int, count: int, step: int, leap_days: bool) -> Ints:
    """The starts of `count` steps, passing over each 29 February unless `leap_days`."""
    spare = 0 if leap_days else (count * step // (365 * DAY) + 1) * DAY // step
    minutes = start + step * np.arange(count + spare)
    return minutes if leap_days else minutes[~is_leap_day(minutes)][:count]


def _undated(
    files: list[Rows], names: list[str], values: Floats, settings: SeriesFile, default: float | None
) -> Timeline:
    rows, notes = files[0], []
    for key in settings.given("stamps", "date_order"):
        raise InputError(f"has no effect, as {rows.path.name} has no dates. Remove it.", key)
    spanned = int(rows.lines[-1] - rows.lines[0]) + 1
    if len(files) == 1 and not step_of_one_year(len(values)) and step_of_one_year(spanned):
        # The empty rows complete a year, so they are gaps rather than spacing.
        values = pd.DataFrame(values, rows.lines - rows.lines[0]).reindex(range(spanned)).to_numpy()
    count, stated = len(values), settings.step_hours or default
    step = round(stated * 60) if stated else step_of_one_year(count)
    step = step if settings.step_hours else rows.step_minutes or step
    if step is None:
        raise InputError(
            f"is missing. {rows.path.name} has no dates, and its {count:,} values do not make one "
            "year (8,760 hours or 35,040 quarter-hours, say). Check the series, or give its step.",
            "step_hours",
        )
    if not stated and not rows.step_minutes:
        notes.append(
            f"its {count:,} values have no dates, and are read as a year of {step}-minute steps."
        )
    leap_year = count * step == 366 * DAY
    nominal = dt.datetime(2024 if leap_year else NOMINAL_YEAR, 1, 1)  # Both begin on a Monday.
    whole_years = count * step % (365 * DAY) == 0
    minutes = even_minutes(minutes_of(settings.start or nominal), count, step, not whole_years)
    zone = rows.zone
    if settings.timezone is not None:
        zone = dt.timezone(standard_offset(parse_zone(settings.timezone), NOMINAL_YEAR))
    columns = dict(zip(names, values.T.copy(), strict=True))
    return Timeline(index_from(minutes, zone), step, columns, bool(settings.start), notes=notes)


def _dated(files: list[Rows], names: list[str], values: Floats, settings: SeriesFile) -> Timeline:
    rows, notes = files[0], list[str]()
    if settings.start:
        raise InputError(
            f"has no effect, as {rows.path.name} has its own dates. Remove it.", "start"
        )

    def error(problem: str, row: int) -> InputError:
        row = source[row]
        for file in files:
            if row < len(file.lines):
                break
            row -= len(file.lines)
        return file.error(problem, row)

    stamps = _joined([file.stamps for file in files if file.stamps])
    # Stamps such as 00:59:59 and 01:00:02 both mean the hour.
    minutes = (stamps.times.astype("datetime64[s]").astype("int64") + 30) // 60
    source = np.flatnonzero(
        ~fills_a_skipped_hour(minutes, values, stamps.utc_offsets, rows.zone, settings)
    )
    minutes, values = minutes[source], values[source]
    offsets = None if stamps.utc_offsets is None else stamps.utc_offsets[source]
    stamps = Stamps(stamps.times[source], offsets, stamps.has_24, stamps.has_year)
    minutes, zone = to_standard_time(minutes, offsets, rows.zone, settings, notes, error)
    step = _step(minutes, rows, settings)
    marks = settings.stamps or rows.marks
    if marks is None and settings.data and _begins_a_day(minutes, zone):
        # Converting an index to another zone moves its wall clock, but not what it marks.
        marks = "beginning"
        notes.append("each time stamp is read as the start of its step; stamps changes that.")
    minutes, instant = _step_starts(minutes, step, stamps, marks, notes)
    typical = rows.typical or not stamps.has_year or _has_mixed_years(minutes)
    origin = np.arange(len(minutes))
    if typical:
        if stamps.has_year and rows.format == "table":
            notes.append("its months are of different years, so it is read as a typical year.")
        origin = np.flatnonzero(~is_leap_day(minutes))
        if not len(origin):
            raise rows.error(
                "it holds only 29 February, which a typical year lacks. Check the dates."
            )
        if len(origin) < len(minutes):
            notes.append("29 February is left out of the typical year.")
        minutes = _in_nominal_year(minutes[origin])
    if (np.diff(minutes) < 0).any() and not typical:
        notes.append("its rows were put in time order.")
    order = np.argsort(minutes, kind="stable")
    minutes, origin = minutes[order], origin[order]
    values = values[origin]

    phase = np.bincount(minutes % step).argmax()
    if (uneven := minutes % step != phase).any():
        raise error(
            f"this row falls between the {step}-minute steps of the others. "
            "Correct it, or resample the series to one step.",
            origin[np.argmax(uneven)],
        )
    repeats = np.flatnonzero(np.diff(minutes) == 0) + 1
    if len(repeats):
        # Rows of one time may hold different quantities, so each takes on what the earlier have.
        earlier = pd.DataFrame(values).groupby(minutes).ffill().to_numpy()
        new, old = values[repeats], earlier[repeats - 1]
        same = np.isclose(new, old, rtol=1e-12, atol=0) | np.isnan(new) | np.isnan(old)
        if not same.all():
            row = repeats[np.argmin(same.all(axis=1))]
            raise error(
                f"the step from {index_from(minutes[[row]])[0]:%Y-%m-%d %H:%M} appears twice, "
                "with different values. Remove one row, or if clocks changed then, give the "
                "zone's name as timezone.",
                origin[row],
            )
        if idle := np.count_nonzero((np.isnan(new) | ~np.isnan(old)).all(axis=1)):
            notes.append(f"{counted(idle, 'repeated row')} had to be dropped.")
        last = np.append(np.diff(minutes) > 0, True)
        minutes, values = minutes[last], earlier[last]

    if (minutes[-1] - minutes[0]) // step >= min(MAX_ROWS, 100 * len(minutes) + 1_000_000):
        raise error(
            "the dates span far more steps than there are rows. Check this date and the first.",
            origin[-1],
        )
    even = np.arange(minutes[0], minutes[-1] + 1, step)
    # Many records leave out every 29 February; that is not a gap.
    leap_days = is_leap_day(even)
    if leap_days.any() and not is_leap_day(minutes).any():
        even = even[~leap_days]
        notes.append("it has no 29 February.")
    table = np.full((len(names), len(even)), np.nan)
    table[:, np.searchsorted(even, minutes)] = values.T
    columns = dict(zip(names, table, strict=True))
    return Timeline(index_from(even, zone), step, columns, not typical, instant, notes)


def _joined(parts: list[Stamps]) -> Stamps:
    offsets = [part.utc_offsets for part in parts if part.utc_offsets is not None]
    if 0 < len(offsets) < len(parts):
        raise InputError("needs files that all state their offset from UTC, or none.", "file")
    return Stamps(
        np.concatenate([part.times for part in parts]),
        np.concatenate(offsets) if offsets else None,
        any(part.has_24 for part in parts),
        all(part.has_year for part in parts),
    )


def _step(minutes: Ints, rows: Rows, settings: SeriesFile) -> int:
    """The commonest spacing of the stamps."""
    stated = round(settings.step_hours * 60) if settings.step_hours else None
    spacings, counts = np.unique(np.diff(np.unique(minutes)), return_counts=True)
    step = int(spacings[counts.argmax()]) if len(counts) else rows.step_minutes or stated
    if step is None:
        raise rows.error("it holds only one time, so it is not a series. Give more rows.")
    if step not in STEPS_MINUTES:
        raise rows.error(
            f"its rows are {step:,} minutes apart, but a step must be 1 to 60 minutes and divide "
            "a day. Export the data hourly or finer."
        )
    if stated not in (None, step):
        raise InputError(
            f"is {settings.step_hours:g}, but the rows of {rows.path.name} are {step} minutes "
            "apart. Remove it; site.simulation_step_hours resamples.",
            "step_hours",
        )
    return step


def _begins_a_day(minutes: Ints, zone: dt.tzinfo | None) -> bool:
    """Whether stamps in a known zone begin at midnight, in its standard time or in UTC."""
    if zone is None or (offset := zone.utcoffset(None)) is None:
        return False
    return int(minutes.min()) % DAY in (0, offset // dt.timedelta(minutes=1) % DAY)


def _step_starts(
    minutes: Ints, step: int, stamps: Stamps, marks: str | None, notes: list[str]
) -> tuple[Ints, float | None]:
    """The start of each row's step, and for instants, how far into the step they fall."""
    if marks is None:
        clock = (stamps.times.astype("datetime64[s]").astype("int64") + 30) // 60
        first, last = clock.min() % DAY, clock.max() % DAY
        if (
            stamps.has_24
            or (first == step and last == 0)
            or (first == step - 1 > 1 and last == DAY - 1)
        ):
            marks = "ending"
        else:
            marks = "instant" if (clock % step * 2 == step).all() else "beginning"
        meaning = (
            "the middle" if marks == "instant" else "the end" if marks == "ending" else "the start"
        )
        notes.append(f"each time stamp is read as {meaning} of its step; stamps changes that.")
    if marks == "ending":
        inclusive = step > 2 and ((minutes + 1) % step == 0).all()  # 00:59 for the first hour.
        return minutes - step + int(inclusive), None
    if marks == "instant":
        into = int(np.bincount(minutes % step).argmax())
        return minutes - into, float(into)
    return minutes, None


def _has_mixed_years(minutes: Ints) -> bool:
    """Whether the rows are of several years, and yet pass through the calendar just once."""
    if np.ptp(minutes) <= 366 * DAY:
        return False
    distinct = np.unique(minutes[~is_leap_day(minutes)])
    in_year = np.unique(minute_of_common_year(distinct))
    return len(in_year) == len(distinct) and len(np.unique(in_year // DAY)) > 330


def _in_nominal_year(minutes: Ints) -> Ints:
    return minutes_of(dt.datetime(NOMINAL_YEAR, 1, 1)) + minute_of_common_year(minutes)


def minute_of_common_year(minutes: Ints) -> Ints:
    """Minutes since 1 January in a year of 365 days. 29 February counts as the 28th."""
    years = minutes.astype("datetime64[m]").astype("datetime64[Y]")
    into_year = minutes - years.astype("datetime64[m]").astype("int64")
    distinct, which = np.unique(years.astype("int64") + 1970, return_inverse=True)
    leap = np.array([calendar.isleap(year) for year in distinct], dtype=bool)[which]
    return np.asarray(into_year - DAY * (leap & (into_year >= 59 * DAY)))
