"""A batch of drawn points awaiting their outcomes, which may arrive in parts and in any order."""

import numpy as np

from ljopt.arrays import Floats, Ints
from ljopt.search.bookkeeping.cache import EvaluationCache
from ljopt.search.bookkeeping.trials import Trials
from ljopt.search.space import Space


class PendingBatch:
    """A batch of sampled points that is being evaluated, with the results received so far.

    If several rows round to the same point, only the first is evaluated.
    """

    def __init__(
        self, space: Space, drawn: Floats, points: Floats, cache: EvaluationCache | None
    ) -> None:
        """Set up a batch from the points as sampled (`drawn`) and as rounded (`points`).

        Without a `cache`, every row is evaluated, including duplicates.
        """
        self.drawn, self.points, self.keys = drawn, points, space.keys(points)
        self.waiting: Ints = np.arange(len(points))
        """Indices of the batch's rows that have yet to be evaluated."""
        self._known: dict[int, Floats] = {}
        self._first_rows: list[int] | None = None
        if cache and not cache.are_new(self.keys):
            first: dict[bytes, int] = {}
            self._first_rows = [first.setdefault(key, row) for row, key in enumerate(self.keys)]
            self.waiting = np.array(list(first.values()), dtype=int)
            self.recall(cache)
        self._whole: Trials | None = None

    def answer(self, rows: Ints, trials: Trials, may_differ: bool = False) -> None:
        """Store the evaluated `trials` as the results of this batch's pending `rows`.

        With `may_differ`, the evaluated points may be edited ones, which replace those drawn.
        """
        if may_differ and (edited := (trials.points != self.points[rows]).any(axis=1)).any():
            self.drawn = self.drawn.copy()
            self.drawn[rows[edited]] = trials.points[edited]
        if len(rows) == len(self.points) and not may_differ:
            self._whole = Trials(self.drawn, trials.values, trials.violations)
        else:
            self._known.update(zip(rows.tolist(), trials.outcomes(), strict=True))
        self.drop(rows)

    def recall(self, cache: EvaluationCache) -> None:
        """Look up the batch's unevaluated points in `cache`, and record any outcomes found."""
        recalled = ((row, cache.recall(self.keys[row])) for row in self.waiting.tolist())
        known = {row: outcome for row, outcome in recalled if outcome is not None}
        self._known.update(known)
        self.waiting = np.array([x for x in self.waiting.tolist() if x not in known], dtype=int)

    def drop(self, rows: Ints) -> None:
        """Stop waiting for the given rows. A row left with no outcome will rank last."""
        if len(rows) == len(self.waiting):
            self.waiting = self.waiting[:0]
        else:
            self.waiting = self.waiting[~np.isin(self.waiting, rows)]

    def trials(self, n_violations: int) -> Trials:
        """All the batch's points as they were drawn, before rounding, with their outcomes."""
        if self._whole:
            return self._whole
        dropped = np.full(1 + n_violations, np.inf)
        rows = self._first_rows or range(len(self.points))
        return Trials.from_rows(
            self.drawn, [self._known.get(row, dropped) for row in rows], n_violations
        )
