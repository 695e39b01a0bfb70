"""The `site.annual` section: yearly means of load, sun and wind in place of time series."""

from typing import Annotated

from pydantic import Field

from ljopt.schema import Amount, Monthly, Number, Positive, Section
from ljopt.site.wind_distribution import WindDistribution


class Annual(Section):
    """Yearly means in place of time series, for an `annual_balance` or a site assessment."""

    load_kwh: Amount | None = None
    """Energy that the load uses in a year, in kWh."""
    peak_load_kw: Amount | None = None
    """Peak load in kW, to which an off-grid converter is sized.

    The default is the highest value of the load series, or the appliances' total connected power if
    that is larger. There is no default if `site.annual.load_kwh` is given.
    """
    irradiation_kwh_m2_day: Monthly[Annotated[Amount, Field(le=12)]] | None = None
    """Mean daily solar irradiation on the PV array, in kWh/m².

    Twelve monthly values are averaged without weights.
    """
    sun_hours: Annotated[Positive, Field(le=24)] = 6
    """Hours of sun a day. `irradiation_kwh_m2_day` divided by these hours gives the irradiance."""
    cell_temp_c: Annotated[Number, Field(ge=-40, le=90)] = 45
    """Temperature of the PV cells during the `sun_hours`, in °C."""
    wind: WindDistribution | None = None

    def unused(self) -> dict[str, str]:
        if self.irradiation_kwh_m2_day:
            return {}
        return dict.fromkeys(("sun_hours", "cell_temp_c"), "without irradiation_kwh_m2_day")
