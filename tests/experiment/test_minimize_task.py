import pytest

import ljopt
from ljopt import InputError
from tests.helpers import prepare, run, write

MODULE = "def bowl(x, a):\n    return (x[0] - a) ** 2 + x[1], [2 - x[1]]\n"
CONFIG = """
task: minimize
problem:
  function: mine:bowl
  bounds: [[-5, 5], {min: 0, max: 9, step: 1.5}]
  args: [1.25]
methods: [{name: lj, restarts: 2, max_evaluations: 600}]
"""


def test_variants_are_compared_on_a_built_in_problem():
    methods = [
        {"name": "lj", "label": v, "variant": v, "max_evaluations": 1500}
        for v in ("adaptive", "classic")
    ]
    results = ljopt.run_experiment(
        {"task": "minimize", "problem": "alkylation", "repeats": 2, "methods": methods}
    )
    assert list(results.table("runs")["method"]) == ["adaptive"] * 2 + ["classic"] * 2
    assert results.best["objective"] == pytest.approx(-1162.02698, rel=1e-6)
    assert (results.folder / "plots" / "convergence.png").exists()


def test_a_user_s_module_beside_the_config_runs_in_workers_and_from_the_saved_config():
    write("here/mine.py", MODULE)
    results = ljopt.run_experiment(write("here/study.yaml", CONFIG), workers=2)
    assert results.best["design"] == {"x0": pytest.approx(1.25, abs=1e-6), "x1": 3}
    assert (
        ljopt.run_experiment(results.folder / "config.yaml", "again").best["design"]
        == results.best["design"]
    )
    write("here/mine.py", MODULE.replace("2 -", "4 -"))
    assert ljopt.run_experiment("here/study.yaml").best["design"]["x1"] == 4.5


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        ("rosenbrok", "Did you mean rosenbrock"),
        ({"name": "gear_train", "dimensions": 3}, "dimensions has no effect"),
        ({"function": "math:sqr", "bounds": [[0, 1]]}, "Did you mean sqrt"),
        ({"function": "nowhere:f", "bounds": [[0, 1]]}, "nowhere.py beside the config"),
        ({"function": "math:sqrt"}, "bounds is missing"),
    ],
)
def test_a_bad_problem_is_explained(problem, message):
    with pytest.raises(InputError, match=message):
        prepare({"task": "minimize", "problem": problem})


AWKWARD = """
import numpy as np

rng = np.random.default_rng(0)


def rate(x):
    return np.log10(x[0] / 3e-7) ** 2


def shaky(x):
    return (x[0] - 1) ** 2 + rng.standard_normal()
"""
SHAKY = {"function": "awkward:shaky", "file": "awkward.py", "bounds": [[-5, 5]], "noisy": True}


@pytest.mark.parametrize("method", ["lj", "random", "differential_evolution", "direct"])
def test_every_method_searches_a_log_scale(method):
    write("awkward.py", AWKWARD)
    bounds = [{"min": 1e-9, "max": 1e3, "log": True}]
    problem = {"function": "awkward:rate", "file": "awkward.py", "bounds": bounds}
    methods = [{"name": method, "max_evaluations": 400}]
    record, _ = run({"task": "minimize", "problem": problem, "methods": methods})
    assert record["design"]["x0"] == pytest.approx(3e-7, rel=0.3)


def test_lj_measures_a_noisy_answer_and_a_method_that_does_not_gets_a_warning():
    write("awkward.py", AWKWARD)
    ours, theirs = (
        run({"task": "minimize", "problem": SHAKY, "methods": [method]})[0]
        for method in ("lj", "random")
    )
    error = ours["objective"] - (ours["design"]["x0"] - 1) ** 2
    assert abs(error) < 4 * ours["metrics"]["standard_error"] < 0.5
    assert ours["warnings"] == []
    assert "luckiest of the noise" in theirs["warnings"][0]


@pytest.mark.parametrize("setting", [{"variant": "classic"}, {"polish": True}])
def test_a_setting_that_trusts_one_value_is_refused_for_a_noisy_problem(setting):
    write("awkward.py", AWKWARD)
    with pytest.raises(InputError, match=f"{next(iter(setting))} cannot be .* noisy problem"):
        prepare({"task": "minimize", "problem": SHAKY, "methods": [{"name": "lj"} | setting]})
