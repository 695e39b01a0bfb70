"""Lower bounds on the cost of buying, maintaining and replacing equipment, over ranges of sizes.

With its life held at the longest that the region allows, a component's cost is piecewise linear in
its size. So its minimum is at an end of the interval or at a breakpoint, and the accounts price
each of those. Nothing need be monotone in size (docs/proof-argument.md, step 6).
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.dispatch.totals import Totals
from ljopt.economics.incentives import Incentive, granted_between
from ljopt.economics.tax import Method
from ljopt.economics.terms import Economics, Item
from ljopt.equipment.battery import Battery
from ljopt.equipment.component import Component
from ljopt.equipment.source import Source
from ljopt.equipment.system import System
from ljopt.simulation.accounts import eligible_costs
from ljopt.sizing.proof.corners import POWER
from ljopt.sizing.proof.costs.prices import MANY, Account, alone, yearly_operation
from ljopt.sizing.proof.unbounded import Unbounded

Ranges = Mapping[str, tuple[Floats, Floats]]
"""Each component's minimum and maximum size in each search region, by component label.

The battery's power rating has its own entry.
"""

# A fixed price applies to any size above zero, so it is sampled at this share of the largest size.
_TRACE = 1e-13


class CostSamples(NamedTuple):
    """A component's cost at a few sample sizes, enough to find its minimum over a range of sizes.

    The arrays have a row per candidate size and a column per size range.
    """

    given_up: Floats
    """How far each sample size lies below the largest size in its range, as a fraction of that."""
    cost: Floats

    def minimum(self, rent: PerDesign) -> Floats:
        """Lowest sum of the component's cost and an undersizing penalty, over each range of sizes.

        The penalty stands for extra running cost. It rises linearly, from zero at the largest size
        to `rent` at size zero.
        """
        return np.asarray((self.cost + rent * self.given_up).min(axis=0))


class EquipmentCosts(NamedTuple):
    """The part of a cost metric that comes from equipment and the project, not from operation."""

    fixed: Floats
    """The part of the cost that does not vary with size within a search region.

    It includes a lower bound on what nonlinear incentives add.
    """
    samples: dict[str, CostSamples]
    """Each component's cost at the sample sizes that could be cheapest, by component label.

    The battery's power rating has its own entry.
    """

    def minimum(self, rents: Mapping[str, PerDesign]) -> Floats:
        """Lowest sum of equipment cost and extra running cost, over each search region's sizes.

        The extra running cost is what sizes below the region's maximum add. `rents` has, for each
        rating, the running cost added by giving up all of it.
        """
        each = (samples.minimum(rents.get(label, 0.0)) for label, samples in self.samples.items())
        return np.asarray(self.fixed + sum(each))


def check_terms(system: System, ranges: Ranges, economics: Economics) -> None:
    """Raise `Unbounded` if the financial settings make it impossible to bound equipment cost.

    That is so if wear can lower a cost, or if a cost bends at sizes that are not sampled.
    """
    for label, part in system.components().items():
        if (worn := part.given(*part.wear_keys)) and (cause := _pays_for_wear(economics)):
            raise Unbounded(f"{cause}, so system.{label}.{worn[0]} can make wear pay")
        if isinstance(part, Battery) and POWER in ranges and np.ptp(ranges[POWER], axis=0).any():
            is_taxed = np.any(part.sales_tax_fraction) and part.price("salvage") is not None
            keys = part.given("scrap_value")
            if is_taxed:
                keys += part.given("sales_tax_fraction")
            if keys:
                raise Unbounded(f"system.battery.{keys[0]} stands beside a searched power_kw")


def _pays_for_wear(economics: Economics) -> str | None:
    """A phrase naming the economic terms under which a shorter life can cost less, or else None."""
    if economics.inflation_rate > economics.discount_rate:
        return "economics.inflation_rate is above discount_rate"
    if economics.replacements != "at_start":
        return None
    if economics.inflation_rate > 0:
        return "economics.replacements are paid at_start and inflated"
    after_tax = 1 - economics.tax.rate if economics.tax else 1
    if economics.loan and economics.loan.interest_rate * after_tax < economics.discount_rate:
        return "economics.replacements are paid at_start with a cheap loan"
    return None


def equipment_costs(
    account: Account, system: System, ranges: Ranges, energies: Totals, wear: Totals
) -> EquipmentCosts:
    """Compute each component's cost at the few sizes that could be cheapest in a search region.

    Those sizes are the ends of its range in `ranges`, and the breakpoints of its cost curve.
    `system` is the regions' largest design. `energies` has the yearly loads and outputs per kW.
    `wear` has the minimum use of each component in a mean year.
    """
    loads = {"load_kwh": energies["load_kwh"]}
    empty, economics = System.model_construct(), account.economics
    if not (economics and account.is_lifetime):
        return EquipmentCosts(np.asarray(account.of_years(empty, loads)), {})
    has_nonlinear_incentive = not all(
        incentive.is_proportional for incentive in economics.incentives or ()
    )
    if has_nonlinear_incentive:
        name = "capital_cost" if account.name == "net_capital_cost" else account.name
        plain = account._replace(
            name=name, economics=economics.model_copy(update={"incentives": None})
        )
    else:
        plain = account
    own = plain._replace(baseline=None)
    nothing = own.of_years(empty, loads)

    def cost(label: str, part: Component) -> PerDesign:
        yearly = dict(loads)
        if isinstance(part, Source):
            yearly[f"{label}_kwh"] = energies[f"{label}_kwh"] * part.size
        operation = yearly_operation(alone(label, part), yearly)
        used = dict(wear)
        if isinstance(part, Battery):  # The same cycles at any size give it the same life.
            share = part.size / np.where(ranges[label][1] > 0, ranges[label][1], np.inf)
            used = {name: total * share for name, total in wear.items()}
        # Use shortens a life here. It is paid for apart, at its unit prices.
        worn = Totals(operation.mean | used)
        return own.of(operation._replace(mean=worn, project_years=operation.priced)) - nothing

    samples, capitals = {}, {}
    for label, part in system.components().items():
        low, high = ranges[label]
        sizes = _breakpoints(part, low, high)
        costs = np.array([np.broadcast_to(cost(label, part.sized(x)), x.shape) for x in sizes])
        samples[label] = CostSamples(_given_up(sizes, high), costs)
        parts = [part.sized(size) for size in sizes]
        if isinstance(part, Battery) and POWER in ranges:
            powers = np.array(ranges[POWER])
            weaker = [each.model_copy(update={"power_kw": powers[0]}) for each in parts]
            # The power's cost is the same at any size, but for the life that no size has.
            saved = np.array([cost(label, each) for each in weaker]) - costs
            by_power = np.array([saved.min(axis=0), np.zeros(len(high))])
            samples[POWER] = CostSamples(_given_up(powers, powers[1]), by_power)
            parts += weaker
        if has_nonlinear_incentive and not part.existing:
            capitals[label] = np.array([each.outlay().capital + 0 * high for each in parts])
    fixed = plain.of_years(empty, loads)
    if has_nonlinear_incentive:
        fixed = fixed + _minimum_of_incentives(account, system, capitals, ranges)
    return EquipmentCosts(np.asarray(fixed), samples)


def _given_up(sizes: Floats, high: Floats) -> Floats:
    """The fraction by which each of `sizes` falls short of the maximum size, `high`."""
    return np.asarray((high - sizes) / np.where(high > 0, high, 1))


def _breakpoints(part: Component, low: Floats, high: Floats) -> Floats:
    """The sizes from `low` to `high` at which a component's cost curve may change slope.

    The curve is piecewise linear. The result has a row per breakpoint, with both ends included.
    """
    if not (high > low).any():
        return np.array([high])
    knots: list[PerDesign] = [high * _TRACE] if part.given("items", "scrap_value") else []
    knots += part.cost_table.size if part.cost_table else ()
    sizes = [low, *np.sort([np.clip(knot, low, high) for knot in knots], axis=0), high]
    if part.scrap_value is None and part.price("salvage") is None:
        return np.array(sizes)
    # The accounts take the larger or the smaller of some prices, and bend where those cross.
    margins = [_price_differences(part.sized(size)) for size in sizes]
    for (left, before), (right, after) in pairwise(list(zip(sizes, margins, strict=True))):
        for first, last in zip(before, after, strict=True):
            if (crosses := first * last < 0).any():
                share = np.where(crosses, first / np.where(crosses, first - last, 1), 0)
                sizes.append(left + share * (right - left))
    return np.array(sizes)


def _price_differences(part: Component) -> list[Floats]:
    """Differences between a component's prices, used to locate the kinks in its cost curve.

    A kink lies where a difference changes sign. The differences are salvage value minus replacement
    price and, if there is a scrap value, each of the capital, replacement and salvage prices minus
    that value.
    """
    outlay = part.outlay()
    salvage = outlay.capital if outlay.salvage is None else outlay.salvage
    prices = (outlay.capital, outlay.replacement, salvage)
    over_scrap = [] if outlay.scrap is None else [price - outlay.scrap for price in prices]
    return [np.asarray(x) for x in (salvage - outlay.replacement, *over_scrap)]


def _minimum_of_incentives(
    account: Account, system: System, capitals: Mapping[str, Floats], ranges: Ranges
) -> Floats:
    """The largest saving that incentives can give in each search region, as a negative cost.

    `capitals` holds the capital costs of the new components.
    """
    economics = account.economics
    assert economics
    assert economics.incentives
    costs = [
        eligible_costs({label: end(x, axis=0) for label, x in capitals.items()}, economics)
        for end in (np.min, np.max)
    ]
    sizes = [{label: ranges[label][end] for label in capitals} for end in (0, 1)]
    methods = {label: system.components()[label].depreciation for label in capitals}
    total = np.zeros(1)
    worths = granted_between(economics.incentives, costs, sizes)
    for incentive, ends in zip(economics.incentives, worths, strict=True):
        # It may come off any of its components, each of which is depreciated in its own way.
        own = {methods.get(label) for label in filter(incentive.covers, costs[0])} or {None}
        prices = [_price_of_grant(account, incentive, method) for method in own]
        added = [price * worth for price in prices for worth in ends]
        total = total + np.min(np.broadcast_arrays(*added), axis=0)
    return total


def _price_of_grant(account: Account, incentive: Incentive, method: Method | None) -> PerDesign:
    """Change in a cost metric, such as NPC, for each unit of money that an incentive pays.

    The equipment that earns the incentive is depreciated for tax by `method`.
    """
    economics = account.economics
    assert economics
    terms: dict[str, Any] = {"items": (Item.model_construct(name="", price=MANY),)}
    if economics.tax and method is not None:
        terms["tax"] = economics.tax.model_copy(update={"depreciation": method})

    def with_grant(amount: float) -> PerDesign:
        kept = incentive.model_dump(include={"tax_credit", "basis_reduction_fraction"})
        grant = Incentive.model_construct(name="grant", amount=amount, **kept)
        own = Account(account.name, economics.model_copy(update=terms | {"incentives": (grant,)}))
        return own.of_years(System.model_construct(), {"load_kwh": np.ones((1, 1))})

    return (with_grant(MANY) - with_grant(0.0)) / MANY
