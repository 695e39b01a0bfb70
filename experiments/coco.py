"""ljopt beside pycma and differential evolution on COCO's bbob and bbob-mixint suites."""

import contextlib
import tempfile
from functools import cache

import cocoex
import common
import numpy as np
from joblib import Parallel, delayed
from peers import SOLVERS, Judge, solve

# ljopt's defaults were tuned on instances 1 to 15.
INSTANCES = range(21, 31)
FUNCTIONS = range(1, 25)
TARGETS = np.logspace(2, -8, 51)
CASES = [(suite, dimensions) for suite in ("bbob", "bbob-mixint") for dimensions in (5, 10)]


@cache
def suite_of(name):
    return cocoex.Suite(name, "instances:21-30", "dimensions:5,10")


def share_of_targets(solver, suite, dimensions, function, instance):
    problem = suite_of(suite).get_problem_by_function_dimension_instance(
        function, dimensions, instance
    )
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        problem._best_parameter("print")  # COCO gives out the optimum only through a file.
        optimum = problem(np.loadtxt("._bbob_problem_best_parameter.txt"))
    judge = Judge(
        lambda points: (np.array([problem(x) for x in points]), np.zeros((len(points), 0))),
        np.column_stack([problem.lower_bounds, problem.upper_bounds]),
        np.arange(dimensions) < problem.number_of_integer_variables,
        2000 * dimensions,
        optimum + TARGETS[-1],
    )
    solve(solver, judge, 100 * instance + function)
    problem.free()
    return np.mean(judge.best <= optimum + TARGETS)


def shares(solver, case):
    """By function and instance."""
    jobs = (delayed(share_of_targets)(solver, *case, f, i) for f in FUNCTIONS for i in INSTANCES)
    return np.reshape(Parallel(-1, backend="multiprocessing")(jobs), (len(FUNCTIONS), -1))


def main():
    found = {(solver, case): shares(solver, case) for solver in SOLVERS for case in CASES}
    names = [f"{suite} {dimensions}-D" for suite, dimensions in CASES]

    def with_error(table):
        return f"{table.mean():.3f} ± {table.mean(axis=0).std(ddof=1) / len(INSTANCES) ** 0.5:.3f}"

    def behind(case):
        best_peer = np.max(
            [found[s, case].mean(axis=1) for s in SOLVERS if "ljopt" not in s], axis=0
        )
        losses = np.flatnonzero(found["ljopt", case].mean(axis=1) < best_peer - 0.1) + 1
        return ", ".join(f"f{number}" for number in losses) or "none"

    rows = [[solver, *(with_error(found[solver, case]) for case in CASES)] for solver in SOLVERS]
    rows.append(["Functions where a peer leads by over 0.1", *map(behind, CASES)])
    method = (
        "The share of 51 targets, from 1e2 to 1e-8 above the optimum, reached in 2,000 evaluations "
        "for each variable. It is the mean of 24 functions and instances 21 to 30, with its "
        "standard error. ljopt has its defaults, which were tuned on instances 1 to 15. Both "
        "peers restart until the budget is spent."
    )
    common.publish(__file__, "COCO", [method, common.table(["", *names], rows)], ["cma"])


if __name__ == "__main__":
    main()
