"""The time and memory of the quickstart, as a whole command."""

import os
import subprocess
import sys
import tempfile

import common


def measure(folder):
    """Seconds, and peak megabytes."""
    command = [sys.executable, "-m", "ljopt.run", common.ROOT / "configs" / "quickstart.yaml"]
    command += ["--out", f"{folder}/out", "--overwrite", "--quiet"]
    caches = {"NUMBA_CACHE_DIR": f"{folder}/numba", "MPLCONFIGDIR": f"{folder}/matplotlib"}
    process = subprocess.Popen(command, env=os.environ | caches)
    (_, status, usage), seconds = common.timed(lambda: os.wait4(process.pid, 0))
    assert status == 0
    return f"{seconds:.1f}", f"{usage.ru_maxrss / (1e6 if sys.platform == 'darwin' else 1e3):.0f}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        first, *later = (measure(folder) for _ in range(4))
    fastest = min(later, key=lambda run: float(run[0]))
    rows = [["First run, compiling", *first], ["Once compiled, the least of three", *fastest]]
    common.publish(
        __file__, "The quickstart", [common.table(["", "Seconds", "Peak MB"], rows)], ["numba"]
    )
