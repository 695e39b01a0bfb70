"""Reading a turbine's power curve."""

import re
from typing import Any, Literal

import numpy as np

from ljopt.arrays import Floats
from ljopt.errors import InputError
from ljopt.readers.catalogue import named_table
from ljopt.readers.quantities import SPEED_UNITS, unit_in
from ljopt.readers.record import Document
from ljopt.readers.settings import ColumnName, TableFile
from ljopt.readers.table import Table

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
    return _curve(table, *_columns(table, settings, table.numeric_columns()), slice(None))


def read_curves(settings: CurveFile) -> dict[str, tuple[Floats, Floats]]:
    """The same for each model, from a table that names one in every row."""
    table, names = named_table(settings, None)
    columns = _columns(table, settings, [i for i in table.numeric_columns() if i != names])
    models = table.cells[:, names]
    return {model: _curve(table, *columns, models == model) for model in dict.fromkeys(models)}


def _columns(table: Table, settings: CurveFile, numeric: list[int]) -> tuple[Floats, Floats]:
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
    return speeds, table.numbers(power) * _KW[unit]


def _curve(table: Table, speeds: Floats, output: Floats, own: Any) -> tuple[Floats, Floats]:
    rows = np.arange(len(speeds))[own]
    rows = rows[~np.isnan(speeds + output)[rows]]
    rows = rows[np.argsort(speeds[rows], kind="stable")]
    if len(rows) < 2 or speeds[rows[0]] < 0 or output[rows].max() <= 0:
        raise table.error("this is not a power curve: it needs speeds from 0 up, and some output.")
    clashes = (np.diff(speeds[rows]) == 0) & (np.diff(output[rows]) != 0)
    if clashes.any():
        raise table.error("this speed appears twice. Keep one row.", rows[np.argmax(clashes) + 1])
    return speeds[rows], output[rows]
