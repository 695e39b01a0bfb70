"""A sizing study: the site, the designs allowed and the goal, as a function for a search."""

from typing import Any

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.simulate import Batch, simulate
from ljopt.equipment.source import Source
from ljopt.errors import InputError, Key, under
from ljopt.problems.problem import Problem
from ljopt.site.settings import SiteSettings
from ljopt.site.site import Site
from ljopt.sizing.goal import Goal
from ljopt.sizing.metrics import Year, measure
from ljopt.sizing.space import DesignSpace, Group
from ljopt.sizing.yields import Yields


class Study:
    """Building one reads and checks every input, so that no search can meet a bad one."""

    def __init__(self, settings: SiteSettings, space: DesignSpace, goal: Goal) -> None:
        self.space, self.goal = space, goal
        if space.variables:
            goal.check_searchable()
        sources: list[tuple[Key, Source]] = []
        for design in space.templates.values():
            sources += [(k, part) for k, part in design.sections() if isinstance(part, Source)]
            if goal.economics:
                with under("system"):
                    design.system.check_priced()
        site = self.site = Site(
            settings, {s.profile: (*k, "profile") for k, s in sources if s.profile}
        )
        self.yields = Yields(site, space.templates)
        assumed = []
        for key, source in sources:
            with under(*key):
                source.per_kw(site)
                assumed += [] if source.profile else source.assumptions(site)
        self.notes = list(dict.fromkeys([*site.notes, *assumed]))
        self.warnings = list(dict.fromkeys(site.warnings))
        self.years = self._years()
        """What totals are divided by: the record's length, or 1 if they stay as they are."""
        self._limits = list(goal.limits())

    def _years(self) -> float:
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

    def year(self, batch: Batch) -> Year:
        per_year = batch.step_hours / self.years
        kwh_per_kw = batch.yields.sum(axis=1)[batch.yield_rows] * per_year
        sources = zip(batch.system.sources().items(), kwh_per_kw, strict=True)
        return Year(
            float(batch.load_kw.sum()) * per_year,
            {label: source.size * kwh for (label, source), kwh in sources},
            simulate(batch).scaled(1 / self.years),
        )

    def metrics(self, points: Floats, names: list[str] | None = None) -> dict[str, Floats]:
        """The named metrics, or all, with a value for each row of `points`."""
        table: dict[str, Floats] = {}
        for group in self.space.groups(points):
            batch = self.batch(group)
            found = measure(batch.system, self.year(batch), self.goal.economics)
            for name in names or found:
                table.setdefault(name, np.empty(len(points)))[group.rows] = found[name]
        return table

    def __call__(self, columns: Any) -> tuple[Floats, Floats]:
        """The objective and the violations of each point, given one a column."""
        points = np.asarray(columns, dtype=float).T
        metrics = self.metrics(points, [self.goal.objective, *self.goal.constraints])
        violations = [limit.violation(metrics) for limit in self._limits]
        return self.goal.sign * metrics[self.goal.objective], np.reshape(
            violations, (-1, len(points))
        )

    @property
    def problem(self) -> Problem:
        return Problem(self, [variable.bound for variable in self.space.variables], rough=True)
