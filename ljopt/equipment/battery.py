"""A battery bank."""

from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from ljopt.arrays import PerDesign
from ljopt.economics.life_cycle import Outlay
from ljopt.equipment.component import Component
from ljopt.errors import InputError
from ljopt.schema import Amount, Efficiency, Fraction, Number, Positive, Section

_CONSTANT_EFFICIENCY_KEYS = (
    "charge_efficiency",
    "discharge_efficiency",
    "max_charge_kw_per_kwh",
    "max_discharge_kw_per_kwh",
)


class VoltageModel(Section):
    """A cell whose voltage is `cell_v + (R + K / share) * current`, with charging positive.

    `share` is the state of charge when discharging, and one less it when charging.
    """

    cell_v: Positive
    """Nominal voltage of a cell."""
    capacity_ah: Positive
    """Capacity of a cell."""
    resistance_ohm: Number
    """R. A fitted value may be negative."""
    polarization_ohm: Positive
    """K."""
    min_cell_v: Positive
    """Lowest voltage allowed."""
    max_cell_v: Positive
    """Highest voltage allowed."""
    max_charge_a: Amount
    """Charging limit of a cell."""
    max_discharge_a: Amount
    """Discharging limit of a cell."""

    @model_validator(mode="after")
    def _physical(self) -> Self:
        if not 0.7 * self.cell_v <= self.min_cell_v < self.cell_v < self.max_cell_v:
            raise InputError("needs 0.7 * cell_v <= min_cell_v < cell_v < max_cell_v. Check them.")
        if self.resistance_ohm + self.polarization_ohm < 0:
            raise InputError(
                "is below -polarization_ohm, so the cell would make energy. Raise it.",
                "resistance_ohm",
            )
        return self


class Battery(Component):
    """Storage on the DC bus. Powers and their limits are measured at the bus."""

    measure: ClassVar[str] = "kwh"

    size_kwh: Amount | None = None
    """Nominal capacity."""
    unit_kwh: Positive | None = None
    """Nominal capacity of one unit."""
    charge_efficiency: Efficiency = 0.95
    """Energy stored for each kWh taken from the bus."""
    discharge_efficiency: Efficiency = 0.95
    """Energy given to the bus for each kWh stored."""
    max_charge_kw_per_kwh: Amount = 1
    """Charging limit, for each kWh of capacity."""
    max_discharge_kw_per_kwh: Amount = 1
    """Discharging limit, for each kWh of capacity."""
    min_soc: Fraction = 0
    """Lowest state of charge allowed."""
    max_soc: Fraction = 1
    """Highest state of charge allowed."""
    initial_soc: Fraction | None = None
    """State of charge at the start. Defaults to `max_soc`."""
    voltage_model: VoltageModel | None = None
    """In place of constant efficiencies and power limits."""
    life_cycles: Positive | None = None
    """Full cycles until replacement. A cycle is twice the capacity, in and out together."""
    capital_per_kwh: Amount | None = None
    """Installed price."""
    replacement_per_kwh: Amount | None = None
    """Price of a replacement. Defaults to the capital price."""
    salvage_per_kwh: Amount | None = None
    """Worth with a whole life left. Defaults to the capital price."""
    om_per_kwh_year: Amount | None = None
    """Yearly operation and maintenance."""

    @model_validator(mode="after")
    def _window_holds_start(self) -> Self:
        if self.min_soc > self.max_soc:
            raise InputError(
                f"is {self.min_soc:g}, above max_soc ({self.max_soc:g}). Lower it.", "min_soc"
            )
        if not self.min_soc <= self.start_soc <= self.max_soc:
            raise InputError(
                f"is {self.start_soc:g}, but must lie from min_soc ({self.min_soc:g}) "
                f"to max_soc ({self.max_soc:g}).",
                "initial_soc",
            )
        return self

    def unused(self) -> dict[str, str]:
        keys = _CONSTANT_EFFICIENCY_KEYS if self.voltage_model else ()
        return dict.fromkeys(keys, "with a voltage_model")

    @property
    def start_soc(self) -> PerDesign:
        return self.max_soc if self.initial_soc is None else self.initial_soc

    def cycles(self, charge_kwh: PerDesign, discharge_kwh: PerDesign) -> PerDesign:
        return (charge_kwh + discharge_kwh) / (2 * np.where(self.size > 0, self.size, np.inf))

    def priced(self, cycles_per_year: PerDesign) -> Outlay:
        wear = None if self.life_cycles is None else cycles_per_year / self.life_cycles
        return self.outlay(wear_per_year=wear)
