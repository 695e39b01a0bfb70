"""Aligning series of different time zones, steps and years on one time axis, in standard time.

One series, the *leader*, gives the dates. Any other is matched by date where it has the same dates,
and elsewhere by day of the year, with its whole years repeated as needed.
"""

from itertools import pairwise
from math import gcd

import numpy as np
import pandas as pd

from ljopt.arrays import Floats, Ints
from ljopt.errors import InputError
from ljopt.readers.clock.calendar import (
    DAY_MINUTES,
    index_from,
    is_leap_day,
    minute_of_common_year,
    minutes_of,
    without_leap_day,
)
from ljopt.readers.record import Record
from ljopt.site.settings import SimulatedPeriod

YEAR = 365 * DAY_MINUTES
"""Minutes in a year of 365 days."""


class _Series:
    """An input time series, with the start of each time step in minutes of site standard time."""

    def __init__(self, record: Record, utc_offset_minutes: int) -> None:
        index = record.data.index
        self.record, self.step = record, round(record.step_hours * 60)
        own = index.tz_localize(None).as_unit("s").asi8 // 60
        shift = 0 if index.tz is None else utc_offset_minutes
        self.minutes = index.as_unit("s").asi8 // 60 + shift
        if (np.diff(own) > self.step).any():  # It has no 29 February, and gains none by its zone.
            self.minutes = without_leap_day(self.minutes, self.minutes[0] - own[0])
        self.years = years_in(own, self.step)

    @property
    def span(self) -> str:
        """A phrase for messages that gives the record's name, start and end."""
        first, end = index_from(self.minutes[[0, -1]] + [0, self.step])
        return f"{self.record.name} runs from {first:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"


def years_in(minutes: Ints, step: int) -> float:
    """Length in years of a record whose steps start at `minutes` and last `step` minutes.

    Whole years give a whole number, with or without their leap days.
    """
    common = np.count_nonzero(~is_leap_day(minutes)) * step
    return common / YEAR if common and common % YEAR == 0 else len(minutes) * step / YEAR


def _in_common_years(minutes: Ints) -> Ints:
    """Times converted to minutes since 1970 in a calendar whose years all have 365 days."""
    years = minutes.astype("datetime64[m]").astype("datetime64[Y]").astype("int64")
    return np.asarray(years * YEAR + minute_of_common_year(minutes))


class Clock:
    """The simulation's time steps, and the rows of each input record that fall in them.

    The leader is the shortest of the `records` if that is under a year, and otherwise the first of
    those with the most whole years. The load, if there is one, comes first so that it leads where
    it can. The `weekly` records, such as loads and prices, keep their weekdays when moved to
    another year.
    """

    def __init__(
        self,
        records: list[Record],
        weekly: list[Record],
        utc_offset_minutes: int,
        step_hours: float | None,
        period: SimulatedPeriod | None,
    ) -> None:
        series = [_Series(record, utc_offset_minutes) for record in records]
        shortest = min(series, key=lambda s: s.years)
        leader = shortest if shortest.years < 1 else max(series, key=lambda s: int(s.years))
        self.step = round(step_hours * 60) if step_hours else min(s.step for s in series)
        """Length of a step, in minutes."""
        self.notes: list[str] = []
        self.minutes = self._steps(leader, period)
        """Start of each step, in minutes since 1970 in the site's standard time."""
        self.index: pd.DatetimeIndex = index_from(self.minutes)
        self.hour_of_day = self.minutes % DAY_MINUTES / 60
        self.has_dates = leader.record.has_dates
        self.limited_by = "site.period" if period else leader.record.name
        """Name of the series, or the config key, that sets the length of the simulation."""
        whole = (
            period is None and len(self.minutes) * self.step == len(leader.minutes) * leader.step
        )
        self.years = leader.years if whole else years_in(self.minutes, self.step)
        self._rows = {s.record: self._match(s, leader, s.record in weekly) for s in series}

    def year_slices(self) -> list[slice]:
        """A slice of steps for each whole year from the start, and one for any steps left over."""
        first = self.index[0]
        ends = [first + pd.DateOffset(years=n) for n in range(1, int(self.years) + 1)]
        edges = np.unique([0, *self.index.searchsorted(ends), len(self.index)])
        return [slice(*pair) for pair in pairwise(edges.tolist())]

    def resampled(self, values: Floats, record: Record) -> Floats:
        """Average the `values` of the input series `record` over each simulation time step.

        Each value is taken as constant within its own step.
        """
        return np.asarray(values[self._rows[record]].mean(axis=1))

    def _steps(self, leader: _Series, period: SimulatedPeriod | None) -> Ints:
        """Start time in minutes of each of the simulation's time steps.

        The steps span `period` if it is given, and otherwise the whole of the series `leader`.
        """
        unit = gcd(leader.step, self.step)
        fine = (leader.minutes[:, None] + np.arange(0, leader.step, unit)).ravel()
        if period:
            start = minutes_of(period.start)
            end = start + round(period.days * DAY_MINUTES)
            if start < fine[0] or end > fine[-1] + unit:
                raise InputError(f"is outside the record: {leader.span}. Move it.", "period")
            fine = fine[(fine >= start) & (fine < end)]
        per_step = self.step // unit
        if len(fine) < per_step:
            raise InputError(f"has less than one step to simulate: {leader.span}. Give it more.")
        if spare := len(fine) % per_step:
            self.notes.append(f"The last {spare * unit} minutes fill no step, and are left out.")
        return np.asarray(fine[: len(fine) - spare : per_step])

    def _match(self, series: _Series, leader: _Series, keeps_weekdays: bool) -> Ints:
        """Find the rows of the input `series` that fall in each of the simulation's time steps.

        The result has a column for each equal part of a step. Adds a note for each way in which the
        series is moved, repeated or resampled.
        """
        name = series.record.name
        unit = gcd(self.step, series.step, int(series.minutes[0] - self.minutes[0]))
        wanted = (self.minutes[:, None] + np.arange(0, self.step, unit)).ravel()
        rows = _containing(series.minutes, series.step, wanted)
        both_dated = series.record.has_dates and leader.record.has_dates
        if series is not leader and not both_dated:
            rows[:] = -1
        if (elsewhere := rows < 0).any():
            rows[elsewhere] = _by_day_of_year(
                series, wanted[elsewhere], keeps_weekdays and both_dated
            )
            if (rows < 0).any():
                raise InputError(
                    f"has series that cover different times: {series.span}, but {leader.span}. "
                    "Use a whole year of one, or choose a time that both cover with period."
                )
            if series.record.has_dates and elsewhere.any():
                hours = np.count_nonzero(elsewhere) * unit / 60
                how = "weekday and season" if keeps_weekdays and both_dated else "day of the year"
                part = "" if elsewhere.all() else f", for the {hours:,g} h that it lacks,"
                self.notes.append(f"{name} is matched to {leader.record.name}{part} by {how}.")
        if series.years < int(leader.years) and series.years >= 1:
            self.notes.append(
                f"{name} repeats over the {leader.years:.3g} years of {leader.record.name}."
            )
        if series.step != self.step:
            how = "averaged" if series.step < self.step else "held constant"
            self.notes.append(
                f"{name} is {how} from {series.step}-minute to {self.step}-minute steps."
            )
        return rows.reshape(len(self.minutes), -1)


def _containing(starts: Ints, step: int, moments: Ints) -> Ints:
    """Index of the step that contains each moment, or -1 where none does. Times are in minutes."""
    rows = np.searchsorted(starts, moments, side="right") - 1
    return np.where((rows >= 0) & (moments < starts[rows] + step), rows, -1)


def _by_day_of_year(series: _Series, moments: Ints, keeps_weekdays: bool) -> Ints:
    """Row of `series` at the same day of the year and time as each moment, or -1 if it has none.

    With `keeps_weekdays`, the row moves to the nearest day that is the same day of the week.
    """
    common = np.flatnonzero(~is_leap_day(series.minutes))
    if not len(common):
        return np.full(len(moments), -1)
    starts = _in_common_years(series.minutes[common])
    cycle = max(int(series.years), 1) * YEAR
    found = _containing(
        starts, series.step, starts[0] + (_in_common_years(moments) - starts[0]) % cycle
    )
    rows = np.where(found < 0, -1, common[found])
    if keeps_weekdays:
        days = (moments // DAY_MINUTES - series.minutes[rows] // DAY_MINUTES + 3) % 7 - 3
        # The nearest such weekday, or at either end of the record, the next nearest.
        for shift in (days - 7 * np.sign(days), days):
            moved = _containing(
                series.minutes, series.step, series.minutes[common[found]] + shift * DAY_MINUTES
            )
            rows = np.where((found >= 0) & (moved >= 0), moved, rows)
    return rows
