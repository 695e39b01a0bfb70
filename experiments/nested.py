"""Nested sizing in the manner of Jatzeck (2000): against enumeration, and replayed on real
weather."""

import common
import numpy as np

from ljopt.experiment.config import Config
from ljopt.experiment.methods.method import Effort
from ljopt.experiment.plan import Plan

CONFIGS = common.ROOT / "configs" / "studies" / "jatzeck-2000"
SEEDS = range(101, 121)


def against_enumeration():
    plan, rows = (
        Plan(
            Config.load(CONFIGS / "prices.yaml").with_setting("methods=[lj, lj_sequential, grid]")
        ),
        [],
    )
    for case in (0, plan.cases.count - 1):
        task = plan.task_for(case)
        *searches, grid = task.methods
        exact, name = task.run(grid, Effort(1)), plan.cases[case].label["case"]
        rows.append(
            [name, "grid", f"{exact['evaluations']:,}", "", "", f"{exact['search_seconds']:.1f}"]
        )
        for method in searches:
            runs = [task.run(method, Effort(seed)) for seed in SEEDS]
            gaps = np.array(
                [
                    run["objective"] / exact["objective"] - 1 if run["feasible"] else np.inf
                    for run in runs
                ]
            )
            evaluations, seconds = (
                np.max([run[key] for run in runs]) for key in ("evaluations", "search_seconds")
            )
            within = f"{np.sum(gaps <= 1e-3)} of {len(gaps)}"
            rows.append(
                [
                    name,
                    method.name,
                    f"{evaluations:,}",
                    within,
                    f"{np.median(gaps):.2%}",
                    f"{seconds:.1f}",
                ]
            )
    header = [
        "Edmonton 1",
        "Method",
        "Most evaluations",
        "Seeds within 0.1%",
        "Median gap",
        "Most seconds",
    ]
    return common.table(header, rows)


def on_real_weather():
    plan, rows = Plan(Config.load(CONFIGS / "real-weather.yaml")), []
    for case in range(plan.cases.count):
        task = plan.task_for(case)
        run = task.run(task.methods[0], Effort(1))
        real = run.get("replay", run)["metrics"]
        design = ", ".join(f"{value:g}" for value in list(run["design"].values())[:4])
        figures = [
            f"{run['objective']:,.0f}",
            f"{real['annual_cost']:,.0f}",
            f"{real['unmet_fraction']:.1%}",
        ]
        rows.append(
            [plan.cases[case].label["case"], design, *figures, f"{run['search_seconds']:.1f}"]
        )
    header = [
        "Sand Point",
        "Rotors, modules, batteries, generator kW",
        "Claimed, $ a year",
        "In replay",
        "Unmet in replay",
        "Seconds",
    ]
    return common.table(header, rows)


if __name__ == "__main__":
    common.publish(__file__, "Nested sizing", [against_enumeration(), on_real_weather()], ["numba"])
