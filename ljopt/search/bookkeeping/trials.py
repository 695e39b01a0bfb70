"""Evaluated points (trials), the protocols of the stages that draw them, and the best so far."""

from math import inf
from typing import NamedTuple, Protocol

import numpy as np
import scipy

from ljopt.arrays import Bools, Floats, Ints

_HISTORY_ROWS = 1000


class Trials(NamedTuple):
    """A set of evaluated points, with their objective values and constraint violations.

    Each row is one point, in internal coordinates. An objective value that was not finite is stored
    as infinity.
    """

    points: Floats
    values: Floats
    violations: Floats
    """Constraint violations, a column for each: above zero if broken, negative for slack."""

    def row(self, index: int | np.integer) -> "Trials":
        """The single trial at `index`, as a `Trials` of one row."""
        return self.rows(slice(index, index + 1))

    def rows(self, rows: slice | Bools | Ints) -> "Trials":
        """The trials selected by a slice, a mask or an array of indices."""
        return Trials(self.points[rows], self.values[rows], self.violations[rows])

    def joined(self, later: "Trials") -> "Trials":
        """A new set of trials that has the rows of this one and then those of `later`."""
        return Trials(*map(np.concatenate, zip(self, later, strict=True)))

    def outcomes(self) -> Floats:
        """An array with a row for each point: its objective value, then its violations."""
        return np.concatenate((self.values[:, None], self.violations), axis=1)

    def with_padded_violations(self, count: int) -> "Trials":
        """A copy of the trials with `count` columns of zeros appended to the violations."""
        return self._replace(violations=np.pad(self.violations, ((0, 0), (0, count))))

    @staticmethod
    def from_outcomes(points: Floats, outcomes: Floats) -> "Trials":
        """Build trials from points and an array whose rows are a value and then violations."""
        return Trials(points, outcomes[:, 0], outcomes[:, 1:])

    @staticmethod
    def from_rows(points: Floats, rows: list[Floats], n_violations: int = 0) -> "Trials":
        """Build trials from points and a list of outcome rows, padding short rows with zeros."""
        width = max(1 + n_violations, *map(len, rows))
        rows = [row if len(row) == width else np.pad(row, (0, width - len(row))) for row in rows]
        return Trials.from_outcomes(points, np.array(rows))


def trials_of(points: Floats, values: Floats, violations: Floats) -> Trials:
    """Build trials from raw outcomes. Non-finite values and NaN violations become infinity."""
    if violations.shape[1]:
        violations = np.where(np.isnan(violations), np.inf, violations)
    return Trials(points, np.where(np.isfinite(values), values, np.inf), violations)


class Stage(Protocol):
    """One phase of a search, which draws batches of points and learns from their outcomes."""

    @property
    def finished(self) -> bool:
        """Whether the stage has no more points to draw."""

    def draw(self, rng: np.random.Generator) -> Floats:
        """The next points to try, within the bounds, and not yet rounded."""

    def learn(self, trials: Trials) -> None:
        """Update the stage with the outcomes of all the points that it last drew."""


class Variant(Stage, Protocol):
    """Interface of a whole search algorithm, which draws points and learns from their results.

    It is a `Stage` that also accepts points that it did not draw itself.
    """

    def adopt(self, trials: Trials) -> None:
        """Update the search with evaluated points that it did not draw itself."""


class Best:
    """The best trial so far: the lowest feasible one, or else the least infeasible."""

    def __init__(self) -> None:
        self.trial: Trials | None = None
        self.value, self.violation = inf, inf
        self.history: list[tuple[int, float, float]] = []
        """Evaluation count, value and violation at each improvement, thinned once it is long."""
        self._key = (inf, inf)

    def offer(self, trials: Trials, evaluations_before: int = 0, are_counted: bool = True) -> bool:
        """Keep the best of `trials` if it beats the best so far, and return whether it did.

        `are_counted` is false for outcomes from a cache, which add no evaluations to the history.
        """
        values = trials.values
        if trials.violations.shape[1]:
            worst = trials.violations.max(axis=1, initial=0)
            ranked, failed = worst, values == inf
            if np.count_nonzero(failed):
                ranked = np.where(failed & (worst == 0), inf, worst)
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
        count = evaluations_before + int(row) + 1 if are_counted else max(evaluations_before, 1)
        self.history.append((count, self.value, violation))
        self.history = thin_history(self.history)
        return True

    @property
    def is_feasible(self) -> bool:
        """Whether the best trial meets every constraint and has a finite value."""
        return self._key[0] == 0


class NoisyBest(Best):
    """A noisy search's best point, with its value estimated as the mean of repeated evaluations."""

    def __init__(self) -> None:
        super().__init__()
        self.standard_error = inf
        self.error_margin = inf
        """How far the true value may lie above the estimated mean, at 99.9% confidence."""

    @staticmethod
    def from_single_evaluation(best: Best) -> "NoisyBest":
        """A copy of `best` as an estimate from one evaluation, with infinite standard error."""
        noisy_best = NoisyBest()
        vars(noisy_best).update(vars(best))
        return noisy_best

    def updated_with(self, repeats: Trials, evaluations: int) -> "NoisyBest":
        """A new `NoisyBest` whose value is the mean of `repeats`, evaluations of one point.

        The history of improvements is carried over. Evaluations that failed are left out, unless
        all did.
        """
        succeeded = (repeats.outcomes() < inf).all(axis=1)
        outcomes = repeats.outcomes()[succeeded] if succeeded.any() else repeats.outcomes()[:1]
        # Summing many equal numbers would add a rounding error to a constraint that has no noise.
        is_constant = (outcomes == outcomes[0]).all(axis=0)
        mean = np.where(is_constant, outcomes[0], outcomes.mean(axis=0))
        new, count = NoisyBest(), len(outcomes)
        new.history = self.history.copy()
        new.offer(Trials.from_outcomes(repeats.points[:1], mean[None]), evaluations - 1)
        if count > 1:
            new.standard_error = float(outcomes[:, 0].std(ddof=1)) / count**0.5
            new.error_margin = float(scipy.special.stdtrit(count - 1, 0.999)) * new.standard_error
        return new


def thin_history(history: list[tuple[int, float, float]]) -> list[tuple[int, float, float]]:
    """Shorten a search's history of improvements to a log-spaced sample if over 1,000 rows."""
    if len(history) <= _HISTORY_ROWS:
        return history
    counts = np.array([row[0] for row in history])
    marks = np.geomspace(counts[0], counts[-1], _HISTORY_ROWS // 2)
    rows = np.searchsorted(counts, marks.round(), side="right") - 1
    return [history[row] for row in np.unique(rows)]
