"""Facts about the study behind a results folder: its settings, equipment, baseline and cash flow.

The described design, or case, is that of `Results.best`, which the folder's tables are about.
"""

from typing import Any, NamedTuple

import pandas as pd

from ljopt.report.wording.words import in_a_sentence, listed, name_of, number, title_of, with_unit
from ljopt.store.results import Results, settings_of

# The metrics that a loan and income tax change.
_OF_A_CASH_FLOW = (
    *("npc", "lcoe", "annual_cost", "running_cost", "npv", "irr", "payback_years"),
    *("discounted_payback_years", "break_even_price_per_kwh"),
)
_BEFORE_THE_LOAN = "project_"
_ALMOST_A_YEAR_DAYS = 364.9999
_TRACKERS = {"one_axis": "one-axis", "backtracking": "backtracking one-axis"}


class Viewpoint(NamedTuple):
    """Whose cash flow a figure is taken from: the owner's or the project's, before or after tax.

    The owner's cash flow includes a loan, and the project's does not.
    """

    has_loan: bool
    has_tax: bool

    def __str__(self) -> str:
        whose = "owner's" if self.has_loan else "project's"
        return f"{whose}, {'after' if self.has_tax else 'before'} tax"

    @property
    def cash_flow(self) -> str:
        """A phrase that names this cash flow, as "the project's cash flow, before income tax"."""
        tax = f"{'after' if self.has_tax else 'before'} income tax"
        if self.has_loan:
            return f"the owner's cash flow, after the loan and {tax}"
        return f"the project's cash flow, {tax}"


def setting(results: Results, *key: str) -> Any:
    """A config key's value in the case that the report describes: as stated, or else its default.

    None is returned if the key has neither.
    """
    node: Any = settings_of(results)
    for part in key:
        node = node.get(part) if isinstance(node, dict) else None
    return results.summary["defaults"].get(".".join(key)) if node is None else node


def viewpoint(results: Results) -> Viewpoint:
    """Report whether the design's cash flow includes a loan, and whether it includes income tax."""
    if "costs" not in results.tables:
        return Viewpoint(False, False)
    costs = results.table("costs")
    return Viewpoint("loan" in set(costs["component"]), "tax" in costs)


def is_of_a_cash_flow(metric: str) -> bool:
    """Whether a metric's value depends on the loan and on income tax, as net present cost does."""
    return metric.removeprefix(_BEFORE_THE_LOAN) in _OF_A_CASH_FLOW


def title_with_viewpoint(metric: str, results: Results) -> str:
    """A metric's title, followed for a financial metric by the cash flow that it is based on.

    The label says whether the cash flow is the owner's or the project's, and before or after tax.
    It is added only to metrics that a loan or tax would change.
    """
    if not is_of_a_cash_flow(metric):
        return title_of(metric)
    own, whose = metric.removeprefix(_BEFORE_THE_LOAN), viewpoint(results)
    return f"{title_of(own)} ({whose if own == metric else whose._replace(has_loan=False)})"


def equipment(results: Results, existing: bool) -> list[dict[str, Any]]:
    """List the reported design's existing components if `existing` is true, or else its new ones.

    Each is a row of the components table. Components of zero size are left out.
    """
    if "components" not in results.tables:
        return []
    parts = results.table("components").to_dict("records")
    return [x for x in parts if x["size"] and bool(x.get("existing", False)) == existing]


def size_phrase(part: dict[str, Any]) -> str:
    """A component's size and name as a phrase, such as "8.4 kW of PV"."""
    return f"{number(part['size'])} {part['unit']} of {in_a_sentence(name_of(part['component']))}"


def details_phrase(part: dict[str, Any]) -> str:
    """A phrase with a component's details: how many units, any solar tracking and inverter size.

    An example is "3 units". The phrase is empty if none of these applies.
    """
    remarks = [_units_of(part)]
    if pd.notna(part.get("tracking")):
        remarks.append(f"{_TRACKERS[part['tracking']]} trackers")
    if pd.notna(part.get("inverter_kw")):
        remarks.append(f"{number(part['inverter_kw'])} kW of inverters")
    return ", ".join(filter(None, remarks))


def _units_of(part: dict[str, Any]) -> str:
    """A component's count and model, such as "3 of E-53". Empty if it has neither."""
    model = "" if pd.isna(part["model"]) else number(part["model"])
    if pd.isna(part["count"]):
        return model
    count = number(part["count"])
    return f"{count} of {model}" if model else f"{count} unit{'' if count == '1' else 's'}"


def baseline(results: Results) -> str:
    """The baseline that savings are measured against, such as "the grid alone". Empty if none."""
    if "npv" not in (results.best or {}).get("metrics", {}):
        return ""
    if not settings_of(results):
        return "the study's baseline"
    stated, owned = setting(results, "baseline"), equipment(results, existing=True)
    if price := setting(results, "baseline", "energy_price_per_kwh"):
        price *= setting(results, "economics", "exchange_rate") or 1
        paid = f"a price of {with_unit(number(price), 'money/kWh', results)}"
        if owned:
            return f"{_existing(owned)}, and {paid} for the rest of the energy served"
        return f"{paid} for the energy served"
    if system := setting(results, "baseline", "design", "system"):
        kinds = [in_a_sentence(name_of(kind)) for kind, part in system.items() if part is not None]
        return f"the stated alternative, with {listed(kinds)}"
    if not stated:
        return supply_before(results)
    if not owned:
        return "a generator alone, sized for the peak load"
    parts = results.table("components").to_dict("records")
    copied = next(part for part in parts if part["component"].startswith("generator"))
    added = "" if copied["existing"] else "a generator sized for the peak load, and "
    return f"{added}{_existing(owned)}, with no grid"


def _existing(parts: list[dict[str, Any]]) -> str:
    """A phrase for components already owned, such as "the existing 5 kW of PV"."""
    return f"the existing {listed([size_phrase(part) for part in parts])}"


def supply_before(results: Results) -> str:
    """A phrase for what supplies the site before the project, such as "the grid alone"."""
    if not (owned := equipment(results, existing=True)):
        return "the grid alone"
    has_grid = setting(results, "system", "grid") is not None
    return f"the grid and {_existing(owned)}" if has_grid else _existing(owned)


def part_year_days(results: Results) -> float | None:
    """The length of the simulated record in days if it is shorter than a year, or else None."""
    if "operation" not in results.tables or "time" not in results.table("operation"):
        return None
    times = results.table("operation")["time"]
    days = len(times) * (times.diff().min() / pd.Timedelta(days=1))
    return float(days) if days < _ALMOST_A_YEAR_DAYS else None


def bills_title(results: Results) -> str:
    """Title for the monthly electricity bills, naming their period: a year or a number of days."""
    days = part_year_days(results)
    return f"Bills for the {number(days)} days simulated" if days else "The first year's bills"


def currency_note(results: Results) -> str:
    """A sentence that names the study's currency, or says that the study names none."""
    if currency := results.summary["currency"]:
        return f"Money is in {currency}."
    return "The study names no currency: money is in that of the prices it was given."
