"""Lower bounds on running costs in a search region, from shadow prices on energy (weak duality).

The bounds hold for every dispatch. Unlike the greedy passes, they allow for a grid's prices, and
for a generator's cost of each start and of each whole step in which it runs
(docs/proof-argument.md, step 4).
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.dispatch.batch import Batch
from ljopt.sizing.proof.corners import POWER, Corners, with_ratings
from ljopt.sizing.proof.costs.market import SpanMarket, markets, runs_whole_steps
from ljopt.sizing.proof.costs.prices import Prices
from ljopt.sizing.proof.costs.running import Floor
from ljopt.sizing.proof.operation.certificate import Certificate, certificate
from ljopt.sizing.proof.operation.water_values import water_values


def may_tighten(corners: Corners, prices: Prices) -> bool:
    """Whether shadow prices could bound running costs more tightly than greedy simulations do."""
    has_fixed_costs = any(x.any() for own in prices.generators.values() for x in own[1:])
    return prices.is_billed or (has_fixed_costs and runs_whole_steps(corners.high))


def shadow_floors(
    corners: Corners,
    prices: Prices,
    smallest_kw: Mapping[str, Floats],
    unmet_share: Floats,
    peak_weights: Floats | None,
) -> list[Floor]:
    """Lower bounds on running costs in each search region, by Lagrangian duality on energy prices.

    The bounds use a shadow price for energy in each time step.

    Each generator is no smaller than `smallest_kw`, by its label. `unmet_share` is the maximum load
    that may go unmet in each region, as a share of its minimum deficit.
    """
    count, shape = corners.count, (corners.n_years, corners.count)
    floors: dict[int, Floor] = defaultdict(
        lambda: Floor(np.zeros(count), np.full(shape, np.inf), defaultdict(lambda: np.zeros(count)))
    )
    for box in range(count):
        top = corners.high.take(np.array([box]))
        sizes_kw = {label: float(kw[box]) for label, kw in smallest_kw.items()}
        middle = {
            label: (low[box] + high[box]) / 2
            for label, (low, high) in corners.ranges.items()
            if label not in sizes_kw
        }
        parts = zip(corners.parts(top), corners.parts(with_ratings(top, middle)), strict=True)
        for index, (span, (part, inner)) in enumerate(zip(corners.spans, parts, strict=True)):
            year, weight = corners.year_of(span)
            own, starts_full = prices.of_one(year, box), bool(index or top.dispatch.solver)
            each = markets(
                part, inner, own, sizes_kw, float(unmet_share[box]), starts_full, peak_weights
            )
            for number, market in enumerate(each):
                floor, found = floors[number], _dual_bound(market)
                floor.at_top[box] += weight * (found.cost * part.step_hours + market.fixed)
                per_unmet = own.unmet - market.top.unmet_price
                floor.per_unmet[year, box] = min(floor.per_unmet[year, box], per_unmet)
                for label, rent in _rents(part, market, found):
                    floor.rents[label][box] += weight * part.step_hours * rent
    return list(floors.values())


def _dual_bound(market: SpanMarket) -> Certificate:
    """Lower bound on the dispatch cost of a search region's largest design, by Lagrangian duality.

    Stored energy is valued as for the region's middle design.
    """
    if not market.top.storage.usable:
        return certificate(market.top, np.zeros(len(market.top.net_ac_kw)))
    return certificate(market.top, water_values(market.inner))


def _rents(part: Batch, market: SpanMarket, found: Certificate) -> Iterator[tuple[str, PerDesign]]:
    """Yield each component's label and the profit that it earns at the shadow prices of energy.

    Each profit is for the component's whole size. A label may appear more than once.
    """
    system, storage = part.system, market.top.storage
    for label, output_kw in part.outputs_kw(0).items():
        is_dc = system.converter and system.sources()[label].bus == "dc"
        yield label, (found.dc_prices if is_dc else found.ac_prices) @ np.maximum(output_kw, 0)
    if battery := system.battery:
        yield "battery", found.capacity_rent
        # A limit is the lesser of two, so it is no more than the one that binds at the high corner.
        rating_kw = np.inf if battery.power_kw is None else np.min(battery.power_kw) * (1 - 1e-12)
        yield (POWER if storage.max_charge_kw >= rating_kw else "battery"), found.charge_rent
        yield (POWER if storage.max_discharge_kw >= rating_kw else "battery"), found.discharge_rent
    if system.converter:
        yield "converter", found.inverter_rent
        yield ("rectifier" if system.rectifier else "converter"), found.rectifier_rent
