"""Recurring time windows: given hours, on given days of the week, in given months."""

from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ljopt.arrays import Bools, Ints
from ljopt.schema import Number, OneOrMore, PositiveCount, Section

Hour = Annotated[Number, Field(ge=0, le=24)]
Month = Annotated[PositiveCount, Field(le=12)]

WEEKDAY, SATURDAY, SUNDAY = range(3)
DAY_TYPES = {
    "all": (WEEKDAY, SATURDAY, SUNDAY),
    "weekdays": (WEEKDAY,),
    "weekends": (SATURDAY, SUNDAY),
    "saturdays": (SATURDAY,),
    "sundays": (SUNDAY,),
    "monday_to_saturday": (WEEKDAY, SATURDAY),
}
"""The types of day (weekday, Saturday, Sunday) covered by each choice of a time window's `days`."""


def day_types(index: pd.DatetimeIndex) -> Ints:
    """The type of day on which each time falls: `WEEKDAY`, `SATURDAY` or `SUNDAY`."""
    return np.asarray(np.maximum(np.asarray(index.day_of_week) - 4, WEEKDAY))


def within_hours(hour_of_day: Any, hours: tuple[float, float]) -> Bools:
    """Whether each hour of the day lies in a (start, end) range, which may pass midnight.

    The start is included and the end is not.
    """
    start, end = hours
    return np.asarray(
        (hour_of_day - start) % 24 < (end - start if end >= start else end - start + 24)
    )


class Window(Section):
    """A recurring time window, by month, day of the week and hour. A key left out sets no limit."""

    months: OneOrMore[Month] | None = None
    """Months in which this entry applies, from 1 for January. Defaults to all months."""
    days: Literal["all", "weekdays", "weekends", "saturdays", "sundays", "monday_to_saturday"] = (
        "all"
    )
    """Days of the week on which this entry applies.

    For a tariff's prices and charges, the tariff's `holidays` count as Sundays.
    """
    hours: tuple[Hour, Hour] | None = None
    """Hours of the day at which this entry starts and ends. Defaults to the whole day.

    `[22, 6]` runs from 22:00 to 06:00. A tariff's hours follow the tariff's `clock`. All other
    hours are in standard time.
    """

    def holds(self, month: Any, day_type: Any, hour_of_day: Any) -> Bools:
        """Whether the window includes each given month (1 to 12), type of day and hour."""
        return np.asarray(
            np.isin(month, self.months or range(1, 13))
            & np.isin(day_type, DAY_TYPES[self.days])
            & within_hours(hour_of_day, self.hours or (0, 24))
        )

    def during(self, index: pd.DatetimeIndex) -> Bools:
        """Whether each time in `index` lies within the window."""
        hour = np.asarray(index.hour + index.minute / 60)
        return self.holds(np.asarray(index.month), day_types(index), hour)
