"""Equations of the battery and the converter over one step, for one design or several.

Battery power is measured at the DC bus, and is positive when charging. Under the voltage model,
stored energy is charge times the nominal voltage, and bus power is the nominal power times

    v = 1 + (resistance + polarization / share) * rate

where `rate` is nominal power over capacity, and `share` is the part of the capacity left, at the
end of the step, in the direction of travel (Jatzeck 2000, section 5.2.4).
"""

from ljopt.dispatch.lanes import Lanes, maximum, minimum, sqrt, where
from ljopt.dispatch.plant import NEGLIGIBLE, Plant

_NEWTON_STEPS = 6


def clip(value: Lanes, low: Lanes, high: Lanes) -> Lanes:
    """Limit a value to the range from `low` to `high`."""
    return minimum(maximum(value, low), high)


def seen_from_ac(plant: Plant, spare_dc_kw: Lanes) -> Lanes:
    """Power in kW that the AC bus gains from a DC surplus; negative to cover a DC deficit."""
    inverted = minimum(spare_dc_kw * plant.inverter_efficiency, plant.inverter_kw)
    rectified = maximum(spare_dc_kw, 0.0 - plant.rectifier_kw) * plant.ac_per_rectifier_kw
    return where(spare_dc_kw > 0.0, inverted, rectified)


def seen_from_dc(plant: Plant, spare_ac_kw: Lanes) -> Lanes:
    """Convert spare power on the AC bus to the kW that it adds to the DC bus via the converter.

    For an AC deficit, both are negative: the DC bus supplies the inverter.
    """
    rectified = minimum(spare_ac_kw * plant.rectifier_efficiency, plant.rectifier_kw)
    inverted = maximum(spare_ac_kw, 0.0 - plant.inverter_kw) * plant.dc_per_inverter_kw
    return where(spare_ac_kw > 0.0, rectified, inverted)


def offered_kw(plant: Plant, dc_kw: Lanes, battery_kw: Lanes, two_buses: bool) -> Lanes:
    """Power in kW that the DC bus supplies to the AC bus if the battery discharges `battery_kw`."""
    return seen_from_ac(plant, dc_kw + battery_kw) if two_buses else battery_kw


def towards_kw(
    plant: Plant, stored_kwh: Lanes, goal_kwh: Lanes, can_give: Lanes, can_take: Lanes
) -> Lanes:
    """Battery power in kW (discharge positive) that moves the stored energy towards `goal_kwh`.

    The power is limited to `can_give` when discharging, and to `can_take` when charging.
    """
    spare = stored_kwh - goal_kwh
    rate = where(spare > 0.0, plant.discharge_kw_per_kwh, plant.charge_kw_per_kwh)
    return clip(spare * rate, 0.0 - can_take, can_give)


def share_left(plant: Plant, end_kwh: Lanes, direction: Lanes) -> Lanes:
    """Fraction of the battery's capacity that is empty if `direction` > 0, or else that is full."""
    soc = end_kwh * plant.per_capacity
    return maximum(where(direction > 0.0, 1.0 - soc, soc), NEGLIGIBLE)


def bus_kw(plant: Plant, start_kwh: Lanes, end_kwh: Lanes, voltage: bool) -> Lanes:
    """Bus power in kW that takes the battery from `start_kwh` to `end_kwh` in one step."""
    gain = end_kwh - start_kwh
    power = gain * where(gain > 0.0, plant.charge_kw_per_kwh, plant.discharge_kw_per_kwh)
    if voltage:
        impedance = plant.resistance + plant.polarization / share_left(plant, end_kwh, gain)
        power = power * (1.0 + impedance * power * plant.per_capacity)
    return power


def _within_voltage_kw(plant: Plant, share: Lanes, swing: Lanes) -> Lanes:
    """Largest battery power in kW that keeps the cell voltage within its limit.

    The power is counted at nominal voltage, and is the root of a quadratic. `swing` is the limit's
    distance from the nominal voltage, as a fraction of it.
    """
    hours = plant.kwh_per_charge_kw
    linear = plant.resistance * share + plant.polarization + swing * hours
    square = linear * linear - 4.0 * plant.resistance * hours * swing * share
    return 2.0 * swing * share * plant.capacity_kwh / (linear + sqrt(maximum(square, 0.0)))


def nominal_limits_kw(plant: Plant, stored_kwh: Lanes, voltage: bool) -> tuple[Lanes, Lanes]:
    """The battery's maximum discharge and charge in kW, counted at its nominal voltage."""
    out = minimum(
        (stored_kwh - plant.floor_kwh) * plant.discharge_kw_per_kwh, plant.max_discharge_kw
    )
    in_ = minimum((plant.ceiling_kwh - stored_kwh) * plant.charge_kw_per_kwh, plant.max_charge_kw)
    if voltage:
        soc = stored_kwh * plant.per_capacity
        out = minimum(out, _within_voltage_kw(plant, soc, plant.max_sag))
        in_ = minimum(in_, _within_voltage_kw(plant, maximum(1.0 - soc, 0.0), plant.max_rise))
    return out, in_


def limits_kw(plant: Plant, stored_kwh: Lanes, voltage: bool) -> tuple[Lanes, Lanes]:
    """The battery's maximum discharge and charge in kW in one step, measured at the DC bus."""
    out, in_ = nominal_limits_kw(plant, stored_kwh, voltage)
    if voltage:
        out = 0.0 - bus_kw(plant, stored_kwh, stored_kwh - out * plant.kwh_per_discharge_kw, True)
        in_ = bus_kw(plant, stored_kwh, stored_kwh + in_ * plant.kwh_per_charge_kw, True)
    return out, in_


def nominal_kw(plant: Plant, stored_kwh: Lanes, power_kw: Lanes) -> Lanes:
    """Convert battery power at the DC bus, `power_kw`, to the equivalent kW at nominal voltage.

    The voltage model is inverted by Newton's method, within the battery's limits.
    """
    out, in_ = nominal_limits_kw(plant, stored_kwh, True)
    hours = plant.kwh_per_charge_kw
    nominal = minimum(maximum(power_kw, 0.0 - out), in_)
    for _ in range(_NEWTON_STEPS):
        per_share = 1.0 / share_left(plant, stored_kwh + nominal * hours, power_kw)
        rate = nominal * plant.per_capacity
        swing = (plant.resistance + plant.polarization * per_share) * rate
        bend = plant.polarization * hours * (rate * per_share) * (rate * per_share)
        slope = 1.0 + 2.0 * swing + where(power_kw > 0.0, bend, 0.0 - bend)
        nominal = nominal - (nominal * (1.0 + swing) - power_kw) / maximum(slope, 0.1)
        nominal = minimum(maximum(nominal, 0.0 - out), in_)
    return nominal
