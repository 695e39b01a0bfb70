"""Operating designs over a horizon: the record, typical days, or each year of the project."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch import planned
from ljopt.dispatch.balance import balance
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.rules import Flows
from ljopt.dispatch.simulate import Simulated, simulate
from ljopt.dispatch.totals import Totals, scaled
from ljopt.dispatch.trajectory.pricing import price
from ljopt.dispatch.trajectory.problem import SHED, Problem
from ljopt.dispatch.trajectory.schedule import path_of
from ljopt.simulation.operation import Operation, operation_of
from ljopt.site.site import Site
from ljopt.site.typical import Folding, Period, TypicalDays

# Every design meets the same random numbers, so that its cost is a function of the design alone.
_INNER_SEED = 0


class Schedule(NamedTuple):
    """A dispatch that has been decided already, for each step of the horizon."""

    generator_kw: Floats
    shed_kw: Floats
    stored_kwh: Floats


class Planned(NamedTuple):
    """One design in one period."""

    problem: Problem
    path: Floats
    flows: Flows


class Horizon:
    def __init__(
        self, site: Site, years: float, typical: TypicalDays | None = None, life: int | None = None
    ) -> None:
        """Totals are divided by `years`. With a `life`, the record's years repeat to fill it."""
        self._site, self._life = site, life
        self.folding = typical and Folding(typical, site.clock)
        slices = site.clock.year_slices() if years > 1 else [slice(0, len(site.load_kw))]
        self.record_years = [Period(f"year {n}", s, 1 / years) for n, s in enumerate(slices, 1)]
        self.years, self._whole = self.record_years, int(years)
        """What a controller runs through."""
        if life:
            cycle = slices[: max(self._whole, 1)]
            weight, self._whole = 1 / life / min(years, 1), life
            self.years = [
                Period(f"year {n + 1}", cycle[n % len(cycle)], weight, n) for n in range(life)
            ]
        self._scale = 1 / min(years, 1)
        self.periods, self.hour_of_day, self._load_kw = (
            self.years,
            site.clock.hour_of_day,
            site.load_kw,
        )
        """What a trajectory solver plans, one at a time."""
        if self.folding:
            self.periods = [p._replace(weight=p.weight / years) for p in self.folding.periods]
            self.hour_of_day, self._load_kw = (
                self.folding.hour_of_day,
                self.folding.load(site.load_kw),
            )

    @property
    def is_life(self) -> bool:
        return bool(self._life)

    def folded(self, batch: Batch) -> Batch:
        """A batch over the record, as one over the periods."""
        if not self.folding:
            return batch
        yields = [self.folding.mean(row) for row in batch.yields]
        return batch._replace(
            load_kw=self._load_kw, yields=np.reshape(yields, (-1, len(self._load_kw)))
        )

    def unfolded(self, batch: Batch) -> Batch:
        """The record with each day made typical.

        A controller runs on this. Given one day at a time, it would get each day's first charge
        free.
        """
        if not self.folding:
            return batch
        folded, slots = self.folded(batch), self.folding.slots
        yields = np.ascontiguousarray(folded.yields[:, slots])
        return batch._replace(load_kw=folded.load_kw[slots], yields=yields)

    def part(self, batch: Batch, period: Period) -> Batch:
        part = batch.steps(period.steps)
        return part.aged(period.age, self._site.settings.load_growth_rate) if period.age else part

    def runs(self, batch: Batch, traced: bool = False) -> Iterator[tuple[Period, Batch, Simulated]]:
        """Each year under the controller, which goes on from where the last one ended."""
        whole, state = self.unfolded(batch), None
        for period in self.years:
            part = self.part(whole, period)
            run = simulate(part, state, traced=traced)
            state = run.end
            yield period, part, run

    def plans(
        self, batch: Batch, schedule: Schedule | None = None
    ) -> Iterator[tuple[Period, Batch, list[Planned]]]:
        """Each period, with each design's trajectory through it."""
        folded, solver = self.folded(batch), batch.dispatch.solver
        for period in self.periods:
            part = served = self.part(folded, period)
            if schedule:
                own = Schedule(*(series[period.steps] for series in schedule))
                shed = np.minimum(own.shed_kw, part.load_kw)
                served = part._replace(load_kw=part.load_kw - shed)
            plans = []
            for problem in planned.problems(served, self.hour_of_day[period.steps], wear=True):
                if schedule:
                    problem.steps[SHED] += shed
                    path = path_of(problem, own.generator_kw, own.stored_kwh)
                else:
                    assert solver
                    path = solver.solve(problem, _INNER_SEED).path
                plans.append(Planned(problem, path, price(problem, path).flows))
            yield period, part, plans

    def operate(self, batch: Batch, schedule: Schedule | None = None) -> Operation:
        parts = []
        if batch.dispatch.strategy == "annual_balance":
            peak_kw = self._site.peak_load_kw or 0.0
            for period in self.years:
                growth = (1 + self._site.settings.load_growth_rate) ** (period.age or 0)
                parts.append((period.weight, balance(self.part(batch, period), peak_kw * growth)))
        elif schedule or batch.dispatch.solver:
            for period, part, plans in self.plans(batch, schedule):
                owed = np.array([planned.owed_kwh(plan.problem) for plan in plans])
                parts.append(
                    (period.weight, planned.totals_of(part, [p.flows for p in plans], owed))
                )
            if self.folding:
                return operation_of(batch.system, parts)
        else:
            parts = [(period.weight, run.totals) for period, _, run in self.runs(batch)]
        return self.of_years(batch, parts)

    def of_years(self, batch: Batch, parts: list[tuple[float, Totals]]) -> Operation:
        """From each of `years`' weight and totals."""
        operation = operation_of(batch.system, parts, self._whole, self.is_life)
        if operation.years and self._scale != 1:
            return operation._replace(years=scaled(operation.years, self._scale))
        return operation
