"""Two optimal control problems from Luus, "Iterative Dynamic Programming" (2000)."""

from math import ceil

import numpy as np

from ljopt.arrays import Floats
from ljopt.problems.problem import Problem

_DURATION = 0.78
# Runge-Kutta steps of this length give the optimal cost to better than 1e-7.
_MAX_STEP = 0.005


def cstr(stages: int = 13) -> Problem:
    """The problem of cooling a continuous stirred-tank reactor (CSTR), with two local optima.

    The control is constant within each of the `stages`. The optimum is known for 13 and 78.
    """
    optimum = {13: 0.1355803, 78: 0.1331659}.get(stages)
    return Problem(_reactor_cost, [(0, 5)] * stages, optimum=optimum)


def _reactor_rates(state: Floats, control: Floats) -> Floats:
    """Time derivatives of the stirred-tank reactor's temperature, concentration and total cost."""
    temperature, concentration = state[0], state[1]
    reaction = (concentration + 0.5) * np.exp(25 * temperature / (temperature + 2))
    return np.array(
        [
            reaction - (2 + control) * (temperature + 0.25),
            0.5 - concentration - reaction,
            temperature**2 + concentration**2 + 0.1 * control**2,
        ]
    )


def _reactor_cost(controls: Floats) -> Floats:
    """Total cost of the stirred-tank reactor problem, given a control value for each stage.

    The reactor's equations are integrated by fourth-order Runge-Kutta.
    """
    substeps = ceil(_DURATION / len(controls) / _MAX_STEP - 1e-9)
    step = _DURATION / len(controls) / substeps
    state = np.multiply.outer([0.09, 0.09, 0], np.ones_like(controls[0]))
    with np.errstate(all="ignore"):  # A runaway reaction overflows, and ranks last.
        for control in np.repeat(controls, substeps, axis=0):
            a = _reactor_rates(state, control)
            b = _reactor_rates(state + step / 2 * a, control)
            c = _reactor_rates(state + step / 2 * b, control)
            d = _reactor_rates(state + step * c, control)
            state = state + step / 6 * (a + 2 * (b + c) + d)
    return np.asarray(state[2])


def luus_tassone(stages: int = 20) -> Problem:
    """The Luus-Tassone discrete-time control problem, which has closely spaced local optima.

    Each of the `stages` has three controls. The optimum is known for 20 and 100 stages.
    """
    optimum = {20: 209.26937, 100: 258.339218}.get(stages)
    return Problem(_luus_tassone_cost, [(0, 4), (0, 4), (0, 0.5)] * stages, optimum=optimum)


def _luus_tassone_cost(controls: Floats) -> Floats:
    """The Luus-Tassone objective, for controls that are listed three to a stage."""
    a, b, c, first, second = 2.0, 5.0, 7.0, 0.0, 0.0
    for u, v, w in zip(controls[::3], controls[1::3], controls[2::3], strict=True):
        first = first + a**2 + b**2 + 2 * w**2
        second = second + c**2 + 2 * (u**2 + v**2)
        a = a / (1 + 0.01 * u * (3 + v))
        b = (b + u * a) / (1 + u * (1 + v))
        c = c / (1 + 0.01 * v * (1 + w))
    return np.asarray(a**2 + b**2 + c**2 + np.sqrt(first * second))
