"""Options of the three variants of Luus-Jaakola search: adaptive, classic and multi-pass."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import log
from typing import Literal, TypeAlias, get_args

from ljopt.search.problem.arguments import as_count, check_flag, check_number, check_word

Handling: TypeAlias = Literal["reject", "feasibility_first", "shifted_penalty"]
Integers: TypeAlias = Literal["round", "relax"]
OutOfBounds: TypeAlias = Literal["discard", "clip"]


@dataclass(frozen=True, kw_only=True)
class Options:
    """Base class for the options of the search variants `Adaptive`, `Classic` and `MultiPass`.

    `Adaptive` documents the fields that they all share.
    """

    region: float | tuple[float, ...] = 0.5
    constraint_handling: Handling = "shifted_penalty"
    penalty_weight: float | None = None
    equality_tolerance: float = 1e-8
    integers: Integers = "round"
    relaxed_evaluations: int | None = None

    def __post_init__(self) -> None:
        if isinstance(self.region, Iterable) and not isinstance(self.region, str):
            object.__setattr__(self, "region", tuple(self.region))
        for share in self.region if isinstance(self.region, tuple) else [self.region]:
            check_number("region", share, above=0, maximum=10)
        check_word("constraint_handling", self.constraint_handling, get_args(Handling))
        check_number("equality_tolerance", self.equality_tolerance, above=0)
        check_word("integers", self.integers, get_args(Integers))
        if self.penalty_weight is not None:
            check_number("penalty_weight", self.penalty_weight, above=0)
            if self.constraint_handling != "shifted_penalty":
                raise ValueError("penalty_weight needs constraint_handling to be shifted_penalty.")
        if self.relaxed_evaluations is not None:
            self._store_count("relaxed_evaluations")
            if self.integers != "relax":
                raise ValueError("relaxed_evaluations needs integers to be relax.")

    @property
    def ends(self) -> bool:
        """Whether the variant stops after a set number of iterations, even with no budget."""
        return False

    def initial_batch_size(self, variables: int) -> int:
        """Number of points in the first iteration, for a problem with this many variables."""
        raise NotImplementedError

    def _store_count(self, name: str, minimum: int = 1) -> None:
        """Check that an option is a whole number, and keep it as an int."""
        object.__setattr__(self, name, as_count(name, getattr(self, name), minimum))


@dataclass(frozen=True, kw_only=True)
class Classic(Options):
    """Options for the original Luus-Jaakola search, whose region contracts at a fixed rate.

    The algorithm is that of Luus and Jaakola (1973). Pass `polish=False` to `minimize` to run it
    with no local descent at the end.

    Parameters
    ----------
    points
        Number of random points drawn in each iteration.
    iterations
        Number of iterations, after which the search ends.
    contraction
        Factor that multiplies the region's size after each iteration.
    out_of_bounds
        `discard` drops a point that is beyond a bound, and `clip` moves it onto the bound.
    region, constraint_handling, penalty_weight, equality_tolerance, integers, relaxed_evaluations
        As in `Adaptive`, except that `constraint_handling` defaults to `reject`.

    Examples
    --------
    >>> from ljopt import minimize
    >>> options = Classic(points=20, iterations=30, contraction=0.8)
    >>> result = minimize(lambda x: (x[0] - 1) ** 2, [(-5, 5)], options=options, rng=1)
    >>> result.stop, result.x.round(3).tolist()
    ('finished', [1.0])
    """

    points: int = 100
    iterations: int = 200
    contraction: float = 0.95
    out_of_bounds: OutOfBounds = "discard"
    constraint_handling: Handling = "reject"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._store_count("points")
        self._store_count("iterations")
        check_number("contraction", self.contraction, above=0, maximum=1)
        check_word("out_of_bounds", self.out_of_bounds, get_args(OutOfBounds))

    @property
    def ends(self) -> bool:
        """Whether the variant stops after a set number of iterations, even with no budget."""
        return True

    def initial_batch_size(self, variables: int) -> int:
        """Number of points in the first iteration, for a problem with this many variables."""
        return self.points


@dataclass(frozen=True, kw_only=True)
class MultiPass(Classic):
    """Options for multi-pass Luus-Jaakola search: short passes, each from the best point so far.

    The passes follow Luus, Hartig and Keil (1995), and the sizing of their regions by movement
    follows Luus (1998).

    Parameters
    ----------
    points, iterations, contraction, out_of_bounds
        As in `Classic`, for each pass.
    passes
        Number of passes. By default they go on until the budget is spent.
    restoration
        Size of a pass's first region, as a share of the previous pass's first region.
    movement_after
        Number of passes after which each variable's region is set to the distance that it moved in
        the previous pass. With None, `restoration` applies throughout.
    min_region
        Minimum half-width of a region that is set by movement, as a share of each variable's range.
        It is lowered whenever a pass makes no move.
    line_search
        Whether to search along each pass's net movement before the next pass.
    region, constraint_handling, penalty_weight, equality_tolerance, integers, relaxed_evaluations
        As in `Adaptive`.

    Examples
    --------
    >>> from ljopt import minimize
    >>> result = minimize(lambda x: (x[0] - 1) ** 2, [(-5, 5)], options=MultiPass(passes=2), rng=1)
    >>> result.stop, result.x.round(3).tolist()
    ('finished', [1.0])
    """

    points: int = 25
    iterations: int = 20
    contraction: float = 0.9
    out_of_bounds: OutOfBounds = "clip"
    constraint_handling: Handling = "shifted_penalty"
    passes: int | None = None
    restoration: float = 0.7
    movement_after: int | None = 5
    min_region: float = 1e-6
    line_search: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("passes", "movement_after"):
            if getattr(self, name) is not None:
                self._store_count(name)
        check_number("restoration", self.restoration, above=0, maximum=1)
        check_number("min_region", self.min_region, above=0, maximum=1)
        check_flag("line_search", self.line_search)

    @property
    def ends(self) -> bool:
        """Whether the variant stops after a set number of iterations, even with no budget."""
        return self.passes is not None


@dataclass(frozen=True, kw_only=True)
class Adaptive(Options):
    """Options for the default search, whose region adapts its shape and size as it goes.

    The region's shape is learnt as in CMA-ES (Hansen 2016). When a descent stalls, the search
    starts another.

    Parameters
    ----------
    points
        Number of points in each iteration of the first descent. Defaults to 4 + 4 ln(variables),
        and at least 6. Setting it turns off the surrogate model and the opening local descent,
        which both ask for a few points at a time.
    growth
        Factor by which the points per iteration grow from one full-range descent to the next.
    success_rate
        Target share of points that beat the region's centre. Above it the region grows, and below
        it the region shrinks.
    rotate
        Whether the region's axes turn to follow valleys. Otherwise only its widths adapt.
    region
        Initial half-width of the search region, as a share of each variable's range. Give one
        number, or one for each variable.
    constraint_handling
        `reject` never calls the objective at an infeasible point. `feasibility_first` ranks
        infeasible points last, by violation. `shifted_penalty` is the augmented Lagrangian of
        Luus (1996).
    penalty_weight
        Fixed weight of the shifted penalty. By default each constraint's weight adapts.
    equality_tolerance
        Largest error at which an equality constraint counts as met. Inequalities have none.
    integers
        `round` evaluates only allowed values of stepped variables. `relax` is the procedure of Luus
        (1975): solve with fractions allowed, truncate, add units, then exchange them.
    relaxed_evaluations
        Evaluations with fractions allowed, under `relax`. Defaults to 300 for each variable.

    Examples
    --------
    >>> from ljopt import minimize
    >>> options = Adaptive(points=16)
    >>> result = minimize(lambda x: (x[0] - 1) ** 2, [(-5, 5)], options=options, rng=1)
    >>> result.x.round(3).tolist()
    [1.0]
    """

    points: int | None = None
    growth: float = 2.0
    success_rate: float = 0.12
    rotate: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.points is not None:
            self._store_count("points", minimum=4)
        check_number("growth", self.growth, above=0.999, maximum=10)
        check_number("success_rate", self.success_rate, above=0, maximum=0.5)
        check_flag("rotate", self.rotate)

    def initial_batch_size(self, variables: int) -> int:
        """Number of points in the first iteration, for a problem with this many variables."""
        return self.points or max(round(4 + 4 * log(max(variables, 1))), 6)


VARIANTS: dict[str, type[Options]] = {
    "adaptive": Adaptive,
    "classic": Classic,
    "multi_pass": MultiPass,
}
