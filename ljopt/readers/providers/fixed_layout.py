"""Helpers for formats with a fixed layout: preparing a file for pvlib, and converting its columns.

pvlib's readers expect a file exactly as its publisher wrote it. They are given a clean copy,
rebuilt from the cells, so that one saved from a spreadsheet reads the same.
"""

import datetime as dt
import io
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from ljopt.arrays import Ints
from ljopt.errors import InputError
from ljopt.readers.cells.numbers import header_number
from ljopt.readers.cells.stamps import AmbiguousOrder, StampError
from ljopt.readers.clock.rows import FileRows
from ljopt.readers.layout.document import Document
from ljopt.readers.layout.preamble import fixed_zone
from ljopt.readers.layout.table import FileTable
from ljopt.readers.quantities.weather_units import QUANTITIES, standardise
from ljopt.readers.weather_settings import WeatherFile

_LAYOUT_ERRORS = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)


def clean_line(cells: Iterable[str]) -> str:
    """Join cells into a CSV line for pvlib, with plain numbers and no commas or quotes in text."""
    return ",".join(
        cell.replace(",", " ").replace('"', "")
        if (value := header_number(cell)) is None
        else f"{value:.12g}"
        for cell in cells
    )


def clean_copy(
    head: list[str], table: FileTable, columns: Mapping[int, Any], width: int
) -> io.StringIO:
    """Rewrite a table as a clean in-memory CSV file that pvlib can parse.

    The `head` lines come first, and then `width` fields for each row. `columns` maps a field's
    position to its values, or to one value for all rows. Other fields are empty.
    """
    cells = [np.broadcast_to(columns.get(i, ""), len(table.cells)).tolist() for i in range(width)]
    rows = (",".join(map(str, row)) for row in zip(*cells, strict=True))
    return io.StringIO("\n".join([*head, *rows]) + "\n")


@contextmanager
def format_errors(document: Document, name: str, lines: Ints) -> Iterator[None]:
    """Context manager that turns parsing exceptions into an `InputError` naming the file format.

    `name` is the format as it reads in a sentence, such as "an EPW file". `lines` has the line
    number of each row.
    """
    try:
        yield
    except InputError:
        raise
    except StampError as error:
        raise document.error(
            "the date or time in this row is not a real one. Correct it.", int(lines[error.row])
        ) from None
    except AmbiguousOrder as error:
        raise document.error(
            f"a date such as {error.args[0]} is not as {name} has it. Download it again."
        ) from None
    except _LAYOUT_ERRORS as error:
        cause = str(error).partition("\n")[0][:80]
        raise document.error(
            f"this begins like {name}, but breaks its layout ({cause}). Download it again."
        ) from None


def header_zone(hours: float) -> dt.timezone:
    """Convert a weather file's UTC offset in hours to a time zone, or raise `ValueError`."""
    if (zone := fixed_zone(hours)) is None:
        raise ValueError(f"{hours:g} is not a time zone")
    return zone


def weather_rows_from(
    rows_of: Callable[[dict[str, Any]], FileRows],
    data: pd.DataFrame,
    sources: Mapping[str, tuple[str, str | None]],
    settings: WeatherFile,
) -> FileRows:
    """Convert the weather parsed from a fixed-layout file to `FileRows` in standard units.

    `sources` maps each quantity to its column in `data` and to its unit, which is None if it is the
    standard one. `rows_of` builds the rows from the columns.
    """
    present = {name: source for name, source in sources.items() if source[0] in data}
    rows = rows_of({name: data[column].to_numpy(float) for name, (column, _) in present.items()})
    if unused := settings.given("columns", "date_order", "time_column"):
        raise InputError(
            f"has no effect, as the layout of {rows.format} is fixed. Remove it.", unused[0]
        )
    for name, (_, unit) in present.items():
        standard = next(iter(QUANTITIES[name].units))
        standardise(rows, name, (settings.units or {}).get(name, unit or standard))
    return rows
