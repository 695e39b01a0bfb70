"""What optimal dispatch would save over a design's controller, like for like."""

from typing import Any

from ljopt.dispatch import planned
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.settings import Dispatch
from ljopt.dispatch.simulate import trace
from ljopt.dispatch.trajectory.pricing import price
from ljopt.dispatch.trajectory.solvers import DP
from ljopt.sizing.study import Study


def foresight(study: Study, batch: Batch) -> dict[str, Any]:
    """The trajectory serves the load that the controller served, and ends with no less charge.

    It is found by dynamic programming, and both are priced over the project's life.
    """
    ruled, record = trace(batch), study.record
    served = batch._replace(load_kw=batch.load_kw - ruled.unmet_kw, dispatch=Dispatch())
    problem = next(
        planned.problems(served, record.hour_of_day, wear=True, end_kwh=float(ruled.stored_kwh[-1]))
    )
    flows = price(problem, DP().solve(problem, 0).path).flows._replace(unmet_kw=ruled.unmet_kw)
    before = study.measured(*record.operate(batch))
    after = study.measured(*record.year_of([(batch, 1.0, planned.totals_of(batch, [flows]))]))
    # The path leaves the battery's wear out of account, so over a life it can be the dearer.
    if after["npc"] > before["npc"]:
        after = before
    saving = before["npc"] - after["npc"]
    return {
        "npc_saving": saving,
        "saving_fraction": saving / (before["npc"] or 1),
        "metrics": after,
    }
