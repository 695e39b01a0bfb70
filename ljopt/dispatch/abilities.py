"""What each kind of strategy cannot honour. Such an option is refused, and never ignored."""

from collections.abc import Iterator

import numpy as np

from ljopt.dispatch.batch import Batch
from ljopt.errors import InputError, Key


def _extra_loads(batch: Batch) -> Iterator[tuple[Key, str]]:
    for name in batch.other_loads_kw:
        yield ("site", name), f"a {name}"


def beyond_solvers(batch: Batch) -> Iterator[tuple[Key, str]]:
    """The key of each option that a trajectory has no part for, and what to call it."""
    system, battery = batch.system, batch.system.battery
    yield from _extra_loads(batch)
    if len(system.generator or ()) > 1:
        yield ("system", "generator"), "several generators"
    if battery and battery.kinetic_model:
        yield ("system", "battery", "kinetic_model"), "a kinetic_model"
    if battery and np.any(battery.self_discharge_per_day):
        yield ("system", "battery", "self_discharge_per_day"), "self_discharge_per_day"
    for key in batch.dispatch.given("reserve", "backup_soc"):
        yield ("dispatch", key), key
    if system.grid:
        meter, key_ = system.grid.tariff.meter, ("system", "grid", "tariff")
        for name, is_there in (
            ("demand charges", meter.schedule.demands),
            ("tiers", meter.has_tiers),
            ("a minimum charge", meter.has_minimum),
            (
                f"{meter.metering} metering".replace("_metering", ""),
                meter.metering != "net_billing",
            ),
            ("exports that earn more than imports cost", (meter.sell > meter.buy).any()),
            ("a negative price", (meter.sell < 0).any()),
        ):
            if is_there:
                yield key_, name
        for key in batch.dispatch.given("renewable_only_hours"):
            yield ("dispatch", key), "renewable_only_hours beside a grid"


def _beyond_a_balance(batch: Batch) -> Iterator[tuple[Key, str]]:
    system, battery = batch.system, batch.system.battery
    for kind in system.given("generator", "rectifier"):
        yield ("system", kind), f"a {kind}"
    keys = (
        "life_cycles",
        "life_kwh_per_kwh",
        "life_kwh_per_unit",
        "voltage_model",
        "kinetic_model",
    )
    for key in battery.given(*keys, "self_discharge_per_day", "fade_rate") if battery else ():
        yield ("system", "battery", key), key
    if grid := system.grid:
        for key in grid.given("max_import_kw", "max_export_kw", "outages"):
            yield ("system", "grid", key), key
        meter = grid.tariff.meter
        if (
            meter.schedule.demands
            or meter.has_tiers
            or np.ptp(meter.buy)
            or meter.metering == "gross"
        ):
            yield ("system", "grid", "tariff"), "any but a flat, net tariff"


def check(
    batch: Batch, remedy: str = "Remove it, or use a controller such as load_following."
) -> None:
    dispatch, system = batch.dispatch, batch.system
    if not dispatch.is_controller:
        for key, what in beyond_solvers(batch) if dispatch.solver else _beyond_a_balance(batch):
            raise InputError(f"{dispatch.strategy} cannot honour {what}. {remedy}", *key)
    if not system.grid:
        if dispatch.strategy in ("self_consumption", "time_of_use"):
            problem = (
                f"is {dispatch.strategy}, which needs a grid. Add system.grid, or use "
                "load_following."
            )
            raise InputError(problem, "dispatch", "strategy")
        for name in dispatch.given("backup_soc"):
            raise InputError("has no effect without a grid. Remove it.", "dispatch", name)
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
