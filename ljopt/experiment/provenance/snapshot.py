"""An experiment's input files as they were when it began, and the hashes that identify it."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ljopt.errors import InputError
from ljopt.experiment.configuration.loading import location_hash, origin_of
from ljopt.experiment.plan import Plan, file_state
from ljopt.experiment.plugins.module_space import module_path
from ljopt.experiment.plugins.user_code import Roots
from ljopt.readers.text import file_hash
from ljopt.store.folder import INPUTS
from ljopt.store.ledger import sha256


class Snapshot:
    """The content and hashes of an experiment's input files and modules, taken as it begins.

    Runs read the results folder's copies of these, so a later edit cannot reach only some runs.
    """

    def __init__(self, plan: Plan) -> None:
        self._config, self._code = plan.config, plan.code
        self._contents = {path: self._read(path, state) for path, state in plan.inputs.items()}
        self._hashes = {path: sha256(content) for path, content in self._contents.items()}
        # One folder for each space, so that a copy finds its modules beside it.
        self._code_folders = {
            roots: _digest({name: sha256(source.content) for name, source in found.items()})[:12]
            for roots, found in self._code.sources().items()
        }
        self._stated = set(self._config.paths())
        self.fingerprint = self._fingerprint(self._hashes)

    def _read(self, path: str, state: object) -> bytes:
        """Read an input file's bytes, and raise `InputError` if the file has changed meanwhile.

        `state` is the size and modification time that the file had earlier.
        """
        try:
            content = Path(path).read_bytes()
        except OSError as error:
            raise InputError(f"{error.strerror}. Check the path.", place=path) from None
        if file_state(path) != state:
            problem = "this file changed while it was being read. Run the experiment again."
            raise InputError(problem, place=path)
        return content

    def _fingerprint(self, hashes: dict[str, str]) -> str:
        """A hash that identifies the experiment's config and the input files of all its cases.

        `hashes` has the hash of each input file, by its path.
        """
        known = self._stated | self._code.files.keys()
        others = [digest for path, digest in hashes.items() if path not in known]
        stated = self._config.fingerprint(hashes)
        return _digest([stated, others]) if others else stated

    def label(self) -> str:
        """A short hash of the config, data and modules, for the default results folder's name."""
        named = set(self._code.files) & self._stated
        sources = [x for found in self._code.sources().values() for x in found.values()]
        others = sorted(sha256(source.content) for source in sources if source.path not in named)
        return (_digest([self.fingerprint, others]) if others else self.fingerprint)[:8]

    def _relative(self, path: str, folder: Path) -> str:
        """An input file's path as a config in `folder` would write it."""
        return str(self._config.relative_to(folder, {"file": path})["file"])

    def copy_names(self) -> dict[str, str]:
        """Path of each input file's copy within the results folder, by the original's path."""
        names = {
            path: f"{INPUTS}{digest[:12]}/{Path(path).name}"
            for path, digest in self._hashes.items()
        }
        for path, (roots, module) in self._code.files.items():
            names[path] = self._module_copy_name(roots, module, path)
        return names

    def _module_copy_name(self, roots: Roots, module: str, path: str) -> str:
        """Path within the results folder of the copy of one of the user's modules."""
        file, place = Path(path), module_path(module, path)
        if file.is_relative_to(roots[-1]) and place == file.relative_to(roots[-1]):
            place = file.relative_to(roots[0])
        return f"{INPUTS}{self._code_folders[roots]}/{place.as_posix()}"

    def files(self) -> dict[str, bytes]:
        """The content of each file that a results folder keeps under `inputs/`, by its path."""
        names = self.copy_names()
        files = {names[path]: content for path, content in self._contents.items()}
        for roots, found in self._code.sources().items():
            # A function that the config does not find by its file counts as installed.
            if not roots:
                continue
            for module, source in found.items():
                files[self._module_copy_name(roots, module, source.path)] = source.content
        return files | self._config.data_files()

    def paths(self) -> list[str]:
        """Paths of all the files that the experiment reads: its configs, data and modules."""
        modules = [x.path for found in self._code.sources().values() for x in found.values()]
        saved = [data.file for data in self._config.data() if data.file]
        return [*map(str, (*origin_of(self._config).files, *saved)), *self._contents, *modules]

    def manifest(self, folder: Path, originals: Mapping[str, str]) -> dict[str, Any]:
        """The entries of manifest.json that record the inputs and the user's modules.

        `originals` maps each saved copy in use to the path that config.yaml gives for it.
        """
        names, sources = self.copy_names(), self._code.sources().values()
        stated = {x: self._relative(originals.get(x, x), folder) for x in self._contents}
        modules = {path: stated[path] for path in self._code.files if path in stated}
        return {
            "fingerprint": self.fingerprint,
            "fingerprint_without_code": self._fingerprint(self._hashes | modules),
            "inputs": {stated[path]: digest for path, digest in self._hashes.items()},
            "copies": {stated[path]: names[path] for path in self._contents},
            "location": location_hash(folder),
            "modules": self._code.hashes(),
            "in_memory": self._code.in_memory(),
            "module_files": [
                {name: self._relative(source.path, folder) for name, source in found.items()}
                for found in sources
            ],
        }

    def changed(self) -> list[str]:
        """Paths of the input files and modules that have changed or gone since they were read."""
        hashes = dict(self._hashes)
        for found in self._code.sources().values():
            hashes |= {source.path: sha256(source.content) for source in found.values()}
        return [
            path
            for path, digest in hashes.items()
            if not Path(path).is_file() or file_hash(Path(path)) != digest
        ]


def _digest(content: object) -> str:
    """SHA-256 hash of a value's JSON text, with its keys sorted."""
    return sha256(json.dumps(content, sort_keys=True).encode())
