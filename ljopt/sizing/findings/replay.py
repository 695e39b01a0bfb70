"""Replay: running a design sized on typical days or with foresight over the whole record."""

from typing import Any

import numpy as np

from ljopt.dispatch import planned
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.settings import Controller, Dispatch
from ljopt.dispatch.simulate import trace
from ljopt.dispatch.trajectory.problem import SHED
from ljopt.equipment.system import System
from ljopt.errors import significant
from ljopt.schema import Flag, Fraction, Section
from ljopt.simulation.design import Design
from ljopt.sizing import tuning
from ljopt.sizing.study import Study


class Replay(Section):
    """Settings for the replay, which simulates the best design under a controller over the whole
    record. It tests a design that was sized on typical days or with a trajectory solver."""

    strategy: Controller | None = None
    """Controller under which the best design is simulated again over the whole time series.

    Defaults to `dispatch.strategy`, unless that is a solver with foresight. The default is then
    `least_cost` for a design sized with `lj`, and `load_following` for any other solver.
    """
    set_point_soc: Fraction | None = None
    """State of charge up to which a generator or the grid charges the battery in the replay.

    The replay simulates the best design again over the whole time series. The defaults are those of
    `dispatch.set_point_soc`.
    """
    day_by_day: Flag = False
    """Whether to also simulate each day separately, and count the days on which all load is served.

    Each day starts from the battery's initial charge.
    """

    def unused(self) -> dict[str, str]:
        if self.strategy in ("least_cost", "cycle_charging", "run_until_full"):
            return {}
        return {"set_point_soc": "without least_cost, cycle_charging or run_until_full"}

    def batch(self, study: Study, batch: Batch, system: System) -> Batch:
        """A copy of `batch` with the equipment of `system`, run under the replay's controller."""
        if not (self.strategy or batch.dispatch.solver):
            return batch._replace(system=system)
        usual = "least_cost" if batch.dispatch.strategy == "lj" else "load_following"
        rule = {"strategy": self.strategy or usual, "set_point_soc": self.set_point_soc}
        design = Design.model_construct(
            system=system, dispatch=batch.dispatch.model_copy(update=rule)
        )
        series = study.simulator.grid_series(design)
        return batch._replace(system=system, dispatch=design.dispatch, grid_series=series)


def replayed(study: Study, batch: Batch) -> tuple[dict[str, Any], list[str]]:
    """Simulate one design over the whole record, and return its results and any warnings.

    Controller settings that the config leaves unset are tuned first. There is a warning for each
    constraint that is broken, or for any unmet load if the study has no constraints.
    """
    record, keys = study.simulator.record(batch), tuning.open_keys(study, batch)
    batch = record.tuned(tuning.tuned(study, batch, record))
    metrics = study.simulator.measured(batch, record.operate(batch), record)
    broken = [limit for limit in study.limits if not limit.violation(metrics) <= 0]
    opening = f"Replayed over the whole record under {batch.dispatch.strategy}, the design"
    warnings = [
        f"{opening} does not keep {limit}: it gives {significant(metrics[limit.figure])}."
        for limit in broken
    ]
    if metrics["unmet_kwh"] > 0 and not study.goal.constraints:
        warnings.append(f"{opening} leaves {metrics['unmet_fraction']:.2%} of the load unmet.")
    objective = metrics.get(study.goal.objective)
    result: dict[str, Any] = {
        "strategy": batch.dispatch.strategy,
        "feasible": not broken,
        "objective": objective,
    }
    if keys:
        result |= {"design": tuning.settings_of(batch.dispatch, keys), "tuned": keys}
    return result | {"metrics": metrics}, warnings


def day_by_day(study: Study, batch: Batch) -> dict[str, float]:
    """Count the days that one design serves in full, each run alone from the initial charge.

    It also gives the mean hours until load is first unmet, and the number of days on which some
    dispatch could serve all load and restore the initial charge.
    """
    hour, per_day = study.site.clock.hour_of_day, round(24 / batch.step_hours)
    first = int(np.argmin(hour[:per_day]))
    lasted, recovered = [], 0
    for start in range(first, len(hour) - per_day + 1, per_day):
        steps = slice(start, start + per_day)
        day = batch.steps(steps)
        lasted.append(np.append(trace(day).unmet_kw > 0, True).argmax() * batch.step_hours)
        day = day._replace(dispatch=Dispatch())
        problem = next(planned.problems(day, hour[steps], wear=False))
        recovered += not (problem.steps[SHED].any() or planned.end_deficit_kwh(problem))
    return {
        "days": len(lasted),
        "days_served": int(np.isclose(lasted, 24).sum()),
        "mean_hours_served": float(np.mean(lasted)) if lasted else np.nan,
        "days_possible_with_recharge": recovered,
    }
