"""A descent that evaluates only the points that a quadratic surrogate model expects to be best.

The points are drawn as in any descent, and the model proposes one more. While the model has ranked
recent points well, its predictions stand in for evaluations of the others. The idea is that of
lq-CMA-ES (Hansen 2019).
"""

from collections import deque
from math import sqrt

import numpy as np

from ljopt.arrays import Floats
from ljopt.search.bookkeeping.budget import EvaluationCount
from ljopt.search.bookkeeping.trials import Trials
from ljopt.search.stages.regions.descent import Descent
from ljopt.search.stages.regions.surrogate import QuadraticModel

_MAX_FITTED, _MIN_FITTED = 250, 30
_FREE_DRAWS = 200
# The rank correlation over the last few points at which the model may rank the rest of a batch,
# and that at which its curvature may reshape the region.
_CHECKS, _TRUSTED_ORDER, _TRUSTED_SHAPE = 8, 0.6, 0.7
_FLATTENING = 0.15


class Screening:
    """A random-sampling descent that evaluates only the points that a surrogate model favours."""

    def __init__(self, descent: Descent, evaluations: EvaluationCount) -> None:
        self.descent, self._evaluations = descent, evaluations
        size = descent.space.size
        terms = (size + 1) * (size + 2) // 2
        self._max_fitted = int(np.clip(2 * terms, _MIN_FITTED, _MAX_FITTED))
        self._archive: Trials | None = None
        self._score_pairs: deque[tuple[complex, complex]] = deque(maxlen=_CHECKS)
        """Pairs of predicted and true scores for the most recently evaluated points."""
        self._model: QuadraticModel | None = None
        self._points: Floats | None = None

    @property
    def finished(self) -> bool:
        return self.descent.finished

    def draw(self, rng: np.random.Generator) -> Floats:
        if self._points is None:
            self._points = self.descent.draw(rng)
            self._model = self._fit() if self._evaluations.affords_surrogate else None
            if self._model is None:
                return self._points
            self._evaluated = np.zeros(len(self._points), dtype=bool)
            with np.errstate(all="ignore"):
                self._points = self.descent.with_last(self._proposal(self._model, rng))
            self._outcomes = self._predict(self._model, self._points)
        self._expected = self.descent.scores(Trials.from_outcomes(self._points, self._outcomes))
        order = self._expected.argsort(kind="stable")
        count = max(self._evaluations.batch_size, int(self._evaluated.sum()) // 2)
        self._rows = order[~self._evaluated[order]][:count]
        return self._points[self._rows]

    def learn(self, trials: Trials) -> None:
        self.archive(trials)
        if self._model is None:
            self.descent.learn(trials)
            self._points = None
            return
        assert self._points is not None
        rows, evaluated = self._rows, self._evaluated
        self._points = self._points.copy()
        self._score_pairs.extend(
            zip(self._expected[rows], self.descent.scores(trials), strict=True)
        )
        self._points[rows], self._outcomes[rows] = trials.points, trials.outcomes()
        evaluated[rows] = True
        correlation = self._rank_correlation()
        if not evaluated.all():
            self._model = self._fit() or self._model
            self._outcomes[~evaluated] = self._predict(self._model, self._points[~evaluated])
            if correlation < _TRUSTED_ORDER:
                return
        if correlation >= _TRUSTED_SHAPE and not trials.violations.size:
            self.descent.shape.flatten(*self._model.curvatures(), _FLATTENING)
        self.descent.learn(Trials.from_outcomes(self._points, self._outcomes), evaluated)
        self._points = None

    def archive(self, trials: Trials) -> None:
        """Add evaluated points to the archive that the surrogate model is fitted to."""
        if not self._evaluations.affords_surrogate:
            return
        trials = trials._replace(points=self.descent.space.snap(trials.points))
        trials = trials.rows(np.flatnonzero((np.abs(trials.outcomes()) < 1e100).all(axis=1)))
        if self._archive is not None:
            trials = self._archive.rows(slice(-3 * self._max_fitted, None)).joined(trials)
        self._archive = trials

    def _rank_correlation(self) -> float:
        """Kendall's rank correlation between recent points' predicted and true scores."""
        scores = np.array(self._score_pairs).T
        before = scores[:, :, None] < scores[:, None, :]
        counts = np.count_nonzero(before, axis=(1, 2))
        if counts.min() < 3:
            return 0.0
        net = np.count_nonzero(before[0] & before[1]) - np.count_nonzero(before[0] & before[1].T)
        return net / sqrt(counts[0] * counts[1])

    def _fit(self) -> QuadraticModel | None:
        """Fit a quadratic surrogate model to nearby good points, or return None on failure.

        The points are the nearest and best of those in the archive.
        """
        archived, descent = self._archive, self.descent
        min_points = descent.space.size + 2
        if archived is None or len(archived.values) < min_points or descent.centre_trial is None:
            return None
        with np.errstate(all="ignore"):
            steps = descent.to_box(archived.points)
            ranks = np.vecdot(steps, steps).argsort().argsort()
            ranks += descent.scores(archived).argsort().argsort()
            rows = ranks.argsort()[: min(self._max_fitted, max(min_points, int(0.8 * len(ranks))))]
            model = QuadraticModel(steps[rows], archived.outcomes()[rows])
        return model if model.is_usable else None

    def _predict(self, model: QuadraticModel, points: Floats) -> Floats:
        """The surrogate model's predicted objective values and violations at `points`.

        They are shifted so that the prediction is exact at the centre of the search region.
        """
        descent = self.descent
        assert descent.centre_trial
        assert self._archive
        points = descent.space.snap(np.vstack([descent.centre_trial.points, points]))
        expected = model.predict(descent.to_box(points))
        error = np.nan_to_num(descent.centre_trial.outcomes() - expected[0], posinf=0, neginf=0)
        expected = expected[1:] + error
        if expected.shape[1] > 1:  # A violation that has shown no slack is not predicted any.
            floors = np.where(self._archive.violations.min(axis=0) < 0, -np.inf, 0)
            expected[:, 1:] = np.maximum(expected[:, 1:], floors)
        return np.asarray(expected)

    def _proposal(self, model: QuadraticModel, rng: np.random.Generator) -> Floats:
        """The point near the search region's centre that the surrogate model predicts to be best.

        If there are constraints, it is the best of a random sample and the model's minimum.
        """
        descent, size = self.descent, self.descent.space.size
        lowest = model.lowest_step(2 * sqrt(size))[None]
        assert self._archive
        if not self._archive.violations.size:
            return np.asarray(descent.from_box(lowest)[0])
        steps = rng.uniform(-3, 3, (_FREE_DRAWS, size)) * rng.random((_FREE_DRAWS, 1))
        points = descent.from_box(np.vstack([lowest, steps]))
        expected = Trials.from_outcomes(points, self._predict(model, points))
        return np.asarray(points[descent.scores(expected).argmin()])
