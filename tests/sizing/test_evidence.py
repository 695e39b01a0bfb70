import pytest

from tests.helpers import changed, run, village


def test_a_bound_that_could_be_wider_gets_a_warning():
    record, _ = run(changed(village(), system__pv__size_kw__max=5))
    assert "system.pv.size_kw at its maximum (5)" in " ".join(record["warnings"])


def test_a_size_of_zero_gets_none():
    record, _ = run(changed(village(), system__battery__capital_per_kwh=1e5))
    assert record["design"]["system.battery.size_kwh"] == 0
    assert record["warnings"] == []


def test_restarts_are_compared():
    record, _ = run(village(methods=[{"name": "lj", "max_evaluations": 40, "restarts": 4}]))
    ends = record["restarts"]["objectives"]
    assert min(ends) == record["objective"]
    assert record["restarts"]["spread_fraction"] == pytest.approx(max(ends) / min(ends) - 1)
    assert "restarts disagree" in " ".join(record["warnings"])


def test_an_infeasible_run_names_the_limit_the_shortfall_and_the_remedy():
    config = changed(
        village(),
        system__pv=None,
        system__battery=None,
        system__generator__size_kw={"min": 0, "max": 4},
    )
    record, _ = run(config)
    (message,) = record["warnings"]
    assert not record["feasible"]
    for part in (
        "unmet_fraction at or below 0.01",
        f"{20 / 102:.4f}",
        "generator.size_kw at its maximum (4)",
        "8 kW",
    ):
        assert part in message
