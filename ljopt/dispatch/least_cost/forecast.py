"""The `least_cost` controller's forecast: a running mean of the net load at each time of day."""

from ljopt.dispatch.lanes import Index, Lanes, Table, maximum, minimum, where
from ljopt.dispatch.least_cost.policy import Policy
from ljopt.dispatch.physics import clip
from ljopt.dispatch.records import Features

LEARNING_RATE = 0.3
"""Weight of the latest day in the running mean that forecasts the net load."""
FORGETTING_RATE = 0.05
"""Rate per day at which the forecast peak load decays towards a lower observed load.

It is a fraction of the difference between the two loads.
"""

# The rows that a forecast has for each step of a day. The first four are learnt: the mean net load,
# the mean energy that it draws from the battery, that energy's mean error, and the recent peak net
# load. The others are the energy that will leave the battery at that time tomorrow if it serves the
# load, if it only stores any surplus, and if it charges from the grid. Each of those allows for the
# limit on imports.
FORECAST_ROWS = 7
MEAN_KW, MEAN_KWH, ERROR_KWH, HIGH_KW, SERVING_KWH, IDLE_KWH, CHARGING_KWH = range(FORECAST_ROWS)


def forecast_at(forecast: Table, slot: Index, row: int) -> Lanes:
    """Read one forecast quantity, such as `MEAN_KW`, for step number `slot` of the day."""
    return forecast.load(FORECAST_ROWS * slot + row)


def _drawn_kwh(policy: Policy, net_kw: Lanes) -> Lanes:
    """Energy in kWh drawn from the battery to serve the net load `net_kw` for one time step.

    It is negative if a surplus charges the battery.
    """
    drawn = maximum(net_kw * policy.kwh_per_kw_out, net_kw * policy.kwh_per_kw_in)
    return clip(drawn, policy.max_in_kwh, policy.max_out_kwh)


def learn(
    forecast: Table,
    slot: Index,
    days: Index,
    policy: Policy,
    net_kw: Lanes,
    headroom_kw: Lanes,
    has: Features,
) -> None:
    """Update the net load forecast for one time of day, `slot`, from the observed `net_kw`.

    `days` is the number of whole days seen so far. `headroom_kw` is the import limit at that time
    tomorrow, less the margin for peaks.
    """
    first, rate = FORECAST_ROWS * slot, where(days > 2, LEARNING_RATE, 1 / (days + 1))
    if has.starts_early:
        mean = forecast_at(forecast, slot, MEAN_KW)
        forecast.store(first + MEAN_KW, mean + rate * (net_kw - mean))
    if not has.trades:
        return
    mean, error = forecast_at(forecast, slot, MEAN_KWH), forecast_at(forecast, slot, ERROR_KWH)
    miss = _drawn_kwh(policy, net_kw) - mean
    mean = mean + rate * miss
    error = error + where(days > 0, rate, 0.0) * (maximum(miss, 0.0 - miss) - error)
    forecast.store(first + MEAN_KWH, mean)
    forecast.store(first + ERROR_KWH, error)
    serving = minimum(mean + policy.forecast_margin * error, policy.max_out_kwh)
    idle, charging = minimum(serving, 0.0), minimum(serving, policy.max_bought_kwh)
    if has.caps:
        high = forecast_at(forecast, slot, HIGH_KW)
        high = maximum(net_kw, high + where(days > 0, FORGETTING_RATE, 1.0) * (net_kw - high))
        forecast.store(first + HIGH_KW, high)
        peak = _drawn_kwh(policy, high - headroom_kw)
        serving, idle, charging = (
            maximum(serving, peak),
            maximum(idle, peak),
            maximum(charging, peak),
        )
    forecast.store(first + SERVING_KWH, serving)
    forecast.store(first + IDLE_KWH, idle)
    forecast.store(first + CHARGING_KWH, charging)
