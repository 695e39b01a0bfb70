"""The smallest and largest design of each search region, and the periods simulated to bound it."""

from collections.abc import Iterator, Mapping, Sequence
from math import ceil

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.totals import Totals
from ljopt.equipment.system import System, kind_of
from ljopt.simulation.horizon import Horizon
from ljopt.simulation.years import Span

POWER = "battery power"
"""The label of the battery's power rating, used beside component labels in dicts of sizes."""


class Corners:
    """The smallest (`low`) and largest (`high`) design of each search region, ready to simulate.

    The regions differ only in numbers. Yearly figures have a row for each year of the project if
    its years differ, or else one row.
    """

    def __init__(self, low: Batch, high: Batch, horizon: Horizon) -> None:
        parts = high.system.components()
        # A size that follows the peak is rounded up to whole units, which may pass its limit.
        largest = {k: parts[k].at_least(parts[k].size) for k in high.system.peak_sized()}
        self.low, self.high = low, high._replace(system=high.system.with_parts(largest))
        self.horizon, self.count = horizon, high.n_designs
        self.ranges = {
            label: (self.each(smallest), self.each(ratings(self.high.system)[label]))
            for label, smallest in ratings(low.system).items()
        }
        """Each component's smallest and largest simulated size in each search region, by label.

        A battery's power rating has its own entry.
        """
        self.spans = _spans(horizon, high)
        self.n_years = horizon.life or 1
        battery, weights = high.system.battery, [span.weight for span in self.spans]
        self.is_one_run = (
            not high.dispatch.solver
            and not (battery and np.any(battery.fade_rate))
            and np.ptp(weights) <= 1e-12 * max(weights)
        )
        """Whether the periods follow one another as a single simulation, and have equal weights."""

    def varied(self) -> dict[str, tuple[Floats, Floats]]:
        """The size ranges that are wider than a single value, by component label.

        Only sizes that affect the load left uncovered by renewables are included. The battery and
        converter count, and generators and the charge controller do not.
        """
        return {
            label: (low, high)
            for label, (low, high) in self.ranges.items()
            if kind_of(label) not in ("generator", "controller") and (high > low).any()
        }

    def width(self) -> float:
        """How wide the search regions are: the mean of (max - min) / max over their size ranges.

        Only the ranges that `varied` returns are counted.
        """
        shares = [
            (high - low) / np.where(high > 0, high, np.inf) for low, high in self.varied().values()
        ]
        return float(np.mean(shares)) if shares else 0.0

    def each(self, value: PerDesign) -> Floats:
        """Broadcast a number or an array to an array with one float per search region."""
        return np.broadcast_to(np.asarray(value, float), self.count)

    def parts(self, batch: Batch) -> Iterator[Batch]:
        """Yield a copy of the batch for each simulated period, with only that period's time steps.

        Equipment is aged and loads are grown to the project year of that period.
        """
        horizon = self.horizon
        whole = horizon.folded(batch) if self.high.dispatch.solver else horizon.unfolded(batch)
        return (horizon.part(whole, span) for span in self.spans)

    def year_of(self, span: Span) -> tuple[int, float]:
        """The project year that a simulated period belongs to, and the period's weight in it.

        The year is an index from 0.
        """
        return span.age or 0, span.weight * self.n_years

    def by_year(self, totals: Sequence[PerDesign]) -> Floats:
        """Weighted sums of each period's totals, with a row per year and a column per region."""
        rows = np.zeros((self.n_years, max(np.size(total) for total in totals)))
        for span, total in zip(self.spans, totals, strict=True):
            row, weight = self.year_of(span)
            rows[row] += weight * total
        return rows

    def energies(self) -> Totals:
        """Yearly kWh of each load, and yearly kWh per installed kW of each PV or wind source."""
        system = self.high.system
        units = {label: source.sized(1.0) for label, source in system.sources().items()}
        parts = self.parts(self.high._replace(system=system.with_parts(units)))
        each = [part.energies() for part in parts]
        return Totals((name, self.by_year([own[name] for own in each])) for name in each[0])


def ratings(system: System) -> dict[str, PerDesign]:
    """Each component's size by its label, and the battery's power rating if it has one."""
    found = {label: part.size for label, part in system.components().items()}
    if system.battery and system.battery.power_kw is not None:
        found[POWER] = system.battery.power_kw
    return found


def with_ratings(batch: Batch, values: Mapping[str, PerDesign]) -> Batch:
    """A copy of a batch with the component sizes in `values`, which is keyed by component label.

    The key `POWER` sets the battery's power rating.
    """
    parts = batch.system.components()
    parts |= {label: parts[label].sized(x) for label, x in values.items() if label != POWER}
    if POWER in values:
        parts["battery"] = parts["battery"].model_copy(update={"power_kw": values[POWER]})
    return batch._replace(system=batch.system.with_parts(parts))


def copies_of(batch: Batch, changes: Sequence[Mapping[str, Floats]]) -> Batch:
    """Stack copies of a batch into one batch, applying one entry of `changes` to each copy.

    Each entry gives new sizes or battery power by label. The copies are in the order of `changes`.
    """
    count, own = batch.n_designs, ratings(batch.system)
    values = {
        label: np.concatenate([np.broadcast_to(x.get(label, own[label]), count) for x in changes])
        for label in set().union(*changes)
    }
    return with_ratings(batch.take(np.tile(np.arange(count), len(changes))), values)


def _spans(horizon: Horizon, batch: Batch) -> list[Span]:
    """The weighted periods to simulate when computing a bound, such as years or typical days.

    A trajectory ends as charged as it began, so it can be repeated. Off the grid, a short period is
    repeated, so that the full battery with which a bound begins each span counts for little.
    """
    if not batch.dispatch.solver:
        return horizon.years
    if batch.system.grid:
        return horizon.periods
    if not horizon.folding:
        return [span.filling_a_year() for span in horizon.periods]
    return [
        span._replace(weight=span.weight / ceil(span.weight), repeats=ceil(span.weight))
        for span in horizon.periods
    ]
