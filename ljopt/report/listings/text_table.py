"""Laying out a table as lines of text of a given width, without ever breaking a number."""

from collections.abc import Iterator
from itertools import zip_longest

from rich.cells import cell_len, set_cell_size

Row = list[str]

_GAP = 2
# A cell this short, such as "3 of 3" or "41.5 kW", stays on one line.
_SHORT_CELL = 12


def wrap(text: str, width: int) -> list[str]:
    """A text broken at spaces into lines of up to `width` terminal columns.

    A longer word stays whole, on a line of its own.
    """
    first, *words = text.split(" ")
    wrapped = [first]
    for word in words:
        if cell_len(longer := f"{wrapped[-1]} {word}") <= width:
            wrapped[-1] = longer
        else:
            wrapped.append(word)
    return wrapped


def lines(header: Row, rows: list[Row], width: int, rule: str) -> Iterator[str]:
    """Lay out a table as lines of text at most `width` characters wide.

    `rule` is the character that underlines the header. A table that is too wide is split into
    parts, which each repeat the columns that name a row. If even those are too wide, each row
    becomes a list of its cells.
    """
    columns = [list(column) for column in zip(*rows, strict=True)]
    headings = header or [""] * len(columns)
    narrowest = [_narrowest(*pair) for pair in zip(headings, columns, strict=True)]
    parts = _parts(narrowest, _naming_columns(rows), width) or _parts(narrowest, 1, width)
    if not parts:
        yield from _records(header, rows, width)
    for number, part in enumerate(parts):
        widths = [narrowest[n] for n in part]
        for cells in ([columns[n] for n in part], [[headings[n]] for n in part]):
            _widen(widths, [max(map(cell_len, column)) for column in cells], width)
        if number:
            yield ""
        if header:
            yield from _row([header[n] for n in part], widths)
            yield " " + rule * (_span(widths) - 1)
        for row in rows:
            yield from _row([row[n] for n in part], widths)


def column_groups(header: Row, rows: list[Row], width: int) -> list[tuple[list[int], int]]:
    """Split a wide table's columns into groups that each fit in `width` characters.

    Return the column numbers and the minimum width of each group.
    """
    columns = [list(column) for column in zip(*rows, strict=True)]
    pairs = zip(header or [""] * len(columns), columns, strict=True)
    narrowest = [_narrowest(*pair) for pair in pairs]
    parts = _parts(narrowest, _naming_columns(rows), width) or [list(range(len(columns)))]
    return [(part, _span([narrowest[n] for n in part])) for part in parts]


def _narrowest(heading: str, cells: list[str]) -> int:
    """The narrowest that a table column can be without breaking a word or wrapping a short cell."""
    pieces = [word for text in (heading, *cells) for word in text.split(" ")]
    pieces += [cell for cell in cells if len(cell) <= _SHORT_CELL]
    return max(map(cell_len, pieces))


def _naming_columns(rows: list[Row]) -> int:
    """How many of a table's leftmost columns are needed to identify each row uniquely.

    Returns 1 if no such columns tell all the rows apart.
    """
    counts = range(1, len(rows[0]))
    return next((n for n in counts if len({tuple(row[:n]) for row in rows}) == len(rows)), 1)


def _span(widths: list[int]) -> int:
    """The width of a table with columns of these widths, including its indent and gaps."""
    return 1 + sum(widths) + _GAP * (len(widths) - 1)


def _parts(widths: list[int], repeated: int, width: int) -> list[list[int]]:
    """Split a wide table's columns into groups that each fit `width` characters.

    Returns each group's column numbers, or [] if some column cannot fit. Each group begins with the
    first `repeated` columns.
    """

    def fits(part: list[int]) -> bool:
        return _span([widths[n] for n in part]) <= width

    parts = [list(range(repeated))]
    for column in range(repeated, len(widths)):
        if not fits([*parts[-1], column]):
            parts.append(list(range(repeated)))
        parts[-1].append(column)
    return parts if all(map(fits, parts)) else []


def _widen(widths: list[int], wanted: list[int], width: int) -> None:
    """Grow a table's column `widths` towards `wanted`, in place, up to a total of `width`.

    The columns that need the least extra room are widened first.
    """
    for n in sorted(range(len(widths)), key=lambda n: wanted[n] - widths[n]):
        widths[n] += max(min(wanted[n] - widths[n], width - _span(widths)), 0)


def _row(cells: Row, widths: list[int]) -> Iterator[str]:
    """The lines of one row of a table, with each cell wrapped to its column's width."""
    for line in zip_longest(*map(wrap, cells, widths), fillvalue=""):
        yield (" " + (" " * _GAP).join(map(set_cell_size, line, widths))).rstrip()


def _records(header: Row, rows: list[Row], width: int) -> Iterator[str]:
    """The lines of a table written row by row as "heading: cell", for a very narrow terminal."""
    for number, row in enumerate(rows):
        if number and header:
            yield ""
        if not header:
            yield from wrap(": ".join(row), width)
        for heading, cell in zip(header, row, strict=False):
            yield from wrap(f"{heading}: {cell}" if heading else cell, width)
