"""Each case's proof: which run it is of, and what it adds to the experiment's runs."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

from ljopt.experiment.plan import Plan, Run
from ljopt.store.folder import Folder
from ljopt.store.results import IMPROVES_ON, rank

Record = dict[str, Any]

_NEEDED = ("feasible", "objective", "point")
_NOT_REACHED = {"value": None, "stop": "interrupted", "reason": "the proof was interrupted"}


def runs_to_prove(plan: Plan, folder: Folder) -> Iterator[tuple[Run, Record]]:
    """Each case's best run with its record, if that case is to have a proof.

    A run of `milp` needs none, as it has a bound of its own and may not use the study's dispatch.
    """
    for case, own in groupby(plan.runs(), key=lambda run: run.case):
        if (sign := plan.proven_signs.get(case)) is not None:
            records = ((run, folder.run(run.number)) for run in own)
            run, best = min(records, key=lambda pair: rank(pair[1], sign))
            has_own = best.get("proven_bound") is not None and "proof" not in best
            if not ("error" in best or "schedule" in best or has_own):
                yield run, {key: best[key] for key in _NEEDED if key in best}


def is_proven(folder: Folder, run: Run) -> bool:
    """Whether a folder holds a finished proof of a case's best run."""
    saved = folder.proof(run.case)
    return saved.get("run") == run.number and "error" not in saved


def add_proofs(
    plan: Plan, folder: Folder, runs: list[Record], unfinished: Mapping[int, Record]
) -> None:
    """Give each case's best run its proof. A better design that one found is added as a last run.

    `unfinished` has the proofs that Ctrl-C cut short, by their cases.
    """
    by_case = {case: list(own) for case, own in groupby(runs, key=lambda run: run["case_number"])}
    for (number, case, *_), _ in runs_to_prove(plan, folder):
        best = target = runs[number]
        saved = unfinished.get(case) or folder.proof(case)
        proof = saved["proof"] if saved.get("run") == number else _NOT_REACHED
        if saved.get("run") == number and (better := saved.get("better")):
            shared = {
                key: best[key]
                for key in ("case", "case_number", "seed", "break_even")
                if key in best
            }
            target = shared | {"method": "proof", IMPROVES_ON: number} | better
            runs.append(target)
        sign = plan.proven_signs[case]
        # A run of the method `branch_and_bound` may have proven more.
        for other in (run["proof"] for run in by_case[case] if "proof" in run):
            if _strength(other, sign) > _strength(proof, sign):
                proof = _with_ranges_of(other, proof)
        target |= {"proven_bound": proof["value"], "proof": proof}


def _strength(proof: Record, sign: int) -> tuple[bool, bool, float]:
    """How much a proof shows, as a key to sort by."""
    value = proof["value"]
    return proof["stop"] == "infeasible", value is not None, sign * (value or 0)


def _with_ranges_of(proof: Record, other: Record) -> Record:
    """A proof with another's ranges of the sizes, and the narrower claim of the two."""
    ranges = {key: other[key] for key in ("near_fraction", "near_ranges") if key in other}
    strategies = proof["strategies"] or (other["strategies"] if ranges else None)
    return proof | ranges | {"strategies": strategies}
