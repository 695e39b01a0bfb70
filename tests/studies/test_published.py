"""The other four theses' published figures, and their configs."""

import pytest
from theses import an, boneya, frame, ismail, rios

import ljopt


@pytest.mark.parametrize(
    ("study", "rows", "left_out"),
    [(boneya, 809, 3), (ismail, 1291, 0), (rios, 242, 1), (an, 112, 23)],
)
def test_every_reproducible_row_is_within_its_tolerance_or_has_a_reason(
    shared, study, rows, left_out
):
    results = study.results()
    computed = [result for result in results if isinstance(result.outcome, frame.Found)]
    assert (len(results), len(results) - len(computed)) == (rows, left_out)
    assert [result for result in computed if not result.agrees] == []


def test_boneyas_winner_costs_what_was_published():
    metrics = frame.run(frame.load("boneya-2011", "winner-from-totals")).metrics
    assert (metrics["capital_cost"], metrics["npc"]) == pytest.approx((56_937, 103_914), rel=2e-5)


def test_lj_finds_the_winner_of_boneyas_enumeration_in_a_tenth_of_the_evaluations():
    model = ljopt.Model(frame.load("boneya-2011", "bulbul"))
    exact, searched = (model.optimize(method, seed=1) for method in ("grid", "lj"))
    assert (exact.search["evaluations"], searched.search["evaluations"]) == (11_520, 1152)
    assert searched.design == exact.design


def test_ismails_base_case_on_ten_synthetic_years_is_near_his_cost_of_energy():
    assert frame.run(frame.load("ismail-2008", "base-case")).metrics["lcoe"] == pytest.approx(
        1.2809, rel=0.03
    )


def test_rios_integer_optima_match_the_reference_and_are_no_dearer_than_his_designs(shared):
    costs = {
        (r["case"], r["method"]): float(r["equipment_cost_usd"])
        for r in frame.rows("rios-2008", "reference_optima")
    }
    for case in (f"A{number}" for number in range(1, 10)):
        exact = frame.run(rios.cases()[case], {"methods": "milp"}).metrics["equipment_cost"]
        assert exact == pytest.approx(costs[case, "integer_single_model"], abs=0.005)
        assert exact <= costs[case, "relax_and_round_up"] + 0.005


def test_without_rios_convention_only_the_energy_used_is_saved():
    corrected = {"dispatch.annual_balance.count_losses_as_savings": False}
    assert frame.run(rios.cases()["A1"], corrected).metrics["npv"] == pytest.approx(-11_368, abs=2)


@pytest.mark.parametrize(("case", "azimuth"), [(0, 180), (1, 225)])
def test_in_phoenix_south_wins_on_a_flat_tariff_and_southwest_on_time_of_use(shared, case, azimuth):
    (path,) = (shared / "data" / "weather").glob("phoenix*")
    found = frame.run(an.case_of("phoenix", case), {"site.weather": {"file": str(path)}})
    assert found.design == {"system.pv.azimuth_deg": azimuth}
