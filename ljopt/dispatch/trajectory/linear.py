"""One period's operation as linear constraints, for fixed sizes or for sizes to be chosen."""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats, Ints
from ljopt.dispatch.plant import Plant
from ljopt.dispatch.trajectory.program import Program, Terms


class Scales(NamedTuple):
    """The variables that multiply a plant's sizes, and the range of the generator's."""

    battery: Ints
    generator: Ints
    inverter: Ints
    rectifier: Ints
    generator_range: tuple[float, float]


class Period(NamedTuple):
    """Variables, one for each step; `stored` has one more."""

    generator: Ints
    committed: Ints
    """The generator's scale while it runs, and otherwise zero."""
    charge: Ints
    discharge: Ints
    stored: Ints


def add_trade(program: Program, markets: Floats | None) -> tuple[Terms, Terms]:
    """A grid's net supply in each step, and its cost. `markets` has the fields of `Market`."""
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
    """Each bus is given as its further supplies, and the demand that they must meet with the rest.

    Surplus is dumped freely, so charging and discharging at once gains nothing. With
    `free_start`, the battery may begin at any charge.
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
    if plant.inverter_kw < 1e29:
        inverter, rectifier = program.variables(count), program.variables(count)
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
        running, (least, most) = (
            program.variables(count, 0, 1, integer=True),
            scales.generator_range,
        )
        program.each([(1, generator), (-plant.min_generator_kw, committed)], low=0)
        program.each([(1, committed), (-most, running)], high=0)
        program.each([(1, committed), (-least, running)], low=0)
        program.each([(1, committed), (-1, scales.generator), (-most, running)], low=-most)
    return Period(generator, committed, charge, discharge, stored)


def schedule_of(period: Period, solution: Floats) -> Floats:
    """The generator's outputs, free of the solver's rounding."""
    output, committed = solution[period.generator], solution[period.committed]
    runs = (committed > 1e-5 * committed.max()) & (output > 1e-7 * (1 + output.max()))
    return np.where(runs, output, 0.0)
