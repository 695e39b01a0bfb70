"""A system's sizes, limits and efficiencies as plain numbers, for the compiled loops."""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import PerDesign
from ljopt.dispatch.lanes import Lanes
from ljopt.equipment.battery import Battery
from ljopt.equipment.component import UNLIMITED_KW
from ljopt.equipment.converter import Converter
from ljopt.equipment.generator import Generator
from ljopt.equipment.system import System

# Anything smaller is rounding error, which must not start a generator or count as an outage.
NEGLIGIBLE = 1e-9

_NO_BATTERY = Battery(size_kwh=0)
_NO_GENERATOR = Generator(size_kw=0, fuel_l_per_kwh=0)
_ONE_BUS = Converter(size_kw=1e30, inverter_efficiency=1, rectifier_efficiency=1)


class Plant(NamedTuple):
    """Limits and efficiencies of the battery, generator and converter, in kW and kWh.

    Both a ratio and its reciprocal are stored, since division is slow.
    """

    floor_kwh: Lanes
    ceiling_kwh: Lanes
    initial_kwh: Lanes
    max_charge_kw: Lanes
    max_discharge_kw: Lanes
    kwh_per_charge_kw: Lanes
    """Energy in kWh that one step of charging at 1 kW adds to the battery."""
    charge_kw_per_kwh: Lanes
    kwh_per_discharge_kw: Lanes
    """Energy in kWh that one step of discharging at 1 kW takes from the battery."""
    discharge_kw_per_kwh: Lanes
    generator_kw: Lanes
    min_generator_kw: Lanes
    inverter_kw: Lanes
    rectifier_kw: Lanes
    inverter_efficiency: Lanes
    dc_per_inverter_kw: Lanes
    rectifier_efficiency: Lanes
    ac_per_rectifier_kw: Lanes
    set_point_kwh: Lanes
    # The voltage model, in shares of the nominal voltage and capacity.
    capacity_kwh: Lanes
    per_capacity: Lanes
    resistance: Lanes
    polarization: Lanes
    max_sag: Lanes
    """Largest allowed fall in cell voltage, as a fraction of the nominal voltage."""
    max_rise: Lanes
    """Largest allowed rise in cell voltage, as a fraction of the nominal voltage."""


class Extras(NamedTuple):
    """Parameters of a controller's optional features, such as self-discharge and the grid."""

    hours: Lanes = 1.0
    per_hour: Lanes = 1.0
    retention: Lanes = 1.0
    """Fraction of the battery's stored energy left after one time step of self-discharge."""
    # The kinetic model (Manwell and McGowan 1993).
    # Left alone for a step, the available charge becomes
    # decay * available + inflow * stored, and each kWh drawn takes 1 / reach from it.
    decay: Lanes = 0.0
    inflow: Lanes = 1.0
    reach: Lanes = 1.0
    per_reach: Lanes = 1.0
    available_share: Lanes = 1.0
    fill_share: Lanes = 1.0
    reserve_per_load: Lanes = 0.0
    reserve_kw: Lanes = 0.0
    shed_kwh: Lanes = 0.0
    """Battery charge in kWh below which the battery does not serve a sheddable load."""
    backup_kwh: Lanes = 0.0
    peak_price_fraction: Lanes = 0.0
    import_kw: Lanes = 0.0
    export_kw: Lanes = 0.0
    tank_kwh: Lanes = 0.0
    """Storage capacity in kWh of the deferrable load, such as a water tank filled by a pump."""
    pump_kw: Lanes = 0.0
    """Maximum power in kW that the deferrable load, such as a water pump, can draw."""


def grid_limits_kw(system: System) -> tuple[PerDesign, PerDesign]:
    """The grid's import limit and export limit in kW. Both are 0 if there is no grid."""
    if not (grid := system.grid):
        return 0.0, 0.0
    bought, sold = (
        UNLIMITED_KW if x is None else x for x in (grid.max_import_kw, grid.max_export_kw)
    )
    return bought, sold


def has_voltage(system: System) -> bool:
    """Whether a system has a battery that follows the voltage model."""
    return bool(system.battery and system.battery.voltage_model)


def plant_of(system: System, hours: float, set_point_soc: PerDesign = 1.0) -> Plant:
    """A system's limits and efficiencies as a `Plant`, for steps that are `hours` long.

    Each field has one value, or one for each design.
    """
    battery = system.battery or _NO_BATTERY
    generator = system.generator[0] if system.generator else _NO_GENERATOR
    converter = system.converter or _ONE_BUS
    capacity = battery.size
    charging, discharging = battery.charge_efficiency, battery.discharge_efficiency
    voltage: tuple[PerDesign, ...] = (0.0,) * 5
    if cell := battery.voltage_model:
        charging = discharging = 1.0
        voltage = (
            1 / np.maximum(capacity, NEGLIGIBLE),
            cell.resistance_ohm * cell.capacity_ah / cell.cell_v,
            cell.polarization_ohm * cell.capacity_ah / cell.cell_v,
            1 - cell.min_cell_v / cell.cell_v,
            cell.max_cell_v / cell.cell_v - 1,
        )
    own_rectifier = converter.rectifier_kw_per_kw * converter.size
    return Plant(
        battery.min_soc * capacity,
        battery.max_soc * capacity,
        battery.start_soc * capacity,
        *battery.power_limits_kw(hours),
        hours * charging,
        1 / (hours * charging),
        hours / discharging,
        discharging / hours,
        generator.size,
        generator.min_load_fraction * generator.size,
        converter.size,
        system.rectifier.size if system.rectifier else own_rectifier,
        converter.inverter_efficiency,
        1 / converter.inverter_efficiency,
        converter.rectifier_efficiency,
        1 / converter.rectifier_efficiency,
        np.minimum(set_point_soc, battery.max_soc) * capacity,
        capacity,
        *voltage,
    )


def linearised(plant: Plant) -> Plant:
    """A plant whose voltage-model battery is approximated by constant efficiencies.

    The efficiencies are those at half charge and at half the maximum currents.
    """
    impedance = plant.resistance + 2 * plant.polarization
    rise = np.minimum(impedance * plant.max_charge_kw * plant.per_capacity, plant.max_rise)
    sag = np.minimum(impedance * plant.max_discharge_kw * plant.per_capacity, plant.max_sag)
    return plant._replace(
        max_charge_kw=plant.max_charge_kw * (1 + rise),
        kwh_per_charge_kw=plant.kwh_per_charge_kw / (1 + rise / 2),
        charge_kw_per_kwh=plant.charge_kw_per_kwh * (1 + rise / 2),
        kwh_per_discharge_kw=plant.kwh_per_discharge_kw / (1 - sag / 2),
        discharge_kw_per_kwh=plant.discharge_kw_per_kwh * (1 - sag / 2),
    )
