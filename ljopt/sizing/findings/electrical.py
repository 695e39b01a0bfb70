"""An engineer's side calculations for the chosen design. None of them changes the answer."""

from math import acos, ceil, tan
from typing import Any, NamedTuple, Self

from pydantic import model_validator

from ljopt.errors import InputError
from ljopt.schema import Efficiency, Positive, PositiveCount, Section


class Chosen(NamedTuple):
    battery_kwh: float
    pv_kw: float
    pv_kwh: float
    peak_load_kw: float


def _whole(amount: float) -> int:
    return ceil(amount - 1e-9)


class BatteryStrings(Section):
    """The battery as strings of cells or blocks."""

    bus_v: Positive
    """The DC bus' voltage."""
    cell_v: Positive
    """The nominal voltage of one."""
    cell_ah: Positive
    """Its capacity."""
    cell_charge_v: Positive | None = None
    """Its highest voltage on charge."""

    @property
    def in_series(self) -> int:
        return _whole(self.bus_v / self.cell_v)

    @property
    def charge_v(self) -> float:
        return self.in_series * (self.cell_charge_v or self.cell_v)

    def figures(self, kwh: float) -> dict[str, float]:
        ah = 1000 * kwh / (self.in_series * self.cell_v)
        return {
            "battery_capacity_ah": ah,
            "cells_in_series": self.in_series,
            "battery_strings": _whole(ah / self.cell_ah),
            "battery_charge_v": self.charge_v,
        }


class PVStrings(Section):
    """The PV as strings of modules."""

    module_w: Positive
    """A module's rating."""
    open_circuit_v: Positive
    """Its voltage with no load, at the coldest that it will be."""
    max_power_v: Positive
    """Its voltage at maximum power."""
    in_series: PositiveCount | None = None
    """Modules in a string. Defaults to the fewest that reach the battery's charging voltage."""
    max_string_v: Positive | None = None
    """The controller's or inverter's limit."""

    def figures(self, kw: float, charge_v: float) -> dict[str, float]:
        in_series = self.in_series or _whole(charge_v / self.max_power_v)
        modules = _whole(1000 * kw / self.module_w)
        return {
            "modules_needed": modules,
            "modules_in_series": in_series,
            "pv_strings": _whole(modules / in_series),
            "string_open_circuit_v": in_series * self.open_circuit_v,
            "string_max_power_v": in_series * self.max_power_v,
        }


class PowerFactor(Section):
    """The capacitors that raise the power factor at peak load."""

    present: Efficiency
    """The load's own."""
    wanted: Efficiency = 0.95
    """That to reach."""

    def kvar(self, kw: float) -> float:
        return kw * max(tan(acos(self.present)) - tan(acos(self.wanted)), 0)


class Checks(Section):
    """Side calculations for the best design, shown in the report."""

    battery_strings: BatteryStrings | None = None
    pv_strings: PVStrings | None = None
    power_factor: PowerFactor | None = None
    pv_embodied_kwh_per_kw: Positive | None = None
    """The energy that went into making the PV, for its energy payback."""

    @model_validator(mode="after")
    def _strings_have_a_length(self) -> Self:
        if self.pv_strings and not (self.pv_strings.in_series or self.battery_strings):
            problem = "is missing. It is needed unless battery_strings gives the voltage to reach."
            raise InputError(problem, "pv_strings", "in_series")
        return self

    def of(self, chosen: Chosen) -> dict[str, Any]:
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
