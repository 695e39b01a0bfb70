"""One proof of a study, from its first box to the record of what was proven."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from ljopt.arrays import Floats
from ljopt.sizing.goal import Limit
from ljopt.sizing.points import bound_of, describe
from ljopt.sizing.proof import obstacles, programs
from ljopt.sizing.proof.near import narrow_ranges, near_ranges
from ljopt.sizing.proof.search import BranchAndBound, Design
from ljopt.sizing.study import Study

_USUAL_GAP = 1e-3
# The share of the budget that is kept for the ranges, and that boxes get beside a program.
_NEAR_SHARE, _BESIDE_A_PROGRAM = 0.25, 0.2


class Prover:
    """Proves how near the best a study's answer is, by boxes and, where it pays, by a program."""

    def __init__(
        self, study: Study, settings: Floats, known: Design | None = None, near: float | None = None
    ) -> None:
        """Designs are tried with these open `settings` of `least_cost`, to beat the best `known`.

        With `near`, it also finds the sizes that can be within that share of the best.
        """
        self._study, self._near = study, near
        self.search = BranchAndBound(study, settings, known, near or 0.0)
        n_designs = self.search.axes.n_designs()
        self.n_designs = n_designs if self.search.is_closed else None
        """How many designs there are, if each can be settled by simulating it."""
        self._program: programs.Solved | None = None
        self._obstacle: str | None = None
        self._stop, self._seconds = "interrupted", 0.0
        self.history: list[list[float]] = []
        """The evaluations, the bound and the best value, after each round that changed either."""

    @property
    def bound(self) -> float:
        """No feasible design has a lower value. It is infinite if none can be feasible."""
        return max(self.search.bound, self._program.bound if self._program else -np.inf)

    def obstacle(self, budget: float) -> str | None:
        """Why boxes cannot bound the study's objective within a budget, if they cannot."""
        axes, n_templates = self.search.axes, len(self._study.space.templates)
        return obstacles.unpinnable(axes, n_templates, budget) or obstacles.unbounded(
            self._study, axes
        )

    def run(
        self,
        gap: float | None,
        budget: float,
        max_seconds: float | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        """Work until the `gap` is closed or a limit is reached. Ctrl-C only ends the work."""
        started = time.perf_counter()
        gap = (0.0 if self.n_designs else _USUAL_GAP) if gap is None else gap

        def is_late() -> bool:
            return time.perf_counter() - started > (max_seconds or np.inf)

        def on_round() -> bool:
            self._note()
            if progress:
                progress(self.search.evaluations / budget)
            return is_late()

        try:
            self._note()
            self._work(gap, budget, on_round)
            self._stop = "max_seconds" if is_late() else self._why_it_ended(gap)
        except KeyboardInterrupt:
            self._stop = "interrupted"
        self._note()
        self._seconds = time.perf_counter() - started

    def _work(self, gap: float, budget: float, on_round: Callable[[], bool]) -> None:
        study, search = self._study, self.search
        has_program = programs.suits_a_program(study)
        can_enumerate = self.n_designs and self.n_designs * search.design_effort <= budget < np.inf
        self._obstacle = self.obstacle(budget)
        if self._obstacle and self.n_designs and not has_program:
            can_enumerate = can_enumerate or budget == np.inf
        search.enumerates = bool(self._obstacle and can_enumerate)
        # With no bound on the objective, boxes can still show that no design is feasible.
        may_exclude = search.value == np.inf and search.axes.n_designs(search.axes.is_pinned) == 1
        uses_boxes = not self._obstacle or search.enumerates or (may_exclude and not has_program)
        if has_program and not self.n_designs:
            budget *= _BESIDE_A_PROGRAM
        if uses_boxes:
            kept = _NEAR_SHARE if self._near and not self.n_designs else 0.0
            search.close_gap(gap, budget * (1 - kept), on_round)
        if has_program and search.bound < search.within(-gap):
            self._program = programs.solved(study, search.best, gap)
            if self._program and self._program.point is not None:
                search.try_points(self._program.point[None])
        if uses_boxes and self._near and search.value < np.inf and search.bound > -np.inf:
            narrow_ranges(search, budget)

    def _note(self) -> None:
        row = [self.search.evaluations, self.bound, self.search.value]
        if not self.history or row[1:] != self.history[-1][1:]:
            self.history.append(row)

    def _why_it_ended(self, gap: float) -> str:
        search = self.search
        if self.bound == np.inf:
            return "infeasible"
        if self.bound >= search.within(-programs.TOLERANCE if self._program else 0):
            return "optimal"
        if self.bound >= search.within(-gap):
            return "gap_fraction"
        return "max_evaluations" if search.can_tighten() else "no_tighter_bound"

    def record(self) -> dict[str, Any]:
        """What was proven, in the objective's own sign. Its `value` is None if nothing was."""
        study, search, sign = self._study, self.search, self._study.goal.sign
        program = self._program if self._program and self._program.bound > search.bound else None
        is_general = not (search.bounder.assumes_strategy or search.has_settled)
        strategies = list(dict.fromkeys(x.dispatch.strategy for x in study.space.designs))
        found: dict[str, Any] = {
            "value": sign * self.bound if np.isfinite(self.bound) else None,
            "stop": self._stop,
            "by": program.by if program else "branch and bound",
            "strategies": None if is_general and "annual_balance" not in strategies else strategies,
            "whole_steps": search.bounder.assumes_whole_steps,
            "typical_days": study.simulator.horizon(study.one(study.space.largest())).folding
            is not None,
            "ranges": {v.label: describe(bound_of(v)) for v in search.axes.variables},
            "evaluations": search.evaluations,
            "seconds": self._seconds,
            "designs": self.n_designs,
            "simulated": search.n_simulated,
            "boxes": search.n_boxes,
            "history": [
                [count, *(sign * x if np.isfinite(x) else None for x in pair)]
                for count, *pair in self.history
            ],
        }
        if self.bound == np.inf:
            found |= {"stop": "infeasible", "reason": self._infeasibility()}
        elif self.bound == -np.inf:
            found["reason"] = self._obstacle or search.bounder.reason or _UNFINISHED[self._stop]
        elif self._near and search.value < np.inf and search.bound > -np.inf:
            found |= {"near_fraction": self._near, "near_ranges": near_ranges(search)}
        return found

    def _infeasibility(self) -> str:
        """Which limits no design can keep, and how far one that stands alone must be relaxed."""
        limits, (counts, nearest) = self._study.limits, self.search.exclusion
        blamed = list(np.flatnonzero(counts)) if self.search.bound == np.inf else range(len(limits))
        if not blamed:
            return f"{self._study.goal.objective} is undefined for every design"
        if len(blamed) > 1 or self.search.bound < np.inf:
            together = " and ".join(str(limits[index]) for index in blamed)
            return f"no design keeps {together}; relax {'one of them' if blamed[1:] else 'that'}"
        limit: Limit = limits[blamed[0]]
        others = " while meeting the other limits" if len(limits) > 1 else ""
        step = nearest[blamed[0]] * (1 if limit.side == "max" else -1)
        how_far = f" to {limit.value + step:,.4g} or beyond" if np.isfinite(step) else ""
        return f"no design keeps {limit}{others}; relax that limit{how_far}, or widen the ranges"


_UNFINISHED = {
    "interrupted": "the proof was interrupted before it had one",
    "max_seconds": "max_seconds ran out first; raise it",
    "max_evaluations": "its max_evaluations ran out first; raise that",
    "no_tighter_bound": "the objective has no least value in the relaxation",
}
