"""What a sizing run aims for: an objective, and limits on other metrics."""

from collections.abc import Iterator
from typing import NamedTuple, Self

from pydantic import model_validator

from ljopt.arrays import PerDesign
from ljopt.economics.life_cycle import Economics
from ljopt.errors import InputError, Key, suggest
from ljopt.schema import Number, Section
from ljopt.sizing.metrics import METRICS, RELIABILITY


class Limits(Section):
    """Limits on one metric."""

    min: Number | None = None
    """The lowest value allowed."""
    max: Number | None = None
    """The highest value allowed."""

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.min is None and self.max is None:
            raise InputError("needs a min or a max.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise InputError(f"has min ({self.min:g}) above max ({self.max:g}). Swap them.")
        return self


class Limit(NamedTuple):
    metric: str
    side: str
    value: float

    def violation(self, metrics: dict[str, PerDesign]) -> PerDesign:
        """Above zero where the limit is broken, as a share of the limit unless that is zero."""
        excess = (metrics[self.metric] - self.value) / (abs(self.value) or 1)
        return excess if self.side == "max" else -excess

    def __str__(self) -> str:
        return (
            f"{self.metric} at or {'below' if self.side == 'max' else 'above'} {self.value:,.10g}"
        )


class Goal(Section):
    economics: Economics | None = None
    objective: str = "npc"
    """The metric to optimise. Shares and outputs that are better high are maximised."""
    constraints: dict[str, Limits] = {}
    """Limits on metrics, as in `unmet_fraction: {max: 0.01}`."""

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
        for name in [*self.constraints, *[self.objective] * len(self.given("objective"))]:
            if "_line_" in name and not (self.economics and self.economics.grid_extension):
                raise InputError(
                    f"is missing. It is needed to work out {name}.", "economics", "grid_extension"
                )
            if METRICS[name].is_money:
                self.require("economics", because=f"to work out {name}")
        return self

    def limits(self) -> Iterator[Limit]:
        for metric, limits in self.constraints.items():
            for side in limits.given("min", "max"):
                yield Limit(metric, side, getattr(limits, side))

    @property
    def sign(self) -> int:
        """What turns the objective into something to minimise."""
        return -1 if METRICS[self.objective].higher_is_better else 1

    def check_searchable(self) -> None:
        if METRICS[self.objective].is_money:
            self.require(
                "economics", because="to price the designs; give its years and discount_rate"
            )
        bounded = any(
            limit.metric in RELIABILITY
            and (limit.side == "min") == METRICS[limit.metric].higher_is_better
            for limit in self.limits()
        )
        priced = (
            self.economics
            and self.economics.unmet_price_per_kwh
            and METRICS[self.objective].is_money
        )
        if not (bounded or priced or self.objective in RELIABILITY):
            raise InputError(
                "needs a limit on unmet load, or the cheapest system would be none. Add "
                "unmet_fraction: {max: 0.01}, or price it with economics.unmet_price_per_kwh.",
                "constraints",
            )
