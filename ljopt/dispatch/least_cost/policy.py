"""The `least_cost` controller's settings and each design's prices, as numbers for compiled code."""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats, Ints, PerDesign
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.lanes import Array, Lanes
from ljopt.dispatch.plant import NEGLIGIBLE, Plant, grid_limits_kw, has_voltage, linearised
from ljopt.economics.billing import Meter
from ljopt.equipment.battery import Battery
from ljopt.equipment.component import UNLIMITED_KW
from ljopt.equipment.generator import Generator

FORECAST_HOURS = 8
# Below this share of the lowest import price, a fixed export price never beats storing.
_LOW_EXPORT_SHARE = 0.75


class Policy(NamedTuple):
    """Each design's thresholds, prices and battery limits for the `least_cost` controller.

    Powers are measured on the AC bus, and energies inside the battery.
    """

    start_hours: Lanes = 0.0
    start_kw: Lanes = 0.0
    present_weight: Lanes = 0.0
    forecast_weight: Lanes = 0.0
    """Weight of each forecast time step's net load in the decision to start a generator early.

    It is the config's `forecast_weight` divided by the number of forecast steps.
    """
    goal_kwh: Lanes = 0.0
    """Charge in kWh towards which a running generator charges the battery."""
    full_load_price: Lanes = 0.0
    """Lowest cost per kWh of any generator at full load, including its costs per running hour."""
    marginal_price: Lanes = 0.0
    """Lowest cost of one more kWh from any generator that is already running."""
    import_penalty: Lanes = 0.0
    import_kw: Lanes = 0.0
    lowest_kwh: Lanes = 0.0
    """Lowest energy in kWh to which the battery may discharge while the grid is available.

    It includes the reserve for outages that `backup_soc` sets.
    """
    highest_kwh: Lanes = 0.0
    kwh_per_kw_out: Lanes = 0.0
    kwh_per_kw_in: Lanes = 0.0
    max_out_kwh: Lanes = 0.0
    """Energy in kWh that leaves the battery in one step at its discharge limit."""
    max_in_kwh: Lanes = 0.0
    """Maximum energy in kWh that the battery can store in one time step, as a negative number.

    Discharge counts as positive.
    """
    max_bought_kwh: Lanes = 0.0
    """Maximum kWh that the battery can store from the grid in a time step, as a negative number.

    Discharge counts as positive.
    """
    max_sold_kwh: Lanes = 0.0
    """Energy in kWh drawn from the battery by exporting at the grid's limit for one time step."""
    round_trip: Lanes = 0.0
    wear_price: Lanes = 0.0
    hurdle_price: Lanes = 0.0
    """Minimum price spread per kWh discharged at which cycling the battery is worthwhile.

    It includes the cost of wear.
    """
    forecast_margin: Lanes = 0.0
    top_tier: Lanes = 0.0
    export_worth: Lanes = 0.0
    start_price_weight: Lanes = 0.0


class GridPrices(NamedTuple):
    """The grid's published prices per kWh in each step, which all designs share."""

    buy: Array
    sell: Array
    tier_rise: Array


def _or(setting: PerDesign | None, default: float) -> PerDesign:
    return default if setting is None else setting


def running_prices(batch: Batch, generator: Generator) -> tuple[PerDesign, PerDesign]:
    """A generator's levelised cost per kWh and per running hour. Unpriced fuel costs 1 a litre."""
    per_l = _or(generator.fuel_price_per_l, 1.0) * batch.levelling.fuel
    levelised = generator.model_copy(update={"fuel_price_per_l": per_l})
    return levelised.running_prices(batch.penalties, wear=True)


def published_prices(batch: Batch) -> GridPrices:
    """The grid's levelised prices in each step."""
    series, (_, energy, export) = batch.grid_series, batch.levelling
    return GridPrices(energy * series["buy"], export * series["sell"], energy * series["tier_rise"])


def wear_price(battery: Battery | None) -> PerDesign:
    """Cost of battery wear per kWh delivered, from its cycle life and its replacement price."""
    if not battery or (wear := battery.wear_per_kwh) is None:
        return 0.0
    charged = 1 / (battery.charge_efficiency * battery.discharge_efficiency)
    per_capacity = battery.outlay().replacement / np.maximum(battery.size, NEGLIGIBLE)
    return per_capacity * (wear[0] * charged + wear[1])


def weighs_exports(batch: Batch) -> bool:
    """Whether the `least_cost` controller should plan when to export to the grid.

    It should if export prices are high enough or vary.
    """
    assert batch.system.grid
    tariff = batch.system.grid.tariff
    meter = tariff.meter
    if tariff.export_prices or tariff.export_at_retail or meter.metering == "net_metering":
        return True
    wears = batch.system.battery and batch.system.battery.wear_per_kwh
    lowest_buy = (meter.buy + np.minimum(meter.tier_rise, 0)).min() * batch.levelling.energy
    low_sell = 0.0 if tariff.prices or wears else _LOW_EXPORT_SHARE * lowest_buy
    return bool(np.ptp(meter.sell) or meter.sell[0] * batch.levelling.export > low_sell)


def policy_of(batch: Batch, plant: Plant) -> Policy:
    """The `least_cost` controller's parameters for a batch, with neutral values for any unset."""
    system, own, hours = batch.system, batch.dispatch.least_cost, batch.step_hours
    policy = Policy()
    if generators := system.generator:
        prices = [running_prices(batch, generator) for generator in generators]
        full_load = [
            np.where(g.size > 0, per_kwh + per_hour / np.maximum(g.size, NEGLIGIBLE), UNLIMITED_KW)
            for g, (per_kwh, per_hour) in zip(generators, prices, strict=True)
        ]
        goal_soc = np.maximum(_or(own.charge_to_soc, 0), batch.dispatch.set_point)
        policy = Policy(
            start_hours=_or(own.start_hours, 0),
            start_kw=_or(own.start_load_fraction, 0) * sum(g.size for g in generators),
            present_weight=1 - _or(own.forecast_weight, 0),
            forecast_weight=_or(own.forecast_weight, 0) / forecast_steps(hours),
            goal_kwh=goal_soc * plant.capacity_kwh,
            full_load_price=np.minimum.reduce(np.broadcast_arrays(*full_load)),
            marginal_price=np.minimum.reduce(np.broadcast_arrays(*(p for p, _ in prices))),
        )
    if not system.grid:
        return policy
    plant = linearised(plant) if has_voltage(system) else plant
    out = plant.kwh_per_discharge_kw * plant.dc_per_inverter_kw
    in_ = plant.kwh_per_charge_kw * plant.rectifier_efficiency
    max_out_kw = np.minimum(plant.max_discharge_kw * plant.inverter_efficiency, plant.inverter_kw)
    backup_kwh = batch.dispatch.backup_soc * plant.capacity_kwh
    meter, wear = system.grid.tariff.meter, _or(own.wear_weight, 0) * wear_price(system.battery)
    highest_price = (meter.buy + np.maximum(meter.tier_rise, 0)).max() * batch.levelling.energy
    return policy._replace(
        import_penalty=batch.import_penalty(),
        import_kw=grid_limits_kw(system)[0],
        lowest_kwh=np.clip(backup_kwh, plant.floor_kwh, plant.ceiling_kwh),
        highest_kwh=plant.ceiling_kwh,
        kwh_per_kw_out=out,
        kwh_per_kw_in=in_,
        max_out_kwh=max_out_kw * out,
        max_in_kwh=-plant.max_charge_kw * plant.kwh_per_charge_kw,
        max_bought_kwh=-np.minimum(plant.max_charge_kw, plant.rectifier_kw)
        * plant.kwh_per_charge_kw,
        max_sold_kwh=grid_limits_kw(system)[1] * out,
        round_trip=in_ / out,
        wear_price=wear,
        hurdle_price=wear + _or(own.hurdle_fraction, 0) * highest_price,
        forecast_margin=_or(own.forecast_margin, 0),
        top_tier=_or(own.top_tier_fraction, 0),
        export_worth=_or(own.export_worth_fraction, 0),
        start_price_weight=_or(own.start_price_weight, 1),
    )


def forecast_steps(step_hours: float) -> int:
    """Number of steps in the forecast that decides whether a generator starts early."""
    return max(round(FORECAST_HOURS / step_hours), 1)


def limit_rows(meter: Meter) -> Ints:
    """Look up which peak margin and import limits apply in each month and tariff period.

    The result holds indices into `limit_table`, with a row for each billing bucket. The first index
    is the month's peak margin. Each demand charge's limit follows, or -1 if that charge does not
    apply in the bucket.
    """
    first = 12 * np.arange(1, len(meter.in_demand) + 1)[:, None]
    rows = np.where(meter.in_demand, first + meter.month, -1)
    return np.ascontiguousarray(np.vstack([meter.month, rows]).T)


def limit_table(batch: Batch) -> Floats:
    """Table of the `least_cost` controller's monthly peak margins and grid import limits, in kW.

    The rows are 12 margins, then 12 limits for each demand charge. There is a column for each
    design, or one for all. With no limits set, each begins its month at zero, so that imports make
    a new peak only where they must.
    """
    assert batch.system.grid
    own, charges = batch.dispatch.least_cost, len(batch.system.grid.tariff.meter.in_demand)
    margins = np.array(_or(own.peak_margin_kw, 0.0), float)
    margins = margins.reshape(12, -1) if margins.ndim else np.zeros((12, 1))
    limits = np.zeros((12 * charges, 1))
    if own.import_limits_kw is not None and charges:
        limits = np.array(own.import_limits_kw, float).reshape(12 * charges, -1)
    width = max(margins.shape[1], limits.shape[1])
    rows = (margins, np.nan_to_num(limits, nan=UNLIMITED_KW))
    return np.vstack([np.broadcast_to(x, (len(x), width)) for x in rows])
