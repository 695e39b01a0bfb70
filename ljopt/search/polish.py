"""A local polish: SLSQP on the continuous variables, then unit moves of the discrete ones."""

import warnings
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.optimize import minimize as scipy_minimize

from ljopt.arrays import Floats, Ints
from ljopt.search.relaxation import UnitSearch
from ljopt.search.space import Space
from ljopt.search.threads import OneThread
from ljopt.search.trials import Best, Trials

_DIFFERENCE = 1.5e-8
_FAILED = 1e30
_NO_ROOM = 1e-6
_ATTEMPTS = 4
_OTHER_STARTS = 20


class Stop(Exception):
    """The polish has had its share of the budget."""


class _NoSlope(Exception):
    """The function is not finite here."""


def polish(
    space: Space, best: Best, evaluate: Callable[[Floats], Trials], rng: np.random.Generator
) -> None:
    """`evaluate` keeps any point that is better than `best`, and raises Stop when time is up.

    SLSQP needs few evaluations, so it is then run from other starts: from other levels of the
    discrete variables or, if there are none, from anywhere.
    """
    assert best.trial
    with suppress(Stop), OneThread():
        _smooth(space, best.trial, evaluate)
        if space.has_discrete:
            units = UnitSearch(space, best.trial.points[0])
            while not units.finished:
                units.learn(evaluate(units.draw(rng)))
        for _ in range(0 if space.discrete.all() else _OTHER_STARTS):
            start = space.uniform(rng, 1)
            if space.has_discrete:
                moves = rng.integers(-1, 2, space.size) * space.discrete
                start = space.clip(best.trial.points + moves)
            _smooth(space, evaluate(start), evaluate)


def _smooth(space: Space, start: Trials, evaluate: Callable[[Floats], Trials]) -> None:
    if not space.discrete.all():
        with suppress(_NoSlope):
            _solve(_Local(space, start, evaluate))


def _solve(local: "_Local") -> None:
    # SLSQP ends a rounding error outside its constraints, so it is told to aim inside them.
    shares, margin = np.zeros(len(local.width)), np.full(1, 1e-13)
    for _ in range(_ATTEMPTS):
        shares = local.solve(shares, margin)
        excess = np.append(0, np.maximum(local.at(shares)[1:], 0))
        if not 0 < excess.max() < 1e-6:
            return
        margin = 4 * (margin + excess)


class _Local:
    """The problem in steps from a start, as shares of each range, with slopes scaled to about 1."""

    def __init__(self, space: Space, start: Trials, evaluate: Callable[[Floats], Trials]) -> None:
        self._space, self._evaluate, self._start = space, evaluate, start.points[0]
        self._columns = ~space.discrete
        self.width = space.width[self._columns]
        self._limits = [
            ((x - self._start) / space.width)[self._columns] for x in (space.low, space.high)
        ]
        origin = np.zeros(len(self.width))
        self._offset = np.append(start.values, np.zeros(start.violations.shape[1]))
        if not np.isfinite(self._offset[0]):
            raise _NoSlope
        self._scale = np.ones_like(self._offset)
        self._known: dict[str, tuple[bytes, Floats]] = {}
        slopes = np.linalg.norm(self.slopes(origin), axis=1)
        self._scale = np.where(slopes > 0, slopes, 1)
        self._scale[0] = max(self._scale[0], 1e-3 * abs(self._offset[0]))
        for name, scale in (("at", self._scale), ("slopes", self._scale[:, None])):
            self._known[name] = (origin.tobytes(), self._known[name][1] / scale)
        self._pairs = self._equalities(origin)

    def _point(self, shares: Floats) -> Floats:
        point = self._start.copy()
        point[self._columns] += shares * self.width
        return self._space.clip(point)

    def _outcomes(self, points: Floats) -> Floats:
        trials = self._evaluate(points)
        table = np.column_stack([trials.values, trials.violations])
        return np.asarray(
            ((table - self._offset).clip(-(_FAILED**2), _FAILED**2) / self._scale).clip(
                -_FAILED, _FAILED
            )
        )

    def _remembered(self, name: str, shares: Floats, compute: Callable[[], Floats]) -> Floats:
        if not np.isfinite(shares).all():
            raise _NoSlope
        if self._known.get(name, (None,))[0] != shares.tobytes():
            self._known[name] = (shares.tobytes(), compute())
        return self._known[name][1]

    def at(self, shares: Floats) -> Floats:
        """The objective, then each violation."""
        return self._remembered("at", shares, lambda: self._outcomes(self._point(shares)[None])[0])

    def slopes(self, shares: Floats) -> Floats:
        return self._remembered("slopes", shares, lambda: self._differences(shares))

    def _differences(self, shares: Floats) -> Floats:
        space, here, point = self._space, self.at(shares), self._point(shares)
        step = np.minimum(
            _DIFFERENCE * np.maximum(np.abs(point), 1e-2 * space.width), space.width / 2
        )
        step = np.where(point + step > space.high, -step, step)
        points = space.clip(point + np.diag(step)[self._columns])
        there = self._outcomes(points)
        moved = (points - point).sum(axis=1) / self.width
        if not moved.all() or max(np.abs(there).max(), np.abs(here).max()) >= _FAILED:
            raise _NoSlope
        return np.ascontiguousarray((there - here).T / moved)

    def _equalities(self, origin: Floats) -> Ints:
        """Pairs of rows that bound one quantity from both sides, with next to no room between.

        SLSQP takes such a pair for a contradiction, so it is given their middle as an equality.
        """
        slopes, raw = self.slopes(origin), self.at(origin) * self._scale
        room = -np.add.outer(raw, raw)
        paired = (slopes @ slopes.T < -1 + 1e-9) & (room >= 0) & (room < _NO_ROOM)
        paired[0] = False
        return np.argwhere(np.triu(paired))

    def solve(self, shares: Floats, margin: Floats) -> Floats:
        upper, lower = self._pairs.T
        rest = np.setdiff1d(np.arange(1, len(self._scale)), self._pairs)
        limits = [
            {
                "type": "ineq",
                "fun": lambda x: -(self.at(x) + margin)[rest],
                "jac": lambda x: -self.slopes(x)[rest],
            },
            {
                "type": "eq",
                "fun": lambda x: (self.at(x)[upper] - self.at(x)[lower]) / 2,
                "jac": lambda x: (self.slopes(x)[upper] - self.slopes(x)[lower]) / 2,
            },
        ]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            result = scipy_minimize(
                lambda x: self.at(x)[0],
                shares,
                jac=lambda x: self.slopes(x)[0].copy(),
                method="SLSQP",
                bounds=np.column_stack(self._limits),
                constraints=[c for c, rows in zip(limits, (rest, upper), strict=True) if len(rows)],
                options={"maxiter": 500, "ftol": 1e-14},
            )
        return np.asarray(result.x)
