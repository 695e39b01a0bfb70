"""One experiment's files in a results folder: its runs as they finish, and then its results.

An experiment that is to replace another is built in a subfolder, and the old results stay whole
until the new ones are ready and every name that they need is known to be free.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ljopt.errors import InputError
from ljopt.store.files import json_bytes
from ljopt.store.ledger import Ledger, sha256
from ljopt.store.results import read_json, read_whole

LOCK = ".lock"
CONFIG = "config.yaml"
MANIFEST = "manifest.json"
SUMMARY = "summary.json"
INPUTS = "inputs/"
_NEXT = ".next/"


def run_name(number: int) -> str:
    return f"runs/{number:06d}.json"


def _proof_name(case: int) -> str:
    return f"proofs/{case:06d}.json"


class Folder:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.path = ledger, ledger.folder
        self._prefix = ""

    def manifest(self) -> dict[str, Any]:
        """The manifest of the experiment that the folder holds, or an empty one."""
        return read_whole(self.path, MANIFEST)

    def next_manifest(self) -> dict[str, Any]:
        """The manifest of an unfinished experiment that was to replace it, or an empty one."""
        return read_whole(self.path / _NEXT, MANIFEST) if self.ledger.owns(_NEXT + MANIFEST) else {}

    def is_empty(self) -> bool:
        """Whether it has no results of ours."""
        return not any((self.path / name).exists() for name in self._names(staged=False))

    def result_names(self, plot_formats: Sequence[str]) -> list[str]:
        """The tables and plots on record, which the same experiment would write again."""
        return [
            name
            for name in self._names(staged=False)
            if name.startswith("tables/")
            or (name.startswith("plots/") and name.rpartition(".")[2] in plot_formats)
            or (name.endswith(".csv") and "/" not in name)
        ]

    def _names(self, staged: bool) -> list[str]:
        return [name for name in self.ledger.names() if name.startswith(_NEXT) == staged]

    def begin(self, replacing: bool, resuming_next: bool) -> None:
        """Settle where runs go, and clear away any other replacement that was left unfinished."""
        if resuming_next and self.ledger.hash_of(MANIFEST) == self.ledger.hash_of(_NEXT + MANIFEST):
            # A kill came as the runs were being moved in.
            self._move_in()
            replacing = False
        elif not resuming_next:
            self.ledger.delete(self._names(staged=True))
        self._prefix = _NEXT if replacing else ""

    def _move_in(self) -> None:
        staged = self._names(staged=True)
        self.ledger.move({x: x.removeprefix(_NEXT) for x in staged if x != _NEXT + MANIFEST})
        self.ledger.delete(staged)

    def place_of(self, name: str) -> Path:
        """Where a file that was given to `save` now lies."""
        return self.path / (self._prefix + name)

    def save(self, files: Mapping[str, bytes]) -> None:
        self.ledger.write({self._prefix + name: content for name, content in files.items()})

    def has_run(self, number: int) -> bool:
        """A run that failed, or whose file is damaged, is still to do."""
        if not self.ledger.owns(self._prefix + run_name(number)):
            return False
        return "error" not in self.run(number)

    def save_run(self, number: int, record: dict[str, Any]) -> None:
        self.save({run_name(number): json_bytes(record, indent=None)})

    def run(self, number: int) -> dict[str, Any]:
        return read_json(self.place_of(run_name(number)))

    def save_proof(self, case: int, record: dict[str, Any]) -> None:
        self.save({_proof_name(case): json_bytes(record, indent=None)})

    def proof(self, case: int) -> dict[str, Any]:
        """What a case's proof found, or nothing if its file is missing or damaged."""
        name = self._prefix + _proof_name(case)
        return read_whole(self.path, name) if self.ledger.owns(name) else {}

    def publish(self, files: Mapping[str, bytes], kept: tuple[str, ...] = ()) -> None:
        """Write the results, and only now delete those that they replace, apart from `kept`."""
        ledger = self.ledger
        moves = {
            old: old.removeprefix(_NEXT) for old in self._names(staged=True) if ledger.owns(old)
        }
        hashes = {new: ledger.hash_of(old) for old, new in moves.items()}
        hashes |= {name: sha256(content) for name, content in files.items()}
        ledger.check(
            hashes, ", and run the experiment again without --overwrite. Its runs are saved."
        )
        inputs: list[str] = []
        if self._prefix:
            old = [name for name in self._names(staged=False) if name not in (MANIFEST, *kept)]
            inputs = [name for name in old if name not in hashes and ledger.is_input(name)]
            # Without its summary, a folder that a kill leaves half replaced does not open.
            ledger.delete(sorted(old, key=lambda name: name != SUMMARY))
            # All old runs are gone before the manifest changes, and no new one comes before it.
            ledger.write({MANIFEST: self.place_of(MANIFEST).read_bytes()})
            self._move_in()
            self._prefix = ""
        ledger.write(files)
        # Other settings of a proof can leave the same runs with fewer tables and plots.
        formats = [name.rpartition(".")[2] for name in files if name.startswith("plots/")]
        ledger.delete([name for name in self.result_names(formats) if name not in (*files, *kept)])
        ledger.tidy(disowned=[name for name in inputs if not name.startswith(INPUTS)])


@contextmanager
def locked(path: Path) -> Iterator[None]:
    file = path / LOCK
    # Taking a lock empties its file, and letting it go may delete it.
    if file.is_symlink() or (file.is_file() and file.stat().st_size):
        problem = "ljopt needs this name, but it did not write this file. Move or rename it."
        raise InputError(problem, place=str(file))
    lock = FileLock(file, timeout=0)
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
