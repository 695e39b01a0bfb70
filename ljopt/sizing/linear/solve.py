"""What the linear program gives a study: a lower bound, or a design."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.plant import has_voltage
from ljopt.dispatch.trajectory.linear import schedule_of
from ljopt.dispatch.trajectory.program import value_of
from ljopt.errors import InputError
from ljopt.search.space import Space
from ljopt.simulation.horizon import Schedule
from ljopt.sizing.linear.costs import NotLinear
from ljopt.sizing.linear.model import LinearModel
from ljopt.sizing.study import Study

_HAIR = 1e-7


class Exact(NamedTuple):
    point: Floats
    schedule: Schedule | None
    lower_bound: float | None
    warnings: list[str]


def lower_bound(study: Study, objective: float, max_seconds: float) -> dict[str, Any]:
    """A value that no design can beat, under any controller, and the gap of `objective` to it."""
    try:
        model = LinearModel(study, on_off=False, as_bound=True)
        lcoe = objective if model.most_unmet_kwh < model.load_kwh else 0.0
        result = model.program.solve(model.objective(lcoe), max_seconds, 0, relaxed=True)
    except NotLinear as reason:
        return {"value": None, "reason": str(reason)}
    if (bound := model.bound_from(result.bound, lcoe)) is None:
        return {"value": None, "reason": f"its linear program was not solved in {max_seconds:g} s"}
    return {"value": bound, "gap_fraction": (objective - bound) / (abs(objective) or 1)}


def check_linear(study: Study) -> None:
    try:
        LinearModel(study, on_off=False, as_bound=False).objective()
    except NotLinear as reason:
        raise InputError(f"cannot be milp here: {reason}. Remove that, or use lj.") from None


def size_by_milp(
    study: Study, on_off: bool, max_seconds: float, gap: float, round_up: Collection[str]
) -> Exact | None:
    """The program's design and dispatch, or None if it has no solution."""
    model = LinearModel(study, on_off=on_off, as_bound=False, round_up=round_up)
    program, lcoe = model.program, 0.0
    if study.goal.objective == "lcoe" and model.most_unmet_kwh:
        first = program.solve(model.objective(), max_seconds, gap, relaxed=True)
        if first.x is not None:
            served = model.load_kwh - value_of(model.metrics["unmet_kwh"], first.x)
            lcoe = value_of(model.metrics["annual_cost"], first.x) / max(served, 1e-9)
    result = program.solve(model.objective(lcoe), max_seconds, gap)
    if result.status == 2:
        return None
    if result.x is None:
        raise InputError(
            f"MILP found no design in {max_seconds:g} s. Raise max_seconds, size on typical_days, "
            "or set on_off to false."
        )
    warnings = [f"MILP stopped at max_seconds ({max_seconds:g})."] * (result.status == 1)
    bound = model.bound_from(result.bound, lcoe)
    if has_voltage(model.system):
        warnings.append(
            "MILP took the battery's efficiencies as constant. Its design is repriced with the "
            "voltage model, and is not proven optimal."
        )
        bound = None
    # A hair more of each size, and less shedding, keeps the solver's rounding from breaking a
    # limit.
    space = Space([variable.bound for variable in study.space.variables])
    found, periods = model.sizes.point(result.x), model.operation.periods
    point = np.array(space.decode(space.nearest(found * (1 + _HAIR))[None])[0], dtype=float)
    if not periods:
        return Exact(point, None, bound, warnings)
    shed = np.concatenate([result.x[unmet] for _, unmet in periods])
    schedule = Schedule(
        np.concatenate([schedule_of(period, result.x) for period, _ in periods]),
        np.where(shed > _HAIR, shed * (1 - _HAIR), 0.0),
        np.concatenate([result.x[period.stored[1:]] for period, _ in periods]),
    )
    return Exact(point, schedule, bound, warnings)
