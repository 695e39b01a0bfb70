"""Time series of PV and wind output per kW, cached for each tilt, hub height and so on."""

from collections import OrderedDict
from typing import Any

import numpy as np

from ljopt.arrays import Floats, Ints
from ljopt.equipment.source import Source
from ljopt.errors import Key, under
from ljopt.simulation.design import Design, replaced
from ljopt.simulation.designs import Designs, Template
from ljopt.site.site import Site

_CACHE_BYTES = 64e6


class Yields:
    """A cache of the sources' output per kW at one site, as time series."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._sources: dict[Template, dict[Key, Source]] = {}
        self._cache: OrderedDict[Any, Floats] = OrderedDict()
        self._fixed: tuple[Template, tuple[Floats, Ints]] | None = None
        """The PV and wind yields that were last computed, cached with the base design they are for.

        It is set only if PV and wind output per kW is the same for all designs in the batch.
        """
        self._capacity = max(int(_CACHE_BYTES / site.load_kw.nbytes), 8)

    def __getstate__(self) -> dict[str, Any]:
        """State to pickle for a worker, with only the most recently used series in its cache."""
        latest = OrderedDict(list(self._cache.items())[-16:])
        return self.__dict__ | {"_cache": latest, "_fixed": None}

    def of(self, designs: Designs) -> tuple[Floats, Ints]:
        """Time series of output per kW for the PV arrays and wind turbines of a batch of designs.

        Returns the distinct series as rows, and the index of the row that each source uses in each
        design.
        """
        if self._fixed and self._fixed[0] is designs.template:
            return self._fixed[1]
        if designs.template not in self._sources:
            self._sources[designs.template] = _sources(designs.template.design)
        series: list[Floats] = []
        rows, is_fixed = [], True
        for key, source in self._sources[designs.template].items():
            shaping: dict[Key, Any] = {
                path[len(key) :]: values
                for path, values in designs.numbers.items()
                if path[: len(key)] == key and path[len(key)] in source.yield_keys()
            }
            if key in designs.picks:
                shaping[()] = designs.picks[key]
            cases, which = np.zeros((1, 0)), np.zeros(1, dtype=int)
            if shaping:
                is_fixed = False
                cases, which = np.unique(
                    np.transpose([*shaping.values()]), axis=0, return_inverse=True
                )
            rows.append(len(series) + which.ravel())
            for case in cases.tolist():
                series.append(
                    self._series(designs.template, key, dict(zip(shaping, case, strict=True)))
                )
        if not series:
            return np.zeros((0, len(self._site.load_kw))), np.zeros((0, 1), dtype=int)
        found = np.array(series), np.array(np.broadcast_arrays(*rows))
        if is_fixed:
            self._fixed = designs.template, found
        return found

    def _series(self, template: Template, key: Key, values: dict[Key, float]) -> Floats:
        """Time series of output per installed kW for the PV or wind source at config path `key`.

        `values` holds the source's settings, by their key paths within the source. The empty path
        holds the index of its catalogue model.
        """
        name = (template, key, *values.values())
        if name not in self._cache:
            source: Any = self._sources[template][key]
            if () in values:
                source = template.models[key].parts[int(values.pop(()))]
            with under(*key):
                source = replaced(source, values)
                self._cache[name] = source.per_kw(self._site)
            if len(self._cache) > self._capacity:
                self._cache.popitem(last=False)
        self._cache.move_to_end(name)
        return self._cache[name]


def _sources(design: Design) -> dict[Key, Source]:
    return {key: section for key, section in design.sections() if isinstance(section, Source)}
