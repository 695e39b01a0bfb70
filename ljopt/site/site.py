"""`Site`: a study's loads, weather, output profiles and prices, aligned on one time axis."""

import datetime as dt
from collections.abc import Iterable, Mapping
from copy import copy
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ljopt.arrays import Floats
from ljopt.errors import InputError, Key, under
from ljopt.readers.cells.stamps import NOMINAL_YEAR
from ljopt.readers.clock.zones import standard_offset
from ljopt.readers.load import load_record
from ljopt.readers.prices import PriceFile, price_record
from ljopt.readers.profile import ProfileFile, profile_record
from ljopt.readers.quantities.sunlight import sunlight_warning
from ljopt.readers.record import Record, Weather
from ljopt.readers.settings import parse_zone
from ljopt.site.annual import Annual
from ljopt.site.calendar.load_clock import load_on_clock
from ljopt.site.clock import Clock
from ljopt.site.load import Load
from ljopt.site.recent import identity_of, read_once
from ljopt.site.settings import SiteSettings
from ljopt.site.sun import Sun, sun_of
from ljopt.site.weather import SiteWeather

SystemSeries: TypeAlias = ProfileFile | PriceFile
"""Type alias for the settings of an output profile or a price series under `system`."""

# Weather from across the border of a zone is as good as the site's own.
_MAX_HOURS_APART = 1
_LAST_SITE: dict[str, "Site"] = {}


class Site:
    """A study's input series, read and aligned on one `Clock`, with notes and warnings on them.

    `of_system` maps each output profile and price series under `system` to its key in the config.
    """

    def __init__(self, settings: SiteSettings, of_system: Mapping[SystemSeries, Key]) -> None:
        self.settings, step = settings, settings.step_hours
        self.annual = settings.annual or Annual()
        self.loads: dict[str, Record] = {}
        for name in settings.given("load", "dc_load", "sheddable_load"):
            with under("site", name):
                load, is_net = getattr(settings, name), name == "load" and settings.load_is_net
                if is_net:
                    self.loads[name] = read_once(load_record, load, step, net=True)
                else:
                    self.loads[name] = read_once(type(load).record, load, step)
        self.weathers: dict[str, Weather] = {}
        for name in settings.given("weather", "wind"):
            with under("site", name):
                self.weathers[name] = read_once(SiteWeather.record, getattr(settings, name), step)
        self._of_system: dict[SystemSeries, Record] = {}
        weekly = list(self.loads.values())
        for series, key in of_system.items():
            with under(*key):
                if isinstance(series, PriceFile):
                    self._of_system[series] = read_once(price_record, series, step)
                    weekly.append(self._of_system[series])
                else:
                    self._of_system[series] = read_once(profile_record, series, step)
        self.records = records = [
            *self.loads.values(),
            *self.weathers.values(),
            *self._of_system.values(),
        ]
        self.yields: dict[str, Floats] = {}
        """Cache of each PV or wind source's output at this site, in kW per kW installed.

        The sources fill the cache themselves.
        """
        self.notes = [note for record in records for note in record.notes]
        self.warnings = [warning for record in records for warning in record.warnings]
        with under("site"):
            if not (records or settings.annual):
                raise InputError("has no series. Add a load or weather.")
            if step and all(record.step_hours != step for record in records):
                raise InputError(
                    "has no effect, as every series has its own step. Remove it; "
                    "simulation_step_hours resamples.",
                    "step_hours",
                )
            self.utc_offset_hours = self._utc_offset()
            self.clock = Clock(
                records or [Load(daily_kw=(0,) * 24).record(None)],
                weekly,
                round(self.utc_offset_hours * 60),
                settings.simulation_step_hours,
                settings.period,
            )
        self._loads_kw: dict[str, Floats] = {}
        for name, load in self.loads.items():
            with under("site", name):
                self._loads_kw[name] = load_on_clock(load, self.clock)
        self.notes += self.clock.notes
        self.step_hours = self.clock.step / 60
        for role, weather in self.weathers.items():
            # The reader judged its light without knowing the site's clock.
            if (outdated := sunlight_warning(weather)) in self.warnings:
                self.warnings.remove(outdated)
            if role == "weather" and (warning := sunlight_warning(weather, self.utc_offset_hours)):
                self.warnings.append(warning)
        self.warnings += self._zone_warnings()

    def _zone_warnings(self) -> list[str]:
        """Warn if `site.timezone` differs from the weather's time zone by more than an hour.

        The list of warnings is empty unless a load has time stamps with no time zone.
        """
        weather = self.weathers.get("weather")
        local = [load for load in self.loads.values() if load.data.index.tz is None]
        if not (local and weather and weather.local_utc_offset_hours is not None):
            return []
        apart = abs((self.utc_offset_hours - weather.local_utc_offset_hours + 12) % 24 - 12)
        if self.settings.timezone is None or apart <= _MAX_HOURS_APART:
            return []
        return [
            f"site.timezone is {apart:g} h from the zone of {weather.name}, which is "
            f"UTC{weather.local_utc_offset_hours:+g}, so the sun is moved by as much against "
            f"{local[0].name}. Check the zone, or use weather from the site."
        ]

    def _utc_offset(self) -> float:
        """Hours by which the site's standard time is ahead of UTC.

        The offset comes from `site.timezone`, or else the files' own zones, or else a longitude.
        """
        zones = [record.data.index.tz for record in self.records]
        if self.settings.timezone is not None:
            year = self.records[0].data.index[0].year if self.records else NOMINAL_YEAR
            return standard_offset(parse_zone(self.settings.timezone), year) / dt.timedelta(hours=1)
        stated = [
            r.local_utc_offset_hours for r in self.records if r.local_utc_offset_hours is not None
        ]
        stated += [
            z.utcoffset(None) / dt.timedelta(hours=1) for z in zones if z and z.utcoffset(None)
        ]
        if len(set(stated)) > 1:
            self.notes.append(
                f"The series are in different zones; the site's is taken as UTC{stated[0]:+g}."
            )
        if stated:
            return stated[0]
        for record in self.records:
            if record.longitude is not None:
                offset = round(record.longitude / 15)
                self.notes.append(
                    f"The site's clock is taken as UTC{offset:+g}, from its longitude; "
                    "site.timezone changes that."
                )
                return offset
        if any(zones) and not all(zones):
            in_utc = next(record.name for record in self.records if record.data.index.tz)
            local = next(record.name for record in self.records if not record.data.index.tz)
            raise InputError(
                f"is missing. {in_utc} is in UTC and {local} in local time. Give the site's zone, "
                "such as -7 or America/Denver.",
                "timezone",
            )
        return 0

    @cached_property
    def load_kw(self) -> Floats:
        """The essential AC load in kW in each step. A yearly energy is spread evenly."""
        if "load" in self.loads:
            return self._loads_kw["load"]
        return np.full(len(self.clock.minutes), (self.annual.load_kwh or 0) / 8760)

    @cached_property
    def other_loads_kw(self) -> dict[str, Floats]:
        """The DC, sheddable and deferrable loads in kW in each step, by their config keys.

        The deferrable load's series is the rate at which its store drains.
        """
        loads = {name: kw for name, kw in self._loads_kw.items() if name != "load"}
        if deferrable := self.settings.deferrable_load:
            by_month = np.array(deferrable.kwh_per_day) / 24
            loads["deferrable_load"] = by_month[self.clock.index.month - 1]
        return loads

    @cached_property
    def total_load_kw(self) -> Floats:
        """The sum of all the site's loads in each step, in kW."""
        return sum(self.other_loads_kw.values(), self.load_kw)

    def described_by(self, settings: SiteSettings, of_system: Iterable[SystemSeries]) -> "Site":
        """A copy of the site that has the given settings but reuses the series already read.

        The new settings may differ from the old only in the folders that hold the input files.
        """
        if settings == self.settings and list(of_system) == list(self._of_system):
            return self
        moved = copy(self)
        moved.settings = settings
        moved._of_system = dict(zip(of_system, self._of_system.values(), strict=True))
        return moved

    def with_load(self, load_kw: Floats) -> "Site":
        """A copy of the site with `load_kw` as its essential AC load."""
        changed = copy(self)
        changed.load_kw = load_kw
        changed.total_load_kw = sum(self.other_loads_kw.values(), load_kw)
        return changed

    @property
    def has_load(self) -> bool:
        """Whether the site has any load, as a series or as a yearly energy."""
        return bool(self.loads or self.other_loads_kw or self.annual.given("load_kwh"))

    @property
    def peak_load_kw(self) -> float | None:
        """Peak load in kW for sizing an inverter, or None if only a year's energy is known."""
        if self.annual.peak_load_kw is not None or self.annual.load_kwh:
            return self.annual.peak_load_kw
        connected = self.settings.load.connected_kw if self.settings.load else 0
        return max(connected, float(self.total_load_kw.max()))

    def on_clock(self, values: Floats, record: Record) -> Floats:
        """Resample `values` from the time steps of the input `record` to the simulation's steps."""
        return self.clock.resampled(np.asarray(values, dtype=float), record)

    def series(self, settings: SystemSeries) -> Floats:
        """An output profile or a series of prices, with a value for each simulation step."""
        record = self._of_system[settings]
        return self.on_clock(record.data.to_numpy(), record)

    def weather(self, user: str) -> Weather:
        """Return the site's weather time series, or raise `InputError` if it has none.

        `user` names the PV or wind source that needs the weather, for the error message.
        """
        if "weather" not in self.weathers:
            raise InputError(f"needs site.weather, or a profile of {user} output. Add one.")
        return self.weathers["weather"]

    @property
    def wind(self) -> Weather:
        """The weather record for wind turbines: `site.wind` if given, or else `site.weather`."""
        return self.weathers.get("wind") or self.weather("wind")

    @property
    def sun_is_in_plane(self) -> bool:
        """Whether the weather has plane-of-array irradiance and no global horizontal irradiance."""
        data = self.weather("PV").data
        return "poa_global" in data and "ghi" not in data

    @cached_property
    def sun(self) -> Sun:
        """The sun's position and the components of irradiance, in each step of the weather."""
        return sun_of(self.weather("PV"), self.utc_offset_hours)


def site_for(settings: SiteSettings, of_system: Mapping[SystemSeries, Key]) -> Site:
    """The `Site` for these settings, reused from the last call if no setting or input changed."""
    identity = identity_of([settings, *of_system])
    if (site := _LAST_SITE.get(identity)) is None:
        _LAST_SITE.clear()
        site = _LAST_SITE[identity] = Site(settings, of_system)
    return site.described_by(settings, of_system)
