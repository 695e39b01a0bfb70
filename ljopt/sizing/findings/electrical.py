"""Electrical checks on the best design: strings, power factor correction and energy payback.

They are side calculations, and none of them changes the design.
"""

from math import acos, ceil, tan
from typing import Any, NamedTuple, Self

from pydantic import model_validator

from ljopt.errors import InputError
from ljopt.schema import Efficiency, Positive, PositiveCount, Section


class DesignFigures(NamedTuple):
    """The figures of the best design that the electrical checks need."""

    battery_kwh: float
    pv_kw: float
    pv_kwh: float
    """PV output in kWh a year."""
    peak_load_kw: float


def _round_up(amount: float) -> int:
    return ceil(amount - 1e-9)


class BatteryStrings(Section):
    """Voltages and cell capacity from which to lay out the battery as parallel strings of cells or
    blocks."""

    bus_v: Positive
    """Nominal voltage of the DC bus, in V. It sets the number of cells in series."""
    cell_v: Positive
    """Nominal voltage of one battery cell or block, in V."""
    cell_ah: Positive
    """Capacity of one battery cell or block, in Ah. It sets the number of parallel strings."""
    cell_charge_v: Positive | None = None
    """Highest voltage of one battery cell or block while charging, in V. It sets the charging
    voltage that PV strings must reach. Defaults to `cell_v`."""

    @property
    def in_series(self) -> int:
        """Number of cells in series needed to reach the bus voltage."""
        return _round_up(self.bus_v / self.cell_v)

    @property
    def charge_v(self) -> float:
        """Highest voltage of the battery while charging, in V, across its cells in series."""
        return self.in_series * (self.cell_charge_v or self.cell_v)

    def figures(self, kwh: float) -> dict[str, float]:
        """Capacity in Ah, cells in series, strings and charging voltage of a battery of `kwh`."""
        ah = 1000 * kwh / (self.in_series * self.cell_v)
        return {
            "battery_capacity_ah": ah,
            "cells_in_series": self.in_series,
            "battery_strings": _round_up(ah / self.cell_ah),
            "battery_charge_v": self.charge_v,
        }


class PVStrings(Section):
    """Module data from which to lay out the PV array as parallel strings, and to check their
    voltage."""

    module_w: Positive
    """Rated power of one PV module, in W. It sets the number of modules needed."""
    open_circuit_v: Positive
    """Open-circuit voltage of one PV module at the site's coldest temperature, in V."""
    max_power_v: Positive
    """Voltage of one PV module at its maximum power point, in V."""
    in_series: PositiveCount | None = None
    """Number of PV modules in each string. Defaults to the fewest that reach the battery's charging
    voltage."""
    max_string_v: Positive | None = None
    """Highest input voltage of the charge controller or inverter, in V. A PV string whose
    open-circuit voltage is higher draws a warning."""

    def figures(self, kw: float, charge_v: float) -> dict[str, float]:
        """Module count, string layout and string voltages of a PV array rated at `kw`."""
        in_series = self.in_series or _round_up(charge_v / self.max_power_v)
        modules = _round_up(1000 * kw / self.module_w)
        return {
            "modules_needed": modules,
            "modules_in_series": in_series,
            "pv_strings": _round_up(modules / in_series),
            "string_open_circuit_v": in_series * self.open_circuit_v,
            "string_max_power_v": in_series * self.max_power_v,
        }


class PowerFactor(Section):
    """Present and target power factors at peak load, from which capacitors are sized in kvar."""

    present: Efficiency
    """Power factor of the load before correction."""
    wanted: Efficiency = 0.95
    """Power factor of the load after correction."""

    def kvar(self, kw: float) -> float:
        """Capacitor rating in kvar that corrects a load of `kw` (Ismail 2008, section 5.5.4)."""
        return kw * max(tan(acos(self.present)) - tan(acos(self.wanted)), 0)


class Checks(Section):
    """Extra electrical calculations for the report, such as the layout of PV and battery strings.

    They are made for the best design, and do not affect the search.
    """

    battery_strings: BatteryStrings | None = None
    pv_strings: PVStrings | None = None
    power_factor: PowerFactor | None = None
    pv_embodied_kwh_per_kw: Positive | None = None
    """Energy used to manufacture the PV, in kWh per kW of rating. It gives the energy payback time:
    the years that the PV takes to generate that energy (Ismail 2008, section 4.4.2)."""

    @model_validator(mode="after")
    def _strings_have_a_length(self) -> Self:
        if self.pv_strings and not (self.pv_strings.in_series or self.battery_strings):
            problem = "is missing. It is needed unless battery_strings gives the voltage to reach."
            raise InputError(problem, "pv_strings", "in_series")
        return self

    def of(self, chosen: DesignFigures) -> dict[str, Any]:
        """Run the configured checks on a design, and return their figures and warnings."""
        figures: dict[str, float] = {}
        cells, modules, warnings = self.battery_strings, self.pv_strings, []
        if cells and chosen.battery_kwh:
            figures |= cells.figures(chosen.battery_kwh)
        if modules and chosen.pv_kw:
            figures |= modules.figures(chosen.pv_kw, cells.charge_v if cells else 0)
            if (volts := figures["string_open_circuit_v"]) > (modules.max_string_v or volts):
                warnings.append(
                    f"A PV string reaches {volts:.4g} V, above max_string_v "
                    f"({modules.max_string_v:g}). Use "
                    "fewer modules in series."
                )
        if self.power_factor:
            figures["compensation_kvar"] = self.power_factor.kvar(chosen.peak_load_kw)
        if self.pv_embodied_kwh_per_kw and chosen.pv_kwh > 0:
            figures["pv_energy_payback_years"] = (
                self.pv_embodied_kwh_per_kw * chosen.pv_kw / chosen.pv_kwh
            )
        return {"checks": figures, "warnings": warnings}
