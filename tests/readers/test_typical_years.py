from pathlib import Path

import pvlib
import pytest

import ljopt
from tests.helpers import write

TMY3 = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"


def test_tmy3_agrees_with_pvlib_and_marks_the_start_of_each_hour():
    expected, _ = pvlib.iotools.read_tmy3(TMY3)
    weather = ljopt.read_weather(TMY3)
    for name in ("ghi", "dni", "dhi", "temp_air", "wind_speed"):
        assert list(weather.data[name]) == list(expected[name])
    assert list(weather.data["pressure"]) == list(100 * expected["pressure"])
    assert f"{weather.data.index[0]:%m-%d %H:%M%z}" == "01-01 00:00-0500"
    assert (weather.step_hours, weather.latitude, weather.longitude) == (1, 36.1, -79.95)


@pytest.mark.parametrize("minute", [0, 60])
def test_epw_hours_end_at_their_stamp_and_sentinels_are_filled(minute):
    head = [
        "LOCATION,Town,,,,1,50.5,-4.25,1.0,30",
        *["COMMENTS"] * 6,
        "DATA PERIODS,1,1,Data,Sunday,1/1,1/1",
    ]
    rows = [
        f"1999,1,1,{hour},{minute},?,{99.9 if hour == 3 else hour},0,50,99000,0,0,0,"
        f"{10 * hour},0,0,0,0,0,0,0,4" + ",0" * 13
        for hour in range(1, 25)
    ]
    weather = ljopt.read_weather(write("town.epw", "\n".join(head + rows)))
    assert list(weather.data.index.hour) == list(range(24))
    assert list(weather.data["temp_air"]) == list(range(1, 25))
    assert weather.data["ghi"].sum() == 3000
    assert (weather.latitude, weather.elevation_m, weather.local_utc_offset_hours) == (50.5, 30, 1)
