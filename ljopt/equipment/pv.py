"""A PV array, modelled with pvlib."""

from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from ljopt.arrays import Floats
from ljopt.equipment.source import Source
from ljopt.errors import InputError
from ljopt.schema import Fraction, Number
from ljopt.site.site import Site

_PVLIB_NAMES = {"hay_davies": "haydavies", "hdkr": "reindl"}


class PV(Source):
    """A fixed array, rated at 1,000 W/m² and 25 °C."""

    physics: ClassVar[tuple[str, ...]] = (
        "tilt_deg",
        "azimuth_deg",
        "albedo",
        "transposition",
        "noct_c",
        "temperature_coefficient_per_c",
        "losses_fraction",
    )

    bus: Literal["ac", "dc"] = "dc"
    """The bus it feeds, where there is a converter."""
    tilt_deg: Annotated[Number, Field(ge=0, le=90)] | None = None
    """Angle from the horizontal. Defaults to the latitude."""
    azimuth_deg: Annotated[Number, Field(ge=0, le=360)] | None = None
    """Direction faced, clockwise from north: 180 is south. Defaults to facing the equator."""
    albedo: Fraction = 0.2
    """Reflectance of the ground."""
    transposition: Literal["perez", "hay_davies", "hdkr", "isotropic"] = "perez"
    """The model of diffuse light on a tilted plane."""
    noct_c: Annotated[Number, Field(ge=20, le=80)] = 45
    """Nominal operating cell temperature, from the datasheet."""
    temperature_coefficient_per_c: Annotated[Number, Field(ge=-0.02, le=0.02)] = -0.0037
    """Relative change of power: -0.37 %/°C is -0.0037."""
    losses_fraction: Fraction = 0.14
    """Soiling, shading, mismatch, wiring and the like."""

    def from_weather(self, site: Site) -> Floats:
        import pvlib  # Slow to import, and a run on profiles never needs it.

        weather = site.weather("PV")
        irradiance = self._in_plane(site)
        cell_c: Floats | float = 25.0
        if self.temperature_coefficient_per_c:
            air_c = weather.need("temp_air", "or set temperature_coefficient_per_c to 0")
            cell_c = pvlib.temperature.ross(irradiance, air_c, noct=self.noct_c)
        per_kw = pvlib.pvsystem.pvwatts_dc(
            irradiance, cell_c, 1, self.temperature_coefficient_per_c
        )
        return site.on_clock(np.maximum(per_kw, 0) * (1 - self.losses_fraction), weather)

    def _in_plane(self, site: Site) -> Floats:
        """Irradiance on the array in W/m², on the weather's own clock."""
        import pvlib

        if site.sun_is_in_plane:
            for key in self.given("tilt_deg", "azimuth_deg", "albedo", "transposition"):
                raise InputError(
                    f"has no effect, as {site.weather('PV').name} holds irradiance already in the "
                    "plane of an array. Remove it, or use a file with horizontal irradiance.",
                    key,
                )
            return site.weather("PV").need("poa_global")
        sun = site.sun
        tilt, azimuth = self._orientation(site)
        with np.errstate(divide="ignore", invalid="ignore"):
            parts = pvlib.irradiance.get_total_irradiance(
                tilt,
                azimuth,
                sun.zenith,
                sun.azimuth,
                sun.dni,
                sun.ghi,
                sun.dhi,
                dni_extra=sun.dni_extra,
                albedo=self.albedo,
                model=_PVLIB_NAMES.get(self.transposition, self.transposition),
            )
        # Perez's model is undefined where there is no diffuse light to distribute.
        sky = np.nan_to_num(parts["poa_sky_diffuse"])
        return np.asarray(parts["poa_direct"] + parts["poa_ground_diffuse"] + sky)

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
        notes = []
        if self.tilt_deg is None:
            notes.append(f"PV is tilted at the latitude, {tilt:.1f}°; tilt_deg changes that.")
        if self.azimuth_deg is None:
            notes.append(f"PV faces the equator, {azimuth:g}°; azimuth_deg changes that.")
        return notes
