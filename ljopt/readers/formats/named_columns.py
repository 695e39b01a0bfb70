"""Any table of weather with named columns."""

from ljopt.errors import InputError
from ljopt.readers.formats import header
from ljopt.readers.quantities import QUANTITIES, identify, quantity_of, standardise, unit_in
from ljopt.readers.record import Document, Rows
from ljopt.readers.table import Table
from ljopt.readers.time_columns import find_timing
from ljopt.readers.weather_settings import WeatherFile


def parse(document: Document, settings: WeatherFile) -> Rows:
    table = document.table()
    rows = weather_rows(table, settings, "table")
    if place := header.place(document, table):
        rows.facts |= place
        rows.notes.append(
            f"its header puts it at latitude {place['latitude']:g}, longitude "
            f"{place['longitude']:g}; latitude and longitude change that."
        )
    return rows


def weather_rows(table: Table, settings: WeatherFile, format_name: str) -> Rows:
    """The weather in a table, found by its headings."""
    return require_weather(found_rows(table, settings, format_name), table)


def found_rows(table: Table, settings: WeatherFile, format_name: str) -> Rows:
    timing = find_timing(table, settings)
    rows = Rows(
        table.grid.path,
        format_name,
        table.lines,
        timing.stamps,
        {},
        zone=timing.zone,
        marks=timing.marks,
        notes=table.notes,
    )
    for name, column in _columns(table, settings, timing.columns, rows).items():
        quantity = "wind_speed" if name.startswith("wind_speed") else name
        unit = (settings.units or {}).get(quantity) or unit_in(
            table.names[column], quantity_of(name).units
        )
        try:
            rows.columns[name] = table.numbers(column)
        except InputError as fault:
            rows.faults[name] = fault
            continue
        standardise(rows, name, unit)
    for name in (settings.units or {}).keys() - rows.columns.keys() - rows.faults.keys():
        raise InputError(
            f"has no effect, as {rows.path.name} has no {name}. Remove it.", "units", name
        )
    return rows


def require_weather(rows: Rows, table: Table) -> Rows:
    if not rows.columns:
        raise next(iter(rows.faults.values()), None) or InputError(
            f"is missing. No heading in {rows.path.name} names a weather quantity; it has "
            f"{', '.join(map(table.label, range(min(len(table.names), 12))))}. Map them, as in "
            f"{{ghi: Solar}}; the quantities are {', '.join(QUANTITIES)}.",
            "columns",
        )
    return rows


def _columns(table: Table, settings: WeatherFile, times: set[int], rows: Rows) -> dict[str, int]:
    """The column of each quantity. Wind at further heights is named `wind_speed_80m` and so on."""
    stated = {q: table.column(name, "columns", q) for q, name in (settings.columns or {}).items()}
    stated_as = {column: quantity for quantity, column in stated.items()}
    found: dict[str, list[tuple[int, float | None]]] = {}
    for column, heading in enumerate(table.names):
        known = None if column in times else identify(heading[:200])
        if (
            known
            and stated.get(known[0], column) == column
            and stated_as.get(column, known[0]) == known[0]
        ):
            found.setdefault(known[0], []).append((column, known[1]))
    chosen = dict(stated)
    for name, candidates in found.items():
        heights = [height for _, height in candidates]
        if name != "wind_speed" and all(heights):  # The air of one height serves for all.
            candidates = candidates[:1]
        by_height = all(heights) and len(set(heights)) == len(heights)
        if len(candidates) > 1 and not by_height:
            labels = " or ".join(table.label(column) for column, _ in candidates)
            rows.faults[name] = table.error(f"{name} could be {labels}. Choose one under columns.")
            continue
        chosen[name] = candidates[0][0]
        if name == "wind_speed" and by_height:
            names = [name, *(f"{name}_{height:g}m" for height in heights[1:])]
            chosen |= {label: column for label, (column, _) in zip(names, candidates, strict=True)}
            rows.facts["wind_heights_m"] = dict(zip(names, heights, strict=True))
    return chosen
