"""The `least_cost` controller's decisions in one step, for several designs at once."""

from typing import NamedTuple

from ljopt.dispatch.lanes import (
    Lanes,
    broadcast,
    maximum,
    minimum,
)
from ljopt.dispatch.least_cost.outlook import Outlook
from ljopt.dispatch.least_cost.policy import Policy
from ljopt.dispatch.physics import clip, offered_kw, towards_kw
from ljopt.dispatch.plant import Plant
from ljopt.dispatch.records import Features


class Supply(NamedTuple):
    """The DC bus's spare power, and the battery's stored energy and power limits, in a step.

    All are as at the start of the time step.
    """

    dc_kw: Lanes
    stored_kwh: Lanes
    can_give_kw: Lanes
    can_take_kw: Lanes


def offered_towards_kw(plant: Plant, supply: Supply, goal_kwh: Lanes, has: Features) -> Lanes:
    """Power in kW that the DC bus supplies to the AC bus if the battery aims for `goal_kwh`.

    The battery charges or discharges towards that stored energy, within its power limits.
    """
    power = towards_kw(plant, supply.stored_kwh, goal_kwh, supply.can_give_kw, supply.can_take_kw)
    return offered_kw(plant, supply.dc_kw, power, has.two_buses)


def early_start(
    plant: Plant, policy: Policy, outlook: Outlook, stored_kwh: Lanes, net_kw: Lanes
) -> Lanes:
    """A score that is positive if a generator should start before the battery is empty.

    It is positive when the load is high and the charge is low. A generator costs less for each kWh
    when it is well loaded. Running it now saves the battery for hours in which it would idle, and
    for peaks that it could not meet alone.
    """
    forecast = policy.forecast_weight * outlook.ahead_kw - policy.start_kw
    weighted = policy.present_weight * net_kw + forecast
    return minimum(plant.floor_kwh + policy.start_hours * weighted - stored_kwh, net_kw)


def wanted_import_kw(
    plant: Plant, outlook: Outlook, supply: Supply, deficit_kw: Lanes, has: Features
) -> Lanes:
    """Grid import in kW that is economic at the present price, ignoring any limit on imports."""
    goal = clip(supply.stored_kwh, outlook.goals.fill_kwh, outlook.goals.keep_kwh)
    return maximum(deficit_kw - offered_towards_kw(plant, supply, goal, has), 0.0)


def beyond_battery_kw(
    plant: Plant, policy: Policy, supply: Supply, deficit_kw: Lanes, has: Features
) -> Lanes:
    """AC load in kW that is still unserved when the battery discharges as much as it may.

    The battery keeps the backup charge that is reserved for grid outages.
    """
    lowest = minimum(policy.lowest_kwh, supply.stored_kwh)
    return deficit_kw - offered_towards_kw(plant, supply, lowest, has)


def import_kw(
    plant: Plant, policy: Policy, outlook: Outlook, supply: Supply, deficit_kw: Lanes, has: Features
) -> Lanes:
    """Power in kW to import from the grid in this time step.

    This is the economic import, reduced towards the import limit as far as the battery can supply
    the difference.
    """
    wanted = wanted_import_kw(plant, outlook, supply, deficit_kw, has)
    if has.caps:
        unavoidable = beyond_battery_kw(plant, policy, supply, deficit_kw, has)
        wanted = minimum(wanted, maximum(outlook.limit_kw, unavoidable))
    return wanted


def chosen_export_kw(
    plant: Plant, outlook: Outlook, supply: Supply, deficit_kw: Lanes, has: Features
) -> Lanes:
    """Power in kW to export to the grid because selling it now earns more than storing it."""
    goal = clip(supply.stored_kwh, outlook.goals.store_kwh, outlook.goals.sell_kwh)
    return maximum(offered_towards_kw(plant, supply, goal, has) - deficit_kw, broadcast(0.0))


def curtailed_kw(
    plant: Plant, room_kw: Lanes, ac_output_kw: Lanes, dc_output_kw: Lanes
) -> tuple[Lanes, Lanes]:
    """PV and wind output in kW to curtail on the AC and DC buses when import prices are negative.

    Imports replace the curtailed output. `room_kw` is what the grid can give beyond the net load.
    """
    charging = minimum(plant.max_charge_kw, plant.rectifier_kw) * plant.ac_per_rectifier_kw
    room = maximum(room_kw - charging, 0.0)
    on_ac = clip(ac_output_kw, 0.0, room)
    return on_ac, clip(dc_output_kw, 0.0, (room - on_ac) * plant.rectifier_efficiency)
