"""Choosing the run of each case that gets an optimality proof, and recording those proofs."""

from collections.abc import Iterator, Mapping
from itertools import groupby

from ljopt.experiment.execution.job import Record
from ljopt.experiment.plan import Plan, Run
from ljopt.store.folder import Folder
from ljopt.store.results import IMPROVES_ON, by_case, rank

_KEYS_FOR_PROOF = ("feasible", "objective", "point")
_NOT_REACHED = {"value": None, "stop": "interrupted", "reason": "the proof was interrupted"}


def runs_to_prove(plan: Plan, folder: Folder) -> Iterator[tuple[Run, Record]]:
    """Yield each case's best run and its result, if that run needs an optimality proof.

    A run of `milp` needs none, as it has a bound of its own and may not use the study's dispatch.
    """
    for case, own in groupby(plan.runs(), key=lambda run: run.case):
        if (sign := plan.proven_signs.get(case)) is not None:
            records = ((run, folder.run(run.number)) for run in own)
            run, best = min(records, key=lambda pair: rank(pair[1], sign))
            has_own_bound = best.get("proven_bound") is not None and "proof" not in best
            if not ("error" in best or "schedule" in best or has_own_bound):
                yield run, {key: best[key] for key in _KEYS_FOR_PROOF if key in best}


def is_proven(plan: Plan, folder: Folder, run: Run) -> bool:
    """Whether the results folder already holds a finished optimality proof for `run`.

    A proof that was made with other settings than the current ones does not count.
    """
    saved = folder.proof(run.case)
    return _is_proof_of(saved, plan, run) and "error" not in saved


def proof_identity(plan: Plan, run: Run) -> Record:
    """A dict that identifies a saved optimality proof: its run number and proof settings.

    The settings are those under `evidence.proof`.
    """
    evidence = plan.cases[run.case].config.content.get("evidence") or {}
    return {"run": run.number, "settings": evidence.get("proof", True)}


def _is_proof_of(saved: Record, plan: Plan, run: Run) -> bool:
    """Whether a saved optimality proof is for `run` and the current `evidence.proof` settings."""
    return all(saved.get(key) == value for key, value in proof_identity(plan, run).items())


def add_proofs(
    plan: Plan, folder: Folder, runs: list[Record], unfinished: Mapping[int, Record]
) -> None:
    """Add each case's optimality proof to the result of that case's best run, in place.

    If a proof found a better design, that design is appended to `runs` and gets the proof.
    `unfinished` has the proofs that Ctrl-C cut short, by their cases.
    """
    cases = by_case(runs)
    for run, _ in runs_to_prove(plan, folder):
        number, case = run.number, run.case
        best = target = runs[number]
        saved = unfinished.get(case) or folder.proof(case)
        saved = saved if _is_proof_of(saved, plan, run) else {"proof": _NOT_REACHED}
        proof = saved["proof"]
        if better := saved.get("better"):
            shared = {
                key: best[key]
                for key in ("case", "case_number", "seed", "break_even")
                if key in best
            }
            target = shared | {"method": "proof", IMPROVES_ON: number} | better
            runs.append(target)
        sign = plan.proven_signs[case]
        # A run of the method `branch_and_bound` may have proven more.
        for other in (own["proof"] for own in cases[case] if "proof" in own):
            if _strength(other, sign) > _strength(proof, sign):
                proof = _with_ranges_of(other, proof)
        target |= {"proven_bound": proof["value"], "proof": proof}


def _strength(proof: Record, sign: int) -> tuple[bool, bool, float]:
    """Sort key for optimality proofs: proven infeasibility ranks highest, then tighter bounds."""
    value = proof["value"]
    return proof["stop"] == "infeasible", value is not None, sign * (value or 0)


def _with_ranges_of(proof: Record, other: Record) -> Record:
    """Copy an optimality proof, taking the size ranges of near-optimal designs from `other`.

    The copy holds only under the restrictions on dispatch that either proof has.
    """
    ranges = {key: other[key] for key in ("near_fraction", "near_ranges") if key in other}
    claims = {key: proof[key] or other[key] for key in ("strategies", "whole_steps") if ranges}
    return proof | ranges | claims
