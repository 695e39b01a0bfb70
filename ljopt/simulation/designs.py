"""A batch of designs: one template, and the numbers in which each design departs from it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ljopt.arrays import Floats, Ints
from ljopt.equipment.component import Component
from ljopt.errors import Key
from ljopt.simulation.design import Design, replaced

# Any value but zero turns on another way of simulating, for a whole batch.
_SWITCHES = (
    "degradation_rate",
    "fade_rate",
    "min_load_fraction",
    "min_run_hours",
    "self_discharge_per_day",
)


class Models(NamedTuple):
    """A component as each of its catalogue's models makes it."""

    parts: list[Component]
    columns: dict[str, Floats]
    """The numbers in which they differ."""


@dataclass(frozen=True, eq=False)
class Template:
    """A valid design, whose numbers and catalogue models a batch may replace."""

    design: Design
    models: dict[Key, Models] = field(default_factory=dict)
    """The models on offer, by the path of each component that has a choice of them."""

    def components(self) -> Iterator[tuple[Key, Component]]:
        """Every component with its key, once for each of its models."""
        for key, section in self.design.sections():
            if isinstance(section, Component):
                own = self.models.get(key)
                yield from ((key, part) for part in (own.parts if own else [section]))

    def ruled_labels(self) -> list[str]:
        """The labels of the components whose size follows from a rule, such as `size_to_peak`."""
        system = self.design.system
        parts = system.components().items()
        return [k for k, part in parts if part.size is None or k in system.peak_sized()]


class Designs(NamedTuple):
    """Designs that differ only in numbers and catalogue models, and so can be run together."""

    template: Template
    n_designs: int = 1
    numbers: dict[Key, Floats] = {}
    """Each design's value, by the path of a setting."""
    picks: dict[Key, Ints] = {}
    """Each design's model, by the path of a component."""

    def _varying(self) -> dict[Key, Floats]:
        """Each design's value of every number that is not the template's, by its path."""
        values = dict(self.numbers)
        for path, picked in self.picks.items():
            columns = self.template.models[path].columns
            values |= {(*path, name): column[picked] for name, column in columns.items()}
        return values

    def as_arrays(self) -> Design:
        """The template, with an array in place of each number that varies."""
        values: dict[Key, Any] = self._varying()
        for path, picked in self.picks.items():
            values[*path, "model"] = self.template.models[path].parts[picked[0]].model
        return replaced(self.template.design, values)

    def cohorts(self) -> list[Ints]:
        """The rows of each set of designs that is simulated in its own way; none if all are alike.

        A battery that does not fade, for one, is run for a year, and one that does for every year.
        """
        on = [values != 0 for path, values in self._varying().items() if path[-1] in _SWITCHES]
        if all(flags.all() or not flags.any() for flags in on):
            return []
        kinds, which = np.unique(on, axis=1, return_inverse=True)
        return [np.flatnonzero(which == index) for index in range(kinds.shape[1])]

    def take(self, rows: Ints | Sequence[int]) -> "Designs":
        """Some of the designs, by their positions."""
        return Designs(
            self.template,
            len(rows),
            {path: values[rows] for path, values in self.numbers.items()},
            {path: picked[rows] for path, picked in self.picks.items()},
        )
