"""Identifying the files that ljopt 0.1 wrote in a results folder, as it kept no list of them.

Later releases keep a ledger: a list of the files that ljopt wrote, and so may replace or delete.
"""

import base64
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ljopt.errors import InputError
from ljopt.experiment.configuration.config import Config
from ljopt.experiment.configuration.yaml_file import parse_yaml, to_yaml
from ljopt.store.folder import CONFIG, MANIFEST, SUMMARY, run_name
from ljopt.store.ledger import Ledger
from ljopt.store.results import Results, is_damaged, read_whole

# All the tables that release 0.1 could write.
_TABLES = (
    *("runs", "convergence", "components", "costs", "operation", "paths", "replay"),
    *("methods", "rank_tests", "cases", "ranking", "architectures", "alternatives"),
    *("years", "months", "cash_flow", "materials", "bills"),
    *("inputs", "series", "ranges", "monthly_means", "hourly_means", "duration", "histograms"),
)
_RUNS_HEADING = b"method,seed,feasible,objective,evaluations,search_seconds"
_PAGE_MARK = b"default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def open_ledger(path: Path) -> Ledger:
    """Open a results folder's list of the files that ljopt wrote, inferring it if there is none."""
    ledger = Ledger(path)
    if ledger.exists:
        return ledger
    manifest, summary = read_whole(path, MANIFEST), read_whole(path, SUMMARY)
    if not (isinstance(manifest.get("versions"), dict) and "ljopt" in manifest["versions"]):
        manifest = {}
    if not (summary.keys() >= {"maximised", "report"} and isinstance(summary["runs"], list)):
        summary = {}
    if manifest or summary:
        verified = {name: ledger.hash_of(name) for name in _verified_files(path, manifest, summary)}
        ledger.adopt({name: digest for name, digest in verified.items() if digest})
        ledger.adopt_unverified(x for x in _unverified_files(path, summary) if ledger.hash_of(x))
    return ledger


def _verified_files(path: Path, manifest: dict[str, Any], summary: dict[str, Any]) -> Iterator[str]:
    """Yield the names of a folder's files whose content shows that ljopt wrote them."""
    if manifest:
        yield MANIFEST
    if _is_as_saved(_content(path / CONFIG), manifest):
        yield CONFIG
    for file in path.glob("runs/*.json"):
        name = f"runs/{file.name}"
        is_run = re.fullmatch(r"\d{6}", file.stem) and not is_damaged(path, name)
        if is_run and (not summary or int(file.stem) < len(summary["runs"])):
            yield name
    if _PAGE_MARK in (page := _content(path / "report.html")):
        yield "report.html"
        for file in path.glob("plots/*.png"):
            if b"," + base64.b64encode(_content(file)) + b'"' in page:
                yield f"plots/{file.name}"
    if not summary:
        return
    yield SUMMARY
    for table in _TABLES:
        text = _content(path / f"{table}.csv")
        # A spreadsheet leaves one of these marks, and ljopt never does.
        if table in summary["tables"] and not re.match(rb"\xef\xbb\xbf|[^\n]*[\r;]", text):
            yield f"{table}.csv"
    for name in _report_file_names(path, summary):
        # The PNG files have been checked above, against their copies in the page.
        if name != "report.html" and not (name.endswith(".png") and _PAGE_MARK in page):
            yield name


def _unverified_files(path: Path, summary: dict[str, Any]) -> Iterator[str]:
    """Yield the names of files in a damaged results folder that ljopt probably wrote.

    The damage makes it impossible to confirm that ljopt wrote them.
    """
    names = [MANIFEST, SUMMARY, *map(run_name, range(len(summary.get("runs", ()))))]
    yield from (name for name in names if is_damaged(path, name))
    if not summary and _RUNS_HEADING in _content(path / "runs.csv").partition(b"\n")[0]:
        yield from (f"{table}.csv" for table in _TABLES)
    if _PAGE_MARK in _content(path / "report.html") and not _can_redraw(path, summary):
        for pattern in ("plots/*.svg", "plots/*.pdf", "tables/*.md", "tables/*.tex"):
            yield from (file.relative_to(path).as_posix() for file in path.glob(pattern))


def _can_redraw(path: Path, summary: dict[str, Any]) -> bool:
    """Whether a folder's summary and tables can still be read, to redraw its report from."""
    with suppress(InputError):
        return bool(summary) and all(
            Results(path, summary).table(name) is not None for name in summary["tables"]
        )
    return False


def _report_file_names(path: Path, summary: dict[str, Any]) -> list[str]:
    """Names of the report's files in a results folder, found by drawing the report again.

    The list is empty if the report cannot be redrawn.
    """
    from ljopt.report.page import report_files  # Matplotlib is slow to import.

    return list(report_files(Results(path, summary))) if _can_redraw(path, summary) else []


def _is_as_saved(text: bytes, manifest: dict[str, Any]) -> bool:
    """Whether the config saved in a results folder is unedited since ljopt wrote it.

    Its text must be laid out as ljopt writes it, and must match the hash in any manifest.
    """
    with suppress(InputError, UnicodeError, AttributeError, TypeError):
        content = parse_yaml(text.decode(), CONFIG)[0]
        if to_yaml(content).encode() == text:
            fingerprint = Config(content, {}, Path()).fingerprint(manifest.get("inputs", {}))
            return not manifest or fingerprint == manifest["fingerprint"]
    return False


def _content(path: Path) -> bytes:
    """A file's bytes, or no bytes if there is no such file."""
    return path.read_bytes() if path.is_file() else b""
