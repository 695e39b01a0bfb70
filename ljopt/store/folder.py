"""Claiming a results folder, and saving runs to it as they finish."""

import platform
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ljopt import __version__
from ljopt.errors import InputError
from ljopt.store.files import PARTIAL, write_json
from ljopt.store.results import FORMAT, read_json

_LOCK = ".lock"
_TABLES = (
    *("runs", "convergence", "components", "costs", "operation", "paths", "replay"),
    *("methods", "rank_tests", "cases", "ranking", "architectures", "alternatives"),
    *("years", "months", "cash_flow", "materials", "bills"),
    *("inputs", "series", "ranges", "monthly_means", "hourly_means", "duration", "histograms"),
)
# All that ljopt writes, and so all that it may ever delete.
_OURS = (
    "summary.json",
    "config.yaml",
    "report.html",
    *(f"{name}.csv" for name in _TABLES),
    "runs/[0-9]*.json",
    *(f"plots/*.{kind}" for kind in ("png", "svg", "pdf")),
    *(f"tables/*.{kind}" for kind in ("md", "tex")),
    "manifest.json",
)


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def _run_file(self, number: int) -> Path:
        return self.path / "runs" / f"{number:06d}.json"

    def has_run(self, number: int) -> bool:
        """A run that failed, or whose file is damaged, is still to do."""
        with suppress(InputError):
            return self._run_file(number).is_file() and "error" not in self.run(number)
        return False

    def save_run(self, number: int, record: dict[str, Any]) -> None:
        write_json(self._run_file(number), record, indent=None)

    def run(self, number: int) -> dict[str, Any]:
        return read_json(self._run_file(number))


@contextmanager
def claimed(
    path: Path, fingerprint: str, inputs: dict[str, str], overwrite: bool
) -> Iterator[Folder]:
    """Hold `path` for one experiment. Runs that it already has of that experiment are kept."""
    manifest = {
        "format": FORMAT,
        "fingerprint": fingerprint,
        "versions": {
            "ljopt": __version__,
            "python": platform.python_version(),
            **{name: version(name) for name in ("numpy", "scipy", "numba", "pandas", "pvlib")},
        },
        "inputs": inputs,
    }
    _check(path, manifest, overwrite)
    with locked(path):
        _check(path, manifest, overwrite)
        for pattern in (f".*{PARTIAL}", f"*/.*{PARTIAL}", *(_OURS if overwrite else ())):
            for file in path.glob(pattern):
                file.unlink()
        if not (path / "manifest.json").exists():
            write_json(path / "manifest.json", manifest)
        yield Folder(path)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    lock = FileLock(path / _LOCK, timeout=0)
    try:
        path.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        problem = "another process is writing to this folder. Wait for it, or give another --out."
        raise InputError(problem, place=str(path)) from None
    except OSError as error:
        problem = f"results cannot be written here ({error.strerror}). Give another --out."
        raise InputError(problem, place=str(path)) from None
    try:
        yield
    finally:
        lock.release()


def _check(path: Path, manifest: dict[str, Any], overwrite: bool) -> None:
    held: dict[str, Any] = {}
    with suppress(InputError):
        held = read_json(path / "manifest.json")
    if "fingerprint" not in held:
        others = [p for p in path.glob("*") if p.name != _LOCK and p.suffix != PARTIAL]
        clashes = [file for pattern in _OURS for file in path.glob(pattern)]
        was_ours = (path / "summary.json").exists() and (path / "runs").is_dir()
        if not others or (overwrite and (was_ours or not clashes)):
            return
        problem = "this folder holds other files. Give an empty or new folder as --out."
    elif overwrite:
        return
    elif held["fingerprint"] != manifest["fingerprint"]:
        problem = "this folder holds a different experiment. Give another --out, or --overwrite."
    elif (release := held.get("versions", {}).get("ljopt")) != __version__:
        problem = f"ljopt {release} wrote this folder. Give another --out, --overwrite or --report."
    else:
        return
    raise InputError(problem, place=str(path))
