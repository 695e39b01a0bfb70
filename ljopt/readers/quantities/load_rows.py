"""Read a meter's table into rows of the site's load and of its exports to the grid."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Bools, Floats
from ljopt.errors import InputError
from ljopt.readers.clock.rows import FileRows
from ljopt.readers.layout.table import FileTable
from ljopt.readers.layout.timing import Timing
from ljopt.readers.quantities.load_columns import LoadColumns
from ljopt.readers.quantities.load_units import (
    TO_KW_OR_KWH,
    stated_unit,
    unit_override_note,
    units_in,
)

_NAMES_POWER = re.compile("demand|power", re.IGNORECASE)

NEGATIVES_NOTE = "its negative values are read as exports, and as no load."


class MeterRows(NamedTuple):
    """One meter file's load and grid exports, in kW or kWh."""

    load: FileRows
    """The load's time stamps and values, as read from the meter file.

    There is one column, or several running totals that are to be differenced and then added.
    """
    exports: FileRows | None = None
    """Rows of the power or energy sent to the grid, or None if the file shows none."""
    is_unit_guessed: bool = False
    """Whether the unit is unclear, so values read as kW could really be kWh in each step."""
    suggests_power: bool = True
    """Whether anything in the file suggests that values without a clear unit are a power."""


def meter_from_table(
    table: FileTable, timing: Timing, names: tuple[str, ...] | None, unit: str | None
) -> MeterRows:
    """Read the load and grid exports from a meter's table, in kW or kWh.

    `names` and `unit` are the settings `column` and `unit`.
    """
    columns = LoadColumns(table, timing, unit)
    chosen = columns.chosen(names)
    units = _units(table, chosen, unit)
    parts = np.array(
        [columns.numbers(i) * TO_KW_OR_KWH[u or "kW"] for i, u in zip(chosen, units, strict=True)]
    )
    as_totals = not _is_power(units[0]) and columns.are_totals(chosen)
    if not (as_totals or _is_power(units[0])) and any(columns.are_totals([i]) for i in chosen):
        raise InputError(
            f"has running totals of {table.path.name} beside columns that are not. List columns "
            "of one kind.",
            "column",
        )
    are_states = _is_power(units[0]) and timing.logs_changes
    others = [] if are_states else columns.other_tariffs(chosen)
    if not (as_totals or are_states):
        _zero_idle_parts(columns, chosen, others, parts)
    rows = _rows(table, timing, parts, [*chosen, *others], units[0], as_totals)
    rows.heading_hint = columns.heading_hint(chosen)
    rows.origins["load"] = " plus ".join(
        f"{table.label(i)}, in {own or 'no stated unit'}"
        for i, own in zip(chosen, units, strict=True)
    )
    if others:
        rows.warnings.append(_one_tariff_warning(table, chosen, others))
    if names is None and not columns.is_energy(chosen[0]) and not units[0]:
        rows.warnings.append(
            f"its heading {table.label(chosen[0])} does not suggest a load. Check the file, or "
            "name that column as column."
        )
    headings = " ".join(table.names[i] for i in chosen).lower()
    return MeterRows(
        rows,
        _exports(columns, timing, chosen, units[0], as_totals),
        # People write kW/h for kW and for kWh alike.
        is_unit_guessed=not unit and (not units[0] or "w/h" in headings),
        # A column with no dates is kW by the convention of HOMER and SAM.
        suggests_power=bool(units[0] or timing.stamps is None or _NAMES_POWER.search(headings)),
    )


def _one_tariff_warning(table: FileTable, chosen: list[int], others: list[int]) -> str:
    """Warning that the chosen load columns seem to omit another time-of-use period's energy."""
    labels = ", ".join(_quoted(table.label(i)) for i in sorted([*chosen, *others]))
    return (
        f"{' and '.join(map(table.label, others))} has energy just when "
        f"{' and '.join(map(table.label, chosen))} has none, so the true load is higher. If that "
        f"is an export, add nothing; if it is another tariff, give column: [{labels}]."
    )


def _exports(
    columns: LoadColumns, timing: Timing, chosen: list[int], unit: str | None, as_totals: bool
) -> FileRows | None:
    """Read the grid exports from a meter's table, in kW or kWh; None if the table has none.

    `unit` and `as_totals` describe the load's columns, and serve as defaults for the exports.
    """
    if not (sent := columns.exports(chosen)):
        return None
    units = [min(units_in(columns.table.names[i]), default=unit) for i in sent]
    factors = np.array([TO_KW_OR_KWH[own or "kW"] for own in units])
    amounts = np.abs([columns.lenient_numbers(column) for column in sent]) * factors[:, None]
    as_totals = as_totals or (not _is_power(units[0]) and columns.are_totals(sent))
    if as_totals:  # A register that stands still has sent nothing.
        amounts = amounts[np.nanmax(amounts, axis=1) > np.nanmin(amounts, axis=1)]
    else:
        amounts = np.nan_to_num(amounts)
    if not len(amounts):
        return None
    return _rows(columns.table, timing, amounts, sent, units[0], as_totals)


def part_names(count: int) -> list[str]:
    """Column names for a load that is the sum of `count` parts: "load", "load 2" and so on."""
    return ["load", *(f"load {number}" for number in range(2, count + 1))]


def _quoted(label: str) -> str:
    """Quote a column's label as a YAML string, for the user to paste into a config."""
    return "'" + label.replace("'", "''") + "'"


def _is_power(unit: str | None) -> bool:
    return unit is not None and not unit.endswith("h")


def _units(table: FileTable, columns: list[int], given: str | None) -> list[str | None]:
    """Unit of each load column: the `given` setting, or else as the file states it, or None."""
    if given:
        for column in columns:
            if (stated := units_in(table.names[column])) and given not in stated:
                table.notes.append(unit_override_note(given, min(stated)))
        return [given] * len(columns)
    units = [stated_unit(table, column) for column in columns]
    if len({unit and unit.endswith("h") for unit in units}) > 1:
        described = (
            f"{table.label(i)} in {u or 'no unit'}" for i, u in zip(columns, units, strict=True)
        )
        raise InputError(
            f"has columns that cannot be added: {', '.join(described)}. List columns of one kind, "
            "or give their common unit.",
            "column",
        )
    return units


def _zero_idle_parts(
    columns: LoadColumns, chosen: list[int], others: list[int], parts: Floats
) -> None:
    """Set blank load readings to zero, in place, where a tariff period or meter was inactive."""
    if len(chosen) + len(others) == 1:
        return
    is_known = ~np.isnan([columns.lenient_numbers(i) for i in (*chosen, *others)])
    if others or columns.take_turns(chosen):
        # A blank beside a zero is a gap, and beside energy it is not.
        is_used = np.nansum([columns.lenient_numbers(i) for i in (*chosen, *others)], axis=0) > 0
        is_blank_when_idle = (~is_known).mean(axis=1).max() > 0.1
        parts[np.isnan(parts) & (is_known.any(axis=0) if is_blank_when_idle else is_used)] = 0
        return
    for part, column in zip(parts, chosen, strict=True):
        present = np.flatnonzero(columns.table.rows_of(column) >= 0)
        # A channel has no load before it was installed, or after it was removed.
        part[: present[0]] = part[present[-1] + 1 :] = 0


def _rows(
    table: FileTable,
    timing: Timing,
    parts: Floats,
    columns: list[int],
    unit: str | None,
    are_totals: bool,
) -> FileRows:
    """Add the component series of a load (`parts`) together, and return them as a `FileRows`.

    Running totals are kept as separate columns. `parts` has one series for each of the first few
    `columns`. A row is kept if any of `columns` is present in it.
    """
    # Totals are added only once each has been differenced.
    if not are_totals:
        if timing.logs_changes and timing.stamps is not None and _is_power(unit):
            order = np.argsort(timing.stamps.times, kind="stable")
            for part, column in zip(parts, columns, strict=False):
                # A sensor's state holds through the rows of the others.
                own = np.where(table.rows_of(column)[order] >= 0, np.arange(len(order)), 0)
                part[order] = part[order][np.maximum.accumulate(own)]
        parts = parts.sum(axis=0, keepdims=True)
    names = part_names(len(parts))
    rows = FileRows.of_table(table, timing, dict(zip(names, parts, strict=True)), columns)
    rows.per_step = set(names) if unit and unit.endswith("h") else set()
    rows.may_be_totals = not _is_power(unit)
    return rows


def split_net_readings(meter: MeterRows) -> MeterRows:
    """Split a net meter's readings into load (positive values) and exports (negative values).

    Raises `InputError` if the negative values are so few that they look like bad readings, or so
    many that consumption seems to be written as negative.
    """
    rows = meter.load
    values = np.array(list(rows.columns.values()))
    is_negative = np.asarray((values < 0).any(axis=0))
    if not is_negative.any():
        return meter
    problem = None
    if is_negative.sum() < max(3, len(is_negative) // 200):
        problem = "If the reading is bad, empty the cell; if the site sent energy out, write 0."
    elif (values > 0).sum() < 0.1 * is_negative.sum() or _is_mostly_at_night(rows, is_negative):
        problem = "If use is written as negative in this file, change the column's sign."
    if problem:
        raise rows.error(f"the load is negative here. {problem}", int(np.argmax(is_negative)))
    rows.notes.append(NEGATIVES_NOTE)
    bought, sent = (
        {name: np.maximum(sign * own, 0) for name, own in rows.columns.items()} for sign in (1, -1)
    )
    return meter._replace(load=replace(rows, columns=bought), exports=replace(rows, columns=sent))


def _is_mostly_at_night(rows: FileRows, is_negative: Bools) -> bool:
    """Whether a meter's negative readings fill nearly every night, and are rarer at noon.

    Solar exports would be the other way round, so such a file probably writes use as negative.
    """
    if rows.stamps is None or rows.zone is not None or rows.stamps.utc_offsets is not None:
        return False
    hours = rows.stamps.seconds // 3600 % 24
    night, noon = is_negative[hours < 4], is_negative[(hours >= 11) & (hours < 14)]
    return bool(len(night) and len(noon) and night.mean() > max(0.9, noon.mean()))
