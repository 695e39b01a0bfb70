"""The Ouessant case, as ljopt and Microgrids.py each state it."""

import common
import microgrids as peer
import numpy as np

from ljopt.experiment.config import Config
from ljopt.experiment.plan import Plan

PATH = common.ROOT / "experiments" / "ouessant.yaml"


def task_with(*settings):
    """The sizing task, with changes as `--set` takes them."""
    config = Config.load(PATH)
    for setting in settings:
        config = config.with_setting(setting)
    return Plan(config).task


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
