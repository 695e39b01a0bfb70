"""Numba decorators, with the settings that all of this package's compiled code shares."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from ljopt.dispatch.lanes import WIDTH
from ljopt.search import contraction

F = TypeVar("F", bound=Callable[..., Any])

# Numba's disk cache notices a change to a function's own file only, not to the files it calls
# into. It does notice a change of name, so each cached function is named after all the sources,
# and after the number of lanes, which differs between processors that may share a cache.
_FILES = [*sorted(Path(__file__).parent.rglob("*.py")), Path(contraction.__file__)]
_SOURCES = hashlib.sha256(b"".join(path.read_bytes() for path in _FILES)).hexdigest()[:12]


def inlined(function: F) -> F:
    """Compile a helper into each of its callers."""
    return cast(F, numba.njit(function, forceinline=True, error_model="numpy"))


def called(function: F, **options: Any) -> F:
    """Compile a helper once, to be called by the entry points."""
    return cast(F, numba.njit(function, error_model="numpy", **options))


def cached(function: F, **options: Any) -> F:
    """Compile an entry point, and keep the machine code on disk if there is a place for it."""
    function.__qualname__ = f"{function.__name__}_{_SOURCES}_{WIDTH}"
    try:
        return cast(F, numba.njit(function, cache=True, error_model="numpy", **options))
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        return called(function, **options)


# Numba counts references to an array, atomically, at each inlined call that is handed it. A hot
# loop that makes no array of its own is compiled without that.


def called_without_allocation(function: F) -> F:
    """Compile a helper that makes no array, with no counting of references."""
    return called(function, _nrt=False)


def cached_without_allocation(function: F) -> F:
    """Compile an entry point that makes no array, with no counting of references."""
    return cached(function, _nrt=False)
