"""Reading a source's output per installed kW."""

from typing import Literal, Self

from pydantic import model_validator

from ljopt.errors import InputError
from ljopt.readers.column import ColumnFile, column_record, column_rows, mask_sentinels
from ljopt.readers.formats.catalogue import published_rows
from ljopt.readers.record import Document, Record, Rows
from ljopt.readers.settings import SeriesFile
from ljopt.readers.weather_settings import WeatherFile

_PER_KW = {"kW/kW": 1.0, "W/kW": 1e-3, "%": 1e-2}
# Small turbines peak well above their rating, but not this far.
_MOST_PER_KW = 2.5


class ProfileFile(ColumnFile):
    """A series of output for each installed kW."""

    unit: Literal["kW/kW", "W/kW", "%"] = "kW/kW"
    """The unit of the values."""

    @model_validator(mode="after")
    def _has_file(self) -> Self:
        self.require("file", because="to find the profile")
        return self


def profile_record(settings: ProfileFile, default_step: float | None = None) -> Record:
    files = [_parse(Document(path, settings), settings) for path in settings.file or ()]
    record = column_record(files, settings, default_step)
    low, high = record.data.min(), record.data.max()
    if high > _MOST_PER_KW or low < -0.1:
        raise InputError(
            f"is {settings.unit}, which makes {record.name} run from {low:.4g} to {high:.4g} kW "
            "for each installed kW. Check the column, or give W/kW or %.",
            "unit",
        )
    return record


def _parse(document: Document, settings: ProfileFile) -> Rows:
    if rows := _published(document, settings):
        return rows
    rows, _ = column_rows(document.table(), settings, "output", r"^electricity$")
    mask_sentinels(rows, "output")
    rows.columns["output"] *= _PER_KW[settings.unit]
    return rows


def _published(document: Document, settings: ProfileFile) -> Rows | None:
    """The output in a publisher's file, which states its own column, capacity and clock."""
    shared = {key: getattr(settings, key) for key in settings.given(*SeriesFile.model_fields)}
    if (rows := published_rows(document, WeatherFile.model_construct(**shared))) is None:
        return None
    output = next((x for name, x in rows.columns.items() if name.endswith("kw_per_kw")), None)
    if output is None:
        raise document.error(
            f"this {rows.format} file holds weather and no output. Give it as site.weather."
        )
    if (settings.column or "p").lower() not in ("electricity", "p"):
        raise InputError(f"has no effect, as {rows.format} names its output. Remove it.", "column")
    if settings.unit != "kW/kW":
        raise InputError(f"has no effect, as {rows.format} states its unit. Remove it.", "unit")
    rows.columns, rows.per_step = {"output": output}, set()
    return rows
