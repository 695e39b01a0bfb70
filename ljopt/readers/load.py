"""Reading an electrical load from a file, and scaling it to a stated energy."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import BeforeValidator

from ljopt.errors import InputError, significant
from ljopt.readers.clock.timeline import Timeline, build_timeline
from ljopt.readers.column import filled_record, with_file_name
from ljopt.readers.memory.restore import restored_column
from ljopt.readers.memory.table import documents
from ljopt.readers.monthly import MonthlyTargets
from ljopt.readers.providers.registry import read_meter
from ljopt.readers.quantities.load_rows import NEGATIVES_NOTE, MeterRows, split_net_readings
from ljopt.readers.quantities.load_units import SPELLINGS, TO_KW_OR_KWH
from ljopt.readers.quantities.plausibility import load_warnings
from ljopt.readers.record import Record
from ljopt.readers.settings import ColumnName, SeriesFile
from ljopt.schema import Amount, Months, OneOrMore, Positive

LoadUnit = Annotated[
    Literal["W", "kW", "MW", "Wh", "kWh", "MWh"],
    BeforeValidator(lambda unit: SPELLINGS.get(str(unit).lower(), unit)),
]


ENERGY_KEYS = ("kwh_per_year", "kwh_per_day", "monthly_kwh")


class LoadFile(SeriesFile):
    """Settings for reading an electrical load from a file or from memory, and for scaling it."""

    column: OneOrMore[ColumnName] | None = None
    """Column or meter channel that holds the load, by heading or by number from 1.

    If several columns are listed, they are added together. Defaults to the column whose heading
    says consumption or import.
    """
    unit: LoadUnit | None = None
    """Unit of the load's values: a power, or an energy (in each step, or as a meter's running
    total). Defaults to the unit that the file states."""
    kwh_per_year: Positive | None = None
    """Energy to scale the load to, in kWh per 365 days."""
    kwh_per_day: Positive | None = None
    """Energy to scale the load to, in kWh per average day."""
    monthly_kwh: Months[Amount] | None = None
    """Energy to scale the load to in each month, in kWh: twelve values from January, as on the
    bills."""
    monthly_peak_kw: Months[Amount | None] | None = None
    """Peak demand to reshape the load to in each month, in kW: twelve values from January. Each
    month keeps its energy. Write `null` for a month whose peak is not known."""

    @property
    def bills(self) -> MonthlyTargets | None:
        """The monthly energies and peaks to scale the load to, or None if neither is given."""
        if not self.given("monthly_kwh", "monthly_peak_kw"):
            return None
        return MonthlyTargets(self.monthly_kwh, self.monthly_peak_kw)

    def scaled(self, load: Record) -> Record:
        """Scale a load to the yearly, daily or monthly energy and the peaks in these settings."""
        shape = self._scaled_as_a_whole(load)
        return self.bills.scaled(shape) if self.bills else shape

    def _scaled_as_a_whole(self, load: Record) -> Record:
        """Multiply a load by one factor to meet any `kwh_per_year` or `kwh_per_day`."""
        self.at_most_one(*ENERGY_KEYS)
        if not self.given("kwh_per_year", "kwh_per_day"):
            return load
        daily = self.kwh_per_day or (self.kwh_per_year or 0) / 365
        if not load.data.any():
            key = self.given("kwh_per_year", "kwh_per_day")[0]
            raise InputError("cannot scale a load that is zero throughout. Check the load.", key)
        factor = daily / (24 * load.data.mean())
        note = f"{load.name}: scaled by {factor:.4g}, to {significant(daily, 5)} kWh a day."
        return replace(load, data=load.data * factor, notes=(*load.notes, note))


def read_load(
    path: str | PathLike[str] | list[Any],
    column: str | int | Sequence[str | int] | None = None,
    unit: str | None = None,
    **settings: Any,
) -> Record:
    r"""Read an electrical load from a file, as a time series in kW.

    The format is detected from the content: a column of numbers, a table with time stamps (text,
    JSON or .xlsx), Green Button XML or NEM12. Daylight saving is removed and short gaps are filled.

    Parameters
    ----------
    path : str, path-like or list
        The file, or a list of files that together make one record.
    column : str, int or sequence of them, optional
        The load's column or meter channel, by heading or by number from 1. Several are added
        together. By default it is chosen by its heading.
    unit : {"W", "kW", "MW", "Wh", "kWh", "MWh"}, optional
        Unit of the file's values. An energy may be per step or a meter's running total. By default,
        the unit that the file states.
    **settings
        Other keys that `site.load` takes with a file, such as `timezone`, `stamps`, `step_hours`,
        `max_gap_hours`, `kwh_per_year` or `monthly_kwh`. docs/config.md lists them.

    Returns
    -------
    Record
        `data` is a pandas Series in kW, indexed by the start of each step. `step_hours` is the
        length of a step, and `format` names the file's format. `notes` say what was assumed, and
        `warnings` what looks wrong.

    Raises
    ------
    InputError
        If a setting is invalid, or the file is unreadable or ambiguous. For an ambiguous file, the
        message names the setting to give.

    Examples
    --------
    A meter that records 0.5 kWh in each half hour has a load of 1 kW:

    >>> import pathlib, tempfile
    >>> import ljopt
    >>> times = [f"2023-01-16 {hour:02}:{minute:02}" for hour in range(24) for minute in (0, 30)]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "meter.csv")
    ...     _ = path.write_text("time,usage (kWh)\n" + "".join(f"{t},0.5\n" for t in times))
    ...     load = ljopt.read_load(path)
    >>> load.step_hours, len(load.data), float(load.data.mean())
    (0.5, 48, 1.0)
    """
    parsed = LoadFile.parse({"file": path, "column": column, "unit": unit, **settings})
    return parsed.scaled(load_record(parsed))


def load_record(settings: LoadFile, default_step: float | None = None, net: bool = False) -> Record:
    """Read the load that the settings describe, in kW, before any scaling.

    `default_step` is the step in hours of a series that has no dates and no `step_hours`. If `net`
    is true, the meter's exports are subtracted from its imports.
    """
    if settings.data and settings.data.is_record:
        return restored_column(settings.data)
    meters = [
        split_net_readings(read_meter(document, settings, settings.column, settings.unit))
        for document in documents(settings)
    ]
    files = [meter.load for meter in meters]
    timeline = build_timeline(files, settings, default_step)
    timeline.columns = {"load": np.sum(list(timeline.columns.values()), axis=0)}
    warnings = _unit_warnings(meters, timeline, settings)
    record = filled_record(timeline, files, settings)
    if not net:
        warnings += _export_warnings(meters, settings, default_step)
    record = replace(record, warnings=(*record.warnings, *warnings, *load_warnings(record)))
    return _net_of_exports(record, meters, settings, default_step) if net else record


def _net_of_exports(
    imports: Record, meters: list[MeterRows], settings: LoadFile, default_step: float | None
) -> Record:
    """A meter's imports minus its exports, in kW. A missing export counts as zero."""
    if not (files := [meter.exports for meter in meters if meter.exports]):
        return imports
    timeline = build_timeline(files, settings, default_step)
    if timeline.step_minutes != round(60 * imports.step_hours):
        raise InputError(
            f"has exports in steps of {timeline.step_minutes} minutes, which are not those of its "
            "imports. Give both in one step, or one column of net readings.",
            "file",
        )
    exports = pd.Series(np.nansum(list(timeline.columns.values()), axis=0), timeline.index)
    notes = (note for note in imports.notes if not note.endswith(NEGATIVES_NOTE))
    net = imports.data - exports.reindex(imports.data.index, fill_value=0.0)
    return replace(imports, data=net.rename(imports.data.name), notes=tuple(notes))


def _unit_warnings(
    meters: list[MeterRows], timeline: Timeline, settings: LoadFile
) -> tuple[str, ...]:
    """Warnings for a load whose unit was guessed and could be wrong.

    A guess of kW for values that could be running totals is also added to that file's notes. A load
    finer than hourly is refused if nothing in any of its files suggests a power.
    """
    guessed = [meter.load for meter in meters if meter.is_unit_guessed]
    if not guessed:
        return ()
    # Scaling cancels any error in the unit.
    is_scaled = settings.given(*ENERGY_KEYS) and len(guessed) == len(meters)
    if timeline.were_totals:
        warning = "its running total has no unit, and is read as kWh. Give unit, such as kWh or Wh."
        return () if is_scaled else with_file_name(guessed[0], warning)
    for rows in guessed:
        if rows.may_be_totals:
            rows.notes.append("it states no unit, so its values are read as kW; unit changes that.")
    minutes = timeline.step_minutes
    if minutes == 60 and timeline.has_one_step:
        return ()
    time = f"each {minutes} minutes" if timeline.has_one_step else "the time of each row"
    if not any(meter.suggests_power for meter in meters):
        raise InputError(
            f"is missing. {guessed[0].path.name} does not say whether its values are kW, or kWh "
            f"in {time}. Give one of {', '.join(TO_KW_OR_KWH)}.",
            "unit",
        )
    if is_scaled and timeline.has_one_step:
        return ()
    size = f"{60 / minutes:.3g} times as large" if timeline.has_one_step else "larger"
    return with_file_name(
        guessed[0],
        f"its values are taken for a power, but if they are the energy in {time}, the load is "
        f"{size}. Give unit, such as kW or kWh.",
    )


def _export_warnings(
    meters: list[MeterRows], settings: LoadFile, default_step: float | None
) -> tuple[str, ...]:
    """Warn if a meter records exports to the grid, since its imports then understate the load."""
    files = [meter.exports for meter in meters if meter.exports]
    if not any(np.nansum(values) > 0 for rows in files for values in rows.columns.values()):
        return ()
    try:
        timeline = build_timeline(files, settings, default_step)
        exported_kwh = np.nansum(list(timeline.columns.values())) * timeline.step_minutes / 60
        amount = f"{significant(exported_kwh, 5)} kWh"
    except InputError:  # Exports that are logged too seldom to be put on steps are still exports.
        amount = "energy"
    return with_file_name(
        files[0],
        f"the site exports {amount}, so it has its own generation, and its true load is higher "
        "than the imports that are read here. For the true load, use a meter of consumption, or "
        "mark that generation as existing and set site.load_is_net.",
    )
