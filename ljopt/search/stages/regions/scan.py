"""Global line searches along each variable, for objectives whose variables are separable.

A descent cannot leave a basin, and these moves can. Each variable's next value is chosen by the
Brent-STEP rule of Baudiš and Pošík (2015). The gains of all are then taken at once, and the scan
ends if they do not add up.
"""

import numpy as np

from ljopt.arrays import Floats
from ljopt.search.bookkeeping.trials import Trials
from ljopt.search.space import Space

_MAX_ROUNDS = 400
# Rounds to go on without a jump to another basin, by whether there has been one.
_PATIENCE = {False: 25, True: 60}
# A gap below this share of the range is split only once no wider one is left.
_FINE_GAP = 1e-3


class Scan:
    """A stage that searches each variable over its whole range, then combines the improvements."""

    def __init__(self, space: Space, start: Trials) -> None:
        self.space, self.current = space, start._replace(points=space.snap(start.points))
        self.finished = not np.isfinite(_feasible_values(start)[0])
        self.has_left_basin = False
        # A row for each variable: the values tried, in order, and how much worse each is than now.
        self._tried, self._losses = self.current.points.T.copy(), np.zeros((space.size, 1))
        self._joint_move: tuple[Floats, Floats] | None = None
        """A point awaiting evaluation that combines several single-variable moves, or None.

        It is paired with the change in objective value that each move gave alone.
        """
        self._stall_count, self._is_checked = 0, False

    def draw(self, rng: np.random.Generator) -> Floats:
        if self._joint_move:
            return self._joint_move[0][None]
        space = self.space
        points = np.repeat(self.current.points, space.size, axis=0)
        rounds = self._tried.shape[1]
        if rounds < 4:
            values = (space.uniform(rng, 1)[0], space.low, space.high)[rounds - 1]
        else:
            with np.errstate(all="ignore"):
                values = self._next_values(rng)
        np.fill_diagonal(points, values)
        return space.snap(space.clip(points))

    def _next_values(self, rng: np.random.Generator) -> Floats:
        """Choose the next value to try for each variable, by a global line search (Brent-STEP).

        It is the vertex of a parabola that promises an improvement, or else the middle of the gap
        between tried values that is likeliest to hold one.
        """
        space, tried = self.space, self._tried
        worst = np.where(self._losses < np.inf, self._losses, 0).max(axis=1, keepdims=True)
        losses, rows = np.minimum(self._losses, worst), np.arange(space.size)
        gaps, min_gain = np.diff(tried), 1e-11 * worst + 1e-300
        is_open = gaps > np.where(space.discrete, 1, 1e-9 * space.width)[:, None]
        sqrt_losses = np.sqrt(losses + min_gain)
        ease = np.where(is_open, gaps / (sqrt_losses[:, 1:] + sqrt_losses[:, :-1]), 0)
        ease *= rng.uniform(1, 1.01, ease.shape)
        ease = np.where(gaps > _FINE_GAP * space.width[:, None], ease, 1e-30 * ease)
        middles = (tried[:, :-1] + gaps / 2)[rows, ease.argmax(axis=1)]

        slopes = np.diff(losses) / gaps
        curvatures = np.diff(slopes) / (gaps[:, 1:] + gaps[:, :-1])
        offsets = -(slopes[:, :-1] / curvatures + gaps[:, :-1]) / 2
        promised = losses[:, 1:-1] - curvatures * offsets**2
        is_dip = (slopes[:, :-1] < 0) & (slopes[:, 1:] > 0)
        is_dip &= np.abs(offsets) > np.where(space.discrete, 0.5, 0)[:, None]
        promised = np.where(is_dip, promised, np.inf)
        dips = promised.argmin(axis=1)
        vertices = (tried[:, 1:-1] + offsets)[rows, dips]
        is_promising = promised[rows, dips] < -min_gain[:, 0]
        is_promising &= tried.shape[1] % 5 > 0  # Every fifth round explores.
        return np.asarray(np.where(is_promising, vertices, middles))

    def learn(self, trials: Trials) -> None:
        changes = _feasible_values(trials) - self.current.values[0]
        if self._joint_move:
            self._check_joint_move(trials, float(changes[0]), self._joint_move[1])
            return
        centre, values = self.current.points[0], trials.points.diagonal()
        gains = changes < 0
        tried, losses = (
            np.column_stack([self._tried, values]),
            np.column_stack([self._losses, changes]),
        )
        order = tried.argsort(axis=1)
        self._tried = np.take_along_axis(tried, order, axis=1)
        self._losses = np.take_along_axis(losses - np.minimum(changes, 0)[:, None], order, axis=1)
        self._stall_count += 1
        if (gains & (np.abs(values - centre) > 0.01 * self.space.width)).any():
            self._stall_count, self.has_left_basin = 0, True
        moves = gains
        if not (self._is_checked or gains.any()):  # Losses also show whether changes add up.
            moves = changes < np.inf
        if moves.sum() > 1:
            self._joint_move = np.where(moves, values, centre), changes[moves]
        elif gains.any():
            self.current = trials.row(changes.argmin())
        patience = _PATIENCE[self.has_left_basin] if self._is_checked else 3
        self.finished = self._stall_count >= patience or tried.shape[1] > _MAX_ROUNDS

    def _check_joint_move(
        self, joint_trial: Trials, change: float, separate_changes: Floats
    ) -> None:
        """Check whether the objective is separable, from a point that moves several variables.

        The point is accepted if every move improved the objective alone. The scan ends unless the
        separate changes add up to the combined change, as they do if the objective is separable.
        """
        rounding = 1e-12 * abs(self.current.values[0])
        error = abs(change - separate_changes.sum())
        self.finished = not error <= 0.01 * np.abs(separate_changes).sum() + rounding
        self._is_checked, self._joint_move = True, None
        if separate_changes.max() < 0:
            self.current = joint_trial


def _feasible_values(trials: Trials) -> Floats:
    """The objective value of each evaluated point, or infinity if it breaks a constraint."""
    return np.where((trials.violations <= 0).all(axis=1), trials.values, np.inf)
