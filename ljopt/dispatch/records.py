"""The inputs, state and outputs of one controller step, as records for the compiled loop."""

from typing import NamedTuple

from ljopt.dispatch.lanes import Lanes


class Features(NamedTuple):
    """Flags for the equipment and the dispatch options that a simulation is compiled for.

    They are constants at compile time, so an option that is off costs nothing.
    """

    two_buses: bool
    """Whether a converter separates the AC bus from the DC bus."""
    charges_on: bool
    """Whether a running generator makes extra power to charge the battery, as in cycle charging."""
    until_full: bool
    """Whether the dispatch strategy is `run_until_full`.

    Under that strategy, a generator may stop part of the way through a time step.
    """
    min_load: bool
    """Whether any generator has a minimum load."""
    voltage: bool
    """Whether the battery follows the voltage model."""
    kinetic: bool
    """Whether the battery follows the kinetic (two-tank) model."""
    leak: bool
    """Whether the battery self-discharges."""
    dc_load: bool
    sheddable: bool
    deferrable: bool
    reserve: bool
    fleet: bool
    """Whether the simulation uses unit commitment to choose which generators run.

    Even a single generator may need unit commitment.
    """
    run_history: bool
    """Whether the choice of generators depends on which ran in the previous step."""
    grid: bool
    price_series: bool
    """Whether the tariff has import or export prices given as a time series."""
    nets_hourly: bool
    """Whether the meter cancels exports against the imports of the same hour."""
    # The parts of `least_cost`.
    starts_early: bool
    """Whether the `least_cost` controller may start a generator before the battery runs out."""
    trades: bool
    """Whether the system is grid-connected and run by the price-driven `least_cost` controller."""
    sells: bool
    """Whether the `least_cost` controller weighs exporting against storing in each step."""
    caps: bool
    """Whether the `least_cost` controller keeps grid imports under a limit.

    It does so to cut demand charges, or to respect the connection's maximum import.
    """


class State(NamedTuple):
    """The controller's state between two steps, such as the battery's stored energy."""

    stored_kwh: Lanes
    available_kwh: Lanes
    """Energy in kWh in the kinetic battery model's available tank."""
    keep_charging: Lanes
    """Energy in kWh that the battery still needs to reach its state-of-charge set point.

    A running generator stays on while this is positive.
    """
    tank_kwh: Lanes
    """Energy in kWh that the deferrable load has in storage, such as water in a tank."""
    outage_steps: Lanes
    """Number of consecutive steps, up to now, in which some load was unmet."""
    running: Lanes
    """1 if a generator is running as the step ends, and otherwise 0."""


class Demand(NamedTuple):
    """The loads, renewable output and grid conditions that a controller meets in one step."""

    net_ac_kw: Lanes
    """Net load on the AC bus in kW: the essential load minus AC-coupled PV and wind output."""
    dc_kw: Lanes
    """PV and wind output on the DC bus less the DC load, in kW."""
    ac_load_kw: Lanes
    reserve_kw: Lanes
    sheddable_kw: Lanes
    drain_kw: Lanes
    """Rate in kW at which the deferrable load's store is drained."""
    grid_up: Lanes
    may_export: Lanes
    buy: Lanes
    sell: Lanes
    timer_price: Lanes
    """Grid import price per kWh that the `time_of_use` strategy acts on; 0 for other strategies."""
    top_price: Lanes
    """The day's highest import price per kWh, under `time_of_use`."""
    may_charge: Lanes
    """1 if `time_of_use` lets the grid charge the battery in this step, and otherwise 0."""


class Flows(NamedTuple):
    """Power flows in kW during a step, and stored energy in kWh at its end.

    The inverter's and the rectifier's powers are measured at their outputs.
    """

    generator_kw: Lanes
    charge_kw: Lanes
    discharge_kw: Lanes
    inverter_kw: Lanes
    rectifier_kw: Lanes
    dumped_kw: Lanes
    unmet_kw: Lanes
    stored_kwh: Lanes
    running: Lanes
    """Fraction of the step for which a generator runs."""
    import_kw: Lanes
    export_kw: Lanes
    shed_kw: Lanes
    deferrable_kw: Lanes
    tank_kwh: Lanes
    shortage_kw: Lanes
    committed: Lanes
    """The combination of generators that runs, as a number with one bit for each generator."""
    loading: Lanes
    """Loading of the running generators, from 0 at minimum load to 1 at their ratings."""
