"""Reading of the price tiers in a URDB record's energy and demand rate structures."""

from itertools import takewhile
from math import inf
from typing import Any

from ljopt.economics.schedule import Band
from ljopt.economics.urdb.caveats import Caveats
from ljopt.readers.urdb import UrdbRecord, as_number

_NO_LIMIT = 1e30
_ENERGY = "energyratestructure"
_ENERGY_UNITS = ("kwh", "kwh daily", "kwh/kw", "kwh/kw daily")
_CORRECT_IT = "Correct the file if that is wrong"


def demand_bands(record: UrdbRecord, structure: str, caveats: Caveats) -> list[list[Band]]:
    """Price tiers of each period of a URDB demand structure, in the record's own unit."""
    periods = [[_band(record, t, structure) for t in tiers] for tiers in record.tiers(structure)]
    if any(bands[-1].top < inf for bands in periods):
        problem = f"{structure} has a max on a last tier, whose rate is used beyond it too"
        caveats.add(problem, "demand_charges", "to bill it otherwise")
    return [_open_ended(bands) for bands in periods]


def energy_bands(record: UrdbRecord, caveats: Caveats) -> list[list[Band]]:
    """Read the energy price tiers of each time-of-use period in a URDB tariff record."""
    periods = []
    for tiers in record.tiers(_ENERGY):
        units = [_energy_unit(tier, tiers[0], caveats) for tier in tiers]
        bands = [
            _band(record, tier, _ENERGY)._replace(unit=unit)
            for tier, unit in zip(tiers, units, strict=True)
        ]
        bands = _nested(tiers, bands, caveats)
        if bands[-1].top_kwh(1, 1, 1) < inf:
            problem = f"{_ENERGY} has a max on a last tier, whose rate is used beyond it too"
            caveats.add(f"{problem}. {_CORRECT_IT}")
        periods.append(_open_ended(bands))
    return periods


def _band(record: UrdbRecord, tier: dict[str, Any], structure: str) -> Band:
    """One URDB tier as a `Band`, priced at its `rate` plus its adjustment `adj`."""
    top = record.number(tier.get("max") or _NO_LIMIT, structure)
    price = sum(record.number(tier.get(key) or 0, structure) for key in ("rate", "adj"))
    return Band(inf if top >= _NO_LIMIT else top, price)


def _open_ended(bands: list[Band]) -> list[Band]:
    """A copy of the tiers in which the last has no upper limit."""
    return [*bands[:-1], bands[-1]._replace(top=inf, block=None)]


def _energy_unit(tier: dict[str, Any], first: dict[str, Any], caveats: Caveats) -> str:
    """The unit in which a URDB energy tier's upper limit is stated.

    A tier with no unit takes the unit of the `first` tier. A missing or unknown unit is read as
    kWh.
    """
    written = str(tier.get("unit") or first.get("unit") or "kWh")
    if (unit := " ".join(written.lower().split())) in _ENERGY_UNITS:
        return unit
    caveats.add(f"{_ENERGY} has tiers in {written[:40]}, which are read as kWh. {_CORRECT_IT}")
    return "kwh"


def _nested(tiers: list[dict[str, Any]], bands: list[Band], caveats: Caveats) -> list[Band]:
    """Nest a URDB record's kWh energy tiers inside the kWh-per-kW tier that precedes them.

    The outer tier then only marks its end, and the limits of those within it count from the month's
    first kWh, as in SAM (`init_energy_rates` in ssc's lib_utility_rate_equations.cpp).
    """
    nested, block = list[Band](), None
    for index, (tier, band) in enumerate(zip(tiers, bands, strict=True)):
        if band.follows_demand:
            within = list(takewhile(lambda later: not later.follows_demand, bands[index + 1 :]))
            has_rate = bool(as_number(tier.get("rate")))
            # One open tier after a block that has a rate of its own is for what lies beyond it.
            is_plain = not within or (has_rate and within[0].top == inf)
            block = None if is_plain else band
            if within and has_rate:
                how = "come after it" if is_plain else "lie within it, in place of its own rate"
                problem = f"{_ENERGY} has tiers in kWh after one in kWh/kW, and they are taken to"
                caveats.add(f"{problem} {how}. {_CORRECT_IT}")
            if block:
                continue
        if tier.get("rate") is None and tier.get("adj") is None:
            caveats.add(f"{_ENERGY} has a tier with no rate, which is read as free. {_CORRECT_IT}")
        nested.append(band._replace(block=block))
    return nested
