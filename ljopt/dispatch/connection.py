"""A grid as the dispatch meets it: step by step, and on the bill."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ljopt.arrays import Floats
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.settings import Dispatch
from ljopt.dispatch.totals import Totals
from ljopt.economics.billing import Bills, Readings
from ljopt.equipment.grid import Grid
from ljopt.errors import under
from ljopt.readers.timeline import DAY
from ljopt.site.clock import Clock


def series_of(grid: Grid, dispatch: Dispatch, clock: Clock) -> dict[str, Floats]:
    """For each step, whether the grid is `up`, the meter's `bucket`, and what a timer would know.

    That is the `price`, the day's `top_price`, and whether the grid `may_charge` the battery. All
    three are zero unless the strategy is `time_of_use`.
    """
    with under("tariff"):
        meter = grid.tariff.meter
    with under("outages"):
        up = ~grid.outages.during(clock) if grid.outages else np.ones(len(clock.index))
    bucket = meter.buckets(clock.index)
    price = top_price = may_charge = np.zeros(len(bucket))
    if dispatch.strategy == "time_of_use":
        price = meter.buy[bucket]
        by_day = pd.Series(price).groupby(clock.minutes // DAY)
        lowest, top_price = (by_day.transform(end).to_numpy() for end in ("min", "max"))
        may_charge = (price == lowest) & dispatch.grid_charging
    series = {"up": up, "bucket": bucket, "price": price, "top_price": top_price}
    return {name: np.array(x, float) for name, x in (series | {"may_charge": may_charge}).items()}


def readings_of(batch: Batch, import_kw: Floats, export_kw: Floats) -> Readings:
    """From flows with a row for each design."""
    assert batch.system.grid
    buckets = batch.grid_series["bucket"].astype(int)
    count = len(batch.system.grid.tariff.meter.month)
    readings = Readings(*np.zeros((3, count, len(import_kw))))
    np.add.at(readings.import_kwh, buckets, import_kw.T * batch.step_hours)
    np.add.at(readings.export_kwh, buckets, export_kw.T * batch.step_hours)
    np.maximum.at(readings.peak_kw, buckets, import_kw.T)
    return readings


def bills_of(batch: Batch, readings: Readings) -> Bills:
    assert batch.system.grid
    meter, series = batch.system.grid.tariff.meter, batch.grid_series
    if meter.metering == "gross":
        load = (batch.load_kw * series["up"])[None]
        own = readings_of(batch, load, np.zeros_like(load))
        sold = np.maximum(own.import_kwh - readings.import_kwh + readings.export_kwh, 0)
        readings = Readings(*np.broadcast_arrays(own.import_kwh, sold, own.peak_kw))
    steps = np.bincount(series["bucket"].astype(int), minlength=len(meter.month))
    return meter.bills(readings, steps.astype(float) * batch.step_hours, batch.prorated)


def grid_totals(batch: Batch, readings: Readings) -> Totals:
    sums: Mapping[str, Floats] = bills_of(batch, readings)._asdict() | {
        "import_kwh": readings.import_kwh,
        "export_kwh": readings.export_kwh,
    }
    totals = Totals({name: rows.cumsum(axis=0)[-1] for name, rows in sums.items()})
    totals["peak_import_kw"] = readings.peak_kw.max(axis=0)
    return totals


def spread_trade(batch: Batch, import_kwh: Floats, export_kwh: Floats) -> Totals:
    """The grid's totals if each design's imports and exports are spread evenly over the steps."""
    assert batch.system.grid
    buckets, count = (
        batch.grid_series["bucket"].astype(int),
        len(batch.system.grid.tariff.meter.month),
    )
    shares = np.bincount(buckets, minlength=count)[:, None] / len(buckets)
    bought = shares * import_kwh
    return grid_totals(batch, Readings(bought, shares * export_kwh, np.zeros_like(bought)))
