"""Optimisers on equal terms: one budget, one judge, and each with its own restarts and handling."""

import contextlib
import warnings

import numpy as np

import ljopt
from ljopt.experiment.methods import algorithms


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


def _peer(algorithm):
    return lambda judge, seed: algorithm(
        judge, judge.bounds, np.asarray(judge.integers, bool), np.random.default_rng(seed)
    )


SOLVERS = {
    "ljopt": _lj(polish=True),
    "ljopt, no polish": _lj(polish=False),
    "pycma": _peer(algorithms.cma_es),
    "SciPy differential evolution": _peer(algorithms.differential_evolution),
}


def solve(name, judge, seed):
    with contextlib.suppress(Done), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        SOLVERS[name](judge, seed)
    return judge
