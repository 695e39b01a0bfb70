"""Objectives that are noisy, span many decades, fail outside a limit, or raise."""

import math
import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen

from ljopt import Adaptive, Choice, Classic, Log, MultiPass, Step, minimize
from tests.search.helpers import Watched

BOX = [(-5, 5)] * 3


def noisy_sphere(seed):
    rng = np.random.default_rng([seed, 7])
    return lambda x: ((x - 1) ** 2).sum(axis=0) + rng.standard_normal(x.shape[1:])


def test_under_noise_the_answer_is_near_the_optimum_and_its_value_is_unbiased():
    truths, errors = [], []
    for seed in range(20):
        result = minimize(
            noisy_sphere(seed),
            [(-5, 5)] * 5,
            vectorized=True,
            max_evaluations=5000,
            noisy=True,
            rng=seed,
        )
        assert result.nfev == 5000
        truths.append(((result.x - 1) ** 2).sum())
        errors.append(result.fun - truths[-1])
        # It is the mean of 6% of 5,000 values, each with a deviation of 1.
        assert result.standard_error == pytest.approx(300**-0.5, rel=0.2)
    assert np.median(truths) < 0.06
    assert np.abs(errors).max() < 0.2
    assert abs(np.mean(errors)) < 3 * (300 * 20) ** -0.5


def test_under_noise_levels_choices_and_constraints_are_kept():
    rng = np.random.default_rng(0)
    result = minimize(
        lambda x: (x[0] - 2) ** 2 + (x[1] - 3) ** 2 + 2 * (x[2] != "b") + rng.normal(0, 0.5),
        [(-5, 5), Step(0, 9, 1), Choice(["a", "b", "c"])],
        constraints=NonlinearConstraint(lambda x: x[0], -np.inf, 1),
        max_evaluations=3000,
        restarts=2,
        noisy=True,
        rng=0,
    )
    assert (result.success, *result.x[1:]) == (True, 3, "b")
    assert 0.8 < result.x[0] <= 1


@pytest.mark.parametrize("budget", [1, 2, 3, 40])
def test_under_noise_the_budget_is_exact(budget):
    fun = Watched(noisy_sphere(0))
    assert minimize(fun, BOX, max_evaluations=budget, noisy=True).nfev == len(fun.values) == budget


def test_under_noise_a_narrow_band_stands_for_an_equality():
    band = LinearConstraint([1, 1], -0.01, 0.01)
    for seed in range(5):
        result = minimize(noisy_sphere(seed), BOX[:2], constraints=band, noisy=True, rng=seed)
        assert result.x == pytest.approx([0, 0], abs=0.5)


@pytest.mark.parametrize("budget", [13, 20])
def test_under_noise_even_the_first_batch_moves_the_answer(budget):
    result = minimize(
        lambda x: x @ x, BOX[:2], x0=[4, 4], max_evaluations=budget, noisy=True, rng=1
    )
    assert result.fun == pytest.approx(result.x @ result.x)
    assert result.fun < 25


@pytest.mark.parametrize("seed", range(8))
def test_under_noise_a_feasible_point_is_preferred_to_an_infeasible_centre(seed):
    fun = Watched(lambda x: (x[0], [x[0] - 2]))
    result = minimize(fun, [(-2, 20)], max_evaluations=17, noisy=True, rng=seed)
    assert result.success == (np.min(fun.points) <= 2)


def test_under_noise_a_time_limit_leaves_room_to_measure_the_luckiest_restart(monkeypatch):
    values = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        fun = Watched(lambda x, rng=rng: rng.standard_normal())
        monkeypatch.setattr("time.time", lambda fun=fun: float(len(fun.values)))
        result = minimize(fun, BOX, max_seconds=2000, restarts=8, noisy=True, rng=seed)
        assert (result.stop, result.nfev <= 2000) == ("max_seconds", True)
        values.append(result.fun)
    assert abs(np.mean(values)) < 0.15


def test_a_lucky_value_does_not_reach_the_target():
    result = minimize(noisy_sphere(0), BOX, target=-1, max_evaluations=3000, noisy=True, rng=0)
    assert result.stop == "max_evaluations"


@pytest.mark.parametrize(
    "keywords",
    [
        {"options": Classic()},
        {"tol": 0.1},
        {"options": Adaptive(integers="relax")},
        {"constraints": LinearConstraint([1, 1, 1], 0, 0)},
    ],
)
def test_settings_that_trust_one_value_are_refused_under_noise(keywords):
    with pytest.raises(ValueError, match=r"nois[ey]"):
        minimize(rosen, BOX, noisy=True, **keywords)


def test_a_log_scale_gives_each_decade_the_same_share():
    fun, options = Watched(np.sum), Classic(points=6000, iterations=1)
    minimize(fun, [Log(1e-3, 1e3)], x0=[1], polish=False, rng=0, options=options)
    counts, _ = np.histogram(fun.points, np.logspace(-3, 3, 7))
    assert counts == pytest.approx([1000] * 6, rel=0.1)


def test_an_optimum_near_the_foot_of_a_log_scale_is_found():
    result = minimize(
        lambda x: np.log(x[0] / 3e-8) ** 2 + (x[1] - 1) ** 2,
        [Log(1e-9, 1e3), (-5, 5)],
        constraints=LinearConstraint([1e8, 1], -np.inf, 100),
        max_evaluations=300,
        rng=0,
    )
    assert result.x == pytest.approx([3e-8, 1], rel=1e-4)


def test_a_log_scale_keeps_its_ends_and_x0_exactly():
    bounds = pickle.loads(pickle.dumps([Log(3e-4, 7e2)] * 2))
    assert list(minimize(np.diff, bounds, max_evaluations=100, rng=0).x) == [7e2, 3e-4]
    assert list(minimize(np.sum, bounds, x0=[0.003, 55], max_evaluations=1).x) == [0.003, 55]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Log(0, 1), "min is 0"),
        (lambda: Log(5, 1), "Swap them"),
        (lambda: minimize(np.sum, [Log(1, 9)], integrality=True), "a Log is continuous"),
    ],
)
def test_a_bad_log_scale_is_explained(build, message):
    with pytest.raises(ValueError, match=message):
        build()


@pytest.mark.parametrize(("options", "error"), [(Adaptive(), 1e-6), (MultiPass(), 0.01)])
@pytest.mark.parametrize("vectorized", [False, True])
def test_the_objective_is_called_only_inside_a_constraint_that_is_kept(options, error, vectorized):
    def fun(x):
        assert np.all((x**2).sum(axis=0) <= 1)
        return x.sum(axis=0)

    disc = NonlinearConstraint(lambda x: (x**2).sum(axis=0), -np.inf, 1, keep_feasible=True)
    result = minimize(
        fun,
        [(-5, 5)] * 2,
        x0=[4, 4],
        constraints=disc,
        vectorized=vectorized,
        rng=0,
        options=options,
    )
    assert result.fun == pytest.approx(-(2**0.5), abs=error)


def test_keep_feasible_may_hold_for_some_rows_alone():
    fun = Watched(lambda x: x @ x)
    both = LinearConstraint(np.eye(2), 1, keep_feasible=[True, False])
    assert minimize(fun, [(-5, 5)] * 2, constraints=both, rng=0).fun == pytest.approx(2)
    assert list(np.min(fun.points, axis=0) >= 1) == [True, False]


def test_a_constraint_given_as_a_dict_can_be_kept_feasible():
    positive = {"type": "ineq", "fun": lambda x: x[0], "keep_feasible": True}
    assert minimize(lambda x: math.sqrt(x[0]), BOX[:1], constraints=positive, rng=0).fun < 1e-3


def test_an_equality_cannot_be_kept_feasible():
    line = LinearConstraint([1, 1, 1], 1, 1, keep_feasible=True)
    with pytest.raises(ValueError, match="leave out its keep_feasible"):
        minimize(rosen, BOX, constraints=line)


@dataclass(frozen=True)
class FrozenError(Exception):
    pass


@pytest.mark.parametrize("kind", [ZeroDivisionError, FrozenError])
@pytest.mark.parametrize("restarts", [1, 3])
@pytest.mark.parametrize("after", [0, 2, 157])
def test_an_exception_carries_every_value_that_was_paid_for(after, restarts, kind):
    def fail(x):
        if len(fun.values) == after:
            raise kind
        return rosen(x)

    fun = Watched(fail)
    with pytest.raises(kind) as caught:
        minimize(fun, BOX, restarts=restarts, rng=0)
    result = caught.value.ljopt_result
    assert (result.stop, result.nfev) == ("error", after)
    assert result.fun == min(fun.values, default=np.inf)


@pytest.mark.parametrize("restarts", [1, 2])
def test_an_exception_in_a_worker_carries_the_result_and_the_traceback(restarts):
    def fragile(x):
        if x @ x < 1e-3:
            raise ArithmeticError("mine")
        return x @ x

    with pytest.raises(ArithmeticError, match="mine") as caught:
        minimize(fragile, BOX, restarts=restarts, workers=2, rng=0)
    result = caught.value.ljopt_result
    assert result.fun == result.x @ result.x
    assert "in fragile" in caught.value.__notes__[0]


@pytest.mark.parametrize("restarts", [1, 2])
def test_an_exception_that_pickle_cannot_rebuild_arrives_from_a_worker(restarts):
    class Diverged(Exception):
        def __init__(self, step, residual):
            super().__init__(f"{residual} at {step}")
            self.step = step

    def diverge(x):
        raise Diverged(3, 9.5)

    with pytest.raises(Diverged, match=r"9\.5 at 3") as caught:
        minimize(diverge, BOX, restarts=restarts, workers=2)
    assert (caught.value.step, caught.value.ljopt_result.nfev) == (3, 0)


@pytest.mark.parametrize("polish", [True, False])
def test_tol_stops_a_solved_search(polish):
    result = minimize(lambda x: x @ x + 3, BOX[:2], tol=1e-8, polish=polish, rng=0)
    assert (result.stop, result.nfev < 2000) == ("converged", True)
    assert result.fun == pytest.approx(3, abs=1e-7)


def test_tol_does_not_stop_at_the_first_of_many_minima():
    def rastrigin(x):
        return 20 + x @ x - 10 * np.cos(2 * np.pi * x).sum()

    values = [minimize(rastrigin, BOX[:2], x0=[3, 3], tol=1e-6, rng=n).fun for n in range(5)]
    assert np.median(values) < 1e-5


def test_tol_does_not_call_an_infeasible_search_converged():
    result = minimize(lambda x: (x @ x, [1.0]), BOX, tol=1e-3, max_evaluations=1500, rng=0)
    assert (result.stop, result.success) == ("max_evaluations", False)
