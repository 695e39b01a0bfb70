"""Rules for ranking evaluated points, with or without constraints. A lower score is better.

A score under constraints is a complex number, because NumPy orders those by the real part and then
by the imaginary part. That gives the order "by violation, then by value".
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ljopt.arrays import Floats
from ljopt.search.bookkeeping.trials import Trials
from ljopt.search.options import Options

Scores: TypeAlias = NDArray[Any]
_HUGE = 1e100


def _lexicographic(first: Floats, second: Floats) -> Scores:
    """Complex scores that sort by `first`, with ties broken by `second`."""
    scores = np.empty(len(first), dtype=complex)
    scores.real, scores.imag = first, second
    return scores


def typical_deviations(columns: Floats) -> Floats:
    """Median absolute deviation of each column, ignoring zeros and huge values, or 1 if none."""
    typical = np.ones(columns.shape[1])
    for index, column in enumerate(columns.T):
        column = column[np.abs(column) < _HUGE]
        if len(column) and (distances := np.abs(column - np.median(column))).max() > 1 / _HUGE:
            typical[index] = np.median(distances[distances > 1 / _HUGE])
    return typical


class Ranking:
    """Ranks points by objective value alone. It is the base class of the constrained rankings."""

    def scores(self, trials: Trials) -> Scores:
        """A score for ranking each evaluated point in `trials`, where lower is better."""
        return trials.values

    def scores_with_centre(self, trials: Trials, centre: Trials) -> tuple[Scores, complex]:
        """Score the sampled `trials` and the current point `centre`; lower scores are better."""
        return self.scores(trials), self.scores(centre)[0]

    def observe(self, trials: Trials) -> None:
        """Update any statistics that the ranking keeps, before a batch is scored."""

    def shift(self, centre: Trials, share: float = 1.0) -> None:
        """Update any constraint penalties after the search has moved to the point `centre`.

        `share` is the fraction of a full update to apply.
        """


class FeasibilityFirst(Ranking):
    """Ranks points by total constraint violation, and then by objective value.

    Each violation is divided by its typical deviation in the first batch.
    """

    def __init__(self, first: Trials) -> None:
        self.scale = typical_deviations(first.violations)

    def scores(self, trials: Trials) -> Scores:
        total_violation = self._total_violation(trials)
        return _lexicographic(
            np.where((trials.values == np.inf) & (total_violation == 0), np.inf, total_violation),
            trials.values,
        )

    def _total_violation(self, trials: Trials) -> Floats:
        return np.asarray((trials.violations.clip(0, _HUGE) / self.scale).sum(axis=1))


class ShiftedPenalty(FeasibilityFirst):
    """Ranks points by Luus' shifted penalty function, which is an augmented Lagrangian.

    The function is `f + sum(weight * max(0, g - shift)^2)` (Luus 1996). It is kept in terms of the
    multipliers, `-2 * weight * shift`. Unless a weight is given, each weight follows the rule of
    Atamna, Auger and Hansen (2016), as in Dufossé and Hansen (2021).
    """

    def __init__(self, first: Trials, weight: float | None) -> None:
        super().__init__(first)
        self.size = max(first.points.shape[1], 1)
        self.adapts, self._step = weight is None, 2 ** (1 / np.sqrt(self.size))
        per_violation = 5 * typical_deviations(first.values[:, None]) / self.scale
        self.weights = (
            per_violation / self.scale if weight is None else np.full_like(self.scale, weight)
        )
        self.multipliers = np.zeros_like(self.scale)
        self._last: Trials | None = None
        self._min_violations = np.full_like(self.scale, np.inf)

    def observe(self, trials: Trials) -> None:
        self._min_violations = np.minimum(self._min_violations, trials.violations.min(axis=0))

    def scores(self, trials: Trials) -> Scores:
        failed, first = trials.values == np.inf, np.zeros(len(trials.values))
        if np.count_nonzero(failed):
            first[failed] = _HUGE**2 * (1 + self._total_violation(trials)[failed].clip(0, _HUGE))
        # Where a constraint is zero throughout its feasible side, as "no unmet load" is, a penalty
        # would approach from outside and never arrive. Its violation is ranked first.
        if np.count_nonzero(flat := self._min_violations == 0):
            first += (trials.violations[:, flat].clip(0, _HUGE) / self.scale[flat]).sum(axis=1)
        return _lexicographic(first, self._penalised(trials))

    def scores_with_centre(self, trials: Trials, centre: Trials) -> tuple[Scores, complex]:
        # One call takes half the time of two, on batches of the usual size.
        scores = self.scores(trials.joined(centre))
        return scores[:-1], scores[-1]

    def _penalised(self, trials: Trials) -> Floats:
        # The constant weight * shift^2 is left out, as it would swamp small differences in value.
        floors = np.maximum(self.multipliers / (-2 * self.weights), -_HUGE)
        clamped = np.maximum(np.minimum(trials.violations, _HUGE), floors)
        return np.asarray(
            trials.values + (clamped * (self.multipliers + self.weights * clamped)).sum(axis=1)
        )

    def shift(self, centre: Trials, share: float = 1.0) -> None:
        if not (centre.values[0] < _HUGE and max(centre.violations[0].tolist()) < _HUGE):
            return
        now = np.maximum(centre.violations[0], -_HUGE)
        if self.adapts and self._last is not None:
            if centre is self._last:
                is_underweighted = now != 0
            else:
                before = np.maximum(self._last.violations[0], -_HUGE)
                gain = abs(self._penalised(centre)[0] - self._penalised(self._last)[0])
                is_underweighted = 2 * self.weights * now**2 < 15 * gain / self.size
                is_underweighted |= 3.5 * np.abs(now - before) < np.abs(before)
            active = 2 * self.weights * now > -self.multipliers
            change = np.where(
                active, np.where(is_underweighted, self._step**0.25, 1 / self._step), 1
            )
            self.weights = np.minimum(np.maximum(self.weights * change, 1 / _HUGE), _HUGE)
        self._last = centre
        multipliers = self.multipliers + share * 2 * self.weights * now
        self.multipliers = np.minimum(np.maximum(multipliers, 0), _HUGE)


def ranking_for(first: Trials, options: Options) -> Ranking:
    """Create the `Ranking` of evaluated points that `options.constraint_handling` selects.

    The rule takes its scales from `first`, the first batch of evaluated points.
    """
    if not first.violations.shape[1]:
        return Ranking()
    if options.constraint_handling == "shifted_penalty":
        return ShiftedPenalty(first, options.penalty_weight)
    return FeasibilityFirst(first)
