"""Tiered prices, in which the price per unit changes with the quantity."""

from collections.abc import Sequence
from math import inf
from typing import TypeAlias

import numpy as np

from ljopt.arrays import PerDesign
from ljopt.errors import InputError
from ljopt.schema import Amount, Positive, Section

# Each tier's upper limit and its price per unit, in rising order.
PriceSteps: TypeAlias = Sequence[tuple[PerDesign, float]]


class Tier(Section):
    """One tier of a tiered price, which begins where the tier before it ends."""

    up_to: Positive | None = None
    """Upper limit of the tier. Leave it out of the last tier for no limit.

    The limit is in kWh a month for an energy price, and in kW for a demand charge. For an
    incentive, it is in installed kW, or kWh of battery.
    """
    price: Amount
    """Price of each kWh or kW that falls within the tier."""


def check_tiers(tiers: Sequence[Tier] | None, *, open_ended: bool) -> None:
    """Raise `InputError` unless the upper limits of the price tiers are in rising order.

    With `open_ended`, the last tier must also have no upper limit.
    """
    if tiers is None:
        return
    tops = [tier.up_to or inf for tier in tiers]
    if not tops or tops != sorted(set(tops)):
        raise InputError("needs bands whose up_to rises, and only the last without one.", "tiers")
    if open_ended and tops[-1] < inf:
        raise InputError("needs a last band with no up_to, for whatever is beyond.", "tiers")


def price_steps(tiers: Sequence[Tier] | None, price: float | None) -> PriceSteps:
    """Each tier's upper limit and price, or one unlimited tier at `price` if there are none."""
    return [(tier.up_to or inf, tier.price) for tier in tiers] if tiers else [(inf, price or 0.0)]


def tiered_cost(amount: PerDesign, steps: PriceSteps) -> PerDesign:
    """Total cost of `amount` units, each at the price of the tier in which it falls."""
    total, below = 0.0, 0.0
    for top, price in steps:
        reached = np.maximum(np.minimum(amount, top), below)
        total, below = total + price * (reached - below), reached
    return total
