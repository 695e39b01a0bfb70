"""`ljopt.Model`: designs in, metrics out, and no file."""

import io
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ljopt
from ljopt import Choice, InputError, Model, Step
from ljopt.store.files import read_table, table_bytes
from tests.helpers import changed, village

HOURS = pd.date_range("2019-01-01", periods=8760, freq="h")
SUN = pd.Series(np.tile([0] * 8 + [1] * 8 + [0] * 8, 365), HOURS)
PV, GENERATOR, STRATEGY = "system.pv.size_kw", "system.generator.size_kw", "dispatch.strategy"
STUDY = {
    "site": {"load": {"data": pd.Series(10.0, HOURS), "unit": "kW"}},
    "system": {
        "pv": {"size_kw": {"min": 0, "max": 20}, "profile": {"data": SUN}, "capital_per_kw": 900},
        "generator": {
            "size_kw": {"min": 0, "max": 12, "step": 2},
            "fuel_l_per_kwh": 0.25,
            "fuel_price_per_l": 1,
            "capital_per_kw": 500,
        },
    },
    "dispatch": {"strategy": {"choices": ["load_following", "cycle_charging"]}},
    "economics": {"years": 10, "discount_rate": 0},
    "constraints": {"unmet_fraction": {"max": 0}},
    "methods": {"name": "lj", "max_evaluations": 1500},
}
DESIGN = {PV: 4.0, GENERATOR: 10, STRATEGY: "load_following"}


def npc_by_hand(pv_kw, generator_kw):
    daily_kwh = 16 * min(10, generator_kw) + 8 * min(max(10 - pv_kw, 0), generator_kw)
    return 900 * pv_kw + 500 * generator_kw + 10 * 365 * 0.25 * daily_kwh


@pytest.fixture(scope="module")
def model():
    return Model(STUDY)


def test_evaluate_keeps_the_index_and_takes_columns_in_any_order(model):
    designs = pd.DataFrame(
        {STRATEGY: ["cycle_charging", "load_following"] * 2, GENERATOR: [0, 6, 10, 12]},
        index=["d", "b", "b", "a"],
    ).assign(**{PV: [20, 0, 4.5, 13]})
    table = model.evaluate(designs)
    assert table.index.equals(designs.index)
    assert table["npc"].tolist() == pytest.approx(
        list(map(npc_by_hand, designs[PV], designs[GENERATOR]))
    )
    assert table["unmet_fraction"].tolist() == pytest.approx([2 / 3, 0.4, 0, 0])
    assert list(model.evaluate(designs.iloc[:0])) == list(table)


def test_more_designs_than_one_batch_holds_keep_their_order(model):
    designs = pd.DataFrame(DESIGN | {PV: np.linspace(0, 20, 5000)})
    expected = [npc_by_hand(kw, 10) for kw in designs[PV]]
    assert model.evaluate(designs)["npc"].tolist() == pytest.approx(expected)


def test_a_model_writes_no_file(model, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(Path.cwd()))
    own = Model(STUDY)
    own.evaluate([DESIGN])
    repr(own.optimize().table("costs"))
    assert not list(Path().iterdir())


def test_inputs_are_read_once():
    config = village()
    own = Model(config)
    design = dict.fromkeys(own.variables, 30)
    before = own.simulate(design).metrics
    Path("sun.csv").unlink()
    config["system"]["generator"]["size_kw"] = 1
    for copy in (own, pickle.loads(pickle.dumps(own))):
        assert copy.simulate(design).metrics == pytest.approx(before, nan_ok=True)
    assert own.optimize().feasible


def test_simulate_and_optimize_give_what_a_results_folder_holds(model):
    results, best = ljopt.run_experiment(STUDY), model.optimize()
    assert best.design == results.best["design"]
    assert best.metrics["npc"] == pytest.approx(npc_by_hand(10, 10), rel=1e-5)
    run = model.simulate(results.best["design"])
    assert run.metrics["npc"] == results.best["objective"]
    for name in run.tables:
        ours = read_table(io.BytesIO(table_bytes(run.table(name))))
        pd.testing.assert_frame_equal(ours, results.table(name), rtol=1e-5, atol=1e-6)
    assert run.operation is run.table("operation")


@pytest.mark.long
def test_its_variables_are_bounds_that_minimize_takes(model):
    assert model.variables == {
        PV: (0, 20),
        GENERATOR: Step(0, 12, 2),
        STRATEGY: Choice(["load_following", "cycle_charging"]),
    }

    def cost(columns):
        table = model.evaluate(dict(zip(model.variables, columns, strict=True)))
        return table["npc"].to_numpy(), table[["unmet_kwh"]].to_numpy().T

    for bounds in (model.variables, list(model.variables.values())):
        result = ljopt.minimize(cost, bounds, vectorized=True, max_evaluations=800, rng=1)
        assert result.fun == pytest.approx(npc_by_hand(10, 10), rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({PV: 21}, r"system.pv.size_kw is 21, but must be from 0 to 20\. Give 20"),
        ({PV: np.nan}, "is nan, but must be from 0 to 20"),
        ({PV: "4"}, "is '4', but must be"),
        ({PV: True}, "is True, but must be"),
        ({GENERATOR: 5.2}, "in steps of 2. Give 6"),
        ({STRATEGY: "dp"}, "one of 'load_following', 'cycle_charging'"),
        ({"system.pv.size_kW": 1}, "not a variable of this model. Did you mean system.pv.size_kw"),
    ],
)
def test_a_bad_design_is_refused_by_its_key(model, changes, message):
    with pytest.raises(InputError, match=message):
        model.simulate(DESIGN | changes)
    designs = pd.DataFrame([DESIGN, DESIGN | changes], index=["good", "bad"], dtype=object)
    with pytest.raises(InputError, match=message) as raised:
        model.evaluate(designs)
    assert raised.value.place == ("row bad" if changes.keys() <= DESIGN.keys() else "")


def test_designs_of_the_wrong_shape_are_refused(model):
    for call, message in (
        (lambda: model.evaluate([{PV: 1}]), f"{GENERATOR} is missing, and so is {STRATEGY}"),
        (lambda: model.simulate(), f"{PV} is missing"),
        (lambda: model.evaluate(np.ones((2, 3))), "pd.DataFrame"),
        (lambda: model.evaluate(DESIGN), "simulate takes one design"),
        (lambda: model.simulate([1, 2, 3]), "Give a dict"),
        (lambda: Model({"task": "minimize", "problem": "rosenbrock"}), "use run_experiment"),
    ):
        with pytest.raises(InputError, match=message):
            call()


def test_series_that_do_not_line_up_are_refused_as_in_a_config():
    config = changed(STUDY, system__pv__profile={"data": SUN.iloc[:4000]})
    errors = []
    for call in (Model, ljopt.run_experiment):
        with pytest.raises(InputError, match=r"system\.pv\.profile") as raised:
            call(config)
        errors.append(str(raised.value))
    assert errors[0] == errors[1]


def test_a_sweep_is_not_passed_over_in_silence():
    with pytest.warns(UserWarning, match="without its sweep"):
        Model(STUDY | {"sweep": {"economics.years": [5, 10]}})


def test_results_print_readably_and_text_stays_text():
    own = Model(STUDY | {"name": "<b>farm</b>"})
    run = own.simulate(DESIGN)
    assert "from 0 to 12 in steps of 2" in repr(own)
    assert f"{npc_by_hand(4, 10):,.0f}" in repr(run)
    assert max(map(len, repr(run).splitlines())) <= 100
    for page in (own._repr_html_(), run._repr_html_()):
        assert "&lt;b&gt;farm" in page
        assert "<table" in page


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Asia/Kolkata", "America/Denver"])
def test_the_same_instants_give_the_same_metrics_in_any_zone(zone):
    load = (10 * SUN).tz_localize("UTC")
    config = changed(
        STUDY,
        site__load__data=load.tz_convert(zone),
        system__pv__profile={"data": SUN.tz_localize("UTC")},
    )
    assert Model(config).simulate(DESIGN | {PV: 10}).metrics["fuel_l"] == 0


def test_series_can_be_choices():
    profiles = [{"data": SUN}, {"data": SUN / 2}]
    own = Model(changed(STUDY, system__pv__profile={"choices": profiles}))
    run = own.simulate(DESIGN | {"system.pv.profile": profiles[1]})
    assert run.metrics["pv_kwh"] == 4 * 8 * 365 / 2
    assert "system.pv.profile" in repr(run)
    assert own.simulate(run.design).metrics["pv_kwh"] == run.metrics["pv_kwh"]


def test_milp_keeps_a_budget_that_binds():
    config = changed(
        STUDY,
        dispatch=None,
        site__period={"start": "2019-01-01", "days": 2},
        site__allow_partial_year=True,
        constraints__capital_cost={"max": 5000 + 900 * 7},
    )
    with pytest.warns(UserWarning, match="scaled up"):
        best = Model(config).optimize("milp")
    assert best.feasible
    assert best.design == pytest.approx({PV: 7, GENERATOR: 10})
