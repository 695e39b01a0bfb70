"""A list of models, each a row that fills in some of a component's keys."""

from collections.abc import Collection
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import PlainValidator

from ljopt import tree
from ljopt.errors import InputError, suggest, under
from ljopt.readers.catalogue import read_entries
from ljopt.readers.curve import CurveFile, read_curves
from ljopt.readers.settings import ColumnName, TableFile

# A price this many times the catalogue's median, or this part of it, is likely a slip of units.
_ODD_PRICE = 8


def _models(given: Any) -> Any:
    if given != "all" and not (type(given) is int and 1 <= given <= 100):
        raise InputError(f"is {given!r}, but must be all, or a whole number from 1 to 100.")
    return given


class Row(NamedTuple):
    settings: dict[str, Any]
    place: str


class Catalogue(TableFile):
    """A table with a `model` column, and columns named as the component's keys."""

    columns: dict[str, ColumnName] | None = None
    """The column of each key, where it is headed otherwise: `{capital_per_unit: Price}`."""
    power_curves: CurveFile | None = None
    """For turbines, a table of model, wind speed and output."""
    max_models: Annotated[int | Literal["all"], PlainValidator(_models, int | Literal["all"])] = 1
    """How many models may be mixed, each with its own count. Above 1 is for PV and wind."""

    def rows(self, keys: Collection[str]) -> tuple[dict[str, Row], list[str]]:
        """Each model's settings among `keys`, and notes."""
        for key in self.columns or ():
            if key != "model" and key not in keys:
                raise InputError(f"is not a key here. {suggest(key, sorted(keys))}", "columns", key)
        entries, notes = read_entries(self, keys, self.columns or {})
        with under("power_curves"):
            curves = read_curves(self.power_curves) if self.power_curves else {}
        rows = {}
        for model, values, place in entries:
            if self.power_curves:
                if model not in curves:
                    problem = f"has no curve for {model!r}. Add it, or remove that model."
                    raise InputError(problem, "power_curves")
                speeds, outputs = (column.tolist() for column in curves[model])
                values |= {"power_curve.wind_speed_m_s": speeds, "power_curve.power_kw": outputs}
            settings: dict[str, Any] = {}
            for key, value in values.items():
                settings = tree.with_value(settings, tuple(key.split(".")), value)
            rows[model] = Row(settings, place)
        return rows, notes


def odd_prices(prices: dict[str, float]) -> list[str]:
    """Warnings, given each model's price for a kW or kWh."""
    usual = float(np.median(list(prices.values()))) if len(prices) > 2 else 0
    return [
        f"{model}: for its size, it costs {price / usual:.2g} times the catalogue's median. Check "
        "its price and its rating."
        for model, price in prices.items()
        if usual and not usual / _ODD_PRICE < price < usual * _ODD_PRICE
    ]
