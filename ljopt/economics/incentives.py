"""Rebates and tax credits, and the amounts that they pay towards capital costs."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from ljopt.arrays import PerDesign
from ljopt.economics.tiers import Tier, check_tiers, price_steps, tiered_cost
from ljopt.schema import Amount, Flag, Fraction, OneOrMore, Positive, Section


class Incentive(Section):
    """A rebate or tax credit towards the capital cost of the project or of some components.

    Give its amount by exactly one of `fraction`, `per_size`, `tiers` and `amount`.
    """

    name: str
    """Name of the incentive in the report."""
    components: OneOrMore[str] | None = None
    """Components that earn the incentive, such as `pv` or `pv.roof`.

    Defaults to the whole project.
    """
    fraction: Fraction | None = None
    """Amount of the incentive, as a fraction of the installed cost of its components."""
    basis: Literal["remaining", "gross"] = "remaining"
    """Whether the incentive's `fraction` applies to the cost before or after earlier incentives.

    `remaining` is the cost after the incentives listed earlier, and `gross` is the cost before any.
    """
    per_size: Amount | None = None
    """Amount that the incentive pays per kW of its components, or per kWh of a battery."""
    tiers: tuple[Tier, ...] | None = None
    """Amounts that the incentive pays per kW, or per kWh of a battery, in tiers of size.

    Size beyond the last tier's `up_to` earns nothing.
    """
    rating_fraction: Positive = 1
    """Size that the incentive scheme recognises, divided by the installed size.

    Use it with `per_size` or `tiers` if the scheme pays on a rating other than the nameplate.
    """
    amount: Amount | None = None
    """Fixed amount that the incentive pays, if any of its components is installed."""
    max_amount: Amount | None = None
    """Maximum amount that the incentive pays. No limit if left out."""
    max_fraction: Fraction | None = None
    """Maximum that the incentive pays, as a fraction of its components' gross cost.

    No limit if left out.
    """
    tax_credit: Flag = False
    """Whether the incentive is a tax credit, received at the end of the first year.

    Otherwise it is received at the project's start.
    """
    basis_reduction_fraction: Fraction = 0
    """Fraction of the incentive that is subtracted from the depreciable cost.

    It is 0.5 for the United States' investment tax credit, and 1 for a grant that is not taxed.
    """

    @model_validator(mode="after")
    def _has_one_kind_of_amount(self) -> Self:
        self.require_one("fraction", "per_size", "tiers", "amount")
        if self.by_size:
            self.require("components", because="to say whose size counts")
        check_tiers(self.tiers, open_ended=False)
        return self

    @property
    def by_size(self) -> bool:
        """Whether the incentive is paid per kW or kWh installed."""
        return bool(self.given("per_size", "tiers"))

    @property
    def is_proportional(self) -> bool:
        """Whether the incentive is an uncapped fraction of the remaining cost."""
        is_capped = self.given("max_amount", "max_fraction")
        return self.fraction is not None and self.basis == "remaining" and not is_capped

    def unused(self) -> dict[str, str]:
        unused = {} if self.by_size else {"rating_fraction": "without per_size or tiers"}
        return unused if self.given("fraction") else unused | {"basis": "without a fraction"}

    def covers(self, label: str) -> bool:
        """Whether the component with this label, such as `pv.roof`, earns the incentive."""
        return not self.components or bool({label, label.partition(".")[0]} & set(self.components))

    def worth(self, gross: PerDesign, remaining: PerDesign, size: PerDesign) -> PerDesign:
        """Amount of money that the incentive pays, capped at the cost that remains to be paid.

        `gross` is the cost of the eligible components before any incentive, `remaining` is their
        cost after the earlier incentives, and `size` is their kW or kWh.
        """
        if self.fraction is not None:
            worth = self.fraction * (gross if self.basis == "gross" else remaining)
        elif self.amount is not None:
            worth = self.amount
        else:
            worth = tiered_cost(size * self.rating_fraction, price_steps(self.tiers, self.per_size))
        if self.max_amount is not None:
            worth = np.minimum(worth, self.max_amount)
        if self.max_fraction is not None:
            worth = np.minimum(worth, self.max_fraction * gross)
        return np.minimum(worth, remaining)


class IncentivePayment(NamedTuple):
    """The amount that one incentive pays, and its split among components."""

    incentive: Incentive
    worth: PerDesign
    shares: dict[str, PerDesign]
    """Part of the payment that reduces each component's cost, by the component's label."""


def granted(
    incentives: Sequence[Incentive], costs: Mapping[str, PerDesign], sizes: Mapping[str, PerDesign]
) -> Iterator[IncentivePayment]:
    """Yield each incentive's payment in order, given components' costs and sizes by label.

    A payment reduces its components' remaining costs in proportion to those costs.
    """
    left = dict(costs)
    for incentive in incentives:
        own = list(filter(incentive.covers, costs))
        gross, remaining = (sum(table[label] for label in own) for table in (costs, left))
        worth = incentive.worth(gross, remaining, sum(sizes.get(label, 0) for label in own))
        kept = 1 - worth / np.where(remaining > 0, remaining, 1)
        yield IncentivePayment(incentive, worth, {label: left[label] * (1 - kept) for label in own})
        left |= {label: left[label] * kept for label in own}


def granted_between(
    incentives: Sequence[Incentive],
    costs: Sequence[Mapping[str, PerDesign]],
    sizes: Sequence[Mapping[str, PerDesign]],
) -> Iterator[list[PerDesign]]:
    """Yield each incentive's minimum and maximum payment over intervals of cost and size.

    `costs` and `sizes` each hold two mappings by label: the low ends, and then the high ends.
    """
    left = [dict(end) for end in costs]
    for incentive in incentives:
        own = list(filter(incentive.covers, costs[0]))
        gross, remaining, size = (
            [sum(end.get(label, 0) for label in own) for end in ends]
            for ends in (costs, left, sizes)
        )
        # An incentive's worth does not fall as any of these rises.
        worths = [incentive.worth(*end) for end in zip(gross, remaining, size, strict=True)]
        for end, other in ((0, 1), (1, 0)):
            kept = 1 - worths[other] / np.where(remaining[end] > 0, remaining[end], np.inf)
            left[end] |= {label: left[end][label] * np.maximum(kept, 0) for label in own}
        yield worths
