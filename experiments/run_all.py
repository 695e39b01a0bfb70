"""Run the benchmarks one after another, each in its own process."""

import argparse
import subprocess
import sys
from functools import partial
from pathlib import Path

import common

HERE = Path(__file__).resolve()


def benchmarks():
    """The scripts that publish figures, by name."""
    return {
        path.stem: path
        for path in sorted(HERE.parent.glob("*.py"))
        if path != HERE and "common.publish(" in path.read_text(encoding="utf-8")
    }


def main():
    known = benchmarks()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(known)}; all by default")
    names = parser.parse_args().names or known
    for name in names:
        if name not in known:
            parser.error(f"{name} is not a benchmark. Choose from {', '.join(known)}.")
    rows = []
    for name in names:
        print(f"Running {name}", flush=True)
        run = partial(subprocess.call, [sys.executable, known[name]], cwd=common.ROOT)
        status, seconds = common.timed(run)
        rows.append([name, f"{seconds:.0f}", "failed" if status else "done"])
    print(common.table(["Benchmark", "Seconds", "Outcome"], rows))
    return any(outcome == "failed" for *_, outcome in rows)


if __name__ == "__main__":
    sys.exit(main())
