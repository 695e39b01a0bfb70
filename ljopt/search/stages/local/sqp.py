"""A local descent by sequential quadratic programming (SQP) on finite-difference gradients.

SciPy's SLSQP is the same kind of method, but it calls the objective itself. This one hands out its
points and waits, so that a search can be pickled, or its batch shared out, at any moment.
"""

from collections import deque
from math import inf

import numpy as np

from ljopt.arrays import Floats
from ljopt.search.bookkeeping.trials import Best, Trials
from ljopt.search.space import Space
from ljopt.search.stages.local.lagrangian import Lagrangian, SearchDirection

_DIFFERENCE, _LONGEST_DIFFERENCE = 1.5e-8, 1e-6
_ROUNDING = 2e-16
_MAX_ITERATIONS_PER_VARIABLE = 50
# The first step's length in ranges, if no bound or constraint is in its way.
_FIRST_STEP, _FIRST_CONSTRAINED_STEP = 1e5, 3
# A step that gains is refined if the parabola's vertex differs from it by more than this share.
_WORTH_REFINING = 0.3
_MAX_TRIES = 10


class LineSearch:
    """A line search on a merit function: the objective plus a penalty on each violation."""

    def __init__(
        self, model: Lagrangian, outcome: Floats, direction: SearchDirection, penalties: Floats
    ) -> None:
        self.direction, self._penalties, self._outcome = direction, penalties, outcome
        self.first_merit = self._merit(outcome)
        penalty = self.first_merit - outcome[0]
        self.slope = float(model.jacobian[0] @ direction.step - direction.repaired_share * penalty)
        self.step, self.length, self.tries = direction.step, 1.0, 0
        self.best: Trials | None = None
        self.merit, self._refinements = inf, 0

    def _merit(self, outcome: Floats) -> float:
        merit = float(outcome[0] + self._penalties @ np.maximum(outcome[1:], 0))
        return merit if merit < inf else inf

    def offer(self, trial: Trials) -> bool:
        """Keep `trial` if it meets Armijo's rule and is the best so far. Returns True if kept."""
        outcome = trial.outcomes()[0]
        self._last_merit = merit = self._merit(outcome)
        self.tries += 1
        is_enough = merit < self.first_merit + 1e-4 * self.length * min(self.slope, 0)
        # The last step into the feasible set is too short for the merit to show its gain.
        arrives = (self._outcome[1:] > 0).any() and (outcome[1:] <= 0).all()
        if (is_enough or (arrives and np.abs(self.step).max() < 1e-8)) and merit < self.merit:
            self.best, self.merit = trial, merit
        return self.best is trial

    def choose_next_step(self, has_gained: bool) -> bool:
        """Set the next step length by fitting a parabola, and return whether to evaluate it."""
        length = self.length
        curvature = (self._last_merit - self.first_merit - length * self.slope) / length**2
        vertex = -self.slope / (2 * curvature) if curvature > 0 else inf
        if self.best is None:
            self.length = min(max(vertex, 0.1 * length), 0.5 * length)
        elif (
            has_gained
            and self._refinements < 2
            and abs(vertex / length - 1) > _WORTH_REFINING
            and not self.direction.multipliers.any()
        ):
            self.length, self._refinements = min(vertex, 30 * length), self._refinements + 1
        else:
            return False
        self.step = self.length * self.direction.step
        return self.best is not None or self.tries < _MAX_TRIES


class LocalDescent:
    """An SQP descent on the continuous variables, alternating gradients and line searches.

    It follows Nocedal and Wright (2006), chapter 18, and ends when its steps stop improving.
    """

    def __init__(self, space: Space, start: Floats, best: Best, rng: np.random.Generator) -> None:
        """Set up an SQP descent from the point `start`.

        `best` tracks the best point of the whole search. The descent gives up if its own value is
        far worse.
        """
        self.space, self._centre, self._best = space, space.snap(start), best
        self._columns = np.flatnonzero(~space.discrete)
        self._width = space.width[self._columns]
        self.finished = self.has_converged = False
        self._current: Trials | None = None
        self._model: Lagrangian | None = None
        self._line: LineSearch | None = None
        self._needs_jacobian = True
        self._gains: deque[float] = deque(maxlen=3)
        self._iterations, self._may_retry = 0, False
        # Descents that meet at a corner would otherwise probe the same points beside it.
        self._difference = _DIFFERENCE * rng.uniform(1, 1.5)
        # Under constraints, a long first step would take most starts to the same corner.
        is_constrained_restart = best.trial and best.trial.violations.size
        self._first_step_factor = 1e-3 ** rng.random() if is_constrained_restart else 1
        self._signs = np.ones((len(self._columns), 1))

    @property
    def has_worked(self) -> bool:
        """Whether this local search succeeded: it converged, or improved more than three times."""
        return self.has_converged or self._iterations > 3

    def draw(self, rng: np.random.Generator) -> Floats:
        if self._line and not self._needs_jacobian:
            steps = self._line.step[None]
        else:
            with np.errstate(all="ignore"):
                steps = self._signs * self._probes()
        if self._current is None:
            steps = np.vstack([np.zeros(len(self._columns)), steps])
        points = np.repeat(self._centre[None], len(steps), axis=0)
        points[:, self._columns] += steps * self._width
        return self.space.clip(points)

    def learn(self, trials: Trials) -> None:
        with np.errstate(all="ignore"):
            if self._current is None:
                self._move_to(trials.row(0))
                self.finished = not np.isfinite(self._outcome).all()
                trials = trials.rows(slice(1, None))
            if self.finished:
                return
            if self._needs_jacobian:
                self._learn_jacobian(trials)
            else:
                self._learn_step(trials)

    def _move_to(self, trial: Trials) -> None:
        self._current, self._centre, self._outcome = trial, trial.points[0], trial.outcomes()[0]

    def _relative_steps(self, points: Floats) -> Floats:
        """Offsets of `points` from the current iterate, as fractions of each variable's range.

        Only the continuous variables are included.
        """
        return np.asarray((points - self._centre)[..., self._columns] / self._width)

    def _is_unconstrained(self) -> bool:
        """Whether a search direction exists, and no constraint was active in finding it."""
        return self._line is not None and not self._line.direction.multipliers.any()

    def _probes(self) -> Floats:
        """The small offsets at which to evaluate finite differences, with a row for each offset.

        They lie along the variables or along the Hessian's eigenvectors. Across a narrow valley, an
        offset along a variable measures the curvature more than the slope.
        """
        sizes = np.abs(self._centre[self._columns]) / self._width
        lengths = np.minimum(self._difference * np.maximum(sizes, 0.1), 0.5)
        distance_to_bound = np.minimum(-self._low, self._high).min() if self._line else 0
        if self._model and self._is_unconstrained() and distance_to_bound > _LONGEST_DIFFERENCE:
            noise = _ROUNDING * (abs(self._outcome[0]) + np.abs(self._model.jacobian[0]) @ sizes)
            wanted = 3 * np.sqrt(noise / self._model.curvatures)
            shortest = 1e-3 * lengths.max()
            return np.asarray(
                (self._model.axes * np.maximum(np.fmin(wanted, _LONGEST_DIFFERENCE), shortest)).T
            )
        return np.diag(np.where(lengths > self._relative_steps(self.space.high), -lengths, lengths))

    def _learn_jacobian(self, probes: Trials) -> None:
        """Estimate the gradients of the objective and the constraints, by finite differences.

        It then updates the quadratic model of the problem, and begins a line search.
        """
        steps, changes = self._relative_steps(probes.points), probes.outcomes() - self._outcome
        failed = ~np.isfinite(changes).all(axis=1)
        if failed.any():  # The other side is tried once, as at the edge of `keep_feasible`.
            self.finished = bool((self._signs[failed] < 0).any())
            self._signs[failed] = -1
            return
        if self._model and self._is_unconstrained():
            changes[:, 0] -= np.vecdot(steps @ self._model.hessian, steps) / 2
        try:
            jacobian = np.linalg.solve(steps, changes).T
        except np.linalg.LinAlgError:
            self.finished = True
            return
        if self._model and self._line:
            self._model.update(self._last_step, jacobian, self._line.direction.multipliers)
        else:
            # BFGS soon corrects a curvature that is too low, and only slowly one that is too high.
            first = _FIRST_CONSTRAINED_STEP if probes.violations.size else _FIRST_STEP
            self._model = Lagrangian(jacobian, first * self._first_step_factor)
            self._penalties = np.zeros(probes.violations.shape[1])
        self._low, self._high = (self._relative_steps(x) for x in (self.space.low, self.space.high))
        self._needs_jacobian, self._signs[:] = False, 1
        self._begin_line()

    def _begin_line(self) -> None:
        assert self._model
        direction = self._model.direction(self._outcome[1:], self._low, self._high)
        if direction is None:
            self._retry()
            return
        multipliers = direction.multipliers
        self._penalties = np.maximum(1.5 * multipliers, (self._penalties + multipliers) / 2)
        line = self._line = LineSearch(self._model, self._outcome, direction, self._penalties)
        is_stationary = (
            abs(line.slope) <= 1e-14 * abs(line.first_merit) and (self._outcome[1:] <= 0).all()
        )
        if is_stationary or np.abs(line.step).max() < 1e-15:
            self.finished, self.has_converged = True, self._iterations > 0

    def _retry(self) -> None:
        """After a failed step, reset the Hessian and try again, or finish if no retry is left."""
        assert self._model
        self.finished, self._may_retry = not self._may_retry, False
        if not self.finished:
            self._model.forget_curvature()
            self._begin_line()

    def _learn_step(self, trial: Trials) -> None:
        line = self._line
        assert line
        has_gained = line.offer(trial)
        if (line.tries == 1 and self._apply_correction(line, trial)) or line.choose_next_step(
            has_gained
        ):
            return
        if line.best is None:
            self.has_converged = abs(line.slope) <= 1e-10 * max(abs(line.first_merit), 1e-3)
            self._may_retry &= not self.has_converged
            self._retry()
            return
        self._last_step = self._relative_steps(line.best.points[0])
        self._move_to(line.best)
        self._needs_jacobian, self._may_retry = True, bool(trial.violations.size)
        self._iterations += 1
        self._gains.append(line.first_merit - line.merit)
        self.finished = self._has_stalled(line.merit)

    def _apply_correction(self, line: LineSearch, trial: Trials) -> bool:
        """Apply a second-order correction to a step that broke a constraint. Returns True if so."""
        assert self._model
        violations, step = trial.violations[0], line.step
        if not (0 < violations.max(initial=0) < inf):
            return False
        at_start = violations - self._model.jacobian[1:] @ step
        corrected = self._model.direction(at_start, self._low, self._high)
        if corrected is None or np.linalg.norm(corrected.step - step) >= np.linalg.norm(step):
            return False
        line.step = corrected.step
        return True

    def _has_stalled(self, merit: float) -> bool:
        """Whether the descent should stop: it is out of iterations, converged, or improving slowly.

        Progress is too slow if it is small against the gap to the search's best value.
        """
        if self._iterations >= _MAX_ITERATIONS_PER_VARIABLE * len(self._columns) + 100:
            return True
        if len(self._gains) != self._gains.maxlen:
            return False
        gain = sum(self._gains)
        self.has_converged = gain <= 1e-12 * abs(merit)
        gap_to_best = merit - self._best.value if self._best.is_feasible else 0
        return self.has_converged or gain < 0.1 * gap_to_best
