"""Totals of a design's operation, such as energies and peaks, from which it is costed."""

from collections.abc import Sequence

import numpy as np

from ljopt.arrays import Floats, PerDesign

_EXTREMES = ("peak_", "longest_")
OPTIONAL_TOTALS = {
    "battery_charge_kwh": "charge",
    "battery_discharge_kwh": "discharge",
    "dumped_kwh": "dumped",
    "peak_dumped_kw": "peak_dumped",
    "unmet_hours": "short",
    "longest_outage_hours": "longest_outage",
    "peak_unmet_kw": "peak_unmet",
    "generator_starts": "towards_starts",
}
"""The result totals that a simulation may skip to save time, mapped to their `Tally` fields."""


class Totals(dict[str, PerDesign]):
    """Sums and extremes over a simulated period, keyed by metric name, such as `unmet_kwh`.

    Each source and generator also has its own keys, such as `pv.roof_kwh` and `generator_hours`. A
    total for equipment that the system does not have is left out, and reads as zero.
    """

    def __missing__(self, name: str) -> PerDesign:
        return 0.0


def combined(parts: Sequence[tuple[float, Totals]]) -> Totals:
    """Combine the simulation totals of several periods, given as (weight, totals) pairs.

    Sums are weighted, and extremes take their maximum.
    """
    weights = np.array([weight for weight, _ in parts])
    if len(parts) == 1 and weights[0] == 1:
        return parts[0][1]
    return Totals(
        # Not a matrix product, whose rounding would depend on a design's place in its batch.
        (
            name,
            x.max(axis=0) if name.startswith(_EXTREMES) else (weights[:, None] * x).cumsum(0)[-1],
        )
        for name, x in stacked([totals for _, totals in parts]).items()
    )


def stacked(parts: Sequence[Totals]) -> Totals:
    """Stack several periods' totals into arrays with a row per period and a column per design."""
    return Totals((name, _rows([part[name] for part in parts])) for name in parts[0])


def _rows(values: list[PerDesign]) -> Floats:
    # Designs that are alike when new can differ once they have aged.
    return np.array(np.broadcast_arrays(*values), dtype=float).reshape(len(values), -1)


def scaled(totals: Totals, factor: float) -> Totals:
    """Scale a period's totals to a period `factor` times as long.

    Sums are multiplied by `factor`, and extremes are left as they are.
    """
    if factor == 1:
        return totals
    return Totals((k, x if k.startswith(_EXTREMES) else x * factor) for k, x in totals.items())
