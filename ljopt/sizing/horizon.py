"""Operating designs over a horizon, the whole record or typical days, to give a mean year."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch import planned
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.rules import Flows
from ljopt.dispatch.simulate import simulate
from ljopt.dispatch.totals import Totals, combined
from ljopt.dispatch.trajectory.pricing import price
from ljopt.dispatch.trajectory.problem import SHED, Problem
from ljopt.dispatch.trajectory.schedule import path_of
from ljopt.equipment.system import System
from ljopt.site.site import Site
from ljopt.site.typical import Folding, Period, TypicalDays
from ljopt.sizing.metrics import Year

# Every design meets the same random numbers, so that its cost is a function of the design alone.
_INNER_SEED = 0


class Schedule(NamedTuple):
    """A dispatch that has been decided already, for each step of the horizon."""

    generator_kw: Floats
    shed_kw: Floats


class Planned(NamedTuple):
    """One design in one period."""

    problem: Problem
    path: Floats
    flows: Flows


class Horizon:
    def __init__(self, site: Site, years: float, typical: TypicalDays | None = None) -> None:
        self.years = years
        self.folding = typical and Folding(typical, site.clock)
        self.periods = [Period("the record", slice(None), 1.0)]
        self.hour_of_day, self._load_kw = site.clock.hour_of_day, site.load_kw
        if self.folding:
            self.periods, self.hour_of_day = self.folding.periods, self.folding.hour_of_day
            self._load_kw = self.folding.load(site.load_kw)

    def folded(self, batch: Batch) -> Batch:
        """A batch over the record, as one over the periods."""
        if not self.folding:
            return batch
        yields = np.reshape(
            [self.folding.mean(row) for row in batch.yields], (-1, len(self._load_kw))
        )
        return batch._replace(load_kw=self._load_kw, yields=yields)

    def unfolded(self, batch: Batch) -> Batch:
        """The record with each day made typical.

        A controller runs on this. Given one day at a time, it would get each day's first charge
        free.
        """
        return self.folded(batch).steps(self.folding.slots) if self.folding else batch

    def plans(
        self, batch: Batch, schedule: Schedule | None = None
    ) -> Iterator[tuple[Period, Batch, list[Planned]]]:
        """Each period, with each design's trajectory through it."""
        folded, solver = self.folded(batch), batch.dispatch.solver
        for period in self.periods:
            part = folded.steps(period.steps)
            if schedule:
                shed = np.minimum(schedule.shed_kw[period.steps], part.load_kw)
                served = part._replace(load_kw=part.load_kw - shed)
            plans = []
            for problem in planned.problems(
                served if schedule else part, self.hour_of_day[period.steps], wear=True
            ):
                if schedule:
                    problem.steps[SHED] += shed
                    path = path_of(problem, schedule.generator_kw[period.steps])
                else:
                    assert solver
                    path = solver.solve(problem, _INNER_SEED).path
                plans.append(Planned(problem, path, price(problem, path).flows))
            yield period, part, plans

    def operate(self, batch: Batch, schedule: Schedule | None = None) -> tuple[System, Year]:
        """The system with every size settled, and its mean year."""
        if schedule or batch.dispatch.solver:
            parts = [
                (
                    part,
                    period.weight,
                    planned.totals_of(
                        part,
                        [p.flows for p in plans],
                        np.array([planned.owed_kwh(p.problem) for p in plans]),
                    ),
                )
                for period, part, plans in self.plans(batch, schedule)
            ]
        else:
            whole = self.unfolded(batch)
            parts = [(whole, 1.0, simulate(whole))]
        return self.year_of(parts)

    def year_of(self, parts: list[tuple[Batch, float, Totals]]) -> tuple[System, Year]:
        """From each period's batch, weight and totals."""
        batch, years = parts[0][0], self.years
        totals = combined([totals.scaled(weight / years) for _, weight, totals in parts])
        per_year = batch.step_hours / years
        load_kwh = sum(weight * part.load_kw.sum() for part, weight, _ in parts) * per_year
        kwh_per_kw = sum(weight * part.yields.sum(axis=1) for part, weight, _ in parts) * per_year
        sources = zip(
            batch.system.sources().items(), np.asarray(kwh_per_kw)[batch.yield_rows], strict=True
        )
        system = batch.system
        for label, sizing in system.peak_sized().items():
            size = sizing.size_for(getattr(totals, f"peak_{label}_kw"))
            system = system.model_copy(update={label: getattr(system, label).sized(size)})
        return system, Year(
            float(load_kwh), {label: source.size * kwh for (label, source), kwh in sources}, totals
        )
