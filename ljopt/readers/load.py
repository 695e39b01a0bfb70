"""Reading an electrical load."""

import re
from dataclasses import replace
from os import PathLike
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from ljopt.errors import InputError
from ljopt.readers.column import ColumnFile, about, column_record, column_rows, mask_sentinels
from ljopt.readers.data_table import documents
from ljopt.readers.formats import green_button
from ljopt.readers.record import Document, Record, Rows
from ljopt.readers.restore import restored_column
from ljopt.readers.table import Table
from ljopt.schema import Positive

_KILO = {"W": 1e-3, "kW": 1.0, "MW": 1e3, "Wh": 1e-3, "kWh": 1.0, "MWh": 1e3}
_SPELLINGS = {unit.lower(): unit for unit in _KILO}
_UNIT = re.compile(r"(?<![a-z])([km]?wh?)(?![a-z]|/m)", re.IGNORECASE)
_HOUR_APART = re.compile(r"(?<![a-z])([km]?w)[ _.·*-]?h(?:rs?|ours?)?(?![a-z])", re.IGNORECASE)
_NAMES_POWER = re.compile("demand|power", re.IGNORECASE)
_LIKELY = r"load|demand|usage|consum|(?<![a-z])[km]?wh?(?![a-z]|/|_per)"

LoadUnit = Annotated[
    Literal["W", "kW", "MW", "Wh", "kWh", "MWh"],
    BeforeValidator(lambda unit: _SPELLINGS.get(str(unit).lower(), unit)),
]


class LoadFile(ColumnFile):
    unit: LoadUnit | None = None
    """A power, or an energy in each step. Defaults to the unit that the file states."""
    kwh_per_year: Positive | None = None
    """Scale the load to this energy in 365 days."""
    kwh_per_day: Positive | None = None
    """Scale the load to this energy in a mean day."""

    def scaled(self, load: Record) -> Record:
        if not self.given("kwh_per_year", "kwh_per_day"):
            return load
        self.require_one("kwh_per_year", "kwh_per_day")
        daily = self.kwh_per_day or (self.kwh_per_year or 0) / 365
        if not load.data.any():
            key = self.given("kwh_per_year", "kwh_per_day")[0]
            raise InputError("cannot scale a load that is zero throughout. Check the load.", key)
        factor = daily / (24 * load.data.mean())
        note = f"{load.name}: scaled by {factor:.4g}, to {daily:,.5g} kWh a day."
        return replace(load, data=load.data * factor, notes=(*load.notes, note))


def read_load(
    path: str | PathLike[str] | list[Any],
    column: str | int | None = None,
    unit: str | None = None,
    **settings: Any,
) -> Record:
    """Read a load file, or a list of files that make one record.

    The result's `data` is a Series in kW, indexed by the start of each step; `step_hours` is the
    step; `notes` and `warnings` say what was assumed. The keywords are those of `site.load` in a
    config. Raises `InputError` if the file cannot be read without a guess.
    """
    parsed = LoadFile.parse({"file": path, "column": column, "unit": unit, **settings})
    return parsed.scaled(load_record(parsed))


def load_record(settings: LoadFile, default_step: float | None = None) -> Record:
    if settings.data and settings.data.is_record:
        return restored_column(settings.data)
    files = [_parse(document, settings) for document in documents(settings)]
    for rows in files:
        if (negative := rows.columns["load"] < 0).any():
            row = int(np.argmax(negative))
            raise rows.error(
                "the load is negative here. If the meter nets off generation, use the column of "
                "gross consumption; if the reading is bad, empty the cell.",
                row,
            )
    record = column_record(files, settings, default_step)
    warnings = _unit_warnings(files, record.step_hours, settings)
    return replace(record, warnings=(*record.warnings, *warnings))


def _unit_warnings(files: list[Rows], step_hours: float, settings: LoadFile) -> tuple[str, ...]:
    """A warning, if values that were taken for a power could be an energy in each step.

    The load is refused if nothing in any of its files suggests a power.
    """
    guessed = [rows for rows in files if rows.facts.get("power_is_guessed")]
    if step_hours == 1 or not guessed:
        return ()
    minutes = step_hours * 60
    if not any(rows.facts.get("suggests_power") for rows in files):
        raise InputError(
            f"is missing. {guessed[0].path.name} does not say whether its values are kW, or kWh "
            f"in each {minutes:g} minutes. Give one of {', '.join(_KILO)}.",
            "unit",
        )
    if settings.given("kwh_per_year", "kwh_per_day") and len(guessed) == len(files):
        return ()  # Scaling cancels any error in the unit.
    return about(
        guessed[0],
        f"its values are taken for a power, but if they are the energy in each {minutes:g} "
        f"minutes, the load is {1 / step_hours:.3g} times as large. Give unit, such as kW or kWh.",
    )


def _parse(document: Document, settings: LoadFile) -> Rows:
    stated: str | None
    if green_button.recognises(document):
        rows, stated = green_button.parse(document, settings.column)
        heading = ""
    else:
        table = document.table()
        rows, column = column_rows(table, settings, "load", _LIKELY)
        mask_sentinels(rows, "load")
        stated, heading = _stated_unit(table, column), table.names[column].lower()
    unit = settings.unit or stated
    # People write kW/h for kW and for kWh alike.
    rows.facts["power_is_guessed"] = not settings.unit and (not stated or "w/h" in heading)
    # A column with no dates is kW by the convention of HOMER and SAM.
    rows.facts["suggests_power"] = bool(unit or rows.stamps is None or _NAMES_POWER.search(heading))
    if unit is None:
        rows.notes.append("it states no unit, so its values are read as kW; unit changes that.")
    elif stated not in (None, unit):
        rows.notes.append(
            f"its values are read as {unit}, as unit says, though it states {stated}."
        )
    rows.columns["load"] *= _KILO[unit or "kW"]
    rows.per_step = {"load"} if unit and unit.endswith("h") else set()
    return rows


def _stated_unit(table: Table, column: int) -> str | None:
    """The unit in the column's heading, or in a column of units."""
    heading = re.sub(r"(?<=[a-z]{3})(?=k?W|MW|KW)", " ", table.names[column])
    found = _UNIT.findall(_HOUR_APART.sub(r"\1h", heading))
    if not found and (units := table.named("unit", "units", "uom", "unitofmeasure")) is not None:
        found = [cell for cell in set(table.cells[:, units]) if cell.lower() in _SPELLINGS]
    spelt = {_SPELLINGS[unit.lower()] for unit in found}
    if len(spelt) > 1:
        raise table.error(f"the load has several units ({', '.join(sorted(spelt))}). Use one.")
    return spelt.pop() if spelt else None
