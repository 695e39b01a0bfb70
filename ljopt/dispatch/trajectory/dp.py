"""Multi-pass dynamic programming over the battery's charge (after Jatzeck 2000, section 5.8.4).

The first pass divides the whole envelope into cells; each later one, a narrower corridor around the
best path. A cell keeps the exact charge of the best path to reach it, and not its own centre. An
idle generator seldom lands on a grid point, and rounding there is what makes a plain grid miss.
The first pass also has a cell for each charge that just lasts through the next few idle steps.
"""

from math import sqrt

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.compiled import cached, called
from ljopt.dispatch.physics import seen_from_dc
from ljopt.dispatch.plant import NEGLIGIBLE
from ljopt.dispatch.trajectory.problem import (
    BUY,
    DC,
    FULL,
    NET_AC,
    OFF,
    SUPPLY,
    Problem,
    emptiest_after,
    lacking_kw,
    market_at,
    step_cost,
    stored_after,
    stored_before,
)
from ljopt.errors import InputError

_CORRIDOR_LEVELS = 21
_NARROWING = 0.35
_WORK, _STATES = 2e8, 3e7
PASSES = 6


def solve(
    problem: Problem, levels: int | None = None, passes: int = PASSES, stride: int = 1
) -> Floats:
    """The best path found. By default, a longer period gets fewer levels."""
    count = problem.steps.shape[1]
    levels = levels or int(np.clip(min(sqrt(_WORK / count), _STATES / count), 8, 400))
    if levels * count > 10 * _STATES:
        raise InputError(
            f"{levels:,} levels over {count:,} steps need too much memory. Lower levels."
        )
    return _search(problem, levels, passes, stride)


@called
def _just_enough(problem: Problem, most_steps: int) -> Floats:
    """The least charge, before each step, that lasts through 0, 1, ... steps with no generator."""
    enough = np.empty((len(problem.lowest), most_steps))
    enough[-1, :] = problem.lowest[-1]
    for t in range(len(enough) - 2, -1, -1):
        enough[t, :] = problem.lowest[t]
        for k in range(1, most_steps):
            before = stored_before(
                problem.plant, problem.voltage, enough[t + 1, k - 1], problem.steps[OFF, t]
            )
            enough[t, k] = max(before, problem.lowest[t])
    return enough


@called
def _one_pass(
    problem: Problem, low: Floats, high: Floats, levels: int, enough: Floats, stride: int
) -> tuple[Floats, float]:
    """The best path found between `low` and `high`, and its cost.

    The generator's output may change only once in `stride` steps, unless a limit forces it.
    """
    plant, voltage, rates, steps = problem.plant, problem.voltage, problem.rates, problem.steps
    count, cells = steps.shape[1], levels + enough.shape[1]
    charges, parents = np.empty((count + 1, cells)), np.empty((count + 1, cells), np.int16)
    costs, outputs = np.full((2, cells), np.inf), np.zeros((2, cells))
    ranks, ends = np.empty(cells), np.empty(cells + 9)
    charges[0, 0], costs[0, 0] = plant.initial_kwh, 0.0
    # Within a cell, a little more charge is worth the fuel that it would take.
    has_grid = problem.has_grid
    worth = (steps[BUY].mean() if has_grid else rates.per_kw) * plant.charge_kw_per_kwh + NEGLIGIBLE
    for t in range(count):
        now, then, net_ac, dc = t % 2, (t + 1) % 2, steps[NET_AC, t], steps[DC, t]
        base, spacing = low[t + 1], max(high[t + 1] - low[t + 1], NEGLIGIBLE) / (levels - 1)
        per_spacing, value = 1 / spacing, worth if t < count - 1 else 0.0
        market = market_at(steps, t)
        costs[then].fill(np.inf)
        ranks.fill(np.inf)
        for cell in range(cells):
            if costs[now, cell] == np.inf:
                continue
            start = charges[t, cell]
            top = min(problem.highest[t + 1], stored_after(plant, voltage, start, steps[FULL, t]))
            bottom = min(max(problem.lowest[t + 1], emptiest_after(plant, voltage, start)), top)
            output = outputs[now, cell] if t % stride else plant.min_generator_kw
            output = min(output, steps[SUPPLY, t])
            ends[0] = stored_after(plant, voltage, start, dc + seen_from_dc(plant, output - net_ac))
            tries = 1
            if t % stride == 0:
                ends[1] = stored_after(plant, voltage, start, steps[OFF, t])
                ends[2], ends[3], tries = top, max(start, ends[0]), 4
                useful = max(ends[0], bottom)
                if has_grid:  # The cost bends at an idle battery, and at the grid's two limits.
                    ends[4], tries, useful = start, 7, bottom
                    for i, kw in enumerate((market.import_kw, -market.export_kw)):
                        power = dc + seen_from_dc(plant, kw - net_ac)
                        ends[5 + i] = stored_after(plant, voltage, start, power)
                above = int(min(max((useful - base) * per_spacing + 1, 0), levels))
                for node in range(above, int(min(max((top - base) * per_spacing + 1, 0), levels))):
                    ends[tries] = base + node * spacing
                    tries += 1
            for index in range(tries + (0 if t % stride else enough.shape[1])):
                if index < tries:
                    end = min(max(ends[index], bottom), top)
                    to = int(min(max((end - base) * per_spacing + 0.5, 0), levels - 1))
                else:
                    end, to = enough[t + 1, index - tries], levels + index - tries
                    if not bottom <= end <= top:
                        continue
                lacking = lacking_kw(plant, voltage, start, end, net_ac, dc)
                cost = costs[now, cell] + step_cost(
                    plant, voltage, rates, has_grid, market, start, end, lacking
                )
                rank = cost - value * min(end, high[t + 1])
                if rank < ranks[to]:
                    ranks[to], costs[then, to], charges[t + 1, to] = rank, cost, end
                    parents[t + 1, to] = cell
                    outputs[then, to] = (
                        max(lacking, plant.min_generator_kw) if lacking > NEGLIGIBLE else 0.0
                    )
    cell = int(np.argmin(costs[count % 2]))
    path, total = np.empty(count + 1), costs[count % 2, cell]
    for t in range(count, -1, -1):
        path[t], cell = charges[t, cell], parents[t, cell]
    return path, total


@cached
def _search(problem: Problem, levels: int, passes: int, stride: int) -> Floats:
    enough = _just_enough(problem, min(levels // 4, 24))
    best, least = _one_pass(problem, problem.lowest, problem.highest, levels, enough, stride)
    span = problem.plant.ceiling_kwh - problem.plant.floor_kwh
    width = span * min(4 * stride / levels, 0.5)
    for _ in range(passes - 1):
        if (least == 0 and not problem.has_grid) or span == 0:
            break
        stride = max(stride // 2, 1)
        low, high = (
            np.maximum(best - width, problem.lowest),
            np.minimum(best + width, problem.highest),
        )
        path, cost = _one_pass(
            problem, low, high, min(levels, _CORRIDOR_LEVELS), np.empty((len(best), 0)), stride
        )
        if cost < least:
            best, least = path, cost
        width *= _NARROWING
    return best
