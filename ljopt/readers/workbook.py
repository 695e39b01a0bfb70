"""An Excel workbook's sheet, as a grid of text."""

import datetime as dt
import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from ljopt.errors import InputError, suggest
from ljopt.readers.grid import Grid, check_size, trimmed

MAX_UNPACKED_BYTES = 200_000_000
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# A sheet with fewer rows, beside one with more, holds remarks and not a series.
_FEW_ROWS = 24


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _OLD_OFFICE))


def sheet_grid(raw: bytes, path: Path, sheet: str | None) -> Grid:
    if raw.startswith(_OLD_OFFICE):
        problem = "this is an old or encrypted Office file. Save it as .xlsx or CSV."
        raise InputError(problem, place=str(path))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of styles and extensions, which are not read.
            sheets = _sheets(raw, path, sheet)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        cause = type(error.__cause__ or error).__name__
        problem = f"this is not a readable Excel workbook ({cause}). Save it as .xlsx or CSV."
        raise InputError(problem, place=str(path)) from None
    filled = {name: sum(map(any, rows)) for name, rows in sheets.items()}
    names = [n for n in sheets if filled[n] >= _FEW_ROWS] or [n for n in sheets if filled[n]]
    if len(names) > 1:
        raise InputError(f"is missing. Choose a sheet of {path.name}: {', '.join(names)}.", "sheet")
    rows = sheets[names[0]] if names else [[""]]
    cells = np.full((len(rows), max(map(len, rows))), "", dtype=object)
    for target, row in zip(cells, rows, strict=True):
        target[: len(row)] = row
    return trimmed(cells, path, ",")


def _sheets(raw: bytes, path: Path, wanted: str | None) -> dict[str, list[list[str]]]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"this workbook unpacks to {size / 1e6:,.0f} MB, and the limit is "
            f"{MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Save the sheet as CSV.",
            place=str(path),
        )
    book = load_workbook(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)
    chosen = [s for s in book.worksheets if wanted is None or s.title.lower() == wanted.lower()]
    if wanted is not None and not chosen:
        problem = f"is {wanted!r}, which is not in {path.name}."
        raise InputError(f"{problem} {suggest(wanted, book.sheetnames)}", "sheet")
    sheets: dict[str, list[list[str]]] = {}
    for sheet in chosen:
        sheet.reset_dimensions()  # Writers often state them wrongly.
        rows, width = sheets.setdefault(sheet.title, []), 1
        for row in sheet.iter_rows(values_only=True):
            rows.append(list(map(_text, row)))
            check_size(path, len(rows), width := max(width, len(row)))
    return sheets


def _text(value: Any) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A fourth decimal shows that the point does not mark thousands.
        return text + "0" if re.search(r"\.\d{3}$", text) else text
    if isinstance(value, dt.datetime):
        return (value + dt.timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, dt.timedelta):
        minutes = round(value.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02d}"
    return "" if value is None else str(value)
