"""Monthly electricity bills, worked out from a year's metered imports and exports.

A bucket is the set of hours in one month that the tariff treats alike. A bill needs only each
bucket's imported and exported energy and its peak import. Where prices come as a series, it also
needs the value of that energy at those prices.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Bools, Floats, Ints, PerDesign
from ljopt.economics.demand import DemandCharges, ratchet_floor_kw
from ljopt.economics.schedule import SLOTS, RateSchedule
from ljopt.economics.tiers import tiered_cost
from ljopt.site.synthesis import DAYS_IN_MONTH

# How many days of a week are weekdays, Saturdays and Sundays.
_DAYS_OF_TYPE = (5, 1, 1)


class MeterReadings(NamedTuple):
    """The grid meter's imports, exports and peak imports for a batch of designs.

    Each array has a row per group of hours that the tariff bills alike, and a column per design.
    """

    import_kwh: Floats
    export_kwh: Floats
    peak_kw: Floats
    import_cost: Floats | None = None
    """Cost of imports at the prices of a series, apart from the tariff's own rates."""
    export_worth: Floats | None = None
    """Money that exports earn at the tariff's price time series, excluding its scheduled rates."""
    netted_kwh: Floats | None = None
    """Imports in kWh that exports in the same hour cancel, under hourly netting.

    `import_kwh` and `export_kwh` include this energy; `import_cost` and `export_worth` do not.
    """


class Bills(NamedTuple):
    """The parts of monthly electricity bills, with a row per month and a column per design."""

    energy_charge: Floats
    demand_charge: Floats
    fixed_charge: Floats
    """The fixed charge, plus any amount that raises the bill to its minimum."""
    export_credit: Floats


class BilledMonths(NamedTuple):
    """The part of each calendar month that a record covers, and so is billed for."""

    days: Floats
    """Number of days that the record has in each month."""
    shares: Floats
    """Fraction of each month that is billed, which scales its fixed charges and tier limits."""
    order: list[int]
    """The covered months in billing order, with January as 0, ending with the true-up month."""
    demand_weights: Floats
    """Number of times that each demand charge is billed in each month."""


BILLED = Bills._fields
"""Names of a bill's four parts: energy, demand and fixed charges, and export credit."""


def charges(billed: Mapping[str, PerDesign]) -> PerDesign:
    """Sum of a bill's energy, demand and fixed charges, before export credits."""
    return billed["energy_charge"] + billed["demand_charge"] + billed["fixed_charge"]


def net_bill(billed: Mapping[str, PerDesign]) -> PerDesign:
    """A bill's total charges, less its export credits."""
    return charges(billed) - billed["export_credit"]


class Meter:
    """A bill calculator for one tariff, which groups the hours that are billed alike.

    Each such billing group, or *bucket*, lies within one month.
    """

    def __init__(self, schedule: RateSchedule) -> None:
        self.schedule, self._terms = schedule, schedule.terms
        metering = self._terms.get("metering", "net_billing")
        self.metering: str = metering.removesuffix("_hourly")
        self.nets_hourly = metering == "net_billing_hourly"
        self.demand_charges = DemandCharges(schedule.demands)
        traits = [SLOTS[0] - 1, schedule.period, *self.demand_charges.slots]
        kinds, bucket = np.unique(
            np.reshape(traits, (len(traits), -1)), axis=1, return_inverse=True
        )
        self._bucket: Ints = bucket.reshape(schedule.period.shape)
        self.month, self._period = kinds[0], kinds[1]
        self.in_demand: Bools = kinds[2:].astype(bool)
        """Whether each group of hours (columns) counts towards each demand charge's peak (rows)."""
        surcharges = np.array(schedule.surcharges)[self.month]
        self.buy: Floats = surcharges + [schedule.energy[p][0].price for p in self._period]
        """First-tier import price per kWh, for each group of hours that is billed alike."""
        usual = np.array(self._terms.get("export_price_per_kwh", [0.0] * 12))[self.month]
        own = np.array(schedule.export_prices, dtype=float)[self._period]
        usual = self.buy if self._terms.get("export_at_retail") else usual
        self.sell: Floats = np.where(np.isnan(own), usual, own)
        """Export price per kWh in each group of hours that share the same tariff rates."""
        rises = [[x.price - bands[0].price for x in bands] for bands in schedule.energy]
        self.tier_rise: Floats = np.array([max(rises[p], key=abs) for p in self._period], float)
        """Largest change in import price per kWh from the first tier to any later tier.

        There is one value for each group of hours that share the same rates. It is negative for a
        fall.
        """
        self.has_tiers = any(len(schedule.energy[period]) > 1 for period in self._period)
        self.has_minimum = any(x for k, x in self._terms.items() if k.startswith("minimum_per"))
        self.demand_months: Bools = np.asarray(self.demand_charges.slots.any(axis=(2, 3)))
        """Whether each demand charge (rows) measures a peak import in each month (columns)."""
        self.groups = [self._by_period(month) for month in range(12)]
        """Indices of the groups of hours that share the same rates, by month and energy period."""

    def _by_period(self, month: int) -> dict[int, Ints]:
        """Indices of one month's groups of hours, by time-of-use energy period."""
        own = self.month == month
        return {p: np.flatnonzero(own & (self._period == p)) for p in np.unique(self._period[own])}

    def buckets(self, month: Ints, day_type: Ints, hour: Ints) -> Ints:
        """Index of each step's billing group, from its month (January is 0), day type and hour."""
        return np.asarray(self._bucket[month, day_type, hour])

    @property
    def has_weekdays(self) -> bool:
        """Whether any rate depends on the day of the week."""
        return bool(np.ptp(self._bucket, axis=1).any())

    @property
    def has_hours(self) -> bool:
        """Whether any rate depends on the hour of the day."""
        return bool(np.ptp(self._bucket, axis=2).any())

    def demand_peaks_kw(self, peak_kw: Floats) -> Floats:
        """Peak import in kW during each demand charge's hours, indexed by charge, month and design.

        `peak_kw` has the peak import in each group of hours that the tariff bills alike.
        """
        firsts = np.searchsorted(self.month, np.arange(12))
        return np.maximum.reduceat(self.in_demand[:, :, None] * peak_kw, firsts, axis=1)

    def billed_months(self, hours: Floats, prorated: bool) -> BilledMonths:
        """How much of each calendar month the simulated record covers, and so is billed for.

        `hours` has the number of the record's hours in each group of hours that is billed alike.
        """
        days = np.bincount(self.month, hours, 12) / 24
        shares = days * 12 / 365 if prorated else np.minimum(days / DAYS_IN_MONTH, 1)
        first = self._terms.get("true_up_month", 12)
        months = [month % 12 for month in range(first, first + 12) if days[month % 12]]
        weights = self.demand_charges.weights(days, shares if prorated else np.sign(days))
        return BilledMonths(days, shares, months, weights)

    def bills(self, readings: MeterReadings, hours: Floats, prorated: bool = False) -> Bills:
        """Compute monthly electricity bills from up to a year of meter readings.

        `hours` has the number of hours that were read in each group of hours that is billed alike.

        A part-month pays its share of the fixed and minimum charges, has its share of the tiers,
        and pays its whole demand charge. If `prorated`, each day counts as 12/365 of a month for
        all four, so that the bills can be scaled to a year. A ratchet sees only the months that
        were read.
        """
        days, shares, months, demand_weights = self.billed_months(hours, prorated)
        import_kwh, export_kwh = readings.import_kwh, readings.export_kwh
        if (netted := readings.netted_kwh) is not None:
            import_kwh, export_kwh = (np.maximum(x - netted, 0) for x in (import_kwh, export_kwh))
        tier_peaks = self._tier_peaks_kw(readings.peak_kw)
        bills = Bills(*np.zeros((4, 12, import_kwh.shape[1])))
        banked: dict[int, Floats] = {}
        for month, following in zip(months, [*months[1:], None], strict=True):
            groups = self.groups[month]
            bought = {p: import_kwh[rows].sum(axis=0) for p, rows in groups.items()}
            sold = {p: export_kwh[rows].sum(axis=0) for p, rows in groups.items()}
            if self.metering == "net_metering":
                net = {p: bought[p] - sold[p] - banked.get(p, 0.0) for p in groups}
                bought = {p: np.maximum(kwh, 0) for p, kwh in net.items()}
                sold = {p: np.maximum(-kwh, 0) for p, kwh in net.items()}
                if following is not None:
                    banked, sold = self._rolled_over(sold, month, following), {}
            peak, use = tier_peaks[month], sum(bought.values())
            for period, kwh in bought.items():
                bands = self.schedule.energy[period]
                steps = [(b.top_kwh(peak, days[month], shares[month]), b.price) for b in bands]
                price = (
                    bands[0].price
                    if len(bands) == 1
                    else tiered_cost(use, steps) / np.maximum(use, 1e-300)
                )
                bills.energy_charge[month] += kwh * (price + self.schedule.surcharges[month])
            bills.export_credit[month] = sum(
                kwh * self.sell[groups[p][0]] for p, kwh in sold.items()
            )
        if self.schedule.demands:
            peaks = self.demand_peaks_kw(readings.peak_kw)
            bills.demand_charge[:] = self.demand_charges.costs(peaks, demand_weights)
        if readings.import_cost is not None and readings.export_worth is not None:
            np.add.at(bills.energy_charge, self.month, readings.import_cost)
            np.add.at(bills.export_credit, self.month, readings.export_worth)
        self._add_fixed(bills, days, shares, months[-1])
        return bills

    def _tier_peaks_kw(self, peak_kw: Floats) -> Floats:
        """Each month's peak demand in kW, for sizing energy tiers that are stated in kWh per kW.

        The peak is taken over all hours, and any ratchet is applied.
        """
        peaks: Floats = np.maximum.reduceat(peak_kw, np.searchsorted(self.month, np.arange(12)))
        if (ratchet := self.schedule.tier_ratchet) is not None:
            peaks = np.maximum(peaks, ratchet_floor_kw(ratchet, peaks))
        return peaks

    def rollover_period(self, period: int, month: int, following: int) -> int:
        """The energy period of the `following` month that a net-metering credit rolls into.

        That is the credit's own `period` or, if the following month lacks it, the period that takes
        over most of its hours.
        """
        if period in self.groups[following]:
            return period
        week = np.repeat(self.schedule.period, _DAYS_OF_TYPE, axis=1)
        return int(np.bincount(week[following][week[month] == period]).argmax())

    def _rolled_over(
        self, surplus: dict[int, Floats], month: int, following: int
    ) -> dict[int, Floats]:
        """Carry a month's surplus exports in kWh into the next month, as net-metering credit.

        `surplus` and the result are both keyed by time-of-use energy period.
        """
        banked: dict[int, Floats] = {}
        for period, kwh in surplus.items():
            target = self.rollover_period(period, month, following)
            banked[target] = banked.get(target, 0.0) + kwh
        return banked

    def _add_fixed(self, bills: Bills, days: Floats, shares: Floats, last: int) -> None:
        """Add fixed charges to `bills` in place, and raise any bill that is below a minimum charge.

        A yearly minimum is settled in the month `last`.
        """

        def monthly(kind: str) -> Floats:
            """The fixed charge or the minimum charge for each month, as `kind` selects.

            It is the sum of the tariff's daily and monthly rates over the part of the month billed.
            """
            by_day, by_month = (self._terms.get(f"{kind}_per_{x}", 0) for x in ("day", "month"))
            return np.asarray(by_day * days + by_month * shares)[:, None]

        fixed = bills.fixed_charge
        fixed += monthly("fixed")
        if self.has_minimum:
            counted = net_bill if self._terms.get("minimum_after_exports") else charges
            if (each_month := monthly("minimum")).any():
                fixed += np.maximum(each_month - counted(bills._asdict()), 0)
            if whole_year := self._terms.get("minimum_per_year", 0) * shares.mean():
                fixed[last] += np.maximum(whole_year - counted(bills._asdict()).sum(axis=0), 0)
