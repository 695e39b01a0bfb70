"""The rates of any tariff, whether a config writes them or a file holds them."""

from typing import Any, NamedTuple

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
