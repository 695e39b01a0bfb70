"""Rounding that stops different restarts of a search from evaluating the same point.

Each restart has its own very fine lattice of allowed values.
"""

import numpy as np

from ljopt.arrays import Floats
from ljopt.search.space import Log, Space

# A log scale's values have 13 digits, so its coordinates must differ by this much to differ at all.
_LOG_SPACING = 2.0**-40


class RestartLattice:
    """The values of each continuous variable that one restart, and no other, may evaluate.

    Steps calculated from a model can take two restarts to exactly the same optimum, and restarts
    cannot share points while they run. Their lattices interleave at the scale of rounding error, so
    they coincide only at vertices, whose outcomes they share.
    """

    def __init__(self, space: Space, number: int, restarts: int) -> None:
        is_log = [isinstance(space.variables[i], Log) for i in space.free]
        largest = np.maximum(np.abs(space.low), np.abs(space.high))
        spacing = np.where(is_log, _LOG_SPACING, np.spacing(largest))
        # With a power of two, the sums below are exact, and restart 0 gets the round numbers.
        self._period = spacing * 2 ** (restarts - 1).bit_length()
        self._offset, self._space = spacing * number, space

    def snap(self, points: Floats, start: Floats) -> Floats:
        """Round continuous variables to the nearest values that this restart may evaluate.

        Discrete variables, values on a bound and the point `start` stay as they are.
        """
        space = self._space
        moved = np.rint((points - self._offset) / self._period) * self._period + self._offset
        stays = space.discrete | (points == space.low) | (points == space.high)
        stays = stays | (points == start).all(axis=1, keepdims=True)
        return np.where(stays, points, space.clip(moved))
