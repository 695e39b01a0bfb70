"""A fuel-burning generator."""

from typing import Self

from pydantic import model_validator

from ljopt.arrays import PerDesign
from ljopt.economics.life_cycle import Outlay
from ljopt.economics.terms import Penalties
from ljopt.equipment.component import OnDemand
from ljopt.errors import InputError
from ljopt.schema import Amount, Fraction, Name, Positive


class Generator(OnDemand):
    """A generator on the AC bus, whose fuel use is linear in its output while it runs."""

    name: Name | None = None
    """Tells entries apart where a list holds several."""
    min_load_fraction: Fraction = 0
    """Lowest output while running, as a share of the rating."""
    fuel_l_per_kwh: Amount
    """Fuel for each kWh produced."""
    fuel_l_per_rated_kw_hour: Amount = 0
    """Fuel for each running hour at any output, per kW of rating."""
    fuel_price_per_l: Amount | None = None
    """Delivered price of fuel."""
    co2_kg_per_l: Amount = 2.68
    """Carbon dioxide from burning a litre. The default is diesel's."""
    co_g_per_l: Amount = 6.5
    """Carbon monoxide. This default and the next four are those in Boneya's (2011) results."""
    hydrocarbons_g_per_l: Amount = 0.72
    """Unburned hydrocarbons."""
    particulates_g_per_l: Amount = 0.49
    """Particulate matter."""
    so2_g_per_l: Amount = 5.293
    """Sulphur dioxide."""
    nox_g_per_l: Amount = 58
    """Nitrogen oxides."""
    om_per_hour: Amount = 0
    """Maintenance for each running hour, at any size."""
    om_per_rated_kw_hour: Amount = 0
    """Maintenance for each running hour, per kW of rating."""
    om_per_kwh: Amount = 0
    """Maintenance for each kWh produced."""
    life_hours: Positive | None = None
    """Running hours until replacement."""

    @model_validator(mode="after")
    def _min_load_has_a_size(self) -> Self:
        if self.size_to_peak and self.min_load_fraction:
            problem = (
                "cannot be given with size_to_peak, as each would set the other. Search size_kw."
            )
            raise InputError(problem, "min_load_fraction")
        return self

    def emission_kg_per_l(self, pollutant: str) -> PerDesign:
        return (
            self.co2_kg_per_l
            if pollutant == "co2"
            else getattr(self, f"{pollutant}_g_per_l") / 1000
        )

    def penalty_per_l(self, penalties: Penalties | None) -> PerDesign:
        return sum(price / 1000 * self.emission_kg_per_l(name) for name, price in penalties or ())

    def running_prices(
        self, rating_kw: PerDesign, penalties: Penalties | None, *, wear: bool
    ) -> tuple[PerDesign, PerDesign]:
        """The cost of a kWh, and of a running hour. With `wear`, that includes replacements."""
        per_l = 0.0 if self.fuel_price_per_l is None else self.fuel_price_per_l
        per_l = per_l + self.penalty_per_l(penalties)
        per_rated = per_l * self.fuel_l_per_rated_kw_hour + self.om_per_rated_kw_hour
        per_hour = per_rated * rating_kw + self.om_per_hour
        if wear and self.life_hours is not None:
            per_hour = per_hour + self.sized(rating_kw).outlay().replacement / self.life_hours
        return per_l * self.fuel_l_per_kwh + self.om_per_kwh, per_hour

    def check_priced(self) -> None:
        super().check_priced()
        self.require("fuel_price_per_l", because="to price the fuel")

    def fuel_l(self, kwh: PerDesign, hours: PerDesign) -> PerDesign:
        return self.fuel_l_per_kwh * kwh + self.fuel_l_per_rated_kw_hour * self.size * hours

    def priced(
        self, mean_hours: PerDesign, kwh: PerDesign, hours: PerDesign, litres: PerDesign
    ) -> Outlay:
        """From a mean year's running hours, and the totals of that year or of each."""
        per_hour = self.om_per_hour + self.om_per_rated_kw_hour * self.size
        return self.outlay(
            wear_per_year=None if self.life_hours is None else mean_hours / self.life_hours,
            om=self.om_per_kwh * kwh + per_hour * hours,
            fuel=litres * self.fuel_price_per_l,
        )
