"""Join the rows of input files into one series on even steps, in order and in standard time."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ljopt.arrays import Bools, Floats, Ints
from ljopt.errors import InputError
from ljopt.readers.cells.cells import check_size
from ljopt.readers.cells.stamps import DAY_SECONDS, HOUR_SECONDS, NOMINAL_YEAR, Stamps
from ljopt.readers.clock.calendar import (
    DAY_MINUTES,
    even_minutes,
    has_mixed_years,
    index_from,
    is_leap_day,
    minutes_of,
    step_of_one_year,
)
from ljopt.readers.clock.context import StepContext
from ljopt.readers.clock.differencing import READ_AS_TOTALS, differenced
from ljopt.readers.clock.intervals import averaged
from ljopt.readers.clock.order import check_span
from ljopt.readers.clock.rows import FileRows, Remarks, TimedReadings
from ljopt.readers.clock.running_totals import are_totals
from ljopt.readers.clock.steps import to_steps
from ljopt.readers.clock.years import as_typical_year, off_the_leap_day, passes_over_leap_day
from ljopt.readers.clock.zones import standard_offset, to_standard_time
from ljopt.readers.settings import SeriesFile, parse_zone


@dataclass
class Timeline:
    """Columns of values on even time steps, with NaN in steps for which the files have no data."""

    index: pd.DatetimeIndex
    """Start time of each step, in standard time."""
    step_minutes: int
    columns: dict[str, Floats]
    has_dates: bool
    """Whether the series has real dates; false for a typical year or for data with no dates."""
    remarks: Remarks
    instant_minutes: float | None = None
    """Minutes into each step at which values were sampled; None if they are means over the step."""
    were_totals: bool = False
    """Whether the values were worked out from a meter's running totals."""
    has_one_step: bool = True
    """Whether all of the files' rows covered the same length of time."""


def build_timeline(
    files: list[FileRows], settings: SeriesFile, default_step: float | None
) -> Timeline:
    """Join the rows of one or more files on even time steps, with energies turned into powers.

    `default_step` is the step, in hours, for files without dates if the settings give none.
    """
    first = files[0]
    for other in files:
        shared = first.columns.keys() & other.columns.keys()
        if shared & (first.per_step ^ other.per_step):
            raise other.error(
                f"one of this and {first.path.name} holds power, and the other energy in each "
                "step. Give them the same unit."
            )
        marks = {first.marks or "beginning", other.marks or "beginning"}
        same_clock = (other.zone == first.zone or settings.timezone is not None) and (
            len(marks) == 1 or settings.stamps
        )
        if (other.stamps is None) != (first.stamps is None) or not same_clock:
            raise other.error(
                f"its times are not of the same kind as {first.path.name}'s. "
                "If they are of one record, give the timezone and stamps that they share; another "
                "record's wind can go under site.wind."
            )
    names = list(dict.fromkeys(name for rows in files for name in rows.columns))
    values = np.vstack([_value_matrix(rows, names) for rows in files])
    check_size(first.path, len(values))
    if first.stamps is None:
        if any(rows.columns.keys() != first.columns.keys() for rows in files):
            raise first.error(
                "the files have no dates and differ in their columns, so they cannot be joined. "
                "Give the wind's as site.wind."
            )
        return _undated(files, names, values, settings, default_step)
    return _dated(files, names, values, settings)


def _is_energy(files: list[FileRows], names: list[str]) -> Bools:
    """For each column in `names`, whether any file gives it as energy per time step."""
    return np.array([any(name in rows.per_step for rows in files) for name in names])


def _value_matrix(rows: FileRows, names: list[str]) -> Floats:
    """One file's values as a matrix with a column for each name, NaN for those it does not have."""
    absent = np.full(len(rows.lines), np.nan)
    return np.column_stack([rows.columns.get(name, absent) for name in names])


def _undated(
    files: list[FileRows],
    names: list[str],
    values: Floats,
    settings: SeriesFile,
    default: float | None,
) -> Timeline:
    """Build a timeline from values without time stamps, starting at `start` or on 1 January.

    The step is `step_hours`, or else `default` hours, or else the one at which the values make a
    year.
    """
    rows, remarks = files[0], Remarks()
    notes = remarks.notes
    if unused := settings.given("stamps", "date_order"):
        raise InputError(f"has no effect, as {rows.path.name} has no dates. Remove it.", unused[0])
    spanned = int(rows.lines[-1] - rows.lines[0]) + 1
    if len(files) == 1 and not step_of_one_year(len(values)) and step_of_one_year(spanned):
        # The empty rows complete a year, so they are gaps rather than spacing.
        values = pd.DataFrame(values, rows.lines - rows.lines[0]).reindex(range(spanned)).to_numpy()
    if were_totals := rows.may_be_totals and are_totals(values.T, None, rows.heading_hint):
        values = _rises(values, remarks)
    count, stated = len(values), settings.step_hours or default
    step = round(stated * 60) if stated else step_of_one_year(count)
    if step is None:
        raise InputError(
            f"is missing. {rows.path.name} has no dates, and its {count:,} values do not make one "
            "year (8,760 hours or 35,040 quarter-hours, say). Check the series, or give its step.",
            "step_hours",
        )
    if not stated:
        notes.append(
            f"its {count:,} values have no dates, and are read as a year of {step}-minute steps."
        )
    leap_year = count * step == 366 * DAY_MINUTES
    nominal = dt.datetime(2024 if leap_year else NOMINAL_YEAR, 1, 1)  # Both begin on a Monday.
    whole_years = count * step % (365 * DAY_MINUTES) == 0
    minutes = even_minutes(minutes_of(settings.start or nominal), count, step, not whole_years)
    zone = rows.zone
    if settings.timezone is not None:
        zone = dt.timezone(standard_offset(parse_zone(settings.timezone), NOMINAL_YEAR))
    is_energy = _is_energy(files, names) | were_totals
    columns = dict(
        zip(names, np.where(is_energy, values * (60 / step), values).T.copy(), strict=True)
    )
    index = index_from(minutes, zone)
    return Timeline(index, step, columns, bool(settings.start), remarks, were_totals=were_totals)


def _rises(totals: Floats, remarks: Remarks) -> Floats:
    """Convert cumulative meter readings without time stamps to the energy in each time step."""
    remarks.notes.append(READ_AS_TOTALS)
    steps = len(totals) - 1
    if step_of_one_year(len(totals)):  # A year without a closing reading ends in a gap.
        steps += 1
    edges = np.arange(steps + 1) * 3600
    rises = [averaged(differenced(edges[: len(own)], own, remarks), edges) for own in totals.T]
    return np.column_stack(rises)


def _dated(
    files: list[FileRows], names: list[str], values: Floats, settings: SeriesFile
) -> Timeline:
    """Build a timeline from time-stamped values: in standard time, sorted and on even steps."""
    rows, remarks = files[0], Remarks()
    if settings.start:
        raise InputError(
            f"has no effect, as {rows.path.name} has its own dates. Remove it.", "start"
        )

    def error_at(problem: str, row: int) -> InputError:
        for file in files:
            if row < len(file.lines):
                break
            row -= len(file.lines)
        return file.error(problem, row)

    stamps = _ending_at_24(joined_stamps(files))
    lengths = np.asarray(stamps.lengths)
    as_written = TimedReadings(stamps.seconds, values, lengths, np.arange(len(values)), error_at)
    check_span(as_written, 60)
    readings, zone = to_standard_time(as_written, stamps.utc_offsets, rows, settings, remarks)
    was_in_order = not (np.diff(readings.minutes) < 0).any()
    marks = settings.stamps or rows.marks
    if marks is None and settings.data and _begins_a_day(readings.minutes, zone):
        # Converting an index to another zone moves its wall clock, but not what it marks.
        marks = "beginning"
        remarks.notes.append(
            "each time stamp is read as the start of its step; stamps changes that."
        )
    first_and_last_minute = (
        int(as_written.minutes.min() % DAY_MINUTES),
        int(as_written.minutes.max() % DAY_MINUTES),
    )
    is_energy = _is_energy(files, names)
    steps = to_steps(
        readings,
        StepContext(
            rows, settings, is_energy, marks, first_and_last_minute, stamps.has_24, remarks
        ),
    )
    readings = steps.readings
    if passes_over_leap_day(as_written.minutes):
        readings = off_the_leap_day(readings, remarks)
    typical = not stamps.has_year or has_mixed_years(readings.minutes)
    if typical:
        if stamps.has_year and rows.format == "table":
            remarks.notes.append(
                "its months are of different years, so it is read as a typical year."
            )
        readings = as_typical_year(readings, rows, remarks)
    elif not was_in_order:
        remarks.notes.append("its rows were put in time order.")

    check_span(readings, steps.minutes)
    minutes = readings.minutes
    even = np.arange(minutes[0], minutes[-1] + 1, steps.minutes)
    # Many records leave out every 29 February; that is not a gap.
    leap_days = is_leap_day(even)
    if leap_days.any() and not is_leap_day(minutes).any():
        even = even[~leap_days]
        remarks.notes.append("it has no 29 February.")
    table = np.full((len(names), len(even)), np.nan)
    table[:, np.searchsorted(even, minutes)] = readings.values.T
    return Timeline(
        index_from(even, zone),
        steps.minutes,
        dict(zip(names, table, strict=True)),
        not typical,
        remarks,
        steps.instant_minutes,
        steps.were_totals,
        steps.has_one_step,
    )


def joined_stamps(files: list[FileRows]) -> Stamps:
    """Concatenate the time stamps of several files, in the order given."""
    parts = [file.stamps for file in files if file.stamps]
    offsets = [part.utc_offsets for part in parts if part.utc_offsets is not None]
    if 0 < len(offsets) < len(parts):
        raise InputError("needs files that all state their offset from UTC, or none.", "file")
    return Stamps(
        np.concatenate([part.times for part in parts]),
        np.concatenate(offsets) if offsets else None,
        any(part.has_24 for part in parts),
        all(part.has_year for part in parts),
        np.concatenate(
            [np.full(len(x.times), np.nan) if x.lengths is None else x.lengths for x in parts]
        ),
    )


def _ending_at_24(stamps: Stamps) -> Stamps:
    """Move 00:00 stamps a day later (to 24:00) if a file lists midnight last in each date."""
    seconds = stamps.seconds
    spacings = np.diff(seconds)
    way = slice(None, None, -1 if len(spacings) and np.median(spacings) < 0 else 1)
    seconds = seconds[way]
    midnights = np.flatnonzero(seconds % DAY_SECONDS == 0)
    into_day = seconds[midnights - 1] - seconds[midnights]
    ends_day = (
        (midnights > 0) & (into_day >= DAY_SECONDS - 2 * HOUR_SECONDS) & (into_day < DAY_SECONDS)
    )
    if not len(midnights) or ends_day.mean() < 0.9:
        return stamps
    seconds[midnights] += DAY_SECONDS
    return stamps._replace(times=seconds[way].astype("datetime64[s]"), has_24=True)


def _begins_a_day(minutes: Ints, zone: dt.tzinfo | None) -> bool:
    """Whether a time series starts at midnight, in either local standard time or UTC.

    Returns False if the time zone is not known.
    """
    if zone is None or (offset := zone.utcoffset(None)) is None:
        return False
    return int(minutes.min()) % DAY_MINUTES in (0, offset // dt.timedelta(minutes=1) % DAY_MINUTES)
