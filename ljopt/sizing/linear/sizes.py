"""A study's sizes, counts and choices of model as the variables of a linear program."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats, Ints, PerDesign
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.plant import plant_of
from ljopt.dispatch.trajectory.program import Program, Terms, times
from ljopt.equipment.battery import Battery
from ljopt.equipment.component import UNLIMITED_KW, Component
from ljopt.equipment.system import kind_of
from ljopt.search.space import Choice, Step
from ljopt.simulation.design import path_in
from ljopt.sizing.linear.costs import NotLinear
from ljopt.sizing.study import Study

_LINEAR_KEYS = ("size_kw", "size_kwh", "count", "strings")
_BATTERY_POWER = ("system", "battery", "power_kw")


class ModelOption(NamedTuple):
    """One model that may be chosen for a component, with the program's variable for its size."""

    part: Component
    size: Ints
    """Index of the LP variable for the component's size with this model, in kW or kWh."""
    batch: Batch
    """A design in which the component is this model, as a batch of one."""


class Sizes:
    """The variables of a linear program for each component's size and choice of model.

    `point` is the lowest design of a template. Counts of the kinds in `round_up` may be fractions
    in the program, and are rounded up afterwards.
    """

    def __init__(
        self,
        study: Study,
        point: Floats,
        program: Program,
        as_bound: bool,
        round_up: Collection[str],
    ) -> None:
        self._study, self._program = study, program
        self._as_bound, self._round_up = as_bound, round_up
        space = study.space
        self._point = point
        self.batch = study.one(self._point)
        """The smallest design in the linear program, with each numeric variable at its minimum."""
        design, labels = space.at(point).template.design, {}
        for label, part in design.system.components().items():
            labels[next(key for key, section in design.sections() if section is part)] = label
        self._models = {labels[path]: index for index, path in space.model_paths.items()}
        self._variables: dict[str, int] = {}
        for index, variable in enumerate(space.variables):
            is_operation = variable.key[0] == "dispatch" and (as_bound or index >= space.n_stated)
            if is_operation or index in space.model_paths:
                continue
            if variable.key == _BATTERY_POWER and variable.kind is not object:
                self._variables["battery_power"] = index
                continue
            path = path_in(design, variable.key)[0]
            if variable.kind is object or path[-1] not in _LINEAR_KEYS or path[:-1] not in labels:
                raise NotLinear(f"{variable.label} is a variable, and only sizes and models can be")
            self._variables[labels[path[:-1]]] = index
        self._values: dict[int, Ints] = {}
        self._picks: dict[int, Ints] = {}
        self.ranges: dict[str, tuple[float, float]] = {}
        """The minimum and maximum size of each component, by its label."""
        self.options = {label: self._options(label) for label in labels.values()}
        self.total = {label: program.variables(1) for label in self.options}
        """The program's variable for each component's size, summed over its models, by label."""
        for label, options in self.options.items():
            program.each([(-1, self.total[label]), *((1, option.size) for option in options)], 0, 0)
        self.battery_power = self._power_rating()
        """The program's variable for the battery's power rating in kW, or None if it has none."""
        if "controller" in self.total:
            program.each([(1, self.total["controller"]), *times(-1, self.of_kinds("pv"))], low=0)

    def _power_rating(self) -> Ints | None:
        """Add and return a variable for the battery's `power_kw`, or None if it has no rating."""
        ratings = [o.part for o in self.options.get("battery", ()) if isinstance(o.part, Battery)]
        if not ratings or ratings[0].power_kw is None:
            return None
        if len({(_scalar(x.power_kw), _scalar(x.capital_per_kw or 0)) for x in ratings}) > 1:
            raise NotLinear("the battery's models differ in power_kw or its price")
        low = high = _scalar(ratings[0].power_kw)
        if (index := self._variables.get("battery_power")) is not None:
            high = self._study.space.variables[index].samples[-1]
        power = self._program.variables(1, low, high)
        if index is not None:
            self._add_allowed_values("battery_power", index, [(1, power)])
        return power

    def of_kinds(self, *kinds: str) -> Terms:
        """Linear terms for the summed size of all components of the given kinds, such as "pv"."""
        return [(1, size) for label, size in self.total.items() if kind_of(label) in kinds]

    def _design_with(self, changes: dict[int | None, float]) -> Batch:
        """The smallest design, with some of its variables set to the values in `changes`.

        `changes` is keyed by variable index. An entry whose key is None is ignored.
        """
        point = self._point.copy()
        for index, value in changes.items():
            if index is not None:
                point[index] = value
        return self._study.one(point)

    def _options(self, label: str) -> list[ModelOption]:
        """Add a size variable for each model of a component, of which exactly one is chosen."""
        program, variables = self._program, self._study.space.variables
        model, index = self._models.get(label), self._variables.get(label)
        count = 1 if model is None else len(variables[model].samples)
        picks = program.variables(count, 0, 1, integer=count > 1)
        program.total([(1, picks)], 1, 1)
        if model is not None:
            self._picks[model] = picks
        options, values, largest = [], [], 0.0
        for number in range(count):
            batch, pick = self._design_with({model: number}), picks[number : number + 1]
            part, size = batch.system.components()[label], program.variables(1)
            if keys := part.nonlinear_keys():
                raise NotLinear(f"{label} has {keys[0]}, which is not in proportion to its size")
            low = high = _scalar(part.size)
            if index is not None:
                top = variables[index].samples[-1]
                high = _scalar(
                    self._design_with({model: number, index: top}).system.components()[label].size
                )
                values.append((top / high if high else 0.0, size))
            elif label == "controller" or label in batch.system.peak_sized():
                low, high = 0.0, self._add_derived_size(label, part, size)
            elif part.max_count is not None:
                program.each([(1, size)], high=_scalar(part.max_count * part.unit))
            program.each([(1, size), (-low, pick)], low=0)
            if np.isfinite(high):
                program.each([(1, size), (-high, pick)], high=0)
            options.append(ModelOption(part, size, batch))
            largest = max(largest, high)
        self.ranges[label] = (low if count == 1 else 0.0, largest)
        if index is not None:
            self._add_allowed_values(label, index, values)
        return options

    def _add_derived_size(self, label: str, part: Component, size: Ints) -> float:
        """Constrain a component that is sized by a rule to the unit sizes or size steps on sale.

        Returns an upper bound on its size.
        """
        program, peak = self._program, self.batch.system.peak_sized().get(label)
        is_open = self._as_bound and label not in self._models
        high = np.inf if is_open else self.max_power_kw()
        if peak:
            high += peak.min_kw + (peak.step_kw or 0)
            high = min(high, _scalar(part.size)) if _scalar(part.size) < UNLIMITED_KW else high
        high += _scalar(part.unit or 0)
        if part.unit is not None:
            max_count = np.inf if part.max_count is None else _scalar(part.max_count)
            count = program.variables(1, 0, max_count, integer=True)
            program.each([(1, size), (-_scalar(part.unit), count)], 0, 0)
        elif peak and peak.step_kw and not self._as_bound:
            smallest = program.variables(1, 0, 1, integer=True)
            steps = program.variables(1, integer=True)
            # Just under each size sold, so that rounding error cannot call for the next.
            sold: Terms = [(peak.min_kw, smallest), (peak.step_kw, steps)]
            program.each([(-1, size), *times(1 - 1e-6, sold)], 0, 0)
            program.each([(1, steps), (high / peak.step_kw, smallest)], high=high / peak.step_kw)
        return float(high)

    def max_power_kw(self) -> float:
        """An upper bound in kW on the rating that any generator, converter or controller needs."""
        study, plants, load_kw = self._study, [], self._study.site.peak_load_kw or 0.0
        for designs in study.space.extremes():
            batch = study.simulator.batch(designs)
            plants.append(plant_of(batch.system, batch.step_hours))
            load_kw = max(load_kw, study.simulator.horizon(batch).folded(batch).load_kw.max())
        battery_kw = max(np.max(np.maximum(p.max_charge_kw, p.max_discharge_kw)) for p in plants)
        battery_kw = min(
            battery_kw, max(np.max(p.capacity_kwh * p.charge_kw_per_kwh) for p in plants)
        )
        rated = sum(high for k, (_, high) in self.ranges.items() if kind_of(k) in ("pv", "wind"))
        converter = self.batch.system.converter
        rectifying = min(_scalar(converter.rectifier_kw_per_kw) or 1, 1) if converter else 1
        return float(2.5 * (rated + battery_kw + load_kw) / rectifying)

    def _add_allowed_values(self, label: str, index: int, terms: Terms) -> None:
        """Constrain the linear `terms` to the values that design variable `index` may take."""
        program, bound = self._program, self._study.space.variables[index].bound
        value = self._values[index] = program.variables(1)
        program.each([(-1, value), *terms], 0, 0)
        if isinstance(bound, Step):
            steps = program.variables(1, integer=kind_of(label) not in self._round_up)
            program.each([(1, value), (-bound.step, steps)], bound.min, bound.min)
        elif isinstance(bound, Choice):
            picks = program.variables(len(bound), 0, 1, integer=True)
            program.total([(1, picks)], 1, 1)
            program.total([(-1, value), (np.array(bound.choices), picks)], 0, 0)

    def point(self, solution: Floats) -> Floats:
        """The search variables' values for the design in a solution of the program."""
        point: Floats = self._point.copy()
        for label, index in self._variables.items():
            value = solution[self._values[index][0]]
            bound = self._study.space.variables[index].bound
            if isinstance(bound, Step) and kind_of(label) in self._round_up:
                value = bound.min + bound.step * np.ceil((value - bound.min) / bound.step - 1e-6)
            point[index] = value
        for index, picks in self._picks.items():
            point[index] = solution[picks].argmax()
        return point


def _scalar(value: PerDesign) -> float:
    """A single design's value as a float, whether it is a number or an array of one."""
    return float(np.ravel(value)[0])
