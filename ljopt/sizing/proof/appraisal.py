"""The best that a batch of boxes can do on any metric: its operation's bounds, priced."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ljopt.arrays import Bools, Floats
from ljopt.dispatch.totals import Totals
from ljopt.economics.life_cycle import present_value
from ljopt.equipment.system import kind_of
from ljopt.simulation.metrics import METRICS
from ljopt.sizing.goal import Limit
from ljopt.sizing.proof import limits
from ljopt.sizing.proof.corners import Corners, with_ratings
from ljopt.sizing.proof.costs.equipment import EquipmentCosts, check_terms, equipment_costs
from ljopt.sizing.proof.costs.prices import LINEAR_METRICS, Account, Prices
from ljopt.sizing.proof.costs.running import Floor, kernel_floors
from ljopt.sizing.proof.costs.shadow import may_tighten, shadow_floors
from ljopt.sizing.proof.costs.tariff import check_tariff
from ljopt.sizing.proof.operation.any_dispatch import greedy
from ljopt.sizing.proof.operation.following import following, is_monotone
from ljopt.sizing.proof.unbounded import Unbounded

# Each bound is loosened by this share of the figures that went into it, for rounding error.
ROUNDING = 1e-9

# No bound rests on these two, which only steer the search. About this share of a rating's cost is
# slack that its rent leaves,
_LEFT_BY_RENT = 0.25
# and shadow prices repay their time once the slack is below this share of the bound.
_NARROW = 0.02

Pricing = Callable[[str, Corners], tuple[Account, Prices]]
"""From a linear metric's name and some boxes, to that metric's account and unit prices."""


def linear_part(name: str) -> str | None:
    """The linear metric by which a metric is bounded, if there is one."""
    return "npc" if name == "lcoe" else name if name in LINEAR_METRICS else None


class Appraisal:
    """Bounds that hold for each design of each box that keeps the limits on unmet load."""

    def __init__(self, corners: Corners, kept: Sequence[Limit], pricing: Pricing) -> None:
        if corners.high.dispatch.strategy == "annual_balance":
            raise Unbounded("dispatch.strategy is annual_balance")
        self.corners, self._pricing = corners, pricing
        system, self._energies = corners.high.system, corners.energies()
        follows = is_monotone(corners)
        self.greedy = greedy(corners, with_rents=not system.grid, with_unmet=not follows)
        self.following = None
        most_unmet = limits.most_unmet_kwh(corners, kept, self._energies)
        if follows:
            each_year = any(limit.every_year for limit in kept)
            self.following = following(corners, self.greedy, each_year=each_year)
            most_unmet = np.minimum(most_unmet, self.following.most_unmet)
        self.passes = self.greedy.passes + (self.following.passes if self.following else 0)

        trace_kwh = ROUNDING * self._energies["load_kwh"].mean() / 10
        self._unmet = np.maximum((self.following or self.greedy).unmet - trace_kwh, 0)
        self._most_unmet = np.maximum(most_unmet + trace_kwh, self._unmet.mean(axis=0))
        self._supplied = np.maximum(self.greedy.deficit.mean(axis=0) - self._most_unmet, 0)
        self._ranges = corners.ranges | self._peak_sized_ranges()
        smallest = with_ratings(corners.low, {k: self._ranges[k][0] for k in self._ranges}).system
        self._figures = limits.best_figures(
            corners, smallest, self._energies, self._unmet.mean(axis=0), self._supplied
        )
        if self.following:
            self._figures |= limits.following_figures(self.following, kept)
        self._equipment: dict[str, EquipmentCosts] = {}

    def _peak_sized_ranges(self) -> dict[str, tuple[Floats, Floats]]:
        """The sizes that each `size_to_peak` can settle on."""
        corners, found = self.corners, {}
        for label, sizing in corners.low.system.peak_sized().items():
            least_kw = np.zeros(corners.count)
            if label in corners.low.system.generators() and not corners.high.system.grid:
                peak_kw = self.following.peak_kw if self.following else self._supplied / 8784
                peak_kw = np.minimum(peak_kw, corners.ranges[label][0]) * (1 - ROUNDING)
                part = corners.low.system.components()[label]
                least_kw = corners.each(part.at_least(sizing.size_for(peak_kw)).size)
            found[label] = least_kw, np.maximum(corners.ranges[label][1], least_kw)
        return found

    @cached_property
    def _wear(self) -> Totals:
        """The least use in a mean year that wears the battery, and a lone generator."""
        system, wear = self.corners.high.system, Totals()
        if self.following:
            wear["battery_charge_kwh"], wear["battery_discharge_kwh"] = self.following.throughput
        for label in system.generators() if len(system.generators()) == 1 else ():
            largest_kw = self._ranges[label][1]
            hours = self._supplied * (not system.grid) / np.where(largest_kw, largest_kw, np.inf)
            if self.following:
                hours = np.maximum(hours, self.following.hours.mean(axis=0))
            wear[f"{label}_hours"] = hours
        return Totals({name: use * (1 - ROUNDING) for name, use in wear.items()})

    def equipment(self, name: str) -> EquipmentCosts:
        """What the equipment adds to a linear metric."""
        if name not in self._equipment:
            system, (account, _) = self.corners.high.system, self._pricing(name, self.corners)
            if account.economics and account.is_of_a_life:
                check_terms(system, self._ranges, account.economics)
            self._equipment[name] = equipment_costs(
                account, system, self._ranges, self._energies, self._wear
            )
        return self._equipment[name]

    def effects(self, name: str) -> dict[str, Floats]:
        """About how much of a metric's slack each rating's interval accounts for, by its label."""
        if not (linear := linear_part(name)):
            return {}
        effects = {
            label: np.ptp(own.cost, axis=0)
            * (1 if kind_of(label) == "generator" else _LEFT_BY_RENT)
            for label, own in self.equipment(linear).samples.items()
        }
        for label, prices in self._pricing(linear, self.corners)[1].generators.items():
            low, high = self.corners.ranges[label]
            rated_kw_hours = self._wear[f"{label}_hours"] * (high - low)
            effects[label] = (
                effects.get(label, 0) + prices.rated_kw_hour.sum(axis=0) * rated_kw_hours
            )
        return effects

    def is_narrow(self, name: str) -> Bools:
        """Whether so little of a box's slack comes from its width that shadow prices would tell."""
        if not (linear := linear_part(name)):
            return np.zeros(self.corners.count, bool)
        slack = sum(self.effects(name).values())
        return np.asarray(
            slack <= _NARROW * np.abs(self.best(linear, "min" if linear == "npv" else "max"))
        )

    def may_tighten(self, name: str) -> bool:
        """Whether shadow prices can raise the bound on a metric."""
        if self.following or not (linear := linear_part(name)):
            return False
        return may_tighten(self.corners, self._pricing(linear, self.corners)[1])

    def best(self, name: str, side: str, *, tightened: bool = False) -> Floats:
        """The lowest that a metric can be in each box if `side` is `max`, or else the highest.

        Raises `Unbounded` if no argument covers it.
        """
        if (name, side) in self._figures:
            figure = self.corners.each(self._figures[name, side])
            if side == "max":
                return figure - ROUNDING * np.abs(figure)
            if name.endswith("fraction"):
                return np.minimum(figure + ROUNDING, np.maximum(figure, 1))
            return figure + ROUNDING * np.abs(figure)
        linear = linear_part(name)
        if not linear or (side == "min") != METRICS[name].higher_is_better:
            raise Unbounded(f"no argument bounds {name}")
        prices, equipment = self._pricing(linear, self.corners)[1], self.equipment(linear)
        generators = {label: self._ranges[label][0] for label in prices.generators}
        floors = list(
            kernel_floors(self.corners, prices, self.greedy, self.following, equipment, generators)
        )
        if prices.is_billed:
            check_tariff(self.corners.high)
        if tightened and self.may_tighten(name):
            is_limited = self._most_unmet < self.greedy.deficit.mean(axis=0)
            floors += shadow_floors(self.corners, prices, generators, is_limited)
        bounds = [self._lowest(name, floor, equipment) for floor in floors]
        lowest = np.max([np.full(self.corners.count, -np.inf), *bounds], axis=0)
        return np.asarray(-lowest if side == "min" else lowest)

    def _lowest(self, name: str, floor: Floor, equipment: EquipmentCosts) -> Floats:
        """A metric's bound from one floor, wherever unmet load lies between its least and most."""
        corners = self.corners
        parts = floor.at_top, equipment.least(floor.rents)
        cost = sum(parts) + (floor.per_unmet * self._unmet).sum(axis=0)
        cost -= ROUNDING * (abs(equipment.fixed) + sum(map(abs, (*parts, *floor.rents.values()))))
        more_kwh = (self._most_unmet - self._unmet.mean(axis=0)) * corners.n_years
        costs = np.array([cost, cost + floor.per_unmet.min(axis=0) * more_kwh])
        if name != "lcoe":
            return np.asarray(costs.min(axis=0))

        # A ratio of two linear functions of unmet load is least at one end.
        economics = self._pricing("npc", corners)[0].economics
        assert economics
        years = np.eye(corners.n_years) if corners.n_years > 1 else np.ones(1)
        weights = present_value(years, "other", economics)[:, None]
        load_kwh = self._energies["load_kwh"]
        served = (weights * (load_kwh - self._unmet)).sum(axis=0)
        most_served = np.maximum([served, served - weights.min() * more_kwh], 0)
        least_served = served - weights.max() * more_kwh
        least_served -= (weights * self._energies["sheddable_load_kwh"]).sum(axis=0)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            ratios = costs / np.where(
                costs.min(axis=0) < 0, np.maximum(least_served, 0), most_served
            )
        return np.asarray(np.nan_to_num(ratios, nan=0, posinf=np.inf, neginf=-np.inf).min(axis=0))
