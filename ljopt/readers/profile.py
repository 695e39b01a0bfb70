"""Reading a source's output per installed kW."""

from typing import Literal, Self

from pydantic import model_validator

from ljopt.errors import InputError
from ljopt.readers.column import ColumnFile, column_record, column_rows, mask_sentinels
from ljopt.readers.record import Document, Record, Rows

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
    rows, _ = column_rows(document.table(), settings, "output", r"^electricity$")
    mask_sentinels(rows, "output")
    rows.columns["output"] *= _PER_KW[settings.unit]
    return rows
