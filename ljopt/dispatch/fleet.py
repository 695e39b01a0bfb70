"""Several generators: which of them run, and how they share the load.

Combination n holds the generators whose bits are set in n. Those that run each give their minimum
load, and the same share of the rest of their rating.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.dispatch import lanes
from ljopt.dispatch.compiled import inlined
from ljopt.dispatch.lanes import Lanes, least, most, spread, where
from ljopt.equipment.generator import Generator

# A kW that a combination lacks outweighs any difference of fuel.
_L_PER_LACKING_KW = 1e6


def combinations(generators: Sequence[Generator]) -> Iterator[PerDesign]:
    """Four rows for each: its rating, its minimum load, its fuel there, and that of each kW
    more."""
    for number in range(1, 2 ** len(generators)):
        own = [generator for bit, generator in enumerate(generators) if number >> bit & 1]
        rating, lowest = sum(g.size for g in own), sum(g.size * g.min_load_fraction for g in own)
        at_lowest = sum(g.fuel_l(g.size * g.min_load_fraction, 1) for g in own)
        at_rating = sum(g.fuel_l(g.size, 1) for g in own)
        slope = (at_rating - at_lowest) / np.maximum(rating - lowest, 1e-12)
        # Of two that burn the same, the smaller is chosen.
        yield from (rating, lowest, at_lowest + 1e-9 * rating, slope)


@inlined
def commit(sets: Floats, needed_kw: Lanes, wanted_kw: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The rating, minimum load and number of the thriftiest combination that is large enough."""
    best, rating, lowest, number = spread(np.inf), spread(0.0), spread(0.0), spread(0.0)
    for index in range(len(sets) // 4):
        size, floor = lanes.load(sets, 4 * index), lanes.load(sets, 4 * index + 1)
        above = most(least(wanted_kw, size) - floor, 0.0)
        fuel = lanes.load(sets, 4 * index + 2) + above * lanes.load(sets, 4 * index + 3)
        score = fuel + most(needed_kw - size, 0.0) * _L_PER_LACKING_KW
        better = (score < best) & (size > 0.0)
        best, number = where(better, score, best), where(better, index + 1.0, number)
        rating, lowest = where(better, size, rating), where(better, floor, lowest)
    return rating, lowest, number


@inlined
def count(tallies: Floats, committed: Lanes, running: Lanes, loading: Lanes) -> None:
    """Add to two rows for each generator: its running, and that times its loading."""
    for bit in range(len(tallies) // 2 - 1, -1, -1):
        is_on = committed > (1 << bit) - 0.5
        committed, share = (
            where(is_on, committed - (1 << bit), committed),
            where(is_on, running, 0.0),
        )
        lanes.store(tallies, 2 * bit, lanes.load(tallies, 2 * bit) + share)
        lanes.store(tallies, 2 * bit + 1, lanes.load(tallies, 2 * bit + 1) + share * loading)


def output_of(generator: Generator, running: PerDesign, loaded: PerDesign) -> PerDesign:
    """From the two sums that `count` keeps."""
    least_share = generator.min_load_fraction
    return generator.size * (least_share * running + (1 - least_share) * loaded)
