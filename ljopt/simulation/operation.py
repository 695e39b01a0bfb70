"""The simulated operation of designs, and the fuel, emissions and peak sizes derived from it."""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import PerDesign
from ljopt.dispatch.settings import Dispatch
from ljopt.dispatch.totals import Totals
from ljopt.economics.terms import POLLUTANTS
from ljopt.equipment.component import in_any_design
from ljopt.equipment.system import System, kind_of


class Operation(NamedTuple):
    """The result of simulating a batch of designs: their equipment and yearly totals."""

    system: System
    """The equipment as bought, with every size that a rule sets filled in."""
    mean: Totals
    """Totals of a mean year, such as energy in kWh and generator hours."""
    years: Totals | None = None
    """Totals with a row per simulated year, or None if only one year was simulated."""
    project_years: Totals | None = None
    """Totals with a row per year of the project, or None if all its years are alike."""
    warnings: tuple[str, ...] = ()
    """Warnings from the trajectory solver, such as that it ran out of time."""
    dispatch: Dispatch | None = None
    """The dispatch settings used, including tuned monthly ones; None if nothing was simulated."""

    @property
    def priced(self) -> Totals:
        """The yearly totals, such as kWh and generator hours, that determine running costs.

        These are the totals of each project year if the years differ, or else those of the mean
        year.
        """
        return self.project_years or self.mean


def sized_to_peaks(system: System, totals: Totals) -> System:
    """A copy of the system in which each `size_to_peak` component is sized to its peak output.

    The peaks are read from `totals`, which come from a simulation with no power limit.
    """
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


def priced_totals(system: System) -> list[str]:
    """Names of the optional totals on which a system's costs and battery metrics depend."""
    names = ["battery_charge_kwh", "battery_discharge_kwh"]
    if any(in_any_design(generator.start_cost) for generator in system.generator or ()):
        names.append("generator_starts")
    return names


def fuel_litres(system: System, totals: Totals) -> dict[str, PerDesign]:
    """Each generator's fuel use in litres, as given in `totals` or else from its fuel curve."""
    return {
        label: totals[f"{label}_fuel_l"]
        if f"{label}_fuel_l" in totals
        else generator.fuel_l(totals[f"{label}_kwh"], totals[f"{label}_hours"])
        for label, generator in system.generators().items()
    }


def served_kwh(totals: Totals) -> PerDesign:
    """Load served in kWh: the whole load less what is unmet or shed."""
    served = totals["load_kwh"] - totals["unmet_kwh"] - totals["shed_kwh"]
    # Rounding error in the sum of a wholly unmet load must not count as energy served.
    return served * (served > 1e-9 * totals["load_kwh"])


def emissions_kg(system: System, totals: Totals) -> dict[str, PerDesign]:
    """Mass of each pollutant in kg, from the generators' fuel and from grid imports."""
    fuel = fuel_litres(system, totals)
    each = [g.emissions_kg(fuel[label]) for label, g in system.generators().items()]
    if system.grid:
        each.append(system.grid.emissions_kg(totals["import_kwh"]))
    return {name: sum(own.get(name, 0.0) for own in each) for name in POLLUTANTS}
