"""Exact least-cost battery dispatch for a grid-connected system with convex costs in each step.

The minimum cost of reaching each charge is then convex and piecewise linear. It is carried from
step to step as a sorted list of slopes and their widths, with no grid of levels: a step merges its
own pieces into the list, and the battery's limits trim the list's ends.
"""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats, Ints
from ljopt.dispatch.compiled import cached, called, inlined
from ljopt.dispatch.physics import seen_from_dc
from ljopt.dispatch.plant import NEGLIGIBLE, Plant
from ljopt.dispatch.trajectory.problem import (
    BUY,
    DC,
    FULL,
    NET_AC,
    TrajectoryProblem,
    deficit_kw,
    market_at,
    step_cost,
)

_MAX_PIECES = 16
# A trace of cost on each kWh through the battery keeps it from cycling where that gains nothing.
_IDLE_BIAS = 1e-7


class Pieces(NamedTuple):
    """Each step's cost as a convex piecewise linear function of the change in battery charge.

    A cost that is not convex is replaced by its lower convex hull.
    """

    min_change_kwh: Floats
    """Lowest possible change in battery charge in each step, in kWh: the fastest discharge."""
    max_change_kwh: Floats
    """Highest possible change in battery charge in each step, in kWh."""
    cost: Floats
    """Operating cost of each time step if the battery discharges at its maximum power."""
    deficit_kw: Floats
    """The AC bus's deficit in kW in each step if the battery discharges as fast as it can."""
    counts: Ints
    """Number of linear pieces in each step's cost function."""
    slopes: Floats
    widths: Floats


class Curve(NamedTuple):
    """The minimum operating cost so far, as a function of the energy now in the battery.

    The function is convex and piecewise linear. Its pieces are the first `count` entries of
    `slopes` and `widths`.
    """

    lowest_kwh: float
    cost: float
    """Operating cost at the curve's lowest battery charge, or infinity if no charge is feasible."""
    count: int  # type: ignore[assignment]
    slopes: Floats
    widths: Floats


@inlined
def change_kwh(plant: Plant, power_kw: float) -> float:
    """Change in battery charge in kWh from one step at `power_kw`, at constant efficiencies."""
    return float(
        power_kw * (plant.kwh_per_charge_kw if power_kw > 0 else plant.kwh_per_discharge_kw)
    )


@cached
def pieces_of(problem: TrajectoryProblem) -> Pieces:
    """Express each time step's cost as a function of the change in the battery's charge.

    Each function is convex and piecewise linear. The battery must have constant efficiencies.
    """
    plant, steps, count = problem.plant, problem.steps, problem.steps.shape[1]
    ends, table = np.empty((4, count)), np.zeros((2, count, _MAX_PIECES))
    counts = np.zeros(count, np.int64)
    pieces = Pieces(ends[0], ends[1], ends[2], ends[3], counts, table[0], table[1])
    bias = _IDLE_BIAS * (np.abs(steps[BUY]).mean() / problem.hours + NEGLIGIBLE)
    changes, costs = np.empty(_MAX_PIECES), np.empty(_MAX_PIECES)
    for t in range(count):
        net_ac, dc, market = steps[NET_AC, t], steps[DC, t], market_at(steps, t)
        low = -plant.max_discharge_kw
        high = max(min(plant.max_charge_kw, steps[FULL, t]), low)
        # The cost bends where the battery, the converter, the meter or the generator turns over.
        bends = [low, high, 0.0, dc, dc - plant.inverter_kw * plant.dc_per_inverter_kw]
        for kw in (0.0, -market.export_kw, market.import_kw):
            bends.append(dc + seen_from_dc(plant, kw - net_ac))
            if plant.generator_kw > 0:
                bends.append(dc + seen_from_dc(plant, kw + plant.generator_kw - net_ac))
            if market.waste > 0:
                bends.append(seen_from_dc(plant, kw - market.load_kw))
        size, power = 0, low
        while True:
            change = change_kwh(plant, power)
            deficit = deficit_kw(plant, False, 0.0, change, net_ac, dc)
            cost = step_cost(plant, False, problem.rates, True, market, 0.0, change, deficit)
            cost += bias * abs(change)
            if size == 0:
                pieces.min_change_kwh[t], pieces.cost[t], pieces.deficit_kw[t] = (
                    change,
                    cost,
                    deficit,
                )
            while size > 1 and (costs[size - 1] - costs[size - 2]) * (
                change - changes[size - 1]
            ) >= (cost - costs[size - 1]) * (changes[size - 1] - changes[size - 2]):
                size -= 1
            changes[size], costs[size], size = change, cost, size + 1
            if power >= high:
                break
            following = high
            for bend in bends:
                if power + NEGLIGIBLE < bend < following - NEGLIGIBLE:
                    following = bend
            power = following
        pieces.counts[t], pieces.max_change_kwh[t] = size - 1, changes[size - 1]
        for k in range(size - 1):
            pieces.widths[t, k] = changes[k + 1] - changes[k]
            slope = (costs[k + 1] - costs[k]) / pieces.widths[t, k]
            # Slopes that differ only by rounding must be equal, to be kept as one piece.
            pieces.slopes[t, k] = np.round(slope / (1e-3 * bias)) * (1e-3 * bias)
    return pieces


@called
def first_curve(problem: TrajectoryProblem) -> Curve:
    """The initial curve of cost against battery charge: zero cost at the starting charge.

    Its arrays are large enough for all later time steps.
    """
    room = 2 * _MAX_PIECES * (problem.steps.shape[1] + 1)
    return Curve(problem.plant.initial_kwh, 0.0, 0, np.empty(room), np.empty(room))


@inlined
def copied(curve: Curve, into: Curve) -> Curve:
    """Copy a curve of cost by battery charge into the arrays of `into`, and return the copy."""
    for i in range(curve.count):
        into.slopes[i], into.widths[i] = curve.slopes[i], curve.widths[i]
    return Curve(curve.lowest_kwh, curve.cost, curve.count, into.slopes, into.widths)


@inlined
def supplied_change_kwh(plant: Plant, net_ac: float, dc: float, supply_kw: float) -> float:
    """Largest rise in battery charge in kWh in one time step, if `supply_kw` feeds the AC bus.

    The result is negative if the battery has to discharge.
    """
    return change_kwh(plant, dc + seen_from_dc(plant, supply_kw - net_ac))


@called
def advance(
    problem: TrajectoryProblem,
    pieces: Pieces,
    curve: Curve,
    first: int,
    limits_kw: Floats,
    starts: Floats,
) -> Curve:
    """Carry the curve of minimum cost against battery charge forward over several time steps.

    The run begins at step `first`, and has a step for each import limit in `limits_kw`.

    The arrays of `curve` are overwritten. A generator gives what is needed beyond a step's import
    limit, at its full-load cost. If `starts` is not empty, each step's row gets the charge at which
    each of its pieces begins, and then their widths.
    """
    plant, steps, rates = problem.plant, problem.steps, problem.rates
    lowest, cost, count, slopes, widths = curve
    full_load = rates.per_kw + rates.per_step / max(plant.generator_kw, NEGLIGIBLE)
    for t in range(first, first + len(limits_kw)):
        net_ac, dc, limit = steps[NET_AC, t], steps[DC, t], limits_kw[t - first]
        if pieces.deficit_kw[t] > limit + plant.generator_kw + NEGLIGIBLE:
            return Curve(lowest, np.inf, count, slopes, widths)
        at, max_change = pieces.min_change_kwh[t], supplied_change_kwh(plant, net_ac, dc, limit)
        within_limit, premium = max_change, 0.0
        if plant.generator_kw > 0:
            max_change = supplied_change_kwh(plant, net_ac, dc, limit + plant.generator_kw)
            premium = max(full_load - steps[BUY, t], 0.0)
            cost += premium * max(pieces.deficit_kw[t] - limit, 0.0)
        lowest, cost = lowest + at, cost + pieces.cost[t]

        piece, place, kept, below = 0, 0, 0, lowest
        end = at + pieces.widths[t, 0]
        while piece < pieces.counts[t] and at < max_change:
            slope, stop = pieces.slopes[t, piece], min(end, max_change)
            if at < within_limit:
                stop = min(stop, within_limit)
            else:
                slope += premium * (
                    plant.charge_kw_per_kwh if stop > 0 else plant.discharge_kw_per_kwh
                )
            while place < count and slopes[place] < slope:
                below, place = below + widths[place], place + 1
            if place < count and slopes[place] == slope:
                begins = below + (widths[place] if stop > 0 else 0.0)
                widths[place] += stop - at
            else:
                for i in range(count, place, -1):
                    slopes[i], widths[i] = slopes[i - 1], widths[i - 1]
                begins, slopes[place], widths[place], count = below, slope, stop - at, count + 1
            if len(starts):
                starts[t, 0, kept], starts[t, 1, kept], kept = begins, stop - at, kept + 1
            if stop >= end:
                piece += 1
                end += pieces.widths[t, piece]
            at = stop

        floor, ceiling, dropped = problem.lowest[t + 1], problem.highest[t + 1], 0
        while dropped < count and lowest < floor:
            taken = min(widths[dropped], floor - lowest)
            cost += taken * slopes[dropped]
            if taken < widths[dropped]:
                lowest, widths[dropped] = floor, widths[dropped] - taken
            else:
                lowest, dropped = lowest + taken, dropped + 1
        if lowest < floor - 1e-7 * (1 + plant.capacity_kwh):
            return Curve(lowest, np.inf, count, slopes, widths)
        room, left = ceiling - lowest, 0
        for i in range(dropped, count):
            if room <= 0:
                break
            slopes[left], widths[left] = slopes[i], min(widths[i], room)
            room, left = room - widths[left], left + 1
        count = left
    return Curve(lowest, cost, count, slopes, widths)


@inlined
def cheapest(curve: Curve, worth: float) -> tuple[float, float]:
    """Find the cheapest final battery charge on a cost curve; return it in kWh with its cost.

    Each kWh left in the battery is credited at `worth`, and the cost is net of that credit.
    """
    charge, cost = curve.lowest_kwh, curve.cost
    for i in range(curve.count):
        if curve.slopes[i] < worth:
            charge, cost = charge + curve.widths[i], cost + curve.slopes[i] * curve.widths[i]
    return charge, cost - worth * charge


@cached
def cheapest_path(
    problem: TrajectoryProblem, pieces: Pieces, limits_kw: Floats
) -> tuple[Floats, float]:
    """The cheapest battery path in kWh with imports under `limits_kw`, and its linearised cost."""
    count = len(limits_kw)
    starts, path = np.zeros((count, 2, _MAX_PIECES + 1)), np.empty(count + 1)
    curve = advance(problem, pieces, first_curve(problem), 0, limits_kw, starts)
    path[count], cost = cheapest(curve, 0.0)
    for t in range(count - 1, -1, -1):
        change = pieces.min_change_kwh[t]
        for k in range(pieces.counts[t] + 1):
            change += min(max(path[t + 1] - starts[t, 0, k], 0.0), starts[t, 1, k])
        path[t] = min(max(path[t + 1] - change, problem.lowest[t]), problem.highest[t])
    return path, cost
