"""The `annual_balance` strategy: a year's output set against its load, with no time steps."""

from math import prod

import numpy as np

from ljopt.dispatch.batch import Batch
from ljopt.dispatch.connection import evenly_spread_grid_totals
from ljopt.dispatch.totals import Totals

# Metrics that cannot be known without time steps.
UNKNOWN = dict.fromkeys(
    (
        *("unmet_hours", "longest_outage_hours", "peak_unmet_kw", "peak_dumped_kw"),
        *("battery_charge_kwh", "battery_discharge_kwh", "converter_loss_kwh", "peak_import_kw"),
    ),
    np.nan,
)


def balance(batch: Batch, peak_load_kw: float) -> Totals:
    """Estimate each design's yearly energy totals by comparing total output with total load.

    The method follows Rios (2008). The converter's peak is taken to be the peak load or, with a
    grid, the sources' rating.
    """
    totals, sources, grid = batch.energies(), batch.system.sources(), batch.system.grid
    terms, load = batch.dispatch.annual_balance, totals["load_kwh"]
    efficiency = prod(terms.efficiency)
    output = sum((totals[f"{label}_kwh"] for label in sources), np.zeros(batch.n_designs))
    used = np.minimum(efficiency * output, load)
    deficit, surplus = load - used, efficiency * output - used
    if terms.count_losses_as_savings:
        totals["credited_loss_kwh"] = (used / efficiency if grid else output) - used
    if not grid:
        totals.update(
            UNKNOWN, unmet_kwh=deficit, dumped_kwh=surplus, peak_converter_kw=peak_load_kw
        )
        return totals
    totals |= evenly_spread_grid_totals(batch, deficit, surplus)
    totals.update(UNKNOWN, peak_converter_kw=sum(source.size for source in sources.values()))
    return totals
