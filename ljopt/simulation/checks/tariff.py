"""Notes and warnings on a grid tariff, given the site and the system that it bills."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from ljopt.dispatch.batch import Batch
from ljopt.dispatch.connection import clock_of
from ljopt.economics.schedule import RateSchedule
from ljopt.economics.tariff import EXPORT_RATES, Tariff
from ljopt.site.calendar.holidays import on_holiday
from ljopt.site.calendar.local_clock import followed_daylight_saving, named_zone
from ljopt.site.site import Site

_KEY = "system.grid.tariff"


def tariff_notes(batch: Batch, site: Site) -> list[str]:
    """Notes on what the bills assume: the file's rates, the clock, holidays and demand ratchets."""
    if not batch.system.grid:
        return []
    tariff, notes = batch.system.grid.tariff, []
    meter = tariff.meter
    if tariff.file:
        notes.append(f"{tariff.file.name} {_summary(tariff.rates())}")
    if meter.has_weekdays and not site.clock.has_dates:
        notes.append("The record has no dates, so the tariff meets a year that begins on a Monday.")
    if tariff.clock == "local" and meter.has_hours:
        if not (zone := named_zone(site)):
            notes.append(
                "The tariff's hours are in standard time. To follow daylight saving, give "
                "site.timezone as a name, such as America/Denver."
            )
        elif (clock_of(tariff, site).index != site.clock.index).any():
            notes.append(
                f"The tariff's hours follow daylight saving in {zone}, while the results' times "
                f"are standard; {_KEY}.clock changes that."
            )
    if days := _holidays(tariff, site):
        more = " and others" if len(days) > 30 else ""
        notes.append(f"These holidays are billed as Sundays: {', '.join(days[:30])}{more}.")
    if tariff.file and tariff.price_per_kwh:
        notes.append(f"{_KEY}.price_per_kwh is added to the energy rates of {tariff.file.name}.")
    if meter.demand_charges.has_ratchets:
        notes.append(_ratchet_note(site.clock.years))
    return notes


def tariff_warnings(batch: Batch, site: Site) -> list[str]:
    """Warnings that bills may be wrong for this site or system, beyond the tariff file's own."""
    if not batch.system.grid:
        return []
    tariff = batch.system.grid.tariff
    warnings = list(_time_warnings(tariff, site))
    if tariff.file:
        warnings += _fixed_charge_warnings(tariff)
    if tariff.file and _can_export(batch):
        warnings += [f"{tariff.file.name}: {problem}" for problem in _export_warnings(tariff)]
        warnings += [own.warning for own in tariff.meter.schedule.caveats if own.on_exports]
    return warnings


def _fixed_charge_warnings(tariff: Tariff) -> Iterator[str]:
    """A warning if the config's fixed charge adds to the tariff file's and does not replace it."""
    for stated, other in permutations(("fixed_per_day", "fixed_per_month")):
        price = tariff.meter.schedule.terms.get(other)
        if price and tariff.given(stated, other) == [stated]:
            yield (
                f"{_KEY}.{stated} is added to the file's own fixed charge, of {price:,.2f} a "
                f"{other.rpartition('_')[2]}. Give {other} too: 0 if {stated} is the whole charge."
            )


def _summary(rates: RateSchedule) -> str:
    """A tariff file's title and range of prices, as a sentence to follow the file's name."""

    def span(prices: list[float]) -> str:
        return " to ".join(dict.fromkeys(f"{end(prices):,.5g}" for end in (min, max)))

    energy = [band.price for period in np.unique(rates.period) for band in rates.energy[period]]
    parts = [f"{span(energy)} a kWh"]
    for is_daily, unit in ((False, "a month"), (True, "a day")):
        demands = [demand for demand in rates.demands if demand.is_daily == is_daily]
        if prices := [band.price for demand in demands for band in demand.bands]:
            parts.append(f"{span(prices)} a kW of demand {unit}")
    for key, price in rates.terms.items():
        kind, _, per = key.partition("_per_")
        if per and price:
            parts.append(f"a {kind} charge of {price:,.2f} a {per}")
    title = f"is {rates.title}. It " if rates.title else ""
    return f"{title}bills {'; '.join(parts)}."


def _holidays(tariff: Tariff, site: Site) -> list[str]:
    """ISO dates of the tariff's holidays that fall within the simulated record."""
    if not tariff.holidays:
        return []
    index = clock_of(tariff, site).index
    return list(index[on_holiday(tariff.holidays, index)].strftime("%Y-%m-%d").unique())


def _ratchet_note(years: float) -> str:
    """A note on which earlier months a demand ratchet sees, in a record of this many years."""
    if years == 1:
        return "The demand ratchet takes the year to follow one just like it."
    if years < 1:
        return "The demand ratchet sees only the months of the record, and misses any other's peak."
    return "The demand ratchet takes each year of the record to follow one just like itself."


def _time_warnings(tariff: Tariff, site: Site) -> Iterator[str]:
    """Warnings on a tariff's daylight saving, weekdays, holidays and metering interval."""
    meter, clock = tariff.meter, site.clock
    if tariff.clock == "local" and meter.has_hours and not named_zone(site):
        for load in filter(followed_daylight_saving, site.loads.values()):
            yield (
                f"{load.name} follows daylight saving, but its zone has no name, so the tariff's "
                "hours are read in standard time. Give site.timezone as a name, such as "
                f"America/Denver, or set {_KEY}.clock to standard."
            )
    bills_real_weekdays = meter.has_weekdays and clock.has_dates
    for key, load in site.loads.items():
        if bills_real_weekdays and not load.has_dates and load.format != "synthetic":
            yield (
                f"{load.name} has no dates, so its weekends are not those of {clock.limited_by}, "
                f"by which the tariff is billed. Give site.{key}.start, a date with the weekday "
                "on which the load begins, such as 2018-01-01 for a Monday."
            )
    if tariff.holidays and clock.years >= 1:
        index = clock_of(tariff, site).index
        for year in clock.year_slices()[: int(clock.years)]:
            if not on_holiday(tariff.holidays, index[year]).any():
                yield (
                    f"{_KEY}.holidays has no day in the record's year from "
                    f"{index[year.start]:%Y-%m-%d}. Add that year's dates, or a country's code."
                )
    if meter.nets_hourly and 60 % clock.step:
        yield (
            f"Steps of {clock.step} minutes do not fill an hour, so each is netted in the hour in "
            "which it begins. site.simulation_step_hours can set one that does."
        )
    window = meter.schedule.demand_window_minutes
    has_own_demand = meter.schedule.demands and not tariff.given("demand_charges")
    if tariff.file and has_own_demand and window and window != clock.step:
        bias, remedy = "high", f"Set site.simulation_step_hours to {window / 60:.4g}."
        if window < clock.step:
            bias, remedy = "low", f"Give a site.load in steps of {window:g} minutes."
        yield (
            f"{tariff.file.name}: demandwindow is {window:g} minutes, but peaks are those of "
            f"{clock.step}-minute steps, and may be too {bias}. {remedy}"
        )


def _can_export(batch: Batch) -> bool:
    """Whether any design in the batch can export power to the grid under its dispatch strategy."""
    system, dispatch = batch.system, batch.dispatch
    assert system.grid
    if system.grid.max_export_kw is not None and not np.any(system.grid.max_export_kw):
        return False
    sizes = [source.size for source in system.sources().values()]
    if dispatch.solver or dispatch.strategy == "least_cost":
        sizes += [part.size for part in (system.battery, *(system.generator or ())) if part]
    return any(np.any(size) for size in sizes)


def _export_warnings(tariff: Tariff) -> Iterator[str]:
    """Warnings on the terms for exports that neither the tariff file nor the config states."""
    meter = tariff.meter
    if not tariff.given(*EXPORT_RATES) and (problem := _export_price_warning(tariff)):
        yield problem
    earns = bool(meter.sell.any() or tariff.export_prices or tariff.export_at_retail)
    if meter.has_minimum and earns and not tariff.given("minimum_after_exports"):
        yield (
            "its minimum charge is applied before what exports earn comes off, so a bill can be "
            f"under it. Tariffs differ in this. Give {_KEY}.minimum_after_exports to say which."
        )


def _export_price_warning(tariff: Tariff) -> str | None:
    """A warning if the tariff file leaves unclear what exports earn, or else None."""
    meter, has_sell = tariff.meter, any(tariff.rates().export_prices)
    if "metering" not in meter.schedule.terms:
        earned = "its sell rate" if has_sell else "nothing"
        return (
            f"it has no dgrules, so each step's surplus earns {earned}, where SAM assumes net "
            f"metering. Give {_KEY}.metering to say which holds."
        )
    remedy = f"Give {_KEY}.export_price_per_kwh, even if it is 0."
    if meter.metering == "net_metering" and has_sell:
        return (
            "sell is not used under net metering, as in SAM, so what is left at the true-up earns "
            f"nothing. {remedy}"
        )
    if meter.metering != "net_metering" and not has_sell:
        what = "all output is sold for" if meter.metering == "gross" else "exports earn"
        return f"it has no sell rate, so {what} nothing. {remedy}"
    return None
