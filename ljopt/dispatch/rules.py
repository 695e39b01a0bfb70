"""One step of a rule-based controller, for several designs at once.

Powers are in kW and energies in kWh. The load, the generator and AC sources share one bus, the
battery and DC sources the other. With no converter the two are joined without loss or limit.
"""

from typing import NamedTuple

from ljopt.dispatch.compiled import inlined
from ljopt.dispatch.lanes import Lanes, least, most, spread, where
from ljopt.dispatch.physics import limits_kw, nominal_kw, seen_from_ac
from ljopt.dispatch.plant import NEGLIGIBLE, Plant


class Features(NamedTuple):
    """What a design has. These are constants when compiled, so one left off costs nothing."""

    two_buses: bool
    cycle_charging: bool
    min_load: bool
    voltage: bool


class Flows(NamedTuple):
    """The powers during a step, and the state at its end. Converter powers are outputs."""

    generator_kw: Lanes
    charge_kw: Lanes
    discharge_kw: Lanes
    inverter_kw: Lanes
    rectifier_kw: Lanes
    dumped_kw: Lanes
    unmet_kw: Lanes
    stored_kwh: Lanes
    keep_charging: Lanes


@inlined
def step(
    plant: Plant,
    stored_kwh: Lanes,
    was_charging: Lanes,
    net_ac_kw: Lanes,
    dc_kw: Lanes,
    has: Features,
) -> Flows:
    """Serve `net_ac_kw` (load less AC sources), with `dc_kw` from DC sources."""
    two_buses, cycle_charging, has_min_load, voltage = has
    zero = spread(0.0)
    can_give, can_take = limits_kw(plant, stored_kwh, voltage)
    offered = seen_from_ac(plant, dc_kw + can_give) if two_buses else can_give
    shortfall = net_ac_kw - offered
    running = shortfall > NEGLIGIBLE
    wanted = shortfall
    if cycle_charging:
        least_offer = seen_from_ac(plant, dc_kw - can_take) if two_buses else zero - can_take
        usable = net_ac_kw - least_offer
        running = running | ((was_charging > 0.0) & (usable > NEGLIGIBLE))
        wanted = usable
    if has_min_load:
        wanted = most(wanted, plant.min_generator_kw)
    generator = where(running, least(wanted, plant.generator_kw), zero)
    unmet = where(shortfall - generator > NEGLIGIBLE, shortfall - generator, zero)

    # A generator that gives only the shortfall leaves the battery's flows as they would be without
    # it. Not waiting for it shortens the chain from one step's charge to the next.
    net = net_ac_kw - generator if cycle_charging or has_min_load else net_ac_kw
    lack, surplus = most(net, zero), most(zero - net, zero)
    if two_buses:
        inverter = least(lack, offered)
        room = least(most(can_take - dc_kw, zero), plant.rectifier_kw)
        rectifier = least(surplus * plant.rectifier_efficiency, room)
        spare = dc_kw + rectifier - inverter * plant.dc_per_inverter_kw
        charge = least(most(spare, zero), can_take)
        discharge = least(most(zero - spare, zero), can_give)
        dumped_ac = most(surplus - rectifier * plant.ac_per_rectifier_kw, zero)
        dumped = dumped_ac + most(spare - charge, zero)
    else:
        inverter = rectifier = zero
        charge, discharge = least(surplus, can_take), least(lack, can_give)
        dumped = surplus - charge

    change = charge * plant.kwh_per_charge_kw - discharge * plant.kwh_per_discharge_kw
    if voltage:
        change = nominal_kw(plant, stored_kwh, charge - discharge) * plant.kwh_per_charge_kw
    stored = least(most(stored_kwh + change, plant.floor_kwh), plant.ceiling_kwh)
    keep_charging = zero
    if cycle_charging:
        below = plant.set_point_kwh - stored > NEGLIGIBLE
        keep_charging = where((generator > 0.0) & below, 1.0, zero)
    return Flows(
        generator, charge, discharge, inverter, rectifier, dumped, unmet, stored, keep_charging
    )
