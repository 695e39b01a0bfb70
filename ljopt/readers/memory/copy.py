"""Copying a pandas Series or DataFrame, an array or a `Record` into an immutable `SeriesCopy`."""

import datetime as dt
from dataclasses import fields
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from ljopt.errors import InputError
from ljopt.readers.cells.cells import check_size
from ljopt.readers.clock.zones import standard_offset
from ljopt.readers.data import SeriesCopy
from ljopt.readers.layout.time_columns import names_time
from ljopt.readers.record import Record, Weather

_KINDS = "a pandas Series or DataFrame, an array, or what read_load or read_weather returned"


def is_series(given: Any) -> bool:
    """Whether a value is a pandas Series, a DataFrame or a `Record`, and so a time series."""
    return isinstance(given, pd.Series | pd.DataFrame | Record)


def copy_of(given: Any, name: str) -> SeriesCopy:
    """Copy an in-memory time series, so that later changes to the original have no effect.

    `name` is the dotted config key at which it was given.
    """
    if isinstance(given, Record):
        return _of_record(given, name)
    frame = _frame(given)
    columns = [*_index_columns(frame.index), *((_heading(k), x) for k, x in frame.items())]
    return _of_columns(columns, name, {})


def _of_columns(
    columns: list[tuple[str, pd.Series]], name: str, facts: dict[str, Any]
) -> SeriesCopy:
    """Build a `SeriesCopy` from a list of columns, each a heading and a pandas Series.

    `facts` is metadata to store with it, to which the time columns' zones and meanings are added.
    """
    check_size(name, len(columns[0][1]), len(columns))
    facts = facts | {"zones": {}, "marks": {}}
    cells = []
    for number, (_, values) in enumerate(columns):
        if isinstance(values.dtype, pd.PeriodDtype):
            values, facts["marks"][number] = values.dt.start_time, "beginning"
        elif isinstance(values.dtype, pd.IntervalDtype) and values.dtype.subtype.kind == "M":
            values, facts["marks"][number] = pd.Series(values.array.left), "beginning"
        if values.dtype.kind == "M":
            facts.setdefault("time_column", number)
            if values.dt.tz is not None:
                facts["zones"][number] = _zone(values)
        cells.append(_cells(values))
    return SeriesCopy.of_cells(name, [heading for heading, _ in columns], cells, facts)


def _frame(given: Any) -> pd.DataFrame:
    """Convert a Series, DataFrame, array or list to a DataFrame, and refuse an empty one."""
    if isinstance(given, pd.DataFrame):
        frame = given
    elif isinstance(given, pd.Series):
        frame = given.to_frame("" if given.name is None else _heading(given.name))
    else:
        frame = _bare_frame(given)
    if frame.empty:
        raise InputError("is empty. Give a value for each step.")
    return frame


def _bare_frame(given: Any) -> pd.DataFrame:
    """Convert an array or list to a DataFrame, with blank headings unless its fields have names."""
    if isinstance(given, list | tuple | range):
        if any(map(is_series, given)):
            raise InputError("is a list of series. Join them into one, as pd.concat does.")
        try:
            array = np.array(given, dtype=object)
        except ValueError:
            raise InputError("has rows of different shapes. Give each step the same.") from None
    elif hasattr(given, "__array__"):
        array = np.asanyarray(given)
    else:
        raise InputError(f"has the type {type(given).__name__}, but must be {_KINDS}.")
    if array.ndim not in (1, 2):
        raise InputError(
            f"has {array.ndim} dimensions. Give a value, or a row of values, for each step."
        )
    if array.dtype.names:
        return pd.DataFrame(array)
    if array.ndim == 2 and array.shape[1] > 24 * len(array) > 0:
        raise InputError(f"has the shape {array.shape}, but needs a row a step. Transpose it.")
    frame = pd.DataFrame(array)
    return frame.set_axis([""] * frame.shape[1], axis="columns")


def _index_columns(index: pd.Index) -> list[tuple[str, pd.Series]]:
    """The levels of a pandas index as (heading, values) pairs, except plain row numbers."""
    columns = []
    for number in range(index.nlevels):
        level = index.get_level_values(number)
        heading = "" if level.name is None else _heading(level.name)
        if level.dtype.kind == "m":
            raise InputError(
                "has an index of durations, which tell no date. Add a first time stamp to the "
                "index, or give the values alone, with step_hours."
            )
        if level.dtype.kind not in "iuf" or names_time(heading):
            columns.append((heading or "index", pd.Series(level)))
    return columns


def _heading(label: Any) -> str:
    """A pandas column label as one line of text, with the parts of a tuple joined by spaces."""
    parts = label if isinstance(label, tuple) else (label,)
    return _one_line(" ".join(map(str, parts)))


def _one_line(text: str) -> str:
    return " ".join(text.replace("\0", " ").split())


def _cells(values: pd.Series) -> list[str]:
    """A column's values as text that parses back to the same numbers, with "" for missing ones."""
    if values.dtype.kind == "M" and values.dt.tz is None:
        cells = np.datetime_as_string(values.to_numpy(), "s").tolist()
        cells = [cell.replace("T", " ") for cell in cells]
    else:
        cells = list(map(_cell, values.tolist()))
    for row in np.flatnonzero(values.isna()):
        cells[row] = ""
    return list(cells)


def _cell(value: Any) -> str:
    """One value as text: a float at full precision, or a date and time in ISO form."""
    if isinstance(value, float | np.floating):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, dt.datetime):
        return value.isoformat(" ", "seconds")
    return _one_line(str(value))


def _zone(times: pd.Series) -> str | float:
    """Name of the time stamps' zone, or else its standard offset from UTC, in hours east."""
    zone = times.dt.tz
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):  # zoneinfo, or pytz.
        return str(name)
    year = times.min().year if times.notna().any() else 2000
    return standard_offset(zone, year) / dt.timedelta(hours=1)


def _of_record(record: Record, name: str) -> SeriesCopy:
    """Copy a result of `read_load` or `read_weather`, with its metadata, into a `SeriesCopy`."""
    is_weather = isinstance(record, Weather)
    is_usual = isinstance(record.data, pd.DataFrame if is_weather else pd.Series)
    if not (is_usual and isinstance(record.data.index, pd.DatetimeIndex)):
        raise InputError("has data of another kind than was read. Give those data by themselves.")
    frame = _frame(record.data)
    known = {own.name: getattr(record, own.name) for own in fields(record) if own.name != "data"}
    known = {key: x.item() if isinstance(x, np.generic) else x for key, x in known.items()}
    if isinstance(record, Weather):
        # As pairs, since their order matters. A file's folder is no part of the contents.
        known["wind_heights_m"] = list(record.wind_heights_m.items())
        known["faults"] = [
            (quantity, fault.problem, fault.key, PurePath(fault.place).name)
            for quantity, fault in sorted(record.faults.items())
        ]
    times, offset_hours = pd.Series(frame.index), None
    if times.dt.tz is not None:
        offset = standard_offset(times.dt.tz, frame.index[0].year)
        times, offset_hours = times.dt.tz_convert(None) + offset, offset / dt.timedelta(hours=1)
    facts = {"record": known, "is_weather": is_weather, "utc_offset_hours": offset_hours}
    columns = [("time", times), *((_heading(label), x) for label, x in frame.items())]
    return _of_columns(columns, name, facts)
