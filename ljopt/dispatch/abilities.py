"""Checks that refuse config options which the chosen dispatch strategy cannot model."""

from collections.abc import Iterator

import numpy as np

from ljopt.dispatch.batch import Batch
from ljopt.dispatch.trajectory.charges import not_linear
from ljopt.dispatch.trajectory.solvers import WINDOW_KEYS, Solver
from ljopt.economics.billing import Meter
from ljopt.errors import InputError, Key, counted


def unsupported_by_solver(batch: Batch, solver: str) -> Iterator[tuple[Key, str]]:
    """Yield the key and a description of each option that a trajectory solver cannot model."""
    system, battery = batch.system, batch.system.battery
    for name in batch.other_loads_kw:
        yield ("site", name), f"a {name}"
    if len(system.generator or ()) > 1:
        yield ("system", "generator"), "several generators"
    if battery and battery.kinetic_model:
        yield ("system", "battery", "kinetic_model"), "a kinetic_model"
    if battery and np.any(battery.self_discharge_per_day):
        yield ("system", "battery", "self_discharge_per_day"), "self_discharge_per_day"
    if batch.dispatch.reserve:
        yield ("dispatch", "reserve"), "reserve"
    if np.any(batch.dispatch.backup_soc):
        yield ("dispatch", "backup_soc"), "backup_soc"
    if solver != "milp":
        for generator in system.generator or ():
            if np.any(generator.start_cost):
                yield ("system", "generator", "start_cost"), "start_cost"
            if np.any(generator.min_run_steps(batch.step_hours) > 1):
                yield ("system", "generator", "min_run_hours"), "min_run_hours"
    if system.grid:
        for name in _unsupported_in_tariff(system.grid.tariff.meter, solver):
            yield ("system", "grid", "tariff"), name
        for key in batch.dispatch.given("renewable_only_hours"):
            yield ("dispatch", key), "renewable_only_hours beside a grid"


def _unsupported_in_tariff(meter: Meter, solver: str) -> Iterator[str]:
    """Yield a description of each feature of a tariff that a trajectory solver cannot model."""
    if meter.schedule.demands and solver not in ("lj", "milp"):
        yield "demand charges"
    if solver == "milp":
        yield from not_linear(meter)
    elif meter.has_tiers:
        yield "tiers"
    if meter.has_minimum:
        yield "a minimum charge"
    if meter.metering == "gross":
        yield "gross metering"
    if meter.metering == "net_metering" and solver != "milp":
        yield "net metering"


def _remedy(batch: Batch) -> str:
    """Error message advice: drop an unsupported option, or use a dispatch strategy that has it."""
    capable = [name for name in ("lj", "milp") if not any(unsupported_by_solver(batch, name))]
    others = f"{', '.join(capable)} or " if capable else ""
    return f"Remove it, or use {others}least_cost."


def _unsupported_by_balance(batch: Batch) -> Iterator[tuple[Key, str]]:
    """Yield the key and a description of each option that `annual_balance` cannot model."""
    system, battery = batch.system, batch.system.battery
    for kind in system.given("generator", "rectifier"):
        yield ("system", kind), f"a {kind}"
    keys = (
        "life_cycles",
        "life_kwh_per_kwh",
        "life_kwh_per_unit",
        "voltage_model",
        "kinetic_model",
        "self_discharge_per_day",
        "fade_rate",
    )
    if battery:
        for key in battery.given(*keys):
            yield ("system", "battery", key), key
    if grid := system.grid:
        for key in grid.given("max_import_kw", "max_export_kw", "outages"):
            yield ("system", "grid", key), key
        meter = grid.tariff.meter
        if (
            meter.schedule.demands
            or meter.has_tiers
            or np.ptp(meter.buy)
            or grid.tariff.series()
            or meter.metering == "gross"
        ):
            yield ("system", "grid", "tariff"), "any but a flat, net tariff"


def check_solver(batch: Batch, name: str, solver: Solver, key: Key) -> None:
    """Raise `InputError` if a trajectory solver cannot model one of the batch's options.

    `key` is the config key of the solver's settings.
    """
    if beyond := next(unsupported_by_solver(batch, name), None):
        raise InputError(f"{name} cannot honour {beyond[1]}. {_remedy(batch)}", *beyond[0])
    grid = batch.system.grid
    if (
        name == "lj"
        and grid
        and grid.tariff.meter.schedule.demands
        and (ignored := solver.given(*WINDOW_KEYS))
    ):
        raise InputError(
            "has no effect under demand charges, where lj searches caps on imports. Remove it.",
            *key,
            ignored[0],
        )


def check(batch: Batch) -> None:
    """Raise `InputError` for an option that the dispatch strategy cannot model or would ignore."""
    dispatch, system = batch.dispatch, batch.system
    if dispatch.solver:
        check_solver(batch, dispatch.strategy, dispatch.solver, ("dispatch", dispatch.strategy))
    elif not dispatch.is_controller and (beyond := next(_unsupported_by_balance(batch), None)):
        remedy = "Remove it, or use a controller such as least_cost."
        raise InputError(f"{dispatch.strategy} cannot honour {beyond[1]}. {remedy}", *beyond[0])
    limits = dispatch.least_cost.import_limits_kw
    count = len(system.grid.tariff.meter.schedule.demands) if system.grid else 0
    if dispatch.strategy == "least_cost" and count and limits is not None and len(limits) != count:
        raise InputError(
            f"is a list of {len(limits)}, but the tariff has {counted(count, 'demand charge')}. "
            "Give a number, or a list of twelve, for each.",
            *("dispatch", "least_cost", "import_limits_kw"),
        )
    if not system.grid:
        if dispatch.strategy in ("self_consumption", "time_of_use"):
            problem = (
                f"is {dispatch.strategy}, which needs a grid. Add system.grid, or use "
                "load_following."
            )
            raise InputError(problem, "dispatch", "strategy")
        if dispatch.given("backup_soc"):
            raise InputError("has no effect without a grid. Remove it.", "dispatch", "backup_soc")
    elif system.grid.tariff.meter.metering == "gross" and (
        system.battery or system.generator or batch.other_loads_kw
    ):
        raise InputError(
            "has gross metering, which takes only sources and one AC load. Remove the battery, "
            "generator and other loads, or use net_billing.",
            *("system", "grid", "tariff"),
        )
    if dispatch.given("shed_below_soc") and "sheddable_load" not in batch.other_loads_kw:
        problem = "has no effect without a site.sheddable_load. Remove it."
        raise InputError(problem, "dispatch", "shed_below_soc")
