"""Run every config as a user would, and keep the small outputs of the example experiments."""

import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import common

CONFIGS = common.ROOT / "configs"
# For each example, the table and the plots that answer its question.
KEPT = {
    "classic": ["methods.md", "convergence.png", "targets.png"],
    "compare-sizing": ["methods.md", "convergence.png", "final_values.png", "targets.png"],
    "dispatch": ["methods.md", "gap_against_time.png", "paths.png"],
    "sensitivity": ["cases.md", "heat_map.png", "architecture_map.png"],
    "tornado": ["cases.md", "tornado.png"],
    "trade-off": ["cases.md", "trade_off.png"],
}
PICTURED = "business"


def photograph(report):
    """Save the top of a report as the README's picture, if Chromium is installed."""
    if not (browser := shutil.which("chromium")):
        print("Chromium is not installed, so the README's picture stays as it is.")
        return
    flags = ["--headless", "--hide-scrollbars", "--window-size=1100,655"]
    if os.geteuid() == 0:  # As root, it will not start in its sandbox.
        flags.append("--no-sandbox")
    picture = f"--screenshot={common.PUBLISHED / 'report.png'}"
    subprocess.run([browser, *flags, picture, report.as_uri()], check=True, capture_output=True)


def run(config, scratch):
    """Run one config as a command, keep its chosen outputs, and return its table row."""
    name = config.relative_to(scratch / "configs").with_suffix("").as_posix()
    out = scratch / "results" / name
    command = [sys.executable, "-m", "ljopt.run", str(config), "--out", str(out)]
    done, seconds = common.timed(partial(subprocess.run, command, capture_output=True, text=True))
    print(f"{name}: status {done.returncode} in {seconds:.0f} s", done.stderr, flush=True)
    if name in KEPT:
        kept = common.PUBLISHED / name
        shutil.rmtree(kept, ignore_errors=True)
        kept.mkdir(parents=True)
        for file in KEPT[name]:
            shutil.copy(next(out.glob(f"*/{file}")), kept)
    if name == PICTURED:
        photograph(out / "report.html")
    return [f"[{name}]({name})" if name in KEPT else name, done.returncode, f"{seconds:.0f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        copies = shutil.copytree(CONFIGS, Path(folder) / "configs")
        with ThreadPoolExecutor(2) as pool:
            each = partial(run, scratch=Path(folder))
            rows = list(pool.map(each, sorted(copies.rglob("*.yaml"))))
    method = (
        "Each config ran once, two at a time, from a copy of `configs/` with no other data beside "
        "it. Times are of the whole command, with any compiling. The linked outputs rest on "
        "synthetic data."
    )
    table = common.table(["Config", "Exit status", "Seconds"], rows)
    common.publish(__file__, "Every config", [method, table], ["numba"])
