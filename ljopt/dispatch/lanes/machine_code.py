"""Turning LLVM assembly into machine code for this processor, and keeping that code on disk."""

import ctypes
import hashlib
import logging
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple

import llvmlite
from llvmlite import binding as llvm

from ljopt.dispatch.lanes.trace import ENTRY_POINT

_LOG = logging.getLogger(__name__)
_CHECKSUM_BYTES = 32
# LLVM's global context must not be used by two threads at once.
_ONE_AT_A_TIME = Lock()


class MachineCode(NamedTuple):
    """A compiled loop that is loaded and ready to call."""

    run: Callable[[bytes], None]
    """The compiled function, which takes its arguments packed as 64-bit words."""
    engine: Any
    """LLVM's execution engine, which owns the code's memory and must outlive `run`."""


@cache
def processor_features() -> str:
    """The instruction sets that this processor has and lacks, such as `+avx2,-avx512f`."""
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot tell on every platform.
        return ""


def _target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(llvm.get_host_cpu_name(), processor_features(), jit=True)


def _optimised(trace: str, machine: Any) -> Any:
    """Parse LLVM assembly and optimise it, in ways that leave floating-point results unchanged."""
    module = llvm.parse_assembly(trace)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    tuning = llvm.create_pipeline_tuning_options(speed_level=1)
    tuning.loop_unrolling = tuning.loop_vectorization = tuning.slp_vectorization = False
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    return module


def assembly(trace: str) -> str:
    """Compile the LLVM code `trace` to this processor's assembly language, returned as text."""
    with _ONE_AT_A_TIME:
        machine = _target_machine()
        return str(machine.emit_assembly(_optimised(trace, machine)))


def machine_code(trace: str) -> MachineCode:
    """Compile LLVM assembly and cache the result on disk, or load it from that cache."""
    with _ONE_AT_A_TIME:
        machine = _target_machine()
        built_for = (llvmlite.__version__, machine.triple, llvm.get_host_cpu_name())
        identity = "\n".join([*built_for, processor_features(), trace])
        name = f"loop-{hashlib.sha256(identity.encode()).hexdigest()[:32]}.bin"
        if not (code := _stored(name)):
            _LOG.info("Compiling the simulator for this study. Later runs reuse it.")
            code = machine.emit_object(_optimised(trace, machine))
            _store(name, code)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        address = engine.get_function_address(ENTRY_POINT)
    # The engine reads the object file in place, so its bytes are kept too.
    return MachineCode(ctypes.CFUNCTYPE(None, ctypes.c_char_p)(address), (engine, code))


def _folders() -> list[Path]:
    """The folders in which to cache compiled code, in the order that Numba prefers too."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "ljopt"]
    variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
    folders = [Path(__file__).parent / "__pycache__"]
    with suppress(RuntimeError):  # The user has no home folder.
        folders.append(Path(os.environ.get(variable) or Path.home() / ".cache") / "ljopt")
    return folders


def _stored(name: str) -> bytes | None:
    """Read the compiled code cached on disk under `name`, or return None if missing or damaged."""
    for folder in _folders():
        with suppress(OSError):
            content = (folder / name).read_bytes()
            checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if hashlib.sha256(code).digest() == checksum:
                return code
    return None


def _store(name: str, code: bytes) -> None:
    """Cache compiled code on disk under `name`, in the first writable cache folder, if any."""
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder) as private:
                draft = Path(private) / name
                draft.write_bytes(hashlib.sha256(code).digest() + code)
                draft.replace(folder / name)
            return
