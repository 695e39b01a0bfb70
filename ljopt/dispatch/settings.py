"""The `dispatch` section of a config."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ljopt.arrays import Bools, Floats
from ljopt.dispatch.trajectory.solvers import DP, MILP, HorizonLJ, HourlyLJ, Solver
from ljopt.schema import Fraction, Number, Section

SOLVERS: dict[str, type[Solver]] = {"lj": HorizonLJ, "lj_hourly": HourlyLJ, "dp": DP, "milp": MILP}
Hour = Annotated[Number, Field(ge=0, le=24)]


class Dispatch(Section):
    """How the generator and battery are controlled."""

    strategy: Literal["load_following", "cycle_charging", "lj", "lj_hourly", "dp", "milp"] = (
        "load_following"
    )
    """Under `load_following`, the generator covers only what the battery cannot. Under
    `cycle_charging`, once needed it runs as hard as the load and the battery can absorb. The rest
    are trajectory solvers, which know the future."""
    set_point_soc: Fraction = 0.8
    """Cycle charging keeps the generator on until the battery reaches this state of charge."""
    end_charge: Literal["no_lower", "same"] = "no_lower"
    """How a trajectory ends, compared with its start."""
    renewable_only_hours: tuple[Hour, Hour] | None = None
    """From and to which hour of the day a trajectory may use neither generator nor battery to meet
    the load. It does not apply to a design with no battery."""
    lj: HorizonLJ = HorizonLJ()
    lj_hourly: HourlyLJ = HourlyLJ()
    dp: DP = DP()
    milp: MILP = MILP()

    def unused(self) -> dict[str, str]:
        keys = {"set_point_soc": "cycle_charging"} | {name: name for name in SOLVERS}
        unused = {
            key: f"unless the strategy is {name}"
            for key, name in keys.items()
            if name != self.strategy
        }
        if self.solver is None:
            unused |= dict.fromkeys(
                ("end_charge", "renewable_only_hours"), "unless the strategy is a trajectory solver"
            )
        return unused

    @property
    def solver(self) -> Solver | None:
        return getattr(self, self.strategy) if self.strategy in SOLVERS else None

    def is_renewable_only(self, hour_of_day: Floats) -> Bools:
        start, end = self.renewable_only_hours or (0, 0)
        return np.asarray(
            (hour_of_day - start) % 24 < (end - start if end >= start else end - start + 24)
        )
