"""Searching for component sizes, and any dispatch controller settings, by a black-box method."""

import time
from typing import Any

import numpy as np

from ljopt.arrays import Floats
from ljopt.experiment.methods.lj import LJ
from ljopt.experiment.methods.lj_stages import with_last_fixed
from ljopt.experiment.methods.method import BlackBox, Method, RunContext
from ljopt.experiment.tasks.task import search_record
from ljopt.problems.problem import Problem
from ljopt.search.result import unless_interrupted
from ljopt.simulation.metrics import COUNT_UNMET_PRICE
from ljopt.sizing import tuning
from ljopt.sizing.findings import diagnosis
from ljopt.sizing.findings.alternatives import Archive
from ljopt.sizing.goal import Limit
from ljopt.sizing.study import Study

# These methods search only the variables that the config states, as they need levels or a start.
_STATED_VARIABLE_METHODS = ("grid", "lj_sequential", "branch_and_bound")
_PRELIMINARY_SHARE = 0.25


def pins_settings(study: Study, method: Method) -> bool:
    """Whether a method holds the dispatch controller's settings fixed, instead of tuning them.

    Such a method searches only the config's own variables. The `least_cost` controller's settings
    then come from a short preliminary search.
    """
    return (
        method.name in _STATED_VARIABLE_METHODS
        and len(study.space.variables) > study.space.n_stated
    )


def problem_for(study: Study, method: BlackBox) -> Problem:
    """The optimisation problem that a method is to solve for a study.

    Controller settings are left out of the variables if the method holds them fixed.
    """
    problem = study.problem
    if pins_settings(study, method):
        return with_last_fixed(problem, study.space.template_points()[0, study.space.n_stated :])
    return problem


def search(
    study: Study, method: BlackBox, context: RunContext
) -> tuple[Floats | None, dict[str, Any]]:
    """Size a system by a black-box method, and return the best point and search statistics.

    The point is None if the method tried no design.
    """
    space, sign = study.space, study.goal.sign
    # One call compiles the simulation, so that compiling is left out of the search's time.
    # Each design is there three times, as one or two would get a narrower loop than a batch does.
    study.forget()
    study(np.vstack([space.template_points(), space.largest()]).repeat(3, axis=0).T)
    study.forget()
    if method.target is not None:
        method = method.model_copy(update={"target": sign * method.target})
    if study.is_nested:  # Each design starts from those before it, which a worker would not share.
        context = context._replace(workers=1)
    archive = Archive(study) if method.name == "grid" else None
    started, pinned = time.perf_counter(), np.zeros(0)
    problem = study.problem._replace(fun=archive or study)
    if pins_settings(study, method):
        pinned = short_search(study, context.seed)[space.n_stated :]
        problem = with_last_fixed(problem, pinned)
    result = method.solve(problem, context)
    record = search_record(result, time.perf_counter() - started, sign)
    if result.x is None:
        return None, record
    if archive:
        record["ranking"] = archive.points
    if method.name == "lj":
        record["restarts"] = diagnosis.restart_agreement(study, result.restarts)
    return _tuned_for_cost(study, np.append(np.asarray(result.x, dtype=float), pinned)), record


def short_search(study: Study, seed: int, start: Floats | None = None) -> Floats:
    """Run a short preliminary Luus-Jaakola search, and return its best point.

    The search uses a fraction of the default evaluation budget.
    """
    problem = study.problem
    budget = round(_PRELIMINARY_SHARE * problem.evaluations_per_variable * len(problem.bounds))
    if study.is_nested:
        budget *= 2
    method = LJ(name="lj", max_evaluations=budget, restarts=1)
    x0 = None if start is None else study.space.as_searched(start)
    found = unless_interrupted(method.solve(problem, RunContext(seed), x0))
    return np.asarray(found.x, dtype=float)


def _tuned_for_cost(study: Study, point: Floats) -> Floats:
    """Retune a design's dispatch controller for lowest cost, if the objective is not a cost.

    Returns the design's new point. The tuning may not worsen the objective that the search reached.
    """
    goal, space = study.goal, study.space
    if goal.objective in COUNT_UNMET_PRICE or not (indices := space.settings_at(point)):
        return point
    reached = float(study.metrics(point[None], [goal.objective])[goal.objective][0])
    if not np.isfinite(reached):
        return point
    no_worse = Limit(goal.objective, "max" if goal.sign > 0 else "min", reached)
    start = {space.variables[index].label: point[index] for index in indices}
    return tuning.tuned_point(study, space.left_open(point), (no_worse,), start)
