"""A PV array: its config keys, and its output from the weather by pvlib's models."""

from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ljopt.arrays import Bools, Floats
from ljopt.equipment.datasheet import Datasheet
from ljopt.equipment.solar import cells, snow
from ljopt.equipment.solar.inverter import ac_per_kw
from ljopt.equipment.solar.rows import RowOrientation, fixed_rows, shaded, tracking_rows
from ljopt.equipment.source import Source
from ljopt.equipment.transposition import in_plane
from ljopt.errors import InputError
from ljopt.readers.record import Weather
from ljopt.schema import Efficiency, Flag, Fraction, Monthly, Number
from ljopt.site.site import Site
from ljopt.site.sun import Sun

_PLANE_KEYS = (
    *("tilt_deg", "azimuth_deg", "albedo", "snow_albedo", "transposition"),
    *("tracking", "max_rotation_deg", "ground_coverage_ratio", "snow_loss"),
)
_TRACKER_COVERAGE = 0.4
_NO_INVERTER = (
    "PV has no inverter, so its DC output counts as AC, which is some 3 to 7% too high. Add "
    "dc_ac_ratio to the array, such as 1.2, unless losses_fraction already allows for one."
)


class PV(Source):
    """A PV array, fixed or tracking. Its size is its DC rating at 1,000 W/m² and 25 °C."""

    physics: ClassVar[tuple[str, ...]] = (
        *_PLANE_KEYS,
        *("datasheet", "noct_c", "temperature_coefficient_per_c", "losses_fraction"),
        *("dc_ac_ratio", "inverter_efficiency"),
    )

    bus: Literal["ac", "dc"] = "dc"
    """Bus that the array feeds, in a system with a converter.

    An array that has its own inverter (`dc_ac_ratio`) always feeds the AC bus.
    """
    tilt_deg: Annotated[Number, Field(ge=0, le=90)] | None = None
    """Tilt of a fixed array, or of a tracker's axis, in degrees from the horizontal.

    Defaults to the latitude, or to 0 for a tracker.
    """
    azimuth_deg: Annotated[Number, Field(ge=0, le=360)] | None = None
    """Direction that the array faces, in degrees clockwise from north: 180 is south.

    For a tracker, it is the direction of the axis. Defaults to facing the equator.
    """
    tracking: Literal["fixed", "one_axis", "backtracking"] = "fixed"
    """Whether the array is fixed or tracks the sun about one axis.

    `one_axis` turns the rows to follow the sun. `backtracking` does too, but turns them back when
    the sun is low, so that they do not shade one another.
    """
    max_rotation_deg: Annotated[Number, Field(ge=0, le=90)] = 45
    """Maximum rotation of a tracker to either side of level, in degrees."""
    ground_coverage_ratio: Annotated[Fraction, Field(gt=0)] | None = None
    """Width of a row of modules divided by the row spacing, which sets row-to-row shading.

    Defaults to 0.4 for trackers. By default, a fixed array has no row-to-row shading.
    """
    albedo: Monthly[Fraction] = (0.2,) * 12
    """Fraction of light that the ground reflects: one value, or one for each month."""
    snow_albedo: Monthly[Fraction] | None = None
    """Fraction of light that snow-covered ground reflects: one value, or one for each month.

    It replaces `albedo` whenever the weather data report snow cover. If the data give only snow
    depth, `snow_loss` must be true for the depth to count as cover. If left out, `albedo` always
    applies.
    """
    snow_loss: Flag = False
    """Whether snow covers the array and cuts its output until it slides off.

    The weather needs snow depth or snowfall (Marion and others 2013).
    """
    transposition: Literal["perez", "hay_davies", "hdkr", "isotropic", "skartveit_olseth"] = "perez"
    """Transposition model, which converts diffuse horizontal irradiance to the array's plane."""
    noct_c: Annotated[Number, Field(ge=20, le=80)] = 45
    """Nominal operating cell temperature (NOCT) in °C, from the module's datasheet."""
    temperature_coefficient_per_c: Annotated[Number, Field(ge=-0.02, le=0.02)] = -0.0037
    """Fractional change in power per °C of cell temperature: -0.37 %/°C is -0.0037."""
    datasheet: Datasheet | None = None
    """Electrical data of one module, to model its current-voltage curve.

    If left out, output is proportional to irradiance, with a correction for temperature.
    """
    losses_fraction: Fraction = 0.14
    """Fraction of DC output lost to soiling, shading, mismatch, wiring and the like.

    It does not include an inverter's losses.
    """
    dc_ac_ratio: Annotated[Number, Field(ge=0.5, le=3)] | None = None
    """DC rating of the array divided by the AC rating of its own inverter, such as 1.2.

    If a ratio is given, the array's AC output is modelled as in PVWatts. That model includes
    reflection from the glass, cooling by wind, inverter losses and clipping. If left out, the array
    has no inverter of its own.
    """
    inverter_efficiency: Efficiency = 0.96
    """Nominal efficiency of the array's own inverter, as a fraction.

    The efficiency is lower at light load (Dobos 2014).
    """

    @model_validator(mode="after")
    def _module_has_a_rating(self) -> Self:
        if self.datasheet:
            self.require("unit_kw", because="as the rating of the module that datasheet describes")
        return self

    @model_validator(mode="after")
    def _inverter_feeds_the_ac_bus(self) -> Self:
        if self.has_inverter:
            if self.given("bus") and self.bus == "dc":
                raise InputError(
                    "is dc, but dc_ac_ratio gives the array its own inverter, which feeds the AC "
                    "bus. Remove one of them.",
                    "bus",
                )
            # The section is frozen, and this is a default that must not count as a stated key.
            self.__dict__["bus"] = "ac"
        return self

    @property
    def has_inverter(self) -> bool:
        """Whether the array's output is modelled through an inverter of its own."""
        return self.dc_ac_ratio is not None and self.is_modelled

    @property
    def _tracks(self) -> bool:
        return self.tracking != "fixed"

    @property
    def _coverage(self) -> float:
        """Ground coverage ratio of the array's rows, or 0 for a single unshaded plane."""
        return self.ground_coverage_ratio or (_TRACKER_COVERAGE if self._tracks else 0)

    def unused(self) -> dict[str, str]:
        own = {"temperature_coefficient_per_c": "with a datasheet"} if self.datasheet else {}
        if not self.has_inverter:
            own["inverter_efficiency"] = "without dc_ac_ratio"
        if not self._tracks:
            own["max_rotation_deg"] = "without tracking"
        return own | super().unused()

    def plausibility_warnings(self) -> list[str]:
        """Warnings about likely mistakes in the array's prices, losses, datasheet or tilt."""
        own = self.datasheet.plausibility_warnings(self.unit) if self.datasheet else []
        if self._tracks and self.tilt_deg:
            own.append(
                f"With tracking, tilt_deg slopes the trackers' axis by {self.tilt_deg:g}°. Most "
                "have a level axis: remove tilt_deg for that."
            )
        return super().plausibility_warnings() + own

    def has_annual_data(self, site: Site) -> bool:
        """Whether `site.annual` gives the mean daily irradiation."""
        return site.annual.irradiation_kwh_m2_day is not None

    def from_annual_data(self, site: Site) -> float:
        """Mean PV output in kW per installed kW, from the mean daily irradiation.

        The irradiation is spread evenly over the day's `sun_hours` (Rios 2008, section 3.3.2).
        """
        self._refuse((*_PLANE_KEYS, "noct_c"), "site.annual gives the array's own sun. Remove it.")
        annual = site.annual
        irradiance = 1000 * np.mean(annual.irradiation_kwh_m2_day or 0) / annual.sun_hours
        dc = self._dc_per_kw(np.array([irradiance]), annual.cell_temp_c)
        return float(self._after_inverter(dc)[0]) * annual.sun_hours / 24

    def from_weather(self, site: Site) -> Floats:
        """PV output in kW per kW of DC rating in each step, from the site's weather.

        The stages are transposition, row shading, reflection, cell temperature, DC output, snow and
        the inverter, each where it applies.
        """
        weather = site.weather("PV")
        if site.sun_is_in_plane:
            self._refuse(
                _PLANE_KEYS,
                f"{weather.name} holds irradiance already in the plane of an array. Remove it, or "
                "use a file with horizontal irradiance.",
            )
            irradiance = weather.need("poa_global")
            dc = self._dc_per_kw(irradiance, self._cell_c(irradiance, weather))
            return site.on_clock(self._after_inverter(dc), weather)
        rows = self._rows(site.sun)
        light = in_plane(
            site.sun, rows.tilt, rows.azimuth, self._albedo(weather), self.transposition
        )
        if self._coverage:
            light = shaded(light, rows, site.sun, self._coverage)
        effective = light.total
        if self.has_inverter:
            effective = cells.effective_irradiance(light, rows, site.sun, weather.elevation_m or 0)
        dc = self._dc_per_kw(effective, self._cell_c(light.total, weather))
        if self.snow_loss and snow.has_snow(weather):
            # PVWatts has one module up the slope of a tracker, and two up a fixed rack.
            strings = 1 if self._tracks else 2
            dc = dc * (1 - snow.loss_fraction(weather, light.total, rows.tilt, strings))
        return site.on_clock(self._after_inverter(dc), weather)

    def _refuse(self, keys: tuple[str, ...], because: str) -> None:
        """Raise `InputError` if the config states any of `keys`, which have no effect."""
        if stated := self.given(*keys):
            raise InputError(f"has no effect, as {because}", stated[0])

    def _orientation(self, latitude: float) -> tuple[float, float]:
        """Tilt and azimuth in degrees of a fixed array, or of a tracker's axis."""
        usual_tilt = 0.0 if self._tracks else abs(latitude)
        equator = 180.0 if latitude >= 0 else 0.0
        return (
            usual_tilt if self.tilt_deg is None else self.tilt_deg,
            equator if self.azimuth_deg is None else self.azimuth_deg,
        )

    def _rows(self, sun: Sun) -> RowOrientation:
        """Orientation of the array's rows: fixed, or following the sun in each step."""
        tilt, azimuth = self._orientation(sun.latitude)
        if not self._tracks:
            return fixed_rows(tilt, azimuth)
        backtrack = self.tracking == "backtracking"
        return tracking_rows(sun, tilt, azimuth, self.max_rotation_deg, backtrack, self._coverage)

    def _snow_on_ground(self, weather: Weather) -> Bools | None:
        """Whether `snow_albedo` applies in each step; None if the weather does not say."""
        if "snow_cover" in weather.data:
            return weather.need("snow_cover") > 0.5
        # Snow depth brightens the ground only if it may also cover the array.
        return snow.ground_has_snow(weather) if self.snow_loss else None

    def _albedo(self, weather: Weather) -> Floats:
        """Ground reflectance in each step of the weather, allowing for snow."""
        months = weather.data.index.month - 1
        albedo = np.broadcast_to(self.albedo, 12)[months]
        if self.snow_albedo is None or (is_snowy := self._snow_on_ground(weather)) is None:
            return np.asarray(albedo)
        return np.asarray(np.where(is_snowy, np.broadcast_to(self.snow_albedo, 12)[months], albedo))

    @property
    def _depends_on_temperature(self) -> bool:
        return bool(self.temperature_coefficient_per_c or self.datasheet)

    def _cell_c(self, irradiance: Floats, weather: Weather) -> Floats | float:
        """Cell temperature in °C, from irradiance on the array in W/m² and the weather.

        An array with an inverter is cooled by the wind. Any other warms in proportion to irradiance
        (Ross 1981).
        """
        from pvlib.temperature import ross  # Slow to import, and a run on profiles never needs it.

        if not self._depends_on_temperature:
            return 25.0
        air_c = weather.need("temp_air", "or set temperature_coefficient_per_c to 0")
        if self.has_inverter:
            return cells.cooled_cell_c(irradiance, air_c, weather, self.noct_c)
        return np.asarray(ross(irradiance, air_c, noct=self.noct_c))

    def _dc_per_kw(self, irradiance: Floats, cell_c: Floats | float) -> Floats:
        """DC output in kW per kW of rating, after losses, from W/m² and cell temperature.

        Without a datasheet, this is the PVWatts model (Dobos 2014).
        """
        from pvlib.pvsystem import pvwatts_dc

        if self.datasheet:
            per_kw = self.datasheet.output_kw(irradiance, cell_c) / self.unit
        else:
            per_kw = pvwatts_dc(irradiance, cell_c, 1, self.temperature_coefficient_per_c)
        return np.asarray(np.maximum(per_kw, 0) * (1 - self.losses_fraction))

    def _after_inverter(self, dc_per_kw: Floats) -> Floats:
        """Output per kW after the array's own inverter, or unchanged if it has none."""
        if self.dc_ac_ratio is None:
            return dc_per_kw
        return ac_per_kw(dc_per_kw, self.dc_ac_ratio, self.inverter_efficiency)

    def assumptions(self, site: Site) -> list[str]:
        """Notes on what the PV model assumes about irradiance, snow, orientation and wind."""
        weather = site.weather("PV")
        if site.sun_is_in_plane:
            notes = ["The irradiance is in the plane of an array, and is used as it is."]
        else:
            notes = [*site.sun.notes, *self._snow_notes(weather), *self._row_notes(site.sun)]
        if self.has_inverter and self._depends_on_temperature and not cells.has_wind(weather):
            notes.append(f"{weather.name} has no wind, so PV is cooled by a steady 1 m/s.")
        return notes

    def _snow_notes(self, weather: Weather) -> list[str]:
        """Notes on snow settings that have no effect, and on reported snow that is ignored."""
        notes = []
        is_left_out = not self.snow_loss and snow.has_snow(weather)
        if self.snow_albedo is not None and self._snow_on_ground(weather) is None:
            if is_left_out and "snow_depth" in weather.data:
                notes.append("snow_albedo follows the weather's snow depth only with snow_loss.")
            else:
                notes.append("The weather reports no snow cover, so snow_albedo never applies.")
        if is_left_out and not self.given("snow_loss"):
            notes.append(
                f"{weather.name} reports snow, but PV is taken to stay clear of it; "
                "snow_loss changes that."
            )
        return notes

    def _row_notes(self, sun: Sun) -> list[str]:
        """Notes on the defaults used for the array's tilt, azimuth and row spacing."""
        tilt, azimuth = self._orientation(sun.latitude)
        notes, array = [], f"PV {self.name}" if self.name else "PV"
        if self._tracks:
            if self.tilt_deg is None:
                notes.append(f"{array}'s trackers have a level axis; tilt_deg changes that.")
            if self.azimuth_deg is None:
                notes.append(f"{array}'s trackers lie north to south; azimuth_deg changes that.")
            if self.ground_coverage_ratio is None:
                notes.append(
                    f"{array}'s trackers cover {_TRACKER_COVERAGE:.0%} of the ground; "
                    "ground_coverage_ratio changes that."
                )
            return notes
        if self.given("tracking"):  # A study may compare it with trackers.
            array = f"Fixed {array}"
        if self.tilt_deg is None:
            notes.append(f"{array} is tilted at the latitude, {tilt:.1f}°; tilt_deg changes that.")
        if self.azimuth_deg is None:
            notes.append(f"{array} faces the equator, {azimuth:g}°; azimuth_deg changes that.")
        return notes

    def omissions(self, site: Site, needs_inverter: bool) -> list[str]:
        """Warnings about snow or inverter losses that the modelled PV output leaves out.

        `needs_inverter` is whether the system takes that output as AC.
        """
        if not (self.is_modelled and self.has_series(site)):
            return []
        warnings = snow.snow_warnings(site.weather("PV")) if self.snow_loss else []
        if needs_inverter and not self.has_inverter:
            warnings.append(_NO_INVERTER)
        return warnings
