"""Loading the user's Python functions that a config names, and recording the code that they run."""

import hashlib
import inspect
import os
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias

from ljopt.errors import InputError, suggest
from ljopt.experiment.plugins.module_space import ModuleSource, ModuleSpace

Roots: TypeAlias = tuple[str, ...]
"""The folders to put on `sys.path` to import a user's function, outermost first.

There are none if the config gives no `file` for the function.
"""
Sources: TypeAlias = dict[Roots, dict[str, ModuleSource]]
"""Source code of the user's modules, keyed by their import folders and then by module name."""

_CURRENT: ContextVar["UserCode | None"] = ContextVar("user_code", default=None)
_RECEIVED: dict[str, "UserCode"] = {}


class UserCode:
    """All the user's code that one experiment runs. Pickling it sends the source to workers."""

    def __init__(self) -> None:
        self.token = uuid.uuid4().hex
        self.working_folder = str(Path.cwd())
        self.search_path: list[str] | None = [str(Path(entry).absolute()) for entry in sys.path]
        """The `sys.path` to import from, or None if the workers are on other machines."""
        self.spaces: dict[Roots, ModuleSpace] = {}
        self.files: dict[str, tuple[Roots, str]] = {}
        """Import folders and module name of each Python file that the config names, by its path."""
        self.originals: dict[str, str] = {}
        """Path of the original input file, by the path of each copy that is read in its place."""
        self.functions: dict[tuple[str, Path | None], Callable[..., Any]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle_user_code, (
            self.token,
            self.working_folder,
            self.search_path,
            self.sources(),
        )

    def for_other_machines(self) -> "UserCode":
        """A copy to send to a cluster's workers, without this machine's import path."""
        sent = UserCode()
        sent.token, sent.spaces, sent.search_path = self.token, self.spaces, None
        return sent

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Context manager in which `load_function` records its imported modules in this object.

        The Python session gets its own modules back afterwards.
        """
        previous, reset = ModuleSpace.active, _CURRENT.set(self)
        ModuleSpace.switch_to(None)
        try:
            yield
        finally:
            ModuleSpace.switch_to(previous)
            _CURRENT.reset(reset)

    def space(self, roots: Roots) -> ModuleSpace:
        """The isolated set of user modules imported from the folders `roots`, made if new."""
        if roots not in self.spaces:
            path = [*reversed(roots), *(self.search_path or sys.path)]
            self.spaces[roots] = ModuleSpace(path, {}, remote=self.search_path is None)
        return self.spaces[roots]

    def sources(self) -> Sources:
        """A copy of the source of each user module seen so far, by import folders and name."""
        return {roots: dict(space.sources) for roots, space in list(self.spaces.items())}

    def add(self, sources: Sources) -> None:
        """Record the source of the user's modules that a worker process imported.

        Raises `InputError` if a module's source differs from the copy already recorded.
        """
        for roots, found in sources.items():
            space = self.space(roots)
            for name, source in found.items():
                if space.sources.setdefault(name, source).content != source.content:
                    raise InputError(
                        "this module changed while the experiment ran, or differs between workers. "
                        "Run the experiment again.",
                        place=source.path,
                    )
            space.follow_imports()

    def hashes(self) -> list[dict[str, str]]:
        """Hashes of the user's modules and of the libraries that they import, by name.

        The list has one dict for each isolated set of user modules.
        """
        return [
            space.libraries
            | {name: hashlib.sha256(x.content).hexdigest() for name, x in space.sources.items()}
            for space in self.spaces.values()
        ]

    def recall(self, files: list[dict[str, Path]]) -> None:
        """Record the source of the user's modules that earlier runs imported.

        `files` has a dict of paths by module name for each set of import folders. Some modules
        cannot be found without a run, such as those that `import_module` loads.
        """
        for space, earlier in zip(self.spaces.values(), files, strict=False):
            for name, path in earlier.items():
                if name not in space.sources and name.replace(".", "_").isidentifier():
                    with space.entered(), suppress(OSError):
                        space.follow(name)
                        if name not in space.sources and path.suffix == ".py" and path.is_file():
                            space.read(name, str(path))
            space.follow_imports()

    def in_memory(self) -> list[str]:
        """Names of the user's modules whose loaded code cannot be checked against a file.

        These modules have no file, or are shared with the Python session, which may have changed
        them.
        """
        return sorted({name for x in self.spaces.values() for name in x.in_memory | x.shared})

    def notes(self) -> list[str]:
        """Notes that say which of the Python session's modules were reused or imported anew."""
        spaces, notes = self.spaces.values(), []
        held = {name for x in spaces for name in x.sources.keys() & x.displaced.keys()}
        if shared := {name for x in spaces for name in x.shared}:
            notes.append(
                "Used as this Python session has them, which may differ from their files and so "
                f"from a rerun: {', '.join(sorted(shared))}."
            )
        if anew := sorted(held - shared):
            notes.append(f"Imported anew, without any changes made in memory: {', '.join(anew)}.")
        return notes


def _unpickle_user_code(
    token: str, folder: str, search_path: list[str] | None, sources: Sources
) -> UserCode:
    """Rebuild a pickled `UserCode` in a worker process.

    The worker builds it once, and reuses it for all the jobs of an experiment.
    """
    if (code := _RECEIVED.get(token)) is None:
        if search_path is not None:
            os.chdir(folder)  # A worker outlives an experiment, and the next may be elsewhere.
        code = UserCode()
        code.token, code.search_path = token, search_path
        for roots, found in sources.items():
            code.space(roots).sources.update(found)
        _RECEIVED.clear()
        _RECEIVED[token] = code
    return code


def load_function(reference: str, file: Path | None) -> Callable[..., Any]:
    """Load the function named as `module:function`, from `file` or else by importing the module."""
    module, _, name = reference.partition(":")
    if not (name.isidentifier() and all(part.isidentifier() for part in module.split("."))):
        raise InputError(f"is {reference!r}, but must be written as module:function.")
    code = _CURRENT.get() or UserCode()
    file = file and Path(code.originals.get(str(file), file))
    roots, module = _roots(module, file) if file else ((), module)
    space = code.space(roots)
    try:
        with space.entered():
            if file:
                # No import has such a name, so the file cannot hide a library that shares its own.
                key = f"{module.rpartition('.')[0]}.<{file.name.replace('.', ' ')}>".lstrip(".")
                code.files[str(file)] = roots, key
                source = space.read(key, str(file))
            else:
                space.follow(module)
            space.follow_imports()
            space.share_with_session()
            names = _execute(module, source) if file else vars(import_module(module))
            space.follow_imports()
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
    if not file and module.partition(".")[0] in space.in_memory:
        return names[name]  # type: ignore[no-any-return]
    return _Function(names[name], space, (code, reference, file))


def _roots(module: str, file: Path) -> tuple[Roots, str]:
    """The folders to put on `sys.path` to import a user's Python file, and its module name."""
    parts = tuple(module.split("."))
    if len(parts) > 1 and file.with_suffix("").parts[-len(parts) :] == parts:
        return (str(file.parents[len(parts) - 1]), str(file.parent)), module
    return (str(file.parent),), parts[-1]


def _execute(name: str, source: ModuleSource) -> dict[str, Any]:
    """Execute a Python file's source as a fresh module, and return its global names.

    The file is run again for each case, so that no case sees the state that another left.
    """
    module = ModuleType("<run_path>")
    module.__file__, module.__package__ = source.path, name.rpartition(".")[0]
    sys.modules[module.__name__] = module  # A dataclass looks for its module as it is made.
    try:
        exec(compile(source.content, source.path, "exec", dont_inherit=True), vars(module))
    finally:
        sys.modules.pop(module.__name__, None)
    return vars(module)


class _Function:
    """A picklable wrapper for a user's function, which runs it with the user's own modules."""

    def __init__(self, function: Callable[..., Any], space: ModuleSpace, origin: Any) -> None:
        self._function, self._space, self._origin = function, space, origin

    @property
    def __signature__(self) -> inspect.Signature:
        return inspect.signature(self._function)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle_function, self._origin

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        # Switching takes longer than many objectives, so it is left to `in_use` to switch back.
        if ModuleSpace.active is None and _CURRENT.get():
            ModuleSpace.switch_to(self._space)
        if ModuleSpace.active is self._space:
            return self._function(*args, **keywords)
        with self._space.entered():
            return self._function(*args, **keywords)


def _unpickle_function(code: UserCode, reference: str, file: Path | None) -> Callable[..., Any]:
    """Unpickle a user's function in a worker process, loading it only once per process.

    Such workers run the restarts of one search in parallel.
    """
    if (reference, file) not in code.functions:
        with code.in_use():
            code.functions[reference, file] = load_function(reference, file)
    function = code.functions[reference, file]
    assert isinstance(function, _Function)
    ModuleSpace.switch_to(function._space)
    return function
