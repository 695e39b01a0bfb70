"""Ctrl-C in a search ends the command, and no result is saved from a search that it cut short."""

from pathlib import Path

import pytest

import ljopt
from ljopt.run import INTERRUPTED, main
from ljopt.search.running import driver
from tests.helpers import changed, village, write, write_config

STOPS_ON_THE_TENTH_CALL = """
calls = []

def flat(x):
    calls.append(x)
    if len(calls) == 10:
        raise KeyboardInterrupt
    return 2.5
"""
LEAST_COST = {"dispatch": {"strategy": "least_cost"}, "evidence": {"proof": False}}


def test_the_best_point_so_far_is_printed(capsys):
    write("mine.py", STOPS_ON_THE_TENTH_CALL)
    problem = {"function": "mine:flat", "bounds": [[1 / 3, 1 / 3 + 1e-9], [4, 4]]}
    config = {"task": "minimize", "problem": problem, "methods": [{"name": "lj"}]}
    assert main([write_config(config), "--out", "out"]) == INTERRUPTED
    assert "The best so far was 2.5, at x0 = 0.333333, x1 = 4." in capsys.readouterr().err


@pytest.fixture
def _first_search_is_interrupted(monkeypatch):
    run = driver._run

    def interrupted(*arguments):
        monkeypatch.setattr(driver, "_run", run)
        run(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(driver, "_run", interrupted)


@pytest.mark.usefixtures("_first_search_is_interrupted")
def test_ctrl_c_while_a_fixed_design_is_tuned_saves_no_run():
    config = changed(village(**LEAST_COST), system__pv__size_kw=30, system__battery__size_kwh=60)
    del config["methods"]
    assert main([write_config(config), "--out", "out"]) == INTERRUPTED
    assert not list(Path("out").glob("runs/*.json"))


@pytest.mark.usefixtures("_first_search_is_interrupted")
def test_ctrl_c_in_the_search_that_comes_before_a_grid_reaches_the_caller():
    steps = {"system__pv__size_kw__step": 40, "system__battery__size_kwh__step": 100}
    model = ljopt.Model(changed(village(**LEAST_COST), **steps))
    with pytest.raises(KeyboardInterrupt):
        model.optimize("grid")
