"""What a sizing run aims for: an objective, and limits on other metrics."""

from collections.abc import Iterator
from typing import Literal, NamedTuple, Self

from pydantic import model_validator

from ljopt.arrays import PerDesign
from ljopt.dispatch.outages.resilience import Resilience
from ljopt.economics.terms import Economics
from ljopt.errors import InputError, Key, suggest
from ljopt.schema import Number, Section
from ljopt.simulation.baseline import Baseline
from ljopt.simulation.metrics import (
    AGAINST_A_BASELINE,
    COUNT_UNMET_PRICE,
    METRICS,
    RELIABILITY,
    worst_year_name,
)


class Limits(Section):
    """A constraint: the lowest or highest value that a design may have for one metric."""

    min: Number | None = None
    """Lowest value of the metric that a feasible design may have, in the metric's own unit. Shares
    are fractions from 0 to 1."""
    max: Number | None = None
    """Highest value of the metric that a feasible design may have, in the metric's own unit. Shares
    are fractions from 0 to 1."""
    over: Literal["mean_year", "worst_year"] = "mean_year"
    """Whether the limit applies to the mean year (`mean_year`) or to every year (`worst_year`),
    when several years are simulated."""

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.min is None and self.max is None:
            raise InputError("needs a min or a max.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise InputError(f"has min ({self.min:g}) above max ({self.max:g}). Swap them.")
        return self


class Limit(NamedTuple):
    """One side of a constraint: a minimum or a maximum for one metric."""

    metric: str
    side: str
    """Whether the limit is a minimum ("min") or a maximum ("max")."""
    value: float
    every_year: bool = False
    """Whether the limit applies to the worst year, rather than to the mean year."""

    @property
    def figure(self) -> str:
        """The key under which the constrained value appears in a run's metrics.

        It is the metric's name, or the name of its worst-year value if the limit applies to every
        year.
        """
        return worst_year_name(self.metric, self.side) if self.every_year else self.metric

    def violation(self, metrics: dict[str, PerDesign]) -> PerDesign:
        """How far each design is past the limit: positive if it is broken, else zero or less.

        The distance is a fraction of the limit, or in the metric's unit if the limit is zero.
        """
        excess = (metrics[self.figure] - self.value) / (abs(self.value) or 1)
        return excess if self.side == "max" else -excess

    def __str__(self) -> str:
        side = "below" if self.side == "max" else "above"
        when = " in every year" if self.every_year else ""
        return f"{self.metric} at or {side} {self.value:,.10g}{when}"


class Goal(Section):
    """The objective and constraints of a sizing study, with the settings needed to compute them."""

    economics: Economics | None = None
    baseline: Baseline | None = None
    resilience: Resilience | None = None
    objective: str = "npc"
    """Metric to optimise. It is minimised, unless higher values are better, as for `npv`."""
    constraints: dict[str, Limits] = {}
    """Limits that a design's metrics must keep, as in `unmet_fraction: {max: 0.01}`."""

    @model_validator(mode="after")
    def _known_metrics(self) -> Self:
        if self.objective not in METRICS:
            problem = f"is {self.objective!r}, which is not a metric."
            raise InputError(f"{problem} {suggest(self.objective, METRICS)}", "objective")
        for limit in self.limits():
            key: Key = ("constraints", limit.metric)
            if limit.metric not in METRICS:
                raise InputError(f"is not a metric. {suggest(limit.metric, METRICS)}", *key)
            if METRICS[limit.metric].unit == "%" and not 0 <= limit.value <= 1:
                guess = f" Did you mean {limit.value / 100:g}?" if 1 < limit.value <= 100 else ""
                problem = f"is {limit.value:g}, but it is a fraction from 0 to 1.{guess}"
                raise InputError(problem, *key, limit.side)
            if limit.every_year and METRICS[limit.metric].is_lifetime:
                raise InputError(
                    "cannot be worst_year, as this is a whole life's. Remove it.", *key, "over"
                )
        if self.baseline:
            self.require("economics", because="to compare with a baseline")
        return self

    def limits(self) -> Iterator[Limit]:
        """Each `min` and each `max` of the constraints, as a separate limit."""
        for metric, limits in self.constraints.items():
            for side in limits.given("min", "max"):
                yield Limit(metric, side, getattr(limits, side), limits.over == "worst_year")

    @property
    def sign(self) -> int:
        """Factor that makes the objective a value to minimise: -1 if higher is better, or 1."""
        return -1 if METRICS[self.objective].higher_is_better else 1

    @property
    def seeks_survival(self) -> bool:
        """Whether `survival_fraction`, the share of outages survived, is optimised or limited."""
        return "survival_fraction" in (self.objective, *self.constraints)

    def check_needs(self, present: set[str], is_search: bool) -> None:
        """Raise an error if the objective or a constraint needs a config key that is missing.

        `present` holds the keys that the config has, out of those that metrics need.
        """
        names = list(self.constraints)
        if is_search or self.given("objective"):
            names.append(self.objective)
        for name in names:
            if METRICS[name].is_lifetime:
                self.require(
                    "economics", because=f"to work out {name}; give years and discount_rate"
                )
            of_returns = "baseline" if name in AGAINST_A_BASELINE else None
            for key in filter(None, (METRICS[name].needs, of_returns)):
                if key not in present:
                    problem = f"is missing. It is needed to work out {name}."
                    raise InputError(problem, *key.split("."))
            if name == "break_even_price_per_kwh" and not self._baseline_buys_energy(present):
                raise InputError(
                    f"has no energy price from which to work out {name}. Give it an "
                    "energy_price_per_kwh or a design with a grid, or use npv.",
                    "baseline",
                )

    def _baseline_buys_energy(self, present: set[str]) -> bool:
        """Whether the baseline pays a stated price or a grid's tariff for its energy."""
        if not self.baseline:
            return "system.grid" in present
        design = self.baseline.design
        return bool(self.baseline.energy_price_per_kwh or (design and design.system.grid))

    def check_load_is_served(self) -> None:
        """Raise an error if nothing in the goal stops the best design from leaving load unmet."""
        bounded = any(
            limit.metric in RELIABILITY
            and (limit.side == "min") == METRICS[limit.metric].higher_is_better
            for limit in self.limits()
        )
        is_priced = bool(self.economics and self.economics.unmet_price_per_kwh)
        if (
            bounded
            or self.objective in RELIABILITY
            or (is_priced and self.objective in COUNT_UNMET_PRICE)
        ):
            return
        remedy = "Add unmet_fraction: {max: 0.01}"
        if self.objective in COUNT_UNMET_PRICE:
            remedy += ", or price it with economics.unmet_price_per_kwh"
        elif is_priced:
            remedy += f"; its price is no part of {self.objective}"
        raise InputError(
            f"needs a limit on unmet load, or the cheapest system would leave it unmet. {remedy}.",
            "constraints",
        )
