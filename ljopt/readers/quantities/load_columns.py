"""Choose the columns of a meter's table that hold the load, and those that hold grid exports."""

import re
from functools import cache

import numpy as np

from ljopt.arrays import Bools, Floats
from ljopt.errors import InputError
from ljopt.readers.cells.numbers import header_number
from ljopt.readers.clock.rows import HeadingHint
from ljopt.readers.clock.running_totals import are_totals
from ljopt.readers.layout.channels import is_identifier
from ljopt.readers.layout.directions import EnergyFlow, direction_of
from ljopt.readers.layout.headings import words_of
from ljopt.readers.layout.table import FileTable
from ljopt.readers.layout.timing import Timing
from ljopt.readers.quantities.gaps import mask_sentinels
from ljopt.readers.quantities.load_units import units_in
from ljopt.schema import MAX_AMOUNT

_LIKELY = re.compile(r"load|demand|usage|consum|(?<![a-z])[km]?wh?(?![a-z]|/|_per)", re.IGNORECASE)
_NOT_ENERGY = re.compile(
    r"cost|price|prij?s|preis|[$€£¥]|\b[km]?va(rh?|h)?\b|reacti|blind|inducti|capaciti"
    r"|volt|\bamp|current|factor|frequen|temp|°|\bco2|carbon|\bgas\b|water\b|m3|quality|%|per kw"
)
_TARIFF = re.compile(
    r"peak|shoulder|night|\bday\b|tarif|\brate\b|\b[tfp] ?\d\b|\b(ht|nt|hp|hc)\b|nacht|\b[dt]ag\b"
    r"|\bdal\b|normaal|laag|hoog|jour|nuit|creuses|pleines|valle|punta|llano"
)
_WHOLE = re.compile(r"\b(total|totaal|gesamt|mains|whole)\b")
_RUNNING = re.compile(r"today|daily|cumul|running|counter|heute|vandaag")
_VALUE = re.compile(r"(value|valeur|valor|wert|volume|quantity)$", re.IGNORECASE)
_GROSS = re.compile(r"load|gross|\bhome\b|\bhouse|\bsite\b")
_INWARD = (EnergyFlow.IMPORT, EnergyFlow.USE)
# Tariffs share the steps in which one takes over from another.
_MAX_OVERLAP = 0.15


class LoadColumns:
    """Classifies a meter table's columns as load, tariffs or exports, by headings and values."""

    def __init__(self, table: FileTable, timing: Timing, unit: str | None) -> None:
        """Prepare to classify a table's columns. `unit` is the user's `unit` setting, if any."""
        self.table, self._unit = table, unit or ""
        self._timing = timing
        self._order = (
            np.arange(len(table.rows))
            if timing.stamps is None
            else np.argsort(timing.stamps.times, kind="stable")
        )
        self.numbers = cache(self._numbers)
        self.lenient_numbers = cache(self._lenient_numbers)
        self._totals: dict[tuple[int, ...], bool] = {}
        self.direction = cache(lambda column: direction_of(table.names[column]))

    def _numbers(self, column: int) -> Floats:
        """A column's values, with NaN for missing-data codes; a bad cell raises `InputError`."""
        values = self.table.numbers(column)
        mask_sentinels(values)
        return values

    def _lenient_numbers(self, column: int) -> Floats:
        """A column's values, with NaN instead of an error for a cell that is not a number.

        This suits columns that only inform the choice of the load.
        """
        try:
            return self.numbers(column)
        except InputError:
            values = np.array([header_number(x) for x in self.table.cells[:, column]], dtype=float)
            return np.where(np.abs(values) < MAX_AMOUNT, values, np.nan)

    def chosen(self, names: tuple[str, ...] | None) -> list[int]:
        """Indices of the load's columns: those in `names`, or else the best automatic choice."""
        if names is None:
            return self._best(self._timing.value_columns(self.table))
        columns = [i for name in names for i in self._best(self.table.columns(name, "column"))]
        if twice := [i for i in columns if columns.count(i) > 1]:
            raise InputError(f"has {self.table.label(twice[0])} twice. List it once.", "column")
        return columns

    def is_energy(self, column: int) -> bool:
        """Whether a column could hold real power or energy, rather than cost, voltage or an ID."""
        heading = self.table.names[column]
        return not (
            _NOT_ENERGY.search(words_of(heading))
            or (is_identifier(self.table, column) and not units_in(heading))
        )

    def _best(self, columns: list[int]) -> list[int]:
        """Choose which of the candidate columns hold the load, and return their indices.

        The result is one column, or one for each time-of-use period if those are to be added.
        Raises `InputError` if the choice is ambiguous.
        """
        if len(columns) == 1:
            return columns
        table, energies = self.table, list(filter(self.is_energy, columns))
        inward = [i for i in energies if self.direction(i) in _INWARD]
        likely = [i for i in columns if _LIKELY.search(table.names[i])]
        others = [i for i in energies if self.direction(i) is None]
        if len(likely) == 1 and (likely[0] in inward or not inward):
            pool = likely
        else:
            with_unit = [i for i in others if i in likely or units_in(table.names[i])]
            tariffs = [i for i in with_unit if _TARIFF.search(words_of(table.names[i]))]
            is_two_way = any(self.direction(i) is EnergyFlow.EXPORT for i in columns)
            pool = sorted(inward + (tariffs if is_two_way else with_unit)) or with_unit or others
        used = [i for i in pool if self.direction(i) is EnergyFlow.USE]
        is_monitor = any(self.direction(i) not in (None, *_INWARD) for i in energies)
        if len(used) == 1 and is_monitor and all(self.direction(i) in _INWARD for i in pool):
            pool = used  # An inverter's monitor gives what was used beside what was bought.
        values = [i for i in pool if _VALUE.match(table.names[i])]
        pool = self._total_column(pool) or (values if len(values) == 1 and not inward else pool)
        if len(pool) == 1:
            table.notes.append(f"column {table.label(pool[0])} is read as the load.")
            return pool
        labels = [table.label(i) for i in (pool or columns)[:20]]
        are_inward = all(i in inward or _TARIFF.search(words_of(table.names[i])) for i in pool)
        if 1 < len(pool) <= 12 and are_inward and self.take_turns(pool):
            table.notes.append(
                f"columns {' and '.join(labels)} take turns, and are added as the load."
            )
            return pool
        raise InputError(
            f"is missing. {table.path.name} has several columns that could be the load. Choose "
            f"from: {', '.join(labels)}. The columns of a list, such as [a, b], are added.",
            "column",
        )

    def _total_column(self, columns: list[int]) -> list[int]:
        """Find the one column headed "total" or "mains", as a list; empty if there is none.

        The column must be at least as large as each of the others in over 95% of the rows.
        """
        named = [i for i in columns if _WHOLE.search(words_of(self.table.names[i]))]
        if len(named) != 1:
            return []
        parts = np.nan_to_num([self._in_time_order(column) for column in columns[:50]])
        is_largest = np.nan_to_num(self._in_time_order(named[0])) >= parts
        return named if is_largest.mean(axis=1).min() > 0.95 else []

    def _in_time_order(self, column: int) -> Floats:
        """A column's values in time order, with NaN for any that is not a number."""
        return self.lenient_numbers(column)[self._order]

    def are_totals(self, columns: list[int]) -> bool:
        """Whether the given columns hold a meter's running (cumulative) totals."""
        if (key := tuple(columns)) not in self._totals:
            stamps = self._timing.stamps
            values = np.array([self._in_time_order(column) for column in columns])
            seconds = None if stamps is None else stamps.seconds[self._order]
            self._totals[key] = are_totals(values, seconds, self.heading_hint(columns))
        return self._totals[key]

    def heading_hint(self, columns: list[int]) -> HeadingHint:
        """Guess from the headings whether columns hold a cumulative "total" or a "load"; else None.

        Columns headed as a power count as a total if the setting `unit` is an energy.
        """
        headings = " ".join(self.table.names[column] for column in columns)
        stated = units_in(headings)
        if self._unit.endswith("h") and stated and not any(unit.endswith("h") for unit in stated):
            return "total"
        if _RUNNING.search(words_of(" ".join([headings, *self.table.cells[0][:20]]))):
            return "total"
        return "load" if re.search("load|demand", headings, re.IGNORECASE) else None

    def _flows(self, column: int, as_totals: bool) -> Floats:
        """A column's power or energy in each row, in time order, with zero where it is missing.

        With `as_totals`, the column is a running total and is differenced.
        """
        values = self._in_time_order(column)
        if not as_totals:
            return np.nan_to_num(values)
        flows, known = np.zeros(len(values)), np.flatnonzero(~np.isnan(values))
        flows[known[1:]] = np.diff(values[known])
        return flows

    def take_turns(self, columns: list[int]) -> bool:
        """Whether the columns are rarely above zero together, as if each is one tariff period.

        This is how a meter with a column for each time-of-use period records its load.
        """
        as_totals = self.are_totals(columns)
        active: Bools = np.array([self._flows(column, as_totals) > 0 for column in columns])
        counts = active.sum(axis=0)
        fewest = min((n for n in active.sum(axis=1) if n), default=0)
        shared = np.count_nonzero(counts > 1)
        return bool(
            counts.any()
            and shared <= _MAX_OVERLAP * np.count_nonzero(counts)
            and shared <= fewest / 2
        )

    def other_tariffs(self, chosen: list[int]) -> list[int]:
        """Indices of columns not in `chosen` that seem to hold the load of other tariff periods.

        Such a column has energy mostly when the chosen ones have none.
        """
        as_totals = self.are_totals(chosen)
        is_idle = np.sum([self._flows(column, as_totals) for column in chosen], axis=0) <= 0
        if is_idle.mean() < 0.05 or any(self.direction(i) not in (None, *_INWARD) for i in chosen):
            return []
        units = units_in(self.table.names[chosen[0]])
        return [
            column
            for column in self._others(chosen)[:50]
            if self.direction(column) in (None, *_INWARD)
            and bool(units_in(self.table.names[column])) == bool(units)
            and (active := self._flows(column, as_totals) > 0).mean() >= 0.03
            and is_idle[active].mean() >= 0.7
        ]

    def _others(self, chosen: list[int]) -> list[int]:
        """Indices of the columns of power or energy that were not chosen as the load."""
        columns = (i for i in self.table.numeric_columns if i not in self._timing.columns)
        return [i for i in columns if i not in chosen and self.is_energy(i)]

    def exports(self, chosen: list[int]) -> list[int]:
        """Indices of the columns of energy exported to the grid.

        The list is empty unless the `chosen` columns hold only imports, rather than the site's
        whole consumption.
        """
        others = self._others(chosen)
        ways = {self.direction(column) for column in chosen}
        has_import = any(self.direction(column) is EnergyFlow.IMPORT for column in others)
        is_gross = has_import or any(_GROSS.search(words_of(self.table.names[i])) for i in chosen)
        if ways - {None, *_INWARD} or (EnergyFlow.IMPORT not in ways and is_gross):
            return []
        if found := [i for i in others if self.direction(i) is EnergyFlow.EXPORT]:
            return [i for i in found if not np.isnan(self._in_time_order(i)).all()][:12]
        # Some utilities call exports generation. Imports then vanish when it is at its highest.
        as_totals = self.are_totals(chosen)
        load = np.sum([self._flows(column, as_totals) for column in chosen], axis=0)
        for column in others:
            if self.direction(column) is EnergyFlow.GENERATION:
                made = np.abs(self._flows(column, as_totals))
                if made.any() and np.median(load[made >= 0.8 * made.max()]) < 0.1 * load.mean():
                    return [column]
        return []
