"""Bounds from a linear or mixed-integer program, for studies where branch and bound is loose."""

from copy import copy
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats
from ljopt.errors import InputError
from ljopt.sizing.linear import solve
from ljopt.sizing.linear.costs import NotLinear
from ljopt.sizing.linear.model import LinearModel
from ljopt.sizing.proof.coverage import uncovered
from ljopt.sizing.proof.search import SimulatedDesign
from ljopt.sizing.study import Study

TOLERANCE = 1e-6
"""Relative gap to an LP or MILP bound that counts as zero, to allow for the solver's rounding."""
LINEAR, _MIXED_INTEGER = "a linear program", "a mixed-integer program"
_MAX_SECONDS = 300
# A program is worth its time up to an hourly year on a grid, or a month of planned steps.
_MAX_PLANNED_STEPS = 744


class ProgramBound(NamedTuple):
    """A bound on the objective proven by a linear or mixed-integer program."""

    bound: float
    """Lower bound on the minimised objective, or infinity if no design is feasible."""
    by: str
    """The kind of program that proved the bound, in words for the report."""
    point: Floats | None = None
    """The design that a mixed-integer program chose, as values of the study's variables."""
    peak_weights: Floats | None = None
    """Weight of each time step's import in the peak of each demand charge, from LP shadow prices.

    There is a row per demand charge and a column per time step.
    """


def suits_lp_or_milp(study: Study) -> bool:
    """Whether a study is linear, and an LP or MILP bounds it better than branch and bound does.

    That holds for an annual balance, a short trajectory, and a tariff with demand charges or tiers.
    """
    batch = study.one(study.space.template_points()[0])
    grid, horizon = batch.system.grid, study.simulator.horizon(batch)
    is_coupled = grid and (grid.tariff.meter.schedule.demands or grid.tariff.meter.has_tiers)
    if uncovered(study) or not (
        _is_annual_balance(study)
        or (is_coupled and len(batch.load_kw) <= solve.HOURLY_YEAR)
        or (batch.dispatch.solver and len(horizon.hour_of_day) <= _MAX_PLANNED_STEPS)
    ):
        return False
    try:
        model = LinearModel(
            _npv_as_npc(study), on_off=False, as_bound=not _is_annual_balance(study)
        )
        model.objective()
    except NotLinear:
        return False
    return True


def is_sized_by_milp(study: Study) -> bool:
    """Whether a MILP finds a study's best design, where an LP would only bound a known one."""
    return _is_annual_balance(study) and suits_lp_or_milp(study)


def program_bound(study: Study, best: SimulatedDesign | None, gap: float) -> ProgramBound | None:
    """Bound a linear study's objective by LP or MILP; None if that gives no bound.

    The study must be one that `suits_lp_or_milp`.

    The linear program is solved only if the `best` design is feasible. `gap` is the relative gap at
    which the mixed-integer program stops.
    """
    costed, offset, point, weights = _npv_as_npc(study), 0.0, None, None
    if costed is not study:  # The baseline's cost is the same for every design.
        metrics = study.metrics(study.space.template_points()[:1], ["npc", "npv"])
        offset = float(metrics["npc"][0] + metrics["npv"][0])
    if _is_annual_balance(study):
        try:
            exact = solve.size_by_milp(costed, False, _MAX_SECONDS, gap, ())
        except InputError:  # It found no design in time.
            return None
        if not exact.is_solved:
            return ProgramBound(np.inf, _MIXED_INTEGER)
        bound, by, point = exact.lower_bound, _MIXED_INTEGER, exact.point
    elif best and not best.violation:
        if grid := study.space.designs[0].system.grid:
            weights = np.zeros((len(grid.tariff.meter.schedule.demands), len(study.site.load_kw)))
        bound = solve.lower_bound(costed, best.value + offset, _MAX_SECONDS, weights)["value"]
        by = LINEAR
    else:
        return None
    return None if bound is None else ProgramBound(float(bound) - offset, by, point, weights)


def _is_annual_balance(study: Study) -> bool:
    """Whether every design of a study uses the `annual_balance` strategy."""
    return all(design.dispatch.strategy == "annual_balance" for design in study.space.designs)


def _npv_as_npc(study: Study) -> Study:
    """The study with `npc` in place of an `npv` objective, if the two differ by a constant.

    Any other study is returned itself.
    """
    baselines = study.simulator.baselines
    baseline_varies = baselines.by_price or any(
        baselines.follows(v.key) for v in study.space.variables
    )
    if study.goal.objective != "npv" or baseline_varies:
        return study
    costed = copy(study)
    costed.goal = study.goal.model_copy(update={"objective": "npc"})
    return costed
