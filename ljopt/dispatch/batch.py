"""Designs to operate, and the series that they meet."""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats, Ints
from ljopt.dispatch.settings import Dispatch
from ljopt.equipment.system import System


class Batch(NamedTuple):
    n_designs: int
    system: System
    dispatch: Dispatch
    step_hours: float
    load_kw: Floats
    yields: Floats
    """Series of output per kW, one a row."""
    yield_rows: Ints
    """The row that each source uses: shape (sources, designs), or (sources, 1) if all alike."""

    def steps(self, rows: slice | Ints) -> "Batch":
        return self._replace(
            load_kw=self.load_kw[rows], yields=np.ascontiguousarray(self.yields[:, rows])
        )

    def outputs_kw(self, design: int) -> dict[str, Floats]:
        """Each source's output in one of the designs."""
        rows = np.broadcast_to(self.yield_rows, (len(self.yield_rows), self.n_designs))[:, design]
        return {
            label: self.yields[row] * (source.size[design] if np.ndim(source.size) else source.size)
            for (label, source), row in zip(self.system.sources().items(), rows, strict=True)
        }
