"""SAM's wind file: the place, a remark, then each column's quantity, unit and height. No dates."""

from ljopt.readers.formats import fixed
from ljopt.readers.formats.named_columns import weather_rows
from ljopt.readers.record import Document, Rows
from ljopt.readers.weather_settings import WeatherFile

_NAME = "(temp(erature)?|pres(sure)?|speed|velocity|dir(ection)?)"
_NAMES = rf"{_NAME}(\W+{_NAME}){{2,}}\W*$"


def recognises(document: Document) -> bool:
    if not document.starts(_NAMES) or not (row := document.grid.find(_NAMES, within=20)):
        return False
    units, heights = document.grid.row(row + 1), document.grid.row(row + 2)
    return not any(map(fixed.number, units)) and bool(heights) and all(map(fixed.number, heights))


def parse(document: Document, settings: WeatherFile) -> Rows:
    grid = document.grid
    top = grid.find(_NAMES) or 0
    table = document.table(top + 2)
    columns = list(zip(*(grid.row(top + offset) for offset in range(3)), strict=False))
    table.names = [""] * len(table.names)
    seen = set()
    for index, (name, unit, height) in enumerate(columns):
        kind = name.lower().replace("velocity", "speed")
        if kind == "speed" or kind not in seen:  # The air of one height serves for all.
            table.names[index] = f"{kind} at {fixed.number(height):g}m ({unit})"
        seen.add(kind)
    rows = weather_rows(table, settings, "SAM wind")
    places = (grid.row(row)[5:8] for row in range(top) if len(grid.row(row)) >= 7)
    if cells := next(places, None):
        rows.facts |= fixed.place(document, *map(fixed.number, cells))
    return rows
