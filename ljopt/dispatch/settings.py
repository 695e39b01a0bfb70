"""The `dispatch` section of a config."""

from typing import Literal

from ljopt.schema import Fraction, Section


class Dispatch(Section):
    """How the generator and battery are controlled."""

    strategy: Literal["load_following", "cycle_charging"] = "load_following"
    """Under `load_following`, the generator covers only what the battery cannot. Under
    `cycle_charging`, once needed it runs as hard as the load and the battery can absorb."""
    set_point_soc: Fraction = 0.8
    """Cycle charging keeps the generator on until the battery reaches this state of charge."""

    def unused(self) -> dict[str, str]:
        if self.strategy == "cycle_charging":
            return {}
        return {"set_point_soc": "unless the strategy is cycle_charging"}
