"""A PV module's output away from its maximum power point."""

from typing import Self

import numpy as np
from pydantic import model_validator

from ljopt.arrays import Floats
from ljopt.errors import InputError
from ljopt.schema import Amount, Number, Positive, Section

_SHAPE = 0.01175


class FixedVoltageModule(Section):
    """A datasheet's current-voltage curve, shifted for light and heat (Jatzeck 2000, 5.2.2)."""

    operating_v: Positive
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
    """Change of current with cell temperature."""
    voltage_v_per_c: Number = 0
    """Change of voltage with cell temperature."""

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if not (self.max_power_v < self.open_circuit_v and self.max_power_a < self.short_circuit_a):
            raise InputError(
                "needs max_power_v below open_circuit_v, and max_power_a below short_circuit_a."
            )
        return self

    def output_kw(self, irradiance: Floats, cell_c: Floats | float) -> Floats:
        suns, warming, full = irradiance / 1000, cell_c - 25, self.short_circuit_a
        at_peak = np.log((full * (1 + _SHAPE) - self.max_power_a) / (_SHAPE * full))
        at_open = np.log((1 + _SHAPE) / _SHAPE)
        exponent = np.log(at_peak / at_open) / np.log(self.max_power_v / self.open_circuit_v)
        more_amps = self.current_a_per_c * suns * warming + (suns - 1) * full
        more_volts = self.voltage_v_per_c * warming - self.series_resistance_ohm * more_amps
        share = np.maximum(self.operating_v - more_volts, 0) / self.open_circuit_v
        amps = full * (1 - _SHAPE * np.expm1(np.minimum(at_open * share**exponent, 50))) + more_amps
        return np.asarray(np.maximum(amps, 0) * self.operating_v / 1000)
