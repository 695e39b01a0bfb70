"""A sizing study as one linear program, for its sizes and its dispatch together.

Every design that the study allows, however it is operated, is a solution of the program, and costs
no less than the program says. The program's proven bound is therefore a bound for the study.
"""

import numpy as np

from ljopt.arrays import Floats, Ints
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.plant import Plant, has_voltage, plant_of
from ljopt.dispatch.trajectory import linear
from ljopt.dispatch.trajectory.program import Program, Terms, times
from ljopt.equipment.component import UNLIMITED_KW, Component
from ljopt.search.space import Choice, Step
from ljopt.site.typical import Period
from ljopt.sizing.linear_costs import NotLinear, fixed_cost, wear_lines
from ljopt.sizing.metrics import METRICS
from ljopt.sizing.study import Study

_SIZE_KEYS = ("size_kw", "size_kwh", "count")


class LinearModel:
    def __init__(self, study: Study, *, on_off: bool, as_bound: bool) -> None:
        """`as_bound` covers the study's own strategies. Otherwise the dispatch is a trajectory."""
        self.study, self.program, self._as_bound = study, Program(), as_bound
        self.point = study.space.one_of_each()[0]
        """The variables that the program does not choose are at their first value."""
        batch = study.one(self.point)
        self.system = batch.system
        self._one = self.program.variables(1, 1, 1)
        self.chosen: dict[int, Ints] = {}
        """The program's variable for each of the study's that it chooses."""
        self._ranges: dict[str, tuple[float, float]] = {}
        self._most_kw = float(study.horizon.folded(batch).load_kw.max())
        for variable in study.space.variables:
            if variable.key[0] == "dispatch" and as_bound:
                continue
            if variable.kind is object or variable.key[-1] not in _SIZE_KEYS:
                raise NotLinear(f"{variable.label} is a variable, and only sizes and counts can be")
        self.sizes = {
            label: self._size(label, part) for label, part in self.system.components().items()
        }
        goal = study.goal
        self._may_shed = bool(goal.economics and goal.economics.unmet_price_per_kwh) or any(
            limit.metric.startswith("unmet") and limit.value for limit in goal.limits()
        )
        self.sums: dict[str, Terms] = {
            name: [] for name in ("generator", "committed", "cycled", "unmet")
        }
        self.load_kwh, self._source_kwh = 0.0, dict.fromkeys(self.system.sources(), 0.0)
        self.periods: list[tuple[linear.Period, Ints]] = []
        by_rule = as_bound and not all(d.dispatch.solver for d in study.space.templates.values())
        if by_rule and study.has_foresight and study.horizon.folding:
            raise NotLinear("controllers and trajectory solvers meet typical days differently")
        series = study.horizon.unfolded(batch) if by_rule else study.horizon.folded(batch)
        for period in [Period("", slice(None), 1.0)] if by_rule else study.horizon.periods:
            self._add_period(series.steps(period.steps), period, on_off, by_rule)
        self.metrics = self._metrics()
        self._add_limits()

    def _size(self, label: str, part: Component) -> Ints:
        program, space = self.program, self.study.space
        unit = getattr(part, f"unit_{part.measure}") if part.count is not None else 1.0
        kind = label.partition(".")[0]
        # A lone source may have a name that its key in the config leaves out.
        keys = (f"system.{label}", f"system.{kind}")
        index = next(
            (i for i, v in enumerate(space.variables) if v.label.rpartition(".")[0] in keys),
            None,
        )
        low = high = float(np.ravel(part.size)[0])
        if index is not None:
            low, high = (unit * space.variables[index].samples[end] for end in (0, -1))
        if peak := self.system.peak_sized().get(label):
            low = 0.0
        self._ranges[label] = (low, high)
        size = program.variables(1, low, high)
        if peak and peak.step_kw and not self._as_bound:
            smallest, steps = (
                program.variables(1, 0, 1, integer=True),
                program.variables(1, integer=True),
            )
            # A hair under each size sold, so that rounding error cannot call for the next.
            sold: Terms = [(peak.min_kw, smallest), (peak.step_kw, steps)]
            program.each([(-1, size), *times(1 - 1e-6, sold)], 0, 0)
            most = min(high, 100 * self._most_kw + peak.step_kw) / peak.step_kw
            program.each([(1, steps), (most, smallest)], high=most)
        if index is not None:
            self.chosen[index] = value = program.variables(1)
            program.each([(1, size), (-unit, value)], 0, 0)
            bound = space.variables[index].bound
            if isinstance(bound, Step):
                program.each(
                    [(1, value), (-bound.step, program.variables(1, integer=True))],
                    bound.min,
                    bound.min,
                )
            elif isinstance(bound, Choice):
                picks = program.variables(len(bound), 0, 1, integer=True)
                program.total([(1, picks)], 1, 1)
                program.total([(-1, value), (np.array(bound.choices), picks)], 0, 0)
        return size

    def _unit_plant(self, hours: float) -> Plant:
        """The plant with each component of size 1."""
        parts = {
            k: p.sized(1.0)
            for k, p in self.system.components().items()
            if k not in self.system.sources()
        }
        plant = plant_of(self.system.model_copy(update=parts), hours)
        if not has_voltage(self.system):
            return plant
        # A lossless battery can do all that the true one can, so it keeps a bound true.
        lossless = plant._replace(max_charge_kw=plant.max_charge_kw * (1 + plant.max_rise))
        return lossless if self._as_bound else linear.linearised(plant)

    def _add_period(self, batch: Batch, period: Period, on_off: bool, by_rule: bool) -> None:
        program, system, count = self.program, self.system, len(batch.load_kw)
        plant = self.plant = self._unit_plant(batch.step_hours)
        per_year = period.weight * batch.step_hours / self.study.horizon.years
        unmet = program.variables(
            count, 0, np.inf if self._as_bound else batch.load_kw * self._may_shed
        )
        supplies: dict[str, Terms] = {"ac": [(1, unmet)], "dc": []}
        for (label, source), rows in zip(system.sources().items(), batch.yield_rows, strict=True):
            supplies[source.bus].append((batch.yields[rows[0]], self.sizes[label]))
            self._source_kwh[label] += per_year * batch.yields[rows[0]].sum()
        low, high = self._ranges.get("generator", (1.0, 1.0))
        if high >= UNLIMITED_KW:
            most_charge = plant.max_charge_kw * self._ranges.get("battery", (0, 0))[1]
            high = self._most_kw + most_charge * plant.ac_per_rectifier_kw + 1
        battery, generator, inverter = (
            self.sizes.get(label, self._one) for label in ("battery", "generator", "converter")
        )
        scales = linear.Scales(
            battery, generator, inverter, self.sizes.get("rectifier", inverter), (low, high)
        )
        own = linear.add_period(
            program,
            plant,
            scales,
            (supplies["ac"], batch.load_kw),
            (supplies["dc"], np.zeros(count)),
            on_off,
        )
        self.periods.append((own, unmet))
        if not by_rule:
            owed = program.variables(1, 0, np.inf if self._as_bound else 0)
            program.each([(1, own.stored[-1:]), (1, owed), (-1, own.stored[:1])], low=0)
            self.sums["unmet"].append((per_year / batch.step_hours, owed))
            hours = self.study.horizon.hour_of_day[period.steps]
            if system.battery and not self._as_bound:
                self._keep_to_renewables(
                    own, np.flatnonzero(batch.dispatch.is_renewable_only(hours)), high
                )
        self.load_kwh += per_year * batch.load_kw.sum()
        self.sums["generator"].append((per_year, own.generator))
        self.sums["committed"].append((per_year, own.committed))
        self.sums["cycled"] += [(per_year / 2, own.charge), (per_year / 2, own.discharge)]
        self.sums["unmet"].append((per_year, unmet))

    def _keep_to_renewables(
        self, period: linear.Period, steps: Ints, most_generator: float
    ) -> None:
        if len(steps):
            program = self.program
            has_battery = program.variables(1, 0, 1, integer=True)
            program.each(
                [(1, self.sizes["battery"]), (-self._ranges["battery"][1], has_battery)], high=0
            )
            program.each(
                [(1, period.generator[steps]), (most_generator, has_battery)], high=most_generator
            )
            program.each([(1, period.discharge[steps])], high=0)

    def _metrics(self) -> dict[str, Terms]:
        """Each is at or below the true metric."""
        system, sums, economics = self.system, self.sums, self.study.goal.economics
        fuel: Terms = []
        if generator := system.generator:
            fuel = times(generator.fuel_l_per_kwh, sums["generator"])
            fuel += times(generator.fuel_l_per_rated_kw_hour, sums["committed"])
        metrics = {
            "generator_kwh": sums["generator"],
            "fuel_l": fuel,
            "co2_kg": times(generator.co2_kg_per_l if generator else 0, fuel),
            "unmet_kwh": sums["unmet"],
            "unmet_fraction": times(1 / (self.load_kwh or 1), sums["unmet"]),
        }
        if not economics:
            return metrics
        npc = times(economics.unmet_price_per_kwh * economics.annuity, sums["unmet"])
        capital: Terms = []
        for label, part in system.components().items():
            npc += self._life_cost(label, part)
            capital.append((part.sized(1.0).outlay().capital, self.sizes[label]))
        running = economics.annuity * economics.running_cost_factor
        for label, source in system.sources().items():
            npc.append((running * source.om_per_kwh * self._source_kwh[label], self.sizes[label]))
        if generator:
            per_kwh, per_hour = generator.running_prices(wear=False)
            npc += times(running * per_kwh, sums["generator"]) + times(
                running * per_hour, sums["committed"]
            )
        return metrics | {
            "npc": npc,
            "annual_cost": times(1 / economics.annuity, npc),
            "capital_cost": capital,
        }

    def _life_cost(self, label: str, part: Component) -> Terms:
        economics, size, plant = self.study.goal.economics, self.sizes[label], self.plant
        assert economics
        life = getattr(part, "life_hours", None) or getattr(part, "life_cycles", None)
        if life is None:
            return [(fixed_cost(part.sized(1.0).outlay(), economics), size)]
        hours = 8784 * 1.001
        use, most = self.sums["committed"], hours
        if label == "battery":
            use, most = (
                self.sums["cycled"],
                hours * max(plant.max_charge_kw, plant.max_discharge_kw) / 2,
            )
        cost, used = self.program.variables(1, -np.inf), self.program.variables(1)
        self.program.total([(-1, used), *use], 0, 0)
        fixed, by_wear = wear_lines(label, part, most / life, economics).T
        self.program.each(
            [(1, np.repeat(cost, len(fixed))), (-fixed, size), (-by_wear / life, used)], low=0
        )
        return [(1, cost)]

    def _add_limits(self) -> None:
        unmet = self.metrics["unmet_kwh"]
        self.most_unmet_kwh = self.load_kwh
        for metric, side, value in self.study.goal.limits():
            if (metric, side) == ("renewable_fraction", "min") and value > 0:
                terms = self.metrics["generator_kwh"] + times(1 - value, unmet)
                self.program.total(terms, high=(1 - value) * self.load_kwh)
            elif side == "max" and metric in self.metrics:
                self.program.total(self.metrics[metric] or [(0, self._one)], high=value)
                if metric in ("unmet_kwh", "unmet_fraction"):
                    allowed = value * (self.load_kwh if METRICS[metric].unit == "%" else 1)
                    self.most_unmet_kwh = min(self.most_unmet_kwh, allowed)
            elif not self._as_bound:  # Leaving a limit out only loosens a bound.
                raise NotLinear(f"a {side} on {metric} is not a linear limit")

    def objective(self, lcoe: float = 0.0) -> Terms:
        """For the cost of energy, which is a ratio: annual cost, less `lcoe` for each kWh
        served."""
        name = self.study.goal.objective
        if name == "lcoe":
            served: Terms = [(self.load_kwh, self._one), *times(-1, self.metrics["unmet_kwh"])]
            return self.metrics["annual_cost"] + times(-lcoe, served)
        if name not in self.metrics:
            raise NotLinear(f"{name} is not a linear objective")
        return self.metrics[name]

    def bound_from(self, proven: float | None, lcoe: float) -> float | None:
        """The bound on the study's objective, from one on `objective(lcoe)`."""
        if proven is None or self.study.goal.objective != "lcoe":
            return proven
        served = self.load_kwh - (self.most_unmet_kwh if proven < 0 else 0)
        return lcoe + proven / served if served > 0 else None

    def design_point(self, solution: Floats) -> Floats:
        point: Floats = self.point.copy()
        for index, variable in self.chosen.items():
            point[index] = solution[variable[0]]
        return point
