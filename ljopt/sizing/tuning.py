"""Tuning one design's controller settings against a study's goal, and listing them by key."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.least_cost.ranges import monthly_settings_to_tune
from ljopt.dispatch.settings import Dispatch
from ljopt.errors import dotted
from ljopt.simulation.design import path_in
from ljopt.simulation.horizon import Horizon
from ljopt.simulation.metrics import RELIABILITY
from ljopt.simulation.tuning import (
    Settings,
    best_settings,
    running_cost,
    unmet_by_load_following,
    with_settings,
)
from ljopt.sizing.goal import Limit
from ljopt.sizing.study import Study

# Where survival is the objective, cost counts for less than any one outage.
_TIE_BREAK = 1e-9


def open_keys(study: Study, batch: Batch) -> list[str]:
    """Dotted config keys of the controller settings that a batch leaves to be tuned."""
    monthly = (
        ("least_cost", key) for key in monthly_settings_to_tune(batch.system, batch.dispatch)
    )
    paths = (*study.space.settings_to_tune(batch), *monthly)
    return [dotted(("dispatch", *path)) for path in paths]


def settings_of(dispatch: Dispatch, keys: list[str]) -> Settings:
    """One design's dispatch settings at the dotted `keys`, as plain numbers and lists."""
    values = (path_in(dispatch, tuple(key.split(".")[1:]))[1] for key in keys)
    plain = (x[..., 0] if isinstance(x, np.ndarray) and x.ndim else x for x in values)
    return {key: np.asarray(value).tolist() for key, value in zip(keys, plain, strict=True)}


def settings_in(run: Mapping[str, Any]) -> Settings:
    """The tuned controller settings in the record of a run or a replay, by dotted config key."""
    return {key: run["design"][key] for key in run.get("tuned", ())}


def tuned(
    study: Study,
    batch: Batch,
    horizon: Horizon,
    keeping: tuple[Limit, ...] = (),
    start: Settings | None = None,
) -> Batch:
    """Tune one design's unset controller settings for lowest cost, and return the tuned design.

    The design must keep the study's constraints, and the limits in `keeping`. If the objective is
    to survive outages, that comes before cost. Monthly settings are left for the horizon to tune.
    """
    if not (ranges := study.space.settings_to_tune(batch)):
        return batch
    simulator, seeks_only_survival = study.simulator, study.goal.objective == "survival_fraction"
    limits = [*study.limits, *keeping, *_unmet_limit(study, batch, horizon)]
    wanted = ["npc", *(limit.figure for limit in limits)]
    if seeks_only_survival:
        wanted.append("survival_fraction")

    def score(trials: Batch) -> tuple[PerDesign, list[PerDesign]]:
        operation = horizon.operate(trials, each_year=any(x.every_year for x in limits))
        metrics = simulator.measure(trials, operation, wanted, horizon)
        cost = metrics["npc"] if simulator.economics else running_cost(trials, operation)
        if seeks_only_survival:
            cost = _TIE_BREAK * np.arcsinh(cost) - metrics["survival_fraction"]
        return cost, [limit.violation(metrics) for limit in limits]

    tested = batch if study.goal.seeks_survival else batch._replace(resilience=None)
    return with_settings(batch, best_settings(tested, horizon, ranges, score, start))


def _unmet_limit(study: Study, batch: Batch, horizon: Horizon) -> list[Limit]:
    """A constraint that tuned settings may leave no more load unmet than load following does.

    It stops tuning from saving money by serving less. The list is empty if the study already limits
    or prices unmet load.
    """
    economics = study.simulator.economics
    is_limited = any(limit.metric in RELIABILITY for limit in study.limits)
    if is_limited or (economics and economics.unmet_price_per_kwh):
        return []
    return [Limit("unmet_kwh", "max", unmet_by_load_following(batch, horizon))]


def tuned_point(
    study: Study, point: Floats, keeping: tuple[Limit, ...] = (), start: Settings | None = None
) -> Floats:
    """A copy of a search point in which each controller setting that is NaN has been tuned."""
    space, point = study.space, point.copy()
    if indices := [index for index in space.settings_at(point) if np.isnan(point[index])]:
        batch = study.one(point)
        batch = tuned(study, batch, study.simulator.horizon(batch), keeping, start)
        labels = [space.variables[index].label for index in indices]
        point[indices] = list(settings_of(batch.dispatch, labels).values())
    return np.where(np.isnan(point), space.template_points()[0], point)
