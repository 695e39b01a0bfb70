"""Tuning the `least_cost` controller's import limits and peak margins (Luus and Jaakola 1973).

Months are billed apart, and share only the charge at their ends. One simulated year therefore
tries a point for each month at once, and each month keeps its own best.

A ratchet ties the months' bills together, so under one they pick their points jointly.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats, Ints
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.connection import bucket_hours
from ljopt.dispatch.least_cost.ranges import monthly_settings_to_tune
from ljopt.dispatch.plant import NEGLIGIBLE, plant_of
from ljopt.dispatch.simulate import Months, simulate
from ljopt.economics.demand import DemandCharges
from ljopt.equipment.component import Component

Years = Callable[[Batch], Sequence[tuple[float, Batch]]]
"""Type of a function that gives the years to simulate when tuning a batch's import limits.

It returns a (weight, one-year batch) pair for each year.
"""


class _Effort(NamedTuple):
    """The size of the search that tunes the limits on grid imports.

    The fields are the points per iteration, the number of iterations, and the final size of the
    search region. That size is a fraction of the most that a design can take off a peak.
    """

    points: int
    iterations: int
    last_region: float


_COLD, _WARM = _Effort(32, 70, 0.002), _Effort(8, 12, 0.015)
# The nearer a neighbour's settings are to being right, the fewer iterations they take.
_ITERATIONS_PER_REGION, _MIN_ITERATIONS = 25, 3
_WIDEST_REGION, _NARROWEST_REGION = 0.6, 0.03
_FIRST_DEPTH, _FIRST_MARGIN = 0.3, 0.3
# A trial changes each setting of a month with this chance, as changing all seldom helps.
_CHANGED_SHARE = 0.7
# In the early iterations, one point in eight is drawn far from the centre.
_POINTS_PER_LEAP, _LEAPING_SHARE = 8, 0.5
# Every design meets the same random numbers, so that its cost is a function of the design alone.
_SEED = 0
# Index, among an iteration's points, of the one that joins each month's best so far.
_CENTRE = 1
# The shares of a region by which the peaks that set a ratchet may move together.
_SHIFTS = (0, -1, -0.5, -0.2, -0.05, 0.05, 0.2, 0.5, 1)


class _TrialResults(NamedTuple):
    """Simulation results for the candidate grid import limits of one search iteration."""

    picks: Ints
    """Index of the cheapest candidate set of import limits, by month and design."""
    year_costs: Floats
    """Operating cost over the whole year, by design and trial point."""
    depths: Floats
    """Cut in each peak grid import, as a fraction of the largest cut that the design can make.

    The axes are demand charge, month, design and trial point.
    """


class _Scale(NamedTuple):
    """Scaling from the search's dimensionless variables to import limits and margins in kW.

    It holds each design's peak imports and peak-shaving capacity. A point has a row for the peak
    margin, and one for each limit's depth below the peak. The last axis of each field runs over
    designs.
    """

    peak_kw: Floats
    """Peak import in kW with no battery or generator, by demand charge, month and design."""
    reach_kw: Floats
    """Rough estimate of the most kW by which battery and generators can cut a peak grid import."""

    def settings(self, points: Floats) -> dict[str, Floats]:
        """Convert dimensionless search points to grid import limits and peak margins in kW.

        The results are rounded to about 4 significant figures.
        """
        per_kw = 10 ** (3 - np.floor(np.log10(np.maximum(self.peak_kw.max(axis=(0, 1)), 1e-3))))
        limits = np.maximum(self.peak_kw - points[1:] * self.reach_kw, 0)
        values = {"import_limits_kw": limits, "peak_margin_kw": points[0] * self.reach_kw}
        return {key: np.round(kw * per_kw) / per_kw for key, kw in values.items()}


def with_tuned_limits(batch: Batch, years: Years) -> Batch:
    """A copy of a batch with unstated import limits and peak margins tuned for each design."""
    if not (keys := monthly_settings_to_tune(batch.system, batch.dispatch)):
        return batch
    count, scale, sizes = batch.n_designs, _scale(batch, years), batch.sizes()
    centre = np.full((1 + len(scale.peak_kw), 12, count), _FIRST_DEPTH)
    centre[0], region, effort = _FIRST_MARGIN, np.full(count, _WIDEST_REGION), _COLD
    problem = (*keys, centre.shape[0], *batch.system.components())
    if batch.neighbours:
        for design in range(count):
            if near := batch.neighbours.nearest(problem, sizes[design]):
                centre[..., design] = near.solution
                region[design] = np.clip(near.distance, _NARROWEST_REGION, _WIDEST_REGION)
        iterations = max(round(_ITERATIONS_PER_REGION * region.mean()), _MIN_ITERATIONS)
        effort = _WARM._replace(iterations=min(iterations, _WARM.iterations))

    rows = np.repeat(np.arange(count), effort.points)
    trial_batch, trial_scale = batch.take(rows), _Scale(*(x[..., rows] for x in scale))

    def run(points: Floats, region: Floats) -> _TrialResults:
        settings = trial_scale.settings(points.reshape(*centre.shape[:2], -1))
        each = _simulated(years(_with_settings(trial_batch, settings, keys)))
        months = _summed(each)
        costs = months.cost.reshape(points.shape[1:])
        depths = (trial_scale.peak_kw - months.peak_kw) / trial_scale.reach_kw
        picks = costs.argmin(axis=2)
        if each[0].rates.has_ratchets:
            picks = _picks_under_ratchets(each, costs, region * scale.reach_kw)
        return _TrialResults(picks, costs.cumsum(axis=0)[-1], depths.reshape(points[1:].shape))

    best = _search(run, centre, region, effort, scale.peak_kw.max(axis=0) / scale.reach_kw)
    if batch.neighbours:
        for design in range(count):
            batch.neighbours.add(problem, sizes[design], best[..., design])
    return _with_settings(batch, scale.settings(best), keys)


def _search(
    run: Callable[[Floats, Floats], _TrialResults],
    centre: Floats,
    region: Floats,
    effort: _Effort,
    widest_margins: Floats,
) -> Floats:
    """Search for the peak-shaving settings (import limits, safety margins) of lowest cost.

    The result is dimensionless, and `_Scale.settings` converts it to kW. Its axes are setting,
    month and design.
    """
    rng, designs = np.random.default_rng(_SEED), np.arange(len(region))
    contraction = (effort.last_region / region) ** (1 / effort.iterations)
    best, best_cost = centre.copy(), np.full(len(region), np.inf)
    reached = centre[1:]
    for iteration in range(effort.iterations):
        shape = (*centre.shape[:2], 1, effort.points)
        moves = rng.uniform(-1, 1, shape) * (rng.random(shape) < _CHANGED_SHARE)
        moves[..., : _CENTRE + 1] = 0  # The months' bests have yet to be run as one year.
        points = centre[..., None] + region[:, None] * moves
        # A limit that is always passed, or never reached, could drift anywhere. Its peak is tried.
        points[1:, ..., 0] = reached
        if iteration < _LEAPING_SHARE * effort.iterations:
            # A peak far above the days before it is not shaved until the margin is as wide, and no
            # small move shows a gain. A few points leap there.
            leaps = effort.points // _POINTS_PER_LEAP
            wider, deeper = rng.random((2, 12, 1, leaps)) ** 2
            points[0, ..., -leaps:] = wider * widest_margins[..., None]
            points[1:, ..., -leaps:] = reached[..., None] + deeper
        picks, years, depths = run(points, region)
        cheapest = years.argmin(axis=1)
        is_better = years[designs, cheapest] < best_cost
        best[..., is_better] = points[:, :, designs, cheapest][..., is_better]
        best_cost = np.minimum(best_cost, years[designs, cheapest])
        picks = picks[None, ..., None]
        centre, reached = (np.take_along_axis(x, picks, axis=3)[..., 0] for x in (points, depths))
        region = region * contraction
    return best


class _Year(NamedTuple):
    """One simulated year's monthly costs and peak imports, for tuning the grid import limits.

    `weight` is the year's weight in the total cost.
    """

    weight: float
    batch: Batch
    months: Months

    @property
    def rates(self) -> DemandCharges:
        """The demand charges of the year's tariff."""
        assert self.batch.system.grid
        return self.batch.system.grid.tariff.meter.demand_charges

    @property
    def demand_weights(self) -> Floats:
        """Weight of each demand charge in each month: the number of monthly bills it counts for."""
        assert self.batch.system.grid
        meter, hours = self.batch.system.grid.tariff.meter, bucket_hours(self.batch)
        return meter.billed_months(hours, self.batch.prorated).demand_weights


def _simulated(years: Sequence[tuple[float, Batch]]) -> list[_Year]:
    return [_Year(weight, year, own) for weight, year in years if (own := simulate(year).months)]


def _summed(years: Sequence[_Year]) -> Months:
    """Combine several simulated years into one cost and one set of peak imports for each month.

    Costs are summed with the years' weights. Each peak is the highest of any year.
    """
    cost = np.sum([year.weight * year.months.cost for year in years], axis=0)
    return Months(cost, np.max([year.months.peak_kw for year in years], axis=0))


def _picks_under_ratchets(years: Sequence[_Year], costs: Floats, width_kw: Floats) -> Ints:
    """Choose each month's cheapest candidate import limits under a tariff with a demand ratchet.

    The result is the candidate's index, by month and design. Months can choose independently once
    the peaks that they expect of one another are fixed. Those peaks are the centre point's, all
    shifted alike by fractions of `width_kw`, as months that share a ratchet gain only by moving
    together. `costs` is by month, design and point.
    """
    shape, designs = costs.shape, np.arange(costs.shape[1])

    def summed(cost: Callable[[_Year, Floats], Floats]) -> Floats:
        """Sum the demand charges `cost(year, peaks)` over the simulated years.

        Each year's cost is levelised, and multiplied by the year's weight.
        """
        each = [
            year.weight * year.batch.levelling.energy * cost(year, year.months.peak_kw)
            for year in years
        ]
        return np.asarray(np.sum(each, axis=0))

    def picked(values: Floats, picks: Ints) -> Floats:
        return values.reshape(*values.shape[:-2], *shape)[
            ..., np.arange(12)[:, None], designs, picks
        ]

    def caused(year: _Year, peaks_kw: Floats, shift: float) -> Floats:
        expected_kw = picked(peaks_kw, np.full(shape[:2], _CENTRE)) + shift * width_kw
        expected_kw = np.repeat(np.maximum(expected_kw, 0), shape[2], axis=2)
        return year.rates.costs_caused(peaks_kw, year.demand_weights, expected_kw)

    def billed(year: _Year, peaks_kw: Floats, picks: Ints) -> Floats:
        return year.rates.costs(picked(peaks_kw, picks), year.demand_weights)

    others = costs.reshape(12, -1) - summed(lambda x, kw: x.rates.costs(kw, x.demand_weights))
    options = [
        (others + summed(partial(caused, shift=shift))).reshape(shape).argmin(axis=2)
        for shift in _SHIFTS
    ]
    totals = [
        (picked(others, picks) + summed(partial(billed, picks=picks))).cumsum(axis=0)[-1]
        for picks in options
    ]
    return np.asarray(np.array(options)[np.argmin(totals, axis=0), :, designs].T)


def _with_settings(batch: Batch, settings: dict[str, Floats], keys: Sequence[str]) -> Batch:
    """A copy of a batch, with the `least_cost` controller's settings in `keys` from `settings`."""
    own = batch.dispatch.least_cost.model_copy(update={key: settings[key] for key in keys})
    return batch._replace(dispatch=batch.dispatch.model_copy(update={"least_cost": own}))


def _scale(batch: Batch, years: Years) -> _Scale:
    """Find the kW scales used to tune import limits: unshaved peaks and peak-shaving capacity.

    The peaks are each design's highest grid imports with no battery or generator. The capacity is a
    rough estimate of how far the battery and generators can cut a peak.
    """
    system, plant = batch.system, plant_of(batch.system, batch.step_hours)
    parts: dict[str, Component] = {k: g.sized(0.0) for k, g in system.generators().items()}
    if system.battery:
        parts["battery"] = system.battery.sized(0.0)
    idle = batch._replace(system=system.with_parts(parts))
    peak_kw = _summed(_simulated(years(idle))).peak_kw
    battery_kw = np.minimum(plant.max_discharge_kw, (plant.ceiling_kwh - plant.floor_kwh) / 2)
    reach_kw = np.minimum(battery_kw, plant.inverter_kw)
    reach_kw = reach_kw + sum(generator.size for generator in system.generator or ())
    return _Scale(peak_kw, np.maximum(np.minimum(reach_kw, peak_kw.max(axis=(0, 1))), NEGLIGIBLE))
