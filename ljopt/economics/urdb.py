"""The rates that a record of OpenEI's Utility Rate Database (URDB) stands for."""

from math import inf, isfinite
from pathlib import Path
from typing import Any

import numpy as np

from ljopt.arrays import Ints
from ljopt.economics.schedule import Band, Demand, Schedule
from ljopt.errors import InputError, counted
from ljopt.readers.urdb import read_fields

_NO_LIMIT = 1e30
_ENERGY_UNITS = ("kwh", "kwh daily", "kwh/kw", "kwh/kw daily")
_METERING = {
    "net metering": "net_metering",
    "net billing instantaneous": "net_billing",
    "net billing hourly": "net_billing",
    "buy all sell all": "gross",
}
# Fields that can change a bill, and that the model has no part for.
_UNSUPPORTED = (
    *("coincidentratestructure", "demandratchetpercentage", "demandreactivepowercharge"),
    *("demandwindow", "lookbackpercent", "lookbackrange", "lookbackmonths", "fixedchargeeaaddl"),
    *("energyattrs", "demandattrs", "fixedattrs", "energykeyvals", "demandkeyvals", "fixedkeyvals"),
)


def read_urdb(path: Path) -> Schedule:
    return _Rate(path).schedule()


class _Rate:
    def __init__(self, path: Path) -> None:
        self._path, self._warnings = path, list[str]()
        self._fields = read_fields(path)

    def _error(self, problem: str) -> InputError:
        return InputError(problem, place=str(self._path))

    def _number(self, value: Any, field: str) -> float:
        try:
            if not isinstance(value, bool) and isfinite(number := float(value)):
                return number
        except (TypeError, ValueError, OverflowError):
            pass
        raise self._error(f"{field} has {str(value)[:40]!r} where a number belongs. Correct it.")

    def _tiers(self, field: str) -> list[list[dict[str, Any]]]:
        periods = self._fields.get(field) or []
        if not isinstance(periods, list) or not all(
            isinstance(tiers, list) and tiers and all(isinstance(tier, dict) for tier in tiers)
            for tiers in periods
        ):
            raise self._error(f"{field} must list the tiers of each period. Download it again.")
        return periods

    def _bands(self, field: str) -> list[list[Band]]:
        periods = []
        for tiers in self._tiers(field):
            bands = []
            for tier in tiers:
                top = self._number(tier.get("max") or _NO_LIMIT, field)
                price = sum(self._number(tier.get(key) or 0, field) for key in ("rate", "adj"))
                if (
                    tier.get("rate") is None
                    and tier.get("adj") is None
                    and field.startswith("energy")
                ):
                    self._warn(f"{field} has a tier with no rate, which is read as free")
                unit = str(tier.get("unit") or tiers[0].get("unit") or "kWh")
                if field.startswith("energy") and unit.lower() not in _ENERGY_UNITS:
                    self._warn(f"{field} has tiers in {unit}, which are read as kWh")
                    unit = "kWh"
                bands.append(Band(inf if top >= _NO_LIMIT else top, price, unit.lower()))
            if bands[-1].top < inf:
                self._warn(f"{field} has a max on a last tier, whose rate is used beyond it too")
            periods.append([*bands[:-1], bands[-1]._replace(top=inf)])
        return periods

    def _indices(self, field: str, shape: tuple[int, ...], structure: str) -> Ints:
        try:
            table = np.array(self._fields[field], dtype=float)
        except (KeyError, TypeError, ValueError, OverflowError):
            table = np.zeros(0)
        if table.shape != shape or not np.isfinite(table).all() or (table % 1).any():
            raise self._error(
                f"{field} is missing, or is not {' by '.join(map(str, shape))} period numbers, "
                f"which {structure} needs. Correct it, or write the tariff in the config."
            )
        count = len(self._tiers(structure))
        if (unknown := (table < 0) | (table >= count)).any():
            raise self._error(
                f"{field} names period {table[unknown][0]:g} in month "
                f"{np.argwhere(unknown)[0, 0] + 1}, but {structure} has only "
                f"{counted(count, 'period')}, numbered from 0. Add the missing one, or write the "
                "tariff in the config."
            )
        return table.astype(np.int64)

    def _slots(self, kind: str) -> Ints:
        days = (f"{kind}weekdayschedule", f"{kind}weekendschedule")
        return np.stack([self._indices(day, (12, 24), f"{kind}ratestructure") for day in days], 1)

    def _warn(self, problem: str) -> None:
        if (text := f"{self._path.name}: {problem}.") not in self._warnings:
            self._warnings.append(text)

    def _demands(self) -> list[Demand]:
        demands = []
        if flat := self._bands("flatdemandstructure"):
            months = self._indices("flatdemandmonths", (12,), "flatdemandstructure")
            slots = np.broadcast_to(months[:, None, None], (12, 2, 24))
            demands += [Demand(slots == index, bands) for index, bands in enumerate(flat)]
        if timed := self._bands("demandratestructure"):
            slots = self._slots("demand")
            demands += [Demand(slots == index, bands) for index, bands in enumerate(timed)]
        for field in ("flatdemandunit", "demandrateunit", "demandunits") if demands else ():
            if (unit := str(self._fields.get(field, "kW"))).lower() != "kw":
                self._warn(f"{field} is {unit}, which is not supported, and is read as kW")
        return [demand for demand in demands if any(band.price for band in demand.bands)]

    def _terms(self) -> dict[str, Any]:
        fields, terms = self._fields, dict[str, Any]()
        for field, key in (
            ("fixedmonthlycharge", "fixed_per_month"),
            ("minmonthlycharge", "minimum_per_month"),
            ("annualmincharge", "minimum_per_year"),
            ("fixedchargefirstmeter", "fixed_per_"),
            ("mincharge", "minimum_per_"),
        ):
            if field in fields:
                if key.endswith("_"):
                    units = "fixedchargeunits" if key.startswith("fixed") else "minchargeunits"
                    per = str(fields.get(units, "$/month")).rpartition("/")[2].lower()
                    if per not in ("day", "month", "year"):
                        raise self._error(f"{units} is not $/day, $/month or $/year. Correct it.")
                    terms.pop(f"{key}month", None)
                    key += per
                terms[key] = self._number(fields[field], field)
        rule = str(fields.get("dgrules", "net metering" * bool(fields.get("usenetmetering"))))
        if rule.lower() in _METERING:
            terms["metering"] = _METERING[rule.lower()]
        elif rule:
            self._warn(f"dgrules is {rule[:40]!r}, which is not supported, and is left out")
        return terms

    def schedule(self) -> Schedule:
        if not (energy := self._bands("energyratestructure")):
            raise self._error("it has no energyratestructure. Check that it is a URDB tariff.")
        export_prices: list[float | None] = []
        for tiers in self._tiers("energyratestructure"):
            sells = [self._number(t["sell"], "sell") for t in tiers if t.get("sell") is not None]
            export_prices.append(sells[0] if sells else None)
            if len(set(sells)) > 1:
                self._warn("sell differs between tiers, and only the first tier's is used")
        fuel = self._fields.get("fueladjustmentsmonthly") or [0] * 12
        if not isinstance(fuel, list) or len(fuel) != 12:
            raise self._error("fueladjustmentsmonthly needs twelve numbers. Correct it.")
        for field in _UNSUPPORTED:
            if (value := self._fields.get(field)) and (not isinstance(value, list) or any(value)):
                self._warn(f"{field} is not supported, and could change the bill")
        return Schedule(
            self._slots("energy"),
            energy,
            export_prices,
            self._demands(),
            [self._number(x or 0, "fueladjustmentsmonthly") for x in fuel],
            self._terms(),
            self._warnings,
        )
