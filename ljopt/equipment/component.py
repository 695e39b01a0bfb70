"""What all components share: a size, prices and a life."""

from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from ljopt.arrays import PerDesign
from ljopt.economics.life_cycle import Outlay
from ljopt.errors import InputError
from ljopt.schema import Amount, Count, Positive, Section

UNLIMITED_KW = 1e9
_ROUNDING_KW = 1e-9
_PRICES = ("capital_per_{}", "replacement_per_{}", "salvage_per_{}", "om_per_{}_year")


class Component(Section):
    """A piece of equipment, sized directly or as a count of units.

    In a batch, any numeric field may hold an array with one value for each design, so methods
    are written in array arithmetic.
    """

    measure: ClassVar[str]

    count: Count | None = None
    """Number of units, in place of a size."""
    capital_per_unit: Amount | None = None
    """Price of one unit, in place of a price by size."""
    replacement_per_unit: Amount | None = None
    """Price of replacing one unit. Defaults to the capital price."""
    salvage_per_unit: Amount | None = None
    """Worth of one unit with its whole life left. Defaults to the capital price."""
    om_per_unit_year: Amount | None = None
    """Yearly operation and maintenance of one unit."""
    life_years: Positive | None = None
    """Calendar life. With no life of any kind, the component lasts just as long as the project."""

    @model_validator(mode="after")
    def _sized_and_priced_one_way(self) -> Self:
        ways = (f"size_{self.measure}", "count", "size_to_peak")
        self.require_one(*(key for key in ways if key in type(self).model_fields))
        for key in self.given("count", *(price.format("unit") for price in _PRICES)):
            self.require(f"unit_{self.measure}", because=f"with {key}")
        for price in _PRICES:
            if self.given(price.format("unit")):
                self.require_one(price.format(self.measure), price.format("unit"))
        return self

    @property
    def size(self) -> PerDesign:
        """Installed kW, or kWh for a battery."""
        if self.count is None:
            return getattr(self, f"size_{self.measure}")
        return self.count * getattr(self, f"unit_{self.measure}")

    def sized(self, size: PerDesign) -> Self:
        """A copy of this size, however the original's was set."""
        cleared = dict.fromkeys({"count", "size_to_peak"} & type(self).model_fields.keys())
        return self.model_copy(update={f"size_{self.measure}": size, **cleared})

    def check_priced(self) -> None:
        if self._price(_PRICES[0]) is None:
            raise InputError(
                "is missing. Every component needs a price; write 0 for one you already own.",
                _PRICES[0].format(self.measure),
            )

    def _price(self, price: str) -> PerDesign:
        """The price for the installed size, or None if it is not stated."""
        if (per_unit := getattr(self, price.format("unit"))) is not None:
            return per_unit * self.size / getattr(self, f"unit_{self.measure}")
        by_size = getattr(self, price.format(self.measure))
        return None if by_size is None else by_size * self.size

    def outlay(
        self, *, wear_per_year: PerDesign = None, om: PerDesign = 0.0, fuel: PerDesign = 0.0
    ) -> Outlay:
        """Costs, given the share of a life that a year's use takes, and yearly running costs."""
        capital, replacement, salvage, fixed_om = map(self._price, _PRICES)
        life = self.life_years
        if wear_per_year is not None:
            with np.errstate(divide="ignore", over="ignore"):
                life = np.minimum(np.divide(1, wear_per_year), np.inf if life is None else life)
        return Outlay(
            capital=capital,
            replacement=capital if replacement is None else replacement,
            salvage=capital if salvage is None else salvage,
            life_years=life,
            om=om if fixed_om is None else om + fixed_om,
            fuel=fuel,
        )


class PowerComponent(Component):
    """A component whose size is a power."""

    measure: ClassVar[str] = "kw"

    size_kw: Amount | None = None
    """Rated power installed."""
    unit_kw: Positive | None = None
    """Rated power of one unit."""
    capital_per_kw: Amount | None = None
    """Installed price."""
    replacement_per_kw: Amount | None = None
    """Price of a replacement. Defaults to the capital price."""
    salvage_per_kw: Amount | None = None
    """Worth with a whole life left. Defaults to the capital price."""
    om_per_kw_year: Amount | None = None
    """Yearly operation and maintenance."""


class PeakSizing(Section):
    """Make a component just large enough for its highest output."""

    step_kw: Positive | None = None
    """Round the size up to a multiple of this."""
    min_kw: Amount = 0
    """The smallest size sold. A component that is never used still has size zero."""
    max_kw: Positive | None = None
    """The largest size allowed."""

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.min_kw > self.limit_kw:
            raise InputError(f"is above max_kw ({self.limit_kw:g}). Lower it.", "min_kw")
        return self

    @property
    def limit_kw(self) -> PerDesign:
        return UNLIMITED_KW if self.max_kw is None else self.max_kw

    def size_for(self, peak_kw: PerDesign) -> PerDesign:
        peak_kw = np.maximum(peak_kw - _ROUNDING_KW, 0)
        size = (
            peak_kw + _ROUNDING_KW
            if self.step_kw is None
            else np.ceil(peak_kw / self.step_kw) * self.step_kw
        )
        size = np.where(peak_kw <= self.min_kw, self.min_kw, np.minimum(size, self.limit_kw))
        return np.where(peak_kw > 0, size, 0)


class OnDemand(PowerComponent):
    """A component whose output is decided in each step, so that its peak can set its size."""

    size_to_peak: PeakSizing | None = None
    """In place of a size. `{}` takes the peak as it is."""

    @property
    def size(self) -> PerDesign:
        """Until its peak is known, the most that it may be."""
        return self.size_to_peak.limit_kw if self.size_to_peak else super().size
