"""A series in memory is read as a file of the same values is."""

from dataclasses import fields, replace
from decimal import Decimal
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

import ljopt
from ljopt import InputError
from tests.helpers import column, dated, prepare, write

HOURS = pd.date_range("2019-01-01", periods=8760, freq="h")
VALUES = np.random.default_rng(1).uniform(1, 900, 8760)
TMY3 = files("pvlib") / "data" / "703165TY.csv"


def site(**series):
    return prepare({"task": "assess", "site": series}).site


def load(data, **keys):
    return site(load={"data": data, **keys}).loads["load"]


def weather(data, **keys):
    return site(weather={"data": data, **keys}).weathers["weather"]


def assert_same(found, expected):
    """To the last bit, and in all that is said of it but its name."""
    pd.testing.assert_frame_equal(
        pd.DataFrame(found.data), pd.DataFrame(expected.data), check_exact=True
    )
    for name in {field.name for field in fields(expected)} - {"data"}:
        said = repr(getattr(found, name)).replace(found.name, expected.name)
        assert said == repr(getattr(expected, name))


def with_value(row, value, dtype=float):
    series = pd.Series(VALUES, HOURS).astype(dtype)
    series.iloc[row] = value
    return series


QUARTERS = pd.date_range("2019-01-01 00:15", periods=8760, freq="15min", name="interval end")
TABLES = {
    "naive": (pd.Series(VALUES, HOURS), {"timezone": -7, "stamps": "ending"}),
    "fixed offset": (pd.Series(VALUES, HOURS.tz_localize("+05:45")), {}),
    "daylight saving": (
        pd.Series(VALUES, HOURS.tz_localize("UTC").tz_convert("America/Denver")),
        {},
    ),
    "energy by its name": (pd.Series(VALUES, QUARTERS, name="Use (Wh)"), {}),
    "a doubtful unit": (pd.Series(VALUES, QUARTERS, name="demand"), {}),
    "gaps, scaled": (with_value([0, 7, 8, 9, 10], np.nan), {"kwh_per_year": 1e5}),
    "a sentinel": (with_value(5, -999), {"unit": "MW"}),
    "nullable": (with_value(5, pd.NA, "Float64"), {}),
    "objects": (with_value([5, 6], [None, Decimal("2.5")], object), {}),
    "text": (with_value(5, "n/a", str), {}),
    "unsorted, repeated": (pd.Series(VALUES, HOURS).iloc[[*range(8759, -1, -1), 3]], {}),
    "columns": (pd.DataFrame({"a": VALUES, "b": VALUES[::-1]}, HOURS), {"column": "b"}),
    "levels": (pd.Series(VALUES, [["farm"] * 8760, HOURS]), {}),
    "parts of a date": (
        pd.Series(VALUES, [HOURS.month, HOURS.day, HOURS.hour]).rename_axis(
            ["month", "day", "hour"]
        ),
        {},
    ),
}


@pytest.mark.parametrize(("data", "keys"), TABLES.values(), ids=TABLES)
def test_pandas_is_read_as_its_csv_is(data, keys):
    assert_same(load(data, **keys), ljopt.read_load(write("a.csv", data.to_csv()), **keys))


@pytest.mark.parametrize(
    "bare",
    [
        np.array,
        list,
        pd.Series,
        np.ma.masked_invalid,
        lambda values: values[:, None],
        lambda values: pd.Series(values, np.arange(len(values))[::-1] * 2, name=2019),
    ],
)
def test_values_with_no_stamps_are_read_as_a_bare_column_is(bare):
    values = with_value(9, np.nan).to_numpy()
    keys = {"start": "2019-03-01", "step_hours": 0.5, "unit": "kWh"}
    assert_same(load(bare(values), **keys), ljopt.read_load(column("a.csv", values), **keys))


@pytest.mark.parametrize("keywords", [{}, {"index_col": 0}, {"parse_dates": ["time"]}])
def test_what_read_csv_returns_works_as_it_comes(keywords):
    path = dated("a.csv", "2019-01-01", load_kw=VALUES.round(3), price=VALUES)
    assert_same(load(pd.read_csv(path, **keywords)), ljopt.read_load(path))


def test_a_period_is_stamped_at_its_start():
    # Stamps from 01:00 to midnight would be taken for the ends of their steps.
    periods = pd.period_range("2019-01-01 01:00", periods=48, freq="h")
    for index in (periods, pd.IntervalIndex.from_breaks(HOURS[1:50])):
        assert str(load(pd.Series(1.0, index)).data.index[0]) == "2019-01-01 01:00:00"


@pytest.mark.parametrize("zone", ["Europe/Paris", "dateutil/Europe/Paris"])
def test_a_summer_in_a_named_zone_is_put_in_standard_time(zone):
    summer = pd.date_range("2019-07-01", periods=48, freq="h", tz=zone)
    assert str(load(pd.Series(1.0, summer)).data.index[0]) == "2019-06-30 23:00:00+01:00"


def test_columns_go_by_number_in_an_array_and_by_all_levels_of_a_heading():
    both = np.column_stack([VALUES, 2 * VALUES])
    assert (load(both, column=2).data == 2 * VALUES).all()
    frame = pd.DataFrame(both, HOURS, [["load", "volts"], ["MW", "V"]])
    assert (load(frame).data == 1000 * VALUES).all()


def test_pvlibs_frame_holds_the_weather_of_its_file():
    from pvlib.iotools import read_tmy3

    found = weather(read_tmy3(TMY3, coerce_year=2018)[0], latitude=55.3, longitude=-160.5)
    expected = ljopt.read_weather(TMY3).data
    pd.testing.assert_frame_equal(found.data[expected.columns], expected, check_exact=True)


def test_weather_has_the_units_and_warnings_of_its_csv():
    frame = pd.DataFrame({"Breeze": VALUES / 15, "temp": VALUES / 10}, HOURS)
    keys = {"columns": {"wind_speed": "Breeze"}, "units": {"temp_air": "F"}}
    found = weather(frame, **keys)
    assert_same(found, ljopt.read_weather(write("a.csv", frame.to_csv()), **keys))
    assert found.warnings[0].startswith("site.weather.data: its wind averages")


@pytest.mark.parametrize("keys", [{}, {"latitude": 50, "elevation_m": 9, "wind_height_m": 80}])
def test_weather_that_was_read_equals_its_file(keys):
    windy = dated("a.csv", "2019-01-01", wind_speed=VALUES / 36, ghi=VALUES * 9, temp=VALUES / 90)
    assert_same(weather(ljopt.read_weather(TMY3), **keys), ljopt.read_weather(TMY3, **keys))
    assert_same(weather(ljopt.read_weather(windy), **keys), ljopt.read_weather(windy, **keys))


@pytest.mark.parametrize("steps", [8760, 8784])
def test_a_load_that_was_read_equals_its_file(steps):
    path = column("a.csv", np.resize(VALUES, steps))
    found = load(ljopt.read_load(path, timezone=5.5), kwh_per_day=40)
    assert_same(found, ljopt.read_load(path, timezone=5.5, kwh_per_day=40))


@pytest.mark.parametrize(
    ("data", "keys", "message"),
    [
        (with_value(5, -2), {}, r"site.load.data, row 5 \(2019-01-01 05:00:00\): .* negative"),
        ([-2, *VALUES[1:]], {}, r"site.load.data, row 0: .* negative"),
        (with_value(5, np.inf), {}, r"row 5 .*'inf' .* is not a number"),
        (["oops", *VALUES[1:]], {}, r"row 0: .*'oops' .* is not a number"),
        (["1,234"] * 8760, {}, "could mark decimals or thousands"),
        (with_value(slice(50, 99), np.nan), {}, r"site.load.data: .* 49 h from 2019-01-03 02:00"),
        (pd.Series([1, 2, 3], HOURS[[0, 1, 1]]), {}, r"row 2 .* appears twice"),
        (pd.Series(1, HOURS.insert(3, pd.NaT)), {}, r"row 3 \(NaT\): .* not a date"),
        (pd.Series(1, HOURS - HOURS[0]), {}, "site.load.data has an index of durations"),
        (pd.Series(1, QUARTERS), {}, "site.load.unit is missing. site.load.data does not say"),
        (pd.DataFrame({"use": VALUES}), {"column": "us"}, "of site.load.data. Did you mean use"),
        (VALUES[:100], {}, "site.load.data has no dates, and its 100 values"),
        (VALUES.reshape(365, 24), {}, "site.load.column is missing"),
        (VALUES[None], {}, "Transpose it"),
        (VALUES.reshape(5, 73, 24), {}, "site.load.data has 3 dimensions"),
        ([np.zeros((2, 2)), np.zeros((2, 3))], {}, "rows of different shapes"),
        (VALUES > 5, {}, "no column of values"),
        (np.full(8760, np.nan), {}, "no column of values"),
        ([], {}, "site.load.data is empty"),
        (pd.DataFrame(), {}, "site.load.data is empty"),
        ([pd.Series(VALUES)] * 2, {}, "pd.concat"),
        ({"load": VALUES}, {}, "has the type dict, but must be a pandas Series"),
        (5, {}, "must be a pandas Series"),
        ("load.csv", {}, "write file in place of data"),
        (TMY3, {}, "Write file in place of data"),
        (VALUES, {"file": TMY3}, "site.load.data cannot be given with file"),
        (VALUES, {"decimal": ","}, "site.load.decimal has no effect"),
        (VALUES, {"sheet": "a"}, "site.load.sheet has no effect"),
        (VALUES, {"seed": 2}, "site.load.seed has no effect with data"),
    ],
)
def test_bad_data_are_refused_by_key_and_row(data, keys, message):
    with pytest.raises(InputError, match=message):
        load(data, **keys)


@pytest.mark.parametrize("keys", [{"unit": "W"}, {"column": 1}, {"timezone": 2}])
def test_a_key_for_reading_is_refused_on_what_was_read(keys):
    with pytest.raises(InputError, match="has no effect on what read_load has already read"):
        load(ljopt.read_load(column("a.csv", VALUES)), **keys)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: -data, "row 0 .* is negative"),
        (lambda data: data.mask(data.index.hour == 4), "row 4 .* is missing"),
        (lambda data: data.drop(data.index[7]), "row 7 .* leaves its 60-minute steps"),
        (np.array, "another kind"),
    ],
)
def test_a_record_that_was_spoilt_after_reading_is_refused(change, message):
    record = ljopt.read_load(column("a.csv", VALUES))
    with pytest.raises(InputError, match=message):
        load(replace(record, data=change(record.data)))


def test_a_load_and_weather_cannot_stand_for_each_other():
    with pytest.raises(InputError, match=r"site.load.data is weather"):
        load(ljopt.read_weather(TMY3))
    with pytest.raises(InputError, match=r"site.weather.data is a load"):
        weather(ljopt.read_load(column("a.csv", VALUES)))


def test_series_that_do_not_line_up_are_called_by_their_keys():
    january, march = (pd.Series(1.0, HOURS[first : first + 48]) for first in (0, 1500))
    with pytest.raises(InputError, match=r"site.dc_load.data runs from .* but site.load.data runs"):
        site(load={"data": january}, dc_load={"data": march})
