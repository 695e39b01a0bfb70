"""Radiation from hours of sunshine, by the Angstrom-Prescott relation H = H0 (a + b s / N)."""

from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ljopt.arrays import Floats
from ljopt.errors import InputError, under
from ljopt.readers.settings import Latitude
from ljopt.schema import Amount, Fraction, Monthly, Months, Section

Hours = Annotated[Amount, Field(le=24)]


def above_the_air(latitude: float) -> tuple[Floats, Floats]:
    """For each month, mean radiation on a level plane in space in kWh/m² a day, and day length."""
    days = pd.date_range("2018-01-01", "2018-12-31")
    angle, north = 2 * np.pi * np.asarray(days.day_of_year) / 365, np.radians(latitude)
    declination = np.radians(23.45) * np.sin(angle + 2 * np.pi * 284 / 365)
    sunset = np.arccos(np.clip(-np.tan(north) * np.tan(declination), -1, 1))
    height = np.cos(north) * np.cos(declination) * np.sin(sunset)
    height += sunset * np.sin(north) * np.sin(declination)
    daily = [24 / np.pi * 1.367 * (1 + 0.033 * np.cos(angle)) * height, 24 * sunset / np.pi]
    radiation, length = pd.DataFrame(np.transpose(daily)).groupby(days.month).mean().to_numpy().T
    return radiation, length


def _sunny_share(hours: tuple[float, ...], length: Floats) -> Floats:
    if (too_long := np.array(hours) > length + 0.1).any():
        month = int(np.argmax(too_long))
        raise InputError(
            f"is {hours[month]:g} in month {month + 1}, whose days last only {length[month]:.1f} "
            "h. Give hours a day, and check the latitude.",
            "hours",
        )
    return np.asarray(np.array(hours) / np.maximum(length, 1e-9))


class Station(Section):
    """A place in the same climate at which both were measured."""

    hours: Months[Hours]
    """Sunshine on a mean day of each month."""
    ghi_kwh_m2_day: Months[Amount]
    """Radiation in the same months."""
    latitude: Latitude | None = None
    """Defaults to the site's."""

    def coefficients(self, latitude: float) -> tuple[float, float]:
        """By least squares."""
        most, length = above_the_air(latitude if self.latitude is None else self.latitude)
        lit = most > 0.1
        shares = _sunny_share(self.hours, length)[lit]
        if np.ptp(shares) < 0.02:
            raise InputError("has too little variety of sunshine to fit a line. Give a and b.")
        b, a = np.polyfit(shares, np.array(self.ghi_kwh_m2_day)[lit] / most[lit], 1)
        return float(a), float(b)


class Sunshine(Section):
    """Hours of bright sunshine, in place of radiation."""

    hours: Monthly[Hours]
    """On a mean day of each month."""
    a: Fraction = 0.25
    """The clearness of a day without sun."""
    b: Fraction = 0.5
    """What a day of unbroken sun adds to it."""
    fit_to: Station | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.a + self.b > 1:
            raise InputError("has a + b above 1, which is more than reaches the air. Lower them.")
        return self

    def unused(self) -> dict[str, str]:
        return dict.fromkeys(("a", "b") if self.fit_to else (), "with fit_to")

    def radiation(self, latitude: float) -> tuple[Floats, str]:
        """Each month's kWh/m² a day, and a note on how it was found."""
        a, b = self.a, self.b
        if self.fit_to:
            with under("fit_to"):
                a, b = self.fit_to.coefficients(latitude)
        most, length = above_the_air(latitude)
        found = most * np.maximum(a + b * _sunny_share(self.hours, length), 0)
        return found, (
            f"Radiation comes from sunshine hours, with {'fitted ' * bool(self.fit_to)}a = {a:.3f} "
            f"and b = {b:.3f}: {found.mean():.2f} kWh/m² a day, at a clearness of "
            f"{found.sum() / most.sum():.3f}."
        )
