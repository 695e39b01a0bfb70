"""What keeps branch and bound from giving a study a bound, found before any work is spent."""

import numpy as np

from ljopt.sizing.proof.bounder import Bounder
from ljopt.sizing.proof.boxes import Axes
from ljopt.sizing.study import Study

# The fewest evaluations that give a bound worth having, for each combination of pinned values and
# for each template.
_PER_COMBINATION, _PER_TEMPLATE = 100, 1500


def unpinnable(axes: Axes, n_templates: int, budget: float) -> str | None:
    """Why the pinned variables cannot be tried one value at a time, if they cannot."""
    for index in np.flatnonzero(axes.is_pinned & axes.is_continuous):
        label = axes.variables[index].label
        return f"{label} is searched over a continuous range; give it a step or choices"
    count = axes.n_designs(axes.is_pinned) or 1
    needed = _PER_COMBINATION * count + _PER_TEMPLATE * (n_templates - 1)
    if count == 1 or needed <= budget:
        return None
    labels = [axes.variables[i].label for i in np.flatnonzero(axes.is_pinned)]
    return (
        f"each of the {count:,} combinations of {', '.join(labels)} needs its own; list fewer, or "
        f"raise the proof's max_evaluations to {needed:,} or more"
    )


def unbounded(study: Study, axes: Axes) -> str | None:
    """Why no argument bounds the objective of a study's first template, if none does."""
    bounder, high = Bounder(study, axes), axes.high.copy()
    high[axes.is_pinned] = axes.low[axes.is_pinned]
    bounder.bound(axes.low[None], high[None])
    return bounder.reason
