"""The stand-in for a NumPy array while a Python function is translated to LLVM code."""

from typing import Any, TypeAlias, TypeVar

from ljopt.dispatch.lanes.trace import current
from ljopt.dispatch.lanes.values import (
    FLOAT,
    INTEGER,
    Index,
    Lanes,
    Value,
    broadcast,
    converted,
)

Array: TypeAlias = Any
"""Type alias for an array argument of a compiled loop.

The caller passes a NumPy array, and the loop's body sees a `Table`.
"""
Record = TypeVar("Record", bound=tuple[Any, ...])


class Table:
    """A placeholder for an array in code being compiled: indexing it emits LLVM instructions.

    The array is contiguous, and holds floats or integers. Indices are not checked. Indexing gives a
    row of it or, with an index for each dimension, a number that all lanes share. `load` and
    `store` see the table as rows of one number for each lane, and move a whole row.
    """

    def __init__(self, pointer: str, element: str, shape: tuple[Index, ...]) -> None:
        self._pointer, self._element, self.shape = pointer, element, shape

    def _address(self, offset: Index) -> str:
        kind, offset = self._element, converted(offset, INTEGER, False)
        return current().result_of(f"getelementptr {kind}, {kind}* {self._pointer}, {offset}")

    def __getitem__(self, index: Index) -> Any:
        if isinstance(index, tuple):
            return self[index[0]][index[1]]
        kind, inner = self._element, self.shape[1:]
        for length in inner:
            index = index * length
        if inner:
            return Table(self._address(index), kind, inner)
        return Value(current().result_of(f"load {kind}, {kind}* {self._address(index)}"), kind)

    def __setitem__(self, index: Index, value: Lanes) -> None:
        if isinstance(index, tuple):
            self[index[0]][index[1]] = value
            return
        kind = self._element
        current().append(f"store {converted(value, kind, False)}, {kind}* {self._address(index)}")

    def _row_address(self, row: Index) -> tuple[str, str]:
        """The LLVM vector type of a table row, and an LLVM pointer to row number `row`."""
        trace = current()
        vector, first = f"<{trace.width} x {FLOAT}>", self._address(row * trace.width)
        address = trace.result_of(f"bitcast {self._element}* {first} to {vector}*")
        return vector, f"{vector}* {address}"

    def load(self, row: Index) -> Lanes:
        """Read row number `row` of the table, as a SIMD vector with one value for each design."""
        vector, address = self._row_address(row)
        return Value(current().result_of(f"load {vector}, {address}, align 8"), FLOAT, True)

    def store(self, row: Index, value: Lanes) -> None:
        """Write a vector, with a value for each design, to one row of the table."""
        current().append(f"store {broadcast(value)}, {self._row_address(row)[1]}, align 8")

    def add(self, row: Index, value: Lanes) -> None:
        """Add `value` to row number `row` of the table in place, element by element.

        The row has one element for each design.
        """
        self.store(row, self.load(row) + value)

    def load_record(self, record: type[Record]) -> Record:
        """Read a named tuple of type `record` from the table, whose rows are the tuple's fields."""
        fields: tuple[str, ...] = record._fields  # type: ignore[attr-defined]
        return record(*map(self.load, range(len(fields))))

    def store_record(self, record: tuple[Lanes, ...]) -> None:
        """Write the named tuple `record` to the table, with one row for each field."""
        for row, value in enumerate(record):
            self.store(row, value)

    def store_first_design(self, record: tuple[Lanes, ...]) -> None:
        """Write the first design's values from the named tuple `record` to this 1-D table."""
        trace = current()
        for column, value in enumerate(record):
            first = trace.result_of(f"extractelement {broadcast(value)}, i32 0")
            self[column] = Value(first, FLOAT)

    def gather(self, offsets: "Table", shift: Index) -> Lanes:
        """Read one table entry for each design, at the index `offsets[design] + shift`."""
        trace = current()
        vector = Value("undef", FLOAT, True)
        for lane in range(trace.width):
            entry = self[offsets[lane] + shift]
            register = trace.result_of(f"insertelement {vector}, {entry}, i32 {lane}")
            vector = Value(register, FLOAT, True)
        return vector
