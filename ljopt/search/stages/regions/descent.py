"""One descent of the adaptive search, which samples at random around its current point.

The search region adapts its size, shape and orientation.
"""

from collections import deque
from math import exp, inf, sqrt

import numpy as np

from ljopt.arrays import Bools, Floats
from ljopt.search.bookkeeping.trials import Best, Trials
from ljopt.search.options import Adaptive
from ljopt.search.space import Space
from ljopt.search.stages.discrete.moves import add_unit_moves
from ljopt.search.stages.ranking import Ranking, Scores, ranking_for
from ljopt.search.stages.regions.shape import Shape

# Sizes are standard deviations, as shares of each range. A box of this half-width has one of 1.
_SQRT_3 = sqrt(3)
_MAX_SIZE, _MIN_SIZE = 0.5, 1e-13
# How far outside a bound the centre may sit, in such deviations. Most points are then clipped onto
# the bound, where otherwise half would leave it, fail, and shrink the region too soon.
_OVERHANG = 0.6
_LEVEL_NOISE = 0.03
# A roaming centre goes this far from the batch's best point towards the mean of the better ones.
_TOWARDS_MEAN = 0.7


class Descent:
    """A Luus-Jaakola search that samples uniformly in a rotated box around its current point.

    The region grows or shrinks with the share of points that beat the centre. Its shape is learnt
    as in CMA-ES (Hansen 2016).
    """

    def __init__(
        self, space: Space, options: Adaptive, start: Floats, points: int, scale: float, best: Best
    ) -> None:
        """Set up a descent from `start` that samples `points` points in each iteration.

        `scale` multiplies the initial size of the search region. `best` is the whole search's best
        point. A descent that falls far behind it gives up.
        """
        self.space, self.options, self.points, self._best = space, options, points, best
        self.centre = self._mean = start
        self.size = scale / _SQRT_3
        self.shape = Shape(np.ones(space.size) * options.region, points, options.rotate)
        self.roams = False
        """Whether the search region moves after every batch, even if the new points are worse."""
        self.follows_valleys = False
        """Whether continuous variables move to make up for the rounding of discrete ones."""
        self.converged_trial: Trials | None = None
        """The point that an earlier descent converged to; this descent stops if it gets close."""
        self.tolerance = 0.0
        """Change in value, relative to max(1, |value|), below which the descent has converged."""
        self.adopted_trial: Trials | None = None
        """An externally evaluated point; if better, it becomes the search region's next centre."""
        self.finished = False
        self.centre_trial: Trials | None = None
        self._ranking: Ranking | None = None
        self._unit_moves: Bools | None = None
        self._recent: deque[float] = deque(maxlen=10 + 30 * space.size // points)
        # A larger batch can afford a wider region, in which fewer points succeed.
        self._success_rate = self._target_rate = options.success_rate * min(1, 14 / points) ** 0.4

    def draw(self, rng: np.random.Generator) -> Floats:
        if self.adopted_trial:
            self._move_to_adopted(self.adopted_trial)
        space, step_scale = self.space, self.size * self.space.width
        extent = step_scale * self.shape.widths
        overhang = _OVERHANG * extent
        self.centre = np.minimum(
            np.maximum(self.centre, space.low - overhang), space.high + overhang
        )
        box = rng.uniform(-_SQRT_3, _SQRT_3, (self.points, space.size))
        pairs = (self.points - 1) // 2
        box[-pairs:] = -box[1 : pairs + 1]
        points = self.centre + step_scale * self.shape.steps(box)
        points[0] = self._mean
        if space.has_discrete:
            self._unit_moves = add_unit_moves(space, points[1:], self.centre, extent, rng)
            if self.follows_valleys and not space.discrete.all():
                self._round_along_valleys(points, step_scale)
        self._drawn, self._clipped = points, space.clip(points)
        return self._clipped

    def _move_to_adopted(self, adopted_trial: Trials) -> None:
        """Centre the search region on a point evaluated elsewhere, if that point is better."""
        if self.centre_trial and self.scores(adopted_trial)[0] < self.scores(self.centre_trial)[0]:
            self.centre_trial, self.centre = adopted_trial, adopted_trial.points[0]
            self._mean = self.centre
        self.adopted_trial = None

    def with_last(self, point: Floats) -> Floats:
        """Replace the last of the most recently sampled points with `point`; return them all."""
        self._drawn[-1] = self._clipped[-1] = point
        return self._clipped

    def to_box(self, points: Floats) -> Floats:
        """Convert points to local coordinates, in which the search region is a cube around zero."""
        steps = (points - self.space.clip(self.centre)) / (self.size * self.space.width)
        return self.shape.in_box(steps)

    def from_box(self, box: Floats) -> Floats:
        """Convert coordinates relative to the search region into points of the search space.

        In the coordinates `box`, the search region is a cube. The points are clipped to the bounds.
        """
        steps = self.size * self.space.width * self.shape.steps(box)
        return self.space.clip(self.space.clip(self.centre) + steps)

    def scores(self, trials: Trials) -> Scores:
        """Scores of `trials` under this descent's ranking, where lower is better.

        The ranking exists only once the descent has learnt from a batch.
        """
        assert self._ranking
        return self._ranking.scores(trials)

    def _round_along_valleys(self, points: Floats, step_scale: Floats) -> None:
        """Round the discrete variables of `points`, and shift continuous ones to compensate.

        `points` is changed in place. Each continuous variable shifts according to its correlation
        with the rounded variables.
        """
        space, discrete = self.space, self.space.discrete
        rounding = (space.snap(space.clip(points)) - points)[:, discrete]
        coefficients = self.shape.regression_slopes(discrete, _LEVEL_NOISE / step_scale[discrete])
        points[:, ~discrete] += (
            rounding / step_scale[discrete] @ coefficients * step_scale[~discrete]
        )
        points[:] = space.snap(space.clip(points))

    def learn(self, trials: Trials, evaluated: Bools | None = None) -> None:
        """Move and reshape the search region according to the evaluated points `trials`.

        If the mask `evaluated` is given, the other rows' outcomes are a surrogate's predictions.
        """
        if trials.points is not self._clipped:  # The caller may have edited some.
            self._drawn = np.where(trials.points == self._clipped, self._drawn, trials.points)
        if self._ranking is None or self.centre_trial is None:
            self._ranking, self.centre_trial = ranking_for(trials, self.options), trials.row(0)
        self._ranking.observe(trials)
        scores, centre_score = self._ranking.scores_with_centre(trials, self.centre_trial)
        order = scores.argsort(kind="stable")
        if evaluated is not None:  # The centre moves only to a point whose value is known.
            first = evaluated[order].argmax()
            order[: first + 1] = np.roll(order[: first + 1], 1)
        step_scale = self.size * self.space.width
        steps = (self._drawn[order] - self.centre) / step_scale
        self._mean = self.centre + step_scale * (
            self.shape.mean_weights @ steps[: self.shape.n_selected]
        )
        if moved := bool(self.roams or scores[order[0]] <= centre_score):
            self.centre_trial, self.centre = trials.row(order[0]), self._drawn[order[0]]
        if self.roams:
            self.centre = self.centre + _TOWARDS_MEAN * (self._mean - self.centre)
        self.size *= self._growth(scores, centre_score) * self.shape.learn(steps, moved)
        self.size = min(self.size, _MAX_SIZE / self.shape.longest)
        self._ranking.shift(self.centre_trial, share=0.2)
        self.finished = self._has_stalled(float(trials.values[order[self.shape.n_selected]]))

    def _growth(self, scores: Scores, centre_score: complex) -> float:
        """Factor by which to resize the search region, from the share of points that improved.

        It is above 1 if that share, the success rate, exceeds its target.
        """
        drawn = scores[1:] if self._unit_moves is None else scores[1:][~self._unit_moves]
        if len(drawn):
            wins = np.count_nonzero(drawn < centre_score) + 0.1 * np.count_nonzero(
                drawn == centre_score
            )
            self._success_rate += 0.3 * (wins / len(drawn) - self._success_rate)
        return exp(
            min(self._success_rate / self._target_rate - 1, 18) * 1.1 / (10 + self.space.size)
        )

    def _is_near_converged_trial(self, length: float) -> bool:
        if self.converged_trial is None or self._best.trial is not self.converged_trial:
            return False
        distance = np.abs(
            self.space.snap(self.space.clip(self.centre))
            - self.space.snap(self.converged_trial.points[0])
        )
        return bool((distance <= 3 * length * self.space.width).all())

    def _has_stalled(self, median: float) -> bool:
        """Whether the descent has converged, or is too slow to reach the best value so far."""
        assert self.centre_trial
        length = self.size * self.shape.longest
        if length < _MIN_SIZE or (length < 3e-3 and self._is_near_converged_trial(length)):
            return True
        value, recent = float(self.centre_trial.values[0]), self._recent
        recent.append(value)
        if len(recent) != recent.maxlen:
            return False
        if value == inf:  # Go on only while violations show the way.
            return self._best.value < inf or not (self.centre_trial.violations > 0).any()
        change = max(recent) - min(recent)
        if not self.space.has_discrete and (change or self.centre_trial.violations.size):
            change = max(change, abs(median - value))
        gap_to_best = value - self._best.value if self._best.is_feasible else 0
        precision = 1e-9 if self.centre_trial.violations.size else 1e-12
        wanted = self.tolerance * max(1, abs(value))
        return change <= max(precision * abs(value), wanted, 0.03 * gap_to_best)
