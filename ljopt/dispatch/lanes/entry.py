"""Calling a vectorised loop: passing it its arguments, and compiling it when first needed."""

import struct
from collections.abc import Callable
from functools import update_wrapper
from itertools import count
from typing import Any

import numpy as np

from ljopt.dispatch.lanes.machine_code import MachineCode, machine_code
from ljopt.dispatch.lanes.tables import Table
from ljopt.dispatch.lanes.trace import tracing
from ljopt.dispatch.lanes.values import FLOAT, INTEGER, Value, mapped

_ELEMENTS = {np.dtype(np.float64): FLOAT, np.dtype(np.int64): INTEGER}
_AS_BYTES, _AS_WORD = struct.Struct("d").pack, struct.Struct("q").unpack


class VectorisedLoop:
    """A Python function compiled to SIMD machine code, once for each set of options it is given.

    Positional arguments are read as the loop runs. Each is a contiguous array of floats or
    integers, a number, None, or a tuple of those. Keyword arguments are the options, which
    are constants of the compiled code; `width` is the number of lanes. Results are written to
    arrays, and the call lets other threads run.
    """

    def __init__(self, function: Callable[..., None]) -> None:
        self._function = function
        self._variants: dict[tuple[Any, ...], MachineCode] = {}
        update_wrapper(self, function)

    def __call__(self, *arguments: Any, width: int, **options: Any) -> None:
        words: list[int] = []
        key = [width, *options.items()]
        _pack(arguments, words, key)
        if not (code := self._variants.get(variant := tuple(key))):
            code = machine_code(self.llvm_text(*arguments, width=width, **options))
            self._variants[variant] = code
        code.run(struct.pack(f"{len(words)}q", *words))

    def llvm_text(self, *arguments: Any, width: int, **options: Any) -> str:
        """Generate this loop's LLVM assembly text for the given arguments, without running it."""
        with tracing(width) as trace:
            words, positions = Table("%arguments", INTEGER, (None,)), count()

            def placeholder(given: Any) -> Table | Value | None:
                if given is None:
                    return None
                first: Value = words[next(positions)]
                if isinstance(given, float):
                    return Value(trace.result_of(f"bitcast {first} to {FLOAT}"), FLOAT)
                if not isinstance(given, np.ndarray):
                    return first
                element = _ELEMENTS[given.dtype]
                pointer = trace.result_of(f"inttoptr {first} to {element}*")
                return Table(pointer, element, tuple(words[next(positions)] for _ in given.shape))

            self._function(*mapped(placeholder, arguments), **options)
        return trace.text()


def _pack(arguments: tuple[Any, ...], words: list[int], kinds: list[Any]) -> None:
    """Append the arguments of a compiled function to the list `words`, as 64-bit integers.

    An array adds its address and shape, and a number adds its value. Each argument's type is
    appended to `kinds`.
    """
    for given in arguments:
        if given is None:
            kinds.append(None)
        elif isinstance(given, np.ndarray):
            if not given.flags.c_contiguous:
                raise TypeError("A vectorised loop takes only contiguous arrays.")
            kinds.append((_ELEMENTS[given.dtype], given.ndim))
            words += (given.ctypes.data, *given.shape)
        elif isinstance(given, tuple):
            kinds.append(len(given))
            _pack(given, words, kinds)
        elif isinstance(given, float):
            kinds.append(FLOAT)
            words += _AS_WORD(_AS_BYTES(given))
        else:
            kinds.append(INTEGER)
            words.append(given)


def vectorised(function: Callable[..., None]) -> VectorisedLoop:
    """Decorate a function so that it is compiled, on its first call, to SIMD machine code."""
    return VectorisedLoop(function)
