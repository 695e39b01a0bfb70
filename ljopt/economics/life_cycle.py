"""Buying, running, replacing and salvaging: as present values, and year by year."""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.economics.terms import Economics


class Outlay(NamedTuple):
    """What one thing costs, at the prices stated.

    The fields from `om` on are yearly. One with two dimensions has a row for each year.
    """

    capital: PerDesign = 0.0
    replacement: PerDesign = 0.0
    salvage: PerDesign = None
    """Its worth with a whole life left. By default, each unit is worth what it cost."""
    life_years: PerDesign = None
    scrap: PerDesign = None
    """What is recovered each time that it is retired."""
    borrowed: PerDesign = None
    om: PerDesign = 0.0
    fuel: PerDesign = 0.0
    energy: PerDesign = 0.0
    export: PerDesign = 0.0
    """An income, and so negative."""
    penalty: PerDesign = 0.0


class Costs(NamedTuple):
    """An income, such as salvage, is negative. `financing` is repayments less the sum borrowed."""

    capital: PerDesign
    replacement: PerDesign
    om: PerDesign
    fuel: PerDesign
    energy: PerDesign
    export: PerDesign
    penalty: PerDesign
    financing: PerDesign
    salvage: PerDesign

    @property
    def total(self) -> PerDesign:
        # Most are a plain zero, which costs as much to add to an array as any other number.
        return sum([x for x in self if isinstance(x, np.ndarray) or x], 0.0)


# Each yearly cost's kind of price.
_RUNNING = {
    "om": "other",
    "fuel": "fuel",
    "energy": "energy",
    "export": "export",
    "penalty": "other",
}


def capital_recovery_factor(rate: float, years: int) -> float:
    """Yearly payment that repays a loan of 1."""
    if rate == 0:
        return 1 / years
    return rate / -float(np.expm1(-years * np.log1p(rate)))


class _Renewals:
    """A thing is replaced at each multiple of its life, whole or not, before the project's end.

    The unit that is then in service is salvaged. Its worth falls in a straight line over its life,
    from what that unit cost to its scrap value. A life of None is the project's own; an infinite
    one leaves it as new.
    """

    def __init__(self, outlay: Outlay, economics: Economics, discount_rate: float) -> None:
        years, inflation = economics.years, np.log1p(economics.inflation_rate)
        lives_used = years / np.asarray(years if outlay.life_years is None else outlay.life_years)
        # The margin keeps rounding error from buying a replacement on the last day.
        self.count = np.maximum(np.ceil(lives_used - 1e-12) - 1, 0)
        self.spacing = years / np.maximum(lives_used, 1)
        self._years: int | None = None
        if economics.replacements == "whole_years":
            self.spacing = np.where(self.spacing < 1, self.spacing, np.round(self.spacing))
            self._years = years
        real = inflation - np.log1p(discount_rate)
        self._growth = inflation if economics.replacements == "at_start" else real
        self._price, scrap = outlay.replacement, outlay.scrap
        if scrap is not None:  # Scrap can pay for a replacement, but wearing out earns nothing.
            self._price = np.maximum(self._price - scrap, 0)
        if economics.salvage_fraction is None:
            first, later = outlay.capital, outlay.replacement
            if outlay.salvage is not None:
                first, later = outlay.salvage, np.minimum(outlay.salvage, later)
            as_new = first if first is later else np.where(self.count > 0, later, first)
            if scrap is not None:
                as_new = np.maximum(as_new - scrap, 0)
            salvage = as_new * (self.count + 1 - lives_used)
        else:
            salvage = economics.salvage_fraction * (outlay.capital + self._price * self.count)
        self.salvage = 0.0 - (salvage if scrap is None else salvage + scrap) * np.exp(real * years)

    def cost_of_first(self, count: PerDesign) -> PerDesign:
        """The present cost of the first `count` replacements."""
        if abs(self._growth) < 1e-12:
            return self._price * count
        each, late = self._growth * self.spacing, 0.0
        if self._years:  # A life that is rounded up must not put a replacement past the end.
            in_time = np.minimum(count, np.floor(self._years / self.spacing + 1e-9))
            count, late = in_time, (count - in_time) * np.exp(self._growth * self._years)
        return self._price * (np.exp(each) * np.expm1(each * count) / np.expm1(each) + late)


def _factor(name: str, economics: Economics) -> float:
    return economics.running_cost_factor if name in ("om", "fuel") else 1.0


def _repayments(economics: Economics, discount_rate: float) -> Floats:
    """For a loan of 1, what is paid at the start and at the end of each year."""
    assert economics.loan
    term, when = economics.loan.years or economics.years, np.arange(economics.years + 1)
    paid = (when <= term) * capital_recovery_factor(economics.loan.interest_rate, term)
    return np.where(when > 0, paid * (1.0 + discount_rate) ** -when, -1)


def present_value(yearly: PerDesign, kind: str, economics: Economics) -> PerDesign:
    if getattr(yearly, "ndim", 0) == 2:
        # Not a matrix product, whose rounding would depend on a design's place in its batch.
        return (economics.weights[kind][:, None] * yearly).cumsum(axis=0)[-1]
    return economics.annuities[kind] * yearly


def present_costs(outlay: Outlay, economics: Economics) -> Costs:
    renewals = _Renewals(outlay, economics, economics.discount_rate)
    financing = 0.0
    if outlay.borrowed is not None:
        financing = outlay.borrowed * _repayments(economics, economics.discount_rate).sum()
    running = {
        name: present_value(getattr(outlay, name), kind, economics) * _factor(name, economics)
        for name, kind in _RUNNING.items()
    }
    return Costs(
        capital=outlay.capital,
        replacement=renewals.cost_of_first(renewals.count),
        financing=financing,
        salvage=renewals.salvage,
        **running,
    )


def yearly_costs(outlay: Outlay, economics: Economics, *, discounted: bool) -> Costs:
    """Each with a row for the start and for each year, and a column for each design or for all.

    A replacement stands in the year in which it falls, and is discounted from its own moment.
    """
    years, rate = economics.years, economics.discount_rate * discounted
    when = np.arange(years + 1)[:, None]
    renewals = _Renewals(outlay, economics, rate)
    done = np.minimum(np.floor(when / renewals.spacing + 1e-9), renewals.count)
    done = np.where((when == years) | (economics.replacements == "at_start"), renewals.count, done)
    running = {}
    for name, kind in _RUNNING.items():
        worth = economics.weights[kind] if discounted else economics.rise(kind)
        paid = worth[:, None] * getattr(outlay, name) * _factor(name, economics)
        running[name] = np.pad(paid, [(1, 0) if economics.paid_at[0] else (0, 1), (0, 0)])
    financing = np.zeros(when.shape)
    if outlay.borrowed is not None:
        financing = _repayments(economics, rate)[:, None] * outlay.borrowed
    return Costs(
        capital=(when == 0) * outlay.capital,
        replacement=np.diff(renewals.cost_of_first(done), axis=0, prepend=0),
        financing=financing,
        salvage=(when == years) * renewals.salvage,
        **running,
    )
