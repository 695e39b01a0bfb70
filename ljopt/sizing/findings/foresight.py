"""How much dispatch with perfect foresight would save over a design's controller."""

from typing import Any

from ljopt.dispatch import planned
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.settings import Dispatch
from ljopt.dispatch.trajectory.pricing import price
from ljopt.dispatch.trajectory.solvers import DP, HorizonLJ
from ljopt.sizing.study import Study


def foresight(study: Study, batch: Batch) -> dict[str, Any]:
    """Dispatch one design with perfect foresight, and return the saving in NPC and the metrics.

    In each year, the optimal trajectory serves the load that the controller served, and ends with
    no less charge. It is found by `lj` on a grid with demand charges, and otherwise by `dp`. Both
    ways of running are priced over the project's life.
    """
    simulator, parts = study.simulator, []
    record = simulator.record(batch)
    for span, part, start, run in record.runs(batch, traced=True):
        if part.system.battery and start:
            battery = part.system.battery.model_copy(update={"initial_soc": start.state.stored_kwh})
            part = part._replace(system=part.system.with_parts({"battery": battery}))
        controlled = run.flows
        served = part._replace(load_kw=part.load_kw - controlled.unmet_kw, dispatch=Dispatch())
        hours, end_kwh = record.hour_of_day[span.rows], float(controlled.stored_kwh[-1])
        problem = next(planned.problems(served, hours, wear=True, end_kwh=end_kwh))
        charges = planned.charges_of(part)
        found = (HorizonLJ() if charges else DP()).solve(problem, 0, charges)
        flows = price(problem, found.path, found.schedule, charges).flows
        flows = flows._replace(unmet_kw=controlled.unmet_kw)
        parts.append((span, planned.totals_of(part, [flows])))
    before = simulator.measured(batch, record.operate(batch, each_year=False), record)
    after = simulator.measured(batch, record.summed(batch, parts), record)
    # The path leaves the battery's wear out of account, so over a life it can cost more.
    if after["npc"] > before["npc"]:
        after = before
    saving = before["npc"] - after["npc"]
    return {
        "npc_saving": saving,
        "saving_fraction": saving / (abs(before["npc"]) or 1),
        "metrics": after,
    }
