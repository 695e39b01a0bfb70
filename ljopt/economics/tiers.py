"""Prices that change in bands."""

from collections.abc import Sequence
from math import inf
from typing import TypeAlias

import numpy as np

from ljopt.arrays import PerDesign
from ljopt.errors import InputError
from ljopt.schema import Amount, Positive, Section

# The top of each band, and its price.
Steps: TypeAlias = Sequence[tuple[PerDesign, float]]


class Tier(Section):
    """A band, which begins where the one before it ends."""

    up_to: Positive | None = None
    """Its top: kWh in a month, kW of demand, or size installed. The last may have none."""
    price: Amount
    """For each unit within it."""


def check_tiers(tiers: Sequence[Tier] | None, *, open_ended: bool) -> None:
    if tiers is None:
        return
    tops = [tier.up_to or inf for tier in tiers]
    if not tops or tops != sorted(set(tops)):
        raise InputError("needs bands whose up_to rises, and only the last without one.", "tiers")
    if open_ended and tops[-1] < inf:
        raise InputError("needs a last band with no up_to, for whatever is beyond.", "tiers")


def steps_of(tiers: Sequence[Tier] | None, price: float | None) -> Steps:
    return [(tier.up_to or inf, tier.price) for tier in tiers] if tiers else [(inf, price or 0.0)]


def tiered(amount: PerDesign, steps: Steps) -> PerDesign:
    total, below = 0.0, 0.0
    for top, price in steps:
        reached = np.maximum(np.minimum(amount, top), below)
        total, below = total + price * (reached - below), reached
    return total
