"""A batch of designs, stored as one base design and the numbers in which each differs from it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ljopt.arrays import Floats, Ints
from ljopt.equipment.component import Component
from ljopt.errors import Key
from ljopt.simulation.design import Design, replaced

# A non-zero value of any of these keys switches the whole batch to another simulation model.
_SWITCHES = (
    "degradation_rate",
    "fade_rate",
    "min_load_fraction",
    "min_run_hours",
    "self_discharge_per_day",
)


class Models(NamedTuple):
    """The catalogue models that one component may take."""

    parts: list[Component]
    """The component as built from each catalogue model."""
    columns: dict[str, Floats]
    """Each numeric setting that differs among the models, with a value per model."""


@dataclass(frozen=True, eq=False)
class Template:
    """The base design of a batch, whose numbers and catalogue models each design may replace."""

    design: Design
    models: dict[Key, Models] = field(default_factory=dict)
    """The catalogue models to choose among, by the key path of their component."""

    def components(self) -> Iterator[tuple[Key, Component]]:
        """Yield (key path, component) pairs, one for each catalogue model that may be chosen."""
        for key, section in self.design.sections():
            if isinstance(section, Component):
                own = self.models.get(key)
                yield from ((key, part) for part in (own.parts if own else [section]))

    def rule_sized_labels(self) -> list[str]:
        """Labels of the components that are sized by a rule, such as `size_to_peak`."""
        system = self.design.system
        parts = system.components().items()
        return [k for k, part in parts if part.size is None or k in system.peak_sized()]


class Designs(NamedTuple):
    """Designs that differ only in numbers and catalogue models, and so can be run together."""

    template: Template
    n_designs: int = 1
    numbers: dict[Key, Floats] = {}
    """Each design's value of the numeric settings that vary, by the setting's key path."""
    picks: dict[Key, Ints] = {}
    """Index of each design's catalogue model, by the component's key path."""

    def _varying(self) -> dict[Key, Floats]:
        """Each design's value of every number that may differ from the template's, by key path."""
        values = dict(self.numbers)
        for path, picked in self.picks.items():
            columns = self.template.models[path].columns
            values |= {(*path, name): column[picked] for name, column in columns.items()}
        return values

    def as_arrays(self) -> Design:
        """The whole batch as one `Design`, with an array of values for each number that varies."""
        values: dict[Key, Any] = self._varying()
        for path, picked in self.picks.items():
            values[*path, "model"] = self.template.models[path].parts[picked[0]].model
        return replaced(self.template.design, values)

    def cohorts(self) -> list[Ints]:
        """Split the designs into groups that must be simulated separately, as row indices.

        The list is empty if all can run together. For example, a battery that does not fade is run
        for one year, and a battery that fades is run for every year of the project.
        """
        on = [values != 0 for path, values in self._varying().items() if path[-1] in _SWITCHES]
        if all(flags.all() or not flags.any() for flags in on):
            return []
        kinds, which = np.unique(on, axis=1, return_inverse=True)
        return [np.flatnonzero(which == index) for index in range(kinds.shape[1])]

    def take(self, rows: Ints | Sequence[int]) -> "Designs":
        """A batch of only the designs at the positions `rows`."""
        return Designs(
            self.template,
            len(rows),
            {path: values[rows] for path, values in self.numbers.items()},
            {path: picked[rows] for path, picked in self.picks.items()},
        )
