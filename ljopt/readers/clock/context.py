"""Types and helpers shared by the modules that resample a file's rows to even time steps.

Those modules handle regular rows, uneven rows and a meter's running totals.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Bools
from ljopt.readers.clock.calendar import DAY_MINUTES
from ljopt.readers.clock.intervals import Intervals, averaged, edges_over
from ljopt.readers.clock.order import check_span
from ljopt.readers.clock.rows import FileRows, Remarks, TimedReadings
from ljopt.readers.layout.timing import MEANINGS
from ljopt.readers.settings import SeriesFile


class EvenSteps(NamedTuple):
    """A series of mean values, one row for each even time step. A step with no row is a gap."""

    readings: TimedReadings
    minutes: int
    """Length of a time step, in minutes."""
    instant_minutes: float | None = None
    """Minutes into each step at which values were sampled; None if they are means over the step."""
    were_totals: bool = False
    """Whether the values were worked out from a meter's running totals."""
    has_one_step: bool = True
    """Whether all of the original rows covered the same length of time."""


@dataclass
class StepContext:
    """Settings and file metadata that are needed to put a record's rows on even time steps."""

    rows: FileRows
    """Rows of the first input file, whose metadata is taken to apply to all of the files."""
    settings: SeriesFile
    is_energy: Bools
    """Whether each column holds the energy over its row's interval, rather than a power."""
    marks: str | None
    """Meaning of a time stamp: "beginning", "ending" or "instant"; None until it is known."""
    first_and_last_minute: tuple[int, int]
    """Time of day of the record's earliest and latest time stamps, in minutes after midnight.

    The times are as the file writes them.
    """
    has_24: bool
    """Whether the file writes midnight as 24:00, a sign that each stamp marks a time step's end."""
    remarks: Remarks

    @property
    def stated_step(self) -> int | None:
        """Time step that the setting `step_hours` asks for, in minutes; None if it is not set."""
        return round(self.settings.step_hours * 60) if self.settings.step_hours else None

    def infer_marks(self, first_step: int, is_centred: bool = False) -> str:
        """Decide whether each time stamp marks the start, the end or the middle of its step.

        Returns "beginning", "ending" or "instant". If neither the settings nor the file say, the
        answer is inferred from the first and last stamps, kept in `marks`, and explained in a note.
        `first_step` is in minutes.
        """
        if self.marks is None:
            whole_days = [(first_step, 0)]
            if first_step > 2:  # Some files end each step a minute early, as in 00:59.
                whole_days.append((first_step - 1, DAY_MINUTES - 1))
            if self.has_24 or self.first_and_last_minute in whole_days:
                self.marks = "ending"
            else:
                self.marks = "instant" if is_centred else "beginning"
            self.remarks.notes.append(
                f"each time stamp is read as {MEANINGS[self.marks]} of its step; stamps "
                "changes that."
            )
        return self.marks


def resampled(
    readings: TimedReadings, columns: list[Intervals], step: int, phase: int, conserve_ends: bool
) -> TimedReadings:
    """Average each column's intervals onto even steps of `step` minutes.

    The steps begin `phase` minutes after a multiple of `step`. Steps with no values are dropped,
    except the first and last. `conserve_ends` is passed to `averaged`.
    """
    check_span(readings, step)
    first, last = min(own.starts[0] for own in columns), max(own.ends[-1] for own in columns)
    edges = edges_over(int(first), int(last), 60 * step, 60 * phase)
    values = np.column_stack([averaged(own, edges, conserve_ends) for own in columns])
    nearest = np.searchsorted(readings.seconds, edges[:-1]).clip(max=len(readings.seconds) - 1)
    even = replace(readings.take(nearest), seconds=edges[:-1], values=values)
    is_kept = ~even.is_blank
    is_kept[[0, -1]] = True
    return even.take(is_kept)
