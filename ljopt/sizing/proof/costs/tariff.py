"""Linear lower bounds on a tariff's bills, as a fixed sum and prices for each step.

The argument is in docs/proof-argument.md, step 5.
"""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.connection import bucket_hours, readings_of
from ljopt.economics.billing import Meter, MeterReadings, charges
from ljopt.sizing.proof.unbounded import Unbounded


class BillFloor(NamedTuple):
    """A linear lower bound on grid bills: a fixed sum, and import and export prices by time step.

    The prices are per kWh.
    """

    fixed: float
    buy: Floats
    sell: Floats


class BillWeights(NamedTuple):
    """Factors that convert a grid bill's charges and export credits into the metric being bounded.

    A unit of charges adds `charges` to the metric, and a unit of export credit subtracts `credit`.
    """

    charges: float
    credit: float


def check_tariff(batch: Batch) -> None:
    """Raise `Unbounded` if the tariff's bill could fall when imports or the load increase."""
    if not batch.system.grid:
        return
    meter = batch.system.grid.tariff.meter
    if any(band.price < 0 for demand in meter.schedule.demands for band in demand.bands):
        raise Unbounded("system.grid.tariff has a negative demand charge")
    if meter.metering == "gross" and ((batch.yields < 0).any() or (meter.sell < 0).any()):
        raise Unbounded("system.grid.tariff has gross metering with a negative output or price")


def floors(part: Batch, weights: BillWeights) -> list[BillFloor]:
    """Lower bounds on a grid bill without its demand charges, linear in imports and exports.

    `weights` converts the bounds into the metric being bounded. Each bound is valid by itself. Each
    kWh is priced in its cheapest tier, and minimum charges are left out.
    """
    assert part.system.grid
    meter, series = part.system.grid.tariff.meter, part.grid_series
    bucket, hours = series["bucket"].astype(int), bucket_hours(part)
    if meter.metering == "gross":  # The load is billed whole, and all output is sold.
        load_kw = (part.load_kw * series["up"])[None]
        billed = meter.bills(readings_of(part, load_kw, 0 * load_kw), hours, part.prorated)
        sell = weights.credit * series["sell"]
        earned = sell @ load_kw[0] * part.step_hours
        return [BillFloor(weights.charges * charges(billed._asdict()).sum() - earned, sell, sell)]

    terms = {key: x for key, x in meter.schedule.terms.items() if not key.startswith("minimum")}
    nothing = MeterReadings(*np.zeros((3, len(meter.month), 1)))
    fixed = Meter(meter.schedule._replace(terms=terms)).bills(nothing, hours, part.prorated)
    fixed_cost = weights.charges * fixed.fixed_charge.sum()
    cheapest = meter.buy + _tier_drops(meter)
    if meter.metering != "net_metering":
        buy = weights.charges * (series["buy"] + _tier_drops(meter)[bucket])
        sell = weights.credit * series["sell"]
        if "continues_hour" not in series:
            return [BillFloor(fixed_cost, buy, sell)]
        # Netting gains nothing once a kWh out earns at least what a kWh in costs.
        return [BillFloor(fixed_cost, np.minimum(buy, x), np.maximum(sell, x)) for x in (buy, sell)]
    buy, order = weights.charges * cheapest, meter.billed_months(hours, part.prorated).order
    sell = weights.credit * np.maximum(meter.sell, 0)
    worths = (_credit_worth(meter, order, sell, floor) for floor in (buy, np.zeros_like(buy)))
    return [
        BillFloor(fixed_cost, np.minimum(buy, worth)[bucket], worth[bucket]) for worth in worths
    ]


def _tier_drops(meter: Meter) -> Floats:
    """Price per kWh of the cheapest tier minus that of the first tier, for each group of hours."""
    drops = np.zeros(len(meter.month))
    for groups in meter.groups:
        for period, buckets in groups.items():
            bands = meter.schedule.energy[period]
            drops[buckets] = min(band.price for band in bands) - bands[0].price
    return drops


def _credit_worth(meter: Meter, order: list[int], sell: Floats, floor: Floats) -> Floats:
    """Value per kWh of net-metering credit, for each group of hours that share the same rates.

    The value is at least `floor`. It never rises as the credit is carried forward, and ends no
    lower than the true-up pays. Banking a kWh then gains nothing over being paid its value at once.
    """
    worth = np.zeros(len(meter.month))
    for month, following in reversed(list(zip(order, [*order[1:], None], strict=True))):
        for period, buckets in meter.groups[month].items():
            later = sell[buckets[0]]
            if following is not None:
                later = worth[
                    meter.groups[following][meter.rollover_period(period, month, following)][0]
                ]
            worth[buckets] = max(later, floor[buckets[0]])
    return worth


def demand_floor(part: Batch, weights: Floats, net_kw: Floats) -> tuple[float, Floats]:
    """A linear lower bound on demand charges: a constant, and an import price for each time step.

    The prices are per kW imported.

    A month's peak is at least any weighted mean of its imports, so any `weights` will do. They have
    a row for each demand charge and a column for each step. A billing demand is at least its own
    month's peak, its minimum, and a ratchet's share of any earlier peak, so any one of those will
    do too. The one taken is the highest for imports of `net_kw`.
    """
    assert part.system.grid
    meter, bucket = part.system.grid.tariff.meter, part.grid_series["bucket"].astype(int)
    rates, month = meter.demand_charges, meter.month[bucket]
    means = np.maximum(weights, 0) * meter.in_demand[:, bucket]
    for own in means:
        own /= np.maximum(np.bincount(month, own, 12), 1e-300)[month]
    peaks_kw = np.array([np.bincount(month, own * net_kw, 12) for own in means])
    billed = meter.billed_months(bucket_hours(part), part.prorated).demand_weights
    fixed, per_peak = 0.0, np.zeros(billed.shape)
    for number, m in np.argwhere(billed):
        demand, sources = meter.schedule.demands[number], rates.sources[number]
        price = billed[number, m] * min(band.price for band in demand.bands)
        floors_kw = rates.ratchets[number, m] * peaks_kw[sources, np.arange(12)]
        earlier, own_kw = floors_kw.argmax(), max(peaks_kw[number, m], 0)
        if demand.minimum_kw > max(own_kw, floors_kw[earlier]):
            fixed += price * demand.minimum_kw
        elif floors_kw[earlier] > own_kw:
            per_peak[sources[earlier], earlier] += price * rates.ratchets[number, m, earlier]
        else:
            per_peak[number, m] += price
    return fixed, (per_peak[:, month] * means).sum(axis=0)


def hardest_steps(part: Batch, net_kw: Floats, usable: float, max_kw: float) -> Floats:
    """Estimate which time steps set each month's billed peak, and mark them with a weight of 1.

    They are the steps of the one day whose peak a battery can shave least. Other steps get 0.

    The weights are for `demand_floor`. The load is `net_kw`, and the battery holds `usable`
    kW-steps and gives at most `max_kw`.
    """
    assert part.system.grid
    meter, bucket = part.system.grid.tariff.meter, part.grid_series["bucket"].astype(int)
    weights, month = np.zeros((len(meter.in_demand), len(bucket))), meter.month[bucket]
    per_day = max(round(24 / part.step_hours), 1)
    counts = np.arange(1, per_day + 1)
    for row, covers in zip(weights, meter.in_demand, strict=True):
        counted = np.where(covers[bucket] & (part.grid_series["up"] > 0), net_kw, -np.inf)
        for own in np.unique(month[counted > 0]):
            first, last = np.flatnonzero(month == own)[[0, -1]]
            days = np.where(month == own, counted, -np.inf)[first : last + 1]
            days = np.append(days, np.full(-len(days) % per_day, -np.inf)).reshape(-1, per_day)
            order = np.argsort(-days, axis=1)
            sums = np.take_along_axis(days, order, axis=1).cumsum(axis=1)
            peaks = (sums - np.minimum(usable, max_kw * counts)) / counts
            day, count = np.unravel_index(peaks.argmax(), peaks.shape)
            row[first + day * per_day + order[day, : count + 1]] = peaks[day, count] > 0
    return weights
