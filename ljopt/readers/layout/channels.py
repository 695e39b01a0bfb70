"""Pivoting long tables, in which several series (channels) share a column, to a column each.

The channels' rows are told apart by a label, such as `Import`, or come in separate blocks.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ljopt.arrays import Ints
from ljopt.readers.cells.cells import check_size, distinct
from ljopt.readers.layout.directions import EnergyFlow, direction_of
from ljopt.readers.layout.headings import UNIT
from ljopt.readers.layout.table import Channel, FileTable, normalised_name
from ljopt.readers.layout.timing import Timing

_IDENTIFIER = re.compile(
    r"(meter|account|station|site)\W?(n[or]|number|id|$)|serial|channel|register$|obis|(\b|_)id$"
    r"|^(nmi|mp[ar]n|ean|esiid)\b",
    re.IGNORECASE,
)
_ALWAYS_LABELS = ("entityid", "statisticid")
_MAX_CHANNELS = 200


def is_identifier(table: FileTable, column: int) -> bool:
    """Whether a column of numbers holds identifiers, such as meter numbers, rather than values."""
    texts = set(table.samples[column])
    if not all(text.isdigit() for text in texts):
        return False
    is_named = _IDENTIFIER.search(table.names[column]) and len(texts) <= 12
    return bool(is_named) or (len(texts) <= 3 and all(len(text) > 8 for text in texts))


def split_channels(table: FileTable, timing: Timing) -> tuple[FileTable, Timing]:
    """Pivot a table that has several labelled rows per time to one row per time.

    Each channel, told apart by its labels or its block of rows, gets a column of its own. The table
    is returned with its times, and is unchanged if it has no channels.
    """
    if timing.stamps is None:
        return table, timing
    offsets = 0 if timing.stamps.utc_offsets is None else timing.stamps.utc_offsets.astype("int64")
    times = pd.factorize(timing.stamps.seconds - offsets)[0]
    headings = list(dict.fromkeys(tuple(names) for _, names in table.blocks))
    if not headings:
        headings = [tuple(table.names)]
    numbers = {names: number for number, names in enumerate(headings)}
    of_block = np.array([numbers[tuple(names)] for _, names in table.blocks] or [0])
    block = of_block[np.searchsorted([row for row, _ in table.blocks[1:]], table.rows, "right")]
    labels = _label_columns(table, timing, _combined(times, block))
    if not labels and not table.blocks:
        return table, timing
    group = _combined(block, *(distinct(table.cells[:, column])[0] for column in labels))
    # A time that comes twice in one channel, as when clocks go back, keeps two rows.
    nth = pd.Series(times).groupby(_combined(times, group)).cumcount().to_numpy()
    target = _combined(times, nth)
    firsts = np.unique(target, return_index=True)[1]
    values = [
        i for i in timing.value_columns(table) if i not in labels and not is_identifier(table, i)
    ]
    if group.max() >= _MAX_CHANNELS:
        raise table.error(f"it holds more than {_MAX_CHANNELS} series. Export fewer.")
    check_size(table.path, len(firsts), len(table.names) + len(values) * int(group.max() + 1))

    found: dict[str, tuple[Channel, np.ndarray]] = {}
    for number in range(group.max() + 1):
        rows = np.flatnonzero(group == number)
        own = tuple(cell for cell in table.cells[rows[0], labels] if cell)
        unit = _unit(table, rows, labels)
        for column in values:
            if not headings[block[rows[0]]][column] and not any(table.cells[rows, column]):
                continue
            name = _name(headings[block[rows[0]]][column], own, unit)
            if name in found and found[name][0].column != column and not table.blocks:
                name = f"{name} {column + 1}"
            empty = Channel(column, own, np.full(len(firsts), -1)), np.full(len(firsts), "", object)
            channel, cells = found.setdefault(name, empty)
            if (clash := channel.rows[target[rows]] >= 0).any():
                problem = f"this time appears in two blocks of {name}. Remove one of them."
                raise table.error(problem, int(rows[np.argmax(clash)]))
            channel.rows[target[rows]], cells[target[rows]] = (
                table.rows[rows],
                table.cells[rows, column],
            )
    shared = table.cells[firsts]
    shared[:, [*values, *labels]] = ""
    wide = replace(
        table,
        names=[*("" if name in found else name for name in table.names), *found],
        rows=table.rows[firsts],
        cells=np.column_stack([shared, *(cells for _, cells in found.values())]),
        blocks=[],
        channels={i: x for i, (x, _) in enumerate(found.values(), len(table.names))},
    )
    return wide, timing._replace(stamps=timing.stamps.take(firsts))


def _combined(*codes: Ints) -> Ints:
    """Combine several arrays of integer labels into one, with a label for each combination.

    The new labels are numbered from 0, in order of first appearance.
    """
    joined = codes[0]
    for other in codes[1:]:
        joined = pd.factorize(joined * (int(other.max()) + 1) + other)[0]
    return np.asarray(pd.factorize(joined)[0])


def _label_columns(table: FileTable, timing: Timing, times: Ints) -> list[int]:
    """Indices of the columns that label each row's series, such as "import" or "export".

    Such columns occur in a long table, which has several rows for each time.
    """
    codes, certain = {}, []
    numeric = set(table.numeric_columns)
    for column, name in enumerate(table.names):
        if column in timing.columns or (column in numeric and not is_identifier(table, column)):
            continue
        own, texts = distinct(table.cells[:, column])
        if 1 < len(texts) <= _MAX_CHANNELS:
            codes[column] = own
            ways = {direction_of(text) for text in texts if len(text) < 60}
            is_two_way = EnergyFlow.EXPORT in ways and ways & {EnergyFlow.IMPORT, EnergyFlow.USE}
            if is_two_way or normalised_name(name) in _ALWAYS_LABELS:
                certain.append(column)

    def repeats(columns: list[int]) -> int:
        """Count the rows that duplicate an earlier row in both time stamp and the given columns."""
        return len(times) - 1 - int(_combined(times, *(codes[column] for column in columns)).max())

    chosen, left = list(certain), repeats(certain)
    # Fewer repeats than this are a clock change or a mistake, and not a second series.
    while left > max(len(times) // 50, 12) and len(chosen) < min(len(codes), 4):
        best = min((c for c in codes if c not in chosen), key=lambda c: repeats([*chosen, c]))
        if (fewer := repeats([*chosen, best])) > 0.9 * left:
            break
        chosen, left = [*chosen, best], fewer
    return sorted(chosen if left <= max(len(times) // 50, 12) else certain)


def _unit(table: FileTable, rows: Ints, labels: list[int]) -> str:
    """The unit, such as "kWh", that a table states in all the given rows; "" if there is none.

    The rows are those of one series (channel), and the unit must be in a column of its own.
    """
    for column, cell in enumerate(table.cells[rows[0]]):
        is_unit = column not in labels and (cell == "W" or len(cell) > 1) and UNIT.fullmatch(cell)
        if is_unit and (table.cells[rows, column] == cell).all():
            return str(cell)
    return ""


def _name(heading: str, labels: tuple[str, ...], unit: str) -> str:
    """Build the heading of a new column, when a long-format table is pivoted to wide format.

    It joins the series' labels, the original heading and the unit, as in "Import (Value, kWh)".
    """
    if not labels:
        return f"{heading} ({unit})" if unit else heading
    detail = ", ".join(filter(None, (heading, unit)))
    return " ".join(labels)[:200] + (f" ({detail})" if detail else "")
