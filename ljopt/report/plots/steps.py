"""Choosing what the operation plots show: the flows to stack, and the hardest day and week."""

from typing import NamedTuple

import pandas as pd

from ljopt.report.plots.style import colour, paler
from ljopt.report.wording.words import name_of
from ljopt.store.results import Results

_NEGLIGIBLE_KW = 1e-6


class Layer(NamedTuple):
    """One power flow in a stacked plot of operation, such as PV output or battery charging."""

    name: str
    column: str
    colour: str
    sign: int
    """1 if the flow is a supply, drawn above the plot's zero line; -1 if it is drawn below.

    The flows below the line are battery charging, exports and unused surplus.
    """


def record(results: Results) -> pd.DataFrame | None:
    """The table of the reported design's power flows in each time step, or None if there is none.

    If the design was replayed on the whole record, the table is the replay's.
    """
    name = next((name for name in ("replay", "operation") if name in results.tables), None)
    return results.table(name) if name else None


def step_hours(rows: pd.DataFrame) -> float:
    """The length of one time step, in hours, in a table of simulated power flows."""
    return float(rows["time"].diff().min() / pd.Timedelta(hours=1)) if len(rows) > 1 else 1.0


def has_charge(rows: pd.DataFrame) -> bool:
    """Whether a table of operation holds a battery's state of charge."""
    return "soc" in rows and bool(rows["soc"].notna().any())


def layers(rows: pd.DataFrame) -> list[Layer]:
    """The power flows to stack in a plot of operation, in order from the zero line outwards.

    Flows that are always zero are left out.
    """
    sources = [column[:-3] for column in rows if column.startswith(("pv", "wind"))]
    every = [
        # Imports lie lowest, so that their peaks can be read off the axis.
        Layer("From the grid", "import_kw", colour("grid"), 1),
        *(Layer(name_of(s), f"{s}_kw", colour(s, sources), 1) for s in [*sources, "generator"]),
        Layer("From the battery", "discharge_kw", colour("battery"), 1),
        Layer("Load shed", "shed_kw", paler(colour("unmet")), 1),
        Layer("Unmet load", "unmet_kw", colour("unmet"), 1),
        Layer("To the battery", "charge_kw", paler(colour("battery")), -1),
        Layer("To the grid", "export_kw", paler(colour("grid")), -1),
        Layer("Unused surplus", "dumped_kw", paler(colour("dumped")), -1),
    ]
    return [x for x in every if x.column in rows and rows[x.column].abs().max() > _NEGLIGIBLE_KW]


def hardest_week(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the seven days with the most unmet load.

    If no load is unmet, the week is that with the most generator output, or else the most imports,
    or else the most load.
    """
    per_day = round(24 / step_hours(rows))
    columns = ("unmet_kw", "generator_kw", "import_kw")
    strain = rows[next((x for x in columns if x in rows and rows[x].any()), "load_kw")]
    weeks = strain.rolling(7 * per_day).sum().iloc[7 * per_day - 1 :: per_day]
    first = int(weeks.argmax()) * per_day if len(weeks) else 0
    return rows.iloc[first : first + 7 * per_day]


def hardest_day(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the day with the most unmet load, or else the peak load net of PV and wind."""
    days = rows["time"].dt.normalize()
    if rows["unmet_kw"].any():
        return rows[days == rows["unmet_kw"].groupby(days).sum().idxmax()]
    net = rows["load_kw"] - rows.filter(regex=r"^(pv|wind)").sum(axis=1)
    return rows[days == days[net.idxmax()]]
