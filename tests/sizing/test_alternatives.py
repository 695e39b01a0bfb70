import pytest

from tests.helpers import changed, run, village


def stepped():
    steps = {"system__pv__size_kw__step": 4, "system__battery__size_kwh__step": 10}
    return changed(village(), system__generator__size_kw={"choices": [0, 8]}, **steps)


def test_the_side_searches_find_each_architectures_best_as_enumeration_does():
    searched, exact = (run(stepped() | {"methods": name})[1] for name in ("lj", "grid"))
    assert list(exact["ranking"]["npc"]) == sorted(exact["ranking"]["npc"])
    assert {*exact["architectures"]["architecture"]} >= {"generator", "PV + battery + generator"}
    assert searched["architectures"].equals(exact["architectures"])


def test_alternatives_are_nearly_as_good_and_have_less_of_something():
    record, tables = run(village())
    assert list(tables["alternatives"]["alternative"]) == ["least PV", "least battery"]
    assert list(tables["alternatives"]["npc"]) == pytest.approx(
        [1.02 * record["objective"]] * 2, rel=2e-3
    )
    assert (
        tables["alternatives"]["system.pv.size_kw"][0] < 0.9 * record["design"]["system.pv.size_kw"]
    )


def test_sizes_may_be_a_share_of_the_load_and_days_of_autonomy():
    config = changed(
        village(),
        system__pv__size_kw=None,
        system__pv__load_share=0.5,
        system__battery={
            "autonomy_days": 2,
            "min_soc": 0.2,
            "discharge_efficiency": 0.9,
            "capital_per_kwh": 1,
        },
    )
    record, _ = run(config)
    assert record["metrics"]["pv_kwh"] == pytest.approx(0.5 * 102 * 365)
    assert record["design"]["system.battery.size_kwh"] == pytest.approx(2 * 102 / 0.8 / 0.9)
