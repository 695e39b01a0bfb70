"""Warnings on financial terms that reward worse equipment, or reward leaving load unmet."""

from collections.abc import Iterator

import numpy as np

from ljopt.economics.outlay import Outlay
from ljopt.economics.terms import Economics
from ljopt.simulation.accounts import (
    BaselineCosts,
    equipment_outlays,
    net_present_cost,
    with_project_entries,
)
from ljopt.simulation.baseline import UNMET_WARNING_FRACTION
from ljopt.simulation.operation import Operation

_LIFE_FACTORS = np.geomspace(1, 0.1, 200)
_PRICE_FACTORS = np.geomspace(1, 4, 9)


def perverse_terms(operation: Operation, economics: Economics) -> Iterator[str]:
    """A warning for each component whose higher price or shorter life would lower the NPC."""
    bought = equipment_outlays(operation)
    for label, outlay in bought.items():
        for change, worse in _worse(outlay, economics):
            entries = with_project_entries(bought | {label: worse}, operation, economics)
            costs = np.atleast_1d(net_present_cost(entries, economics))
            if (costs < costs[0] - 1e-9 * abs(costs[0])).any():
                yield (
                    f"On these terms, {change} for the {label} would lower the net present cost, "
                    f"as {_cause(economics)}. Check that they are what you mean."
                )
                break


def _worse(outlay: Outlay, economics: Economics) -> Iterator[tuple[str, Outlay]]:
    """Yield a component's costs with higher prices, and then with shorter lives.

    Each variant comes with its description, "a higher price" or "a shorter life".
    """
    prices = {name: getattr(outlay, name) * _PRICE_FACTORS for name in ("capital", "replacement")}
    yield "a higher price", outlay._replace(**prices)
    if outlay.life_years is not None:
        life = np.minimum(outlay.life_years, 10 * economics.years)
        yield "a shorter life", outlay._replace(life_years=life * _LIFE_FACTORS)


def saving_by_unmet_load(
    operation: Operation, baseline: BaselineCosts | None, economics: Economics
) -> Iterator[str]:
    """Warn if a design looks cheaper than the baseline partly because it serves less load."""
    if economics.unmet_price_per_kwh or not baseline or baseline.price_per_kwh:
        return
    assert baseline.operation
    lost_kwh = np.max(operation.mean["unmet_kwh"] - baseline.operation.mean["unmet_kwh"])
    if (share := lost_kwh / (np.max(operation.mean["load_kwh"]) or 1)) > UNMET_WARNING_FRACTION:
        yield (
            f"This design leaves unmet {share:.1%} of the whole load, which the baseline serves, "
            "and the cost of that counts as a saving. Give economics.unmet_price_per_kwh, or "
            "tighten the limit on unmet load."
        )


def _cause(economics: Economics) -> str:
    """Text for a warning: the likely reason why dearer or shorter-lived equipment lowers NPC."""
    if economics.inflation_rate > economics.discount_rate:
        return "inflation_rate is above discount_rate, so equipment gains in worth as it is kept"
    if economics.replacements == "at_start" and economics.inflation_rate:
        return "replacements paid at_start are inflated and not discounted"
    if economics.tax:
        return "incentives, depreciation, a loan and salvage together return more than it costs"
    return "incentives, a cheap loan and salvage together return more than it costs"
