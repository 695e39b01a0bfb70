"""The detail behind one design: what it consists of, what it costs, and how it runs."""

from typing import Any

import numpy as np
import pandas as pd

from ljopt.arrays import Floats
from ljopt.dispatch.simulate import Batch, trace
from ljopt.economics.life_cycle import present_costs
from ljopt.sizing.metrics import outlays
from ljopt.sizing.study import Study


def design_tables(study: Study, point: Floats) -> dict[str, pd.DataFrame]:
    batch = study.batch(next(study.space.groups(point[None])))
    tables = {"components": _components(batch), "operation": _operation(study, batch)}
    if study.goal.economics:
        tables["costs"] = _costs(study, batch)
    return tables


def _one(value: Any) -> float:
    return np.nan if value is None else float(np.ravel(value)[0])


def _components(batch: Batch) -> pd.DataFrame:
    units = {"kw": "kW", "kwh": "kWh"}
    return pd.DataFrame(
        {
            "component": label,
            "size": _one(part.size),
            "unit": units[part.measure],
            "count": _one(part.count),
        }
        for label, part in batch.system.components().items()
    )


def _costs(study: Study, batch: Batch) -> pd.DataFrame:
    economics, rows = study.goal.economics, []
    assert economics
    for label, outlay in outlays(batch.system, study.year(batch), economics).items():
        parts = {name: _one(x) for name, x in present_costs(outlay, economics)._asdict().items()}
        life = _one(outlay.life_years)
        total = sum(parts.values())
        rows.append(
            {
                "component": label,
                **parts,
                "total": total,
                "life_years": life if life < np.inf else np.nan,
            }
        )
    return pd.DataFrame(rows)


def _operation(study: Study, batch: Batch) -> pd.DataFrame:
    """Mean powers in the step that begins at `time`, and the charge at its end."""
    system, flows = batch.system, trace(batch)
    table = {"time": study.site.clock.index, "load_kw": batch.load_kw}
    for (label, source), rows in zip(system.sources().items(), batch.yield_rows, strict=True):
        table[f"{label}_kw"] = batch.yields[rows[0]] * _one(source.size)
    if system.generator:
        table["generator_kw"] = flows.generator_kw
    if system.battery:
        table |= {"charge_kw": flows.charge_kw, "discharge_kw": flows.discharge_kw}
        table |= {
            "stored_kwh": flows.stored_kwh,
            "soc": flows.stored_kwh / (_one(system.battery.size) or np.nan),
        }
    if system.converter:
        table |= {"inverter_kw": flows.inverter_kw, "rectifier_kw": flows.rectifier_kw}
    return pd.DataFrame(table | {"dumped_kw": flows.dumped_kw, "unmet_kw": flows.unmet_kw})
