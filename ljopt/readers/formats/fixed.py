"""What formats with a fixed layout share: handing a file to pvlib, and taking its columns back.

pvlib's readers expect a file exactly as its publisher wrote it. They are given a clean copy,
rebuilt from the grid, so that one saved from a spreadsheet reads the same.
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
from ljopt.readers.numbers import to_number
from ljopt.readers.quantities import standardise
from ljopt.readers.record import Document, Rows
from ljopt.readers.stamps import AmbiguousOrder, StampError
from ljopt.readers.table import Table
from ljopt.readers.weather_settings import WeatherFile

_LAYOUT_ERRORS = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)


def number(cell: str) -> float | None:
    """A number in a header, with either decimal mark."""
    value = to_number(cell.replace(",", "."), ".")
    return value if value is not None and np.isfinite(value) else None


def clean_line(cells: Iterable[str]) -> str:
    return ",".join(
        cell.replace(",", " ").replace('"', "")
        if (value := number(cell)) is None
        else f"{value:.12g}"
        for cell in cells
    )


def clean_copy(
    head: list[str], table: Table, columns: Mapping[int, Any], width: int
) -> io.StringIO:
    """The header lines, then a row for each of the table's, with only `columns` filled in."""
    cells = [np.broadcast_to(columns.get(i, ""), len(table.cells)).tolist() for i in range(width)]
    rows = (",".join(map(str, row)) for row in zip(*cells, strict=True))
    return io.StringIO("\n".join([*head, *rows]) + "\n")


@contextmanager
def as_format(document: Document, name: str, lines: Ints) -> Iterator[None]:
    """Turn a reader's complaint about the layout into an input error."""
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


def place(
    document: Document, latitude: Any, longitude: Any, elevation: Any = None
) -> dict[str, Any]:
    """A header's coordinates, as facts of the record."""
    if latitude is None or longitude is None:
        return {}
    if not (abs(latitude) <= 90 and -180 <= longitude <= 360):
        raise document.error(
            f"the header gives latitude {latitude:g} and longitude {longitude:g}, which is not "
            "a place. Correct it."
        )
    known = elevation is not None and -500 <= elevation <= 9000
    return {
        "latitude": float(latitude),
        "longitude": float(longitude if longitude <= 180 else longitude - 360),
        "elevation_m": float(elevation) if known else None,
    }


def fixed_zone(hours: float) -> dt.timezone:
    if not abs(hours) <= 14:
        raise ValueError(f"{hours:g} is not a time zone")
    return dt.timezone(dt.timedelta(minutes=round(hours * 60)))


def weather_from(
    rows_of: Callable[[dict[str, Any]], Rows],
    data: pd.DataFrame,
    sources: Mapping[str, tuple[str, str | None]],
    settings: WeatherFile,
) -> Rows:
    """Rows of the quantities in `data`. `sources` gives each one's column there, and its unit."""
    present = {name: source for name, source in sources.items() if source[0] in data}
    rows = rows_of({name: data[column].to_numpy(float) for name, (column, _) in present.items()})
    if settings.given("columns", "date_order", "time_column"):
        key = settings.given("columns", "date_order", "time_column")[0]
        raise InputError(f"has no effect, as the layout of {rows.format} is fixed. Remove it.", key)
    for name, (_, unit) in present.items():
        standardise(rows, name, (settings.units or {}).get(name, unit))
    return rows
