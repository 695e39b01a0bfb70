"""The `least_cost` controller's rule in plain words, and how far its tuning overfits the record."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ljopt.dispatch.batch import Batch
from ljopt.dispatch.least_cost.forecast import FORGETTING_RATE, LEARNING_RATE
from ljopt.dispatch.least_cost.policy import (
    FORECAST_HOURS,
    limit_table,
    policy_of,
    weighs_exports,
)
from ljopt.dispatch.least_cost.ranges import has_import_limits, may_start_early
from ljopt.dispatch.plant import plant_of
from ljopt.equipment.component import UNLIMITED_KW
from ljopt.simulation.horizon import Horizon
from ljopt.simulation.tuning import Settings, running_cost, with_settings
from ljopt.sizing import tuning
from ljopt.sizing.findings.money_tables import one
from ljopt.sizing.study import Study

_SHIFT_DAYS = 7


def _number_text(value: Any) -> str:
    """A number as text to three significant figures, or as a whole number from 1,000 up."""
    value = one(value)
    return (
        f"{value:,.0f}"
        if abs(value) >= 1000
        else np.format_float_positional(value, 3, fractional=False, trim="-")
    )


def rule_in_words(batch: Batch) -> list[str]:
    """Sentences that tell an operator what one design's `least_cost` controller does each step."""
    system = batch.system
    has_battery = bool(system.battery and one(system.battery.size))
    has_generator = any(one(generator.size) for generator in system.generator or ())
    lines = []
    if has_battery and (system.grid or has_generator):
        lines.append(
            "Net load is the load less PV and wind. Forecast it for each time of day by a running "
            f"mean that gives the latest day a weight of {LEARNING_RATE:g}."
        )
    if system.grid and has_battery:
        lines += _grid_rules(batch)
    elif has_battery:
        lines.append("Store any surplus, and serve any net load from the battery.")
    if has_generator:
        lines += _generator_rules(batch, has_battery)
    if system.grid and system.sources() and (batch.grid_series["buy"] < 0).any():
        under = ", within the limit on imports" if has_import_limits(system) else ""
        lines.append(f"While imports have a negative price, curtail output to import more{under}.")
    if system.grid and (has_battery or has_generator):
        lines += _price_rules(batch)
    return lines


def _price_rules(batch: Batch) -> Iterator[str]:
    """Sentences on how the prices that the controller uses differ from the tariff's."""
    assert batch.system.grid
    own, meter = batch.dispatch.least_cost, batch.system.grid.tariff.meter
    if own.top_tier_fraction is not None and meter.has_tiers:
        yield (
            f"Take the price of imports as {one(own.top_tier_fraction):.0%} of the way from the "
            "first tier's to the farthest tier's."
        )
    if own.export_worth_fraction is not None and meter.metering == "net_metering":
        yield (
            f"Take the price of exports as {one(own.export_worth_fraction):.0%} of the way from "
            "the true-up price to that of imports."
        )
    if any(factor != 1 for factor in batch.levelling):
        fuel, imports, exports = map(_number_text, batch.levelling)
        yield (
            f"To allow for escalation, multiply the price of imports by {imports}, of exports by "
            f"{exports}, and of fuel by {fuel}."
        )
    if penalty := one(batch.import_penalty()):
        yield f"Add {_number_text(penalty)} a kWh to the price of imports, for their emissions."


def _grid_rules(batch: Batch) -> Iterator[str]:
    """Sentences on when the controller charges and discharges a battery that is on a grid."""
    policy = policy_of(batch, plant_of(batch.system, batch.step_hours))
    yield (
        "When the price changes, and at least every 12 hours, look 24 hours ahead. Add up the net "
        "load that is forecast for more expensive hours, less what a surplus or a cheaper hour can "
        "put back before them. Do not discharge below that charge."
    )
    if margin := one(policy.forecast_margin):
        yield (
            f"Raise each hour's forecast by {_number_text(margin)} times its mean error for that "
            "sum."
        )
    yield (
        "Charge from the grid for those of the hours whose price repays the present one, at a "
        f"round trip of {one(policy.round_trip):.0%}."
    )
    if one(policy.hurdle_price):
        why = "wear" if one(policy.hurdle_price) == one(policy.wear_price) else "a margin"
        yield f"Count {_number_text(policy.hurdle_price)} against each kWh discharged, as {why}."
    if weighs_exports(batch):
        yield "Weigh the export price in the same way, to store a surplus or to export from store."
    else:
        yield "Store any surplus, and export what the battery cannot take."
    if has_import_limits(batch.system):
        yield (
            "Before all else, discharge to keep imports under their limit, and never charge beyond "
            "it. A month's limit that has been passed rises to that peak. Hold enough charge to "
            "keep the limits if the next 24 hours each bring their recent highest net load, plus "
            f"the month's margin. On a lower day, that highest falls {FORGETTING_RATE:.0%} of "
            "the way."
        )
    if backup := one(batch.dispatch.backup_soc):
        yield f"Keep {backup:.0%} of the capacity for outages."


def _generator_rules(batch: Batch, has_battery: bool) -> Iterator[str]:
    """Sentences on when the controller starts the generators, and how it loads them."""
    system, own = batch.system, batch.dispatch.least_cost
    supplies = ["the battery"] if has_battery else []
    if system.grid:
        supplies.append("the grid")
    others = " and ".join(supplies)
    short = f"if {others} cannot hold the load" if others else "whenever there is a net load"
    which = "the cheapest set of generators" if len(system.generators()) > 1 else "the generator"
    yield f"Run {which} {short}{' and the reserve' if batch.dispatch.reserve else ''}."
    if system.grid:
        peaks = (
            ", or if imports would pass their limit"
            if system.grid.tariff.meter.schedule.demands
            else ""
        )
        yield f"Run it too if that costs less than the imports that it replaces{peaks}."
        if own.start_price_weight is not None:
            yield (
                f"While it is stopped, multiply the cost of those imports by "
                f"{_number_text(own.start_price_weight)}, and count a start as spread over the "
                "shortest run."
            )
    if has_battery and may_start_early(system):
        policy = policy_of(batch, plant_of(system, batch.step_hours))
        if one(policy.start_hours):
            beyond = " beyond what the grid can give" if system.grid else ""
            yield (
                f"Run it too if there is a net load{beyond}, and the battery's usable charge in "
                f"kWh is below {_number_text(policy.start_hours)} times this many kW: "
                f"{_number_text(policy.present_weight)} times that net load, plus "
                f"{_number_text(own.forecast_weight or 0.0)} times the mean net load forecast "
                f"for the next {FORECAST_HOURS} hours, less {_number_text(policy.start_kw)}."
            )
        assert system.battery
        goal = max(one(policy.goal_kwh) / one(system.battery.size), one(system.battery.min_soc))
        short_grid = " and the grid cannot give enough" if system.grid else ""
        yield (
            f"While it runs{short_grid}, set its output to bring the battery to {goal:.0%} as "
            "fast as the limits allow. Above that charge, let the battery discharge."
        )
        if (set_point := one(batch.dispatch.set_point)) > one(system.battery.min_soc):
            yield f"Keep it on while the battery is under {set_point:.0%}{short_grid}."
    for label, generator in system.generators().items():
        if hours := one(generator.min_run_steps(batch.step_hours) * batch.step_hours):
            yield f"Once started, run the {label.replace('.', ' ')} for at least {hours:g} h."


def import_limits(batch: Batch) -> pd.DataFrame | None:
    """Table of each month's import limit under each demand charge, and its peak margin, in kW.

    Returns None if the design has no such limits.
    """
    if not batch.system.grid or batch.dispatch.least_cost.import_limits_kw is None:
        return None
    meter, (margins, *limits) = (
        batch.system.grid.tariff.meter,
        limit_table(batch)[:, 0].reshape(-1, 12),
    )
    table: dict[str, Any] = {"month": range(1, 13)}
    for number, (demand, applies, kw) in enumerate(
        zip(meter.schedule.demands, meter.demand_months, limits, strict=True), 1
    ):
        table[f"{number}: {demand.when}"] = np.where(applies & (kw < UNLIMITED_KW), kw, np.nan)
    return pd.DataFrame(table | {"margin": margins})


def hindsight(study: Study, untuned: Batch, settings: Settings) -> dict[str, Any]:
    """Estimate how much tuned controller settings overfit the data that they were tuned on.

    The `untuned` design is tuned again on other data, and the two costs are compared. With several
    years, it is tuned on the first half and scored on the rest. Otherwise it is tuned on a copy of
    the record with load shifted a week later and weather a week earlier.
    """
    record = study.simulator.record(untuned)
    found: dict[str, Any] = {"count": len(settings)}
    seen, scored, stand_in = record, record, untuned
    years = [span for span in record.periods if span.to_year == 1]
    if not record.life and len(years) > 1:
        half = len(years) // 2
        seen, scored = record.only(years[:half]), record.only(years[half:])
        found |= {"tuned_years": half, "scored_years": len(years) - half}
    elif len(untuned.load_kw) * untuned.step_hours >= 24 * 4 * _SHIFT_DAYS:
        steps = round(_SHIFT_DAYS * 24 / untuned.step_hours)
        stand_in = untuned._replace(
            load_kw=np.roll(untuned.load_kw, steps),
            other_loads_kw={k: np.roll(kw, steps) for k, kw in untuned.other_loads_kw.items()},
            yields=np.roll(untuned.yields, -steps, axis=1),
        )
    else:
        return found
    blind = seen.tuned(tuning.tuned(study, stand_in, seen))
    own, _ = _scored(study, with_settings(untuned, settings), scored)
    cost, keeps_limits = _scored(study, untuned._replace(dispatch=blind.dispatch), scored)
    return found | {"cost_fraction": (cost - own) / (abs(own) or 1), "keeps_limits": keeps_limits}


def _scored(study: Study, batch: Batch, horizon: Horizon) -> tuple[float, bool]:
    """Simulate one design, and return its cost and whether it meets the study's constraints."""
    operation = horizon.operate(batch)
    metrics = study.simulator.measured(batch, operation, horizon)
    cost = metrics.get("npc", one(running_cost(batch, operation)))
    return cost, all(limit.violation(metrics) <= 0 for limit in study.limits)
