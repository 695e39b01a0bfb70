"""Containers for the time stamps and values read from files, before they are put on even steps."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self, TypeAlias

import numpy as np

from ljopt.arrays import Bools, Floats, Ints
from ljopt.errors import InputError
from ljopt.readers.cells.stamps import Stamps
from ljopt.readers.data import Origin, place_of
from ljopt.readers.layout.preamble import zone_of_address
from ljopt.readers.layout.table import FileTable
from ljopt.readers.layout.timing import Timing

HeadingHint: TypeAlias = Literal["total", "load"] | None
"""Whether column headings suggest a meter's running total or a load; None for neither."""


@dataclass
class FileRows:
    """One file's time stamps and values, in the file's order, with the file's metadata."""

    path: Origin
    format: str
    """Name of the file's format, such as "EPW", or "table" for a generic table."""
    lines: Ints
    """Line number in the file of each row, for error messages."""
    stamps: Stamps | None
    """Time stamp of each row, or None if the file has no dates."""
    columns: dict[str, Floats]
    """Values of each quantity by name, in the readers' standard units, with NaN where missing."""
    per_step: set[str] = field(default_factory=set)
    """Names of the columns that hold energy per time step, which is later converted to power."""
    zone: dt.tzinfo | None = None
    """Time zone of the stamps, if the file or its format gives one."""
    likely_zone: dt.tzinfo | None = None
    """Time zone guessed from a postal address in the file.

    It is used only if the time stamps show that zone's daylight saving changes.
    """
    marks: str | None = None
    """Point of its time step that each stamp marks: "beginning", "ending", "instant" or None.

    None means that the file does not say.
    """
    may_be_totals: bool = False
    """Whether the columns could be a meter's running totals."""
    heading_hint: HeadingHint = None
    """What the headings suggest the values are: "total" (cumulative), "load", or None."""
    are_states: bool = False
    """Whether the file has a row only when the value changes, as a log of events does.

    Each value then holds until the next row.
    """
    are_samples: bool = False
    """Whether the rows are weather observations, which may be dropped if between time steps."""
    facts: dict[str, Any] = field(default_factory=dict)
    """Metadata to pass on to the finished `Record`, by field name, such as `latitude`."""
    origins: dict[str, str] = field(default_factory=dict)
    """Text that says which of the file's columns each quantity, and the time, was read from."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: dict[str, InputError] = field(default_factory=dict)
    """Error for each quantity that the file has but that cannot be used, by quantity name."""

    @classmethod
    def of_table(
        cls, table: FileTable, timing: Timing, values: dict[str, Floats], columns: Sequence[int]
    ) -> Self:
        """Build a file's rows from a table, its time stamps and the `values` read from it.

        Only rows in which at least one of the table's `columns` is present are kept.
        """
        own_rows = np.max([table.rows_of(column) for column in columns] or [table.rows], axis=0)
        kept = own_rows >= 0
        return cls(
            table.path,
            "table",
            table.source.lines[own_rows[kept]],
            timing.stamps and timing.stamps.take(kept),
            {name: own[kept] for name, own in values.items()},
            zone=timing.zone,
            likely_zone=zone_of_address(table),
            marks=timing.marks,
            are_states=timing.logs_changes,
            origins={"time": timing.heading} if timing.heading else {},
            notes=[*table.notes, *timing.notes],
            warnings=list(timing.warnings),
        )

    def error(self, problem: str, row: int | None = None) -> InputError:
        """Make an `InputError` that names this file and, if `row` is given, that row's line."""
        line = None if row is None else self.lines[row]
        return InputError(problem, place=place_of(self.path, line))

    def __post_init__(self) -> None:
        self.columns = {name: np.array(v, dtype=float) for name, v in self.columns.items()}


@dataclass(frozen=True)
class TimedReadings:
    """Time stamps and rows of values from one or more files, each traceable to its line."""

    seconds: Ints
    """Time of each row in seconds since 1970: as written at first, and later in standard time."""
    values: Floats
    """Values with a row for each time and a column for each quantity; NaN where missing."""
    lengths: Floats
    """Duration of each row in seconds, or NaN where the file does not state it."""
    sources: Ints
    """Original index of each row, counting through all of the files in turn."""
    error_at: Callable[[str, int], InputError]
    """Function that makes an `InputError` from a message and a row's original index."""

    @property
    def minutes(self) -> Ints:
        """Time of each row in minutes since 1970, rounded so that 00:59:59 means 01:00."""
        return (self.seconds + 30) // 60

    @property
    def is_blank(self) -> Bools:
        """Mask of the rows in which every value is missing."""
        return np.asarray(np.isnan(self.values).all(axis=1))

    def take(self, rows: Any) -> Self:
        """Copy of the readings with only the given rows, chosen by index or by mask."""
        return replace(
            self,
            seconds=self.seconds[rows],
            values=self.values[rows],
            lengths=self.lengths[rows],
            sources=self.sources[rows],
        )

    def error(self, problem: str, row: Any) -> InputError:
        """Make an `InputError` that names the file and line from which `row` came."""
        return self.error_at(problem, int(self.sources[row]))


@dataclass
class Remarks:
    """Messages collected while reading: notes on assumptions, and warnings of suspect data."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
