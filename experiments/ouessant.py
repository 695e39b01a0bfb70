"""Sizing Ouessant beside Microgrids.py: how near the best, and how fast. One core each."""

import common
import microgrids as peer
import numpy as np
from scipy.optimize import differential_evolution

from ljopt.dispatch.simulate import simulate
from ljopt.experiment.config import Config
from ljopt.experiment.methods.method import Effort
from ljopt.experiment.plan import Plan

CONFIG = Config.load(common.ROOT / "experiments" / "ouessant.yaml")
# The best of five long runs of differential evolution on Microgrids.py, for each cap on shedding.
BEST_KNOWN = {0.01: 0.1906260374, 0: 0.2073388331}
SEEDS = range(101, 121)


def task_for(cap, budget):
    config = CONFIG.with_setting(f"constraints.unmet_fraction.max={cap}")
    return Plan(config.with_setting(f"methods.lj.max_evaluations={budget}")).task


def peer_model(study):
    """Microgrids.py's cost of energy and share of load shed, for one design."""
    pv, wind = study.one(np.ones(4)).yields

    def evaluate(x):
        sources = {
            "pv": peer.Photovoltaic(x[2], pv, 1200, 20, 25, 1.0),
            "wind": peer.WindPower(x[3], wind, 3500, 100, 25),
        }
        generator = peer.DispatchableGenerator(x[0], 0, 0.24, 1, 400, 0.02, 15_000)
        battery = peer.Battery(x[1], 350, 10, 15, 3000, 1, 1, 0.05)
        system = peer.Microgrid(
            peer.Project(25, 0.05, 1.0), study.site.load_kw, generator, battery, sources
        )
        operation, costs = system.simulate()
        return costs.lcoe, operation.shed_rate

    return evaluate


def accuracy():
    rows = []
    for cap, best in BEST_KNOWN.items():
        for budget, aim in ((1100, 0.1), (20_000, 0.01)):
            task = task_for(cap, budget)
            runs = [task.run(task.methods[0], Effort(seed)) for seed in SEEDS]
            gaps = np.array(
                [100 * (r["objective"] / best - 1) if r["feasible"] else np.inf for r in runs]
            )
            within = f"{np.sum(gaps <= aim)} of {len(gaps)} within {aim}%"
            rows.append(
                [
                    f"{cap:.0%}",
                    f"{budget:,}",
                    f"{np.median(gaps):.4f}%",
                    f"{gaps.max():.4f}%",
                    within,
                ]
            )
    return common.table(["Shedding cap", "Evaluations", "Median gap", "Worst gap", "Seeds"], rows)


def speed():
    task = task_for(0.01, 20_000)
    study, evaluate = task.study, peer_model(task.study)
    bounds = np.array(study.problem.bounds)
    points = np.random.default_rng(0).uniform(bounds[:, 0] + 1, bounds[:, 1], (256, 4))
    theirs = [evaluate(x)[0] for x in points[:32]]
    np.testing.assert_allclose(study.metrics(points[:32])["lcoe"], theirs, rtol=1e-9)
    batch = study.batch(next(study.space.groups(points)))

    def penalised(x):
        lcoe, shed = evaluate(x)
        return lcoe + 1e5 * max(0, shed - 0.01)

    found, search_seconds = common.timed(
        lambda: differential_evolution(
            penalised, bounds + np.array([1e-3, 0]), maxiter=17, polish=False, rng=1
        )
    )
    jobs = {
        "Microgrids.py, one design": (lambda: evaluate(points[0]), 10, 1),
        "ljopt, kernel alone, 256 designs": (lambda: simulate(batch), 20, 256),
        "ljopt, simulated and priced, 256 designs": (lambda: study.metrics(points), 20, 256),
        "ljopt, whole search, 20,000 designs": (
            lambda: task.run(task.methods[0], Effort(1)),
            1,
            20_000,
        ),
    }
    # The jobs take turns, so that a busy spell on the machine slows them all alike.
    turns = [
        [common.timed(job, n)[1] / designs for job, n, designs in jobs.values()] for _ in range(15)
    ]
    each = np.min(turns, axis=0)
    rows = [
        [name, f"{1e6 * s:,.1f}", f"{each[0] / s:,.0f}"] for name, s in zip(jobs, each, strict=True)
    ]
    ours = task.run(task.methods[0], Effort(1))
    outcome = (
        f"SciPy's differential evolution on Microgrids.py took {search_seconds:.1f} s for "
        f"{found.nfev:,} designs, and found a cost of energy of {found.fun:.6f}. ljopt took "
        f"{ours['search_seconds']:.2f} s for 20,000, and found {ours['objective']:.6f}."
    )
    return [common.table(["", "µs a design-year", "Times the peer's speed"], rows), outcome]


if __name__ == "__main__":
    method = (
        "Gaps are to the best known cost of energy, on seeds not used in tuning; a negative gap is "
        "a cheaper design. Times are the least of several repeats, apart from the peer's search."
    )
    common.publish(__file__, "Ouessant", [method, accuracy(), *speed()], ["numba", "microgrids"])
