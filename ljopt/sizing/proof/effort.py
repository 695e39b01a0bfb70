"""What each kind of work counts as, in evaluations: runs of one design under a controller."""

from math import ceil, sqrt

from ljopt.sizing.study import Study

TIGHTENING = 200
"""The evaluations that one box's shadow prices count as."""
_YEAR_STEPS = 8760
_USUAL_BUDGET = 120_000
# What planning one design counts as, step for step.
_PLANNING = {"lj": 1500, "lj_hourly": 500, "dp": 1500, "milp": 50_000}
_TUNING_MONTHS = 1000


def _steps(study: Study) -> tuple[int, int]:
    """The most steps that a bound runs through for one design, and that a solver plans."""
    horizons = [study.simulator.horizon(study.simulator.batch(x)) for x in study.space.extremes()]
    return (
        max(sum((x.steps.stop - x.steps.start) * x.repeats for x in own.years) for own in horizons),
        max(sum(x.steps.stop - x.steps.start for x in own.periods) for own in horizons),
    )


def usual_budget(study: Study) -> int:
    """The default `max_evaluations`, which is lower where each evaluation takes longer."""
    return 100 * round(_USUAL_BUDGET / 100 / sqrt(max(_steps(study)[0] / _YEAR_STEPS, 1)))


def design_effort(study: Study) -> int:
    """The evaluations that simulating one of a study's designs counts as."""
    run, planned = _steps(study)
    efforts = [_PLANNING.get(x.dispatch.strategy, 0) * planned / run for x in study.space.designs]
    return ceil(max(1, *efforts, _TUNING_MONTHS * study.is_nested))
