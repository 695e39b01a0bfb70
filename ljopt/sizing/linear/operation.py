"""The dispatch part of the linear sizing program, by time step or as a yearly energy balance."""

from collections import defaultdict
from collections.abc import Iterator
from math import prod

import numpy as np

from ljopt.arrays import Floats, Ints
from ljopt.dispatch import abilities, planned
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.connection import evenly_spread_grid_totals
from ljopt.dispatch.plant import Plant, has_voltage, linearised, plant_of
from ljopt.dispatch.trajectory import linear
from ljopt.dispatch.trajectory.charges import add_charges
from ljopt.dispatch.trajectory.problem import Market
from ljopt.dispatch.trajectory.program import Program, Terms, times
from ljopt.economics.billing import BILLED
from ljopt.equipment.system import kind_of
from ljopt.simulation.years import Span
from ljopt.sizing.linear.costs import NotLinear
from ljopt.sizing.linear.sizes import ModelOption, Sizes
from ljopt.sizing.study import Study


def _yield_of(label: str, option: ModelOption, batch: Batch) -> Floats:
    """Time series of output per installed kW for one candidate model of PV array or wind turbine.

    `batch` must be a design that uses that model.
    """
    row = batch.yield_rows[list(option.batch.system.sources()).index(label), 0]
    return np.asarray(batch.yields[row])


def _unsupported_features(batch: Batch) -> Iterator[str]:
    """A phrase naming each feature of a batch that the linear sizing program cannot model."""
    for _, what in abilities.unsupported_by_solver(batch, "milp"):
        yield what
    if (markets := planned.markets(batch._replace(penalties=None))) is not None:
        market = Market(*markets)
        if np.any(market.buy < 0):
            yield "a negative price of imports"
        if np.any((market.sell > market.buy) & (market.export_kw > 0)):
            yield "exports that earn more than imports cost"


class LinearOperation:
    """The dispatch variables and constraints of a sizing program, and the yearly totals they give.

    With `as_bound`, the constraints admit all that the study's own strategies can do. Otherwise the
    dispatch is a trajectory, planned with foresight.
    """

    def __init__(
        self, study: Study, program: Program, sizes: Sizes, on_off: bool, as_bound: bool
    ) -> None:
        self._study, self._program, self._sizes, self._as_bound = study, program, sizes, as_bound
        batch, goal = sizes.batch, study.goal
        horizon = self.horizon = study.simulator.horizon(batch)
        models = [option.batch for options in sizes.options.values() for option in options]
        self._system, self._one = batch.system, program.variables(1, 1, 1)
        self.sums: dict[str, Terms] = defaultdict(list)
        """Linear expression for each yearly total, such as `unmet_kwh`, by the total's name.

        The totals are those of a mean year, and are named as in the accounts.
        """
        self.committed: Terms = []
        """Linear expression for the generator's rated kW times its running hours in a mean year."""
        self.output_kwh_per_kw: dict[tuple[str, int], float] = defaultdict(float)
        """Mean yearly PV or wind output in kWh per kW, keyed by (component label, model index)."""
        self.load_kwh, self.counts_starts = 0.0, False
        self.periods: list[tuple[linear.Period, Ints]] = []
        """The program's dispatch variables and its unmet-load variables, as a pair per period."""
        if any(study.simulator.horizon(own).life for own in (batch, *models)):
            raise NotLinear("growth and fade make each year different")
        self.is_balance = batch.dispatch.strategy == "annual_balance"
        if self.is_balance:
            self._add_balance(batch)
            return
        if beyond := [what for own in (batch, *models) for what in _unsupported_features(own)]:
            raise NotLinear(f"a linear program has no part for {beyond[0]}")
        # Leaving starts out only loosens a bound.
        self.counts_starts = not as_bound and any(
            g.start_cost or g.min_run_steps(batch.step_hours) > 1
            for g in batch.system.generator or ()
        )
        if self.counts_starts and not on_off:
            raise NotLinear("start_cost and min_run_hours need on_off")
        if batch.system.grid and horizon.folding:
            raise NotLinear("a grid's tariff needs the record, and not typical days")
        self._may_shed = bool(goal.economics and goal.economics.unmet_price_per_kwh) or any(
            limit.metric.startswith("unmet") and limit.value for limit in goal.limits()
        )
        self.plant = self._unit_plant(batch)
        by_rule = as_bound and not batch.dispatch.solver
        first = horizon.years[0]
        whole = first._replace(steps=slice(None), weight=first.weight * first.repeats)
        for period in [whole] if by_rule else horizon.periods:
            self._add_period(period, on_off, by_rule)
        if batch.system.grid:
            self._add_fixed_charges()

    def covers_controller(self, on_off: bool) -> bool:
        """Whether this LP or MILP admits every dispatch that the study's strategy can produce.

        A controller may spend the battery's first charge, carry charge from one period to the next,
        or run a generator for a part of a step.
        """
        dispatch, horizon = self._sizes.batch.dispatch, self.horizon
        if not dispatch.is_controller:
            return True
        if on_off and self._system.generator and dispatch.strategy == "run_until_full":
            return False
        is_one_pass = not horizon.folding and len(horizon.years) == horizon.years[0].repeats == 1
        return not self._system.battery or (
            is_one_pass and self.plant.initial_kwh == self.plant.floor_kwh
        )

    def _add_balance(self, batch: Batch) -> None:
        """Add the yearly energy balance of the `annual_balance` strategy to the linear program.

        A year's output, plus any deficit and minus any surplus, equals the year's load.
        """
        program, sizes, grid = self._program, self._sizes, batch.system.grid
        span, *later = self.horizon.periods
        per_year = batch.step_hours * span.weight
        if later:
            raise NotLinear("a balance is struck in each year of a longer record")
        self.load_kwh = float(per_year * self._study.site.total_load_kw.sum())
        delivered: Terms = []
        for label in batch.system.sources():
            for index, option in enumerate(sizes.options[label]):
                kwh = per_year * _yield_of(label, option, option.batch).sum()
                delivered.append(
                    (prod(batch.dispatch.annual_balance.efficiency) * kwh, option.size)
                )
                self.output_kwh_per_kw[label, index] = kwh
        deficit, surplus = program.variables(1), program.variables(1)
        program.total([*delivered, (1, deficit), (-1, surplus)], self.load_kwh, self.load_kwh)
        if sizing := batch.system.peak_sized().get("converter"):
            if sizing.max_kw is not None:
                raise NotLinear("the converter's max_kw caps its cost, but not a balance's energy")
            rating = times(-1, sizes.of_kinds("pv", "wind")) if grid else []
            peak_kw = 0 if grid else self._study.site.peak_load_kw
            program.each([(1, sizes.total["converter"]), *rating], low=peak_kw)
        if not grid:
            self.sums["unmet_kwh"] = [(1, deficit)]
            return
        # A year has a deficit or a surplus, and never both.
        exports = program.variables(1, 0, 1, integer=True)
        max_kwh = 8760 * sum(
            high for k, (_, high) in sizes.ranges.items() if kind_of(k) in ("pv", "wind")
        )
        program.each([(1, deficit), (self.load_kwh, exports)], high=self.load_kwh)
        program.each([(1, surplus), (-2 * max_kwh, exports)], high=0)
        meter = grid.tariff.meter
        if meter.has_minimum or (meter.metering == "net_metering" and np.ptp(meter.sell)):
            raise NotLinear("the tariff has a minimum charge, or a true-up price that changes")
        # The bills of a year with no trade, with one kWh in, and with one kWh out.
        billed = evenly_spread_grid_totals(
            self.horizon.part(batch, span), *np.eye(3)[1:] / span.weight
        )
        for name in (*BILLED, "import_kwh", "export_kwh"):
            fixed, with_deficit, with_surplus = span.weight * billed[name]
            self.sums[name] = [
                (fixed, self._one),
                (with_deficit - fixed, deficit),
                (with_surplus - fixed, surplus),
            ]

    def _unit_plant(self, batch: Batch) -> Plant:
        """The equipment's power limits and efficiencies for components of 1 kW or 1 kWh.

        The linear program scales the limits by the size variables.
        """

        def plant(batch: Batch) -> Plant:
            system = batch.system
            parts = {
                k: p.sized(1.0) for k, p in system.components().items() if k not in system.sources()
            }
            if system.battery and system.battery.power_kw is not None:
                parts["battery"] = parts["battery"].model_copy(update={"power_kw": np.inf})
            return Plant(
                *(np.ravel(x)[0] for x in plant_of(system.with_parts(parts), batch.step_hours))
            )

        unit = plant(batch)
        for label, options in self._sizes.options.items():
            if any(plant(option.batch) != unit for option in options[1:]):
                raise NotLinear(f"the models of {label} differ in more than size, price and life")
        if not has_voltage(batch.system):
            return unit
        # A lossless battery can do all that the true one can, so it keeps a bound true.
        lossless = unit._replace(max_charge_kw=unit.max_charge_kw * (1 + unit.max_rise))
        return lossless if self._as_bound else linearised(unit)

    def _add_period(self, period: Span, on_off: bool, by_rule: bool) -> None:
        """Add the dispatch variables and constraints for each time step of one period.

        The period's energy flows are also added to the yearly totals.

        With `by_rule`, the period is the whole record, and must admit a rule-based controller.
        """
        program, system, sizes, horizon = self._program, self._system, self._sizes, self.horizon

        def over_period(batch: Batch) -> Batch:
            return (horizon.unfolded if by_rule else horizon.folded)(batch).steps(period.steps)

        batch = over_period(sizes.batch)
        is_periodic = planned.is_periodic(batch)
        count, per_year = len(batch.load_kw), period.weight * batch.step_hours
        markets = planned.markets(batch._replace(penalties=None))
        yields = {
            (label, index): _yield_of(label, option, over_period(option.batch))
            for label in system.sources()
            for index, option in enumerate(sizes.options[label])
        }
        max_unmet_kw: Floats | float = np.inf if self._as_bound else batch.load_kw * self._may_shed
        if by_rule and markets is not None and all(x.min() >= 0 for x in yields.values()):
            # A controller leaves unmet only what the grid cannot give, and never exports that.
            max_unmet_kw = np.maximum(batch.load_kw - Market(*markets).import_kw, 0)
        unmet = program.variables(count, 0, max_unmet_kw)
        trade, bill = linear.add_trade(program, markets)
        supplies: dict[str, Terms] = {"ac": [(1, unmet), *trade], "dc": []}
        for label, source in system.sources().items():
            for index, option in enumerate(sizes.options[label]):
                per_kw = yields[label, index]
                supplies[source.bus].append((per_kw, option.size))
                self.output_kwh_per_kw[label, index] += per_year * per_kw.sum()
        by_kind = {kind_of(label): label for label in sizes.total}
        low, high = sizes.ranges.get(by_kind.get("generator", ""), (1.0, 1.0))
        battery, generator, inverter = (
            sizes.total.get(by_kind.get(kind, ""), self._one)
            for kind in ("battery", "generator", "converter")
        )
        scales = linear.Scales(
            battery,
            generator,
            inverter,
            sizes.total.get("rectifier", inverter),
            (low, high),
            sizes.battery_power,
        )
        buses = (supplies["ac"], batch.load_kw), (supplies["dc"], np.zeros(count))
        own = linear.add_period(
            program,
            self.plant,
            scales,
            *buses,
            on_off and bool(system.generator),
            period.repeats > 1 or is_periodic,
        )
        if is_periodic and not self._as_bound:
            program.each([(1, own.stored[-1:]), (-1, own.stored[:1])], high=0)
        self.periods.append((own, unmet))
        if period.repeats > 1:
            # This is the mean of the repeats, which share the first charge among them.
            share = (self.plant.initial_kwh - self.plant.floor_kwh) / period.repeats
            program.each([(1, own.stored[-1:]), (-1, own.stored[:1]), (share, battery)], low=0)
        if not by_rule:
            owed = program.variables(1, 0, np.inf if self._as_bound else 0)
            program.each([(1, own.stored[-1:]), (1, owed), (-1, own.stored[:1])], low=0)
            self.sums["unmet_kwh"].append((period.weight, owed))
            restricted = batch.dispatch.is_renewable_only(horizon.hour_of_day[period.steps])
            if system.battery and restricted.any() and not self._as_bound:
                self._keep_to_renewables(own, np.flatnonzero(restricted), high)
        self.load_kwh += per_year * batch.load_kw.sum()
        flows = {"unmet_kwh": unmet}
        if system.battery:
            flows |= {"battery_charge_kwh": own.charge, "battery_discharge_kwh": own.discharge}
        for label in system.generators():
            flows[f"{label}_kwh"] = own.generator
            self.committed.append((per_year, own.committed))
            if self.counts_starts and own.running is not None:
                steps = system.generators()[label].min_run_steps(batch.step_hours)
                starts = linear.add_starts(program, own.running, int(steps))
                self.sums[f"{label}_starts"].append((period.weight, starts))
        if trade:
            flows |= {"import_kwh": trade[0][1], "export_kwh": trade[1][1]}
            self.sums["energy_charge"] += times(period.weight, bill[:1])
            self.sums["export_credit"] += times(-period.weight, bill[1:])
            for span in horizon.years if by_rule else [period]:
                own_steps = span.steps if by_rule else slice(None)
                self._add_charges(
                    span, period.weight, trade[0][1][own_steps], trade[1][1][own_steps]
                )
        for name, flow in flows.items():
            self.sums[name].append((per_year, flow))

    def _add_charges(self, span: Span, weight: float, bought: Ints, sold: Ints) -> None:
        """Add one year's demand charges, price tiers and net metering to the linear program.

        `bought` and `sold` are the variables for that year's imports and exports.
        """
        once = self.horizon.part(self._sizes.batch, span._replace(repeats=1))
        if charges := planned.charges_of(once):
            max_kw = self._sizes.max_power_kw()
            for name, terms in add_charges(self._program, charges, bought, sold, max_kw).items():
                self.sums[name] += times(weight, terms)

    def _add_fixed_charges(self) -> None:
        """Add the tariff's fixed charges for a mean year to the totals."""
        horizon, nothing = self.horizon, np.zeros(1)
        for period in horizon.years:
            billed = evenly_spread_grid_totals(
                horizon.part(self._sizes.batch, period), nothing, nothing
            )
            self.sums["fixed_charge"].append((period.weight * billed["fixed_charge"], self._one))

    def _keep_to_renewables(
        self, period: linear.Period, steps: Ints, max_generator_kw: float
    ) -> None:
        """Forbid battery discharge in the time steps that are reserved for renewable supply.

        The generator must also be off in those `steps`, if the design has a battery.
        """
        program, sizes = self._program, self._sizes
        has_battery = program.variables(1, 0, 1, integer=True)
        program.each(
            [(1, sizes.total["battery"]), (-sizes.ranges["battery"][1], has_battery)], high=0
        )
        program.each(
            [(1, period.generator[steps]), (max_generator_kw, has_battery)], high=max_generator_kw
        )
        program.each([(1, period.discharge[steps])], high=0)
