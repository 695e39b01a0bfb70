"""A batch of designs to simulate together, with the load, yield and grid series they share."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from ljopt.arrays import Floats, Ints, PerDesign
from ljopt.dispatch.neighbours import Neighbours
from ljopt.dispatch.outages.resilience import Resilience
from ljopt.dispatch.settings import Dispatch
from ljopt.dispatch.totals import OPTIONAL_TOTALS, Totals
from ljopt.economics.terms import Levelling, Penalties
from ljopt.equipment.system import System
from ljopt.schema import Section
from ljopt.site.load import DeferrableLoad

_NESTED = (np.ndarray, tuple, Section)


class Batch(NamedTuple):
    """Designs to simulate together, with their dispatch settings and input time series.

    A value in `system` or `dispatch` is one number for all designs, or an array with one for each.
    """

    n_designs: int
    system: System
    dispatch: Dispatch
    step_hours: float
    load_kw: Floats
    """Essential AC load in kW in each step."""
    yields: Floats
    """Output of PV or wind per kW installed, with a row per series and a column per step."""
    yield_rows: Ints
    """Index of the row of `yields` that holds each PV or wind source's output per kW.

    The axes are source and design. There is a single column if all designs use the same rows.
    """
    other_loads_kw: Mapping[str, Floats] = {}
    """DC, sheddable and deferrable loads in kW in each step, by their keys under `site`."""
    grid_series: Mapping[str, Floats] = {}
    """The grid's prices and availability in each step, by name, from `grid_series_of`."""
    tank: DeferrableLoad | None = None
    penalties: Penalties | None = None
    levelling: Levelling = Levelling()
    """Factors that convert stated fuel and grid prices to levelised prices over the project life.

    The `least_cost` controller uses them, as one simulated year stands for many.
    """
    prorated: bool = False
    """Whether monthly tariff charges are prorated by the day.

    They are when the batch's time steps stand for only a part of a year.
    """
    neighbours: Neighbours | None = None
    """Designs solved earlier in a sizing search, which give inner searches a warm start."""
    resilience: Resilience | None = None
    """Settings of the grid outage to test each design against, or None for no outage test."""
    skipped_totals: frozenset[str] = frozenset()
    """Names of the totals that a controller's simulation does not work out, and gives as NaN."""

    def needing(self, names: Collection[str]) -> "Batch":
        """A copy of the batch that computes only those optional totals listed in `names`.

        Skipping the other totals makes the simulation faster.
        """
        return self._replace(skipped_totals=frozenset(OPTIONAL_TOTALS).difference(names))

    def steps(self, rows: slice | Ints) -> "Batch":
        """A copy of the batch with its time series cut down to the steps in `rows`."""
        return self._replace(
            load_kw=self.load_kw[rows],
            yields=np.ascontiguousarray(self.yields[:, rows]),
            other_loads_kw={name: kw[rows] for name, kw in self.other_loads_kw.items()},
            grid_series={name: series[rows] for name, series in self.grid_series.items()},
        )

    def take(self, designs: Ints) -> "Batch":
        """A batch of the designs at the given positions. A position may be repeated."""
        return self._replace(
            n_designs=len(designs),
            system=_taken(self.system, designs),
            dispatch=_taken(self.dispatch, designs),
            yield_rows=_taken(self.yield_rows, designs),
        )

    def sizes(self) -> Floats:
        """Each component's size, then the battery's discharge limit, with a row per design."""
        sizes = [part.size for part in self.system.components().values()]
        if battery := self.system.battery:
            sizes.append(battery.power_limits_kw(self.step_hours)[1])
        return np.array([np.broadcast_to(size, self.n_designs) for size in sizes], float).T

    def import_penalty(self) -> PerDesign:
        """Emission penalty per kWh imported from the grid, in money."""
        if not (self.penalties and self.system.grid):
            return 0.0
        return self.penalties.cost(self.system.grid.emissions_kg(1.0))

    def outputs_kw(self, design: int) -> dict[str, Floats]:
        """Output in kW of each PV or wind source in each step, for one design of the batch."""
        rows = np.broadcast_to(self.yield_rows, (len(self.yield_rows), self.n_designs))[:, design]
        return {
            label: self.yields[row] * np.broadcast_to(source.size, self.n_designs)[design]
            for (label, source), row in zip(self.system.sources().items(), rows, strict=True)
        }

    def energies(self) -> Totals:
        """Total energy in kWh of each load and source, which does not depend on dispatch."""
        hours = self.step_hours
        totals = Totals(
            {f"{name}_kwh": kw.sum() * hours for name, kw in self.other_loads_kw.items()}
        )
        totals["load_kwh"] = self.load_kw.sum() * hours + sum(totals.values())
        per_kw = (self.yields.sum(axis=1) * hours)[self.yield_rows]
        for (label, source), kwh in zip(self.system.sources().items(), per_kw, strict=True):
            totals[f"{label}_kwh"] = source.size * kwh
        return totals


def _taken(node: Any, designs: Ints) -> Any:
    """A copy of a config section or value that keeps only the designs at indices `designs`.

    Only arrays that hold a value for each design are affected.
    """
    if isinstance(node, np.ndarray):
        return node[..., designs] if node.ndim and node.shape[-1] > 1 else node
    if isinstance(node, tuple) and node and isinstance(node[0], Section):
        return tuple(_taken(entry, designs) for entry in node)
    if not isinstance(node, Section):
        return node
    nested = (pair for pair in vars(node).items() if isinstance(pair[1], _NESTED))
    taken = ((name, value, _taken(value, designs)) for name, value in nested)
    update = {name: new for name, old, new in taken if new is not old}
    return node.model_copy(update=update) if update else node
