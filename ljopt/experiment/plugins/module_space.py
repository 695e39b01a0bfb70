"""Importing a user's modules from their source, isolated from those of the Python session.

Python keeps a module for as long as the process lives, under its name alone, and trusts a .pyc
file whose source has the same size and second. Each of these would give a study old code, or
another study's. So while a study's function runs, `sys.modules` holds that study's own modules.
Those that the session has imported itself are shared with it, unless a file has changed since.
"""

import ast
import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib import invalidate_caches
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import resolve_name, spec_from_file_location
from pathlib import Path
from threading import RLock
from types import CodeType, ModuleType
from typing import ClassVar, NamedTuple

import numpy as np

_NEVER_USER_MODULES = {"ljopt", "__main__", "__mp_main__", *sys.builtin_module_names}
_SWITCHING = RLock()
# The spec and source of each of the session's modules when ljopt first saw it, by name.
_FIRST_SEEN: dict[str, tuple[ModuleSpec, bytes]] = {}


class ModuleSource(NamedTuple):
    """A module's file, and its content when the experiment first read it."""

    path: str
    content: bytes


def module_path(name: str, file: str) -> Path:
    """The path of a module's file, relative to the folder that holds its top-level package."""
    depth = name.count(".") + (2 if Path(file).stem == "__init__" else 1)
    return Path(*Path(file).parts[-depth:])


class ModuleSpace:
    """An isolated set of a user's modules for one folder, and the import hook that loads them.

    A user's module is plain Python that is not installed in site-packages. Any other module is a
    library.
    """

    active: ClassVar["ModuleSpace | None"] = None
    """The isolated set of user modules that now serves imports; None for Python's usual imports."""

    def __init__(
        self, search_path: list[str], sources: dict[str, ModuleSource], remote: bool
    ) -> None:
        self.sources = sources
        """Source of each of the user's modules that is or may be imported, by module name."""
        self.libraries: dict[str, str] = {}
        """A hash of each installed library that the user's modules import, by its name."""
        self.in_memory: set[str] = set()
        """Names of imported modules that have no source file, so changes cannot be detected."""
        self.shared: set[str] = set()
        """Names of the user's modules reused from the calling Python session, not imported afresh.

        They carry any changes that were made to them in memory.
        """
        self.displaced: dict[str, ModuleType] = {}
        """The user's previously imported modules, by name, set aside while this set is active.

        They are taken out of `sys.modules` for that time.
        """
        self._path, self._remote = search_path, remote
        self._modules: dict[str, ModuleType] = {}
        self._scanned: set[str] = set()
        invalidate_caches()

    @classmethod
    def switch_to(cls, space: "ModuleSpace | None") -> None:
        """Resolve imports from the isolated module set `space` from now on, or normally if None."""
        with _SWITCHING:
            if (old := cls.active) is space:
                return
            if old:
                sys.meta_path.remove(old)
                old._modules = old._exchange(old.displaced)
            if space:
                space.displaced = space._exchange(space._modules)
                sys.meta_path.insert(0, space)
            cls.active = space

    @contextmanager
    def entered(self) -> Iterator[None]:
        """Context manager that resolves imports from this isolated set of user modules."""
        previous = ModuleSpace.active
        self.switch_to(self)
        try:
            yield
        finally:
            self.switch_to(previous)

    def _exchange(self, modules: dict[str, ModuleType]) -> dict[str, ModuleType]:
        """Swap `sys.path` and the user's entries in `sys.modules`; return the entries removed."""
        self._path, sys.path[:] = list(sys.path), self._path
        loaded = sys.modules.copy()
        tops = {
            name for name in loaded if "." not in name and _is_user_module(_spec_of(loaded[name]))
        }
        if self._remote:
            tops |= {name.partition(".")[0] for name in self.sources}
        taken = {name: sys.modules.pop(name) for name in loaded if name.partition(".")[0] in tops}
        sys.modules.update(modules)
        return taken

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """Find a module for `sys.meta_path`, loading a user's module from its saved source."""
        spec = self._find(name, path)
        if spec is None or not (spec.origin or "").endswith(".py"):
            return spec
        top = _spec_of(sys.modules.get(name.partition(".")[0])) if "." in name else spec
        # Another machine may have its own edition of a module, but must run the one sent.
        if self._remote and name in self.sources:
            source = self.sources[name]
        elif _is_user_module(top):
            source = self.read(name, str(spec.origin))
        else:
            return spec
        spec.loader = _Loader(name, str(spec.origin), source.content)
        return spec

    def _find(self, name: str, path: Sequence[str] | None) -> ModuleSpec | None:
        """Find a module's import spec, or return None if there is no such module.

        Python's usual finders are tried first, then the saved sources, and then any copy of the
        module that the session had imported.
        """
        for finder in sys.meta_path:
            if finder is self or not hasattr(finder, "find_spec"):
                continue
            if spec := finder.find_spec(name, path, None):
                return spec
        if name in self.sources:
            return spec_from_file_location(name, self.sources[name].path)
        if any(known.startswith(f"{name}.") for known in self.sources):
            return ModuleSpec(name, None, is_package=True)
        # The session may have loaded it from a folder that is not on the search path.
        held = _spec_of(self.displaced.get(name))
        if held and held.origin and Path(held.origin).is_file():
            return spec_from_file_location(name, held.origin)
        return None

    def read(self, name: str, path: str) -> ModuleSource:
        """Read a module's source file once and cache it, so that every run uses the same code."""
        if name not in self.sources or self.sources[name].path != path:
            self.sources[name] = ModuleSource(path, Path(path).read_bytes())
        return self.sources[name]

    def follow(self, name: str) -> None:
        """Record the code of the module `name`, without importing the module.

        For a user's module, its source and that of its parent packages are recorded. For an
        installed library, a hash is recorded.
        """
        top, *parts = name.split(".")
        spec = self._find(top, None)
        if top == "__main__" or (spec is None and sys.modules.get(top)):
            self.in_memory.add(top)
        elif spec and not _is_user_module(spec):
            if top not in _NEVER_USER_MODULES and top not in sys.stdlib_module_names:
                self.libraries[top] = _library_hash(_locations(spec))
            return
        while spec and top not in self.in_memory:
            if (spec.origin or "").endswith(".py") and top not in self.sources:
                self.read(top, str(spec.origin))
            if not (parts and spec.submodule_search_locations):
                return
            spec = PathFinder.find_spec(parts[0], list(spec.submodule_search_locations))
            top = f"{top}.{parts.pop(0)}"

    def follow_imports(self) -> None:
        """Find and record every module that the user's modules import, directly or indirectly.

        Imports inside functions count too.
        """
        while waiting := self.sources.keys() - self._scanned:
            self._scanned |= waiting
            with self.entered():
                for name in sorted(waiting):
                    for imported in _imports(name, self.sources[name]):
                        self.follow(imported)

    def share_with_session(self) -> None:
        """Reuse the user's modules that the calling Python session has already imported.

        Nothing is reused if the file of any such module has changed.
        """
        held = {name: self.displaced[name] for name in self.sources.keys() & self.displaced.keys()}
        if not self._remote and all(_is_current(held[x], self.sources[x]) for x in held):
            for name, module in held.items():
                if sys.modules.setdefault(name, module) is module:
                    self.shared.add(name)


def _is_current(module: ModuleType, source: ModuleSource) -> bool:
    """Whether an imported module is up to date with the source file in `source`.

    It must have come from that file, and the file must be unchanged since ljopt first saw the
    module.
    """
    spec = _spec_of(module)
    if not (spec and spec.origin and Path(spec.origin).resolve() == Path(source.path).resolve()):
        return False
    # Reloading a module gives it a new spec.
    if spec.name not in _FIRST_SEEN or _FIRST_SEEN[spec.name][0] is not spec:
        _FIRST_SEEN[spec.name] = spec, source.content
    return _FIRST_SEEN[spec.name][1] == source.content


class _Loader(SourceFileLoader):
    """A module loader that runs the source that it is given, and never uses a .pyc file."""

    def __init__(self, name: str, path: str, content: bytes) -> None:
        super().__init__(name, path)
        self._content = content

    def get_code(self, fullname: str) -> CodeType:
        return compile(self._content, self.path, "exec", dont_inherit=True)


def _imports(name: str, source: ModuleSource) -> Iterator[str]:
    """Yield the absolute dotted name of everything that a module's import statements name."""
    try:
        nodes = ast.walk(ast.parse(source.content))
    except (SyntaxError, ValueError):  # Python reports it, if the module is ever imported.
        return
    package = name if Path(source.path).stem == "__init__" else name.rpartition(".")[0]
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{module}.{alias.name}" for alias in node.names)


def _spec_of(module: object) -> ModuleSpec | None:
    """A module's import spec, or None if it has none."""
    # Plain attribute access would set off a module that loads lazily.
    try:
        spec = object.__getattribute__(module, "__spec__")
    except AttributeError:
        return None
    return spec if isinstance(spec, ModuleSpec) else None


def _locations(spec: ModuleSpec) -> tuple[str, ...]:
    """Paths of a package's folders, or of a plain module's file."""
    return tuple(spec.submodule_search_locations or [spec.origin or ""])


def _is_user_module(spec: ModuleSpec | None) -> bool:
    """Whether a top-level module or package is the user's, as opposed to a library."""
    if spec is None or spec.name in _NEVER_USER_MODULES:
        return False
    if spec.origin is None:
        return bool(spec.submodule_search_locations) and not any(
            map(_is_installed, _locations(spec))
        )
    return _is_user_file(spec.origin)


@cache
def _is_user_file(origin: str) -> bool:
    """Whether a module's file is Python source that is not installed or in a compiled package."""
    path = Path(origin)
    if path.suffix != ".py" or _is_installed(origin) or not path.is_file():
        return False
    # Compiled code cannot be loaded a second time.
    files = path.parent.rglob("*") if path.stem == "__init__" else ()
    return not any(file.name.endswith(tuple(EXTENSION_SUFFIXES)) for file in files)


@cache
def _is_installed(place: str) -> bool:
    """Whether a path is in the standard library or in a folder of installed packages."""
    path = Path(place).resolve()
    if {"site-packages", "dist-packages"} & set(path.parts):
        return True
    return any(path.is_relative_to(folder) for folder in _library_folders())


@cache
def _library_folders() -> list[Path]:
    """The folders of the standard library, the user's site-packages and NumPy's installation."""
    folders = [sysconfig.get_path("stdlib"), site.getusersitepackages(), np.__path__[0] + "/.."]
    return [Path(folder).resolve() for folder in folders]


@cache
def _library_hash(places: tuple[str, ...]) -> str:
    """A hash of the names, sizes and modification times of a library's code files.

    It is cached, as the process also keeps the library that it first loaded.
    """
    files = [file for place in map(Path, places) for file in (place, *place.rglob("*.*"))]
    code = [file for file in files if file.name.endswith((".py", *EXTENSION_SUFFIXES))]
    stats = [(file.name, file.stat()) for file in code if file.is_file()]
    facts = sorted((name, stat.st_size, stat.st_mtime_ns) for name, stat in stats)
    return hashlib.sha256(repr(facts).encode()).hexdigest()
