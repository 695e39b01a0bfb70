"""A grid's tariff, as a config writes it or names it."""

from functools import cached_property
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from ljopt.economics.billing import SLOTS, Meter
from ljopt.economics.schedule import Band, Demand, Schedule
from ljopt.economics.tiers import Tier, check_tiers, steps_of
from ljopt.economics.urdb import read_urdb
from ljopt.errors import InputError
from ljopt.readers.prices import PriceFile
from ljopt.schema import Amount, Flag, InputFile, Monthly, Section
from ljopt.site.window import Month, Window

_TERMS = (
    *("fixed_per_day", "fixed_per_month", "minimum_per_month", "minimum_per_year"),
    *("metering", "export_price_per_kwh", "export_at_retail", "true_up_month"),
)
_EXPORT_RATES = ("export_price_per_kwh", "export_prices", "export_at_retail")


def _bands(tiers: tuple[Tier, ...] | None, price: float | None) -> list[Band]:
    return [Band(*step) for step in steps_of(tiers, price)]


class _Billed(Window):
    name: str | None = None
    """A name for readers of the config, which changes no bill."""
    tiers: tuple[Tier, ...] | None = None
    """In place of one price."""

    @model_validator(mode="after")
    def _can_be_billed(self) -> Self:
        self.require_one(
            *(key for key in type(self).model_fields if key.startswith("price")), "tiers"
        )
        check_tiers(self.tiers, open_ended=True)
        if any(hour % 1 for hour in self.hours or ()):
            raise InputError("needs whole hours, as a tariff is billed by the hour.", "hours")
        if not self.holds(*SLOTS).any():
            raise InputError("is no time at all. Write [0, 24] for the whole day.", "hours")
        return self


class EnergyPeriod(_Billed):
    """A season or time of use. Where periods overlap, the first listed applies."""

    price_per_kwh: Amount | None = None
    """The price of imports."""
    export_price_per_kwh: Amount | None = None
    """What exports earn, if not the tariff's own price for them."""


class DemandCharge(_Billed):
    """A charge on each month's highest import within these times. Charges that overlap add up."""

    price_per_kw: Amount | None = None
    """The price of each kW of a month's peak."""


class Tariff(Section):
    """Rates come from a URDB file, or from the keys here. The other keys override the file."""

    file: InputFile | None = None
    """A tariff from OpenEI's Utility Rate Database, as JSON."""
    price_per_kwh: Amount | None = None
    """The price of imports, outside any period."""
    tiers: tuple[Tier, ...] | None = None
    """Import prices in bands, in place of `price_per_kwh`. A month's whole use sets the tier,
    whatever its periods."""
    prices: PriceFile | None = None
    """The price of imports as a series, such as a market's, in place of `price_per_kwh`. Any energy
    rates in `periods` or `file` are added to it."""
    periods: tuple[EnergyPeriod, ...] | None = None
    demand_charges: tuple[DemandCharge, ...] | None = None
    fixed_per_day: Amount | None = None
    """A standing charge."""
    fixed_per_month: Amount | None = None
    """A fixed charge for each month."""
    minimum_per_month: Amount | None = None
    """The least that a month's charges may be, before what exports earn."""
    minimum_per_year: Amount | None = None
    """The least that a year's charges may be, before what exports earn."""
    metering: Literal["net_billing", "net_metering", "gross"] | None = None
    """`net_billing`, the default, pays the export price for each step's surplus. `net_metering`
    banks it against later imports in the same period. `gross` buys all the load and sells all the
    output."""
    export_price_per_kwh: Monthly[Amount] | None = None
    """What exports earn: a feed-in rate, or the rate for what is still banked at the true-up.
    Defaults to nothing."""
    export_prices: PriceFile | None = None
    """What exports earn as a series, in place of `export_price_per_kwh`. Nothing is exported while
    it is negative."""
    export_at_retail: Flag | None = None
    """Exports earn the price of imports at the time, in place of a price of their own."""
    true_up_month: Month | None = None
    """Under net metering, the month after which the bank is paid out. Defaults to 12."""

    @model_validator(mode="after")
    def _has_rates(self) -> Self:
        for key in ("price_per_kwh", "tiers", "periods", "demand_charges"):
            self.at_most_one("file", key)
        self.at_most_one("price_per_kwh", "tiers", "prices")
        self.at_most_one(*_EXPORT_RATES)
        for index, period in enumerate(self.periods or ()):
            if self.export_prices and period.export_price_per_kwh is not None:
                problem = "cannot be given with export_prices. Keep one of them."
                raise InputError(problem, "periods", index, "export_price_per_kwh")
        check_tiers(self.tiers, open_ended=True)
        if not (self.file or self.given("price_per_kwh", "tiers", "prices")):
            covered = np.any([period.holds(*SLOTS) for period in self.periods or ()], axis=0)
            if not covered.all():
                raise InputError(
                    "is missing. It is needed for the hours that no period covers, unless a file "
                    "is given.",
                    "price_per_kwh",
                )
        return self

    def series(self) -> dict[str, PriceFile]:
        """The series of prices that the tariff has, by their keys."""
        return {key: getattr(self, key) for key in self.given("prices", "export_prices")}

    def varies_by_hour(self) -> bool:
        """Whether any month has more than one energy period, or prices come as a series."""
        return bool(self.series()) or any(len(periods) > 1 for periods in self.meter.groups)

    @cached_property
    def meter(self) -> Meter:
        schedule = read_urdb(self.file) if self.file else self._written()
        terms = schedule.terms | {key: getattr(self, key) for key in self.given(*_TERMS)}
        if self.true_up_month and terms.get("metering") != "net_metering":
            raise InputError("has no effect without net_metering. Remove it.", "true_up_month")
        if self.series() and (metering := terms.get("metering", "net_billing")) != "net_billing":
            problem = f"cannot be used with {metering}, which does not bill each step by itself."
            raise InputError(f"{problem} Set metering to net_billing.", next(iter(self.series())))
        if self.export_prices:
            terms |= {"export_price_per_kwh": [0.0] * 12, "export_at_retail": False}
        if self.file and self.given(*_EXPORT_RATES):
            schedule = schedule._replace(export_prices=[None] * len(schedule.energy))
        return Meter(schedule._replace(terms=terms))

    def _written(self) -> Schedule:
        periods = self.periods or ()
        masks = [period.holds(*SLOTS) for period in periods]
        slots = np.argmax([*masks, np.ones((12, 2, 24), bool)], axis=0)
        for index in set(range(len(periods))) - set(slots.ravel()):
            raise InputError(
                "has no effect, as earlier periods cover it. Move it up.", "periods", index
            )
        return Schedule(
            slots,
            [_bands(x.tiers, x.price_per_kwh) for x in (*periods, self)],  # type: ignore[attr-defined]
            [*(period.export_price_per_kwh for period in periods), None],
            [
                Demand(x.holds(*SLOTS), _bands(x.tiers, x.price_per_kw))
                for x in self.demand_charges or ()
            ],
            [0.0] * 12,
            {},
            [],
        )
