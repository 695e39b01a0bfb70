"""A time series as a format's parser finds it, and as the readers hand it over."""

import datetime as dt
import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ljopt.arrays import Floats, Ints
from ljopt.errors import InputError
from ljopt.readers.data import MAX_SERIES_BYTES, Origin, place_of
from ljopt.readers.grid import Grid, split
from ljopt.readers.settings import TableFile
from ljopt.readers.stamps import Stamps
from ljopt.readers.table import Table
from ljopt.readers.text import decode, read_bytes
from ljopt.readers.workbook import is_workbook, sheet_grid


class Document:
    """One file, taken apart only as far as its format needs."""

    def __init__(self, path: Path, settings: TableFile) -> None:
        self.path: Origin = path
        self._file, self._settings = path, settings
        self.raw = read_bytes(path, MAX_SERIES_BYTES)
        self._is_workbook = is_workbook(self.raw)
        if getattr(settings, key := "encoding" if self._is_workbook else "sheet") is not None:
            kind = "is a workbook" if self._is_workbook else "is not a workbook"
            raise InputError(f"has no effect, as {path.name} {kind}. Remove it.", key)

    @cached_property
    def text(self) -> str:
        """Of a workbook, only the first rows, by which its format is known."""
        if self._is_workbook:
            return "\n".join(",".join(self.grid.row(row)) for row in range(100))
        return decode(self.raw, self._file, self._settings.encoding)[0]

    @cached_property
    def grid(self) -> Grid:
        if self._is_workbook:
            return sheet_grid(self.raw, self._file, self._settings.sheet)
        if self.text[:200].lstrip().startswith(("<?xml", "<html", "<!", '{"', "[{")):
            raise self.error(
                "this is XML, HTML or JSON of a kind that is not known here. Export a CSV."
            )
        return split(self.text, self._file)

    def starts(self, pattern: str) -> bool:
        """Whether one of the first lines begins with `pattern`, spaces and quotes aside."""
        return bool(re.search(rf'(?im)^[ \t"]*(?:{pattern})', self._head))

    @cached_property
    def _head(self) -> str:
        return "\n".join(line[:1500] for line in self.text[:20_000].split("\n")[:200])

    def table(self, header: int | None = None) -> Table:
        return Table(self.grid, self._settings.decimal, header)

    def error(self, problem: str, line: int | None = None) -> InputError:
        return InputError(problem, place=place_of(self.path, line or None))


@dataclass
class Rows:
    """One file's rows, in its own order, with what the file says about itself."""

    path: Origin
    format: str
    lines: Ints
    stamps: Stamps | None
    columns: dict[str, Floats]
    """In the readers' standard units, with NaN for a missing value."""
    per_step: set[str] = field(default_factory=set)
    """Columns that hold energy in each step, and become power once the step is known."""
    zone: dt.tzinfo | None = None
    marks: str | None = None
    """What a stamp marks, as in the setting `stamps`."""
    typical: bool = False
    step_minutes: int | None = None
    facts: dict[str, Any] = field(default_factory=dict)
    """Fields of the finished record, such as its latitude."""
    notes: list[str] = field(default_factory=list)
    faults: dict[str, InputError] = field(default_factory=dict)
    """Why a column that the file has cannot be used."""

    def error(self, problem: str, row: int | None = None) -> InputError:
        line = None if row is None else self.lines[row]
        return InputError(problem, place=place_of(self.path, line))

    def __post_init__(self) -> None:
        self.columns = {name: np.array(v, dtype=float) for name, v in self.columns.items()}


@dataclass(frozen=True, eq=False, kw_only=True)
class Record:
    """A series in even steps. Its index marks the beginning of each step.

    The index has a fixed offset from UTC where that is known, and otherwise no zone. It lacks
    29 February if the file does.
    """

    data: Any
    step_hours: float
    name: str
    """The file's name, or the key of data in memory, for messages."""
    has_dates: bool
    """False for a typical year or a bare column, whose index has a nominal year."""
    local_utc_offset_hours: float | None = None
    """The place's standard time, if the file tells it."""
    longitude: float | None = None
    format: str = "table"
    notes: tuple[str, ...] = ()
    """What was assumed or mended in reading."""
    warnings: tuple[str, ...] = ()
    """What looks wrong."""
