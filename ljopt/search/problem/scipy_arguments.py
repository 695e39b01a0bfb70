"""Support for SciPy's argument conventions, and errors that name ljopt's equivalents."""

import inspect
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ljopt.errors import suggest
from ljopt.search.result import SearchResult

_BUDGET = "Give max_evaluations, the number of points to try."
_POINTS = "Give options=ljopt.Adaptive(points=...), the points in each iteration."
_TOL = "Give tol, which is relative for values above 1 and absolute below."
_NO_DERIVATIVES = "The search needs no derivatives: have fun return its value alone."
_NO_MEANING = "It has no meaning in this search. Leave it out."
_REMEDIES = {
    **dict.fromkeys(("maxiter", "maxfev", "maxfun"), _BUDGET),
    **dict.fromkeys(("atol", "ftol", "fatol", "xtol", "xatol", "gtol"), _TOL),
    **dict.fromkeys(("jac", "hess", "hessp"), _NO_DERIVATIVES),
    **dict.fromkeys(("strategy", "mutation", "recombination", "updating"), _NO_MEANING),
    "popsize": _POINTS,
    "init": "Give x0, one point to start from.",
    "disp": "Give callback=print, or a callback of your own.",
    "method": "Give options: ljopt.Adaptive(), ljopt.Classic() or ljopt.MultiPass().",
}


class UnknownArgument(TypeError, ValueError):
    """Error for a keyword that `minimize` does not take.

    It is both a TypeError, as Python raises for an unknown keyword, and a ValueError, as ljopt
    raises for a bad argument.
    """


def resolve_rng(keywords: dict[str, Any], rng: Any, known: Iterable[str]) -> Any:
    """Return the random seed given as either `rng` or `seed`, and reject unknown `keywords`."""
    for name in keywords:
        if name != "seed":
            remedy = _REMEDIES.get(name) or suggest(name, list(known))
            raise UnknownArgument(f"{name} is not an argument of ljopt.minimize. {remedy}")
    if rng is not None and keywords.get("seed") is not None:
        raise UnknownArgument("seed is another name for rng, and both are given. Keep rng.")
    return keywords.get("seed") if rng is None else rng


def _accepts(function: Callable[..., Any], count: int) -> bool | None:
    """Whether `function` takes `count` positional arguments, or None if it has no signature."""
    try:
        inspect.signature(function).bind(*[None] * count)
    except TypeError:
        return False
    except ValueError:  # A built-in may have no signature.
        return None
    return True


def extra_arguments(fun: Callable[..., Any], args: Any) -> tuple[Any, ...]:
    """The tuple of arguments to pass to `fun` after the point, from the user's `args`.

    SciPy's `minimize` passes an array whole, and its `differential_evolution` passes the array's
    items. Here it is passed whole unless `fun` has parameters only for the items.
    """
    if isinstance(args, tuple | list):
        return tuple(args)
    if args is None:
        return (None,) if _accepts(fun, 1) is False else ()
    if (
        isinstance(args, np.ndarray)
        and args.ndim
        and len(args) > 1
        and _accepts(fun, 1 + len(args))
    ):
        if not _accepts(fun, 2):
            return tuple(args)
        message = (
            "args is an array, which fun gets as one argument. Write args=(array,) to say so, "
            "or args=tuple(array) to pass its items."
        )
        warnings.warn(message, RuntimeWarning, stacklevel=4)
    return (args,)


def _parameters(callback: Callable[..., Any]) -> list[str]:
    try:
        return list(inspect.signature(callback).parameters)
    except ValueError:
        return []


def result_callback(
    callback: Callable[..., Any], budget: float, wants_point: bool = False
) -> Callable[[SearchResult], Any]:
    """Adapt a callback in any of SciPy's forms to one that takes the result so far.

    `callback(xk, convergence)` gets the share of the budget that is spent. With `wants_point`,
    a plain callback gets the point alone, as in SciPy's `minimize`.
    """
    names = _parameters(callback)
    if names == ["intermediate_result"]:
        return lambda result: callback(intermediate_result=result)
    if "convergence" in names[1:]:
        return lambda result: callback(result.x, convergence=result.nfev / budget)
    if _accepts(callback, 1) is not False:
        return (lambda result: callback(result.x)) if wants_point else callback
    if not _accepts(callback, 2):
        raise ValueError("callback must take one argument, the result so far.")
    if wants_point:  # The form of trust-constr.
        return lambda result: callback(result.x, result)
    return lambda result: callback(result.x, result.nfev / budget)
