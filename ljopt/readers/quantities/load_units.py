"""Find the unit of a load in a file's headings, its cells or the lines above its table."""

import re

from ljopt.readers.cells.cells import distinct
from ljopt.readers.layout.preamble import labelled
from ljopt.readers.layout.table import FileTable

TO_KW_OR_KWH = {"W": 1e-3, "kW": 1.0, "MW": 1e3, "Wh": 1e-3, "kWh": 1.0, "MWh": 1e3}
"""Factor that converts each unit of power to kW, and each unit of energy to kWh."""
SPELLINGS = {unit.lower(): unit for unit in TO_KW_OR_KWH}
"""Standard spelling of each unit of power or energy, keyed by its lower-case form."""

_UNIT = re.compile(r"(?<![a-z])([km]?wh?)(?:(?<=h)s)?(?![a-z]|/m)", re.IGNORECASE)
_HOUR_APART = re.compile(r"(?<![a-z])([km]?w)[ _.·*-]?h(?:rs?|ours?)?(?![a-z])", re.IGNORECASE)
_IN_WORDS = re.compile(
    r"(?<![a-z])(?:(k)ilo|(m)ega)?[ -]?watts?(?![a-z])|(?:(k)ilo|(m)ega)?watt(?=h)", re.IGNORECASE
)
_LABELS = r"units?(?: of measure\w*)?|uom|unit[eé]|einheit|eenheid|unidad|unità|enhe[dt]"
# Not after a number, as in "5 kW", nor in a price per kWh.
_IN_A_TITLE = re.compile(r"(?:\bin |[(\[])([km]?wh?)\b", re.IGNORECASE)


def units_in(text: str) -> set[str]:
    """Units of power or energy that a text names, such as "kWh"; any in brackets take priority."""
    if units := {x for part in re.findall(r"[(\[]([^()\[\]]*)", text) for x in units_in(part)}:
        return units
    text = re.sub(r"(?<=[a-z]{3})(?=k?W|MW|KW)", " ", text)
    text = _IN_WORDS.sub(lambda found: f" {''.join(filter(None, found.groups()))}w", text)
    return {SPELLINGS[unit.lower()] for unit in _UNIT.findall(_HOUR_APART.sub(r"\1h", text))}


def unit_override_note(given: str, stated: str) -> str:
    """Note telling the user that the `unit` setting overrides the unit that the file states."""
    return f"its values are read as {given}, as unit says, though it states {stated}."


def stated_unit(table: FileTable, column: int) -> str | None:
    """Unit that a file states for a load column, such as "kWh", or None if it states none.

    The heading is tried first, then a column of units, and then the lines above the table.
    """
    units = units_in(table.names[column]) or _in_cells(table)
    if len(units) > 1:
        raise table.error(
            f"the load has several units ({', '.join(sorted(units))}). Say which is right, as unit."
        )
    if not units and len(units := _in_preamble(table)) == 1:
        table.notes.append(f"its header gives its unit as {min(units)}; unit changes that.")
    return units.pop() if len(units) == 1 else None


def _in_cells(table: FileTable) -> set[str]:
    """Units of power or energy in a table's column of units; empty if it has no such column."""
    for column, sample in enumerate(table.samples):
        if sample and all(units_in(cell) and not re.search(r"\d", cell) for cell in set(sample)):
            texts = distinct(table.cells[:, column])[1][:100]
            if not any(re.search(r"/|\bper\b", text) for text in texts):
                return {unit for text in texts for unit in units_in(text)}
    return set()


def _in_preamble(table: FileTable) -> set[str]:
    """Units of power or energy stated in the lines above a table."""
    for text in labelled(table, _LABELS):
        if "/" not in text and (units := units_in(text[:30])) and not text[0].isdigit():
            return units
    alone = re.findall(r"(?im)(?:^|,)([km]?wh)(?=,|$)", table.preamble)
    return {SPELLINGS[unit.lower()] for unit in [*_IN_A_TITLE.findall(_titles(table)), *alone]}


def _titles(table: FileTable) -> str:
    """The text above a table, omitting lines that state a value such as a price or power limit."""
    lines = table.preamble.split("\n")
    return "\n".join(
        line for line in lines if not re.search(r"[)\]][\s:,=]+\d[\d.,]*$|/\W*k?wh", line, re.I)
    )
