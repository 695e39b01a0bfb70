"""Search over each month's caps on imports, to cut demand charges (Luus and Jaakola 1973).

Once every demand charge has its cap, what is left is a price for each step. Months share only the
charge at their ends, so each is searched in turn, from the exact cost of each charge at its start.
A ratchet ties months together, so each is priced against the peaks that are expected of the others.
"""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import Bools, Floats, Ints
from ljopt.dispatch.compiled import cached, called, called_without_allocation, inlined
from ljopt.dispatch.plant import NEGLIGIBLE
from ljopt.dispatch.trajectory import exact
from ljopt.dispatch.trajectory.charges import Charges
from ljopt.dispatch.trajectory.exact import Pieces
from ljopt.dispatch.trajectory.problem import BUY, DC, NET_AC, TrajectoryProblem

# Regions are shares of the most that the battery and the generator can take off a peak.
WIDEST_REGION, _LAST_REGION = 0.5, 0.001
_MAX_REPAIRS = 30
# Newton's step falls short, as each rise frees some steps from their cap.
_OVERSHOOT = 1.002


class Demands(NamedTuple):
    """A tariff's demand charges over one period, as arrays for the search of grid import caps.

    The period is cut into stretches that each lie within one month.
    """

    edges: Ints
    """Index of the time step at which each month of the period begins, then the number of steps."""
    months: Ints
    """Calendar month (0 for January) of each successive month of the simulated period."""
    covers: Bools
    """Whether each step counts towards each demand charge's peak."""
    tops: Floats
    """Upper end in kW of each price tier, by demand charge and tier."""
    prices: Floats
    weights: Floats
    """How many times each demand charge is billed in each month."""
    ratchets: Floats
    """Demand ratchets: the fraction of an earlier month's peak that is the least demand billed.

    The axes are demand charge, billed month and earlier month.
    """
    sources: Ints
    """For each demand charge and month, the index of the charge whose peak feeds its ratchet."""
    floors_kw: Floats
    """Minimum billing demand in kW, by demand charge and month.

    It comes from the tariff's minimums and from ratchets on the expected peaks.
    """
    billed_kw: Floats
    """Billing demand in kW by charge and month, if every month has its expected peak."""


def demands_of(charges: Charges, expected_kw: Floats | None = None) -> Demands:
    """Lay out a tariff's demand charges as arrays for the compiled search of import caps.

    `expected_kw` is the peak expected for each demand charge and month. It defaults to zero.
    """
    meter, rates = charges.meter, charges.meter.demand_charges
    month = meter.month[charges.buckets]
    edges = np.flatnonzero(np.diff(month, prepend=-1, append=-1))
    bands = [demand.bands for demand in meter.schedule.demands]
    tops, prices = np.zeros((2, len(bands), max(map(len, bands))))
    for row, own in enumerate(bands):
        tops[row, : len(own)], prices[row, : len(own)] = np.transpose([x[:2] for x in own])
    covers = np.ascontiguousarray(meter.in_demand.T[charges.buckets])
    peaks = (np.zeros((len(bands), 12)) if expected_kw is None else expected_kw)[:, :, None]
    floors, billed = (x[:, :, 0] for x in (rates.floors_kw(peaks), rates.billed_kw(peaks)))
    return Demands(
        *(edges, month[edges[:-1]], covers, tops, prices, charges.months.demand_weights),
        *(rates.ratchets, rates.sources, floors, billed),
    )


@called
def _tiered_cost(demands: Demands, charge: int, billed_kw: float) -> float:
    """Cost of the tiered demand charge numbered `charge`, for a billed demand of `billed_kw`."""
    total, below = 0.0, 0.0
    for band in range(demands.tops.shape[1]):
        reached = max(min(billed_kw, demands.tops[charge, band]), below)
        total, below = total + demands.prices[charge, band] * (reached - below), reached
    return total


@called
def _demand_cost(demands: Demands, month: int, caps: Floats) -> float:
    """Total demand charges that result from one month's peak grid imports, `caps`.

    This includes what later months pay through demand ratchets. It is the compiled form of
    `DemandCharges.costs_caused`.
    """
    total = 0.0
    for charge in range(len(caps)):
        own_kw = max(caps[charge], demands.floors_kw[charge, month])
        total += demands.weights[charge, month] * _tiered_cost(demands, charge, own_kw)
        seen_kw = caps[demands.sources[charge, month]]
        for later in range(12):
            raised_kw = demands.ratchets[charge, later, month] * seen_kw
            billed_kw = demands.billed_kw[charge, later]
            if raised_kw > billed_kw:
                rise = _tiered_cost(demands, charge, raised_kw) - _tiered_cost(
                    demands, charge, billed_kw
                )
                total += demands.weights[charge, later] * rise
    return total


@inlined
def _clear(values: Floats) -> None:
    for index in range(len(values)):
        values[index] = 0.0


@called_without_allocation
def _raise_until_held(
    problem: TrajectoryProblem,
    pieces: Pieces,
    covers: Bools,
    first: int,
    start_kwh: float,
    caps: Floats,
    moved: int,
    limits_kw: Floats,
    kwh_per_kw: Floats,
) -> None:
    """Raise the caps on grid imports, in place, until battery and generator can meet them.

    The import limit that results in each time step is written to `limits_kw`.

    The path that charges whenever it may holds any caps that can be held. Where it runs out, the
    caps that it has met since it was last full rise by Newton's step. The cap that was `moved`
    rises only if no other can help, so that a trial slides along the edge of what can be held.
    `kwh_per_kw` is scratch, for what a kW more of each cap would have added to the charge.
    """
    plant, steps = problem.plant, problem.steps
    for _ in range(_MAX_REPAIRS):
        stored, is_held = start_kwh, True
        _clear(kwh_per_kw)
        for t in range(first, first + len(limits_kw)):
            limit, lowest_cap = 1e30, -1
            for charge in range(len(caps)):
                if covers[t, charge]:
                    if pieces.deficit_kw[t] - plant.generator_kw > caps[charge]:
                        caps[charge], is_held = pieces.deficit_kw[t] - plant.generator_kw, False
                    if caps[charge] < limit:
                        limit, lowest_cap = caps[charge], charge
            limits_kw[t - first] = limit
            change = exact.supplied_change_kwh(
                plant, steps[NET_AC, t], steps[DC, t], limit + plant.generator_kw
            )
            if change < pieces.max_change_kwh[t] and lowest_cap >= 0:
                discharging = plant.kwh_per_discharge_kw * plant.dc_per_inverter_kw
                kwh_per_kw[lowest_cap] += discharging if change < 0 else plant.kwh_per_charge_kw
            stored += min(change, pieces.max_change_kwh[t])
            if stored >= problem.highest[t + 1]:
                stored = problem.highest[t + 1]
                _clear(kwh_per_kw)
            elif stored < problem.lowest[t + 1] - NEGLIGIBLE and kwh_per_kw.any():
                if moved >= 0 and kwh_per_kw.sum() > kwh_per_kw[moved]:
                    kwh_per_kw[moved] = 0.0
                short = problem.lowest[t + 1] - stored
                rise = _OVERSHOOT * short / kwh_per_kw.sum()
                for charge in range(len(caps)):
                    caps[charge] += rise if kwh_per_kw[charge] else 0.0
                stored, is_held = stored + short, False
        if is_held:
            return


@inlined
def _lower_to_limits(caps: Floats, covers: Bools, limits_kw: Floats, paid: Floats) -> None:
    """Lower each demand charge's import cap, in place, to the most that `limits_kw` ever allows.

    Only the time steps that the charge covers count. That import may be below the cap because other
    caps overlap it. No cap is set below its entry in `paid`.
    """
    for charge in range(len(caps)):
        highest = paid[charge]
        for t in range(len(limits_kw)):
            if covers[t, charge]:
                highest = max(highest, limits_kw[t])
        caps[charge] = highest


@cached
def search(
    problem: TrajectoryProblem,
    pieces: Pieces,
    demands: Demands,
    caps: Floats,
    reach_kw: float,
    region: float,
    trials: Ints,
    rng: np.random.Generator,
) -> Floats:
    """Search for each month's cheapest grid import caps, and update `caps` in place.

    Returns the import limit in kW in each time step. `caps` has a row, and `trials` a number of
    trials, for each single-month stretch. Each trial is priced by the cheapest path under its caps.
    """
    edges, count = demands.edges, caps.shape[1]
    limits, unrecorded = np.empty(edges[-1]), np.empty((0, 0, 0))
    start, scratch = exact.first_curve(problem), exact.first_curve(problem)
    gains = np.empty(count)
    paid = np.zeros((12, count))  # A record that begins within a month may also end within it.
    for stretch in range(len(caps)):
        first, end, month = edges[stretch], edges[stretch + 1], demands.months[stretch]
        own, covers, best = limits[first:end], demands.covers, caps[stretch]
        applies = np.array([covers[first:end, charge].any() for charge in range(count)])
        fullest = start.lowest_kwh + start.widths[: start.count].sum()
        worth = problem.steps[BUY, first:end].min() * problem.plant.charge_kw_per_kwh
        best_cost, trial = np.inf, best.copy()
        width, contraction = reach_kw * region, (_LAST_REGION / region) ** (1.5 / trials[stretch])
        for done in range(trials[stretch]):
            moved = -1
            if done < 2:  # The start itself, and then with all its caps lower.
                trial[:] = best - done * width
            else:
                moved = _draw(trial, best, applies, width, rng)
            for charge in range(count):
                trial[charge] = max(trial[charge], paid[month, charge]) * applies[charge]
            _raise_until_held(problem, pieces, covers, first, fullest, trial, moved, own, gains)
            _lower_to_limits(trial, covers[first:end], own, paid[month])
            curve = exact.advance(
                problem, pieces, exact.copied(start, scratch), first, own, unrecorded
            )
            cost = exact.cheapest(curve, worth)[1] + _demand_cost(demands, month, trial)
            width *= contraction if done else 1.0
            if cost < best_cost:
                if done:  # The region is restored to twice a move that succeeds.
                    width = max(width, 2 * np.abs(trial - best).max())
                best[:], best_cost = trial, cost
        if best_cost == np.inf:
            best[:] = 1e30
        _raise_until_held(problem, pieces, covers, first, fullest, best, -1, own, gains)
        start = exact.advance(problem, pieces, start, first, own, unrecorded)
        paid[month] = best
    return limits


@inlined
def _draw(
    trial: Floats, centre: Floats, applies: Bools, width: float, rng: np.random.Generator
) -> int:
    """Fill `trial` with random grid import caps within `width` of the caps `centre`.

    Returns the index of the cap that moved, or -1 if several move. Caps that overlap are often
    equal at the optimum, so some trials move several by the same amount.
    """
    kind, shared = rng.random(), 2 * rng.random() - 1
    picked = np.flatnonzero(applies)[int(rng.random() * applies.sum())] if applies.any() else -1
    for charge in range(len(trial)):
        move = 2 * rng.random() - 1
        if kind < 0.4:
            move = move if charge == picked else 0.0
        elif kind < 0.6:
            move = shared if rng.random() < 0.7 else 0.0
        trial[charge] = centre[charge] + width * move
    return picked if kind < 0.4 else -1
