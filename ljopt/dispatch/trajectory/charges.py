"""Demand charges, price tiers and net metering, as the dispatch solvers model them.

The module also adds them to a linear program.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats, Ints
from ljopt.dispatch.trajectory.program import Program, Terms, times
from ljopt.economics.billing import BilledMonths, Meter
from ljopt.economics.schedule import Band


class Netting(NamedTuple):
    """Data for a meter that offsets exports against imports within each clock hour.

    It holds the hour and the prices of each time step, for steps shorter than an hour.
    """

    hours: Ints
    """Index, from 0, of the clock hour that each step belongs to."""
    buy: Floats
    sell: Floats


class Charges(NamedTuple):
    """A tariff's billing rules, as a dispatch solver needs them for a period of up to a year.

    It includes the month and tariff period of each time step.
    """

    meter: Meter
    buckets: Ints
    step_hours: float
    months: BilledMonths
    netting: Netting | None = None

    def free_imports_kw(self, import_kw: Floats) -> Floats:
        """Highest grid import in kW, in each time step, that would not raise the demand charges.

        The charges are those already incurred by the imports `import_kw`.
        """
        meter, peak_kw = self.meter, np.zeros(len(self.meter.month))
        np.maximum.at(peak_kw, self.buckets, import_kw)
        peaks = meter.demand_peaks_kw(peak_kw[:, None])
        peaks = meter.demand_charges.free_peaks_kw(peaks, self.months.demand_weights)
        peaks = peaks[:, meter.month, 0]
        return np.asarray(np.where(meter.in_demand, peaks, np.inf).min(axis=0)[self.buckets])


def is_stepwise(meter: Meter) -> bool:
    """Whether a tariff has no demand charges, price tiers or net metering.

    Each time step can then be priced on its own.
    """
    return not (meter.schedule.demands or meter.has_tiers or meter.metering == "net_metering")


def not_linear(meter: Meter) -> Iterator[str]:
    """Yield a description of each kind of tariff tier that a linear program cannot represent."""
    energy = [meter.schedule.energy[period] for own in meter.groups for period in own]
    for bands in (*energy, *(demand.bands for demand in meter.schedule.demands)):
        if any(rise < 0 for _, rise in _rises(bands)):
            yield "tiers whose price falls"
        if any(band.follows_demand for band, _ in _rises(bands)):
            yield "tiers by kWh for each kW of demand"
    for periods in meter.groups:
        steps = [
            [
                (band.top, band.unit, round(rise, 9))
                for band, rise in _rises(meter.schedule.energy[p])
            ]
            for p in periods
        ]
        if any(own != steps[0] for own in steps):
            yield "tiers that differ between the periods of a month"


def _rises(bands: list[Band]) -> list[tuple[Band, float]]:
    """List (tier, price change) for each tariff tier whose next tier has a different price."""
    pairs = pairwise(bands)
    return [(low, high.price - low.price) for low, high in pairs if high.price != low.price]


def add_charges(
    program: Program, charges: Charges, bought: Ints, sold: Ints, max_kw: float
) -> dict[str, Terms]:
    """Add a tariff's price tiers, net metering and demand charges to a linear program.

    Returns the cost terms of each part of the bill. They are in addition to each step's own prices,
    of which there are none under net metering. `max_kw` is an upper bound on any step's import or
    export.
    """
    meter, month = charges.meter, charges.meter.month[charges.buckets]
    bill: dict[str, Terms] = {"energy_charge": [], "demand_charge": [], "export_credit": []}
    use: dict[int, Terms] = {
        m: [(charges.step_hours, bought[month == m])] for m in charges.months.order
    }
    if meter.metering == "net_metering":
        use = _add_net_metering(program, charges, bought, sold, max_kw, bill)
    if charges.netting:
        netted, firsts = _add_netting(program, charges.netting, bought, sold)
        bill["energy_charge"].append((-charges.step_hours * charges.netting.buy[firsts], netted))
        bill["export_credit"].append((-charges.step_hours * charges.netting.sell[firsts], netted))
        for m, terms in use.items():
            terms.append((-charges.step_hours, netted[month[firsts] == m]))
    for m in charges.months.order:
        days, share = charges.months.days[m], charges.months.shares[m]
        for band, rise in _rises(meter.schedule.energy[next(iter(meter.groups[m]))]):
            beyond = _excess(program, use[m], band.top_kwh(0, days, share))
            bill["energy_charge"].append((rise, beyond))
    bill["demand_charge"] = _add_demand_charges(program, charges, bought)
    return bill


def _add_demand_charges(program: Program, charges: Charges, bought: Ints) -> Terms:
    """Add variables for each month's peaks and billing demands, and return their cost terms."""
    meter, month = charges.meter, charges.meter.month[charges.buckets]
    rates, weights = meter.demand_charges, charges.months.demand_weights
    peaks: dict[tuple[int, int], Ints] = {}
    for m in charges.months.order:
        for number, covers in enumerate(meter.in_demand):
            if (steps := covers[charges.buckets] & (month == m)).any():
                peak = peaks[number, m] = program.variables(1)
                rows = program.each([(1, peak), (-1, bought[steps])], low=0)
                program.peak_rows.append((number, np.flatnonzero(steps), rows))
    cost: Terms = []
    for number, m in np.argwhere(weights).tolist():
        demand, billed = meter.schedule.demands[number], peaks.get((number, m))
        floors = [
            (share, peaks[source, earlier])
            for earlier, (share, source) in enumerate(
                zip(rates.ratchets[number, m], rates.sources[number], strict=True)
            )
            if share and (source, earlier) in peaks
        ]
        if floors or demand.minimum_kw:
            if billed is not None:
                floors.append((1, billed))
            billed = program.variables(1, demand.minimum_kw)
            for share, peak in floors:
                program.each([(1, billed), (-share, peak)], low=0)
        if billed is not None:
            terms: Terms = [(demand.bands[0].price, billed)]
            terms += [(x, _excess(program, [(1, billed)], b.top)) for b, x in _rises(demand.bands)]
            cost += times(weights[number, m], terms)
    return cost


def _add_netting(program: Program, netting: Netting, bought: Ints, sold: Ints) -> tuple[Ints, Ints]:
    """Add a variable for the grid imports that a net meter cancels against exports in each hour.

    Returns those variables and the first time step of each hour. Each variable is a sum of kW over
    the hour's steps. While exports earn no more than imports cost, the program nets all that it
    can, as a meter does. Otherwise it may net less, which only lowers its bound.
    """
    firsts = np.flatnonzero(np.diff(netting.hours, prepend=-1))
    lengths = np.diff(firsts, append=len(bought))
    netted = program.variables(len(firsts))
    for flow in (bought, sold):
        steps = [(n < lengths, np.minimum(firsts + n, len(flow) - 1)) for n in range(lengths.max())]
        program.each([(-1, netted), *((1.0 * has, flow[own]) for has, own in steps)], low=0)
    return netted, firsts


def _excess(program: Program, amount: Terms, top: float) -> Ints:
    """Add a variable that is at least max(0, `amount` - `top`) to a linear program; return it."""
    excess = program.variables(1)
    program.total([(1, excess), *times(-1, amount)], low=-top)
    return excess


def _add_net_metering(
    program: Program,
    charges: Charges,
    bought: Ints,
    sold: Ints,
    max_kw: float,
    bill: dict[str, Terms],
) -> dict[int, Terms]:
    """Add net metering's credit bank to a program, and return each month's billed kWh.

    The first tier's cost and the true-up credit are appended to `bill`.
    """
    meter, order, hours = charges.meter, charges.months.order, charges.step_hours
    max_kwh = max_kw * hours * len(bought)
    paid: dict[int, Terms] = {month: [] for month in order}
    # By month and period: the most that a kWh of credit can be worth, and its balance of kWh.
    worths: dict[tuple[int, int], float] = {}
    nets: dict[tuple[int, int], Terms] = {}
    for month, following in reversed(list(zip(order, [*order[1:], None], strict=True))):
        for period, own in meter.groups[month].items():
            steps, price = np.isin(charges.buckets, own), float(meter.buy[own[0]])
            billed, banked = program.variables(1), program.variables(1)
            nets[month, period] = [
                (hours, bought[steps]),
                (-hours, sold[steps]),
                (-1, billed),
                (1, banked),
            ]
            paid[month].append((1, billed))
            bill["energy_charge"].append((price, billed))
            if following is None:
                later = float(meter.sell[own[0]])
                bill["export_credit"].append((later, banked))
            else:
                heir = following, meter.rollover_period(period, month, following)
                later = worths[heir]
                nets[heir].append((-1, banked))
            bands = meter.schedule.energy[period]
            worths[month, period] = max(later, price + bands[-1].price - bands[0].price)
            if later > price:  # It would pay to buy now and bank the credit, which no meter allows.
                banks = program.variables(1, 0, 1, integer=True)
                program.each([(1, banked), (-max_kwh, banks)], high=0)
                program.each([(1, billed), (max_kwh, banks)], high=max_kwh)
    for net in nets.values():
        program.total(net, 0, 0)
    return paid
