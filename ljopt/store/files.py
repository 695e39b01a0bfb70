"""Writing files whole or not at all."""

import json
import math
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

PARTIAL = ".partial"
# A spreadsheet would run text that begins with one of these as a formula.
_FORMULA = r"^('*[=+\-@\t\r])"


def write_bytes(path: Path, content: bytes) -> None:
    path.parent.mkdir(exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}{PARTIAL}")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def plain(value: Any) -> Any:
    """`value` in JSON's own types, with None for a number that is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def write_json(path: Path, content: Any, indent: int | None = 2) -> None:
    write_text(path, json.dumps(plain(content), indent=indent, ensure_ascii=False) + "\n")


def write_table(path: Path, table: pd.DataFrame) -> None:
    table = table.replace(_FORMULA, r"'\1", regex=True) if _has_text(table) else table
    write_text(path, table.to_csv(index=False, lineterminator="\n", date_format="%Y-%m-%d %H:%M"))


def read_table(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, keep_default_na=False, na_values=[""])
    if "time" in table:
        table["time"] = pd.to_datetime(table["time"])
    return table.replace(f"^'{_FORMULA[1:]}", r"\1", regex=True) if _has_text(table) else table


def _has_text(table: pd.DataFrame) -> bool:
    return any(dtype.kind == "O" for dtype in table.dtypes)
