"""Life-cycle costs of an entry in the accounts, as present values and as yearly cash flows.

Capital, running, replacement and salvage costs are discounted by present worth factors (Ismail
2008, sections 6.1.2 and 6.3). Tax follows the commercial model of NREL's System Advisor Model
(SAM). Running costs, replacements, a loan's interest and depreciation are deducted, and earnings
from exports and salvage are taxed. Penalties are not payments, and so are not deducted.
"""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.economics.outlay import Outlay
from ljopt.economics.replacements import Replacements
from ljopt.economics.terms import Economics


class Costs(NamedTuple):
    """Life-cycle costs by category. An income, such as salvage, is negative."""

    capital: PerDesign
    replacement: PerDesign
    om: PerDesign
    fuel: PerDesign
    energy: PerDesign
    export: PerDesign
    penalty: PerDesign
    financing: PerDesign
    """Loan repayments, less the amount borrowed."""
    salvage: PerDesign
    tax: PerDesign

    @property
    def total(self) -> PerDesign:
        """Sum of the costs in all categories."""
        # Most are a plain zero, which costs as much to add to an array as any other number.
        return sum([x for x in self if isinstance(x, np.ndarray) or x], 0.0)


# Each running cost, and the kind of price whose escalation it follows.
_RUNNING = {
    "om": "other",
    "fuel": "fuel",
    "energy": "energy",
    "export": "export",
    "penalty": "other",
}
_DEDUCTIBLE = ("om", "fuel", "energy", "export")


def capital_recovery_factor(rate: float, years: int) -> float:
    """Yearly payment that repays a loan of 1 in `years` at the interest `rate`.

    This is the standard capital recovery factor (Short, Packey and Holt 1995).
    """
    if rate == 0:
        return 1 / years
    return rate / -float(np.expm1(-years * np.log1p(rate)))


def _running_cost_factor(name: str, economics: Economics) -> float:
    """Multiplier for a cost category: `running_cost_factor` for O&M and fuel, and otherwise 1."""
    return economics.running_cost_factor if name in ("om", "fuel") else 1.0


def _repayments(economics: Economics, discount_rate: float) -> Floats:
    """Discounted cash flow of a loan of 1: -1 at the start, then each year's repayment."""
    assert economics.loan
    term, when = economics.loan.years or economics.years, np.arange(economics.years + 1)
    paid = (when <= term) * capital_recovery_factor(economics.loan.interest_rate, term)
    return np.where(when > 0, paid * (1.0 + discount_rate) ** -when, -1)


def _interest(economics: Economics) -> Floats:
    """Interest paid in each year of the project on a loan of 1, before discounting."""
    assert economics.loan
    rate, term = economics.loan.interest_rate, economics.loan.years or economics.years
    to_come = np.maximum(term - np.arange(economics.years), 0)
    return np.asarray(capital_recovery_factor(rate, term) * (1 - (1.0 + rate) ** -to_come))


def _allowances(outlay: Outlay, economics: Economics, discount_rate: float) -> Floats:
    """Discounted tax deductions for interest and depreciation, with a row for each year."""
    allowed = np.zeros((economics.years, 1))
    if outlay.borrowed is not None:
        allowed = allowed + _interest(economics)[:, None] * outlay.borrowed
    if outlay.depreciation is not None:
        allowed = allowed + outlay.depreciation
    return np.asarray(allowed * (1.0 + discount_rate) ** -np.arange(1, len(allowed) + 1)[:, None])


def _paid_early(economics: Economics) -> list[str]:
    """Names of the tax-deductible cost categories that are paid at the start of a year.

    The tax saving comes at the end of that year.
    """
    early = list(_DEDUCTIBLE) if economics.payments == "start_of_year" else []
    return [*early, "replacement"] if economics.replacements == "at_start" else early


def _deductible(costs: Costs) -> dict[str, PerDesign]:
    """Running costs, replacements and salvage, by name: the cash flows that are taxed.

    Incomes are negative.
    """
    return {name: getattr(costs, name) for name in (*_DEDUCTIBLE, "replacement", "salvage")}


def present_value(yearly: PerDesign, kind: str, economics: Economics) -> PerDesign:
    """Present value of a yearly amount over the project's life, allowing for price escalation.

    `kind` names the kind of price, which sets the escalation rate. `yearly` is the same in every
    year or, with two dimensions, has a row for each year.
    """
    if getattr(yearly, "ndim", 0) == 2:
        # Not a matrix product, whose rounding would depend on a design's place in its batch.
        return (economics.weights[kind][:, None] * yearly).cumsum(axis=0)[-1]
    return economics.annuities[kind] * yearly


def present_costs(outlay: Outlay, economics: Economics) -> Costs:
    """Present value of each category of an outlay's costs over the project's life."""
    replacements = Replacements(outlay, economics, economics.discount_rate)
    financing = 0.0
    if outlay.borrowed is not None:
        financing = outlay.borrowed * _repayments(economics, economics.discount_rate).sum()
    running = {
        name: present_value(getattr(outlay, name), kind, economics)
        * _running_cost_factor(name, economics)
        for name, kind in _RUNNING.items()
    }
    costs = Costs(
        capital=outlay.capital,
        replacement=replacements.cost_of_first(replacements.count),
        financing=financing,
        salvage=replacements.salvage,
        tax=0.0 - outlay.tax_credit / (1 + economics.discount_rate),
        **running,
    )
    if not economics.tax:
        return costs
    deducted = _deductible(costs)
    for name in _paid_early(economics):
        deducted[name] = deducted[name] / (1 + economics.discount_rate)
    if outlay.borrowed is not None or outlay.depreciation is not None:
        allowances = _allowances(outlay, economics, economics.discount_rate)
        # Unlike a sum, a running total adds in the same order for any number of designs.
        deducted["allowances"] = allowances.cumsum(axis=0)[-1]
    return costs._replace(tax=costs.tax - economics.tax.rate * sum(deducted.values()))


def yearly_costs(outlay: Outlay, economics: Economics, *, discounted: bool) -> Costs:
    """The cash flows of one account entry by cost category, with a row per year from year 0.

    Each has a column for each design, or one for all. A replacement is listed in the year in which
    it falls, and is discounted from its exact time. So is the tax that it saves; otherwise a life
    just short of a year's end could cost less than a longer one.
    """
    years = economics.years
    rate = economics.discount_rate if discounted else 0.0
    when = np.arange(years + 1)[:, None]
    replacements = Replacements(outlay, economics, rate)
    are_all_paid = (when == years) | (economics.replacements == "at_start")
    done = np.where(are_all_paid, replacements.count, replacements.due_by(when))
    running = {}
    for name, kind in _RUNNING.items():
        worth = economics.weights[kind] if discounted else economics.rise(kind)
        paid = worth[:, None] * getattr(outlay, name) * _running_cost_factor(name, economics)
        running[name] = np.pad(paid, [(1, 0) if economics.paid_at[0] else (0, 1), (0, 0)])
    financing = np.zeros(when.shape)
    if outlay.borrowed is not None:
        financing = _repayments(economics, rate)[:, None] * outlay.borrowed
    costs = Costs(
        capital=(when == 0) * outlay.capital,
        replacement=np.diff(replacements.cost_of_first(done), axis=0, prepend=0),
        financing=financing,
        salvage=(when == years) * replacements.salvage,
        tax=(when == 1) * (0.0 - outlay.tax_credit / (1 + rate)),
        **running,
    )
    if not economics.tax:
        return costs
    deducted = _deductible(costs)
    for name in _paid_early(economics):
        deducted[name] = np.roll(deducted[name], 1, axis=0) / (1 + rate)
    deducted["allowances"] = np.pad(_allowances(outlay, economics, rate), [(1, 0), (0, 0)])
    return costs._replace(tax=costs.tax - economics.tax.rate * sum(deducted.values()))
