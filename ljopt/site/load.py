"""A site's load: from a file, or built from a daily shape."""

import datetime as dt
from typing import Self

import numpy as np
import pandas as pd
from pydantic import model_validator

from ljopt.errors import InputError
from ljopt.readers.load import LoadFile, load_record
from ljopt.readers.record import Record
from ljopt.readers.stamps import NOMINAL_YEAR
from ljopt.readers.timeline import DAY, STEPS_MINUTES
from ljopt.schema import Amount, Count, Fraction, Months

_SHAPE_KEYS = ("weekend_kw", "monthly_factors", "day_noise_fraction", "step_noise_fraction", "seed")
_SHARED_KEYS = ("start", "kwh_per_year", "kwh_per_day")


class Load(LoadFile):
    """Demand on the AC bus."""

    daily_kw: tuple[Amount, ...] | None = None
    """In place of a file, one day from midnight: 24 hourly values, or more for a finer step."""
    weekend_kw: tuple[Amount, ...] | None = None
    """The day for Saturdays and Sundays, if it differs."""
    monthly_factors: Months[Amount] | None = None
    """What the day is multiplied by, from January to December."""
    day_noise_fraction: Fraction = 0
    """Standard deviation of a random factor on each day."""
    step_noise_fraction: Fraction = 0
    """Standard deviation of a random factor on each step."""
    seed: Count = 1
    """Seed of the noise. It is apart from the search's, so that every run meets the same load."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        self.require_one("file", "daily_kw")
        if self.daily_kw is not None:
            if not self.daily_kw or DAY / len(self.daily_kw) not in STEPS_MINUTES:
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
        keys = [key for key in LoadFile.model_fields if key not in _SHARED_KEYS]
        unused = dict.fromkeys(keys, "with daily_kw")
        is_noisy = self.day_noise_fraction or self.step_noise_fraction
        return (
            unused
            if is_noisy or self.given(*_SHAPE_KEYS[2:4])
            else unused | {"seed": "without noise"}
        )

    def record(self, default_step: float | None) -> Record:
        return self.scaled(load_record(self, default_step) if self.file else self._synthetic())

    def _synthetic(self) -> Record:
        assert self.daily_kw
        first = pd.Timestamp(self.start or dt.datetime(NOMINAL_YEAR, 1, 1)).normalize()
        days = pd.date_range(first, first + pd.DateOffset(years=1), inclusive="left")
        at_weekend = np.asarray(days.day_of_week >= 5)[:, None]
        smooth = np.where(at_weekend, self.weekend_kw or self.daily_kw, self.daily_kw)
        smooth = smooth * np.array(self.monthly_factors or [1] * 12)[days.month - 1, None]
        rng = np.random.default_rng(self.seed)
        by_day = self.day_noise_fraction * rng.standard_normal((len(days), 1))
        by_step = self.step_noise_fraction * rng.standard_normal(smooth.shape)
        load = smooth * np.maximum(1 + by_day + by_step, 0)
        if load.any():  # Noise moves energy about, but adds none.
            load *= smooth.sum() / load.sum()
        step = DAY // len(self.daily_kw)
        index = pd.date_range(first, periods=load.size, freq=f"{step}min", unit="s")
        return Record(
            data=pd.Series(load.ravel(), index, name="load"),
            step_hours=step / 60,
            name="the synthetic load",
            format="synthetic",
            has_dates=bool(self.start or self.weekend_kw),
            notes=("The load is synthetic: it is built from the config's daily shape.",),
        )
