"""A sizing study: a design space and a goal, joined into the function that a search minimises."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.least_cost.ranges import monthly_settings_to_tune
from ljopt.dispatch.neighbours import Neighbours
from ljopt.equipment.component import Component
from ljopt.problems.problem import Problem
from ljopt.simulation.design import Design
from ljopt.simulation.existing import has_supply_without_project
from ljopt.simulation.metrics import AGAINST_A_BASELINE, METRICS
from ljopt.simulation.simulator import Simulator
from ljopt.site.settings import SiteSettings
from ljopt.site.typical import TypicalDays
from ljopt.sizing.goal import Goal, Limit
from ljopt.sizing.space import DesignSpace

_MAX_CACHED = 100_000
# The default budget where each design needs an inner search, in designs and in time steps planned.
_MIN_EVALUATIONS_PER_VARIABLE, _STEPS_PER_VARIABLE = 120, 1_200_000
_PATIENCE_PER_VARIABLE = 35


class Study:
    """A sizing problem: called with search points, it returns objective values and violations.

    Building one reads and checks every input, so that no search can meet a bad one.
    """

    def __init__(
        self,
        settings: SiteSettings,
        space: DesignSpace,
        goal: Goal,
        typical: TypicalDays | None = None,
        yearly: bool = True,
        totals: Mapping[str, float] | None = None,
    ) -> None:
        """Check the goal against the config, and build the simulator for the design space.

        With `totals`, those figures are the design's year, and nothing is simulated.
        """
        self.space, self.goal = space, goal
        designs, parts = space.designs, [part for _, part in space.components()]
        self._present = _present(settings, designs, parts, goal)
        goal.check_needs(self._present, is_search=False)
        self.limits = list(goal.limits())
        if any(part.max_count is not None for part in parts):
            self.limits.append(Limit("excess_units", "max", 0))
        self.simulator = Simulator(
            settings,
            space.extremes(),
            goal.economics,
            goal.baseline,
            resilience=goal.resilience,
            typical=typical,
            totals=totals,
            yearly=yearly,
            needs_a_year=bool(space.n_stated),
            worst_year=[(limit.metric, limit.side) for limit in self.limits if limit.every_year],
        )
        self.site, self.warnings = self.simulator.site, self.simulator.warnings
        self.notes = [*space.selection.notes, *self.simulator.notes]
        self.has_foresight = any(design.dispatch.solver for design in designs)
        """Whether any design is dispatched by a trajectory solver, which knows the future."""
        self.is_nested = any(map(_searches_monthly_limits, designs))
        """Whether evaluating a design needs an inner search for its monthly import limits."""
        self._cache: dict[bytes, Floats] = {}
        self._neighbours = Neighbours()

    def check_searchable(self) -> list[str]:
        """Raise an error if the goal cannot be computed, or is best met by serving no load.

        Returns a warning if a variable also changes the baseline that the objective depends on.
        """
        goal, variables = self.goal, self.space.variables
        goal.check_needs(self._present, is_search=True)
        if not self.simulator.always_serves_load:
            goal.check_load_is_served()
        moving = [v.label for v in variables if self.simulator.baselines.follows(v.key)]
        if not moving or goal.objective not in AGAINST_A_BASELINE:
            return []
        return [
            f"{moving[0]} changes the baseline too, so the best {goal.objective} may only have the "
            "worst baseline. Give one baseline.design, or search on npc."
        ]

    def rule_sized_keys(self) -> set[str]:
        """Dotted config keys of the sizes and counts that a rule such as `size_to_peak` may set."""
        return {
            f"system.{label}.{key}"
            for template in self.space.templates.values()
            for label in template.rule_sized_labels()
            for key in ("size_kw", "size_kwh", "count")
        }

    def one(self, point: Floats) -> Batch:
        """The design at one search point, as a batch that is ready to simulate."""
        return self.simulator.batch(self.space.at(point))

    def metrics(
        self, points: Floats, names: list[str] | None = None, neighbours: Neighbours | None = None
    ) -> dict[str, Floats]:
        """Simulate each row of `points`, and return the metrics in `names`, or all metrics.

        With `neighbours`, inner searches are quick ones that start from designs solved before.
        """
        table: dict[str, Floats] = {}
        for rows, designs in self.space.groups(points):
            found = self.simulator.metrics(designs, names or METRICS, neighbours)
            for name in names or found:
                column = table.setdefault(name, np.full(len(points), np.nan))
                column[rows] = found.get(name, np.nan)
        return table

    def __call__(self, columns: Any) -> tuple[Floats, Floats]:
        """Objective to minimise and constraint violations, for points given as columns."""
        points = np.asarray(columns, dtype=float).T
        is_costly = self.has_foresight or self.is_nested
        table = self._cached_outcomes(points) if is_costly else self._outcomes(points)
        return table[0], table[1:]

    def _outcomes(self, points: Floats) -> Floats:
        """Evaluate search points, returning a column per point of its objective and violations.

        Row 0 is the objective, negated if it is maximised. Each further row is one constraint's
        violation.
        """
        names = [self.goal.objective, *(limit.figure for limit in self.limits)]
        metrics = self.metrics(points, names, self._neighbours if self.is_nested else None)
        objective = self.goal.sign * metrics[self.goal.objective]
        return np.array([objective, *(limit.violation(metrics) for limit in self.limits)])

    def _cached_outcomes(self, points: Floats) -> Floats:
        """Objective and violations of each point, evaluating only points not yet in the cache.

        A search over discrete values meets many designs twice, and an inner search is expensive.
        """
        if len(self._cache) > _MAX_CACHED:
            self._cache.clear()
        keys = [point.tobytes() for point in points]
        if new := {
            key: point for key, point in zip(keys, points, strict=True) if key not in self._cache
        }:
            self._cache.update(
                zip(new, self._outcomes(np.array(list(new.values()))).T, strict=True)
            )
        return np.transpose([self._cache[key] for key in keys])

    def forget(self) -> None:
        """Clear cached results and warm starts, so that one run does not affect the next."""
        self._cache.clear()
        self._neighbours = Neighbours()

    @property
    def problem(self) -> Problem:
        """The study as a search problem, with a default budget suited to an evaluation's cost."""
        problem = Problem(self, [variable.bound for variable in self.space.variables], rough=True)
        if self.is_nested:
            patience = _PATIENCE_PER_VARIABLE * len(problem.bounds)
            return problem._replace(
                evaluations_per_variable=_MIN_EVALUATIONS_PER_VARIABLE, patience=patience
            )
        if 0 < self.space.n_stated < len(problem.bounds):
            guesses = self.space.template_points()[0, self.space.n_stated :]
            problem = problem._replace(guesses=tuple(guesses))
        if all(design.dispatch.strategy != "lj" for design in self.space.designs):
            return problem
        horizon = self.simulator.horizon(self.one(self.space.largest()))
        affordable = _STEPS_PER_VARIABLE // sum(
            x.steps.stop - x.steps.start for x in horizon.periods
        )
        budget = int(
            np.clip(affordable, _MIN_EVALUATIONS_PER_VARIABLE, problem.evaluations_per_variable)
        )
        return problem._replace(evaluations_per_variable=budget)


def _searches_monthly_limits(design: Design) -> bool:
    """Whether simulating a design includes a search for its monthly limits on imports."""
    grid, dispatch = design.system.grid, design.dispatch
    if dispatch.strategy == "lj":
        return bool(grid and grid.tariff.meter.schedule.demands)
    return bool(monthly_settings_to_tune(design.system, dispatch))


def _present(
    settings: SiteSettings, designs: list[Design], parts: list[Component], goal: Goal
) -> set[str]:
    """Which of the optional config keys that metrics depend on, such as `economics`, are set."""
    economics, has_grid = goal.economics, all(design.system.grid for design in designs)
    found = {
        "economics": economics,
        "economics.incentives": economics and economics.incentives,
        "economics.grid_extension": economics and economics.grid_extension,
        "economics.loan": economics and economics.loan,
        "baseline": goal.baseline
        or all(has_supply_without_project(design.system) for design in designs),
        "system.grid": has_grid,
        "resilience": goal.resilience,
        "dispatch.reserve": all(design.dispatch.reserve for design in designs),
        "site.sheddable_load": settings.sheddable_load,
        "max_count": any(part.max_count is not None for part in parts),
    }
    return {key for key, is_there in found.items() if is_there}
