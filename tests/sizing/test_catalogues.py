import itertools

import pytest

from ljopt import InputError
from tests.helpers import changed, prepare, run, village, write

MODULES = """Model;Maker;unit_kw;capital_per_unit;yield_kwh_per_unit_year
a;;0,2;200;300
b;;0,5;480;700
c;;0,3;330;520
"""
INVERTERS = "model,unit_kw,capital_per_unit\nsmall,1,400\nlarge,3,900\n"


def balance(max_models, most=12):
    return {
        "site": {"annual": {"load_kwh": 4000, "peak_load_kw": 3.5}},
        "system": {
            "pv": {
                "catalogue": {"file": write("modules.csv", MODULES), "max_models": max_models},
                "count": {"min": 0, "max": most},
            },
            "converter": {
                "catalogue": {"file": write("inverters.csv", INVERTERS)},
                "size_to_peak": {},
                "max_count": 3,
            },
        },
        "dispatch": {"strategy": "annual_balance", "annual_balance": {"efficiency": 0.8}},
        "economics": {"years": 20, "discount_rate": 0.05},
        "objective": "capital_cost",
        "constraints": {"unmet_kwh": {"max": 0}},
    }


@pytest.mark.parametrize("method", ["milp", "lj"])
@pytest.mark.parametrize(("max_models", "most"), [(1, 12), (2, 5), ("all", 4)])
def test_the_cheapest_models_and_counts_are_those_that_enumeration_finds(method, max_models, most):
    models = [(200, 300), (480, 700), (330, 520)]
    slots = itertools.product(models, repeat=max_models) if max_models != "all" else [models]
    costs = [
        sum(n * price for n, (price, _) in zip(counts, chosen, strict=True))
        for chosen in slots
        for counts in itertools.product(range(most + 1), repeat=len(chosen))
        if 0.8 * sum(n * kwh for n, (_, kwh) in zip(counts, chosen, strict=True)) >= 4000
    ]
    record, tables = run(balance(max_models, most) | {"methods": method})
    # Four small inverters would be cheaper than two large ones, but only three are allowed.
    assert record["objective"] == pytest.approx(min(costs) + 1800)
    assert tables["materials"].iloc[-1].tolist() == ["converter", "large", 2, "of 3 kW", 1800]


def test_models_are_chosen_on_the_hourly_simulation_too():
    batteries = "model,unit_kwh,capital_per_unit,life_years\nlead,4,500,4\nlithium,10,2600,14\n"
    config = changed(
        village(),
        system__pv__size_kw={"min": 0, "max": 60, "step": 10},
        system__battery={
            "catalogue": {"file": write("batteries.csv", batteries)},
            "count": {"min": 0, "max": 12},
        },
        system__generator__capital_per_kw=0,
        constraints__unmet_fraction__max=0,
    )
    searched, exhaustive = (run(config | {"methods": name})[0] for name in ("lj", "grid"))
    assert searched["design"] == exhaustive["design"]
    assert searched["design"]["system.battery.model"] == "lithium"
    plain = {
        "count": searched["design"]["system.battery.count"],
        "unit_kwh": 10,
        "capital_per_unit": 2600,
        "life_years": 14,
    }
    fixed = changed(
        config, system__battery=plain, system__pv__size_kw=searched["design"]["system.pv.size_kw"]
    )
    assert run(fixed)[0]["metrics"] == searched["metrics"]

    typical = config | {"typical_days": {"days": "total"}}
    exact = run(typical | {"methods": "milp"})[0]
    assert exact["objective"] == pytest.approx(
        run(changed(typical, methods="grid", dispatch__strategy="dp"))[0]["objective"], rel=1e-4
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (INVERTERS.replace("3,900", "-3,900"), r"inverters.csv:3: system.converter.unit_kw is -3"),
        (INVERTERS.replace("3,900", "3,"), r"inverters.csv:3: .*capital_per_unit"),
        (INVERTERS.replace("900", "call us"), r"inverters.csv:3: .*not a number"),
        (INVERTERS.replace("large", "small"), r"inverters.csv:3: .*listed twice"),
        (INVERTERS.replace("large", "TOTAL"), r"inverters.csv:3: .*is a total"),
        (INVERTERS.replace("1,400", ","), r"inverters.csv:2: .*has no numbers"),
        ("model,kW,Price\na,1,2\n", "map them under columns"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(text, message):
    config = balance(1)
    write("inverters.csv", text)
    with pytest.raises(InputError, match=message):
        prepare(config)


def test_implausible_entries_are_warned_of():
    config = balance(1)
    write("modules.csv", MODULES.replace("0,3;330", "300;330"))
    assert any(warning.startswith("c: for its size") for warning in prepare(config).warnings)


def test_a_yearly_yield_cannot_be_simulated():
    config = changed(
        village(), system__pv={"size_kw": 1, "yield_kwh_per_kw_year": 1500, "capital_per_kw": 1}
    )
    with pytest.raises(InputError, match="annual_balance"):
        prepare(config)
