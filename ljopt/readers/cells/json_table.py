"""Converting the largest table in a JSON document to cells, with its other values above it."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ljopt.errors import InputError
from ljopt.readers.cells.cells import Cells, check_size, from_rows
from ljopt.readers.cells.numbers import number_text
from ljopt.readers.cells.stamps import has_date

_MAX_DEPTH, _MAX_FACTS = 8, 200
Columns = dict[str, list[Any]]


def is_json(text: str) -> bool:
    """Whether text starts like a JSON object or a JSON list of objects."""
    start = "".join(text[:200].split())
    return start.startswith(('{"', "[{", "{}"))


def parse_json(text: str, path: Path) -> Any:
    """Parse JSON text, and raise an `InputError` with the file and line if it is invalid."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        cause, line = getattr(error, "msg", "it cannot be parsed"), getattr(error, "lineno", None)
        place = f"{path}:{line}" if line else str(path)
        raise InputError(
            f"this JSON is broken ({cause}). Download it again.", place=place
        ) from None


def json_cells(content: Any, path: Path) -> Cells:
    """Convert parsed JSON to cells: a `label: value` row per scalar, and then its largest table.

    A table is a list of records, named lists of equal length, or named series that each map a time
    to a value. A heading gets any unit that the document gives for its name.
    """
    tables: list[Columns] = []
    facts = list(_walk(content, (), tables, path))
    if not tables:
        raise InputError(
            "this JSON holds no table of times and values. Export a CSV.", place=str(path)
        )
    sizes = [len(next(iter(table.values()))) for table in tables]
    columns = tables[int(np.argmax(sizes))]
    largest = [table for table, size in zip(tables, sizes, strict=True) if size == max(sizes)]
    if sum(table.keys() == columns.keys() for table in largest) > 1:
        problem = "this JSON holds several like tables, as of several places. Download just one."
        raise InputError(problem, place=str(path))
    units = {
        name: text
        for keys, text in facts
        if any("unit" in key.lower() for key in keys[-2:])
        for name in keys[-2:]
    }
    headings = [f"{name} ({units[name]})" if name in units else name for name in columns]
    above = [[f"{keys[-1]}: {text}"] for keys, text in facts[:_MAX_FACTS] if keys]
    body = map(list, zip(*(map(_text, column) for column in columns.values()), strict=True))
    cells = from_rows([*above, list(map(_text, headings)), *body], path)
    return replace(cells, lines=np.zeros_like(cells.lines))  # Its rows are not lines of the file.


def _walk(
    node: Any, keys: tuple[str, ...], tables: list[Columns], path: Path
) -> Iterator[tuple[tuple[str, ...], str]]:
    """Yield the key path and text of each number, string or other scalar in parsed JSON.

    Any table of data that is found on the way is appended to `tables`.
    """
    if not isinstance(node, dict | list):
        yield keys, _text(node)
    elif table := _table(node, path):
        tables.append(table)
        if isinstance(node, dict):
            yield from (((*keys, _text(k)), _text(x)) for k, x in node.items() if _is_scalar(x))
    elif len(keys) < _MAX_DEPTH:
        if isinstance(node, list) and all(map(_is_scalar, node)):
            yield keys, " ".join(map(_text, node[:10]))
            return
        children = node.items() if isinstance(node, dict) else enumerate(node[:100])
        for key, child in children:
            yield from _walk(child, (*keys, _text(key)), tables, path)


def _table(node: dict[str, Any] | list[Any], path: Path) -> Columns | None:
    """The columns of a JSON list or object, by name, or None if it is not a table."""
    if isinstance(node, list):
        if len(node) < 2 or not all(isinstance(record, dict) for record in node):
            return None
        records = list(map(_flat, node))
        if not any(has_date(_text(x)) for x in records[0].values()):
            return None
        names = dict.fromkeys(name for record in records for name in record)
        check_size(path, len(records), len(names))
        return {name: [record.get(name) for record in records] for name in names}
    lists = {name: x for name, x in node.items() if isinstance(x, list) and all(map(_is_scalar, x))}
    if len(lists) > 1 and len({len(x) for x in lists.values()}) == 1:
        return lists if len(next(iter(lists.values()))) > 1 else None
    if node and all(isinstance(x, dict) and has_date(next(iter(x), "")) for x in node.values()):
        times = list(dict.fromkeys(time for series in node.values() for time in series))
        check_size(path, len(times), len(node))
        return {"time": times} | {name: list(map(x.get, times)) for name, x in node.items()}
    return None


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """Flatten a JSON object by one level of nesting, keeping only its scalar values."""
    inner = (x for x in record.values() if isinstance(x, dict))
    return {k: x for part in (*inner, record) for k, x in part.items() if _is_scalar(x)}


def _is_scalar(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _text(value: Any) -> str:
    """A JSON scalar as single-line text; "" for null, a list or an object."""
    if isinstance(value, float):
        return number_text(value)
    if value is None or not _is_scalar(value):
        return ""
    return " ".join(str(value).encode(errors="replace").decode().replace("\0", " ").split())
