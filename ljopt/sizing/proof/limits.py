"""Bounds on the reliability, output and renewable metrics that a study's constraints can limit."""

from collections.abc import Sequence

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.dispatch.plant import grid_limits_kw
from ljopt.dispatch.totals import Totals
from ljopt.equipment.system import System
from ljopt.simulation.measure import worst_of_years, yearly_metrics
from ljopt.simulation.metrics import METRICS, worst_year_name
from ljopt.sizing.goal import Limit
from ljopt.sizing.proof.corners import Corners
from ljopt.sizing.proof.operation.any_dispatch import beyond_grid_kw
from ljopt.sizing.proof.operation.following import LoadFollowingBounds

MetricsBySide = dict[tuple[str, str], PerDesign]
"""Bounds on metrics, keyed by (metric name, "max" or "min") for the constraint that they test.

A `max` constraint has a lower bound, and a `min` constraint has an upper bound.
"""

_UNMET_METRICS = (
    "unmet_kwh",
    "unmet_fraction",
    "capacity_shortage_kwh",
    "capacity_shortage_fraction",
)
_STEP_METRICS = ("unmet_hours", "longest_outage_hours", "peak_unmet_kw")
_OUTPUT_METRICS = ("pv_kwh", "wind_kwh")
_RENEWABLE_METRICS = ("renewable_fraction", "renewable_production_fraction")
BOUNDED = {
    *((name, "max") for name in (*_UNMET_METRICS, *_OUTPUT_METRICS, "excess_units")),
    *((name, "min") for name in ("served_kwh", *_OUTPUT_METRICS, *_RENEWABLE_METRICS)),
}
"""The constraints for which a search region can be proven infeasible, whatever the dispatch.

Each is a pair of a metric's name and `max` or `min`.
"""


def max_unmet_kwh(corners: Corners, limits: Sequence[Limit], energies: Totals) -> Floats:
    """Maximum kWh that a feasible design can leave unmet in a mean year, in each search region."""
    load_kwh = float(np.mean(energies["load_kwh"]))
    essential_kwh = load_kwh - float(np.mean(energies["sheddable_load_kwh"]))
    allowed = [essential_kwh]
    for metric, side, value, _ in limits:
        if metric in _UNMET_METRICS and side == "max":
            allowed.append(value * (essential_kwh if METRICS[metric].unit == "%" else 1))
        elif (metric, side) == ("served_kwh", "min"):
            allowed.append(load_kwh - value)
    if corners.high.system.grid:
        beyond = [beyond_grid_kw(part).sum() for part in corners.parts(corners.high)]
        end_deficit_kwh: PerDesign = 0.0  # Charge that a trajectory cannot restore counts as unmet.
        if corners.high.dispatch.solver and corners.high.system.battery:
            end_deficit_kwh = corners.ranges["battery"][1]
        totals = [kw * corners.high.step_hours + end_deficit_kwh for kw in beyond]
        return corners.each(np.minimum(min(allowed), corners.by_year(totals).mean(axis=0)))
    return corners.each(min(allowed))


def any_dispatch_bounds(
    corners: Corners, smallest: System, energies: Totals, unmet_kwh: Floats, supplied_kwh: Floats
) -> MetricsBySide:
    """Best possible unmet-load, output and renewable metrics by search region, under any dispatch.

    They are the mean-year values of the metrics in `BOUNDED`.

    `smallest` has the minimum of each size. `unmet_kwh` is the minimum unmet load, and
    `supplied_kwh` the minimum energy that generators and imports give.
    """
    system, found = corners.high.system, MetricsBySide()
    loads = {name: np.mean(energies[name]) for name in ("load_kwh", "sheddable_load_kwh")}
    for end, side in enumerate(("max", "min")):
        totals = Totals(loads, unmet_kwh=unmet_kwh, capacity_shortage_kwh=unmet_kwh)
        for label in system.sources():
            each = energies[f"{label}_kwh"].mean(axis=0) * np.array(corners.ranges[label])
            totals[f"{label}_kwh"] = np.sort(each, axis=0)[end]  # A standby draw may outweigh it.
        metrics = {"excess_units": 0.0} | yearly_metrics(smallest, totals)
        found |= {(name, side): metrics[name] for name, own in BOUNDED if own == side}

    def renewable_share(whole_kwh: PerDesign) -> PerDesign:
        return np.maximum(1 - supplied_kwh / np.where(whole_kwh > 0, whole_kwh, np.inf), 0)

    # `metrics` is from the loop's last turn, which has the sources' maximum outputs.
    renewable_kwh = np.maximum(metrics["pv_kwh"] + metrics["wind_kwh"], 0)
    # No more is served and exported than is made, supplied, or in the battery as a year begins.
    used_kwh = (
        renewable_kwh + supplied_kwh + (corners.ranges["battery"][1] if system.battery else 0)
    )
    if not np.any(grid_limits_kw(system)[1]):
        used_kwh = np.minimum(used_kwh, metrics["served_kwh"])
    found["renewable_fraction", "min"] = renewable_share(used_kwh)
    found["renewable_production_fraction", "min"] = renewable_share(renewable_kwh + supplied_kwh)
    return found


def following_bounds(following: LoadFollowingBounds, limits: Sequence[Limit]) -> MetricsBySide:
    """Best possible value of each reliability metric in each search region, under load following.

    The worst year's metrics are included if any of the `limits` applies to every year.
    """
    best = following.best
    metrics = yearly_metrics(best.system, best.mean)
    sides = [(name, "max") for name in (*_UNMET_METRICS[:2], *_STEP_METRICS)] + [
        ("served_kwh", "min")
    ]
    found = {(name, side): metrics[name] for name, side in sides}
    if any(limit.every_year for limit in limits):
        worst = worst_of_years(best, 1, sides, metrics)
        for name, side in sides:
            found[worst_year_name(name, side), side] = worst[worst_year_name(name, side)]
    return found
