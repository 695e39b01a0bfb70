"""What PV arrays and wind turbines share: an output per kW that the weather decides."""

from abc import abstractmethod
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from ljopt.arrays import Floats, PerDesign
from ljopt.economics.life_cycle import Outlay
from ljopt.equipment.component import PowerComponent
from ljopt.readers.profile import ProfileFile
from ljopt.schema import Amount
from ljopt.site.site import Site


class Source(PowerComponent):
    physics: ClassVar[tuple[str, ...]]
    """The keys that turn weather into output."""

    name: Annotated[str, Field(pattern=r"^\w[\w -]*$")] | None = None
    """Tells entries apart where a list holds several."""
    profile: ProfileFile | None = None
    """Output per installed kW, used as given, in place of the weather."""
    bus: Literal["ac", "dc"]
    om_per_kwh: Amount = 0
    """Operation and maintenance for each kWh produced, used or not."""

    def unused(self) -> dict[str, str]:
        if self.profile is None:
            return {}
        return dict.fromkeys(self.physics, "with a profile, which is used as given")

    def yield_keys(self) -> tuple[str, ...]:
        """The keys on which `per_kw` depends."""
        return ("profile",) if self.profile else self.physics

    def per_kw(self, site: Site) -> Floats:
        """Output in kW for each installed kW, on the site's clock."""
        return site.profile(self.profile) if self.profile else self.from_weather(site)

    @abstractmethod
    def from_weather(self, site: Site) -> Floats: ...

    @abstractmethod
    def assumptions(self, site: Site) -> list[str]:
        """What `from_weather` takes for granted that the config does not show."""

    def doubts(self) -> list[str]:
        """Settings that are allowed, but more likely to be mistakes."""
        losses = getattr(self, "losses_fraction", 0)
        return [
            f"losses_fraction is a fraction, so {losses:g} loses {losses:.0%} of the output. If "
            f"you meant {losses:g}%, write {losses / 100:g}."
        ] * (losses >= 0.5)

    def priced(self, kwh_per_year: PerDesign) -> Outlay:
        return self.outlay(om=self.om_per_kwh * kwh_per_year)
