"""`task: assess`: statistics of a site's load, weather and yields, before anything is sized."""

from typing import Any

import numpy as np
import pandas as pd

from ljopt.equipment.component import SIZE_KEYS
from ljopt.equipment.pv import PV
from ljopt.equipment.source import Source
from ljopt.equipment.wind import Wind
from ljopt.errors import InputError
from ljopt.experiment.methods.method import Method, RunContext
from ljopt.experiment.tasks.size_settings import SizeExperiment
from ljopt.experiment.tasks.task import ObjectiveLabel, Task
from ljopt.readers.quantities.weather_units import IRRADIANCES
from ljopt.simulation.inputs import checked_site
from ljopt.site import statistics
from ljopt.site.air import STANDARD_DENSITY, air_density
from ljopt.site.sunshine import extraterrestrial_irradiation
from ljopt.sizing.space import DesignSpace

_USED_KEYS = ("name", "description", "task", "site", "system")
_CURVE = {"shape": "cubic", "cut_in_m_s": 3, "rated_m_s": 11, "cut_out_m_s": 25}
_EXAMPLES: dict[str, tuple[type[Source], dict[str, Any], str]] = {
    "pv": (PV, {}, "an array with every default"),
    "wind": (
        Wind,
        {"power_curve": _CURVE, "hub_height_m": 30},
        "an example turbine at 30 m, on a cubic curve from 3 m/s to its rating at 11 m/s",
    ),
}
_UNITS = {"load": "kW", "temp_air": "°C", **dict.fromkeys(IRRADIANCES, "W/m²")}


class AssessExperiment(SizeExperiment):
    """The config keys of `task: assess`: those of sizing, with `system` optional."""

    system: Any = None


class Assess(Task):
    """The `assess` task, which reports a site's load, sun, wind and yield for each kW installed."""

    objective = ObjectiveLabel("")
    repeats = False

    def __init__(self, content: dict[str, Any]) -> None:
        self.experiment = experiment = AssessExperiment.parse(content)
        experiment.refuse_idle_keys()
        self.methods = [Method(name="assessment")]
        space = (
            DesignSpace({"system": _with_unit_sizes(experiment.system)})
            if experiment.system
            else None
        )
        self._designs = space.designs[:1] if space else []
        site, notes, self.warnings = checked_site(
            experiment.site_settings(), space.extremes() if space else []
        )
        if space:
            notes += space.selection.notes
        self.site, self.notes, self.yearly = site, notes, site.clock.years >= 1
        if idle := [key for key in content if key not in _USED_KEYS]:
            notes.append(f"An assessment does not use {', '.join(idle)}.")
        if space and space.n_stated:
            notes.append("Yields are for the lowest value, or first choice, of each variable.")
        self._series = {"load": site.total_load_kw} if site.has_load else {}
        for role, weather in site.weathers.items():
            for name in weather.data:
                is_wind = name.startswith("wind_speed")
                if (
                    (is_wind and weather is site.wind)
                    or (role == "weather" and name in _UNITS)
                    or name.endswith("kw_per_kw")
                ):
                    self._series[name] = site.on_clock(weather.need(name), weather)
        sources = (
            self._designs[0].system.sources() if self._designs else self._example_sources(notes)
        )
        self._series |= {f"{label}_kw_per_kw": x.per_kw(site) for label, x in sources.items()}
        self._annual_only = {f"{k}_kw_per_kw" for k, x in sources.items() if not x.has_series(site)}
        """Names of the series that are known only as a yearly total, and so are not tabulated."""
        if site.annual.load_kwh:
            self._annual_only.add("load")
        if not (self._series or site.annual.wind):
            raise InputError("has no load, sun, temperature or wind. Check the files.", "site")
        if not self.yearly:
            days = len(site.clock.index) * site.step_hours / 24
            self.warnings.append(f"The record is not a year: totals are for its {days:.4g} days.")

    def _example_sources(self, notes: list[str]) -> dict[str, Source]:
        """Build 1 kW example sources, such as a PV array, for a config that has no `system`.

        The assumptions made for each source are appended to `notes`.
        """
        if not self.site.weathers:
            return {}
        sources = {}
        for label, (kind, settings, what) in _EXAMPLES.items():
            source = kind.parse({"size_kw": 1, **settings})
            try:
                source.per_kw(self.site)
            except InputError as error:
                notes.append(f"There is no {label} yield, as it {error.problem.split('. ')[0]}.")
                continue
            sources[label] = source
            notes += [f"With no system given, the {label} yield is that of {what}."]
            notes += source.assumptions(self.site)
        return sources

    def run(self, method: Method, context: RunContext) -> dict[str, Any]:
        site, series = self.site, self._series
        per_year = site.step_hours / max(site.clock.years, 1)
        metrics: dict[str, Any] = {}
        if "load" in series:
            metrics |= {"load_kwh": series["load"].sum() * per_year}
            metrics |= {"peak_load_kw": site.peak_load_kw or np.nan}
        for name in ("ghi", "poa_global"):
            if name in series:
                metrics[f"{name}_kwh_m2"] = series[name].sum() * per_year / 1000
        if "wind_speed" in series:
            speeds, air = series["wind_speed"], air_density(site.wind)[0]
            air = air if isinstance(air, float) else site.on_clock(air, site.wind)
            metrics |= {
                "wind_height_m": site.wind.wind_heights_m["wind_speed"],
                "wind_mean_m_s": speeds.mean(),
                "wind_power_density_w_m2": statistics.power_density_w_m2(
                    speeds, air, np.full(len(speeds), 1 / len(speeds))
                ),
            }
            if fit := statistics.weibull_fit(speeds):
                metrics |= {"weibull_shape": fit.shape, "weibull_scale_m_s": fit.scale_m_s}
                metrics |= {"calm_fraction": np.mean(speeds == 0)}
        if wind := site.annual.wind:
            (speeds, shares), fit = wind.weighted(), wind.weibull
            metrics |= {
                "wind_height_m": wind.height_m,
                "wind_mean_m_s": shares @ speeds,
                "wind_power_density_w_m2": statistics.power_density_w_m2(
                    speeds, STANDARD_DENSITY, shares
                ),
                "weibull_shape": fit.shape,
                "weibull_scale_m_s": fit.scale_m_s,
            }
        if "wind_mean_m_s" in metrics:
            metrics["quick_yield_kwh_m2"] = statistics.quick_yield_kwh_m2(metrics["wind_mean_m_s"])
        if "ghi" in series and (latitude := site.weathers["weather"].latitude) is not None:
            # Dividing by 0.024 turns kWh/m² a day into a mean in W/m².
            extraterrestrial_w_m2 = (
                extraterrestrial_irradiation(latitude)[0][site.clock.index.month - 1].mean() / 0.024
            )
            metrics["clearness_fraction"] = series["ghi"].mean() / (extraterrestrial_w_m2 or np.nan)
        for name in series:
            if name.endswith("kw_per_kw"):
                metrics[name.replace("kw_per_kw", "kwh_per_kw")] = series[name].sum() * per_year
        effort_spent = {"evaluations": 0, "search_seconds": 0.0}
        return {"feasible": True, "objective": None, "metrics": metrics} | effort_spent

    def tables(self, runs: list[dict[str, Any]]) -> dict[str, pd.DataFrame]:
        site, series = self.site, pd.DataFrame(self._series, self.site.clock.index.rename("time"))
        if (series := series.drop(columns=list(self._annual_only))).empty:
            return {}
        inputs = [
            {
                "file": record.name,
                "format": record.format,
                "first": f"{record.data.index[0]:{'%Y-%m-%d' if record.has_dates else '%d %b'}}",
                "last": f"{record.data.index[-1]:{'%Y-%m-%d' if record.has_dates else '%d %b'}}",
                "clock": str(record.data.index.tz or "local"),
                "step_minutes": round(record.step_hours * 60),
                "steps": len(record.data),
            }
            for record in site.records
        ]
        units = [_UNITS.get(n, "m/s" if n.startswith("wind_speed") else "kW/kW") for n in series]
        ranges = series.agg(["mean", "min", "max"]).T.rename_axis("series").assign(unit=units)
        return {
            "inputs": pd.DataFrame(inputs),
            "series": series.reset_index(),
            "ranges": ranges.reset_index(),
            "monthly_means": statistics.means_by(series, "month"),
            "hourly_means": statistics.means_by(series, "hour"),
            "duration": statistics.duration_curves(series),
            "histograms": statistics.histograms(series),
        }


def _with_unit_sizes(system: Any) -> Any:
    """A config's `system` with a size of 1 kW for each new PV array or turbine that has none.

    Yields are reported for each kW installed, so an assessment needs no sizes.
    """

    def sized(entry: Any) -> Any:
        if isinstance(entry, list):
            return list(map(sized, entry))
        if isinstance(entry, dict) and not (entry.keys() & set(SIZE_KEYS) or entry.get("existing")):
            return {"size_kw": 1} | entry
        return entry

    if not isinstance(system, dict):
        return system
    return {kind: sized(x) if kind in _EXAMPLES else x for kind, x in system.items()}
