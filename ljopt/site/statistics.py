"""Statistics of a site's series for a resource assessment: fits, means and distributions."""

import numpy as np
import pandas as pd

from ljopt.arrays import Floats
from ljopt.site.wind_distribution import Weibull

SEASONS = ("Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov")
_BINS = 25


def weibull_fit(speeds: Floats) -> Weibull | None:
    """The Weibull distribution of the non-zero wind speeds, fitted by maximum likelihood.

    Returns None if there are fewer than five distinct speeds. The method is that of Rios Rivera
    (2008, section 2.6.4.2).
    """
    from scipy.stats import weibull_min

    moving = speeds[speeds > 0]
    if len(np.unique(moving)) < 5:
        return None
    shape, _, scale = weibull_min.fit(moving, floc=0)
    return Weibull(float(shape), float(scale))


def power_density_w_m2(speeds: Floats, air_kg_m3: Floats | float, shares: Floats) -> float:
    """Mean power of the wind in W/m², given speeds in m/s and the share of the time at each."""
    return float(shares @ (0.5 * air_kg_m3 * speeds**3))


def quick_yield_kwh_m2(mean_m_s: float) -> float:
    """Rule-of-thumb yearly output of a wind turbine, in kWh per m² of rotor area.

    The rule is 3.2 times the cube of the mean speed (Ismail 2008, section 8.6).
    """
    return 3.2 * mean_m_s**3


def means_by(series: pd.DataFrame, part: str) -> pd.DataFrame:
    """A table of each series' mean by calendar `part`, which is "month" or "hour" of the day."""
    return series.groupby(getattr(series.index, part).rename(part)).mean().reset_index()


def duration_curves(series: pd.DataFrame) -> pd.DataFrame:
    """A table of the value that each series reaches or exceeds for each share of the time."""
    shares = np.linspace(0, 1, 201)
    return (
        series.quantile(1 - shares).set_index(pd.Index(shares, name="time_fraction")).reset_index()
    )


def histograms(series: pd.DataFrame) -> pd.DataFrame:
    """Tabulate a histogram of each time series in each season, as fractions of the time."""
    seasons = series.index.month % 12 // 3
    parts = []
    for name, values in series.items():
        # Anemometers read in steps, which bins of any other width would alias.
        binning = np.arange(0, values.max() + 1.01) if "wind_speed" in str(name) else _BINS
        edges = np.histogram_bin_edges(values, binning)
        for season, own in values.groupby(seasons):
            shares = np.histogram(own, edges)[0] / len(own)
            bins = {"low": edges[:-1], "high": edges[1:], "time_fraction": shares}
            parts.append(pd.DataFrame({"series": name, "season": SEASONS[season], **bins}))
    return pd.concat(parts)
