"""Final refinement of a search's best point by local search.

A local descent is followed by moves of discrete variables by one level.
"""

import numpy as np

from ljopt.arrays import Floats
from ljopt.search.bookkeeping.trials import Best, Stage, Trials
from ljopt.search.space import Space
from ljopt.search.stages.discrete.moves import nearby_levels
from ljopt.search.stages.discrete.relaxation import UnitSearch
from ljopt.search.stages.local.sqp import LocalDescent


class Polish:
    """The final stage of a search, which refines the best point by local search.

    It uses a gradient-based descent, and moves discrete variables one level at a time. It then runs
    `other_starts` more local descents. They start at nearby levels of the discrete variables or, if
    there are none, at random points.
    """

    def __init__(self, space: Space, best: Best, other_starts: int) -> None:
        """Queue the local searches that will refine the best point.

        `best` tracks the best point of the whole search, and the engine keeps it up to date.
        """
        self._space, self._best = space, best
        self._queue = ["units"] if space.has_discrete else []
        if not space.discrete.all():
            self._queue = ["best", *self._queue, *["other"] * other_starts]
        self._stage: Stage | None = None

    @property
    def finished(self) -> bool:
        return not self._queue and (self._stage is None or self._stage.finished)

    def draw(self, rng: np.random.Generator) -> Floats:
        if self._stage is None or self._stage.finished:
            self._stage = self._next_stage(self._queue.pop(0), rng)
        return self._stage.draw(rng)

    def learn(self, trials: Trials) -> None:
        assert self._stage
        self._stage.learn(trials)

    def _next_stage(self, kind: str, rng: np.random.Generator) -> Stage:
        assert self._best.trial
        space, start = self._space, self._best.trial.points[0]
        if kind == "units":
            return UnitSearch(space, start)
        if kind == "other" and space.has_discrete:
            start = nearby_levels(space, start, rng)
        elif kind == "other":
            start = space.uniform(rng, 1)[0]
        return LocalDescent(space, start, self._best, rng)
