"""A fuel-burning generator."""

from ljopt.arrays import PerDesign
from ljopt.economics.life_cycle import Outlay
from ljopt.equipment.component import PowerComponent
from ljopt.schema import Amount, Fraction, Positive


class Generator(PowerComponent):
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
