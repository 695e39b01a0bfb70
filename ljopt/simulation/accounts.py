"""The accounts of a project and of its baseline: every cost and income, by named entry."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.economics.billing import charges
from ljopt.economics.incentives import granted
from ljopt.economics.life_cycle import present_costs, yearly_costs
from ljopt.economics.outlay import Outlay
from ljopt.economics.tax import Method, fractions_within
from ljopt.economics.terms import Economics
from ljopt.equipment.system import System
from ljopt.simulation.operation import Operation, emissions_kg, fuel_litres, served_kwh

Outlays = dict[str, Outlay]
"""A set of accounts: each entry's costs and income, by component label or entry name."""


class BaselineCosts(NamedTuple):
    """The baseline that savings are measured against: a simulated system, a price, or both.

    With both, `operation` is that of the existing equipment, and the price applies to the energy
    that the design serves beyond it.
    """

    operation: Operation | None = None
    """Simulated operation of the system that would meet the load without the project."""
    price_per_kwh: float | None = None
    """Price per kWh that the load would pay for its energy without the project."""

    def outlays(self, design: Operation, economics: Economics) -> Outlays:
        """The baseline's costs and income by component or category, to compare with a design's.

        `design` is that design's simulated operation.
        """
        found = outlays(self.operation, economics, is_project=False) if self.operation else {}
        if self.price_per_kwh is None:
            return found
        kwh = served_kwh(design.priced)
        if self.operation:  # The price stands for all that the existing equipment leaves unmet.
            kwh = kwh - served_kwh(self.operation.priced)
            found.pop("unmet load", None)
        return found | {"energy": Outlay(energy=self.price_per_kwh * kwh)}


def outlays(
    operation: Operation,
    economics: Economics,
    baseline: BaselineCosts | None = None,
    is_project: bool = True,
) -> Outlays:
    """All costs and income of the simulated designs, keyed by component label or entry name.

    Set `is_project` to False for a baseline, which has none of the project's items, O&M, incentives
    or loan.
    """
    return with_project_entries(
        equipment_outlays(operation), operation, economics, baseline, is_project
    )


def with_project_entries(
    bought: Outlays,
    operation: Operation,
    economics: Economics,
    baseline: BaselineCosts | None = None,
    is_project: bool = True,
) -> Outlays:
    """Add installation, finance, tax, bills and penalties to the component costs in `bought`."""
    system, totals, found = operation.system, operation.priced, dict(bought)
    if economics.installation_fraction:
        found["installation"] = _capital_outlay(
            sum(_installation(x.capital, economics) for x in found.values())
        )
    if is_project and (economics.items or economics.om_per_year):
        found["project"] = project_outlay(economics)
    if economics.insurance_fraction or economics.loan or economics.incentives or economics.tax:
        found |= _finance(system, economics, found, is_project)
    if system.grid:
        found["grid"] = Outlay(energy=charges(totals), export=-totals["export_credit"])
    if "credited_loss_kwh" in totals:
        price = (
            system.grid.tariff.meter.buy[0] if system.grid else baseline and baseline.price_per_kwh
        )
        found["losses counted as savings"] = Outlay(
            energy=-(price or 0) * totals["credited_loss_kwh"]
        )
    if economics.unmet_price_per_kwh or economics.shed_price_per_kwh:
        lost = economics.unmet_price_per_kwh * totals["unmet_kwh"]
        found["unmet load"] = Outlay(
            penalty=lost + economics.shed_price_per_kwh * totals["shed_kwh"]
        )
    if penalties := economics.penalty_per_tonne:
        found["emissions"] = Outlay(penalty=penalties.cost(emissions_kg(system, totals)))
    return found


def equipment_outlays(operation: Operation) -> Outlays:
    """Each component's capital, replacement and running costs, by its label."""
    system, mean, totals = operation.system, operation.mean, operation.priced
    found = {label: s.priced(totals[f"{label}_kwh"]) for label, s in system.sources().items()}
    if system.battery:
        cycled = mean["battery_charge_kwh"], mean["battery_discharge_kwh"]
        found["battery"] = system.battery.priced(*cycled)
    fuel = fuel_litres(system, totals)
    for label, generator in system.generators().items():
        kwh, hours, starts = (totals[f"{label}_{name}"] for name in ("kwh", "hours", "starts"))
        found[label] = generator.priced(mean[f"{label}_hours"], kwh, hours, fuel[label], starts)
    for label in ("converter", "rectifier", "controller"):
        if part := getattr(system, label):
            found[label] = part.outlay()
    return found


def project_outlay(economics: Economics) -> Outlay:
    """Capital items and yearly O&M of the project itself, which depend on no component."""
    items = sum(item.total for item in economics.items or ())
    return Outlay(capital=items, om=economics.om_per_year)


def eligible_costs(capitals: Mapping[str, PerDesign], economics: Economics) -> dict[str, PerDesign]:
    """Costs eligible for incentives: each installed component's, and project-wide capital."""
    costs = {label: x + _installation(x, economics) for label, x in capitals.items()}
    return costs | {"project": project_outlay(economics).capital}


def _capital_outlay(capital: PerDesign) -> Outlay:
    return Outlay(capital=capital)


def _installation(capital: PerDesign, economics: Economics) -> PerDesign:
    return economics.installation_fraction * capital


def _finance(system: System, economics: Economics, bought: Outlays, is_project: bool) -> Outlays:
    """Cash-flow entries for insurance, incentives, the loan and tax depreciation.

    All four depend on the initial capital cost.
    """
    at_start: PerDesign = sum(outlay.capital for outlay in bought.values())
    if economics.replacements == "at_start":
        renewed = [x for label, x in bought.items() if label not in system.existing()]
        at_start = at_start + sum(present_costs(x, economics).replacement for x in renewed)
    found = {}
    if economics.insurance_fraction:
        found["insurance"] = Outlay(om=economics.insurance_fraction * at_start)
    new = {label: part for label, part in system.components().items() if not part.existing}
    costs = eligible_costs({label: bought[label].capital for label in new}, economics)
    basis = costs | ({} if is_project else {"project": 0.0})
    if is_project and economics.incentives:
        sizes = {label: part.size for label, part in new.items()}
        for incentive, worth, shares in granted(economics.incentives, costs, sizes):
            outlay = Outlay(tax_credit=worth) if incentive.tax_credit else _capital_outlay(-worth)
            found[f"incentive.{incentive.name}"], at_start = outlay, at_start + outlay.capital
            if incentive.basis_reduction_fraction:
                for label, share in shares.items():
                    basis[label] = basis[label] - incentive.basis_reduction_fraction * share
    if is_project and economics.loan:
        found["loan"] = Outlay(borrowed=economics.loan.fraction * at_start)
    methods = {label: part.depreciation for label, part in new.items()}
    return found | depreciation(basis, methods, economics)


def depreciation(
    basis: Mapping[str, PerDesign], methods: Mapping[str, Method | None], economics: Economics
) -> Outlays:
    """The account entry for tax depreciation of each cost in `basis`; empty if there is none.

    A cost is depreciated by its entry in `methods`, or else by the project's method.
    """
    if not economics.tax:
        return {}
    yearly = []
    for label, cost in basis.items():
        own = methods.get(label)
        method = economics.tax.depreciation if own is None else own
        if (fractions := fractions_within(method, economics.years)).any():
            yearly.append(fractions[:, None] * cost)
    return {"depreciation": Outlay(depreciation=sum(yearly))} if yearly else {}


def net_present_cost(entries: Outlays, economics: Economics) -> PerDesign:
    """Sum of the entries' discounted costs less income (Short, Packey and Holt 1995)."""
    return sum(present_costs(outlay, economics).total for outlay in entries.values())


def yearly_total(entries: Outlays, economics: Economics, *, discounted: bool) -> Floats:
    """Total cost of all entries, with a row for the start and for each project year.

    There is a column for each design, or a single column if all designs cost the same.
    """
    flows = (yearly_costs(outlay, economics, discounted=discounted) for outlay in entries.values())
    return np.zeros((economics.years + 1, 1)) + sum(sum(costs) for costs in flows)
