"""Find the weather quantities in a table by their column headings, and read them."""

import re
from collections.abc import Mapping

import numpy as np

from ljopt.arrays import Floats
from ljopt.errors import InputError
from ljopt.readers.clock.rows import FileRows
from ljopt.readers.layout.preamble import described, labelled, stated
from ljopt.readers.layout.table import FileTable, normalised_name
from ljopt.readers.layout.timing import Timing
from ljopt.readers.quantities.gaps import is_sentinel
from ljopt.readers.quantities.weather_units import (
    QUANTITIES,
    HeadingMatch,
    height_in,
    identify_heading,
    quantity_of,
    standardise,
    unit_in,
)
from ljopt.readers.weather_settings import WeatherFile

_HORIZONTAL_BEAM = re.compile(r"(bhi|(direct|beam) horizontal)\b", re.IGNORECASE)
_TENTHS = re.compile(r"[(\[](in )?(0[.,]1 |tenths of )", re.IGNORECASE)
_COMPONENT = re.compile(r"(?:wind[ _]?)?([uv])[ _]?(?:(\d+) ?m?)?(?: ?[(\[].*)?", re.IGNORECASE)


class WeatherColumns:
    """Finds a table's weather columns by their headings, and reads them in standard units."""

    def __init__(
        self, table: FileTable, timing: Timing, settings: WeatherFile, meanings: Mapping[str, str]
    ) -> None:
        """Prepare to find the weather columns of a table.

        `meanings` maps a publisher's own headings to standard ones.
        """
        self.table, self.timing, self.settings = table, timing, settings
        known = {normalised_name(heading): meaning for heading, meaning in meanings.items()}
        bare = (normalised_name(re.sub(r" [(\[][^(\[]*$", "", name)) for name in table.names)
        self.headings = [
            ""
            if column in timing.columns
            else known.get(normalised_name(name), known.get(own, name))[:200]
            for column, (name, own) in enumerate(zip(table.names, bare, strict=True))
        ]
        self.faults: dict[str, InputError] = {}
        self.heights_m: dict[str, float] = {}

    def rows(self) -> FileRows:
        """Read every weather quantity that the table has, converted to its standard unit."""
        table, columns = self.table, self._columns()
        units = {name: self._unit(name, column) for name, column in columns.items()}
        values = {}
        for name, column in columns.items():
            try:
                values[name] = self._numbers(column)
            except InputError as fault:
                self.faults[name] = fault
        used = list(columns.values())
        if "wind_speed" not in columns:
            for name, (east, north) in self._wind_components().items():
                parts = np.array([table.numbers(east), table.numbers(north)])
                values[name] = np.hypot(*np.where(is_sentinel(parts), np.nan, parts))
                units[name], used = self._unit(name, east), [*used, east, north]
        self._add_ghi_or_dhi(values, units)
        rows = FileRows.of_table(table, self.timing, values, used)
        rows.faults, rows.are_samples = self.faults, True
        for name in values:
            standardise(rows, name, units[name])
            if name in columns:
                rows.origins[name] = (
                    f"{table.label(columns[name])}, in {units[name] or 'no stated unit'}"
                )
        if self.heights_m:
            rows.facts["wind_heights_m"] = self.heights_m
        if unused := sorted(
            (self.settings.units or {}).keys() - values.keys() - self.faults.keys()
        ):
            raise InputError(
                f"has no effect, as {rows.path.name} has no {unused[0]}. Remove it.",
                "units",
                unused[0],
            )
        return rows

    def _texts(self, column: int) -> tuple[str, str, str]:
        """Return a column's heading, its description in the file's header and its standard name.

        The column's quantity and unit are read from these three texts. The standard name is the one
        that the publisher's format gives it.
        """
        heading = self.table.names[column]
        return heading, described(self.table, heading), self.headings[column]

    def _numbers(self, column: int) -> Floats:
        """A column's values, divided by ten if the file says that they are in tenths."""
        values = self.table.numbers(column)
        if any(map(_TENTHS.search, self._texts(column))):
            return np.where(is_sentinel(values) & (np.abs(values) > 999), np.nan, values / 10)
        return values

    def _unit(self, name: str, column: int) -> str | None:
        """Unit of a weather column: from the `units` setting, or else from the file, or None."""
        heading, remark, meaning = self._texts(column)
        in_brackets = " ".join(re.findall(r"[(\[].*?[)\]]", remark))
        # NASA POWER leaves the square metre out.
        texts = (re.sub("(?i)MJ/hr", "MJ/m2", text) for text in (heading, in_brackets, meaning))
        found = (unit_in(text, quantity_of(name).units) for text in texts)
        given = (self.settings.units or {}).get("wind_speed" if "wind" in name else name)
        return given or next(filter(None, found), None)

    def _columns(self) -> dict[str, int]:
        """Map each weather quantity in the table to the index of its column.

        Wind at further heights is named `wind_speed_80m` and so on.
        """
        table = self.table
        chosen = {
            q: table.column(x, "columns", q) for q, x in (self.settings.columns or {}).items()
        }
        found: dict[str, list[tuple[int, HeadingMatch]]] = {}
        for column, heading in enumerate(self.headings):
            match = identify_heading(heading) if heading else None
            if match and match.quantity not in chosen and column not in chosen.values():
                found.setdefault(match.quantity, []).append((column, match))
        for name, candidates in found.items():
            candidates = [pair for pair in candidates if pair[1].is_plain] or candidates
            candidates = [pair for pair in candidates if table.samples[pair[0]]] or candidates[:1]
            if len(candidates) > 1 and not all(match.height_m for _, match in candidates):
                labels = " or ".join(table.label(column) for column, _ in candidates)
                self.faults[name] = table.error(
                    f"{name} could be {labels}. Choose one under columns."
                )
            elif name == "wind_speed" and len(candidates) > 1:
                chosen |= self._winds({column: match.height_m or 0 for column, match in candidates})
            else:  # Other quantities are read at one height only.
                chosen[name] = candidates[0][0]
        if "wind_speed" in chosen and not self.heights_m:
            self._note_height(chosen["wind_speed"])
        return chosen

    def _winds(self, heights: Mapping[int, float]) -> dict[str, int]:
        """Map names such as `wind_speed_80m` to the first wind column at each height.

        `heights` maps columns to heights in metres. The first column is plain `wind_speed`. The
        heights are recorded in `heights_m`.
        """
        columns: dict[str, int] = {}
        for column, height in heights.items():
            if height in self.heights_m.values():
                self.table.notes.append(
                    f"{self.table.label(column)} is a second wind at {height:g} m, and is not used."
                )
                continue
            name = f"wind_speed_{height:g}m" if columns else "wind_speed"
            columns[name], self.heights_m[name] = column, height
        return columns

    def _note_height(self, column: int) -> None:
        """Record the wind's measurement height, if the heading or the file's header states it."""
        heading, remark, meaning = self._texts(column)
        matches = (identify_heading(text[:200]) for text in (heading, meaning))
        heights = [match.height_m for match in matches if match and match.quantity == "wind_speed"]
        label = r"(?:anemometer|wind|sensor|measurement|hub|mast) height"
        # Its unit may follow the number, or stand in the label's brackets.
        above = [height_in(text[:20]) for text in labelled(self.table, label)]
        in_feet = re.search(rf"(?i){label} ?[(\[](ft|feet)", self.table.preamble)
        above.append(round((stated(self.table, label) or 0) * (0.3048 if in_feet else 1), 2))
        found = (height_in(heading), height_in(remark), *heights, *above)
        if height := next((height for height in found if height and height >= 1), None):
            self.heights_m["wind_speed"] = height

    def _wind_components(self) -> dict[str, tuple[int, int]]:
        """Map each wind speed's name to its columns of eastward (u) and northward (v) wind."""
        parts = {
            (found[1].lower(), float(found[2] or 0)): column
            for column, heading in enumerate(self.headings)
            if (found := _COMPONENT.fullmatch(heading))
        }
        pairs = {
            column: height
            for (axis, height), column in parts.items()
            if axis == "u" and ("v", height) in parts
        }
        winds = self._winds(pairs)
        self.heights_m = {name: height for name, height in self.heights_m.items() if height}
        if winds:
            self.table.notes.append("its wind speed is worked out from the components u and v.")
        return {name: (column, parts["v", pairs[column]]) for name, column in winds.items()}

    def _add_ghi_or_dhi(self, values: dict[str, Floats], units: dict[str, str | None]) -> None:
        """Add a missing GHI or DHI to `values`, using GHI = DHI + horizontal beam irradiance."""
        column = next((i for i, x in enumerate(self.headings) if _HORIZONTAL_BEAM.match(x)), None)
        has = values.keys() & {"ghi", "dhi", "dni"}
        if column is None or has not in ({"ghi"}, {"dhi"}):
            return
        beam = self.table.numbers(column)
        beam[is_sentinel(beam) & (beam < 0)] = np.nan
        (known,) = has
        missing, sign, word = ("ghi", 1, "plus") if known == "dhi" else ("dhi", -1, "less")
        values[missing] = np.where(
            values[known] < -50, np.nan, np.maximum(values[known] + sign * beam, 0)
        )
        units[missing] = units[known]
        self.table.notes.append(f"its {missing} is its {known} {word} its beam on a level plane.")


def require_weather(rows: FileRows, table: FileTable) -> FileRows:
    """Return `rows` unchanged, or raise `InputError` if they hold no weather quantity."""
    if not rows.columns:
        raise next(iter(rows.faults.values()), None) or InputError(
            f"is missing. No heading in {rows.path.name} names a weather quantity; it has "
            f"{', '.join(map(table.label, range(min(len(table.names), 12))))}. Map them, as in "
            f"{{ghi: Solar}}; the quantities are {', '.join(QUANTITIES)}.",
            "columns",
        )
    return rows
