"""Typical days: a time series averaged into a daily profile per year, season or month.

A *cycle* is one to three typical days. The total and seasonal forms are those of Jatzeck (2000,
section 5.5.2), and the longer cycles and the load's margin are proposed there (section 5.23).
"""

import calendar
from itertools import chain
from typing import Literal, NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic import model_validator

from ljopt.arrays import Floats, Ints
from ljopt.errors import InputError
from ljopt.readers.clock.calendar import DAY_MINUTES, minute_of_common_year
from ljopt.schema import Amount, Positive, Section
from ljopt.site.calendar.window import Month
from ljopt.site.clock import Clock

# The 186 days from 21 March to 22 September, counted from 0.
_BETWEEN_EQUINOXES = range(79, 265)


class TypicalDays(Section):
    """Settings for sizing on typical (mean) days in place of the whole time series.

    The chosen design is then simulated over the whole series.
    """

    days: Literal["total", "seasonal", "monthly"]
    """Which typical days to use: one for the whole year, one a season, or one a month."""
    seasons: tuple[tuple[Month, ...], ...] | None = None
    """Months of each season, from 1 for January. Defaults to the two halves between equinoxes."""
    load: Literal["mean", "maximum"] = "mean"
    """Statistic that gives the typical load at each time of day. PV and wind use their mean."""
    load_deviations: Amount = 0
    """Number of standard deviations to add to the mean load at each time of day."""
    load_cap_kw: Positive | None = None
    """Cap on the typical load in kW, as if any excess were shed. By default there is none."""
    cycle_hours: Literal[24, 48, 72] = 24
    """Length in hours of each typical period: one day, or two or three that repeat in turn."""

    @model_validator(mode="after")
    def _seasons_make_a_year(self) -> Self:
        if self.seasons is not None and sorted(chain(*self.seasons)) != list(range(1, 13)):
            raise InputError("needs each month from 1 to 12 exactly once.", "seasons")
        return self

    def unused(self) -> dict[str, str]:
        unused = {} if self.days == "seasonal" else {"seasons": "unless days is seasonal"}
        if self.load != "mean":
            unused["load_deviations"] = "with the maximum"
        return unused


class Cycle(NamedTuple):
    """One typical day, or run of days, that stands for the year, a season or a month."""

    name: str
    steps: slice
    """Slice that selects this typical period's time steps from the series of all typical days."""
    weight: float
    """Number of times that this typical period counts towards the totals of the full series."""


class Folding:
    """The mapping from the time steps of a full series to the time steps of its typical days.

    The typical days are laid end to end.
    """

    def __init__(self, settings: TypicalDays, clock: Clock) -> None:
        self._settings = settings
        per_day, days = DAY_MINUTES // clock.step, settings.cycle_hours // 24
        length = days * per_day
        names = _group_names(settings, clock)
        self.slots: Ints = np.empty(len(names), dtype=int)
        """For each time step of the full series, the index of its time step in the typical days."""
        self.periods: list[Cycle] = []
        for number, name in enumerate(dict.fromkeys(names)):
            rows = np.flatnonzero(names == name)
            day, minute = np.divmod(clock.minutes[rows], DAY_MINUTES)
            nth_day = np.unique(day, return_inverse=True)[1]
            self.slots[rows] = number * length + nth_day % days * per_day + minute // clock.step
            if len(np.unique(self.slots[rows])) < length:
                raise InputError(
                    f"needs at least {settings.cycle_hours} h of data for {name}. Use a longer "
                    "record, or fewer or shorter cycles.",
                    "typical_days",
                )
            self.periods.append(
                Cycle(name, slice(number * length, (number + 1) * length), len(rows) / length)
            )
        self._counts = np.bincount(self.slots)
        self.hour_of_day: Floats = np.arange(len(self._counts)) % per_day * clock.step / 60

    def mean(self, series: Floats) -> Floats:
        """A series averaged onto the typical days, with each season's or month's energy preserved.

        Each cycle is rescaled because its days need not stand for equally many days of the record.
        """
        sums = np.bincount(self.slots, series).reshape(len(self.periods), -1)
        means = sums / self._counts.reshape(sums.shape)
        held = means.sum(axis=1) * [period.weight for period in self.periods]
        scale = np.divide(sums.sum(axis=1), held, out=np.ones(len(held)), where=held > 0)
        return np.asarray(means * scale[:, None]).ravel()

    def load(self, load_kw: Floats) -> Floats:
        """Reduce a full load series to the load in kW in each time step of the typical days.

        The settings choose the maximum load, or the mean plus `load_deviations` standard
        deviations. The result is capped at `load_cap_kw`, if that is given.
        """
        settings, by_slot = self._settings, pd.Series(load_kw).groupby(self.slots)
        typical = by_slot.max().to_numpy()
        if settings.load == "mean":
            typical = self.mean(load_kw) + settings.load_deviations * by_slot.std(ddof=0).to_numpy()
        return np.asarray(np.minimum(typical, settings.load_cap_kw or np.inf))


def _group_names(settings: TypicalDays, clock: Clock) -> np.ndarray:
    """Name of the typical period (the year, a season or a month) that represents each time step."""
    days = settings.days
    if settings.seasons:
        names = {
            m: ", ".join(calendar.month_abbr[x] for x in s) for s in settings.seasons for m in s
        }
        return np.array([names[month] for month in range(1, 13)]).take(
            np.asarray(clock.index.month - 1)
        )
    if days == "monthly":
        return np.array(calendar.month_name).take(np.asarray(clock.index.month))
    if days == "seasonal":
        between = np.isin(minute_of_common_year(clock.minutes) // DAY_MINUTES, _BETWEEN_EQUINOXES)
        return np.where(between, "March to September", "September to March")
    return np.full(len(clock.minutes), "the year")
