"""Encoding and decoding the JSON and CSV files of a results folder."""

import json
import math
import re
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
from pydantic_core import to_json

# A spreadsheet would run text that begins with one of these as a formula.
_FORMULA = r"^('*[=+\-@\t\r])"


def json_compatible(value: Any) -> Any:
    """A value converted to JSON's own types, with None for any number that is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): json_compatible(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [json_compatible(entry) for entry in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def json_bytes(content: Any, indent: int | None = 2) -> bytes:
    """The content of a UTF-8 JSON file that holds `content`, with null for NaN and infinity."""
    return (json.dumps(json_compatible(content), indent=indent, ensure_ascii=False) + "\n").encode()


def table_bytes(table: pd.DataFrame) -> bytes:
    """The content of a CSV file for a table, with `'` before text that looks like a formula."""
    if len(table.columns) > 1 and all(_is_plain(*pair) for pair in table.dtypes.items()):
        return _plain_table_text(table).encode()
    table = table.replace(_FORMULA, r"'\1", regex=True) if _has_text(table) else table
    text: str = table.to_csv(index=False, lineterminator="\n", date_format="%Y-%m-%d %H:%M")
    return text.encode()


def _is_plain(name: object, dtype: Any) -> bool:
    """Whether a column holds 64-bit numbers or times, under a heading that needs no quotes."""
    is_number_or_time = dtype.kind == "M" or dtype in (np.float64, np.int64)
    return is_number_or_time and isinstance(name, str) and bool(re.fullmatch(r"[\w. -]+", name))


def _plain_table_text(table: pd.DataFrame) -> str:
    """The CSV text of a table of numbers and times, the same as pandas writes but much faster."""
    columns = []
    for _, column in table.items():
        if column.dtype.kind == "M":
            times = np.datetime_as_string(column.dt.tz_localize(None).to_numpy(), unit="m")
            cells = [time.replace("T", " ") for time in times.tolist()]
        else:
            cells = _number_cells(column.to_numpy())
        for row in np.flatnonzero(column.isna()):
            cells[row] = ""
        columns.append(cells)
    return "\n".join(map(",".join, [table.columns, *zip(*columns, strict=True)])) + "\n"


def _number_cells(numbers: np.ndarray) -> list[str]:
    """The `repr` of each number in an array, written by a JSON encoder because that is faster."""
    listed, sizes = numbers.tolist(), np.abs(numbers)
    cells = to_json(listed)[1:-1].decode().split(",") if listed else []
    # The two spell exponents and infinity differently.
    for row in np.flatnonzero((sizes >= 1e15) | ((sizes > 0) & (sizes < 1e-4))).tolist():
        cells[row] = repr(listed[row])
    return cells


def read_table(file: Path | IO[bytes]) -> pd.DataFrame:
    """The table in a CSV file that `table_bytes` wrote, with times parsed and text unescaped."""
    table = pd.read_csv(file, keep_default_na=False, na_values=[""])
    if "time" in table:
        table["time"] = pd.to_datetime(table["time"])
    return table.replace(f"^'{_FORMULA[1:]}", r"\1", regex=True) if _has_text(table) else table


def _has_text(table: pd.DataFrame) -> bool:
    return any(dtype.kind == "O" for dtype in table.dtypes)
