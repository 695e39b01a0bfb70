"""Laws that any system obeys, at any site, under either controller."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ljopt.dispatch.batch import Batch
from ljopt.dispatch.simulate import simulate, trace
from ljopt.sizing.design import Design, replaced

TOLERANCE = 1e-7
PROFILE = {"file": __file__}  # Never read: these tests supply the series.
sizes = st.one_of(st.just(0.0), st.floats(0.01, 100))
shares = st.one_of(st.sampled_from([0.0, 1.0]), st.floats(0.01, 1))
efficiencies = st.floats(0.5, 1)


@st.composite
def designs(draw):
    low, start, high = sorted(draw(st.tuples(shares, shares, shares)))
    buses = st.sampled_from(["ac", "dc"])
    system = {
        "pv": {"size_kw": draw(sizes), "profile": PROFILE, "bus": draw(buses)},
        "wind": {"size_kw": draw(sizes), "profile": PROFILE, "bus": draw(buses)},
        "battery": {
            "size_kwh": draw(sizes),
            "charge_efficiency": draw(efficiencies),
            "discharge_efficiency": draw(efficiencies),
            "max_charge_kw_per_kwh": 2 * draw(shares),
            "max_discharge_kw_per_kwh": 2 * draw(shares),
            "min_soc": low,
            "initial_soc": start,
            "max_soc": high,
        },
        "generator": {
            "size_kw": draw(sizes),
            "fuel_l_per_kwh": 0.3,
            "min_load_fraction": draw(shares),
        },
    }
    if draw(st.booleans()):
        system["converter"] = {
            "size_kw": draw(sizes),
            "inverter_efficiency": draw(efficiencies),
            "rectifier_efficiency": draw(efficiencies),
            "rectifier_kw_per_kw": draw(shares),
        }
    strategy = draw(st.sampled_from(["load_following", "cycle_charging"]))
    return Design.parse(
        {"system": system, "dispatch": {"strategy": strategy, "set_point_soc": draw(shares)}}
    )


@st.composite
def sites(draw):
    rng, steps = np.random.default_rng(draw(st.integers(0, 1000))), draw(st.integers(1, 100))
    load, pv, wind = rng.random((3, steps)) * (rng.random((3, steps)) < 0.8)
    return draw(st.sampled_from([1 / 60, 0.25, 1.0])), 60 * load, {"pv": pv, "wind": wind}


def batch(design, site, count=1):
    hours, load, yields = site
    series = np.array([yields[label] for label in design.system.sources()])
    return Batch(
        count, design.system, design.dispatch, hours, load, series, np.arange(len(series))[:, None]
    )


@given(designs(), sites())
def test_energy_balances_in_every_step(design, site):
    (hours, load, yields), system = site, design.system
    flows, battery, converter = trace(batch(design, site)), system.battery, system.converter
    output = {"ac": 0, "dc": 0}
    for label, source in system.sources().items():
        output[source.bus] += source.size_kw * yields[label]
    spare_ac = output["ac"] + flows.generator_kw + flows.unmet_kw - load
    spare_dc = output["dc"] + flows.discharge_kw - flows.charge_kw
    if converter:
        spare_ac += flows.inverter_kw - flows.rectifier_kw / converter.rectifier_efficiency
        spare_dc += flows.rectifier_kw - flows.inverter_kw / converter.inverter_efficiency
        assert min(spare_ac.min(), spare_dc.min()) > -TOLERANCE
    assert spare_ac + spare_dc == pytest.approx(flows.dumped_kw, abs=TOLERANCE)
    gained = (
        flows.charge_kw * battery.charge_efficiency
        - flows.discharge_kw / battery.discharge_efficiency
    )
    stored = battery.initial_soc * battery.size_kwh + hours * np.cumsum(gained)
    assert flows.stored_kwh == pytest.approx(stored, abs=TOLERANCE)


@given(designs(), sites())
def test_charge_and_power_stay_within_limits(design, site):
    flows, system = trace(batch(design, site)), design.system
    battery, generator, converter = system.battery, system.generator, system.converter

    def within(values, low, high):
        return ((values >= low - TOLERANCE) & (values <= high + TOLERANCE)).all()

    assert within(
        flows.stored_kwh, battery.min_soc * battery.size_kwh, battery.max_soc * battery.size_kwh
    )
    assert within(flows.charge_kw, 0, battery.max_charge_kw_per_kwh * battery.size_kwh)
    assert within(flows.discharge_kw, 0, battery.max_discharge_kw_per_kwh * battery.size_kwh)
    assert within(np.minimum(flows.charge_kw, flows.discharge_kw), 0, 0)
    assert within(np.minimum(flows.inverter_kw, flows.rectifier_kw), 0, 0)
    running = flows.generator_kw[flows.generator_kw > 0]
    assert within(running, generator.min_load_fraction * generator.size_kw, generator.size_kw)
    assert within(flows.unmet_kw, 0, site[1])
    assert within(flows.generator_kw[flows.unmet_kw > 0], generator.size_kw, generator.size_kw)
    if converter:
        assert within(flows.inverter_kw, 0, converter.size_kw)
        assert within(flows.rectifier_kw, 0, converter.size_kw * converter.rectifier_kw_per_kw)


@given(designs(), sites(), st.integers(2, 40), st.data())
def test_totals_are_the_same_alone_in_a_batch_and_in_the_trace(design, site, count, data):
    lane = data.draw(st.integers(0, count - 1))
    others = np.random.default_rng(count).uniform(0, 100, (3, count))
    system = design.system
    others[:, lane] = system.pv[0].size_kw, system.battery.size_kwh, system.generator.size_kw
    paths = ("pv", 0, "size_kw"), ("battery", "size_kwh"), ("generator", "size_kw")
    many = replaced(
        design, {("system", *path): row for path, row in zip(paths, others, strict=True)}
    )
    alone, together = simulate(batch(design, site)), simulate(batch(many, site, count))
    assert [total[lane] for total in together] == [total[0] for total in alone]
    flows, hours = trace(batch(design, site)), site[0]
    for name in ("generator", "charge", "discharge", "dumped", "unmet"):
        assert getattr(alone, f"{name}_kwh") == pytest.approx(
            hours * getattr(flows, f"{name}_kw").sum()
        )
    assert alone.generator_hours == pytest.approx(hours * np.count_nonzero(flows.generator_kw))
    assert alone.unmet_hours == pytest.approx(hours * np.count_nonzero(flows.unmet_kw))
    assert alone.peak_unmet_kw == flows.unmet_kw.max()


@given(designs(), sites(), st.sampled_from(["pv", "wind", "battery", "generator"]))
def test_size_zero_equals_leaving_it_out(design, site, kind):
    size = {"battery": ("size_kwh",), "generator": ("size_kw",)}.get(kind, (0, "size_kw"))
    empty = simulate(batch(replaced(design, {("system", kind, *size): 0.0}), site))
    absent = simulate(batch(replaced(design, {("system", kind): None}), site))
    assert np.array_equal(empty, absent)
