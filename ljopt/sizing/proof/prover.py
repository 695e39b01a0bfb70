"""Running one proof of optimality, by branch and bound, a linear or integer program, or both."""

import time
from collections.abc import Callable

import numpy as np

from ljopt.arrays import Floats
from ljopt.sizing.proof import obstacles, programs
from ljopt.sizing.proof.near import narrow_ranges
from ljopt.sizing.proof.search import BranchAndBound, SimulatedDesign
from ljopt.sizing.study import Study

_DEFAULT_GAP = 1e-3
# The share of the budget that is kept for narrowing the ranges of near-optimal sizes.
_NEAR_SHARE = 0.25
# A program cannot be interrupted, so boxes first give a bound and a design in so many evaluations.
_BEFORE_A_PROGRAM = 6000


class Prover:
    """Proves a bound on a study's objective by branch and bound and, where it helps, LP or MILP."""

    def __init__(
        self,
        study: Study,
        settings: Floats,
        known: SimulatedDesign | None = None,
        near: float | None = None,
    ) -> None:
        """Set up a proof that starts from the best `known` design, if there is one.

        Trial designs take `settings` for the `least_cost` settings that the config leaves open.
        With `near`, the proof also finds the sizes that can be within that share of the best.
        """
        self.study, self.near = study, near
        self.search = BranchAndBound(study, settings, known, near or 0.0)
        self.n_designs = self.search.n_designs
        self.program: programs.ProgramBound | None = None
        self.reason: str | None = None
        """Why branch and bound could not bound the objective, or None if nothing prevents it."""
        self.stop, self.seconds = "interrupted", 0.0
        self.history: list[list[float]] = []
        """Rows of evaluations spent, bound and best objective, added whenever either changes."""

    @property
    def bound(self) -> float:
        """Proven lower bound on the minimised objective, or infinity if no design is feasible."""
        return max(self.search.bound, self.program.bound if self.program else -np.inf)

    def obstacle(self, budget: float) -> str | None:
        """Why branch and bound cannot bound the objective in `budget` evaluations, or None."""
        axes, n_templates = self.search.axes, len(self.study.space.templates)
        return obstacles.too_many_combinations(
            axes, n_templates, budget
        ) or obstacles.unbounded_objective(self.study, axes)

    def run(
        self,
        gap: float | None,
        budget: float,
        max_seconds: float | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        """Run the proof until the bound is within a relative `gap` of the best objective found.

        It stops early on reaching `budget`, in evaluations, or `max_seconds`. `progress` is called
        with the share of the budget spent. Ctrl-C ends the work and keeps the bound reached.
        """
        started = time.perf_counter()
        gap = (0.0 if self.n_designs else _DEFAULT_GAP) if gap is None else gap

        def is_out_of_time() -> bool:
            return time.perf_counter() - started > (max_seconds or np.inf)

        def on_round() -> bool:
            self._record_history()
            if progress:
                progress(self.search.evaluations / budget)
            return is_out_of_time()

        try:
            self._record_history()
            self._work(gap, budget, on_round)
            self.stop = "max_seconds" if is_out_of_time() else self._stop_reason(gap)
        except KeyboardInterrupt:
            self.stop = "interrupted"
        self._record_history()
        self.seconds = time.perf_counter() - started

    def _work(self, gap: float, budget: float, on_round: Callable[[], bool]) -> None:
        """Run the stages of the proof in order.

        The stages are branch and bound, an LP or MILP if one suits the study, and narrowing the
        ranges of near-optimal sizes.
        """
        study, search = self.study, self.search
        has_program = programs.suits_lp_or_milp(study)
        self.reason = self.obstacle(budget)
        if self.reason and self.n_designs:
            # With no budget to keep to, a MILP is the quicker way.
            prefers_program = budget == np.inf and programs.is_sized_by_milp(study)
            search.enumerates = (
                self.n_designs * search.design_effort <= budget and not prefers_program
            )
        # With no bound on the objective, boxes can still show that no design is feasible.
        may_exclude = search.value == np.inf and search.axes.n_designs(search.axes.is_pinned) == 1
        uses_boxes = not self.reason or search.enumerates or (may_exclude and not has_program)
        gap_budget = budget * (1 - (_NEAR_SHARE if self.near and not self.n_designs else 0))
        if uses_boxes:
            first = _BEFORE_A_PROGRAM if has_program and not search.enumerates else np.inf
            search.close_gap(gap, min(first, gap_budget), on_round)
        if has_program and search.bound < search.value_plus(-gap):
            self._solve_program(gap)
            self._record_history()
            # Beyond a program's bound, boxes help only to settle designs or to find good ones.
            if (
                uses_boxes
                and self.bound < search.value_plus(-gap)
                and (self.n_designs or not (self.near and self.program))
            ):
                search.close_gap(gap, gap_budget, on_round)
        if uses_boxes and self.near and search.value < np.inf and search.bound > -np.inf:
            narrow_ranges(search, budget)

    def _solve_program(self, gap: float) -> None:
        """Solve the study's LP or MILP, and use its solution to help branch and bound.

        Branch and bound tries the program's design, and takes its shadow prices for demand charges.
        """
        program = self.program = programs.program_bound(self.study, self.search.best, gap)
        if program and program.point is not None:
            self.search.try_points(program.point[None])
        if program and program.peak_weights is not None and program.peak_weights.any():
            self.search.set_peak_weights(program.peak_weights)

    def _record_history(self) -> None:
        """Add a row to `history` if the proven lower bound or the best objective has changed."""
        row = [self.search.evaluations, self.bound, self.search.value]
        if not self.history or row[1:] != self.history[-1][1:]:
            self.history.append(row)

    def _stop_reason(self, gap: float) -> str:
        """Why a proof that was neither interrupted nor out of time ended, such as `optimal`."""
        search = self.search
        if self.bound == np.inf:
            return "infeasible"
        if self.bound >= search.value_plus(-programs.TOLERANCE if self.program else 0):
            return "optimal"
        if self.bound >= search.value_plus(-gap):
            return "gap_fraction"
        is_beyond_boxes = self.bound > search.bound and not self.n_designs
        return (
            "max_evaluations"
            if search.can_tighten() and not is_beyond_boxes
            else "no_tighter_bound"
        )
