"""A grid connection: its tariff, power limits and outages."""

from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ljopt.arrays import Bools, PerDesign
from ljopt.economics.tariff import Tariff
from ljopt.errors import InputError
from ljopt.readers.settings import Moment
from ljopt.schema import Amount, Count, OneOrMore, Positive, Section
from ljopt.site.calendar.window import Window
from ljopt.site.clock import Clock


class Outage(Section):
    """One grid outage with a known start and length."""

    start: Moment
    """Date and time at which the outage begins, in the site's standard time.

    A record with no dates counts as the year 2018.
    """
    hours: Positive
    """Length of the outage in hours."""


class Outages(Section):
    """The times at which the grid is down: recurring, dated or random.

    Every design meets the same outages.
    """

    recurring: OneOrMore[Window] | None = None
    """Windows of months, days and hours in which the grid is always down."""
    dated: OneOrMore[Outage] | None = None
    """One-off outages, each with a start and a length."""
    per_year: Annotated[Count, Field(le=5000)] | None = None
    """Number of random grid outages a year, in addition to any recurring or dated outages."""
    mean_hours: Positive | None = None
    """Mean length of a random outage, in hours.

    Lengths are exponentially distributed, and at least one step.
    """
    seed: Count = 1
    """Random seed for the starts and lengths of the random outages."""

    @model_validator(mode="after")
    def _has_required_keys(self) -> Self:
        if not self.given("recurring", "dated", "per_year"):
            raise InputError("needs recurring, dated or per_year, to say when they come.")
        if self.per_year is not None:
            self.require("mean_hours", because="with per_year")
        return self

    def unused(self) -> dict[str, str]:
        if self.per_year is None:
            return dict.fromkeys(("mean_hours", "seed"), "without per_year")
        return {}

    def during(self, clock: Clock) -> Bools:
        """Whether the grid is down in each step of `clock`."""
        index, step = clock.index, pd.Timedelta(minutes=clock.step)
        down = np.zeros(len(index), dtype=bool)
        for window in self.recurring or ():
            down |= window.during(index)
        for number, outage in enumerate(self.dated or ()):
            end = outage.start + pd.Timedelta(hours=min(outage.hours, 1e6))
            if not (own := (index + step > outage.start) & (index < end)).any():
                raise InputError(
                    f"is outside the record, which runs from {index[0]:%Y-%m-%d} to "
                    f"{index[-1]:%Y-%m-%d}. Move it.",
                    *("dated", number, "start"),
                )
            down |= own
        rng, count = np.random.default_rng(self.seed), round((self.per_year or 0) * clock.years)
        lengths = rng.exponential(60 * (self.mean_hours or 0) / clock.step, count).round()
        for start, steps in zip(rng.integers(len(index), size=count), lengths, strict=True):
            down[start : start + int(np.clip(steps, 1, len(index)))] = True
        return down


class Grid(Section):
    """A grid connection on the AC bus.

    The classic dispatch strategies import before they start any generator.
    """

    tariff: Tariff
    """Electricity tariff: the prices of imports and exports, and other charges."""
    max_import_kw: Amount | None = None
    """Maximum power drawn from the grid, in kW. No limit if left out."""
    max_export_kw: Amount | None = None
    """Maximum power fed into the grid, in kW.

    With 0, any surplus is dumped. No limit if left out.
    """
    outages: Outages | None = None
    """Times at which the grid is down. If left out, it never is."""
    co2_kg_per_kwh: Amount = 0
    """Carbon dioxide emitted, in kg per kWh imported."""

    def emissions_kg(self, import_kwh: PerDesign) -> dict[str, PerDesign]:
        """Mass in kg of each pollutant emitted for `import_kwh` of grid imports."""
        return {"co2": self.co2_kg_per_kwh * import_kwh}
