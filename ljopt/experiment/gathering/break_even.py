"""Break-even analysis: the value of a config key at which a result reaches a given level."""

from collections.abc import Callable
from functools import cache
from typing import Any, Self

import scipy
from pydantic import model_validator

from ljopt.errors import InputError
from ljopt.experiment.configuration.config import Config
from ljopt.schema import Number, Positive, Section
from ljopt.store.results import value_of_run

_TOLERANCE = 1e-6


class BreakEven(Section):
    """Finds, for each run, the value of one config key at which a result reaches a given level.

    Every value tried costs a whole run.
    """

    key: str
    """Dotted config key whose value is solved for, such as `system.generator.fuel_price_per_l`."""
    min: Number
    """Lowest value to try for the config key whose break-even value is sought."""
    max: Number
    """Highest value to try for the config key whose break-even value is sought."""
    step: Positive | None = None
    """Spacing of the values to try in the break-even search, from `min` upwards.

    It is required if `key` takes only whole numbers. If left out, any value in the range may be
    tried.
    """
    metric: str = "objective"
    """Metric or design variable that is to reach the break-even level, or `objective`."""
    equals: Number | None = None
    """Target value of `metric` that defines the break-even point. Give either this or `against`.

    To find where a component drops out of the best design, set `metric` to the component's size and
    `equals` to 0.
    """
    against: dict[str, Any] | None = None
    """An alternative to break even against, given as dotted config keys and their new values.

    The break-even value is where `metric` is the same with and without these changes. Give either
    this or `equals`.
    """

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.require_one("equals", "against")
        if self.min >= self.max:
            raise InputError(f"has min ({self.min:g}) at or above max ({self.max:g}). Swap them.")
        return self

    def configs(self, config: Config, value: float) -> list[Config]:
        """The configs to run in order to test one trial `value` of the break-even search.

        The first has `key` set to `value`. If `against` is given, a second has those changes as
        well.
        """
        place = config.places.get(("break_even", "key"), "")
        varied = alternative = config.with_value(
            self.key, int(value) if value % 1 == 0 else value, place
        )
        for key, change in (self.against or {}).items():
            alternative = alternative.with_value(
                key, change, config.places.get(("break_even", "against"), "")
            )
        return [varied] if self.against is None else [varied, alternative]

    def solve(self, config: Config, run: Callable[[Config], dict[str, Any]]) -> dict[str, Any]:
        """Find the break-even value by Brent's method (Brent 1973), calling `run` on each config.

        The result has the `key`, the `metric` and the `value`. If there is no break-even in the
        range, the value is None and a `reason` is added.
        """

        @cache
        def excess(value: float) -> float:
            """The metric minus its break-even target, with the varied config key set to `value`."""
            runs = list(map(run, self.configs(config, value)))
            found = [value_of_run(r, self.metric) if r["feasible"] else None for r in runs]
            if not all(isinstance(x, int | float) and x == x for x in found):
                raise _NoAnswer(f"there is no feasible {self.metric} at {value:g}")
            return float(found[0] - (found[1] if self.equals is None else self.equals))  # type: ignore[operator]

        def snapped(value: float) -> float:
            """The nearest value that `step` allows."""
            steps = round((value - self.min) / self.step) if self.step else 0
            return min(self.min + steps * self.step, self.max) if self.step else value

        answer = {"key": self.key, "metric": self.metric, "value": None}
        try:
            low, high = excess(self.min), excess(self.max)
            if low * high > 0 or low == high:
                side = "above" if low > 0 else "below" if low else "at"
                raise _NoAnswer(
                    f"{self.metric} is {side} the level at both {self.min:g} and {self.max:g}"
                )
            # A stretch that sits at the level counts as past it, so that its edge is found.
            past = -1e-300 * (1 if (low or high) > 0 else -1)
            root = scipy.optimize.brentq(
                lambda x: excess(snapped(x)) or past,
                self.min,
                self.max,
                xtol=(self.step or 0) / 4 or _TOLERANCE * (self.max - self.min),
            )
        except _NoAnswer as reason:
            return answer | {"reason": str(reason)}
        return answer | {"value": snapped(root)}


class _NoAnswer(Exception):
    """Raised, with the reason, when no break-even value is found between `min` and `max`."""
