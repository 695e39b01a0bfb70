"""`Problem`: an objective with its bounds and constraints, as every search method takes it."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Problem(NamedTuple):
    """A minimisation problem: an objective, its bounds and constraints, and hints for a search.

    The fields up to `vectorized` are the arguments of `ljopt.minimize` that have the same names.
    """

    fun: Callable[..., Any]
    bounds: Any
    integrality: Any = None
    constraints: Any = ()
    vectorized: bool = True
    optimum: float | None = None
    """The lowest objective value known, or None if there is none."""
    rough: bool = False
    """Whether the objective has jumps, so that a search should restart and not polish."""
    evaluations_per_variable: int = 4000
    """Default budget of a search, in objective evaluations for each variable."""
    patience: int | None = None
    """Evaluations without improvement after which the `lj` method stops, or None for no limit.

    It is set where evaluations are expensive.
    """
    guesses: tuple[float, ...] = ()
    """Starting values of the problem's last variables, if those are dispatch settings to tune."""
    noisy: bool = False
    """Whether the objective gives different values at the same point."""
