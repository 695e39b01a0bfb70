"""Setting up a dispatch problem: the load that cannot be met, and bounds on battery charge."""

import numpy as np

from ljopt.arrays import Bools, Floats
from ljopt.dispatch.lanes import Array, Mutable, loop, maximum, minimum, vectorised, when, where
from ljopt.dispatch.physics import limits_kw, seen_from_ac, seen_from_dc
from ljopt.dispatch.plant import NEGLIGIBLE, Plant
from ljopt.dispatch.trajectory.problem import (
    DC,
    FULL,
    IMPORT,
    LOAD,
    NET_AC,
    OFF,
    SHED,
    SUPPLY,
    WASTE,
    Rates,
    TrajectoryProblem,
    emptiest_after,
    stored_after,
    stored_before,
)

_BISECTIONS = 60


def pose(
    plant: Plant,
    voltage: bool,
    hours: float,
    rates: Rates,
    net_ac_kw: Floats,
    dc_kw: Floats,
    markets: Floats | None,
    renewable_only: Bools,
    end_kwh: float,
    exact_end: bool,
) -> TrajectoryProblem:
    """Build the problem of finding the battery's cheapest charge path that ends at `end_kwh`.

    If that end is not feasible, the nearest one that is takes its place. With `exact_end`, the
    battery may not end any higher.
    """
    steps = np.zeros((FULL + 1, len(net_ac_kw)))
    steps[NET_AC], steps[DC] = net_ac_kw, dc_kw
    if markets is not None:
        steps[IMPORT : WASTE + 1] = markets
    lowest, highest = _envelope(plant, voltage, steps, renewable_only, end_kwh, exact_end)
    return TrajectoryProblem(
        plant, voltage, markets is not None, hours, rates, steps, lowest, highest
    )


def with_import_limits(
    problem: TrajectoryProblem, limits_kw: Floats | float = np.inf
) -> TrajectoryProblem:
    """A copy of a trajectory problem in which grid imports must also stay under `limits_kw`."""
    steps = problem.steps.copy()
    steps[IMPORT] = np.minimum(steps[IMPORT], limits_kw)
    exact_end = problem.lowest[-1] == problem.highest[-1]
    unrestricted = np.zeros(steps.shape[1], bool)
    lowest, highest = _envelope(
        problem.plant, problem.voltage, steps, unrestricted, problem.lowest[-1], bool(exact_end)
    )
    steps[SHED] += problem.steps[SHED]
    return problem._replace(steps=steps, lowest=lowest, highest=highest)


def _envelope(
    plant: Plant,
    voltage: bool,
    steps: Floats,
    renewable_only: Bools,
    end_kwh: float,
    exact_end: bool,
) -> tuple[Floats, Floats]:
    """The lowest and highest feasible battery charge in kWh before each step, and after the last.

    It also writes each step's supply limits and unavoidable unmet load into `steps`.
    """
    lowest, highest = np.empty((2, steps.shape[1] + 1))
    restricted = (renewable_only & (plant.capacity_kwh > 0)).astype(float)
    _fill_envelope(
        plant, steps, restricted, float(end_kwh), lowest, highest,
        voltage=voltage, exact_end=exact_end, width=1,
    )  # fmt: skip
    return lowest, highest


@vectorised
def _fill_envelope(
    plant: Plant,
    steps: Array,
    restricted: Array,
    end_kwh: float,
    lowest: Array,
    highest: Array,
    *,
    voltage: bool,
    exact_end: bool,
) -> None:
    """Compute the lowest and highest feasible battery charge in kWh at each time step.

    The bounds are written to `lowest` and `highest`, and each step's supply limits and unmet load
    to `steps`. More charge is never a drawback, so the path with the generator flat out is the
    envelope's top, and what even it cannot serve is the minimum that any path must shed. Where
    `restricted` is 1, only PV and wind may serve the load.
    """
    count = steps.shape[1]
    highest[0] = plant.initial_kwh
    for t in loop(0, count):
        supply_kw = plant.generator_kw + steps[IMPORT, t]
        sources = supply_kw, limits_kw(plant, highest[t], voltage)[0]
        supply_kw, can_give = where(restricted[t] > 0.0, (0.0, 0.0), sources)
        short = steps[NET_AC, t] - supply_kw - seen_from_ac(plant, steps[DC, t] + can_give)
        steps[SUPPLY, t], steps[SHED, t] = supply_kw, where(short > NEGLIGIBLE, short, 0.0)
        steps[NET_AC, t] = net_ac = steps[NET_AC, t] - maximum(short, 0.0)
        steps[LOAD, t] = maximum(steps[LOAD, t] - maximum(short, 0.0), net_ac)
        steps[OFF, t] = steps[DC, t] + seen_from_dc(plant, -net_ac)
        steps[FULL, t] = steps[DC, t] + seen_from_dc(plant, supply_kw - net_ac)
        highest[t + 1] = stored_after(plant, voltage, highest[t], steps[FULL, t])
    lowest[count] = minimum(end_kwh, highest[count])
    for t in loop(count - 1, -1, -1):
        needed = stored_before(plant, voltage, lowest[t + 1], steps[FULL, t])
        lowest[t] = minimum(maximum(needed, plant.floor_kwh), highest[t])
    lowest[0] = plant.initial_kwh
    for t in loop(0, count):
        reached = maximum(lowest[t + 1], emptiest_after(plant, voltage, lowest[t]))
        lowest[t + 1] = minimum(reached, highest[t + 1])
    if not exact_end:
        return
    highest[count] = lowest[count]
    for t in loop(count - 1, 0, -1):
        with when(emptiest_after(plant, voltage, highest[t]) > highest[t + 1]):
            bracket = Mutable((lowest[t], highest[t]))
            for _ in loop(0, _BISECTIONS):
                low, high = bracket.value
                middle = (low + high) / 2
                is_too_full = emptiest_after(plant, voltage, middle) > highest[t + 1]
                bracket.value = where(is_too_full, (low, middle), (middle, high))
            highest[t] = bracket.value[0]


def first_unmet_cause(problem: TrajectoryProblem, renewable_only: Bools) -> tuple[int, str] | None:
    """Find the first time step in which some load cannot be met, and describe the cause.

    Returns the step's index and the description, or None if all load can be met.
    """
    plant, steps = problem.plant, problem.steps
    if not steps[SHED].any():
        return None
    t = int(np.argmax(steps[SHED] > 0))
    if renewable_only[t] and plant.capacity_kwh:
        return t, "renewable_only_hours rules out the generator and the battery"
    limit = "the battery is at its discharge limit"
    if steps[NET_AC, t] - steps[SUPPLY, t] >= plant.inverter_kw - NEGLIGIBLE:
        limit = f"the converter is at its size ({plant.inverter_kw:g} kW)"
    elif not plant.capacity_kwh:
        limit = "there is no battery"
    elif problem.highest[t + 1] <= plant.floor_kwh + NEGLIGIBLE:
        limit = "the battery is down to min_soc"
    generator = (
        f"the generator is at its size ({plant.generator_kw:g} kW)"
        if plant.generator_kw
        else "there is no generator"
    )
    grid = f"the grid gives {steps[IMPORT, t]:g} kW, " if problem.has_grid else ""
    return t, f"{grid}{generator} and {limit}"
