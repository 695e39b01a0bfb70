"""A PV array, modelled with pvlib."""

from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ljopt.arrays import Floats
from ljopt.equipment.module import Datasheet
from ljopt.equipment.source import Source
from ljopt.equipment.transposition import in_plane
from ljopt.errors import InputError
from ljopt.schema import Fraction, Monthly, Number
from ljopt.site.site import Site

_PLANE_KEYS = ("tilt_deg", "azimuth_deg", "albedo", "snow_albedo", "transposition")


class PV(Source):
    """A fixed array, rated at 1,000 W/m² and 25 °C."""

    physics: ClassVar[tuple[str, ...]] = (
        *_PLANE_KEYS,
        *("datasheet", "noct_c", "temperature_coefficient_per_c", "losses_fraction"),
    )

    bus: Literal["ac", "dc"] = "dc"
    """The bus it feeds, where there is a converter."""
    tilt_deg: Annotated[Number, Field(ge=0, le=90)] | None = None
    """Angle from the horizontal. Defaults to the latitude."""
    azimuth_deg: Annotated[Number, Field(ge=0, le=360)] | None = None
    """Direction faced, clockwise from north: 180 is south. Defaults to facing the equator."""
    albedo: Monthly[Fraction] = (0.2,) * 12
    """Reflectance of the ground: one value, or one for each month."""
    snow_albedo: Monthly[Fraction] | None = None
    """The same, for steps in which the weather record reports snow cover."""
    transposition: Literal["perez", "hay_davies", "hdkr", "isotropic", "skartveit_olseth"] = "perez"
    """The model of diffuse light on a tilted plane."""
    noct_c: Annotated[Number, Field(ge=20, le=80)] = 45
    """Nominal operating cell temperature, from the datasheet."""
    temperature_coefficient_per_c: Annotated[Number, Field(ge=-0.02, le=0.02)] = -0.0037
    """Relative change of power: -0.37 %/°C is -0.0037."""
    datasheet: Datasheet | None = None
    """In place of output that is proportional to light."""
    losses_fraction: Fraction = 0.14
    """Soiling, shading, mismatch, wiring and the like."""

    @model_validator(mode="after")
    def _module_has_a_rating(self) -> Self:
        if self.datasheet:
            self.require("unit_kw", because="as the rating of the module that datasheet describes")
        return self

    def unused(self) -> dict[str, str]:
        own = {"temperature_coefficient_per_c": "with a datasheet"} if self.datasheet else {}
        return own | super().unused()

    def doubts(self) -> list[str]:
        own = self.datasheet.doubts(self.unit) if self.datasheet else []
        return super().doubts() + own

    def has_annual_data(self, site: Site) -> bool:
        return site.annual.irradiation_kwh_m2_day is not None

    def from_annual_data(self, site: Site) -> float:
        for key in self.given(*_PLANE_KEYS, "noct_c"):
            raise InputError(
                "has no effect, as site.annual gives the array's own sun. Remove it.", key
            )
        annual = site.annual
        irradiance = 1000 * np.mean(annual.irradiation_kwh_m2_day or 0) / annual.sun_hours
        return (
            float(self._output(np.array([irradiance]), annual.cell_temp_c)[0])
            * annual.sun_hours
            / 24
        )

    def from_weather(self, site: Site) -> Floats:
        import pvlib  # Slow to import, and a run on profiles never needs it.

        weather = site.weather("PV")
        irradiance = self._in_plane(site)
        cell_c: Floats | float = 25.0
        if self.temperature_coefficient_per_c or self.datasheet:
            air_c = weather.need("temp_air", "or set temperature_coefficient_per_c to 0")
            cell_c = pvlib.temperature.ross(irradiance, air_c, noct=self.noct_c)
        return site.on_clock(self._output(irradiance, cell_c), weather)

    def _output(self, irradiance: Floats, cell_c: Floats | float) -> Floats:
        from pvlib.pvsystem import pvwatts_dc

        if self.datasheet:
            per_kw = self.datasheet.output_kw(irradiance, cell_c) / self.unit
        else:
            per_kw = pvwatts_dc(irradiance, cell_c, 1, self.temperature_coefficient_per_c)
        return np.asarray(np.maximum(per_kw, 0) * (1 - self.losses_fraction))

    def _in_plane(self, site: Site) -> Floats:
        """Irradiance on the array in W/m², on the weather's own clock."""
        if site.sun_is_in_plane:
            for key in self.given(*_PLANE_KEYS):
                raise InputError(
                    f"has no effect, as {site.weather('PV').name} holds irradiance already in the "
                    "plane of an array. Remove it, or use a file with horizontal irradiance.",
                    key,
                )
            return site.weather("PV").need("poa_global")
        weather = site.weather("PV")
        months = weather.data.index.month - 1
        albedo = np.broadcast_to(self.albedo, 12)[months]
        if self.snow_albedo is not None and "snow_cover" in weather.data:
            albedo = np.where(
                weather.need("snow_cover") > 0.5,
                np.broadcast_to(self.snow_albedo, 12)[months],
                albedo,
            )
        return in_plane(site.sun, *self._orientation(site), albedo, self.transposition)

    def _orientation(self, site: Site) -> tuple[float, float]:
        latitude = site.sun.latitude
        equator = 180.0 if latitude >= 0 else 0.0
        return (
            abs(latitude) if self.tilt_deg is None else self.tilt_deg,
            equator if self.azimuth_deg is None else self.azimuth_deg,
        )

    def assumptions(self, site: Site) -> list[str]:
        if site.sun_is_in_plane:
            return ["The irradiance is in the plane of an array, and is used as it is."]
        tilt, azimuth = self._orientation(site)
        notes = list(site.sun.notes)
        if self.snow_albedo is not None and "snow_cover" not in site.weather("PV").data:
            notes.append("The weather reports no snow cover, so snow_albedo never applies.")
        if self.tilt_deg is None:
            notes.append(f"PV is tilted at the latitude, {tilt:.1f}°; tilt_deg changes that.")
        if self.azimuth_deg is None:
            notes.append(f"PV faces the equator, {azimuth:g}°; azimuth_deg changes that.")
        return notes
