"""The baseline: how the load would be met without the project."""

from typing import Any, Self

from pydantic import model_validator

from ljopt.errors import InputError
from ljopt.schema import Flag, Positive, Section
from ljopt.simulation.design import Design


class Baseline(Section):
    """What returns are measured against. With a grid, it defaults to the grid alone."""

    generator_only: Flag | None = None
    """The system's first generator, as large as the peak load. The bare word may stand for this."""
    energy_price_per_kwh: Positive | None = None
    """What each kWh served would otherwise cost, or will sell for."""
    design: Design | None = None
    """Another fixed `system`, and its `dispatch`."""

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, given: Any) -> Any:
        return {given: True} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        self.require_one("generator_only", "energy_price_per_kwh", "design")
        if self.generator_only is False:
            raise InputError("is false, which leaves no baseline. Remove it.", "generator_only")
        return self
