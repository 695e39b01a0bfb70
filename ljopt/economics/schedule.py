"""The rate schedule: a tariff's rates in a common form, whether from a config or a URDB file."""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from ljopt.arrays import Bools, Floats, Ints, PerDesign
from ljopt.site.calendar.window import DAY_TYPES

SLOTS = tuple(np.meshgrid(np.arange(1, 13), DAY_TYPES["all"], np.arange(24), indexing="ij"))
"""Three arrays (month, day type and hour) that list every time slot that a tariff can price.

Months are numbered from 1.
"""
SLOTS_SHAPE = SLOTS[0].shape


class Band(NamedTuple):
    """One price tier of energy or demand, which begins where the tier before it ends."""

    top: float
    """Upper limit of the tier: in kW for demand, and in `unit` for energy."""
    price: float
    unit: str = "kwh"
    """Unit of an energy tier's upper limit, such as kWh a month or kWh a day.

    Either of those units may also be per kW of peak demand.
    """
    block: "Band | None" = None
    """The outer tier that this tier is nested in, or None if it is not nested.

    The outer tier's limit is in kWh per kW of peak demand, and also caps this tier.
    """

    @property
    def follows_demand(self) -> bool:
        """Whether the tier's upper limit depends on the month's peak demand."""
        return self.unit.startswith("kwh/kw") or bool(self.block and self.block.top < inf)

    def top_kwh(self, peak_kw: PerDesign, days: float, share: float) -> PerDesign:
        """Upper limit of an energy tier in one month, in kWh.

        `peak_kw` is the month's billing demand, `days` its billed days, and `share` the fraction of
        a whole month that they count as.
        """
        top: PerDesign = self.top
        if self.top < inf:
            top = top * (days if self.unit.endswith("daily") else share)
            top = top * peak_kw if self.unit.startswith("kwh/kw") else top
        return np.minimum(top, self.block.top_kwh(peak_kw, days, share)) if self.block else top


class DemandRate(NamedTuple):
    """The prices and rules of one demand charge, on each month's peak import in certain hours."""

    slots: Bools
    """Whether the demand charge applies, by month, day type and hour."""
    bands: list[Band]
    ratchet: Floats | None = None
    """Fraction of an earlier month's peak that is billed, by billed month and earlier month."""
    minimum_kw: float = 0.0
    is_daily: bool = False
    """Whether the demand charge's prices are per kW per day, rather than per kW per month."""

    @property
    def when(self) -> str:
        """The days and hours of the demand charge as text, such as "weekdays 12-18 h"."""
        types = tuple(np.flatnonzero(self.slots.any(axis=(0, 2))))
        days = next(name for name, own in DAY_TYPES.items() if own == types)
        edges = np.flatnonzero(np.diff(self.slots.any(axis=(0, 1)), prepend=False, append=False))
        hours = ", ".join(f"{start}-{end}" for start, end in edges.reshape(-1, 2))
        hours = "all hours" if hours == "0-24" else f"{hours} h"
        return hours if days == "all" else f"{days.replace('_', ' ')} {hours}"


class Caveat(NamedTuple):
    """A warning that the bill from a tariff file may differ from the utility's own."""

    warning: str
    settled_by: str | None = None
    """The tariff key that a config can set to make this warning unnecessary, if there is one."""
    on_exports: bool = False
    """Whether the warning matters only to a system that can export."""


class RateSchedule(NamedTuple):
    """All the rates of a tariff, over the year's `SLOTS` of month, day type and hour."""

    period: Ints
    """Index of the time-of-use energy period that applies, by month, day type and hour."""
    energy: list[list[Band]]
    """Import price tiers of each energy period."""
    export_prices: list[float | None]
    """Export price per kWh in each energy period, or None where the tariff's own applies."""
    demands: list[DemandRate]
    surcharges: list[float]
    """Price added to every imported kWh, in each month from January."""
    terms: dict[str, Any]
    """Fixed charges, minimum charges and metering rules, by their keys in a config."""
    caveats: tuple[Caveat, ...] = ()
    tier_ratchet: Floats | None = None
    """Demand ratchet applied to the peak that sizes energy tiers stated in kWh per kW.

    It has the same form as `DemandRate.ratchet`.
    """
    demand_window_minutes: float | None = None
    """Minutes over which the utility's meter averages a peak, or None if unknown."""
    title: str = ""
    """Names of the tariff and its utility, if a file gives them."""

    @property
    def warnings(self) -> list[str]:
        """The warnings about the tariff that apply whether or not the system exports."""
        return [caveat.warning for caveat in self.caveats if not caveat.on_exports]
