"""`task: size`: search the variables of a system or, if it has none, simulate it."""

import time
from typing import Any

import numpy as np
import pandas as pd

from ljopt.arrays import Floats
from ljopt.errors import under
from ljopt.experiment.methods.catalogue import BLACK_BOX
from ljopt.experiment.methods.method import BlackBox, Effort, Method, parse_methods
from ljopt.experiment.tasks.task import Experiment, Objective, Task, search_record
from ljopt.schema import Section
from ljopt.site.settings import SiteSettings
from ljopt.sizing import evidence
from ljopt.sizing.goal import Goal
from ljopt.sizing.space import DesignSpace
from ljopt.sizing.study import Study
from ljopt.sizing.tables import design_tables


class SizeExperiment(Goal, Experiment):
    site: SiteSettings
    system: Any
    dispatch: Any = None


class Size(Task):
    experiment: SizeExperiment

    def __init__(self, content: dict[str, Any]) -> None:
        experiment = self.experiment = SizeExperiment.parse(content)
        experiment.refuse_idle_keys()
        space = DesignSpace(
            {key: content[key] for key in ("system", *experiment.given("dispatch"))}
        )
        self.methods = searches = parse_methods(experiment.methods, BLACK_BOX)
        study = self.study = Study(experiment.site, space, experiment)
        self.notes, self.warnings = study.notes, study.warnings
        self.objective = Objective(experiment.objective, experiment.sign)
        if space.variables:
            for index, method in enumerate(searches):
                with under("methods", index):
                    method.check(study.problem)
        else:
            self.methods, self.repeats = [Method(name="simulation")], False
            if experiment.given("methods", "repeats"):
                self.notes = [
                    *self.notes,
                    "Nothing is a variable, so the design is simulated once, with no search.",
                ]

    def run(self, method: Method, effort: Effort) -> dict[str, Any]:
        study, sign = self.study, self.objective.sign
        if not isinstance(method, BlackBox):
            return self._judged(np.zeros(0)) | {"evaluations": 1, "search_seconds": 0.0}
        study.metrics(study.space.one_of_each())  # Compiling is no part of the search's time.
        if method.target is not None:
            method = method.model_copy(update={"target": sign * method.target})
        started = time.perf_counter()
        result = method.solve(study.problem, effort)
        searched = search_record(result, time.perf_counter() - started, sign)
        if result.x is None:
            return searched
        point = np.asarray(result.x, dtype=float)
        record = self._judged(point) | searched
        record["restarts"] = evidence.restart_agreement(study, result.restarts)
        if record["feasible"]:
            record["warnings"] += evidence.bound_warnings(study, point)
            record["warnings"] += evidence.agreement_warnings(record["restarts"])
        return record

    def _judged(self, point: Floats) -> dict[str, Any]:
        study = self.study
        metrics = {name: float(values[0]) for name, values in study.metrics(point[None]).items()}
        violation = float(np.max([0, *(limit.violation(metrics) for limit in study.goal.limits())]))
        objective = metrics.get(self.objective.name)
        feasible = violation == 0 and not (len(point) and np.isnan(objective or 0))
        return {
            "feasible": feasible,
            "objective": objective,
            "design": study.space.values(point),
            "metrics": metrics,
            "violation": violation,
            "point": point,
            "warnings": []
            if feasible
            else [" ".join(evidence.why_infeasible(study, point, metrics))],
        }

    def tables(self, run: dict[str, Any]) -> dict[str, pd.DataFrame]:
        return design_tables(self.study, np.array(run["point"], dtype=float))

    def sections(self) -> list[Section]:
        return [self.experiment, *self.study.space.templates.values()]
