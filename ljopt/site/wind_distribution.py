"""Distributions of wind speed: a Weibull distribution, or a histogram."""

from math import gamma
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from ljopt.arrays import Floats
from ljopt.errors import InputError
from ljopt.schema import Amount, Monthly, Number, Positive, Section

Speed = Annotated[Amount, Field(le=40)]
Shape = Annotated[Number, Field(ge=1, le=10)]


class Weibull(NamedTuple):
    """A Weibull distribution of wind speed (Rios Rivera 2008, section 2.6.4)."""

    shape: float
    scale_m_s: float

    @classmethod
    def with_mean(cls, shape: float, mean_m_s: float) -> "Weibull":
        """The Weibull distribution that has this shape parameter and this mean speed."""
        return cls(shape, mean_m_s / gamma(1 + 1 / shape))

    @classmethod
    def with_moments(cls, mean_m_s: float, mean_cube: float) -> "Weibull":
        """The Weibull distribution with this mean speed and this mean of the speed's cube.

        Matching the mean cube preserves the wind's power density.
        """
        from scipy.optimize import brentq  # Slow to import, and only a histogram needs it.

        ratio = np.clip(mean_cube / mean_m_s**3, 1.01, 80)
        shape = brentq(lambda k: gamma(1 + 3 / k) / gamma(1 + 1 / k) ** 3 - ratio, 0.4, 100)
        return cls.with_mean(shape, mean_m_s)

    @property
    def mean_m_s(self) -> float:
        """Mean wind speed of the distribution, in m/s."""
        return self.scale_m_s * gamma(1 + 1 / self.shape)

    def density(self, speeds: Floats) -> Floats:
        """Probability density, per m/s, at each of the wind speeds."""
        scaled = speeds / self.scale_m_s
        rise = self.shape / self.scale_m_s * scaled ** (self.shape - 1)
        return np.asarray(rise * np.exp(-(scaled**self.shape)))

    def quantiles(self, shares: Floats) -> Floats:
        """The speed in m/s below which the wind stays for each given share of the time."""
        return np.asarray(self.scale_m_s * (-np.log1p(-shares)) ** (1 / self.shape))


class Histogram(Section):
    """A histogram of wind speed: the time spent in equal bins, from 0 m/s upwards."""

    bin_m_s: Positive = 1
    """Width of each bin of wind speed, in m/s."""
    hours: Annotated[tuple[Amount, ...], Field(min_length=2)]
    """Hours spent in each bin of wind speed, from the lowest. Only their proportions matter."""

    @model_validator(mode="after")
    def _has_time(self) -> Self:
        if not any(self.hours):
            raise InputError("is zero in every bin. Give the hours at each speed.", "hours")
        return self

    def weighted(self) -> tuple[Floats, Floats]:
        """Each bin's middle speed in m/s, and each bin's share of the time."""
        middles = self.bin_m_s * (np.arange(len(self.hours)) + 0.5)
        return middles, np.array(self.hours) / sum(self.hours)

    @property
    def mean_m_s(self) -> float:
        """Mean wind speed in m/s, with each bin taken at its middle."""
        return float(np.dot(*self.weighted()))

    def quantiles(self, shares: Floats) -> Floats:
        """The speed in m/s below which the wind stays for each given share of the time."""
        below = np.cumsum([0, *self.weighted()[1]])
        return np.asarray(np.interp(shares, below, self.bin_m_s * np.arange(len(below))))


class WindDistribution(Section):
    """A year's wind as a distribution of speeds (Weibull or histogram), with no time series."""

    height_m: Positive = 10
    """Height above the ground at which the wind was measured, in metres."""
    mean_m_s: Monthly[Speed] | None = None
    """Mean wind speed in m/s: one value, or twelve from January."""
    averaging: Literal["mean", "cubic_mean"] = "mean"
    """How monthly mean speeds are averaged into the year's.

    `cubic_mean` allows for the greater power of the windy months (Rios Rivera 2008, section
    2.6.5.2).
    """
    weibull_k: Shape = 2
    """Shape parameter k of the Weibull distribution of wind speed."""
    weibull_c_m_s: Annotated[Positive, Field(le=40)] | None = None
    """Scale parameter c of the Weibull distribution in m/s, in place of `mean_m_s`."""
    bin_m_s: Annotated[Number, Field(ge=0.01, le=2)] = 0.1
    """Step in wind speed, in m/s, for summing the power curve over the Weibull distribution."""
    histogram: Histogram | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        self.require_one("mean_m_s", "weibull_c_m_s", "histogram")
        if self.mean_m_s and not any(self.mean_m_s):
            raise InputError("is zero throughout. Give the wind's speed.", "mean_m_s")
        return self

    def unused(self) -> dict[str, str]:
        unused = {} if self.mean_m_s else {"averaging": "without mean_m_s"}
        if self.histogram:
            unused |= dict.fromkeys(("weibull_k", "bin_m_s"), "with a histogram")
        return unused

    @property
    def weibull(self) -> Weibull:
        """The wind's Weibull distribution: as given, from the mean, or fitted to the histogram."""
        if self.histogram:
            speeds, shares = self.histogram.weighted()
            return Weibull.with_moments(float(shares @ speeds), float(shares @ speeds**3))
        if self.weibull_c_m_s:
            return Weibull(self.weibull_k, self.weibull_c_m_s)
        power = 3 if self.averaging == "cubic_mean" else 1
        mean = np.mean(np.array(self.mean_m_s) ** power) ** (1 / power)
        return Weibull.with_mean(self.weibull_k, float(mean))

    def weighted(self) -> tuple[Floats, Floats]:
        """Discretise the distribution: return wind speeds in m/s and each one's share of time."""
        if self.histogram:
            return self.histogram.weighted()
        speeds = self.bin_m_s * np.arange(1, round(60 / self.bin_m_s), dtype=float)
        return speeds, self.weibull.density(speeds) * self.bin_m_s
