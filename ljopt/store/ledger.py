"""The one place that writes to and deletes from a results folder, and its record of doing so.

A file is ljopt's if the record has its name and the hash of its content. The record gains a line
before each write, so a kill at any moment leaves no file of ours unrecorded.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path, PurePosixPath

from ljopt.errors import InputError
from ljopt.store.results import is_damaged

LEDGER = "written.jsonl"
_HEADER = b'"The files that ljopt wrote here, and their SHA-256. It deletes no others."'
_DOUBTFUL = "unknown"


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def is_inside(folder: Path, name: object) -> bool:
    """Whether `name` is a path within `folder` that leads through no link."""
    if not isinstance(name, str) or "\0" in name:
        return False
    if os.name == "nt" and {"\\", ":"} & set(name):
        return False
    parts = name.split("/")
    if {"", ".", ".."} & set(parts):
        return False
    steps = (folder.joinpath(*parts[: n + 1]) for n in range(len(parts)))
    return not any(map(os.path.islink, steps))


class Ledger:
    """A results folder's files, by their names within it. Hold the folder's lock to change any."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._hashes: dict[str, set[str]] = {}
        self._unsaved: list[tuple[str, str]] = []
        self._inputs: set[tuple[int, int]] = set()
        path = folder / LEDGER
        text = path.read_bytes() if path.is_file() and not path.is_symlink() else None
        self.exists = text is not None and _HEADER.startswith(text[: len(_HEADER)])
        self._has_header = (text or b"").startswith(_HEADER)
        for line in (text or b"").splitlines()[1:] if self.exists else ():
            with suppress(ValueError, TypeError):  # A kill may have cut the line short.
                name, digest = json.loads(line)
                if isinstance(name, str) and isinstance(digest, str) and digest.isalnum():
                    self._hashes.setdefault(name, set()).add(digest)

    def adopt(self, hashes: Mapping[str, str]) -> None:
        """Count files as ours that were written before folders had a record."""
        self._unsaved += hashes.items()
        for name, digest in hashes.items():
            self._hashes.setdefault(name, set()).add(digest)

    def adopt_doubtful(self, names: Iterable[str]) -> None:
        """Count files as probably ours. They are never deleted, but may be set aside."""
        self.adopt(dict.fromkeys(set(names) - self._hashes.keys(), _DOUBTFUL))

    def protect(self, inputs: Iterable[str | Path]) -> None:
        """Never replace or delete these files, whoever wrote them and whatever path leads there."""
        self._inputs |= {_identity(Path(path)) for path in inputs if Path(path).exists()}

    def names(self) -> list[str]:
        """Every name on record, whether or not the file is still there and still ours."""
        return list(self._hashes)

    def hash_of(self, name: str) -> str | None:
        """The hash of the file at `name`, if there is a plain one."""
        if is_inside(self.folder, name):
            with suppress(OSError):
                if (path := self.folder / name).is_file():
                    with path.open("rb") as file:
                        return hashlib.file_digest(file, "sha256").hexdigest()
        return None

    def owns(self, name: str) -> bool:
        return name in self._hashes and self.hash_of(name) in self._hashes[name]

    def is_input(self, name: str) -> bool:
        return (path := self.folder / name).exists() and _identity(path) in self._inputs

    def check(self, hashes: Mapping[str, str | None], remedy: str = "") -> None:
        """Refuse unless all these names can be written. A hash is None if it is not yet known."""
        blocked = [] if self.exists else [self._obstacle(LEDGER, None)]
        blocked += [self._obstacle(name, digest) for name, digest in hashes.items()]
        if found := dict(filter(None, blocked)):
            (name, cause), *others = found.items()
            more = ", ".join(other for other, _ in others[:5]) + ", and more" * (len(others) > 5)
            problem = f"ljopt needs this name, but {cause}. Move or rename it"
            problem += f" (and {more})" if others else ""
            problem += remedy or ", or give another --out."
            raise InputError(problem, place=str(self.folder / name))

    def _obstacle(self, name: str, digest: str | None) -> tuple[str, str] | None:
        """The file that is in the way of `name`, and why it must stay."""
        for part in reversed(PurePosixPath(name).parents[:-1]):
            if (path := self.folder / part).is_symlink():
                return str(part), "this is a link, and it writes only inside the folder"
            if not path.exists():
                return None
            if not path.is_dir():
                return str(part), "it did not write this file"
        if not os.path.lexists(self.folder / name):
            return None
        held = self.hash_of(name)
        if held and held == digest:
            return None
        if self.is_input(name):
            return name, "the study reads this file"
        if not held or name not in self._hashes:
            return name, "it did not write this file"
        if self._hashes[name] & {held, _DOUBTFUL} or is_damaged(self.folder, name):
            return None
        return name, "the file has been changed since ljopt wrote it"

    def write(self, files: Mapping[str, bytes], remedy: str = "") -> None:
        """Write each file whole or not at all, and none if a user's file holds any of the names."""
        hashes = {name: sha256(content) for name, content in files.items()}
        for name, digest in self._prepare(hashes, remedy).items():
            self._put(name, digest, files[name])

    def move(self, names: Mapping[str, str]) -> None:
        """Give our own files new names, on the same terms as `write`."""
        sources = {new: old for old, new in names.items() if self.owns(old)}
        for new in self._prepare({new: str(self.hash_of(old)) for new, old in sources.items()}):
            (self.folder / sources[new]).replace(self.folder / new)
        self.delete(names)

    def _prepare(self, hashes: dict[str, str], remedy: str = "") -> dict[str, str]:
        """Record and make way for those of the files that are not there already."""
        self.check(hashes, remedy)
        for name in hashes:
            if not is_inside(self.folder, name):
                raise ValueError(f"{name!r} is not a name within a results folder.")
        needed = {name: digest for name, digest in hashes.items() if self.hash_of(name) != digest}
        # A file that is just as we would write it is left alone, and is ours if it ever was.
        same = (hashes.keys() - needed.keys()) & self._hashes.keys()
        self.adopt({name: hashes[name] for name in same if hashes[name] not in self._hashes[name]})
        for name in needed:
            if (path := self.folder / name).exists() and not self.owns(name):
                # It is damaged or doubtful, and may hold something that the user would want back.
                spares = (path.with_name(f"{path.name}.old-{n}") for n in count(1))
                path.rename(next(spare for spare in spares if not os.path.lexists(spare)))
        self._record(needed)
        for name in needed:
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        return needed

    def _record(self, hashes: Mapping[str, str]) -> None:
        self.adopt(hashes)
        if self._unsaved:
            with (self.folder / LEDGER).open("ab" if self._has_header else "wb") as file:
                file.write((b"" if self._has_header else _HEADER) + _lines(self._unsaved))
                self.exists = self._has_header = True
                file.flush()
                os.fsync(file.fileno())
            self._unsaved = []

    def _put(self, name: str, digest: str, content: bytes) -> None:
        partial = self.folder / _partial(name, digest)
        try:
            partial.unlink(missing_ok=True)
            with partial.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(self.folder / name)
        finally:
            partial.unlink(missing_ok=True)

    def delete(self, names: Iterable[str]) -> None:
        """Delete those of the files that are ours and are not inputs, and folders so emptied."""
        self._record({})
        folders: set[PurePosixPath] = set()
        for name in names:
            if self.owns(name) and not self.is_input(name):
                (self.folder / name).unlink()
            if name in self._hashes and is_inside(self.folder, name):
                folders.update(PurePosixPath(name).parents[:-1])
                self._clear_partials(name)
        for folder in sorted(folders, reverse=True):
            with suppress(OSError):
                (self.folder / folder).rmdir()

    def _clear_partials(self, name: str) -> None:
        for digest in self._hashes[name]:
            if is_inside(self.folder, partial := _partial(name, digest)):
                (self.folder / partial).unlink(missing_ok=True)

    def tidy(self, disowned: Iterable[str] = ()) -> None:
        """Clear what a kill left half written, and cut the record down to the files now here."""
        entries, leaving = [], {LEDGER, *disowned}
        for name, recorded in self._hashes.items():
            self._clear_partials(name)
            if name not in leaving and (held := self.hash_of(name)):
                entries.append((name, held if held in recorded else min(recorded)))
        content = _HEADER + _lines(entries)
        if sha256(content) != self.hash_of(LEDGER):
            self._record({LEDGER: "0"})  # So that a kill leaves the partial file on record.
            self._put(LEDGER, "0", content)
        self._hashes = {name: {digest} for name, digest in entries}


def _lines(entries: Iterable[tuple[str, str]]) -> bytes:
    # A line starts with its break, so that one which was cut short cannot spoil the next.
    return "".join(f"\n{json.dumps(entry)}" for entry in entries).encode()


def _partial(name: str, digest: str) -> str:
    """The name that a file has while it is written. The record implies it, and so covers it."""
    mark = sha256(json.dumps([name, digest]).encode())[:24]
    return str(PurePosixPath(name).parent / f".{mark}.partial")


def _identity(path: Path) -> tuple[int, int]:
    stat = path.stat()
    return stat.st_dev, stat.st_ino
