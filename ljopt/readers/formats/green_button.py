"""A utility's Green Button XML (NAESB ESPI): readings over intervals, stamped in Unix time."""

import re
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from ljopt.errors import InputError
from ljopt.readers.formats import fixed
from ljopt.readers.grid import check_size
from ljopt.readers.record import Document, Rows
from ljopt.readers.stamps import Stamps

_UNITS = {"72": "Wh", "38": "W"}
# Of flowDirection, commodity and accumulationBehaviour: drawn by the customer, electric, and not a
# register's running total. 0 means "not stated".
_WANTED = {
    "flowDirection": ("0", "1", "4"),
    "commodity": ("0", "1", "2"),
    "accumulationBehaviour": ("0", "4", "6", "12"),
}


def recognises(document: Document) -> bool:
    return document.text[:200].lstrip().startswith("<")


def parse(document: Document, column: str | None) -> tuple[Rows, str]:
    """The rows, and their unit. `column` counts the meters from 1."""
    root = _tree(document)
    kind, readings = _chosen(document, _series(root), column)
    with fixed.as_format(document, "a Green Button file", np.ones(1, dtype=int)):
        paths = ("timePeriod/start", "timePeriod/duration", "value")
        starts, lengths, values = (
            np.array([reading.findtext(path) or "nan" for reading in readings], dtype=float)
            for path in paths
        )
        values = values * 10.0 ** int(kind.findtext("powerOfTenMultiplier") or 0)
        if not ((starts >= 0) & (starts < 5e9) & (lengths >= 0) & (lengths < 1e8)).all():
            raise ValueError("a reading lacks its start or duration")
        offset = root.findtext(".//LocalTimeParameters/tzOffset")
        zone = None if offset is None else fixed.fixed_zone(int(offset) / 3600)
    lines, unit = _lines(document, root, readings), _UNITS[_code(kind, "uom")]
    distinct, counts = np.unique(lengths, return_counts=True)
    step = max(distinct[counts.argmax()], 1)
    if (odd := (lengths % step != 0) | ((lengths == 0) & (values != 0))).any():
        raise document.error(
            f"this reading lasts {lengths[odd][0]:g} s, and most last {step:g} s. Export a time "
            "with one interval.",
            int(lines[odd][0]),
        )
    # A longer reading, as some utilities give when clocks go back, is spread over its steps.
    parts = (lengths // step).astype(int)
    check_size(document.path, int(parts.sum()))
    rows = np.repeat(np.arange(len(parts)), parts)
    if not len(rows):
        raise document.error("its readings last no time. Download it again.")
    seconds = starts[rows] + step * (np.arange(len(rows)) - (parts.cumsum() - parts)[rows])
    return Rows(
        document.path,
        "Green Button",
        lines[rows],
        Stamps(seconds.astype("int64").astype("datetime64[s]"), np.zeros(len(rows))),
        {"load": values[rows] / (parts[rows] if unit == "Wh" else 1)},
        zone=zone,
        marks="beginning",
    ), unit


def _tree(document: Document) -> Element:
    """The elements, without their namespaces."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root: Element = ElementTree.fromstring(document.text.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise document.error(
            "this XML declares a document type or entities, which are refused. Remove its DOCTYPE."
        ) from None
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        line = getattr(error, "position", [None])[0]
        raise document.error(f"this XML is broken ({error}). Download it again.", line) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _code(kind: Element, name: str) -> str:
    return (kind.findtext(name) or "0").strip()


def _series(root: Element) -> list[tuple[Element, list[Element]]]:
    """Each meter's type and readings. Links lead from a meter to its type and to its blocks."""
    kinds, meters = list(root.iter("ReadingType")), []
    entries = list(root.iter("entry"))

    def links(entry: Element, *relations: str) -> list[str]:
        found = (link for link in entry.iter("link") if link.get("rel") in relations)
        return [link.get("href", "").rstrip("/") for link in found]

    by_link = {
        link: kind for e in entries for kind in e.iter("ReadingType") for link in links(e, "self")
    }
    blocks: dict[str, list[Element]] = {}
    for entry in entries:
        parents = links(entry, "up") or [link.rpartition("/")[0] for link in links(entry, "self")]
        for parent in parents[:1]:
            blocks.setdefault(parent, []).extend(entry.iter("IntervalReading"))
    for entry in entries:
        related = links(entry, "related")
        kind = next((by_link[link] for link in related if link in by_link), None)
        readings = [reading for link in related for reading in blocks.get(link, ())]
        if kind is not None and readings:
            meters.append((kind, readings))
    every = list(root.iter("IntervalReading"))
    return [(kinds[0], every)] if len(kinds) == 1 and len(meters) < 2 and every else meters


def _chosen(
    document: Document, series: list[tuple[Element, list[Element]]], column: str | None
) -> tuple[Element, list[Element]]:
    loads = [
        (kind, readings)
        for kind, readings in series
        if _code(kind, "uom") in _UNITS and all(_code(kind, k) in v for k, v in _WANTED.items())
    ]
    if not loads:
        raise document.error(
            "this XML holds no Green Button readings of electricity used, each tied to a unit. "
            "Export the electric meter's usage alone."
        )
    numbers = [str(number + 1) for number in range(len(loads))]
    if column in numbers or (column is None and len(loads) == 1):
        return loads[int(column or 1) - 1]
    listed = ", ".join(
        f"{n} ({len(r):,} readings)" for n, (_, r) in zip(numbers, loads, strict=True)
    )
    problem = "is missing." if column is None else f"is {column!r}."
    raise InputError(f"{problem} Choose a meter of {document.path.name}: {listed}.", "column")


def _lines(document: Document, root: Element, readings: list[Element]) -> Any:
    """The line on which each reading begins."""
    before = re.split(r"<(?:\w+:)?IntervalReading[\s>]", document.text)[:-1]
    lines = 1 + np.cumsum([text.count("\n") for text in before])
    known = dict(zip(root.iter("IntervalReading"), lines, strict=False))
    return np.array([known.get(reading, 1) for reading in readings])
