import numpy as np
import pandas as pd
import pytest

import ljopt
from ljopt import InputError
from tests.helpers import column, dated, write


def load_of(times, values=None, heading="time", **settings):
    values = range(len(times)) if values is None else values
    rows = "".join(f"{stamp},{value}\n" for stamp, value in zip(times, values, strict=True))
    return ljopt.read_load(write("load.csv", f"{heading},kW\n{rows}"), **settings)


def hours(start, count, **keywords):
    return pd.date_range(start, periods=count, freq="h", **keywords)


@pytest.mark.parametrize(
    ("times", "keywords"),
    [
        (hours("2019-06-01", 24), {}),
        (hours("2019-06-01 01:00", 24), {}),
        (hours("2019-06-01 00:30", 24), {}),
        (hours("2019-06-01 00:59", 24), {}),
        ([f"2019-06-01 {hour:02}:00" for hour in range(1, 25)], {}),
        (hours("2019-06-01 01:00", 20), {"heading": "Interval End"}),
        (hours("2019-06-01 01:00", 20), {"stamps": "ending"}),
        (hours("2019-06-01", 24).strftime("%d %b %Y %I:%M %p"), {}),
    ],
)
def test_every_kind_of_stamp_gives_the_start_of_its_step(times, keywords):
    load = load_of(times, **keywords)
    assert list(load.data.index) == list(hours("2019-06-01", len(times)))


@pytest.mark.parametrize("form", ["named zone", "offsets", "evident"])
def test_daylight_saving_is_taken_out(form):
    local = hours("2019-01-01", 8760, tz="America/Denver")
    stamps = local if form == "offsets" else local.tz_localize(None)
    load = load_of(stamps, **({"timezone": "America/Denver"} if form == "named zone" else {}))
    assert list(load.data) == list(range(8760))
    assert list(load.data.index.tz_localize(None)) == list(hours("2019-01-01", 8760))


def test_a_leap_day_is_kept_and_its_absence_is_no_gap():
    year = hours("2020-01-01", 8784)
    assert len(load_of(year).data) == 8784
    without = year[(year.month != 2) | (year.day != 29)]
    assert list(load_of(without).data) == list(range(8760))


def test_a_typical_year_s_months_come_from_any_years():
    stamps = [
        stamp.replace(year=1990 + 7 * stamp.month % 11) for stamp in hours("2019-01-01", 8760)
    ]
    load = load_of(stamps)
    assert (list(load.data), load.has_dates) == (list(range(8760)), False)


def test_rows_may_be_unsorted_or_repeated_but_not_at_odds():
    stamps = hours("2019-06-01", 24)
    order = [*np.random.default_rng(0).permutation(24), 3, 7]
    assert list(load_of(stamps[order], order).data) == list(range(24))
    with pytest.raises(
        InputError, match=r"load.csv:26: the step from 2019-06-01 03:00 appears twice"
    ):
        load_of(stamps[order[:25]], [*order[:24], 99])


@pytest.mark.parametrize(
    ("unit", "kw"), [("W", 0.008), ("kW", 8), ("MW", 8000), ("Wh", 0.032), ("kWh", 32)]
)
def test_units_come_from_the_heading_or_the_key(unit, kw):
    stated = ljopt.read_load(dated("a.csv", "2019-01-01", "15min", **{f"Use ({unit})": [8] * 9}))
    given = ljopt.read_load(dated("b.csv", "2019-01-01", "15min", use=[8] * 9), unit=unit)
    assert stated.data.iloc[0] == given.data.iloc[0] == pytest.approx(kw)


@pytest.mark.parametrize(("count", "step"), [(8760, 1), (8784, 1), (35_040, 0.25)])
def test_a_bare_column_s_length_gives_its_step(count, step):
    assert ljopt.read_load(column("load.txt", np.ones(count))).step_hours == step


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("time,kW\n01/02/2019 00:00,1\n01/02/2019 01:00,2", "date_order"),
        ("time,use\n2019-01-01 00:00,1\n2019-01-01 00:15,2", "unit"),
        ("time,a,b\n2019-01-01 00:00,1,5\n2019-01-01 01:00,2,6", "column"),
        ("time;kW\n2019-01-01 00:00;1.234\n2019-01-01 01:00;2.345", "decimal"),
        ("1\n2\n3", "step_hours"),
    ],
)
def test_what_is_ambiguous_is_refused_with_the_key_that_settles_it(text, key):
    with pytest.raises(InputError, match=f"^{key} is missing"):
        ljopt.read_load(write("load.csv", text))


@pytest.mark.parametrize("mark", ["", "-999", "9999", "M", "NaN", "#N/A"])
def test_a_short_gap_takes_a_straight_line_and_is_reported(mark):
    load = load_of(
        hours("2019-06-01", 24), [mark if hour in (5, 6) else hour for hour in range(24)]
    )
    assert list(load.data) == list(range(24))
    assert "2 missing values of load in 1 gap" in " ".join(load.notes)


def test_a_long_gap_is_refused_unless_allowed_and_then_keeps_the_daily_shape():
    stamps = hours("2019-06-01", 24 * 30)
    kept = stamps[(stamps.day < 10) | (stamps.day > 12)]
    with pytest.raises(InputError, match="set max_gap_hours to 72"):
        load_of(kept, kept.hour)
    assert list(load_of(kept, kept.hour, max_gap_hours=72).data) == pytest.approx(list(stamps.hour))


def test_weather_in_a_likely_wrong_unit_gets_a_warning():
    speeds = 3.6 * 5 * np.random.default_rng(0).weibull(2, 500)
    path = dated("wind.csv", "2019-01-01", wind=speeds)
    assert "km/h" in ljopt.read_weather(path).warnings[0]
    assert not ljopt.read_weather(path, units={"wind_speed": "km/h"}).warnings
