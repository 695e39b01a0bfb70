"""The grid connection in a simulation: its prices and outages by step, and its bills."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ljopt.arrays import Floats, Ints
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.settings import Dispatch
from ljopt.dispatch.totals import Totals
from ljopt.economics.billing import Bills, MeterReadings
from ljopt.economics.tariff import Tariff
from ljopt.equipment.grid import Grid
from ljopt.errors import under
from ljopt.site.calendar.holidays import on_holiday
from ljopt.site.calendar.local_clock import LocalClock, local_clock, named_zone
from ljopt.site.calendar.window import SUNDAY, day_types
from ljopt.site.site import Site


def clock_of(tariff: Tariff, site: Site) -> LocalClock:
    """The local time of each of a site's steps, with daylight saving if the tariff follows it."""
    return local_clock(site, named_zone(site) if tariff.clock == "local" else None)


def grid_series_of(grid: Grid, dispatch: Dispatch, site: Site) -> dict[str, Floats]:
    """Build time series of the grid's availability, prices and tariff period, keyed by name.

    - Whether it is `up`, whether the site `may_export`, and the meter's `bucket`.
    - The prices to `buy` and to `sell` a kWh, and the `tier_rise` above the first tier. If the
      tariff has series of prices, `series_buy` and `series_sell` are their parts in those.
    - What the timer of `time_of_use` knows: the `timer_price`, the day's `top_price`, and whether
      the grid `may_charge` the battery. Under any other strategy, these are zero.
    - If the tariff's clock changes, the `calendar_hours` that the step stands for.
    - If the meter nets the steps of each hour, whether the step `continues_hour` of the one before.
    """
    tariff, clock = grid.tariff, site.clock
    with under("tariff"):
        meter = tariff.meter
    with under("outages"):
        up = ~grid.outages.during(clock) if grid.outages else np.ones(len(clock.index), bool)
    local = clock_of(tariff, site)
    day_type = day_types(local.index)
    if tariff.holidays:
        day_type[on_holiday(tariff.holidays, local.index)] = SUNDAY
    bucket = meter.buckets(local.month, day_type, np.asarray(local.index.hour))
    price = top_price = may_charge = nothing = np.zeros(len(bucket))
    series: dict[str, Any] = {
        "up": up,
        "bucket": bucket,
        "buy": meter.buy[bucket],
        "sell": meter.sell[bucket],
        "tier_rise": meter.tier_rise[bucket],
    }
    if np.ptp(local.hours):
        series["calendar_hours"] = local.hours
    hour = clock.minutes // 60
    if meter.nets_hourly and clock.step < 60:
        series["continues_hour"] = np.diff(hour, prepend=hour[0] - 1) == 0
    if tariff.series():
        buy = site.series(tariff.prices) if tariff.prices else nothing
        sell = buy if tariff.export_at_retail else nothing
        sell = site.series(tariff.export_prices) if tariff.export_prices else sell
        if "continues_hour" in series:  # An hour that is billed as one has one price.
            buy, sell = (
                pd.Series(x).groupby(hour).transform("mean").to_numpy() for x in (buy, sell)
            )
        series |= {"series_buy": buy, "series_sell": sell}
        series |= {"buy": series["buy"] + buy, "sell": series["sell"] + sell}
    series["may_export"] = up & (series["sell"] >= 0)
    if dispatch.strategy == "time_of_use":
        price = series["buy"]
        by_day = pd.Series(price).groupby(local.index.normalize())
        lowest, top_price = (by_day.transform(end).to_numpy() for end in ("min", "max"))
        may_charge = (price == lowest) & dispatch.grid_charging
    series |= {"timer_price": price, "top_price": top_price, "may_charge": may_charge}
    return {name: np.array(values, float) for name, values in series.items()}


def readings_of(batch: Batch, import_kw: Floats, export_kw: Floats) -> MeterReadings:
    """Meter readings by month and tariff period, from grid flows in kW by design and step."""
    assert batch.system.grid
    buckets = batch.grid_series["bucket"].astype(int)
    count = len(batch.system.grid.tariff.meter.month)

    def by_bucket(kw: Floats, gather: np.ufunc = np.add) -> Floats:
        rows = np.zeros((count, len(kw)))
        gather.at(rows, buckets, kw.T)
        return rows

    series = batch.grid_series
    bought, sold = import_kw * batch.step_hours, export_kw * batch.step_hours
    readings = MeterReadings(by_bucket(bought), by_bucket(sold), by_bucket(import_kw, np.maximum))
    if "continues_hour" in series:
        netted = np.zeros_like(bought)
        firsts = np.flatnonzero(np.diff(netting_hours(batch), prepend=-1))
        netted[:, firsts] = np.minimum(
            *(np.add.reduceat(x, firsts, axis=1) for x in (bought, sold))
        )
        readings = readings._replace(netted_kwh=by_bucket(netted))
        bought, sold = bought - netted, sold - netted
    if "series_buy" not in series:
        return readings
    return readings._replace(
        import_cost=by_bucket(bought * series["series_buy"]),
        export_worth=by_bucket(sold * series["series_sell"]),
    )


def netting_hours(batch: Batch) -> Ints:
    """Index, from 0, of the clock hour that each step belongs to under hourly netting."""
    begins = batch.grid_series["continues_hour"] == 0
    return np.asarray(np.cumsum(begins) - begins[0])


def bills_of(batch: Batch, readings: MeterReadings) -> Bills:
    """Each design's monthly electricity bills, from its meter readings.

    Under gross metering, the whole load is bought, and the output that is not dumped is sold.
    """
    assert batch.system.grid
    meter, series = batch.system.grid.tariff.meter, batch.grid_series
    if meter.metering == "gross":
        load = (batch.load_kw * series["up"])[None]
        own = readings_of(batch, load, np.zeros_like(load))
        sold = np.maximum(own.import_kwh - readings.import_kwh + readings.export_kwh, 0)
        readings = MeterReadings(*np.broadcast_arrays(own.import_kwh, sold, own.peak_kw))
    return meter.bills(readings, bucket_hours(batch), batch.prorated)


def bucket_hours(batch: Batch) -> Floats:
    """Number of simulated hours in each combination of month and tariff period (a bucket).

    A day on which the clocks change is billed as a whole day, unless charges are prorated.
    """
    assert batch.system.grid
    series, count = batch.grid_series, len(batch.system.grid.tariff.meter.month)
    buckets = series["bucket"].astype(int)
    if "calendar_hours" in series and not batch.prorated:
        return np.asarray(np.bincount(buckets, series["calendar_hours"], count), float)
    return np.asarray(np.bincount(buckets, minlength=count) * batch.step_hours, float)


def grid_totals(readings: MeterReadings, bills: Bills) -> Totals:
    """Imports and exports in kWh, peak import in kW and bill parts, over all billed months."""
    sums: Mapping[str, Floats] = bills._asdict() | {
        "import_kwh": readings.import_kwh,
        "export_kwh": readings.export_kwh,
    }
    totals = Totals({name: rows.cumsum(axis=0)[-1] for name, rows in sums.items()})
    totals["peak_import_kw"] = readings.peak_kw.max(axis=0)
    return totals


def evenly_spread_grid_totals(batch: Batch, import_kwh: Floats, export_kwh: Floats) -> Totals:
    """Grid energy and bill totals, with imports and exports spread evenly over the steps."""
    assert batch.system.grid
    buckets = batch.grid_series["bucket"].astype(int)
    count = len(batch.system.grid.tariff.meter.month)
    shares = np.bincount(buckets, minlength=count)[:, None] / len(buckets)
    bought = shares * import_kwh
    readings = MeterReadings(bought, shares * export_kwh, np.zeros_like(bought))
    return grid_totals(readings, bills_of(batch, readings))
