"""Counts may be written as floats, and sizes that no machine can hold are refused up front."""

import numpy as np
import pytest

import ljopt
from ljopt import InputError
from tests.helpers import changed, prepare, run, village

BOX = [(-1, 1)] * 3


def sphere(x):
    return float(np.sum(x**2))


def minimising(method, **problem):
    return {"task": "minimize", "problem": {"name": "sphere", **problem}, "methods": [method]}


@pytest.mark.parametrize("variant", [ljopt.Adaptive, ljopt.Classic, ljopt.MultiPass])
def test_a_batch_too_large_to_hold_is_refused(variant):
    with pytest.raises(ValueError, match=r"^points is 1000000000, .* Lower it"):
        ljopt.Search([(0, 1)], options=variant(points=10**9))
    ljopt.Search(BOX, options=variant(points=10**6))


@pytest.mark.parametrize(
    ("bounds", "keywords", "name"),
    [
        (BOX, {"restarts": 10**9}, "restarts"),
        ([(1, 1)], {"restarts": 10**9}, "restarts"),
        (BOX, {"restarts": 10**4, "options": ljopt.Classic(points=10**6)}, "restarts"),
        (BOX, {"workers": 10**9}, "workers"),
        (BOX * 20_000, {}, "rotate"),
        (BOX * 20_000, {"options": ljopt.Classic()}, "polish"),
    ],
)
def test_minimize_names_the_argument_that_is_too_large(bounds, keywords, name):
    with pytest.raises(ValueError, match=f"^{name} is"):
        ljopt.minimize(sphere, bounds, **keywords)


@pytest.mark.parametrize(
    ("config", "key"),
    [
        (minimising({"name": "lj", "options": {"points": 10**9}}), "methods.0.options.points"),
        (minimising({"name": "lj", "restarts": 10**9, "max_seconds": 1}), "methods.0.restarts"),
        (minimising({"name": "lj_sequential", "points": 10**9}), "methods.0.points"),
        (minimising("lj", dimensions=10**9), "problem.dimensions"),
        (minimising("lj", name="cstr", stages=1e9), "problem.stages"),
        (minimising("lj", dimensions=50_000), "methods.0.options.rotate"),
        *(
            (minimising({"name": name, "options": {option: 1e9}}), f"methods.0.options.{option}")
            for name, option in [
                ("differential_evolution", "popsize"),
                ("cma", "popsize"),
                ("direct", "maxfun"),
                ("direct", "maxiter"),
            ]
        ),
    ],
)
def test_a_config_names_the_key_that_is_too_large(config, key):
    with pytest.raises(InputError, match=f"^{key} is"):
        prepare(config)


def test_whole_floats_search_as_their_ints_do():
    def search(kind):
        options = ljopt.MultiPass(points=kind(10), iterations=kind(5), passes=kind(3))
        counts = {"restarts": kind(2), "workers": kind(1), "max_evaluations": kind(200)}
        return ljopt.minimize(sphere, BOX, rng=1, options=options, **counts).x.tolist()

    assert search(float) == search(np.float32) == search(int)


@pytest.mark.parametrize(
    "method",
    [
        lambda kind: {"name": "lj", "restarts": kind(2), "options": {"points": kind(8)}},
        lambda kind: {"name": "differential_evolution", "options": {"popsize": kind(5)}},
        lambda kind: {"name": "direct", "options": {"maxfun": kind(1000)}},
    ],
)
def test_whole_floats_in_a_config_run_as_their_ints_do(method):
    def design(kind):
        config = minimising(method(kind) | {"max_evaluations": kind(200)}, dimensions=kind(2))
        return run(config)[0]["design"]

    assert design(float) == design(int)


def test_a_budget_may_be_written_with_an_exponent():
    task = prepare(minimising({"name": "lj", "max_evaluations": 1e12}))
    assert repr(task.methods[0].max_evaluations) == "1000000000000"


@pytest.mark.parametrize("count", [True, 2.5, "3", float("inf"), float("nan")])
def test_nothing_else_passes_for_a_count(count):
    with pytest.raises(ValueError, match="whole number"):
        ljopt.minimize(sphere, BOX, restarts=count)
    with pytest.raises(InputError, match="whole number"):
        prepare(minimising({"name": "lj", "max_evaluations": count}))


@pytest.mark.parametrize("price", [1e308, {"min": 0, "max": 1e308}])
def test_an_amount_that_would_overflow_is_refused(price):
    with pytest.raises(InputError, match=r"system.pv.capital_per_kw is .* 1e\+100 or less"):
        prepare(changed(village(), system__pv__capital_per_kw=price))


def test_figures_that_mean_no_limit_still_do():
    prepare(changed(village(), system__battery__life_cycles=1e99, constraints__npc={"max": 1e308}))


def test_a_mapping_of_bounds_stands_for_its_values_in_order():
    bounds = {"z": (3, 4), "a": ljopt.Step(-2, -1, 0.5), "m": ljopt.Choice([7, 9])}
    assert ljopt.minimize(sphere, bounds, rng=1, max_evaluations=300).x == pytest.approx([3, -1, 7])
    assert ljopt.Search(bounds).ask().shape[1] == 3
    with pytest.raises(ValueError, match=r"bounds\['a'\] is \(2, 1\)"):
        ljopt.Search({"a": (2, 1)})
