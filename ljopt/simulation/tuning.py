"""Tuning, for a single design, the controller settings that the config leaves unset."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.least_cost.policy import running_prices, wear_price
from ljopt.dispatch.least_cost.ranges import TuningRange
from ljopt.economics.billing import net_bill
from ljopt.errors import Key, dotted
from ljopt.search.options import Adaptive
from ljopt.search.result import unless_interrupted
from ljopt.search.running.driver import run_search
from ljopt.simulation.design import replaced
from ljopt.simulation.horizon import Horizon
from ljopt.simulation.operation import Operation

Settings = dict[str, Any]
"""Values of dispatch settings by dotted config key, such as `dispatch.backup_soc`."""
Score = Callable[[Batch], tuple[PerDesign, list[PerDesign]]]
"""A function that takes a batch, and returns each design's cost and constraint violations.

A violation is at most 0 if the constraint is met.
"""

_EVALUATIONS_PER_SETTING, _POINTS = 600, 32
# A design is always tuned with the same random numbers, so that its cost is its own.
_SEED = 0
_ROUNDING = 1e-9
_CLASSIC_RULES = [
    {"dispatch.least_cost.start_hours": 0, "dispatch.least_cost.charge_to_soc": soc}
    for soc in (0, 1)
]


def with_settings(batch: Batch, settings: Mapping[str, Any]) -> Batch:
    """A copy of a batch with new dispatch settings, given by their dotted config keys."""
    values: dict[Key, Any] = {tuple(key.split(".")[1:]): value for key, value in settings.items()}
    return batch._replace(dispatch=replaced(batch.dispatch, values)) if values else batch


def running_cost(batch: Batch, operation: Operation) -> PerDesign:
    """Mean yearly operating cost: the grid bill, generator use and starts, and battery wear."""
    totals, system = operation.mean, operation.system
    cost = net_bill(totals) + wear_price(system.battery) * totals["battery_discharge_kwh"]
    for label, generator in system.generators().items():
        per_kwh, per_hour = running_prices(batch, generator)
        cost = cost + per_kwh * totals[f"{label}_kwh"] + per_hour * totals[f"{label}_hours"]
        cost = cost + generator.start_cost * totals[f"{label}_starts"]
    return cost


def unmet_by_load_following(batch: Batch, horizon: Horizon) -> float:
    """Unmet kWh a year of one design under load following, plus a margin for rounding error."""
    following = batch._replace(
        dispatch=batch.dispatch.model_copy(update={"strategy": "load_following"})
    )
    unmet_kwh = np.max(horizon.operate(following, each_year=False).mean["unmet_kwh"])
    return float(unmet_kwh) * (1 + _ROUNDING)


def best_settings(
    batch: Batch,
    horizon: Horizon,
    ranges: Mapping[Key, TuningRange],
    score: Score,
    start: Settings | None = None,
) -> Settings:
    """Search `ranges` for the controller settings that give one design its lowest feasible cost.

    If no settings are feasible, it returns the cheapest of those that come closest. Monthly
    settings are tuned only once, for the values that the search starts from.
    """
    keys = [dotted(("dispatch", *path)) for path in ranges]
    first = dict(zip(keys, (own.untuned for own in ranges.values()), strict=True)) | (start or {})
    base = horizon.tuned(with_settings(batch, first))
    allowed = np.zeros((1, 1))

    def cost(columns: Floats) -> tuple[Floats, Floats]:
        count = columns.shape[1]
        value, excesses = score(
            with_settings(base._replace(n_designs=count), dict(zip(keys, columns, strict=True)))
        )
        violations = [np.broadcast_to(excess, count) for excess in excesses]
        return np.broadcast_to(value, count), np.reshape(violations, (-1, count)) - allowed

    def search(x0: Any) -> Any:
        result = run_search(
            cost,
            [(own.low, own.high) for own in ranges.values()],
            x0=x0,
            vectorized=True,
            max_evaluations=_EVALUATIONS_PER_SETTING * len(keys),
            rng=_SEED,
            polish=False,
            options=Adaptive(points=_POINTS),
        )
        return unless_interrupted(result)

    found = search(list(first.values()))
    # The classic rules lie at corners of the ranges, where a search may not look.
    corners = np.array([[(first | rule)[key] for key in keys] for rule in _CLASSIC_RULES]).T
    values, violations = cost(corners)
    values = np.where((violations <= 0).all(axis=0), values, np.inf)
    if values.min() < (found.fun if found.success else np.inf):
        found = search(corners[:, values.argmin()])
    if not found.success:  # No setting keeps the limits, so the cheapest of the nearest is sought.
        allowed = np.maximum(cost(np.array(found.x, float)[:, None])[1], 0)
        found = search(found.x)
    return dict(zip(keys, map(float, found.x), strict=True))
