"""Sentences on the outages that a study asks about, and how the design survives them."""

from calendar import month_name

from ljopt.report.facts.study import equipment, setting
from ljopt.report.wording.words import number, percent_rounded_down
from ljopt.store.results import Results

LEFT_OUT = "The study assumes that the grid never fails, so it shows nothing about backup."
"""The report's sentence for a study that ignores grid outages, and so the value of backup."""


def are_left_out(results: Results) -> bool:
    """Whether the study ignores grid outages, by assuming that the grid never fails.

    This is false if the design has no grid or leaves any load unmet.
    """
    metrics = (results.best or {}).get("metrics", {})
    if "import_kwh" not in metrics or "survival_fraction" in metrics or metrics["unmet_kwh"]:
        return False
    return not setting(results, "system", "grid", "outages")


def outage_hours(results: Results) -> float | None:
    """The length of outage that the study asks about, in hours, or None if it states none."""
    hours = setting(results, "resilience", "outage_hours")
    return None if hours is None else float(hours)


def studied_outages(results: Results) -> str:
    """A phrase for the outages that `survival_fraction` counts, such as "48-hour outages"."""
    hours = outage_hours(results)
    return "outages" if hours is None else f"{number(hours)}-hour outages"


def conditions(results: Results) -> str:
    """Sentences that define surviving an outage: the load to serve, and the fuel in store."""
    critical = setting(results, "resilience", "critical_load_fraction")
    load = "the whole load" if critical in (None, 1) else f"{number(100 * critical)}% of the load"
    fuel = setting(results, "resilience", "fuel_l")
    stock = "" if fuel is None else f", with {number(fuel)} L of fuel"
    return f"To survive is to serve {load} throughout{stock}. Every start time is counted."


def findings(results: Results) -> list[str]:
    """Sentences on how well the reported design survives grid outages.

    They give the share of outages survived, the battery's reserve and the month with the lowest
    survival.
    """
    survived = (results.best or {}).get("metrics", {}).get("survival_fraction")
    if survived is None:
        return []
    lines = [
        f"The design survives {percent_rounded_down(survived)} of {studied_outages(results)}.",
        conditions(results),
    ]
    design = (results.best or {})["design"]
    reserve = design.get("dispatch.backup_soc", setting(results, "dispatch", "backup_soc"))
    parts = (*equipment(results, existing=False), *equipment(results, existing=True))
    if reserve and any(part["component"] == "battery" for part in parts):
        lines.append(f"It keeps {number(100 * reserve, 3)}% of the battery's capacity for outages.")
    if "survival" in results.tables:
        curve = results.table("survival")
        if longest := max(curve.loc[curve["survival_fraction"] >= 1, "outage_hours"], default=0):
            lines.append(f"It survives every outage of up to {number(longest)} h.")
    if "survival_by_start" in results.tables and 0 < survived < 1:
        months = results.table("survival_by_start").groupby("month")["survival_fraction"].mean()
        worst = int(months.idxmin())
        lines.append(
            f"It is weakest in {month_name[worst]}, when it survives "
            f"{percent_rounded_down(months[worst])} of {studied_outages(results)}."
        )
    return lines
