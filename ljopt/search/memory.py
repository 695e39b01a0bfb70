"""Answering from memory in a small discrete space, where a search often revisits its points."""

import numpy as np

from ljopt.arrays import Floats
from ljopt.search.space import Space
from ljopt.search.trials import Stage, Trials

_MOST_POINTS = 100_000
# After this many draws with nothing new, known points are asked again, so that a budget still ends.
_MOST_DRAWS = 6


def is_small(space: Space) -> bool:
    return bool(space.discrete.all() and np.log(space.width).sum() <= np.log(_MOST_POINTS))


class Memory:
    """A stage that asks only for those of another's points that have not been tried."""

    def __init__(self, space: Space, stage: Stage) -> None:
        self.space, self.stage = space, stage
        self._outcomes: dict[bytes, Floats] = {}
        self._drawn = np.zeros((0, space.size))
        self._keys: list[bytes] = []
        self._asked: dict[bytes, int] = {}

    @property
    def finished(self) -> bool:
        return self.stage.finished

    def draw(self, rng: np.random.Generator) -> Floats:
        for attempt in range(1, _MOST_DRAWS + 1):
            self._drawn = self.stage.draw(rng)
            self._keys = [row.tobytes() for row in self.space.snap(self._drawn).astype(np.int64)]
            rows = {key: row for row, key in enumerate(self._keys)}
            self._asked = {key: row for key, row in rows.items() if key not in self._outcomes}
            if self._asked or attempt == _MOST_DRAWS:
                break
            self._answer()
        self._asked = self._asked or rows
        return self._drawn[list(self._asked.values())]

    def learn(self, trials: Trials) -> None:
        outcomes = np.column_stack([trials.values, trials.violations])
        self._outcomes.update(zip(self._asked, outcomes, strict=True))
        self._answer()

    def _answer(self) -> None:
        outcomes = np.array([self._outcomes[key] for key in self._keys])
        self.stage.learn(Trials(self._drawn, outcomes[:, 0], outcomes[:, 1:]))
