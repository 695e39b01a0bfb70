"""A sizing study as one linear program, for its sizes and its dispatch together.

Every design that the study allows, however it is operated, is a solution of the program, and costs
no less than the program says. The program's proven bound is therefore a bound for the study.
"""

from collections.abc import Collection

import numpy as np

from ljopt.dispatch.trajectory.program import Program, Terms, times
from ljopt.economics.life_cycle import Outlay
from ljopt.economics.terms import POLLUTANTS, Economics
from ljopt.equipment.battery import Battery
from ljopt.equipment.generator import Generator
from ljopt.simulation.metrics import METRICS
from ljopt.sizing.linear.costs import NotLinear, fixed_cost, wear_lines
from ljopt.sizing.linear.operation import LinearOperation
from ljopt.sizing.linear.sizes import Option, Sizes
from ljopt.sizing.study import Study

_LIFE_COSTS = ("npc", "annual_cost", "lcoe")
_MOST_HOURS = 8784 * 1.001


class LinearModel:
    def __init__(
        self, study: Study, *, on_off: bool, as_bound: bool, round_up: Collection[str] = ()
    ) -> None:
        self.study, self.program, self._as_bound = study, Program(), as_bound
        self._one = self.program.variables(1, 1, 1)
        self.sizes = Sizes(study, self.program, as_bound, round_up)
        self.system = self.sizes.batch.system
        self.operation = LinearOperation(study, self.program, self.sizes, on_off, as_bound)
        self.load_kwh = self.operation.load_kwh
        self.metrics = self._metrics()
        self._add_limits()

    def _metrics(self) -> dict[str, Terms]:
        """Each is at or below the true metric."""
        sums, economics, grid = self.operation.sums, self.study.goal.economics, self.system.grid
        metrics: dict[str, Terms] = {
            name: [] for name in ("fuel_l", *(f"{x}_kg" for x in POLLUTANTS))
        }
        for label, generator in self.system.generators().items():
            if len(self.sizes.options[label]) > 1:
                raise NotLinear("the generator has a choice of models")
            fuel = times(generator.fuel_l_per_kwh, sums["generator"])
            fuel = metrics["fuel_l"] = fuel + times(
                generator.fuel_l_per_rated_kw_hour, sums["committed"]
            )
            metrics |= {f"{x}_kg": times(generator.emission_kg_per_l(x), fuel) for x in POLLUTANTS}
        if grid:
            metrics["co2_kg"] += times(grid.co2_kg_per_kwh, sums["import"])
            metrics["import_kwh"] = sums["import"]
        metrics |= {
            "generator_kwh": sums["generator"],
            "unmet_kwh": sums["unmet"],
            "unmet_fraction": times(1 / (self.load_kwh or 1), sums["unmet"]),
        }
        return metrics | (self._money(economics, metrics) if economics else {})

    def _money(self, economics: Economics, metrics: dict[str, Terms]) -> dict[str, Terms]:
        sums, annuities = self.operation.sums, economics.annuities
        options = [(label, option) for label, own in self.sizes.options.items() for option in own]
        equipment: Terms = [(x.part.sized(1.0).outlay().capital, x.size) for _, x in options]
        items = sum(item.quantity * item.price for item in economics.items or ())
        extra: Terms = [*times(economics.installation_fraction, equipment), (items, self._one)]
        money = {"equipment_cost": equipment, "capital_cost": equipment + extra}
        npc = [
            term for label, option in options for term in self._life_cost(label, option, economics)
        ]
        running = sums["output"] + times(economics.insurance_fraction, money["capital_cost"])
        running.append((economics.om_per_year, self._one))
        for generator in self.system.generator or ():
            running += times(generator.om_per_kwh, sums["generator"])
            running += times(generator.om_per_rated_kw_hour, sums["committed"])
            fuel = (
                annuities["fuel"]
                * economics.running_cost_factor
                * (generator.fuel_price_per_l or 0)
            )
            npc += times(fuel, metrics["fuel_l"])
        npc += extra + times(economics.annuity * economics.running_cost_factor, running)
        npc += times(economics.annuity * economics.unmet_price_per_kwh, sums["unmet"])
        for name, price in economics.penalty_per_tonne or ():
            npc += times(economics.annuity * price / 1000, metrics[f"{name}_kg"])
        npc += times(annuities["energy"], sums["bought"]) + times(
            -annuities["export"], sums["sold"]
        )
        if self.study.simulator.grid_alone:
            fixed = self.study.simulator.record.operate(self.study.simulator.grid_alone).mean[
                "fixed_charge"
            ]
            npc.append((annuities["energy"] * fixed, self._one))
        if economics.loan:
            npc += times(
                fixed_cost(Outlay(borrowed=economics.loan.fraction), economics),
                money["capital_cost"],
            )
        financed = economics.replacements == "at_start" and (
            economics.loan or economics.insurance_fraction
        )
        flatters = self.sizes.batch.dispatch.annual_balance.count_losses_as_savings
        if not (economics.incentives or financed or flatters):
            money |= {"npc": npc, "annual_cost": times(1 / economics.annuity, npc)}
        return {name: times(economics.exchange_rate, terms) for name, terms in money.items()}

    def _life_cost(self, label: str, option: Option, economics: Economics) -> Terms:
        part, sums = option.part, self.operation.sums
        if isinstance(part, Generator) and part.life_hours is not None:
            wear, most = (
                times(1 / part.life_hours, sums["committed"]),
                _MOST_HOURS / part.life_hours,
            )
        elif isinstance(part, Battery) and (per_kwh := part.wear_per_kwh):
            if len(self.sizes.options[label]) > 1:
                raise NotLinear("the battery has a choice of models, and wears with use")
            wear = times(per_kwh[0], sums["charge"]) + times(per_kwh[1], sums["discharge"])
            plant = self.operation.plant
            most = _MOST_HOURS * max(
                per_kwh[0] * plant.max_charge_kw, per_kwh[1] * plant.max_discharge_kw
            )
        else:
            return [(fixed_cost(part.sized(1.0).outlay(), economics), option.size)]
        cost, used = self.program.variables(1, -np.inf), self.program.variables(1)
        # In shares of the most, since a share of a life in one step is too small for the solver.
        self.program.total([(-1, used), *times(_MOST_HOURS / (most or 1), wear)], 0, 0)
        fixed, by_wear = wear_lines(label, part, most, economics).T
        terms: Terms = [(-fixed, option.size), (-by_wear * most / _MOST_HOURS, used)]
        self.program.each([(1, np.repeat(cost, len(fixed))), *terms], low=0)
        return [(1, cost)]

    def _add_limits(self) -> None:
        unmet, sums = self.metrics["unmet_kwh"], self.operation.sums
        self.most_unmet_kwh = self.load_kwh if unmet else 0.0
        for limit in self.study.goal.limits():
            metric, side, value, every_year = limit
            if every_year and len(self.study.simulator.horizon.years) > 1 and not self._as_bound:
                raise NotLinear("a limit on the worst year is not one on the mean")
            if (metric, side) == ("renewable_fraction", "min") and value > 0:
                terms = sums["generator"] + sums["import"] + times(1 - value, unmet)
                terms += times(value - 1, sums["export"])
                self.program.total(terms or [(0, self._one)], high=(1 - value) * self.load_kwh)
            elif metric == "export_kwh" and self.operation.is_balance:
                self.program.total(sums["export"], **{"low" if side == "min" else "high": value})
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
        if name == "lcoe" and "annual_cost" in self.metrics:
            served: Terms = [(self.load_kwh, self._one), *times(-1, self.metrics["unmet_kwh"])]
            return self.metrics["annual_cost"] + times(-lcoe, served)
        if name not in self.metrics:
            raise NotLinear(
                f"{name} is not a linear objective" + " with these terms" * (name in _LIFE_COSTS)
            )
        return self.metrics[name]

    def bound_from(self, proven: float | None, lcoe: float) -> float | None:
        """The bound on the study's objective, from one on `objective(lcoe)`."""
        if proven is None or self.study.goal.objective != "lcoe":
            return proven
        served = self.load_kwh - (self.most_unmet_kwh if proven < 0 else 0)
        return lcoe + proven / served if served > 0 else None
