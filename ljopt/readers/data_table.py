"""`Data` as a table, from which point it is read as a file's table is."""

import io
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ljopt.readers.data import Data
from ljopt.readers.grid import Grid
from ljopt.readers.numbers import decimal_votes, is_number
from ljopt.readers.record import Document
from ljopt.readers.settings import SeriesFile, parse_zone
from ljopt.readers.table import Table, tidy_heading


class DataTable(Table):
    """A table whose layout is known: a row of headings, and then nothing but data."""

    def __init__(self, data: Data) -> None:
        cells = pd.read_csv(
            io.BytesIO(data.content.partition(b"\n")[2]),
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
        ).to_numpy()
        self.grid = Grid(data, cells, np.arange(-1, len(cells) - 1), ",")
        self.header, self.names = 0, list(map(tidy_heading, cells[0]))
        self.rows = np.arange(1, len(cells))
        self.cells, self.lines = cells[1:], self.grid.lines[1:]
        self.notes = []
        self.zones = {int(i): parse_zone(zone) for i, zone in data.facts["zones"].items()}
        self.marks = {int(i): marks for i, marks in data.facts["marks"].items()}

    def _decimal(self, cells: Sequence[str], column: int) -> str:
        """A point, unless the column holds text whose commas show otherwise."""
        marked = next((cell for cell in cells if "," in cell and is_number(cell)), None)
        if marked is None:
            return "."
        if any((votes := decimal_votes(cells)).values()):
            return max(votes, key=votes.__getitem__)
        raise self.error(
            f"{marked!r} in column {self.label(column)} is text, whose comma could mark decimals "
            "or thousands. Turn the column into numbers.",
            int(np.argmax(self.cells[:, column] == marked)),
        )


class DataDocument(Document):
    """A document that holds one table, and no text that any publisher's format would know."""

    def __init__(self, data: Data) -> None:
        self._table = DataTable(data)
        self.path, self.raw, self.text, self.grid = data, b"", "", self._table.grid

    def table(self, header: int | None = None) -> Table:
        return self._table


def documents(settings: SeriesFile) -> Iterator[Document]:
    """The data, or each of the files, that hold a series."""
    if settings.data:
        yield DataDocument(settings.data)
    for path in settings.paths():
        yield Document(path, settings)
