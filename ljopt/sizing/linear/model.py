"""A sizing study as one linear program, for its sizes and its dispatch together.

Every design that the study allows, however it is operated, is a solution of the program, and costs
no less than the program says. The program's proven bound is therefore a bound for the study.
"""

from collections.abc import Collection, Iterator

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.trajectory.program import Program, Terms, times
from ljopt.equipment.battery import Battery
from ljopt.equipment.generator import Generator
from ljopt.simulation.metrics import METRICS
from ljopt.sizing.linear.costs import LIFE_COSTS, Coefficients, NotLinear, UnitPrices
from ljopt.sizing.linear.operation import LinearOperation
from ljopt.sizing.linear.sizes import ModelOption, Sizes
from ljopt.sizing.study import Study

_MAX_HOURS = 8784 * 1.001
# Limits are widened by this share, so that rounding cannot shut out a design that is right on them.
_ROUNDING = 1e-9


class LinearModel:
    """A sizing study's linear program: its variables, constraints, metrics and objective.

    The program is for the template whose lowest design is `point`: by default, the first. With
    `on_off`, the generator has an integer state in each step. With `as_bound`, the program is a
    relaxation that covers the study's own dispatch strategies. Counts of the kinds in `round_up`
    are solved as fractions and then rounded up. The limits allow for rounding error if the program
    is `widened` or `as_bound`.
    """

    def __init__(
        self,
        study: Study,
        point: Floats | None = None,
        *,
        on_off: bool,
        as_bound: bool,
        round_up: Collection[str] = (),
        widened: bool = False,
    ) -> None:
        self.study, self.program, self._as_bound = study, Program(), as_bound
        self._one = self.program.variables(1, 1, 1)
        point = study.space.template_points()[0] if point is None else point
        self.sizes = Sizes(study, point, self.program, as_bound, round_up)
        self.system = self.sizes.batch.system
        self.operation = LinearOperation(study, self.program, self.sizes, on_off, as_bound)
        self.load_kwh = self.operation.load_kwh
        self._refused: dict[str, str] = {}
        """Reasons why the linear program cannot express some metrics, by metric name."""
        self.metrics = self._metrics()
        """Each metric as a linear expression that never exceeds its true value, by metric name."""
        self._add_limits(_ROUNDING if as_bound or widened else 0.0)

    def _metrics(self) -> dict[str, Terms]:
        """Linear terms for each metric that is linear in this study, by the metric's name."""
        economics, options = self.study.goal.economics, self.sizes.options
        prices = UnitPrices(self.system, economics, self.load_kwh)
        metrics: dict[str, Terms] = {name: [] for name in prices.constant}
        for terms, coefficients in self._quantities(prices):
            for name, (coefficient,) in coefficients.items():
                if coefficient:
                    metrics[name] += times(coefficient, terms)
        for index in range(max(map(len, options.values()), default=1)):
            parts = {label: own[index % len(own)].part for label, own in options.items()}
            for name in prices.not_linear(parts, list(self.operation.sums)):
                self._refused[name] = "it is not in proportion to sizes and energies on these terms"
        for cause in self._nonlinear_terms():
            self._refused |= dict.fromkeys(LIFE_COSTS, f"{cause} is not in proportion to sizes")
        if economics and not self._refused.keys() & LIFE_COSTS:
            for label, own in options.items():
                for option in own:
                    for name, terms in self._wear_costs(label, option, prices):
                        metrics[name] += terms
        return {name: terms for name, terms in metrics.items() if name not in self._refused}

    def _quantities(self, prices: UnitPrices) -> Iterator[tuple[Terms, Coefficients]]:
        """Yield each quantity that has a cost, such as a size or yearly kWh, with its unit prices.

        Each item is (the quantity's linear terms, what one unit of it adds to each metric).
        """
        operation = self.operation
        yield [(1, self._one)], prices.constant
        for name, terms in operation.sums.items():
            yield terms, prices.of_total(name)
        for label, options in self.sizes.options.items():
            for index, option in enumerate(options):
                output = {f"{label}_kwh": operation.output_kwh_per_kw[label, index]}
                yield [(1, option.size)], prices.of_size(label, option.part, **output)
        if self.system.battery and self.sizes.battery_power is not None:
            yield [(1, self.sizes.battery_power)], prices.of_power(self.system.battery)
        for label, generator in self.system.generators().items():
            if len(self.sizes.options[label]) > 1:
                raise NotLinear("the generator has a choice of models")
            yield operation.committed, prices.of_running(label, generator)

    def _nonlinear_terms(self) -> Iterator[str]:
        """Names of the settings, outside the components, that make lifetime costs nonlinear."""
        if economics := self.study.goal.economics:
            for incentive in economics.incentives or ():
                if not incentive.is_proportional:
                    yield f"the incentive {incentive.name!r}"
            if self.sizes.batch.dispatch.annual_balance.count_losses_as_savings:
                yield "count_losses_as_savings"

    def _wear_costs(
        self, label: str, option: ModelOption, prices: UnitPrices
    ) -> Iterator[tuple[str, Terms]]:
        """Yield a component's wear cost as a linear expression, for each lifetime cost metric.

        Each item is (metric name, linear terms). The wear cost is that of the extra replacements
        that use of the component causes.
        """
        part, operation = option.part, self.operation
        if isinstance(part, Generator) and part.life_hours is not None:
            total, use, per_hour = f"{label}_hours", operation.committed, 1.0
        elif isinstance(part, Battery) and (wear := part.wear_per_kwh):
            if len(self.sizes.options[label]) > 1:
                raise NotLinear("the battery has a choice of models, and wears with use")
            # A kWh in counts as the discharge that would wear the battery as much.
            total, as_discharge = "battery_discharge_kwh", wear[0] / wear[1]
            use = operation.sums[total] + times(as_discharge, operation.sums["battery_charge_kwh"])
            per_hour = (
                operation.plant.max_discharge_kw + as_discharge * operation.plant.max_charge_kw
            )
        else:
            return
        # In hours at the fastest wear, since a share of a life in a step is too small to solve for.
        hours = self.program.variables(1)
        self.program.total([(-1, hours), *times(1 / (per_hour or 1), use)], 0, 0)
        for name, lines in prices.wear_lines(label, part, total, per_hour * _MAX_HOURS):
            cost, (fixed, by_share) = self.program.variables(1, -np.inf), lines.T
            terms: Terms = [(-fixed, option.size), (-by_share / _MAX_HOURS, hours)]
            self.program.each([(1, np.repeat(cost, len(fixed))), *terms], low=0)
            yield name, [(1, cost)]

    def _add_limits(self, margin: float) -> None:
        """Add the study's constraints to the linear program, each relaxed by the fraction `margin`.

        This also sets `max_unmet_kwh`.
        """
        unmet, sums = self.metrics["unmet_kwh"], self.operation.sums
        self.max_unmet_kwh = self.load_kwh if unmet else 0.0
        for limit in self.study.goal.limits():
            metric, side, value, every_year = limit
            value += abs(value) * (margin if side == "max" else -margin)
            if every_year and len(self.operation.horizon.years) > 1 and not self._as_bound:
                raise NotLinear("a limit on the worst year is not one on the mean")
            if (metric, side) == ("renewable_fraction", "min") and value > 0:
                terms = self.metrics["generator_kwh"] + sums["import_kwh"] + times(1 - value, unmet)
                terms += times(value - 1, sums["export_kwh"])
                self.program.total(terms or [(0, self._one)], high=(1 - value) * self.load_kwh)
            elif metric == "export_kwh" and self.operation.is_balance:
                self.program.total(
                    sums["export_kwh"], **{"low" if side == "min" else "high": value}
                )
            elif side == "max" and metric in self.metrics:
                self.program.total(self.metrics[metric] or [(0, self._one)], high=value)
                if metric in ("unmet_kwh", "unmet_fraction"):
                    allowed = value * (self.load_kwh if METRICS[metric].unit == "%" else 1)
                    self.max_unmet_kwh = min(self.max_unmet_kwh, allowed)
            elif not self._as_bound:  # Leaving a limit out only loosens a bound.
                because = f", as {self._refused[metric]}" if metric in self._refused else ""
                raise NotLinear(f"a {side} on {metric} is not a linear limit{because}")

    def objective(self, lcoe: float = 0.0) -> Terms:
        """The study's objective, as linear terms to minimise.

        The cost of energy is a ratio, so it becomes annual cost less `lcoe` for each kWh served.
        """
        name = self.study.goal.objective
        if name == "lcoe" and "annual_cost" in self.metrics:
            served: Terms = [(self.load_kwh, self._one), *times(-1, self.metrics["unmet_kwh"])]
            return self.metrics["annual_cost"] + times(-lcoe, served)
        if name not in self.metrics:
            cause = self._refused.get("annual_cost" if name == "lcoe" else name)
            because = f", as {cause}" if cause else ""
            raise NotLinear(f"{name} is not a linear objective{because}")
        return self.metrics[name]

    def bound_from(self, proven: float | None, lcoe: float) -> float | None:
        """Convert the LP or MILP solver's lower bound into a bound on the study's objective.

        The solver's bound, `proven`, is on `objective(lcoe)`, so the two differ only if LCOE is
        minimised. The result is None if no bound follows.
        """
        if proven is None or self.study.goal.objective != "lcoe":
            return proven
        served = self.load_kwh - (self.max_unmet_kwh if proven < 0 else 0)
        return lcoe + proven / served if served > 0 else None
