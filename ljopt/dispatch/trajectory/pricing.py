"""Pricing a battery's path, whichever solver found it, and checking that it keeps every limit."""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.lanes import (
    Array,
    loop,
    maximum,
    minimum,
    vectorised,
    where,
)
from ljopt.dispatch.physics import bus_kw, clip, nominal_limits_kw, seen_from_ac, seen_from_dc
from ljopt.dispatch.plant import NEGLIGIBLE, Plant
from ljopt.dispatch.records import Flows
from ljopt.dispatch.trajectory.charges import Charges
from ljopt.dispatch.trajectory.problem import (
    BUY,
    DC,
    IMPORT,
    NET_AC,
    SHED,
    SUPPLY,
    Rates,
    TrajectoryProblem,
    deficit_kw,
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


class PricedPath(NamedTuple):
    """The cost of a battery path, and the power flows that it implies in each step."""

    cost: float
    """Total operating cost: generator costs plus the cost of imports, minus export revenue.

    Imports and exports are valued at each time step's own prices.
    """
    flows: Flows


class BrokenPath(ValueError):
    """Raised if a battery charge path breaks an equipment limit or its start or end condition."""


def price(
    problem: TrajectoryProblem,
    path: Floats,
    schedule: Floats | None = None,
    charges: Charges | None = None,
) -> PricedPath:
    """Compute the cost and power flows that result from a given path of battery charge.

    Raises `BrokenPath` if the path breaks a limit. The generator runs where `schedule` is above
    zero, or without one, where that is cheapest. Under the demand charges in `charges`, output
    gives way to paid imports only up to the peaks that the path has anyway.
    """
    table = np.zeros((len(Flows._fields), len(path) - 1))
    room_kw = problem.steps[IMPORT]
    if charges and charges.meter.schedule.demands and problem.steps[BUY].min() < 0:
        _trace_path(problem, path, schedule, np.zeros_like(room_kw), table)
        room_kw = charges.free_imports_kw(Flows(*table).import_kw)
    cost = _trace_path(problem, path, schedule, room_kw, table)
    flows = Flows(*table)
    return PricedPath(cost + problem.rates.per_start * float(starts_in(flows.running)), flows)


def starts_in(running: Floats) -> Floats:
    """Number of generator starts along the last axis of `running`, which is 1 on and 0 off."""
    return np.asarray((np.diff(running, prepend=0) > 0).sum(axis=-1), float)


def _trace_path(
    problem: TrajectoryProblem,
    path: Floats,
    schedule: Floats | None,
    room_kw: Floats,
    table: Floats,
) -> float:
    """Fill `table` with a path's flows and return its cost, or raise `BrokenPath`.

    Curtailing output raises no step's import above its `room_kw`.
    """
    plant, last = problem.plant, problem.steps.shape[1]
    if any(len(x) != n for x, n in ((path, last + 1), (schedule, last)) if x is not None):
        raise ValueError(f"The path or the schedule is not one of {last} steps.")
    series = tuple(
        None if x is None else np.ascontiguousarray(x, float) for x in (path, schedule, room_kw)
    )
    cost, excesses = np.zeros(1), np.empty((last, len(_LIMITS) - 1))
    _fill_flows(
        plant, problem.rates, float(problem.hours), problem.steps, *series, table, excesses, cost,
        voltage=problem.voltage, has_grid=problem.has_grid, width=1,
    )  # fmt: skip
    slack = _TOLERANCE * (1 + plant.capacity_kwh)
    if not abs(path[0] - plant.initial_kwh) <= slack:
        raise BrokenPath(f"The path breaks {_LIMITS[-1]} in step 0.")
    if not (is_kept := excesses <= slack).all():
        step, limit = np.argwhere(~is_kept)[0]
        raise BrokenPath(f"The path breaks {_LIMITS[limit]} in step {step}.")
    if not problem.lowest[last] - slack <= path[last] <= problem.highest[last] + slack:
        raise BrokenPath(f"The path breaks {_LIMITS[-1]} in step {last - 1}.")
    return float(cost[0])


@vectorised
def _fill_flows(
    plant: Plant,
    rates: Rates,
    hours: float,
    steps: Array,
    path: Array,
    schedule: Array,
    room_kw: Array,
    table: Array,
    excesses: Array,
    cost: Array,
    *,
    voltage: bool,
    has_grid: bool,
) -> None:
    """Compute the power flows and the cost that follow from a battery charge `path`.

    The flows are written to `table`, the cost to `cost`, and the kWh by which each time step
    exceeds each limit to `excesses`.
    """
    for t in loop(0, steps.shape[1]):
        start, end, net_ac, dc = path[t], path[t + 1], steps[NET_AC, t], steps[DC, t]
        out, in_ = nominal_limits_kw(plant, start, voltage)
        power = bus_kw(plant, start, end, voltage)
        deficit = deficit_kw(plant, voltage, start, end, net_ac, dc)
        excesses[t, 0] = start - end - out * plant.kwh_per_discharge_kw
        excesses[t, 1] = end - start - in_ * plant.kwh_per_charge_kw
        excesses[t, 2] = (power - dc - plant.rectifier_kw) * hours
        excesses[t, 3] = (deficit - steps[SUPPLY, t]) * hours

        market, deficit = market_at(steps, t), minimum(deficit, steps[SUPPLY, t])
        if schedule is None:
            generator = supply(plant, rates, market, deficit)[1]
            if not has_grid:
                generator = where(deficit > NEGLIGIBLE, generator, 0.0)
            runs = generator > 0.0
        else:
            needed = deficit - market.import_kw
            runs = (schedule[t] > 0.0) | (needed > NEGLIGIBLE)
            aim = maximum(schedule[t] if has_grid else 0.0, needed)
            generator = where(runs, maximum(aim, plant.min_generator_kw), 0.0)
        imported = clip(deficit - generator, 0.0, market.import_kw)
        exported = clip(generator - deficit, 0.0, market.export_kw)
        traded = market.buy * imported - market.sell * exported

        paid = minimum(paid_import_kw(plant, voltage, market, start, end, deficit), room_kw[t])
        used_dc = maximum(power - seen_from_dc(plant, paid - net_ac), 0.0)
        served = paid + seen_from_ac(plant, used_dc - power)
        curtailed, net_ac, dc, imported, exported, traded = where(
            (paid > imported) & (market.buy * paid < traded),
            (dc - used_dc + served - net_ac, served, used_dc, paid, 0.0, market.buy * paid),
            (0.0, net_ac, dc, imported, exported, traded),
        )
        running = where(runs, 1.0, 0.0)
        cost[0] = cost[0] + (traded + rates.per_kw * generator + rates.per_step * running)

        wanted = net_ac + exported - generator - imported
        rectifier = maximum(power - dc, 0.0)
        inverter = clip(wanted, 0.0, maximum(dc - power, 0.0) * plant.inverter_efficiency)
        spare_ac = inverter - wanted - rectifier * plant.ac_per_rectifier_kw
        spare_dc = dc + rectifier - power - inverter * plant.dc_per_inverter_kw
        dumped = maximum(spare_ac, 0.0) + maximum(spare_dc, 0.0) + curtailed
        row = (
            generator, maximum(power, 0.0), maximum(-power, 0.0), inverter, rectifier, dumped,
            steps[SHED, t], end, running, imported, exported,
        )  # fmt: skip
        for field, value in enumerate(row):
            table[field, t] = value
