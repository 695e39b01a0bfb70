"""Bounds on each metric in a search region, derived from bounds on energy flows and unit prices.

See docs/proof-argument.md, steps 6 and 7.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.outages.resilience import Resilience
from ljopt.dispatch.totals import Totals
from ljopt.economics.life_cycle import present_value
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
from ljopt.sizing.proof.operation.following import following, is_monotone, outlets_of
from ljopt.sizing.proof.operation.outages import max_survival_fraction
from ljopt.sizing.proof.unbounded import Unbounded

# Each bound is loosened by this share of the figures that went into it, for rounding error.
ROUNDING = 1e-9
_LEAP_YEAR_HOURS = 8784
# Under load following, a central tangent is worth its extra passes only in a box wider than this.
_MIN_CENTRED_WIDTH = 0.3

Pricing = Callable[[str], tuple[Account, Prices]]
"""A function that gives the calculator (`Account`) and unit prices of a named linear metric."""


def linear_metric(name: str) -> str | None:
    """Name of the linear metric that is used to bound the metric `name`, or None if there is none.

    A linear metric is used for itself, and `npc` is used for `lcoe`.
    """
    return "npc" if name == "lcoe" else name if name in LINEAR_METRICS else None


class MetricBounds:
    """Optimistic bounds on each metric, such as NPC, over each search region's feasible designs.

    The bounds hold for every design that keeps the constraints on unmet load.
    """

    def __init__(
        self,
        corners: Corners,
        constraints: Sequence[Limit],
        pricing: Pricing,
        may_centre: bool,
        resilience: Resilience | None = None,
    ) -> None:
        """Run the simulations from which the metrics of each search region are bounded.

        Raises `Unbounded` if the dispatch strategy is `annual_balance`.

        With `may_centre`, tangents may be taken at the regions' centres: tighter, but slower.
        """
        if corners.high.dispatch.strategy == "annual_balance":
            raise Unbounded("dispatch.strategy is annual_balance, and milp cannot state the study")
        self.corners, self._pricing, self._resilience = corners, pricing, resilience
        system, self._energies = corners.high.system, corners.energies()
        self.outlets = outlets = outlets_of(corners) if is_monotone(corners) else None
        centred = may_centre and (not outlets or corners.width() > _MIN_CENTRED_WIDTH)
        is_exact = outlets and not outlets.spread_kw.any()
        self.greedy = greedy(
            corners, with_slopes=not system.grid, centred=centred, with_unmet=not is_exact
        )
        unmet = self.greedy.unmet
        self.following = None
        max_unmet = limits.max_unmet_kwh(corners, constraints, self._energies)
        if outlets:
            each_year = any(limit.every_year for limit in constraints)
            self.following = following(corners, outlets, self.greedy, each_year=each_year)
            max_unmet = np.minimum(max_unmet, self.following.max_unmet)
            unmet = np.maximum(unmet, self.following.unmet)
        self.passes = self.greedy.passes + (self.following.passes if self.following else 0)

        rounding_kwh = ROUNDING * self._energies["load_kwh"].mean() / 10
        self._min_unmet = np.maximum(unmet - rounding_kwh, 0)
        self._max_unmet = np.maximum(max_unmet + rounding_kwh, self._min_unmet.mean(axis=0))
        self._min_supplied = np.maximum(self.greedy.deficit.mean(axis=0) - self._max_unmet, 0)
        self.bought = corners.ranges | self._peak_sized_ranges()
        """Each component's minimum and maximum purchased size in each search region, by label."""
        smallest = with_ratings(corners.low, {k: self.bought[k][0] for k in self.bought}).system
        self._figures = limits.any_dispatch_bounds(
            corners, smallest, self._energies, self._min_unmet.mean(axis=0), self._min_supplied
        )
        if self.following:
            for key, figure in limits.following_bounds(self.following, constraints).items():
                tighter = np.maximum if key[1] == "max" else np.minimum
                self._figures[key] = (
                    tighter(figure, self._figures[key]) if key in self._figures else figure
                )
        self._equipment: dict[str, EquipmentCosts] = {}

    def _peak_sized_ranges(self) -> dict[str, tuple[Floats, Floats]]:
        """Range of sizes in kW, in each search region, of each component sized to its peak output.

        The result is a (minimum, maximum) pair by label, for components that have `size_to_peak`.
        """
        corners, found = self.corners, {}
        for label, sizing in corners.low.system.peak_sized().items():
            min_kw = np.zeros(corners.count)
            if label in corners.low.system.generators() and not corners.high.system.grid:
                peak_kw = (
                    self.following.peak_kw
                    if self.following
                    else self._min_supplied / _LEAP_YEAR_HOURS
                )
                peak_kw = np.minimum(peak_kw, corners.ranges[label][0]) * (1 - ROUNDING)
                part = corners.low.system.components()[label]
                min_kw = corners.each(part.at_least(sizing.size_for(peak_kw)).size)
            found[label] = min_kw, np.maximum(corners.ranges[label][1], min_kw)
        return found

    @cached_property
    def wear(self) -> Totals:
        """Lower bounds on the yearly use that wears out the battery and the generator.

        The totals are for a mean year: kWh charged and discharged and, if there is exactly one
        generator, its running hours.
        """
        system, wear = self.corners.high.system, Totals()
        if self.following:
            wear["battery_charge_kwh"], wear["battery_discharge_kwh"] = self.following.throughput
        if len(system.generators()) == 1:
            (label,) = system.generators()
            largest_kw = self.bought[label][1]
            generated_kwh = 0.0 if system.grid else self._min_supplied
            hours = generated_kwh / np.where(largest_kw, largest_kw, np.inf)
            if self.following:
                hours = np.maximum(hours, self.following.hours.mean(axis=0))
            wear[f"{label}_hours"] = np.minimum(hours, _LEAP_YEAR_HOURS)
        return Totals({name: use * (1 - ROUNDING) for name, use in wear.items()})

    def equipment(self, name: str) -> EquipmentCosts:
        """What owning the equipment adds to the linear metric `name`, over each range of sizes."""
        if name not in self._equipment:
            system, (account, _) = self.corners.high.system, self._pricing(name)
            if account.economics and account.is_lifetime:
                check_terms(system, self.bought, account.economics)
            self._equipment[name] = equipment_costs(
                account, system, self.bought, self._energies, self.wear
            )
        return self._equipment[name]

    def prices(self, name: str) -> Prices:
        """How much the linear metric `name` rises per unmet kWh, imported kWh and so on."""
        return self._pricing(name)[1]

    def may_tighten(self, name: str) -> bool:
        """Whether shadow prices could bound the metric `name` more tightly than simulations do."""
        if self.following or not (linear := linear_metric(name)):
            return False
        return may_tighten(self.corners, self.prices(linear))

    def best(
        self, name: str, side: str, *, tightened: bool = False, peak_weights: Floats | None = None
    ) -> Floats:
        """The most favourable value that a metric could take in each search region.

        `side` is that of a constraint on the metric: `max` gives a lower bound, and `min` an upper
        bound. If `tightened`, shadow prices are used too, with any `peak_weights` for demand
        charges. Raises `Unbounded` if no bound is known.
        """
        if (name, side) == ("survival_fraction", "min") and self._resilience:
            return max_survival_fraction(self.corners, self._resilience)
        if (name, side) in self._figures:
            figure = self.corners.each(self._figures[name, side])
            if side == "max":
                return figure - ROUNDING * np.abs(figure)
            if name.endswith("fraction"):
                return np.minimum(figure + ROUNDING, np.maximum(figure, 1))
            return figure + ROUNDING * np.abs(figure)
        linear = linear_metric(name)
        if not linear or (side == "min") != METRICS[name].higher_is_better:
            raise Unbounded(f"the objective {name} is not one that can be bounded; npc and npv are")
        prices, equipment = self.prices(linear), self.equipment(linear)
        generators = {label: self.bought[label][0] for label in prices.generators}
        floors = list(
            kernel_floors(self.corners, prices, self.greedy, self.following, equipment, generators)
        )
        if prices.is_billed:
            check_tariff(self.corners.high)
        if tightened and self.may_tighten(name):
            unmet_share = self._max_unmet / np.maximum(self.greedy.deficit.mean(axis=0), 1e-9)
            floors += shadow_floors(self.corners, prices, generators, unmet_share, peak_weights)
        bounds = [self._lower_bound(name, floor, equipment) for floor in floors]
        lowest = np.max([np.full(self.corners.count, -np.inf), *bounds], axis=0)
        return np.asarray(-lowest if side == "min" else lowest)

    def _lower_bound(self, name: str, floor: Floor, equipment: EquipmentCosts) -> Floats:
        """Lower bound on a cost metric by search region: equipment plus a running-cost bound.

        It holds for any unmet load between the region's minimum and maximum.
        """
        corners = self.corners
        parts = floor.at_top, equipment.minimum(floor.rents)
        cost = sum(parts) + (floor.per_unmet * self._min_unmet).sum(axis=0)
        cost -= ROUNDING * (abs(equipment.fixed) + sum(map(abs, (*parts, *floor.rents.values()))))
        more_kwh = (self._max_unmet - self._min_unmet.mean(axis=0)) * corners.n_years
        costs = np.array([cost, cost + floor.per_unmet.min(axis=0) * more_kwh])
        if name != "lcoe":
            return np.asarray(costs.min(axis=0))

        # A ratio of two linear functions of unmet load has its minimum at one end.
        economics = self._pricing("npc")[0].economics
        assert economics
        years = np.eye(corners.n_years) if corners.n_years > 1 else np.ones(1)
        weights = present_value(years, "other", economics)[:, None]
        load_kwh = self._energies["load_kwh"]
        served = (weights * (load_kwh - self._min_unmet)).sum(axis=0)
        max_served = np.maximum([served, served - weights.min() * more_kwh], 0)
        min_served = served - weights.max() * more_kwh
        min_served -= (weights * self._energies["sheddable_load_kwh"]).sum(axis=0)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            ratios = costs / np.where(costs.min(axis=0) < 0, np.maximum(min_served, 0), max_served)
        return np.asarray(np.nan_to_num(ratios, nan=0, posinf=np.inf, neginf=-np.inf).min(axis=0))
