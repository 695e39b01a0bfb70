"""The data of one design's economic dispatch problem, from which its cost is bounded by duality.

Powers are in kW, energy is in kW-steps, and a price is for a kW through one step.
"""

from typing import NamedTuple

from ljopt.arrays import Bools, Floats


class Storage(NamedTuple):
    """A battery with constant efficiencies, as the dispatch problem models it.

    Its energies are measured above `min_soc`, in kW-steps: kWh divided by the hours in a time step.
    """

    usable: float
    initial: float
    max_charge_kw: float
    max_discharge_kw: float
    charge_efficiency: float
    discharge_efficiency: float


class ConverterLimits(NamedTuple):
    """The converter between the AC and DC buses, if any. Its kW limits apply to its outputs."""

    is_there: bool
    inverter_kw: float
    rectifier_kw: float
    inverter_efficiency: float
    rectifier_efficiency: float


class DispatchMarket(NamedTuple):
    """One design's dispatch as a market: each step's loads, priced offers of power, and storage.

    An offer is of so many kW on the AC bus at a price: a generator, imports, or leaving load unmet.
    One with a negative size is a bid to buy, as exports are. In each step the system is in one
    *mode*, such as with its generator off, which allows some of the offers.
    """

    net_ac_kw: Floats
    """AC load less AC sources in each step, in kW. With one bus, all load less all sources."""
    net_dc_kw: Floats
    """DC load less DC sources in each step, in kW; zero if the system has no converter."""
    dc_load_kw: Floats
    """DC load in each step, in kW, which may go unmet at the `unmet_price`."""
    offer_kw: Floats
    """Power in kW of each supply offer, with a row per time step and a column per offer."""
    offer_price: Floats
    allowed: Bools
    """Whether each supply offer (columns) is available in each operating mode (rows).

    An example of a mode is that the generator is off.
    """
    is_running: Bools
    """Whether the generator runs in each operating mode."""
    running_cost: float
    start_cost: float
    unmet_price: float
    top_price: float
    """A finite stand-in for an infinite energy price, higher than the price of any supply offer.

    Like the other prices, it is for one kW through one time step.
    """
    storage: Storage
    link: ConverterLimits
