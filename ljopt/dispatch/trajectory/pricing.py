"""The one judge of any path: its flows, its cost, and whether it keeps every limit."""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.compiled import cached
from ljopt.dispatch.physics import bus_kw, nominal_limits_kw, seen_from_ac, seen_from_dc
from ljopt.dispatch.plant import NEGLIGIBLE
from ljopt.dispatch.records import Flows
from ljopt.dispatch.trajectory.charges import Charges
from ljopt.dispatch.trajectory.problem import (
    BUY,
    DC,
    IMPORT,
    NET_AC,
    SHED,
    SUPPLY,
    Problem,
    lacking_kw,
    market_at,
    paid_import_kw,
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
    """The generator's costs, and the trade at each step's own prices."""
    flows: Flows


class BrokenPath(ValueError):
    """A path that breaks a limit."""


def price(
    problem: Problem, path: Floats, schedule: Floats | None = None, charges: Charges | None = None
) -> Priced:
    """A path's cost and flows. Raises `BrokenPath` if it breaks a limit.

    The generator runs where `schedule` is above zero, or without one, where that is cheapest.
    Under the demand charges in `charges`, output gives way to paid imports only up to the peaks
    that the path has anyway.
    """
    table = np.zeros((len(Flows._fields), len(path) - 1))
    schedule, room_kw = np.zeros(0) if schedule is None else schedule, problem.steps[IMPORT].copy()
    if charges and charges.meter.schedule.demands and problem.steps[BUY].min() < 0:
        _walk(problem, path, schedule, np.zeros_like(room_kw), table)
        room_kw = charges.free_imports_kw(Flows(*table).import_kw)
    cost, step, limit = _walk(problem, path, schedule, room_kw, table)
    if step >= 0:
        raise BrokenPath(f"The path breaks {_LIMITS[limit]} in step {step}.")
    flows = Flows(*table)
    return Priced(cost + problem.rates.per_start * float(starts_in(flows.running)), flows)


def starts_in(running: Floats) -> Floats:
    """How many runs there are along the last axis, which has 1 for a step that runs and else 0."""
    return np.asarray((np.diff(running, prepend=0) > 0).sum(axis=-1), float)


@cached
def _walk(
    problem: Problem, path: Floats, schedule: Floats, room_kw: Floats, table: Floats
) -> tuple[float, int, int]:
    """Fill `table`. Returns the cost, and the first step and limit broken, or -1.

    Curtailing output raises no step's import above its `room_kw`.
    """
    plant, voltage, steps, rates = problem.plant, problem.voltage, problem.steps, problem.rates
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
        market, generator, runs = market_at(steps, t), 0.0, False
        lacking = min(lacking, steps[SUPPLY, t])
        if len(schedule):
            runs = schedule[t] > 0 or lacking - market.import_kw > NEGLIGIBLE
            aim = schedule[t] if problem.has_grid else 0.0
            generator = runs * max(aim, lacking - market.import_kw, plant.min_generator_kw)
        elif problem.has_grid or lacking > NEGLIGIBLE:
            generator = supply(plant, rates, market, lacking)[1]
            runs = generator > 0
        imported = min(max(lacking - generator, 0.0), market.import_kw)
        exported = min(max(generator - lacking, 0.0), market.export_kw)
        traded, curtailed = market.buy * imported - market.sell * exported, 0.0
        most = min(paid_import_kw(plant, voltage, market, start, end, lacking), room_kw[t])
        if most > imported and market.buy * most < traded:
            used_dc = max(power - seen_from_dc(plant, most - net_ac), 0.0)
            served = most + seen_from_ac(plant, used_dc - power)
            curtailed, net_ac, dc = dc - used_dc + served - net_ac, served, used_dc
            imported, exported, traded = most, 0.0, market.buy * most
        cost += traded + rates.per_kw * generator + rates.per_step * runs
        wanted = net_ac + exported - generator - imported
        rectifier = max(power - dc, 0.0)
        inverter = min(max(wanted, 0.0), max(dc - power, 0.0) * plant.inverter_efficiency)
        spare_ac = inverter - wanted - rectifier * plant.ac_per_rectifier_kw
        spare_dc = dc + rectifier - power - inverter * plant.dc_per_inverter_kw
        dumped = max(spare_ac, 0.0) + max(spare_dc, 0.0) + curtailed
        row = (
            generator, max(power, 0.0), max(-power, 0.0), inverter, rectifier, dumped,
            steps[SHED, t], end, 1.0 if runs else 0.0, imported, exported,
        )  # fmt: skip
        for field, value in enumerate(row):
            table[field, t] = value
    if not problem.lowest[last] - slack <= path[last] <= problem.highest[last] + slack:
        return cost, last - 1, 4
    return cost, -1, -1
