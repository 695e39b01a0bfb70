"""How designs ran, as all that follows needs it."""

from collections.abc import Sequence
from typing import NamedTuple

from ljopt.arrays import PerDesign
from ljopt.dispatch.totals import Totals, combined, stacked
from ljopt.economics.terms import POLLUTANTS
from ljopt.equipment.system import System, kind_of


class Operation(NamedTuple):
    system: System
    """As bought, with every size settled."""
    mean: Totals
    """A mean year's."""
    years: Totals | None = None
    """With a row for each whole year, where there are several."""
    is_life: bool = False
    """Whether those are the project's years, in their order."""

    @property
    def priced(self) -> Totals:
        """The totals that running costs follow."""
        return self.years if self.years and self.is_life else self.mean


def operation_of(
    system: System,
    parts: Sequence[tuple[float, Totals]],
    whole_years: int = 0,
    is_life: bool = False,
) -> Operation:
    """From each period's share in a mean year, and its totals. The first may be whole years."""
    mean, parts_ = combined(parts), system.components()
    settled = {
        label: parts_[label].at_least(sizing.size_for(mean[f"peak_{kind_of(label)}_kw"]))
        for label, sizing in system.peak_sized().items()
    }
    years = stacked([totals for _, totals in parts[:whole_years]]) if whole_years > 1 else None
    return Operation(system.with_parts(settled), mean, years, is_life)


def litres(system: System, totals: Totals) -> dict[str, PerDesign]:
    """Each generator's fuel: as given, or from its curve."""
    return {
        label: totals[f"{label}_fuel_l"]
        if f"{label}_fuel_l" in totals
        else generator.fuel_l(totals[f"{label}_kwh"], totals[f"{label}_hours"])
        for label, generator in system.generators().items()
    }


def served_kwh(totals: Totals) -> PerDesign:
    served = totals["load_kwh"] - totals["unmet_kwh"] - totals["shed_kwh"]
    # Rounding error in the sum of a wholly unmet load must not count as energy served.
    return served * (served > 1e-9 * totals["load_kwh"])


def emissions_kg(system: System, totals: Totals) -> dict[str, PerDesign]:
    """Each pollutant, from the generators' fuel and from imports."""
    fuel = litres(system, totals)
    each = [g.emissions_kg(fuel[label]) for label, g in system.generators().items()]
    if system.grid:
        each.append(system.grid.emissions_kg(totals["import_kwh"]))
    return {name: sum(own.get(name, 0.0) for own in each) for name in POLLUTANTS}
