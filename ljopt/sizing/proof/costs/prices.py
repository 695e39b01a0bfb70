"""How much a linear metric, such as NPC, rises per yearly kWh, running hour or generator start.

Each price is found by passing a quantity through the accounts that price any design.
"""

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
"""Metrics that are a sum of the components' costs and of yearly totals times unit prices."""
# So many units are priced at once, or the difference would drown in the rounding of fixed costs.
MANY = 2.0**24


class Account(NamedTuple):
    """A calculator for one metric that is linear in costs and yearly totals, such as `npc`.

    It gives a value to minimise, so `npv` is negated.
    """

    name: str
    economics: Economics | None
    baseline: BaselineCosts | None = None

    @property
    def is_lifetime(self) -> bool:
        """Whether the metric covers the project's whole life, and not a single year."""
        return METRICS[self.name].is_lifetime

    def of(self, operation: Operation) -> PerDesign:
        """The metric's value for a simulated operation, computed as it is for any design."""
        name = "npc" if self.name == "npv" and not self.baseline else self.name
        value = metrics_of(operation, self.economics, self.baseline, [name]).get(name, 0.0)
        return -value if name == "npv" else value

    def of_years(self, system: System, yearly: Mapping[str, Floats]) -> PerDesign:
        """Compute the metric for a system from its yearly totals, such as unmet kWh.

        `yearly` holds the totals by name. Each has a row for each project year, or one row for all
        years.
        """
        return self.of(yearly_operation(system, yearly))


def yearly_operation(system: System, yearly: Mapping[str, Floats]) -> Operation:
    """An `Operation` built from yearly totals, which have a row for each year or one for all."""
    mean = Totals({name: rows.mean(axis=0) for name, rows in yearly.items()})
    has_years = any(len(rows) > 1 for rows in yearly.values())
    return Operation(system, mean, None, Totals(yearly) if has_years else None)


def alone(label: str, part: Component) -> System:
    """A `System` that holds only this component, so that it can be priced by itself."""
    kind = kind_of(label)
    return System.model_construct().model_copy(
        update={kind: (part,) if "name" in vars(part) else part}
    )


class GeneratorPrices(NamedTuple):
    """How much running a generator adds to the metric being bounded, such as NPC, excluding wear.

    The prices are per kWh produced, per running hour, per running hour per kW of rating, and per
    start.
    """

    kwh: PerDesign
    hour: PerDesign
    rated_kw_hour: PerDesign
    start: PerDesign

    def at_full_load(self, size_kw: Floats) -> Floats:
        """Cost per kWh of a generator of `size_kw` at full load, or infinity if the size is 0.

        No smaller generator or lower output gives a cheaper kWh.
        """
        per_kwh = self.kwh + self.rated_kw_hour + self.hour / np.where(size_kw > 0, size_kw, 1)
        return np.where(size_kw > 0, per_kwh, np.inf)


class Prices(NamedTuple):
    """How much the metric being bounded, such as NPC, rises per unmet kWh, imported kWh and so on.

    Each array has a row per year and a column per search region.
    """

    unmet: PerDesign
    """What a kWh of unmet load adds to the metric being bounded, such as NPC."""
    shed: PerDesign
    """What a kWh of sheddable load that is shed adds to the metric being bounded, such as NPC."""
    imported: PerDesign
    """What an imported kWh adds to the metric apart from the bill, such as an emissions penalty."""
    charges: PerDesign
    """What one unit of money charged on the grid bill adds to the metric being bounded."""
    credit: PerDesign
    """Weight of export earnings in a cost metric: its fall for each unit of money earned."""
    generators: dict[str, GeneratorPrices]
    """Each generator's running prices, by its label."""

    @property
    def is_billed(self) -> bool:
        """Whether grid bills count towards the metric being bounded."""
        return bool(self.charges.any() or self.credit.any())

    def of_one(self, year: int, box: int) -> "Prices":
        """The prices for one year and one search region (index `box`), as plain floats."""

        def one(prices: Floats) -> PerDesign:
            return float(prices[year, min(box, prices.shape[1] - 1)])

        generators = {k: GeneratorPrices(*map(one, own)) for k, own in self.generators.items()}
        return Prices._make((*map(one, self[:-1]), generators))


def unit_prices(account: Account, system: System, n_years: int) -> Prices:
    """Compute how much a metric, such as NPC, rises per unmet kWh, imported kWh and so on.

    The metric is that of `account`. Each yearly total has a price in each of `n_years`.
    """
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
