import pickle

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import ljopt


@pytest.mark.parametrize("seed", range(4))
def test_a_covering_knapsack_ends_near_its_proven_optimum(seed):
    rng = np.random.default_rng(seed)
    yields = rng.uniform(50, 400, 12)
    prices = yields * rng.uniform(1, 1.3, 12)
    need = LinearConstraint(yields, lb=9000)
    exact = milp(prices, constraints=need, integrality=1, bounds=(0, 100))
    found = ljopt.minimize(
        lambda x: prices @ x,
        [(0, 100)] * 12,
        integrality=[True] * 12,
        constraints=need,
        vectorized=True,
        max_evaluations=50_000,
        target=1.005 * exact.fun,
        rng=seed,
    )
    assert found.success
    assert found.fun == pytest.approx(exact.fun, rel=0.005)


def test_trades_cope_with_fixed_variables_choices_and_nan():
    def cost(x):
        value = np.nan if x[0] == 7 else 3 * x[0] + 5 * x[1] + (x[3] == "dear")
        return value, [23 - 2 * x[0] - 4 * x[1]]

    bounds = [*(ljopt.Step(0, 20, 1),) * 2, ljopt.Step(2, 2, 1), ljopt.Choice(["dear", "cheap"])]
    found = ljopt.minimize(cost, bounds, max_evaluations=3000, rng=1)
    assert (found.fun, list(found.x)) == (30, [0, 6, 2, "cheap"])


def test_a_search_pickled_among_trades_continues_identically():
    def step(search):
        points = search.ask()
        search.tell(points @ [3, 5, 7], np.maximum(90 - points @ [2, 4, 5], 0)[:, None])
        return points

    search = ljopt.Search([(0, 50)] * 3, integrality=[True] * 3, rng=2)
    for _ in range(150):
        step(search)
    twin = pickle.loads(pickle.dumps(search))
    for _ in range(150):
        np.testing.assert_array_equal(step(search), step(twin))
