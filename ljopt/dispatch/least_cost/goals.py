"""Planning how much energy the battery should hold, from the next 24 hours' prices and load.

A backward pass over the published prices and the forecast finds how much stored energy is worth
more than a given price: energy for each later step that pays more, less what each later step can
supply for less. That is one level of dynamic programming's value function, and four such levels
settle what the battery does.
"""

from typing import NamedTuple

from ljopt.dispatch.lanes import (
    Index,
    Lanes,
    Mutable,
    Table,
    loop,
    maximum,
    minimum,
    when,
    where,
)
from ljopt.dispatch.least_cost.forecast import CHARGING_KWH, IDLE_KWH, SERVING_KWH, forecast_at
from ljopt.dispatch.least_cost.policy import GridPrices, Policy
from ljopt.dispatch.physics import clip
from ljopt.dispatch.records import Features


class Goals(NamedTuple):
    """Battery charge thresholds in kWh that decide when to import, discharge, store or export."""

    fill_kwh: Lanes
    """Level of stored energy in kWh up to which the battery is charged from the grid."""
    keep_kwh: Lanes
    """Level of stored energy in kWh down to which the battery may discharge to serve the load."""
    store_kwh: Lanes
    """Level of stored energy in kWh up to which a surplus is stored instead of exported."""
    sell_kwh: Lanes
    """Level of stored energy in kWh down to which the battery exports to the grid."""


GOAL_ROWS = len(Goals._fields)


class _Prices(NamedTuple):
    """Prices per kWh in one time step for charging the battery and for using its energy.

    All are per kWh drawn for charging, so that they can be compared directly.
    """

    buy: Lanes
    """Cost per kWh of charging the battery from the grid."""
    serving: Lanes
    """Import cost saved when the battery serves the load, per kWh of charging energy."""
    sell: Lanes
    """Export revenue lost for each kWh of surplus that is stored in the battery instead."""
    selling: Lanes
    """Export revenue from each kWh that is put into the battery and later sold to the grid."""


def _earned(policy: Policy, price: Lanes) -> Lanes:
    """Net revenue from putting 1 kWh into the battery and later selling or using it at `price`.

    Round-trip losses and `Policy.hurdle_price`, which includes wear, are deducted.
    """
    return (price - policy.hurdle_price) * policy.round_trip


def import_price(policy: Policy, published: GridPrices, step: Index) -> Lanes:
    """Assumed cost of one more kWh from the grid in a step, with tier and emission penalty."""
    tier = policy.top_tier * published.tier_rise[step]
    return tier + policy.import_penalty + published.buy[step]


def _prices(policy: Policy, published: GridPrices, step: Index) -> _Prices:
    buy, sell = import_price(policy, published, step), published.sell[step]
    worth = maximum(sell, 0.0) + policy.export_worth * (buy - policy.import_penalty - sell)
    return _Prices(buy, _earned(policy, buy), worth, _earned(policy, worth))


def _have_same_prices(published: GridPrices, one: Index, other: Index) -> Lanes:
    """Whether two steps have the same prices."""
    buy, sell, rise = published
    return (buy[one] == buy[other]) & (sell[one] == sell[other]) & (rise[one] == rise[other])


def _goal_before(
    policy: Policy,
    forecast: Table,
    slot: Index,
    then: _Prices,
    goal_kwh: Lanes,
    price: Lanes,
    has: Features,
) -> Lanes:
    """The battery's target charge in kWh as a time step begins, given the target at its end.

    `goal_kwh` is the target at the end. The result is the charge that is worth holding at the
    start, if stored energy is valued at `price` per kWh.
    """
    serving = forecast_at(forecast, slot, SERVING_KWH)
    drawn = where(then.serving > price, serving, forecast_at(forecast, slot, IDLE_KWH))
    if has.sells:
        drawn = where(price > then.sell, drawn, maximum(drawn, 0.0))
        selling = minimum(serving + policy.max_sold_kwh, policy.max_out_kwh)
        drawn = where(then.selling > maximum(price, 0.0), selling, drawn)
    drawn = where(price > then.buy, forecast_at(forecast, slot, CHARGING_KWH), drawn)
    return clip(goal_kwh + drawn, policy.lowest_kwh, policy.highest_kwh)


def _steps_at_one_price(published: GridPrices, first: Index, limit: Index) -> Index:
    """Number of consecutive steps from step `first` with unchanged prices, from 1 up to `limit`."""
    length = Mutable(1)
    for ahead in loop(1, limit):
        goes_on = (length.value == ahead) & _have_same_prices(published, first, first + ahead)
        length.value = where(goes_on, ahead + 1, length.value)
    return length.value


def _most_expensive_step(published: GridPrices, first: Index, horizon: Index) -> Index:
    """The earliest step with the highest import price, among the `horizon` steps from `first`."""
    found = Mutable(first)
    for step in loop(first, first + horizon):
        found.value = where(published.buy[step] > published.buy[found.value], step, found.value)
    return found.value


def _steps_worth_planning(
    published: GridPrices, first: Index, length: Index, horizon: Index
) -> Index:
    """Number of time steps to look ahead from step `first` when planning the battery's use.

    The look-ahead ends with the last step whose import price may be higher than in step `first`. It
    is at least `length`, and at most `horizon`.
    """
    buy, _, rise = published
    steps = Mutable(length)
    for ahead in loop(length, horizon):
        may_pay_more = (buy[first + ahead] > buy[first]) | (rise[first + ahead] != rise[first])
        steps.value = where(may_pay_more, ahead + 1, steps.value)
    return steps.value


def plan(
    table: Table,
    policy: Policy,
    forecast: Table,
    slot: Index,
    published: GridPrices,
    first: Index,
    has: Features,
) -> Index:
    """Plan the battery's charge thresholds (`Goals`) for each time step until prices next change.

    The goals, from step `first` on, are written to `table`, and the number of steps planned is
    returned. At most half a day is planned at once, so that each step looks at least that far
    ahead.
    """
    day, full = table.shape[0] // GOAL_ROWS, policy.highest_kwh
    horizon = minimum(day, published.buy.shape[0] - first)
    length = _steps_at_one_price(published, first, minimum(horizon, day // 2))
    top_step = _most_expensive_step(published, first, horizon) if has.sells else first
    if not (has.sells or has.caps):
        horizon = _steps_worth_planning(published, first, length, horizon)

    now, top = _prices(policy, published, first), import_price(policy, published, top_step)
    # Charge that outlasts the day will serve the load, which may pay more than exporting it does.
    empty = policy.lowest_kwh
    store = where(_earned(policy, top) > now.sell, full, empty)
    goals = Mutable(Goals(empty, empty, store, where(now.serving > now.selling, full, empty)))
    # Nothing is given up for a price that is not above zero.
    min_kept, min_stored, min_unsold = (
        where(price > 0.0, empty, full) for price in (now.serving, now.sell, now.selling)
    )
    later_slot = Mutable((slot + horizon) % day)
    for index in loop(horizon - 1, -1, -1):
        fill, keep, store, sell = goals.value
        with when(index < length):
            kept = maximum(maximum(keep, min_kept), fill)
            table.store(GOAL_ROWS * index, fill)
            table.store(GOAL_ROWS * index + 1, kept)
            if has.sells:
                stored = maximum(maximum(store, min_stored), fill)
                table.store(GOAL_ROWS * index + 2, stored)
                unsold = maximum(maximum(sell, min_unsold), maximum(stored, kept))
                table.store(GOAL_ROWS * index + 3, unsold)
        later_slot.value = slot = where(later_slot.value > 0, later_slot.value, day) - 1
        then = _prices(policy, published, first + index)
        fill = _goal_before(policy, forecast, slot, then, fill, now.buy, has)
        keep = _goal_before(policy, forecast, slot, then, keep, now.serving, has)
        if has.sells:
            store = _goal_before(policy, forecast, slot, then, store, now.sell, has)
            sell = _goal_before(policy, forecast, slot, then, sell, now.selling, has)
        goals.value = Goals(fill, keep, store, sell)
    return length


def goals_at(table: Table, index: Index, policy: Policy, has: Features) -> Goals:
    """Read one time step's battery charge thresholds from the table that `plan` wrote.

    `index` counts time steps from the start of that plan.
    """
    row = GOAL_ROWS * index
    fill, keep = table.load(row), table.load(row + 1)
    if has.sells:
        return Goals(fill, keep, table.load(row + 2), table.load(row + 3))
    return Goals(fill, keep, policy.highest_kwh, policy.highest_kwh)
