"""Convert regularly spaced rows to even time steps, even if the spacing changes partway."""

from dataclasses import replace

import numpy as np

from ljopt.arrays import Ints
from ljopt.errors import InputError
from ljopt.readers.clock import spacing
from ljopt.readers.clock.calendar import format_time
from ljopt.readers.clock.context import EvenSteps, StepContext, resampled
from ljopt.readers.clock.intervals import Intervals
from ljopt.readers.clock.rows import TimedReadings

_MAX_LAST_MINUTES = 120


def steps_in_force(readings: TimedReadings, context: StepContext, backwards: bool = False) -> Ints:
    """The time step, in minutes, that applies between each row and the next.

    A gap in the data does not count as a longer step. Set `backwards` if each stamp marks the end
    of its row's interval.
    """
    way = slice(None, None, -1 if backwards else 1)
    energies = None
    if context.is_energy.any():
        energies = np.nansum(readings.values[way][:, context.is_energy], axis=1)
    return spacing.steps_in_force(np.diff(readings.minutes)[way], energies)[way]


def row_lengths(readings: TimedReadings, usual: int, context: StepContext) -> Ints:
    """The length of time that each row of readings covers, in minutes.

    This is the duration that the file states, or else the time step in force at that row.
    """
    spacings = np.diff(readings.minutes)
    own = np.minimum(spacings, steps_in_force(readings, context))
    lengths = np.append(own, own[-1])
    is_centred = context.first_and_last_minute[0] % own[0] * 2 == own[0] and not np.ptp(
        readings.minutes % usual
    )
    marks = context.infer_marks(int(own[0]), is_centred)
    if marks == "ending":
        own = np.minimum(spacings, steps_in_force(readings, context, backwards=True))
        return np.insert(own, 0, own[0])
    stated = np.nan_to_num(readings.lengths / 60).astype("int64")
    if marks != "beginning" or usual not in stated:
        return lengths
    # Across a change of the clocks, a row's end is an hour out, and does not fit.
    fits = (stated > 0) & (stated <= np.append(spacings, _MAX_LAST_MINUTES))
    return np.where(fits, stated, lengths)


def nearest_to_steps(readings: TimedReadings, step: int, context: StepContext) -> TimedReadings:
    """Thin a weather station's observations to one per time step.

    The row nearest the station's usual reporting minute is kept, and is moved to that minute. A row
    with values is preferred to a blank one.
    """
    phase = spacing.most_common(readings.minutes % step)
    slots = (readings.minutes - phase + step // 2) // step * step + phase
    order = np.lexsort((np.abs(readings.minutes - slots), readings.is_blank, slots))
    kept = order[np.diff(slots[order], prepend=slots.min() - 1) > 0]
    moved = np.count_nonzero(readings.minutes[kept] != slots[kept])
    context.remarks.notes.append(
        f"of its rows between the {step}-minute steps, {len(slots) - len(kept):,} are left out "
        f"and {moved:,} stand for the nearest step."
    )
    return replace(readings, seconds=slots * 60).take(kept)


def from_regular(
    readings: TimedReadings, lengths: Ints, usual: int, context: StepContext
) -> EvenSteps:
    """Convert regularly spaced rows to mean values on even steps, stamped at their starts.

    `lengths` has the minutes that each row covers. Energies become powers. Rows of mixed lengths
    are resampled to `step_hours` if that is set, and otherwise to `usual` minutes.
    """
    starts, instant = readings.minutes, None
    marks = context.infer_marks(
        int(lengths[0]), context.first_and_last_minute[0] % usual * 2 == usual
    )
    if marks == "ending":
        if usual > 2 and ((starts + 1) % lengths == 0).all():  # An hour that ends at 00:59.
            starts = starts + 1
        starts = starts - lengths
    elif marks == "instant":
        instant = float(spacing.most_common(starts % usual))
        starts = starts - starts % lengths
    means = np.where(context.is_energy, readings.values * (60 / lengths)[:, None], readings.values)
    is_changed = (lengths != lengths[0]) | (starts % lengths[0] != starts[0] % lengths[0])
    if not is_changed.any() and lengths[0] == usual:
        if context.stated_step not in (None, usual):
            raise InputError(
                f"is {context.settings.step_hours:g}, but the rows of {context.rows.path.name} are "
                f"{usual} minutes apart. Remove it; site.simulation_step_hours resamples.",
                "step_hours",
            )
        return EvenSteps(replace(readings, seconds=starts * 60, values=means), usual, instant)
    step = context.stated_step or usual
    context.remarks.notes.append(
        f"its step changes at {format_time(60 * starts[is_changed.argmax()])}, and its rows last "
        f"{' or '.join(map(str, np.unique(lengths)[:6]))} minutes. They are put on {step}-minute "
        "steps, with the same total; step_hours changes that."
    )
    # Instants that are rounded down to their own steps can overlap where the step changes.
    starts = np.maximum.accumulate(starts)
    ends = np.minimum(starts + lengths, np.append(starts[1:], starts[-1] + lengths[-1]))
    columns = [Intervals(starts * 60, ends * 60, own) for own in means.T]
    phase = spacing.most_common(starts % min(step, usual))
    even = resampled(readings, columns, step, phase, conserve_ends=not context.rows.are_samples)
    return EvenSteps(even, step, has_one_step=False)
