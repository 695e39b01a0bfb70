"""Statistics that compare search methods within each case: gaps, medians and rank tests."""

from collections.abc import Iterator
from itertools import combinations, groupby
from typing import Any

import numpy as np
import pandas as pd

from ljopt.arrays import Floats

Runs = list[dict[str, Any]]

# With fewer runs than this, no difference could be significant.
_MIN_RUNS_TO_TEST = 3
# Results that agree to this many digits are ties, and not wins by rounding error.
_DIGITS = 10


def reference(runs: Runs, sign: int) -> float | None:
    """The benchmark objective value for a case: the known optimum, or else the best run's value.

    None is returned if no optimum is known and no run is feasible. `sign` is 1 if the objective is
    minimised, and -1 if it is maximised.
    """
    known: float | None = next(
        (run["metrics"]["optimum"] for run in runs if "optimum" in run["metrics"]), None
    )
    found: list[float] = [
        run["objective"] for run in runs if run["feasible"] and run["objective"] is not None
    ]
    if known is not None or not found:
        return known
    return sign * min(sign * x for x in found)


def gap(objective: Any, best: float, sign: int) -> Any:
    """How much worse an objective is than `best`, as a fraction of `best` and never negative.

    If `best` is zero, the gap is the plain difference.
    """
    return np.maximum(sign * (objective - best), 0) / (abs(best) or 1)


def gaps(runs: Runs, sign: int) -> dict[str, Floats]:
    """Each run's relative gap to the best known objective, by method; infinite if infeasible."""
    best, found = reference(runs, sign), dict[str, list[float]]()
    for run in runs:
        has_gap = best is not None and run["feasible"] and run["objective"] is not None
        value = gap(run["objective"], best or 0.0, sign) if has_gap else np.inf
        found.setdefault(run["method"], []).append(value)
    return {method: np.array(values) for method, values in found.items()}


def holm(p_values: Floats) -> Floats:
    """P-values corrected for multiple comparisons, by the step-down method (Holm 1979)."""
    order = np.argsort(p_values)
    corrected = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.asarray(np.minimum(corrected, 1)[np.argsort(order)])


def tables(runs: Runs, sign: int, success_gap: float) -> dict[str, pd.DataFrame]:
    """Build the tables that compare optimisation methods: `methods` and `rank_tests`, by name.

    There are none if each case has only one run, and no rank tests unless two methods have enough
    runs. A run succeeds if its relative gap is at most `success_gap`.
    """
    cases = [list(own) for _, own in groupby(runs, key=lambda run: run["case_number"])]
    if len(cases) == len(runs):
        return {}
    rows = [row for own in cases for row in _statistics(own, sign, success_gap)]
    found = {"methods": pd.DataFrame(rows)}
    if len(tests := pd.DataFrame([row for own in cases for row in _rank_tests(own, sign)])):
        found["rank_tests"] = tests.assign(p_holm=holm(tests["p"].to_numpy()))
    return found


def _statistics(runs: Runs, sign: int, success_gap: float) -> Iterator[dict[str, Any]]:
    """A row for each method in one case: its success rate, objectives and median effort."""
    for method, own_gaps in gaps(runs, sign).items():
        own = pd.DataFrame([run for run in runs if run["method"] == method])
        values = own["objective"][own["feasible"]].astype(float).dropna()
        best, median, worst = values.quantile([0, 0.5, 1][::sign])
        effort = own[["evaluations", "search_seconds"]].astype(float).quantile()
        yield runs[0]["case"] | {
            "case_number": runs[0]["case_number"],
            "method": method,
            "runs": len(own),
            "feasible": len(values),
            "success_fraction": np.mean(own_gaps <= success_gap),
            "best": best,
            "median": median,
            "worst": worst,
            "interquartile_range": values.quantile(0.75) - values.quantile(0.25),
            **effort,
        }


def _rank_tests(runs: Runs, sign: int) -> Iterator[dict[str, Any]]:
    """Yield a table row for each pair of methods, testing whether their results differ.

    The runs are those of one case. The test is the two-sided Mann-Whitney U test (Mann and Whitney
    1947) of their gaps to the best known objective.
    """
    samples = {
        m: x.round(_DIGITS) for m, x in gaps(runs, sign).items() if len(x) >= _MIN_RUNS_TO_TEST
    }
    for (first, a), (second, b) in combinations(samples.items(), 2):
        # Imported here, as it is slow to import and most experiments have nothing to test.
        from scipy.stats import mannwhitneyu

        a, b = np.minimum(a, 1e300), np.minimum(b, 1e300)
        u, p = mannwhitneyu(b, a) if np.ptp([*a, *b]) else (len(a) * len(b) / 2, 1.0)
        yield runs[0]["case"] | {
            "case_number": runs[0]["case_number"],
            "first": first,
            "second": second,
            "first_wins_fraction": u / (len(a) * len(b)),
            "p": p,
        }
