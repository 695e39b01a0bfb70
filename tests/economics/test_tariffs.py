import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ljopt import InputError
from ljopt.economics.urdb import read_urdb
from tests.helpers import column, prepare, run, write

DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
FLAT = [[0] * 24] * 12
URDB = {
    "energyratestructure": [[{"rate": 0.1, "adj": 0.02}]],
    "energyweekdayschedule": FLAT,
    "energyweekendschedule": FLAT,
}


def billed(tariff, load=(1,) * 24, sun=None, **grid):
    system = {"grid": {"tariff": tariff, **grid}}
    if sun is not None:
        system["pv"] = {"size_kw": 1, "profile": {"file": column("sun.csv", sun)}}
    record, tables = run({"site": {"load": {"daily_kw": list(load)}}, "system": system})
    return record["metrics"], tables["bills"]


def urdb(**fields):
    return {"file": write("rate.json", json.dumps(URDB | fields))}


def test_seasons_and_times_of_use():
    summer = {"months": [7], "days": "weekdays", "hours": [12, 19], "price_per_kwh": 0.3}
    metrics, _ = billed({"price_per_kwh": 0.1, "periods": [summer], "fixed_per_day": 1})
    assert metrics["energy_charge"] == pytest.approx(
        876 + 22 * 7 * 0.2
    )  # July 2018 has 22 weekdays.
    assert (
        metrics["bill"] == metrics["bill_before"] == pytest.approx(metrics["energy_charge"] + 365)
    )


def test_tiers_demand_and_minimum_charges():
    tariff = {
        "tiers": [{"up_to": 500, "price": 0.1}, {"price": 0.2}],
        "demand_charges": [
            {"tiers": [{"up_to": 2, "price": 0}, {"price": 5}]},
            {"hours": [0, 6], "months": [1], "price_per_kw": 7},
        ],
        "minimum_per_month": 125,
    }
    metrics, bills = billed(tariff, [1] * 23 + [5])
    energy = 50 + 0.2 * (28 * DAYS - 500)
    assert list(bills["energy_charge"]) == pytest.approx(energy)
    assert metrics["demand_charge"] == pytest.approx(12 * 15 + 7)
    assert metrics["fixed_charge"] == pytest.approx(125 - 15 - energy[1])


# 2 kW through January and February, against a load of 1 kW all year.
WINTER_SUN = np.where(np.arange(8760) < 59 * 24, 2.0, 0.0)
SURPLUS, REST = 59 * 24, 306 * 24


@pytest.mark.parametrize(
    ("terms", "bill"),
    [
        ({}, 0.2 * REST - 0.05 * SURPLUS),
        ({"metering": "net_metering"}, 0.2 * (REST - SURPLUS)),
        (
            {"metering": "net_metering", "true_up_month": 3},
            0.2 * (REST - 744) - 0.05 * (SURPLUS - 744),
        ),
        ({"metering": "gross"}, 0.2 * 8760 - 0.05 * 2 * SURPLUS),
    ],
)
def test_each_kind_of_metering(terms, bill):
    metrics, _ = billed(
        {"price_per_kwh": 0.2, "export_price_per_kwh": 0.05} | terms, sun=WINTER_SUN
    )
    assert metrics["bill"] == pytest.approx(bill)


def test_an_export_limit_dumps_the_rest():
    metrics, _ = billed(
        {"price_per_kwh": 0.2, "export_at_retail": True}, sun=WINTER_SUN, max_export_kw=0.25
    )
    assert (metrics["export_credit"], metrics["dumped_kwh"]) == pytest.approx(
        (0.05 * SURPLUS, 0.75 * SURPLUS)
    )


def test_random_outages_are_seeded_and_about_as_long_as_asked():
    def down(seed):
        return billed(
            {"price_per_kwh": 0.2}, outages={"per_year": 100, "mean_hours": 4, "seed": seed}
        )[0]["unmet_hours"]

    assert down(1) == down(1) != down(2)
    assert np.mean([down(seed) for seed in range(5)]) == pytest.approx(400, rel=0.15)


def test_a_urdb_file_with_daily_tiers_and_charges():
    tiers = [{"max": 10, "rate": 0.1, "unit": "kWh daily"}, {"rate": 0.2}]
    fields = {
        "fixedchargefirstmeter": 0.5,
        "fixedchargeunits": "$/day",
        "fueladjustmentsmonthly": [0.01] * 12,
    }
    metrics, _ = billed(urdb(energyratestructure=[tiers], **fields))
    assert metrics["bill"] == pytest.approx(365 * (1 + 2.8 + 0.24 + 0.5))


@pytest.mark.parametrize(
    "field", ["lookbackpercent", "demandreactivepowercharge", "coincidentratestructure"]
)
def test_an_unsupported_field_is_named_in_a_warning(field):
    config = {
        "site": {"load": {"daily_kw": [1] * 24}},
        "system": {"grid": {"tariff": urdb(**{field: 0.5})}},
    }
    assert any(field in warning for warning in prepare(config).warnings)


def test_a_tier_with_no_rate_is_warned_of(tmp_path):
    hours = [[0] * 24] * 12
    fields = {"energyweekdayschedule": hours, "energyweekendschedule": hours}
    path = tmp_path / "rate.json"
    path.write_text(json.dumps(fields | {"energyratestructure": [[{"rate": None}]]}))
    assert "no rate" in read_urdb(path).warnings[0]


junk = st.recursive(
    st.none() | st.floats() | st.integers(-2, 3) | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["rate", "max", "unit", "sell"]), inner)
    ),
    max_leaves=6,
)


@given(
    st.sampled_from(
        [*URDB, "flatdemandstructure", "demandratestructure", "mincharge", "dgrules", "items"]
    ),
    junk,
)
def test_any_urdb_field_gives_a_tariff_or_an_input_error(tmp_path, field, value):
    (path := tmp_path / "rate.json").write_text(json.dumps(URDB | {field: value}))
    try:
        assert read_urdb(path).period.shape == (12, 2, 24)
    except InputError as error:
        assert error.place == str(path)  # noqa: PT017


def test_the_broken_tariff_is_refused_with_its_cause(shared):
    with pytest.raises(InputError, match=r"energyweekdayschedule names period 1 .* only 1 period"):
        billed({"file": shared / "data" / "tariffs" / "seward_tiered_missing_schedule.json"})


def test_real_tariffs_agree_with_pysam_to_the_cent(shared):
    pytest.importorskip("PySAM", reason="PySAM is in the bench extra")
    import tariffs

    rows = list(tariffs.comparisons())
    assert len({row.tariff for row in rows}) == 6
    for row in rows:
        assert row.ours == pytest.approx(row.theirs, abs=0.01), row
