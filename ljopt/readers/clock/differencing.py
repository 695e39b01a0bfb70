"""Convert a meter's running totals of energy to mean power, by differencing the readings."""

import numpy as np

from ljopt.arrays import Bools, Floats, Ints, sorted_distinct
from ljopt.errors import counted, significant
from ljopt.readers.cells.stamps import DAY_SECONDS
from ljopt.readers.clock import spacing
from ljopt.readers.clock.calendar import format_time, step_of_one_year
from ljopt.readers.clock.context import EvenSteps, StepContext, resampled
from ljopt.readers.clock.intervals import Intervals
from ljopt.readers.clock.rows import Remarks, TimedReadings
from ljopt.readers.clock.running_totals import daily_reset_time
from ljopt.readers.settings import DEFAULT_MAX_GAP_HOURS

READ_AS_TOTALS = (
    "its values keep rising, so they are read as a meter's running total, and each step's energy "
    "is the rise over it."
)
# Multiples of the peak rate: a rise that a load could reach, and one that means a new meter.
_POSSIBLE, _IMPOSSIBLE = 5, 100
_MAX_BAD_READINGS = 12


def from_totals(readings: TimedReadings, usual: int | None, context: StepContext) -> EvenSteps:
    """Convert columns of running energy totals to mean power on even time steps.

    `usual` is the most common spacing of the readings in minutes, or None if they are irregular.
    """
    context.remarks.notes.append(READ_AS_TOTALS)
    seconds = readings.seconds
    if not np.isnan(readings.lengths).all():  # A row with a start and an end is read at its end.
        seconds = seconds + spacing.most_common(np.nan_to_num(readings.lengths).astype("int64"))
    logs_changes = context.rows.are_states
    columns = [
        differenced(seconds, own, context.remarks, logs_changes) for own in readings.values.T
    ]
    step, phase = context.stated_step or spacing.step_for_energies(np.diff(seconds)), 0
    if usual is not None and (np.diff(readings.minutes) % usual == 0).mean() > 0.9:
        step = context.stated_step or usual
        phase = spacing.most_common(seconds // 60 % min(step, usual))
    edges = sorted_distinct(np.concatenate([times for own in columns for times in own[:2]]))
    if not logs_changes:
        _report_longest_interval(edges, step, context)
    # One tariff's register stands still until it is first logged, and after it is last.
    columns = [_padded(own, edges[0], edges[-1]) for own in columns]
    if step_of_one_year((edges[-1] - edges[0]) // (60 * step) + 1) == step:
        context.remarks.notes.append(
            "a year of its readings lacks one to close it, which leaves a gap."
        )
        columns = [_with_a_gap(own, 60 * step) for own in columns]
    return EvenSteps(
        resampled(readings, columns, step, phase, conserve_ends=True), step, were_totals=True
    )


def _with_a_gap(intervals: Intervals, seconds: int) -> Intervals:
    """Extend a series at its start or end by one missing (NaN) interval, `seconds` long.

    The interval goes first if the series then starts at midnight, and otherwise last.
    """
    edges = np.append(intervals.starts, intervals.ends[-1])
    if (edges[0] - seconds) % DAY_SECONDS == 0:
        edges = np.insert(edges, 0, edges[0] - seconds)
        means = np.insert(intervals.means, 0, np.nan)
    else:
        edges = np.append(edges, edges[-1] + seconds)
        means = np.append(intervals.means, np.nan)
    return Intervals(edges[:-1], edges[1:], means)


def _padded(intervals: Intervals, first: int, last: int) -> Intervals:
    """Extend a series with intervals of zero, back to `first` and on to `last` (in seconds)."""
    edges = np.concatenate([[first], intervals.starts, intervals.ends[-1:], [last]])
    return Intervals(edges[:-1], edges[1:], np.pad(intervals.means, 1)[: len(edges) - 1])


def _report_longest_interval(edges: Ints, step: int, context: StepContext) -> None:
    """Tell the user the longest time between meter readings, if it exceeds 1.5 time steps.

    Energy is spread evenly over that time. Up to `max_gap_hours` this gives a note. Beyond it, it
    gives a warning, or an error if the user set that limit.
    """
    longest = int(np.argmax(np.diff(edges)))
    hours, limit = (edges[longest + 1] - edges[longest]) / 3600, context.settings.max_gap_hours
    if hours * 60 <= 1.5 * step:
        return
    remark = (
        f"the energy between readings is spread evenly, over as long as {hours:.3g} h from "
        f"{format_time(edges[longest])}."
    )
    remedy = f"set max_gap_hours to {np.ceil(hours):g} to accept that."
    if hours <= (DEFAULT_MAX_GAP_HOURS if limit is None else limit):
        context.remarks.notes.append(remark)
    elif limit is None:
        context.remarks.warnings.append(
            f"{remark} The total is right, but peaks are lost; {remedy}"
        )
    else:
        raise context.rows.error(f"{remark} Add readings, or {remedy}")


def differenced(
    seconds: Ints, totals: Floats, remarks: Remarks, logs_changes: bool = False
) -> Intervals:
    """Mean power between consecutive readings of a running total, in the total's unit per hour.

    A fall is a rollover if the total was just below a power of ten, and a reset if the new total is
    no more than one step could plausibly use. Across any other fall, and across an impossibly large
    rise, the energy is unknown. `logs_changes` means that the logger writes a row only when the
    total changes, so a long time between readings is not a gap.
    """
    is_known = ~np.isnan(totals)
    seconds, totals = seconds[is_known], totals[is_known]
    peak_rate, is_daily = _peak_rate(seconds, totals), daily_reset_time(totals, seconds) is not None
    is_good = np.ones(len(totals), bool) if is_daily else _good_readings(seconds, totals, peak_rate)
    seconds, totals = seconds[is_good], totals[is_good]
    hours, rises = np.diff(seconds) / 3600, np.diff(totals)
    before, after, fell = totals[:-1], totals[1:], rises < 0
    # A register with coarse digits moves by a whole one in a moment.
    peak_rise = peak_rate * hours + (rises[rises > 0].min() if (rises > 0).any() else 0)
    rollover_rise = 10.0 ** np.ceil(np.log10(np.maximum(before, 1))) + rises
    rolled = fell & (rollover_rise <= 2 * peak_rise) & (before > 100 * peak_rise)
    rolled &= 2 * rolled.sum() >= fell.sum() or before > 9000  # A monthly total may end on 999.
    # A total that reads zero has lost the energy of its last step, unless it was standing still.
    is_whole = (after > 0) | (np.append(1, rises)[:-1] == 0) | logs_changes
    reset = fell & ~rolled & is_whole & (after <= _POSSIBLE * peak_rise)
    leapt = rises > _IMPOSSIBLE * peak_rise
    unknown = (fell & ~rolled & ~reset) | leapt
    if len(hours) and not logs_changes:  # What was used before a reset within a gap is lost.
        is_gap = hours > max(2, 1.5 * np.median(hours))
        unknown |= is_gap & (reset | (is_daily & (hours > 12)))
    energy = np.select([unknown, rolled, reset], [np.nan, rollover_rise, after], rises)
    for events, noun, treatment in (
        (~is_good, "stray or stuck reading", "of the total had to be dropped"),
        (rolled & ~unknown, "rollover", "of the total had to be counted through"),
        (reset & ~unknown, "reset", "of the total had to be counted on from zero"),
        (unknown, "break", "in the total had to be treated as a gap"),
    ):
        if events.any():
            remarks.notes.append(f"{counted(np.count_nonzero(events), noun)} {treatment}.")
    if leapt.any():
        when = format_time(seconds[1:][leapt][0])
        remarks.warnings.append(
            f"its total leaps by {significant(rises[leapt][0], 6)} kWh at {when}, "
            "which is taken for a new meter and left out. If that energy was used, empty the "
            "readings over the time that it took."
        )
    return Intervals(seconds[:-1], seconds[1:], energy / hours)


def _peak_rate(seconds: Ints, totals: Floats) -> float:
    """Estimate the peak rate at which a running total rises, in its unit per hour.

    Rises next to a fall are ignored, as are up to two of the highest, since they may be bad
    readings.
    """
    rates = np.diff(totals) / np.diff(seconds) * 3600
    rates = rates[rates != 0]
    is_fall = np.pad(rates < 0, 1)
    clear = rates[(rates > 0) & ~is_fall[:-2] & ~is_fall[2:]]
    rates = np.sort(clear if len(clear) else np.abs(rates))[::-1]
    return float(rates[min(2, len(rates) // 10)]) if len(rates) else 0.0


def _good_readings(seconds: Ints, totals: Floats, peak_rate: float) -> Bools:
    """Mask of the valid readings of a cumulative meter: false in a brief dip, spike or stall.

    A reading is dropped only if the total afterwards goes on as before, or if it is a first reading
    of zero that a sudden rise follows.
    """
    is_good = np.ones(len(totals), bool)
    changes = np.diff(totals)
    is_sudden = changes > _POSSIBLE * peak_rate * np.maximum(np.diff(seconds) / 3600, 0.25)
    moves = np.concatenate([[0], np.flatnonzero(changes) + 1, [len(totals)]])
    for last in np.flatnonzero((changes < 0) | is_sudden).tolist():
        if not is_good[last]:
            continue
        # A logger that has lost its meter may repeat one bad value, such as zero, for days.
        own_move = np.searchsorted(moves, last + 1)
        after = int(moves[own_move + 1])
        later = np.arange(after, min(after + _MAX_BAD_READINGS, len(totals)))
        gain, hours = totals[later] - totals[last], (seconds[later] - seconds[last]) / 3600
        resumes = (gain >= 0) & (gain <= _POSSIBLE * peak_rate * hours)
        # It comes back at one leap. After a true reset, it would climb by its usual rises.
        resumes &= changes[later - 1] / changes[last] <= -0.5
        if resumes.any():
            is_good[last + 1 : later[np.argmax(resumes)]] = False
            continue
        # A register that stood still and then catches up was only being repeated.
        first = moves[own_move - 1]
        if 0 < changes[last] <= peak_rate * (seconds[last + 1] - seconds[first]) / 3600:
            is_good[first + 1 : last + 1] = False
    if len(totals) > 2 and totals[0] == 0 and is_sudden[0]:
        is_good[0] = False
    return is_good
