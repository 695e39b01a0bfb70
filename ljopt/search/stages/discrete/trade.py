"""A search that changes two or more discrete variables at once, to follow a tight constraint.

Against a tight constraint, any single move either breaks it or costs more. Each probe therefore
makes a random jump (a kick) in one or two variables, and then bisects on another, to repair the
constraint or to use up its slack. This extends the exchange of units in Luus (1975) to any rate of
exchange.
"""

import numpy as np

from ljopt.arrays import Floats, Ints
from ljopt.search.bookkeeping.trials import Trials
from ljopt.search.space import Space
from ljopt.search.stages.ranking import FeasibilityFirst

# Probes with no improvement before giving up, for each kick that there is to try.
_PATIENCE = 4
# Weights for choosing a numeric variable to kick: above its lowest level, and at it.
_KICKS = (6, 2)
_SHARE_TO_LOWEST = 0.35
# The share of probes that kick a second numeric variable as well.
_SHARE_TWICE = 0.5


def can_trade(space: Space) -> bool:
    """Whether the `Trade` search can be used on these variables.

    It needs two or more variables, all discrete, and at least one with ordered values.
    """
    return bool(space.discrete.all() and space.size > 1 and not space.unordered.all())


class Trade:
    """A search that changes one discrete variable at random, then adjusts another to compensate.

    The second variable is adjusted by bisection.
    """

    def __init__(self, space: Space, start: Trials, points: int) -> None:
        self.space, self.best, self.finished = space, start, False
        self._ranking: FeasibilityFirst | None = None
        # For each probe: its point, how far that is from feasible, and its next step.
        self._probe_points, self._violation = np.zeros((points, space.size)), np.zeros(points)
        self._step_size, self._fresh = np.zeros(points), np.zeros(points, dtype=bool)
        self._moves = np.zeros(points)
        self._searched, self._kicked = np.zeros((2, points), dtype=int)
        self._repair_votes = np.ones(space.size)
        """A score per variable, positive if raising it tends to reduce constraint violations."""
        self._is_inactive = np.zeros(space.size, dtype=bool)
        """Mask of the categorical variables that currently have no effect on the objective.

        An example is the model of an unused component.
        """
        self._stall_count = self._total_kicks = 0.0

    def draw(self, rng: np.random.Generator) -> Floats:
        rows, before = np.arange(len(self._probe_points)), self._probe_points.copy()
        directions = np.where(
            (self._violation > 0) == (self._repair_votes[self._searched] > 0), 1, -1
        )
        self._probe_points[rows, self._searched] += directions * np.floor(self._step_size)
        self._probe_points = self.space.clip(self._probe_points)
        self._moves = np.sign((self._probe_points - before).sum(axis=1))
        # Two steps of one level end a bisection, since its last may have gone the wrong way.
        self._step_size = np.where(
            self._step_size == 1, 0, np.where(self._step_size < 2, 1, self._step_size / 2)
        )
        self._fresh = self._moves == 0
        if self._fresh.any():
            self._begin(np.flatnonzero(self._fresh), rng)
        return self._probe_points.copy()

    def _begin(self, probes: Ints, rng: np.random.Generator) -> None:
        """Start a new bisection search in each slot of `probes`, near the best point.

        Each starts from a random change to that point.
        """
        space, count = self.space, len(probes)
        centre, rows = space.snap(self.best.points[0]), np.arange(count)
        scale = max(centre[~space.unordered].max(), 2)
        kicks = np.where(space.unordered, space.width - 1, np.where(centre > 0, *_KICKS))
        kicks = np.where(self._is_inactive, 1, np.where(space.width == 2, _KICKS[0], kicks))
        kicked, self._total_kicks = (
            rng.choice(space.size, count, p=kicks / kicks.sum()),
            kicks.sum(),
        )
        points = np.where(
            self._is_inactive, rng.integers(space.width, size=(count, space.size)), centre
        )
        points[rows, kicked] = self._kick(centre[kicked], kicked, scale, rng)

        # Numeric variables at high levels are the likeliest to be able to compensate for a kick.
        weights = np.tile(np.where(space.unordered, 0, 0.06 + np.sqrt(centre / scale)), (count, 1))
        weights[rows, kicked] *= 1e-9
        order = np.argsort(-weights / rng.exponential(size=weights.shape), axis=1)
        searched, third = order[:, 0], order[:, 1]
        twice = (rng.random(count) < _SHARE_TWICE) & (weights[rows, third] > 1e-6)
        points[twice, third[twice]] = self._kick(centre[third], third, scale, rng)[twice]

        self._probe_points[probes] = points = space.clip(points)
        self._kicked[probes], self._searched[probes] = np.where(twice, third, kicked), searched
        moved = np.abs(np.where(space.unordered, 0, points - centre)).max(axis=1)
        first_step = np.where(space.unordered[kicked] | (space.width[kicked] <= 3), scale, moved)
        self._step_size[probes] = 1.01 * 2 ** np.floor(
            np.log2(np.clip(first_step, 1, space.width[searched]))
        )

    def _kick(self, now: Floats, which: Ints, scale: float, rng: np.random.Generator) -> Floats:
        """Randomly perturb the discrete variables at indices `which`; return their new levels.

        `now` holds their current levels. An unordered choice takes any other value. A numeric
        variable takes a nearby level or its lowest.
        """
        levels, count = self.space.width[which], len(which)
        hop = np.rint((2 * scale) ** rng.random(count) ** 2) * rng.choice([-1, 1], count)
        hop = np.where(now == 0, np.abs(hop), np.where(now == levels - 1, -np.abs(hop), hop))
        hop = np.where((now > 0) & (rng.random(count) < _SHARE_TO_LOWEST), -now, hop)
        other = (now + rng.integers(1, np.maximum(levels, 2))) % levels
        return np.where(self.space.unordered[which], other, now + hop)

    def learn(self, trials: Trials) -> None:
        self._ranking = self._ranking or FeasibilityFirst(trials)
        scores, best_score = self._ranking.scores(trials), self._ranking.scores(self.best)[0]
        kicked, violation = self._kicked[self._fresh], np.minimum(scores.real, 1e300)
        self._is_inactive[kicked] = self.space.unordered[kicked] & (
            scores[self._fresh] == best_score
        )
        np.add.at(
            self._repair_votes, self._searched, self._moves * np.sign(self._violation - violation)
        )
        self._violation, self._stall_count = violation, self._stall_count + len(kicked)
        if scores.min() < best_score:
            self.best, self._stall_count = trials.row(scores.argmin()), 0
        self.finished = self._stall_count > _PATIENCE * self._total_kicks
