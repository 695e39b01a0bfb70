"""A linear programming model of a system's dispatch over one period.

The component sizes may be fixed, or be variables of the program.
"""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import Bools, Floats, Ints
from ljopt.dispatch.plant import Plant
from ljopt.dispatch.trajectory.problem import BUY, DC, EXPORT, LOAD, NET_AC, SELL
from ljopt.dispatch.trajectory.program import Program, Terms

_TRACE_KW = 1e-12


class Scales(NamedTuple):
    """Indices of the linear program's sizing variables, each a multiplier on a component's size."""

    battery: Ints
    generator: Ints
    inverter: Ints
    rectifier: Ints
    generator_range: tuple[float, float]
    """Lower and upper bound of the generator's size multiplier in the linear program."""
    battery_power: Ints | None = None
    """Index of the variable for the battery's power rating in kW; None if not sized separately."""


class Period(NamedTuple):
    """Indices of the linear program's variables for each step of one period's operation.

    `stored` has one more than the others, for the charge after the last step.
    """

    generator: Ints
    committed: Ints
    """Indices of the variables for the generator capacity that is running in each time step.

    Each equals the generator's size multiplier while it runs, and is otherwise zero.
    """
    charge: Ints
    discharge: Ints
    stored: Ints
    converted: tuple[Ints, Ints] | None
    """Indices of the variables for inverter and rectifier output, or None if there is one bus."""
    running: Ints | None
    """Binary variables that are 1 while the generator runs, or None in a plain linear program."""


def add_trade(program: Program, markets: Floats | None) -> tuple[Terms, Terms]:
    """Add grid import and export variables to a linear program.

    Returns the linear terms of net imports, and those of their cost. `markets` has a row for each
    field of `Market`, or is None off the grid.
    """
    if markets is None:
        return [], []
    bought, sold = (program.variables(len(limit), 0, limit) for limit in markets[:2])
    return [(1, bought), (-1, sold)], [(markets[2], bought), (-markets[3], sold)]


def add_period(
    program: Program,
    plant: Plant,
    scales: Scales,
    ac: tuple[Terms, Floats],
    dc: tuple[Terms, Floats],
    on_off: bool,
    free_start: bool = False,
) -> Period:
    """Add one period's flow variables, power balances and equipment limits to a program.

    `ac` and `dc` each hold a bus's other supplies, such as the grid, and its demand in kW. With
    `on_off`, the generator is either off or above its minimum load. With `free_start`, the battery
    may begin at any charge. Surplus is dumped freely, so charging and discharging at once gains
    nothing.
    """
    count = len(ac[1])
    generator, committed, charge, discharge = (program.variables(count) for _ in range(4))
    stored = program.variables(count + 1)
    battery: Terms = [(1, discharge), (-1, charge)]
    limits = [
        (charge, plant.max_charge_kw, scales.battery),
        (discharge, plant.max_discharge_kw, scales.battery),
        (stored, plant.ceiling_kwh, scales.battery),
        (generator, plant.generator_kw, committed),
        (committed, 1, scales.generator),
    ]
    if scales.battery_power is not None:
        limits += [(flow, 1, scales.battery_power) for flow in (charge, discharge)]
    converted = running = None
    if plant.inverter_kw < 1e29:
        inverter, rectifier = converted = program.variables(count), program.variables(count)
        program.each(
            [(1, generator), (1, inverter), (-plant.ac_per_rectifier_kw, rectifier), *ac[0]],
            low=ac[1],
        )
        program.each(
            [*battery, (1, rectifier), (-plant.dc_per_inverter_kw, inverter), *dc[0]], low=dc[1]
        )
        limits += [
            (inverter, plant.inverter_kw, scales.inverter),
            (rectifier, plant.rectifier_kw, scales.rectifier),
        ]
    else:
        program.each([(1, generator), *battery, *ac[0], *dc[0]], low=ac[1] + dc[1])
    for flow, size, scale in limits:
        program.each([(1, flow), (-size, scale)], high=0)
    program.each([(1, stored), (-plant.floor_kwh, scales.battery)], low=0)
    if not free_start:
        program.each([(1, stored[:1]), (-plant.initial_kwh, scales.battery)], 0, 0)
    gains: Terms = [(plant.kwh_per_charge_kw, charge), (-plant.kwh_per_discharge_kw, discharge)]
    program.each([(-1, stored[1:]), (1, stored[:-1]), *gains], 0, 0)
    if on_off:
        running = program.variables(count, 0, 1, integer=True)
        min_scale, max_scale = scales.generator_range
        program.each([(1, generator), (-plant.min_generator_kw, committed)], low=0)
        program.each([(1, committed), (-max_scale, running)], high=0)
        program.each([(1, committed), (-min_scale, running)], low=0)
        program.each(
            [(1, committed), (-1, scales.generator), (-max_scale, running)], low=-max_scale
        )
    return Period(generator, committed, charge, discharge, stored, converted, running)


def add_starts(program: Program, running: Ints, min_run_steps: int) -> Ints:
    """Add the generator's minimum run time, and return variables that are 1 at each start.

    The constraints are Rajan and Takriti's (2005, IBM research report RC23628).
    """
    count, span = len(running), min(max(min_run_steps, 1), len(running))
    starts, before = program.variables(count, 0, 1), program.variables(span, 0, 0)
    program.each([(1, starts), (-1, running), (1, np.append(before[:1], running[:-1]))], low=0)
    padded = np.append(before, starts)
    recent: Terms = [(-1, padded[span - back :][:count]) for back in range(span)]
    program.each([(1, running), *recent], low=0)
    return starts


def add_exclusions(
    program: Program, plant: Plant, period: Period, trade: Terms, steps: Floats
) -> None:
    """Add constraints that stop a linear program from exploiting unusual grid prices.

    They forbid impossible flows: importing while exporting, which pays if exports earn more than
    imports cost, and wasting energy so as to be paid for importing more at a negative price.
    """
    (_, bought), (_, sold) = trade
    given, taken, per_taken, net_kw = (
        period.discharge,
        period.charge,
        1.0,
        steps[NET_AC] - steps[DC],
    )
    is_paid = steps[BUY] < 0
    # Where the battery has no outlet for its full power, waste would make room for a paid step.
    outlet_kw = np.minimum(steps[LOAD] + steps[EXPORT], plant.inverter_kw)
    may_waste = is_paid | (is_paid.any() & (outlet_kw < plant.max_discharge_kw))
    _add_either(program, may_waste, given, plant.max_discharge_kw, taken, plant.max_charge_kw)
    if period.converted:
        (given, taken), per_taken, net_kw = (
            period.converted,
            plant.ac_per_rectifier_kw,
            steps[NET_AC],
        )
        _add_either(program, may_waste, given, plant.inverter_kw, taken, plant.rectifier_kw)
    if is_paid.any():
        program.each([*trade, (1, given), (-per_taken, taken)], high=steps[LOAD])
        if period.converted:
            on_dc: Terms = [(1, period.discharge), (-1, period.charge), (1, taken)]
            program.each([*on_dc, (-plant.dc_per_inverter_kw, given)], high=0)

    rows = np.flatnonzero((steps[SELL] > steps[BUY]) & (steps[EXPORT] > 0))
    if not len(rows):
        return
    # Each side of the meter has its own share of the flows, which makes the relaxation tight.
    imports, net_kw = program.variables(len(rows), 0, 1, integer=True), net_kw[rows]
    taken_in, given_out = program.variables(len(rows)), program.variables(len(rows))
    max_taken = min(plant.max_charge_kw, plant.rectifier_kw)
    max_given = plant.inverter_kw if period.converted else plant.max_discharge_kw
    program.each([(1, taken_in), (-1, taken[rows])], high=0)
    program.each([(1, taken_in), (-max_taken, imports)], high=0)
    program.each([(1, given_out), (-1, given[rows]), (-1, period.generator[rows])], high=0)
    max_given += plant.generator_kw
    program.each([(1, given_out), (max_given, imports)], high=max_given)
    load_kw = np.where(is_paid[rows], steps[LOAD, rows], net_kw)
    program.each([(1, bought[rows]), (-load_kw, imports), (-per_taken, taken_in)], high=0)
    program.each([(1, sold[rows]), (-net_kw, imports), (-1, given_out)], high=-net_kw)


def _add_either(
    program: Program, steps: Bools, one: Ints, one_max_kw: float, other: Ints, other_max_kw: float
) -> None:
    """Constrain two power flows so that at most one is above zero in each selected time step.

    `steps` is the mask that selects the time steps.
    """
    if steps.any():
        is_first = program.variables(int(steps.sum()), 0, 1, integer=True)
        program.each([(1, one[steps]), (-one_max_kw, is_first)], high=0)
        program.each([(1, other[steps]), (other_max_kw, is_first)], high=other_max_kw)


def schedule_of(period: Period, solution: Floats, may_idle: bool = False) -> Floats:
    """Read the generator's output in kW in each time step from a linear program's solution.

    Rounding noise is removed. With `may_idle`, a step in which the generator runs with no output
    gets a tiny one, to mark it as on.
    """
    output, committed = solution[period.generator], solution[period.committed]
    if may_idle and period.running is not None:
        return np.where(solution[period.running] > 0.5, np.maximum(output, _TRACE_KW), 0.0)
    runs = (committed > 1e-5 * committed.max()) & (output > 1e-7 * (1 + output.max()))
    return np.where(runs, output, 0.0)
