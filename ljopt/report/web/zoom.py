"""Compressing a design's operation for the browser's chart, which zooms from years to a day."""

from typing import Any

import numpy as np
import pandas as pd

from ljopt.report.plots import steps
from ljopt.report.plots.style import colour
from ljopt.report.web.scripts import packed
from ljopt.store.results import Results

# This holds 30 years of hours, or two of five-minute steps.
_MAX_STEPS = 270_000
# A value is sent as one of this many parts of its column's largest, which no screen can tell apart.
_LEVELS = 32_000


def zoomable(results: Results) -> dict[str, Any] | None:
    """Data for the report's zoomable chart of power flows, or None if no time steps were simulated.

    `operation.js` draws the chart. A record with too many steps is cut to the whole years that fit,
    and to at least one year.
    """
    if (whole := steps.record(results)) is None:
        return None
    hours = steps.step_hours(whole)
    years = max(int(_MAX_STEPS * hours / (366 * 24)), 1)
    rows = whole
    if len(whole) > _MAX_STEPS:
        rows = whole[whole["time"] < whole["time"].iloc[0] + pd.DateOffset(years=years)]
    minutes = _minutes(rows["time"])
    return {
        "first_minute": minutes[0],
        "gaps": packed(np.diff(minutes, prepend=minutes[0]).astype("<i4").tobytes()),
        "step_minutes": round(60 * hours),
        "years_shown": years if len(rows) < len(whole) else None,
        "load": _column(rows["load_kw"]),
        "layers": [x._asdict() | _column(rows[x.column]) for x in steps.layers(rows)],
        "charge": _column(100 * rows["soc"]) if steps.has_charge(rows) else None,
        "charge_colour": colour("battery"),
        "hardest_week": _minutes(steps.hardest_week(rows)["time"])[0],
        "hardest_day": _minutes(steps.hardest_day(rows)["time"])[0],
    }


def _minutes(times: pd.Series) -> Any:
    """Convert times to whole minutes since the start of 1970, with no change of time zone."""
    return times.to_numpy().astype("datetime64[m]").astype(np.int64)


def _column(values: pd.Series) -> dict[str, Any]:
    """A series as compressed 16-bit integers, and the scale that turns them back into values."""
    scale = float(values.abs().max()) / _LEVELS or 1.0
    levels = (values.fillna(0) / scale).round().to_numpy().astype("<i2")
    return {"scale": scale, "levels": packed(levels.tobytes())}
