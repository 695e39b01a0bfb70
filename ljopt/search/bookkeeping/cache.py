"""A cache of the outcomes of evaluated points, so that no point is evaluated twice."""

import numpy as np

from ljopt.arrays import Floats
from ljopt.search.bookkeeping.trials import Trials
from ljopt.search.space import Space

# Points with a continuous variable recur only soon after one another, as a region collapses. The
# cache keeps at least _RECENT_POINTS of them, or fewer if they would exceed _RECENT_NUMBERS floats.
_RECENT_POINTS, _RECENT_NUMBERS = 25_000, 10**6
_ATTEMPTS = 12


class EvaluationCache:
    """Outcomes of evaluated points, looked up by the points' keys.

    Vertices (points with every continuous variable on a bound) are kept for good, because searches
    often return to them. Other points are kept only while they are recent.
    """

    def __init__(self, space: Space) -> None:
        self._space = space
        self._vertices: dict[bytes, bytes] = {}
        self._recent: dict[bytes, bytes] = {}
        self._older: dict[bytes, bytes] = {}
        self._limit = min(_RECENT_POINTS, _RECENT_NUMBERS // max(space.size, 1))
        self._enumerated = 0
        self.is_complete = False
        """Whether every point of a discrete search space has already been evaluated."""

    def are_new(self, keys: list[bytes]) -> bool:
        """Whether all the keys are distinct, and none of them is in the cache."""
        distinct = set(keys)
        return (
            len(distinct) == len(keys)
            and self._recent.keys().isdisjoint(distinct)
            and self._older.keys().isdisjoint(distinct)
            and self._vertices.keys().isdisjoint(distinct)
        )

    def recall(self, key: bytes) -> Floats | None:
        """The cached objective value and violations of a point, or None if it is not cached."""
        found = self._recent.get(key) or self._older.get(key) or self._vertices.get(key)
        return None if found is None else np.frombuffer(found)

    def store(self, keys: list[bytes], trials: Trials) -> None:
        """Add the outcomes of `trials` to the cache, under their points' `keys`."""
        outcomes = np.ascontiguousarray(trials.outcomes())
        rows = outcomes.view(f"V{8 * outcomes.shape[1]}").ravel().tolist()
        self._recent.update(zip(keys, rows, strict=True))
        if len(self._recent) >= self._limit and self._space.count == np.inf:
            self._forget_older()
        elif len(self._recent) >= self._space.count:  # Relaxed integers may lie between levels.
            self.is_complete = self._first_untried() == self._space.count

    def _first_untried(self) -> int:
        """Index of a discrete space's first untried point, or its point count if all are tried."""
        space = self._space
        while self._enumerated < space.count:
            if self.recall(space.keys(space.point_at_index(self._enumerated))[0]) is None:
                break
            self._enumerated += 1
        return self._enumerated

    def _forget_older(self) -> None:
        """Evict the older half of the cached points, except corners of the search space.

        A corner, or vertex, has every continuous variable on a bound.
        """
        keys = list(self._older)
        for row in np.flatnonzero(self._space.are_vertex_keys(keys)):
            self._vertices[keys[row]] = self._older[keys[row]]
        self._older, self._recent = self._recent, {}

    def untried(
        self, count: int, centre: Floats, taken: list[bytes], rng: np.random.Generator
    ) -> Floats:
        """Up to `count` untried points, mostly near `centre`, whose keys are not in `taken`.

        There are fewer only if the space holds no more.
        """
        space, found = self._space, dict[bytes, Floats]()
        excluded = set(taken)

        def consider(points: Floats) -> None:
            for key, point in zip(space.keys(points), points, strict=True):
                if len(found) < count and key not in excluded and self.recall(key) is None:
                    found[key] = point

        for attempt in range(1, _ATTEMPTS + 1):
            shares = 1e-3 ** (rng.random((2 * count, 1)) * (1 - attempt / _ATTEMPTS))
            radius = np.maximum(shares * space.width, 0.75 * space.discrete)
            low, high = space.clip(centre - radius), space.clip(centre + radius)
            consider(space.snap(rng.uniform(low, high)))
            if len(found) == count:
                break
        if len(found) < count and space.count < np.inf:  # Enumerate what sampling missed.
            for number in range(self._first_untried(), int(space.count)):
                consider(space.point_at_index(number))
                if len(found) == count:
                    break
        return np.reshape(list(found.values()), (len(found), space.size))
