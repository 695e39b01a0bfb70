"""A sizing study: the site, the designs allowed and the goal, as a function for a search."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ljopt.arrays import Floats, Ints
from ljopt.dispatch import connection
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.settings import Dispatch
from ljopt.dispatch.totals import Totals
from ljopt.equipment.component import Component
from ljopt.equipment.system import System
from ljopt.errors import InputError, under
from ljopt.problems.problem import Problem
from ljopt.simulation.accounts import Rival
from ljopt.simulation.design import Design
from ljopt.simulation.given import given_totals
from ljopt.simulation.horizon import Horizon, Schedule
from ljopt.simulation.measure import Metrics, life_metrics, yearly_metrics
from ljopt.simulation.metrics import METRICS
from ljopt.simulation.operation import Operation, charges
from ljopt.site.settings import SiteSettings
from ljopt.site.typical import TypicalDays
from ljopt.sizing import checks
from ljopt.sizing.goal import Goal, Limit
from ljopt.sizing.inputs import equipped_site
from ljopt.sizing.space import DesignSpace, Group
from ljopt.sizing.yields import Yields

_MOST_REMEMBERED = 100_000


class Study:
    """Building one reads and checks every input, so that no search can meet a bad one."""

    def __init__(
        self,
        settings: SiteSettings,
        space: DesignSpace,
        goal: Goal,
        typical: TypicalDays | None = None,
        yearly: bool = True,
        totals: Mapping[str, float] | None = None,
    ) -> None:
        """With `totals`, a design's year is as they say, and nothing is simulated."""
        self.space, self.goal, self.totals = space, goal, totals
        designs, economics = list(space.templates.values()), goal.economics
        parts = [part for _, part in space.components()]
        goal.check_needs(_present(settings, designs, parts, goal), bool(space.variables))
        if space.variables and not all(_is_firm(design.system) for design in designs):
            goal.check_load_is_served()
        for key, part in space.components() if economics else ():
            with under(*key):
                part.check_priced()
        rival = goal.baseline.design if goal.baseline else None
        site, self.notes, self.warnings = equipped_site(settings, space, rival, totals is None)
        self.site, self.yields = site, Yields(site, space)
        if economics:
            labels = {label for design in designs for label in design.system.components()}
            self.warnings += checks.check_economics(economics, labels, site)
        years = self._years() if yearly else 1
        life = self._life() if yearly else None
        self.record = Horizon(site, years, life=life)
        self.horizon = Horizon(site, years, typical, life) if typical else self.record
        self.has_foresight = any(design.dispatch.solver for design in designs)
        self.limits = list(goal.limits())
        if any(part.max_count is not None for part in parts):
            self.limits.append(Limit("excess_units", "max", 0))
        self._is_fitted = any(map(_follows_a_rule, parts))
        self._grid_series = {picks: self.grid_series(d) for picks, d in space.templates.items()}
        self._known: dict[bytes, Floats] = {}
        for point in space.one_of_each():
            if totals is None:
                checks.check_operation(self.one(point), site, self.horizon, goal)
            else:
                self.operate(self.one(point))
        self._rival_batch = self._baseline(designs[0])

    def _life(self) -> int | None:
        """The years to simulate one by one, if the system or its load changes with them."""
        highest = self.space.one_of_each()
        numbers = [i for i, v in enumerate(self.space.variables) if v.kind is not object]
        highest[:, numbers] = self.space.largest()[numbers]
        systems = [self.space.design(group).system for group in self.space.groups(highest)]
        fades = any(
            getattr(p, "degradation_rate", 0) or getattr(p, "fade_rate", 0)
            for _, p in self.space.components()
        )
        if not (
            self.site.settings.load_growth_rate or fades or any(system.ages for system in systems)
        ):
            return None
        if self.totals is not None:
            raise InputError(
                "cannot follow growth or fade, as they are one year's. Remove those.", "totals"
            )
        self.goal.require("economics", because="to say how many years growth and fade go on for")
        assert self.goal.economics
        self.notes.append(
            "Each year of the project is simulated, and yearly figures are their means."
        )
        return self.goal.economics.years

    def _years(self) -> float:
        """What totals are divided by: the record's length, or 1 if they stay as they are."""
        site, years = self.site, self.site.clock.years
        length = f"{len(site.load_kw) * site.step_hours / 24:,.4g} days"
        if years >= 1:
            if years % 1:
                self.warnings.append(
                    f"The record covers {length}, so some seasons count more than others; "
                    "site.period can cut it to whole years."
                )
            return years
        if site.settings.allow_partial_year:
            self.warnings.append(
                f"Yearly figures are scaled up from only {length}, and miss the other seasons."
            )
            return years
        if self.goal.economics or self.space.variables:
            raise InputError(
                f"has only {length} of data, which cannot stand for a year. Use a full year, or "
                "set allow_partial_year: true to scale it up.",
                "site",
            )
        self.warnings.append(f"The record is not a year: totals are for its {length} alone.")
        return 1

    def grid_series(self, design: Design) -> dict[str, Floats]:
        if not (grid := design.system.grid):
            return {}
        with under("system", "grid"):
            series = connection.series_of(grid, design.dispatch, self.site.clock)
        found = grid.tariff.meter.schedule.warnings
        self.warnings += [warning for warning in found if warning not in self.warnings]
        note = "The record has no dates, so the tariff meets a year that begins on a Monday."
        if (
            grid.tariff.meter.has_weekdays
            and not self.site.clock.has_dates
            and note not in self.notes
        ):
            self.notes.append(note)
        return series

    def _baseline(self, first: Design) -> Batch | None:
        baseline = self.goal.baseline
        if baseline is None or baseline.energy_price_per_kwh:
            return None
        if self.totals is not None:
            raise InputError(
                "cannot be simulated beside totals. Give energy_price_per_kwh.", "baseline"
            )
        design = baseline.design
        if design is None:
            if not first.system.generator:
                raise InputError("needs a generator in the system to copy. Add one.", "baseline")
            last = self.record.years[-1].age or 0
            growth = max((1 + self.site.settings.load_growth_rate) ** last, 1)
            generator = first.system.generator[0].sized(self.site.total_load_kw.max() * growth)
            design = Design(system=System.model_construct(generator=(generator,)))
        with under("baseline", "design"):
            with under("system"):
                design.system.check_priced()
            yields = [source.per_kw(self.site) for source in design.system.sources().values()]
            rows = np.reshape(yields, (-1, len(self.site.load_kw))), np.arange(len(yields))[:, None]
            batch = self._batch(1, design, *rows, self.grid_series(design), fit=True)
            checks.check_operation(batch, self.site, self.record, self.goal)
        return batch

    @cached_property
    def grid_alone(self) -> Batch | None:
        """The site with nothing but the grid of its first design."""
        batch = self.one(self.space.one_of_each()[0])
        if not batch.system.grid or self.totals is not None:
            return None
        is_balance = batch.dispatch.strategy == "annual_balance"
        return batch._replace(
            system=System.model_construct(grid=batch.system.grid),
            dispatch=Dispatch(strategy="annual_balance") if is_balance else Dispatch(),
            yields=batch.yields[:0],
            yield_rows=np.zeros((0, 1), dtype=int),
        )

    @cached_property
    def _before(self) -> Operation | None:
        return self.grid_alone and self.record.operate(self.grid_alone)

    @cached_property
    def rival(self) -> Rival | None:
        if self._rival_batch:
            return Rival(self.record.operate(self._rival_batch))
        if self.goal.baseline:
            return Rival(price_per_kwh=self.goal.baseline.energy_price_per_kwh)
        return self._before and Rival(self._before)

    def batch(self, group: Group) -> Batch:
        design = self.space.design(group)
        if self.totals is None:
            yields = self.yields.of(group)
        else:
            rows = np.zeros((len(design.system.sources()), 1), dtype=int)
            yields = np.zeros((1, len(self.site.load_kw))), rows
        series = self._grid_series[group.template]
        return self._batch(group.size, design, *yields, series, fit=self._is_fitted)

    def _batch(
        self,
        count: int,
        design: Design,
        yields: Floats,
        rows: Ints,
        series: dict[str, Floats],
        fit: bool,
    ) -> Batch:
        site, system, economics = self.site, design.system, self.goal.economics
        if fit:
            loads = (site.total_load_kw, site.other_loads_kw.get("dc_load", 0))
            daily_kwh, dc_daily_kwh = (24 * float(np.mean(kw)) for kw in loads)
            system = system.fitted(daily_kwh, dc_daily_kwh, list(yields.mean(axis=1)[rows]))
        return Batch(
            count, system, design.dispatch, site.step_hours, site.load_kw, yields, rows,
            site.other_loads_kw, series, site.settings.deferrable_load,
            economics.penalty_per_tonne if economics else None,
        )  # fmt: skip

    def one(self, point: Floats) -> Batch:
        return self.batch(next(self.space.groups(point[None])))

    def operate(self, batch: Batch, schedule: Schedule | None = None) -> Operation:
        if self.totals is None:
            return self.horizon.operate(batch, schedule)
        for label in batch.system.peak_sized():
            raise InputError(
                "cannot be used with totals. Give size_kw.", "system", label, "size_to_peak"
            )
        with under("totals"):
            return Operation(
                batch.system, Totals(batch.energies() | given_totals(self.totals, batch.system))
            )

    def measure(self, operation: Operation, wanted: Any = METRICS) -> Metrics:
        """At least the metrics `wanted`, of those that the config provides for."""
        economics, system = self.goal.economics, operation.system
        rate = economics.exchange_rate if economics else 1
        metrics = yearly_metrics(system, operation.mean, rate, wanted)
        if economics:
            metrics |= life_metrics(operation, economics, self.rival, wanted)
        if before := self._before:
            metrics["bill_before"] = (charges(before.mean) - before.mean["export_credit"]) * rate
        if yearly := [limit for limit in self.limits if limit.every_year]:
            each = metrics | (
                yearly_metrics(system, operation.years, rate) if operation.years else {}
            )
            for limit in yearly:
                values = np.atleast_2d(each.get(limit.metric, np.nan))
                metrics[limit.figure] = getattr(values, limit.side)(axis=0)
        return metrics

    def measured(self, operation: Operation) -> dict[str, float]:
        """The metrics of a single design."""
        metrics = self.measure(operation)
        names = [name for name in (*METRICS, *metrics) if name in metrics]
        return {name: float(np.ravel(metrics[name])[0]) for name in names}

    def metrics(self, points: Floats, names: list[str] | None = None) -> dict[str, Floats]:
        """The named metrics, or all, with a value for each row of `points`."""
        table: dict[str, Floats] = {}
        for group in self.space.groups(points):
            found = self.measure(self.operate(self.batch(group)), names or METRICS)
            for name in names or found:
                column = table.setdefault(name, np.full(len(points), np.nan))
                column[group.rows] = found.get(name, np.nan)
        return table

    def __call__(self, columns: Any) -> tuple[Floats, Floats]:
        """The objective and the violations of each point, given one a column."""
        points = np.asarray(columns, dtype=float).T
        table = self._remembered(points) if self.has_foresight else self._outcomes(points)
        return table[0], table[1:]

    def _outcomes(self, points: Floats) -> Floats:
        metrics = self.metrics(
            points, [self.goal.objective, *(limit.figure for limit in self.limits)]
        )
        objective = self.goal.sign * metrics[self.goal.objective]
        return np.array([objective, *(limit.violation(metrics) for limit in self.limits)])

    def _remembered(self, points: Floats) -> Floats:
        """A search on a grid meets many designs twice, and an inner search is worth saving."""
        if len(self._known) > _MOST_REMEMBERED:
            self._known.clear()
        keys = [point.tobytes() for point in points]
        if new := {
            key: point for key, point in zip(keys, points, strict=True) if key not in self._known
        }:
            self._known.update(
                zip(new, self._outcomes(np.array(list(new.values()))).T, strict=True)
            )
        return np.transpose([self._known[key] for key in keys])

    def forget(self) -> None:
        """Drop remembered designs, so that one run's time owes nothing to another's."""
        self._known.clear()

    @property
    def problem(self) -> Problem:
        return Problem(self, [variable.bound for variable in self.space.variables], rough=True)


def _present(
    settings: SiteSettings, designs: list[Design], parts: list[Component], goal: Goal
) -> set[str]:
    """Those keys that metrics need, which the config has."""
    economics, has_grid = goal.economics, all(design.system.grid for design in designs)
    found = {
        "economics": economics,
        "economics.incentives": economics and economics.incentives,
        "economics.grid_extension": economics and economics.grid_extension,
        "baseline": goal.baseline or has_grid,
        "system.grid": has_grid,
        "dispatch.reserve": all(design.dispatch.reserve for design in designs),
        "site.sheddable_load": settings.sheddable_load,
        "max_count": any(part.max_count is not None for part in parts),
    }
    return {key for key, is_there in found.items() if is_there}


def _is_firm(system: System) -> bool:
    """Whether all load is served, whatever is installed."""
    return bool(system.grid and not system.grid.given("outages", "max_import_kw"))


def _follows_a_rule(part: Component) -> bool:
    return part.size is None
