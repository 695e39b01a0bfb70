"""Collecting the LLVM instructions that a Python function emits as it is compiled to SIMD code."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count

ENTRY_POINT = "run"
"""The name of every generated LLVM function, which takes a pointer to its arguments."""
# Vectors that do not fit in registers are kept on the stack, where each would straddle two cache
# lines. An aligned slot aligns the frame, and an empty instruction keeps it from being removed.
_ALIGN_STACK = ("%frame = alloca i8, align 64", 'call void asm sideeffect "", "r"(i8* %frame)')


class Trace:
    """One LLVM function, written an instruction at a time, for SIMD vectors of `width` numbers."""

    def __init__(self, width: int) -> None:
        self.width = width
        self._declarations: dict[str, None] = {}
        self._slots: list[str] = []
        self._lines: list[str] = []
        self._numbers = count()

    def result_of(self, instruction: str) -> str:
        """Append an instruction, and return the name of the register that holds its result."""
        register = f"%v{next(self._numbers)}"
        self._lines.append(f"{register} = {instruction}")
        return register

    def append(self, line: str) -> None:
        """Append one line to the LLVM function: a label, or an instruction with no result."""
        self._lines.append(line)

    def new_label(self) -> str:
        """Return a new, unique label for a basic block of the LLVM function being generated."""
        return f"b{next(self._numbers)}"

    def new_slot(self, llvm_type: str) -> str:
        """Allocate a local variable in the LLVM function, and return the variable's name.

        The variable is placed on the stack, and LLVM turns it into a register.
        """
        slot = f"%s{next(self._numbers)}"
        self._slots.append(f"{slot} = alloca {llvm_type}")
        return slot

    def declare(self, signature: str) -> None:
        """Declare one of LLVM's intrinsic functions, so that it can be called."""
        self._declarations[f"declare {signature}"] = None

    def text(self) -> str:
        """The whole module, in LLVM's assembly language."""
        head = f"define void @{ENTRY_POINT}(i64* %arguments) nounwind {{"
        body = [*self._slots, *_ALIGN_STACK, *self._lines, "ret void"]
        return "\n".join([*self._declarations, head, *body, "}"])


_CURRENT: ContextVar[Trace] = ContextVar("trace")


def current() -> Trace:
    """The LLVM function that is now being generated, to which new instructions are appended."""
    return _CURRENT.get()


@contextmanager
def tracing(width: int) -> Iterator[Trace]:
    """Context that begins an LLVM function, and collects the instructions emitted inside it."""
    trace = Trace(width)
    token = _CURRENT.set(trace)
    try:
        yield trace
    finally:
        _CURRENT.reset(token)
