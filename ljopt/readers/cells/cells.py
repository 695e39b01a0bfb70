"""A file's contents as a grid of text cells, and the limits on the size of that grid."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ljopt.arrays import Ints
from ljopt.errors import InputError
from ljopt.readers.data import Origin, place_of

MAX_ROWS = 20_000_000
MAX_CELLS = 200_000_000
MAX_COLUMNS = 16_384
BLOCK_ROWS = 10_000
"""Number of rows processed at a time: few enough to stay in the processor's cache."""

Texts: TypeAlias = NDArray[Any]
"""A NumPy array of Python strings."""

_DIGITS_TO_ONES = str.maketrans("0123456789", "1" * 10)


@dataclass(frozen=True)
class Cells:
    """A file's non-empty rows as a grid of trimmed, single-line text cells."""

    path: Origin
    text: Texts
    lines: Ints
    """Line number in the file of each row, for error messages."""
    delimiter: str

    def row(self, index: int) -> list[str]:
        """The cells of one row, without the empty cells at its end."""
        cells = list(self.text[index]) if index < len(self.text) else []
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def find(self, pattern: str, within: int = 200) -> int | None:
        """Index of the first row that starts with a match of a regular expression, or None.

        A row's cells are joined with commas, case is ignored, and only `within` rows are searched.
        """
        for index in range(min(within, len(self.text))):
            if re.match(pattern, ",".join(self.row(index))[:5000], re.IGNORECASE):
                return index
        return None

    def error(self, problem: str, row: int | None = None) -> InputError:
        """An `InputError` that names the file, and the line of `row` if that is given."""
        return InputError(
            problem, place=place_of(self.path, None if row is None else self.lines[row])
        )


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause Python's garbage collector while many objects are being created.

    The time that its passes take grows faster than the number of new objects.
    """
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def check_size(path: Origin | str, rows: int, columns: int = 1) -> None:
    """Raise `InputError` if a table of this many rows and columns would exceed the size limits."""
    if rows > MAX_ROWS or rows * columns > MAX_CELLS or columns > MAX_COLUMNS:
        raise InputError(
            f"{rows:,} rows of {columns:,} columns pass the limit of {MAX_ROWS:,} rows, "
            f"{MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. Use a longer step, a shorter record "
            "or fewer columns.",
            place=path if isinstance(path, str) else place_of(path),
        )


def sampling_stride(count: int, sample_size: int) -> int:
    """Slice step that picks at most `sample_size` of `count` rows, evenly spaced.

    The step is odd, so that if two kinds of row alternate, the sample has both.
    """
    return (count // sample_size + 1) | 1


def stripped(text: Texts) -> Texts:
    """An array of strings with the leading and trailing white space removed from each."""
    return np.asarray(np.frompyfunc(str.strip, 1, 1)(text))


def without_empty(text: Texts, path: Path, delimiter: str) -> Cells:
    """Build `Cells` from a 2-D array of text, dropping empty rows and empty outer columns.

    The array has a row for each line of the file.
    """
    filled = text != ""
    rows, columns = np.flatnonzero(filled.any(axis=1)), np.flatnonzero(filled.any(axis=0))
    if not len(rows):
        raise InputError("the file is empty. Check that it is the right one.", place=str(path))
    return Cells(path, text[rows, columns[0] : columns[-1] + 1], rows + 1, delimiter)


def from_rows(rows: list[list[str]], path: Path) -> Cells:
    """Build `Cells` from lists of text, padding the shorter rows with empty cells."""
    width = max(map(len, rows), default=1)
    check_size(path, len(rows), width)
    text = np.full((len(rows), width), "", dtype=object)
    for target, row in zip(text, rows, strict=True):
        target[: len(row)] = row
    return without_empty(stripped(text), path, ",")


def distinct(column: Texts | list[str]) -> tuple[Ints, Texts]:
    """Factorise a column: return each cell's index among the distinct texts, and those texts."""
    codes, texts = pd.factorize(np.asarray(column, dtype=object))
    return codes, texts


def shapes(column: Texts) -> tuple[Ints, Texts]:
    """Group a column's cells by their pattern of digits, so that "12:30" and "09:45" match.

    Return the index of each cell's pattern, and the patterns. A pattern, or shape, is the text with
    1 for every digit. A column has few of them, so checking their syntax is much faster than
    checking every cell's.
    """
    known: dict[str, int] = {}
    codes = np.empty(len(column), dtype=int)
    for start in range(0, len(column), BLOCK_ROWS):
        texts = "\n".join(column[start : start + BLOCK_ROWS]).translate(_DIGITS_TO_ONES).split("\n")
        codes[start : start + BLOCK_ROWS] = [known.setdefault(text, len(known)) for text in texts]
    return codes, np.array(list(known), dtype=object)
