"""Proofs of studies whose optimum can be worked out by hand, or by another exact method."""

import re

import numpy as np
import pytest

import ljopt
from ljopt.economics.terms import Economics
from ljopt.sizing.proof import programs, search
from ljopt.sizing.proof.bounder import Bounder
from ljopt.sizing.proof.boxes import Axes
from ljopt.sizing.proof.coverage import uncovered
from ljopt.sizing.proof.prover import Prover
from tests.helpers import ROOT, changed, ouessant
from tests.laws.drawing import model_of
from tests.sizing.proof.test_arguments import CYCLING, SUN, island, levels, on_grid, series

ONE_YEAR = {"years": 1, "discount_rate": 0}
CONTINUOUS = {
    "system__pv__size_kw": {"min": 0, "max": 60},
    "system__battery__size_kwh": {"min": 0, "max": 150},
    "system__generator__size_kw": {"min": 0, "max": 15},
}


def flat(**generator):
    """A steady 10 kW for one year, from a generator that burns 0.25 L a kWh at 1 a litre."""
    prices = {"fuel_l_per_kwh": 0.25, "fuel_price_per_l": 1, "capital_per_kw": 100}
    return {
        "site": {"load": {"daily_kw": [10] * 24}},
        "system": {"generator": {"size_kw": {"min": 0, "max": 30}} | prices | generator},
        "economics": ONE_YEAR,
        "constraints": {"unmet_fraction": {"max": 0.2}},
    }


def solved(config, **settings):
    return model_of(config).optimize({"name": "branch_and_bound", **settings})


def whole_box(config):
    """The bound of a study's whole ranges, with shadow prices."""
    study = model_of(config)._study
    axes = Axes(study.space)
    return Bounder(study, axes).bound(axes.low[None], axes.high[None], tightened=True).objective[0]


@pytest.mark.parametrize("gap", [1e-2, 1e-6])
def test_the_gap_closes_as_far_as_is_asked_under_load_following(gap):
    # 8 kW serves the 80% that must be served.
    optimum = 8 * 100 + 8 * 8760 * 0.25
    found = solved(flat(), gap_fraction=gap).search
    assert optimum * (1 - gap) <= found["proven_bound"] <= optimum <= found["objective"] + 1e-6
    assert found["objective"] <= optimum / (1 - gap)
    assert found["proof"]["strategies"] == ["load_following"]


def test_a_bound_for_any_dispatch_counts_whole_running_hours():
    # With no battery, the 20 kW generator must run all year.
    running = {"fuel_l_per_rated_kw_hour": 0.1, "om_per_hour": 2, "size_kw": levels(20)}
    config = flat(**running) | {"dispatch": CYCLING, "constraints": {"unmet_kwh": {"max": 0}}}
    assert whole_box(config) == pytest.approx(20 * 100 + 8760 * (2.5 + 2 + 2), rel=1e-6)


def test_a_bound_for_any_dispatch_counts_the_losses_of_running_well_loaded():
    # Each hour flat out stores 10 kW x 0.8, and so covers 1.8 hours of load, for 5 + 2 of fuel.
    config = flat(size_kw=levels(20), fuel_l_per_rated_kw_hour=0.1)
    battery = {"size_kwh": 100, "charge_efficiency": 0.8, "discharge_efficiency": 1}
    config["system"]["battery"] = battery | {"initial_soc": 0, "capital_per_kwh": 0}
    config |= {"dispatch": CYCLING, "constraints": {"unmet_kwh": {"max": 0}}}
    assert whole_box(config) == pytest.approx(2000 + 8760 / 1.8 * 7, rel=1e-4)


def test_a_bound_for_any_dispatch_counts_a_start_for_each_evening():
    # An hour's idling costs 30, so stopping for the 18 idle hours is worth its start of 50.
    config = flat(size_kw=levels(10), om_per_hour=30, start_cost=50)
    config["site"]["load"]["daily_kw"] = [0] * 17 + [10] * 6 + [0]
    config |= {"dispatch": CYCLING, "constraints": {"unmet_kwh": {"max": 0}}}
    assert whole_box(config) == pytest.approx(1000 + 365 * (6 * 32.5 + 50), rel=1e-6)


def test_a_bound_on_a_grid_is_the_best_arbitrage():
    # Each day 20 kWh of the dear hours' 50 are bought at 0.1 instead of 0.5, through 80% each way.
    tariff = {"price_per_kwh": 0.1, "periods": [{"hours": [17, 22], "price_per_kwh": 0.5}]}
    battery = {"size_kwh": levels(25), "charge_efficiency": 0.8, "discharge_efficiency": 0.8}
    config = flat() | {"constraints": {}}
    config["system"] = {
        "battery": battery | {"initial_soc": 0, "capital_per_kwh": 10},
        "grid": {"tariff": tariff | {"fixed_per_month": 5}},
    }
    daily = 190 * 0.1 + 30 * 0.5 + 25 / 0.8 * 0.1
    assert whole_box(config) == pytest.approx(250 + 60 + 365 * daily, rel=1e-7)


def peak_shaving(days):
    """Each kWh of battery takes 0.5 kW off a peak of two hours, which saves 60 a year for 40."""
    config = flat() | {"constraints": {}, "dispatch": {"strategy": "self_consumption"}}
    config["site"] = {
        "load": {"daily_kw": [10] * 18 + [30] * 2 + [10] * 4},
        "period": {"start": "2018-01-01", "days": days},
        "allow_partial_year": True,
    }
    battery = {"size_kwh": {"min": 0, "max": 20}, "initial_soc": 0, "capital_per_kwh": 40}
    config["system"] = {
        "battery": battery | {"charge_efficiency": 1, "discharge_efficiency": 1},
        "grid": {"tariff": {"price_per_kwh": 0.1, "demand_charges": [{"price_per_kw": 10}]}},
    }
    return config


def test_demand_charges_are_bounded_at_the_best_peak_shaving():
    found = solved(peak_shaving(3), max_evaluations=3000).search
    assert found["proven_bound"] == pytest.approx(280 * 36.5 + 20 * 40 + 20 * 120, rel=1e-3)


def test_the_linear_program_weighs_only_the_hours_of_the_peak():
    study = model_of(peak_shaving(181))._study
    found = programs.program_bound(study, search.SimulatedDesign(np.zeros(1), 1e5), 0)
    assert found.bound == pytest.approx(280 * 36.5 + 20 * 40 + 20 * 120, rel=1e-3)
    by_hour = found.peak_weights.reshape(-1, 24).sum(axis=0)
    assert by_hour[18:20].sum() == pytest.approx(by_hour.sum())
    assert by_hour.sum() > 0


def test_a_discrete_space_ends_with_its_optimum_without_visiting_every_design():
    config = island(
        system__pv__size_kw={"min": 0, "max": 60, "step": 2},
        system__battery__size_kwh={"min": 0, "max": 150, "step": 5},
        system__generator__size_kw={"min": 0, "max": 15, "step": 1},
    )
    exact, found = model_of(config).optimize("grid"), solved(config)
    assert found.design == exact.design
    assert found.search["proven_bound"] == found.search["objective"] == exact.search["objective"]
    assert found.search["stop"] == "optimal"
    assert found.search["evaluations"] < 31 * 31 * 16 / 4


@pytest.mark.long
@pytest.mark.parametrize("name", ["boneya-2011/bulbul", "ismail-2008/ramallah"])
def test_the_theses_spaces_give_the_enumerated_optimum(name):
    model = model_of(ROOT / "configs" / "studies" / f"{name}.yaml")
    exact, found = model.optimize("grid"), model.optimize("branch_and_bound")
    assert (found.design, found.search["stop"]) == (exact.design, "optimal")
    assert found.search["proof"]["simulated"] < exact.search["evaluations"]


def test_a_catalogues_balance_gives_the_integer_optimum():
    model = model_of(ROOT / "configs" / "studies" / "rios-2008" / "fajardo.yaml")
    found = model.optimize("branch_and_bound").search
    assert found["objective"] == pytest.approx(
        model.optimize("integer optimum").search["objective"]
    )
    assert found["stop"] == "optimal"


def test_ouessant_is_proven_to_a_per_cent_of_the_peers_best(shared):
    found = solved(ouessant(), gap_fraction=0.01).search
    assert 0.99 * 0.190626 <= found["proven_bound"] <= 0.190627


def test_an_infeasible_study_is_proven_so_and_says_how_far_to_relax():
    found = solved(flat(size_kw={"min": 0, "max": 6}))
    assert (found.feasible, found.search["stop"]) == (False, "infeasible")
    assert "unmet_fraction at or below 0.2" in found.search["proof"]["reason"]
    assert "to 0.4 or beyond" in found.search["proof"]["reason"]


@pytest.mark.parametrize(
    ("name", "side", "value"), [("unmet_fraction", "max", 0.2), ("served_kwh", "min", 70_000)]
)
def test_relaxing_a_limit_to_what_is_said_to_be_enough_makes_a_study_feasible(name, side, value):
    config = flat(size_kw=levels(2, 10 / 3, 20 / 3))
    config["constraints"] = {"unmet_fraction": {"max": 1}, name: {side: value}}
    reason = solved(config).search["proof"]["reason"]
    enough = re.search(r"\((\S+) is enough\)", reason)[1]
    config["constraints"][name][side] = float(enough.replace(",", ""))
    assert solved(config).feasible


def test_the_relaxation_that_is_enough_keeps_the_other_limits_too():
    """A 2 kW set comes nearest to both limits, but only 8 kW or more serves enough of the load."""
    config = flat(size_kw=levels(2, 4, 6, 8, 10))
    config["constraints"]["fuel_l"] = {"max": 100}
    reason = solved(config).search["proof"]["reason"]
    assert "keeps fuel_l at or below 100 while" in reason
    assert f"({8 * 8760 * 0.25:,.0f} is enough)" in reason


def test_relaxing_one_limit_is_not_promised_to_help_if_another_is_broken_too():
    config = flat(size_kw=levels(2, 4, 6))
    config["constraints"]["fuel_l"] = {"max": 100}
    reason = solved(config).search["proof"]["reason"]
    assert "and perhaps the others" in reason
    assert "is enough" not in reason


def test_a_limit_is_never_to_be_relaxed_to_its_own_value():
    config = flat(size_kw=levels(2, 6))
    config["constraints"] = {"unmet_kwh": {"max": 4 * 8760 - 0.5}}
    assert "relax that limit (35,040 is enough)" in solved(config).search["proof"]["reason"]


def test_a_study_that_is_feasible_only_at_the_top_of_its_ranges_gets_that_design():
    found = solved(flat(size_kw={"min": 0, "max": 8.000000001}), max_evaluations=100)
    assert found.feasible
    assert found.design["system.generator.size_kw"] == pytest.approx(8)


def test_limits_that_only_clash_together_are_both_named():
    config = flat()
    config["constraints"]["capital_cost"] = {"max": 700}
    reason = solved(config).search["proof"]["reason"]
    assert "unmet_fraction" in reason
    assert "capital_cost" in reason


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"system__battery__min_soc": {"min": 0, "max": 0.5}}, "system.battery.min_soc"),
        ({"objective": "irr", "baseline": "generator_only"}, "irr"),
        ({"system__battery__life_cycles": 900, "economics__inflation_rate": 0.1}, "inflation_rate"),
    ],
)
def test_the_method_refuses_what_it_cannot_bound_and_names_it(changes, named):
    with pytest.raises(ljopt.InputError, match=named):
        solved(island(**CONTINUOUS | changes))


def only_an_lp_can_bound(power_kw):
    """A short trajectory, with a sales tax that boxes cannot bound beside a searched power."""
    battery = {"size_kwh": 25, "capital_per_kwh": 300, "capital_per_kw": 100}
    battery |= {"sales_tax_fraction": 0.1, "salvage_per_kwh": 20}
    return island(
        system__battery=battery | {"power_kw": power_kw},
        system__pv__size_kw=levels(0, 12),
        system__generator__size_kw=10,
        typical_days={"days": "total"},
        dispatch={"strategy": "dp"},
    )


def test_a_discrete_space_that_only_an_lp_can_bound_is_enumerated():
    model = model_of(only_an_lp_can_bound(levels(1, 4, 30)))
    assert programs.suits_lp_or_milp(model._study)
    found = model.optimize("branch_and_bound").search
    assert (found["stop"], found["objective"]) == ("optimal", model.optimize("grid").metrics["npc"])


def test_the_method_refuses_a_continuous_space_that_only_an_lp_can_bound():
    with pytest.raises(ljopt.InputError, match="sales_tax_fraction"):
        solved(only_an_lp_can_bound({"min": 1, "max": 30}))


def test_an_option_with_no_argument_has_no_bound():
    class Taxed(Economics):
        levy_fraction: float = 0

    study = model_of(island())._study
    assert uncovered(study) is None
    taxed = Taxed(years=20, discount_rate=0.06, levy_fraction=0.1)
    study.goal = study.goal.model_copy(update={"economics": taxed})
    axes = Axes(study.space)
    bounder = Bounder(study, axes)
    assert bounder.bound(axes.low[None], axes.high[None]).objective[0] == -np.inf
    assert "economics.levy_fraction" in bounder.reason


def test_a_maximised_objective_gets_an_upper_bound():
    config = on_grid({"price_per_kwh": 0.3}, system__battery=None, objective="npv")
    config = changed(
        config, system__pv__profile=series(SUN / 2), system__pv__size_kw={"min": 0, "max": 5}
    )
    # Up to 5 kW, all of the output is used, so the largest array is best.
    saved = 5 * 365 * SUN.sum() / 2 * 0.3 * (1 - 1.06**-20) / 0.06
    found = solved(config).search
    assert saved - 5 * 1200 <= found["proven_bound"] <= 1.002 * (saved - 5 * 1200)


def test_boxes_keep_within_their_memory_and_the_bound_stays_true(monkeypatch):
    monkeypatch.setattr(search, "MAX_BYTES", 20_000)
    study = model_of(island(**CONTINUOUS))._study
    prover, sizes = Prover(study, np.zeros(0), near=0.02), []
    prover.run(
        0, 60_000, progress=lambda _: sizes.append(sum(x.nbytes for x in prover.search.boxes))
    )
    assert max(sizes) < 5 * 20_000
    assert prover.bound <= model_of(island(**CONTINUOUS)).optimize("lj").search["objective"]
