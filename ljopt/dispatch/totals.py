"""All that costing needs to know of how a design ran."""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import PerDesign


class Totals(NamedTuple):
    """Sums over the period operated, and its extremes. Battery energies are at the bus."""

    generator_kwh: PerDesign
    generator_hours: PerDesign
    charge_kwh: PerDesign
    discharge_kwh: PerDesign
    stored_gain_kwh: PerDesign
    converter_loss_kwh: PerDesign
    dumped_kwh: PerDesign
    unmet_kwh: PerDesign
    unmet_hours: PerDesign
    longest_outage_hours: PerDesign
    peak_unmet_kw: PerDesign
    peak_dumped_kw: PerDesign
    # A controller keeps these only for a system with a component sized by its peak.
    peak_generator_kw: PerDesign
    peak_converter_kw: PerDesign
    peak_rectifier_kw: PerDesign

    def scaled(self, factor: float) -> "Totals":
        """The totals of a period `factor` times as long, with the same extremes."""
        return Totals(
            *(
                value if is_extreme(name) else value * factor
                for name, value in zip(self._fields, self, strict=True)
            )
        )


def combined(parts: list[Totals]) -> Totals:
    """The totals of several periods together."""
    if len(parts) == 1:
        return parts[0]
    columns = zip(Totals._fields, zip(*parts, strict=True), strict=True)
    return Totals(*(np.max(x, axis=0) if is_extreme(name) else sum(x) for name, x in columns))


def is_extreme(name: str) -> bool:
    return name.startswith(("peak_", "longest_"))
