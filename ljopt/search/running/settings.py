"""The settings that all restarts of a search share, and the checks that they are consistent."""

from dataclasses import replace
from typing import Any, NamedTuple

from ljopt.search.options import Adaptive, Classic, Options
from ljopt.search.problem.arguments import check_flag, check_number
from ljopt.search.problem.capacity import check_polish_fits, check_search_fits
from ljopt.search.space import Space


class Settings(NamedTuple):
    """The `options`, `polish`, `noisy` and `tol` arguments of `minimize`, for all restarts."""

    options: Options
    polish: bool = False
    noisy: bool = False
    tol: float = 0

    @property
    def allows_surrogate(self) -> bool:
        """Whether the search may use a surrogate model to choose which points to evaluate.

        It may only with `Adaptive` options that leave `points` unset.
        """
        return isinstance(self.options, Adaptive) and self.options.points is None


def checked_settings(
    space: Space,
    options: Any,
    *,
    restarts: int = 1,
    polish: Any = False,
    noisy: Any = False,
    tol: Any = None,
) -> Settings:
    """Check a search's arguments against each other and `space`, and return them as `Settings`."""
    check_flag("polish", polish)
    check_flag("noisy", noisy)
    options = _checked_options(options, space, restarts)
    if polish and not noisy:
        check_polish_fits(space)
    if tol is not None:
        check_number("tol", tol, above=0)
        if noisy:
            raise ValueError("tol cannot be met under noise. Leave it out, and set a budget.")
    for name, is_given in (("noisy", noisy), ("tol", tol)):
        if is_given and not isinstance(options, Adaptive):
            raise ValueError(f"{name} needs the adaptive variant. Use that, or leave {name} out.")
    if noisy and options.integers == "relax":
        raise ValueError("noisy needs integers to be round. Leave integers out of the options.")
    return Settings(options, bool(polish), bool(noisy), tol or 0)


def _checked_options(options: Any, space: Space, restarts: int) -> Options:
    """Validate the search's `options`, and drop any entries of `region` for fixed variables."""
    if options is None:
        options = Adaptive()
    if not isinstance(options, Adaptive | Classic):
        raise ValueError(
            f"options is {options!r}, but must be Adaptive(), Classic() or MultiPass()."
        )
    check_search_fits(options, space.size, restarts)
    if not isinstance(options.region, tuple):
        return options
    if len(options.region) != len(space.variables):
        raise ValueError(
            f"region needs one share, or one for each of the {len(space.variables)} bounds."
        )
    return replace(options, region=tuple(options.region[i] for i in space.free))
