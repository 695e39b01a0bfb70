"""A sizing study: the site, the designs allowed and the goal, as a function for a search."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.batch import Batch
from ljopt.equipment.source import Source
from ljopt.equipment.system import System
from ljopt.errors import InputError, under
from ljopt.problems.problem import Problem
from ljopt.site.settings import SiteSettings
from ljopt.site.site import Site, site_for
from ljopt.site.typical import TypicalDays
from ljopt.sizing.design import Design
from ljopt.sizing.goal import Goal
from ljopt.sizing.horizon import Horizon
from ljopt.sizing.metrics import Year, measure
from ljopt.sizing.space import DesignSpace, Group
from ljopt.sizing.yields import Yields

_MOST_REMEMBERED = 100_000
_DOUBTFUL_RATE = 0.4


def equipped_site(
    settings: SiteSettings, designs: Iterable[Design]
) -> tuple[Site, list[str], list[str]]:
    """The site, once each source is known to run on it; then notes, and warnings."""
    sources = [(k, x) for d in designs for k, x in d.sections() if isinstance(x, Source)]
    site = site_for(settings, {s.profile: (*k, "profile") for k, s in sources if s.profile})
    notes, warnings = list(site.notes), list(site.warnings)
    for key, source in sources:
        with under(*key):
            source.per_kw(site)
            notes += [] if source.profile else source.assumptions(site)
            warnings += [] if source.profile else source.doubts()
    return site, list(dict.fromkeys(notes)), list(dict.fromkeys(warnings))


class Study:
    """Building one reads and checks every input, so that no search can meet a bad one."""

    def __init__(
        self,
        settings: SiteSettings,
        space: DesignSpace,
        goal: Goal,
        typical: TypicalDays | None = None,
        yearly: bool = True,
    ) -> None:
        self.space, self.goal = space, goal
        if space.variables:
            goal.check_searchable()
        for design in space.templates.values() if goal.economics else ():
            with under("system"):
                design.system.check_priced()
        site, self.notes, self.warnings = equipped_site(settings, space.templates.values())
        self.site, self.yields = site, Yields(site, space.templates)
        if goal.economics and goal.economics.discount_rate >= _DOUBTFUL_RATE:
            rate = goal.economics.discount_rate
            self.warnings.append(
                f"economics.discount_rate is a fraction, so {rate:g} means {rate:.0%} a year. If "
                f"you meant {rate:g}%, write {rate / 100:g}."
            )
        self.record = self.horizon = Horizon(site, self._years() if yearly else 1)
        if typical:
            self.horizon = Horizon(site, self.record.years, typical)
        self.has_foresight = any(design.dispatch.solver for design in space.templates.values())
        self._limits = list(goal.limits())
        self._known: dict[bytes, Floats] = {}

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

    def batch(self, group: Group) -> Batch:
        design, site = self.space.design(group), self.site
        return Batch(
            group.size,
            design.system,
            design.dispatch,
            site.step_hours,
            site.load_kw,
            *self.yields.of(group),
        )

    def one(self, point: Floats) -> Batch:
        return self.batch(next(self.space.groups(point[None])))

    def measured(self, system: System, year: Year) -> dict[str, float]:
        """The metrics of a single design."""
        metrics = measure(system, year, self.goal.economics)
        return {name: float(np.ravel(value)[0]) for name, value in metrics.items()}

    def metrics(self, points: Floats, names: list[str] | None = None) -> dict[str, Floats]:
        """The named metrics, or all, with a value for each row of `points`."""
        table: dict[str, Floats] = {}
        for group in self.space.groups(points):
            found = measure(*self.horizon.operate(self.batch(group)), self.goal.economics)
            for name in names or found:
                table.setdefault(name, np.empty(len(points)))[group.rows] = found[name]
        return table

    def __call__(self, columns: Any) -> tuple[Floats, Floats]:
        """The objective and the violations of each point, given one a column."""
        points = np.asarray(columns, dtype=float).T
        table = self._remembered(points) if self.has_foresight else self._outcomes(points)
        return table[0], table[1:]

    def _outcomes(self, points: Floats) -> Floats:
        metrics = self.metrics(points, [self.goal.objective, *self.goal.constraints])
        objective = self.goal.sign * metrics[self.goal.objective]
        return np.array([objective, *(limit.violation(metrics) for limit in self._limits)])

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
