"""A battery bank: its config keys, sizing rules, power limits and wear."""

from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from ljopt.arrays import PerDesign
from ljopt.economics.outlay import Outlay
from ljopt.equipment.component import Component, in_any_design
from ljopt.errors import InputError
from ljopt.schema import Amount, Count, Efficiency, Fraction, Number, Positive, Section

_CONSTANT_EFFICIENCY_KEYS = (
    "charge_efficiency",
    "discharge_efficiency",
    "max_charge_kw_per_kwh",
    "max_discharge_kw_per_kwh",
    "power_kw",
)


class VoltageModel(Section):
    """A battery model in which cell voltage depends on current and state of charge.

    The voltage is `cell_v + (R + K / share) * current`, with charging positive (Jatzeck 2000,
    section 5.2.4). `share` is the state of charge when discharging, and one minus it when charging.
    """

    cell_v: Positive
    """Nominal voltage of one cell, in volts."""
    capacity_ah: Positive
    """Capacity of one cell, in ampere-hours."""
    resistance_ohm: Number
    """Internal resistance R of one cell, in ohms. A fitted value may be negative."""
    polarization_ohm: Positive
    """Polarisation constant K of one cell, in ohms.

    It raises the resistance as the cell nears empty or full (Jatzeck 2000, section 5.2.4).
    """
    min_cell_v: Positive
    """Minimum voltage of one cell while discharging, in volts."""
    max_cell_v: Positive
    """Maximum voltage of one cell while charging, in volts."""
    max_charge_a: Amount
    """Maximum charging current of one cell, in amperes."""
    max_discharge_a: Amount
    """Maximum discharging current of one cell, in amperes."""

    @model_validator(mode="after")
    def _is_physically_possible(self) -> Self:
        if not 0.7 * self.cell_v <= self.min_cell_v < self.cell_v < self.max_cell_v:
            raise InputError("needs 0.7 * cell_v <= min_cell_v < cell_v < max_cell_v. Check them.")
        if self.resistance_ohm + self.polarization_ohm < 0:
            raise InputError(
                "is below -polarization_ohm, so the cell would make energy. Raise it.",
                "resistance_ohm",
            )
        return self


class KineticModel(Section):
    """The kinetic battery model (KiBaM), in which less capacity is usable at high power.

    Charge lies in an available tank and a bound tank, and only the first can be drawn on (Manwell
    and McGowan 1993; Boneya 2011, section 5.1.4.3).
    """

    capacity_ratio: Efficiency
    """Capacity ratio c of the kinetic model: the fraction of capacity that is available at once.

    The rest holds chemically bound charge, which is released gradually.
    """
    rate_per_hour: Annotated[Positive, Field(ge=1e-4, le=1e4)]
    """Rate constant k of the kinetic model, per hour: how fast bound charge becomes available.

    The same constant sets the flow back into bound charge.
    """
    max_charge_a_per_ah: Positive | None = None
    """Maximum charging current, in amperes per ampere-hour of unfilled capacity.

    If left out, this limit does not apply.
    """


class Battery(Component):
    """A battery bank on the DC bus. Its powers and power limits are measured at the bus."""

    measure: ClassVar[str] = "kwh"
    sized_by: ClassVar[tuple[str, ...]] = ("size_kwh", "count", "strings", "autonomy_days")
    wear_keys: ClassVar[tuple[str, ...]] = ("life_cycles", "life_kwh_per_kwh", "life_kwh_per_unit")

    size_kwh: Amount | None = None
    """Nominal capacity of the whole battery, in kWh."""
    power_kw: Amount | None = None
    """Power rating in kW, which limits both charging and discharging.

    It is sized separately from the capacity. If it is given, the default C-rate limits are dropped.
    A stated `max_charge_kw_per_kwh` or `max_discharge_kw_per_kwh` still applies.
    """
    unit_kwh: Positive | None = None
    """Nominal capacity of one battery unit, in kWh.

    Needed with `count`, `strings` or prices per unit.
    """
    unit_v: Positive | None = None
    """Nominal voltage of one battery unit, in volts."""
    bus_v: Positive | None = None
    """Voltage of the DC bus, in volts.

    With `unit_v`, it sets the number of units in a string, and units are bought in whole strings.
    """
    strings: Count | None = None
    """Number of parallel strings of battery units, in place of a size."""
    autonomy_days: Amount | None = None
    """Days of mean load that the battery can serve alone, in place of a size.

    The capacity allows for the usable range of charge, and for discharge and inverter losses.
    """
    autonomy_margin_fraction: Amount = 0
    """Fraction added to the capacity that `autonomy_days` gives, to allow for cold or age."""
    charge_efficiency: Efficiency = 0.95
    """Charging efficiency: kWh stored for each kWh taken from the bus."""
    discharge_efficiency: Efficiency = 0.95
    """Discharging efficiency: kWh delivered to the bus for each kWh drawn from storage."""
    max_charge_kw_per_kwh: Amount = 1
    """Maximum charging power, in kW per kWh of capacity (the C-rate)."""
    max_discharge_kw_per_kwh: Amount = 1
    """Maximum discharging power, in kW per kWh of capacity (the C-rate)."""
    min_soc: Fraction = 0
    """Minimum state of charge, as a fraction of capacity."""
    max_soc: Fraction = 1
    """Maximum state of charge, as a fraction of capacity."""
    initial_soc: Fraction | None = None
    """State of charge at the start of the simulation, as a fraction of capacity.

    Defaults to `max_soc`. There is one exception: when `lj`, `lj_hourly`, `dp` or `milp` dispatches
    a grid-connected system for a whole year, the starting charge is chosen for low cost.
    """
    voltage_model: VoltageModel | None = None
    """Model of cell voltage and current, in place of constant efficiencies and power limits."""
    kinetic_model: KineticModel | None = None
    """Kinetic (two-tank) battery model, which further limits charging and discharging power."""
    self_discharge_per_day: Annotated[Fraction, Field(lt=1)] = 0
    """Fraction of the stored energy that is lost each day."""
    fade_rate: Annotated[Fraction, Field(le=0.5)] = 0
    """Fraction of the battery's capacity that is lost with each year of age, compounded."""
    life_kwh_per_kwh: Positive | None = None
    """Lifetime throughput: kWh drawn from storage before replacement, per kWh of capacity."""
    life_kwh_per_unit: Positive | None = None
    """Lifetime throughput of one unit: kWh drawn from its storage before replacement."""
    life_cycles: Positive | None = None
    """Cycle life: number of equivalent full cycles before replacement.

    Cycles are counted as the kWh charged plus the kWh discharged, divided by twice the capacity.
    """
    capital_per_kwh: Amount | None = None
    """Installed price per kWh of capacity."""
    capital_per_kw: Amount | None = None
    """Installed price per kW of `power_kw`, added to the price of the battery's capacity.

    This price is paid again with each replacement. It is paid even if the capacity is zero, so if
    you search a range of capacities, give `power_kw` a range too.
    """
    replacement_per_kwh: Amount | None = None
    """Price of a replacement per kWh of capacity. Defaults to the capital price."""
    salvage_per_kwh: Amount | None = None
    """Salvage value per kWh of capacity, for a battery that has its whole life left.

    Defaults to the price paid for the battery that is in service at the project's end.
    """
    om_per_kwh_year: Amount | None = None
    """Yearly operation and maintenance cost per kWh of capacity."""

    @model_validator(mode="after")
    def _keys_are_consistent(self) -> Self:
        self.at_most_one("voltage_model", "kinetic_model")
        self.at_most_one(*self.wear_keys)
        if self.given("life_kwh_per_unit"):
            self.require("unit_kwh", because="with life_kwh_per_unit")
        if self.capital_per_kw is not None:
            self.require("power_kw", because="with capital_per_kw")
        for key in self.given("strings", "bus_v"):
            self.require("unit_kwh", "unit_v", "bus_v", because=f"with {key}")
        if self.min_soc == self.max_soc and self.autonomy_days:
            raise InputError("needs max_soc above min_soc. Widen them.", "autonomy_days")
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
        unused = {}
        if self.voltage_model:
            unused = dict.fromkeys(_CONSTANT_EFFICIENCY_KEYS, "with a voltage_model")
        if self.autonomy_days is None:
            unused["autonomy_margin_fraction"] = "without autonomy_days"
        if not self.given("autonomy_days", "strings"):
            unused["bus_v"] = "without strings or autonomy_days"
        return unused

    @property
    def in_series(self) -> PerDesign:
        """Number of battery units in series in a string, or 1 if voltages are not given."""
        if self.bus_v is None or self.unit_v is None:
            return 1
        return np.maximum(np.round(self.bus_v / self.unit_v), 1)

    def plausibility_warnings(self) -> list[str]:
        """Warnings about likely mistakes, such as units that cannot make the bus voltage."""
        found = super().plausibility_warnings()
        if self.bus_v and self.unit_v and abs(self.in_series * self.unit_v / self.bus_v - 1) > 0.02:
            found.append(f"No string of {self.unit_v:g} V units makes the bus' {self.bus_v:g} V.")
        return found

    def fitted(self, daily_kwh: PerDesign) -> Self:
        """A copy of the battery sized from `strings` or `autonomy_days`, if either is set.

        `daily_kwh` is the mean daily load on the DC bus. Sizing by days of autonomy is the usual
        rule (Rios 2008, section 4.2.2).
        """
        if self.strings is not None:
            return self.at_least(self.strings * self.in_series * self.unit)
        if self.autonomy_days is None:
            return self
        usable = (self.max_soc - self.min_soc) * self.delivered_fraction
        needed = self.autonomy_days * daily_kwh / usable * (1 + self.autonomy_margin_fraction)
        return self.at_least(needed, self.in_series)

    @property
    def delivered_fraction(self) -> PerDesign:
        """Discharge efficiency, or 1 with a voltage model, which has its own losses."""
        return 1.0 if self.voltage_model else self.discharge_efficiency

    @property
    def start_soc(self) -> PerDesign:
        """State of charge at the start, as a fraction: `initial_soc`, or else `max_soc`."""
        return self.max_soc if self.initial_soc is None else self.initial_soc

    def power_limits_kw(self, step_hours: float) -> tuple[PerDesign, PerDesign]:
        """Maximum charging power and maximum discharging power at the bus, in kW."""
        charging, discharging = self.max_charge_kw_per_kwh, self.max_discharge_kw_per_kwh
        if cell := self.voltage_model:
            per_ampere = self.size / cell.capacity_ah
            return cell.max_charge_a * per_ampere, cell.max_discharge_a * per_ampere
        if self.power_kw is None:
            return charging * self.size, discharging * self.size
        # With no limit of its own, the capacity can be filled or emptied in one step.
        if not self.given("max_charge_kw_per_kwh"):
            charging = 1 / (step_hours * self.charge_efficiency)
        if not self.given("max_discharge_kw_per_kwh"):
            discharging = 1 / step_hours
        return (
            np.minimum(charging * self.size, self.power_kw),
            np.minimum(discharging * self.size, self.power_kw),
        )

    def without_power(self) -> Self:
        """A copy of the battery that is priced by capacity alone, with no price per kW."""
        return self.model_copy(update={"capital_per_kw": None})

    def check_priced(self, years: int) -> None:
        """Raise `InputError` if the battery's capacity lacks a price that the project needs."""
        Component.check_priced(self.without_power(), years)

    def price(self, column: str) -> PerDesign:
        """A price of the whole battery, such as its capital price, or None if it is not stated.

        `column` names the price. The price of the power rating is included, except in O&M.
        """
        of_capacity = super().price(column)
        if self.capital_per_kw is None or self.power_kw is None or column == "om_per_year":
            return of_capacity
        if of_capacity is None and column != "capital":
            return None
        return (0.0 if of_capacity is None else of_capacity) + self.capital_per_kw * self.power_kw

    def cycles(self, charge_kwh: PerDesign, discharge_kwh: PerDesign) -> PerDesign:
        """Number of equivalent full cycles in the energy charged and discharged."""
        return (charge_kwh + discharge_kwh) / (2 * np.where(self.size > 0, self.size, np.inf))

    @property
    def wear_per_kwh(self) -> tuple[PerDesign, PerDesign] | None:
        """Battery wear per kWh charged and per kWh discharged, as fractions of the battery's life.

        The fractions are for a battery of 1 kWh. The result is None if use does not limit the
        battery's life.
        """
        if self.life_cycles is not None:
            return 0.5 / self.life_cycles, 0.5 / self.life_cycles
        per_unit = self.life_kwh_per_unit
        life = self.life_kwh_per_kwh if per_unit is None else per_unit / self.unit
        return None if life is None else (0.0, 1 / (life * self.delivered_fraction))

    def priced(self, charge_kwh: PerDesign, discharge_kwh: PerDesign) -> Outlay:
        """The battery's costs and life, given the kWh charged and discharged in a year."""
        if (wear := self.wear_per_kwh) is None:
            return self.outlay()
        used = wear[1] * discharge_kwh + (wear[0] * charge_kwh if in_any_design(wear[0]) else 0.0)
        return self.outlay(wear_per_year=used / np.where(self.size > 0, self.size, np.inf))
