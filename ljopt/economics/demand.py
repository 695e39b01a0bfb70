"""The cost of demand charges, from monthly peaks, ratchets and minimum billing demands.

A month's billing demand is the highest of its own peak, a minimum, and a fraction of the peaks of
some earlier months. Each year is taken to follow an identical one, so January looks back to
December, as in REopt (`add_demand_lookback_constraints` in REopt.jl).

Peaks have the shape (demand charges, months, designs), and are in kW. Weights have the shape
(demand charges, months), and say how many times each month is billed at a charge's prices.
"""

from collections.abc import Sequence

import numpy as np

from ljopt.arrays import Bools, Floats, Ints
from ljopt.economics.schedule import SLOTS_SHAPE, DemandRate
from ljopt.economics.tiers import tiered_cost

FULL_LOOKBACK_MONTHS = 11
"""Number of months that a ratchet must look back to see all the year's other months."""


def ratchet_matrix(fractions: Sequence[float], lookback_months: int) -> Floats | None:
    """A demand ratchet as a 12 by 12 matrix of fractions, or None if every fraction is zero.

    Each entry is the fraction of an earlier month's peak that a later month pays for at least.

    Rows are billed months and columns are earlier months. `fractions` holds the fraction of each
    month's peak that is carried into the next `lookback_months`.
    """
    months_ago = (np.arange(12)[:, None] - np.arange(12)) % 12
    shares = ((months_ago >= 1) & (months_ago <= lookback_months)) * np.array(fractions, float)
    return shares if shares.any() else None


def ratchet_floor_kw(ratchet: Floats, peaks_kw: Floats) -> Floats:
    """Minimum billing demand in kW that a ratchet sets in each month, from monthly peaks."""
    return np.asarray((ratchet[..., None] * peaks_kw[..., None, :, :]).max(axis=-2))


class DemandCharges:
    """All of a tariff's demand charges, as arrays by charge and month."""

    def __init__(self, demands: Sequence[DemandRate]) -> None:
        self._steps = [[(band.top, band.price) for band in own.bands] for own in demands]
        self._is_daily = np.array([own.is_daily for own in demands], bool)
        self.slots: Bools = np.array([own.slots for own in demands], bool).reshape(-1, *SLOTS_SHAPE)
        """The hours in which each demand charge measures peak import, as a Boolean array.

        The array is indexed by charge, month, day type and hour. It marks the charge's own hours,
        and any that a ratchet adds.
        """
        self.is_billed: Bools = np.asarray(self.slots.any(axis=(2, 3)))
        self.minimum_kw: Floats = np.array([own.minimum_kw for own in demands], float)
        self.ratchets: Floats = np.zeros((len(demands), 12, 12))
        """Fraction of an earlier peak that is billed, by charge, billed month and earlier month."""
        self.sources: Ints = np.repeat(np.arange(len(demands))[:, None], 12, axis=1)
        """Index of the demand charge whose past peaks set a ratchet, by charge and month."""
        for number, demand in enumerate(demands):
            if demand.ratchet is not None:
                self.ratchets[number] = demand.ratchet * self.is_billed[number][:, None]
                self._meter_other_months(number)
        self.has_ratchets = bool(self.ratchets.any())

    def _meter_other_months(self, number: int) -> None:
        """Measure a seasonal demand charge's peaks in the off-season too, for use by its ratchet.

        The peaks are those in the charge's days and hours. Another season's charge often has those
        hours already, and sharing its peak spares the controllers a second limit on the same
        imports.
        """
        hours = self.slots[number].any(axis=0)
        for month in np.flatnonzero(self.ratchets[number].any(axis=0) & ~self.is_billed[number]):
            if len(alike := np.flatnonzero((self.slots[:, month] == hours).all(axis=(1, 2)))):
                self.sources[number, month] = alike[0]
            else:
                self.slots[number, month] = hours

    def weights(self, days: Floats, shares: Floats) -> Floats:
        """Number of times that each demand charge is billed in each month.

        That is the month's `days` for a daily charge, and its billed fraction `shares` for a
        monthly one.
        """
        return np.asarray(self.is_billed * np.where(self._is_daily[:, None], days, shares))

    def floors_kw(self, peaks_kw: Floats) -> Floats:
        """Minimum billing demand in kW by charge and month, from minimums and ratchets."""
        minimum_kw = np.zeros_like(peaks_kw) + self.minimum_kw[:, None, None]
        if not self.has_ratchets:
            return minimum_kw
        seen_kw = peaks_kw[self.sources, np.arange(12)]
        return np.asarray(np.maximum(ratchet_floor_kw(self.ratchets, seen_kw), minimum_kw))

    def billed_kw(self, peaks_kw: Floats) -> Floats:
        """Billing demand in kW under each demand charge in each month."""
        return np.asarray(np.maximum(peaks_kw, self.floors_kw(peaks_kw)))

    def costs(self, peaks_kw: Floats, weights: Floats) -> Floats:
        """Total demand charges, with a row for each month and a column for each design."""
        total = np.zeros(peaks_kw.shape[1:])
        for steps, kw, own in zip(self._steps, self.billed_kw(peaks_kw), weights, strict=True):
            total += tiered_cost(kw, steps) * own[:, None]
        return total

    def costs_caused(self, peaks_kw: Floats, weights: Floats, expected_kw: Floats) -> Floats:
        """Demand charges caused by each month's peak import, including later ratchet charges.

        The other months are taken to peak at `expected_kw`, so a month's figure depends on its own
        peaks alone, and months can be searched separately. If the others' expected peaks are zero,
        each month pays as though it set every ratchet.
        """
        total = np.zeros(peaks_kw.shape[1:])
        floors, billed = self.floors_kw(expected_kw), self.billed_kw(expected_kw)
        for number, steps in enumerate(self._steps):
            own, theirs = weights[number][:, None], billed[number][:, None]
            total += own * tiered_cost(np.maximum(peaks_kw[number], floors[number]), steps)
            if self.ratchets[number].any():
                seen_kw = peaks_kw[self.sources[number], np.arange(12)]
                raised = np.maximum(self.ratchets[number][:, :, None] * seen_kw, theirs)
                total += (
                    own[:, None] * (tiered_cost(raised, steps) - tiered_cost(theirs, steps))
                ).sum(0)
        return total

    def free_peaks_kw(self, peaks_kw: Floats, weights: Floats) -> Floats:
        """How high each monthly peak import could rise, in kW, without raising a billing demand.

        The result is infinite for a peak that is never billed.
        """
        billed = np.where(weights[:, :, None] > 0, self.billed_kw(peaks_kw), np.inf)
        free = billed.copy()
        for number, earlier in np.argwhere(self.ratchets.any(axis=1)):
            later = np.flatnonzero(self.ratchets[number, :, earlier])
            room = (billed[number, later] / self.ratchets[number, later, earlier, None]).min(axis=0)
            source = self.sources[number, earlier]
            free[source, earlier] = np.minimum(free[source, earlier], room)
        return free
