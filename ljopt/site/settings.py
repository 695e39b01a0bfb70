"""The `site` section of a config."""

from ljopt.readers.settings import Moment, StepHours, Zone
from ljopt.readers.weather_settings import WeatherFile
from ljopt.schema import Flag, Positive, Section
from ljopt.site.climate import SiteWeather
from ljopt.site.load import Load


class Period(Section):
    """A part of the record, in the site's standard time. An undated year counts as 2018."""

    start: Moment
    """The first day, or day and time."""
    days: Positive
    """Its length."""


class SiteSettings(Section):
    """The place: what it needs, and what its weather offers."""

    load: Load | None = None
    weather: SiteWeather | None = None
    wind: WeatherFile | None = None
    """A record for the wind alone, where the weather's will not do."""
    timezone: Zone | None = None
    """The site's zone. Defaults to what the files say, or else to what the longitude suggests."""
    step_hours: StepHours | None = None
    """The step of any series that has no dates."""
    simulation_step_hours: StepHours | None = None
    """The step to simulate at. Defaults to the finest of the series."""
    period: Period | None = None
    allow_partial_year: Flag = False
    """Whether less than a year may be scaled up to one, to be priced or sized."""
