"""Exporting a table as Markdown or LaTeX, with a user's text escaped so that it is never markup."""

import re

from ljopt.report.wording.words import Listing

_LATEX = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def _lines(listing: Listing) -> list[list[str]]:
    """A table's header and rows as lists of cells, with each cell's text put on a single line.

    A table without a header gets a blank one.
    """
    rows = [listing.header or [""] * len(listing.rows[0]), *listing.rows]
    return [[" ".join(cell.split()) for cell in row] for row in rows]


def markdown(listing: Listing) -> str:
    """A table as Markdown, with every column but the first aligned to the right."""
    head, *rows = (
        [re.sub(r"([\\`*_\[\]<>|&$~!])", r"\\\1", x) for x in row] for row in _lines(listing)
    )
    rule = [":--", *["--:"] * (len(head) - 1)]
    return "".join(f"| {' | '.join(row)} |\n" for row in (head, rule, *rows))


def latex(listing: Listing) -> str:
    """A table as a LaTeX `tabular`, which needs the booktabs package."""
    escapes = str.maketrans(_LATEX)
    head, *rows = (
        " & ".join(x.translate(escapes) for x in row) + r" \\" for row in _lines(listing)
    )
    columns = "l" + "r" * (len(listing.rows[0]) - 1)
    top = [head, r"\midrule"] if listing.header else []
    lines = [
        rf"\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        *top,
        *rows,
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"
