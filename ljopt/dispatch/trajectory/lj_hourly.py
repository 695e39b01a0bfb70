"""Luus-Jaakola search for the battery's charge, one step at a time (Jatzeck 2000, 5.8.3).

It seeks the charge that balances the step, and knows of later steps only through the envelope.
"""

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.compiled import cached, inlined
from ljopt.dispatch.physics import bus_kw
from ljopt.dispatch.plant import Plant
from ljopt.dispatch.trajectory.problem import (
    FULL,
    OFF,
    TrajectoryProblem,
    emptiest_after,
    stored_after,
)
from ljopt.search.stages.regions import contraction

_next_region = inlined(contraction.next_region)


@inlined
def _imbalance(
    plant: Plant, voltage: bool, start: float, end: float, balanced_kw: float
) -> tuple[bool, float]:
    """The power deficit or surplus if the battery goes from `start` to `end` kWh in a time step.

    Returns whether the imbalance is a deficit, and its size in kW. Any surplus ranks before any
    deficit, or the search's last rounding error could start the generator. The best charge is the
    same either way.
    """
    deficit = bus_kw(plant, start, end, voltage) - balanced_kw
    return deficit > 0, abs(deficit)


@cached
def search(
    problem: TrajectoryProblem,
    tuning: tuple[int, int, int, int, float, float],
    rng: np.random.Generator,
) -> Floats:
    """Search each time step in turn for the battery charge that balances supply and load.

    Returns the path of the charge in kWh. `tuning` holds the points, iterations, passes,
    `movement_after`, contraction and restoration.
    """
    points, iterations, passes, movement_after, shrink, restoration = tuning
    plant, voltage, steps = problem.plant, problem.voltage, problem.steps
    path = np.full(steps.shape[1] + 1, plant.initial_kwh)
    for t in range(steps.shape[1]):
        start = path[t]
        high = min(problem.highest[t + 1], stored_after(plant, voltage, start, steps[FULL, t]))
        low = min(max(problem.lowest[t + 1], emptiest_after(plant, voltage, start)), high)
        best, first_region = low, high - low
        best_score = _imbalance(plant, voltage, start, best, steps[OFF, t])
        # If even the lowest charge leaves a deficit, there is nothing to search for.
        if high <= low or best_score[0]:
            path[t + 1] = best
            continue
        for done in range(passes):
            began_at, region = best, first_region
            for _ in range(iterations):
                centre = best
                for _ in range(points):
                    end = centre + region * (rng.random() - 0.5)
                    if low <= end <= high:
                        score = _imbalance(plant, voltage, start, end, steps[OFF, t])
                        if score < best_score:
                            best, best_score = end, score
                region *= shrink
            floor = 1e-6 * (high - low)
            first_region = _next_region(
                first_region, best - began_at, floor, restoration, done + 1 >= movement_after
            )
        path[t + 1] = best
    return path
