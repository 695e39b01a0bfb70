"""An input file, parsed on demand as text, JSON, cells or a table."""

import re
from functools import cached_property
from pathlib import Path
from typing import Any

from ljopt.errors import InputError
from ljopt.readers.cells.cells import Cells
from ljopt.readers.cells.delimited import delimited_cells
from ljopt.readers.cells.json_table import is_json, json_cells, parse_json
from ljopt.readers.cells.workbook import is_workbook, sheet_cells
from ljopt.readers.data import MAX_SERIES_BYTES, Origin, place_of
from ljopt.readers.layout.find_table import find_table, transposed_if_sideways
from ljopt.readers.layout.table import FileTable
from ljopt.readers.settings import TableFile
from ljopt.readers.text import decode, read_bytes


class Document:
    """An input file (delimited text, JSON, XML or an Excel workbook) that is parsed on demand."""

    def __init__(self, path: Path, settings: TableFile) -> None:
        self.path: Origin = path
        self._file, self._settings = path, settings
        self.raw = read_bytes(path, MAX_SERIES_BYTES)
        self._is_workbook = is_workbook(self.raw)
        if self._is_workbook and settings.encoding is not None:
            raise InputError(f"has no effect, as {path.name} is a workbook. Remove it.", "encoding")
        if not self._is_workbook and settings.sheet is not None:
            problem = f"has no effect, as {path.name} is not a workbook. Remove it."
            raise InputError(problem, "sheet")

    @cached_property
    def text(self) -> str:
        """The file's decoded text; for a workbook, the first 100 rows, to detect its format."""
        if self._is_workbook:
            return "\n".join(",".join(self.cells.row(row)) for row in range(100))
        return decode(self.raw, self._file, self._settings.encoding)[0]

    @cached_property
    def json(self) -> Any:
        """The parsed content of a JSON file, or None for any other kind of file."""
        return parse_json(self.text, self._file) if is_json(self.text) else None

    @cached_property
    def cells(self) -> Cells:
        """The file's contents as a grid of text cells. XML and HTML are refused."""
        if self._is_workbook:
            return sheet_cells(self.raw, self._file, self._settings.sheet)
        if self.json is not None:
            return json_cells(self.json, self._file)
        if self.text[:200].lstrip().lower().startswith(("<?xml", "<html", "<!", "<table")):
            raise self.error("this is XML or HTML of a kind that is not known here. Export a CSV.")
        return delimited_cells(self.text, self._file)

    def starts(self, pattern: str) -> bool:
        """Whether one of the file's first lines starts with a match of a regular expression.

        Case, and leading spaces and quotation marks, are ignored.
        """
        return bool(re.search(rf'(?im)^[ \t"]*+(?:{pattern})', self._head))

    @cached_property
    def _head(self) -> str:
        """The file's first lines (up to 200, each shortened), used to detect its format."""
        return "\n".join(line[:1500] for line in self.text[:20_000].split("\n")[:200])

    def table(self, header: int | None = None) -> FileTable:
        """Find the file's table of data. `header` is its heading row, if the format fixes that."""
        cells = self.cells if header is not None else transposed_if_sideways(self.cells)
        return find_table(cells, self._settings.decimal, header)

    def error(self, problem: str, line: int | None = None) -> InputError:
        """An `InputError` that names the file, and the line if that is given."""
        return InputError(problem, place=place_of(self.path, line or None))


def single_document(settings: TableFile) -> Document:
    """Open the one file that the settings name, and raise `InputError` for none or several."""
    if not settings.file or len(settings.file) > 1:
        raise InputError("needs exactly one file.", "file")
    return Document(settings.file[0], settings)
