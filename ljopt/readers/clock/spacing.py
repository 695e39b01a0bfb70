"""Infer a record's time step from the spacing of its stamps, and find where the step changes."""

import numpy as np

from ljopt.arrays import Bools, Floats, Ints, sorted_distinct
from ljopt.readers.clock.calendar import DAY_MINUTES, STEPS_MINUTES

# Fewer equal spacings in a row than this could be missing rows, and not another step.
_MIN_RUN = 6
_ROUND_STEPS = (1, 5, 10, 15, 30, 60)


def most_common(numbers: Ints) -> int:
    """The most frequent value in an array of integers; the smallest, if several tie."""
    values, counts = np.unique(numbers, return_counts=True)
    return int(values[counts.argmax()])


def _runs(spacings: Ints) -> tuple[Ints, Ints]:
    """Start index and length of each run of consecutive equal spacings."""
    starts = np.flatnonzero(np.diff(spacings, prepend=-1))
    return starts, np.diff(starts, append=len(spacings))


def steps_in_force(spacings: Ints, energies: Floats | None = None) -> Ints:
    """The time step, in minutes, that applies at each interval between stamps, ignoring gaps.

    A long run of equal spacings sets the step, which holds until the next such run. If the rows
    hold energy, `energies` gives that of the row that begins each spacing. A run of wider spacings
    that lasts up to three days is then a longer step if its values are larger to match, and
    otherwise a series of gaps.
    """
    usual = most_common(spacings)
    starts, counts = _runs(spacings)
    own = spacings[starts]
    is_step = np.isin(own, STEPS_MINUTES)
    holds = is_step & (counts >= _MIN_RUN)
    if energies is not None:
        for run in np.flatnonzero(
            is_step & ~holds & (own > usual) & (counts * own >= 5 * usual) & (counts > 1)
        ):
            first, end = starts[run], starts[run] + counts[run]
            beside = np.concatenate([energies[max(first - 4, 0) : first], energies[end : end + 4]])
            level = np.median(beside) * own[run] / usual
            holds[run] = level > 0 and energies[first:end].min() > max(
                0.6 * level, 1.5 * beside.max()
            )
        for run in np.flatnonzero(holds & (own >= 3 * usual) & (counts * own <= 3 * DAY_MINUTES)):
            rows = slice(starts[run], starts[run] + counts[run])
            holds[run] = not _are_like_days_beside(spacings, energies, rows, usual)
    if not holds.any():
        return np.full(len(spacings), usual)
    order, held = np.arange(len(own)), np.flatnonzero(holds)
    earlier = own[held[np.maximum(np.searchsorted(held, order, "right") - 1, 0)]]
    later = own[held[np.minimum(np.searchsorted(held, order), len(held) - 1)]]
    # A short run of another step does not outlast its own rows.
    earlier = np.where(
        ~holds & (own == usual) & (earlier > usual) & (later != earlier), usual, earlier
    )
    return np.repeat(np.where(own == later, later, earlier), counts)


def _are_like_days_beside(spacings: Ints, energies: Floats, rows: slice, usual: int) -> bool:
    """Whether widely spaced meter rows hold about as much energy as normal rows on adjacent days.

    If so, the wide spacing is due to missing rows, and not to a longer time step. The comparison is
    with the normally spaced rows one day earlier and one day later.
    """
    minutes = np.append(0, spacings.cumsum())
    beside = np.searchsorted(
        minutes, np.append(minutes[rows] - DAY_MINUTES, minutes[rows] + DAY_MINUTES)
    )
    beside = beside[(beside > 0) & (beside < len(spacings))]
    beside = beside[spacings[beside] == usual]
    return bool(len(beside) and 0 < energies[rows].mean() < 1.6 * energies[beside].mean())


def is_on_step(spacings: Ints, steps: Ints) -> Bools:
    """Whether each interval between time stamps is a multiple, or an exact divisor, of its step."""
    starts, counts = _runs(spacings)
    run_minutes = np.repeat(counts * spacings[starts], counts)
    is_last = np.arange(len(spacings)) >= starts[-1]
    is_part = (steps % spacings == 0) & ((run_minutes % steps == 0) | (is_last & (counts[-1] > 1)))
    return np.asarray((spacings % steps == 0) | is_part)


def has_a_step(seconds: Ints) -> bool:
    """Whether time stamps are mostly evenly spaced, even if the spacing changes partway.

    The stamps are in seconds, and are rounded to the nearest minute first.
    """
    minutes = sorted_distinct((seconds + 30) // 60)
    if len(minutes) < 0.9 * len(sorted_distinct(seconds)):
        return False
    if len(minutes) < 3:
        return True
    spacings = np.diff(minutes)
    steps = steps_in_force(spacings)
    usual = most_common(spacings)
    is_usable = usual in STEPS_MINUTES or usual > 60
    is_whole = (spacings % steps == 0).all() and usual >= 5
    return is_usable and bool(is_whole or (spacings == steps).mean() >= 0.6)


def without_jitter(seconds: Ints) -> Ints:
    """Round time stamps (in seconds) to the nearest step, if a logger wrote them slightly off.

    The stamps are returned unchanged if any is more than a fifth of a step off.
    """
    spacings = np.diff(sorted_distinct(seconds))
    if len(spacings) < _MIN_RUN or np.ptp(seconds % 60) + np.ptp(spacings % spacings.min()) == 0:
        return seconds
    step = 60 * min(_ROUND_STEPS, key=lambda minutes: abs(60 * minutes - np.median(spacings)))
    snapped = (seconds + step // 2) // step * step
    is_near = np.abs(snapped - seconds).max() <= step / 5
    is_needed = np.ptp((seconds + 30) // 60 * 60 % step) > 0
    if is_near and is_needed and len(sorted_distinct(snapped)) > len(spacings):
        return snapped
    return seconds


def step_for_states(spacings_seconds: Ints) -> int:
    """Choose a time step, in minutes, for a file that logs a row only when the value changes.

    The step is short enough to show nearly every logged value in full.
    """
    shortest = np.quantile(spacings_seconds, 0.1)
    return max((step for step in _ROUND_STEPS if 120 * step <= shortest), default=1)


def step_for_energies(spacings_seconds: Ints) -> int:
    """Choose a round time step, in minutes, close to the median time between readings."""
    usual = 0.9 * np.median(spacings_seconds)
    return min((step for step in _ROUND_STEPS if 60 * step >= usual), default=60)
