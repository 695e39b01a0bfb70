"""Helpers for timing benchmarks and publishing their tables.

Importing this module keeps the numerical libraries to one thread each.
"""

import os
import platform
import subprocess
import tarfile
import tempfile
import time
from contextlib import contextmanager
from importlib.metadata import version
from io import BytesIO
from pathlib import Path

for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"

ROOT = Path(__file__).resolve().parent.parent
PUBLISHED = ROOT / "results" / "published"
FIRST_RELEASE = "7a93d2e"


def timed(function, repeats=1):
    """Call a function `repeats` times, and return its result and its shortest time in seconds."""
    least = float("inf")
    for _ in range(repeats):
        started = time.perf_counter()
        result = function()
        least = min(least, time.perf_counter() - started)
    return result, least


@contextmanager
def first_release():
    """Yield environment variables under which a new process imports release 0.1 of ljopt.

    The release is taken from this repository's history.
    """
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, "ljopt"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        yield os.environ | {"PYTHONPATH": folder}


def table(header, rows):
    """Return a header and rows as a Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def _machine():
    """Describe the processor: its cores, and whether it has AVX-512, which speeds the simulator."""
    from internals import HAS_AVX512

    vectors = "with" if HAS_AVX512 else "without"
    return f"{os.cpu_count()} {platform.machine()} cores {vectors} AVX-512"


def publish(script, title, parts, packages=()):
    """Print a benchmark's figures, and write them to its page in results/published."""
    script = Path(script)
    versions = ", ".join(f"{p} {version(p)}" for p in ("ljopt", "numpy", "scipy", *packages))
    origin = (
        f"Written by `python experiments/{script.name}` on {_machine()}, "
        f"using Python {platform.python_version()}, {versions}."
    )
    text = "\n\n".join([f"# {title}", origin, *parts]) + "\n"
    print(text)
    PUBLISHED.mkdir(parents=True, exist_ok=True)
    (PUBLISHED / f"{script.stem}.md").write_text(text, encoding="utf-8")
