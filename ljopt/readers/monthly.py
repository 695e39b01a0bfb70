"""Scaling a load profile to the energies and peak demands on twelve monthly bills.

Each month is multiplied to meet its energy, as in SAM and REopt. Its peak is then met by REopt's
method (NREL, REopt.jl, `scale_load_to_monthly_peaks`), which keeps that energy and the order of the
month's steps by size.
"""

from calendar import month_name
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ljopt.arrays import Floats, Ints
from ljopt.errors import InputError
from ljopt.readers.record import Record

_ROUNDING = 1e-9
_COMMON_YEAR_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
# A peak that changes by more than this factor suggests a shape from another kind of site.
_WARNING_PEAK_FACTOR = 2


class BillingMonth(NamedTuple):
    """The time steps of a load record that one monthly bill covers."""

    number: int
    """Month of the year, from 1 for January."""
    rows: Ints
    """Positions of the month's time steps in the record."""
    hours: float
    """Length of the whole calendar month in hours, even if the record covers only part of it."""
    is_whole: bool
    """Whether the record covers the whole month."""


def months_of(index: pd.DatetimeIndex, step_hours: float) -> list[BillingMonth]:
    """Split a record's time index into calendar months.

    If a record of whole years starts in mid-month, its first and last part-months are joined.
    """

    def month(rows: Ints) -> BillingMonth:
        """Build a `BillingMonth` from the indices of the time steps in one calendar month."""
        number = int(index[rows[0]].month)
        hours = 24 * max(_COMMON_YEAR_DAYS[number - 1], int(days[rows].max()))
        return BillingMonth(number, rows, hours, len(rows) * step_hours > hours - step_hours / 2)

    days = index.day.to_numpy()
    starts = np.flatnonzero(np.diff(index.month)) + 1
    months = [month(rows) for rows in np.split(np.arange(len(index)), starts)]
    first, last = months[0], months[-1]
    if first is not last and first.number == last.number:
        joined = month(np.append(first.rows, last.rows))
        if abs(len(joined.rows) * step_hours - joined.hours) < step_hours / 2:
            return [joined, *months[1:-1]]
    return months


class MonthlyTargets(NamedTuple):
    """Monthly energies and peak demands to scale a load to, as twelve utility bills give them."""

    kwh: tuple[float, ...] | None
    """Energy of each month from January, in kWh, or None to keep the load's own."""
    peak_kw: tuple[float | None, ...] | None
    """Peak demand of each month from January, in kW, with None where it is not known."""

    def scaled(self, load: Record) -> Record:
        """Scale a load to the billed monthly energies and peaks, and add notes that say so."""
        shape, months = load.data.to_numpy(float), months_of(load.data.index, load.step_hours)
        kw, warnings = np.empty_like(shape), []
        peak_factors = {}
        for month in months:
            own = shape[month.rows]
            kw[month.rows] = fitted = self.fitted(own, month)
            if fitted.any():
                peak_factors[month.number] = fitted.max() / self._with_energy(own, month).max()
        far = [n for n, x in peak_factors.items() if max(x, 1 / x) > _WARNING_PEAK_FACTOR]
        if far:
            warnings.append(
                f"{load.name}: monthly_peak_kw for {month_name[far[0]]} is "
                f"{peak_factors[far[0]]:.2g} times the peak that this shape has at that month's "
                "energy, so the shape is much distorted. Check the peak, or use another shape."
            )
        notes = [f"{load.name}: {note}" for note in self._notes(months)]
        return replace(
            load,
            data=pd.Series(kw, load.data.index, name=load.data.name),
            notes=(*load.notes, *notes),
            warnings=(*load.warnings, *warnings),
        )

    def _notes(self, months: list[BillingMonth]) -> list[str]:
        """Notes for the user on how the load was scaled to the monthly bills."""
        notes = []
        if self.kwh:
            notes.append(f"scaled to monthly_kwh, which comes to {sum(self.kwh):,.0f} kWh a year.")
        if known := sum(peak is not None for peak in self.peak_kw or ()):
            notes.append(f"reshaped to monthly_peak_kw in {known} of 12 months.")
        if sum(month.is_whole for month in months) > 12:
            notes.append("each of its years is given the same twelve bills.")
        if parts := [month_name[month.number] for month in months if not month.is_whole]:
            notes.append(
                f"it has only part of {' and of '.join(parts)}. A part takes its share of the "
                "month's energy by time, and may stay below the month's peak."
            )
        return notes

    def fitted(self, shape_kw: Floats, month: BillingMonth) -> Floats:
        """One month's load in kW, scaled from `shape_kw` to the month's billed energy and peak."""
        kw = self._with_energy(shape_kw, month)
        peak = self.peak_kw[month.number - 1] if self.peak_kw else None
        if peak is None or abs(peak - kw.max()) <= _ROUNDING * peak:
            return kw
        if peak < kw.max():
            return _with_lower_peak(kw, peak, month)
        # The bill's peak may have come in the part of the month that is not in the record.
        return _with_higher_peak(kw, peak, month) if month.is_whole else kw

    def _with_energy(self, shape_kw: Floats, month: BillingMonth) -> Floats:
        """One month's load in kW, multiplied to meet the month's billed energy if that is given."""
        if not self.kwh:
            return shape_kw
        kwh = self.kwh[month.number - 1]
        if shape_kw.any():
            return np.asarray(shape_kw * (kwh / month.hours / shape_kw.mean()))
        if kwh and month.is_whole:
            raise InputError(
                f"is {kwh:,.10g} kWh for {month_name[month.number]}, but the load is zero "
                "throughout that month, so there is no shape to scale. Use a load that has one.",
                *("monthly_kwh", month.number - 1),
            )
        return shape_kw


def _with_lower_peak(kw: Floats, peak_kw: float, month: BillingMonth) -> Floats:
    """Lower a month's peak to `peak_kw` by shrinking the load towards its mean, keeping its energy.

    This is REopt's linear flattening (NREL, REopt.jl, `apply_linear_flattening`).
    """
    mean = kw.mean()
    if peak_kw < mean * (1 - _ROUNDING):
        raise _peak_error(
            peak_kw,
            month,
            f"that month's mean load is {_format_kw(mean)}, and no peak is below the mean. "
            "Check the peak and the month's energy.",
        )
    share = max(peak_kw - mean, 0) / (kw.max() - mean)
    return np.asarray(mean + share * (kw - mean))


def _with_higher_peak(kw: Floats, peak_kw: float, month: BillingMonth) -> Floats:
    """Raise a month's peak to `peak_kw`, and lower the smaller loads to keep the month's energy.

    A step at a share s of the old peak becomes peak_kw * s * exp(-decay * (1 - s)), and `decay` is
    solved for (NREL, REopt.jl, `apply_exponential_stretching`).
    """
    from scipy.optimize import brentq

    if not kw.any():
        raise _peak_error(peak_kw, month, "that month uses no energy. Write 0 or null.")
    shares = kw / kw.max()
    shares[shares > 1 - _ROUNDING] = 1
    if (shares == 1).all():
        raise _peak_error(
            peak_kw,
            month,
            f"the load is flat at {_format_kw(kw.max())} in that month, so it has no peak to "
            "raise. Use a shape that varies, or give a daily shape step_noise_fraction.",
        )
    at_peak = np.mean(shares == 1)
    if peak_kw * at_peak >= kw.mean() * (1 - _ROUNDING):
        raise _peak_error(
            peak_kw,
            month,
            f"the shape is at its peak for {at_peak * month.hours:,.4g} h of that month, so the "
            f"month's energy allows less than {_format_kw(kw.mean() / at_peak)}. Check both "
            "figures, use a shape with a briefer peak, or give a daily shape step_noise_fraction.",
        )

    def load(decay: float) -> Floats:
        """A trial load for the month, in kW, that reaches the target peak.

        The load is scaled up to that peak, and the loads below the peak are then reduced. A larger
        `decay` reduces the lower loads more.
        """
        return np.asarray(peak_kw * shares * np.exp(-decay * (1 - shares)))

    def excess(decay: float) -> float:
        """The reshaped load's mean minus the original mean, in kW; zero if energy is conserved."""
        return float(load(decay).mean() - kw.mean())

    high = 1.0
    while excess(high) > 0:
        high *= 4
    return load(brentq(excess, 0, high, xtol=1e-15, maxiter=200))


def _format_kw(power: float) -> str:
    return f"{power:,.0f} kW" if power >= 1000 else f"{power:.4g} kW"


def _peak_error(peak_kw: float, month: BillingMonth, cause: str) -> InputError:
    """An error for a value of `monthly_peak_kw` that the load cannot be reshaped to meet."""
    return InputError(
        f"is {_format_kw(peak_kw)} for {month_name[month.number]}, but {cause}",
        *("monthly_peak_kw", month.number - 1),
    )
