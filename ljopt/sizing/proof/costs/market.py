"""Sets up one design's dispatch as an economic dispatch problem, to bound its cost by duality.

Generators, the grid and unmet load each offer power in each step of a *span*, which is a stretch of
the record such as one year (docs/proof-argument.md, step 4).
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.plant import grid_limits_kw, plant_of
from ljopt.sizing.findings.money_tables import one
from ljopt.sizing.proof.costs import tariff
from ljopt.sizing.proof.costs.prices import Prices
from ljopt.sizing.proof.operation.any_dispatch import beyond_grid_kw
from ljopt.sizing.proof.operation.relaxed import plain_battery
from ljopt.sizing.proof.operation.steps import ConverterLimits, DispatchMarket, Storage

_EITHER, _IMPORTING, _EXPORTING = range(3)
# A markup on unmet load is refunded on all that may go unmet, and so can lower the bound by this
# share of the running cost. With no battery to take its surplus, a generator needs the higher one.
_STAKE_WITH_STORAGE, _STAKE_WITHOUT = 3e-4, 0.02
_MAX_MARKUP = 1000


class Offer(NamedTuple):
    """Power that a generator, the grid or unmet load offers in each step, at a price per kWh."""

    size_kw: PerDesign
    """Maximum power that the offer supplies, in kW. It is negative for a buyer, such as exports."""
    price: PerDesign
    needs_running: bool = False
    """Whether the offer is open only in steps in which the generator runs."""
    meter: int = _EITHER
    """The grid state in which this supply offer is available: importing, exporting or either."""


class SpanMarket(NamedTuple):
    """One period's economic dispatch problems, used to bound running costs in a search region.

    There is one problem for the region's largest design, and one for a mid-sized design.
    """

    top: DispatchMarket
    """The dispatch problem of the search region's largest design, whose cost is to be bounded."""
    inner: DispatchMarket
    """A mid-sized design's dispatch problem, used only to estimate the value of stored energy."""
    fixed: float
    """The part of the period's cost that dispatch cannot change, such as fixed tariff charges."""


def runs_whole_steps(batch: Batch) -> bool:
    """Whether the system has exactly one generator, and it never runs for part of a time step."""
    return len(batch.system.generator or ()) == 1 and batch.dispatch.strategy != "run_until_full"


def markets(
    top: Batch,
    inner: Batch,
    prices: Prices,
    smallest_kw: Mapping[str, float],
    unmet_share: float,
    starts_full: bool,
    peak_weights: Floats | None,
) -> Iterator[SpanMarket]:
    """Yield relaxed dispatch problems whose optimal costs are lower bounds on one period's cost.

    There is one problem for each linear lower bound on the grid bill.

    Unmet load alone may be overpriced. If only an `unmet_share` of the deficit may go unmet, it
    costs more here than any supply, so that it cannot stand in for a generator that runs for part
    of a step. Demand charges fall on the steps by `peak_weights`, or else by a guess.
    """
    at_top, inside = (
        _steps_without_offers(top, starts_full),
        _steps_without_offers(inner, starts_full),
    )
    offers, running_cost, start_cost = _generator_offers(top, prices, smallest_kw)
    highest_price = max((offer.price for offer in offers), default=0.0)
    highest_price += running_cost / (sum(offer.size_kw for offer in offers) or np.inf)
    storage, link = at_top.storage, at_top.link
    round_trip = storage.charge_efficiency * storage.discharge_efficiency
    round_trip *= link.inverter_efficiency * link.rectifier_efficiency
    can_store_a_step = storage.usable >= sum(offer.size_kw for offer in offers)
    stake = _STAKE_WITH_STORAGE if can_store_a_step else _STAKE_WITHOUT
    markup = max(1 / round_trip, 1 + min(stake / max(unmet_share, 1e-12), _MAX_MARKUP))
    on_one_bus = 0 if link.is_there else top.other_loads_kw.get("dc_load", 0)
    unmet_kw = np.minimum(top.load_kw + on_one_bus, beyond_grid_kw(top))
    if "sheddable_load" in top.other_loads_kw:
        offers.append(Offer(top.other_loads_kw["sheddable_load"], prices.shed))

    for fixed, trade, energy_price in _grid_offers(top, at_top, inside, prices, peak_weights):
        unmet_price = prices.unmet
        if unmet_share < 1 and (unmet_kw.any() or at_top.dc_load_kw.any()):
            unmet_price = max(unmet_price, markup * max(highest_price, energy_price))
        own = [*offers, *trade, Offer(unmet_kw, unmet_price)]
        sizes, costs = np.empty((2, len(unmet_kw), len(own)))
        for column, offer in enumerate(own):
            sizes[:, column], costs[:, column] = offer.size_kw, offer.price
        # Where exports earn more than imports cost, it matters that both cannot flow at once.
        is_inverted = trade and np.any((trade[1].price > trade[0].price) & (trade[1].size_kw < 0))
        modes = [
            (running, meter)
            for running in ((False, True) if any(x.needs_running for x in own) else (False,))
            for meter in ((_IMPORTING, _EXPORTING) if is_inverted else (_EITHER,))
        ]
        allowed = [
            [
                (running or not x.needs_running) and {x.meter, meter} != {_IMPORTING, _EXPORTING}
                for x in own
            ]
            for running, meter in modes
        ]
        shared = {
            "offer_kw": sizes,
            "offer_price": costs,
            "allowed": np.array(allowed),
            "is_running": np.array([running for running, _ in modes]),
            "running_cost": running_cost,
            "start_cost": start_cost,
            "unmet_price": float(unmet_price),
            "top_price": 2 * max(costs.max(), highest_price) / round_trip,
        }
        yield SpanMarket(at_top._replace(**shared), inside._replace(**shared), fixed)


def _steps_without_offers(part: Batch, starts_full: bool) -> DispatchMarket:
    """Start building one design's dispatch problem, from its net loads, battery and converter.

    The offers of supply, such as generators and the grid, are left for the caller to add.
    """
    system, hours, loads = part.system, part.step_hours, part.other_loads_kw
    dc_load_kw = loads.get("dc_load", np.zeros(len(part.load_kw)))
    net_kw = {"ac": part.load_kw + loads.get("sheddable_load", 0), "dc": dc_load_kw}
    for label, output_kw in part.outputs_kw(0).items():
        bus = system.sources()[label].bus
        net_kw[bus] = net_kw[bus] - np.maximum(output_kw, 0)
    storage, link = (
        Storage(0.0, 0.0, 0.0, 0.0, 1.0, 1.0),
        ConverterLimits(False, 0.0, 0.0, 1.0, 1.0),
    )
    if system.battery:
        battery = plain_battery(system.battery, hours)
        first_soc = battery.max_soc if starts_full else battery.start_soc
        storage = Storage(
            *_numbers(
                (battery.max_soc - battery.min_soc) * battery.size / hours,
                (first_soc - battery.min_soc) * battery.size / hours,
                *battery.power_limits_kw(hours),
                battery.charge_efficiency,
                battery.discharge_efficiency,
            )
        )
    if system.converter:
        plant = plant_of(system, hours)
        efficiencies = plant.inverter_efficiency, plant.rectifier_efficiency
        link = ConverterLimits(
            True, *_numbers(plant.inverter_kw, plant.rectifier_kw, *efficiencies)
        )
    else:
        net_kw = {"ac": net_kw["ac"] + net_kw["dc"], "dc": 0 * dc_load_kw}
    none, no_modes = np.zeros((0, 0)), np.zeros((0, 0), bool)
    return DispatchMarket(
        net_kw["ac"] + 0.0, net_kw["dc"] + 0.0, dc_load_kw * link.is_there,
        none, none, no_modes, np.zeros(0, bool), 0.0, 0.0, 0.0, 0.0, storage, link,
    )  # fmt: skip


def _numbers(*values: PerDesign) -> list[float]:
    """A single design's values, each converted from an array to a float."""
    return list(map(one, values))


def _generator_offers(
    part: Batch, prices: Prices, smallest_kw: Mapping[str, float]
) -> tuple[list[Offer], float, float]:
    """Model the generators as supply offers (kW at a price) for the economic dispatch problem.

    Returns the offers, the cost of running for a time step, and the cost of a start.
    """
    offers = []
    for label, generator in part.system.generators().items():
        own, smallest = prices.generators[label], smallest_kw[label]
        largest, min_load = _numbers(generator.size, generator.min_load_fraction)
        if not largest:
            continue
        if runs_whole_steps(part):
            # A generator is at least as large as its output, and at least `smallest`.
            offers = [
                Offer(min_load * smallest, 0.0, True),
                Offer((1 - min_load) * smallest, own.kwh, True),
                Offer(largest - smallest, own.kwh + own.rated_kw_hour, True),
            ]
            running_cost = own.hour + (own.rated_kw_hour + own.kwh * min_load) * smallest
            return [x for x in offers if x.size_kw], running_cost, own.start / part.step_hours
        offers.append(Offer(largest, float(own.at_full_load(np.array(largest)))))
    return offers, 0.0, 0.0


def _grid_offers(
    part: Batch,
    at_top: DispatchMarket,
    inside: DispatchMarket,
    prices: Prices,
    peak_weights: Floats | None,
) -> Iterator[tuple[float, list[Offer], float]]:
    """Model grid imports and exports as priced offers of power, for the economic dispatch problem.

    One item is yielded for each linear lower bound on the bill. Each item is (fixed cost, offers,
    highest import price per kWh).
    """
    if not part.system.grid:
        yield 0.0, [], 0.0
        return
    series, hours, link = part.grid_series, part.step_hours, inside.link
    import_kw, export_kw = _numbers(*grid_limits_kw(part.system))
    inverted_kw = -inside.net_dc_kw * link.inverter_efficiency
    net_kw = inside.net_ac_kw - np.minimum(inverted_kw, link.inverter_kw)
    if peak_weights is None or peak_weights.shape[1] != len(part.load_kw):
        out = inside.storage.discharge_efficiency * link.inverter_efficiency
        max_kw = min(inside.storage.max_discharge_kw, link.inverter_kw if link.is_there else np.inf)
        peak_weights = tariff.hardest_steps(part, net_kw, inside.storage.usable * out, max_kw)
    on_minimums, on_peaks = tariff.demand_floor(part, peak_weights, net_kw)
    for floor in tariff.floors(part, tariff.BillWeights(prices.charges, prices.credit)):
        buy = floor.buy + prices.imported
        limit_kw = import_kw * series["up"]
        paid = 0.0
        if buy.min() < 0:  # That is paid on all that could be imported, which then costs nothing.
            paid = np.minimum(buy, 0) @ np.minimum(limit_kw, _max_drawn_kw(part, at_top)) * hours
        offers = [
            Offer(
                limit_kw, np.maximum(buy, 0) + prices.charges * on_peaks / hours, False, _IMPORTING
            ),
            Offer(-export_kw * series["may_export"], np.maximum(floor.sell, 0), False, _EXPORTING),
        ]
        yield floor.fixed + prices.charges * on_minimums + paid, offers, float(buy.max())


def _max_drawn_kw(part: Batch, steps: DispatchMarket) -> Floats:
    """Maximum power in kW that the loads and the battery can take from the AC bus in each step."""
    loads_kw = part.load_kw + sum(part.other_loads_kw.values())
    loads_kw = loads_kw + sum(np.maximum(-kw, 0) for kw in part.outputs_kw(0).values())
    pump_kw = part.tank.peak_kw if part.tank else 0.0
    return np.asarray(
        (loads_kw + pump_kw + steps.storage.max_charge_kw) / steps.link.rectifier_efficiency
    )
