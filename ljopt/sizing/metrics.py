"""From how designs ran to the figures by which they are judged."""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import PerDesign
from ljopt.dispatch.totals import Totals
from ljopt.economics.life_cycle import Costs, Economics, Outlay, present_costs
from ljopt.equipment.system import System


class Metric(NamedTuple):
    title: str
    unit: str
    """`money` stands for the currency, and `%` marks a fraction."""
    higher_is_better: bool = False

    @property
    def is_money(self) -> bool:
        return "money" in self.unit


METRICS = {
    "npc": Metric("Net present cost", "money"),
    "lcoe": Metric("Cost of energy served", "money/kWh"),
    "annual_cost": Metric("Annualised cost", "money/year"),
    "capital_cost": Metric("Initial capital", "money"),
    "break_even_line_km": Metric("Line length at equal annual cost", "km"),
    "equal_capital_line_km": Metric("Line length at equal capital", "km"),
    "equal_capital_line_cost": Metric("Annual cost with that line", "money/year"),
    "load_kwh": Metric("Load", "kWh/year"),
    "served_kwh": Metric("Load served", "kWh/year", True),
    "unmet_kwh": Metric("Unmet load", "kWh/year"),
    "unmet_fraction": Metric("Share of load unmet", "%"),
    "unmet_hours": Metric("Time with unmet load", "h/year"),
    "longest_outage_hours": Metric("Longest shortage", "h"),
    "peak_unmet_kw": Metric("Largest shortage", "kW"),
    "renewable_fraction": Metric("Renewable share", "%", True),
    "pv_kwh": Metric("PV output", "kWh/year", True),
    "wind_kwh": Metric("Wind output", "kWh/year", True),
    "generator_kwh": Metric("Generator output", "kWh/year"),
    "generator_hours": Metric("Generator running time", "h/year"),
    "fuel_l": Metric("Fuel", "L/year"),
    "co2_kg": Metric("Carbon dioxide", "kg/year"),
    "dumped_kwh": Metric("Surplus dumped", "kWh/year"),
    "peak_dumped_kw": Metric("Largest surplus", "kW"),
    "battery_charge_kwh": Metric("Battery charge", "kWh/year"),
    "battery_discharge_kwh": Metric("Battery discharge", "kWh/year"),
    "battery_loss_kwh": Metric("Battery losses", "kWh/year"),
    "battery_cycles": Metric("Battery cycles", "cycles/year"),
    "converter_loss_kwh": Metric("Converter losses", "kWh/year"),
}
RELIABILITY = ("served_kwh", *(name for name in METRICS if "unmet" in name or "outage" in name))


class Year(NamedTuple):
    """A mean year's operation."""

    load_kwh: float
    source_kwh: dict[str, PerDesign]
    totals: Totals


def outlays(system: System, year: Year, economics: Economics) -> dict[str, Outlay]:
    """What each component costs, by its label."""
    totals = year.totals
    found = {
        label: source.priced(year.source_kwh[label]) for label, source in system.sources().items()
    }
    if battery := system.battery:
        found["battery"] = battery.priced(battery.cycles(totals.charge_kwh, totals.discharge_kwh))
    if system.generator:
        found["generator"] = system.generator.priced(totals.generator_kwh, totals.generator_hours)
    if system.converter:
        found["converter"] = system.converter.outlay()
    if system.rectifier:
        found["rectifier"] = system.rectifier.outlay()
    if price := economics.unmet_price_per_kwh / economics.running_cost_factor:
        found["unmet load"] = Outlay(om=price * totals.unmet_kwh)
    return found


def costs(system: System, year: Year, economics: Economics) -> dict[str, Costs]:
    return {
        label: present_costs(x, economics) for label, x in outlays(system, year, economics).items()
    }


def measure(system: System, year: Year, economics: Economics | None) -> dict[str, PerDesign]:
    """Every metric, with NaN where one is undefined. Those of money need `economics`."""
    totals, generator, battery = year.totals, system.generator, system.battery
    # Rounding error in the sum of a wholly unmet load must not count as energy served.
    served = year.load_kwh - totals.unmet_kwh
    served = np.where(served > 1e-9 * year.load_kwh, served, 0)
    per_served = 1 / np.where(served > 0, served, np.nan)
    fuel = generator.fuel_l(totals.generator_kwh, totals.generator_hours) if generator else 0.0
    metrics = {}
    if economics:
        parts = costs(system, year, economics).values()
        npc = sum(sum(part) for part in parts)
        metrics = {
            "npc": npc,
            "lcoe": npc / economics.annuity * per_served,
            "annual_cost": npc / economics.annuity,
            "capital_cost": sum(part.capital for part in parts),
        }
        if line := economics.grid_extension:
            bill, capital = line.energy_price_per_kwh * year.load_kwh, metrics["capital_cost"]
            metrics |= {
                "break_even_line_km": np.maximum(npc - bill * economics.annuity, 0)
                / line.capital_per_km,
                "equal_capital_line_km": capital / line.capital_per_km,
                "equal_capital_line_cost": capital / economics.annuity + bill,
            }
    return metrics | {
        "load_kwh": year.load_kwh,
        "served_kwh": served,
        "unmet_kwh": totals.unmet_kwh,
        "unmet_fraction": totals.unmet_kwh / (year.load_kwh or np.inf),
        "unmet_hours": totals.unmet_hours,
        "longest_outage_hours": totals.longest_outage_hours,
        "peak_unmet_kw": totals.peak_unmet_kw,
        "renewable_fraction": np.maximum(1 - totals.generator_kwh * per_served, 0),
        "pv_kwh": sum(kwh for label, kwh in year.source_kwh.items() if label.startswith("pv")),
        "wind_kwh": sum(kwh for label, kwh in year.source_kwh.items() if label.startswith("wind")),
        "generator_kwh": totals.generator_kwh,
        "generator_hours": totals.generator_hours,
        "fuel_l": fuel,
        "co2_kg": fuel * generator.co2_kg_per_l if generator else 0.0,
        "dumped_kwh": totals.dumped_kwh,
        "peak_dumped_kw": totals.peak_dumped_kw,
        "battery_charge_kwh": totals.charge_kwh,
        "battery_discharge_kwh": totals.discharge_kwh,
        "battery_loss_kwh": totals.charge_kwh - totals.discharge_kwh - totals.stored_gain_kwh,
        "battery_cycles": battery.cycles(totals.charge_kwh, totals.discharge_kwh)
        if battery
        else 0.0,
        "converter_loss_kwh": totals.converter_loss_kwh,
    }
