"""Times that come round again: some hours, of some days, in some months."""

from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ljopt.arrays import Bools
from ljopt.schema import Number, OneOrMore, PositiveCount, Section

Hour = Annotated[Number, Field(ge=0, le=24)]
Month = Annotated[PositiveCount, Field(le=12)]


def within_hours(hour_of_day: Any, hours: tuple[float, float]) -> Bools:
    start, end = hours
    return np.asarray(
        (hour_of_day - start) % 24 < (end - start if end >= start else end - start + 24)
    )


class Window(Section):
    """Each key left out means always."""

    months: OneOrMore[Month] | None = None
    """The months, as numbers from 1 for January."""
    days: Literal["all", "weekdays", "weekends"] = "all"
    """The days of the week."""
    hours: tuple[Hour, Hour] | None = None
    """From and to which hour of the day, in standard time. `[22, 6]` passes midnight."""

    def holds(self, month: Any, at_weekend: Any, hour_of_day: Any) -> Bools:
        on_day = np.asarray(at_weekend) == (self.days == "weekends")
        return np.asarray(
            np.isin(month, self.months or range(1, 13))
            & (on_day | (self.days == "all"))
            & within_hours(hour_of_day, self.hours or (0, 24))
        )

    def during(self, index: pd.DatetimeIndex) -> Bools:
        hour = np.asarray(index.hour + index.minute / 60)
        return self.holds(np.asarray(index.month), index.day_of_week >= 5, hour)
