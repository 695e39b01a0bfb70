"""The rates of any tariff, whether a config writes them or a file holds them."""

from typing import Any, NamedTuple

import numpy as np

from ljopt.arrays import Bools, Ints


class Band(NamedTuple):
    top: float
    price: float
    unit: str = "kwh"
    """For energy: whether the top is also for each day, or each kW of the month's peak."""


class Demand(NamedTuple):
    """A charge on each month's highest import among some slots."""

    slots: Bools
    bands: list[Band]

    @property
    def when(self) -> str:
        """The days and hours at which it applies in any month, such as "weekdays 12-18 h"."""
        weekdays, weekends = self.slots[:, 0].any(), self.slots[:, 1].any()
        edges = np.flatnonzero(np.diff(self.slots.any(axis=(0, 1)), prepend=False, append=False))
        hours = ", ".join(f"{start}-{end}" for start, end in edges.reshape(-1, 2))
        days = "" if weekdays and weekends else "weekdays " if weekdays else "weekends "
        return days + ("all hours" if hours == "0-24" else f"{hours} h")


class Schedule(NamedTuple):
    """Any tariff, over the year's slots: month, by weekday or weekend, by hour."""

    period: Ints
    energy: list[list[Band]]
    export_prices: list[float | None]
    demands: list[Demand]
    surcharges: list[float]
    """For each month, on each kWh."""
    terms: dict[str, Any]
    """Fixed and minimum charges and metering, by their keys in a config."""
    warnings: list[str]
