"""Power electronics: the link between the AC and DC buses, and PV's charge controller."""

from typing import ClassVar

from ljopt.equipment.component import OnDemand, PowerComponent
from ljopt.schema import Amount, Efficiency


class Converter(OnDemand):
    """An inverter and rectifier in one. Its size limits the inverter's output."""

    inverter_efficiency: Efficiency = 0.95
    """From DC to AC."""
    rectifier_efficiency: Efficiency = 0.95
    """From AC to DC."""
    rectifier_kw_per_kw: Amount = 1
    """The rectifier's output limit, for each kW of size. With 0, AC never charges the battery."""


class Rectifier(OnDemand):
    """A rectifier bought apart from the inverter. Its efficiency is the converter's."""


class Controller(PowerComponent):
    """A charge controller, as large as all the PV. Its losses go in PV's `losses_fraction`."""

    sized_by: ClassVar[tuple[str, ...]] = ()

    def unused(self) -> dict[str, str]:
        return dict.fromkeys(("size_kw", "count"), "on a controller, which PV's rating sizes")
