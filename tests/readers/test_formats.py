"""A small made-up file in each publisher's format."""

import json

import numpy as np
import pandas as pd
import pytest
from pvlib.solarposition import get_solarposition

import ljopt
from ljopt import InputError
from ljopt.readers.profile import ProfileFile, profile_record
from ljopt.site.sun import sun_of
from tests.helpers import write

HOURS = range(24)


def read(lines, **settings):
    return ljopt.read_weather(write("download.txt", "\n".join(lines)), **settings)


def profile(lines):
    return profile_record(ProfileFile.parse({"file": write("download.txt", "\n".join(lines))}))


def start(record):
    return f"{record.data.index[0]:%m-%d %H:%M%z}"


def tmy2_row(hour):
    row = list(f" 880101{hour:02}".ljust(142, "0"))
    for first, text in ((18, f"{hour:04}"), (68, "-015"), (85, "1001"), (96, "042")):
        row[first - 1 : first - 1 + len(text)] = text
    return "".join(row)


def test_tmy2_with_a_space_in_its_city():
    head = " 23234 SAN FRANCISCO          CA  -8 N 37 30 W 122 15     5"
    weather = read([head, *map(tmy2_row, range(1, 25))])
    assert list(weather.data.iloc[2]) == [3, 0, 0, -1.5, 100_100, 4.2]
    assert (weather.latitude, weather.longitude, start(weather)) == (
        37.5,
        -122.25,
        "01-01 00:00-0800",
    )
    with pytest.raises(InputError, match=r"txt:3: this is not a TMY2 row"):
        read([head, tmy2_row(1), tmy2_row(2)[:90]])


def test_nsrdb_in_utc_keeps_the_place_s_own_zone():
    weather = read(
        [
            "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone",
            "NSRDB,1,40.5,-105.25,0,1650,-7",
            "Year,Month,Day,Hour,Minute,GHI,Wind Speed,Pressure",
            *(f"2020,1,1,{hour},30,{hour},2,830" for hour in HOURS),
        ]
    )
    assert (start(weather), weather.local_utc_offset_hours) == ("01-01 00:00+0000", -7)
    assert (weather.instant_hours, weather.elevation_m) == (0.5, 1650)
    assert weather.wind_heights_m == {"wind_speed": 2}
    assert list(weather.data.iloc[5]) == [5, 2, 83_000]


def test_sam_csv_with_its_short_names():
    weather = read(
        [
            "Source,City,lat,lon,tz,elev",
            "TMY3,Town,-33.5,151.25,10,20",
            "Year,Month,Day,Hour,GHI,DNI,DHI,Tdry,Wspd",
            *(f"1999,1,1,{hour},3,2,1,20,4" for hour in HOURS),
        ]
    )
    assert (start(weather), weather.latitude, weather.instant_hours) == (
        "01-01 00:00+1000",
        -33.5,
        None,
    )
    assert dict(weather.data.mean()) == {
        "ghi": 3,
        "dni": 2,
        "dhi": 1,
        "temp_air": 20,
        "wind_speed": 4,
    }


def test_srw_gives_the_wind_nearest_the_hub():
    weather = read(
        [
            "1,town,ST,country,2012,35.5,-101.5,1000,1,24",
            "a remark",
            "Temperature,Pressure,Direction,Speed,Temperature,Pressure,Direction,Speed",
            "C,atm,degrees,m/s,C,atm,degrees,m/s",
            "50,50,50,50,110,110,110,110",
            *["5,0.9,10,6,4,0.89,10,8"] * 24,
        ],
        step_hours=1,
    )
    assert [(speeds[0], z) for speeds, z in map(weather.wind_near, (30, 100))] == [
        (6, 50),
        (8, 110),
    ]
    assert (weather.data["pressure"].iloc[0], weather.elevation_m) == (0.9 * 101_325, 1000)


def pvgis_hourly(slope):
    return [
        "Latitude (decimal degrees):\t-1.500",
        "Longitude (decimal degrees):\t36.750",
        f"Slope: {slope} deg. ",
        "Nominal power of the PV system (c-Si) (kWp):\t2.0",
        "time,P,G(i),H_sun,T2m,WS10m,Int",
        *(f"20200101:{hour:02}11,{100 * hour},{hour},0,20,3,0" for hour in HOURS),
        "",
        "P: PV system power (W)",
    ]


def test_pvgis_hourly_is_in_plane_unless_it_is_level():
    tilted, level = read(pvgis_hourly(15)), read(pvgis_hourly(0))
    assert list(tilted.data["poa_global"]) == list(level.data["ghi"]) == list(HOURS)
    assert "ghi" not in tilted.data
    assert (start(tilted), tilted.latitude, tilted.instant_hours) == (
        "01-01 00:00+0000",
        -1.5,
        11 / 60,
    )
    assert list(profile(pvgis_hourly(15)).data) == [hour / 20 for hour in HOURS]


def test_pvgis_hourly_json():
    hours = [
        {"time": f"20200101:{h:02}11", "P": 100 * h, "G(i)": h, "T2m": 20, "WS10m": 3, "Int": 0}
        for h in HOURS
    ]
    inputs = {
        "location": {"latitude": -1.5, "longitude": 36.75, "elevation": 1700},
        "mounting_system": {"fixed": {"slope": {"value": 15}}},
        "pv_module": {"peak_power": 2},
    }
    text = json.dumps({"inputs": inputs, "outputs": {"hourly": hours}, "meta": {"inputs": {}}})
    pd.testing.assert_frame_equal(read([text]).data, read(pvgis_hourly(15)).data)
    with pytest.raises(InputError, match="JSON is broken"):
        read([text[:-30]])


def test_an_epw_from_pvgis_is_in_utc_whatever_its_header_says():
    head = ["LOCATION,Town,,,,1,45,8,1,250", *["COMMENTS"] * 5]
    head += ["COMMENTS 2,Irradiance Time Offset (h):-0.75", "DATA PERIODS,1,1,Data,Sunday,1/1,1/1"]
    weather = read(head + [f"1999,1,1,{h + 1},0,?,5,0,50,99000" + ",0" * 25 for h in HOURS])
    assert (start(weather), weather.instant_hours) == ("01-01 00:00+0000", 0.25)
    assert weather.local_utc_offset_hours == 1


def nasa(clock, header="YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN,WS10M,WS50M"):
    return [
        "-BEGIN HEADER-",
        f"Dates (month/day/year): 01/01/2021 through 01/01/2021{clock}",
        "Location: Latitude  9.5   Longitude 38.75 ",
        "ALLSKY_SFC_SW_DWN     CERES SYN1deg All Sky Surface Shortwave Downward Irradiance "
        "(MJ/hr) ",
        "-END HEADER-",
        header,
        *(f"2021,1,1,{hour},{-999 if hour == 3 else 0.18 * hour},3,5" for hour in HOURS),
    ]


def test_nasa_power_in_solar_time_and_megajoules():
    weather = read(nasa(" in LST"))
    assert weather.data["ghi"].to_numpy() == pytest.approx(50 * np.arange(24))
    assert start(weather) == "01-01 00:00+0300"
    assert weather.wind_heights_m == {"wind_speed": 10, "wind_speed_50m": 50}
    with pytest.raises(InputError, match="timezone is missing"):
        read(nasa(""))
    with pytest.raises(InputError, match="not hourly"):
        read(nasa(" in LST", "YEAR,MO,DY,T2M,ALLSKY_SFC_SW_DWN,WS10M,WS50M"))


def test_ninja_output_is_divided_by_its_capacity():
    params = {"lat": "22.5", "lon": "88.25", "capacity": "4", "height": "60", "turbine": "Any"}
    utc = pd.date_range("2019-01-01", periods=24, freq="h")
    lines = [
        "# Renewables.ninja Wind (Point API)",
        f"# {json.dumps({'params': params})}",
        "time,local_time,electricity,wind_speed",
        *(f"{t:%F %R},{t + pd.Timedelta(hours=5.5):%F %R},1,7" for t in utc),
    ]
    weather, output = read(lines), profile(lines)
    assert (set(output.data), output.local_utc_offset_hours, output.longitude) == (
        {0.25},
        5.5,
        88.25,
    )
    assert (start(output), weather.wind_heights_m) == ("01-01 00:00+0000", {"wind_speed": 60})
    with pytest.raises(InputError, match="as this source's profile"):
        weather.need("ghi")


@pytest.mark.parametrize("place_in_rows", [True, False])
def test_environment_canada_hourly(place_in_rows):
    above = [] if place_in_rows else ['"Latitude","53.25"', '"Longitude","-113.5"', ""]
    names, cells = (
        ('"Longitude (x)","Latitude (y)",', '"-113.5","53.25",') if place_in_rows else ("", "")
    )
    weather = read(
        [
            *above,
            names + '"Date/Time (LST)","Temp (°C)","Wind Spd (km/h)","Wind Spd Flag"',
            *(f'{cells}"2023-01-01 {hour:02}:00","-5.0","18",""' for hour in HOURS),
        ]
    )
    assert dict(weather.data.mean()) == {"temp_air": -5, "wind_speed": 5}
    assert (weather.latitude, weather.longitude) == (53.25, -113.5)


def archive(day, element, values, flag=" "):
    blocks = ("-99999M" if value is None else f"{value:06}{flag}" for value in values)
    return f"3012208199011{day:02}{element}{''.join(blocks)}"


def test_the_archive_format_with_its_units_snow_and_solar_time():
    lines = [
        archive(2, "061", [36 * hour for hour in HOURS], "V"),
        archive(1, "061", [36 * hour for hour in HOURS], "W"),
        *(archive(day, "078", [-125] * 5 + [None] + [-125] * 18) for day in (1, 2)),
        *(archive(day, "076", [18] * 24).rstrip() for day in (1, 2)),
        archive(1, "080", [50] * 24),
    ]
    weather = read(lines, latitude=53.5, longitude=-113.5)
    assert weather.data["ghi"].to_numpy() == pytest.approx(10 * (np.arange(48) % 24))
    assert list(weather.data["snow_cover"]) == [1] * 24 + [0] * 24
    assert (set(weather.data["temp_air"]), set(weather.data["wind_speed"])) == ({-12.5}, {5})
    # The hours either side of apparent noon mirror each other, though noon is not at 12:00.
    azimuth = sun_of(weather, -7).azimuth
    assert azimuth[11] + azimuth[12] == pytest.approx(360, abs=0.2)
    clock_noon = get_solarposition(pd.Timestamp("1990-11-01 12:00-07:00"), 53.5, -113.5)
    assert clock_noon["azimuth"].iloc[0] < 177


def test_sun_from_one_file_and_wind_from_another():
    sun = write("sun.txt", archive(1, "061", [36] * 24))
    wind = write("wind.txt", archive(1, "076", [18] * 24))
    assert list(ljopt.read_weather([sun, wind]).data[["ghi", "wind_speed"]].mean()) == [10, 5]


def green_button(*meters, extra=""):
    entries = [extra]
    for n, (direction, readings) in enumerate(meters):
        blocks = "\n".join(
            f"<e:IntervalReading><e:timePeriod><e:duration>{length}</e:duration>"
            f"<e:start>{1577836800 + at}</e:start></e:timePeriod><e:value>{value}</e:value>"
            "</e:IntervalReading>"
            for at, length, value in readings
        )
        entries += [
            f'<link rel="related" href="M/{n}/Block"/><link rel="related" href="Type/{n}"/>',
            f'<link rel="self" href="Type/{n}"/><e:ReadingType><e:uom>72</e:uom><e:flowDirection>'
            f"{direction}</e:flowDirection><e:powerOfTenMultiplier>-1</e:powerOfTenMultiplier>"
            "</e:ReadingType>",
            f'<link rel="up" href="M/{n}/Block"/><e:IntervalBlock>\n{blocks}</e:IntervalBlock>',
        ]
    body = "".join(f"<entry>{entry}</entry>" for entry in entries)
    return f'<?xml version="1.0"?>\n<feed xmlns="urn:atom" xmlns:e="urn:espi">{body}</feed>'


USED = [(0, 900, 2500), (900, 900, 5000), (1800, 1800, 15_000)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_green_button_takes_the_energy_delivered(encoding):
    zone = "<e:LocalTimeParameters><e:tzOffset>-18000</e:tzOffset></e:LocalTimeParameters>"
    text = green_button((19, [(0, 900, 7), (900, 900, 7)]), (1, USED), extra=zone)
    load = ljopt.read_load(write("meter.xml", text.encode(encoding)))
    assert (list(load.data), start(load)) == (pytest.approx([1, 2, 3, 3]), "12-31 19:00-0500")


def test_green_button_with_two_meters_needs_a_choice():
    path = write("meter.xml", green_button((1, USED), (1, USED[:2])))
    with pytest.raises(InputError, match="column is missing"):
        ljopt.read_load(path)
    assert len(ljopt.read_load(path, column=2).data) == 2


def test_a_bad_green_button_reading_is_reported_at_its_line():
    with pytest.raises(InputError, match=r"xml:5: this reading lasts 700 s"):
        ljopt.read_load(write("meter.xml", green_button((1, [*USED[:2], (1800, 700, 1)]))))
