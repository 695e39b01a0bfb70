"""The trajectory solvers, as a config names and tunes them."""

from abc import abstractmethod
from math import ceil, sqrt
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from ljopt.arrays import Floats
from ljopt.dispatch.plant import linearised
from ljopt.dispatch.trajectory import dp, linear, lj_horizon, lj_hourly
from ljopt.dispatch.trajectory.problem import BUY, DC, EXPORT, IMPORT, NET_AC, SELL, SUPPLY, Problem
from ljopt.dispatch.trajectory.program import Program, Terms
from ljopt.dispatch.trajectory.schedule import path_of
from ljopt.errors import InputError
from ljopt.schema import Efficiency, Fraction, Positive, PositiveCount, Section

_TRIALS_PER_STEP = 300
_DP_WORK, _DP_STATES = 2e8, 3e7
Repeats = Annotated[PositiveCount, Field(le=100_000)]


class Solution(NamedTuple):
    path: Floats
    evaluations: int | None = None
    lower_bound: float | None = None
    """A cost that no path can beat, where the solver proves one."""
    warning: str | None = None


class Solver(Section):
    @abstractmethod
    def solve(self, problem: Problem, seed: int) -> Solution: ...


class HorizonLJ(Solver):
    """`lj`: Luus-Jaakola search over the whole horizon, rolling if that is long."""

    max_evaluations: Annotated[PositiveCount, Field(le=10**12)] | None = None
    """Schedules to try in all. Defaults to 300 for each step of each window."""
    window_hours: Positive = 48
    """How far it looks. A longer period is searched in windows that overlap by half."""
    passes: Repeats = 12
    """Passes in each window."""
    iterations: Repeats = 10
    """Contractions in a pass."""
    contraction: Efficiency = 0.8
    """What the region is multiplied by after each iteration."""
    restoration: Efficiency = 0.9
    """A pass begins with this share of the region that the last one began with."""

    def solve(self, problem: Problem, seed: int) -> Solution:
        count = problem.steps.shape[1]
        window = min(max(round(self.window_hours / problem.hours), 1), count)
        windows = 1 + ceil((count - window) / max(window // 2, 1))
        trials = (self.max_evaluations or _TRIALS_PER_STEP * window * windows) // windows
        if not trials:
            raise InputError(f"max_evaluations is too few for {windows:,} windows. Raise it.")
        tuning = (self.passes, self.iterations, float(self.contraction), float(self.restoration))
        return Solution(
            *lj_horizon.search(problem, window, trials, tuning, np.random.default_rng(seed))
        )


class HourlyLJ(Solver):
    """`lj_hourly`: each step balanced in turn, inside the envelope. The defaults are Jatzeck's."""

    points: Repeats = 5
    """Points in an iteration."""
    iterations: Repeats = 20
    """Iterations in a pass."""
    passes: Repeats = 10
    """Passes in each step."""
    contraction: Efficiency = 0.95
    """What the region is multiplied by after each iteration."""
    restoration: Efficiency = 0.7
    """A pass begins with this share of the region that the last one began with."""
    movement_after: Repeats = 5
    """After this many passes, the region is the last pass's movement."""

    def solve(self, problem: Problem, seed: int) -> Solution:
        counts = (self.points, self.iterations, self.passes, self.movement_after)
        tuning = (*counts, float(self.contraction), float(self.restoration))
        return Solution(lj_hourly.search(problem, tuning, np.random.default_rng(seed)))


class DP(Solver):
    """`dp`: multi-pass dynamic programming."""

    levels: Annotated[PositiveCount, Field(ge=3, le=10_000)] | None = None
    """Charge levels in the first pass. Defaults to 400 for a day, and 150 for a year."""
    passes: Annotated[PositiveCount, Field(le=100)] = 6
    """The first pass, and refinements around its path."""
    first_stride: Repeats = 1
    """Steps between the first pass's decisions. It halves with each pass."""

    def solve(self, problem: Problem, seed: int) -> Solution:
        count = problem.steps.shape[1]
        levels = self.levels or int(
            np.clip(min(sqrt(_DP_WORK / count), _DP_STATES / count), 8, 400)
        )
        if levels * count > 10 * _DP_STATES:
            raise InputError(
                f"{levels:,} levels over {count:,} steps need too much memory. Lower levels."
            )
        return Solution(dp.search(problem, levels, self.passes, self.first_stride))


class MILP(Solver):
    """`milp`: a mixed-integer program on HiGHS, with the generator on or off in each step."""

    max_seconds: Positive = 60
    """After this long, the best path so far is taken, with its proven gap."""
    gap_fraction: Fraction = 0
    """Stop once the path is proven to be this near the optimum."""

    def solve(self, problem: Problem, seed: int) -> Solution:
        steps, rates = problem.steps, problem.rates
        plant = linearised(problem.plant) if problem.voltage else problem.plant
        most_useful = steps[NET_AC].max(initial=0) + plant.max_charge_kw * plant.ac_per_rectifier_kw
        most_useful += steps[EXPORT].max()
        plant = plant._replace(
            generator_kw=min(plant.generator_kw, max(most_useful, plant.min_generator_kw))
        )
        program = Program()
        one = program.variables(1, 1, 1)
        # A linearised battery may fall short where the true one does not, and must still be solved.
        slack = program.variables(steps.shape[1], 0, np.inf if problem.voltage else 0)
        trade, bill = linear.add_trade(
            program, steps[IMPORT : SELL + 1] if problem.has_grid else None
        )
        period = linear.add_period(
            program,
            plant,
            linear.Scales(one, one, one, one, (1, 1)),
            (trade, steps[NET_AC]),
            ([(1, slack)], -steps[DC]),
            on_off=bool(rates.per_step or plant.min_generator_kw),
        )
        program.each([(1, period.generator)], high=steps[SUPPLY])
        program.each([(1, period.stored[-1:])], low=problem.lowest[-1])
        dear = (
            100 * (rates.per_kw + rates.per_step / (plant.generator_kw or 1) + steps[BUY].max()) + 1
        )
        cost: Terms = [(rates.per_kw, period.generator), (rates.per_step, period.committed), *bill]
        result = program.solve(
            [*cost, (dear, slack)] if problem.voltage else cost, self.max_seconds, self.gap_fraction
        )
        if result.x is None:
            raise InputError(
                f"MILP found no path in {self.max_seconds:g} s ({result.message}). Raise "
                "max_seconds, shorten the period, or use dp."
            )
        path = path_of(problem, linear.schedule_of(period, result.x), result.x[period.stored[1:]])
        if problem.voltage:
            warning = (
                "MILP took the battery's efficiencies as constant. Its path is repriced with the "
                "voltage model, and is not proven optimal."
            )
            return Solution(path, warning=warning)
        late = (
            f"MILP stopped at max_seconds ({self.max_seconds:g})." if result.status == 1 else None
        )
        return Solution(path, lower_bound=result.bound, warning=late)
