"""Solving a study's linear program, for a lower bound on its objective or for a design."""

import time
from collections.abc import Collection, Hashable
from typing import Any, NamedTuple

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch import abilities
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.plant import has_voltage
from ljopt.dispatch.trajectory.linear import schedule_of
from ljopt.dispatch.trajectory.program import value_of
from ljopt.errors import InputError
from ljopt.search.space import Space
from ljopt.simulation.horizon import GivenDispatch
from ljopt.sizing.findings.bounds import false_bound_reason
from ljopt.sizing.linear.costs import NotLinear
from ljopt.sizing.linear.model import LinearModel
from ljopt.sizing.study import Study

_ROUNDING_MARGIN = 1e-7
HOURLY_YEAR = 8784
"""Number of hourly steps in a leap year."""
# Statuses of HiGHS.
_TIME_LIMIT, _INFEASIBLE = 1, 2


class MilpDesign(NamedTuple):
    """The result of sizing by MILP: a design, its dispatch, and any proven lower bound."""

    point: Floats
    schedule: GivenDispatch | None
    lower_bound: float | None
    warnings: list[str]
    is_solved: bool = True
    """False if the program is infeasible, in which case `point` has each size at its maximum."""


def lower_bound(
    study: Study, objective: float, max_seconds: float, peak_weights: Floats | None = None
) -> dict[str, Any]:
    """Use an LP relaxation to bound the study's objective from below, for any dispatch.

    The result has the bound's `value` and its `gap_fraction` below `objective`, or a `value` of
    None and a `reason`.

    `peak_weights` has a row for each demand charge and a column for each step. If the program is a
    large one, it is filled with the shadow price of each step's part in its month's peak.
    """
    try:
        bound = _relaxed_bound(study, objective, max_seconds, peak_weights)
    except (NotLinear, _Unsolved) as reason:
        return {"value": None, "reason": str(reason)}
    if bound == np.inf:
        return {"value": None, "reason": false_bound_reason(bound, objective)}
    return with_gap(bound, objective)


def with_gap(bound: float, objective: float) -> dict[str, Any]:
    """A dict of a lower bound's `value` and its `gap_fraction` below `objective`."""
    return {"value": bound, "gap_fraction": (objective - bound) / (abs(objective) or 1)}


class _Unsolved(Exception):
    """Raised when a linear program gives no bound. The message gives the reason."""


def _relaxed_bound(
    study: Study, objective: float, max_seconds: float, peak_weights: Floats | None = None
) -> float:
    """Lower bound on the study's objective, found by solving LP relaxations of the sizing problem.

    One relaxation is solved for each kind of dispatch in the study, and the lowest bound is taken.
    The bound is infinity if all are infeasible.
    """
    points = {_relaxation_key(study.one(point)): point for point in study.space.template_points()}
    bounds, deadline = [], time.perf_counter() + max_seconds
    for point in points.values():
        model = LinearModel(study, point, on_off=False, as_bound=True)
        lcoe = objective if model.max_unmet_kwh < model.load_kwh else 0.0
        seconds = max(deadline - time.perf_counter(), 1e-3)
        # A grid loosens the ties between steps, and the simplex method is then the quicker.
        is_loose = model.system.grid and not model.system.generator
        by_simplex = bool(is_loose and len(study.site.load_kw) <= HOURLY_YEAR)
        result = model.program.solve(model.objective(lcoe), seconds, 0, True, by_simplex=by_simplex)
        bound = np.inf if result.status == _INFEASIBLE else model.bound_from(result.bound, lcoe)
        if result.status == _TIME_LIMIT:
            raise _Unsolved(f"its linear program was not solved in {max_seconds:g} s")
        if bound is None:
            raise _Unsolved("its linear program has no least value")
        bounds.append(bound)
        if peak_weights is not None and "floor_prices" in result:
            for number, steps, rows in model.program.peak_rows:
                peak_weights[number, steps] = result.floor_prices[rows]
    return min(bounds)


def _relaxation_key(batch: Batch) -> Hashable:
    """A grouping key that is equal for dispatch strategies that have the same LP relaxation."""
    dispatch = batch.dispatch
    beyond = tuple(abilities.unsupported_by_solver(batch, "milp"))
    return dispatch.is_controller, bool(dispatch.solver), dispatch.annual_balance, beyond


def check_linear(study: Study, on_off: bool) -> None:
    """Raise `InputError` with the reason if the study cannot be sized by the `milp` method."""
    try:
        LinearModel(study, on_off=on_off, as_bound=False).objective()
    except NotLinear as reason:
        raise InputError(f"cannot be milp here: {reason}. Remove that, or use lj.") from None


def size_by_milp(
    study: Study, on_off: bool, max_seconds: float, gap: float, round_up: Collection[str]
) -> MilpDesign:
    """The best design and dispatch that MILP finds, or the largest design if none is feasible."""
    for widened in (False, True):  # That no design exists is proven only with room for rounding.
        model = LinearModel(
            study, on_off=on_off, as_bound=False, round_up=round_up, widened=widened
        )
        lcoe = _estimated_lcoe(model, max_seconds)
        result = model.program.solve(model.objective(lcoe), max_seconds, gap)
        if result.status != _INFEASIBLE:
            break
    else:
        return MilpDesign(
            study.space.largest(), None, None, [_infeasible_warning(model, on_off)], False
        )
    if result.x is None:
        remedy = "Raise max_seconds, or size on typical_days"
        if on_off:
            remedy += ", or set on_off to false"
        raise InputError(f"MILP found no design in {max_seconds:g} s. {remedy}.")
    warnings = []
    if result.status == _TIME_LIMIT:
        warnings.append(f"MILP stopped at max_seconds ({max_seconds:g}).")
    bound = model.bound_from(result.bound, lcoe)
    if has_voltage(model.system):
        warnings.append(
            "MILP took the battery's efficiencies as constant. Its design is repriced with the "
            "voltage model, and is not proven optimal."
        )
        bound = None
    elif bound is not None and not model.operation.covers_controller(on_off):
        bound, warning = _bound_for_controller(model, bound, max_seconds)
        if warning:
            warnings.append(warning)
    schedule = None
    if periods := model.operation.periods:
        # Slightly less shedding keeps the solver's rounding from breaking a limit on it.
        shed = np.concatenate([result.x[unmet] for _, unmet in periods])
        schedule = GivenDispatch(
            np.concatenate(
                [
                    schedule_of(period, result.x, model.operation.counts_starts)
                    for period, _ in periods
                ]
            ),
            np.where(shed > _ROUNDING_MARGIN, shed * (1 - _ROUNDING_MARGIN), 0.0),
            np.concatenate([result.x[period.stored[1:]] for period, _ in periods]),
        )
    point = _clear_of_limits(study, model.sizes.point(result.x), schedule)
    return MilpDesign(point, schedule, bound, warnings)


def _estimated_lcoe(model: LinearModel, max_seconds: float) -> float:
    """Estimate the LCOE from an LP relaxation, to price unmet load in the MILP's objective.

    The result is 0 unless the objective is LCOE and some load may go unmet.
    """
    if model.study.goal.objective != "lcoe" or not model.max_unmet_kwh:
        return 0.0
    solution = model.program.solve(model.objective(), max_seconds, 0, relaxed=True).x
    if solution is None:
        return 0.0
    served = model.load_kwh - value_of(model.metrics["unmet_kwh"], solution)
    return value_of(model.metrics["annual_cost"], solution) / max(served, 1e-9)


def _clear_of_limits(study: Study, found: Floats, schedule: GivenDispatch | None) -> Floats:
    """Nudge the sizes that the MILP found, so that round-off error does not break a constraint.

    A limit on unmet load needs slightly larger sizes, and a limit on cost slightly smaller ones.
    """
    space, simulator = Space([v.bound for v in study.space.variables]), study.simulator
    points = [
        np.array(space.decode(space.nearest(found * factor)[None])[0], dtype=float)
        for factor in (1 + _ROUNDING_MARGIN, 1, 1 - _ROUNDING_MARGIN)
    ]
    for point in points:
        batch = study.one(point)
        metrics = simulator.measured(batch, simulator.operate(batch, schedule))
        if all(limit.violation(metrics) <= 0 for limit in study.limits):
            return point
    return points[0]


def _infeasible_warning(model: LinearModel, on_off: bool) -> str:
    """The warning for an infeasible MILP, which says whether that proves no design is feasible."""
    is_exact = model.operation.covers_controller(on_off) and not has_voltage(model.system)
    if is_exact:
        return "MILP proves that no design within the ranges keeps the limits."
    return (
        "MILP finds no design within the ranges that keeps the limits and ends as charged as it "
        "began, so the largest design stands in. That is not proven for the study's own dispatch "
        "and battery: try lj, or a lower initial_soc."
    )


def _bound_for_controller(
    model: LinearModel, bound: float, max_seconds: float
) -> tuple[float | None, str | None]:
    """Extend a MILP's lower bound on the objective to designs run by a rule-based controller.

    Returns (bound, None) on success, or else (None, warning).
    """
    reason = "the controller meets the typical days in a row, and MILP each alone"
    if not model.operation.horizon.folding:
        try:
            return min(bound, _relaxed_bound(model.study, bound, max_seconds)), None
        except (NotLinear, _Unsolved) as error:
            reason = str(error)
    return None, (
        f"No trajectory that ends as charged as it began does better than {bound:,.7g}. That is "
        f"not proven for the study's controller, as {reason}."
    )
