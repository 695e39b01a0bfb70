"""The weather quantities: their names in people's files, their units and their possible values."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ljopt.readers.gaps import is_sentinel
from ljopt.readers.record import Rows
from ljopt.readers.table import plain

SPEED_UNITS = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "knots": 1852 / 3600}
_IRRADIANCE_UNITS = {"W/m2": 1.0, "kW/m2": 1e3}
# These become Wh/m² in each step.
ENERGY_UNITS = {
    "Wh/m2": 1.0,
    "kWh/m2": 1e3,
    "kJ/m2": 1 / 3.6,
    "MJ/m2": 1e3 / 3.6,
    "J/cm2": 1 / 0.36,
}
_TEMPERATURE_UNITS = {"C": 1.0, "F": 5 / 9, "K": 1.0}
_FREEZING = {"F": 32.0, "K": 273.15}
_PRESSURE_UNITS = {"Pa": 1.0, "hPa": 100.0, "mbar": 100.0, "kPa": 1e3, "atm": 101325.0}
_SPELLINGS = {
    "m/s": "m/s|m_s|ms|mps|m s-1",
    "km/h": "km/h|km/hr|km_h|kmh|kph|kmph",
    "knots": "knots?|kn|kts?",
    "C": "(?:deg ?|°|º)?c|celsius",
    "F": "(?:deg ?|°|º)?f|fahrenheit",
    "K": "k|kelvin",
    "mbar": "mbar|mb",
    "Wh/m2": "wh[/_]?m2|wh/sq.?m",
    "kWh/m2": "kw-?hr?[/_]?m2",
}


class Quantity(NamedTuple):
    headings: str
    """A pattern for its plain heading, less any unit and height."""
    units: dict[str, float]
    low: float
    high: float


_RAYS = "(solar)?(irradiance|irradiation|radiation|rad)?"
_SUN = _IRRADIANCE_UNITS | ENERGY_UNITS
QUANTITIES = {
    "ghi": Quantity(
        f"ghi|gh|allskysfcswdwn|swgdn|irradiancesurface|(global|shortwave)(horizontal|horiz)?{_RAYS}"
        "|(solar)?(irradiance|radiation)|solar",
        _SUN, -50, 1800,
    ),
    "dni": Quantity(f"dni|gbn|allskysfcswdni|(direct|beam)normal{_RAYS}|dn|beam", _SUN, -50, 1500),
    "dhi": Quantity(f"dhi|gdh|dif|df|allskysfcswdiff|diffuse(horizontal)?{_RAYS}", _SUN, -50, 1500),
    "poa_global": Quantity(
        f"poa(global)?{_RAYS}|gti|gi|(planeofarray|globaltilted){_RAYS}", _SUN, -50, 1800
    ),
    "temp_air": Quantity(
        "(air|ambient|drybulb|outdoor)?temp(erature)?(air)?|tair|tamb|tdry|drybulb|t(?=$)",
        _TEMPERATURE_UNITS, -90, 65,
    ),
    "wind_speed": Quantity("wind(speed|spd|velocity)?|ws|wspd|speed", SPEED_UNITS, 0, 98),
    "pressure": Quantity(
        "(air|surface|station|stn|atmospheric)?press?(ure)?|ps|sp", _PRESSURE_UNITS, 3e4, 1.15e5
    ),
    "snow_cover": Quantity("snowcover", {"fraction": 1.0, "%": 0.01}, 0, 1),
}  # fmt: skip
IRRADIANCES = ("ghi", "dni", "dhi", "poa_global")
_HEIGHT = re.compile(r"(?:at|@)?[ _]*(\d+(?:\.\d+)?) ?m?(?![a-z/\d])", re.IGNORECASE)


def _unit_pattern(unit: str) -> str:
    spellings = _SPELLINGS.get(unit, re.escape(unit).replace("/", "[/_]?"))
    return rf"(?<![a-z/])(?:{spellings})(?![a-z\d]|/[mc])"


def _tidy(heading: str) -> str:
    return heading.lower().replace("²", "2").replace("^", "")


def unit_in(heading: str, units: Iterable[str]) -> str | None:
    """The one of `units` that a heading states."""
    return next((u for u in units if re.search(_unit_pattern(u), _tidy(heading), re.I)), None)


def identify(heading: str) -> tuple[str, float | None] | None:
    """The quantity that a heading names, and the height in metres if it gives one."""
    for name, quantity in QUANTITIES.items():
        text = _tidy(heading)
        if unit := unit_in(text, quantity.units):
            text = re.sub(_unit_pattern(unit), "", text, flags=re.IGNORECASE)
        height = _HEIGHT.search(text)
        for candidate in (text, re.sub(r"[(\[].*", "", text)):
            if re.fullmatch(quantity.headings, plain(_HEIGHT.sub("", candidate))):
                if (
                    plain(candidate) == "t" and not unit and not height
                ):  # A bare "t" is usually time.
                    continue
                return name, float(height[1]) if height and float(height[1]) else None
    return None


def quantity_of(column: str) -> Quantity:
    """The quantity of a column such as `ghi` or `wind_speed_80m`."""
    return QUANTITIES["wind_speed" if column.startswith("wind_speed") else column]


def standardise(rows: Rows, column: str, unit: str | None) -> None:
    """Convert a column from `unit` to the standard one, and mark its sentinels as missing.

    With no unit, the column is taken as standard, except that kelvins and the multiples of the
    pascal are told by their size. A value that cannot be real becomes the column's fault.
    """
    quantity, raw = quantity_of(column), rows.columns[column]
    suspect = is_sentinel(raw)
    real = raw[~np.isnan(raw) & ~suspect]
    middle = float(np.median(real)) if len(real) else np.nan
    if unit is None and column == "pressure":
        unit = next(
            (u for u, f in quantity.units.items() if quantity.low < middle * f < quantity.high),
            None,
        )
    if unit is None and column == "temp_air" and middle > 180:
        unit = "K"
    values = (raw - _FREEZING.get(unit or "", 0.0)) * quantity.units.get(unit or "", 1.0)
    impossible = (values < quantity.low) | (values > quantity.high)
    values[suspect & impossible] = np.nan
    if (impossible & ~suspect).any():
        row = int(np.argmax(impossible & ~suspect))
        rows.faults[column] = rows.error(
            f"{column} is {raw[row]:g}, which cannot be right in "
            f"{unit or next(iter(quantity.units))}. "
            "Give its unit under units, or empty the cell to have it filled.",
            row,
        )
    rows.columns[column] = np.maximum(values, 0) if column in IRRADIANCES else values
    if unit in ENERGY_UNITS:
        rows.per_step.add(column)
