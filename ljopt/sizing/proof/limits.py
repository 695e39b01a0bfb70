"""The best that a box can do on the metrics that a study limits, other than the linear ones."""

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
from ljopt.sizing.proof.operation.following import Following

Sided = dict[tuple[str, str], PerDesign]
"""By a figure's name and `max` or `min`: the lowest that it can be, or the highest."""

_OF_UNMET = ("unmet_kwh", "unmet_fraction", "capacity_shortage_kwh", "capacity_shortage_fraction")
_OF_STEPS = ("unmet_hours", "longest_outage_hours", "peak_unmet_kw")
_OF_OUTPUT = ("pv_kwh", "wind_kwh")
_RENEWABLE = ("renewable_fraction", "renewable_production_fraction")
BOUNDED = {
    *((name, "max") for name in (*_OF_UNMET, *_OF_OUTPUT, "excess_units")),
    *((name, "min") for name in ("served_kwh", *_OF_OUTPUT, *_RENEWABLE)),
}
"""The metrics that `best_figures` bounds under any dispatch, each with the side that it guards."""


def most_unmet_kwh(corners: Corners, limits: Sequence[Limit], energies: Totals) -> Floats:
    """The most that a feasible design in each box can leave unmet in a mean year."""
    load_kwh = float(np.mean(energies["load_kwh"]))
    essential_kwh = load_kwh - float(np.mean(energies["sheddable_load_kwh"]))
    allowed = [essential_kwh]
    for metric, side, value, _ in limits:
        if metric in _OF_UNMET and side == "max":
            allowed.append(value * (essential_kwh if METRICS[metric].unit == "%" else 1))
        elif (metric, side) == ("served_kwh", "min"):
            allowed.append(load_kwh - value)
    if corners.high.system.grid:
        beyond = [beyond_grid_kw(part).sum() for part in corners.parts(corners.high)]
        owed_kwh: PerDesign = 0.0  # Charge that a trajectory cannot restore counts as unmet.
        if corners.high.dispatch.solver and corners.high.system.battery:
            owed_kwh = corners.ranges["battery"][1]
        totals = [kw * corners.high.step_hours + owed_kwh for kw in beyond]
        return corners.each(np.minimum(min(allowed), corners.by_year(totals).mean(axis=0)))
    return corners.each(min(allowed))


def best_figures(
    corners: Corners, smallest: System, energies: Totals, unmet_kwh: Floats, supplied_kwh: Floats
) -> Sided:
    """The best that each box can do on the `BOUNDED` metrics in a mean year, under any dispatch.

    `smallest` has the least of each size. `unmet_kwh` is the least unmet load, and `supplied_kwh`
    the least that generators and imports give.
    """
    system, found = corners.high.system, Sided()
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

    made_kwh = np.maximum(metrics["pv_kwh"] + metrics["wind_kwh"], 0)
    # No more is served and exported than is made, supplied, or in the battery as a year begins.
    used_kwh = made_kwh + supplied_kwh + (corners.ranges["battery"][1] if system.battery else 0)
    if not np.any(grid_limits_kw(system)[1]):
        used_kwh = np.minimum(used_kwh, metrics["served_kwh"])
    found["renewable_fraction", "min"] = renewable_share(used_kwh)
    found["renewable_production_fraction", "min"] = renewable_share(made_kwh + supplied_kwh)
    return found


def following_figures(following: Following, limits: Sequence[Limit]) -> Sided:
    """The best that each box can do on reliability under load following, in any year."""
    best = following.best
    metrics = yearly_metrics(best.system, best.mean)
    sides = [(name, "max") for name in (*_OF_UNMET[:2], *_OF_STEPS)] + [("served_kwh", "min")]
    found = {(name, side): metrics[name] for name, side in sides}
    if any(limit.every_year for limit in limits):
        worst = worst_of_years(best, 1, sides, metrics)
        for name, side in sides:
            found[worst_year_name(name, side), side] = worst[worst_year_name(name, side)]
    return found
