"""Loops, conditions and variables for code compiled to SIMD. All designs take the same branch."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

from ljopt.dispatch.lanes.trace import current
from ljopt.dispatch.lanes.values import Index, Value, as_value, converted, mapped

T = TypeVar("T")


class Mutable(Generic[T]):
    """A variable of compiled code, which can be reassigned inside a compiled loop or branch.

    It holds a value, or a tuple of them. A Python name cannot do that job, since the body of a
    `loop` or a `when` is traced only once. Each value keeps the type that it starts with, so one
    that will differ between designs must start as a `broadcast`.
    """

    def __init__(self, start: T) -> None:
        def reserve(given: Any) -> Value:
            value = as_value(given)
            return Value(current().new_slot(value.llvm_type), value.element, value.is_vector)

        self._slots = mapped(reserve, start)
        self.value = start

    @property
    def value(self) -> T:
        """The variable's current value, at this place in the compiled code."""

        def load(slot: Value) -> Value:
            kind = slot.llvm_type
            register = current().result_of(f"load {kind}, {kind}* {slot.register}")
            return Value(register, slot.element, slot.is_vector)

        loaded: T = mapped(load, self._slots)
        return loaded

    @value.setter
    def value(self, new: T) -> None:
        def store(slot: Value, given: Any) -> None:
            value = converted(given, slot.element, slot.is_vector)
            current().append(f"store {value}, {slot.llvm_type}* {slot.register}")

        mapped(store, self._slots, new)


@contextmanager
def when(condition: Index) -> Iterator[None]:
    """A compiled `if`: run a `with` block only when a condition shared by all designs holds."""
    trace = current()
    body, after = trace.new_label(), trace.new_label()
    trace.append(f"br {as_value(condition)}, label %{body}, label %{after}\n{body}:")
    yield
    trace.append(f"br label %{after}\n{after}:")


def loop(start: Index, stop: Index, step: Index = 1) -> Iterator[Index]:
    """Emit a `for` loop over `range(start, stop, step)` in the code being compiled.

    The loop's body must not `break`. Only a constant `step` may be negative.
    """
    trace, counter = current(), Mutable(start)
    test, body, after = (trace.new_label() for _ in range(3))
    trace.append(f"br label %{test}\n{test}:")
    index = counter.value
    goes_on = index > stop if isinstance(step, int) and step < 0 else index < stop
    trace.append(f"br {goes_on}, label %{body}, label %{after}\n{body}:")
    yield index
    counter.value = index + step
    trace.append(f"br label %{test}\n{after}:")
