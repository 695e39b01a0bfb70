"""Laws that any system obeys, at any site, under any controller, with any options on."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from ljopt.dispatch.batch import Batch
from ljopt.dispatch.simulate import simulate, trace
from ljopt.simulation.design import Design, replaced
from ljopt.site.load import DeferrableLoad
from ljopt.sizing.findings import tables

TOLERANCE = 1e-6
PROFILE = {"file": __file__}  # Never read: these tests supply the series.
EVERYTHING = "converter kinetic leak dc_load sheddable deferrable reserve fleet grid"
# Each set of options compiles apart, so these few stand for all the combinations.
KINDS = [
    ("load_following", ""),
    ("load_following", "converter"),
    ("cycle_charging", ""),
    ("cycle_charging", "converter"),
    ("load_following", EVERYTHING),
    ("cycle_charging", EVERYTHING),
    ("run_until_full", EVERYTHING),
    ("load_following", EVERYTHING.removeprefix("converter")),
    ("least_cost", ""),
    ("least_cost", EVERYTHING),
    ("least_cost", EVERYTHING.removeprefix("converter")),
]
each_kind = pytest.mark.parametrize(("strategy", "options"), KINDS)

sizes = st.one_of(st.just(0.0), st.floats(0.01, 100))
shares = st.one_of(st.sampled_from([0.0, 1.0]), st.floats(0.01, 1))
efficiencies = st.floats(0.5, 1)


def design_of(draw, strategy, options):
    low, start, high = sorted(draw(st.tuples(shares, shares, shares)))
    buses = st.sampled_from(["ac", "dc"])
    battery = {
        "size_kwh": draw(sizes),
        "charge_efficiency": draw(efficiencies),
        "discharge_efficiency": draw(efficiencies),
        "max_charge_kw_per_kwh": 2 * draw(shares),
        "max_discharge_kw_per_kwh": 2 * draw(shares),
        "min_soc": low,
        "initial_soc": start,
        "max_soc": high,
        "power_kw": draw(st.none() | sizes),
    }
    system = {
        "pv": {"size_kw": draw(sizes), "profile": PROFILE, "bus": draw(buses)},
        "wind": {"size_kw": draw(sizes), "profile": PROFILE, "bus": draw(buses)},
        "battery": battery,
        "generator": [
            {
                "name": name,
                "size_kw": draw(sizes),
                "fuel_l_per_kwh": draw(shares),
                "fuel_l_per_rated_kw_hour": 0.05,
                "min_load_fraction": max(draw(shares), 1e-9),
                "start_cost": draw(sizes),
                "min_run_hours": draw(st.floats(0.01, 5)) if "fleet" in options else 0,
            }
            for name in ("abc" if "fleet" in options else "a")
        ],
    }
    dispatch = {"strategy": strategy, "set_point_soc": draw(shares)}
    if strategy == "least_cost":
        weights = ("start_hours", "start_load_fraction", "forecast_weight", "charge_to_soc")
        dispatch["least_cost"] = {key: draw(shares) for key in weights}
    if "converter" in options:
        system["converter"] = {
            "size_kw": draw(sizes),
            "inverter_efficiency": draw(efficiencies),
            "rectifier_efficiency": draw(efficiencies),
            "rectifier_kw_per_kw": draw(shares),
        }
    if "kinetic" in options:
        battery["kinetic_model"] = {"capacity_ratio": draw(st.floats(0.1, 1)), "rate_per_hour": 0.5}
        battery["self_discharge_per_day"] = draw(st.floats(0.01, 0.5))
        limits = {"max_import_kw": draw(sizes), "max_export_kw": draw(sizes)}
        tariff = {"price_per_kwh": 0.2, "demand_charges": [{"price_per_kw": 9}]}
        system["grid"] = {"tariff": tariff | {"export_at_retail": True}, **limits}
        if strategy == "least_cost":
            dispatch["least_cost"] |= {"import_limits_kw": [draw(sizes)], "peak_margin_kw": 2}
            on_prices = ("forecast_margin", "top_tier_fraction", "start_price_weight")
            dispatch["least_cost"] |= {key: draw(shares) for key in on_prices}
        dispatch |= {"shed_below_soc": draw(shares), "backup_soc": draw(shares)}
        dispatch["reserve"] = {"load_fraction": draw(shares), "wind_fraction": draw(shares)}
    return Design.parse({"system": system, "dispatch": dispatch})


@st.composite
def batches(draw, strategy, options):
    design, rng = (
        design_of(draw, strategy, options),
        np.random.default_rng(draw(st.integers(0, 999))),
    )
    shape = (6, draw(st.integers(1, 100)))
    load, dc_load, sheddable, drain, *yields = rng.random(shape) * (rng.random(shape) < 0.8)
    hours = draw(st.sampled_from([1 / 60, 0.25, 1.0]))
    batch = Batch(
        1, design.system, design.dispatch, hours, 60 * load, np.array(yields), np.array([[0], [1]])
    )
    if "grid" not in options:
        return batch
    up, buy = rng.random(len(load)) < 0.7, rng.uniform(-0.2, 1, len(load)).round(1)
    sell = buy - rng.choice([-0.1, 0, 0.5], len(load))
    return batch._replace(
        other_loads_kw={
            "dc_load": 20 * dc_load,
            "sheddable_load": 30 * sheddable,
            "deferrable_load": 5 * drain,
        },
        grid_series={
            "up": up.astype(float),
            "may_export": (up & (sell >= 0)).astype(float),
            "buy": buy,
            "sell": sell,
            "tier_rise": rng.choice([0, 0.1], len(load)),
            "series_buy": buy,
            "series_sell": sell,
            "timer_price": rng.uniform(0.5, 1, len(load)).round(1),
            "top_price": np.ones(len(load)),
            "may_charge": rng.integers(0, 2, len(load)).astype(float),
            "bucket": np.zeros(len(load)),
        },
        tank=DeferrableLoad(kwh_per_day=1, storage_kwh=draw(sizes), peak_kw=5 + draw(sizes)),
    )


def within(values, low, high):
    return ((values >= low - TOLERANCE) & (values <= high + TOLERANCE)).all()


@each_kind
@given(data=st.data())
def test_energy_balances_in_every_step(strategy, options, data):
    batch = data.draw(batches(strategy, options))
    flows, system, hours, loads = trace(batch), batch.system, batch.step_hours, batch.other_loads_kw
    battery, converter, output = system.battery, system.converter, {"ac": 0, "dc": 0}
    for source, per_kw in zip(system.sources().values(), batch.yields, strict=True):
        output[source.bus] += source.size_kw * per_kw
    spare_ac = output["ac"] + flows.generator_kw + flows.import_kw - flows.export_kw - batch.load_kw
    spare_ac += flows.shed_kw - loads.get("sheddable_load", 0) - flows.deferrable_kw
    spare_dc = output["dc"] + flows.discharge_kw - flows.charge_kw - loads.get("dc_load", 0)
    if converter:
        spare_ac += flows.inverter_kw - flows.rectifier_kw / converter.rectifier_efficiency
        spare_dc += flows.rectifier_kw - flows.inverter_kw / converter.inverter_efficiency
        lacking = np.maximum(-spare_ac, 0) + np.maximum(-spare_dc, 0)
        assert lacking == pytest.approx(flows.unmet_kw, abs=TOLERANCE)
        assert within(-spare_dc, -np.inf, loads.get("dc_load", 0))
    assert spare_ac + spare_dc + flows.unmet_kw == pytest.approx(flows.dumped_kw, abs=TOLERANCE)

    gained = (
        flows.charge_kw * battery.charge_efficiency
        - flows.discharge_kw / battery.discharge_efficiency
    )
    before = np.append(battery.initial_soc * battery.size_kwh, flows.stored_kwh[:-1])
    kept = before * (1 - battery.self_discharge_per_day) ** (hours / 24)
    assert flows.stored_kwh == pytest.approx(kept + hours * gained, abs=TOLERANCE)
    pumped = hours * np.cumsum(flows.deferrable_kw - loads.get("deferrable_load", 0))
    assert flows.tank_kwh == pytest.approx(pumped, abs=TOLERANCE)


@each_kind
@given(data=st.data())
def test_charge_and_power_stay_within_limits(strategy, options, data):
    batch = data.draw(batches(strategy, options))
    flows, system = trace(batch), batch.system
    battery, converter = system.battery, system.converter
    floor = battery.min_soc * battery.size_kwh
    assert within(
        flows.stored_kwh, 0 if "leak" in options else floor, battery.max_soc * battery.size_kwh
    )
    assert within(flows.stored_kwh[flows.discharge_kw > TOLERANCE], floor, np.inf)
    assert within(flows.charge_kw, 0, battery.max_charge_kw_per_kwh * battery.size_kwh)
    assert within(flows.discharge_kw, 0, battery.max_discharge_kw_per_kwh * battery.size_kwh)
    if battery.power_kw is not None:
        assert within(flows.charge_kw + flows.discharge_kw, 0, battery.power_kw)
    for pair in (("charge", "discharge"), ("inverter", "rectifier"), ("import", "export")):
        assert within(np.minimum(*(getattr(flows, f"{name}_kw") for name in pair)), 0, 0)
    steps = tables.operation(batch, flows, {})
    own = {label: steps.get(f"{label}_kw", flows.generator_kw) for label in system.generators()}
    assert np.array(sum(own.values())) == pytest.approx(flows.generator_kw, abs=TOLERANCE)
    for label, generator in system.generators().items():
        running = (own[label] / np.maximum(flows.running, 1e-300))[own[label] > TOLERANCE]
        assert within(running, generator.min_load_fraction * generator.size_kw, generator.size_kw)
    assert within(flows.running, 0, 1)
    if converter:
        assert within(flows.inverter_kw, 0, converter.size_kw)
        assert within(flows.rectifier_kw, 0, converter.size_kw * converter.rectifier_kw_per_kw)
    if not (converter and "dc_load" in options):  # Then only a lack of supply leaves load unmet.
        rating = sum(generator.size_kw for generator in system.generator)
        assert within(flows.generator_kw[flows.unmet_kw > TOLERANCE], rating, rating)
    if grid := system.grid:
        assert within(flows.import_kw, 0, grid.max_import_kw * batch.grid_series["up"])
        assert within(flows.export_kw, 0, grid.max_export_kw * batch.grid_series["may_export"])
        assert within(flows.shed_kw, 0, batch.other_loads_kw["sheddable_load"])
        assert within(flows.deferrable_kw, 0, batch.tank.peak_kw)
        assert within(flows.tank_kwh, 0, batch.tank.storage_kwh)
        assert within(flows.shortage_kw, flows.unmet_kw, np.inf)


@each_kind
@given(data=st.data())
def test_each_run_lasts_its_minimum_time_and_counts_as_one_start(strategy, options, data):
    batch = data.draw(batches(strategy, options))
    run = simulate(batch, traced=True)
    for bit, (label, generator) in enumerate(batch.system.generators().items()):
        is_on = run.flows.committed.astype(int) >> bit & 1 if "fleet" in options else 1
        lengths, length = [], 0.0
        for share in run.flows.running * is_on:
            length += share
            if share < 1 and length:  # A part of a step ends a run.
                lengths, length = [*lengths, length], 0.0
        assert run.totals[f"{label}_starts"] == len(lengths) + bool(length)
        assert within(np.array(lengths) * batch.step_hours, generator.min_run_hours, np.inf)


@each_kind
@given(data=st.data())
def test_changing_later_load_or_weather_changes_no_earlier_step(strategy, options, data):
    batch = data.draw(batches(strategy, options))
    now = data.draw(st.integers(0, len(batch.load_kw)))
    factors = np.random.default_rng(now).uniform(0, 3, (6, len(batch.load_kw)))
    factors[:, :now] = 1
    others = zip(batch.other_loads_kw.items(), factors[3:], strict=False)
    changed = batch._replace(
        load_kw=batch.load_kw * factors[0],
        yields=batch.yields * factors[1:3],
        other_loads_kw={name: kw * factor for (name, kw), factor in others},
    )
    assert np.array_equal(np.array(trace(batch))[:, :now], np.array(trace(changed))[:, :now])


@each_kind
@given(data=st.data(), count=st.integers(2, 40))
def test_totals_are_the_same_alone_in_a_batch_and_in_the_trace(strategy, options, data, count):
    batch, lane = data.draw(batches(strategy, options)), data.draw(st.integers(0, count - 1))
    others, system = np.random.default_rng(count).uniform(0, 100, (3, count)), batch.system
    others[:, lane] = system.pv[0].size_kw, system.battery.size_kwh, system.generator[0].size_kw
    paths = ("pv", 0, "size_kw"), ("battery", "size_kwh"), ("generator", 0, "size_kw")
    many = batch._replace(
        n_designs=count, system=replaced(system, dict(zip(paths, others, strict=True)))
    )
    alone, together = simulate(batch).totals, simulate(many).totals
    for name, total in alone.items():
        assert np.broadcast_to(together[name], count)[lane] == total, name

    steps = tables.operation(batch, trace(batch), {})
    sums = steps.sum() * batch.step_hours
    for name in ("dumped", "unmet", "import", "export", "shed"):
        assert alone[f"{name}_kwh"] == pytest.approx(sums.get(f"{name}_kw", 0), abs=1e-9)
    for label in system.generators():
        assert alone[f"{label}_kwh"] == pytest.approx(
            sums.get(f"{label}_kw", sums["generator_kw"]), abs=1e-9
        )
    assert alone["battery_charge_kwh"] == pytest.approx(sums["charge_kw"])
    assert alone["unmet_hours"] == pytest.approx(
        batch.step_hours * np.count_nonzero(steps["unmet_kw"])
    )
    assert alone["peak_unmet_kw"] == steps["unmet_kw"].max()


@pytest.mark.parametrize(("strategy", "options"), KINDS[:-2])
@given(data=st.data())
def test_a_record_run_in_two_parts_gives_the_same_flows(strategy, options, data):
    """On a grid, least_cost differs: a part has no prices beyond its end."""
    batch = data.draw(batches(strategy, options))
    cut = data.draw(st.integers(0, len(batch.load_kw)))
    if 0 < cut < len(batch.load_kw):
        rest = simulate(
            batch.steps(slice(cut, None)), simulate(batch.steps(slice(cut))).end, traced=True
        )
        assert rest.flows.stored_kwh == pytest.approx(trace(batch).stored_kwh[cut:], abs=TOLERANCE)


@pytest.mark.parametrize("kind", ["pv", "battery", "generator"])
@pytest.mark.parametrize(("strategy", "options"), KINDS[::3][:2])
@given(data=st.data())
def test_size_zero_equals_leaving_it_out(strategy, options, kind, data):
    batch = data.draw(batches(strategy, options))
    size = ("size_kwh",) if kind == "battery" else (0, "size_kw")
    empty = simulate(batch._replace(system=replaced(batch.system, {(kind, *size): 0.0}))).totals
    batch = batch._replace(system=replaced(batch.system, {(kind,): None}))
    absent = simulate(batch._replace(yield_rows=batch.yield_rows[kind == "pv" :])).totals
    assert all(absent[name] == total for name, total in empty.items())


@given(data=st.data())
def test_the_kinetic_battery_agrees_with_its_differential_equations(data):
    batch = data.draw(batches("cycle_charging", EVERYTHING)).steps(slice(30))
    battery, flows, hours = batch.system.battery, trace(batch), batch.step_hours
    c, k = battery.kinetic_model.capacity_ratio, battery.kinetic_model.rate_per_hour
    tanks = battery.initial_soc * battery.size_kwh * np.array([c, 1 - c])
    drawn = (
        flows.discharge_kw / battery.discharge_efficiency
        - flows.charge_kw * battery.charge_efficiency
    )

    def rates(_, q, power):
        levelling = k * (c * q[1] - (1 - c) * q[0])
        return [levelling - power, -levelling]

    for power, step in zip(drawn, pd.DataFrame(flows._asdict()).itertuples(), strict=True):
        tanks *= (1 - battery.self_discharge_per_day) ** (hours / 24)
        tanks = solve_ivp(rates, (0, hours), tanks, args=(power,), rtol=1e-10, atol=1e-10).y[:, -1]
        assert tanks.sum() == pytest.approx(step.stored_kwh, abs=TOLERANCE)
        assert within(tanks[0], 0, c * battery.size_kwh)
    end = simulate(batch).end
    assert end.state.available_kwh * battery.size_kwh == pytest.approx(tanks[0], abs=TOLERANCE)
