"""The variant for a noisy objective, which moves to the mean of each batch's better points.

The lowest of many noisy values is mostly luck, so no single value is trusted. Each batch evaluates
the centre several times, which gives its value and the size of the noise. The region contracts
only while that noise leaves the order of the points much as it is. Otherwise the batches grow.
The test is after Hansen, Niederberger, Guzzella and Koumoutsakos (2009).
"""

from math import exp, sqrt

import numpy as np

from ljopt.arrays import Floats
from ljopt.search.bookkeeping.budget import EvaluationCount
from ljopt.search.bookkeeping.trials import NoisyBest, Trials
from ljopt.search.options import Adaptive
from ljopt.search.space import Space
from ljopt.search.stages.ranking import FeasibilityFirst
from ljopt.search.stages.regions.shape import Shape

_SQRT_3 = sqrt(3)
_MAX_SIZE, _MIN_SIZE = 0.5, 1e-13
# However narrow the region, a discrete variable strays by up to this many levels.
_LEVEL_JITTER = 0.6
_CHOICE_RATE, _CHOICE_MIXING = 0.3, 0.2
# Below this rank correlation, noise dominates the ranking, and the next three constants apply.
_CLEAR_ORDER = 0.85
# The region grows by at least this factor.
_NOISY_GROWTH = 1.05
# The centre may move as little as this fraction of the way to the mean of the better points.
_MIN_STEP_FRACTION = 0.3
# The batch grows until this many batches would equal the evaluations spent so far.
_MIN_BATCHES = 30
# Mirrored steps partly cancel, so a random path's mean square is this much for each variable.
_CHANCE_LENGTH, _PATH_DECAY = 0.7, 0.4


class Averaging:
    """A search for noisy objectives, which moves towards the mean of each batch's better points.

    Each batch holds repeats of the search region's centre, and samples around that centre.
    """

    finished = False

    def __init__(
        self, space: Space, options: Adaptive, start: Floats, evaluations: EvaluationCount
    ) -> None:
        self.space, self._options, self._evaluations = space, options, evaluations
        self.noisy_best = NoisyBest()
        """The best point to report, whose value is the mean of repeated evaluations.

        It is a current or earlier centre of the search region.
        """
        self._finished_best: NoisyBest | None = None
        self._told: Trials | None = None
        self._begin(start)

    def _begin(self, start: Floats) -> None:
        """Start or restart the search at `start`, with the initial region size and batch size."""
        space, options = self.space, self._options
        self._centre, self._size, self._path = start, 1 / _SQRT_3, np.zeros(space.size)
        self._pairs = (options.initial_batch_size(space.size) + 1) // 2
        widths = np.ones(max(space.size, 1)) * (options.region or 1)
        self._shape = Shape(widths, 2 * self._pairs, options.rotate)
        self._choice_weights = {
            i: np.ones(int(space.width[i])) for i in np.flatnonzero(space.unordered)
        }
        """Sampling weights of each categorical variable's values; successful ones gain weight."""
        self._ranking: FeasibilityFirst | None = None
        self._rank_correlation, self._step_fraction = 1.0, 1.0

    def draw(self, rng: np.random.Generator) -> Floats:
        space, self._rng = self.space, rng
        repeats = np.tile(space.snap(self._centre), (max(2, self._pairs // 3), 1))
        if not space.size:
            return repeats
        box = rng.uniform(-_SQRT_3, _SQRT_3, (self._pairs, space.size))
        self._steps = self._shape.steps(np.vstack([box, -box]))
        points = self._centre + self._size * space.width * self._steps
        points += space.discrete * rng.uniform(-_LEVEL_JITTER, _LEVEL_JITTER, points.shape)
        for column, choice_weights in self._choice_weights.items():
            shares = (
                1 - _CHOICE_MIXING
            ) * choice_weights / choice_weights.sum() + _CHOICE_MIXING / len(choice_weights)
            points[:, column] = rng.choice(len(choice_weights), len(points), p=shares)
        return np.vstack([repeats, space.clip(points)])

    def adopt(self, trials: Trials) -> None:
        """Move the search's starting point to the point in `trials` with the best mean value.

        The trials come from the caller, and are ignored once the search has begun.
        """
        if self._ranking is not None or self._finished_best or not self.space.size:
            return
        if self._told:
            trials = self._told.joined(trials)
        self._told = trials
        points, groups = np.unique(trials.points, axis=0, return_inverse=True)
        sums = np.column_stack([np.bincount(groups, column) for column in trials.outcomes().T])
        means = Trials.from_outcomes(points, sums / np.bincount(groups)[:, None])
        best = FeasibilityFirst(means).scores(means).argmin()
        self._centre = points[best]
        self.noisy_best = self.noisy_best.updated_with(
            trials.rows(groups == best), self._evaluations.spent
        )

    @property
    def newest_centre(self) -> Floats | None:
        """The search region's centre, or None if it is unsafe to report as the search's answer.

        It has not been evaluated, so it is withheld if there are constraints that it might break,
        or if an earlier descent ended at a better value.
        """
        trial = self.noisy_best.trial
        if trial is None or trial.violations.size or self.noisy_best is self._finished_best:
            return None
        return self.space.snap(self._centre)

    def learn(self, trials: Trials) -> None:
        count = max(2, self._pairs // 3)
        repeats, samples = trials.rows(slice(count)), trials.rows(slice(count, None))
        self._update_noisy_best(repeats)
        if not self.space.size:
            return
        self._ranking = self._ranking or FeasibilityFirst(samples)
        scores = self._ranking.scores(samples)
        order = np.lexsort((self._rng.random(len(scores)), scores))
        better = samples.rows(order[: self._pairs])
        self._rank_correlation += 0.3 * (
            self._rank_correlation_under_noise(better, repeats) - self._rank_correlation
        )
        self._move(order, better.points)
        is_flat = (trials.outcomes() == trials.outcomes()[0]).all()
        if self._size * self._shape.longest < _MIN_SIZE or is_flat:
            self._finished_best = self.noisy_best
            self._begin(self.space.uniform(self._rng, 1)[0])

    def _update_noisy_best(self, repeats: Trials) -> None:
        """Update the reported best point from repeated evaluations of the search region's centre.

        A feasible point is not replaced by an infeasible one, and a finished descent's better
        result is kept.
        """
        repeats = repeats._replace(points=self.space.snap(repeats.points))
        is_centre = (repeats.points == repeats.points[0]).all(axis=1)
        new = self.noisy_best.updated_with(repeats.rows(is_centre), self._evaluations.spent)
        if new.is_feasible or (not self.noisy_best.is_feasible and new.violation < np.inf):
            is_behind = (
                self._finished_best
                and self._finished_best.is_feasible
                and self._finished_best.value <= new.value
            )
            self.noisy_best = self._finished_best if self._finished_best and is_behind else new

    def _rank_correlation_under_noise(self, ranked: Trials, repeats: Trials) -> float:
        """Spearman's correlation between the points' ranks before and after adding fresh noise."""
        assert self._ranking
        outcomes = repeats.outcomes()
        outcomes = outcomes[np.isfinite(outcomes).all(axis=1)]
        count = len(ranked.values)
        if len(outcomes) < 2:
            return 1.0
        noise = (outcomes - outcomes[0]).std(axis=0, ddof=1)
        perturbed = ranked.outcomes() + noise * self._rng.standard_normal((count, len(noise)))
        order = self._ranking.scores(Trials.from_outcomes(ranked.points, perturbed)).argsort(
            kind="stable"
        )
        return float(1 - 6 * ((order - np.arange(count)) ** 2).sum() / (count**3 - count))

    def _move(self, order: np.ndarray, better: Floats) -> None:
        """Move the search region towards the mean of the batch's `better` points, and resize it.

        The region's shape and the batch size are adapted too.
        """
        space, shape = self.space, self._shape
        weights, steps = shape.mean_weights, self._steps[order]
        is_noisy = self._rank_correlation < _CLEAR_ORDER
        # The region grows while the moves are longer than chance would make them (Hansen 2016).
        move = shape.in_box(weights @ steps[: self._pairs]) / np.linalg.norm(weights)
        self._path = (1 - _PATH_DECAY) * self._path + sqrt(_PATH_DECAY * (2 - _PATH_DECAY)) * move
        length = np.linalg.norm(self._path) / sqrt(space.size * _CHANCE_LENGTH)
        growth = exp(min(length - 1, 1) / 2)
        self._step_fraction = min(
            max(self._step_fraction * growth**2, _MIN_STEP_FRACTION if is_noisy else 1), 1
        )
        self._centre = space.clip(
            self._centre + self._step_fraction * (weights @ better - self._centre)
        )
        for column, choice_weights in self._choice_weights.items():
            wins = np.bincount(better[:, column].astype(int), weights, len(choice_weights))
            choice_weights += _CHOICE_RATE * (len(choice_weights) * wins - choice_weights)
            self._centre[column] = choice_weights.argmax()
        self._size *= max(growth, _NOISY_GROWTH) if is_noisy else growth
        self._size = min(self._size * shape.learn(steps, moved=False), _MAX_SIZE / shape.longest)
        if is_noisy and 2 * self._pairs < self._evaluations.spent / _MIN_BATCHES:
            self._pairs += 1 + self._pairs // 10
            shape.set_points(2 * self._pairs)
