"""What a user of SciPy types either works, or is refused with the spelling used here."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import rosen, rosen_der

from ljopt import Classic, minimize, scipy_method

BOX = [(-5, 5)] * 3


def short(fun=rosen, **keywords):
    return minimize(fun, BOX, max_evaluations=120, **keywords)


def test_seed_stands_for_rng():
    assert list(short(seed=5).x) == list(short(rng=5).x) != list(short(seed=6).x)


@pytest.mark.parametrize(
    ("keywords", "remedy"),
    [
        ({"maxiter": 100}, "Give max_evaluations"),
        ({"popsize": 10}, r"Adaptive\(points="),
        ({"atol": 1e-3}, "Give tol"),
        ({"jac": True}, "no derivatives"),
        ({"restart": 2}, "Did you mean restarts"),
        ({"seed": 1, "rng": 1}, "Keep rng"),
    ],
)
def test_other_keywords_get_our_spelling(keywords, remedy):
    with pytest.raises(TypeError, match=remedy):
        short(**keywords)


def test_a_callback_of_two_arguments_gets_the_point_and_the_share_spent():
    seen = []
    result = short(callback=lambda xk, convergence: seen.append((xk, convergence)), rng=0)
    assert (list(seen[-1][0]), seen[-1][1]) == (list(result.x), 1)
    assert short(callback=lambda x, share: share > 0.5).stop == "callback"


def test_a_map_as_workers_is_used_and_gives_the_same_answer():
    tasks = []

    def counted_map(function, parts):
        tasks.extend(parts)
        return map(function, reversed(parts))

    expected = list(short(rng=0, restarts=2).x)
    with ThreadPoolExecutor(2) as pool:
        for workers in (counted_map, pool.map):
            assert list(short(rng=0, restarts=2, workers=workers).x) == expected
    assert len(tasks) == 120


@pytest.mark.parametrize(
    ("fun", "args"),
    [
        (lambda x: np.sum((x - [1, 2, 3]) ** 2), None),
        (lambda x, centre: np.sum((x - centre) ** 2), np.array([1, 2, 3])),
        (lambda x, a, b, c: np.sum((x - [a, b, c]) ** 2), np.array([1, 2, 3])),
    ],
)
def test_args_may_be_none_or_an_array(fun, args):
    assert short(fun, args=args, rng=0).x == pytest.approx([1, 2, 3], abs=1e-5)


def test_an_array_of_args_that_could_mean_two_things_gets_a_warning():
    with pytest.warns(RuntimeWarning, match=r"args=tuple\(array\)"):
        short(lambda x, *rest: x @ x, args=np.array([1, 2]))


def test_x0_may_be_a_row():
    assert minimize(rosen, BOX, x0=np.ones((1, 3)), max_evaluations=1).fun == 0


@pytest.mark.parametrize("keywords", [{}, {"polish": False}, {"options": Classic()}])
@pytest.mark.parametrize("seed", range(3))
def test_a_gradient_is_not_taken_for_violations(keywords, seed):
    with pytest.raises(ValueError, match="its gradient"):
        minimize(lambda x: (rosen(x), rosen_der(x)), BOX, rng=seed, **keywords)


@pytest.mark.parametrize("options", [None, Classic()])
@pytest.mark.parametrize("seed", range(5))
def test_a_gradient_is_noticed_in_a_search_too_short_to_be_sure_of_it(options, seed):
    with (
        warnings.catch_warnings(action="error"),
        pytest.raises((ValueError, RuntimeWarning), match="its gradient"),
    ):
        short(lambda x: (rosen(x), rosen_der(x)), polish=False, options=options, rng=seed)


def test_as_many_violations_as_variables_are_not_taken_for_a_gradient():
    result = minimize(lambda x: (x @ x, 1 - x), BOX, rng=0)
    assert result.fun == pytest.approx(3)


@pytest.mark.parametrize("seed", range(100, 110))
def test_violations_that_pass_through_the_gradient_s_values_are_not_taken_for_it(seed):
    def g24(x):
        a, b = x
        return -a - b, [b - 2 * (a * (a - 2)) ** 2 - 2, b - 4 * ((a - 1) * (a - 3)) ** 2]

    result = minimize(g24, [(0, 3), (0, 4)], max_evaluations=600, rng=seed)
    assert result.fun == pytest.approx(-5.508013, abs=1e-4)  # CEC2006's best known value.


def test_scipy_s_tol_reaches_the_search():
    result = scipy.optimize.minimize(
        lambda x: x @ x, [1, 2, 3], method=scipy_method, bounds=BOX, tol=1e-6, options={"seed": 0}
    )
    assert (result.stop, result.fun < 1e-6) == ("converged", True)
