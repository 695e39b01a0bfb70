"""Check proofs against enumeration on random studies, and that tests catch deliberate faults."""

import argparse
import contextlib
import re
import shutil
import subprocess
import sys
import tempfile
import traceback
from collections import Counter
from pathlib import Path

import common
from joblib import Parallel, delayed
from mutants import MUTANTS

sys.path.insert(0, str(common.ROOT))

from tests.laws import proofs

# The studies of a family share their compiled loops.
STUDIES_PER_FAMILY, STUDIES_PER_BATCH = 125, 25
ENDINGS = {
    "optimal": "Ended with the enumerated optimum",
    "infeasible": "Proven infeasible, and were",
    "no bound": "Had no bound, and could not be enumerated",
}


def try_study(number):
    """Check one random study's proof against enumeration, and return counts of what was checked.

    If the study has nothing to prove, another takes its place.
    """
    # A study may write itself a catalogue.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for own in range(number, 10**7, 600_000):
            try:
                if counts := proofs.checked(own, number // STUDIES_PER_FAMILY):
                    return counts
            except Exception:
                print(f"Study {own} of {number}:\n{traceback.format_exc(-3)}", flush=True)
                return Counter(studies=1, failed=1)
    return Counter()


def random_studies(numbers):
    """Check the numbered random studies, and return the page's parts and the count of failures."""
    run = Parallel(-1, backend="multiprocessing", batch_size=STUDIES_PER_BATCH, verbose=1)
    counts = sum(run(map(delayed(try_study), numbers)), Counter())
    bounded = counts["studies"] - counts["failed"] - sum(counts[name] for name in ENDINGS)
    rows = [
        ["Studies", counts["studies"]],
        ["Designs enumerated", counts["designs"]],
        ["Boxes whose bound was held against their best design", counts["bounded"]],
        ["Boxes ruled out by a limit, and held against their designs", counts["ruled out"]],
        *([words, counts[name]] for name, words in ENDINGS.items()),
        ["Ended with a bound, as `least_cost` had open settings", bounded],
        ["**Had a false bound, a false infeasibility or an error**", counts["failed"]],
    ]
    method = (
        f"Studies {numbers[0]:,} to {numbers[-1]:,}, drawn from the config's schema with synthetic "
        "loads and weather, a random objective and random limits. Each has up to 400 designs, or "
        "12 where each takes a search. Up to 160 random boxes of each are bounded, 10 of them with "
        "shadow prices, and then the whole proof is run."
    )
    table = common.table(["", "Count"], [[words, f"{count:,}"] for words, count in rows])
    return [method, table], counts["failed"]


def first_failure(name):
    """Return the first test that fails in a copy of the project with one fault in it, or None."""
    path, true, false = MUTANTS[name]
    with tempfile.TemporaryDirectory() as folder:
        for part in ("ljopt", "tests", "configs", "experiments"):
            shutil.copytree(common.ROOT / part, Path(folder, part))
        shutil.copy(common.ROOT / "setup.cfg", folder)
        file = Path(folder, "ljopt", path)
        pattern = r"\s*".join(map(re.escape, true.split()))
        broken, count = re.subn(pattern, lambda _: false.strip(), file.read_text("utf-8"))
        if count != 1:
            raise ValueError(f"{name}: {path} has its text {count} times.")
        file.write_text(broken, "utf-8")
        command = [sys.executable, "-m", "pytest", "-x", "-q", "--tb=no", "tests/sizing/proof"]
        command += ["-m", "", "--hypothesis-profile", "long"]  # The long tests too.
        output = subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout
    # Only a failed assertion counts: a mutant that merely crashes has tested nothing.
    found = re.search(r"^FAILED \S+::(.*?)(?: - (\w*).*)?$", output, re.MULTILINE)
    if found and not "AssertionError".startswith(found[2] or "") and found[2] != "assert":
        raise ValueError(f"{name}: the broken code crashed.\n{output}")
    return found and found[1]


def mutants():
    """Try every deliberate fault, and return the page's parts and the count that no test caught."""
    failures = Parallel(-1, backend="threading")(map(delayed(first_failure), MUTANTS))
    rows = [
        [name, re.sub(r"^test_|.*\[|\]", "", test).replace("_", " ") if test else "**None**"]
        for name, test in zip(MUTANTS, failures, strict=True)
    ]
    method = (
        f"Each of {len(rows)} false arguments is written into a copy of the code, and "
        "`tests/sizing/proof` is run. The numbers are the steps of "
        "[the argument](../../docs/proof-argument.md)."
    )
    table = common.table(["False argument", "First test to fail"], rows)
    return ["## Arguments broken on purpose", method, table], failures.count(None)


def main():
    """Publish both checks, and return whether a bound was false or a fault went uncaught."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int, nargs="?", default=0, help="the first study's number")
    parser.add_argument("count", type=int, nargs="?", default=5000, help="how many studies")
    args = parser.parse_args()
    studies, false_bounds = random_studies(range(args.first, args.first + args.count))
    print(*studies, sep="\n\n", flush=True)
    broken, survivors = mutants()
    common.publish(__file__, "Soundness of the proof", [*studies, *broken], ["numba"])
    return bool(false_bounds or survivors)


if __name__ == "__main__":
    sys.exit(main())
