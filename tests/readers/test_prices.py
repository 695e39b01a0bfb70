"""Series of prices: their units, their clocks, and the bills that they make."""

import numpy as np
import pandas as pd
import pytest

from ljopt import InputError, Model
from tests.helpers import dated, write


def billed(prices, load=None, timezone=None, **tariff):
    """The model of a 1 kW load on two days of 2023, unless another is given."""
    load = load or {"file": dated("load.csv", "2023-06-01", load_kw=np.ones(48))}
    site = {"load": load} | ({"timezone": timezone} if timezone else {})
    return Model({"site": site, "system": {"grid": {"tariff": {"prices": prices} | tariff}}})


def bill(model):
    return model.simulate().metrics["bill"]


@pytest.mark.parametrize(
    ("heading", "keys", "per_kwh"),
    [
        ("price", {"unit": "per_kWh"}, 50),
        ("price", {"unit": "per_MWh"}, 0.05),
        ("price", {"unit": "$/MWh"}, 0.05),
        ("Day-ahead Price [EUR/MWh]", {}, 0.05),
        ("price_eur_per_mwh", {}, 0.05),
        ("Preis (ct/kWh)", {}, 0.5),
        ("LMP ($/MWh)", {"multiplier": 1.2, "adder_per_kwh": -0.01}, 0.05),
    ],
)
def test_prices_are_converted_then_multiplied_then_added_to(heading, keys, per_kwh):
    file = dated("prices.csv", "2023-06-01", **{heading: np.full(48, 50.0)})
    assert bill(billed({"file": file} | keys)) == pytest.approx(48 * per_kwh)


@pytest.mark.parametrize(("heading", "unit"), [("price", "EUR/MWh"), ("price per MWh", "€")])
def test_a_row_of_units_under_the_headings_is_read_with_them(heading, unit):
    rows = [f"{time},50" for time in pd.date_range("2023-06-01", periods=48, freq="h")]
    file = write("prices.csv", "\n".join([f"time,{heading}", f",{unit}", *rows]))
    assert bill(billed({"file": file})) == pytest.approx(48 * 0.05)


def test_prices_that_look_like_a_megawatt_hours_get_a_warning():
    with pytest.warns(UserWarning, match="about 50. If they are per MWh, give unit"):
        billed({"file": dated("prices.csv", "2023-06-01", price=np.full(48, 50.0))})


def test_a_real_price_of_minus_99_is_not_a_missing_value():
    file = dated("prices.csv", "2023-06-01", price=[-99.0] + [1.0] * 47)
    assert bill(billed({"file": file, "unit": "per_MWh"})) == pytest.approx(-0.052)


def test_finer_prices_in_utc_meet_a_local_load_at_the_right_time():
    prices = pd.Series(0.0, pd.date_range("2023-05-31", periods=4 * 96, freq="15min", tz="UTC"))
    prices["2023-06-01 17:15"] = 8.0
    load = {"file": dated("load.csv", "2023-06-01", load_kw=np.arange(48.0))}
    assert bill(billed({"data": prices}, load, timezone=-7)) == pytest.approx(10 * 0.25 * 8)


@pytest.mark.parametrize("keys", [{"timezone": "Europe/Brussels"}, {}])
def test_a_market_on_clock_time_with_a_blank_hour_in_spring_and_a_doubled_one_in_autumn(keys):
    times = pd.date_range("2023-01-01", periods=8760, freq="h", tz="Europe/Brussels")
    rows = [f"{time:%Y-%m-%d %H:%M},{number % 24 / 100}" for number, time in enumerate(times)]
    rows.insert(rows.index("2023-03-26 03:00,0.02"), "2023-03-26 02:00,")
    prices = {"file": write("prices.csv", "\n".join(["time,price", *rows]))} | keys
    load = {"file": dated("load.csv", "2023-01-01", load_kw=np.tile(np.eye(24)[5], 365))}
    assert bill(billed(prices, load)) == pytest.approx(365 * 0.05)


def test_periods_and_demand_charges_are_added_to_a_series():
    model = billed(
        {"file": dated("prices.csv", "2023-06-01", price=np.full(48, 0.1))},
        periods=[{"hours": [16, 20], "price_per_kwh": 0.05}],
        demand_charges=[{"price_per_kw": 3}],
    )
    assert bill(model) == pytest.approx(4.8 + 8 * 0.05 + 3)
    assert "The tariff's own energy rates are added to its series of prices." in model.notes


@pytest.mark.parametrize(
    ("prices", "tariff", "message"),
    [
        ({"unit": "EUR"}, {}, "no unit of a price"),
        ({}, {"price_per_kwh": 0.1}, "cannot be given with price_per_kwh"),
        ({}, {"metering": "net_metering"}, "cannot be used with net_metering"),
    ],
)
def test_a_series_that_cannot_be_billed_is_refused(prices, tariff, message):
    with pytest.raises(InputError, match=message):
        billed({"file": dated("prices.csv", "2023-06-01", price=np.ones(48))} | prices, **tariff)
