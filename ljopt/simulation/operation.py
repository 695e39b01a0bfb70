"""How designs ran, as all that follows needs it."""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import PerDesign
from ljopt.dispatch.settings import Dispatch
from ljopt.dispatch.totals import Totals
from ljopt.economics.terms import POLLUTANTS
from ljopt.equipment.system import System, kind_of


class Operation(NamedTuple):
    system: System
    """As bought, with every size settled."""
    mean: Totals
    """A mean year's."""
    years: Totals | None = None
    """With a row for each year that was run, where there are several."""
    project_years: Totals | None = None
    """With a row for each year of the project's life, where those differ."""
    warnings: tuple[str, ...] = ()
    """The trajectory solver's, such as that it ran out of time."""
    dispatch: Dispatch | None = None
    """As run, with the monthly settings of `least_cost` tuned, if it was simulated."""

    @property
    def priced(self) -> Totals:
        """The totals that running costs follow."""
        return self.project_years or self.mean


def sized_to_peaks(system: System, totals: Totals) -> System:
    """The system with each `size_to_peak` settled, from the peaks of a run that had no limit."""
    peaks = {kind: totals[f"peak_{kind}_kw"] for kind in ("generator", "converter", "rectifier")}
    if system.converter and not system.rectifier:
        share = system.converter.rectifier_kw_per_kw
        to_rectify = peaks["rectifier"] / np.where(share > 0, share, np.inf)
        peaks["converter"] = np.maximum(peaks["converter"], to_rectify)
    parts = system.components()
    return system.with_parts(
        {
            label: parts[label].at_least(sizing.size_for(peaks[kind_of(label)]))
            for label, sizing in system.peak_sized().items()
        }
    )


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
