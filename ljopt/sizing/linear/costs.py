"""Cost coefficients for the linear sizing program, derived from the ordinary cost accounting.

No cost has a formula here. The accounts price an empty system, and then that system with a unit of
one thing added; the difference is that thing's coefficient.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.dispatch.totals import Totals
from ljopt.economics.terms import POLLUTANTS, Economics
from ljopt.equipment.battery import Battery
from ljopt.equipment.component import Component
from ljopt.equipment.system import System
from ljopt.simulation.measure import metrics_of
from ljopt.simulation.operation import Operation

Coefficients = dict[str, Floats]
"""Linear coefficients by metric name: how much each metric rises per unit of one quantity."""

LIFE_COSTS = ("npc", "annual_cost")
"""The metrics that sum costs over the project's life, and so depend on replacements."""
_LINEAR_METRICS = (
    *LIFE_COSTS,
    *("equipment_cost", "capital_cost", "generator_kwh", "import_kwh", "unmet_kwh"),
    *("unmet_fraction", "fuel_l", *(f"{name}_kg" for name in POLLUTANTS)),
)
# So many units are priced at once, or the difference would drown in the rounding of fixed costs.
_MANY = 2.0**20
_SAMPLES = 4000
_MAX_LINES = 40


class NotLinear(Exception):
    """Raised when a study cannot be stated as a linear program. The message gives the reason."""


class UnitPrices:
    """What one more unit of a size or of a yearly total adds to each linear metric."""

    def __init__(self, system: System, economics: Economics | None, load_kwh: float) -> None:
        parts = {label: _linear_part(p).sized(0.0) for label, p in system.components().items()}
        self._empty, self._economics, self._load_kwh = system.with_parts(parts), economics, load_kwh
        self.constant = self._metrics({}, {})
        """The constant term of each linear metric: its value with no equipment or energy flows."""

    def _metrics(
        self, parts: Mapping[str, Component], totals: Mapping[str, PerDesign]
    ) -> Coefficients:
        """Linear metrics, such as NPC, of a system with only these components and yearly totals."""
        operation = Operation(
            self._empty.with_parts(parts), Totals(totals, load_kwh=self._load_kwh)
        )
        found = metrics_of(operation, self._economics, None, _LINEAR_METRICS)
        return {name: np.atleast_1d(found[name]) for name in _LINEAR_METRICS if name in found}

    def _added(
        self, parts: Mapping[str, Component], totals: Mapping[str, PerDesign]
    ) -> Coefficients:
        """How much each metric rises when the given components and yearly totals are added.

        The rise is measured from a system with no equipment and no operation.
        """
        return _difference(self._metrics(parts, totals), self.constant)

    def of_total(self, name: str) -> Coefficients:
        """What one unit of a yearly total, such as `unmet_kwh`, adds to each metric."""
        return _per_unit(self._added({}, {name: _MANY}), _MANY)

    def of_size(self, label: str, part: Component, **per_unit: float) -> Coefficients:
        """What one kW or kWh of a component adds to each metric, excluding wear.

        `per_unit` has the yearly totals, such as a source's output, that come with each unit.
        """
        totals = {name: _MANY * amount for name, amount in per_unit.items()}
        return _per_unit(self._added({label: _linear_part(part).sized(_MANY)}, totals), _MANY)

    def of_power(self, battery: Battery) -> Coefficients:
        """What one kW of a battery's power rating adds to each metric, excluding wear."""
        rated = battery.without_wear().sized(0.0).model_copy(update={"power_kw": _MANY})
        return _per_unit(self._added({"battery": rated}, {}), _MANY)

    def of_running(self, label: str, generator: Component) -> Coefficients:
        """How much each metric rises when 1 kW of generator runs for one more hour a year.

        Wear is excluded.
        """
        parts = {label: _linear_part(generator).sized(_MANY)}
        running = self._metrics(parts, {f"{label}_hours": 1024.0})
        return _per_unit(_difference(running, self._metrics(parts, {})), 1024 * _MANY)

    def wear_lines(
        self, label: str, part: Component, total: str, maximum: float
    ) -> Iterator[tuple[str, Floats]]:
        """Yield straight lines that bound a component's wear cost from below, for each cost metric.

        Each item is (name of a lifetime cost metric, lines). A line is a row (a, b). For one kW or
        kWh whose yearly `total` is a share of its `maximum`, wear adds at least `a + b * share`.
        The cost does not fall with wear, so each sample is a lower bound up to the next, and the
        lower convex hull of those steps lies under the whole curve.
        """
        shares = np.union1d(np.linspace(0, 1, _SAMPLES), np.geomspace(1e-6, 1, _SAMPLES))
        totals = {total: shares * maximum * (1 if total.endswith("_hours") else _MANY)}
        worn, unworn = (
            self._metrics({label: own.sized(_MANY)}, totals)
            for own in (_without_power(part), _linear_part(part))
        )
        for name in LIFE_COSTS:
            costs = np.broadcast_to(worn[name] - unworn[name], shares.shape)
            if (np.diff(costs) < -1e-9 * np.abs(worn[name]).max()).any():
                raise NotLinear(f"on these terms, wear can lower the {label}'s cost")
            yield name, _lines_under(shares, costs / _MANY)

    def not_linear(self, parts: Mapping[str, Component], totals: list[str]) -> set[str]:
        """Test the metrics for linearity on random designs, and return the names that fail.

        A metric must be linear in the sizes and the yearly totals. This guards against a cost that
        is not linear and has not been declared so.
        """
        count, failed = len(parts) + len(totals), set()
        amounts = np.exp(np.random.default_rng(0).uniform(-5, 15, (count, 32)))
        # One batch prices both: a design for each quantity alone, and then the random designs.
        designs = np.hstack([_MANY * np.eye(count), amounts])
        sized = {
            label: _linear_part(part).sized(size)
            for (label, part), size in zip(parts.items(), designs, strict=False)
        }
        added = self._added(sized, dict(zip(totals, designs[len(parts) :], strict=True)))
        for name, values in added.items():
            alone, together = np.split(np.broadcast_to(values, designs.shape[1]), [count])
            terms = alone[:, None] / _MANY * amounts
            scale = np.abs(self.constant[name]) + np.abs(terms).sum(axis=0)
            if (np.abs(together - terms.sum(axis=0)) > 1e-7 * scale).any():
                failed.add(name)
        return failed


def _without_power(part: Component) -> Component:
    """A battery with its price per kW removed. Any other component is returned unchanged."""
    return part.without_power() if isinstance(part, Battery) else part


def _linear_part(part: Component) -> Component:
    """A copy of a component with linear costs: no wear, and no separately priced power rating."""
    return _without_power(part).without_wear()


def _difference(first: Coefficients, second: Coefficients) -> Coefficients:
    """The first coefficients minus the second, metric by metric."""
    return {name: values - second[name] for name, values in first.items()}


def _per_unit(coefficients: Coefficients, amount: float) -> Coefficients:
    """Divide each metric's coefficient by `amount`, to give the coefficient for one unit."""
    return {name: values / amount for name, values in coefficients.items()}


def _lines_under(shares: Floats, costs: Floats) -> Floats:
    """Straight lines that lie below a rising cost curve, as rows of (intercept, slope).

    The curve is given by its `costs` at the sample points `shares`.
    """
    hull: list[tuple[float, float]] = []
    for x, y in zip(shares.tolist(), [costs[0], *costs[:-1]], strict=True):
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], (x, y)):
            hull.pop()
        hull.append((x, y))
    slopes = np.array([_slope(*pair) for pair in pairwise(hull)])
    x, y = np.array(hull[:-1]).T
    kept = np.unique(np.searchsorted(slopes, np.linspace(slopes[0], slopes[-1], _MAX_LINES)))
    return np.column_stack([y - slopes * x, slopes])[np.minimum(kept, len(slopes) - 1)]


def _slope(first: tuple[float, float], second: tuple[float, float]) -> float:
    return (second[1] - first[1]) / (second[0] - first[0])
