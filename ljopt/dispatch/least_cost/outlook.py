"""The `least_cost` controller's load forecast, charge goals and import limit in each step."""

from collections.abc import Iterator
from typing import NamedTuple

from ljopt.dispatch.lanes import (
    Array,
    Index,
    Lanes,
    Mutable,
    Table,
    as_index,
    broadcast,
    loop,
    maximum,
    minimum,
    when,
    where,
)
from ljopt.dispatch.least_cost.forecast import MEAN_KW, forecast_at, learn
from ljopt.dispatch.least_cost.goals import Goals, goals_at, import_price, plan
from ljopt.dispatch.least_cost.policy import GridPrices, Policy
from ljopt.dispatch.records import Features


class Calendar(NamedTuple):
    """Timing and tariff data that the `least_cost` controller uses for all designs in a batch."""

    steps_in_day: Index
    steps_ahead: Index
    """Length in time steps of the load forecast used to decide whether a generator starts early."""
    steps_seen: Index
    """Number of time steps that the controller has already run in earlier simulated periods."""
    published: GridPrices
    bucket: Array
    limit_rows: Array


class OutlookTables(NamedTuple):
    """The `least_cost` controller's working tables: forecast, import limits and charge goals."""

    forecast: Table
    limits: Table
    goals: Table


class Outlook(NamedTuple):
    """The `least_cost` controller's view ahead at one time step: its forecast and battery plan.

    It holds the load forecast, grid import limit, import price and battery charge thresholds.
    """

    ahead_kw: Lanes
    """Forecast net load in kW, summed over the next few time steps.

    The number of steps is `Calendar.steps_ahead`.
    """
    limit_kw: Lanes
    headroom_kw: Lanes
    """Grid import limit in kW 24 hours from now, less the safety margin on forecast peak load."""
    price: Lanes
    """Assumed cost of one more imported kWh, with its tier and emission penalty."""
    goals: Goals
    slot: Index
    """Position of the next step within its day, counted from 0."""
    days: Index
    """Number of whole days that the controller has run before the next step."""
    planned_at: Index
    """Index of the time step in which the battery's charge thresholds were last planned."""
    expires_at: Index
    """Index of the time step in which the battery's charge thresholds must next be planned."""


def first_outlook(
    calendar: Calendar, memory: OutlookTables, policy: Policy, has: Features
) -> Outlook:
    """The `least_cost` controller's forecast and import limit before a simulation's first step."""
    day = calendar.steps_in_day
    days, slot = calendar.steps_seen // day, calendar.steps_seen % day
    zero = broadcast(0.0)
    ahead = Mutable(zero)
    if has.starts_early:
        for later in loop(slot, slot + calendar.steps_ahead):
            ahead.value = ahead.value + forecast_at(memory.forecast, later % day, MEAN_KW)
    goals = Goals(zero, zero, zero, zero)
    return Outlook(ahead.value, policy.import_kw, zero, zero, goals, slot, days, 0, 0)


def next_outlook(
    last: Outlook,
    calendar: Calendar,
    memory: OutlookTables,
    policy: Policy,
    step: Index,
    net_kw: Lanes,
    has: Features,
) -> Outlook:
    """Update the `least_cost` controller's load forecast and battery plan for a new time step.

    The grid import limit and price are updated too. The stored forecast also learns from `net_kw`,
    that step's net load.
    """
    ahead, limit, headroom, price, goals, slot, days, planned_at, expires_at = last
    day, forecast = calendar.steps_in_day, memory.forecast
    if has.starts_early:
        joining = slot + calendar.steps_ahead
        joining = where(joining >= day, joining - day, joining)
        ahead = ahead + (
            forecast_at(forecast, joining, MEAN_KW) - forecast_at(forecast, slot, MEAN_KW)
        )
    if has.trades:
        planned = Mutable((planned_at, expires_at))
        with when(step == expires_at):
            length = plan(memory.goals, policy, forecast, slot, calendar.published, step, has)
            planned.value = step, step + length
        planned_at, expires_at = planned.value
        price = import_price(policy, calendar.published, step)
        goals = goals_at(memory.goals, step - planned_at, policy, has)
    if has.caps:
        limit, headroom = _limit_and_headroom_kw(last, calendar, memory, policy, step)
        # Any peak may come on the first day, of which nothing is known.
        goals = where(days == 0, Goals(*[policy.highest_kwh] * len(goals)), goals)
    learn(forecast, slot, days, policy, net_kw, headroom, has)
    slot, days = where(slot + 1 < day, (slot + 1, days), (0, days + 1))
    return Outlook(ahead, limit, headroom, price, goals, slot, days, planned_at, expires_at)


def _limit_and_headroom_kw(
    last: Outlook, calendar: Calendar, memory: OutlookTables, policy: Policy, step: Index
) -> tuple[Lanes, Lanes]:
    """The controller's limit on grid imports in kW, both now and 24 hours later.

    The later limit is reduced by the safety margin on forecast peak load. Each is worked out again
    only when its billing bucket or the day changes.
    """
    buckets, limit, headroom = calendar.bucket, Mutable(last.limit_kw), Mutable(last.headroom_kw)
    is_first = step == 0
    with when(is_first | (buckets[step] != buckets[maximum(step - 1, 0)])):
        with when(step > 0):
            _raise_limits(calendar, memory, step - 1, last.limit_kw)
        limit.value = _limit_kw(calendar, memory, step, policy.import_kw)
    tomorrow = minimum(step + calendar.steps_in_day, buckets.shape[0] - 1)
    changes_tomorrow = buckets[tomorrow] != buckets[maximum(tomorrow - 1, 0)]
    with when(is_first | (last.slot == 0) | changes_tomorrow):
        margin = memory.limits.load(calendar.limit_rows[as_index(buckets[tomorrow])][0])
        headroom.value = _limit_kw(calendar, memory, tomorrow, policy.import_kw) - margin
    return limit.value, headroom.value


def _limit_rows(calendar: Calendar, step: Index) -> Iterator[Index]:
    """Yield the rows of the controller's table of peak-shaving limits that apply in a time step.

    There is one for each demand charge in force. The caller's `for` body is compiled into a loop
    over the charges.
    """
    rows = calendar.limit_rows[as_index(calendar.bucket[step])]
    for charge in loop(1, rows.shape[0]):
        with when(rows[charge] >= 0):
            yield rows[charge]


def _limit_kw(calendar: Calendar, memory: OutlookTables, step: Index, import_kw: Lanes) -> Lanes:
    """Grid import limit in kW in one time step.

    It is the lowest of the connection's limit, `import_kw`, and the limits set for the demand
    charges that apply in the step.
    """
    lowest = Mutable(import_kw)
    for row in _limit_rows(calendar, step):
        lowest.value = minimum(lowest.value, memory.limits.load(row))
    return lowest.value


def after_import(outlook: Outlook, import_kw: Lanes) -> Outlook:
    """A copy of `outlook` with its grid import limit raised to `import_kw`, if that is higher.

    The demand charge on that peak is already incurred, so importing as much again adds none.
    """
    return outlook._replace(limit_kw=maximum(outlook.limit_kw, import_kw))


def _raise_limits(calendar: Calendar, memory: OutlookTables, step: Index, peak_kw: Lanes) -> None:
    """Raise the import limit of each demand charge active in a step to at least `peak_kw`."""
    for row in _limit_rows(calendar, step):
        memory.limits.store(row, maximum(memory.limits.load(row), peak_kw))
