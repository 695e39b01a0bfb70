"""The trajectory problem, and what any solver needs of it in one step.

A path is the stored energy before each step and after the last. It settles all else: the generator
gives what the bus then lacks, or its minimum load, and any surplus is dumped. The cheapest path
that serves the load, keeps the battery's limits and meets the end condition is sought.
"""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.compiled import inlined
from ljopt.dispatch.physics import bus_kw, nominal_kw, nominal_limits_kw, seen_from_ac, share_left
from ljopt.dispatch.plant import NEGLIGIBLE, Plant

# Rows of `Problem.steps`. The last three hold what follows from the others.
NET_AC, DC, GENERATOR, SHED, OFF, FULL = range(6)


class Rates(NamedTuple):
    """The cost of one step's running: for each kW of output, and for running at all."""

    per_kw: float
    per_step: float


class Problem(NamedTuple):
    """A problem that has a solution: any load that no path could serve has been shed already."""

    plant: Plant
    voltage: bool
    hours: float
    rates: Rates
    steps: Floats
    """For each step, in kW: the load served less AC sources; DC sources; the generator's limit; the
    load shed; and the power left for the battery with the generator off, and at that limit."""
    lowest: Floats
    highest: Floats
    """The envelope: the charges that can be reached, and from which the rest can be served."""


@inlined
def stored_after(plant: Plant, voltage: bool, stored_kwh: float, power_kw: float) -> float:
    """The charge after offering the battery a power, or asking it for one, within its limits."""
    if voltage:
        return float(stored_kwh + nominal_kw(plant, stored_kwh, power_kw) * plant.kwh_per_charge_kw)
    if power_kw > 0:
        return float(
            min(
                stored_kwh + min(power_kw, plant.max_charge_kw) * plant.kwh_per_charge_kw,
                plant.ceiling_kwh,
            )
        )
    loss = min(-power_kw, plant.max_discharge_kw) * plant.kwh_per_discharge_kw
    return float(max(stored_kwh - loss, plant.floor_kwh))


@inlined
def stored_before(plant: Plant, voltage: bool, end_kwh: float, power_kw: float) -> float:
    """The least charge from which a power leads to `end_kwh` or more; infinity if there is none."""
    if -power_kw > plant.max_discharge_kw + NEGLIGIBLE:
        return np.inf
    limit = plant.max_charge_kw
    if voltage:
        if power_kw < -NEGLIGIBLE:  # The end charge must hold the voltage up under this load.
            sag = max(min(plant.max_sag, 1 + power_kw / plant.max_discharge_kw), 0.0)
            most_impedance = sag * (1 - sag) * plant.capacity_kwh / -power_kw
            if most_impedance <= plant.resistance:
                return np.inf
            end_kwh = max(
                end_kwh,
                plant.capacity_kwh * plant.polarization / (most_impedance - plant.resistance),
            )
        impedance = plant.resistance + plant.polarization / share_left(plant, end_kwh, power_kw)
        impedance = max(impedance, NEGLIGIBLE) * plant.per_capacity
        power_kw = 2 * power_kw / (1 + np.sqrt(max(1 + 4 * impedance * power_kw, 0.0)))
        limit = min(limit, plant.max_rise / impedance)
    if power_kw > 0:
        return float(end_kwh - min(power_kw, limit) * plant.kwh_per_charge_kw)
    return float(end_kwh - power_kw * plant.kwh_per_discharge_kw)


@inlined
def emptiest_after(plant: Plant, voltage: bool, stored_kwh: float) -> float:
    return float(
        stored_kwh - nominal_limits_kw(plant, stored_kwh, voltage)[0] * plant.kwh_per_discharge_kw
    )


@inlined
def lacking_kw(
    plant: Plant, voltage: bool, start: float, end: float, net_ac: float, dc: float
) -> float:
    """What the AC bus lacks, or with a minus sign has spare, if the charge goes so."""
    return float(net_ac - seen_from_ac(plant, dc - bus_kw(plant, start, end, voltage)))


@inlined
def step_cost(plant: Plant, rates: Rates, lacking: float) -> float:
    if lacking > NEGLIGIBLE:
        return float(rates.per_step + rates.per_kw * max(lacking, plant.min_generator_kw))
    return 0.0
