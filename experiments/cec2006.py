"""ljopt beside pycma and differential evolution on the constrained problems of CEC2006."""

import common
import numpy as np
from joblib import Parallel, delayed
from peers import SOLVERS, Judge, solve
from pymoo.problems import get_problem

# ljopt's defaults were tuned on the first group only, and with other seeds.
GROUPS = {"g01-g13": (range(1, 14), 10), "g14-g24, not tuned on": (range(14, 25), 5)}
BUDGET = 50_000
TOLERANCE = 1e-4


def evaluations_to_solve(solver, number, seed):
    problem = get_problem(f"g{number}")

    def evaluate(points):
        out = {}
        problem._evaluate(points, out)
        value, broken, unequal = (_columns(out.get(name), len(points)) for name in "FGH")
        return value[:, 0], np.hstack([broken, unequal - TOLERANCE, -unequal - TOLERANCE])

    target = problem.pareto_front()[0, 0] + TOLERANCE
    bounds = np.column_stack([problem.xl, problem.xu])
    judge = solve(
        solver, Judge(evaluate, bounds, np.zeros(len(bounds), bool), BUDGET, target), seed
    )
    return judge.count if judge.best <= target else np.nan


def _columns(found, count):
    if found is None:
        return np.zeros((count, 0))
    return np.reshape(np.column_stack(found) if isinstance(found, list) else found, (count, -1))


def main():
    parts = [
        "The problems as pymoo states them. A run is solved by a feasible point within 1e-4 of the "
        f"best known value, in {BUDGET:,} evaluations; equalities may be 1e-4 out. ljopt has its "
        "defaults. Both peers restart until the budget is spent."
    ]
    for name, (numbers, seeds) in GROUPS.items():
        rows = []
        for solver in SOLVERS:
            jobs = (
                delayed(evaluations_to_solve)(solver, n, seed)
                for n in numbers
                for seed in range(seeds)
            )
            counts = np.reshape(
                Parallel(-1, backend="multiprocessing")(jobs), (len(numbers), seeds)
            )
            solved = ~np.isnan(counts)
            missed = [
                f"g{n:02} ({row.sum()})"
                for n, row in zip(numbers, solved, strict=True)
                if not row.all()
            ]
            share = f"{solved.sum()} of {solved.size} ({solved.mean():.1%})"
            rows.append([solver, share, f"{np.nanmedian(counts):,.0f}", ", ".join(missed)])
        header = [name, "Solved", "Median evaluations", f"Not always solved (successes in {seeds})"]
        parts.append(common.table(header, rows))
    common.publish(__file__, "CEC2006", parts, ["cma", "pymoo"])


if __name__ == "__main__":
    main()
