"""The five theses' published figures, and their configs."""

import pytest
from theses import an, boneya, frame, ismail, jatzeck, rios

import ljopt

# The cheapest whole-number designs on Rios' catalogues, in dollars, from a separately written
# integer program. They are not in the thesis.
RIOS_OPTIMA = {
    "A1": 26471.7,
    "A2": 31344.99,
    "A3": 46244.54,
    "A4": 11063.56,
    "A5": 17686.87,
    "A6": 32211.12,
    "A7": 15558.0,
    "A8": 49088.21,
    "A9": 64155.61,
}


@pytest.mark.parametrize(
    ("study", "rows", "left_out", "cost_factor", "quantity_factor"),
    [
        (jatzeck, 250, 0, 0, 0),
        pytest.param(boneya, 809, 3, 189, 0, marks=pytest.mark.long),
        pytest.param(ismail, 1291, 0, 210, 306, marks=pytest.mark.long),
        pytest.param(rios, 242, 1, 0, 9, marks=pytest.mark.long),
        pytest.param(an, 112, 23, 0, 32, marks=pytest.mark.long),
    ],
)
def test_every_reproducible_row_is_within_its_tolerance_or_has_a_reason(
    study, rows, left_out, cost_factor, quantity_factor
):
    results = study.results()
    computed = [result for result in results if isinstance(result.outcome, frame.Found)]
    assert (len(results), len(results) - len(computed)) == (rows, left_out)
    assert [result for result in computed if not result.agrees] == []
    assert len(frame.with_basis(results, frame.COST_FACTOR)) == cost_factor
    assert len(frame.with_basis(results, frame.QUANTITY_FACTOR)) == quantity_factor


def test_every_table_credits_its_thesis_and_its_place_in_it():
    paths = list(frame.TABLES.glob("*/*.csv"))
    assert len({path.parent for path in paths}) == 5
    for path in paths:
        lines = path.read_text(encoding="utf-8").splitlines()
        credit = " ".join(line[2:] for line in lines if line.startswith("#"))
        author, year = path.parent.name.split("-")
        assert all(word in credit for word in (author.title(), f"({year})", "University")), path
        rows = frame.rows(path.parent.name, path.stem)
        assert "Table" in credit or all(row["source"] for row in rows), path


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


@pytest.mark.long
def test_rios_integer_optima_match_the_reference_and_cost_no_more_than_his_designs():
    published = frame.published(rios.STUDY)
    for case, optimum in RIOS_OPTIMA.items():
        exact = frame.run(rios.cases()[case], {"methods": "milp"}).metrics["equipment_cost"]
        assert exact == pytest.approx(optimum, abs=0.005)
        assert exact <= published[case, "equipment_cost"] + 0.005


def test_without_rios_convention_only_the_energy_used_is_saved():
    corrected = {"dispatch.annual_balance.count_losses_as_savings": False}
    assert frame.run(rios.cases()["A1"], corrected).metrics["npv"] == pytest.approx(-11_368, abs=2)


def test_in_phoenix_south_wins_on_a_flat_tariff_and_southwest_on_time_of_use():
    assert an.best_azimuths() == [180, 225]


def test_the_same_orientations_win_on_phoenixs_real_weather(shared):
    (path,) = (shared / "data" / "weather").glob("phoenix*")
    assert an.best_azimuths({"site.weather": {"file": str(path)}}) == [180, 225]
