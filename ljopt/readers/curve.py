"""Reading a turbine's power curve."""

import re
from typing import Literal

import numpy as np

from ljopt.arrays import Floats
from ljopt.errors import InputError
from ljopt.readers.quantities import SPEED_UNITS, unit_in
from ljopt.readers.record import Document
from ljopt.readers.settings import ColumnName, TableFile

_KW = {"W": 1e-3, "kW": 1.0, "MW": 1e3}


class CurveFile(TableFile):
    column: ColumnName | None = None
    """The column of output, where there are several."""
    unit: Literal["W", "kW", "MW"] | None = None
    """The unit of output, where the heading does not state it."""


def read_curve(settings: CurveFile) -> tuple[Floats, Floats]:
    """Rising wind speeds in m/s, and the output at each in kW."""
    if not settings.file or len(settings.file) > 1:
        raise InputError("needs exactly one file.", "file")
    table = Document(settings.file[0], settings).table()
    numeric = table.numeric_columns()
    if len(numeric) < 2 or len(table.cells) < 2:
        raise table.error(
            "a power curve needs a column of wind speeds and one of output. Check the file."
        )

    def headed(pattern: str) -> list[int]:
        return [i for i in numeric if re.search(pattern, table.names[i], re.IGNORECASE)]

    speed = (headed(r"speed|m/s|km/h|mph|^v$|^ws") or numeric)[0]
    if settings.column is not None:
        power = table.column(settings.column, "column")
    else:
        others = [i for i in numeric if i != speed]
        found = [
            i for i in headed(r"^(?!.*coeff).*(power|output|\b[km]?w\b)") if i != speed
        ] or others
        if len(found) > 1:
            labels = ", ".join(map(table.label, found[:20]))
            raise InputError(f"is missing. Choose the output from: {labels}.", "column")
        power = found[0]
    unit = settings.unit or unit_in(table.names[power], _KW)
    if unit is None:
        raise InputError(
            f"is missing. {table.grid.path.name} does not state the unit of output. "
            "Give W, kW or MW.",
            "unit",
        )
    speeds = table.numbers(speed) * SPEED_UNITS[unit_in(table.names[speed], SPEED_UNITS) or "m/s"]
    output = table.numbers(power) * _KW[unit]
    rows = np.flatnonzero(~np.isnan(speeds + output))
    rows = rows[np.argsort(speeds[rows], kind="stable")]
    if len(rows) < 2 or speeds[rows[0]] < 0 or output[rows].max() <= 0:
        raise table.error("this is not a power curve: it needs speeds from 0 up, and some output.")
    clashes = (np.diff(speeds[rows]) == 0) & (np.diff(output[rows]) != 0)
    if clashes.any():
        raise table.error("this speed appears twice. Keep one row.", rows[np.argmax(clashes) + 1])
    return speeds[rows], output[rows]
