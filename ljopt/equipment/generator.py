"""A fuel-burning generator."""

from typing import Self

from pydantic import model_validator

from ljopt.arrays import PerDesign
from ljopt.economics.life_cycle import Outlay
from ljopt.equipment.component import OnDemand
from ljopt.errors import InputError
from ljopt.schema import Amount, Fraction, Positive


class Generator(OnDemand):
    """A generator on the AC bus, whose fuel use is linear in its output while it runs."""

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

    def running_prices(self, wear: bool) -> tuple[PerDesign, PerDesign]:
        """The cost of a kWh, and of a running hour for each kW of rating."""
        fuel_price = 0.0 if self.fuel_price_per_l is None else self.fuel_price_per_l
        per_hour = fuel_price * self.fuel_l_per_rated_kw_hour + self.om_per_rated_kw_hour
        if wear and self.life_hours is not None:
            replacement = self.sized(1.0).outlay().replacement
            per_hour = per_hour + (0.0 if replacement is None else replacement) / self.life_hours
        return fuel_price * self.fuel_l_per_kwh + self.om_per_kwh, per_hour

    def check_priced(self) -> None:
        super().check_priced()
        self.require("fuel_price_per_l", because="to price the fuel")

    def fuel_l(self, kwh: PerDesign, hours: PerDesign) -> PerDesign:
        return self.fuel_l_per_kwh * kwh + self.fuel_l_per_rated_kw_hour * self.size * hours

    def maintenance(self, kwh: PerDesign, hours: PerDesign) -> PerDesign:
        return self.om_per_kwh * kwh + self.om_per_rated_kw_hour * self.size * hours

    def priced(self, kwh_per_year: PerDesign, hours_per_year: PerDesign) -> Outlay:
        return self.outlay(
            wear_per_year=None if self.life_hours is None else hours_per_year / self.life_hours,
            om=self.maintenance(kwh_per_year, hours_per_year),
            fuel=self.fuel_l(kwh_per_year, hours_per_year) * self.fuel_price_per_l,
        )
