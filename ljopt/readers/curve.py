"""Reading wind turbine power curves from a file."""

import re
from typing import Any, Literal

import numpy as np

from ljopt.arrays import Floats
from ljopt.errors import InputError
from ljopt.readers.catalogue import model_table
from ljopt.readers.cells.numbers import is_number
from ljopt.readers.layout.document import Document, single_document
from ljopt.readers.layout.table import Channel, FileTable
from ljopt.readers.quantities.weather_units import SPEED_UNITS, unit_in
from ljopt.readers.settings import ColumnName, TableFile

_KW_PER_UNIT = {"W": 1e-3, "kW": 1.0, "MW": 1e3}


class CurveFile(TableFile):
    """A file of wind turbine power curves: output against wind speed."""

    column: ColumnName | None = None
    """Column that holds the turbine's output, by heading or by number from 1.

    Needed only if several columns could be the output. Some files hold one turbine model's whole
    curve in each row. For such a file, give the model's name under `power_curve`, and leave this
    key out under a catalogue's `power_curves`.
    """
    unit: Literal["W", "kW", "MW"] | None = None
    """Unit of the turbine's output in the file. Defaults to the unit in the column's heading."""


def read_curve(settings: CurveFile) -> tuple[Floats, Floats]:
    """Read one power curve, and return ascending wind speeds in m/s and their outputs in kW."""
    document = single_document(settings)
    table = wide_curve_table(document, settings) or document.table()
    return _curve(table, *_columns(table, settings, table.numeric_columns), slice(None))


def read_curves(settings: CurveFile) -> dict[str, tuple[Floats, Floats]]:
    """Read several turbines' power curves: wind speeds in m/s and output in kW, by model name.

    Each row of the file holds either a whole curve, or one point and the name of its model.
    """
    if table := wide_curve_table(single_document(settings), settings):
        if settings.column is not None:
            raise InputError("has no effect, as each row is a whole curve. Remove it.", "column")
        speeds, unit = _speeds(table, 0), _unit(table, 0, settings)
        return {
            table.names[i]: _curve(
                table, speeds, table.numbers(i) * _KW_PER_UNIT[unit], slice(None)
            )
            for i in table.numeric_columns[1:]
        }
    table, names = model_table(settings, None)
    columns = _columns(table, settings, [i for i in table.numeric_columns if i != names])
    models = table.cells[:, names]
    return {model: _curve(table, *columns, models == model) for model in dict.fromkeys(models)}


def wide_curve_table(document: Document, settings: CurveFile) -> FileTable | None:
    """Read a file with one power curve in each row, as a table with one in each column.

    The result is None unless the file has wind speeds as its headings and a model name in each row.
    windpowerlib stores its curves this way, in watts, with a blank where a model has no point.
    """
    cells = document.cells
    for header in range(min(len(cells.text) - 1, 20)):
        label, *speeds = cells.row(header)
        if len(speeds) > 3 and all(map(is_number, speeds)) and not is_number(label):
            break
    else:
        return None
    rows = [row for row in range(header + 1, len(cells.text)) if len(cells.row(row)) > 1]
    models = list(cells.text[rows, 0])
    if not models or any(is_number(model) or not model for model in models):
        return None
    if len(set(models)) < len(models):
        twice = next(row for n, row in enumerate(rows) if models[n] in models[:n])
        raise cells.error(f"{cells.text[twice, 0]!r} is listed twice. Rename one.", twice)
    count = len(speeds)
    return FileTable(
        cells,
        header,
        [f"wind speed ({label})", *models],
        np.full(count, header),
        cells.text[[header, *rows], 1 : count + 1].T,
        settings.decimal,
        channels={i: Channel(-1, (), np.full(count, row)) for i, row in enumerate(rows, 1)},
    )


def _columns(table: FileTable, settings: CurveFile, numeric: list[int]) -> tuple[Floats, Floats]:
    """Find a power curve's two columns, and return wind speeds in m/s and output in kW."""
    if len(numeric) < 2 or len(table.cells) < 2:
        raise table.error(
            "a power curve needs a column of wind speeds and one of output. Check the file."
        )

    def headed(pattern: str) -> list[int]:
        """Indices of the numeric columns whose headings match a regular expression."""
        return [i for i in numeric if re.search(pattern, table.names[i], re.IGNORECASE)]

    speed = (headed(r"speed|m/s|km/h|mph|^v$|^ws") or numeric)[0]
    if settings.column is not None:
        power = table.column(settings.column, "column")
    else:
        others = [i for i in numeric if i != speed]
        powers = headed(r"^(?!.*coeff).*(power|output|\b[km]?w\b)")
        found = [i for i in powers if i != speed] or others
        if len(found) > 1:
            labels = ", ".join(map(table.label, found[:20]))
            raise InputError(f"is missing. Choose the output from: {labels}.", "column")
        power = found[0]
    return _speeds(table, speed), table.numbers(power) * _KW_PER_UNIT[_unit(table, power, settings)]


def _speeds(table: FileTable, column: int) -> Floats:
    """A column of wind speeds in m/s, converted from any other unit that its heading states."""
    return table.numbers(column) * SPEED_UNITS[unit_in(table.names[column], SPEED_UNITS) or "m/s"]


def _unit(table: FileTable, column: int, settings: CurveFile) -> str:
    """Unit of a turbine's output (W, kW or MW), from the settings or else the column's heading."""
    if (unit := settings.unit or unit_in(table.names[column], _KW_PER_UNIT)) is None:
        raise InputError(
            f"is missing. {table.path.name} does not state the unit of output. Give W, kW or MW.",
            "unit",
        )
    return unit


def _curve(
    table: FileTable, speeds: Floats, output: Floats, selection: Any
) -> tuple[Floats, Floats]:
    """Wind speeds and outputs of the selected rows, sorted by speed and checked, without blanks."""
    rows = np.arange(len(speeds))[selection]
    rows = rows[~np.isnan(speeds + output)[rows]]
    rows = rows[np.argsort(speeds[rows], kind="stable")]
    if len(rows) < 2 or speeds[rows[0]] < 0 or output[rows].max() <= 0:
        raise table.error("this is not a power curve: it needs speeds from 0 up, and some output.")
    clashes = (np.diff(speeds[rows]) == 0) & (np.diff(output[rows]) != 0)
    if clashes.any():
        raise table.error("this speed appears twice. Keep one row.", rows[np.argmax(clashes) + 1])
    return speeds[rows], output[rows]
