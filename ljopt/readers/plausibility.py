"""Weather that is possible, but more likely to be in another unit than the one it was read in."""

from collections.abc import Iterator

import numpy as np

from ljopt.arrays import Floats
from ljopt.readers.quantities import IRRADIANCES

# Few inhabited places pass these, in m/s at 10 m: the mean, and the top hour in a thousand.
_MEAN_WIND, _STORM = 11.0, 33.0


def doubts(columns: dict[str, Floats], heights_m: dict[str, float], hours: float) -> Iterator[str]:
    for name, height in heights_m.items():
        if name in columns and len(columns[name]) * hours >= 24 * 7:
            speeds = columns[name] * min((10 / height) ** (1 / 7), 1)
            if speeds.mean() > _MEAN_WIND or np.quantile(speeds, 0.999) > _STORM:
                yield (
                    f"its wind averages {columns[name].mean():.3g} and reaches "
                    f"{columns[name].max():.3g}, which looks more like km/h than m/s. If so, set "
                    "units: {wind_speed: km/h}."
                )
    for name in IRRADIANCES:
        if name in columns and len(columns[name]) * hours >= 24 and 0 < columns[name].max() < 5:
            yield (
                f"its {name} never passes {columns[name].max():.3g} W/m², so it may be in kW/m2 or "
                "MJ/m2. If so, give that under units."
            )
    if "temp_air" in columns and columns["temp_air"].mean() > 38:
        yield "its temperatures look like °F. If so, set units: {temp_air: F}."
