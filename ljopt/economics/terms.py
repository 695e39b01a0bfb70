"""The `economics` section of a config: project life, rates, financing and other costs."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from ljopt.arrays import Floats, PerDesign
from ljopt.economics.incentives import Incentive
from ljopt.economics.tax import Tax
from ljopt.errors import InputError, Key
from ljopt.schema import Amount, Flag, Fraction, Positive, PositiveCount, Rate, Section

Years = Annotated[PositiveCount, Field(le=200)]


class GridExtension(Section):
    """A power line to a distant grid, costed as an alternative to the system."""

    capital_per_km: Positive
    """Capital cost of each km of power line."""
    energy_price_per_kwh: Amount
    """Price of each kWh bought from the grid through the line."""


class Item(Section):
    """A purchase whose cost does not depend on size, such as cabling, a permit or labour."""

    name: str
    """Name of the item in the bill of materials."""
    quantity: Amount = 1
    """Number of items bought."""
    price: Amount
    """Purchase price of one item, in the currency of the study."""

    @property
    def total(self) -> PerDesign:
        """Total cost of the purchase: quantity times price."""
        return self.quantity * self.price


class TaxedItem(Item):
    """A fixed purchase that is made with a component of any size above zero."""

    taxed: Flag = True
    """Whether the component's sales tax applies to the item. It seldom does to labour."""


class Loan(Section):
    """A loan towards the initial cost, repaid in equal payments at the end of each year."""

    fraction: Fraction = 1
    """Fraction of the initial cost that is borrowed, after incentives received at the start."""
    interest_rate: Fraction
    """Nominal interest rate of the loan, as a fraction a year."""
    years: Years | None = None
    """Term of the loan in years. Defaults to the project's life."""


class Penalties(Section):
    """The cost put on each tonne of each pollutant emitted."""

    co2: Amount = 0
    """Penalty for each tonne of carbon dioxide emitted."""
    co: Amount = 0
    """Penalty for each tonne of carbon monoxide emitted."""
    hydrocarbons: Amount = 0
    """Penalty for each tonne of unburned hydrocarbons emitted."""
    particulates: Amount = 0
    """Penalty for each tonne of particulate matter emitted."""
    so2: Amount = 0
    """Penalty for each tonne of sulphur dioxide emitted."""
    nox: Amount = 0
    """Penalty for each tonne of nitrogen oxides emitted."""

    def cost(self, emissions_kg: Mapping[str, PerDesign]) -> PerDesign:
        """Total emissions penalty in money, given the kg emitted of each pollutant."""
        return sum(getattr(self, name) / 1000 * kg for name, kg in emissions_kg.items())


POLLUTANTS = tuple(Penalties.model_fields)


class Levelling(NamedTuple):
    """Factors that turn stated fuel, import and export prices into levelised prices.

    A factor is 1 for a price that rises with general inflation.
    """

    fuel: float = 1.0
    energy: float = 1.0
    export: float = 1.0


class Economics(Section):
    """The financial assumptions of a project: its life, rates, incentives, loan and tax."""

    years: Years
    """Life of the project in years."""
    discount_rate: Fraction
    """Nominal discount rate, as a fraction a year.

    With no `inflation_rate`, it is also the real rate.
    """
    inflation_rate: Rate = 0
    """General inflation, as a fraction a year.

    It applies to every price that has no escalation rate of its own.
    """
    fuel_escalation_rate: Rate | None = None
    """Yearly rise in the price of fuel, as a fraction, inflation included.

    Defaults to `inflation_rate`.
    """
    energy_escalation_rate: Rate | None = None
    """Yearly rise in grid bills and in `baseline.energy_price_per_kwh`, as a fraction.

    It includes inflation, and defaults to `inflation_rate`.
    """
    export_escalation_rate: Rate | None = None
    """Yearly rise in export prices, as a fraction, inflation included.

    Defaults to `energy_escalation_rate`.
    """
    payments: Literal["end_of_year", "start_of_year"] = "end_of_year"
    """Whether each year's running costs are paid at the end or at the start of the year."""
    prices_of: Literal["start", "first_year"] = "start"
    """Whether the running costs in the config are at the prices of year 0 or of year 1.

    With `start` (year 0), escalation begins at the project's start. With `first_year`, the first
    year's costs are as stated, and escalation begins in the second year.
    """
    currency: Annotated[str, Field(max_length=12)] | None = None
    """Name or symbol of the currency in which results are shown, such as `EUR`."""
    exchange_rate: Positive = 1
    """Units of the results' currency for each unit of the currency of the config's prices."""
    unmet_price_per_kwh: Amount = 0
    """Penalty for each kWh of essential load that is not served."""
    shed_price_per_kwh: Amount = 0
    """Penalty for each kWh of sheddable load that is not served."""
    penalty_per_tonne: Penalties | None = None
    """Penalty for each tonne of each pollutant emitted. No penalties if left out."""
    replacements: Literal["when_due", "whole_years", "at_start"] = "when_due"
    """Timing of the payments for replacing components.

    `when_due` pays for a replacement when the component's life ends. `whole_years` does the same,
    with each life rounded to whole years. `at_start` pays for all replacements at the project's
    start, at inflated prices with no discounting. That payment counts towards insurance and the
    loan.
    """
    salvage_fraction: Fraction | None = None
    """Fraction of all purchases, replacements included, recovered at the project's end.

    If left out, each component's salvage value is in proportion to its remaining life.
    """
    running_cost_factor: Positive = 1
    """Multiplier on all fuel and O&M costs, to levelise their escalation or financing."""
    installation_fraction: Fraction = 0
    """Installation cost, as a fraction of the equipment's capital cost."""
    items: tuple[Item, ...] | None = None
    """One-off purchases of the project, which are made whatever equipment it installs."""
    om_per_year: Amount = 0
    """Yearly operating cost of the whole project, such as staff, on top of each component's O&M."""
    insurance_fraction: Fraction = 0
    """Yearly insurance cost, as a fraction of the initial cost before incentives."""
    incentives: tuple[Incentive, ...] | None = None
    """Rebates and tax credits, applied in the order listed. They are not taxed."""
    loan: Loan | None = None
    """Loan towards the initial cost. Nothing is borrowed if left out."""
    tax: Tax | None = None
    """Income tax and depreciation, for a business. No tax is paid if left out."""
    grid_extension: GridExtension | None = None
    """Power line to a distant grid, to compare with the system and find a break-even length."""

    @model_validator(mode="after")
    def _loan_ends_in_time(self) -> Self:
        if self.loan and (self.loan.years or 0) > self.years:
            raise InputError("is longer than the project's life. Shorten it.", "loan", "years")
        return self

    def unused_below(self) -> dict[Key, str]:
        if self.tax:
            return {}
        return {
            ("incentives", index, "basis_reduction_fraction"): "without economics.tax"
            for index in range(len(self.incentives or ()))
        }

    @property
    def has_tax(self) -> bool:
        """Whether income tax enters the cash flow, through a tax rate or a tax credit."""
        return bool(self.tax or any(x.tax_credit for x in self.incentives or ()))

    @cached_property
    def paid_at(self) -> Floats:
        """Time at which each year's running costs are paid, in years from the project's start."""
        first = 1 if self.payments == "end_of_year" else 0
        return np.arange(first, first + self.years, dtype=float)

    def rise(self, kind: str) -> Floats:
        """Price escalation factor for each project year: that year's price over the stated price.

        `kind` is `fuel`, `energy`, `export` or `other`.
        """
        own = {
            "fuel": [self.fuel_escalation_rate],
            "energy": [self.energy_escalation_rate],
            "export": [self.export_escalation_rate, self.energy_escalation_rate],
            "other": [],
        }[kind]
        rate = next((rate for rate in own if rate is not None), self.inflation_rate)
        since = self.paid_at if self.prices_of == "start" else np.arange(self.years)
        return np.asarray((1 + rate) ** since)

    @cached_property
    def weights(self) -> dict[str, Floats]:
        """Discount factor for each project year, including price escalation, by kind of price.

        Each is the present value of a cost in that year that is 1 at stated prices.

        These are present worth factors (Ismail 2008, section 6.1.2).
        """
        discount = (1 + self.discount_rate) ** -self.paid_at
        return {kind: self.rise(kind) * discount for kind in ("fuel", "energy", "export", "other")}

    @cached_property
    def annuities(self) -> dict[str, float]:
        """Present value of paying 1 a year over the project's life, for each kind of price.

        Each kind of price escalates at its own rate.
        """
        return {kind: float(weights.sum()) for kind, weights in self.weights.items()}

    @cached_property
    def levelling(self) -> Levelling:
        """Factors that levelise fuel, import and export prices over the project's life."""
        return Levelling(*(self.annuities[kind] / self.annuity for kind in Levelling._fields))

    @property
    def annuity(self) -> float:
        """Present value of a cost of 1 a year that rises with general inflation."""
        return self.annuities["other"]
