"""A table of headings and data rows, with look-up of columns and their conversion to numbers."""

import datetime as dt
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ljopt.arrays import Floats, Ints
from ljopt.errors import InputError, suggest
from ljopt.readers.cells.cells import Cells, Texts, distinct, sampling_stride
from ljopt.readers.cells.numbers import MISSING, decimal_votes, is_number, to_number
from ljopt.readers.data import Origin


def normalised_name(name: str) -> str:
    """A column name in lower case without spaces or punctuation, for loose comparison."""
    return re.sub(r"[\W_]+", "", name.casefold().replace("²", "2"))


class Channel(NamedTuple):
    """One series of a meter file that lists several, like import and export, in separate rows."""

    column: int
    """Index of the file's column that the channel's values came from."""
    labels: tuple[str, ...]
    """The cells that distinguish the channel's rows from others, such as `Import`."""
    rows: Ints
    """Index of the file's row that holds this series' value at each time; -1 where none does."""


@dataclass
class FileTable:
    """The column names and data rows of a file, without the titles and footers around them."""

    source: Cells
    """All the cells of the file, including the text around the table."""
    header: int
    """Index of the first row of headings in `source`, or -1 if there are no headings."""
    names: list[str]
    rows: Ints
    """Index in `source` of each row of data."""
    cells: Texts
    """Text of the data cells, by row and column."""
    decimal: str | None = None
    """The decimal mark that the user gave, or None to detect it."""
    blocks: list[tuple[int, list[str]]] = field(default_factory=list)
    """The first row and the headings of each block of data, in a file with several blocks.

    Rows are indices in `source`. The list is empty unless the blocks' headings differ.
    """
    channels: dict[int, Channel] = field(default_factory=dict)
    """The series, such as import or export, held by each column made by pivoting the table.

    The dict is keyed by the new column's index. In the file, these series shared a column.
    """
    zones: dict[int, dt.tzinfo] = field(default_factory=dict)
    """Time zone of each column of time stamps for which it is known, by column index."""
    marks: dict[int, str] = field(default_factory=dict)
    """Point of the time step that a column's stamps mark, such as "beginning", by column index.

    Columns for which this is not known are left out.
    """
    notes: list[str] = field(default_factory=list)

    @property
    def path(self) -> Origin:
        """The file or in-memory series that the table came from."""
        return self.source.path

    @property
    def lines(self) -> Ints:
        """Line number in the file of each row of data."""
        return self.source.lines[self.rows]

    @cached_property
    def preamble(self) -> str:
        """The file's text above the table's headings, with commas between its cells."""
        rows = range(min(max(self.header, 0), 500))
        return "\n".join(",".join(self.source.row(row))[:2000] for row in rows)

    @cached_property
    def samples(self) -> list[list[str]]:
        """For each column, an evenly spaced sample of up to 100 cells, without missing values."""
        filled = (cells[cells != ""] for cells in self.cells.T)
        sampled = (cells[:: sampling_stride(len(cells), 100)] for cells in filled)
        return [[cell for cell in cells if cell.lower() not in MISSING] for cells in sampled]

    @cached_property
    def numeric_columns(self) -> list[int]:
        """Indices of the columns in which most of the sampled cells are numbers."""
        samples = enumerate(self.samples)
        return [i for i, cells in samples if sum(map(is_number, cells)) * 2 > len(cells)]

    def label(self, column: int) -> str:
        """A column's name for messages: its heading, or else its number from 1."""
        return self.names[column] or str(column + 1)

    def named(self, *names: str) -> int | None:
        """Index of the first column whose heading is one of `names`, or None if there is none.

        Case and punctuation are ignored.
        """
        wanted = set(map(normalised_name, names))
        return next(
            (i for i, name in enumerate(self.names) if normalised_name(name) in wanted), None
        )

    def rows_of(self, column: int) -> Ints:
        """Row in `source` of each of a column's cells, or -1 where its channel has no value."""
        return self.channels[column].rows if column in self.channels else self.rows

    def columns(self, name: str, *key: str) -> list[int]:
        """Indices of the columns that a setting names by heading, channel label or number from 1.

        A column that was split into channels gives all of them. `key` is the setting, for errors.
        """
        for same in (
            str,
            normalised_name,
            lambda text: normalised_name(re.sub(r"[(\[].*", "", text)),
        ):
            found = [i for i, heading in enumerate(self.names) if same(heading) == same(name)]
            if len(found) == 1:
                return self._channels_of(found[0])
        if found := [
            i
            for i, x in self.channels.items()
            if normalised_name(name) in map(normalised_name, x.labels)
        ]:
            return found
        if name.isascii() and name.isdigit() and 1 <= int(name[:9]) <= len(self.names):
            return self._channels_of(int(name[:9]) - 1)
        labels = [self.label(i) for i in range(len(self.names))]
        if labels.count(name) > 1:
            problem = f"heads several columns of {self.path.name}. Give its number, from 1."
        else:
            problem = f"is not a column of {self.path.name}. {suggest(name, labels[:200])}"
        raise InputError(f"is {name!r}, which {problem}", *key)

    def _channels_of(self, column: int) -> list[int]:
        """Indices of the columns, one per series, that a column of the file was pivoted into.

        A column that was not split gives a list of its own index.
        """
        return [i for i, channel in self.channels.items() if channel.column == column] or [column]

    def column(self, name: str, *key: str) -> int:
        """Index of the single column that `name` selects; raises `InputError` for none or many.

        `key` is the config key that gave the name, for error messages.
        """
        first, *others = self.columns(name, *key)
        if others:
            labels = ", ".join(map(self.label, [first, *others[:20]]))
            raise InputError(
                f"is {name!r}, which holds several series. Choose from: {labels}.", *key
            )
        return first

    def numbers(self, column: int) -> Floats:
        """Parse a column as numbers, with NaN for missing values. Other text is refused."""
        codes, cells = distinct(self.cells[:, column])
        decimal = self._decimal(cells, column)
        values = [to_number(cell, decimal) for cell in cells]
        for index, value in enumerate(values):
            if value is None or abs(value) > 1e100:
                mark = " with the decimal mark of the others" if is_number(cells[index]) else ""
                raise self.error(
                    f"{cells[index][:40]!r} in column {self.label(column)} is not a number{mark}. "
                    "Correct it, or leave the cell empty to have it filled.",
                    int(np.argmax(codes == index)),
                    column,
                )
        return np.asarray(np.array(values, dtype=float)[codes])

    @cached_property
    def _votes(self) -> dict[str, int]:
        """Number of sampled cells that parse only with a decimal point, or only with a comma."""
        return decimal_votes(pd.unique(self.cells[:: len(self.cells) // 300 + 1].ravel()))

    def _decimal(self, cells: Texts, column: int) -> str:
        """Decide whether a column's decimal mark is a point or a comma.

        The setting is used if given, or else the evidence of the whole table, or else that of the
        column.
        """
        if self.decimal:
            return self.decimal
        votes = self._votes if any(self._votes.values()) else decimal_votes(cells)
        if any(votes.values()):
            return max(votes, key=votes.__getitem__)
        marked = [cell for cell in cells if is_number(cell) and re.search("[.,]", cell)]
        if not marked:
            return "."
        # Every mark is followed by three digits, so it may stand for thousands.
        mark = "," if "," in marked[0] else "."
        hundreds = any(re.fullmatch(r"[1-9]\d\d", cell) for cell in cells)
        comma_country = self.source.delimiter == ";"
        if mark == "." and not comma_country and not hundreds:
            return "."
        if mark == "," and (self.source.delimiter == "," or (hundreds and len(marked) >= 20)):
            self.notes.append(f"commas in column {self.label(column)} are read as thousands.")
            return "."
        raise InputError(
            f"is missing. In {self.path.name}, {marked[0]!r} could be about "
            f"{marked[0].partition(mark)[0]} or a thousand times that. "
            'Give the decimal mark, as "." or ",".',
            "decimal",
        )

    def error(self, problem: str, row: int | None = None, column: int = -1) -> InputError:
        """An `InputError` that names the file, and the line of a data row if one is given."""
        return self.source.error(problem, None if row is None else self.rows_of(column)[row])
