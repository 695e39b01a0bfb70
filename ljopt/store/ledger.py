"""The ledger of files that ljopt wrote to a results folder, and all writing and deleting there.

ljopt *owns* a file if the ledger has its name and the hash of its content. The ledger gains a line
before each write, so a process killed at any moment leaves no file unrecorded.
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
_UNKNOWN_HASH = "unknown"


def sha256(content: bytes) -> str:
    """The SHA-256 hash of `content`, in hexadecimal."""
    return hashlib.sha256(content).hexdigest()


def is_inside(folder: Path, name: object) -> bool:
    """Whether `name` is a relative path that stays within `folder` and follows no symbolic link."""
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
    """A record of the files that ljopt wrote to a folder, so that it never overwrites a user's.

    It holds each file's name and hash. Names are paths relative to the folder. Hold the folder's
    lock to change any file.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._hashes: dict[str, set[str]] = {}
        self._unsaved: list[tuple[str, str]] = []
        self._inputs: set[tuple[int, int]] = set()
        path = folder / LEDGER
        is_plain_file = path.is_file() and not path.is_symlink()
        text = path.read_bytes() if is_plain_file else b""
        self.exists = is_plain_file and _HEADER.startswith(text[: len(_HEADER)])
        """Whether the folder has a ledger file that ljopt wrote."""
        self._has_header = text.startswith(_HEADER)
        if not self.exists:
            return
        for line in text.splitlines()[1:]:
            with suppress(ValueError, TypeError):  # A kill may have cut the line short.
                name, digest = json.loads(line)
                if isinstance(name, str) and isinstance(digest, str) and digest.isalnum():
                    self._hashes.setdefault(name, set()).add(digest)

    def adopt(self, hashes: Mapping[str, str]) -> None:
        """Add files to the ledger as ljopt's own, given their hashes by name.

        This covers files that were written before folders had a ledger. The entries reach the disk
        with the next write or deletion.
        """
        self._unsaved += hashes.items()
        for name, digest in hashes.items():
            self._hashes.setdefault(name, set()).add(digest)

    def adopt_unverified(self, names: Iterable[str]) -> None:
        """Add files to the ledger that ljopt probably wrote, but whose hashes are unknown.

        Such a file may be renamed to make way for another, but is never deleted.
        """
        self.adopt(dict.fromkeys(set(names) - self._hashes.keys(), _UNKNOWN_HASH))

    def protect(self, inputs: Iterable[str | Path]) -> None:
        """Mark input files as never to be replaced or deleted, even if ljopt wrote them.

        A file is protected by whatever path it is reached.
        """
        self._inputs |= {_identity(Path(path)) for path in inputs if Path(path).exists()}

    def names(self) -> list[str]:
        """Every file name in the ledger, even if the file has since been changed or removed."""
        return list(self._hashes)

    def hash_of(self, name: str) -> str | None:
        """The SHA-256 of the file now at `name`, or None if no regular file can be read there."""
        if is_inside(self.folder, name):
            with suppress(OSError):
                if (path := self.folder / name).is_file():
                    with path.open("rb") as file:
                        return hashlib.file_digest(file, "sha256").hexdigest()
        return None

    def owns(self, name: str) -> bool:
        """Whether the file at `name` is one that ljopt wrote, and is unchanged since."""
        return name in self._hashes and self.hash_of(name) in self._hashes[name]

    def is_input(self, name: str) -> bool:
        """Whether the file at `name` is one of the inputs given to `protect`."""
        return (path := self.folder / name).exists() and _identity(path) in self._inputs

    def check(self, hashes: Mapping[str, str | None], remedy: str = "") -> None:
        """Raise `InputError` if writing any of these names would overwrite a file that must stay.

        `hashes` has the hash of each new content, or None if that is not yet known. `remedy`
        replaces the end of the error's advice.
        """
        blocked = [] if self.exists else [self._obstacle(LEDGER, None)]
        blocked += [self._obstacle(name, digest) for name, digest in hashes.items()]
        if found := dict(filter(None, blocked)):
            (name, cause), *others = found.items()
            more = ", ".join(other for other, _ in others[:5])
            if len(others) > 5:
                more += ", and more"
            problem = f"ljopt needs this name, but {cause}. Move or rename it"
            if others:
                problem += f" (and {more})"
            problem += remedy or ", or give another --out."
            raise InputError(problem, place=str(self.folder / name))

    def _obstacle(self, name: str, digest: str | None) -> tuple[str, str] | None:
        """Check whether an existing file prevents writing `name`; return (file, reason) or None."""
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
        if self._hashes[name] & {held, _UNKNOWN_HASH} or is_damaged(self.folder, name):
            return None
        return name, "the file has been changed since ljopt wrote it"

    def write(self, files: Mapping[str, bytes], remedy: str = "") -> None:
        """Write each file atomically, or write none if a user's file has any of the names."""
        hashes = {name: sha256(content) for name, content in files.items()}
        for name, digest in self._prepare(hashes, remedy).items():
            self._write_atomically(name, digest, files[name])

    def move(self, names: Mapping[str, str]) -> None:
        """Rename files that ljopt owns, given new names by old, and overwrite no user's file."""
        sources = {new: old for old, new in names.items() if self.owns(old)}
        for new in self._prepare({new: str(self.hash_of(old)) for new, old in sources.items()}):
            (self.folder / sources[new]).replace(self.folder / new)
        self.delete(names)

    def _prepare(self, hashes: dict[str, str], remedy: str = "") -> dict[str, str]:
        """Before writing files, enter them in the ledger and rename any old files in the way.

        Returns the hashes, by name, of the files that need writing.
        """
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
                # It is damaged or unverified, and may hold something that the user wants back.
                spares = (path.with_name(f"{path.name}.old-{n}") for n in count(1))
                path.rename(next(spare for spare in spares if not os.path.lexists(spare)))
        self._record(needed)
        for name in needed:
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        return needed

    def _record(self, hashes: Mapping[str, str]) -> None:
        """Append these hashes and any unsaved entries to the ledger's file, and sync it to disk."""
        self.adopt(hashes)
        if self._unsaved:
            with (self.folder / LEDGER).open("ab" if self._has_header else "wb") as file:
                file.write((b"" if self._has_header else _HEADER) + _lines(self._unsaved))
                self.exists = self._has_header = True
                file.flush()
                os.fsync(file.fileno())
            self._unsaved = []

    def _write_atomically(self, name: str, digest: str, content: bytes) -> None:
        """Write `content` to a temporary file, and rename that to `name` once it is on disk."""
        partial = self.folder / _partial_name(name, digest)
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
        """Delete the named files that ljopt owns and are not inputs, and any folders left empty."""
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
        """Delete any temporary files that an interrupted write of `name` left behind."""
        for digest in self._hashes[name]:
            if is_inside(self.folder, partial := _partial_name(name, digest)):
                (self.folder / partial).unlink(missing_ok=True)

    def tidy(self, disowned: Iterable[str] = ()) -> None:
        """Delete leftover temporary files, and remove missing files from the ledger.

        The `disowned` files stay on disk, but leave the ledger.
        """
        entries, leaving = [], {LEDGER, *disowned}
        for name, recorded in self._hashes.items():
            self._clear_partials(name)
            if name not in leaving and (held := self.hash_of(name)):
                entries.append((name, held if held in recorded else min(recorded)))
        content = _HEADER + _lines(entries)
        if sha256(content) != self.hash_of(LEDGER):
            self._record({LEDGER: "0"})  # So that a kill leaves the partial file on record.
            self._write_atomically(LEDGER, "0", content)
        self._hashes = {name: {digest} for name, digest in entries}


def _lines(entries: Iterable[tuple[str, str]]) -> bytes:
    """Ledger entries of (name, hash), encoded as lines of JSON."""
    # A line starts with its break, so that one which was cut short cannot spoil the next.
    return "".join(f"\n{json.dumps(entry)}" for entry in entries).encode()


def _partial_name(name: str, digest: str) -> str:
    """The temporary name of a file while it is being written.

    The name follows from the file's entry in the ledger, so it needs no entry of its own.
    """
    mark = sha256(json.dumps([name, digest]).encode())[:24]
    return str(PurePosixPath(name).parent / f".{mark}.partial")


def _identity(path: Path) -> tuple[int, int]:
    """A file's device and inode numbers, which are the same by whatever path it is reached."""
    stat = path.stat()
    return stat.st_dev, stat.st_ino
