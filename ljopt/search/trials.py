"""Points with their outcomes, and the record of the best of them."""

from math import inf
from typing import NamedTuple, Protocol

import numpy as np

from ljopt.arrays import Floats

_HISTORY_ROWS = 1000


class Trials(NamedTuple):
    """Points in the engine's coordinates, one a row. A value that was not finite is infinity."""

    points: Floats
    values: Floats
    violations: Floats
    """One column for each constraint: above zero where it is broken, and otherwise its slack."""

    def row(self, index: int | np.integer) -> "Trials":
        rows = slice(index, index + 1)
        return Trials(self.points[rows], self.values[rows], self.violations[rows])


def trials_of(points: Floats, values: Floats, violations: Floats) -> Trials:
    """Outcomes as a function gave them, with whatever is not a number ranked last."""
    if violations.shape[1]:
        violations = np.where(np.isnan(violations), np.inf, violations)
    return Trials(points, np.where(np.isfinite(values), values, np.inf), violations)


class Stage(Protocol):
    """One way of choosing points. A variant is a stage, and may be built of others."""

    @property
    def finished(self) -> bool: ...

    def draw(self, rng: np.random.Generator) -> Floats:
        """The next points to try, within the bounds, and not yet rounded."""

    def learn(self, trials: Trials) -> None:
        """Take in the outcomes of all the points last drawn."""


class Best:
    """The best trial so far: the lowest feasible one, or else the least infeasible."""

    def __init__(self) -> None:
        self.trial: Trials | None = None
        self.value, self.violation = inf, inf
        self.history: list[tuple[int, float, float]] = []
        """Evaluations, value and violation at each improvement; thinned when it grows long."""
        self._key = (inf, inf)

    def offer(self, trials: Trials, evaluations_before: int = 0) -> bool:
        """Keep the best of `trials` if it is an improvement, and say whether it was."""
        values = trials.values
        if trials.violations.shape[1]:
            worst = trials.violations.max(axis=1, initial=0)
            ranked = np.where((worst == 0) & (values == inf), inf, worst)
            row = np.lexsort((values, ranked))[0]
            violation, key = float(worst[row]), (float(ranked[row]), float(values[row]))
        else:
            row = values.argmin()
            value = float(values[row])
            violation, key = 0.0, (inf if value == inf else 0.0, value)
        if self.trial is not None and not key < self._key:
            return False
        self.trial, self._key = trials.row(row), key
        self.value, self.violation = key[1], violation
        self.history.append((evaluations_before + int(row) + 1, self.value, violation))
        self.history = thinned(self.history)
        return True

    @property
    def is_feasible(self) -> bool:
        return self._key[0] == 0


def thinned(history: list[tuple[int, float, float]]) -> list[tuple[int, float, float]]:
    """A long history, cut to rows spread evenly over the logarithm of the evaluations."""
    if len(history) <= _HISTORY_ROWS:
        return history
    counts = np.array([row[0] for row in history])
    marks = np.geomspace(counts[0], counts[-1], _HISTORY_ROWS // 2)
    rows = np.searchsorted(counts, marks.round(), side="right") - 1
    return [history[row] for row in np.unique(rows)]
