"""Estimates of where a box's bound is slack. They steer the search, and no bound rests on them."""

import numpy as np

from ljopt.arrays import Bools, Floats
from ljopt.equipment.system import kind_of
from ljopt.sizing.proof.appraisal import Appraisal, linear_part

# About this share of a rating's cost is left as slack by its rent.
_LEFT_BY_RENT = 0.25
# About this share of the running hours that the outlets' difference leaves in doubt are real.
_REAL_HOURS = 0.5
# Off the grid, shadow prices repay their time once the slack is below this share of the bound.
_NARROW = 0.02


def slack_by_rating(appraisal: Appraisal, name: str) -> dict[str, Floats]:
    """About how much of a metric's slack each rating's interval accounts for, by its label."""
    if not (linear := linear_part(name)):
        return {}
    slack = {label: np.zeros(appraisal.corners.count) for label in appraisal.bought}
    for label, samples in appraisal.equipment(linear).samples.items():
        share = 1 if kind_of(label) == "generator" else _LEFT_BY_RENT
        slack[label] += share * np.ptp(samples.cost, axis=0)
    following, outlets = appraisal.following, appraisal.outlets
    for label, prices in appraisal.prices(linear).generators.items():
        low, high = appraisal.corners.ranges[label]
        rated_kw_hours = appraisal.wear[f"{label}_hours"] * (high - low)
        slack[label] += prices.rated_kw_hour.sum(axis=0) * rated_kw_hours
        if following and outlets:
            hours = _REAL_HOURS * (following.best.priced["generator_hours"] - following.hours)
            per_hour = prices.hour + prices.rated_kw_hour * appraisal.bought[label][0]
            per_kw = (hours * per_hour).sum(axis=0) / np.maximum(outlets.spread_kw, 1e-9)
            for rating in slack.keys() & outlets.spreads_kw.keys():
                slack[rating] += per_kw * outlets.spreads_kw[rating]
    return slack


def is_worth_tightening(appraisal: Appraisal, name: str, slack: dict[str, Floats]) -> Bools:
    """Whether shadow prices would do more for each box's bound than splitting it would."""
    count, linear = appraisal.corners.count, linear_part(name)
    if not (linear and appraisal.may_tighten(name)):
        return np.zeros(count, bool)
    if appraisal.corners.high.system.grid:
        return np.ones(count, bool)
    bound = appraisal.best(linear, "min" if linear == "npv" else "max")
    return np.asarray(sum(slack.values()) <= _NARROW * np.abs(bound))
