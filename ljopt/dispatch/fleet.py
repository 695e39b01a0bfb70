"""Unit commitment: which generators run, for how long, and how they share the load.

Combination n holds the generators whose bits are set in n. Each running generator gives its minimum
load, plus the same fraction of the rest of its rating.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ljopt.arrays import PerDesign
from ljopt.dispatch.lanes import (
    Lanes,
    Table,
    broadcast,
    maximum,
    minimum,
    where,
)
from ljopt.equipment.generator import Generator

# Penalties: a kW of deficit outweighs any difference in cost, and a run cut short any deficit.
_PER_DEFICIT_KW, _PER_SHORT_RUN = 1e6, 1e30
TIE_BREAK = 1e-9
"""Cost added per rated kW, so that the smaller of two equally cheap generator sets is chosen."""

# The rows that each generator has in `Fleet.units`. The first three are sums over steps.
UNIT_ROWS = 6
RUNNING, LOADED, STARTS, RUN_STEPS, MIN_RUN_STEPS, START_COST = range(UNIT_ROWS)


class Fleet(NamedTuple):
    """Tables of generator ratings, costs and cumulative use, for designs simulated together."""

    size: int
    """Number of generators in each design."""
    sets: Table
    """Rating, minimum load and costs of each generator combination, from `combinations`."""
    units: Table
    """Table of each generator's cumulative use, minimum run time and start cost.

    Each generator has `UNIT_ROWS` rows. `commit` reads the table only with `history`.
    """


class Commitment(NamedTuple):
    """The combination of generators that would run in a step."""

    rating_kw: Lanes
    lowest_kw: Lanes
    number: Lanes
    cost: Lanes
    """Hourly cost of running the chosen generators, plus a cost for any shortfall.

    The shortfall is the wanted power that these generators cannot supply.
    """


def combinations(
    generators: Sequence[Generator], prices: Sequence[tuple[PerDesign, PerDesign]]
) -> Iterator[PerDesign]:
    """Yield the rating, minimum load and two running costs of each combination of generators.

    The four table rows are its rating in kW, its minimum load in kW, its hourly cost at that load,
    and its cost per further kWh. `prices` holds each generator's cost per kWh and per running hour,
    in money or in litres.
    """
    for number in range(1, 2 ** len(generators)):
        own = [
            pair
            for bit, pair in enumerate(zip(generators, prices, strict=True))
            if number >> bit & 1
        ]
        rating = sum(g.size for g, _ in own)
        lowest = sum(g.size * g.min_load_fraction for g, _ in own)
        at_lowest = sum(kwh * (g.size * g.min_load_fraction) + hour for g, (kwh, hour) in own)
        at_rating = sum(kwh * g.size + hour for g, (kwh, hour) in own)
        slope = (at_rating - at_lowest) / np.maximum(rating - lowest, 1e-12)
        yield from (rating, lowest, at_lowest + TIE_BREAK * rating, slope)


def _unit_row(units: Table, bit: int, row: int) -> Lanes:
    return units.load(UNIT_ROWS * bit + row)


def _steps_owed(units: Table, bit: int) -> Lanes:
    """Steps left of one generator's minimum run time; 0 or less if it is free to stop."""
    run = _unit_row(units, bit, RUN_STEPS)
    return where(run > 0.0, _unit_row(units, bit, MIN_RUN_STEPS) - run, 0.0)


def steps_owed(fleet: Fleet) -> Lanes:
    """Largest number of steps that any generator has left of its minimum run time."""
    owed = broadcast(0.0)
    for bit in range(fleet.size):
        owed = maximum(owed, _steps_owed(fleet.units, bit))
    return owed


def commit(
    fleet: Fleet, needed_kw: Lanes, wanted_kw: Lanes, worth: Lanes, history: bool
) -> Commitment:
    """Choose the cheapest combination of generators that is large enough for `needed_kw`.

    Each kW of `wanted_kw` that a combination cannot give costs `worth`. With `history`, generators
    that are within their minimum run time stay on, and each start adds to the cost.
    """
    best = broadcast(np.inf)
    chosen = Commitment(broadcast(0.0), broadcast(0.0), broadcast(0.0), broadcast(np.inf))
    sets, units = fleet.sets, fleet.units
    for index in range(2**fleet.size - 1):
        size, floor = sets.load(4 * index), sets.load(4 * index + 1)
        above = maximum(minimum(wanted_kw, size) - floor, 0.0)
        cost = sets.load(4 * index + 2) + above * sets.load(4 * index + 3)
        cost = cost + worth * maximum(wanted_kw - size, 0.0)
        penalty = maximum(needed_kw - size, 0.0) * _PER_DEFICIT_KW
        if history:
            for bit in range(fleet.size):
                if (index + 1) >> bit & 1:
                    is_on = _unit_row(units, bit, RUN_STEPS) > 0.0
                    cost = cost + where(is_on, 0.0, _unit_row(units, bit, START_COST))
                else:
                    penalty = where(_steps_owed(units, bit) > 0.0, _PER_SHORT_RUN, penalty)
        better = (cost + penalty < best) & (size > 0.0)
        best = where(better, cost + penalty, best)
        chosen = Commitment(
            where(better, size, chosen.rating_kw),
            where(better, floor, chosen.lowest_kw),
            where(better, index + 1.0, chosen.number),
            where(better, cost, chosen.cost),
        )
    return chosen


def _highest_bit(number: Lanes, bit: int) -> tuple[Lanes, Lanes]:
    """Return whether bit number `bit` of `number` is set, and `number` with that bit cleared.

    No bit above `bit` may be set.
    """
    is_set = number > (1 << bit) - 0.5
    return is_set, where(is_set, number - (1 << bit), number)


def may_stop(fleet: Fleet, number: Lanes) -> Lanes:
    """1 if every running generator has completed its minimum run time, and otherwise 0.

    `number` has one bit set for each generator that is running.
    """
    free, units = broadcast(1.0), fleet.units
    for bit in reversed(range(fleet.size)):
        is_on, number = _highest_bit(number, bit)
        is_short = _unit_row(units, bit, MIN_RUN_STEPS) > _unit_row(units, bit, RUN_STEPS)
        free = where(is_on & is_short, 0.0, free)
    return free


def count(fleet: Fleet, number: Lanes, running: Lanes, loading: Lanes, runs_on: Lanes) -> None:
    """Record one time step in each generator's running totals.

    The totals are running time, loading, starts and the length of the current run.

    `runs_on` is 0 if all the generators stop within the step.
    """
    units = fleet.units
    for bit in reversed(range(fleet.size)):
        is_on, number = _highest_bit(number, bit)
        share, run, row = (
            where(is_on, running, 0.0),
            _unit_row(units, bit, RUN_STEPS),
            UNIT_ROWS * bit,
        )
        started = where((share > 0.0) & (run < 0.5), 1.0, 0.0)
        units.add(row + RUNNING, share)
        units.add(row + LOADED, share * loading)
        units.add(row + STARTS, started)
        units.store(row + RUN_STEPS, where(share * runs_on > 0.0, run + 1.0, 0.0))


def summed_output_kw(generator: Generator, running: PerDesign, loaded: PerDesign) -> PerDesign:
    """Sum of one generator's output in kW over all time steps.

    `running` is the number of steps in which the generator ran, and `loaded` is the sum of its
    loading in those steps. Loading is 0 at minimum load, and 1 at the rating.
    """
    min_fraction = generator.min_load_fraction
    return generator.size * (min_fraction * running + (1 - min_fraction) * loaded)
