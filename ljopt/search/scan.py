"""Moves of one variable at a time, over its whole range.

A descent cannot leave a basin. These moves can, wherever variables act more or less apart.
"""

import numpy as np

from ljopt.arrays import Floats
from ljopt.search.ranking import FeasibilityFirst, Ranking
from ljopt.search.space import Space
from ljopt.search.trials import Trials

_GOLDEN = (5**0.5 - 1) / 2
# The shortest and longest hop, as shares of a variable's range.
_SHORTEST, _LONGEST = 0.01, 0.3
# Fruitless tries of each variable before giving up: at first, and once a try has succeeded.
_PATIENCE = (50, 150)


class Scan:
    def __init__(self, space: Space, start: Trials, points: int) -> None:
        self.space, self.best, self.points = space, start, points
        self.left_basin = self.finished = False
        self._ranking: Ranking | None = None
        self._drawn = self._fruitless = 0
        self._phase: Floats | None = None

    def draw(self, rng: np.random.Generator) -> Floats:
        """Each variable in turn takes a value from anywhere in its range, or a hop from its own."""
        space, centre = self.space, self.space.snap(self.best.points[0])
        if self._phase is None:
            self._phase = rng.random(space.size)
        turns, columns = np.divmod(self._drawn + np.arange(self.points), space.size)
        self._drawn += self.points
        # The golden ratio spreads the values evenly, however many there turn out to be.
        shares = (self._phase[columns] + _GOLDEN * (turns // 2)) % 1
        width, discrete = space.width[columns], space.discrete[columns]
        anywhere = space.low[columns] - discrete / 2 + shares * width
        hop = width * _LONGEST * (_SHORTEST / _LONGEST) ** np.abs(2 * shares - 1)
        near = centre[columns] + np.sign(shares - 0.5) * np.maximum(hop, discrete)
        points = np.tile(centre, (self.points, 1))
        points[np.arange(self.points), columns] = np.where(turns % 2, near, anywhere)
        return space.clip(points)

    def learn(self, trials: Trials) -> None:
        if self._ranking is None:
            self._ranking = FeasibilityFirst(trials) if trials.violations.size else Ranking()
        scores = self._ranking.scores(trials)
        self._fruitless += self.points
        row = scores.argmin()
        if scores[row] < self._ranking.scores(self.best)[0]:
            distance = np.abs(trials.points[row] - self.best.points[0]) / self.space.width
            if distance.max() > _SHORTEST:
                self._fruitless, self.left_basin = 0, True
            self.best = trials.row(row)
        patience = _PATIENCE[self.left_basin] * self.space.size
        self.finished = self._fruitless >= patience or self._drawn > 10 * patience
