"""Reading of a URDB record's demand charges, with their units and their ratchet."""

from typing import Any

import numpy as np

from ljopt.arrays import Floats, Ints
from ljopt.economics.demand import FULL_LOOKBACK_MONTHS, ratchet_matrix
from ljopt.economics.schedule import SLOTS_SHAPE, Band, DemandRate
from ljopt.economics.urdb.caveats import Caveats
from ljopt.economics.urdb.tiers import demand_bands
from ljopt.readers.urdb import UrdbRecord, as_number

_KW_PER_HP = 0.7457
_KW_PER_UNIT = {"kw": 1.0, "kva": 1.0, "hp": _KW_PER_HP}
_READ_AS = {
    "kva": "kW, at a power factor of 1",
    "hp": f"the month's peak at {_KW_PER_HP} kW each, and not as the motors' rating",
}
# The tariff key that ends a warning on demand charges, and what to give it for.
_REMEDY = ("demand_charges", "to bill it otherwise")


def read_demand_rates(
    record: UrdbRecord, ratchet: Floats | None, caveats: Caveats
) -> list[DemandRate]:
    """A URDB record's demand charges: the flat ones, and then those by time of use.

    As in REopt, a ratchet applies to the flat charges. If there are none, it applies to the others.
    """
    flat, timed = [], []
    if periods := demand_bands(record, "flatdemandstructure", caveats):
        months = record.periods("flatdemandmonths", (12,), "flatdemandstructure")
        slots = np.broadcast_to(months[:, None, None], SLOTS_SHAPE)
        flat = _charges(record, periods, slots, "flatdemandunit", caveats)
    if periods := demand_bands(record, "demandratestructure", caveats):
        slots = record.weekly_periods("demand")
        timed = _charges(record, periods, slots, "demandrateunit", caveats)
    if ratchet is not None and timed:
        bears = "the flat demand charge alone" if flat else "each time of use's own peaks"
        field = "lookbackpercent" if record.has("lookbackpercent") else "demandratchetpercentage"
        problem = f"{field} does not say which charges it is for, and is taken to be for {bears}"
        caveats.add(problem, *_REMEDY)
    if flat:
        return [demand._replace(ratchet=ratchet) for demand in flat] + timed
    return [demand._replace(ratchet=ratchet) for demand in timed]


def _charges(
    record: UrdbRecord, periods: list[list[Band]], slots: Ints, field: str, caveats: Caveats
) -> list[DemandRate]:
    """Build a demand charge for each time-of-use period of a URDB record that has a price.

    Prices and tier limits are converted to kW from the unit that the record's `field` names.
    """
    priced = {index: own for index, own in enumerate(periods) if any(x.price for x in own)}
    field = field if record.text(field) else "demandunits"
    unit = record.text(field) or "kw"
    is_daily, unit = unit.endswith(" daily"), unit.removesuffix(" daily")
    if priced and unit != "kw":
        written = str(record.fields[field])[:40]
        caveats.add(f"{field} is {written}, which is read as {_READ_AS.get(unit, 'kW')}", *_REMEDY)
    kw = _KW_PER_UNIT.get(unit, 1.0)
    return [
        DemandRate(
            slots == index, [Band(x.top * kw, x.price / kw) for x in bands], is_daily=is_daily
        )
        for index, bands in priced.items()
    ]


def read_ratchet(record: UrdbRecord, caveats: Caveats) -> Floats | None:
    """A URDB record's demand ratchet as a `ratchet_matrix`, or None if it has none.

    It combines the look-back fields and the older monthly percentages. A month's flag or percentage
    marks the peak that is looked back at, as it does in REopt and SAM.
    """
    found = [_lookback(record, caveats)]
    if record.has(field := "demandratchetpercentage"):
        fractions = _fractions(record, field, caveats)
        if len(set(fractions)) > 1:
            problem = f"{field} differs by month, and each is taken as the share of that month's"
            caveats.add(f"{problem} peak that the next eleven pay for", *_REMEDY)
        found.append(ratchet_matrix(fractions, FULL_LOOKBACK_MONTHS))
    ratchets = [ratchet for ratchet in found if ratchet is not None]
    return np.asarray(np.max(ratchets, axis=0)) if ratchets else None


def _lookback(record: UrdbRecord, caveats: Caveats) -> Floats | None:
    """The ratchet matrix from a URDB record's `lookback` fields; None if absent or unusable."""
    reach = [field for field in ("lookbackrange", "lookbackmonths") if record.has(field)]
    if not record.has("lookbackpercent"):
        if reach:
            caveats.add(f"{reach[0]} is left out, as there is no lookbackpercent", *_REMEDY)
        return None
    count = (
        as_number(record.fields["lookbackrange"])
        if "lookbackrange" in reach
        else FULL_LOOKBACK_MONTHS
    )
    flags = (
        _monthly_numbers(record.fields["lookbackmonths"])
        if "lookbackmonths" in reach
        else [1.0] * 12
    )
    if count is None or count < 0 or count % 1 or flags is None:
        field = "lookbackmonths" if flags is None else "lookbackrange"
        caveats.add(f"{field} cannot be read, so its ratchet is left out", *_REMEDY)
        return None
    if not reach:
        problem = "lookbackpercent has no lookbackrange or lookbackmonths"
        caveats.add(f"{problem}, and is taken to look back eleven months", *_REMEDY)
    elif len(reach) == 2 and not all(flags):
        problem = "lookbackrange and lookbackmonths are both given"
        caveats.add(f"{problem}, so only those months within that range are looked at", *_REMEDY)
    shares = _fractions(record, "lookbackpercent", caveats)
    fractions = [share if flag else 0.0 for share, flag in zip(shares, flags, strict=True)]
    return ratchet_matrix(fractions, int(min(count, FULL_LOOKBACK_MONTHS)))


def _fractions(record: UrdbRecord, field: str, caveats: Caveats) -> list[float]:
    """Ratchet fraction for each month from a URDB field; all zero if it cannot be read."""
    value = record.fields[field]
    shares = _monthly_numbers(value if isinstance(value, list) else [value] * 12)
    if shares is None or not 0 <= min(shares) <= max(shares) <= 100:
        caveats.add(f"{field} cannot be read, so its ratchet is left out", *_REMEDY)
        return [0.0] * 12
    if max(shares) <= 1:
        return shares
    caveats.add(f"{field} should be a fraction, so {max(shares):g} is read as per cent", *_REMEDY)
    return [share / 100 for share in shares]


def _monthly_numbers(values: Any) -> list[float] | None:
    """Parse a list of twelve numbers, with true as 1 and a blank as 0; None if it is not one."""
    if not isinstance(values, list):
        return None
    numbers = [1.0 if value is True else as_number(value or 0) for value in values]
    found = [number for number in numbers if number is not None]
    return found if len(found) == len(values) == 12 else None
