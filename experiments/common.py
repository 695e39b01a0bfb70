"""What the benchmark scripts share. Importing it keeps numerical libraries to one thread each."""

import os
import platform
import time
from importlib.metadata import version
from pathlib import Path

for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"

ROOT = Path(__file__).resolve().parent.parent
PUBLISHED = ROOT / "results" / "published"


def timed(function, repeats=1):
    """The function's result, and its least time in seconds."""
    least = float("inf")
    for _ in range(repeats):
        started = time.perf_counter()
        result = function()
        least = min(least, time.perf_counter() - started)
    return result, least


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(script, title, parts, packages=()):
    """Print a benchmark's figures, and keep them in results/published."""
    script = Path(script)
    versions = ", ".join(f"{p} {version(p)}" for p in ("ljopt", "numpy", "scipy", *packages))
    origin = (
        f"Written by `python experiments/{script.name}` on {os.cpu_count()} {platform.machine()} "
        f"cores, with Python {platform.python_version()}, {versions}."
    )
    text = "\n\n".join([f"# {title}", origin, *parts]) + "\n"
    print(text)
    PUBLISHED.mkdir(parents=True, exist_ok=True)
    (PUBLISHED / f"{script.stem}.md").write_text(text, encoding="utf-8")
