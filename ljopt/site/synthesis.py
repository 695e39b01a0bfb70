"""Seeded hourly series with given monthly means. Each call makes one year of 365 days."""

from collections.abc import Callable
from itertools import accumulate

import numpy as np
from scipy.special import betaincinv

from ljopt.arrays import Floats, Ints
from ljopt.errors import InputError

DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
MONTH: Ints = np.repeat(np.arange(12), 24 * np.array(DAYS_IN_MONTH))
HOUR: Ints = np.arange(len(MONTH)) % 24

_CLEAREST_DAY, _CLEAREST_HOUR = 0.82, 0.9
_DAY_PERSISTENCE, _HOUR_PERSISTENCE = 0.29, 0.54
_ROUNDS = 12


def daily_wave(peak_hour: float) -> Floats:
    """A cosine for each hour of the day."""
    return np.asarray(np.cos(2 * np.pi * (np.arange(24) + 0.5 - peak_hour) / 24))


def _autoregressive(count: int, persistence: float, rng: np.random.Generator) -> Floats:
    """Standard normal numbers, each with this correlation to the last."""
    shocks = rng.standard_normal(count)
    shocks[1:] *= np.sqrt(1 - persistence**2)
    return np.fromiter(
        accumulate(shocks.tolist(), lambda last, new: persistence * last + new), float
    )


def _in_order_of(driver: Floats, rising: Floats) -> Floats:
    return np.asarray(rising[np.argsort(np.argsort(driver))])


def _even_shares(count: int) -> Floats:
    return np.asarray((np.arange(count) + 0.5) / count)


def _means(values: Floats, groups: Ints) -> Floats:
    return np.asarray(np.bincount(groups, values) / np.bincount(groups))


def _with_means(values: Floats, means: Floats) -> Floats:
    return np.asarray(values * (means / np.maximum(_means(values, MONTH), 1e-12))[MONTH])


def wind(
    monthly_m_s: Floats,
    quantiles: Callable[[Floats], Floats],
    persistence: float,
    daily_factors: Floats,
    rng: np.random.Generator,
) -> Floats:
    """The distribution's own speeds, put in the order of an autoregressive series.

    That series is raised or lowered in each month and hour until the speeds have their means.
    """
    rising, mean = quantiles(_even_shares(len(MONTH))), monthly_m_s[MONTH].mean()
    rising *= mean / rising.mean()
    driver = _autoregressive(len(MONTH), persistence, rng)
    for _ in range(_ROUNDS if mean else 0):
        for groups, wanted in ((MONTH, monthly_m_s), (HOUR, mean * daily_factors)):
            lack = wanted - _means(_in_order_of(driver, rising), groups)
            driver += 0.8 * np.clip(lack / rising.std(), -1, 1)[groups]
    return _with_means(_in_order_of(driver, rising), monthly_m_s)


def sunlight(daily_kwh: Floats, zenith: Floats, rng: np.random.Generator) -> Floats:
    """In W/m². Each day's clearness comes from a beta distribution with the month's mean.

    Within the day it follows air mass, with persistent noise (Graham and Hollands 1990, in the
    form that Boneya 2011 used).
    """
    height = np.maximum(np.cos(np.radians(zenith)), 0)
    above_the_air, means = 1366 * height, daily_kwh * 1000 / 24
    possible = _CLEAREST_DAY * _means(above_the_air, MONTH)
    if (too_bright := means > possible).any():
        month = int(np.argmax(too_bright))
        raise InputError(
            f"is {daily_kwh[month]:.3g} in month {month + 1}, when a clear sky gives only "
            f"{possible[month] * 0.024:.2g} kWh/m² a day. Check the unit and the latitude."
        )
    share = np.clip(means / np.maximum(possible, 1e-12), 0.01, 0.99)[MONTH[::24]]
    months = np.split(_autoregressive(365, _DAY_PERSISTENCE, rng), np.cumsum(DAYS_IN_MONTH)[:-1])
    ranks = np.concatenate([_in_order_of(days, _even_shares(len(days))) for days in months])
    days = np.maximum(_CLEAREST_DAY * betaincinv(5 * share, 5 * (1 - share), ranks), 0.02)
    day, air_mass = np.repeat(days, 24), 1 / np.maximum(height, 0.05)
    trend = day - 1.167 * day**3 * (1 - day)
    trend += 0.979 * (1 - day) * np.exp(-1.141 * (1 - day) / day * air_mass)
    noise = 0.16 * np.sin(np.pi * day / 0.9) * _autoregressive(len(day), _HOUR_PERSISTENCE, rng)
    light = above_the_air * np.maximum(trend + noise, 0.01)
    for _ in range(_ROUNDS):
        light = _with_means(np.minimum(light, _CLEAREST_HOUR * above_the_air), means)
    return np.asarray(light)
