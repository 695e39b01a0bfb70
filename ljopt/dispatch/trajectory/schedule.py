"""Turning a schedule of generator outputs into the battery's charge path.

Any schedule gives a valid path. A step in which the generator is to run gives more than planned if
the idle steps after it need that, and a step in which it is to be idle starts it if it must.
"""

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.compiled import cached, called
from ljopt.dispatch.physics import seen_from_dc
from ljopt.dispatch.plant import NEGLIGIBLE
from ljopt.dispatch.trajectory.problem import (
    DC,
    FULL,
    IMPORT,
    NET_AC,
    OFF,
    SUPPLY,
    TrajectoryProblem,
    deficit_kw,
    emptiest_after,
    market_at,
    step_cost,
    stored_after,
    stored_before,
)


@called
def follow(
    problem: TrajectoryProblem, schedule: Floats, first: int, needed: Floats, path: Floats
) -> float:
    """Simulate the system under a schedule of generator outputs, and return the operating cost.

    The battery's charge is written to `path`. The schedule begins at step `first`, from the charge
    `path[0]`. `needed` is scratch space.
    """
    plant, voltage, steps = problem.plant, problem.voltage, problem.steps
    lowest, highest, count = problem.lowest, problem.highest, len(schedule)
    needed[count] = lowest[first + count]
    for i in range(count - 1, 0, -1):
        t, before = first + i, np.inf
        if schedule[i] <= 0 and steps[NET_AC, t] <= plant.inverter_kw:
            before = stored_before(plant, voltage, needed[i + 1], steps[OFF, t])
        if before == np.inf:
            before = stored_before(plant, voltage, needed[i + 1], steps[FULL, t])
        needed[i] = min(max(before, lowest[t]), highest[t])
    cost = 0.0
    for i in range(count):
        t, start, net_ac, dc = first + i, path[i], steps[NET_AC, first + i], steps[DC, first + i]
        end = deficit = 0.0
        if schedule[i] <= 0:
            end = stored_after(plant, voltage, start, steps[OFF, t])
            end = min(max(end, lowest[t + 1]), highest[t + 1])
            deficit = deficit_kw(plant, voltage, start, end, net_ac, dc)
        if schedule[i] > 0 or deficit > NEGLIGIBLE:
            output = min(max(schedule[i], plant.min_generator_kw), steps[SUPPLY, t])
            end = stored_after(plant, voltage, start, dc + seen_from_dc(plant, output - net_ac))
            if end < needed[i + 1]:
                end = min(needed[i + 1], stored_after(plant, voltage, start, steps[FULL, t]))
            end = min(end, highest[t + 1])
            deficit = deficit_kw(plant, voltage, start, end, net_ac, dc)
        path[i + 1] = end
        cost += step_cost(
            plant,
            voltage,
            problem.rates,
            problem.has_grid,
            market_at(steps, t),
            start,
            end,
            deficit,
        )
    return cost


@cached
def path_of(problem: TrajectoryProblem, schedule: Floats, stored_kwh: Floats) -> Floats:
    """Rebuild a feasible series of battery charge in kWh from a solver's approximate solution.

    `stored_kwh` is the charge after each step. Off the grid, the `schedule` alone settles the path.
    """
    plant, voltage, steps = problem.plant, problem.voltage, problem.steps
    path = np.full(len(schedule) + 1, plant.initial_kwh)
    if not problem.has_grid:
        follow(problem, schedule, 0, np.empty_like(path), path)
        return path
    # With prices, the generator's output no longer settles the charge.
    for t in range(len(schedule)):
        supply = steps[SUPPLY if schedule[t] > 0 else IMPORT, t] - steps[NET_AC, t]
        top = stored_after(plant, voltage, path[t], steps[DC, t] + seen_from_dc(plant, supply))
        end = min(stored_kwh[t], top, problem.highest[t + 1])
        path[t + 1] = max(end, problem.lowest[t + 1], emptiest_after(plant, voltage, path[t]))
    return path
