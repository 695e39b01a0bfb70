"""Bounds under ratchets, daily demand charges, nested tiers and hourly netting."""

import numpy as np
import pytest

from ljopt.sizing.linear import solve
from ljopt.sizing.proof.bounder import Bounder
from tests.economics.bills import FLAT_DEMAND, record, urdb
from tests.laws import proofs

HOURS = np.arange(8760)
SUN = np.maximum(np.sin((HOURS % 24 - 6) / 12 * np.pi), 0)
SEASONAL = (4 + 8 * SUN**4) * (1 + np.exp(-(((HOURS / 24 - 200) / 30) ** 2)))
SEASONS = {"flatdemandstructure": [[{"rate": 40}], [{"rate": 0}], [{"rate": 60}]]}
SEASONS |= {"flatdemandmonths": [0] * 5 + [1, 1, 2, 2] + [0] * 3}
RATCHET = SEASONS | {"lookbackpercent": 0.9, "lookbackrange": 6}


def netted(sell):
    return urdb(energyratestructure=[[{"rate": 0.2, "sell": sell}]], dgrules="Net Billing Hourly")


STUDIES = {
    "a ratchet": lambda: (urdb(**RATCHET), SEASONAL),
    "a daily charge": lambda: (urdb(**FLAT_DEMAND, flatdemandunit="kW daily"), SEASONAL),
    "nested tiers": lambda: (record("nested_tiers"), SEASONAL),
    "hourly netting": lambda: (netted(0.02), np.tile([16.0, 0], 8760)),
    "hourly netting of dear exports": lambda: (netted(0.3), np.tile([16.0, 0], 8760)),
}


def enumerated(tariff, load_kw):
    pv = {"size_kw": {"choices": [0, 4, 5, 12]}, "profile": {"data": SUN}, "capital_per_kw": 900}
    battery = {"size_kwh": {"choices": [0, 1, 20]}, "capital_per_kwh": 200}
    return proofs.Enumerated(
        {
            "site": {"load": {"data": load_kw, "unit": "kW"}},
            "system": {"pv": pv, "battery": battery, "grid": {"tariff": tariff}},
            "economics": {"years": 20, "discount_rate": 0.06},
        }
    )


@pytest.mark.parametrize("name", STUDIES)
def test_no_box_is_bounded_above_its_best_design(name):
    small = enumerated(*STUDIES[name]())
    assert proofs.no_box_is_bounded_above_its_designs(small, n_tightened=30)["bounded"]


def test_any_weights_on_the_steps_of_a_ratcheted_peak_give_a_true_bound():
    small = enumerated(urdb(**RATCHET), SEASONAL)
    bounder, (low, high) = Bounder(small.study, small.axes), small.boxes(20)
    bounder.peak_weights = 50 * small.rng.standard_normal((2, 8760))
    assert (bounder.bound(low, high, tightened=True).objective <= small.best_in(low, high)).all()


@pytest.mark.long
def test_the_bounds_count_a_ratchet():
    small = enumerated(urdb(**RATCHET), SEASONAL)
    nothing = small.coordinates[:1]
    bound = Bounder(small.study, small.axes).bound(nothing, nothing, tightened=True).objective
    assert bound[0] == pytest.approx(small.values[0], rel=1e-3)
    best = small.values.min()
    assert 0.5 * best < solve.lower_bound(small.study, best, 100)["value"] <= best
