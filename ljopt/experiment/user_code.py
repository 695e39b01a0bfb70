"""Finding a function that a config names."""

import runpy
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from ljopt.errors import InputError, suggest


def load_function(reference: str, file: Path | None) -> Callable[..., Any]:
    """The function `module:name`, from `file` or else from an installed module.

    A file is run rather than imported. Its functions then travel to workers whole, and two
    configs' modules of the same name stay apart.
    """
    module, _, name = reference.partition(":")
    if not (name.isidentifier() and all(part.isidentifier() for part in module.split("."))):
        raise InputError(f"is {reference!r}, but must be written as module:function.")
    try:
        names = _run(file) if file else vars(import_module(module))
    except Exception as error:
        remedy = (
            "Correct the module." if file else f"Install it, or put {module}.py beside the config."
        )
        raise InputError(f"cannot be loaded ({type(error).__name__}: {error}). {remedy}") from error
    if not callable(names.get(name)):
        functions = [key for key, value in names.items() if callable(value) and key[0] != "_"]
        raise InputError(
            f"is {reference!r}, but {module} has no such function. {suggest(name, functions[:50])}"
        )
    return names[name]  # type: ignore[no-any-return]


def _run(file: Path) -> dict[str, Any]:
    sys.path.insert(0, str(file.parent))
    try:
        return runpy.run_path(str(file))
    finally:
        sys.path.remove(str(file.parent))
