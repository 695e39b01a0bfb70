"""Locking a results folder for one experiment, and keeping its manifest and inputs up to date."""

import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ljopt.experiment.configuration.loading import origin_of
from ljopt.experiment.configuration.yaml_file import to_yaml
from ljopt.experiment.plan import Plan
from ljopt.experiment.provenance import environment, reuse
from ljopt.experiment.provenance.snapshot import Snapshot
from ljopt.experiment.provenance.unrecorded import open_ledger
from ljopt.store.files import json_bytes
from ljopt.store.folder import CONFIG, LOCK, MANIFEST, SUMMARY, Folder, locked, run_name
from ljopt.store.ledger import sha256
from ljopt.store.results import FORMAT

_ALWAYS_WRITTEN = (MANIFEST, SUMMARY, "runs.csv", "report.html")


class Claim:
    """A lock on a results folder for one experiment, with the methods that write to the folder.

    Building a claim writes nothing. It raises `InputError` if using the folder would lose other
    results or a user's files.
    """

    def __init__(
        self,
        path: Path,
        plan: Plan,
        snapshot: Snapshot,
        worker_versions: list[str],
        overwrite: bool,
    ) -> None:
        self._plan, self._snapshot = plan, snapshot
        self.folder = folder = Folder(open_ledger(path))
        folder.ledger.protect(snapshot.paths())
        saved, pending = folder.manifest(), folder.next_manifest()
        self._keeps_config = self._is_run_from(folder)
        self._originals = origin_of(plan.config).originals if self._keeps_config else {}
        self._head: dict[str, Any] = {
            "format": FORMAT,
            "versions": environment.versions(),
            "source": environment.source_hash(),
            "worker_versions": worker_versions,
        }
        # A config.yaml that stays as it is has the paths of the place where it was written.
        self._tail = {"location": saved.get("location")} if self._originals else {}
        same = [x for x in (pending, saved) if reuse.is_same_experiment(x, self._manifest())]
        if same and not overwrite:
            plan.code.recall(reuse.module_files(same[0], path))
        self.start = reuse.decide(folder, self._manifest(), overwrite)
        self._resumes_pending = self.start.resumed is not None and self.start.replacing
        # Two attempts at one experiment must not be taken for each other.
        self._head["attempt"] = (self.start.resumed or {}).get("attempt", uuid.uuid4().hex)
        self._saved_modules: object = None
        self._check_names(is_rerun=reuse.is_same_experiment(saved, self._manifest()))

    def _is_run_from(self, folder: Folder) -> bool:
        """Whether the config being run is the unchanged config.yaml of the results `folder`."""
        origin, file = origin_of(self._plan.config), folder.path / CONFIG
        if origin.content != self._plan.config.content or folder.is_empty():
            return False
        return file.exists() and origin.files[0].samefile(file)

    def _manifest(self) -> dict[str, Any]:
        """The content of manifest.json: the versions and hashes of the code and the inputs."""
        return self._head | self._snapshot.manifest(self.folder.path, self._originals) | self._tail

    def _input_files(self) -> dict[str, bytes]:
        """The files written before any run, by name: the manifest, config and copies of inputs."""
        files = {MANIFEST: json_bytes(self._manifest())}
        if not self._keeps_config:
            files[CONFIG] = to_yaml(self._plan.config.relative_to(self.folder.path)).encode()
        return files | self._snapshot.files()

    def _check_names(self, is_rerun: bool) -> None:
        """Refuse the results folder in advance if writing to it would overwrite a user's file.

        Only the files that are sure to be written are checked. The names of other files depend on
        the results, and are checked when those are written.
        """
        names = [*_ALWAYS_WRITTEN, *map(run_name, range(self._plan.count))]
        if is_rerun:
            names += self.folder.result_names(self._plan.task.experiment.report.plot_formats)
        hashes = {name: sha256(content) for name, content in self._input_files().items()}
        self.folder.ledger.check(dict.fromkeys(names) | hashes)

    def begin(self) -> None:
        """Prepare the folder for this experiment's runs, and save its manifest and inputs."""
        self.folder.begin(self.start.replacing, self._resumes_pending)
        self.save_inputs()

    def save_inputs(self) -> None:
        """Write manifest.json and the copies of the input files to the results folder.

        Once they are saved, they are written again only if a run has imported a new user module.
        """
        if (modules := self._plan.code.sources()) != self._saved_modules:
            self.folder.ledger.protect(self._snapshot.paths())
            self.folder.save(self._input_files())
            self._saved_modules = modules

    def copies(self) -> dict[str, str]:
        """Absolute path of each input file's copy in the results folder, by the original's path."""
        names = self._snapshot.copy_names()
        return {path: str(self.folder.place_of(name).resolve()) for path, name in names.items()}

    def publish(self, files: Mapping[str, bytes]) -> None:
        """Write the finished experiment's summary, tables and report into the results folder."""
        self.folder.publish(files, kept=(CONFIG,) if self._keeps_config else ())


@contextmanager
def claimed(
    path: Path, plan: Plan, snapshot: Snapshot, worker_versions: list[str], overwrite: bool
) -> Iterator[Claim]:
    """Context manager that locks a results folder, and yields a `Claim` for writing to it.

    `worker_versions` lists a cluster's libraries whose versions differ from this machine's.
    """
    if path.exists() and not (path / LOCK).exists():
        # A folder that is refused must not even gain a lock file.
        Claim(path, plan, snapshot, worker_versions, overwrite)
    with locked(path):
        claim = Claim(path, plan, snapshot, worker_versions, overwrite)
        claim.begin()
        yield claim
