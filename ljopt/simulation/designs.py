"""A batch of designs: one template, and the numbers in which each design departs from it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ljopt.arrays import Floats, Ints
from ljopt.equipment.component import Component
from ljopt.errors import Key
from ljopt.simulation.design import Design, replaced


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


class Designs(NamedTuple):
    """Designs that differ only in numbers and catalogue models, and so can be run together."""

    template: Template
    n_designs: int = 1
    numbers: dict[Key, Floats] = {}
    """Each design's value, by the path of a setting."""
    picks: dict[Key, Ints] = {}
    """Each design's model, by the path of a component."""

    def as_arrays(self) -> Design:
        """The template, with an array in place of each number that varies."""
        values: dict[Key, Any] = dict(self.numbers)
        for path, picked in self.picks.items():
            parts, columns = self.template.models[path]
            values |= {(*path, name): column[picked] for name, column in columns.items()}
            values[*path, "model"] = parts[picked[0]].model
        return replaced(self.template.design, values)

    def take(self, rows: Ints | Sequence[int]) -> "Designs":
        """Some of the designs, by their positions."""
        return Designs(
            self.template,
            len(rows),
            {path: values[rows] for path, values in self.numbers.items()},
            {path: picked[rows] for path, picked in self.picks.items()},
        )
