"""The facts that stand above a table, such as its latitude."""

import re
from typing import Any

from ljopt.readers.formats import fixed
from ljopt.readers.record import Document
from ljopt.readers.table import Table

_NUMBER = r"[-+]?\d+(?:[.,]\d+)?"


def stated(table: Table, label: str) -> float | None:
    """The number that goes with a label: after it in its cell, in the next cell, or below it."""
    grid, top = table.grid, min(max(table.header, 0), 200)
    pattern = re.compile(
        rf"(?<![a-z])(?:{label})(?![a-z])\s*(?:\([^)]*\))?[\s:=]*({_NUMBER})?", re.IGNORECASE
    )
    for row in range(top):
        for column, cell in enumerate(grid.row(row)):
            found = pattern.search(cell[:300])
            if found and found[1]:
                return fixed.number(found[1])
            if found and pattern.fullmatch(cell):
                beside = grid.row(row)[column + 1 : column + 2]
                below = grid.row(row + 1)[column : column + 1] if row + 1 < top else []
                for value in map(fixed.number, [*beside, *below]):
                    if value is not None:
                        return value
    return None


def place(document: Document, table: Table) -> dict[str, Any]:
    labels = ("latitude|lat", "longitude|long?|lng", "elevation|elev|altitude")
    return fixed.place(document, *(stated(table, label) for label in labels))
