"""The charge that is worth holding at the grid's present price, given the next 24 hours.

A backward pass over the published prices and the forecast finds how much stored energy is worth
more than a given price: energy for each later step that pays more, less what each later step can
supply for less. That is one level of dynamic programming's value function, and four such levels
settle what the battery does.
"""

from typing import NamedTuple

from ljopt.arrays import Floats
from ljopt.dispatch import lanes
from ljopt.dispatch.compiled import inlined
from ljopt.dispatch.lanes import Lanes, least, most, where
from ljopt.dispatch.least_cost.forecast import CHARGING_KWH, IDLE_KWH, SERVING_KWH, forecast_at
from ljopt.dispatch.least_cost.policy import Policy, Published
from ljopt.dispatch.physics import clip
from ljopt.dispatch.records import Features


class Goals(NamedTuple):
    """Charges to reach by the end of a step."""

    fill_kwh: Lanes
    """Below this, the grid charges the battery."""
    keep_kwh: Lanes
    """Above this, the battery serves the load."""
    store_kwh: Lanes
    """Below this, a surplus is stored before it is exported."""
    sell_kwh: Lanes
    """Above this, the battery exports."""


GOAL_ROWS = len(Goals._fields)


class _Prices(NamedTuple):
    """What a kWh that is drawn to charge the battery costs in a step, or earns if spent in it."""

    buy: Lanes
    serving: Lanes
    sell: Lanes
    selling: Lanes


@inlined
def _earned(policy: Policy, price: Lanes) -> Lanes:
    """What a kWh that is drawn for charging earns, if it is later delivered at `price`."""
    return (price - policy.hurdle_price) * policy.round_trip


@inlined
def import_price(policy: Policy, published: Published, step: int) -> Lanes:
    """What one more kWh from the grid is taken to cost in a step, with its emissions."""
    tier = policy.top_tier * published.tier_rise[step]
    return tier + policy.import_penalty + published.buy[step]


@inlined
def _prices(policy: Policy, published: Published, step: int) -> _Prices:
    buy, sell = import_price(policy, published, step), published.sell[step]
    worth = max(sell, 0.0) + policy.export_worth * (buy - policy.import_penalty - sell)
    return _Prices(buy, _earned(policy, buy), worth, _earned(policy, worth))


@inlined
def _are_alike(published: Published, one: int, other: int) -> bool:
    """Whether two steps have the same prices."""
    buy, sell, rise = published
    return bool((buy[one] == buy[other]) & (sell[one] == sell[other]) & (rise[one] == rise[other]))


@inlined
def _before(
    policy: Policy,
    forecast: Floats,
    slot: int,
    then: _Prices,
    goal_kwh: Lanes,
    price: Lanes,
    has: Features,
) -> Lanes:
    """The charge that is worth more than `price` before a step, from that after it."""
    serving = forecast_at(forecast, slot, SERVING_KWH)
    drawn = where(then.serving > price, serving, forecast_at(forecast, slot, IDLE_KWH))
    if has.sells:
        drawn = where(price > then.sell, drawn, most(drawn, 0.0))
        selling = least(serving + policy.most_sold_kwh, policy.most_out_kwh)
        drawn = where(then.selling > most(price, 0.0), selling, drawn)
    drawn = where(price > then.buy, forecast_at(forecast, slot, CHARGING_KWH), drawn)
    return clip(goal_kwh + drawn, policy.lowest_kwh, policy.highest_kwh)


@inlined
def plan(
    table: Floats,
    policy: Policy,
    forecast: Floats,
    slot: int,
    published: Published,
    first: int,
    has: Features,
) -> int:
    """Write `Goals` for the steps from `first` that share its prices, and return their number.

    They are half a day's at most, so that each looks at least that far ahead.
    """
    day, full = len(table) // GOAL_ROWS, policy.highest_kwh
    buys, rises = published.buy, published.tier_rise
    horizon, length, dearest = min(day, len(buys) - first), 1, first
    while length < min(horizon, day // 2) and _are_alike(published, first, first + length):
        length += 1
    if has.sells:
        for step in range(first, first + horizon):
            dearest = step if buys[step] > buys[dearest] else dearest
    elif not has.caps:  # There is nothing to hold charge for after the last step that may pay more.
        while horizon > length:
            last = first + horizon - 1
            if buys[last] > buys[first] or rises[last] != rises[first]:
                break
            horizon -= 1

    now, top = _prices(policy, published, first), import_price(policy, published, dearest)
    # Charge that outlasts the day will serve the load, which may pay more than exporting it does.
    fill = keep = policy.lowest_kwh
    store = where(_earned(policy, top) > now.sell, full, fill)
    sell = where(now.serving > now.selling, full, fill)
    # Nothing is given up for a price that is not above zero.
    least_kept = where(now.serving > 0.0, fill, full)
    least_stored, least_unsold = (
        where(now.sell > 0.0, fill, full),
        where(now.selling > 0.0, fill, full),
    )
    slot = (slot + horizon) % day
    for index in range(horizon - 1, -1, -1):
        if index < length:
            kept = most(most(keep, least_kept), fill)
            lanes.store(table, GOAL_ROWS * index, fill)
            lanes.store(table, GOAL_ROWS * index + 1, kept)
            if has.sells:
                stored = most(most(store, least_stored), fill)
                lanes.store(table, GOAL_ROWS * index + 2, stored)
                unsold = most(most(sell, least_unsold), most(stored, kept))
                lanes.store(table, GOAL_ROWS * index + 3, unsold)
        slot = (slot if slot else day) - 1
        then = _prices(policy, published, first + index)
        fill = _before(policy, forecast, slot, then, fill, now.buy, has)
        keep = _before(policy, forecast, slot, then, keep, now.serving, has)
        if has.sells:
            store = _before(policy, forecast, slot, then, store, now.sell, has)
            sell = _before(policy, forecast, slot, then, sell, now.selling, has)
    return length


@inlined
def goals_at(table: Floats, index: int, policy: Policy, has: Features) -> Goals:
    """The goals that `plan` wrote for one of its steps, counted from its first."""
    row = GOAL_ROWS * index
    fill, keep = lanes.load(table, row), lanes.load(table, row + 1)
    if has.sells:
        return Goals(fill, keep, lanes.load(table, row + 2), lanes.load(table, row + 3))
    return Goals(fill, keep, policy.highest_kwh, policy.highest_kwh)
