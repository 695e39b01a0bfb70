"""The compiled loop that runs the controller over a whole record, for a batch of designs."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Bools, Floats, Ints
from ljopt.dispatch import lanes
from ljopt.dispatch.compiled import cached, inlined
from ljopt.dispatch.lanes import WIDTH, Lanes, most, spread, where
from ljopt.dispatch.plant import Plant
from ljopt.dispatch.rules import Features, Flows, step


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
    short: Lanes
    outage: Lanes
    longest_outage: Lanes
    peak_unmet: Lanes
    peak_dumped: Lanes
    peak_generator: Lanes
    peak_inverter: Lanes
    peak_rectifier: Lanes
    stored: Lanes


@inlined
def _count(tally: Tally, flows: Flows, two_buses: bool, peaks: bool) -> Tally:
    short = flows.unmet_kw > 0.0
    outage = where(short, tally.outage + 1.0, 0.0)
    return Tally(
        tally.generator + flows.generator_kw,
        where(flows.generator_kw > 0.0, tally.running + 1.0, tally.running),
        tally.charge + flows.charge_kw,
        tally.discharge + flows.discharge_kw,
        tally.inverter + flows.inverter_kw if two_buses else tally.inverter,
        tally.rectifier + flows.rectifier_kw if two_buses else tally.rectifier,
        tally.dumped + flows.dumped_kw,
        tally.unmet + flows.unmet_kw,
        where(short, tally.short + 1.0, tally.short),
        outage,
        most(tally.longest_outage, outage),
        most(tally.peak_unmet, flows.unmet_kw),
        most(tally.peak_dumped, flows.dumped_kw),
        most(tally.peak_generator, flows.generator_kw) if peaks else tally.peak_generator,
        most(tally.peak_inverter, flows.inverter_kw) if peaks else tally.peak_inverter,
        most(tally.peak_rectifier, flows.rectifier_kw) if peaks else tally.peak_rectifier,
        flows.stored_kwh,
    )


_load_plant, _load_flows = lanes.loader(Plant), lanes.loader(Flows)
_load_tally = lanes.loader(Tally)
_BLANK = np.zeros((max(len(Flows._fields), len(Tally._fields)), WIDTH))


@cache
def kernel(has: Features, n_sources: int, shared_yields: bool, peaks: bool) -> Callable[..., None]:
    """The loop for one set of options, compiled on first use."""
    two_buses, cycle_charging, min_load, voltage = has

    @cached
    def run(
        load_kw: Floats,
        yields: Floats,
        on_dc_bus: Bools,
        yield_starts: Ints,
        source_kw: Floats,
        plants: Floats,
        tallies: Floats,
        trace: Floats,
    ) -> None:
        """Fill `tallies`, and if `trace` has rows, fill it with the first design's flows.

        `yields` holds series of output per kW end to end. The arrays from `yield_starts` to
        `tallies` have the shape (blocks of designs, sources or fields, WIDTH).
        """
        for block in range(len(plants)):
            plant, starts, sizes = _load_plant(plants[block]), yield_starts[block], source_kw[block]
            flows, tally = _load_flows(_BLANK), _load_tally(_BLANK)
            stored = plant.initial_kwh
            # Designs share the lanes; steps cannot, as each needs the last one's charge.
            for t in range(len(load_kw)):
                net_ac, dc = spread(load_kw[t]), spread(0.0)
                for source in range(n_sources):
                    if shared_yields:
                        per_kw = spread(yields[np.uint64(starts[source, 0] + t)])
                    else:
                        per_kw = lanes.gather(yields, starts, source, t)
                    if two_buses and on_dc_bus[source]:
                        dc = dc + per_kw * lanes.load(sizes, source)
                    else:
                        net_ac = net_ac - per_kw * lanes.load(sizes, source)
                features = Features(two_buses, cycle_charging, min_load, voltage)
                flows = step(plant, stored, flows.keep_charging, net_ac, dc, features)
                stored = flows.stored_kwh
                tally = _count(tally, flows, two_buses, peaks)
                if len(trace):
                    for column, flow in enumerate(flows):
                        trace[t, column] = lanes.first_lane(flow)
            for row, total in enumerate(tally):
                lanes.store(tallies[block], row, total)

    return run
