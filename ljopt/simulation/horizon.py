"""Operating designs over a horizon: the record, typical days, or each year of the project."""

from collections import deque
from collections.abc import Iterator, Sequence
from copy import copy
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch import planned
from ljopt.dispatch.balance import balance
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.lanes import in_blocks
from ljopt.dispatch.least_cost.limits import with_tuned_limits
from ljopt.dispatch.outages.survival import outages_survived
from ljopt.dispatch.records import Flows
from ljopt.dispatch.simulate import Carried, Simulated, simulate
from ljopt.dispatch.totals import Totals, combined, scaled, stacked
from ljopt.dispatch.trajectory.charges import Charges
from ljopt.dispatch.trajectory.pricing import price
from ljopt.dispatch.trajectory.problem import SHED, TrajectoryProblem
from ljopt.dispatch.trajectory.schedule import path_of
from ljopt.dispatch.trajectory.solvers import Solution
from ljopt.simulation.operation import Operation, sized_to_peaks
from ljopt.simulation.years import Span, last_twelve_months, project_spans, record_spans
from ljopt.site.site import Site
from ljopt.site.typical import Folding, TypicalDays

# Every design meets the same random numbers, so that its cost is a function of the design alone.
_INNER_SEED = 0
# Monthly settings are tuned on at most this many years, evenly spaced.
_MAX_TUNED_YEARS = 5


class GivenDispatch(NamedTuple):
    """A dispatch schedule decided in advance, as by a MILP, with a value for each time step."""

    generator_kw: Floats
    shed_kw: Floats
    stored_kwh: Floats


class Plan(NamedTuple):
    """One design's optimised battery trajectory through one span of time, and its power flows."""

    problem: TrajectoryProblem
    path: Floats
    """Stored energy in kWh at the start of the planned period and at the end of each step."""
    flows: Flows
    warning: str | None


def planned_stored_kwh(plans: Sequence[Plan]) -> Floats:
    """The battery's planned stored energy in kWh at the start of each time step, for each design.

    The designs are grouped in blocks, in the same layout that `simulate` uses.
    """
    return in_blocks(np.transpose([plan.path[:-1] for plan in plans]), len(plans))


def last_pass(span: Span, stored_kwh: Floats) -> Floats:
    """The battery's stored kWh during the last repeat of a period that is run several times.

    That is the repeat which `operation.csv` shows.
    """
    return np.split(stored_kwh, span.repeats, axis=1)[-1]


class ControlledRun(NamedTuple):
    """The result of simulating a batch of designs through one period under a controller."""

    span: Span
    part: Batch
    """The batch cut to the run's period, with equipment aged and loads grown to that year."""
    start: Carried | None
    """Dispatch state carried into the run, or None if it began at the battery's initial charge."""
    run: Simulated


class Horizon:
    """The time over which designs are simulated: the record, typical days or the project's life."""

    def __init__(
        self,
        site: Site,
        years: float | None,
        typical: TypicalDays | None = None,
        life: int | None = None,
    ) -> None:
        """Divide a site's time series into the periods to simulate, such as years or typical days.

        Totals are divided by `years`, the record's length, if it is given. With `life`, that many
        project years are simulated one by one.
        """
        self._site, self.life = site, life
        self.folding = typical and Folding(typical, site.clock)
        spans = record_spans(site.clock, years)
        self._last_year = last_twelve_months(site.clock, spans)
        if life:
            record_years = [*spans[:-1], self._last_year or spans[-1]]
            spans, self._last_year = project_spans(record_years, life), None
        self.years = [span.filling_a_year() for span in spans]
        """The periods, of up to about a year each, that a controller simulates in order."""
        self.periods = spans
        """The periods that a trajectory solver plans separately, each from the initial charge."""
        self.hour_of_day, self._load_kw = site.clock.hour_of_day, site.load_kw
        if self.folding:
            self.periods = [
                Span(day.name, day.steps, day.weight / (years or 1), to_year=None)
                for day in self.folding.periods
            ]
            self.hour_of_day = self.folding.hour_of_day
            self._load_kw = self.folding.load(site.load_kw)

    def only(self, spans: Sequence[Span]) -> "Horizon":
        """A copy of the horizon with only the whole years in `spans`, weighted equally."""
        part = copy(self)
        part.years = part.periods = [span._replace(weight=1 / len(spans)) for span in spans]
        part._last_year = None
        return part

    def folded(self, batch: Batch) -> Batch:
        """The batch with load, PV and wind averaged into typical days, if the study uses them."""
        if not self.folding:
            return batch
        yields = [self.folding.mean(row) for row in batch.yields]
        return batch._replace(
            load_kw=self._load_kw, yields=np.reshape(yields, (-1, len(self._load_kw)))
        )

    def unfolded(self, batch: Batch) -> Batch:
        """A copy of the batch in which each day's load and yields are those of its typical day.

        The batch is unchanged if typical days are not used. A controller runs on this full-length
        series. Given one day at a time, it would get each day's initial charge free.
        """
        if not self.folding:
            return batch
        folded, slots = self.folded(batch), self.folding.slots
        yields = np.ascontiguousarray(folded.yields[:, slots])
        return batch._replace(load_kw=folded.load_kw[slots], yields=yields)

    def growth(self, age: int | None) -> float:
        """Factor by which every load has grown after `age` years of the project."""
        return (1 + self._site.settings.load_growth_rate) ** (age or 0)

    @property
    def peak_growth(self) -> float:
        """Load growth factor in the project year with the highest load; at least 1."""
        return max(self.growth(self.years[-1].age), 1)

    def part(self, batch: Batch, span: Span) -> Batch:
        """The batch cut to one period's steps, with equipment aged and loads grown to that year."""
        part = batch.steps(span.rows)
        if span.is_part:
            part = part._replace(prorated=True)
        if not span.age:
            return part
        growth, tank = self.growth(span.age), part.tank
        return part._replace(
            system=part.system.aged(span.age),
            load_kw=part.load_kw * growth,
            other_loads_kw={name: kw * growth for name, kw in part.other_loads_kw.items()},
            tank=tank and tank.model_copy(update={"peak_kw": tank.peak_kw * growth}),
        )

    def tuned(self, batch: Batch) -> Batch:
        """Tune the monthly settings of the `least_cost` controller, and return the updated batch.

        Settings that the config states are left as they are.
        """
        picks = np.linspace(0, len(self.years) - 1, min(len(self.years), _MAX_TUNED_YEARS))
        spans = [self.years[index] for index in picks.round().astype(int)]

        def years(trials: Batch) -> list[tuple[float, Batch]]:
            whole = self.unfolded(trials)
            return [(span.weight, self.part(whole, span)) for span in spans]

        return with_tuned_limits(batch, years)

    def runs(self, batch: Batch, traced: bool = False) -> Iterator[ControlledRun]:
        """Simulate each year under the controller, starting from the previous year's end state."""
        whole, state = self.unfolded(batch), None
        for span in self.years:
            part = self.part(whole, span)
            run = simulate(part, state, traced=traced, keep_stored=bool(batch.resilience))
            yield ControlledRun(span, part, state, run)
            state = run.end

    def plans(
        self, batch: Batch, schedule: GivenDispatch | None = None, spans: Sequence[Span] = ()
    ) -> Iterator[tuple[Span, Batch, list[Plan]]]:
        """Yield each design's planned battery trajectory, one period at a time.

        Each item is (period, the batch cut to that period, a plan per design). Trajectories come
        from the solver, or from `schedule` if it is given. `spans` replaces the horizon's periods.
        """
        folded = self.folded(batch)
        for span in spans or self.periods:
            part = served = self.part(folded, span)
            if schedule:
                own = GivenDispatch(*(series[span.steps] for series in schedule))
                shed = np.minimum(own.shed_kw, part.load_kw)
                served = part._replace(load_kw=part.load_kw - shed)
            plans, charges, sizes = [], planned.charges_of(part), batch.sizes()
            end_kwh = own.stored_kwh[-1] if schedule and planned.is_periodic(part) else None
            hours = self.hour_of_day[span.steps]
            problems = planned.problems(served, hours, wear=True, end_kwh=end_kwh)
            for problem, own_sizes in zip(problems, sizes, strict=True):
                if schedule:
                    problem.steps[SHED] += shed
                    is_decided = charges or problem.rates.links_steps
                    path = path_of(problem, own.generator_kw, own.stored_kwh)
                    found = Solution(path, schedule=own.generator_kw if is_decided else None)
                else:
                    found = _solved(part, span, problem, charges, own_sizes)
                flows = price(problem, found.path, found.schedule, charges).flows
                plans.append(Plan(problem, found.path, flows, found.warning))
            yield span, part, plans

    def operate(
        self, batch: Batch, schedule: GivenDispatch | None = None, *, each_year: bool = True
    ) -> Operation:
        """Simulate a batch of designs over all periods, and return totals such as yearly kWh.

        A record that ends in a part-year has its last twelve months run as a year of their own.
        That run is skipped unless `each_year` is set.
        """
        if not batch.system.peak_sized():
            return self._operate(batch, schedule, each_year)
        unlimited = self._operate(batch, schedule, each_year)
        bought = sized_to_peaks(batch.system, unlimited.mean)
        if schedule or batch.dispatch.strategy == "annual_balance":
            return unlimited._replace(system=bought)
        # A rating also bears on reserve, running hours and costs, so what was bought is run again.
        return self._operate(batch._replace(system=bought), None, each_year)

    def _operate(self, batch: Batch, schedule: GivenDispatch | None, each_year: bool) -> Operation:
        """Simulate the designs at their current sizes, and return their yearly totals.

        Dispatch is by annual energy balance, by an optimised battery trajectory or by a controller.
        """
        last = [self._last_year] if self._last_year and each_year and not schedule else []
        warnings: dict[str, None] = {}
        if batch.dispatch.strategy == "annual_balance":
            peak_kw = self._site.peak_load_kw or 0.0
            parts = [
                (span, balance(self.part(batch, span), peak_kw * self.growth(span.age)))
                for span in (*self.periods, *last)
            ]
        elif schedule or batch.dispatch.solver:
            spans = self.periods if self.folding else [*self.periods, *last]
            parts = []
            for span, part, plans in self.plans(batch, schedule, spans):
                totals = self._planned_totals(span, part, plans)
                if batch.resilience:
                    totals |= self._outage_totals(batch, span, planned_stored_kwh(plans))
                parts.append((span, totals))
                warnings |= dict.fromkeys(plan.warning for plan in plans if plan.warning)
        else:
            batch, parts = self.tuned(batch), []
            for span, run in self._controlled_runs(batch, last):
                totals = run.totals
                if batch.resilience:
                    totals |= self._outage_totals(batch, span, run.charges)
                parts.append((span, totals))
        return self.summed(batch, parts)._replace(warnings=tuple(warnings), dispatch=batch.dispatch)

    def _planned_totals(self, span: Span, part: Batch, plans: list[Plan]) -> Totals:
        """Sum the power flows of each design's dispatch plan into one period's energy totals."""
        totals = planned.totals_of(part, [plan.flows for plan in plans], [x.problem for x in plans])
        if self.folding or (span.is_part and span.to_year):
            # Each repeat begins at the initial charge again, so any charge above it counts as
            # dumped, and never stored.
            spare = np.maximum(totals["stored_gain_kwh"], 0)
            totals["dumped_kwh"] = totals["dumped_kwh"] + spare
            for name in ("stored_gain_kwh", "battery_charge_kwh"):
                totals[name] = totals[name] - spare
        return totals

    def reached_by_outages(self, batch: Batch, span: Span, length: int) -> Batch:
        """Cut the batch's time series to the steps needed to test outages that begin in a period.

        Each outage lasts `length` steps. It runs on into the next year, or wraps round to the start
        at the record's end.
        """
        rows = np.arange(span.steps.start, span.steps.stop + length - 1) % len(batch.load_kw)
        reached = batch._replace(grid_series={}).steps(rows)
        return self.part(reached, span._replace(steps=slice(None), repeats=1))

    def _outage_totals(self, batch: Batch, span: Span, stored_kwh: Floats) -> Totals:
        """Number of outages that begin in a period, and the number that each design survives."""
        assert batch.resilience
        length = batch.resilience.steps(batch.step_hours)
        reached = self.reached_by_outages(batch, span, length)
        survived = outages_survived(reached, last_pass(span, stored_kwh), length)
        return Totals(outages_begun=span.steps.stop - span.steps.start, outages_survived=survived)

    def _controlled_runs(self, batch: Batch, last: list[Span]) -> Iterator[tuple[Span, Simulated]]:
        """Simulate each year under the controller, and yield (period, simulation result) pairs.

        `last` is one more period to simulate afterwards, the record's last twelve months, or is
        empty.
        """
        recent: deque[ControlledRun] = deque(maxlen=2)
        for own in self.runs(batch):
            recent.append(own)
            yield own.span, own.run
        for span in last:
            yield span, self._overlapping_run(batch, span, recent[0])

    def _overlapping_run(self, batch: Batch, span: Span, before: ControlledRun) -> Simulated:
        """Simulate a period that starts partway through one that has already been simulated.

        It starts from the dispatch state that the earlier simulation, `before`, had reached at that
        time.
        """
        whole, state = self.unfolded(batch), before.start
        if span.steps.start > before.span.steps.start:
            state = simulate(
                whole.steps(slice(before.span.steps.start, span.steps.start)), state
            ).end
        return simulate(self.part(whole, span), state, keep_stored=bool(batch.resilience))

    def summed(self, batch: Batch, parts: Sequence[tuple[Span, Totals]]) -> Operation:
        """Combine each period's totals into those of the mean year and of each separate year."""
        mean = combined([(span.weight, totals) for span, totals in parts if span.weight])
        if len(parts) == 1:
            return Operation(batch.system, mean)
        years = [scaled(totals, span.to_year) for span, totals in parts if span.to_year]
        each = by_age = stacked(years) if len(years) > 1 else None
        if self.life and len(years) > self.life:
            ages = groupby(parts, key=lambda pair: pair[0].age)
            by_age = stacked(
                [combined([(span.weight * self.life, x) for span, x in own]) for _, own in ages]
            )
        return Operation(batch.system, mean, each, by_age if self.life else None)


def _solved(
    part: Batch, span: Span, problem: TrajectoryProblem, charges: Charges | None, sizes: Floats
) -> Solution:
    """Optimise one design's battery charging and discharging over one period.

    The solver is warm-started from the solution for a similar design, if possible.
    """
    solver, neighbours = part.dispatch.solver, part.neighbours
    assert solver
    if not (neighbours and charges):
        return solver.solve(problem, _INNER_SEED, charges)
    kind = (span.name, charges.meter, *part.system.components())
    found = solver.solve(problem, _INNER_SEED, charges, neighbours.nearest(kind, sizes))
    if found.warm_start is not None:
        neighbours.add(kind, sizes, found.warm_start)
    return found
