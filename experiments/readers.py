"""How long a file takes to read, and how that grows with its rows."""

import tempfile
import tracemalloc
from pathlib import Path

import common
import numpy as np
import pandas as pd

import ljopt

DATA = common.ROOT.parent / "shared" / "data"
YEARS = [
    "weather/CAN_AB_Edmonton.Intl.AP.711230_CWEC2016.epw",
    "weather/tmy2_miami_12839.tm2",
    "weather/tmy3_sand_point_ak_703165.csv",
    "weather/nsrdb_amarillo_2012.csv",
    "weather/windtoolkit_amarillo_2012_80m_100m.srw",
    "weather/pvgis_tmy_45N_8E.csv",
    "weather/pvgis_tmy_45N_8E.json",
    "weather/nasa_power_malta_2025_2026.csv",
    "weather/ninja_wind_alberta_2019.csv",
    "load/green_button_home_hourly.xml",
    "load/sam_residential_15min.csv",
]


def made_up(path, rows):
    times = pd.date_range("2001-01-01", periods=rows, freq="h", name="time")
    table = pd.DataFrame({"kW": np.random.default_rng(0).uniform(1, 900, rows).round(4)}, times)
    table.to_excel(path) if path.suffix == ".xlsx" else table.to_csv(path)
    return path


def seconds_and_megabytes(path):
    seconds = common.timed(lambda: ljopt.read_load(path), 5)[1]
    tracemalloc.start()
    ljopt.read_load(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak / 1e6])


def main():
    rows = []
    for name in YEARS:
        read = ljopt.read_load if name.startswith("load") else ljopt.read_weather
        record, seconds = common.timed(lambda read=read, name=name: read(DATA / name), 5)
        rows.append([record.format, Path(name).suffix, f"{len(record.data):,}", f"{seconds:.2f}"])
    growth = []
    with tempfile.TemporaryDirectory() as folder:
        for suffix, counts in ((".csv", (8760, 87_600, 876_000)), (".xlsx", (8760, 87_600))):
            last = None
            for count in counts:
                found = seconds_and_megabytes(made_up(Path(folder) / f"load{suffix}", count))
                ratios = ["", ""] if last is None else [f"{x:.1f}" for x in found / last]
                growth.append([suffix, f"{count:,}", f"{found[0]:.2f}", f"{found[1]:.1f}", *ratios])
                last = found
    parts = [
        "Each time is the least of five, with the libraries already imported.",
        common.table(["Real file", "Kind", "Steps", "Seconds"], rows),
        common.table(
            ["Synthetic load", "Rows", "Seconds", "Peak MB", "Time ratio", "Memory ratio"], growth
        ),
    ]
    common.publish(__file__, "Reading files", parts, ["pandas", "pvlib"])


if __name__ == "__main__":
    main()
