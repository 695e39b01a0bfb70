"""Every built-in problem, by name."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ljopt.problems import control, engineering
from ljopt.problems.functions import RANGES
from ljopt.problems.problem import Problem


def _function(fun: Callable[..., Any], dimensions: int = 5) -> Problem:
    return Problem(fun, [RANGES[fun]] * dimensions, optimum=0.0)


CLASSIC: dict[str, Callable[..., Problem]] = {
    build.__name__: build
    for build in (
        control.cstr,
        control.luus_tassone,
        engineering.alkylation,
        engineering.chemical_equilibrium,
        engineering.reliability,
        engineering.pressure_vessel,
        engineering.tension_spring,
        engineering.gear_train,
    )
}
PROBLEMS = CLASSIC | {fun.__name__: partial(_function, fun) for fun in RANGES}
