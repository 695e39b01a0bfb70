"""Wind turbines: their config keys, and their output from measured wind speeds."""

from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ljopt.arrays import Floats
from ljopt.equipment.power_curve import PowerCurve
from ljopt.equipment.source import Source
from ljopt.errors import InputError, under
from ljopt.schema import Fraction, Number, Positive
from ljopt.site.air import STANDARD_DENSITY, air_density
from ljopt.site.site import Site

_BETZ_LIMIT = 16 / 27
_MAX_HALF_POWER_M_S = 16


class Wind(Source):
    """Wind turbines of one model, sized in whole machines (`count`) or in kW (`size_kw`)."""

    physics: ClassVar[tuple[str, ...]] = (
        "power_curve",
        "hub_height_m",
        "rotor_diameter_m",
        "shear_exponent",
        "roughness_m",
        "air_density_kg_m3",
        "density_correction",
        "losses_fraction",
    )

    bus: Literal["ac", "dc"] = "ac"
    """Bus that the turbines feed, in a system with a converter."""
    power_curve: PowerCurve | None = None
    """Power curve of one turbine rated at `unit_kw`: its output at each wind speed.

    Needed unless the output is given by `profile`, `yield_kwh_per_kw_year` or
    `yield_kwh_per_unit_year`.
    """
    hub_height_m: Positive | None = None
    """Height of the rotor's centre above the ground, in metres. Needed with a `power_curve`."""
    rotor_diameter_m: Positive | None = None
    """Diameter of the rotor in metres, used only to check the curve against the Betz limit."""
    shear_exponent: Fraction = 1 / 7
    """Exponent of the power law by which wind speed grows with height."""
    roughness_m: Annotated[Positive, Field(le=3)] | None = None
    """Surface roughness length in metres, for the logarithmic law of wind speed with height.

    If left out, the power law with `shear_exponent` applies.
    """
    air_density_kg_m3: Annotated[Number, Field(ge=0.5, le=2)] | None = None
    """Constant air density, in kg/m³.

    If left out, density follows the weather's temperature and pressure.
    """
    density_correction: Literal["speed", "power"] = "speed"
    """Whether wind speed or power is scaled to correct for air density (IEC 61400-12-1).

    `speed` suits a turbine with pitch control, and `power` one with stall control.
    """
    losses_fraction: Fraction = 0
    """Fraction of the turbines' output lost to downtime, wakes, wiring and the like."""

    @model_validator(mode="after")
    def _has_required_keys(self) -> Self:
        self.at_most_one("shear_exponent", "roughness_m")
        if self.power_curve:
            self.require("hub_height_m", because="with a power_curve")
        if self.power_curve and not self.power_curve.shape:
            self.require("unit_kw", because="as the rating of the machine that the curve describes")
        if self.rotor_diameter_m:
            self.require("unit_kw", because="to check the curve against the rotor's size")
        if self.power_curve and self.power_curve.standby_draw and self.bus == "dc":
            raise InputError("needs bus: ac, where loads are.", "power_curve", "standby_draw")
        return self

    def unused(self) -> dict[str, str]:
        own = {"shear_exponent": "with roughness_m"} if self.roughness_m else {}
        return own | super().unused()

    def _yield_inputs(self) -> list[object]:
        inputs = super()._yield_inputs()
        if self.power_curve and self.power_curve.file:
            inputs += [column.tolist() for column in self.power_curve.table]
        return inputs

    def at_hub(self, speed: Floats, height_m: float) -> Floats:
        """Wind speed at hub height in m/s, from speeds in m/s measured at `height_m`.

        It follows the power law (Rios 2008, section 2.5.2) or, with `roughness_m`, the logarithmic
        law (Boneya 2011, section 2.4.1).
        """
        self.require("power_curve", because="unless a profile or a yield is given")
        assert self.hub_height_m
        if not (rough := self.roughness_m):
            return np.asarray(speed * (self.hub_height_m / height_m) ** self.shear_exponent)
        if rough >= min(height_m, self.hub_height_m):
            raise InputError(
                f"is not below the hub and the anemometer ({height_m:g} m).", "roughness_m"
            )
        return np.asarray(speed * np.log(self.hub_height_m / rough) / np.log(height_m / rough))

    def hub_speed(self, site: Site) -> Floats:
        """Wind speed at hub height in m/s, in each step of the site's wind record."""
        return self.at_hub(*site.wind.wind_near(self.hub_height_m or 10))

    def has_annual_data(self, site: Site) -> bool:
        """Whether `site.annual` gives a distribution of wind speeds."""
        return site.annual.wind is not None

    def from_annual_data(self, site: Site) -> float:
        """Mean turbine output in kW per installed kW, over a distribution of wind speeds.

        Each speed's output is weighted by its share of the time (Rios 2008, section 2.7).
        """
        assert site.annual.wind
        speeds, shares = site.annual.wind.weighted()
        at_hub = self.at_hub(speeds, site.annual.wind.height_m)
        return float(shares @ self._output(at_hub, self.air_density_kg_m3 or STANDARD_DENSITY))

    def from_weather(self, site: Site) -> Floats:
        """Turbine output in kW per installed kW in each step, from the site's wind record."""
        speed = self.hub_speed(site)
        density = self.air_density_kg_m3 or air_density(site.wind)[0]
        return site.on_clock(self._output(speed, density), site.wind)

    def _output(self, speed: Floats, density: Floats | float) -> Floats:
        """Output in kW per installed kW after losses, from hub speed and density in kg/m³."""
        assert self.power_curve
        ratio = density / STANDARD_DENSITY
        with under("power_curve"):
            if self.density_correction == "speed":
                per_kw = self.power_curve.per_kw(speed * np.cbrt(ratio), self.unit_kw)
            else:
                per_kw = self.power_curve.per_kw(speed, self.unit_kw) * ratio
        per_kw[speed > self.power_curve.max_speed_m_s] = 0
        per_kw[per_kw > 0] *= 1 - self.losses_fraction
        return per_kw

    def assumptions(self, site: Site) -> list[str]:
        """Notes on what the wind model assumes about air density, cut-out and standby draw."""
        curve = self.power_curve
        assert curve
        notes = [] if self.air_density_kg_m3 else [air_density(site.wind)[1]]
        if curve.shape:
            return notes
        beyond = float(np.mean(self.hub_speed(site) > curve.max_speed_m_s))
        if beyond and curve.cut_out_m_s is None:
            notes.append(
                f"The power curve ends at {curve.max_speed_m_s:g} m/s, and output is taken as zero "
                f"for the {beyond:.2%} of the time above that; cut_out_m_s extends it."
            )
        if curve.table[1].min() < 0 and not curve.standby_draw:
            notes.append("The power curve's standby draw is left out; standby_draw counts it.")
        return notes

    def plausibility_warnings(self) -> list[str]:
        """Warnings about likely mistakes, such as a power curve in the wrong units.

        With a rotor diameter, the curve is checked against the Betz limit (Rios 2008, section
        2.4.4).
        """
        curve, found = self.power_curve, super().plausibility_warnings()
        if not curve:
            return found
        speeds = np.linspace(1, curve.max_speed_m_s, 200) if curve.shape else curve.table[0]
        speeds = speeds[speeds >= 1]
        per_kw = curve.per_kw(speeds, self.unit_kw)
        if not 0.5 <= (peak := per_kw.max(initial=0)) <= 2:
            found.append(
                f"The power curve peaks at {peak:.3g} times unit_kw. Check that both are in kW."
            )
        if self.rotor_diameter_m and self.unit_kw and len(speeds):
            area = np.pi * self.rotor_diameter_m**2 / 4
            shares = 1000 * self.unit_kw * per_kw / (0.5 * STANDARD_DENSITY * area * speeds**3)
            if shares.max() > _BETZ_LIMIT:
                found.append(
                    f"At {speeds[shares.argmax()]:.3g} m/s the power curve takes "
                    f"{shares.max():.0%} of the wind's power, above the Betz limit of 59%. Check "
                    "its units and rotor_diameter_m."
                )
        if peak > 0 and (half := speeds[np.argmax(per_kw >= peak / 2)]) > _MAX_HALF_POWER_M_S:
            found.append(
                f"The power curve reaches half its peak only at {half:.3g} m/s. Its speeds may be "
                "in km/h or mph."
            )
        return found
