"""A Numba type that holds one number for each of several designs, in vector registers.

Code written with it is vectorised by construction, however many options it has: LLVM maps each
operation onto the processor's widest instructions. It has no branches; `where` takes their place.
Given plain numbers, `where`, `least`, `most` and `root` return plain numbers, so one statement of
the physics serves the lanes and the trajectory solvers alike. Outside Numba the same functions
work on NumPy arrays, which is what their Python bodies state.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, overload, register_model

from ljopt.arrays import Floats, Ints

# Two AVX-512 registers or two AVX2 ones: enough independent work to hide the wait for the last
# step's charge, and little enough to stay mostly in registers. No result depends on it.
WIDTH = 16 if "+avx512f" in get_host_cpu_features() else 8
_CACHE_LINE_BYTES = 64

Lanes: TypeAlias = Any
Record = TypeVar("Record")


def where(mask: Lanes, if_true: Lanes, if_false: Lanes) -> Lanes:
    return np.where(mask, if_true, if_false)


def least(a: Lanes, b: Lanes) -> Lanes:
    return np.minimum(a, b)


def most(a: Lanes, b: Lanes) -> Lanes:
    return np.maximum(a, b)


def root(value: Lanes) -> Lanes:
    return np.sqrt(value)


def spread(value: float) -> Lanes:
    """A vector that holds `value` for each of the designs that are simulated together."""
    return np.full(WIDTH, value)


def load(block: Floats, row: int) -> Lanes:
    """A row of a contiguous array that is WIDTH wide."""
    return block[row].copy()


def store(block: Floats, row: int, value: Lanes) -> None:
    block[row] = value


def gather(values: Floats, offsets: Ints, row: int, shift: int) -> Lanes:
    """`values[offsets[row, lane] + shift]` in each lane."""
    return values[offsets[row] + shift]


def loader(record: type[Record]) -> Callable[[Floats], Record]:
    """A function that loads each field of the named tuple `record` from one row of a block."""
    n_fields = len(record._fields)  # type: ignore[attr-defined]

    def load_record(block: Floats) -> Record:
        return record(*block.copy())

    def emit(builder: Any, block: Any) -> Any:
        rows = [_load(builder, block, ir.IntType(64)(row)) for row in range(n_fields)]
        return cgutils.pack_array(builder, rows)

    load_record.__qualname__ = f"load_{record.__name__}"
    _define(load_record, types.NamedUniTuple(_NUMBERS, n_fields, record), emit, widen=False)
    return load_record


def store_record(block: Floats, record: tuple[Lanes, ...]) -> None:
    """Each field of a named tuple, into one row of a block."""
    block[:] = record


def store_first_lanes(table: Floats, row: int, record: tuple[Lanes, ...]) -> None:
    """The first lane of each field of a named tuple, into a row of a contiguous table."""
    table[row] = [value[0] for value in record]


@intrinsic  # type: ignore[untyped-decorator]
def _align_stack(_: Any) -> Any:
    def generate(context: Any, builder: Any, *_: Any) -> Any:
        slot = cgutils.alloca_once(builder, ir.IntType(8))
        slot.align = _CACHE_LINE_BYTES
        # An empty instruction that takes the slot keeps it from being optimised away.
        builder.asm(ir.FunctionType(ir.VoidType(), [slot.type]), "", "r", [slot], side_effect=True)
        return context.get_dummy_value()

    return types.none(), generate


align_stack: Callable[[], None] = _align_stack
"""Start the calling function's frame on a cache line.

Lanes that do not fit in registers are kept there, and each would otherwise straddle two lines.
"""


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, element: str) -> None:
        self.element = element
        super().__init__(name=f"Lanes({element})")


_NUMBERS, _MASK = _Vector("number"), _Vector("mask")
_IR = {"number": ir.VectorType(ir.DoubleType(), WIDTH), "mask": ir.VectorType(ir.IntType(1), WIDTH)}


_PLAIN: dict[Any, Any] = {
    where: lambda a, b, c: b if a else c,
    least: lambda a, b: a if a < b else b,
    most: lambda a, b: a if a > b else b,
    root: lambda a: np.sqrt(a),
}


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _IR[kind.element])


def _lane(index: int) -> Any:
    return ir.Constant(ir.IntType(32), index)


def _assemble(builder: Any, scalars: list[Any]) -> Any:
    vector = ir.Constant(_IR["number"], ir.Undefined)
    for index, scalar in enumerate(scalars):
        vector = builder.insert_element(vector, scalar, _lane(index))
    return vector


def _widen(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """A vector as it is, or a scalar in every lane."""
    if isinstance(kind, _Vector):
        return value
    scalar = context.cast(builder, value, kind, types.float64)
    zeros = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), [0] * WIDTH)
    vector = _assemble(builder, [scalar])
    return builder.shuffle_vector(vector, vector, zeros)


def _define(function: Any, result: Any, emit: Callable[..., Any], *, widen: bool = True) -> None:
    """Give `function` a compiled form, whose LLVM instructions `emit` writes.

    With `widen`, scalar operands are spread over the lanes; without, arrays arrive as pointers.
    """

    def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
        operands = []
        values = cgutils.unpack_tuple(builder, packed[0])
        for value, kind in zip(values, signature.args[0], strict=True):
            if isinstance(kind, types.Array):
                value = context.make_array(kind)(context, builder, value).data
            elif widen:
                value = _widen(context, builder, value, kind)
            operands.append(value)
        emitted = emit(builder, *operands)
        return context.get_dummy_value() if result is types.none else emitted

    @intrinsic  # type: ignore[untyped-decorator]
    def instruction(_: Any, operands: Any) -> Any:
        return result(operands), generate

    @overload(function, strict=False, jit_options={"forceinline": True})  # type: ignore[untyped-decorator]
    def choose(*kinds: Any) -> Any:
        if function in _PLAIN and not any(isinstance(k, _Vector) for k in kinds):
            return _PLAIN[function]
        is_ours = function.__module__ == __name__ or any(isinstance(k, _Vector) for k in kinds)
        contiguous = all(k.layout == "C" for k in kinds if isinstance(k, types.Array))
        by_arity = (  # Numba cannot compile an operator whose body takes *args.
            lambda a: instruction((a,)),
            lambda a, b: instruction((a, b)),
            lambda a, b, c: instruction((a, b, c)),
            lambda a, b, c, d: instruction((a, b, c, d)),
        )
        return by_arity[len(kinds) - 1] if is_ours and contiguous else None


def _row(builder: Any, block: Any, row: Any) -> Any:
    return builder.gep(block, [builder.mul(row, row.type(WIDTH))])


def _address(builder: Any, block: Any, row: Any) -> Any:
    return builder.bitcast(_row(builder, block, row), _IR["number"].as_pointer())


def _load(builder: Any, block: Any, row: Any) -> Any:
    return builder.load(_address(builder, block, row), align=8)


def _store(builder: Any, block: Any, row: Any, value: Any) -> None:
    builder.store(value, _address(builder, block, row), align=8)


def _store_record(builder: Any, block: Any, record: Any) -> None:
    for row, value in enumerate(cgutils.unpack_tuple(builder, record)):
        _store(builder, block, ir.IntType(64)(row), value)


def _store_first_lanes(builder: Any, table: Any, row: Any, record: Any) -> None:
    values = cgutils.unpack_tuple(builder, record)
    start = builder.gep(table, [builder.mul(row, row.type(len(values)))])
    for column, value in enumerate(values):
        builder.store(builder.extract_element(value, _lane(0)), builder.gep(start, [_lane(column)]))


def _root(builder: Any, value: Any) -> Any:
    signature = ir.FunctionType(_IR["number"], [_IR["number"]])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.sqrt.v{WIDTH}f64")
    return builder.call(function, [value])


def _gather(builder: Any, values: Any, offsets: Any, row: Any, shift: Any) -> Any:
    values, offsets = builder.gep(values, [shift]), _row(builder, offsets, row)
    places = [builder.load(builder.gep(offsets, [_lane(lane)])) for lane in range(WIDTH)]
    return _assemble(builder, [builder.load(builder.gep(values, [place])) for place in places])


_define(operator.add, _NUMBERS, lambda ir_, a, b: ir_.fadd(a, b))
_define(operator.sub, _NUMBERS, lambda ir_, a, b: ir_.fsub(a, b))
_define(operator.mul, _NUMBERS, lambda ir_, a, b: ir_.fmul(a, b))
_define(operator.truediv, _NUMBERS, lambda ir_, a, b: ir_.fdiv(a, b))
_define(operator.gt, _MASK, lambda ir_, a, b: ir_.fcmp_ordered(">", a, b))
_define(operator.lt, _MASK, lambda ir_, a, b: ir_.fcmp_ordered("<", a, b))
_define(operator.and_, _MASK, lambda ir_, a, b: ir_.and_(a, b))
_define(operator.or_, _MASK, lambda ir_, a, b: ir_.or_(a, b))
_define(where, _NUMBERS, lambda ir_, mask, a, b: ir_.select(mask, a, b))
_define(least, _NUMBERS, lambda ir_, a, b: ir_.select(ir_.fcmp_ordered("<", a, b), a, b))
_define(most, _NUMBERS, lambda ir_, a, b: ir_.select(ir_.fcmp_ordered(">", a, b), a, b))
_define(root, _NUMBERS, _root)
_define(spread, _NUMBERS, lambda ir_, value: value)
_define(gather, _NUMBERS, _gather, widen=False)
_define(load, _NUMBERS, _load, widen=False)
_define(store, types.none, _store, widen=False)
_define(store_record, types.none, _store_record, widen=False)
_define(store_first_lanes, types.none, _store_first_lanes, widen=False)
