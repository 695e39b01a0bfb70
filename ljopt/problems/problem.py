"""What a test problem consists of."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Problem(NamedTuple):
    """The fields up to `vectorized` are arguments of `minimize`."""

    fun: Callable[..., Any]
    bounds: Any
    integrality: Any = None
    constraints: Any = ()
    vectorized: bool = True
    optimum: float | None = None
    """The lowest value known."""
    rough: bool = False
    """Whether the objective has jumps: a polish is then wasted, and restarts are the evidence."""
    evaluations_per_variable: int = 4000
    """The budget of a search that states none."""
    patience: int | None = None
    """Where points are costly: how many of them `lj` tries without a gain before it stops."""
    guesses: tuple[float, ...] = ()
    """Usual values of the last variables, if those are a controller's settings."""
    noisy: bool = False
    """Whether the objective gives different values at the same point."""
