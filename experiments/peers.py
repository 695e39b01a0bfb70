"""Optimisers on equal terms: one budget, one judge, and each with its own restarts and handling."""

import contextlib
import warnings

import cma
import numpy as np
from scipy.optimize import NonlinearConstraint, differential_evolution

import ljopt


class Done(Exception):
    pass


class Judge:
    """Counts points and keeps the best feasible value. It ends a run at the budget or the target.

    `evaluate` takes points as rows, and gives their values and a row of violations for each.
    """

    def __init__(self, evaluate, bounds, integers, budget, target):
        self.evaluate, self.bounds, self.integers = evaluate, np.array(bounds, float), integers
        self.budget, self.target = budget, target
        self.count, self.best = 0, np.inf

    def __call__(self, points):
        points = np.where(self.integers, np.rint(points), points)
        values, violations = self.evaluate(points)
        counted = slice(self.budget - self.count)
        feasible = (violations[counted] <= 0).all(axis=1) & np.isfinite(values[counted])
        self.best = min(self.best, values[counted][feasible].min(initial=np.inf))
        self.count = min(self.count + len(points), self.budget)
        if self.best <= self.target or self.count == self.budget:
            raise Done
        return values, violations

    @property
    def has_constraints(self):
        return bool(self.evaluate(self.bounds.mean(axis=1)[None].round())[1].size)


def _lj(polish):
    def solve(judge, seed):
        def fun(x):
            values, violations = judge(x.T)
            return values, violations.T

        ljopt.minimize(
            fun,
            judge.bounds,
            integrality=judge.integers,
            vectorized=True,
            max_evaluations=judge.budget,
            polish=polish,
            rng=seed,
        )

    return solve


def _evolution(judge, seed):
    """SciPy's defaults, but run to full convergence, and then restarted."""
    rng, known = np.random.default_rng(seed), {}

    def violations(x):
        values, rows = judge(x[None])
        known[x.tobytes()] = values[0]  # The constraints and the objective are one evaluation.
        return rows[0]

    def objective(x):
        return known.pop(x.tobytes()) if x.tobytes() in known else judge(x[None])[0][0]

    limits = NonlinearConstraint(violations, -np.inf, 0) if judge.has_constraints else ()
    while True:
        differential_evolution(
            objective,
            judge.bounds,
            integrality=judge.integers,
            constraints=limits,
            tol=0,
            atol=1e-10,
            maxiter=10**6,
            polish=False,
            rng=rng,
        )


def _cma(judge, seed):
    """pycma with doubling populations, its integer handling and its augmented Lagrangian."""
    rng, (low, high) = np.random.default_rng(seed), judge.bounds.T
    size = 4 + int(3 * np.log(len(low)))
    while True:
        options = {
            "bounds": [list(low - 0.499 * judge.integers), list(high + 0.499 * judge.integers)],
            "CMA_stds": list(high - low + judge.integers),
            "integer_variables": list(np.flatnonzero(judge.integers)),
            "popsize": size,
            "seed": int(rng.integers(1, 2**31)),
            "verbose": -9,
        }
        strategy = cma.CMAEvolutionStrategy(rng.uniform(low, high), 0.25, options)
        known = {}
        penalised = cma.ConstrainedFitnessAL(
            lambda x, known=known: known[x.tobytes()][0],
            lambda x, known=known: known[x.tobytes()][1],
            logging=0,
            archives=(),
        )
        while not strategy.stop():
            points = strategy.ask()
            values, violations = judge(np.array(points))
            values = np.nan_to_num(values, nan=1e30, posinf=1e30, neginf=1e30)
            if violations.size:
                known.clear()
                known.update(
                    {x.tobytes(): fg for x, *fg in zip(points, values, violations, strict=True)}
                )
                strategy.tell(points, [penalised(x) for x in points])
                penalised.update(strategy)
            else:
                strategy.tell(points, list(values))
        size *= 2


SOLVERS = {
    "ljopt": _lj(polish=True),
    "ljopt, no polish": _lj(polish=False),
    "pycma": _cma,
    "SciPy differential evolution": _evolution,
}


def solve(name, judge, seed):
    with contextlib.suppress(Done), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        SOLVERS[name](judge, seed)
    return judge
