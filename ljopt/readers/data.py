"""An immutable copy of a time series that a config gives in memory, under the key `data`.

The copy is the bytes that a results folder keeps: a line of JSON metadata, and then a CSV table. A
run and its rerun both read those bytes, so they cannot differ.
"""

import csv
import hashlib
import io
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeAlias

from ljopt.errors import InputError
from ljopt.readers.text import read_bytes

MAX_SERIES_BYTES = 2_000_000_000
_PREFIX = b"# ljopt series 1 "
_DIGEST_END = len(_PREFIX) + 64


@dataclass(frozen=True, repr=False)
class SeriesCopy:
    """An immutable copy of an in-memory time series, stored as CSV bytes with metadata.

    Two copies are equal if their names and contents are equal.
    """

    name: str
    """Dotted config key at which the series was given, such as `site.load.data`, for messages."""
    digest: str
    """SHA-256 hash of the copy's metadata and table, in hexadecimal."""
    content: bytes = field(compare=False)
    """The bytes to save: one line with the hash and the metadata, and then the CSV table."""
    file: Path | None = field(default=None, compare=False)
    """Path of the saved copy that the series was read from, if it was read from one."""

    @classmethod
    def of_cells(
        cls, name: str, headings: list[str], columns: Sequence[list[str]], facts: dict[str, Any]
    ) -> Self:
        """Build the copy of a series from its headings and its columns of single-line text.

        `facts` is the metadata that the cells cannot express, such as their time zones.
        """
        text = io.StringIO()
        text.write(f" {json.dumps(facts, sort_keys=True)}\n")
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(headings)
        writer.writerows(zip(*columns, strict=True))
        body = text.getvalue().encode(errors="replace")
        digest = hashlib.sha256(body).hexdigest()
        return cls(name, digest, _PREFIX + digest.encode() + body)

    @classmethod
    def of_saved_file(cls, name: str, path: Path) -> Self:
        """Load the copy of a series that a results folder keeps, and refuse it if it was edited."""
        content = read_bytes(path, MAX_SERIES_BYTES).replace(b"\r\n", b"\n")
        if not content.startswith(_PREFIX):
            raise InputError("is a file's path. Write file in place of data.")
        digest = hashlib.sha256(content[_DIGEST_END:]).hexdigest()
        if content[len(_PREFIX) : _DIGEST_END] != digest.encode():
            raise InputError(
                f"is {path}, which has changed since it was saved. Restore it, or to use changed "
                "values, give them under file."
            )
        return cls(name, digest, content, path)

    @cached_property
    def facts(self) -> dict[str, Any]:
        """Metadata stored with the series, such as its time zones and its column of time stamps."""
        return dict(json.loads(self.content[_DIGEST_END : self.content.index(b"\n")]))

    @property
    def is_record(self) -> bool:
        """Whether the series is a copy of a result of `read_load` or `read_weather`."""
        return "record" in self.facts

    @property
    def saved_path(self) -> str:
        """Path at which the series is saved, relative to the results folder."""
        stem = re.sub(r"[^A-Za-z0-9_.]+", "-", self.name.removesuffix(".data"))[:80]
        return f"inputs/{stem}-{self.digest[:12]}.csv"

    def place(self, row: int | None = None) -> str:
        """Location for an error message: the config key, and any row (from 0) with its time."""
        if row is None:
            return self.name
        if (column := self.facts.get("time_column")) is None:
            return f"{self.name}, row {row}"
        line = self.content.split(b"\n", row + 3)[row + 2].decode()
        return f"{self.name}, row {row} ({next(csv.reader([line]))[column] or 'NaT'})"

    def __str__(self) -> str:
        """The path, within a results folder, at which the series is saved.

        Results that are written as text thus refer to the saved file.
        """
        return self.saved_path

    def __repr__(self) -> str:
        return repr(self.saved_path)


Origin: TypeAlias = Path | SeriesCopy
"""Type of the source that a table is read from: a file's path or an in-memory series.

Both have a `name`.
"""


def place_of(origin: Origin, line: int | None = None) -> str:
    """Location for an error message: a file and line, or an in-memory series' key and row."""
    if isinstance(origin, SeriesCopy):
        return origin.place(line)
    return str(origin) if not line else f"{origin}:{line}"
