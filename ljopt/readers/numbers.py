"""Cells to numbers, whichever marks were used for decimals and thousands."""

import re
from collections.abc import Iterable

MISSING = frozenset(
    ("", "-", "--", "---", "?", "m", "na", "n/a", "#n/a", "nan", "null", "none", "missing", "nd")
)
_SPACERS = str.maketrans({**dict.fromkeys(" '\u2019\u00a0\u2009\u202f", "_"), "\u2212": "-"})
_OTHER = {".": ",", ",": "."}


def _grammar(decimal: str) -> re.Pattern[str]:
    point, group = re.escape(decimal), f"[_{_OTHER[decimal]}]"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d\d)*(?:{group}\d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_GRAMMARS = {decimal: _grammar(decimal) for decimal in _OTHER}


def to_number(cell: str, decimal: str) -> float | None:
    """The value of `cell`, NaN if it marks a missing value, or None if it is not a number."""
    if not _GRAMMARS[decimal].fullmatch(cell):
        cell = cell.translate(_SPACERS)
        if not _GRAMMARS[decimal].fullmatch(cell):
            return float("nan") if cell.lower() in MISSING else None
    return float(cell.replace(_OTHER[decimal], "").replace(decimal, "."))


def is_number(cell: str) -> bool:
    cell = cell.translate(_SPACERS)
    return any(grammar.fullmatch(cell) for grammar in _GRAMMARS.values())


def decimal_votes(cells: Iterable[str]) -> dict[str, int]:
    """How many cells are numbers under only one decimal mark, for each mark."""
    votes = dict.fromkeys(_OTHER, 0)
    for cell in cells:
        plain = cell.translate(_SPACERS)
        marks = [mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(plain)]
        if len(marks) == 1:
            votes[marks[0]] += 1
    return votes
