"""Loading a config from a YAML file or a mapping.

If the config was saved in a results folder, that folder's copies stand in for missing input files.
"""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ljopt.experiment.configuration.config import Config
from ljopt.experiment.configuration.yaml_file import read_yaml
from ljopt.readers.text import file_hash
from ljopt.store.folder import CONFIG, MANIFEST
from ljopt.store.ledger import is_inside, sha256
from ljopt.store.results import read_whole


@dataclass(frozen=True)
class Origin:
    """The files that a config was loaded from, and the saved copies that replace its inputs."""

    files: tuple[Path, ...] = ()
    """The config's own file, if it has one, followed by the files that it extends."""
    content: dict[str, Any] | None = None
    """The config's content as loaded from its file, before any `--set`. None for a mapping."""
    originals: dict[str, str] = field(default_factory=dict)
    """Map from the path of each saved copy of an input file to the path of the original.

    Only the copies that are read in place of their originals are listed.
    """
    notes: tuple[str, ...] = ()
    """Notes for the user on input files that are missing or have changed since they were saved."""


@dataclass(frozen=True)
class LoadedConfig(Config):
    """A `Config` that also records the files that it was loaded from."""

    origin: Origin = field(default_factory=Origin)


def origin_of(config: Config) -> Origin:
    """Where a config was loaded from, or an empty `Origin` if `load_config` did not load it."""
    return config.origin if isinstance(config, LoadedConfig) else Origin()


def load_config(source: str | os.PathLike[str] | Mapping[str, Any]) -> Config:
    """Load a config from a file or mapping, using a results folder's copies of missing inputs.

    The notes that say so are in `origin_of(config).notes`, and `Plan` passes them on.
    """
    config = Config.load(source)
    files = tuple(_config_files(source))
    copies: dict[str, str] = {}
    notes: list[str] = []
    for file in files:
        if file.name != CONFIG:
            continue
        for original, copy, note in _changed_inputs(file.parent):
            # Only a path that the config still has is worth a note.
            if config.with_paths({original: ""}).content != config.content:
                notes.append(note)
                if copy:
                    copies[original] = copy
    config = config.with_paths(copies)
    origin = Origin(
        files,
        None if isinstance(source, Mapping) else config.content,
        {copy: original for original, copy in copies.items()},
        tuple(notes),
    )
    return LoadedConfig(**vars(config), origin=origin)


def location_hash(folder: Path) -> str:
    """A hash of a folder's absolute path, used to detect later that the folder has moved.

    Saving the hash does not reveal the path.
    """
    return sha256(os.fsencode(folder.resolve()))


def _config_files(source: Any) -> Iterator[Path]:
    """Yield the path of a config's file, and then of each file that it inherits by `extends`.

    Call this only after the config has loaded, as it does not check for a cycle.
    """
    folder = Path.cwd()
    if isinstance(source, Mapping):
        source = source.get("extends")
    while source is not None:
        yield (file := folder / source)
        folder, source = file.parent, read_yaml(file)[0].get("extends")


def _changed_inputs(folder: Path) -> Iterator[tuple[str, str | None, str]]:
    """Yield each input of a results folder that has gone or changed since the folder was written.

    Each comes as its path, the path of the saved copy to use instead or None, and a note for the
    user.
    """
    manifest = read_whole(folder, MANIFEST)
    copies, hashes = manifest.get("copies"), manifest.get("inputs")
    if not (isinstance(copies, dict) and isinstance(hashes, dict)):
        return
    has_moved = manifest.get("location") != location_hash(folder)
    for name, copy in copies.items():
        if not (name.isprintable() and is_inside(folder, copy) and (folder / copy).is_file()):
            continue
        original, saved = Path(os.path.realpath(folder / name)), (folder / copy).resolve()
        used = f"so the results folder's copy is used, {copy}."
        if file_hash(saved) != hashes.get(name):
            used += " That copy has been changed since it was made."
        if not original.is_file():
            yield str(original), str(saved), f"{name} is not there, {used}"
        elif file_hash(original) == hashes.get(name):
            continue
        elif has_moved:
            # From a new place, the same relative path may lead to any file of that name.
            yield str(original), str(saved), f"{name} is another file than it was, {used}"
        else:
            note = f"{name} has changed since this config was saved. It was then as {copy} is."
            yield str(original), None, note
