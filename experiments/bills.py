"""What a battery saves on real tariffs and prices, under each controller and solver."""

import common
import measuring
import numpy as np

import configs
import ljopt

SHARED = common.ROOT.parent / "shared"
CASES = SHARED / "cases" / "dispatch"
MARKET = {"file": str(SHARED / "data" / "prices" / "belgium_day_ahead_2023.csv")}
MARKETS = {
    "Market price both ways": {"prices": MARKET, "export_prices": MARKET},
    "Plus 0.08 to buy": {"prices": MARKET | {"adder_per_kwh": 0.08}, "export_prices": MARKET},
}
# REopt's life-cycle cost is after a tax of 26%, and the case's prices are before it.
REOPT_COST, AFTER_TAX = 333_814, 0.74
SEEDS = range(101, 106)


def savings(name, config, solvers):
    """A row for each way to run a fixed design, with its share of `milp`'s saving."""
    bare = config | {"system": configs.without(config["system"], "battery"), "dispatch": {}}
    idle = ljopt.Model(bare).simulate().metrics["bill"]
    ways = {
        "time_of_use": {"strategy": "time_of_use", "grid_charging": True},
        **{strategy: {"strategy": strategy} for strategy in ("least_cost", *solvers, "milp")},
    }
    if "prices" in config["system"]["grid"]["tariff"]:
        del ways["time_of_use"]
    models = {way: ljopt.Model(config | {"dispatch": dispatch}) for way, dispatch in ways.items()}
    runs, seconds = measuring.in_turns({way: m.simulate for way, m in models.items()}, 3)
    best = idle - runs["milp"].metrics["bill"]
    return [
        [name, way, f"{bill:,.2f}", f"{(idle - bill) / best:.2%}", *times(seconds, way)]
        for way, bill in ((way, run.metrics["bill"]) for way, run in runs.items())
    ]


def times(seconds, way):
    return f"{seconds[way]:.3f}", f"{seconds['milp'] / seconds[way]:,.0f}"


def fixed_designs():
    rows = []
    for name in ("office", "restaurant", "home"):
        rows += savings(name.title(), configs.load(CASES / f"{name}.yaml"), ["lj"])
    for name, tariff in MARKETS.items():
        config = configs.changed(configs.load(CASES / "home.yaml"), {"system.grid.tariff": tariff})
        rows += savings(f"Home. {name}", config, ["lj", "dp"])
    header = ["Case", "Strategy", "Bill", "Of milp's saving", "Seconds", "Times milp's speed"]
    return common.table(header, rows)


def apartment():
    study, rows = configs.without(configs.load(CASES / "apartment.yaml"), "methods"), []
    for strategy in ("lj", "least_cost"):
        config = study | {"dispatch": {"strategy": strategy}}
        measuring.command(config)  # Compiling is not timed.
        commands = [measuring.command(config | {"seed": seed}) for seed in SEEDS]
        runs = [command.runs[0] for command in commands]
        gaps = [AFTER_TAX * run["metrics"]["npc"] / REOPT_COST - 1 for run in runs]
        kwh = [run["design"]["system.battery.size_kwh"] for run in runs]
        rows.append(
            [
                strategy,
                f"{min(gaps):.2%} to {max(gaps):.2%}",
                f"{min(kwh):.0f} to {max(kwh):.0f}",
                f"{np.median([run['search_seconds'] for run in runs]):.1f}",
                f"{np.median([command.seconds for command in commands]):.1f}",
                f"{max(command.seconds for command in commands):.1f}",
            ]
        )
    header = ["Sized under", "Above REopt", "Battery, kWh", "Search, median s"]
    return common.table([*header, "Command, median s", "Command, most s"], rows)


if __name__ == "__main__":
    parts = [
        "A year's bill for a fixed design. The saving is on the bill with PV alone. Times are of "
        "`Model.simulate`, with the tuning of `least_cost`, and are the least of three turns. "
        "`milp` is HiGHS. The office and the restaurant are the US Department of Energy's "
        "reference buildings, on URDB tariffs with demand charges. The home has SAM's sample load, "
        "on a made-up time-of-use tariff, and then on Belgium's day-ahead prices of 2023.",
        fixed_designs(),
        f"REopt's apartment study, with the default budget, on {len(SEEDS)} seeds. REopt buys 123 "
        f"kWh, for a life-cycle cost of {REOPT_COST:,}. A command includes start-up, the evidence "
        "and the report.",
        apartment(),
    ]
    common.publish(__file__, "Batteries on real tariffs", parts, ["numba"])
