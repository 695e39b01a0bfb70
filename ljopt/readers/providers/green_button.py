"""Read utility meter data in Green Button XML (NAESB REQ.21, Energy Services Provider Interface).

Each reading covers an interval, and is stamped in Unix time.
"""

import re
from dataclasses import replace
from itertools import pairwise
from typing import Any, TypeAlias
from xml.etree.ElementTree import Element

import numpy as np

from ljopt.errors import InputError, significant
from ljopt.readers.cells.cells import collector_paused
from ljopt.readers.cells.numbers import header_number
from ljopt.readers.cells.stamps import Stamps
from ljopt.readers.clock.rows import FileRows
from ljopt.readers.clock.timeline import joined_stamps
from ljopt.readers.layout.document import Document
from ljopt.readers.providers import fixed_layout
from ljopt.readers.quantities.load_rows import MeterRows, part_names
from ljopt.readers.quantities.load_units import TO_KW_OR_KWH, unit_override_note

_UNITS = {"72": "Wh", "38": "W"}
# The codes of ESPI's ReadingType, in which 0 means "not stated".
_ELECTRIC = ("0", "1", "2")
_DELIVERED_OR_NET, _RECEIVED = ("0", "1", "4"), ("19",)
_INTERVALS, _REGISTERS = ("0", "4", "6", "12"), ("1", "3", "9")

_XmlChannel: TypeAlias = tuple[Element, list[Element]]
"""One meter channel in the XML: its `ReadingType` element and its `IntervalReading` elements."""


def recognises(document: Document) -> bool:
    """Whether a file is XML other than HTML, and so is taken for Green Button data."""
    start = document.text[:200].lstrip().lower()
    return start.startswith("<") and not start.startswith(("<html", "<table", "<!doctype html"))


@collector_paused()
def read_meter(document: Document, columns: tuple[str, ...] | None, unit: str | None) -> MeterRows:
    """Read a Green Button file's load (energy delivered) and exports (energy received).

    `columns` chooses among several meters by number, counting from 1. `unit` overrides the unit
    that the file states for the load.
    """
    root = _parse_xml(document)
    channels = _channels(root)
    delivered = _electric_channels(channels, _DELIVERED_OR_NET)
    loads = _chosen(document, [_rows(document, root, own, unit) for own in delivered], columns)
    exports = [_rows(document, root, own, None) for own in _electric_channels(channels, _RECEIVED)]
    for rows in exports:
        rows.columns["load"] = np.abs(rows.columns["load"])
    return MeterRows(_merged(loads), _merged(exports) if exports else None)


def _electric_channels(
    channels: list[_XmlChannel], directions: tuple[str, ...]
) -> list[_XmlChannel]:
    """Select the Green Button electricity channels whose energy flows in one of `directions`.

    The directions are ESPI `flowDirection` codes. Channels of interval readings are preferred to
    cumulative registers.
    """
    found = [
        (kind, readings)
        for kind, readings in channels
        if _code(kind, "uom") in _UNITS
        and _code(kind, "commodity") in _ELECTRIC
        and _code(kind, "flowDirection") in directions
    ]
    by_behaviour = (
        [own for own in found if _code(own[0], "accumulationBehaviour") in codes]
        for codes in (_INTERVALS, _REGISTERS)
    )
    found = next(filter(None, by_behaviour), [])
    # A meter may also give daily sums, its demand, or its net flow, which add nothing.
    for is_better in (
        lambda own: _duration_seconds(own) <= 3600,
        lambda own: _code(own[0], "uom") == "72",
        lambda own: _code(own[0], "flowDirection") != "4",
    ):
        found = list(filter(is_better, found)) or found
    return found


def _duration_seconds(channel: _XmlChannel) -> float:
    """Duration of a channel's first reading, in seconds; 0 if it is not stated."""
    return header_number(channel[1][0].findtext("timePeriod/duration") or "") or 0


def _rows(
    document: Document, root: Element, channel: _XmlChannel, given_unit: str | None
) -> FileRows:
    """Convert one Green Button channel to time-stamped rows of kW or kWh."""
    kind, readings = channel
    with fixed_layout.format_errors(document, "a Green Button file", np.ones(1, dtype=int)):
        paths = ("timePeriod/start", "timePeriod/duration", "value")
        starts, lengths, values = (
            np.array([reading.findtext(path) or "nan" for reading in readings], dtype=float)
            for path in paths
        )
        power = int(kind.findtext("powerOfTenMultiplier") or 0)
        if abs(power) > 12 or (np.abs(values) > 1e80).any():
            raise ValueError("a value is too large")
        if not ((starts >= 0) & (starts < 5e9) & (lengths >= 0) & (lengths < 1e8)).all():
            raise ValueError("a reading lacks its start or duration")
        offset = root.findtext(".//LocalTimeParameters/tzOffset")
        zone = None if offset is None else fixed_layout.header_zone(int(offset) / 3600)
    lines, stated = _lines(document, root, readings), _UNITS[_code(kind, "uom")]
    is_register = _code(kind, "accumulationBehaviour") in _REGISTERS
    lasts = (lengths > 0) | is_register
    if (odd := (lengths % 60 != 0) | (~lasts & (values != 0))).any():
        raise document.error(
            f"this reading lasts {lengths[odd][0]:g} s, which is not a whole number of minutes. "
            "Correct it, or download the file again.",
            int(lines[odd][0]),
        )
    if not lasts.any():
        raise document.error("its readings last no time. Download it again.")
    unit = given_unit or stated
    times = starts.astype("int64").astype("datetime64[s]")
    return FileRows(
        document.path,
        "Green Button",
        lines[lasts],
        Stamps(times, np.zeros(len(times)), lengths=lengths).take(lasts),
        {"load": values[lasts] * 10.0**power * TO_KW_OR_KWH[unit]},
        per_step={"load"} if unit.endswith("h") else set(),
        zone=zone,
        marks="beginning",
        may_be_totals=unit.endswith("h"),
        notes=[unit_override_note(unit, stated)] if unit != stated else [],
    )


def _are_consecutive(parts: list[FileRows]) -> bool:
    """Whether meter channels cover separate periods, with no overlap in time.

    This happens when one meter changes its reading interval.
    """
    spans = sorted((x.stamps.seconds.min(), x.stamps.seconds.max()) for x in parts if x.stamps)
    return all(earlier[1] < later[0] for earlier, later in pairwise(spans))


def _merged(parts: list[FileRows]) -> FileRows:
    """Merge the readings of several meter channels into one `FileRows`.

    Each channel gets its own column, unless they never overlap in time and so can share one.
    """
    first, *others = parts
    if not others:
        return first
    names = ["load"] * len(parts) if _are_consecutive(parts) else part_names(len(parts))
    owner = np.repeat(names, [len(rows.lines) for rows in parts])
    values = np.concatenate([rows.columns["load"] for rows in parts])
    return replace(
        first,
        lines=np.concatenate([rows.lines for rows in parts]),
        stamps=joined_stamps(parts),
        columns={name: np.where(owner == name, values, np.nan) for name in names},
        per_step={name for name, rows in zip(names, parts, strict=True) if rows.per_step},
    )


def _parse_xml(document: Document) -> Element:
    """Parse a file's XML, refusing any DOCTYPE, and return its root with namespaces removed."""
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
    """ESPI code in one field of a `ReadingType` element, or "0" if it is not stated."""
    return (kind.findtext(name) or "0").strip()


def _channels(root: Element) -> list[_XmlChannel]:
    """List the meter channels in Green Button XML, each as its reading type and its readings.

    Atom links lead from a meter to its type and to its blocks of readings.
    """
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
    document: Document, loads: list[FileRows], columns: tuple[str, ...] | None
) -> list[FileRows]:
    """Select which of a Green Button file's meters to read, by their numbers in `columns`.

    By default all are read, provided that they never overlap in time. Raises `InputError`, with a
    list of the meters, if the choice is missing or invalid.
    """
    if not loads:
        raise document.error(
            "this XML holds no Green Button readings of electricity used, each tied to a unit. "
            "Export the electric meter's usage alone."
        )
    numbered = {str(number): load for number, load in enumerate(loads, 1)}
    if columns is None and _are_consecutive(loads):
        return loads
    if columns and len(numbered.keys() & set(columns)) == len(columns):
        return [numbered[number] for number in columns]
    listed = ", ".join(
        f"{n} ({len(x.lines):,} readings that sum to "
        f"{significant(np.nansum(x.columns['load']), 6)})"
        for n, x in numbered.items()
    )
    problem = "is missing." if columns is None else f"is {', '.join(columns)}."
    raise InputError(f"{problem} Choose a meter of {document.path.name}: {listed}.", "column")


def _lines(document: Document, root: Element, readings: list[Element]) -> Any:
    """Line number in the XML file at which each reading begins."""
    starts = (
        found.start() for found in re.finditer(r"<(?:\w+:)?IntervalReading[\s>]", document.text)
    )
    lines = 1 + np.cumsum([document.text.count("\n", *span) for span in pairwise([0, *starts])])
    known = dict(zip(root.iter("IntervalReading"), lines, strict=False))
    return np.array([known.get(reading, 1) for reading in readings])
