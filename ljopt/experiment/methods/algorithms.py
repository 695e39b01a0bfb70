"""Random search and the optimisers of SciPy and pycma, with the signature of a `custom` method.

`evaluate` takes points as rows, rounds their whole-number columns, and returns their objective
values and a row of constraint violations for each. It raises when the budget is spent, which ends
the methods that restart for ever.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import scipy

from ljopt.arrays import Bools, Floats

Evaluate: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]
Rng: TypeAlias = np.random.Generator

_WORST = 1e30
_PENALTY_SAMPLE_SIZE = 20


def _widened(bounds: Floats, integrality: Bools) -> Floats:
    """Bounds widened by half a level for integers, so that rounding gives each level equal room."""
    return bounds + np.outer(integrality, [-0.499, 0.499])


def random_search(evaluate: Evaluate, bounds: Floats, integrality: Bools, rng: Rng) -> None:
    """Evaluate uniformly random points within the bounds until the budget is spent."""
    low, high = _widened(bounds, integrality).T
    while True:
        evaluate(rng.uniform(low, high, (64, len(low))))


def differential_evolution(
    evaluate: Evaluate, bounds: Floats, integrality: Bools, rng: Rng, **options: Any
) -> None:
    """Run SciPy's differential evolution (Storn and Price 1997) to convergence, and restart it.

    SciPy handles the integers itself, and the constraints by the rule of Lampinen (2002).
    """
    known: dict[bytes, float] = {}

    def violations(x: Floats) -> Floats:
        values, rows = evaluate(x[None])
        if (rows <= 0).all():  # The constraints and the objective are one evaluation.
            known[x.tobytes()] = values[0]
        return np.asarray(np.minimum(rows[0], _WORST))

    def objective(x: Floats) -> float:
        return known.pop(x.tobytes()) if x.tobytes() in known else evaluate(x[None])[0][0]

    is_constrained = evaluate(bounds.mean(axis=1)[None])[1].size
    limits = scipy.optimize.NonlinearConstraint(violations, -np.inf, 0) if is_constrained else ()
    settings = {"tol": 0, "atol": 1e-10, "maxiter": 10**6, "polish": False} | options
    while True:
        scipy.optimize.differential_evolution(
            objective, bounds, integrality=integrality, constraints=limits, rng=rng, **settings
        )


def _penalised(evaluate: Evaluate, bounds: Floats, rng: Rng) -> Callable[[Floats], float]:
    """Build an objective that adds an exact penalty for constraint violations.

    It is for methods that take no constraints. A weight must exceed its constraint's Lagrange
    multiplier, which is of the order of the objective's spread divided by the constraint's. Both
    spreads come from a small random sample.
    """

    def spread(values: Floats) -> float:
        """Distance from the 10th to the 90th percentile of the finite values, or 0 with none."""
        finite = values[np.isfinite(values)]
        return float(np.subtract(*np.quantile(finite, [0.9, 0.1]))) if len(finite) else 0.0

    values, rows = evaluate(
        rng.uniform(bounds[:, 0], bounds[:, 1], (_PENALTY_SAMPLE_SIZE, len(bounds)))
    )
    scale = spread(values) or 1.0
    weights = np.array([100 * scale / (spread(column) or 1.0) for column in rows.T])

    def objective(x: Floats) -> float:
        (value,), (row,) = evaluate(x[None])
        penalty = weights @ np.clip(row, 0, _WORST)
        step = 1e-3 * scale if penalty > 0 else 0.0
        return float(min(value + penalty + step, _WORST))

    return objective


def dual_annealing(
    evaluate: Evaluate, bounds: Floats, integrality: Bools, rng: Rng, **options: Any
) -> None:
    """Run SciPy's dual annealing (Xiang and others 1997) repeatedly, with penalised constraints."""
    bounds = _widened(bounds, integrality)
    objective = _penalised(evaluate, bounds, rng)
    while True:
        scipy.optimize.dual_annealing(objective, bounds, rng=rng, **options)


def direct(
    evaluate: Evaluate, bounds: Floats, integrality: Bools, rng: Rng, **options: Any
) -> None:
    """Run SciPy's DIRECT optimiser (Jones and others 1993), penalising constraint violations.

    The locally biased form (Gablonsky and Kelley 2001) runs until it converges, and then the
    original form runs.
    """
    bounds = _widened(bounds, integrality)
    objective, box = _penalised(evaluate, bounds, rng), scipy.optimize.Bounds(*bounds.T)
    settings = {"maxiter": 10**4, "maxfun": 10**5, "vol_tol": 0, "len_tol": 1e-9}
    for biased in (True, False):
        try:
            scipy.optimize.direct(objective, box, **settings | {"locally_biased": biased} | options)
        except SystemError as error:
            # Older SciPy wraps whatever the objective raises, and so the signal to stop.
            raise error.__cause__ or error from None


def cma_es(
    evaluate: Evaluate, bounds: Floats, integrality: Bools, rng: Rng, **options: Any
) -> None:
    """Run pycma's CMA-ES (Hansen 2016), doubling the population at each restart.

    pycma handles the integers itself, and the constraints by an augmented Lagrangian (Atamna, Auger
    and Hansen 2016; Dufossé and Hansen 2021).
    """
    import cma

    low, high = bounds.T
    population = options.pop("popsize", 4 + int(3 * np.log(len(low))))
    known: dict[bytes, Any] = {}
    while True:
        settings = {
            "bounds": _widened(bounds, integrality).T.tolist(),
            "CMA_stds": list(high - low + integrality),
            "integer_variables": list(np.flatnonzero(integrality)),
            "popsize": population,
            "seed": int(rng.integers(1, 2**31)),
            "verbose": -9,
            # In one dimension, pycma fails as it limits the step to the bounds.
            **({"maxstd_boundrange": np.inf} if len(low) == 1 else {}),
        }
        strategy = cma.CMAEvolutionStrategy(rng.uniform(low, high), 0.25, settings | options)
        penalised = cma.ConstrainedFitnessAL(
            lambda x: known[x.tobytes()][0], lambda x: known[x.tobytes()][1], logging=0, archives=()
        )
        while not strategy.stop():
            points = strategy.ask()
            values, violations = evaluate(np.array(points))
            values = np.nan_to_num(values, nan=_WORST, posinf=_WORST, neginf=_WORST)
            if violations.size:
                known.clear()
                outcomes = zip(points, values, np.minimum(violations, _WORST), strict=True)
                known.update({x.tobytes(): outcome for x, *outcome in outcomes})
                strategy.tell(points, [penalised(x) for x in points])
                penalised.update(strategy)
            else:
                strategy.tell(points, list(values))
        population *= 2
