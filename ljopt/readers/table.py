"""The table within a grid: its header, its rows of data, and its columns as numbers."""

import datetime as dt
import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ljopt.arrays import Floats
from ljopt.errors import InputError, suggest
from ljopt.readers.grid import Grid
from ljopt.readers.numbers import MISSING, decimal_votes, is_number, to_number
from ljopt.readers.stamps import is_stamp

_UNIT = re.compile(
    r"[(\[]?([km]?wh?(/m.?2?)?|[km]j/m.?2?|m/s|km/h|mph|kn|kt"
    r"|°?[cfk]|deg ?[cf]|[hk]?pa|mbar|%"
    r"|[€$£¥]|[\w€$£¥¢.]{1,5} ?(/|per) ?[km]wh)[)\]]?",
    re.IGNORECASE,
)


def plain(name: str) -> str:
    """A column's name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold().replace("²", "2"))


class Table:
    """The run of data rows in a grid. Titles above it and footers below it are passed over."""

    def __init__(
        self,
        grid: Grid,
        decimal: str | None = None,
        header: int | None = None,
        is_list: bool = False,
    ) -> None:
        """In a list, rows may be sparse, so every row with two cells under the header is data."""
        self.grid, self._stated_decimal = grid, decimal
        first, last = _data_span(grid, 0 if header is None else header + 1)
        if is_list and header is not None:
            first, last = header + 1, int(np.flatnonzero((grid.cells != "").sum(axis=1) > 1)[-1])
        self.header = first - 1 if header is None else header
        self.names = _names(grid, self.header, header is None and first)
        rows = np.arange(first if header is None else max(first, header + 1), last + 1)
        if self.header >= 0:  # Files joined end to end repeat their header.
            rows = rows[(grid.cells[rows] != grid.cells[self.header]).any(axis=1)]
        self.rows = rows[~np.fromiter(map(_is_comment, grid.cells[rows, 0]), bool)]
        self.cells: NDArray[Any] = grid.cells[self.rows]
        self.lines = grid.lines[self.rows]
        self.notes: list[str] = []
        self.zones: dict[int, dt.tzinfo] = {}
        """The zone of each column of time stamps for which it is known."""
        self.marks: dict[int, str] = {}
        """What the stamps of such a column mark, if that is known."""

    @property
    def preamble(self) -> str:
        """The text above the header."""
        return "\n".join(",".join(self.grid.row(row)) for row in range(max(self.header, 0)))

    def sample(self, column: int) -> list[str]:
        """Up to about 100 cells of a column that are not marked as missing."""
        cells = self.cells[:, column]
        cells = cells[cells != ""]
        return [c for c in cells[:: len(cells) // 100 + 1] if c.lower() not in MISSING]

    def numeric_columns(self) -> list[int]:
        samples = enumerate(map(self.sample, range(len(self.names))))
        return [i for i, cells in samples if cells and sum(map(is_number, cells)) * 2 > len(cells)]

    def label(self, column: int) -> str:
        return self.names[column] or str(column + 1)

    def named(self, *names: str) -> int | None:
        """The first column with one of these names, whatever its case and punctuation."""
        wanted = set(map(plain, names))
        return next((i for i, name in enumerate(self.names) if plain(name) in wanted), None)

    def column(self, name: str, *key: str) -> int:
        """The column that a setting names, by its heading or by its number from 1."""
        for same in (str, plain, lambda text: plain(re.sub(r"[(\[].*", "", text))):
            found = [i for i, heading in enumerate(self.names) if same(heading) == same(name)]
            if len(found) == 1:
                return found[0]
        if name.isascii() and name.isdigit() and 1 <= int(name[:9]) <= len(self.names):
            return int(name[:9]) - 1
        labels = [self.label(i) for i in range(len(self.names))]
        if labels.count(name) > 1:
            problem = f"heads several columns of {self.grid.path.name}. Give its number, from 1."
        else:
            problem = f"is not a column of {self.grid.path.name}. {suggest(name, labels)}"
        raise InputError(f"is {name!r}, which {problem}", *key)

    def numbers(self, column: int) -> Floats:
        """A column's values, with NaN where one is marked as missing."""
        codes, cells = pd.factorize(self.cells[:, column])
        decimal = self._decimal(cells, column)
        values = [to_number(cell, decimal) for cell in cells]
        for index, value in enumerate(values):
            if value is None or abs(value) > 1e100:
                mark = " with the decimal mark of the others" if is_number(cells[index]) else ""
                raise self.error(
                    f"{cells[index][:40]!r} in column {self.label(column)} is not a number{mark}. "
                    "Correct it, or leave the cell empty to have it filled.",
                    int(np.argmax(codes == index)),
                )
        return np.asarray(np.array(values, dtype=float)[codes])

    @cached_property
    def _votes(self) -> dict[str, int]:
        return decimal_votes(pd.unique(self.cells[:: len(self.cells) // 300 + 1].ravel()))

    def _decimal(self, cells: Sequence[str], column: int) -> str:
        """The decimal mark: as stated, as the table shows it, or as this column does."""
        if self._stated_decimal:
            return self._stated_decimal
        votes = self._votes if any(self._votes.values()) else decimal_votes(cells)
        if any(votes.values()):
            return max(votes, key=votes.__getitem__)
        marked = [cell for cell in cells if is_number(cell) and re.search("[.,]", cell)]
        if not marked:
            return "."
        # Every mark is followed by three digits, so it may stand for thousands.
        mark = "," if "," in marked[0] else "."
        hundreds = any(re.fullmatch(r"[1-9]\d\d", cell) for cell in cells)
        comma_country = self.grid.delimiter == ";"
        if mark == "." and not comma_country and not hundreds:
            return "."
        if mark == "," and (self.grid.delimiter == "," or (hundreds and len(marked) >= 20)):
            self.notes.append(f"commas in column {self.label(column)} are read as thousands.")
            return "."
        raise InputError(
            f"is missing. In {self.grid.path.name}, {marked[0]!r} could be about "
            f"{marked[0].partition(mark)[0]} or a thousand times that. "
            'Give the decimal mark, as "." or ",".',
            "decimal",
        )

    def error(self, problem: str, row: int | None = None) -> InputError:
        return self.grid.error(problem, None if row is None else self.rows[row])


def _is_comment(cell: str) -> bool:
    """A spreadsheet's error values, such as #DIV/0!, also begin with a hash."""
    return cell[:1] == "#" and not re.fullmatch(r"#+|#[A-Z/0]+[!?]?", cell, re.IGNORECASE)


def _is_value(cell: str) -> bool:
    return len(cell) < 60 and (is_number(cell) or is_stamp(cell))


def _data_span(grid: Grid, start: int) -> tuple[int, int]:
    """The first and last rows, from `start` on, that look like most of the file's rows."""
    cells = grid.cells[:, :80]
    sample = cells[start :: (len(cells) - start) // 60 + 1]
    shares = np.frompyfunc(_is_value, 1, 1)(sample).astype(bool).sum(axis=0)
    usual = np.flatnonzero((shares * 2 > shares.max(initial=0)) & (shares > 0))
    if not len(usual):
        raise grid.error("no table of numbers was found. Check that it is the right file.")

    def is_data(row: int) -> bool:
        values = [_is_value(cell) for cell in cells[row, usual]]
        absent = [cell.lower() in MISSING for cell in cells[row, usual]]
        if all(absent):  # A marked gap, in a table with no other values.
            return (
                len(usual) == 1
                and bool(cells[row, usual[0]])
                and not cells[row, usual[0]].startswith("-")
                and row > start
            )
        leads = values[0] or (
            absent[0]
            and not is_stamp(sample[len(sample) // 2, usual[0]])
            and sum(values) + sum(absent) == len(usual)
            and row < len(cells) - 1
        )
        return leads and 2 * (sum(values) + sum(absent)) >= len(usual)

    rows = range(start, len(cells))
    last = next((row for row in reversed(rows) if is_data(row)), None)
    if last is None:
        raise grid.error("no table of numbers was found. Check that it is the right file.")
    # A lone value above the header, such as a year or an account number, is a title.
    first = next(row for row in rows if is_data(row) and (row == last or is_data(row + 1)))
    # A first row with one bad cell is still data, and must not pass for a title.
    if first > start and sum(map(_is_value, cells[first - 1, usual])) * 2 > max(len(usual), 2):
        first -= 1
    return first, last


def _names(grid: Grid, header: int, may_be_units: bool | int) -> list[str]:
    """The headings, joined with a row of units if there is one."""
    width = grid.cells.shape[1]
    if header < 0:
        return [""] * width
    names = [tidy_heading(name) for name in grid.cells[header]]
    units = [name for name in names if _UNIT.fullmatch(name)] or set(names) <= {"", "-"}
    if may_be_units and header and units and len(grid.row(header - 1)) >= len(grid.row(header)):
        return [
            f"{name} ({unit.strip('()[]')})"
            if name and unit.strip("-")
            else name or unit.strip("-")
            for name, unit in zip(map(tidy_heading, grid.cells[header - 1]), names, strict=True)
        ]
    return names


def tidy_heading(heading: str) -> str:
    """A prefix is joined to its unit, or "k W" would be read as watts."""
    heading = heading.lstrip("#").strip().translate({0xFF08: "(", 0xFF09: ")"})
    return re.sub(r"(?i)(?<![a-z])([km])[ _](wh?)(?![a-z])", r"\1\2", heading)
