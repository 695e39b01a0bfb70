"""The adaptive variant's order of work: descents of several kinds, scans, crowds and trades."""

import numpy as np

from ljopt.arrays import Floats
from ljopt.search.crowd import Crowd
from ljopt.search.descent import Descent
from ljopt.search.options import Adaptive
from ljopt.search.scan import Scan
from ljopt.search.space import Space
from ljopt.search.trade import Trade, can_trade
from ljopt.search.trials import Best, Stage, Trials

# The weight of each kind of stage in the budget. No one kind suits every problem: a scan suits
# variables that act apart, a crowd discrete ones, a wide descent ripples on a slope, a narrow one
# unrelated basins, and a near one basins that cluster.
_WEIGHTS = {"scan": 0.05, "crowd": 0.7, "wide": 0.3, "narrow": 0.53, "near": 0.12}
# Where trades apply, one follows each other stage, up to this share of the budget.
_TRADE_SHARE = 0.75
_MOST_GROWTH = 64


class Stages:
    """When a stage stalls, the next is of the kind that has had least of its share."""

    finished = False

    def __init__(self, space: Space, options: Adaptive, start: Floats) -> None:
        self.space, self.options = space, options
        self.points = options.first_points(space.size)
        self.best = Best()
        self._weights = {k: x for k, x in _WEIGHTS.items() if k != "crowd" or space.has_discrete}
        self._spent = dict.fromkeys([*self._weights, "trade"], 0)
        self._can_trade, self._best_of_stage = can_trade(space), Best()
        self._kind, self._growth, self._descents = "narrow", 1.0, 0
        self._has_improved = False
        self._stage: Stage = self._descent(start, 1.0)

    def draw(self, rng: np.random.Generator) -> Floats:
        if self._stage.finished:
            self._stage, self._has_improved = self._next_stage(rng), False
            self._best_of_stage = Best()
        return self._stage.draw(rng)

    def learn(self, trials: Trials) -> None:
        self._has_improved |= self.best.offer(trials)
        if self._can_trade and trials.violations.size:
            self._best_of_stage.offer(trials)
        self._spent[self._kind] += len(trials.values)
        self._stage.learn(trials)

    def _descent(self, start: Floats, scale: float, growth: float = 1) -> Descent:
        points = round(self.points * growth)
        descent = Descent(self.space, self.options, start, points, scale, self.best)
        # Following valleys is the slower way where there are none, so descents take turns at it.
        descent.follows_valleys = self._descents % 2 == 1
        self._descents += 1
        if self._kind != "near" and self.best.is_feasible:
            descent.known = self.best.trial
        return descent

    def _next_stage(self, rng: np.random.Generator) -> Stage:
        space, best, last = self.space, self.best.trial, self._stage
        assert best
        start = self._best_of_stage.trial
        has_room = self._spent["trade"] < _TRADE_SHARE * sum(self._spent.values())
        if start and self._kind != "trade" and (self._has_improved or has_room):
            self._kind = "trade"
            return Trade(space, start, self.points)
        jumped = last.left_basin if isinstance(last, Scan) else isinstance(last, Crowd)
        if jumped and self._has_improved:
            self._kind = "near"
            refinement = self._descent(space.snap(best.points[0]), 0.01)
            refinement.follows_valleys = False
            return refinement
        self._kind = min(self._weights, key=lambda kind: self._spent[kind] / self._weights[kind])
        if self._kind == "scan":
            return Scan(space, best, self.points)
        if self._kind == "crowd":
            return Crowd(space, self.points)
        scale, anywhere = 10 ** -rng.random(), space.uniform(rng, 1)[0]
        if self._kind == "narrow":
            return self._descent(anywhere, scale)
        if self._kind == "near":
            jump = 0.1 * scale * space.width * rng.uniform(-1, 1, space.size)
            return self._descent(space.clip(best.points[0] + jump), scale / 2, self.options.growth)
        self._growth = min(self._growth * self.options.growth, _MOST_GROWTH)
        wide = self._descent(anywhere, 1.0, self._growth)
        # A good level, or a narrow feasible region, is hard to find again once left.
        wide.roams = not (space.has_discrete or best.violations.size)
        return wide
