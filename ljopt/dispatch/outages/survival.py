"""Counting the grid outages that designs survive, with one trial outage from each time step."""

from collections.abc import Iterator

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.dispatch import fleet
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.lanes import in_blocks, in_rows, width_for
from ljopt.dispatch.outages.island import (
    Fuel,
    Island,
    Sources,
    count_survivals,
    fill_net_loads,
    step_through_outages,
)
from ljopt.dispatch.plant import Extras, Plant, plant_of
from ljopt.dispatch.records import Features
from ljopt.dispatch.simulate import extras_of, features_of

_NO_FEATURES = Features._make([False] * len(Features._fields))


def steps_survived(batch: Batch, charges: Floats, length: int) -> Floats:
    """Number of steps survived in each outage, up to `length`, by starting step and design.

    `charges` is the battery's state as each outage begins, as `simulate` keeps it. The batch's
    series run on for `length - 1` steps past the last of those.
    """
    has, width = _island_features(batch), width_for(batch.n_designs)
    n_generators = len(batch.system.generator or ())
    survived = np.empty((len(charges), len(batch.load_kw) - length + 1, width))
    for island, own in zip(_islands(batch, charges, has), survived, strict=True):
        step_through_outages(island, length, own, has=has, n_generators=n_generators, width=width)
    return in_rows(survived, batch.n_designs)


def outages_survived(batch: Batch, charges: Floats, length: int) -> Floats:
    """Number of outages of `length` steps that each design survives.

    The arguments are those of `steps_survived`.
    """
    has = _island_features(batch)
    if has.voltage or has.kinetic or has.leak or _fuel_l(batch) < np.inf:
        return np.asarray((steps_survived(batch, charges, length) == length).sum(axis=0), float)
    width, n_generators = width_for(batch.n_designs), len(batch.system.generator or ())
    counts, arrivals = np.empty((len(charges), 1, width)), np.empty((length, width))
    for island, count in zip(_islands(batch, charges, has), counts, strict=True):
        count_survivals(island, length, arrivals, count, n_generators=n_generators, width=width)
    return in_rows(counts, batch.n_designs).ravel()


def _island_features(batch: Batch) -> Features:
    """The `Features` flags with which to compile the outage simulation for a batch.

    Only the battery's flags are kept, so that fewer versions of the loop are compiled.
    """
    own = features_of(batch)
    return _NO_FEATURES._replace(voltage=own.voltage, kinetic=own.kinetic, leak=own.leak)


def _fuel_l(batch: Batch) -> float:
    """Litres of fuel in store as an outage begins, or infinity if fuel sets no limit."""
    assert batch.resilience
    if not batch.system.generator or batch.resilience.fuel_l is None:
        return np.inf
    return batch.resilience.fuel_l


def _islands(batch: Batch, charges: Floats, has: Features) -> Iterator[Island]:
    """Yield the outage simulation's inputs for each group of designs that is simulated together.

    All the groups reuse one buffer of net loads.
    """
    assert batch.resilience
    system, count, share = batch.system, batch.n_designs, batch.resilience.critical_load_fraction
    ac_kw = share * batch.load_kw
    dc_kw = share * batch.other_loads_kw.get("dc_load", np.zeros(len(ac_kw)))
    plant, generators = plant_of(system, batch.step_hours), system.generator or ()
    litres = [(generator.fuel_l(1, 0), generator.fuel_l(0, 1)) for generator in generators]
    saves_fuel = _fuel_l(batch) < np.inf and _generators_suffice(batch, plant, ac_kw, dc_kw)
    of_islands = (
        plant,
        Extras(**extras_of(batch, plant, has)),
        list(fleet.combinations(generators, litres)),
        Fuel(_fuel_l(batch) / batch.step_hours, saves_fuel),
    )
    sources = system.sources().values()
    starts = in_blocks(batch.yield_rows * len(ac_kw), count).astype(np.int64)
    sizes = in_blocks([source.size for source in sources], count)
    on_dc_bus, width = tuple(source.bus == "dc" for source in sources), width_for(count)
    tables, net_loads = [in_blocks(x, count) for x in of_islands], np.empty((2, len(ac_kw), width))
    for block, own in enumerate(charges):
        island = Island._make((*(table[block] for table in tables), own, *net_loads))
        own_sources = Sources(batch.yields.ravel(), starts[block], sizes[block])
        fill_net_loads(island, own_sources, ac_kw, dc_kw, on_dc_bus=on_dc_bus, width=width)
        yield island


def _generators_suffice(batch: Batch, plant: Plant, ac_kw: Floats, dc_kw: Floats) -> PerDesign:
    """Whether each design's generators alone can carry the highest critical loads."""
    rating_kw = sum(generator.size for generator in batch.system.generator or ())
    needed_kw = ac_kw.max() + dc_kw.max() * plant.ac_per_rectifier_kw
    return (rating_kw >= needed_kw) & (plant.rectifier_kw >= dc_kw.max())
