"""Stand-ins for numbers, whose arithmetic emits LLVM instructions in place of computing."""

import struct
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ljopt.dispatch.lanes.trace import current

Lanes: TypeAlias = Any
"""Type alias for a SIMD vector with one number per design, or a scalar shared by all designs."""
Index: TypeAlias = Any
"""Type alias for an integer index in compiled code, such as a time step or a table row.

All the designs that are simulated together share the same index.
"""

FLOAT, INTEGER, BOOLEAN = "double", "i64", "i1"


def _operator(
    on_floats: str | None, on_others: str | None, *, compares: bool = False, swapped: bool = False
) -> Callable[["Value", Any], "Value"]:
    """Build an operator method of `Value`, such as `__add__`, that emits one LLVM instruction.

    The instruction is `on_floats` for floats, and `on_others` for integers or masks.
    """

    def apply(self: "Value", other: Any) -> "Value":
        pair = (other, self) if swapped else (self, other)
        a, b = promoted(*pair, element=None if on_others else FLOAT)
        opcode = on_floats if a.element == FLOAT else on_others
        if opcode is None:
            raise TypeError("This operator takes whole numbers or masks. See `as_index`.")
        register = current().result_of(f"{opcode} {a}, {b.register}")
        return Value(register, BOOLEAN if compares else a.element, a.is_vector)

    return apply


class Value:
    """A stand-in for a number or boolean in compiled code: one per design, or one for all."""

    __slots__ = ("element", "is_vector", "register")

    def __init__(self, register: str, element: str, is_vector: bool = False) -> None:
        self.register, self.element, self.is_vector = register, element, is_vector

    @property
    def llvm_type(self) -> str:
        """The value's type, as LLVM spells it."""
        return f"<{current().width} x {self.element}>" if self.is_vector else self.element

    def __str__(self) -> str:
        return f"{self.llvm_type} {self.register}"

    def __bool__(self) -> bool:
        raise TypeError("This value is not known until the loop runs. Use `where` or `when`.")

    __add__, __radd__ = _operator("fadd", "add"), _operator("fadd", "add", swapped=True)
    __sub__, __rsub__ = _operator("fsub", "sub"), _operator("fsub", "sub", swapped=True)
    __mul__, __rmul__ = _operator("fmul", "mul"), _operator("fmul", "mul", swapped=True)
    __truediv__, __rtruediv__ = _operator("fdiv", None), _operator("fdiv", None, swapped=True)
    # These agree with Python's for numbers that are not negative.
    __floordiv__, __mod__ = _operator(None, "udiv"), _operator(None, "urem")
    __and__, __or__ = _operator(None, "and"), _operator(None, "or")
    __lt__ = _operator("fcmp olt", "icmp slt", compares=True)
    __le__ = _operator("fcmp ole", "icmp sle", compares=True)
    __gt__ = _operator("fcmp ogt", "icmp sgt", compares=True)
    __ge__ = _operator("fcmp oge", "icmp sge", compares=True)
    __eq__ = _operator("fcmp oeq", "icmp eq", compares=True)  # type: ignore[assignment]
    __ne__ = _operator("fcmp une", "icmp ne", compares=True)  # type: ignore[assignment]

    def __neg__(self) -> "Value":
        return -1 * self

    def __invert__(self) -> "Value":
        return self == False  # noqa: E712


def as_value(given: Any) -> Value:
    """Wrap a plain number as a constant of the compiled code. A `Value` is returned as it is."""
    if isinstance(given, Value):
        return given
    if isinstance(given, bool):
        return Value(str(given).lower(), BOOLEAN)
    if isinstance(given, int):
        return Value(str(given), INTEGER)
    return Value(f"0x{struct.pack('>d', given).hex()}", FLOAT)


def converted(given: Any, element: str, is_vector: bool) -> Value:
    """A value widened, as needed, from an integer to a float and from a scalar to a vector."""
    value, trace = as_value(given), current()
    if (value.element, element) == (INTEGER, FLOAT):
        value = Value(trace.result_of(f"sitofp {value} to {FLOAT}"), FLOAT)
    if is_vector and not value.is_vector:
        vector = f"<{trace.width} x {value.element}>"
        first = trace.result_of(f"insertelement {vector} undef, {value}, i32 0")
        zeros = f"<{trace.width} x i32> zeroinitializer"
        copies = trace.result_of(f"shufflevector {vector} {first}, {vector} undef, {zeros}")
        value = Value(copies, value.element, True)
    if (value.element, value.is_vector) != (element, is_vector):
        raise TypeError(f"{value.llvm_type} cannot be narrowed to {element}.")
    return value


def promoted(*given: Any, element: str | None = None, is_vector: bool = False) -> list[Value]:
    """Convert operands to one type: floats if any is a float, and vectors if any is a vector."""
    values = [as_value(one) for one in given]
    if element is None:
        element = FLOAT if any(v.element == FLOAT for v in values) else values[0].element
    is_vector = is_vector or any(value.is_vector for value in values)
    return [converted(value, element, is_vector) for value in values]


def mapped(function: Callable[..., Any], first: Any, *others: Any) -> Any:
    """Apply `function` element by element to nested tuples that all have the same structure.

    The result has that structure too.
    """
    if not isinstance(first, tuple):
        return function(first, *others)
    fields = [mapped(function, *own) for own in zip(first, *others, strict=True)]
    return type(first)(*fields) if hasattr(first, "_fields") else tuple(fields)


def _is_traced(*given: Any) -> bool:
    return any(isinstance(one, Value) for one in given)


def where(mask: Lanes, if_true: Lanes, if_false: Lanes) -> Lanes:
    """Select `if_true` where `mask` is true and `if_false` elsewhere, as `numpy.where` does.

    The choice is made for each design. `if_true` and `if_false` may both be tuples.
    """
    if not _is_traced(mask):
        return np.where(mask, if_true, if_false)

    def select(a: Any, b: Any) -> Value:
        a, b = promoted(a, b, is_vector=mask.is_vector)
        return Value(current().result_of(f"select {mask}, {a}, {b}"), a.element, a.is_vector)

    return mapped(select, if_true, if_false)


def minimum(a: Lanes, b: Lanes) -> Lanes:
    """The smaller of two values, for each design."""
    if not _is_traced(a, b):
        return np.minimum(a, b)
    a, b = promoted(a, b)
    return where(a < b, a, b)


def maximum(a: Lanes, b: Lanes) -> Lanes:
    """The larger of two values, for each design."""
    if not _is_traced(a, b):
        return np.maximum(a, b)
    a, b = promoted(a, b)
    return where(a > b, a, b)


def sqrt(value: Lanes) -> Lanes:
    """The square root of a value, for each design."""
    if not _is_traced(value):
        return np.sqrt(value)
    trace = current()
    suffix = f"v{trace.width}f64" if value.is_vector else "f64"
    function = f"{value.llvm_type} @llvm.sqrt.{suffix}"
    trace.declare(f"{function}({value.llvm_type})")
    return Value(trace.result_of(f"call {function}({value})"), FLOAT, value.is_vector)


def may_hold(condition: Lanes) -> bool:
    """False if `condition` is already known to be false at compile time, and otherwise True.

    Code that Numba compiles too can thus skip work whose result a later `where` would discard.
    """
    return _is_traced(condition) or bool(condition)


def broadcast(value: Lanes) -> Lanes:
    """A vector that holds `value` for each of the designs that are simulated together."""
    return converted(value, FLOAT, True)


def lane_numbers() -> Lanes:
    """The SIMD vector (0, 1, 2, ...), in which each element holds its own position."""
    numbers = ", ".join(str(as_value(float(lane))) for lane in range(current().width))
    return Value(f"<{numbers}>", FLOAT, True)


def as_index(value: Lanes) -> Index:
    """Convert a float in compiled code to an integer array index, by truncation.

    The float must be a scalar that all designs share.
    """
    return Value(current().result_of(f"fptosi {value} to {INTEGER}"), INTEGER)
