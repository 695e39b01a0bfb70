"""A load that could be a power or an energy in each step is never guessed at in silence."""

import pytest

import ljopt
from tests.helpers import column, dated


def day(heading, number=1, freq="5min", steps=288):
    return dated(f"{number}.csv", f"2019-01-0{number}", freq, **{heading: [2.0] * steps})


@pytest.mark.parametrize(
    "headings",
    [["demand"], ["Power"], ["Load (kW/h)"], ["kW", "use"], ["use", "kW"], ["use", "demand"]],
)
def test_a_fine_table_that_only_suggests_a_power_gets_a_warning(headings):
    files = [day(heading, number) for number, heading in enumerate(headings, 1)]
    load = ljopt.read_load(files)
    assert set(load.data) == {2}
    assert ["12 times" in warning for warning in load.warnings] == [True]
    assert not ljopt.read_load(files, unit="kW").warnings


def test_a_fine_bare_column_gets_a_warning_unless_it_is_scaled():
    path = column("bare.csv", [2.0] * 35_040)
    assert "4 times" in ljopt.read_load(path).warnings[0]
    assert not ljopt.read_load(path, kwh_per_day=10).warnings


def test_fine_tables_with_no_sign_of_a_power_are_refused():
    with pytest.raises(ljopt.InputError, match="unit is missing"):
        ljopt.read_load([day("use", 1), day("use", 2)])


@pytest.mark.parametrize("unit", ["kW h", "kW-hr", "kW·h", "kW_h", "kWhr", "kW hours"])
def test_an_energy_with_its_hour_apart_is_not_read_as_a_power(unit):
    assert set(ljopt.read_load(day(f"Demand ({unit})")).data) == {24}


def test_an_hourly_file_with_no_unit_gets_a_note_wherever_it_is_listed():
    load = ljopt.read_load([day("Load (W)", 1, "h", 24), day("use", 2, "h", 24)])
    assert any(note.startswith("2.csv: it states no unit") for note in load.notes)
    assert not load.warnings
