"""Warn of load and weather values that are possible, but more likely to have been misread."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ljopt.readers.clock.running_totals import daily_reset_time
from ljopt.readers.quantities.sunlight import sunlight_warning
from ljopt.readers.quantities.weather_units import IRRADIANCES, WIND_UNIT_ASSUMED
from ljopt.readers.record import Record, Weather

# Wind speeds that few inhabited places exceed, in m/s at 10 m: the mean and the 99.9th percentile.
_MEAN_WIND, _STORM_WIND = 11.0, 33.0
# A lower limit for wind without a unit: an ordinary site's 2.5 m/s exceeds it if written in km/h.
_MEAN_WIND_WITHOUT_UNIT = 8.5
# A change of prefix is a factor of 1,000, and nothing real comes within a fifth of that.
_PREFIX_FACTOR = 200
_RUNNING_TOTAL_REMEDY = (
    "If it is one, give its unit as kWh or Wh; if that is so already, put the word cumulative in "
    "its heading."
)
_UNIT_CHANGE_REMEDY = (
    "Unless that is real, its unit changes there: convert one part to the other's."
)


def load_warnings(load: Record) -> list[str]:
    """Warnings for a load that looks like a running total, jumps in scale or has a lone spike."""
    return [f"{load.name}: {warning}" for warning in _load_warnings(load)]


def _load_warnings(load: Record) -> Iterator[str]:
    """Yield the warnings about an implausible load, without the file's name."""
    values, per_day = load.data.to_numpy(), round(24 / load.step_hours)
    if len(values) >= per_day and (warning := _running_total_warning(load, per_day)):
        yield warning
        return
    shift = _level_shift(load.data, per_day, 3, (0.5, 0.9))
    # A machine that runs in its season leaves the base load as it was.
    base = _level_shift(load.data, per_day, 3, (0.1,))
    if (
        shift is None
        or _shift_size(shift) < _PREFIX_FACTOR
        or (base and _shift_size(base) < _PREFIX_FACTOR / 4)
    ):
        shift = _shift_by(load.data, per_day, 1 / load.step_hours)
    if shift:
        yield f"its load {_describe_shift(*shift)}. {_UNIT_CHANGE_REMEDY}"
    usual_top = np.quantile(values, 0.99)
    is_spike = values > 25 * usual_top
    if usual_top > 0 and 0 < is_spike.sum() <= 2 + len(values) // 2000 and not shift:
        yield (
            f"its load reaches {values.max():,.6g} kW at {load.data.idxmax():%Y-%m-%d %H:%M}, but "
            f"is nearly always below {usual_top:,.3g}. If that reading is bad, empty its cell."
        )


def _running_total_warning(load: Record, per_day: int) -> str | None:
    """Warning if a load climbs or drifts like a meter's running total; otherwise None."""
    values = load.data.to_numpy()
    changes, span = np.diff(values), f"from {values.min():,.6g} to {values.max():,.6g} kW"
    rises, falls = int((changes > 0).sum()), int((changes < 0).sum())
    if rises >= max(20, 15 * falls, len(changes) / 3):
        return f"its load climbs {span}, as a meter's running total does. {_RUNNING_TOTAL_REMEDY}"
    if daily_reset_time(values, load.data.index.as_unit("s").asi8) is not None:
        return (
            "its load only climbs through each day and then drops, as a daily total does. "
            f"{_RUNNING_TOTAL_REMEDY}"
        )
    # A net meter's total drifts much further than it swings in an hour or a day.
    hourly = np.abs(np.diff(values[:: max(per_day // 24, 1)]))
    by_day = values[per_day:] - values[:-per_day]
    is_one_way = len(by_day) >= 2 * per_day and abs(np.sign(by_day).mean()) > 0.96
    is_smooth = np.ptp(values) > 25 * hourly.max(initial=0) > 0 and len(by_day) >= per_day
    if is_smooth or (is_one_way and abs(values[-1] - values[0]) > 0.2 * np.abs(changes).sum()):
        return (
            f"its load drifts {span}, as the total of a meter that also runs backwards does. If it "
            "is one, use the meter's register of imports in its place."
        )
    return None


def _daily_levels(series: pd.Series, per_day: int, quantiles: tuple[float, ...]) -> pd.DataFrame:
    """Natural logarithms of each day's quantiles, for days on which all are above zero."""
    count = len(series) // per_day
    if not count:
        return pd.DataFrame()
    levels = np.quantile(
        series.to_numpy()[: count * per_day].reshape(count, per_day), quantiles, axis=1
    )
    is_positive = (levels > 0).all(axis=0)
    return pd.DataFrame(np.log(levels.T[is_positive]), series.index[::per_day][:count][is_positive])


def _shifts(levels: pd.DataFrame, days: int) -> pd.DataFrame:
    """The jump in a series' level at each day, comparing the medians of the days on either side.

    It is the median over the next `days` days, minus that over the previous `days` days.
    """
    medians = levels.rolling(days).median()
    return (medians.shift(1 - days) - medians.shift(1)).dropna()


def _level_shift(
    series: pd.Series, per_day: int, days: int, quantiles: tuple[float, ...], min_days: int = 1
) -> tuple[pd.Timestamp, float] | None:
    """Find the largest lasting jump in a series' level: its day, and the ratio of after to before.

    Levels are daily `quantiles`, compared over up to `days` days on either side. Returns None if
    the series is too short to compare `min_days` days.
    """
    levels = _daily_levels(series, per_day, quantiles)
    if (days := min(days, len(levels) // 3)) < min_days:
        return None
    shifts = _shifts(levels, days)
    sizes = shifts.abs().min(axis=1)
    # A median moves before the change does, so the day is the one that jumps most itself.
    near = sizes.index[sizes >= 0.9 * sizes.max()]
    day = levels.diff().abs().sum(axis=1)[near].idxmax()
    return day, float(np.exp(np.sign(shifts.loc[day].mean()) * sizes.max()))


def _shift_by(series: pd.Series, per_day: int, factor: float) -> tuple[pd.Timestamp, float] | None:
    """Find a day from which a load is suddenly `factor` times larger or smaller.

    Returns the day and the ratio, or None. A change between kW and kWh scales the base, median and
    peak alike, whereas a holiday or a new machine moves them unequally.
    """
    levels = _daily_levels(series, per_day, (0.1, 0.5, 0.9))
    # The smaller the factor, the more days it takes to tell it from chance.
    days = min(14, len(levels) // 3)
    if factor < 2 or days < (7 if factor < 3 else 1):
        return None
    shifts, middle = _shifts(levels, days), levels[1].rolling(days)
    jumps = levels.diff(2).shift(-1).fillna(levels.diff()).mean(axis=1).abs()
    for sign, before, after in ((1, middle.max(), middle.min()), (-1, middle.min(), middle.max())):
        fits = ((shifts - sign * np.log(factor)).abs() < 0.12 * np.log(factor) + 0.03).all(axis=1)
        # The day of the change itself may be of either level.
        is_abrupt = sign * (after.shift(-days).fillna(after.shift(1 - days)) - before.shift(1)) > 0
        if len(found := fits.index[fits & is_abrupt[fits.index]]):
            return jumps[found].idxmax(), factor**sign
    return None


def _shift_size(shift: tuple[pd.Timestamp, float]) -> float:
    """Size of a jump in level as a factor of at least 1, whether the jump is up or down."""
    return max(shift[1], 1 / shift[1])


def _describe_shift(day: pd.Timestamp, factor: float) -> str:
    """Describe a jump in level for a warning, as "is about 4 times larger from about ... on"."""
    times = float(f"{max(factor, 1 / factor):.2g}")
    way = "larger" if factor > 1 else "smaller"
    return f"is about {times:,g} times {way} from about {day:%Y-%m-%d} on"


def weather_warnings(weather: Weather) -> list[str]:
    """Warnings for weather that seems to have been read in the wrong unit or time zone."""
    warnings = [
        f"{weather.name}: {warning}" for warning in dict.fromkeys(_weather_warnings(weather))
    ]
    return [*warnings, *filter(None, [sunlight_warning(weather)])]


def _weather_warnings(weather: Weather) -> Iterator[str]:
    """Yield warnings for wind, irradiance or temperature that seems to be in the wrong unit."""
    data, per_day = weather.data, round(24 / weather.step_hours)
    days = len(data) / per_day
    has_unit = not any(WIND_UNIT_ASSUMED in note for note in weather.notes)
    # A stormy few days can average half as much again.
    limit = (_MEAN_WIND if has_unit else _MEAN_WIND_WITHOUT_UNIT) * (1.5 if days < 7 else 1)
    for name, height in weather.wind_heights_m.items():
        if name not in data or days < 1:
            continue
        speeds = data[name].to_numpy() * min((10 / height) ** (1 / 7), 1)
        shift = _level_shift(data[name], per_day, 30, (0.5, 0.9), min_days=10)
        if shift and _shift_size(shift) > 2.8:
            yield f"its wind {_describe_shift(*shift)}. {_UNIT_CHANGE_REMEDY}"
        elif speeds.mean() > limit or np.quantile(speeds, 0.999) > _STORM_WIND:
            yield (
                f"its wind averages {data[name].mean():.3g} and reaches {data[name].max():.3g}, "
                "which looks more like km/h than m/s. If so, set units: {wind_speed: km/h}."
            )
    for name in IRRADIANCES:
        if name not in data or days < 1:
            continue
        shift = _level_shift(data[name], per_day, 7, (1,)) if name != "dni" else None
        if 0 < data[name].max() < 5:
            yield (
                f"its {name} never passes {data[name].max():.3g} W/m², so it may be in kW/m2 or "
                "MJ/m2. If so, give that under units."
            )
        elif shift and _shift_size(shift) > _PREFIX_FACTOR:
            yield f"its {name} {_describe_shift(*shift)}. {_UNIT_CHANGE_REMEDY}"
    if "temp_air" in data and data["temp_air"].mean() > 38:
        yield "its temperatures look like °F. If so, set units: {temp_air: F}."
