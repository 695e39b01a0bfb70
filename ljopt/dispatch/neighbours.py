"""Warm starts for the inner searches of a sizing run, from the nearest design already solved."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats

# Older designs are forgotten, since a search has moved on from them.
_MAX_KEPT = 2000


class Neighbour(NamedTuple):
    """An already solved design, from whose solution a new design's inner search can start."""

    solution: Floats
    """The best monthly limits on grid imports that were found for the neighbouring design."""
    distance: float
    """Relative difference in component sizes between an already solved design and a new design.

    It is the largest relative difference in any size, from 0 to 1.
    """


class Neighbours:
    """A cache of the grid import limits found for earlier designs, to warm-start similar designs.

    Solutions are looked up by component sizes. A warm start makes a result depend on what was
    solved before it. It therefore only guides an outer search, whose winner is solved again from
    cold.
    """

    def __init__(self) -> None:
        self._solved: dict[Hashable, tuple[Floats, list[Floats]]] = {}

    def add(self, problem: Hashable, sizes: Floats, solution: Floats) -> None:
        """Store the solution of the design with these `sizes`, to warm-start similar designs.

        `problem` is a key that is equal for designs that can share solutions.
        """
        known, solutions = self._solved.get(problem, (np.zeros((0, len(sizes))), []))
        self._solved[problem] = (
            np.vstack([known, sizes])[-_MAX_KEPT:],
            [*solutions, solution][-_MAX_KEPT:],
        )

    def nearest(self, problem: Hashable, sizes: Floats) -> Neighbour | None:
        """The solved design whose sizes are nearest to `sizes`, or None if none is solved yet."""
        if problem not in self._solved:
            return None
        known, solutions = self._solved[problem]
        scale = np.maximum(np.maximum(known, sizes), 1e-300)
        distances = (np.abs(known - sizes) / scale).max(axis=1, initial=0)
        latest = len(distances) - 1 - int(np.argmin(distances[::-1]))
        return Neighbour(solutions[latest], float(distances[latest]))
