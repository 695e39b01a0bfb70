"""The compiled loop that runs the controller over a whole record, for a batch of designs."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Bools, Floats, Ints
from ljopt.dispatch import fleet, lanes
from ljopt.dispatch.compiled import cached, inlined
from ljopt.dispatch.lanes import WIDTH, Lanes, most, spread, where
from ljopt.dispatch.plant import Extras, Plant
from ljopt.dispatch.rules import Demand, Features, Flows, State, step


class Series(NamedTuple):
    """A value for each step. One that the features do not call for is never read."""

    load: Floats
    dc_load: Floats
    sheddable_load: Floats
    deferrable_load: Floats
    up: Floats
    price: Floats
    top_price: Floats
    may_charge: Floats
    bucket: Floats


class Blocks(NamedTuple):
    """Each has the shape (blocks of designs, rows, WIDTH). The last four are written to."""

    yield_starts: Ints
    source_kw: Floats
    source_reserve_kw: Floats
    plants: Floats
    extras: Floats
    sets: Floats
    states: Floats
    tallies: Floats
    fleet_tallies: Floats
    readings: Floats


class Tally(NamedTuple):
    """Sums over steps (kW, or a count of steps) and extremes, as the loop keeps them."""

    generator: Lanes
    running: Lanes
    charge: Lanes
    discharge: Lanes
    inverter: Lanes
    rectifier: Lanes
    dumped: Lanes
    unmet: Lanes
    shed: Lanes
    shortage: Lanes
    short: Lanes
    longest_outage: Lanes
    peak_unmet: Lanes
    peak_dumped: Lanes
    peak_generator: Lanes
    peak_inverter: Lanes
    peak_rectifier: Lanes


@inlined
def _count(tally: Tally, flows: Flows, state: State, has: Features, peaks: bool) -> Tally:
    return Tally(
        tally.generator + flows.generator_kw,
        tally.running + flows.running,
        tally.charge + flows.charge_kw,
        tally.discharge + flows.discharge_kw,
        tally.inverter + flows.inverter_kw if has.two_buses else tally.inverter,
        tally.rectifier + flows.rectifier_kw if has.two_buses else tally.rectifier,
        tally.dumped + flows.dumped_kw,
        tally.unmet + flows.unmet_kw,
        tally.shed + flows.shed_kw if has.sheddable else tally.shed,
        tally.shortage + flows.shortage_kw if has.reserve else tally.shortage,
        where(flows.unmet_kw > 0.0, tally.short + 1.0, tally.short),
        most(tally.longest_outage, state.outage_steps),
        most(tally.peak_unmet, flows.unmet_kw),
        most(tally.peak_dumped, flows.dumped_kw),
        most(tally.peak_generator, flows.generator_kw) if peaks else tally.peak_generator,
        most(tally.peak_inverter, flows.inverter_kw) if peaks else tally.peak_inverter,
        most(tally.peak_rectifier, flows.rectifier_kw) if peaks else tally.peak_rectifier,
    )


@inlined
def _meter(readings: Floats, row: int, flows: Flows) -> None:
    lanes.store(readings, row, lanes.load(readings, row) + flows.import_kw)
    lanes.store(readings, row + 1, lanes.load(readings, row + 1) + flows.export_kw)
    lanes.store(readings, row + 2, most(lanes.load(readings, row + 2), flows.import_kw))


_load_plant, _load_extras = lanes.loader(Plant), lanes.loader(Extras)
_load_state, _load_tally = lanes.loader(State), lanes.loader(Tally)
BLANK_EXTRAS = np.repeat(np.array(Extras())[:, None], WIDTH, axis=1)


@cache
def kernel(has: Features, n_sources: int, shared_yields: bool, peaks: bool) -> Callable[..., None]:
    """The loop for one set of options, compiled on first use."""

    @cached
    def run(
        series: Series, yields: Floats, on_dc_bus: Bools, blocks: Blocks, trace: Floats
    ) -> None:
        """If `trace` has rows, it is filled with the first design's flows.

        `yields` holds series of output per kW end to end.
        """
        lanes.align_stack()
        for b in range(len(blocks.plants)):
            plant, state = _load_plant(blocks.plants[b]), _load_state(blocks.states[b])
            extras, tally = _load_extras(blocks.extras[b]), _load_tally(blocks.tallies[b])
            starts, sizes = blocks.yield_starts[b], blocks.source_kw[b]
            reserves, sets = blocks.source_reserve_kw[b], blocks.sets[b]
            fleet_tallies, readings = blocks.fleet_tallies[b], blocks.readings[b]
            # Designs share the lanes; steps cannot, as each needs the last one's charge.
            for t in range(len(series.load)):
                load, dc_load = series.load[t], series.dc_load[t] if has.dc_load else 0.0
                net_ac = spread(load if has.two_buses else load + dc_load)
                dc = spread(0.0 - dc_load if has.two_buses else 0.0)
                reserve = extras.reserve_kw + extras.reserve_per_load * (load + dc_load)
                for source in range(n_sources):
                    if shared_yields:
                        per_kw = spread(yields[np.uint64(starts[source, 0] + t)])
                    else:
                        per_kw = lanes.gather(yields, starts, source, t)
                    if has.two_buses and on_dc_bus[source]:
                        dc = dc + per_kw * lanes.load(sizes, source)
                    else:
                        net_ac = net_ac - per_kw * lanes.load(sizes, source)
                    if has.reserve:
                        reserve = reserve + most(per_kw, 0.0) * lanes.load(reserves, source)
                others = series.sheddable_load[t], series.deferrable_load[t]
                grid = series.up[t], series.price[t], series.top_price[t], series.may_charge[t]
                demand = Demand(net_ac, dc, reserve, *(others + grid))
                flows, state = step(plant, extras, sets, state, demand, has)
                tally = _count(tally, flows, state, has, peaks)
                if has.fleet:
                    fleet.count(fleet_tallies, flows.committed, flows.running, flows.loading)
                if has.grid:
                    _meter(readings, 3 * int(series.bucket[t]), flows)
                if len(trace):
                    lanes.store_first_lanes(trace, t, flows)
            lanes.store_record(blocks.tallies[b], tally)
            lanes.store_record(blocks.states[b], state)

    return run
