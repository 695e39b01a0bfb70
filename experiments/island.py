"""The Ouessant case, as ljopt and Microgrids.py each state it."""

import common
import microgrids as peer
import numpy as np

import configs

PATH = common.ROOT / "experiments" / "ouessant.yaml"
SERIES = common.ROOT.parent / "shared" / "reference" / "ouessant_per_kw.csv"
SIZES = (
    "system.generator.size_kw",
    "system.battery.size_kwh",
    "system.pv.size_kw",
    "system.wind.size_kw",
)


def config(changes=None):
    """The sizing config, with changes by dotted key."""
    return configs.changed(configs.load(PATH), changes or {})


def peer_model():
    """A function that gives Microgrids.py's metrics, by ljopt's names, for one design's `SIZES`.

    It reads the series itself, so that a fault in ljopt's readers cannot reach both sides.
    """
    series = np.genfromtxt(SERIES, delimiter=",", names=True)
    load_kw, pv, wind = (series[x].copy() for x in ("load_kw", "pv_kw_per_kw", "wind_kw_per_kw"))

    def evaluate(sizes):
        generator_kw, battery_kwh, pv_kw, wind_kw = sizes
        sources = {
            "pv": peer.Photovoltaic(pv_kw, pv, 1200, 20, 25, 1.0),
            "wind": peer.WindPower(wind_kw, wind, 3500, 100, 25),
        }
        generator = peer.DispatchableGenerator(generator_kw, 0, 0.24, 1, 400, 0.02, 15_000)
        battery = peer.Battery(battery_kwh, 350, 10, 15, 3000, 1, 1, 0.05)
        system = peer.Microgrid(peer.Project(25, 0.05, 1.0), load_kw, generator, battery, sources)
        operation, costs = system.simulate()
        return {"lcoe": costs.lcoe, "npc": costs.npc, "unmet_fraction": operation.shed_rate}

    return evaluate
