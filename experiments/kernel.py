"""Time the dispatch kernel beside Microgrids.py and a plain loop, and check that it vectorises."""

import re
from functools import partial
from unittest import mock

import bills
import common
import datafiles
import island
import measuring
import numpy as np
import one_design
import pandas as pd
from internals import study_of

import configs
import ljopt
from ljopt.dispatch.kernel import run_blocks
from ljopt.dispatch.lanes.blocks import WIDTH
from ljopt.dispatch.lanes.machine_code import assembly
from ljopt.dispatch.simulate import simulate
from ljopt.simulation.operation import priced_totals

DESIGNS = 256
_GENERATOR = {
    "min_load_fraction": 0.3,
    "fuel_l_per_kwh": 0.24,
    "fuel_price_per_l": 1,
    "capital_per_kw": 400,
}
EVERY_OPTION = {
    "system.generator": [
        {"name": "large", "size_kw": {"min": 0, "max": 2000}, **_GENERATOR},
        {"name": "small", "size_kw": 300, **_GENERATOR},
    ],
    "system.converter": {"size_kw": 1500, "capital_per_kw": 300},
    "system.grid": {
        "tariff": {"price_per_kwh": 0.3},
        "max_import_kw": 300,
        "max_export_kw": 200,
        "outages": {"per_year": 6, "mean_hours": 5},
    },
    "system.battery.kinetic_model": {"capacity_ratio": 0.3, "rate_per_hour": 0.5},
    "system.battery.self_discharge_per_day": 0.002,
    "site.dc_load": {"daily_kw": [40] * 24},
    "site.sheddable_load": {"daily_kw": [80] * 24},
    "site.deferrable_load": {"kwh_per_day": 500, "storage_kwh": 1500, "peak_kw": 100},
    "dispatch": {
        "strategy": "run_until_full",
        "set_point_soc": 0.8,
        "reserve": {"load_fraction": 0.1, "wind_fraction": 0.3},
    },
}

# Arithmetic on doubles, on x86 and on ARM.
_X86 = r"\bv?(?:add|sub|mul|div|sqrt|min|max|cmp\w*|fn?m(?:add|sub)\d+)"
_ARM = r"\bf(?:add|sub|mul|div|sqrt|min\w*|max\w*|cm\w+|ml[as]|n?madd)"
_PACKED = re.compile(rf"{_X86}pd\b|{_ARM}(?:\.2d|\s+v\d+\.2d)")
_SCALAR = re.compile(rf"{_X86}sd\b|\bv?u?comisd\b|{_ARM}\s+d\d")


def random_points(study):
    """Return `DESIGNS` random points within a study's bounds, one in each row."""
    low, high = np.transpose(study.problem.bounds)
    return np.random.default_rng(0).uniform(low + 1, high, (DESIGNS, len(low)))


def batch_of(study, points):
    """Return the kernel's input for a study's designs at the given points."""
    return study.simulator.batch(next(study.space.groups(points))[1])


def beside_peers(model, study):
    """Return a table of the time to simulate a design for a year, in ljopt and its peers."""
    points, evaluate = random_points(study), island.peer_model()
    table = pd.DataFrame(points, columns=list(model.variables))
    batch = batch_of(study, points)
    lean = batch.needing(priced_totals(batch.system))
    efficiencies = batch.system.battery.charge_efficiency, batch.system.battery.discharge_efficiency
    loop = partial(one_design.simulate, points, batch.load_kw, *batch.yields, *efficiencies)

    theirs = [evaluate(x)["lcoe"] for x in points[:32]]
    np.testing.assert_allclose(model.evaluate(table[:32])["lcoe"], theirs, rtol=1e-9)
    totals = simulate(batch).totals
    ours = np.transpose([totals[name] for name in one_design.TOTALS])
    np.testing.assert_allclose(ours, loop(), rtol=1e-9, atol=1e-6)

    peer, plain = "Microgrids.py, simulated and priced", "A one-design Numba loop"
    jobs = {
        peer: (lambda: evaluate(points[0]), 1),
        plain: (loop, DESIGNS),
        "ljopt's kernel": (lambda: simulate(batch), DESIGNS),
        "The same, with only the totals that its search needs": (lambda: simulate(lean), DESIGNS),
        "ljopt's `Model.evaluate`": (lambda: model.evaluate(table), DESIGNS),
        "ljopt's kernel, given one design": (partial(simulate, study.one(points[0])), 1),
        "The same, its compiled loop alone": (loop_alone(study.one(points[0])), 1),
    }
    _, seconds = measuring.in_turns({name: job for name, (job, _) in jobs.items()}, 30, 10)
    each = {name: seconds[name] / designs for name, (_, designs) in jobs.items()}
    rows = [
        [name, f"{1e6 * s:,.1f}", f"{each[peer] / s:,.0f}", f"{each[plain] / s:.3g}"]
        for name, s in each.items()
    ]
    header = ["", "µs a design-year", "Times Microgrids.py's speed", "Times the loop's"]
    return common.table(header, rows)


def beside_load_following():
    """Return a table of simulation times under tuned `least_cost` and under load following."""
    market = {"system.grid.tariff": bills.market_tariffs()["Market price both ways"]}
    home = configs.load_case("home")
    cases = {
        "The quickstart's village": configs.load(common.ROOT / "configs" / "quickstart.yaml"),
        "Ouessant": island.config(),
        "A home, on three prices a day": home,
        "A restaurant, with demand charges": configs.load_case("restaurant"),
        "An office, with demand charges": configs.load_case("office"),
        "The home, on a new price each hour": configs.changed(home, market),
    }
    rows = []
    for name, config in cases.items():
        jobs = {}
        for strategy in ("load_following", "least_cost"):
            study = study_of(config | {"dispatch": {"strategy": strategy}})
            one = study.one(np.mean(study.space.template_points(), axis=0).round())
            tuned = study.simulator.horizon(one).tuned(one)
            jobs[strategy] = partial(simulate, tuned.take(np.zeros(DESIGNS, int)))
        following, own = measuring.in_turns(jobs, 15, 5)[1].values()
        times = (f"{1e6 * seconds / DESIGNS:.1f}" for seconds in (following, own))
        rows.append([name, *times, f"{own / following:.2f}"])
    return common.table(["µs a design-year", "load_following", "least_cost", "Ratio"], rows)


def kernel_call(batch):
    """Return the arguments and the options with which `simulate` calls the compiled loop."""
    with mock.patch("ljopt.dispatch.simulate.run_blocks", wraps=run_blocks) as spy:
        simulate(batch)
    return spy.call_args.args, spy.call_args.kwargs


def loop_alone(batch):
    """Return a job that runs a batch's compiled loop, on inputs that are laid out already."""
    arguments, options = kernel_call(batch)
    return partial(run_blocks, *arguments, **options)


def compiled_for(batch):
    """Return the feature flags and the assembly code of the compiled loop that runs a batch."""
    arguments, options = kernel_call(batch)
    return options["has"], assembly(run_blocks.llvm_text(*arguments, **options))


def vectorisation(studies):
    """Return a table of each study's vector and scalar instructions, and its gain from batches."""
    jobs, code = {}, {}
    for name, study in studies.items():
        points = random_points(study)
        batch = batch_of(study, points)
        code[name] = compiled_for(batch)
        jobs[name, 1] = partial(simulate, study.one(points[0]))
        jobs[name, DESIGNS] = partial(simulate, batch)
    _, seconds = measuring.in_turns(jobs, 15, 5)
    rows = []
    for name, (features, text) in code.items():
        alone, shared = (1e6 * seconds[name, count] / count for count in (1, DESIGNS))
        counts = [len(kind.findall(text)) for kind in (_PACKED, _SCALAR)]
        on = f"{sum(features)} of {len(features)}"
        rows.append([name, on, *counts, f"{alone:,.0f}", f"{shared:.1f}", f"{alone / shared:.0f}"])
    header = ["Options", "Features on", "Packed instructions", "Scalar instructions"]
    return common.table([*header, "µs, one design", "µs each, in a batch", "Ratio"], rows)


if __name__ == "__main__":
    datafiles.require([island.SERIES, bills.MARKET, *configs.case_files(*bills.FIXED_DESIGNS)])
    plain, full = study_of(island.config()), study_of(island.config(EVERY_OPTION))
    parts = [
        f"Ouessant's year of hours, for {DESIGNS} random designs on one core. Costs agree with "
        "Microgrids.py's, and totals with the one-design loop's, to 1e-9. The kernel's time "
        "includes laying out its inputs and totals. Times are the least of many turns.",
        beside_peers(ljopt.Model(island.config()), plain),
        "Instructions are those of the compiled loop that do arithmetic on doubles. With all "
        "options on, there are two generators with minimum loads, a converter, a grid, a kinetic "
        "battery that leaks, a reserve, DC, sheddable and deferrable loads, and `run_until_full`. "
        "Those left off are the voltage model, run times, price series and `least_cost`. A batch "
        f"runs in {WIDTH} lanes, and a single design in two.",
        vectorisation({"Off": plain, "All on": full}),
        "`least_cost` plans a day ahead whenever the price changes, so its time grows with the "
        "number of changes.",
        beside_load_following(),
    ]
    common.publish(__file__, "The kernel", parts, ["numba", "llvmlite", "microgrids"])
