"""Measure how time and memory grow with years, step length, designs and the runs of a sweep."""

from functools import partial

import common
import measuring
import village


def whole_commands():
    """Return a table of a sizing command's time and memory on short, long and aged records."""
    ageing = village.config(1, load_growth_rate=0.01)
    ageing["system"] = {"pv": {"degradation_rate": 0.005}, "battery": {"fade_rate": 0.01}}
    configs = {
        "1 year": village.config(1),
        "25 years": village.config(25),
        "1 year, aged through 25": ageing,
    }
    measuring.command(configs["1 year"])
    rows = []
    for name, config in configs.items():
        seconds, _, peak_mb, (run, *_) = measuring.command(config)
        figures = f"{run['search_seconds']:.1f}", f"{seconds:.1f}", f"{peak_mb:.0f}"
        rows.append([name, f"{run['evaluations']:,}", *figures])
    header = ["Hourly record", "Evaluations", "Search, seconds", "Command, seconds", "Peak MB"]
    return common.table(header, rows)


def sweeps():
    """Return a table of the time and memory of sweeps of 100 and 1,000 runs."""
    rows = []
    for count in (100, 1000):
        config = village.sweep(count, 100) | {"evidence": {"proof": False}}
        seconds, _, peak_mb, runs = measuring.command(config)
        rows.append([f"{len(runs):,}", f"{seconds:.1f}", f"{peak_mb:.0f}"])
    header = ["Runs of a sweep, with 100 evaluations each and no proof", "Seconds", "Peak MB"]
    return common.table(header, rows)


def pricing(designs, years=1, **site):
    """Return a job that simulates and prices random designs, and the number of time steps."""
    # Imported late, as a child's peak memory starts from that of its parent.
    from sampling import random_designs

    import ljopt

    model = ljopt.Model(village.config(years, **site))
    table = random_designs(model, designs)
    return partial(model.evaluate, table), len(model.simulate(table.iloc[0]).operation)


def steps():
    """Return a table of evaluation time against the number of time steps."""
    cases = {
        "1 year of hours": pricing(256),
        "10 years of hours": pricing(256, 10),
        "25 years of hours": pricing(256, 25),
        "1 year of 6 minutes": pricing(256, simulation_step_hours=0.1),
        "1 year of minutes": pricing(256, simulation_step_hours=1 / 60),
    }
    _, seconds = measuring.in_turns({name: job for name, (job, _) in cases.items()}, 10, 2)
    first = next(iter(cases))
    rows = [
        [
            name,
            f"{count:,}",
            f"{1e3 * seconds[name]:.1f}",
            f"{count / cases[first][1]:.1f}",
            f"{seconds[name] / seconds[first]:.1f}",
        ]
        for name, (_, count) in cases.items()
    ]
    header = ["256 designs, simulated and priced", "Steps", "ms", "Times the steps"]
    return common.table([*header, "Times the time"], rows)


def designs():
    """Return a table of evaluation time against the number of designs in a batch."""
    jobs = {count: pricing(count)[0] for count in (1, 16, 160, 1600, 16_000)}
    _, seconds = measuring.in_turns(jobs, 5, 2)
    rows = [[f"{n:,}", f"{1e3 * s:.2f}", f"{1e6 * s / n:.1f}"] for n, s in seconds.items()]
    return common.table(["Designs in a batch, 1 year of hours", "ms", "µs a design"], rows)


if __name__ == "__main__":
    parts = [
        "The quickstart's village on synthetic weather, with compiled code already on disk. "
        "Commands include their evidence and report, and a proof unless the table says "
        "otherwise. They use two cores and are timed once. "
        "Other times are on one core, and the least of several turns.",
        whole_commands(),
        sweeps(),
        steps(),
        designs(),
    ]
    common.publish(__file__, "Growth", parts, ["numba"])
