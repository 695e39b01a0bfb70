"""The designs that a config allows, and the step from a search's points to those designs.

A point has a number for each variable. A numeric variable's numbers go into the design as an
array. Any other variable's number picks one of its choices, and with it a different template.
"""

from collections.abc import Iterator
from itertools import product
from math import prod
from typing import Any, NamedTuple

import numpy as np

from ljopt import tree
from ljopt.arrays import Floats, Ints
from ljopt.errors import InputError, Key
from ljopt.search.space import Choice, Step
from ljopt.search.space import Variable as Bound
from ljopt.sizing.design import Design, path_in, replaced
from ljopt.sizing.variables import Range, find_ranges

_MOST_TEMPLATES = 2000


class Variable(NamedTuple):
    key: Key
    label: str
    samples: list[Any]
    bound: Bound
    kind: type
    """float or int for a number, and otherwise object."""

    def value(self, number: float) -> Any:
        return self.samples[int(number)] if self.kind is object else self.kind(number)


class Group(NamedTuple):
    """Those points of a batch that share a template."""

    rows: Ints | slice
    template: tuple[int, ...]
    numbers: dict[Key, Floats]
    """The numeric variables, by their path in the design."""
    size: int


class DesignSpace:
    def __init__(self, given: dict[str, Any]) -> None:
        """`given` holds the config's `system` and `dispatch`, with full file paths."""
        self._given = given
        ranges = dict(find_ranges(given))
        self._keys = list(ranges)
        samples = [found.samples() for found in ranges.values()]
        first = self._parse([values[0] for values in samples])
        self.variables = [self._variable(key, found, first) for key, found in ranges.items()]
        self._picks = [i for i, variable in enumerate(self.variables) if variable.kind is object]
        self._paths = {
            i: path_in(first, variable.key)[0]
            for i, variable in enumerate(self.variables)
            if variable.kind is not object
        }
        counts = [len(self.variables[i].samples) for i in self._picks]
        if prod(counts) > _MOST_TEMPLATES:
            raise InputError(
                f"has choices that make {prod(counts):,} kinds of system, and the limit is "
                f"{_MOST_TEMPLATES:,}. List fewer.",
                "system",
            )
        self.templates = {picks: self._template(picks) for picks in product(*map(range, counts))}
        idle = [design.idle_keys() for design in self.templates.values()]
        for key, problem in idle[0].items():
            if all(key in others for others in idle):
                raise InputError(problem, *key)

    def _variable(self, key: Key, found: Range, design: Design) -> Variable:
        samples, label = found.samples(), tree.label(self._given, key)
        kind = type(path_in(design, key)[1])
        is_field = isinstance(key[-1], str)
        if kind in (int, float) and is_field and all(type(x) in (int, float) for x in samples):
            whole = kind is int and not (found.step or found.choices)
            bound = Step(samples[0], samples[-1], 1) if whole else found.bound()
            return Variable(key, label, samples, bound, kind)
        if not found.choices:
            raise InputError("cannot be searched over a range. List its values as choices.", *key)
        # As text, the indices have no order for the search.
        return Variable(key, label, samples, Choice([str(i) for i in range(len(samples))]), object)

    def _parse(self, values: list[Any]) -> Design:
        given = self._given
        for key, value in zip(self._keys, values, strict=True):
            given = tree.with_value(given, key, value)
        return Design.parse(given)

    def _template(self, picks: tuple[int, ...]) -> Design:
        """The design with every number at its lowest, once the ranges' corners are known valid."""
        chosen = dict(zip(self._picks, picks, strict=True))
        for end in (-1, 0):
            corner = [v.samples[chosen.get(i, end)] for i, v in enumerate(self.variables)]
            for index in self._paths:
                for value in self.variables[index].samples:
                    self._parse([*corner[:index], value, *corner[index + 1 :]])
        return self._parse(corner)

    def groups(self, points: Floats) -> Iterator[Group]:
        kinds: list[tuple[Any, tuple[int, ...]]] = [(slice(None), ())]
        if self._picks:
            picks, which = np.unique(
                points[:, self._picks].astype(int), axis=0, return_inverse=True
            )
            kinds = [(np.flatnonzero(which == i), tuple(p)) for i, p in enumerate(picks.tolist())]
        for rows, template in kinds:
            own = points[rows]
            yield Group(
                rows, template, {path: own[:, i] for i, path in self._paths.items()}, len(own)
            )

    def design(self, group: Group) -> Design:
        return replaced(self.templates[group.template], group.numbers)

    def values(self, point: Floats) -> dict[str, Any]:
        """Each variable's value, by its key in the config."""
        return {v.label: v.value(x) for v, x in zip(self.variables, point, strict=True)}

    def one_of_each(self) -> Floats:
        """A point for each template."""
        lowest = [0 if v.kind is object else v.samples[0] for v in self.variables]
        points = np.tile(np.array(lowest, dtype=float), (len(self.templates), 1))
        points[:, self._picks] = list(self.templates)
        return points

    def largest(self) -> Floats:
        return np.array([0 if v.kind is object else v.samples[-1] for v in self.variables], float)

    def allows(self, point: Floats, index: int, value: float) -> bool:
        """Whether a config could state `value` for one variable, in or out of its range."""
        values = list(self.values(point).values())
        values[index] = self.variables[index].kind(value)
        try:
            self._parse(values)
        except InputError:
            return False
        return True
