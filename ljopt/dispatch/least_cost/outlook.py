"""What `least_cost` knows in each step: its forecast, its goals and its limit on imports."""

from typing import NamedTuple

from ljopt.arrays import Floats, Ints
from ljopt.dispatch import lanes
from ljopt.dispatch.compiled import inlined
from ljopt.dispatch.lanes import Lanes, least, most, spread
from ljopt.dispatch.least_cost.forecast import MEAN_KW, forecast_at, learn
from ljopt.dispatch.least_cost.goals import Goals, goals_at, import_price, plan
from ljopt.dispatch.least_cost.policy import Policy, Published
from ljopt.dispatch.records import Features


class Calendar(NamedTuple):
    """How the steps of a run lie in time and in the tariff. All designs share it."""

    steps_in_day: int
    steps_ahead: int
    """How far the rule for generators looks."""
    steps_seen: int
    """How many the controller had run before the first of these."""
    published: Published
    bucket: Floats
    limit_rows: Ints


class Memory(NamedTuple):
    """The tables that one block of designs keeps as it runs."""

    forecast: Floats
    limits: Floats
    goals: Floats


class Outlook(NamedTuple):
    """What the rule knows in a step beyond its load and output, and where it is in its tables."""

    ahead_kw: Lanes
    """The sum of the net loads that are forecast for the next few steps."""
    limit_kw: Lanes
    headroom_kw: Lanes
    """The limit at this time tomorrow, less the margin for peaks."""
    price: Lanes
    """What one more imported kWh is taken to cost."""
    goals: Goals
    slot: int
    """The next step's number within its day."""
    days: int
    """The whole days seen before the next step."""
    planned_at: int
    expires_at: int


@inlined
def first_outlook(calendar: Calendar, memory: Memory, policy: Policy, has: Features) -> Outlook:
    """The outlook before a run's first step."""
    days, slot = divmod(calendar.steps_seen, calendar.steps_in_day)
    zero = ahead = spread(0.0)
    for later in range(slot, slot + calendar.steps_ahead if has.starts_early else 0):
        ahead = ahead + forecast_at(memory.forecast, later % calendar.steps_in_day, MEAN_KW)
    goals = Goals(zero, zero, zero, zero)
    return Outlook(ahead, policy.import_kw, zero, zero, goals, slot, days, 0, 0)


@inlined
def next_outlook(
    last: Outlook,
    calendar: Calendar,
    memory: Memory,
    policy: Policy,
    step: int,
    net_kw: Lanes,
    has: Features,
) -> Outlook:
    """The outlook in a step, whose net load is then learnt from."""
    ahead, limit, headroom, price, goals, slot, days, planned_at, expires_at = last
    day, forecast, buckets = calendar.steps_in_day, memory.forecast, calendar.bucket
    if has.starts_early:
        joining = slot + calendar.steps_ahead
        joining = joining - day if joining >= day else joining
        ahead = ahead + (
            forecast_at(forecast, joining, MEAN_KW) - forecast_at(forecast, slot, MEAN_KW)
        )
    if has.trades:
        if step == expires_at:
            length = plan(memory.goals, policy, forecast, slot, calendar.published, step, has)
            planned_at, expires_at = step, step + length
        price = import_price(policy, calendar.published, step)
        goals = goals_at(memory.goals, step - planned_at, policy, has)
    if has.caps:
        if not step or buckets[step] != buckets[step - 1]:
            if step:
                _raise_limits(calendar, memory, step - 1, limit)
            limit = _limit_kw(calendar, memory, step, policy.import_kw)
        tomorrow = min(step + day, len(buckets) - 1)
        if not (step and slot) or buckets[tomorrow] != buckets[tomorrow - 1]:
            margin = lanes.load(memory.limits, calendar.limit_rows[int(buckets[tomorrow]), 0])
            headroom = _limit_kw(calendar, memory, tomorrow, policy.import_kw) - margin
        if not days:  # Any peak may come on the first day, of which nothing is known.
            full = policy.highest_kwh
            goals = Goals(full, full, full, full)
    learn(forecast, slot, days, policy, net_kw, headroom, has)
    slot, days = (slot + 1, days) if slot + 1 < day else (0, days + 1)
    return Outlook(ahead, limit, headroom, price, goals, slot, days, planned_at, expires_at)


@inlined
def _limit_kw(calendar: Calendar, memory: Memory, step: int, import_kw: Lanes) -> Lanes:
    """The lowest of the connection's limit and those of the demand charges on a step."""
    rows, bucket = calendar.limit_rows, int(calendar.bucket[step])
    for charge in range(1, rows.shape[1]):
        if rows[bucket, charge] >= 0:
            import_kw = least(import_kw, lanes.load(memory.limits, rows[bucket, charge]))
    return import_kw


@inlined
def after_import(outlook: Outlook, import_kw: Lanes) -> Outlook:
    """The outlook with its limit raised to any import above it, as that peak is now paid for."""
    return Outlook(outlook.ahead_kw, most(outlook.limit_kw, import_kw), *outlook[2:])


@inlined
def _raise_limits(calendar: Calendar, memory: Memory, step: int, peak_kw: Lanes) -> None:
    """Raise to a peak each lower limit of the demand charges on a step."""
    rows, bucket = calendar.limit_rows, int(calendar.bucket[step])
    for charge in range(1, rows.shape[1]):
        row = rows[bucket, charge]
        if row >= 0:
            lanes.store(memory.limits, row, most(lanes.load(memory.limits, row), peak_kw))
