"""Config keys for reading a table or time series from a file, such as its encoding and zone."""

import datetime as dt
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from ljopt.errors import InputError, suggest
from ljopt.readers.data import SeriesCopy
from ljopt.schema import Amount, InputFile, Number, OneOrMore, Positive, Section

DEFAULT_MAX_GAP_HOURS = 24
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-]?)(\d{1,2})(?::(\d\d)|(\.\d+))?", re.IGNORECASE)
_FILE_KEYS = ("encoding", "sheet", "decimal")
_READING_KEYS = (
    *("timezone", "stamps", "date_order", "time_column", "step_hours", "start", "max_gap_hours"),
    *("column", "columns", "unit", "units"),
)


def parse_zone(zone: str | float) -> dt.tzinfo:
    """Parse a time zone given as hours east of UTC, as `UTC+2`, or by a name like Europe/Paris."""
    text = str(zone).strip()
    if text.upper() in ("UTC", "GMT", "Z"):
        return dt.UTC
    if match := _OFFSET.fullmatch(text):
        hours = int(match[2]) + int(match[3] or 0) / 60 + float(match[4] or 0)
        if hours <= 14:
            sign = -1 if match[1] == "-" else 1
            return dt.timezone(dt.timedelta(minutes=sign * round(hours * 60)))
    try:
        return ZoneInfo(text)
    except (KeyError, ValueError, OSError):
        hint = suggest(text, sorted(available_timezones()))
        if not (hint.startswith("Did") and "/" in hint):
            hint = "Write UTC, -7 or a name such as Europe/Paris."
        raise InputError(f"is {text!r}, which is not a time zone. {hint}") from None


def _zone(zone: Any) -> Any:
    """Validate a time zone setting, and return it as it was written."""
    parse_zone(zone)
    return zone


def _whole_minutes(hours: float) -> float:
    """Round a time step in hours to whole minutes, and refuse one that does not divide a day.

    The step must be from 1 to 60 minutes. The result is in hours.
    """
    minutes = round(hours * 60)
    if not 1 <= minutes <= 60 or abs(hours * 60 - minutes) > 0.02 or 1440 % minutes:
        guess = f" Did you mean {hours / 60:.4g}?" if 1 < hours <= 60 else ""
        raise InputError(
            f"is {hours:g}, but a step is 1 to 60 whole minutes that divide a day, in hours.{guess}"
        )
    return minutes / 60


def _moment(given: Any) -> dt.datetime:
    """Parse an ISO date or date and time, which must have no zone and a year from 1800 to 2200."""
    try:
        moment = dt.datetime.fromisoformat(str(given))
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo or not 1800 <= moment.year <= 2200:
        raise InputError(f"is {str(given)!r}, but must be a date such as 2018-01-01.")
    return moment


def _data(given: Any) -> SeriesCopy:
    """Check that the setting `data` holds a `SeriesCopy`, as it does once a config is loaded."""
    if not isinstance(given, SeriesCopy):
        raise InputError("is a key of a config only. Give a file here.")
    return given


InputData = Annotated[SeriesCopy, PlainValidator(_data), WithJsonSchema({"format": "series"})]
Zone = Annotated[str | float, BeforeValidator(_zone)]
StepHours = Annotated[Positive, AfterValidator(_whole_minutes)]
Moment = Annotated[dt.datetime, BeforeValidator(_moment)]
Latitude = Annotated[Number, Field(ge=-90, le=90)]
Longitude = Annotated[Number, Field(ge=-180, le=180)]
ColumnName = Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name)]


class TableFile(Section):
    """Settings for reading a table from a text, JSON or Excel file."""

    file: OneOrMore[InputFile] | None = None
    """Path of the data file. Its format is detected from its content.

    For a time series only, you may give a list of files that each hold a part of the series.
    """
    encoding: str | None = None
    """Text encoding of the file, such as cp1251. Needed only if its column names are in an encoding
    other than Unicode, Windows-1252 or Shift JIS, which are detected."""
    sheet: ColumnName | None = None
    """Name of the sheet to read in an Excel workbook. Needed only if several sheets hold data."""
    decimal: Literal[".", ","] | None = None
    """Decimal mark of the file's numbers. Needed only if the numbers themselves do not show it."""


class SeriesFile(TableFile):
    """Settings for reading a time series from a file or from memory."""

    data: InputData | None = None
    """Time series given from Python in place of `file`: a pandas Series or DataFrame, an array, or
    a result of `read_load` or `read_weather`."""
    timezone: Zone | None = None
    """Time zone of the file's time stamps: UTC, hours east of UTC, or a zone's name.

    Use a name, such as America/Denver, if the stamps follow daylight saving. Defaults to the zone
    that the file states, or else to the site's standard time.
    """
    stamps: Literal["beginning", "ending", "instant"] | None = None
    """What each time stamp marks: the beginning of its step, the end of its step, or the instant of
    measurement. Defaults to what the file shows, or else to the beginning."""
    date_order: Literal["day_first", "month_first"] | None = None
    """Order of day and month in dates such as 01/02/2019. Needed only if the file does not show
    it."""
    time_column: ColumnName | None = None
    """Column that holds the time stamps, by heading or by number from 1, if there are several.
    Defaults to the likeliest, judged by headings and contents."""
    step_hours: StepHours | None = None
    """Time step of the series in hours, for a series with no dates or with uneven steps.

    A series whose step changes or is uneven is resampled to this step. By default, the step is
    inferred from the number or spacing of the rows.
    """
    start: Moment | None = None
    """Date on which a series with no dates begins, which fixes its weekdays. Defaults to 1
    January."""
    max_gap_hours: Amount | None = None
    """Longest gap in the series that may be filled, in hours. If left out, gaps of up to 24 hours
    are filled, provided that they add up to at most a tenth of the series."""

    @model_validator(mode="before")
    @classmethod
    def _not_bare_values(cls, given: Any) -> Any:
        """Refuse a list of numbers that is given in place of the settings of a series."""
        if isinstance(given, list) and any(isinstance(x, int | float) for x in given[:100]):
            raise InputError("is a list of values. Write {'data': ...} around it.")
        return given

    @model_validator(mode="after")
    def _keys_suit_data(self) -> Self:
        """Refuse `file` together with `data`, and any key that has no effect on in-memory data."""
        self.at_most_one("file", "data")
        # These keys are refused at once. Other unused keys may stand if another choice uses them.
        unused = self._unused_with_data()
        if stated := self.given(*unused):
            raise InputError(f"has no effect {unused[stated[0]]}. Remove it.", stated[0])
        return self

    def _unused_with_data(self) -> dict[str, str]:
        """Keys that have no effect because the series is given as `data`, each with the reason."""
        if self.data is None:
            return {}
        unused = dict.fromkeys(_FILE_KEYS, "with data, which are not in a file")
        if self.data.is_record:
            reader = "read_weather" if self.data.facts["is_weather"] else "read_load"
            keys = [key for key in _READING_KEYS if key in type(self).model_fields]
            unused |= dict.fromkeys(keys, f"on what {reader} has already read")
        return unused

    def unused(self) -> dict[str, str]:
        """Keys that the other settings leave without effect, each with the reason."""
        return self._unused_with_data()

    def paths(self) -> tuple[Path, ...]:
        """Paths of the files to read; empty if the series does not come from a file."""
        return self.file or ()
