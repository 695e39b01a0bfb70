"""Payback and rate of return. Savings have a row for the start and each year, by design."""

import numpy as np

from ljopt.arrays import Floats

_RATES = np.expm1(np.linspace(np.log(0.05), np.log(101), 200))
_HALVINGS = 45


def payback_years(savings: Floats) -> Floats:
    """The time from which the running total is never again negative; NaN if there is none."""
    total = np.cumsum(savings, axis=0)
    owing = total < -1e-12 * np.abs(savings).max(axis=0)
    last = len(total) - 1 - np.argmax(owing[::-1], axis=0)
    after, designs = np.minimum(last + 1, len(total) - 1), np.arange(total.shape[1])
    gained = np.where(owing[-1] | ~owing.any(axis=0), np.nan, savings[after, designs])
    return np.where(owing.any(axis=0), last - total[last, designs] / gained, 0.0)


def internal_rate(savings: Floats) -> Floats:
    """The highest discount rate at which the savings are just worth nothing; NaN if none is."""
    years = np.arange(len(savings))
    pays = (1 + _RATES[:, None]) ** -years @ savings > 0
    turns = pays[:-1] & ~pays[1:]
    last = len(turns) - 1 - np.argmax(turns[::-1], axis=0)
    low, high = _RATES[last], _RATES[last + 1]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        still = (savings * (1 + middle) ** -years[:, None]).sum(axis=0) > 0
        low, high = np.where(still, middle, low), np.where(still, high, middle)
    return np.where(turns.any(axis=0) & ~pays[-1], (low + high) / 2, np.nan)
