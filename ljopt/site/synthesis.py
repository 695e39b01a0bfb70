"""Synthetic hourly wind speed and irradiance with given monthly means, for a 365-day year."""

from collections.abc import Callable
from itertools import accumulate

import numpy as np

from ljopt.arrays import Floats, Ints
from ljopt.errors import InputError

DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
MONTH: Ints = np.repeat(np.arange(12), 24 * np.array(DAYS_IN_MONTH))
"""Month of each hour of the year, from 0 for January."""
HOUR: Ints = np.arange(len(MONTH)) % 24
"""Hour of the day, from 0 to 23, of each hour of the year."""

_MAX_DAILY_CLEARNESS, _MAX_HOURLY_CLEARNESS = 0.82, 0.9
_DAY_PERSISTENCE, _HOUR_PERSISTENCE = 0.29, 0.54
# Iterations that fit a series to its means.
_ROUNDS = 12


def daily_wave(peak_hour: float) -> Floats:
    """24 hourly values of a daily cosine wave of amplitude 1 that peaks at `peak_hour`.

    Each value is taken at the middle of its hour.
    """
    return np.asarray(np.cos(2 * np.pi * (np.arange(24) + 0.5 - peak_hour) / 24))


def _autoregressive(count: int, persistence: float, rng: np.random.Generator) -> Floats:
    """An AR(1) series of standard normal numbers, whose lag-1 autocorrelation is `persistence`."""
    shocks = rng.standard_normal(count)
    shocks[1:] *= np.sqrt(1 - persistence**2)
    return np.fromiter(
        accumulate(shocks.tolist(), lambda last, new: persistence * last + new), float
    )


def _in_order_of(driver: Floats, sorted_values: Floats) -> Floats:
    """Reorder `sorted_values` to rise and fall with the series `driver`, rank for rank."""
    return np.asarray(sorted_values[np.argsort(np.argsort(driver))])


def _even_probabilities(count: int) -> Floats:
    """Midpoints of `count` equal parts of the interval from 0 to 1."""
    return np.asarray((np.arange(count) + 0.5) / count)


def _group_means(values: Floats, groups: Ints) -> Floats:
    """The mean of the values in each group, where groups are numbered from 0."""
    return np.asarray(np.bincount(groups, values) / np.bincount(groups))


def _with_monthly_means(values: Floats, means: Floats) -> Floats:
    """A year of hourly values, scaled month by month to have the twelve given `means`."""
    return np.asarray(values * (means / np.maximum(_group_means(values, MONTH), 1e-12))[MONTH])


def wind(
    monthly_m_s: Floats,
    quantiles: Callable[[Floats], Floats],
    persistence: float,
    daily_factors: Floats,
    rng: np.random.Generator,
) -> Floats:
    """A year of synthetic hourly wind speeds in m/s, with the given monthly means.

    The speeds are the distribution's `quantiles`, put in the rank order of an autoregressive
    series. That series is raised or lowered in each month and hour of the day until the speeds have
    the monthly means and follow the 24 `daily_factors`.
    """
    sorted_values, mean = quantiles(_even_probabilities(len(MONTH))), monthly_m_s[MONTH].mean()
    sorted_values *= mean / sorted_values.mean()
    driver = _autoregressive(len(MONTH), persistence, rng)
    if mean:
        for _ in range(_ROUNDS):
            for groups, wanted in ((MONTH, monthly_m_s), (HOUR, mean * daily_factors)):
                shortfall = wanted - _group_means(_in_order_of(driver, sorted_values), groups)
                driver += 0.8 * np.clip(shortfall / sorted_values.std(), -1, 1)[groups]
    return _with_monthly_means(_in_order_of(driver, sorted_values), monthly_m_s)


def sunlight(daily_kwh: Floats, zenith: Floats, rng: np.random.Generator) -> Floats:
    """A year of synthetic hourly global horizontal irradiance in W/m², with given monthly means.

    `daily_kwh` is each month's mean in kWh/m² a day, and `zenith` the sun's angle in each hour, in
    degrees. Each day's clearness index comes from a beta distribution with the month's mean. Within
    the day it follows air mass, with autocorrelated noise (after Graham and Hollands 1990). Boneya
    (2011, section 5.1.4.2) names that method but gives no constants, so those here are assumed.
    """
    from scipy.special import betaincinv  # Slow to import, and only synthetic weather needs it.

    cos_zenith = np.maximum(np.cos(np.radians(zenith)), 0)
    extraterrestrial, means = 1366 * cos_zenith, daily_kwh * 1000 / 24
    possible = _MAX_DAILY_CLEARNESS * _group_means(extraterrestrial, MONTH)
    if (too_bright := means > possible).any():
        month = int(np.argmax(too_bright))
        raise InputError(
            f"is {daily_kwh[month]:.3g} in month {month + 1}, when a clear sky gives only "
            f"{possible[month] * 0.024:.2g} kWh/m² a day. Check the unit and the latitude."
        )
    share = np.clip(means / np.maximum(possible, 1e-12), 0.01, 0.99)[MONTH[::24]]
    months = np.split(_autoregressive(365, _DAY_PERSISTENCE, rng), np.cumsum(DAYS_IN_MONTH)[:-1])
    ranks = np.concatenate([_in_order_of(days, _even_probabilities(len(days))) for days in months])
    days = np.maximum(_MAX_DAILY_CLEARNESS * betaincinv(5 * share, 5 * (1 - share), ranks), 0.02)
    day, air_mass = np.repeat(days, 24), 1 / np.maximum(cos_zenith, 0.05)
    trend = day - 1.167 * day**3 * (1 - day)
    trend += 0.979 * (1 - day) * np.exp(-1.141 * (1 - day) / day * air_mass)
    noise = 0.16 * np.sin(np.pi * day / 0.9) * _autoregressive(len(day), _HOUR_PERSISTENCE, rng)
    light = extraterrestrial * np.maximum(trend + noise, 0.01)
    for _ in range(_ROUNDS):
        light = _with_monthly_means(
            np.minimum(light, _MAX_HOURLY_CLEARNESS * extraterrestrial), means
        )
    return np.asarray(light)
