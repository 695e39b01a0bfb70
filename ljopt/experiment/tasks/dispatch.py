"""`task: dispatch`: finding the cheapest way to run a fixed design through its input period."""

import time
from typing import Any

import numpy as np
import pandas as pd

from ljopt.dispatch import abilities, planned
from ljopt.dispatch.settings import SOLVERS, Dispatch
from ljopt.dispatch.trajectory.envelope import first_unmet_cause
from ljopt.dispatch.trajectory.pricing import price
from ljopt.dispatch.trajectory.problem import SHED
from ljopt.dispatch.trajectory.solvers import DP, MILP, HorizonLJ, HourlyLJ, Solver
from ljopt.economics.terms import Economics
from ljopt.errors import InputError, significant, under
from ljopt.experiment.methods.method import Method, RunContext, parse_methods
from ljopt.experiment.tasks.task import Experiment, ObjectiveLabel, Task
from ljopt.schema import Section
from ljopt.simulation.metrics import METRICS
from ljopt.simulation.operation import Operation
from ljopt.site.settings import SiteSettings
from ljopt.sizing.findings import tables
from ljopt.sizing.findings.bounds import withhold_false_bounds
from ljopt.sizing.goal import Goal
from ljopt.sizing.space import DesignSpace
from ljopt.sizing.study import Study


class DispatchLJ(HorizonLJ, Method):
    """The `lj` method of a dispatch task: dispatch planned by Luus-Jaakola search."""


class DispatchHourlyLJ(HourlyLJ, Method):
    """The `lj_hourly` dispatch method: a separate Luus-Jaakola search for each time step."""


class DispatchDP(DP, Method):
    """The `dp` method of a dispatch task: dynamic programming over the battery's charge."""


class DispatchMILP(MILP, Method):
    """The `milp` method of a dispatch task: a mixed-integer linear program of the whole period."""


METHODS: dict[str, type[Method]] = {
    "lj": DispatchLJ,
    "lj_hourly": DispatchHourlyLJ,
    "dp": DispatchDP,
    "milp": DispatchMILP,
}
_CONTROLLER_KEYS = ("set_point_soc", "grid_charging", "peak_price_fraction", "least_cost")


class DispatchExperiment(Experiment):
    """The config keys of `task: dispatch`."""

    site: SiteSettings
    system: Any
    dispatch: dict[str, Any] | None = None
    economics: Economics | None = None


class DispatchTask(Task):
    """The `dispatch` task, which minimises a fixed design's operating cost with full foresight."""

    objective = ObjectiveLabel("operating_cost")
    yearly = False

    def __init__(self, content: dict[str, Any]) -> None:
        if misplaced := [key for key in ("objective", "constraints") if key in content]:
            problem = (
                "has no place in a dispatch task, which serves all load at the least operating "
                "cost."
            )
            raise InputError(f"{problem} Remove it.", misplaced[0])
        self.experiment = experiment = DispatchExperiment.parse(content)
        experiment.refuse_idle_keys()
        dispatch = dict(experiment.dispatch or {})
        with under("dispatch"):
            Dispatch.parse(dispatch)
        strategy_settings = {
            key: dispatch.pop(key)
            for key in ("strategy", *_CONTROLLER_KEYS, *SOLVERS)
            if key in dispatch
        }
        methods, strategy = experiment.methods, strategy_settings.get("strategy")
        uses_strategy = (
            isinstance(strategy, str) and strategy in SOLVERS and not experiment.given("methods")
        )
        if uses_strategy:
            methods = ({"name": strategy, **strategy_settings.get(str(strategy), {})},)
        self.methods = parse_methods(methods, METHODS, experiment.budget)
        space = DesignSpace(
            {"system": content["system"], "dispatch": dispatch | {"strategy": self.methods[0].name}}
        )
        if space.variables:
            raise InputError(
                "is a range, but a dispatch task takes a fixed design. Give a value.",
                *space.variables[0].key,
            )
        study = self.study = Study(experiment.site, space, Goal(), yearly=False)
        self.notes, self.warnings = list(study.notes), study.warnings
        if strategy_settings and not uses_strategy:
            self.notes.append("The methods decide the dispatch, so dispatch.strategy is not used.")
        if experiment.economics:
            self.notes.append("Only fuel and running costs are counted, so economics is not used.")
        batch = self.batch = study.one(np.zeros(0))
        if label := next(iter(batch.system.peak_sized()), None):
            raise InputError(
                "cannot be used in a dispatch task. Give size_kw.",
                "system",
                label.partition(".")[0],
                "size_to_peak",
            )
        if experiment.site.load_growth_rate or batch.system.ages:
            self.notes.append("The period is run as new, so growth and fade are not used.")
        for generator in batch.system.generator or ():
            with under("system", "generator"):
                generator.require("fuel_price_per_l", because="to price the fuel")
        for index, method in enumerate(self.methods):
            assert isinstance(method, Solver)
            abilities.check_solver(batch, method.name, method, ("methods", index))
        self.charges = planned.charges_of(batch)
        if self.charges and study.site.clock.years > 1:
            raise InputError(
                "has monthly charges, which a dispatch task bills for a year at most. Choose a "
                "year with site.period, or use task: size.",
                *("system", "grid", "tariff"),
            )
        self.problem = next(planned.problems(batch, study.site.clock.hour_of_day, wear=False))

    def run(self, method: Any, context: RunContext) -> dict[str, Any]:
        problem, study = self.problem, self.study
        if why := self._why_impossible():
            return {
                "feasible": False,
                "objective": None,
                "metrics": {},
                "evaluations": 0,
                "search_seconds": 0.0,
                "warnings": [why],
            }
        # Solving one step compiles the solver, so that compiling is left out of the time.
        first = self.batch.steps(slice(1))
        first_step = next(planned.problems(first, np.zeros(1), wear=False))
        warm_up = method if method.name == "lj" and problem.has_grid else SOLVERS[method.name]()
        warm_up.model_copy(update={"max_evaluations": None}).solve(
            first_step, 0, planned.charges_of(first)
        )
        started = time.perf_counter()
        solution = method.solve(problem, context.seed, self.charges)
        seconds = time.perf_counter() - started
        flows = price(problem, solution.path, solution.schedule, self.charges).flows
        totals = planned.totals_of(self.batch, [flows], [problem])
        cost = planned.operating_cost(self.batch, problem, totals)
        measured = study.simulator.measured(self.batch, Operation(self.batch.system, totals))
        metrics = {"operating_cost": cost} | measured
        metrics["final_soc"] = solution.path[-1] / (problem.plant.capacity_kwh or np.nan)
        record = {
            "feasible": True,
            "objective": cost,
            "metrics": metrics,
            "evaluations": solution.evaluations,
            "search_seconds": seconds,
            "path": solution.path,
            "warnings": [solution.warning] if solution.warning else [],
        }
        if solution.schedule is not None:
            record["schedule"] = solution.schedule
        if solution.lower_bound is not None:
            bound = record["proven_bound"] = solution.lower_bound
            metrics["gap_fraction"] = (cost - bound) / (abs(cost) or 1)
            withhold_false_bounds([record])
        return record

    def _why_impossible(self) -> str | None:
        """Why no dispatch can serve the load and end at the required charge, or None if one can."""
        problem, clock = self.problem, self.study.site.clock
        remedy = "Enlarge the system, or lower the load."
        if found := first_unmet_cause(
            problem, self.batch.dispatch.is_renewable_only(clock.hour_of_day)
        ):
            step, limit = found
            return (
                f"No path serves all the load. At {clock.index[step]:%Y-%m-%d %H:%M}, hour "
                f"{step * problem.hours:g} of the period, "
                f"{significant(problem.steps[SHED, step])} kW is short: {limit}. {remedy}"
            )
        if owed := planned.end_deficit_kwh(problem):
            return (
                f"No path ends as charged as it began. At hour "
                f"{len(clock.index) * problem.hours:g}, the end, the battery is "
                f"{significant(owed)} kWh short of initial_soc, even with the generator flat out. "
                f"Lower initial_soc, or enlarge the system."
            )
        surplus = problem.lowest[-1] - problem.plant.initial_kwh
        if self.batch.dispatch.end_charge == "same" and surplus > 1e-6:
            return (
                f"No path ends at the charge it began with. The load needs a charge that leaves "
                f"{significant(surplus)} kWh too much at the end. Set end_charge to no_lower."
            )
        return None

    def tables(self, runs: list[dict[str, Any]]) -> dict[str, pd.DataFrame]:
        found = {"components": tables.components(self.batch.system)}
        paths = {run["method"]: np.array(run["path"]) for run in runs if "path" in run}
        if paths:
            schedule = np.array(runs[0]["schedule"], float) if "schedule" in runs[0] else None
            flows = price(self.problem, paths[runs[0]["method"]], schedule, self.charges).flows
            found["operation"] = tables.operation(
                self.batch, flows, {"time": self.study.site.clock.index}
            )
            found["paths"] = tables.path_table(
                self.problem, {m.title: paths[m.title] for m in self.methods if m.title in paths}
            )
        return found

    def figure_names(self) -> list[str]:
        return [*METRICS, "operating_cost", "final_soc"]

    def sections(self) -> list[Section]:
        return [self.experiment, *self.study.space.designs]
