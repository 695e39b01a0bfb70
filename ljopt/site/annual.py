"""A site known only by its yearly means."""

from typing import Annotated

from pydantic import Field

from ljopt.schema import Amount, Monthly, Number, Positive, Section
from ljopt.site.wind_distribution import WindDistribution


class Annual(Section):
    """Yearly means in place of series, for an `annual_balance` or an assessment."""

    load_kwh: Amount | None = None
    """A year's load."""
    peak_load_kw: Amount | None = None
    """Its peak. Defaults to the appliances' connected power, or else the series' own peak."""
    irradiation_kwh_m2_day: Monthly[Annotated[Amount, Field(le=12)]] | None = None
    """Mean radiation on the array. Twelve values are averaged without weights."""
    sun_hours: Annotated[Positive, Field(le=24)] = 6
    """The hours of a day over which it is spread evenly."""
    cell_temp_c: Annotated[Number, Field(ge=-40, le=90)] = 45
    """The cells' temperature in those hours."""
    wind: WindDistribution | None = None

    def unused(self) -> dict[str, str]:
        keys = () if self.irradiation_kwh_m2_day else ("sun_hours", "cell_temp_c")
        return dict.fromkeys(keys, "without irradiation_kwh_m2_day")
