"""The designs that a config allows, and the conversion of a search's points to those designs.

A point has a number for each variable. A numeric variable's numbers go into the design as an
array, and so do the figures of the catalogue's models that a variable picks. Any other variable's
number picks one of its choices, and with it a different template.

The controller's settings that the config leaves open are variables too, after the stated ones:
those of `least_cost`, and the reserve for outages.
"""

from collections.abc import Iterator
from itertools import product
from math import prod
from typing import Any, NamedTuple

import numpy as np

from ljopt import tree
from ljopt.arrays import Floats, Ints
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.least_cost.ranges import MONTHLY_SETTINGS, TuningRange, settings_to_tune
from ljopt.dispatch.settings import SOLVERS
from ljopt.equipment.component import SIZE_KEYS, Component
from ljopt.equipment.source import ENTERED_YIELDS
from ljopt.errors import InputError, Key, dotted, under
from ljopt.search.space import Choice, Step
from ljopt.search.space import Variable as Bound
from ljopt.simulation.design import Design, entry_path, path_in
from ljopt.simulation.designs import Designs, Models, Template
from ljopt.sizing.selection import Selection
from ljopt.sizing.variables import Range, find_ranges

_MAX_TEMPLATES = 2000
# The numbers within these sections cannot differ within a batch, so each value makes a template.
_ONE_FOR_A_BATCH = {
    *("tariff", "outages", "profile", "depreciation", "annual_balance"),
    *SOLVERS,
    *MONTHLY_SETTINGS,
}


class DesignVariable(NamedTuple):
    """One design variable: its config key, and the values that the search may give it."""

    key: Key
    label: str
    """Name of the variable in results: its dotted config key."""
    samples: list[Any]
    """Every choice of the variable, or a few values of its range from lowest to highest."""
    bound: Bound
    kind: type
    """Type of the variable's values: float or int for a number, and otherwise object."""
    untuned: float | None = None
    """Starting value of a controller setting that is to be tuned; None for other variables."""

    def value(self, number: float) -> Any:
        """The config value that this variable's `number` in a search point stands for."""
        return self.samples[int(number)] if self.kind is object else self.kind(number)


class DesignSpace:
    """The variables of a config, and the designs that their values stand for."""

    def __init__(self, given: dict[str, Any], seeks_survival: bool = False) -> None:
        """Find and validate the design variables in a config's `system` and `dispatch` sections.

        `given` holds those sections. File paths in it must be full paths.
        """
        self._seeks_survival = seeks_survival
        self.selection = Selection(given)
        self._given = given = self.selection.given
        ranges = dict(find_ranges(given))
        for key, found in ranges.items():
            if not found.choices and _ONE_FOR_A_BATCH & set(key):
                raise InputError(
                    "cannot be searched over a range. List choices, or sweep it.", *key
                )
        self._keys = list(ranges)
        samples = [found.samples() for found in ranges.values()]
        first = self._parse([values[0] for values in samples])
        self.variables = [self._variable(key, found, first) for key, found in ranges.items()]
        self.model_paths = {
            i: entry_path(first, v.key[:-1])
            for i, v in enumerate(self.variables)
            if v.key[-1] == "model" and v.key[:-1] in self.selection.rows
        }
        """Key path of the component whose catalogue model a variable picks, by variable index."""
        self._picks = [
            i
            for i, v in enumerate(self.variables)
            if v.kind is object and i not in self.model_paths
        ]
        self._paths = {
            i: path_in(first, variable.key)[0]
            for i, variable in enumerate(self.variables)
            if variable.kind is not object
        }
        counts = [len(self.variables[i].samples) for i in self._picks]
        if prod(counts) > _MAX_TEMPLATES:
            raise InputError(
                f"has choices that make {prod(counts):,} kinds of system, and the limit is "
                f"{_MAX_TEMPLATES:,}. List fewer.",
                "system",
            )
        self.templates = {
            picks: Template(self._lowest_design(picks), self._models(picks))
            for picks in product(*map(range, counts))
        }
        self.designs = [template.design for template in self.templates.values()]
        """One design for each combination of non-numeric choices, with numbers at their minimum."""
        self._check_existing_is_fixed()
        self.n_stated = len(self.variables)
        """Number of variables that the config states. Controller settings to tune come after."""
        self._settings = self._add_settings()
        idle = [design.idle_keys() for design in self.designs]
        for key, problem in idle[0].items():
            if all(key in others for others in idle):
                raise InputError(problem, *key)

    def _check_existing_is_fixed(self) -> None:
        for variable, design in product(self.variables, self.designs):
            *owner, name = variable.key
            if name not in (*SIZE_KEYS, "power_kw", "model", "unit_kw", "unit_kwh"):
                continue
            part = path_in(design, entry_path(design, tuple(owner)))[1]
            if isinstance(part, Component) and part.existing:
                raise InputError(
                    "cannot be searched, as the component is existing. Give what is there. More "
                    "PV, wind or generators can be another named entry in a list.",
                    *variable.key,
                )

    def settings_to_tune(self, design: Design | Batch) -> dict[Key, TuningRange]:
        """Range of each scalar controller setting left to tune, by its key under `dispatch`."""
        return settings_to_tune(design.system, design.dispatch, self._seeks_survival)

    def _add_settings(self) -> dict[Template, list[int]]:
        """Add a search variable for each controller setting that is to be tuned.

        Returns the indices of the variables that each base design uses.
        """
        indices: dict[Key, int] = {}
        found: dict[Template, list[int]] = {}
        for template in self.templates.values():
            with under("system", "grid", "tariff"):
                settings = self.settings_to_tune(template.design)
            for path, (low, high, untuned) in settings.items():
                if path not in indices:
                    indices[path], key = len(self.variables), ("dispatch", *path)
                    ends = [low, high]
                    self.variables.append(
                        DesignVariable(key, dotted(key), ends, (low, high), float, untuned)
                    )
            found[template] = [indices[path] for path in settings]
        return found

    def settings_at(self, point: Floats) -> list[int]:
        """Indices of the variables that hold controller settings to tune for `point`'s design."""
        return self._settings[self.at(point).template]

    def left_open(self, point: Floats) -> Floats:
        """A copy of a search point with tunable controller settings reset to NaN (untuned)."""
        return np.append(
            point[: self.n_stated], np.full(len(self.variables) - self.n_stated, np.nan)
        )

    def as_searched(self, point: Floats) -> list[Any]:
        """Convert a point to a list that can be passed to the optimiser as its starting point `x0`.

        A non-numeric choice is given as its index, in text.
        """
        pairs = zip(self.variables, point, strict=True)
        return [str(int(x)) if variable.kind is object else x for variable, x in pairs]

    def _variable(self, key: Key, found: Range, design: Design) -> DesignVariable:
        samples, label = found.samples(), tree.label(self._given, key)
        kind = type(path_in(design, key)[1])
        is_field = isinstance(key[-1], str)
        is_field = is_field and not _ONE_FOR_A_BATCH & set(key)
        if kind in (int, float) and is_field and all(type(x) in (int, float) for x in samples):
            whole = kind is int and not (found.step or found.choices)
            if whole and found.log:
                problem = "cannot be true for a whole number. List choices, such as [1, 2, 4, 8]."
                raise InputError(problem, *key, "log")
            bound = Step(samples[0], samples[-1], 1) if whole else found.bound()
            return DesignVariable(key, label, samples, bound, kind)
        if not found.choices:
            raise InputError("cannot be searched over a range. List its values as choices.", *key)
        # As text, the indices have no order for the search.
        return DesignVariable(
            key, label, samples, Choice([str(i) for i in range(len(samples))]), object
        )

    def _parse(self, values: list[Any]) -> Design:
        """The validated design in which the stated variables take `values`."""
        given = self._given
        for key, value in zip(self._keys, values, strict=False):
            given = tree.with_value(given, key, value)
        with self.selection.filled(given) as filled:
            return Design.parse(filled)

    def _lowest_design(self, picks: tuple[int, ...]) -> Design:
        """The design with the non-numeric choices at indices `picks`, and each number at minimum.

        It first validates each number's sample values, with the others all lowest and all highest.
        """
        chosen = dict(zip(self._picks, picks, strict=True))
        for end in (-1, 0):
            corner = [v.samples[chosen.get(i, end)] for i, v in enumerate(self.variables)]
            for index in self._paths:
                for value in self.variables[index].samples:
                    self._parse([*corner[:index], value, *corner[index + 1 :]])
        return self._parse(corner)

    def _models(self, picks: tuple[int, ...]) -> dict[Key, Models]:
        """The catalogue models that each component can take, keyed by the component's config path.

        `picks` holds the index of the value chosen for each non-numeric variable.
        """
        chosen = dict(zip(self._picks, picks, strict=True))
        corner, found = [v.samples[chosen.get(i, 0)] for i, v in enumerate(self.variables)], {}
        for index, path in self.model_paths.items():
            variable = self.variables[index]
            designs = (
                self._parse([*corner[:index], x, *corner[index + 1 :]]) for x in variable.samples
            )
            parts: list[Component] = [path_in(design, path)[1] for design in designs]
            # Settings that only shape a yield may differ freely: each model's is computed alone.
            apart = {"model", *getattr(parts[0], "physics", ()), *ENTERED_YIELDS}
            columns = {}
            for name in sorted(type(parts[0]).model_fields.keys() - apart):
                values = [getattr(part, name) for part in parts]
                if any(value != values[0] for value in values):
                    for part, value in zip(parts, values, strict=True):
                        if not isinstance(value, int | float):
                            # An array's bus follows from whether it has an inverter.
                            column = "dc_ac_ratio" if name == "bus" else name
                            raise InputError(
                                f"needs a plain number for {column} in every row or in none, as "
                                "models are compared side by side. Fill it in, or take out that "
                                "column.",
                                *variable.key[:-1],
                                place=self.selection.rows[variable.key[:-1]][str(part.model)].place,
                            )
                    columns[name] = np.array(values, dtype=float)
            found[path] = Models(parts, columns)
        return found

    def components(self) -> Iterator[tuple[Key, Component]]:
        """Yield (key path, component) for every component and catalogue model of any design."""
        for template in self.templates.values():
            yield from template.components()

    def groups(self, points: Floats) -> Iterator[tuple[Ints | slice, Designs]]:
        """Group points by non-numeric choices; yield each group's rows and batch of designs."""
        kinds: list[tuple[Any, tuple[int, ...]]] = [(slice(None), ())]
        if self._picks:
            picks, which = np.unique(
                points[:, self._picks].astype(int), axis=0, return_inverse=True
            )
            kinds = [(np.flatnonzero(which == i), tuple(p)) for i, p in enumerate(picks.tolist())]
        for rows, kind in kinds:
            own = points[rows]
            template = self.templates[kind]
            numbers = {path: own[:, i] for i, path in self._paths.items()}
            settled = (i for i in self._settings[template] if not np.isnan(own[0, i]))
            numbers |= {self.variables[i].key: own[:, i] for i in settled}
            models = {path: own[:, i].astype(int) for i, path in self.model_paths.items()}
            yield rows, Designs(template, len(own), numbers, models)

    def at(self, point: Floats) -> Designs:
        """The design that one search point stands for, as a batch of one."""
        return next(self.groups(point[None]))[1]

    def extremes(self) -> list[Designs]:
        """Sample designs that include both ends of every range, and every catalogue model.

        There is one batch for each base design.
        """
        count = max([1, *(len(self.variables[i].samples) for i in self.model_paths)])
        points = np.tile([self.template_points()[0], self.largest()], (count, 1))
        for index in self.model_paths:
            points[:, index] = np.arange(2 * count) // 2 % len(self.variables[index].samples)
        found = []
        for picks in self.templates:
            points[:, self._picks] = picks
            found.append(next(self.groups(points.copy()))[1])
        return found

    def values(self, point: Floats) -> dict[str, Any]:
        """The value of each variable that applies to the design at `point`, by config key."""
        settled = (index for index in self.settings_at(point) if not np.isnan(point[index]))
        indices = [*range(self.n_stated), *settled]
        return {(v := self.variables[i]).label: v.value(point[i]) for i in indices}

    def template_points(self) -> Floats:
        """One search point for each combination of the non-numeric choices.

        Numeric variables are at their minimum, and controller settings have their untuned values.
        """
        lowest = [0 if v.kind is object else v.samples[0] for v in self.variables]
        lowest[self.n_stated :] = [v.untuned for v in self.variables[self.n_stated :]]
        points = np.tile(np.array(lowest, dtype=float), (len(self.templates), 1))
        points[:, self._picks] = list(self.templates)
        return points

    def largest(self) -> Floats:
        """The point with each numeric variable at its maximum, and the first of other choices."""
        return np.array([0 if v.kind is object else v.samples[-1] for v in self.variables], float)

    def allows(self, point: Floats, index: int, value: float) -> bool:
        """Whether the design at `point` is still valid with variable `index` set to `value`.

        The value may lie outside the variable's search range.
        """
        values = list(self.values(point).values())
        values[index] = self.variables[index].kind(value)
        try:
            self._parse(values)
        except InputError:
            return False
        return True
