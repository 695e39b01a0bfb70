"""A simplified system, at least as capable as the real design, that is simulated to find bounds.

See docs/proof-argument.md, step 1.
"""

import numpy as np

from ljopt.arrays import Floats, PerDesign
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.plant import plant_of
from ljopt.dispatch.settings import Dispatch
from ljopt.equipment.battery import Battery
from ljopt.equipment.converter import Rectifier
from ljopt.equipment.system import System
from ljopt.equipment.wind import Wind

_LOAD_FOLLOWING = Dispatch()


def plain_battery(battery: Battery, step_hours: float) -> Battery:
    """A battery with constant efficiencies and power limits that is no worse than `battery`.

    Self-discharge and the kinetic model only reduce what a battery can do, so they are dropped. The
    voltage model is made lossless, and its charging limit is raised by the voltage's largest rise.
    """
    charge_kw, discharge_kw = battery.power_limits_kw(step_hours)
    efficiencies = battery.charge_efficiency, battery.discharge_efficiency
    if cell := battery.voltage_model:
        efficiencies, charge_kw = (1.0, 1.0), charge_kw * cell.max_cell_v / cell.cell_v
    per_kwh = 1 / np.where(battery.size > 0, battery.size, np.inf)
    return Battery.model_construct(
        size_kwh=battery.size,
        charge_efficiency=efficiencies[0],
        discharge_efficiency=efficiencies[1],
        max_charge_kw_per_kwh=charge_kw * per_kwh,
        max_discharge_kw_per_kwh=discharge_kw * per_kwh,
        min_soc=battery.min_soc,
        max_soc=battery.max_soc,
        initial_soc=battery.start_soc,
    )


def relaxed(batch: Batch, *, starts_full: bool = False) -> Batch:
    """A simplified copy of a batch that has only PV, wind, a battery and a converter.

    The battery is simplified too, and dispatch is by load following. Its unmet load is the
    *deficit*: what generators and a grid must give, or else leave unmet. Sheddable and deferrable
    loads and any standby draw are left out. With a DC load the converter is too, as using the
    battery first need then not be best.
    """
    system, dc_load_kw = batch.system, batch.other_loads_kw.get("dc_load")
    battery = system.battery and plain_battery(system.battery, batch.step_hours)
    if battery and starts_full:
        battery = battery.model_copy(update={"initial_soc": None})
    converter = system.converter if dc_load_kw is None else None
    rectifier = None
    if converter:
        converter = converter.sized(converter.size)
        rectifier = Rectifier.model_construct(size_kw=plant_of(system, 1.0).rectifier_kw)
    return batch._replace(
        system=System.model_construct(
            pv=system.pv,
            wind=system.wind,
            battery=battery,
            converter=converter,
            rectifier=rectifier,
        ),
        dispatch=_LOAD_FOLLOWING,
        load_kw=batch.load_kw if dc_load_kw is None else batch.load_kw + dc_load_kw,
        yields=np.maximum(batch.yields, 0),
        other_loads_kw={},
        grid_series={},
        tank=None,
    )


def with_supply(batch: Batch, name: str, size_kw: PerDesign, per_kw: Floats) -> Batch:
    """A batch with one more source on the AC bus, whose output is `size_kw` times `per_kw`."""
    source = Wind.model_construct(name=f"({name})", size_kw=size_kw, bus="ac")
    system = batch.system.model_copy(update={"wind": (*(batch.system.wind or ()), source)})
    row = np.full((1, batch.yield_rows.shape[1]), len(batch.yields))
    return batch._replace(
        system=system,
        yields=np.vstack([batch.yields, per_kw]),
        yield_rows=np.vstack([batch.yield_rows, row]),
    )
