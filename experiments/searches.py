"""LJ beside the exact answers on two theses' own spaces, and Ismail's case on synthetic years."""

import common
import numpy as np
from joblib import Parallel, delayed
from theses import frame, rios

from ljopt.experiment.methods.method import Effort
from ljopt.experiment.plan import task_of

SEEDS = range(101, 121)


def boneya():
    rows = []
    for fuel, pv in ((0.9, 1800), (0.5, 3000), (1.2, 1200)):
        prices = {"system.generator.fuel_price_per_l": fuel, "system.pv.capital_per_kw": pv}
        task = task_of(frame.changed(frame.load("boneya-2011", "bulbul"), prices))
        grid, lj = task.methods
        exact, runs = task.run(grid, Effort(1)), [task.run(lj, Effort(seed)) for seed in SEEDS]
        same = sum(run["design"] == exact["design"] for run in runs)
        effort = [
            f"{exact['evaluations']:,}",
            f"{exact['search_seconds']:.2f}",
            f"{runs[0]['evaluations']:,}",
        ]
        rows.append(
            [
                f"${fuel} a litre, ${pv:,} a kW",
                f"{exact['objective']:,.0f}",
                *effort,
                f"{same} of {len(runs)}",
            ]
        )
    header = [
        "Boneya",
        "Best NPC",
        "Combinations",
        "Seconds",
        "LJ's evaluations",
        "Seeds with the same winner",
    ]
    return common.table(header, rows)


def rios_case(case):
    task = task_of(rios.cases()[case])
    rounded, exact = (task.run(method, Effort(1)) for method in task.methods[:2])
    target = 1.005 * exact["objective"]
    lj = task.methods[2].model_copy(update={"target": target})
    runs = [task.run(lj, Effort(seed)) for seed in SEEDS]
    reached = sum(run["feasible"] and run["objective"] <= target for run in runs)
    costs = [f"{run['objective']:,.2f}" for run in (rounded, exact)]
    evaluations = np.median([run["evaluations"] for run in runs])
    return [case, *costs, f"{reached} of {len(runs)}", f"{evaluations:,.0f}"]


def catalogues():
    # Cases A10 to A12 buy what A7 to A9 do.
    rows = Parallel(-1, backend="multiprocessing")(
        delayed(rios_case)(f"A{n}") for n in range(1, 10)
    )
    header = [
        "Rios",
        "His rounding",
        "Integer optimum",
        "LJ within 0.5%, in 50,000",
        "Median evaluations",
    ]
    return common.table(header, rows)


def ismail():
    rows = []
    for persistence in (0.8, 0.9, 0.95):
        keys = [
            {
                "site.weather.synthetic.wind_persistence": persistence,
                "site.weather.synthetic.seed": seed,
            }
            for seed in range(1, 6)
        ]
        found = [
            frame.Ran(frame.load("ismail-2008", "base-case"), changes).metrics for changes in keys
        ]
        gaps = [f"{metrics['lcoe'] / 1.2809 - 1:+.1%}" for metrics in found]
        hours = np.mean([metrics["generator_hours"] for metrics in found])
        rows.append([persistence, f"{found[0]['lcoe']:.4f}", ", ".join(gaps), f"{hours:.0f}"])
    header = [
        "Ismail: wind persistence",
        "NIS/kWh, seed 1",
        "Against his 1.2809, seeds 1 to 5",
        "Generator hours (his: 521)",
    ]
    return common.table(header, rows)


if __name__ == "__main__":
    common.publish(
        __file__, "Searches on the theses' spaces", [boneya(), catalogues(), ismail()], ["numba"]
    )
