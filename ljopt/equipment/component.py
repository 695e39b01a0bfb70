"""Base classes for all components: sizing, prices and service life."""

from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from ljopt.arrays import PerDesign
from ljopt.economics.outlay import Outlay
from ljopt.economics.tax import Depreciation
from ljopt.economics.terms import TaxedItem
from ljopt.equipment.catalogue import Catalogue
from ljopt.errors import InputError, Key
from ljopt.schema import Amount, Count, Flag, Fraction, Positive, Section

UNLIMITED_KW = 1e9
"""A power in kW that is large enough to stand for no limit."""
SIZE_KEYS = ("size_kw", "size_kwh", "count", "strings", "load_share", "autonomy_days")
"""The config keys that set a component's size, directly or by a rule."""
_SIZING_RULES = {"load_share", "autonomy_days", "size_to_peak"}
_ROUNDING = 1e-9
# Each price's column in a cost table, and its key.
_PRICES = {
    "capital": "capital_per_{}",
    "replacement": "replacement_per_{}",
    "salvage": "salvage_per_{}",
    "om_per_year": "om_per_{}_year",
}
_PRICE_KEYS = {
    measure: {column: (key.format("unit"), key.format(measure)) for column, key in _PRICES.items()}
    for measure in ("kw", "kwh")
}


def in_any_design(value: PerDesign) -> bool:
    """Whether a setting is non-zero in at least one design of a batch.

    `np.any` would take microseconds over a plain number.
    """
    return bool(value.any() if isinstance(value, np.ndarray) else value)


class CostTable(Section):
    """A component's prices at several sizes, for costs that are not proportional to size.

    Prices are interpolated linearly from zero through the sizes, and extrapolated beyond the last.
    """

    size: Annotated[tuple[Positive, ...], Field(min_length=1)]
    """Sizes at which prices are given, in rising order: in kW, or kWh for a battery."""
    capital: tuple[Amount, ...]
    """Total installed price at each size in `cost_table.size`."""
    replacement: tuple[Amount, ...] | None = None
    """Total price of a replacement at each size in `cost_table.size`.

    If left out, the component's replacement price per kW, kWh or unit applies. If the component has
    no such price, its capital price applies.
    """
    salvage: tuple[Amount, ...] | None = None
    """Total salvage value of an unused component, at each size in `cost_table.size`."""
    om_per_year: tuple[Amount, ...] | None = None
    """Total yearly operation and maintenance cost at each size in `cost_table.size`."""

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        if (np.diff(self.size) <= 0).any():
            raise InputError("needs each size above the one before.", "size")
        for key in self.given(*_PRICES):
            if len(getattr(self, key)) != len(self.size):
                raise InputError("needs one value for each size.", key)
        return self

    def at(self, column: str, size: PerDesign) -> PerDesign:
        """Price from one column of the cost table, interpolated at `size` in kW or kWh.

        Beyond the last size, the price follows the last slope but never falls.
        """
        sizes, prices = [0, *self.size], [0, *getattr(self, column)]
        slope = max((prices[-1] - prices[-2]) / (sizes[-1] - sizes[-2]), 0)
        return np.interp(size, sizes, prices) + slope * np.maximum(size - sizes[-1], 0)


class Component(Section):
    """A piece of equipment with a size, prices and a life.

    In a batch, any numeric field may hold an array with one value for each design, so methods are
    written in array arithmetic.
    """

    measure: ClassVar[str]
    """Unit of the component's size, as its keys spell it: `kw` or `kwh`."""
    sized_by: ClassVar[tuple[str, ...]]
    """The keys that can set the component's size, of which exactly one must be given."""
    wear_keys: ClassVar[tuple[str, ...]] = ()
    """The keys that limit the component's life by use rather than by age."""

    catalogue: Catalogue | None = None
    """Table of equipment models, each a row that fills in this component's keys."""
    model: str | None = None
    """Name of the catalogue model to use, or `{choices: [...]}` to search among several.

    If left out, all the catalogue's models are searched.
    """
    count: Count | None = None
    """Number of units installed, in place of a size.

    Needs `unit_kw`, or `unit_kwh` for a battery.
    """
    max_count: Count | None = None
    """Maximum number of units that a sizing rule, such as `load_share`, may install.

    A design that needs more units is infeasible. No limit if left out.
    """
    capital_per_unit: Amount | None = None
    """Installed price of one unit, in place of a price per kW or kWh."""
    replacement_per_unit: Amount | None = None
    """Price of replacing one unit. Defaults to the capital price."""
    salvage_per_unit: Amount | None = None
    """Salvage value of one unit with its whole life left. Defaults to what that unit cost."""
    om_per_unit_year: Amount | None = None
    """Yearly operation and maintenance cost of one unit."""
    cost_table: CostTable | None = None
    """Total prices at several sizes, in place of prices per kW, kWh or unit."""
    items: tuple[TaxedItem, ...] | None = None
    """Fixed purchases, such as cabling or labour, added to the component's capital price."""
    sales_tax_fraction: Fraction = 0
    """Sales tax added to the component's capital price, as a fraction of that price."""
    om_capital_fraction: Fraction = 0
    """Yearly operation and maintenance cost, as a fraction of the capital price."""
    scrap_value: Amount | None = None
    """Scrap value of the whole component, recovered at each replacement and at the project's end.

    At a replacement, the amount recovered is at most the replacement's price.
    """
    life_years: Positive | None = None
    """Calendar life of the component in years, after which it is replaced.

    If left out, the component lasts as long as the project, unless use wears it out first (a
    generator's `life_hours`, or a battery's cycle life or lifetime throughput).
    """
    existing: Flag = False
    """Whether the component is already owned.

    An existing component has no capital cost, and is part of the baseline that savings are measured
    against. Any purchase price given for it is the price of replacing it.
    """
    remaining_life_years: Positive | None = None
    """Years until an existing component is first replaced. Defaults to a whole life."""
    depreciation: Depreciation | None = None
    """Tax depreciation schedule for this component's capital cost.

    It takes the same values as `economics.tax.depreciation`, and defaults to that.
    """

    @model_validator(mode="after")
    def _sized_and_priced_one_way(self) -> Self:
        if self.sized_by:
            self.require_one(*self.sized_by)
        for key in self.given("count", "max_count", *(x.format("unit") for x in _PRICES.values())):
            self.require(f"unit_{self.measure}", because=f"with {key}")
        for column, price in _PRICES.items():
            keys = [price.format(self.measure), price.format("unit")]
            if self.cost_table and self.cost_table.given(column):
                keys.insert(0, "cost_table")
            self.at_most_one(*keys)
        return self

    @model_validator(mode="after")
    def _existing_is_consistent(self) -> Self:
        if self.existing and (rules := self.given(*_SIZING_RULES.intersection(self.sized_by))):
            raise InputError(
                f"cannot size what is existing. Give its size_{self.measure} or count.", rules[0]
            )
        if (self.remaining_life_years or 0) > (self.life_years or np.inf):
            problem = f"is longer than life_years ({self.life_years:g}), which is a new one's."
            raise InputError(f"{problem} Correct one of them.", "remaining_life_years")
        return self

    def unused_below(self) -> dict[Key, str]:
        if self.existing:
            return {("depreciation",): "on what is existing, as that has no first cost"}
        return {("remaining_life_years",): "unless existing is true"}

    @property
    def unit(self) -> PerDesign:
        """Size of one unit in kW, or kWh for a battery; None if it does not come in units."""
        return getattr(self, f"unit_{self.measure}")

    @property
    def size(self) -> PerDesign:
        """Installed size in kW, or kWh for a battery; None until a sizing rule is applied."""
        return (
            getattr(self, f"size_{self.measure}") if self.count is None else self.count * self.unit
        )

    def sized(self, size: PerDesign) -> Self:
        """A copy of the component with the given size, and no count or sizing rule."""
        cleared = dict.fromkeys(("count", *self.sized_by))
        return self.model_copy(update=cleared | {f"size_{self.measure}": size})

    def at_least(self, size: PerDesign, multiple: PerDesign = 1) -> Self:
        """A copy of the component sized to `size`, rounded up to whole units if it comes in units.

        The number of units is a multiple of `multiple`.
        """
        if self.unit is None:
            return self.sized(size)
        count = multiple * np.maximum(np.ceil(size / (self.unit * multiple) - _ROUNDING), 0)
        return self.sized(None).model_copy(update={"count": count})

    def age_in(self, year: int) -> PerDesign:
        """Age in whole years of the component or its replacement, `year` years into the project.

        An existing component's size is what it gives today, so its age counts from the project's
        start.
        """
        if not self.existing or self.remaining_life_years is None:
            return year if self.life_years is None else np.floor(year % self.life_years)
        since = year - self.remaining_life_years
        of_replacement = since if self.life_years is None else since % self.life_years
        return np.where(since < 0, year, np.floor(of_replacement))

    def without_wear(self) -> Self:
        """A copy of the component whose life is limited by age alone, and not by use."""
        return self.model_copy(update=dict.fromkeys(self.wear_keys))

    def nonlinear_keys(self) -> list[str]:
        """The component's stated keys whose cost is not proportional to its size."""
        keys = ("cost_table", "items", "scrap_value", "om_per_hour")
        return [key for key in keys if getattr(self, key, None)]

    def plausibility_warnings(self) -> list[str]:
        """Warnings about settings that are allowed but are probably mistakes."""
        unit = self.sized(1.0).outlay()
        if unit.salvage is None or unit.salvage <= unit.replacement * (1 + 1e-9):
            return []
        return [
            f"The {type(self).__name__.lower()}'s salvage price is above its replacement price. A "
            "unit that is a replacement is salvaged on no more than it cost."
        ]

    def check_priced(self, years: int) -> None:
        """Raise `InputError` if the component lacks a price that a project of `years` needs."""
        unit = self.sized(1.0)
        if unit.price("capital") is not None or self.items:
            return
        if not self.existing or self.om_capital_fraction:
            why = "Every component needs a price; for one you already own, write existing: true."
            if self.existing:
                why = "It is needed with om_capital_fraction."
            raise InputError(f"is missing. {why}", _PRICES["capital"].format(self.measure))
        may_wear_out = (self.remaining_life_years or self.life_years or years) < years
        if (may_wear_out or self.given(*self.wear_keys)) and unit.price("replacement") is None:
            raise InputError(
                "is missing. It is needed, as the life of what is existing may end before the "
                "project does.",
                _PRICES["replacement"].format(self.measure),
            )

    def price(self, column: str) -> PerDesign:
        """A price of the whole component, such as its capital price, or None if it is not stated.

        `column` is `capital`, `replacement`, `salvage` or `om_per_year`.
        """
        if self.cost_table and getattr(self.cost_table, column):
            return self.cost_table.at(column, self.size)
        unit_key, size_key = _PRICE_KEYS[self.measure][column]
        if (per_unit := getattr(self, unit_key)) is not None:
            return per_unit * self.size / self.unit
        by_size = getattr(self, size_key)
        return None if by_size is None else by_size * self.size

    def outlay(
        self, *, wear_per_year: PerDesign = None, om: PerDesign = 0.0, fuel: PerDesign = 0.0
    ) -> Outlay:
        """The component's undiscounted costs and life, as an `Outlay`.

        `wear_per_year` is the fraction of a life that a year's use takes. `om` and `fuel` are the
        yearly costs that depend on use.
        """
        capital, replacement, salvage, fixed_om = map(self.price, _PRICES)
        with_tax = 1 + self.sales_tax_fraction
        capital = 0.0 if capital is None else capital * with_tax
        for item in self.items or ():
            bought = item.total * (with_tax if item.taxed else 1)
            capital = capital + bought * (self.size > 0)
        life = self.life_years
        if wear_per_year is not None:
            with np.errstate(divide="ignore", over="ignore"):
                life = np.minimum(np.divide(1, wear_per_year), np.inf if life is None else life)
        remaining = np.inf if self.remaining_life_years is None else self.remaining_life_years
        return Outlay(
            capital=0.0 * capital if self.existing else capital,
            replacement=capital if replacement is None else replacement,
            salvage=salvage,
            life_years=life,
            remaining_years=remaining if self.existing else None,
            scrap=None if self.scrap_value is None else self.scrap_value * (self.size > 0),
            om=om + self.om_capital_fraction * capital + (0.0 if fixed_om is None else fixed_om),
            fuel=fuel,
        )


class PowerComponent(Component):
    """A component that is sized and priced by its rated power in kW."""

    measure: ClassVar[str] = "kw"

    size_kw: Amount | None = None
    """Total rated power installed, in kW."""
    unit_kw: Positive | None = None
    """Rated power of one unit, in kW. Needed with `count` or with prices per unit."""
    capital_per_kw: Amount | None = None
    """Installed price per kW of rated power."""
    replacement_per_kw: Amount | None = None
    """Price of a replacement per kW of rated power. Defaults to the capital price."""
    salvage_per_kw: Amount | None = None
    """Salvage value per kW of rated power, for a component that has its whole life left.

    Defaults to the price paid for the component that is in service at the project's end.
    """
    om_per_kw_year: Amount | None = None
    """Yearly operation and maintenance cost per kW of rated power."""


class PeakSizing(Section):
    """A sizing rule that makes a component just large enough for its peak output."""

    step_kw: Positive | None = None
    """The size is rounded up to a multiple of this many kW. No rounding if left out."""
    min_kw: Amount = 0
    """Smallest size that can be bought, in kW. A component that is never used gets size zero."""
    max_kw: Positive | None = None
    """Maximum size allowed, in kW. No limit if left out."""

    @model_validator(mode="after")
    def _min_is_within_max(self) -> Self:
        if self.min_kw > self.limit_kw:
            raise InputError(f"is above max_kw ({self.limit_kw:g}). Lower it.", "min_kw")
        return self

    @property
    def limit_kw(self) -> PerDesign:
        """Maximum size in kW: `max_kw`, or `UNLIMITED_KW` if that is left out."""
        return UNLIMITED_KW if self.max_kw is None else self.max_kw

    def size_for(self, peak_kw: PerDesign) -> PerDesign:
        """Size in kW for a peak output: rounded up, within the limits, and 0 for no output."""
        peak_kw = np.maximum(peak_kw - _ROUNDING, 0)
        size = (
            peak_kw + _ROUNDING
            if self.step_kw is None
            else np.ceil(peak_kw / self.step_kw) * self.step_kw
        )
        size = np.where(peak_kw <= self.min_kw, self.min_kw, np.minimum(size, self.limit_kw))
        return np.where(peak_kw > 0, size, 0)


class OnDemand(PowerComponent):
    """A dispatchable component, such as a generator, that can be sized to its peak output."""

    sized_by: ClassVar[tuple[str, ...]] = ("size_kw", "count", "size_to_peak")

    size_to_peak: PeakSizing | None = None
    """Rule that sizes the component to its peak output, in place of a stated size.

    Write `{}` for a size equal to the peak. If `unit_kw` is given, the size is rounded up to whole
    units.
    """

    @property
    def size(self) -> PerDesign:
        """Installed size in kW. A component not yet sized to its peak gives its maximum size."""
        if not self.size_to_peak:
            return super().size
        maximum = UNLIMITED_KW if self.max_count is None else self.max_count * self.unit
        return np.minimum(self.size_to_peak.limit_kw, maximum)
