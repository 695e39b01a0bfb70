"""Steps taken from the differences within a kept crowd of points, as in differential evolution.

A descent soon settles its discrete variables. A crowd keeps many of their combinations alive, and
a difference between two good points tends to lie along the grid and the valley alike. The rule is
best/1/bin of Storn and Price (1997).
"""

import numpy as np

from ljopt.arrays import Floats
from ljopt.search.ranking import FeasibilityFirst, Ranking, Scores
from ljopt.search.space import Space
from ljopt.search.trials import Trials

_CROSSOVER = 0.7
_MOST_MEMBERS = 100


class Crowd:
    def __init__(self, space: Space, points: int) -> None:
        self.space, self.points = space, points
        self.size = max(min(10 * space.size, _MOST_MEMBERS), points)
        self.finished = False
        self._members = np.zeros((0, space.size))
        self._scores: Scores = np.zeros(0)
        self._ranking = Ranking()
        self._rows = np.arange(points)
        self._fruitless = 0

    def draw(self, rng: np.random.Generator) -> Floats:
        space, members, count = self.space, self._members, self.points
        if not len(members):
            return space.uniform(rng, self.size)
        first, gap = rng.integers([[0], [1]], self.size, (2, count))
        difference = members[first] - members[(first + gap) % self.size]
        moved = members[self._scores.argmin()] + rng.uniform(0.5, 1, (count, 1)) * difference
        crosses = rng.random(moved.shape) < _CROSSOVER
        crosses[np.arange(count), rng.integers(space.size, size=count)] = True
        points = np.where(crosses, moved, members[self._rows])
        outside = np.abs(points - space.clip(points)) > space.discrete / 2
        return space.clip(np.where(outside, space.uniform(rng, count), points))

    def learn(self, trials: Trials) -> None:
        if not len(self._members):
            self._ranking = FeasibilityFirst(trials) if trials.violations.size else Ranking()
            self._members, self._scores = trials.points.copy(), self._ranking.scores(trials).copy()
            return
        scores, rows = self._ranking.scores(trials), self._rows
        self._fruitless = 0 if scores.min() < self._scores.min() else self._fruitless + len(rows)
        kept = scores <= self._scores[rows]
        self._members[rows[kept]], self._scores[rows[kept]] = trials.points[kept], scores[kept]
        self._rows = (rows + len(rows)) % self.size
        levels = self.space.snap(self._members)[:, self.space.discrete]
        agreed = (levels == levels[self._scores.argmin()]).all(axis=1).mean() > 0.7
        self.finished = bool(agreed) or self._fruitless > 25 * self.size
