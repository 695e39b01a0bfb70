"""A few listings as plain text and as HTML, for a Python prompt and for a notebook."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from ljopt.report.words import Listing


class Display(NamedTuple):
    """What an object shows of itself."""

    title: str
    listings: Sequence[Listing]
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()

    def _remarks(self) -> list[str]:
        return [*(f"Note: {x}" for x in self.notes), *(f"Warning: {x}" for x in self.warnings)]

    def text(self) -> str:
        """Aligned columns under each listing's title."""
        lines = [self.title]
        for listing in filter(_has_rows, self.listings):
            widths = [max(map(len, column)) for column in zip(*listing.rows, strict=True)]
            lines += ["", listing.title]
            lines += [
                "  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in listing.rows
            ]
        if remarks := self._remarks():
            lines += ["", *remarks]
        return "\n".join(lines)

    def html(self) -> str:
        """A table for each listing. A user's text stays text."""
        parts = [f"<p><strong>{escape(self.title)}</strong></p>"]
        for listing in filter(_has_rows, self.listings):
            rows = (
                "".join(f'<td style="text-align: left">{escape(cell)}</td>' for cell in row)
                for row in listing.rows
            )
            span = len(listing.rows[0])
            head = f'<tr><th colspan="{span}" style="text-align: left">{escape(listing.title)}</th>'
            parts.append(f"<table>{head}</tr>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>")
        return "\n".join([*parts, *(f"<p>{escape(remark)}</p>" for remark in self._remarks())])


def _has_rows(listing: Listing) -> bool:
    return bool(listing.rows)
