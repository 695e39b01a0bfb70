"""The `tariff` section of a config: a grid's prices, given as keys or as a URDB file."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ljopt.economics.billing import Meter
from ljopt.economics.demand import FULL_LOOKBACK_MONTHS, ratchet_matrix
from ljopt.economics.schedule import SLOTS, SLOTS_SHAPE, Band, DemandRate, RateSchedule
from ljopt.economics.tiers import Tier, check_tiers, price_steps
from ljopt.economics.urdb import read_urdb
from ljopt.errors import InputError
from ljopt.readers.prices import PriceFile
from ljopt.schema import (
    Amount,
    Flag,
    Fraction,
    InputFile,
    Monthly,
    OneOrMore,
    PositiveCount,
    Section,
)
from ljopt.site.calendar.holidays import Holiday
from ljopt.site.calendar.window import Month, Window

_TERMS = (
    *("fixed_per_day", "fixed_per_month", "minimum_per_month", "minimum_per_year"),
    "minimum_after_exports",
    *("metering", "export_price_per_kwh", "export_at_retail", "true_up_month"),
)
EXPORT_RATES = ("export_price_per_kwh", "export_prices", "export_at_retail")
"""The tariff keys that set the price of exports. At most one may be given."""


def _bands(tiers: tuple[Tier, ...] | None, price: float | None) -> list[Band]:
    """Convert a config's price tiers, or its single price, to a list of `Band` objects."""
    return [Band(*step) for step in price_steps(tiers, price)]


class _PricedWindow(Window):
    """A window of months, days and whole hours that has one price or tiered prices."""

    name: str | None = None
    """Label for readers of the config. It has no effect on the bill."""
    tiers: tuple[Tier, ...] | None = None
    """Tiered prices for this entry's months, days and hours, in place of a single price."""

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


class EnergyPeriod(_PricedWindow):
    """A season or time-of-use period with its own energy price.

    Where periods overlap, the first listed applies.
    """

    price_per_kwh: Amount | None = None
    """Price of each kWh imported during the period."""
    export_price_per_kwh: Amount | None = None
    """Price earned by each kWh exported during the period.

    Defaults to the tariff's export price.
    """


class DemandCharge(_PricedWindow):
    """A charge on each month's peak import within some months, days and hours.

    Charges that overlap add up.
    """

    price_per_kw: Amount | None = None
    """Price of each kW of a month's billing demand."""
    ratchet_fraction: Monthly[Fraction] | None = None
    """Demand ratchet: later months are billed for at least this fraction of a month's peak.

    Give one value, or twelve from January. Each of the twelve applies to the peak set in that
    month, and 0 means that the month sets no ratchet. Peaks are measured in this charge's `days`
    and `hours`, even in months outside its `months`. No ratchet if left out.
    """
    lookback_months: Annotated[PositiveCount, Field(le=12)] = FULL_LOOKBACK_MONTHS
    """Number of earlier months whose peaks the demand ratchet considers.

    Each year is taken to follow an identical one, so January looks back to December.
    """
    minimum_kw: Amount = 0
    """Minimum billing demand in kW, which a month pays for even if its peak is lower."""

    def unused(self) -> dict[str, str]:
        return {} if self.ratchet_fraction else {"lookback_months": "without a ratchet_fraction"}

    def rates(self) -> DemandRate:
        """The demand charge as a `DemandRate`, the form that a `Meter` bills."""
        return DemandRate(
            self.holds(*SLOTS),
            _bands(self.tiers, self.price_per_kw),
            ratchet_matrix(self.ratchet_fraction or [0] * 12, self.lookback_months),
            self.minimum_kw,
        )


@dataclass(frozen=True, eq=False)
class _CachedRates:
    """A rate schedule in a wrapper that compares by identity.

    Pydantic compares cached values when it compares two sections, and would fail on the arrays in
    a bare schedule.
    """

    schedule: RateSchedule


class Tariff(Section):
    """An electricity tariff: energy prices, demand charges, fixed charges and export rules.

    Rates come from a URDB `file` or from the other keys. Keys given beside a file override it.
    """

    file: InputFile | None = None
    """JSON file of one tariff from OpenEI's Utility Rate Database (URDB)."""
    price_per_kwh: Amount | None = None
    """Price of each kWh imported, at times that no entry of `periods` covers.

    If the tariff's rates come from a `file`, this price is added to them. For example, it can add a
    supply price to a file that has only delivery rates.
    """
    tiers: tuple[Tier, ...] | None = None
    """Tiered (block) import prices per kWh, in place of `price_per_kwh`.

    The tiers are measured against the month's total imports, over all time-of-use periods.
    """
    prices: PriceFile | None = None
    """Time series of import prices, such as a market's, in place of `price_per_kwh`.

    Any energy rates in `periods` or `file` are added to it.
    """
    periods: tuple[EnergyPeriod, ...] | None = None
    """Seasons or time-of-use periods with their own energy prices.

    Where they overlap, the first listed applies.
    """
    demand_charges: tuple[DemandCharge, ...] | None = None
    """Charges on each month's peak import.

    They replace any demand charges in the tariff's `file`.
    """
    holidays: OneOrMore[Holiday] | None = None
    """Days that are billed as Sundays.

    Give the public holidays of a country or region such as `US` or `AU-NSW`, a day of every year
    such as `12-25`, or a date such as `2024-11-28`.
    """
    clock: Literal["local", "standard"] = "local"
    """Whether the tariff's hours, days and months are in local or in standard time.

    `local` follows daylight saving, provided that the site's or the load's time zone is given by
    name, such as America/Denver. `standard` ignores daylight saving.
    """
    fixed_per_day: Amount | None = None
    """Fixed (standing) charge for each day."""
    fixed_per_month: Amount | None = None
    """Fixed charge for each month."""
    minimum_per_month: Amount | None = None
    """Minimum charge for each month. By default it applies before export credits."""
    minimum_per_year: Amount | None = None
    """Minimum charge for each year. By default it applies before export credits."""
    minimum_after_exports: Flag | None = None
    """Whether minimum charges apply after export credits, so that no bill is below them.

    Defaults to false.
    """
    metering: Literal["net_billing", "net_billing_hourly", "net_metering", "gross"] | None = None
    """Rule by which exports are credited against imports. Defaults to `net_billing`.

    `net_billing` pays the export price for each time step's surplus. `net_billing_hourly` pays it
    for each hour's surplus. `net_metering` carries surplus kWh forward, to offset later imports in
    the same time-of-use period. Under `gross` (buy all, sell all), the site buys its whole load and
    sells its whole output.
    """
    export_price_per_kwh: Monthly[Amount] | None = None
    """Price earned by each kWh exported: one value, or one for each month.

    Under net metering, this price is paid only for the kWh credits left at the yearly settlement
    (`true_up_month`). Defaults to the sell rate in the tariff's `file`, or else to zero. Net
    metering ignores a file's sell rate.
    """
    export_prices: PriceFile | None = None
    """Time series of export prices, in place of `export_price_per_kwh`.

    Nothing is exported while the price is negative.
    """
    export_at_retail: Flag | None = None
    """Whether each exported kWh earns the import price then in force, in place of an export price.

    Defaults to false.
    """
    true_up_month: Month | None = None
    """Month, from 1 to 12, after which banked net-metering credit is paid out. Defaults to 12."""

    @model_validator(mode="after")
    def _has_rates(self) -> Self:
        for key in ("tiers", "periods"):
            self.at_most_one("file", key)
        self.at_most_one("price_per_kwh", "tiers", "prices")
        self.at_most_one(*EXPORT_RATES)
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
        """The tariff's price series, by their keys: `prices` and `export_prices`."""
        return {key: getattr(self, key) for key in self.given("prices", "export_prices")}

    def varies_by_hour(self) -> bool:
        """Whether energy prices vary within a month, by time of use or as a series."""
        return bool(self.series()) or any(len(periods) > 1 for periods in self.meter.groups)

    def rates(self) -> RateSchedule:
        """The rate schedule of the URDB file or the config, before any key overrides it."""
        return self._cached_rates.schedule

    @cached_property
    def _cached_rates(self) -> _CachedRates:
        return _CachedRates(read_urdb(self.file) if self.file else self._rates_from_keys())

    @cached_property
    def meter(self) -> Meter:
        """The `Meter` that bills this tariff, with the config's keys applied over any file."""
        rates = self.rates()
        terms = rates.terms | {key: getattr(self, key) for key in self.given(*_TERMS)}
        metering = terms.get("metering", "net_billing")
        if self.true_up_month and metering != "net_metering":
            raise InputError("has no effect without net_metering. Remove it.", "true_up_month")
        if self.series() and not metering.startswith("net_billing"):
            problem = f"cannot be used with {metering}, which does not bill each step by itself."
            raise InputError(f"{problem} Set metering to net_billing.", next(iter(self.series())))
        if self.export_prices:
            terms |= {"export_price_per_kwh": [0.0] * 12, "export_at_retail": False}
        schedule = self._overridden(rates, metering) if self.file else rates
        meter = Meter(schedule._replace(terms=terms))
        if self.holidays and not meter.has_weekdays:
            raise InputError(
                "has no effect, as every day has the same rates. Remove it.", "holidays"
            )
        has_minimum = any(key.startswith("minimum_per") for key in terms)
        if self.given("minimum_after_exports") and not has_minimum:
            problem = "has no effect without a minimum charge. Remove it."
            raise InputError(problem, "minimum_after_exports")
        return meter

    def _overridden(self, rates: RateSchedule, metering: str) -> RateSchedule:
        """The rates from a URDB file, overridden by the tariff keys that the config sets.

        Warnings that those keys resolve are dropped.
        """
        # As in SAM, net metering has no use for a file's sell rates.
        if self.given(*EXPORT_RATES) or metering == "net_metering":
            rates = rates._replace(export_prices=[None] * len(rates.energy))
        if self.demand_charges is not None:
            rates = rates._replace(demands=[charge.rates() for charge in self.demand_charges])
        stated = self.given(*type(self).model_fields)
        if self.prices:
            stated.append("price_per_kwh")
        if self.given(*EXPORT_RATES):
            stated.append("export_price_per_kwh")
        return rates._replace(
            surcharges=[price + (self.price_per_kwh or 0) for price in rates.surcharges],
            caveats=tuple(caveat for caveat in rates.caveats if caveat.settled_by not in stated),
        )

    def _rates_from_keys(self) -> RateSchedule:
        """The rate schedule that the config's own prices, periods and demand charges state."""
        periods = self.periods or ()
        masks = [period.holds(*SLOTS) for period in periods]
        slots = np.argmax([*masks, np.ones(SLOTS_SHAPE, bool)], axis=0)
        if hidden := set(range(len(periods))) - set(slots.ravel()):
            raise InputError(
                "has no effect, as earlier periods cover it. Move it up.", "periods", min(hidden)
            )
        energy = [_bands(period.tiers, period.price_per_kwh) for period in periods]
        energy.append(_bands(self.tiers, self.price_per_kwh))
        export_prices = [*(period.export_price_per_kwh for period in periods), None]
        if self.metering == "net_metering":  # Entries with the same rates share one bank.
            rates = list(zip(energy, export_prices, strict=True))
            slots = np.array([rates.index(own) for own in rates])[slots]
        return RateSchedule(
            slots,
            energy,
            export_prices,
            [charge.rates() for charge in self.demand_charges or ()],
            [0.0] * 12,
            {},
        )
