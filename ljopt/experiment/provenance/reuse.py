"""Deciding whether an experiment may write to a results folder, and reuse the runs saved there."""

from pathlib import Path
from typing import Any, NamedTuple

from ljopt.errors import InputError, counted
from ljopt.experiment.plugins.module_space import module_path
from ljopt.store.folder import LOCK, Folder

Manifest = dict[str, Any]


class Start(NamedTuple):
    """How an experiment starts in a results folder: afresh, resuming runs or replacing results."""

    replacing: bool = False
    """Whether this experiment's results are to replace those that the folder holds."""
    resumed: Manifest | None = None
    """The manifest.json of the earlier experiment being resumed, or None if starting afresh."""
    notes: tuple[str, ...] = ()


def is_same_experiment(saved: Manifest, manifest: Manifest) -> bool:
    """Whether two manifest.json files record the same config and data, ignoring code changes."""
    keys = ("fingerprint", "fingerprint_without_code")
    return any(saved.get(key) == manifest[key] for key in keys)


def decide(folder: Folder, manifest: Manifest, overwrite: bool) -> Start:
    """Decide whether to start afresh in a results folder, resume its runs or replace them.

    Raise `InputError` if the folder holds other results or files and `overwrite` is false.
    """
    saved, pending = folder.manifest(), folder.next_manifest()
    release = _mapping(saved.get("versions")).get("ljopt")
    if overwrite:
        return Start(replacing=not folder.is_empty() or bool(pending))
    if is_same_experiment(pending, manifest):
        return _resume(pending, manifest, replacing=True)
    if folder.is_empty() and not pending:
        if folder.ledger.exists or all(file.name == LOCK for file in folder.path.glob("*")):
            return Start()
        problem = "this folder holds other files. Give an empty or new folder as --out."
    elif not saved:
        problem = "its manifest.json is missing or damaged. Give another --out, or --overwrite."
    elif not is_same_experiment(saved, manifest):
        problem = "this folder holds a different experiment. Give another --out, or --overwrite."
    elif release != manifest["versions"]["ljopt"] or "source" not in saved:
        problem = f"ljopt {release} wrote this folder. Give another --out, --overwrite or --report."
    else:
        return _resume(saved, manifest, replacing=False)
    raise InputError(problem, place=str(folder.path))


def _resume(saved: Manifest, manifest: Manifest, replacing: bool) -> Start:
    """Decide whether to reuse the runs that this experiment saved in the results folder earlier.

    They are replaced instead if the code may have changed since.
    """
    if changes := _code_changes(saved, manifest):
        reason = f"these have changed since: {', '.join(changes)}"
    elif in_memory := manifest["in_memory"] or saved.get("in_memory"):
        reason = f"a Python session may have changed {', '.join(in_memory)} in memory"
    else:
        return Start(replacing, saved)
    return Start(True, None, (f"The folder's earlier runs were not reused, as {reason}.",))


def _code_changes(saved: Manifest, manifest: Manifest) -> list[str]:
    """Names of the libraries, source code and user's modules that differ between two manifests."""
    before, now = _mapping(saved["versions"]), manifest["versions"]
    changes = [name for name in before | now if before.get(name) != now.get(name)]
    if saved.get("source") != manifest["source"]:
        changes.append("ljopt's source")
    if saved.get("worker_versions") != manifest["worker_versions"]:
        changes.append("the workers' libraries")
    if saved.get("modules") != manifest["modules"]:
        old, new = _module_labels(saved), _module_labels(manifest)
        names = [name for key, name in (old | new).items() if (key in old) != (key in new)]
        changes += list(dict.fromkeys(names)) or ["your modules"]
    return changes


def _module_labels(manifest: Manifest) -> dict[tuple[str, str], str]:
    """The name to show in messages for each of the user's Python modules that a run imported.

    The dict's keys are pairs of a module's import name and the hash of its source.
    """
    spaces = zip(
        _per_space(manifest, "modules"), _per_space(manifest, "module_files"), strict=False
    )
    return {
        (name, str(digest)): module_path(name, str(files[name])).as_posix()
        if name in files
        else name
        for hashes, files in spaces
        for name, digest in hashes.items()
    }


def module_files(saved: Manifest, folder: Path) -> list[dict[str, Path]]:
    """Paths of the user's modules that a results folder's saved runs used, by module name.

    The list has one dict for each set of import folders.
    """
    return [
        {name: (folder / str(file)).resolve() for name, file in files.items()}
        for files in _per_space(saved, "module_files")
    ]


def _per_space(manifest: Manifest, key: str) -> list[dict[str, Any]]:
    """The entry `key` of manifest.json, as a list of dicts that describe the user's modules.

    There is one dict for each set of import folders. A malformed list or entry is read as empty.
    """
    spaces = manifest.get(key)
    return list(map(_mapping, spaces)) if isinstance(spaces, list) else []


def _mapping(value: Any) -> dict[str, Any]:
    """`value` if it is a dict, or else an empty dict, as a saved manifest may be damaged."""
    return value if isinstance(value, dict) else {}


def reuse_note(reused: int, count: int, has_user_code: bool) -> str:
    """The note that tells a user how many saved runs were reused, and how to run afresh."""
    note = f"Reused {reused:,} of {counted(count, 'run')}, which the folder already held."
    if has_user_code:
        note += " ljopt cannot tell whether other files that your function reads have changed."
    return f"{note} To run afresh, give --overwrite, or overwrite=True in Python."
