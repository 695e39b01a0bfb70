"""Heuristics for how branch and bound refines a region. No bound's validity rests on them.

A bound's *slack* is how far it lies below the best design in its region.
"""

import numpy as np

from ljopt.arrays import Bools, Floats
from ljopt.equipment.system import kind_of
from ljopt.sizing.proof.metric_bounds import MetricBounds, linear_metric

# A rating's rent offsets most of the change in its cost across a box. About this share is left.
_SLACK_SHARE_OF_COST = 0.25
# Of the running hours that a box's range of output limits leaves uncertain, this share is real.
_REAL_HOURS_SHARE = 0.5
# Off the grid, shadow prices repay their time once the slack is below this share of the bound.
_MAX_SLACK_TO_TIGHTEN = 0.02


def slack_by_rating(metric_bounds: MetricBounds, name: str) -> dict[str, Floats]:
    """Estimate how much of the looseness in a metric's bound is due to each component's size range.

    The result is in the metric's unit. It is keyed by the rating's label, and is empty if the
    metric is not a linear one.
    """
    if not (linear := linear_metric(name)):
        return {}
    slack = {label: np.zeros(metric_bounds.corners.count) for label in metric_bounds.bought}
    for label, samples in metric_bounds.equipment(linear).samples.items():
        share = 1 if kind_of(label) == "generator" else _SLACK_SHARE_OF_COST
        slack[label] += share * np.ptp(samples.cost, axis=0)
    following, outlets = metric_bounds.following, metric_bounds.outlets
    for label, prices in metric_bounds.prices(linear).generators.items():
        low, high = metric_bounds.corners.ranges[label]
        rated_kw_hours = metric_bounds.wear[f"{label}_hours"] * (high - low)
        slack[label] += prices.rated_kw_hour.sum(axis=0) * rated_kw_hours
        if following and outlets:
            hours = _REAL_HOURS_SHARE * (following.best.priced["generator_hours"] - following.hours)
            per_hour = prices.hour + prices.rated_kw_hour * metric_bounds.bought[label][0]
            per_kw = (hours * per_hour).sum(axis=0) / np.maximum(outlets.spread_kw, 1e-9)
            for rating in slack.keys() & outlets.spreads_kw.keys():
                slack[rating] += per_kw * outlets.spreads_kw[rating]
    return slack


def is_worth_tightening(metric_bounds: MetricBounds, name: str, slack: dict[str, Floats]) -> Bools:
    """Whether to tighten each search region's bound with shadow prices, instead of splitting it."""
    count, linear = metric_bounds.corners.count, linear_metric(name)
    if not (linear and metric_bounds.may_tighten(name)):
        return np.zeros(count, bool)
    if metric_bounds.corners.high.system.grid:
        return np.ones(count, bool)
    bound = metric_bounds.best(linear, "min" if linear == "npv" else "max")
    return np.asarray(sum(slack.values()) <= _MAX_SLACK_TO_TIGHTEN * np.abs(bound))
