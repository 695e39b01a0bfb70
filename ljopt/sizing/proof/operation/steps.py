"""One design's dispatch as a market, cleared step by step: the problem that shadow prices bound.

Powers are in kW, energy is in kW-steps, and a price is for a kW through one step.
"""

from typing import NamedTuple

from ljopt.arrays import Bools, Floats


class Storage(NamedTuple):
    """A battery with constant efficiencies. Its charge counts from `min_soc`."""

    usable: float
    initial: float
    max_charge_kw: float
    max_discharge_kw: float
    charge_efficiency: float
    discharge_efficiency: float


class Link(NamedTuple):
    """The converter between the buses. Its limits are on its outputs."""

    is_there: bool
    inverter_kw: float
    rectifier_kw: float
    inverter_efficiency: float
    rectifier_efficiency: float


class Steps(NamedTuple):
    """The loads, and the offers that can meet them, in each step.

    An offer is of so many kW on the AC bus at a price: a generator, imports, or leaving load unmet.
    One with a negative size is a bid to buy, as exports are. In each step the system is in one
    *mode*, such as with its generator off, which allows some of the offers.
    """

    net_ac_kw: Floats
    """The AC load less the AC sources; or with one bus, all load less all sources."""
    net_dc_kw: Floats
    dc_load_kw: Floats
    """The DC load, which may go unmet at the `unmet_price`."""
    offer_kw: Floats
    """With a row for each step, and a column for each offer."""
    offer_price: Floats
    allowed: Bools
    """Whether each mode allows each offer."""
    is_running: Bools
    """Whether the generator runs in each mode."""
    running_cost: float
    start_cost: float
    unmet_price: float
    top_price: float
    """A price above that of any offer."""
    storage: Storage
    link: Link
