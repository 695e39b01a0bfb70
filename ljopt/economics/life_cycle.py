"""Present values of buying, running, replacing and salvaging a component."""

from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from ljopt.arrays import PerDesign
from ljopt.schema import Amount, Fraction, Positive, PositiveCount, Section


class GridExtension(Section):
    """A line to a distant grid, as the alternative to the system."""

    capital_per_km: Positive
    """Price of the line."""
    energy_price_per_kwh: Amount
    """Price of the grid's energy."""


class Economics(Section):
    """The terms on which a project is valued."""

    years: Annotated[PositiveCount, Field(le=200)]
    """The project's life."""
    discount_rate: Fraction
    """Real discount rate a year."""
    unmet_price_per_kwh: Amount = 0
    """The cost put on load that is not served."""
    replacements: Literal["when_due", "at_start"] = "when_due"
    """When replacements are paid for. Paid at the start, they are not discounted."""
    salvage_fraction: Fraction | None = None
    """The share of all purchases that is recovered at the end, in place of each component's worth
    for the life that it has left."""
    running_cost_factor: Positive = 1
    """Multiplies fuel and O&M, to level their escalation or financing."""
    grid_extension: GridExtension | None = None

    @property
    def annuity(self) -> float:
        """Present value of 1 paid at the end of each year."""
        return 1 / capital_recovery_factor(self.discount_rate, self.years)


class Outlay(NamedTuple):
    """What one component costs, before discounting. O&M and fuel are yearly."""

    capital: PerDesign = 0.0
    replacement: PerDesign = 0.0
    salvage: PerDesign = 0.0
    life_years: PerDesign = None
    om: PerDesign = 0.0
    fuel: PerDesign = 0.0


class Costs(NamedTuple):
    """Present values over the project. Salvage is negative."""

    capital: PerDesign
    replacement: PerDesign
    om: PerDesign
    fuel: PerDesign
    salvage: PerDesign


def capital_recovery_factor(rate: float, years: int) -> float:
    """Yearly payment that repays a loan of 1."""
    if rate == 0:
        return 1 / years
    return rate / -float(np.expm1(-years * np.log1p(rate)))


def present_costs(outlay: Outlay, economics: Economics) -> Costs:
    """Discount `outlay` over the project.

    A component is replaced at each multiple of its life, whole or not, that falls before the
    project's end, and is then salvaged in proportion to the life it has left. A life of None is
    the project's own; an infinite one leaves the component as new.
    """
    years, growth = economics.years, np.log1p(economics.discount_rate)
    lives_used = years / np.asarray(years if outlay.life_years is None else outlay.life_years)
    # The margin keeps rounding error from buying a replacement on the last day.
    replacements = np.maximum(np.ceil(lives_used - 1e-12) - 1, 0)
    worth = replacements
    if growth > 0 and economics.replacements == "when_due":
        decay = -growth * years / np.maximum(lives_used, 1)
        worth = np.exp(decay) * np.expm1(decay * replacements) / np.expm1(decay)
    salvage = outlay.salvage * (replacements + 1 - lives_used)
    if economics.salvage_fraction is not None:
        salvage = economics.salvage_fraction * (outlay.capital + outlay.replacement * replacements)
    annuity = economics.annuity * economics.running_cost_factor
    return Costs(
        capital=outlay.capital,
        replacement=outlay.replacement * worth,
        om=outlay.om * annuity,
        fuel=outlay.fuel * annuity,
        salvage=0.0 - salvage * np.exp(-growth * years),
    )
