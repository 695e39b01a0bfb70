"""The components installed at a site."""

from typing import Self

from pydantic import model_validator

from ljopt.equipment.battery import Battery
from ljopt.equipment.component import Component, OnDemand, PeakSizing
from ljopt.equipment.converter import Converter, Rectifier
from ljopt.equipment.generator import Generator
from ljopt.equipment.pv import PV
from ljopt.equipment.source import Source
from ljopt.equipment.wind import Wind
from ljopt.errors import InputError, Key, under
from ljopt.schema import OneOrMore, Section

_SOURCE_KINDS = ("pv", "wind")
_ON_DEMAND = ("generator", "converter", "rectifier")


class System(Section):
    """A component left out does not exist. With no converter, there is one bus."""

    pv: OneOrMore[PV] | None = None
    """One array, or a list of named ones."""
    wind: OneOrMore[Wind] | None = None
    """One model of turbine, or a list of named ones."""
    battery: Battery | None = None
    generator: Generator | None = None
    converter: Converter | None = None
    rectifier: Rectifier | None = None

    @model_validator(mode="after")
    def _entries_are_named(self) -> Self:
        if not (self.pv or self.wind or self.generator or self.battery):
            raise InputError("has nothing to supply power. Add pv, wind or a generator.")
        if self.rectifier:
            self.require("converter", because="with a rectifier, to make two buses")
        for kind in _SOURCE_KINDS:
            names = [source.name for source in getattr(self, kind) or ()]
            for index, name in enumerate(names):
                if len(names) > 1 and (name is None or name in names[:index]):
                    raise InputError("needs a name that no other entry has.", kind, index)
        return self

    def unused_below(self) -> dict[Key, str]:
        if self.rectifier:
            return {("converter", "rectifier_kw_per_kw"): "with a separate rectifier"}
        if self.converter:
            return {}
        return {
            (*key, "bus"): "without a converter, as there is one bus"
            for key, section in self.sections()
            if isinstance(section, Source)
        }

    def sources(self) -> dict[str, Source]:
        """PV arrays and turbines by label: `pv`, or `pv.roof` for a named entry."""
        return {
            f"{kind}.{source.name}" if source.name else kind: source
            for kind in _SOURCE_KINDS
            for source in getattr(self, kind) or ()
        }

    def components(self) -> dict[str, Component]:
        others = {label: getattr(self, label) for label in ("battery", *_ON_DEMAND)}
        return {**self.sources(), **{label: part for label, part in others.items() if part}}

    def peak_sized(self) -> dict[str, PeakSizing]:
        parts: dict[str, OnDemand | None] = {label: getattr(self, label) for label in _ON_DEMAND}
        return {label: p.size_to_peak for label, p in parts.items() if p and p.size_to_peak}

    def check_priced(self) -> None:
        for key, section in self.sections():
            if isinstance(section, Component):
                with under(*key):
                    section.check_priced()
