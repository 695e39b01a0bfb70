"""Text to a grid of cells, whichever delimiter was used."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ljopt.arrays import Ints
from ljopt.errors import InputError
from ljopt.readers.data import Origin, place_of
from ljopt.readers.numbers import is_number
from ljopt.readers.stamps import has_date

MAX_ROWS = 20_000_000
MAX_CELLS = 200_000_000
_NO_DELIMITER = "\x1f"
_COMMENTS = ("#", "//")


@dataclass(frozen=True)
class Grid:
    """A file's rows that are not empty, as trimmed text, with the line on which each stands."""

    path: Origin
    cells: NDArray[Any]
    lines: Ints
    delimiter: str

    def row(self, index: int) -> list[str]:
        """The cells of one row, less empty ones at its end."""
        cells = list(self.cells[index]) if index < len(self.cells) else []
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def find(self, pattern: str, within: int = 200) -> int | None:
        """The first row that matches `pattern` from its start, with commas between its cells."""
        for index in range(min(within, len(self.cells))):
            if re.match(pattern, ",".join(self.row(index)), re.IGNORECASE):
                return index
        return None

    def error(self, problem: str, row: int | None = None) -> InputError:
        line = None if row is None or not len(self.lines) else self.lines[row]
        return InputError(problem, place=place_of(self.path, line))


def check_size(path: Origin | str, rows: int, columns: int = 1) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_CELLS or columns > 16_384:
        raise InputError(
            f"{rows:,} rows of {columns:,} columns pass the limit of {MAX_ROWS:,} rows and "
            f"{MAX_CELLS:,} cells. Use a longer step, a shorter record or fewer columns.",
            place=path if isinstance(path, str) else place_of(path),
        )


def split(text: str, path: Path) -> Grid:
    check_size(path, text.count("\n") - 1)
    lines = text.split("\n")
    delimiter = _delimiter(lines)
    if delimiter == " ":
        # A time of day stays with its date.
        lines = [re.sub(r" +(?!\d{1,2}:\d\d|[ AP]M?\b|[(\[ ])", "\t", x.strip()) for x in lines]
    separator = "\t" if delimiter == " " else delimiter
    width = max(line.count(separator) for line in lines) + 1
    check_size(path, len(lines) - 2, width)
    # A lone quotation mark, as in a title, must not swallow the lines after it.
    lines = [x.replace('"', "") if x.count('"') % 2 else x for x in lines] if '"' in text else lines
    try:
        frame = pd.read_csv(
            io.StringIO("\n".join(lines) + "\n"),
            sep=separator,
            header=None,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except ValueError:
        raise InputError(
            "the rows do not form a table. Check the quotation marks.", place=str(path)
        ) from None
    return trimmed(frame.to_numpy(), path, delimiter)


def trimmed(cells: NDArray[Any], path: Path, delimiter: str) -> Grid:
    """A grid from rows of text, one for each line of the file."""
    cells = np.frompyfunc(str.strip, 1, 1)(cells)
    filled = cells != ""
    rows, columns = np.flatnonzero(filled.any(axis=1)), np.flatnonzero(filled.any(axis=0))
    if not len(rows):
        raise InputError("the file is empty. Check that it is the right one.", place=str(path))
    return Grid(path, cells[rows, columns[0] : columns[-1] + 1], rows + 1, delimiter)


def _delimiter(lines: list[str]) -> str:
    """The mark between cells, judged from lines spread over the file."""
    sample = [line.strip(" ") for line in lines[:: len(lines) // 200 + 1 | 1]]
    sample = [x[:5000] for x in sample if re.search(r"\d", x) and not x.startswith(_COMMENTS)]
    bare = [re.sub(r'"[^"]*"', "0", line).strip() for line in sample]

    def usual(test: Any) -> bool:
        return sum(map(test, bare)) * 2 >= max(len(bare), 1)

    for mark in "\t;|":
        if usual(lambda line, mark=mark: mark in line):
            return mark
    if sum('","' in line for line in sample) * 2 > len(sample):
        return ","
    if usual(is_number) and not _number_pairs(lines, [x for x in bare if is_number(x)]):
        return _NO_DELIMITER
    spaced = usual(lambda line: sum(map(is_number, line.split())) > 1 and ", " not in line)
    spaced &= not usual(lambda line: any(map(has_date, line.split(",")[:3])))
    if usual(lambda line: "," in line) and not spaced:
        return ","
    return " " if spaced or usual(lambda x: " " in x and is_number(x.split()[-1])) else ","


def _number_pairs(lines: list[str], numbers: list[str]) -> bool:
    """Whether lines such as `12,5` hold two whole numbers rather than one with a decimal comma."""
    if not all("," in line for line in numbers):
        return False
    head = [line for line in lines[:200] if line.strip()]
    first = next((i for i, line in enumerate(head) if is_number(line.strip())), 0)
    if first:
        names = next(csv.reader([head[first - 1][:5000]]))
        return len(names) == numbers[0].count(",") + 1
    leading = [line.partition(",")[0].strip() for line in head[:25]]
    return len(leading) > 2 and leading in (
        [str(n) for n in range(start, start + len(leading))] for start in (0, 1)
    )
