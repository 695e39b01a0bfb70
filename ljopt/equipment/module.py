"""A PV module's output, from its datasheet."""

import warnings
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from ljopt.arrays import Floats
from ljopt.errors import InputError
from ljopt.schema import Amount, Number, Positive, Section

_SHAPE = 0.01175


class Datasheet(Section):
    """A module of `unit_kw` at 1,000 W/m² and 25 °C, and the model that extends it from there."""

    model: Literal["single_diode", "ortiz", "fixed_voltage"]
    """`single_diode` is De Soto's, through pvlib. `ortiz` is the exponential curve in Rios (2008).
    Both track the maximum power point. `fixed_voltage` holds the module at `operating_v`."""
    operating_v: Positive | None = None
    """The voltage at which the module is held."""
    max_power_v: Positive
    """Voltage at the maximum power point."""
    max_power_a: Positive
    """Current at that point."""
    open_circuit_v: Positive
    """Voltage with no load."""
    short_circuit_a: Positive
    """Current at no voltage."""
    series_resistance_ohm: Amount = 0
    """The module's series resistance."""
    current_a_per_c: Number = 0
    """Change of short-circuit current with cell temperature, in amperes and not per cent."""
    voltage_v_per_c: Number = 0
    """Change of open-circuit voltage with cell temperature, in volts."""

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if not (self.max_power_v < self.open_circuit_v and self.max_power_a < self.short_circuit_a):
            raise InputError(
                "needs max_power_v below open_circuit_v, and max_power_a below short_circuit_a."
            )
        if self.model == "fixed_voltage":
            self.require("operating_v", because="to hold the module at")
        if self.model == "single_diode" and self.voltage_v_per_c >= 0:
            raise InputError("needs a negative value, to fit a diode to.", "voltage_v_per_c")
        return self

    def unused(self) -> dict[str, str]:
        keys = () if self.model == "fixed_voltage" else ("operating_v", "series_resistance_ohm")
        return dict.fromkeys(keys, "unless the model is fixed_voltage")

    def doubts(self, unit_kw: float) -> list[str]:
        found = []
        for key, whole, most in (
            ("current_a_per_c", self.short_circuit_a, 0.003),
            ("voltage_v_per_c", self.open_circuit_v, 0.007),
        ):
            if (share := abs(getattr(self, key)) / whole) > most:
                found.append(f"{key} is {share:.1%} a degree. It may have been given in per cent.")
        if abs((watts := self.max_power_v * self.max_power_a) / (1000 * unit_kw) - 1) > 0.1:
            found.append(f"The datasheet gives {watts:.4g} W, but unit_kw is {unit_kw:g}.")
        return found

    def output_kw(self, irradiance: Floats, cell_c: Floats | float) -> Floats:
        lit, output = irradiance > 0.1, np.zeros(len(irradiance))
        if lit.any():
            watts = getattr(self, f"_{self.model}")
            output[lit] = watts(irradiance[lit], np.broadcast_to(cell_c, lit.shape)[lit]) / 1000
        return output

    def _single_diode(self, irradiance: Floats, cell_c: Floats) -> Floats:
        from pvlib import ivtools, pvsystem

        sheet = (self.max_power_v, self.max_power_a, self.open_circuit_v, self.short_circuit_a)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            fit = ivtools.sdm.fit_desoto_batzelis(
                *sheet, self.current_a_per_c, self.voltage_v_per_c
            )
        if not all(fit[key] > 0 for key in ("a_ref", "I_o_ref", "R_sh_ref", "R_s")):
            raise InputError(
                "fits no diode. Check its figures, or use the ortiz model.", "datasheet"
            )
        diode = pvsystem.calcparams_desoto(irradiance, cell_c, **fit)
        return np.asarray(pvsystem.max_power_point(*diode, method="newton")["p_mp"])

    def _ortiz(self, irradiance: Floats, cell_c: Floats) -> Floats:
        from scipy.special import wrightomega

        suns, warming, volts = irradiance / 1000, cell_c - 25, self.open_circuit_v
        b, share = 0.1, self.max_power_a / self.short_circuit_a
        for _ in range(100):
            b = (self.max_power_v / volts - 1) / np.log1p(share * np.expm1(-1 / b))
        amps = suns * (self.short_circuit_a + self.current_a_per_c * warming)
        top = suns * self.voltage_v_per_c * warming + volts * (1.03 - 0.18 * (0.03 / 0.18) ** suns)
        # Power peaks at the same share of the open-circuit voltage in any light.
        peak = b * (wrightomega(1 + 1 / b).real - 1)
        return np.asarray(top * amps * peak * np.expm1((peak - 1) / b) / np.expm1(-1 / b))

    def _fixed_voltage(self, irradiance: Floats, cell_c: Floats) -> Floats:
        """The datasheet's curve, shifted for light and heat (Jatzeck 2000, section 5.2.2)."""
        assert self.operating_v
        suns, warming, full = irradiance / 1000, cell_c - 25, self.short_circuit_a
        at_peak = np.log((full * (1 + _SHAPE) - self.max_power_a) / (_SHAPE * full))
        at_open = np.log((1 + _SHAPE) / _SHAPE)
        exponent = np.log(at_peak / at_open) / np.log(self.max_power_v / self.open_circuit_v)
        more_amps = self.current_a_per_c * suns * warming + (suns - 1) * full
        more_volts = self.voltage_v_per_c * warming - self.series_resistance_ohm * more_amps
        share = np.maximum(self.operating_v - more_volts, 0) / self.open_circuit_v
        amps = full * (1 - _SHAPE * np.expm1(np.minimum(at_open * share**exponent, 50))) + more_amps
        return np.asarray(np.maximum(amps, 0) * self.operating_v)
