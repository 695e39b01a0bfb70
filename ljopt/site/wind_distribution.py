"""How often the wind blows at each speed: a Weibull distribution, or a histogram."""

from math import gamma
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.optimize import brentq

from ljopt.arrays import Floats
from ljopt.errors import InputError
from ljopt.schema import Amount, Monthly, Number, Positive, Section

Speed = Annotated[Amount, Field(le=40)]
Shape = Annotated[Number, Field(ge=1, le=10)]


class Weibull(NamedTuple):
    shape: float
    scale_m_s: float

    @classmethod
    def with_mean(cls, shape: float, mean_m_s: float) -> "Weibull":
        return cls(shape, mean_m_s / gamma(1 + 1 / shape))

    @classmethod
    def with_moments(cls, mean_m_s: float, mean_cube: float) -> "Weibull":
        """The one with this mean speed and this power."""
        ratio = np.clip(mean_cube / mean_m_s**3, 1.01, 80)
        shape = brentq(lambda k: gamma(1 + 3 / k) / gamma(1 + 1 / k) ** 3 - ratio, 0.4, 100)
        return cls.with_mean(shape, mean_m_s)

    @property
    def mean_m_s(self) -> float:
        return self.scale_m_s * gamma(1 + 1 / self.shape)

    def density(self, speeds: Floats) -> Floats:
        scaled = speeds / self.scale_m_s
        rise = self.shape / self.scale_m_s * scaled ** (self.shape - 1)
        return np.asarray(rise * np.exp(-(scaled**self.shape)))

    def quantiles(self, shares: Floats) -> Floats:
        return np.asarray(self.scale_m_s * (-np.log1p(-shares)) ** (1 / self.shape))


class Histogram(Section):
    """The time spent in bins of wind speed, from calm upwards."""

    bin_m_s: Positive = 1
    """The width of each bin."""
    hours: Annotated[tuple[Amount, ...], Field(min_length=2)]
    """The hours in each. Only their proportions matter."""

    @model_validator(mode="after")
    def _has_time(self) -> Self:
        if not any(self.hours):
            raise InputError("is zero in every bin. Give the hours at each speed.", "hours")
        return self

    def weighted(self) -> tuple[Floats, Floats]:
        """Each bin's middle speed, and its share of the time."""
        middles = self.bin_m_s * (np.arange(len(self.hours)) + 0.5)
        return middles, np.array(self.hours) / sum(self.hours)

    @property
    def mean_m_s(self) -> float:
        return float(np.dot(*self.weighted()))

    def quantiles(self, shares: Floats) -> Floats:
        below = np.cumsum([0, *self.weighted()[1]])
        return np.asarray(np.interp(shares, below, self.bin_m_s * np.arange(len(below))))


class WindDistribution(Section):
    """A year's wind, without its order in time."""

    height_m: Positive = 10
    """The height at which it was measured."""
    mean_m_s: Monthly[Speed] | None = None
    """The mean speed, or one for each month."""
    averaging: Literal["mean", "cubic_mean"] = "mean"
    """How monthly means become the year's. The cubic mean allows for the windy months' power."""
    weibull_k: Shape = 2
    """The distribution's shape."""
    weibull_c_m_s: Annotated[Positive, Field(le=40)] | None = None
    """Its scale, in place of a mean."""
    bin_m_s: Annotated[Number, Field(ge=0.01, le=2)] = 0.1
    """The spacing of the speeds at which a Weibull distribution meets the power curve."""
    histogram: Histogram | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        self.require_one("mean_m_s", "weibull_c_m_s", "histogram")
        if self.mean_m_s and not any(self.mean_m_s):
            raise InputError("is zero throughout. Give the wind's speed.", "mean_m_s")
        return self

    def unused(self) -> dict[str, str]:
        unused = {} if self.mean_m_s else {"averaging": "without mean_m_s"}
        keys = ("weibull_k", "bin_m_s") if self.histogram else ()
        return unused | dict.fromkeys(keys, "with a histogram")

    @property
    def weibull(self) -> Weibull:
        """As given, or as fitted to the histogram."""
        if self.histogram:
            speeds, shares = self.histogram.weighted()
            return Weibull.with_moments(float(shares @ speeds), float(shares @ speeds**3))
        if self.weibull_c_m_s:
            return Weibull(self.weibull_k, self.weibull_c_m_s)
        power = 3 if self.averaging == "cubic_mean" else 1
        mean = np.mean(np.array(self.mean_m_s) ** power) ** (1 / power)
        return Weibull.with_mean(self.weibull_k, float(mean))

    def weighted(self) -> tuple[Floats, Floats]:
        """Speeds, and the share of the time at each."""
        if self.histogram:
            return self.histogram.weighted()
        speeds = self.bin_m_s * np.arange(1, round(60 / self.bin_m_s), dtype=float)
        return speeds, self.weibull.density(speeds) * self.bin_m_s
