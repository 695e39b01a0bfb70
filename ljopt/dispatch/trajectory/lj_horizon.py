"""Search over the generator's output in rolling windows (after Luus and Jaakola 1973).

A trial changes only one to three steps: changing them all at once nearly always spoils one. A
change is a draw from the region around a running step's output, or a switch on or off.
"""

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.compiled import cached, called, inlined
from ljopt.dispatch.trajectory.problem import DC, NET_AC, SUPPLY, TrajectoryProblem
from ljopt.dispatch.trajectory.schedule import follow
from ljopt.search.stages.regions import contraction

_next_region = inlined(contraction.next_region)
_JUST_ON_KW = 1e-12


@inlined
def _pick(rng: np.random.Generator, count: int) -> int:
    return int(rng.random() * count)


@called
def _vary(trial: Floats, useful_kw: Floats, region: float, rng: np.random.Generator) -> None:
    """Make one to three random changes, in place, to the generator output schedule `trial`."""
    count = len(trial)
    step = _pick(rng, count)
    for _ in range(1 + _pick(rng, 3)):
        kind = rng.random()
        if kind < 0.75:  # Go on to a step in which the generator runs, if there is one.
            for _ in range(count):
                if trial[step] > 0:
                    break
                step = step + 1 if step + 1 < count else 0
        if trial[step] <= 0:
            trial[step] = max(useful_kw[step] * (2 * rng.random() - 1), _JUST_ON_KW)
        elif kind < 0.35:
            moved = trial[step] + region * useful_kw[step] * (2 * rng.random() - 1)
            trial[step] = min(max(moved, _JUST_ON_KW), useful_kw[step])
        else:
            output, trial[step] = trial[step], 0.0
            if kind < 0.6:  # Run in another step instead.
                near = step + _pick(rng, 7) - 3
                trial[near if 0 <= near < count and rng.random() < 0.6 else _pick(rng, count)] = (
                    output
                )
        step = _pick(rng, count)


@cached
def search(
    problem: TrajectoryProblem,
    window: int,
    trials: int,
    tuning: tuple[int, int, float, float],
    rng: np.random.Generator,
) -> tuple[Floats, int]:
    """Search for the cheapest generator schedule, one rolling window of time steps at a time.

    Returns the best battery path in kWh, and the number of schedules tried. Each window of `window`
    steps gets `trials` schedules, and its first half is kept. `tuning` holds the passes,
    iterations, contraction and restoration.
    """
    passes, iterations, shrink, restoration = tuning
    plant, steps = problem.plant, problem.steps
    count, first, tried = steps.shape[1], 0, 0
    max_charge_kw = plant.max_charge_kw * (1 + plant.max_rise)
    useful = steps[NET_AC] + np.maximum(max_charge_kw - steps[DC], 0) * plant.ac_per_rectifier_kw
    useful = np.maximum(np.minimum(useful, steps[SUPPLY]), _JUST_ON_KW)
    schedule, path = np.zeros(count), np.full(count + 1, plant.initial_kwh)
    while first < count:
        size = min(window, count - first)
        best, own_useful = schedule[first : first + size], useful[first : first + size]
        centre, trial = best.copy(), best.copy()
        own_path, needed = path[first : first + size + 1], np.empty(size + 1)
        best_cost = cost = follow(problem, best, first, needed, own_path)
        first_region = region = 1.0
        stage = done = 0
        for done in range(1, trials):
            now = done * passes * iterations // trials
            if now != stage:
                stage, region = now, region * shrink
                if now % iterations == 0:
                    region = first_region = _next_region(first_region, 0.0, 0.0, restoration, False)
                    # A pass sets out from a shaken copy of the best, to leave its pattern of
                    # running hours. The last one only refines.
                    centre[:] = best
                    for _ in range(0 if now // iterations == passes - 1 else 4):
                        _vary(centre, own_useful, 1.0, rng)
                    cost = np.inf
            if best_cost == 0 and not problem.has_grid:
                break
            for i in range(size):
                trial[i] = centre[i]
            if cost < np.inf:
                _vary(trial, own_useful, region, rng)
            trial_cost = follow(problem, trial, first, needed, own_path)
            if trial_cost <= cost + 1e-13 * abs(cost):
                centre, trial, cost = trial, centre, trial_cost
                if cost < best_cost:
                    best[:], best_cost = centre, cost
        tried += done + 1
        follow(problem, best, first, needed, own_path)
        first += size if first + size == count else max(window // 2, 1)
    return path, tried
