"""The base class of PV arrays and wind turbines, whose output depends on the weather."""

from abc import abstractmethod
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ljopt.arrays import Floats, PerDesign
from ljopt.economics.outlay import Outlay
from ljopt.equipment.component import PowerComponent, in_any_design
from ljopt.errors import InputError
from ljopt.readers.profile import ProfileFile
from ljopt.schema import Amount, Fraction, Name, Positive
from ljopt.site.site import Site

ENTERED_YIELDS = ("yield_kwh_per_kw_year", "yield_kwh_per_unit_year")
"""The config keys that state a source's yearly yield directly."""
_MAX_CACHE_BYTES = 2e7


class Source(PowerComponent):
    """A renewable source, such as PV or wind, whose output is proportional to its size."""

    sized_by: ClassVar[tuple[str, ...]] = ("size_kw", "count", "load_share")
    physics: ClassVar[tuple[str, ...]]
    """The keys of the physical model that turns weather into the source's output."""

    name: Name | None = None
    """Name of this PV array or wind turbine entry, to tell it apart when there are several.

    A PV array named `roof` appears in results as `pv.roof`.
    """
    load_share: Amount | None = None
    """Fraction of the yearly load that this source is sized to generate. It may be above 1.

    Give it in place of `size_kw` or `count`.
    """
    sizing_kwh_per_kw_day: Positive | None = None
    """Daily yield in kWh per installed kW that is assumed when `load_share` sets the size.

    For PV, this could be the peak sun hours after losses. Defaults to the mean daily yield of this
    PV array or wind turbine.
    """
    profile: ProfileFile | None = None
    """Time series of output per installed kW, used as given in place of the weather."""
    yield_kwh_per_kw_year: Amount | None = None
    """Known yearly yield in kWh per installed kW, in place of the weather.

    It is for the `annual_balance` strategy.
    """
    yield_kwh_per_unit_year: Amount | None = None
    """Known yearly yield of one unit in kWh, in place of the weather.

    It is for the `annual_balance` strategy.
    """
    degradation_rate: Annotated[Fraction, Field(le=0.5)] = 0
    """Fraction of the output that is lost with each year of age, compounded."""
    bus: Literal["ac", "dc"]
    om_per_kwh: Amount = 0
    """Operation and maintenance cost per kWh produced, whether or not the energy is used."""

    @model_validator(mode="after")
    def _one_kind_of_yield(self) -> Self:
        self.at_most_one("profile", *ENTERED_YIELDS)
        if self.given("yield_kwh_per_unit_year"):
            self.require("unit_kw", because="with yield_kwh_per_unit_year")
        return self

    @property
    def is_modelled(self) -> bool:
        """Whether output is modelled from weather, rather than given as a profile or yield."""
        return not self.given("profile", *ENTERED_YIELDS)

    def unused(self) -> dict[str, str]:
        unused = {} if self.given("load_share") else {"sizing_kwh_per_kw_day": "without load_share"}
        for key in self.given("profile", *ENTERED_YIELDS):
            unused |= dict.fromkeys(self.physics, f"with {key}, which is used as given")
        return unused

    def yield_keys(self) -> tuple[str, ...]:
        """The config keys on which the source's output per kW depends."""
        return (*(self.given("profile", *ENTERED_YIELDS) or self.physics), "unit_kw")

    def has_series(self, site: Site) -> bool:
        """Whether the source's output is known in each step, and not only as a yearly total."""
        return not self.has_annual_data(site) if self.is_modelled else self.profile is not None

    def per_kw(self, site: Site) -> Floats:
        """Output in kW per installed kW, in each step of the site's clock.

        A yearly yield is spread evenly over the steps. Results are cached on the site.
        """
        if self.profile:
            return site.series(self.profile)
        identity = repr([type(self), *self._yield_inputs()])
        if identity not in site.yields:
            if len(site.yields) * site.load_kw.nbytes > _MAX_CACHE_BYTES:
                site.yields.clear()
            site.yields[identity] = (
                self.from_weather(site)
                if self.has_series(site)
                else np.full(len(site.load_kw), self._mean_per_kw(site))
            )
        return site.yields[identity]

    def _yield_inputs(self) -> list[object]:
        """All values on which output per kW depends, file contents included, as a cache key."""
        return [getattr(self, key) for key in self.yield_keys()]

    def _mean_per_kw(self, site: Site) -> float:
        """Mean output in kW per installed kW, from a stated yield or `site.annual`."""
        if self.yield_kwh_per_unit_year is not None:
            return float(self.yield_kwh_per_unit_year / self.unit / 8760)
        if self.yield_kwh_per_kw_year is not None:
            return self.yield_kwh_per_kw_year / 8760
        return self.from_annual_data(site)

    @abstractmethod
    def has_annual_data(self, site: Site) -> bool:
        """Whether `site.annual` gives this source's yearly sun or wind, in place of weather."""

    @abstractmethod
    def from_annual_data(self, site: Site) -> float:
        """Mean output in kW per installed kW, from the resource in `site.annual`."""

    @abstractmethod
    def from_weather(self, site: Site) -> Floats:
        """Output in kW per installed kW in each step, modelled from the site's weather."""

    @abstractmethod
    def assumptions(self, site: Site) -> list[str]:
        """Notes on what the source's weather model assumes beyond what the config shows."""

    def plausibility_warnings(self) -> list[str]:
        """Warnings about likely mistakes, such as losses given in per cent."""
        found = super().plausibility_warnings()
        if (losses := getattr(self, "losses_fraction", 0)) >= 0.5:
            found.append(
                f"losses_fraction is a fraction, so {losses:g} loses {losses:.0%} of the output. "
                f"If you meant {losses:g}%, write {losses / 100:g}."
            )
        return found

    def fitted(self, daily_kwh: float, mean_per_kw: PerDesign) -> Self:
        """A copy of the source sized to generate its `load_share` of the load, if that is set.

        `daily_kwh` is the mean daily load, and `mean_per_kw` the mean output in kW per installed kW
        (Ismail 2008, section 5.3).
        """
        if self.load_share is None:
            return self
        daily = (
            24 * mean_per_kw if self.sizing_kwh_per_kw_day is None else self.sizing_kwh_per_kw_day
        )
        if not np.all(daily > 0):
            raise InputError(
                "cannot be sized by load_share with no yield. Give sizing_kwh_per_kw_day."
            )
        return self.at_least(self.load_share * daily_kwh / daily)

    def priced(self, kwh_per_year: PerDesign) -> Outlay:
        """The source's costs and life, given the kWh that it produces in a year."""
        rate = self.om_per_kwh
        return self.outlay(om=rate * kwh_per_year if in_any_design(rate) else 0.0)
