"""One step of a rule-based controller, for several designs at once.

Powers are in kW and energies in kWh. AC loads, generators, the grid and AC sources share one bus;
the battery, DC sources and DC loads the other. With no converter the two are joined without loss
or limit, and all is counted on the AC side.
"""

from typing import NamedTuple

from ljopt.arrays import Floats
from ljopt.dispatch import fleet
from ljopt.dispatch.compiled import inlined
from ljopt.dispatch.lanes import Lanes, least, most, spread, where
from ljopt.dispatch.physics import limits_kw, nominal_kw, seen_from_ac
from ljopt.dispatch.plant import NEGLIGIBLE, Extras, Plant


class Features(NamedTuple):
    """What a design has. These are constants when compiled, so one left off costs nothing."""

    two_buses: bool
    charges_on: bool
    until_full: bool
    min_load: bool
    voltage: bool
    kinetic: bool
    leak: bool
    dc_load: bool
    sheddable: bool
    deferrable: bool
    reserve: bool
    fleet: bool
    grid: bool


class State(NamedTuple):
    """What one step hands to the next."""

    stored_kwh: Lanes
    available_kwh: Lanes
    keep_charging: Lanes
    tank_kwh: Lanes
    outage_steps: Lanes


class Demand(NamedTuple):
    """What a step asks of the system."""

    net_ac_kw: Lanes
    """Essential load, less sources."""
    dc_kw: Lanes
    """Sources, less load."""
    reserve_kw: Lanes
    sheddable_kw: float
    drain_kw: float
    grid_up: float
    price: float
    top_price: float
    """The day's highest."""
    may_charge: float


class Flows(NamedTuple):
    """The powers during a step, and the stores at its end. Converter powers are outputs."""

    generator_kw: Lanes
    charge_kw: Lanes
    discharge_kw: Lanes
    inverter_kw: Lanes
    rectifier_kw: Lanes
    dumped_kw: Lanes
    unmet_kw: Lanes
    stored_kwh: Lanes
    running: Lanes
    """The share of the step for which a generator runs."""
    import_kw: Lanes
    export_kw: Lanes
    shed_kw: Lanes
    deferrable_kw: Lanes
    tank_kwh: Lanes
    shortage_kw: Lanes
    committed: Lanes
    """Which of several generators run, as the bits of a number."""
    loading: Lanes
    """Their output, from 0 at their minimum loads to 1 at their ratings."""


@inlined
def _offer(plant: Plant, dc_kw: Lanes, battery_kw: Lanes, two_buses: bool) -> Lanes:
    """What the AC bus gets from the DC bus if the battery gives so much."""
    return seen_from_ac(plant, dc_kw + battery_kw) if two_buses else battery_kw


@inlined
def _clip(value: Lanes, low: Lanes, high: Lanes) -> Lanes:
    return least(most(value, low), high)


@inlined
def _battery(plant: Plant, extras: Extras, state: State, has: Features) -> tuple[Lanes, ...]:
    """After self-discharge: its charge, that available if it rests, and its limits out and in."""
    stored, resting = state.stored_kwh, state.available_kwh
    if has.leak:
        stored, resting = stored * extras.retention, resting * extras.retention
    can_give, can_take = limits_kw(plant, stored, has.voltage)
    if has.kinetic:
        resting = resting * extras.decay + stored * extras.inflow
        room = (extras.available_share * plant.capacity_kwh - resting) * extras.reach
        room = least(room, extras.fill_share * (plant.capacity_kwh - stored))
        can_give = least(can_give, resting * extras.reach * plant.discharge_kw_per_kwh)
        can_take = _clip(room * plant.charge_kw_per_kwh, 0.0, can_take)
    if has.leak or has.kinetic:
        can_give = most(can_give, 0.0)
    return stored, resting, can_give, can_take


@inlined
def _towards(
    plant: Plant, stored: Lanes, goal_kwh: Lanes, can_give: Lanes, can_take: Lanes
) -> Lanes:
    """What the battery gives, or with a minus sign takes, on its way to a charge."""
    spare = stored - goal_kwh
    rate = where(spare > 0.0, plant.discharge_kw_per_kwh, plant.charge_kw_per_kwh)
    return _clip(spare * rate, 0.0 - can_take, can_give)


@inlined
def step(
    plant: Plant, extras: Extras, sets: Floats, state: State, demand: Demand, has: Features
) -> tuple[Flows, State]:
    """`sets` describes each combination of several generators."""
    zero, net_ac, dc, two_buses = spread(0.0), demand.net_ac_kw, demand.dc_kw, has.two_buses
    stored, resting, can_give, can_take = _battery(plant, extras, state, has)

    # A deferrable load is essential only as far as its store would run dry.
    tank, forced, tank_room = state.tank_kwh, zero, zero
    if has.deferrable:
        tank = tank - extras.hours * demand.drain_kw
        forced, tank = most(zero - tank, zero) * extras.per_hour, most(tank, zero)
        tank_room = _clip(extras.pump_kw - forced, zero, (extras.tank_kwh - tank) * extras.per_hour)
        net_ac = net_ac + forced

    # Generators run if the battery and the grid cannot hold the essential load and the reserve.
    grid_kw = extras.import_kw * demand.grid_up if has.grid else zero
    offered = _offer(plant, dc, can_give, two_buses)
    shortfall = net_ac - offered - grid_kw if has.grid else net_ac - offered
    needed = shortfall + demand.reserve_kw if has.reserve else shortfall
    running, wanted, fills = needed > NEGLIGIBLE, shortfall, zero
    if has.charges_on:
        taking = can_take
        if has.until_full:
            to_set_point = most(plant.set_point_kwh - stored, zero) * plant.charge_kw_per_kwh
            taking = least(can_take, to_set_point)
            fills = where((taking > NEGLIGIBLE) & (to_set_point - can_take < NEGLIGIBLE), 1.0, zero)
        wanted = net_ac - _offer(plant, dc, zero - taking, two_buses) + tank_room - grid_kw
        running = running | ((state.keep_charging > 0.0) & (wanted > NEGLIGIBLE))
    rating, lowest, committed = plant.generator_kw, plant.min_generator_kw, zero
    if has.fleet:
        rating, lowest, committed = fleet.commit(sets, needed, wanted)
    capacity = where(running, rating, zero)

    # A sheddable load gets what is left, short of starting a generator or draining the battery.
    give, shed = can_give, zero
    if has.sheddable:
        above = _towards(plant, stored, extras.shed_kwh, can_give, zero)
        offer = _offer(plant, dc, above, two_buses)
        served = _clip(offer + grid_kw + capacity - net_ac, zero, demand.sheddable_kw)
        give, shed = where(served > 0.0, above, can_give), demand.sheddable_kw - served
        net_ac = net_ac + served
        following = net_ac - where(served > 0.0, offer, offered) - grid_kw
        wanted = wanted + served if has.charges_on else following

    if has.min_load:
        wanted = where(fills > 0.0, wanted, most(wanted, lowest))
    elif has.reserve or has.sheddable:
        wanted = most(wanted, zero)
    generator = where(
        running, least(most(wanted, zero) if has.until_full else wanted, rating), zero
    )

    imported = topped_up = zero
    if has.grid:
        # Outside the day's expensive hours, the battery holds its charge or gains more.
        held = most(stored, plant.set_point_kwh) if demand.may_charge > 0.0 else stored
        is_cheap = extras.peak_price_fraction * demand.top_price > demand.price
        goal = where(is_cheap, most(extras.backup_kwh, held), extras.backup_kwh)
        offer = _offer(plant, dc, _towards(plant, stored, goal, give, can_take), two_buses)
        imported = _clip(net_ac - generator - offer, zero, grid_kw)
    if has.deferrable:  # A surplus fills its store before the battery.
        topped_up = _clip(_offer(plant, dc, zero, two_buses) + generator - net_ac, zero, tank_room)
        net_ac, tank = net_ac + topped_up, tank + topped_up * extras.hours

    # A generator that gives only the shortfall leaves the battery's flows as they would be without
    # it. Not waiting for it shortens the chain from one step's charge to the next.
    is_plain = not (has.charges_on or has.min_load or has.dc_load or has.sheddable or has.grid)
    net = net_ac if is_plain else net_ac - generator - imported
    lack = most(net, zero)
    surplus = lack - net
    unmet, inverter, rectifier, exported = shortfall - generator, zero, zero, zero
    if two_buses:
        inverter = least(lack, most(offered, zero))
        room = _clip(can_take - dc, zero, plant.rectifier_kw)
        rectifier = least(surplus * plant.rectifier_efficiency, room)
        spare = dc + rectifier - inverter * plant.dc_per_inverter_kw
        charge, discharge = _clip(spare, zero, can_take), _clip(zero - spare, zero, can_give)
        dumped = most(surplus - rectifier * plant.ac_per_rectifier_kw, zero)
        dumped_dc = most(spare - charge, zero)
        if has.dc_load:
            unmet = lack - inverter + most(zero - spare, zero) - discharge
        if has.grid:
            outlet = extras.export_kw * demand.grid_up
            exported = least(dumped, outlet)
            more = least(outlet - exported, plant.inverter_kw - inverter)
            more = least(dumped_dc * plant.inverter_efficiency, more)
            dumped = dumped - exported - more * plant.dc_per_inverter_kw
            inverter, exported = inverter + more, exported + more
        dumped = most(dumped + dumped_dc, zero)
    else:
        charge, discharge = least(surplus, can_take), least(lack, can_give)
        dumped = surplus - charge
        if has.grid:
            exported = least(dumped, extras.export_kw * demand.grid_up)
            dumped = dumped - exported
    unmet = where(unmet > NEGLIGIBLE, unmet, zero)

    change = charge * plant.kwh_per_charge_kw - discharge * plant.kwh_per_discharge_kw
    if has.voltage:
        change = nominal_kw(plant, stored, charge - discharge) * plant.kwh_per_charge_kw
    floor = least(plant.floor_kwh, stored) if has.leak else plant.floor_kwh
    stored = _clip(stored + change, floor, plant.ceiling_kwh)
    available = resting + change * extras.per_reach if has.kinetic else resting

    share, loading, keep_charging = where(capacity > 0.0, 1.0, zero), zero, zero
    if has.until_full:
        share = where(fills * capacity > 0.0, generator / most(capacity, NEGLIGIBLE), share)
    if has.fleet:
        above_lowest = generator / most(share, NEGLIGIBLE) - lowest
        loading = most(above_lowest / most(rating - lowest, NEGLIGIBLE), zero)
    if has.charges_on:
        below = plant.set_point_kwh - stored > NEGLIGIBLE
        keep_charging = where((generator > 0.0) & below, 1.0, zero)
    shortage = most(needed - capacity, unmet) if has.reserve else unmet
    flows = Flows(
        generator, charge, discharge, inverter, rectifier, dumped, unmet, stored, share,
        imported, exported, shed, forced + topped_up, tank, shortage, committed, loading,
    )  # fmt: skip
    outage = where(unmet > 0.0, state.outage_steps + 1.0, zero)
    return flows, State(stored, available, keep_charging, tank, outage)
