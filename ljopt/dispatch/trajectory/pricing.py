"""The one judge of any path: its flows, its cost, and whether it keeps every limit."""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.compiled import cached
from ljopt.dispatch.physics import bus_kw, nominal_limits_kw
from ljopt.dispatch.plant import NEGLIGIBLE
from ljopt.dispatch.records import Flows
from ljopt.dispatch.trajectory.problem import (
    DC,
    NET_AC,
    SHED,
    SUPPLY,
    Problem,
    lacking_kw,
    market_at,
    supply,
)

_TOLERANCE = 1e-7
_LIMITS = (
    "the battery's discharge limit or lowest charge",
    "the battery's charge limit or highest charge",
    "the rectifier's size",
    "the generator's size or the grid's limit",
    "the start or end charge",
)


class Priced(NamedTuple):
    cost: float
    flows: Flows


class BrokenPath(ValueError):
    """A path that breaks a limit."""


def price(problem: Problem, path: Floats) -> Priced:
    table = np.zeros((len(Flows._fields), len(path) - 1))
    cost, step, limit = _walk(problem, path, table)
    if step >= 0:
        raise BrokenPath(f"The path breaks {_LIMITS[limit]} in step {step}.")
    return Priced(cost, Flows(*table))


@cached
def _walk(problem: Problem, path: Floats, table: Floats) -> tuple[float, int, int]:
    """Fill `table`. Returns the cost, and the first step and limit broken, or -1."""
    plant, voltage, steps = problem.plant, problem.voltage, problem.steps
    slack, cost, last = _TOLERANCE * (1 + plant.capacity_kwh), 0.0, len(path) - 1
    if not abs(path[0] - plant.initial_kwh) <= slack:
        return cost, 0, 4
    for t in range(last):
        start, end, net_ac, dc = path[t], path[t + 1], steps[NET_AC, t], steps[DC, t]
        out, in_ = nominal_limits_kw(plant, start, voltage)
        power = bus_kw(plant, start, end, voltage)
        lacking = lacking_kw(plant, voltage, start, end, net_ac, dc)
        excesses = (
            start - end - out * plant.kwh_per_discharge_kw,
            end - start - in_ * plant.kwh_per_charge_kw,
            (power - dc - plant.rectifier_kw) * problem.hours,
            (lacking - steps[SUPPLY, t]) * problem.hours,
        )
        for limit, excess in enumerate(excesses):
            if not excess <= slack:
                return cost, t, limit
        market, generator = market_at(steps, t), 0.0
        lacking = min(lacking, steps[SUPPLY, t])
        if problem.has_grid or lacking > NEGLIGIBLE:
            paid, generator = supply(plant, problem.rates, market, lacking)
            cost += paid
        imported = min(max(lacking - generator, 0.0), market.import_kw)
        exported = min(max(generator - lacking, 0.0), market.export_kw)
        wanted = net_ac + exported - generator - imported
        rectifier = max(power - dc, 0.0)
        inverter = min(max(wanted, 0.0), max(dc - power, 0.0) * plant.inverter_efficiency)
        spare_ac = inverter - wanted - rectifier * plant.ac_per_rectifier_kw
        spare_dc = dc + rectifier - power - inverter * plant.dc_per_inverter_kw
        dumped = max(spare_ac, 0.0) + max(spare_dc, 0.0)
        row = (
            generator, max(power, 0.0), max(-power, 0.0), inverter, rectifier, dumped,
            steps[SHED, t], end, 1.0 if generator > 0 else 0.0, imported, exported,
        )  # fmt: skip
        for field, value in enumerate(row):
            table[field, t] = value
    if not problem.lowest[last] - slack <= path[last] <= problem.highest[last] + slack:
        return cost, last - 1, 4
    return cost, -1, -1
