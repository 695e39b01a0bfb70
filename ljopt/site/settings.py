"""The `site` section of a config."""

from typing import Self

from pydantic import model_validator

from ljopt.errors import InputError
from ljopt.readers.load import ENERGY_KEYS
from ljopt.readers.settings import Moment, StepHours, Zone
from ljopt.schema import Flag, Positive, Rate, Section
from ljopt.site.annual import Annual
from ljopt.site.load import DeferrableLoad, Load
from ljopt.site.weather import SiteWeather


class SimulatedPeriod(Section):
    """The part of the input time series to simulate.

    Times are in the site's standard time. A year of data with no dates counts as 2018.
    """

    start: Moment
    """First day of the simulated period, with the time of day if it is not midnight."""
    days: Positive
    """Length of the simulated period, in days."""


class SiteSettings(Section):
    """The site: its loads, its weather, and the time steps on which they are simulated."""

    load: Load | None = None
    """The essential electrical load on the AC bus."""
    load_is_net: Flag = False
    """Whether `site.load` was metered net of the output of existing PV and wind.

    If true, the actual load is taken as the meter's imports, minus its exports, plus the output of
    the PV and wind that are marked `existing`.
    """
    dc_load: Load | None = None
    """An electrical load on the DC bus."""
    sheddable_load: Load | None = None
    """An AC load that is not essential: no generator starts for it, and it is shed first."""
    deferrable_load: DeferrableLoad | None = None
    load_growth_rate: Rate = 0
    """Yearly growth of every load after the project's first year, as a fraction."""
    annual: Annual | None = None
    weather: SiteWeather | None = None
    wind: SiteWeather | None = None
    """A separate weather record for the wind turbines. Defaults to `weather`."""
    timezone: Zone | None = None
    """The site's time zone, as a name or as hours from UTC.

    Defaults to the zone that the files state, or else to the one that the longitude suggests.
    """
    step_hours: StepHours | None = None
    """Time step, in hours, of any input series that has no dates."""
    simulation_step_hours: StepHours | None = None
    """Time step of the simulation, in hours. Defaults to the shortest step of the input series."""
    period: SimulatedPeriod | None = None
    allow_partial_year: Flag = False
    """Whether a record shorter than a year may be scaled up to a year for costing or sizing."""

    @model_validator(mode="after")
    def _described_once(self) -> Self:
        """Refuse a load or wind that is given both as a series and under `annual`."""
        annual = self.annual or Annual()
        series_keys = {"load_kwh": "load", "wind": "wind"}
        for key, series in series_keys.items():
            if annual.given(key) and self.given(series):
                raise InputError(f"cannot be given with site.{series}. Keep one.", "annual", key)
        return self

    @model_validator(mode="after")
    def _net_load_is_as_metered(self) -> Self:
        """Refuse `load_is_net` unless the load comes from unscaled meter readings."""
        if not self.load_is_net:
            return self
        if not (self.load and self.load.given("file", "data")):
            problem = "needs a meter's readings as site.load. Give its file, or remove this key."
            raise InputError(problem, "load_is_net")
        if scaling := self.load.given(*ENERGY_KEYS, "monthly_peak_kw"):
            raise InputError(
                "cannot be given with site.load_is_net, which takes the readings as they are. "
                "Remove one of them.",
                *("load", scaling[0]),
            )
        return self
