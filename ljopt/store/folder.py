"""Saving one experiment to a results folder: its runs as they finish, and then its results.

An experiment that is to replace another is *staged* in a subfolder. The old results stay whole
until the new ones are ready and every file name that they need is known to be free.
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
_STAGING = ".next/"


def run_name(number: int) -> str:
    """Path, within a results folder, of the file that holds the run with this number."""
    return f"runs/{number:06d}.json"


def _proof_name(case: int) -> str:
    """Path, within a results folder, of the file that holds this case's proof of optimality."""
    return f"proofs/{case:06d}.json"


class Folder:
    """A results folder that an experiment is writing. Every change goes through its `Ledger`."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.path = ledger, ledger.folder
        self._prefix = ""

    def manifest(self) -> dict[str, Any]:
        """The manifest of the experiment that the folder holds, or {} if missing or damaged."""
        return read_whole(self.path, MANIFEST)

    def next_manifest(self) -> dict[str, Any]:
        """The manifest of an unfinished rerun that will replace this folder's results, or {}."""
        return (
            read_whole(self.path / _STAGING, MANIFEST)
            if self.ledger.owns(_STAGING + MANIFEST)
            else {}
        )

    def is_empty(self) -> bool:
        """Whether the folder has no file that ljopt wrote, apart from staged ones."""
        return not any((self.path / name).exists() for name in self._names(staged=False))

    def result_names(self, plot_formats: Sequence[str]) -> list[str]:
        """Names of the folder's tables, and plots in `plot_formats`, that a rerun would replace."""
        return [
            name
            for name in self._names(staged=False)
            if name.startswith("tables/")
            or (name.startswith("plots/") and name.rpartition(".")[2] in plot_formats)
            or (name.endswith(".csv") and "/" not in name)
        ]

    def _names(self, staged: bool) -> list[str]:
        """File names in the ledger: those in the staging subfolder, or those outside it."""
        return [name for name in self.ledger.names() if name.startswith(_STAGING) == staged]

    def begin(self, replacing: bool, resuming_next: bool) -> None:
        """Prepare to save an experiment, in a staging subfolder if `replacing` old results.

        Files staged by an unfinished experiment are deleted, unless `resuming_next` continues it.
        """
        if resuming_next and self.ledger.hash_of(MANIFEST) == self.ledger.hash_of(
            _STAGING + MANIFEST
        ):
            # A kill came as the runs were being moved in.
            self._move_in()
            replacing = False
        elif not resuming_next:
            self.ledger.delete(self._names(staged=True))
        self._prefix = _STAGING if replacing else ""

    def _move_in(self) -> None:
        """Move new results from the staging subfolder into the results folder.

        The staged manifest is not moved, but deleted with anything else left in staging.
        """
        staged = self._names(staged=True)
        self.ledger.move({x: x.removeprefix(_STAGING) for x in staged if x != _STAGING + MANIFEST})
        self.ledger.delete(staged)

    def place_of(self, name: str) -> Path:
        """The current path of a file given to `save`, which may be in the staging subfolder."""
        return self.path / (self._prefix + name)

    def save(self, files: Mapping[str, bytes]) -> None:
        """Write files, given as content by name, to the folder or to its staging subfolder."""
        self.ledger.write({self._prefix + name: content for name, content in files.items()})

    def has_run(self, number: int) -> bool:
        """Whether a run is saved and need not be redone: its file is intact and has no error."""
        if not self.ledger.owns(self._prefix + run_name(number)):
            return False
        return "error" not in self.run(number)

    def save_run(self, number: int, record: dict[str, Any]) -> None:
        """Write one finished run's record to its JSON file."""
        self.save({run_name(number): json_bytes(record, indent=None)})

    def run(self, number: int) -> dict[str, Any]:
        """The saved record of the run with this number."""
        return read_json(self.place_of(run_name(number)))

    def save_proof(self, case: int, record: dict[str, Any]) -> None:
        """Write the record of one case's proof of optimality to its JSON file."""
        self.save({_proof_name(case): json_bytes(record, indent=None)})

    def proof(self, case: int) -> dict[str, Any]:
        """The saved record of a case's proof of optimality, or {} if missing or damaged."""
        name = self._prefix + _proof_name(case)
        return read_whole(self.path, name) if self.ledger.owns(name) else {}

    def publish(self, files: Mapping[str, bytes], kept: tuple[str, ...] = ()) -> None:
        """Write the final results, and delete the older files that they replace, except `kept`.

        Nothing is deleted until every name that the results need is known to be free.
        """
        ledger = self.ledger
        moves = {
            old: old.removeprefix(_STAGING) for old in self._names(staged=True) if ledger.owns(old)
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
    """Create a results folder if needed, and hold its lock against other processes."""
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
