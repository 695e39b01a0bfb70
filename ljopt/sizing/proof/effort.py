"""The computing budget of the optimality proof, and what each of its operations costs.

Both are counted in evaluations. One evaluation is a simulation of one design under a controller.
"""

from math import ceil, sqrt

from ljopt.sizing.study import Study

SHADOW_PRICE_EFFORT = 200
"""Cost of bounding one search region by shadow prices, in evaluations of the proof's budget."""
_YEAR_STEPS = 8760
_DEFAULT_BUDGET = 120_000
# Evaluations charged for a solver's plan of as many steps as one evaluation simulates.
_SOLVER_EFFORT = {"lj": 1500, "lj_hourly": 500, "dp": 1500, "milp": 50_000}
_MONTHLY_TUNING_EFFORT = 1000


def _step_counts(study: Study) -> tuple[int, int]:
    """Number of time steps simulated per design: under a controller, and under a trajectory solver.

    Each is the maximum over the study's designs.
    """
    horizons = [study.simulator.horizon(study.simulator.batch(x)) for x in study.space.extremes()]
    return (
        max(sum((x.steps.stop - x.steps.start) * x.repeats for x in own.years) for own in horizons),
        max(sum(x.steps.stop - x.steps.start for x in own.periods) for own in horizons),
    )


def default_budget(study: Study) -> int:
    """The proof's default `max_evaluations`, which is lower for a record of more time steps."""
    return 100 * round(_DEFAULT_BUDGET / 100 / sqrt(max(_step_counts(study)[0] / _YEAR_STEPS, 1)))


def design_effort(study: Study) -> int:
    """The cost of simulating one of the study's designs, in evaluations of the proof's budget."""
    run, planned = _step_counts(study)
    efforts = [
        _SOLVER_EFFORT.get(x.dispatch.strategy, 0) * planned / run for x in study.space.designs
    ]
    if study.is_nested:
        efforts.append(_MONTHLY_TUNING_EFFORT)
    return ceil(max(1, *efforts))
