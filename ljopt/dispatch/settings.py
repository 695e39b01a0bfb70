"""The `dispatch` section of a config."""

from typing import Literal, get_args

from ljopt.arrays import Bools, Floats, PerDesign
from ljopt.dispatch.least_cost.settings import LeastCost
from ljopt.dispatch.trajectory.solvers import DP, MILP, HorizonLJ, HourlyLJ, Solver
from ljopt.schema import Efficiency, Flag, Fraction, OneOrMore, Section
from ljopt.site.calendar.window import Hour, within_hours

SOLVERS: dict[str, type[Solver]] = {"lj": HorizonLJ, "lj_hourly": HourlyLJ, "dp": DP, "milp": MILP}

Controller = Literal[
    "load_following",
    "cycle_charging",
    "run_until_full",
    "self_consumption",
    "time_of_use",
    "least_cost",
]


class Reserve(Section):
    """Operating reserve: spare capacity to keep ready, in case load rises or output drops.

    The four parts are added together. Any reserve that is missing counts as capacity shortage.
    """

    load_fraction: Fraction = 0
    """Operating reserve (spare capacity), as a fraction of the essential load in each time step."""
    peak_load_fraction: Fraction = 0
    """Operating reserve to hold in every step, as a fraction of the year's peak load."""
    pv_fraction: Fraction = 0
    """Operating reserve to hold, as a fraction of the PV output in each step."""
    wind_fraction: Fraction = 0
    """Operating reserve (spare capacity), as a fraction of the wind output in each time step."""


class AnnualBalance(Section):
    """Settings of `annual_balance`, which compares a year's total output with its total load."""

    efficiency: OneOrMore[Efficiency] = (1.0,)
    """Fraction of PV and wind output that reaches the load or the grid.

    A list of fractions is multiplied together.
    """
    count_losses_as_savings: Flag = False
    """Whether energy lost between the sources and the load is valued as if it were used.

    Rios (2008) did this. It overstates the savings.
    """


class Dispatch(Section):
    """The strategy that runs the generators, the battery and the grid, and its settings."""

    strategy: Literal[Controller, "lj", "lj_hourly", "dp", "milp", "annual_balance"] = (
        "load_following"
    )
    """The rule or solver that decides how the battery, generators and grid are used.

    `least_cost` decides by comparing costs, with or without a grid, and tunes its own settings.
    Under `load_following`, a generator covers only the load that the battery cannot.
    `self_consumption` is the same rule, named for grid-connected systems. Under `cycle_charging`, a
    generator that has to run gives as much as the load and the battery can absorb. Under
    `run_until_full`, a generator runs at full output until the battery is charged, and can stop
    part-way through a time step. `time_of_use` saves the battery for the expensive hours. `lj`,
    `lj_hourly`, `dp` and `milp` are trajectory solvers, which know future load and weather.
    `annual_balance` compares yearly totals, with no time steps.
    """
    set_point_soc: Fraction | None = None
    """State of charge up to which a generator or the grid charges the battery.

    Once started, a generator stays on until the battery reaches this set point. Defaults to 0.8
    under `cycle_charging`, and to a full battery under `run_until_full` and `time_of_use`. Under
    `least_cost`, the default is 0 (no set point). `least_cost` tunes the value instead where a
    generator's start cost or minimum run time makes a set point matter.
    """
    reserve: Reserve | None = None
    shed_below_soc: Fraction = 0
    """State of charge below which the battery stops serving the sheddable load."""
    backup_soc: Fraction = 0
    """State of charge that the battery keeps in reserve for grid outages.

    The grid recharges the battery to this level. If left out, the level is tuned automatically in
    two cases: when `survival_fraction` is constrained, and when `least_cost` runs on a grid that
    has outages or an import limit.
    """
    grid_charging: Flag = False
    """Under `time_of_use`, whether the grid charges the battery at each day's lowest price."""
    peak_price_fraction: Fraction = 0.9
    """Lowest import price at which `time_of_use` discharges the battery.

    The value is a fraction of the day's highest price.
    """
    annual_balance: AnnualBalance = AnnualBalance()
    end_charge: Literal["no_lower", "same"] = "no_lower"
    """Whether the battery must end with at least its starting charge, or with the same charge.

    It applies only to the trajectory solvers, which plan the dispatch with foresight.
    """
    renewable_only_hours: tuple[Hour, Hour] | None = None
    """Start and end hour of a daily window in which only PV and wind may serve the load.

    It applies only under `lj`, `lj_hourly`, `dp` and `milp`, and only to designs with a battery.
    """
    least_cost: LeastCost = LeastCost()
    lj: HorizonLJ = HorizonLJ()
    lj_hourly: HourlyLJ = HourlyLJ()
    dp: DP = DP()
    milp: MILP = MILP()

    def unused(self) -> dict[str, str]:
        """The keys that the chosen strategy leaves without effect, each with the reason."""
        keys = {name: name for name in (*SOLVERS, "annual_balance", "least_cost")}
        keys |= dict.fromkeys(("grid_charging", "peak_price_fraction"), "time_of_use")
        unused = {k: f"unless the strategy is {x}" for k, x in keys.items() if x != self.strategy}
        has_set_point = self.charges_on or self.strategy == "least_cost"
        if not (has_set_point or (self.strategy == "time_of_use" and self.grid_charging)):
            unused["set_point_soc"] = (
                "without least_cost, cycle_charging, run_until_full or grid_charging"
            )
        if self.solver is None:
            own = ("end_charge", "renewable_only_hours")
            unused |= dict.fromkeys(own, "unless the strategy is a trajectory solver")
        if not self.is_controller:
            own_too = ("reserve", "shed_below_soc", "backup_soc")
            unused |= dict.fromkeys(own_too, f"under {self.strategy}, which cannot honour it")
        return unused

    @property
    def is_controller(self) -> bool:
        """Whether the strategy is a step-by-step rule with no knowledge of future load."""
        return self.strategy in get_args(Controller)

    @property
    def charges_on(self) -> bool:
        """Whether the strategy keeps a started generator running in order to charge the battery."""
        return self.strategy in ("cycle_charging", "run_until_full")

    @property
    def set_point(self) -> PerDesign:
        """The battery's target state of charge: `set_point_soc`, or the strategy's default."""
        usual = {"cycle_charging": 0.8, "least_cost": 0.0}.get(self.strategy, 1.0)
        return usual if self.set_point_soc is None else self.set_point_soc

    @property
    def solver(self) -> Solver | None:
        """The solver that plans the dispatch with foresight, or None if the strategy has none."""
        return getattr(self, self.strategy) if self.strategy in SOLVERS else None

    def is_renewable_only(self, hour_of_day: Floats) -> Bools:
        """Whether only PV and wind may serve the load at each hour in `hour_of_day`.

        Those hours are set by `renewable_only_hours`.
        """
        return within_hours(hour_of_day, self.renewable_only_hours or (0, 0))
