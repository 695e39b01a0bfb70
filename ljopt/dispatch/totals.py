"""All that costing needs to know of how a design ran."""

from typing import NamedTuple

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

    def scaled(self, factor: float) -> "Totals":
        """The totals of a period `factor` times as long, with the same extremes."""
        return Totals(
            *(
                value if is_extreme(name) else value * factor
                for name, value in zip(self._fields, self, strict=True)
            )
        )


def is_extreme(name: str) -> bool:
    return name.startswith(("peak_", "longest_"))
