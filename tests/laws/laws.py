"""The laws that every study obeys. Each takes a `Case`, and returns how many checks it made."""

import copy
import re
from contextlib import suppress
from functools import cached_property

import numpy as np
import pandas as pd
import pytest

from ljopt import Choice, InputError, Step, tree
from ljopt.dispatch.settings import SOLVERS
from ljopt.equipment.system import KINDS
from ljopt.sizing.linear import solve
from ljopt.sizing.linear.costs import NotLinear
from ljopt.sizing.linear.model import LinearModel
from tests.laws.drawing import AGEING, design_keys, draw, model_of, unindexed, value_at

# A controller is as large as the PV, and refuses a size of its own.
SEARCHABLE = set(design_keys()) - {("system", "controller", key) for key in ("size_kw", "count")}
FAMILIES = [1, *(pytest.param(family, marks=pytest.mark.long) for family in (0, 2, 3, 4, 5))]
_SIZES = ("size_kw", "size_kwh", "count", "strings")
_BOUGHT = re.compile(
    r"capital|start_cost|replacement_per|om_per|price|sales_tax|fixed_per|minimum_per|installation|insurance"
    r"|penalty_per_tonne|cost_table\.replacement|interest_rate|running_cost_factor"
)
_NOT_BOUGHT = re.compile(r"export|baseline|incentives|grid_extension|peak_price|up_to|prices_of")
_FLOWS = ("generator_kwh", "generator_hours", "battery_charge_kwh", "battery_discharge_kwh")
_FLOWS += ("import_kwh", "export_kwh", "unmet_kwh", "dumped_kwh", "fuel_l", "generator_starts")
_KEYS_BEHIND = {
    "growth": AGEING,
    "demand": ("demand_charges",),
    "price": ("prices",),
    "exports": ("export_prices", "export_price_per_kwh"),
    "minimum": ("minimum_per_month", "minimum_per_year"),
    "incentive": ("incentives",),
    "days": ("typical_days",),
}
_OBJECTIVES = ("npc", "npc", "lcoe", "lcoe", "annual_cost", "capital_cost", "fuel_l", "co2_kg")
_LIMITS = (
    *(("fuel_l", "max"), ("capital_cost", "max"), ("generator_hours", "max")),
    *(("renewable_fraction", "min"), ("co2_kg", "max"), ("battery_discharge_kwh", "max")),
)
_YEARLY_LIMITS = (
    *(("unmet_fraction", "max"), ("fuel_l", "max"), ("dumped_kwh", "max")),
    *(("served_kwh", "min"), ("renewable_fraction", "min"), ("longest_outage_hours", "max")),
)


class Case:
    """One drawn study: a fixed design, and the same with some of its values searched."""

    def __init__(self, number, family, density=0.15, wanted=()):
        self.config, self.drawer = draw(number, family, density, wanted)
        self.rng = self.drawer.rng

    @property
    def keys(self):
        """Those that it states and that could be searched."""
        return [
            key
            for key, node in tree.walk(self.config)
            if unindexed(key) in SEARCHABLE and isinstance(key[-1], str)
        ]

    @cached_property
    def outcome(self):
        return model_of(self.config).simulate()

    def some(self, things, count):
        return [things[index] for index in self.rng.permutation(len(things))[:count]]

    @property
    def is_solved(self):
        return self.config["dispatch"].get("strategy") in SOLVERS

    def searching(self, keys):
        """The config with as many of `keys` searched as it allows."""
        config = self.config
        for key in keys:
            other = self.drawer.another(self.config, key)
            for variable in variables_for(self.config, other, key) if other else ():
                if is_valid(changed := tree.with_value(config, key, variable)):
                    config = changed
                    break
        return config

    def made_linear(self):
        """The case on a few days, without the keys for which a bound is refused; or None."""
        config = self.config
        if "typical_days" not in config and config["dispatch"].get("strategy") != "annual_balance":
            period = config["site"].get("period", {"start": "2018-05-01", "days": 2})
            period = period | {"days": min(period["days"], 3)}
            config = tree.with_value(config, ("site", "period"), period)
        linear = copy.copy(self)
        linear.config = self.drawer.repaired(config, _check_linear)
        return linear if linear.config else None

    @property
    def sizes(self):
        return [key for key in self.keys if key[-1] in _SIZES and len(unindexed(key)) == 3]

    def designs(self, model, count):
        """Random designs, many of them at the ends of the ranges."""
        columns = {}
        for label, bound in model.variables.items():
            share = self.rng.uniform(-0.2, 1.2, count).clip(0, 1)
            if isinstance(bound, Choice):
                picks = self.rng.integers(len(bound.choices), size=count)
                columns[label] = pd.Series([bound.choices[i] for i in picks], dtype=object)
            elif isinstance(bound, Step):
                columns[label] = bound.min + bound.step * np.round(share * (len(bound) - 1))
            else:
                columns[label] = bound[0] + share * (bound[1] - bound[0])
        return pd.DataFrame(columns, index=range(count))


def _check_linear(config):
    """Refuse a config that has no linear relaxation, at a key that the reason names."""
    try:
        LinearModel(model_of(config)._study, on_off=False, as_bound=True).objective()
    except NotLinear as reason:
        words = set(re.findall(r"\w+", str(reason)))
        words = words.union(*(keys for word, keys in _KEYS_BEHIND.items() if word in words))
        named = [key for key, _ in tree.walk(config) if key and key[-1] in words - set(KINDS)]
        if "generators" in words:
            named = [("system", "generator", 1)]
        raise InputError("has no bound.", *(named[0] if named else ())) from None


def is_valid(config):
    try:
        model_of(config)
    except InputError:
        return False
    return True


def variables_for(config, other, key):
    """Ways to search a key so that its value in either config is among those tried."""
    pair = [value_at(config, key), value_at(other, key)]
    if all(type(value) in (int, float) for value in pair):
        yield {"min": min(pair), "max": max(pair)}
    yield {"choices": pair}


def assert_same(found, expected, context):
    for name, value in expected.items():
        assert found[name] == pytest.approx(value, rel=1e-12, abs=1e-9, nan_ok=True), (
            f"{name} is {found[name]!r}, and not {value!r}: {context}"
        )


def searched_is_stated(case, key):
    """Whether `key` could be searched. If so, each value gives what it gives when stated."""
    other = case.drawer.another(case.config, key)
    if other is None:
        return False
    stated, is_searchable = [case.config, other], False
    expected = [model_of(config).simulate().metrics for config in stated]
    for variable in variables_for(case.config, other, key):
        try:
            model = model_of(tree.with_value(case.config, key, variable))
        except InputError:
            continue
        label, is_searchable = tree.label(case.config, key), True
        pair = [value_at(config, key) for config in stated]
        if isinstance(model.variables[label], Choice) and isinstance(pair[0], dict):
            pair = list(model.variables[label].choices)
        table = model.evaluate({label: pd.Series(pair, dtype=object)})
        for row, value in enumerate(pair):
            context = f"{label} = {value} in {variable}"
            assert_same(table.iloc[row], expected[row], context)
            assert_same(model.simulate({label: value}).metrics, expected[row], context)
    return is_searchable


def a_searched_value_gives_what_it_gives_when_stated(case):
    return sum(searched_is_stated(case, key) for key in case.some(case.keys, 3))


def a_design_does_not_depend_on_its_batch(case):
    model = model_of(case.searching([*case.some(case.sizes, 2), *case.some(case.keys, 3)]))
    designs = case.designs(model, 4 if case.is_solved else 19)
    together = model.evaluate(designs)
    shuffled = designs.iloc[case.rng.permutation(len(designs))[: len(designs) // 2]]
    for some in (shuffled, designs.iloc[[-1]], designs.iloc[[0]]):
        apart = model.evaluate(some)
        pd.testing.assert_frame_equal(apart, together.loc[some.index, apart.columns], rtol=1e-12)
    return 3


def energy_is_conserved(case):
    metrics = {"import_kwh": 0, "export_kwh": 0} | case.outcome.metrics
    made = sum(metrics[f"{kind}_kwh"] for kind in ("pv", "wind", "generator", "import"))
    used = sum(metrics[f"{kind}_kwh"] for kind in ("served", "export", "dumped"))
    slack = 1e-7 * (abs(made) + metrics["load_kwh"])
    if case.config["dispatch"].get("strategy") == "annual_balance":
        assert used <= made + slack
        return 1
    stored = metrics["battery_charge_kwh"] - metrics["battery_discharge_kwh"]
    used += metrics["converter_loss_kwh"] + stored
    # What a deferrable load's tank holds at the end was pumped, but is not yet load.
    tank = case.config["site"].get("deferrable_load", {}).get("storage_kwh", 0)
    assert -slack <= made - used <= slack + tank, f"{made} kWh are made, and {used} kWh used"
    assert metrics["battery_loss_kwh"] >= -slack
    # Only the first charge is free, and only once in a year.
    parts = case.outcome.table("components")
    capacity = parts.loc[parts["component"] == "battery", "size"].sum()
    assert metrics["battery_loss_kwh"] - stored <= capacity + slack
    return 3


def worse_equipment_never_costs_less(case):
    base, checks = case.outcome, 0
    if any(warning.startswith("On these terms") for warning in base.warnings):
        return 0
    changes = []
    for key, value in tree.walk(case.config):
        path = ".".join(unindexed(key))
        if "cost_table" in key:  # One price alone would also tilt the line beyond the table.
            if isinstance(value, list) and _BOUGHT.search(path):
                changes.append((key, [1.5 * price for price in value]))
            continue
        if type(value) not in (int, float) or _NOT_BOUGHT.search(path):
            continue
        if re.search(r"\.life_", path):
            changes.append((key, value * case.rng.uniform(0.5, 0.999)))
        elif _BOUGHT.search(path) and not _is_also_earned(case, key):
            changes.append((key, value * case.rng.uniform(1.001, 1.9)))
    for key, value in case.some(changes, 5):
        try:
            worse = model_of(tree.with_value(case.config, key, value)).simulate()
        except InputError:
            continue
        runs_alike = worse.design == base.design and all(
            np.isclose(worse.metrics[name], base.metrics[name], rtol=1e-12, equal_nan=True)
            for name in (*_FLOWS, "pv_kwh", "wind_kwh")
            if name in base.metrics
        )
        if runs_alike and not any(x.startswith("On these terms") for x in worse.warnings):
            before, after = base.metrics["npc"], worse.metrics["npc"]
            assert after >= before - 1e-9 * abs(before), f"{key} at {value}: {before} to {after}"
            checks += 1
    return checks


def _is_also_earned(case, key):
    """Whether a tariff's price is also one at which the design sells or is credited."""
    if "tariff" not in key:
        return False
    tariff = case.config["system"]["grid"]["tariff"]
    credits = case.config["dispatch"].get("annual_balance", {}).get("count_losses_as_savings")
    at_retail = tariff.get("export_at_retail") or tariff.get("metering") == "net_metering"
    return credits or (at_retail and case.outcome.metrics["export_kwh"] > 0)


def no_bound_is_above_a_feasible_design(case):
    """Bounds are taken where they are worked out, before the check that would withhold one."""
    if not (case := case.made_linear()):
        return 0
    choices = [key for key in case.keys if key[0] == "dispatch"]
    config = case.searching([*case.sizes, *case.some(choices, case.rng.integers(2))])
    if not (model := model_of(config)).variables:
        return 0
    found = model.evaluate(case.designs(model, 6 if case.is_solved else 64))
    objective = str(case.rng.choice(_OBJECTIVES))
    # The limits are those that one of the designs just keeps.
    kept, limits = found.iloc[case.rng.integers(len(found))], {}
    feasible = found[found["excess_units"] == 0] if "excess_units" in found else found
    for name, side in (("unmet_fraction", "max"), *case.some(_LIMITS, case.rng.integers(2))):
        if 0 <= kept[name] <= (1 if name.endswith("fraction") else np.inf):
            limits[name] = {side: float(kept[name])}
            sign = 1 if side == "max" else -1
            feasible = feasible[sign * feasible[name] <= sign * kept[name]]
    if np.isnan(best := feasible[objective].min()):
        return 0
    study = model_of(config | {"objective": objective, "constraints": limits})._study
    relaxed = solve.lower_bound(study, best, 5)
    assert "defect" not in relaxed.get("reason", "")
    bounds = [relaxed["value"]]
    with suppress(InputError):  # It is not linear, or found no design in time.
        on_off = bool(case.rng.integers(2))
        solve.check_linear(study, on_off)
        exact = solve.size_by_milp(study, on_off, 1, 1e-3, ())
        assert not any(warning.startswith("MILP proves") for warning in exact.warnings)
        bounds.append(exact.lower_bound)
    bounds = [bound for bound in bounds if bound is not None]
    assert all(bound <= best for bound in bounds), f"{objective}: {bounds} against {best}"
    return len(bounds)


def a_limit_on_the_worst_year_is_no_weaker(case):
    name, side = _YEARLY_LIMITS[case.rng.integers(len(_YEARLY_LIMITS))]
    mean = case.outcome.metrics[name]
    if not 0 < mean < np.inf or (name.endswith("fraction") and mean > 0.999):
        return 0
    just_broken = mean * (1 - 1e-6 if side == "max" else 1 + 1e-6)
    for over in ("mean_year", "worst_year"):
        limits = {name: {side: just_broken, "over": over}}
        assert not model_of(case.config | {"constraints": limits}).simulate().feasible, limits
    return 1


LAWS = (
    a_searched_value_gives_what_it_gives_when_stated,
    a_design_does_not_depend_on_its_batch,
    energy_is_conserved,
    worse_equipment_never_costs_less,
    no_bound_is_above_a_feasible_design,
    a_limit_on_the_worst_year_is_no_weaker,
)
