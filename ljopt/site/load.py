"""A site's loads: read from a file, or built from a daily profile or a list of appliances."""

import datetime as dt
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ljopt.arrays import Floats
from ljopt.errors import InputError
from ljopt.readers.cells.stamps import NOMINAL_YEAR
from ljopt.readers.clock.calendar import DAY_MINUTES, STEPS_MINUTES
from ljopt.readers.load import ENERGY_KEYS, LoadFile, load_record
from ljopt.readers.monthly import MonthlyTargets
from ljopt.readers.record import Record
from ljopt.schema import Amount, Count, Fraction, Monthly, Months, OneOrMore, Positive, Section
from ljopt.site.calendar.window import Hour, Window, within_hours

_NOISE_KEYS = ("day_noise_fraction", "step_noise_fraction")
_SHAPE_KEYS = ("weekend_kw", "monthly_factors", *_NOISE_KEYS, "seed")
_SHARED_KEYS = ("start", *ENERGY_KEYS, "monthly_peak_kw")


class Appliance(Window):
    """One kind of appliance: how many there are, their power, and when they are on."""

    name: str | None = None
    """A label for the appliance, which changes no result."""
    count: Amount = 1
    """Number of appliances of this kind."""
    power_w: Amount
    """Power that one appliance draws while it is on, in W."""
    hours_per_day: Hour | None = None
    """Number of hours a day that each appliance is on.

    The use is spread evenly over the time range in `hours`, or over the whole day if `hours` is
    left out. Defaults to the whole of that range.
    """
    days_per_week: Annotated[Amount, Field(le=7)] | None = None
    """Days a week on which the appliance is used, spread evenly over the week. Defaults to 7."""

    @model_validator(mode="after")
    def _has_valid_hours(self) -> Self:
        self.at_most_one("days", "days_per_week")
        if not (self.hours or self.hours_per_day is not None):
            raise InputError("needs hours or hours_per_day, to say how long it is on.")
        if (self.hours_per_day or 0) > self._window_shares().sum() + 1e-9:
            raise InputError("is longer than hours allows. Shorten it.", "hours_per_day")
        return self

    def _window_shares(self) -> Floats:
        """For each hour of the day, the fraction that lies within the appliance's hours of use."""
        minutes = within_hours((np.arange(DAY_MINUTES) + 0.5) / 60, self.hours or (0, 24))
        return np.asarray(minutes.reshape(24, 60).mean(axis=1))

    def hourly_kw(self, days: pd.DatetimeIndex) -> Floats:
        """The appliances' total load in kW, with a row for each day and a column for each hour."""
        shape = self._window_shares()
        if self.hours_per_day is not None:
            shape *= self.hours_per_day / (shape.sum() or 1)
        used = self.model_copy(update={"hours": None}).during(days)
        share_of_days = 1 if self.days_per_week is None else self.days_per_week / 7
        return np.outer(used, shape) * self.count * self.power_w / 1000 * share_of_days


class DeferrableLoad(Section):
    """An AC load that can be postponed because it fills a store, such as a pump with a water tank.

    The store starts empty.
    """

    kwh_per_day: Monthly[Amount]
    """Daily energy need of the deferrable load, in kWh: one value, or twelve from January.

    The need is met from the load's own storage, such as a water tank that a pump refills.
    """
    storage_kwh: Amount
    """Size of the deferrable load's storage, such as a water tank, as the kWh needed to fill it."""
    peak_kw: Positive
    """Maximum power that the deferrable load can draw, in kW."""

    @model_validator(mode="after")
    def _peak_covers_daily_energy(self) -> Self:
        if 24 * self.peak_kw < max(self.kwh_per_day):
            raise InputError("is too low to supply kwh_per_day even all day. Raise it.", "peak_kw")
        return self


@dataclass(frozen=True, eq=False, kw_only=True)
class BilledLoad(Record):
    """A load time series that was scaled to match monthly electricity bills.

    It also holds those bills, and the load before scaling.
    """

    shape_kw: Floats
    """The load in kW in each step, before it was fitted to the bills month by month."""
    bills: MonthlyTargets


class Load(LoadFile):
    """An electrical load from a file, data in memory, a daily profile or a list of appliances."""

    daily_kw: tuple[Amount, ...] | None = None
    """One day's load in kW from midnight, in place of a file: 24 values, more for finer steps."""
    appliances: OneOrMore[Appliance] | None = None
    weekend_kw: tuple[Amount, ...] | None = None
    """A Saturday's or Sunday's load in kW, with as many values as `daily_kw`.

    Defaults to `daily_kw`.
    """
    monthly_factors: Months[Amount] | None = None
    """Twelve factors, from January, that multiply each month's load. Each defaults to 1."""
    day_noise_fraction: Fraction = 0
    """Standard deviation of a random factor on each whole day's load, as a fraction of the load."""
    step_noise_fraction: Fraction = 0
    """Standard deviation of a random factor on each step's load, as a fraction of the load."""
    seed: Count = 1
    """Seed of the load's noise, separate from the search's so that every run has the same load."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        self.require_one("file", "data", "daily_kw", "appliances")
        if self.daily_kw is not None:
            if not self.daily_kw or DAY_MINUTES / len(self.daily_kw) not in STEPS_MINUTES:
                raise InputError(
                    f"has {len(self.daily_kw)} values, but a day takes 24, or 48, 96 and so on "
                    "for finer steps.",
                    "daily_kw",
                )
            if self.weekend_kw is not None and len(self.weekend_kw) != len(self.daily_kw):
                raise InputError("needs as many values as daily_kw.", "weekend_kw")
        return self

    def unused(self) -> dict[str, str]:
        if self.file:
            return dict.fromkeys(_SHAPE_KEYS, "with a file")
        if self.data:
            return super().unused() | dict.fromkeys(_SHAPE_KEYS, "with data")
        keys = [key for key in LoadFile.model_fields if key not in _SHARED_KEYS]
        unused = dict.fromkeys(keys, "without a file")
        if self.appliances:
            unused["weekend_kw"] = "with appliances, which have their own days"
        if self.monthly_kwh:
            unused["monthly_factors"] = "with monthly_kwh, which sets each month's energy"
        if not self.given(*_NOISE_KEYS):
            unused["seed"] = "without noise"
        return unused

    @property
    def connected_kw(self) -> float:
        """Total power of all the listed appliances in kW, or 0 if there are none."""
        return sum(part.count * part.power_w for part in self.appliances or ()) / 1000

    def record(self, default_step: float | None) -> Record:
        """The load as a series in kW: read or synthesised, then scaled as the config asks.

        `default_step` is the step, in hours, of a file that has no dates.
        """
        is_synthetic = self.given("daily_kw", "appliances")
        load = self._synthetic() if is_synthetic else load_record(self, default_step)
        if not self.bills:
            return self.scaled(load)
        shape_kw = self._scaled_as_a_whole(load).data.to_numpy(float)
        return BilledLoad(**vars(self.scaled(load)), shape_kw=shape_kw, bills=self.bills)

    def _synthetic(self) -> Record:
        """One year of load from the daily profile or the appliances, with any noise.

        Each step is multiplied by 1 plus two independent normal numbers, one for its day and one
        for itself, and the year is scaled back to its energy.
        """
        first = pd.Timestamp(self.start or dt.datetime(NOMINAL_YEAR, 1, 1)).normalize()
        days = pd.date_range(first, first + pd.DateOffset(years=1), inclusive="left")
        at_weekend = np.asarray(days.day_of_week >= 5)[:, None]
        if self.daily_kw:
            smooth = np.where(at_weekend, self.weekend_kw or self.daily_kw, self.daily_kw)
        else:
            smooth = np.sum([part.hourly_kw(days) for part in self.appliances or ()], axis=0)
        smooth = smooth * np.array(self.monthly_factors or [1] * 12)[days.month - 1, None]
        rng = np.random.default_rng(self.seed)
        by_day = self.day_noise_fraction * rng.standard_normal((len(days), 1))
        by_step = self.step_noise_fraction * rng.standard_normal(smooth.shape)
        load = smooth * np.maximum(1 + by_day + by_step, 0)
        if load.any():  # Noise moves energy about, but adds none.
            load *= smooth.sum() / load.sum()
        step = DAY_MINUTES // smooth.shape[1]
        by_weekday = self.weekend_kw or any(a.days != "all" for a in self.appliances or ())
        origin = "daily shape" if self.daily_kw else "appliances"
        index = pd.date_range(first, periods=load.size, freq=f"{step}min", unit="s")
        return Record(
            data=pd.Series(load.ravel(), index, name="load"),
            step_hours=step / 60,
            name="the synthetic load",
            format="synthetic",
            has_dates=bool(self.start or by_weekday),
            notes=(f"The load is synthetic: it is built from the config's {origin}.",),
        )
