"""A metric that is linear in a year's totals, with the unit prices that the accounts give them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.dispatch.totals import Totals
from ljopt.economics.terms import POLLUTANTS, Economics
from ljopt.equipment.component import Component
from ljopt.equipment.system import System, kind_of
from ljopt.simulation.accounts import BaselineCosts
from ljopt.simulation.measure import metrics_of
from ljopt.simulation.metrics import METRICS
from ljopt.simulation.operation import Operation

LINEAR_METRICS = (
    *("npc", "annual_cost", "running_cost", "npv", "equal_capital_line_cost"),
    *("equipment_cost", "capital_cost", "net_capital_cost", "equal_capital_line_km"),
    *("bill", "import_kwh", "fuel_l", "generator_kwh", "generator_hours", "generator_starts"),
    *(f"{name}_kg" for name in POLLUTANTS),
)
"""The metrics that are a sum of what the components cost and of the totals at their prices."""
# So many units are priced at once, or the difference would drown in the rounding of fixed costs.
MANY = 2.0**24


class Account(NamedTuple):
    """One of the linear metrics, as a quantity to minimise: `npv` is negated."""

    name: str
    economics: Economics | None
    baseline: BaselineCosts | None = None

    @property
    def is_of_a_life(self) -> bool:
        return METRICS[self.name].is_of_a_life

    def of(self, operation: Operation) -> PerDesign:
        """The metric's value for an operation, by the same accounts as any design's."""
        name = "npc" if self.name == "npv" and not self.baseline else self.name
        value = metrics_of(operation, self.economics, self.baseline, [name]).get(name, 0.0)
        return -value if name == "npv" else value

    def of_years(self, system: System, yearly: Mapping[str, Floats]) -> PerDesign:
        """The metric's value for a system whose totals have a row for each year, or one row."""
        return self.of(yearly_operation(system, yearly))


def yearly_operation(system: System, yearly: Mapping[str, Floats]) -> Operation:
    """The operation that has these totals, with a row for each year or one row for all."""
    mean = Totals({name: rows.mean(axis=0) for name, rows in yearly.items()})
    has_years = any(len(rows) > 1 for rows in yearly.values())
    return Operation(system, mean, None, Totals(yearly) if has_years else None)


def alone(label: str, part: Component) -> System:
    """A system of one component, for pricing it by itself."""
    kind = kind_of(label)
    return System.model_construct().model_copy(
        update={kind: (part,) if "name" in vars(part) else part}
    )


class GeneratorPrices(NamedTuple):
    """What running a generator adds to a metric, wear aside."""

    kwh: PerDesign
    hour: PerDesign
    rated_kw_hour: PerDesign
    start: PerDesign

    def at_full_load(self, size_kw: Floats) -> Floats:
        """The least that a kWh can cost from a generator no larger than this: infinite for none."""
        per_kwh = self.kwh + self.rated_kw_hour + self.hour / np.where(size_kw > 0, size_kw, 1)
        return np.where(size_kw > 0, per_kwh, np.inf)


class Prices(NamedTuple):
    """What one unit of each total adds to a metric, by year and then by box."""

    unmet: PerDesign
    shed: PerDesign
    imported: PerDesign
    """What an imported kWh adds apart from its bill, such as by its emissions."""
    charges: PerDesign
    credit: PerDesign
    """What a unit of export credit takes away."""
    generators: dict[str, GeneratorPrices]

    @property
    def is_billed(self) -> bool:
        """Whether the metric counts a grid's bills."""
        return bool(self.charges.any() or self.credit.any())

    def of_one(self, year: int, box: int) -> "Prices":
        """The prices of one box in one year, each as a plain number."""

        def one(prices: Floats) -> PerDesign:
            return float(prices[year, min(box, prices.shape[1] - 1)])

        generators = {k: GeneratorPrices(*map(one, own)) for k, own in self.generators.items()}
        return Prices._make((*map(one, self[:-1]), generators))


def unit_prices(account: Account, system: System, n_years: int) -> Prices:
    """Each total's prices: what the accounts add for it, one year at a time."""
    load = {"load_kwh": np.full((n_years, 1), 2 * MANY)}

    def price(own: System, total: str) -> Floats:
        without = account.of_years(own, load)
        years = np.eye(n_years)[:, :, None] * MANY
        added = [account.of_years(own, load | {total: year}) - without for year in years]
        return np.reshape(added, (n_years, -1)) / MANY

    generators = {}
    for label, generator in system.generators().items():
        none, one = (alone(label, generator.without_wear().sized(kw)) for kw in (0.0, 1.0))
        kwh, hour, start = (price(none, f"{label}_{x}") for x in ("kwh", "hours", "starts"))
        generators[label] = GeneratorPrices(kwh, hour, price(one, f"{label}_hours") - hour, start)
    grid = System.model_construct(grid=system.grid)
    unmet, shed, imported = (price(grid, f"{name}_kwh") for name in ("unmet", "shed", "import"))
    charges, credit = price(grid, "energy_charge"), -price(grid, "export_credit")
    return Prices(unmet, shed, imported, charges, credit, generators)
