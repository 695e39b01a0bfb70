"""The solvers that plan dispatch with foresight (`lj`, `lj_hourly`, `dp`, `milp`).

Each solver is a class that is also its own section of a config.
"""

from abc import abstractmethod
from math import ceil
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from ljopt.arrays import Floats
from ljopt.dispatch.neighbours import Neighbour
from ljopt.dispatch.plant import Plant, linearised
from ljopt.dispatch.trajectory import dp, linear, lj_horizon, lj_hourly, on_grid
from ljopt.dispatch.trajectory.charges import Charges, add_charges
from ljopt.dispatch.trajectory.problem import (
    BUY,
    DC,
    EXPORT,
    IMPORT,
    LOAD,
    NET_AC,
    SUPPLY,
    WASTE,
    TrajectoryProblem,
)
from ljopt.dispatch.trajectory.program import Program, Terms, times
from ljopt.dispatch.trajectory.schedule import path_of
from ljopt.errors import InputError
from ljopt.schema import Efficiency, Fraction, Positive, PositiveCount, Section

_TRIALS_PER_STEP = 300
_TIME_LIMIT_STATUS = 1
WINDOW_KEYS = ("window_hours", "passes", "iterations", "contraction", "restoration")
"""Names of the `lj` solver's settings that apply only to its search in rolling windows."""
Repeats = Annotated[PositiveCount, Field(le=100_000)]


class Solution(NamedTuple):
    """A dispatch solver's result: the battery's charge over time, and any lower bound on cost."""

    path: Floats
    """Battery charge in kWh before each step, and after the last."""
    evaluations: int | None = None
    lower_bound: float | None = None
    """A proven lower bound on the operating cost of any dispatch, or None if there is no proof."""
    warning: str | None = None
    schedule: Floats | None = None
    """Generator output in kW in each step, or None if it follows from the battery's path."""
    warm_start: Floats | None = None
    """Monthly import caps in kW, from which the search for a similar design can start."""


class Solver(Section):
    """Base class of the trajectory solvers, whose fields are a solver's config settings."""

    @abstractmethod
    def solve(
        self,
        problem: TrajectoryProblem,
        seed: int,
        charges: Charges | None = None,
        near: Neighbour | None = None,
    ) -> Solution:
        """Find the cheapest series of battery charge for `problem` that this solver can.

        `charges` holds the tariff's demand charges, tiers and netting. `near` is a similar design
        that is already solved, for a warm start.
        """


class HorizonLJ(Solver):
    """Settings of `lj`, which plans the dispatch with foresight by Luus-Jaakola search.

    It searches the generator's output in rolling windows. On a grid, it searches each month's caps
    on imports, and finds the cheapest battery path under each set of caps exactly.
    """

    max_evaluations: Annotated[PositiveCount, Field(le=10**12)] | None = None
    """Maximum number of candidate dispatch plans that the `lj` solver evaluates in total.

    A plan is a generator schedule or, on a grid, a set of monthly import caps. For schedules, the
    default is 300 for each time step in each window of `window_hours`. For caps, the default for
    each month is 16 times the cube of the number of demand charges in that month, and at least 48.
    """
    window_hours: Positive = 48
    """Length in hours of the rolling window in which the generator's schedule is optimised.

    A longer simulation is split into windows that overlap by half.
    """
    passes: Repeats = 12
    """Number of search passes for each rolling window of `window_hours`.

    A pass is a run of `iterations` that starts near the best generator schedule found so far.
    """
    iterations: Repeats = 10
    """Number of iterations in each search pass. The search region shrinks after each."""
    contraction: Efficiency = 0.8
    """Factor by which the search region's size is multiplied after each iteration."""
    restoration: Efficiency = 0.9
    """Factor by which the search region's starting size shrinks from one pass to the next."""

    def solve(
        self,
        problem: TrajectoryProblem,
        seed: int,
        charges: Charges | None = None,
        near: Neighbour | None = None,
    ) -> Solution:
        rng, count = np.random.default_rng(seed), problem.steps.shape[1]
        warning = _netting_warning(charges)
        charges = charges if charges and charges.meter.schedule.demands else None
        has_windows = problem.plant.generator_kw or self.given(*WINDOW_KEYS)
        if charges or (problem.has_grid and not has_windows):
            found = on_grid.search(problem, charges, self.max_evaluations, near, rng)
            return Solution(found.path, found.trials, None, warning, found.schedule, found.caps_kw)
        window = min(max(round(self.window_hours / problem.hours), 1), count)
        windows = 1 + ceil((count - window) / max(window // 2, 1))
        trials = (self.max_evaluations or _TRIALS_PER_STEP * window * windows) // windows
        if not trials:
            raise InputError(f"max_evaluations is too few for {windows:,} windows. Raise it.")
        tuning = (self.passes, self.iterations, float(self.contraction), float(self.restoration))
        return Solution(*lj_horizon.search(problem, window, trials, tuning, rng), warning=warning)


class HourlyLJ(Solver):
    """Settings of `lj_hourly`, which searches for the battery's charge one step at a time.

    It balances each step and does not weigh costs. The method and its defaults are from Jatzeck
    (2000, section 5.8.3).
    """

    points: Repeats = 5
    """Number of random battery charges that are tried in each iteration of the search."""
    iterations: Repeats = 20
    """Number of iterations in each search pass. The search region shrinks after each."""
    passes: Repeats = 10
    """Number of search passes that are run for each time step."""
    contraction: Efficiency = 0.95
    """Factor by which the search region's size is multiplied after each iteration."""
    restoration: Efficiency = 0.7
    """Factor by which the search region's starting size shrinks from one pass to the next."""
    movement_after: Repeats = 5
    """Number of search passes after which `restoration` stops setting the search region's size.

    Each later pass starts with a region whose half-width is the change in the best battery charge
    during the pass before.
    """

    def solve(
        self,
        problem: TrajectoryProblem,
        seed: int,
        charges: Charges | None = None,
        near: Neighbour | None = None,
    ) -> Solution:
        counts = (self.points, self.iterations, self.passes, self.movement_after)
        tuning = (*counts, float(self.contraction), float(self.restoration))
        path = lj_hourly.search(problem, tuning, np.random.default_rng(seed))
        return Solution(path, warning=_netting_warning(charges))


class DP(Solver):
    """Settings of `dp`, which plans the dispatch with foresight by dynamic programming."""

    levels: Annotated[PositiveCount, Field(ge=3, le=10_000)] | None = None
    """Number of levels into which dynamic programming first divides the battery's charge.

    More levels are more accurate but slower. The default falls with the length of the simulation:
    it is 400 for a day, and about 150 for an hourly year.
    """
    passes: Annotated[PositiveCount, Field(le=100)] = dp.PASSES
    """Number of times that dynamic programming is run.

    Each later pass searches a narrower band of battery charge around the best dispatch so far.
    """
    first_stride: Repeats = 1
    """Time steps for which generator output is held constant in dynamic programming's first pass.

    A larger number is faster but coarser. The number is halved for each later pass.
    """

    def solve(
        self,
        problem: TrajectoryProblem,
        seed: int,
        charges: Charges | None = None,
        near: Neighbour | None = None,
    ) -> Solution:
        path = dp.solve(problem, self.levels, self.passes, self.first_stride)
        return Solution(path, warning=_netting_warning(charges))


class MILP(Solver):
    """Settings of `milp`, which plans the dispatch as a mixed-integer linear program.

    The generator is on or off in each step. HiGHS solves the program, and proves a bound on its
    cost.
    """

    max_seconds: Positive = 60
    """Time limit in seconds, after which the best dispatch so far is used with its proven gap."""
    gap_fraction: Fraction = 0
    """Optimality gap at which the solver stops, as a fraction of the cost; 0 for the optimum."""

    def solve(
        self,
        problem: TrajectoryProblem,
        seed: int,
        charges: Charges | None = None,
        near: Neighbour | None = None,
    ) -> Solution:
        steps, rates = problem.steps, problem.rates
        plant = linearised(problem.plant) if problem.voltage else problem.plant
        max_useful_kw = (
            steps[NET_AC].max(initial=0) + plant.max_charge_kw * plant.ac_per_rectifier_kw
        )
        max_useful_kw += steps[EXPORT].max()
        plant = plant._replace(
            generator_kw=min(plant.generator_kw, max(max_useful_kw, plant.min_generator_kw))
        )
        program = Program()
        one = program.variables(1, 1, 1)
        # A linearised battery may fall short where the true one does not, and must still be solved.
        slack = program.variables(steps.shape[1], 0, np.inf if problem.voltage else 0)
        markets = steps[IMPORT : WASTE + 1] if problem.has_grid else None
        trade, bill = linear.add_trade(program, markets)
        period = linear.add_period(
            program,
            plant,
            linear.Scales(one, one, one, one, (1, 1)),
            (trade, steps[NET_AC]),
            ([(1, slack)], -steps[DC]),
            on_off=bool(rates.per_step or plant.min_generator_kw or rates.links_steps),
        )
        if rates.links_steps and period.running is not None:
            starts = linear.add_starts(program, period.running, int(rates.min_run_steps))
            bill = [*bill, (rates.per_start, starts)]
        if markets is not None:
            linear.add_exclusions(program, plant, period, trade, steps)
            if charges:
                max_kw = _max_traded_kw(plant, steps)
                parts = add_charges(program, charges, trade[0][1], trade[1][1], max_kw)
                bill += parts["energy_charge"] + parts["demand_charge"]
                bill += times(-1, parts["export_credit"])
        program.each([(1, period.generator)], high=steps[SUPPLY])
        program.each([(1, period.stored[-1:])], low=problem.lowest[-1])
        slack_price = (
            100 * (rates.per_kw + rates.per_step / (plant.generator_kw or 1) + steps[BUY].max()) + 1
        )
        slack_price += 100 * _highest_price(charges)
        cost: Terms = [(rates.per_kw, period.generator), (rates.per_step, period.committed), *bill]
        result = program.solve(
            [*cost, (slack_price, slack)] if problem.voltage else cost,
            self.max_seconds,
            self.gap_fraction,
        )
        if result.x is None:
            raise InputError(
                f"MILP found no path in {self.max_seconds:g} s ({result.message}). Raise "
                "max_seconds, shorten the period, or use dp."
            )
        outputs = linear.schedule_of(period, result.x, rates.links_steps)
        path = path_of(problem, outputs, result.x[period.stored[1:]])
        schedule = outputs if charges or rates.links_steps else None
        if problem.voltage:
            warning = (
                "MILP took the battery's efficiencies as constant. Its path is repriced with the "
                "voltage model, and is not proven optimal."
            )
            return Solution(path, warning=warning, schedule=schedule)
        timed_out = None
        if result.status == _TIME_LIMIT_STATUS:
            timed_out = f"MILP stopped at max_seconds ({self.max_seconds:g})."
        return Solution(path, lower_bound=result.bound, warning=timed_out, schedule=schedule)


def _netting_warning(charges: Charges | None) -> str | None:
    """A warning that the solver does not plan for hourly netting, or None if there is none."""
    if not (charges and charges.netting):
        return None
    return (
        "The dispatch is planned as though each step were billed by itself. Its bill nets each "
        "hour, as the tariff does, so a cheaper dispatch may exist; milp plans for that."
    )


def _max_traded_kw(plant: Plant, steps: Floats) -> float:
    """An upper bound in kW on the import or the export in any step."""
    drawn = steps[LOAD].max() + plant.max_charge_kw * plant.ac_per_rectifier_kw
    given = (steps[DC] - steps[NET_AC]).max() + plant.max_discharge_kw + plant.generator_kw
    return float(max(drawn, given))


def _highest_price(charges: Charges | None) -> float:
    """An upper bound on what 1 kW in one step can add to a bill's tiers and demand charges."""
    if not charges:
        return 0.0
    schedule = charges.meter.schedule
    each = [*schedule.energy, *(demand.bands for demand in schedule.demands)]
    # A peak may be paid for on every day of its month and, under a ratchet, in every month.
    times_billed = max(charges.months.demand_weights.max(initial=0), 1)
    if charges.meter.demand_charges.has_ratchets:
        times_billed *= 12
    return float(times_billed * sum(band.price for bands in each for band in bands))
