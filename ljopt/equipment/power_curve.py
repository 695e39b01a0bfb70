"""A wind turbine's power curve: its output at each wind speed."""

from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ljopt.arrays import Floats
from ljopt.errors import InputError
from ljopt.readers.curve import CurveFile, read_curve
from ljopt.schema import Amount, Flag, Number, Positive

_EXPONENTS = {"linear": 1, "cubic": 3}


class PowerCurve(CurveFile):
    """The output of one wind turbine at each wind speed, in air of 1.225 kg/m³.

    Give a `file`, the lists `wind_speed_m_s` and `power_kw`, or a `shape`.
    """

    wind_speed_m_s: Annotated[tuple[Amount, ...], Field(min_length=2)] | None = None
    """Hub-height wind speeds of the power curve in m/s, in rising order."""
    power_kw: tuple[Number, ...] | None = None
    """Output of one turbine in kW at each speed in `wind_speed_m_s`."""
    shape: Literal["linear", "quadratic", "cubic"] | None = None
    """Formula for the power curve between the cut-in and rated speeds, in place of listed points.

    Output rises from zero at cut-in to rated power at the rated speed. `quadratic` is the parabola
    that matches the cube law half-way between the two speeds.
    """
    cut_in_m_s: Amount | None = None
    """Cut-in wind speed in m/s, at which output starts. Needed with a `shape`."""
    rated_m_s: Positive | None = None
    """Rated wind speed in m/s, at which output reaches the rating. Needed with a `shape`."""
    cut_out_m_s: Positive | None = None
    """Cut-out wind speed in m/s, above which the turbine stops. Needed with a `shape`.

    A curve from a file or from lists keeps its last output up to the cut-out speed. For such a
    curve, the default is the highest wind speed listed.
    """
    standby_draw: Flag = False
    """Whether negative outputs in the power curve count as load (the turbine's standby draw).

    If false, they count as zero.
    """

    @model_validator(mode="after")
    def _has_required_keys(self) -> Self:
        self.require_one("file", "wind_speed_m_s", "shape")
        if self.shape:
            self.require("cut_in_m_s", "rated_m_s", "cut_out_m_s", because="with a shape")
            if not (self.cut_in_m_s or 0) < (self.rated_m_s or 0) <= (self.cut_out_m_s or 0):
                raise InputError("needs cut_in_m_s < rated_m_s <= cut_out_m_s. Check the three.")
        if self.wind_speed_m_s:
            self.require("power_kw", because="with wind_speed_m_s")
            if len(self.power_kw or ()) != len(self.wind_speed_m_s):
                raise InputError("needs one value for each of wind_speed_m_s.", "power_kw")
            if (np.diff(self.wind_speed_m_s) <= 0).any():
                raise InputError("needs each speed above the one before.", "wind_speed_m_s")
        return self

    def unused(self) -> dict[str, str]:
        unused = {} if self.file else dict.fromkeys(CurveFile.model_fields, "without a file")
        if not self.wind_speed_m_s:
            unused["power_kw"] = "without wind_speed_m_s"
        if self.shape:
            return unused | {"standby_draw": "with a shape"}
        return unused | dict.fromkeys(("cut_in_m_s", "rated_m_s"), "without a shape")

    @cached_property
    def table(self) -> tuple[Floats, Floats]:
        """The power curve's wind speeds in m/s and outputs in kW, from its file or lists."""
        if self.file:
            return read_curve(self)
        return np.array(self.wind_speed_m_s), np.array(self.power_kw)

    @property
    def max_speed_m_s(self) -> float:
        """Wind speed in m/s above which the turbine gives no output."""
        return self.cut_out_m_s or float(self.table[0][-1])

    def per_kw(self, speed: Floats, unit_kw: float | None) -> Floats:
        """Turbine output as a fraction of its rating at each speed in m/s, ignoring cut-out.

        A table is interpolated linearly. A shape is linear (Jatzeck 2000, section 5.2.3), cubic
        (Ismail 2008, section 5.2) or quadratic (An 2012, section 3.3, with its coefficients
        corrected).
        """
        if self.shape == "quadratic":
            start, full = self.cut_in_m_s or 0, self.rated_m_s or 0
            knots = np.array([start, (start + full) / 2, full])
            parabola = np.polyfit(knots, [0, (knots[1] / full) ** 3, 1], 2)
            rising = np.clip(np.polyval(parabola, speed), 0, 1)
            return np.where(speed <= start, 0, np.where(speed >= full, 1, rising))
        if self.shape:
            power = _EXPONENTS[self.shape]
            start, full = (self.cut_in_m_s or 0) ** power, (self.rated_m_s or 0) ** power
            return np.clip((speed**power - start) / (full - start), 0, 1)
        speeds, output = self.table
        output = output if self.standby_draw else np.maximum(output, 0)
        return np.interp(speed, speeds, output, left=min(output[0], 0)) / (unit_kw or np.nan)
