"""Branch and bound: splitting the regions of lowest bound until none can beat the best design.

Land and Doig (1960). All work is counted in evaluations, so that a search repeats exactly.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Bools, Floats, Ints
from ljopt.dispatch.least_cost.ranges import monthly_settings_to_tune
from ljopt.sizing.proof.bounder import Bounder
from ljopt.sizing.proof.boxes import BOUND, DONE, SIMULATE, SPLIT, TIGHTEN, Axes, Boxes, joined
from ljopt.sizing.proof.effort import SHADOW_PRICE_EFFORT, design_effort
from ljopt.sizing.study import Study

# A round spends this share of all that has been spent so far, within these limits.
_ROUND_SHARE, _MIN_ROUND = 1 / 8, 1500
_MAX_AT_ONCE = 4096
# The share of the evaluations that go to trying the designs in the middle of boxes.
_TRIAL_SHARE = 0.05
# Once the boxes take this much memory, the narrowest go first, as they are soonest finished.
MAX_BYTES = 60e6


class SimulatedDesign(NamedTuple):
    """A simulated design: its search point, objective value and constraint violation."""

    point: Floats
    value: float
    """The design's objective, negated if that is maximised."""
    violation: float = 0.0
    """The design's largest constraint violation, which is 0 if it is feasible."""


class Exclusions(NamedTuple):
    """How many search regions and designs each constraint has ruled out, and how narrowly."""

    counts: Ints
    """Number of search regions and designs that each constraint ruled out, each counted once."""
    nearest: Floats
    """For each constraint, the smallest violation among the regions and designs that it ruled out.

    Each violation is in the unit of the constraint's metric.
    """


class BranchAndBound:
    """A branch-and-bound search of a study's designs, whose `bound` is valid whenever it stops."""

    def __init__(
        self, study: Study, settings: Floats, known: SimulatedDesign | None, near: float
    ) -> None:
        """Start from one region that covers all ranges, and the best `known` design, if any.

        Trial designs take `settings` for the `least_cost` settings that the config leaves open.
        Regions are kept while they may hold a design within the share `near` of the best.
        """
        self._study, self._settings, self._near = study, settings, near
        self.axes = axes = Axes(study.space)
        self.best = known
        """The best feasible design found or, until there is one, the design nearest to feasible."""
        months = (monthly_settings_to_tune(x.system, x.dispatch) for x in study.space.designs)
        self.is_fully_stated = not (len(settings) or any(months))
        """Whether the config's variables fix a design, leaving no controller setting to tune."""
        self.n_designs = axes.n_designs() if self.is_fully_stated else None
        """Number of designs, or None if a variable is continuous or a setting is left to tune."""
        self.bounder = Bounder(study, axes, may_centre=not self.n_designs)
        self.evaluations = self.n_simulated = self.n_boxes = 0
        self.uses_simulated_bounds = False
        """Whether any search region with a single design was bounded by simulating that design."""
        self.exclusions = Exclusions(
            np.zeros(len(study.limits), int), np.full(len(study.limits), np.inf)
        )
        self.design_effort, self._trial_credit = design_effort(study), 0.0
        self.enumerates = False
        """Whether every design is to be simulated, with regions split but never bounded."""
        # Simulations to bound one box: the maximum, and the mean over the latest batch.
        self._max_passes = self._passes = 3 * int(axes.is_size.sum()) + 9.0
        corners = axes.low[None], axes.high[None]
        self.boxes = Boxes(*corners, np.array([-np.inf]), np.array([BOUND]), np.array([-1]))

    @property
    def value(self) -> float:
        """The best feasible design's objective (negated if maximised), or infinity if none yet."""
        return self.best.value if self.best and not self.best.violation else np.inf

    @property
    def bound(self) -> float:
        """Proven lower bound on the minimised objective, or infinity if no design is feasible."""
        return float(min(self.boxes.bound.min(initial=np.inf), self.value))

    def value_plus(self, share: float) -> float:
        """The best objective value so far, increased by the fraction `share` of its magnitude.

        It is infinity if no feasible design has been found.
        """
        return self.value + share * abs(self.value) if self.value < np.inf else np.inf

    def close_gap(self, gap: float, budget: float, on_round: Callable[[], bool]) -> None:
        """Refine the regions of lowest bound until all bounds are within `gap` of the best design.

        `gap` is a share of the best objective. Work also ends once the search has spent `budget`
        evaluations in all, or when `on_round` returns true.
        """
        while True:
            boxes = self.boxes
            rows = np.flatnonzero((boxes.action != DONE) & (boxes.bound < self.value_plus(-gap)))
            order = np.argsort(boxes.bound[rows], kind="stable")
            if self._is_over_memory_limit():
                order = np.argsort(
                    self.axes.relative_widths(*boxes.take(rows)[:2]).sum(axis=1), kind="stable"
                )
            if not self.advance(rows[order], budget) or on_round():
                return

    def set_peak_weights(self, peak_weights: Floats) -> None:
        """Set the weights on time steps that are used to bound demand charges from below.

        Search regions that are waiting to be split are queued to be bounded again with these
        weights.
        """
        self.bounder.peak_weights, boxes = peak_weights, self.boxes
        is_bounded = (boxes.action == SPLIT) & ~self.axes.is_unpinned(boxes.low, boxes.high)
        self.boxes = boxes._replace(action=np.where(is_bounded, TIGHTEN, boxes.action))

    def can_tighten(self) -> bool:
        """Whether more work could raise the overall lower bound.

        It could unless the search region with the lowest bound is finished.
        """
        return bool(self.boxes.action[self.boxes.bound.argmin()] != DONE)

    def _is_over_memory_limit(self) -> bool:
        """Whether the stored boxes take more than `MAX_BYTES`."""
        return sum(column.nbytes for column in self.boxes) > MAX_BYTES

    def advance(self, rows: Ints, budget: float) -> bool:
        """Run one round of branch and bound on the search regions in `rows`, taken in order.

        Each region gets its next action: bound, split, tighten or simulate. As many are taken as
        the round and the `budget` allow. Returns whether any work was done.
        """
        passes = 0 if self.enumerates else self._max_passes
        efforts = np.array([passes, 2 * passes, SHADOW_PRICE_EFFORT + passes, self.design_effort])
        spent = efforts[self.boxes.action[rows]].cumsum()
        allowed = max(_ROUND_SHARE * self.evaluations, _MIN_ROUND, *spent[:1])
        rows = rows[spent <= min(allowed, budget - self.evaluations)]
        if not len(rows := rows[: max(_MAX_AT_ONCE, len(self.boxes.bound) // 64)]):
            return False
        taken, before = self.boxes.take(rows), self.evaluations
        new, splitting, tightening, single = (taken.take(taken.action == x) for x in range(DONE))
        made = [self._simulated(single), self._bounded(*new[:3])]
        made.append(self._bounded(*tightening[:3], tightened=True))
        halves, inherited = self.axes.halves(splitting), np.tile(splitting.bound, 2)
        for first in range(0, len(inherited), _MAX_AT_ONCE):
            some = slice(first, first + _MAX_AT_ONCE)
            made.append(self._bounded(halves[0][some], halves[1][some], inherited[some]))
        self._try_centres(joined(*made), self.evaluations - before, budget)
        is_kept = np.ones(len(self.boxes.bound), bool)
        is_kept[rows] = False
        # One assignment ends the round, so an interrupt cannot lose a box.
        self.boxes = self._pruned(joined(self.boxes.take(is_kept), *made))
        return True

    def _pruned(self, boxes: Boxes) -> Boxes:
        """The search regions whose bounds still allow a near-optimal design.

        If memory is short, the finished ones are merged into one.
        """
        boxes = boxes.take(boxes.bound <= self.value_plus(self._near))
        if sum(column.nbytes for column in boxes) < MAX_BYTES / 2:
            return boxes
        is_finished = (boxes.action == DONE) | (boxes.bound >= self.value)
        return joined(boxes.take(~is_finished), boxes.take(is_finished).hull())

    def _bounded(
        self, low: Floats, high: Floats, inherited: Floats, tightened: bool = False
    ) -> Boxes:
        """Bound the search regions from `low` to `high`, and return those that may be feasible.

        Each region comes with its bound and its next action. No bound falls below the one
        `inherited` from the region's parent.
        """
        axes, count = self.axes, len(low)
        bound, slack = inherited.copy(), np.zeros(low.shape)
        may_tighten, is_possible = np.zeros(count, bool), np.ones(count, bool)
        n_designs = axes.designs_in(low, high)
        # A few designs are less work to simulate than to bound.
        is_few = self.is_fully_stated & (n_designs * self.design_effort <= self._passes)
        rows = np.flatnonzero(~(axes.is_unpinned(low, high) | is_few | self.enumerates))
        if len(rows):
            found = self.bounder.bound(low[rows], high[rows], tightened=tightened)
            self.evaluations += found.passes
            if tightened:
                self.evaluations += SHADOW_PRICE_EFFORT * len(rows)
            self._passes, self.n_boxes = found.passes / len(rows), self.n_boxes + len(rows)
            bound[rows] = np.maximum(bound[rows], found.objective)
            slack[rows], may_tighten[rows] = found.slack, found.may_tighten & (not tightened)
            is_possible[rows] = ~self._excluded(found.figures, self.bounder.broken(found.figures))
        axis = axes.best_axis(low, high, slack, self.is_fully_stated)
        if self.is_fully_stated:
            may_tighten &= n_designs * self.design_effort > SHADOW_PRICE_EFFORT
        action = np.select(
            [may_tighten, axis >= 0, n_designs == 1], [TIGHTEN, SPLIT, SIMULATE], DONE
        )
        return Boxes(low, high, bound, action, axis).take(is_possible & (bound < np.inf))

    def _excluded(self, figures: Floats, broken: Bools) -> Bools:
        """Whether each search region, or single design, breaks a constraint and so is ruled out.

        Those ruled out are also counted in `exclusions`.
        """
        is_excluded = np.asarray(broken.any(axis=1))
        if is_excluded.any():
            counts, nearest = self.exclusions
            # The limit that has ruled out most takes the blame, so that few are named.
            blamed = np.argmax(broken * (1 + counts + broken.sum(axis=0)), axis=1)[is_excluded]
            values = np.array([limit.value for limit in self._study.limits])
            np.add.at(counts, blamed, 1)
            np.fmin.at(nearest, blamed, np.abs(figures[is_excluded, blamed] - values[blamed]))
        return is_excluded

    def _simulated(self, boxes: Boxes) -> Boxes:
        """Simulate search regions that hold one design each, and return them marked as finished.

        Unless settings are left to tune, each takes its objective as its bound, and infeasible ones
        are dropped.
        """
        done = boxes._replace(action=np.full(len(boxes.bound), DONE))
        if not len(boxes.bound):
            return done
        values, figures, broken = self.try_designs(boxes.low)
        if not self.is_fully_stated:
            return done
        self.uses_simulated_bounds = True
        return done._replace(bound=values).take(
            ~self._excluded(figures, broken) & ~np.isnan(values)
        )

    def _try_centres(self, boxes: Boxes, spent: int, budget: float) -> None:
        """Look for a better design by simulating the centres of the regions with the lowest bounds.

        The trials get a share of the evaluations `spent` in this round. Until a design is feasible,
        every other trial has a search region's largest sizes, which serve the most load.
        """
        if self.enumerates:
            return
        self._trial_credit += _TRIAL_SHARE * spent + (1 if self.value == np.inf else 0)
        count = int(min(self._trial_credit, budget - self.evaluations) // self.design_effort)
        rows = np.flatnonzero((boxes.action != SIMULATE) & (boxes.bound < self.value))
        rows = rows[boxes.action[rows] != DONE] if self.is_fully_stated else rows
        rows = rows[np.argsort(boxes.bound[rows], kind="stable")][: max(count, 0)]
        if len(rows):
            low, high = boxes.low[rows], boxes.high[rows]
            is_turn = (self.n_simulated + np.arange(len(rows))[:, None]) % 2 == 0
            at_top = is_turn & self.axes.is_size & (self.value == np.inf)
            self.try_designs(np.where(at_top, high, self.axes.centres(low, high)))
            self._trial_credit -= len(rows) * self.design_effort

    def try_designs(self, coordinates: Floats) -> tuple[Floats, Floats, Bools]:
        """Simulate the designs at the given branch-and-bound coordinates, and keep the best.

        Returns their objectives, constrained metrics and broken constraints, as `try_points` does.
        """
        return self.try_points(self.axes.points(coordinates, self._settings))

    def try_points(self, points: Floats) -> tuple[Floats, Floats, Bools]:
        """Simulate the designs at some points of the search space, and keep the best.

        Returns, with a row for each design: the minimised objective, each constraint's metric, and
        whether each constraint is broken.
        """
        study, count = self._study, len(points)
        names = [study.goal.objective, *(limit.figure for limit in study.limits)]
        parts = [
            study.metrics(points[at:][:_MAX_AT_ONCE], names) for at in range(0, count, _MAX_AT_ONCE)
        ]
        metrics = {name: np.concatenate([part[name] for part in parts]) for name in names}
        self.evaluations += count * self.design_effort
        self.n_simulated += count
        values = study.goal.sign * metrics[names[0]]
        excess = np.reshape([limit.violation(metrics) for limit in study.limits], (-1, count)).T
        violations = np.nan_to_num(excess, nan=np.inf).max(axis=1, initial=0)
        violations[np.isnan(values)] = np.inf
        row = np.lexsort((values, violations))[0]
        found = SimulatedDesign(points[row], float(values[row]), float(violations[row]))
        if not self.best or (found.violation, found.value) < (self.best.violation, self.best.value):
            self.best = found
        figures = np.reshape([metrics[name] for name in names[1:]], (-1, count)).T
        return values, figures, ~(excess <= 0)
