"""`task: size`: search the variables of a system or, if it has none, simulate it."""

import time
from typing import Any

import numpy as np
import pandas as pd

from ljopt.arrays import Floats
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.simulate import trace
from ljopt.errors import InputError, under
from ljopt.experiment.methods.catalogue import BLACK_BOX
from ljopt.experiment.methods.method import BlackBox, Effort, Method, parse_methods
from ljopt.experiment.tasks.task import Experiment, Objective, Task, search_record
from ljopt.schema import Flag, Fraction, Positive, Section
from ljopt.site.settings import SiteSettings
from ljopt.site.typical import TypicalDays
from ljopt.sizing import evidence, exact, tables
from ljopt.sizing.foresight import foresight
from ljopt.sizing.goal import Goal
from ljopt.sizing.horizon import Schedule
from ljopt.sizing.replay import Replay, day_by_day, replayed
from ljopt.sizing.space import DesignSpace
from ljopt.sizing.study import Study


class SizingMILP(Method):
    """`milp`, in sizing: one program for the sizes and the dispatch, whatever the strategy."""

    on_off: Flag = True
    """False leaves out the generator's minimum load and whole running steps: a plain LP."""
    max_seconds: Positive = 60
    """After this long, the best design so far is taken, with its proven gap."""
    gap_fraction: Fraction = 1e-4
    """Stop once the program's own cost is proven this near its optimum."""


class Evidence(Section):
    """What to work out for the best design."""

    foresight: Flag | None = None
    """What optimal dispatch would save. Defaults to true after a search under a controller."""
    lower_bound: Flag = False
    """A proven bound on the objective, from a linear relaxation. A year takes tens of seconds."""
    max_seconds: Positive = 600
    """The time allowed for that bound."""

    def unused(self) -> dict[str, str]:
        return {} if self.lower_bound else {"max_seconds": "without lower_bound"}


class SizeExperiment(Goal, Experiment):
    site: SiteSettings
    system: Any
    dispatch: Any = None
    typical_days: TypicalDays | None = None
    replay: Replay = Replay()
    evidence: Evidence = Evidence()


class Size(Task):
    experiment: SizeExperiment

    def __init__(self, content: dict[str, Any]) -> None:
        experiment = self.experiment = SizeExperiment.parse(content)
        experiment.refuse_idle_keys()
        space = DesignSpace(
            {key: content[key] for key in ("system", *experiment.given("dispatch"))}
        )
        self.methods = parse_methods(experiment.methods, {**BLACK_BOX, "milp": SizingMILP})
        study = self.study = Study(experiment.site, space, experiment, experiment.typical_days)
        self.notes, self.warnings = list(study.notes), study.warnings
        self.yearly = study.site.clock.years == study.record.years
        self.objective = Objective(experiment.objective, experiment.sign)
        for key in experiment.evidence.given("foresight", "lower_bound"):
            if getattr(experiment.evidence, key):
                experiment.require("economics", because=f"for evidence.{key}")
        for index, method in enumerate(self.methods if space.variables else ()):
            with under("methods", index):
                method.check(study.problem) if isinstance(method, BlackBox) else exact.check_linear(
                    study
                )
        if not space.variables:
            self.methods, self.repeats = [Method(name="simulation")], False
            if experiment.given("methods", "repeats"):
                self.notes.append(
                    "Nothing is a variable, so the design is simulated once, with no search."
                )
        by_milp = any(isinstance(method, SizingMILP) for method in self.methods)
        self._replays = bool(experiment.typical_days or study.has_foresight)
        if experiment.replay.given("strategy") and not (self._replays or by_milp):
            raise InputError(
                "has no effect, as the design is run on the whole record anyway. Remove it.",
                "replay",
                "strategy",
            )

    def run(self, method: Method, effort: Effort) -> dict[str, Any]:
        if isinstance(method, BlackBox):
            return self._search(method, effort)
        if not isinstance(method, SizingMILP):
            return self._judged(np.zeros(0)) | {"evaluations": 1, "search_seconds": 0.0}
        started = time.perf_counter()
        found = exact.size_by_milp(
            self.study, method.on_off, method.max_seconds, method.gap_fraction
        )
        effort_spent = {"evaluations": None, "search_seconds": time.perf_counter() - started}
        if found is None:
            record = self._judged(self.study.space.largest())
            record["warnings"].insert(
                0, "MILP proves that no design within the ranges keeps the limits."
            )
            return record | effort_spent
        record = self._judged(found.point, found.schedule) | effort_spent
        record["warnings"] += found.warnings
        if record["feasible"]:
            record["warnings"] += evidence.bound_warnings(self.study, found.point)
        return record | {"schedule": found.schedule, "proven_bound": found.lower_bound}

    def _search(self, method: BlackBox, effort: Effort) -> dict[str, Any]:
        study, sign = self.study, self.objective.sign
        study.forget()
        study.metrics(study.space.one_of_each())  # Compiling is no part of the search's time.
        if method.target is not None:
            method = method.model_copy(update={"target": sign * method.target})
        started = time.perf_counter()
        result = method.solve(study.problem, effort)
        searched = search_record(result, time.perf_counter() - started, sign)
        if result.x is None:
            return searched
        point = np.asarray(result.x, dtype=float)
        record = searched | self._judged(point)
        if method.name == "lj":
            record["restarts"] = evidence.restart_agreement(study, result.restarts)
        if record["feasible"]:
            record["warnings"] += evidence.bound_warnings(study, point)
            record["warnings"] += (
                evidence.agreement_warnings(record["restarts"]) if "restarts" in record else []
            )
        return record

    def _judged(self, point: Floats, schedule: Schedule | None = None) -> dict[str, Any]:
        study, batch = self.study, self.study.one(point)
        system, year = study.horizon.operate(batch, schedule)
        metrics = study.measured(system, year)
        violation = float(np.max([0, *(limit.violation(metrics) for limit in study.goal.limits())]))
        objective = metrics.get(self.objective.name)
        feasible = violation == 0 and not (len(point) and np.isnan(objective or 0))
        peaks = {
            f"system.{label}.size_kw": float(getattr(system, label).size[0])
            for label in batch.system.peak_sized()
        }
        record: dict[str, Any] = {
            "feasible": feasible,
            "objective": objective,
            "design": study.space.values(point) | peaks,
            "metrics": metrics,
            "violation": violation,
            "point": point,
            "warnings": []
            if feasible
            else [" ".join(evidence.why_infeasible(study, point, metrics))],
        }
        if self._replays or schedule:
            record["replay"], warnings = replayed(
                study, self.experiment.replay.batch(batch, system)
            )
            record["warnings"] += warnings
        return record

    def _controlled(self, run: dict[str, Any]) -> Batch:
        """A run's design on the whole record, under a controller."""
        batch = self.study.one(np.array(run["point"], dtype=float))
        system = batch.system
        sized = {
            k: getattr(system, k).sized(run["design"][f"system.{k}.size_kw"])
            for k in system.peak_sized()
        }
        return self.experiment.replay.batch(batch, system.model_copy(update=sized))

    def tables(self, runs: list[dict[str, Any]]) -> dict[str, pd.DataFrame]:
        study, run = self.study, runs[0]
        schedule = Schedule(*np.array(run["schedule"], dtype=float)) if "schedule" in run else None
        found = tables.design_tables(study, np.array(run["point"], dtype=float), schedule)
        if "replay" in run:
            batch = self._controlled(run)
            found["replay"] = tables.operation(
                batch, trace(batch), {"time": study.site.clock.index}
            )
        return found

    def evidence(self, run: dict[str, Any]) -> dict[str, Any]:
        study, wanted, batch = self.study, self.experiment.evidence, self._controlled(run)
        found: dict[str, Any] = {}
        usual = run["feasible"] and run["point"] and "replay" not in run and study.goal.economics
        if wanted.foresight or (
            wanted.foresight is None and usual and batch.system.battery and batch.system.generator
        ):
            found["foresight"] = foresight(study, batch)
        if wanted.lower_bound:
            found["lower_bound"] = {
                "value": None,
                "reason": "no feasible design was found to compare it with",
            }
            if run["feasible"]:
                found["lower_bound"] = exact.lower_bound(
                    study, run["objective"], wanted.max_seconds
                )
        if self.experiment.replay.day_by_day:
            found["day_by_day"] = day_by_day(study, batch)
        return found

    def sections(self) -> list[Section]:
        return [self.experiment, *self.study.space.templates.values()]
