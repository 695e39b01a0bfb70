"""Bounds on a study's objective and constrained metrics, over regions of its design space."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ljopt.arrays import Bools, Floats, Ints, PerDesign
from ljopt.equipment.system import kind_of
from ljopt.simulation.designs import Designs
from ljopt.sizing.goal import Limit
from ljopt.sizing.proof.boxes import Axes, rating_of
from ljopt.sizing.proof.corners import POWER, Corners
from ljopt.sizing.proof.costs.market import runs_whole_steps
from ljopt.sizing.proof.costs.prices import Account, Prices, unit_prices
from ljopt.sizing.proof.coverage import uncovered
from ljopt.sizing.proof.metric_bounds import ROUNDING, MetricBounds
from ljopt.sizing.proof.steering import is_worth_tightening, slack_by_rating
from ljopt.sizing.proof.unbounded import Unbounded
from ljopt.sizing.study import Study


class Bounds(NamedTuple):
    """Bounds on the objective and the constrained metrics, with a row per search region."""

    objective: Floats
    """Lower bound on the objective (negated if maximised) of feasible designs, by search region."""
    figures: Floats
    """Best possible value of each constraint's metric in each search region; NaN if unknown."""
    slack: Floats
    """Estimate of how much each variable's range weakens the objective bound, by search region."""
    may_tighten: Bools
    """Whether to tighten the bound on each search region with shadow prices before splitting it."""
    passes: int
    """Number of simulations run to bound these search regions, excluding work on shadow prices."""


class Bounder:
    """Computes bounds on the objective and the constrained metrics over search regions.

    Only sizes and dispatch settings may vary within one region.
    """

    def __init__(self, study: Study, axes: Axes, *, may_centre: bool = True) -> None:
        """Prepare to compute bounds over the search regions of a study.

        The bounds use tangent planes, taken at each region's centre if `may_centre`. Otherwise
        tangents are taken at the largest design, which is looser but takes fewer passes.
        """
        self._study, self._axes, self._may_centre = study, axes, may_centre
        self._prices: dict[Any, tuple[Account, Prices]] = {}
        self._uncovered = uncovered(study)
        self.reason = self._uncovered
        """Why the objective could not be bounded in some search region; None if it always could."""
        self.peak_weights: Floats | None = None
        """Weight of each time step (columns) in the billed peak of each demand charge (rows).

        The weights serve to bound demand charges from below. If None, they are guessed.
        """
        self.assumes_strategy = False
        """Whether any bound computed so far is valid only for the configured dispatch strategy."""
        self.assumes_whole_steps = False
        """Whether any bound so far assumes that the generator is on or off for whole steps."""

    def bound(self, low: Floats, high: Floats, *, tightened: bool = False) -> Bounds:
        """Objective and constraint bounds for the regions between the rows of `low` and `high`.

        If `tightened`, shadow prices are used where they can help.
        """
        study, count, passes = self._study, len(low), 0
        found = Bounds(
            np.full(count, -np.inf),
            np.full((count, len(study.limits)), np.nan),
            np.zeros(low.shape),
            np.zeros(count, bool),
            0,
        )
        if self._uncovered:
            return found._replace(passes=count)
        name, side = study.goal.objective, "max" if study.goal.sign > 0 else "min"
        for rows, smallest, largest in self._batches(low, high):
            try:
                metric_bounds = self._metric_bounds(smallest, largest)
                passes += metric_bounds.passes * len(rows)
                for index, limit in enumerate(study.limits):
                    found.figures[rows, index] = _best_for(metric_bounds, limit)
                best = metric_bounds.best(
                    name, side, tightened=tightened, peak_weights=self.peak_weights
                )
            except Unbounded as reason:
                self.reason = self.reason or str(reason)
                continue
            found.objective[rows] = study.goal.sign * best
            slack = slack_by_rating(metric_bounds, name)
            found.slack[rows] = self._by_variable(slack, len(rows))
            found.may_tighten[rows] = is_worth_tightening(metric_bounds, name, slack)
            if tightened and metric_bounds.may_tighten(name):
                self.assumes_whole_steps |= runs_whole_steps(metric_bounds.corners.high)
        return found._replace(passes=max(passes, count))

    def broken(self, figures: Floats) -> Bools:
        """Whether every design in a search region (rows) breaks each constraint (columns).

        `figures` has the best possible value of each constraint's metric, as in `Bounds.figures`.
        """
        values = np.array([limit.value for limit in self._study.limits])
        signs = np.array([1 if limit.side == "max" else -1 for limit in self._study.limits])
        return np.asarray(signs * (figures - values) > ROUNDING * np.maximum(np.abs(values), 1e-3))

    def _batches(self, low: Floats, high: Floats) -> Iterator[tuple[Ints, Designs, Designs]]:
        """Split search regions into groups that can be simulated together.

        Yields each group's row indices, its regions' smallest designs and their largest designs.
        """
        space = self._study.space
        pairs = zip(*(space.groups(self._axes.points(end)) for end in (low, high)), strict=True)
        for (rows, smallest), (_, largest) in pairs:
            places = np.arange(len(low))[rows]
            for own in largest.cohorts() or [np.arange(len(places))]:
                yield places[own], smallest.take(own), largest.take(own)

    def _metric_bounds(self, smallest: Designs, largest: Designs) -> MetricBounds:
        """Bounds on every metric over the size ranges from the `smallest` to `largest` designs."""
        simulator = self._study.simulator
        low, high = (simulator.batch(x)._replace(resilience=None) for x in (smallest, largest))
        corners = Corners(low, high, simulator.horizon(high))
        # Prices are the template's own, unless a pinned number or a model can change them.
        known = self._prices if not self._varies_prices else {}

        def pricing(name: str) -> tuple[Account, Prices]:
            key = (name, largest.template, corners.n_years)
            if key not in known:
                baseline = simulator.baseline_costs(high) if name == "npv" else None
                account = Account(name, simulator.economics, baseline)
                known[key] = account, unit_prices(account, high.system, corners.n_years)
            return known[key]

        metric_bounds = MetricBounds(
            corners, self._study.limits, pricing, self._may_centre, simulator.resilience
        )
        self.assumes_strategy |= bool(metric_bounds.following or high.dispatch.solver)
        return metric_bounds

    @property
    def _varies_prices(self) -> bool:
        """Whether unit prices can differ between search regions with the same set of components."""
        pinned = np.flatnonzero(self._axes.is_pinned)
        models = self._study.space.model_paths
        return any(self._axes.variables[i].kind is not object or i in models for i in pinned)

    def _by_variable(self, by_label: dict[str, Floats], count: int) -> Floats:
        """Values by component label, as a table with a row per region and a column per variable."""
        table = np.zeros((count, len(self._axes.variables)))
        for index, variable in enumerate(self._axes.variables):
            if by_label and (rating := rating_of(variable)):
                kind, position, measure = rating
                own = [label for label in by_label if kind_of(label) == kind][position]
                table[:, index] = by_label[POWER if measure == "power" else own]
        return table


def _best_for(metric_bounds: MetricBounds, limit: Limit) -> PerDesign:
    """Optimistic bound on a constrained metric in each search region, or NaN if there is none.

    The worst year is never better than the mean year, so the mean year's bound serves for both.
    """
    tighter = np.fmax if limit.side == "max" else np.fmin
    found: PerDesign = np.nan
    for name in dict.fromkeys((limit.figure, limit.metric)):
        with suppress(Unbounded):
            found = tighter(found, metric_bounds.best(name, limit.side))
    return found
