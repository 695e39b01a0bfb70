"""The `lj` solver on a grid: search import caps, then find the cheapest battery path under them."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.neighbours import Neighbour
from ljopt.dispatch.plant import linearised
from ljopt.dispatch.trajectory import dp, exact, lj_caps
from ljopt.dispatch.trajectory.charges import Charges
from ljopt.dispatch.trajectory.envelope import with_import_limits
from ljopt.dispatch.trajectory.pricing import price
from ljopt.dispatch.trajectory.problem import BUY, DC, NET_AC, SHED, TrajectoryProblem
from ljopt.dispatch.trajectory.schedule import path_of
from ljopt.errors import InputError

_TRIALS_PER_CAP, _MIN_TRIALS, _WARM_SHARE = 16, 48, 0.25
_NARROWEST_REGION = 0.03
# Under a ratchet, the blend of two rounds' caps moves by each of these in turn.
_BLEND_STEPS = (1.0, 0.5, 0.25, 0.125)
# DP is tried as well if the true cost exceeds the convex one by this share of the energy's value.
_CONVEX_ENOUGH = 1e-4


class Estimate(NamedTuple):
    """An approximate dispatch: the battery's charge over time, and monthly caps on grid imports.

    It is found with constant battery efficiencies and a convex cost in each time step.
    """

    path: Floats
    cost: float
    """Cost of grid energy and generator use under this dispatch, excluding demand charges."""
    limits_kw: Floats
    trials: int
    caps_kw: Floats | None
    """The caps on grid imports in kW that were found, kept to warm-start a similar design.

    The axes are search round, month and demand charge.
    """


class _Caps(NamedTuple):
    """Monthly caps on grid imports, and the resulting import limit in each time step."""

    caps_kw: Floats
    """Caps on imports in kW, by month and demand charge."""
    limits_kw: Floats
    """Grid import limit in kW in each time step: the lowest cap of any active demand charge."""


class GridSolution(NamedTuple):
    """The dispatch that the `lj` solver finds for a grid-connected system.

    It holds the battery's charge over time, the generator's schedule and the import caps.
    """

    path: Floats
    schedule: Floats | None
    """Generator output in kW in each step, or None if prices alone decide when it runs."""
    trials: int
    caps_kw: Floats | None


def estimate(
    problem: TrajectoryProblem,
    charges: Charges | None,
    max_trials: int | None,
    near: Neighbour | None,
    rng: np.random.Generator,
) -> Estimate:
    """Find an approximate least-cost dispatch for a grid-connected system, with its import caps.

    The approximation gives the battery constant efficiencies, and each time step a convex cost.
    """
    convex = problem
    if problem.voltage:
        convex = with_import_limits(
            problem._replace(plant=linearised(problem.plant), voltage=False)
        )
    pieces = exact.pieces_of(convex)
    limits_kw, trials, caps_kw = np.full(problem.steps.shape[1], 1e30), 1, None
    if charges:
        limits_kw, trials, caps_kw = _search_caps(convex, pieces, charges, max_trials, near, rng)
    return Estimate(*exact.cheapest_path(convex, pieces, limits_kw), limits_kw, trials, caps_kw)


def search(
    problem: TrajectoryProblem,
    charges: Charges | None,
    max_trials: int | None,
    near: Neighbour | None,
    rng: np.random.Generator,
) -> GridSolution:
    """Find the cheapest battery dispatch for a grid-connected system.

    If the tariff has demand charges, caps on grid imports are searched too. Given a solved design
    `near`, a shorter search starts from its caps, to guide a sizing run.
    """
    path, convex_cost, limits_kw, trials, caps_kw = estimate(
        problem, charges, max_trials, near, rng
    )
    has_generator = bool(problem.plant.generator_kw)
    if near and not (has_generator or problem.voltage):
        return GridSolution(path, None, trials, caps_kw)

    limited = _with_feasible_limits(problem, limits_kw) if charges else problem
    path = path_of(limited, np.full(len(limits_kw), float(has_generator)), path[1:])
    priced = price(limited, path)
    turnover = np.abs(problem.steps[BUY]).sum() * problem.plant.max_discharge_kw
    is_exact = not problem.voltage and priced.cost - convex_cost <= _CONVEX_ENOUGH * turnover
    if not (is_exact or near):
        other = dp.solve(limited)
        if (repriced := price(limited, other)).cost < priced.cost:
            path, priced = other, repriced
    return GridSolution(path, priced.flows.generator_kw if charges else None, trials, caps_kw)


def _search_caps(
    problem: TrajectoryProblem,
    pieces: exact.Pieces,
    charges: Charges,
    max_trials: int | None,
    near: Neighbour | None,
    rng: np.random.Generator,
) -> tuple[Floats, int, Floats]:
    """Search for the monthly caps on grid imports that give the lowest cost with demand charges.

    Returns the import limit in kW in each time step, the number of evaluations used, and caps to
    warm-start a similar design.

    Under a ratchet, the best caps lie between those of two rounds: one with no ratchet, and one in
    which each month pays as though it set it. More rounds then try blends of the two.
    """
    plant, steps, demands = problem.plant, problem.steps, lj_caps.demands_of(charges)
    net_kw = steps[NET_AC] - np.minimum(steps[DC] * plant.inverter_efficiency, plant.inverter_kw)
    peaks = np.maximum.reduceat(demands.covers * net_kw.clip(0)[:, None], demands.edges[:-1])
    battery_kw = min(
        plant.max_discharge_kw,
        plant.inverter_kw,
        (plant.ceiling_kwh - plant.floor_kwh) / problem.hours,
    )
    reach_kw = max(min(battery_kw + plant.generator_kw, peaks.max()), 1e-9)
    n_caps = np.maximum.reduceat(demands.covers, demands.edges[:-1]).sum(axis=1)
    trials = 1 + np.maximum(_TRIALS_PER_CAP * n_caps**3, _MIN_TRIALS * (n_caps > 0))
    if near:  # A distant design's caps are little help.
        trials = np.ceil(trials * min(_WARM_SHARE + near.distance, 1))
    steps_of_blend = _BLEND_STEPS[:1] if near else _BLEND_STEPS
    rounds = 2 + 2 * len(steps_of_blend) if demands.ratchets.any() else 1
    if max_trials:
        if max_trials < len(trials):
            raise InputError(f"max_evaluations is too few for {len(trials)} months. Raise it.")
        if max_trials // rounds < _MIN_TRIALS * len(trials):
            rounds = 1
        trials = 1 + (max_trials // rounds - len(trials)) * trials / trials.sum()
    starts, region = (peaks - reach_kw)[None], lj_caps.WIDEST_REGION
    trials = trials.astype(np.int64)
    if near:
        starts, region = near.solution, min(max(near.distance, _NARROWEST_REGION), region)

    def searched(own: lj_caps.Demands, start: Floats) -> _Caps:
        caps = np.array(start, order="C")
        return _Caps(
            caps, lj_caps.search(problem, pieces, own, caps, reach_kw, region, trials, rng)
        )

    highest = searched(demands._replace(ratchets=np.zeros_like(demands.ratchets)), starts[0])
    if rounds == 1:
        return highest.limits_kw, int(trials.sum()), highest.caps_kw[None]
    ends = np.array([highest.caps_kw, searched(demands, starts[-1]).caps_kw])
    limits_kw, blends = _best_blend(problem, pieces, charges, searched, ends, steps_of_blend)
    return limits_kw, (2 + blends) * int(trials.sum()), ends


def _best_blend(
    problem: TrajectoryProblem,
    pieces: exact.Pieces,
    charges: Charges,
    searched: Callable[[lj_caps.Demands, Floats], _Caps],
    ends: Floats,
    steps: tuple[float, ...],
) -> tuple[Floats, int]:
    """Find the cheapest grid import caps under a demand ratchet, by interpolating two sets.

    Returns the import limit in kW in each time step, and the number of blends tried. `ends` holds
    the two sets of monthly caps. Each weighted mean of the two, or blend, stands for the peaks that
    every month expects of the others. That fixes what the ratchet bills, so the months can be
    searched separately.
    """
    rates, demands = charges.meter.demand_charges, lj_caps.demands_of(charges)

    def by_month(caps_kw: Floats) -> Floats:
        peaks_kw = np.zeros((12, caps_kw.shape[1]))
        np.maximum.at(peaks_kw, demands.months, caps_kw)
        return np.ascontiguousarray(peaks_kw.T)[:, :, None]

    @cache
    def tried(blend: float) -> tuple[float, Floats]:
        caps_kw = ends[0] + blend * (ends[1] - ends[0])
        expected_kw = by_month(caps_kw)
        free_kw = rates.free_peaks_kw(expected_kw, demands.weights)[:, demands.months, 0].T
        start = np.where(np.isfinite(free_kw), free_kw, caps_kw)
        found = searched(lj_caps.demands_of(charges, expected_kw[:, :, 0]), start)
        cost = exact.cheapest_path(problem, pieces, found.limits_kw)[1]
        return cost + rates.costs(by_month(found.caps_kw), demands.weights).sum(), found.limits_kw

    best = 0.0
    for step in steps:
        nearby = [x for x in (best, best - step, best + step) if 0 <= x <= 1]
        best = min(nearby, key=lambda blend: tried(blend)[0])
    return tried(best)[1], tried.cache_info().currsize


def _with_feasible_limits(problem: TrajectoryProblem, limits_kw: Floats) -> TrajectoryProblem:
    """A copy of `problem` with grid imports limited to `limits_kw`.

    If those limits are infeasible, they are raised until they are feasible.
    """
    step_kw = 1e-7 * (1 + problem.steps[NET_AC].max())
    slack = 1e-9 * (1 + problem.plant.capacity_kwh)
    while True:
        limited = with_import_limits(problem, limits_kw)
        sheds_more = (limited.steps[SHED] > problem.steps[SHED]).any()
        if not sheds_more and limited.lowest[-1] >= problem.lowest[-1] - slack:
            return limited
        limits_kw, step_kw = limits_kw + step_kw, 2 * step_kw
