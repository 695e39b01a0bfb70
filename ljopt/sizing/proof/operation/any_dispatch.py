"""What no dispatch can avoid, from greedy passes through the kernel at a box's high corner.

Using the battery first, and storing every surplus, leaves the least deficit. Doing so with the
generators and the grid flat out leaves the least unmet load. Neither rises with any size.
"""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import Bools, Floats
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.plant import grid_limits_kw
from ljopt.dispatch.simulate import simulate
from ljopt.dispatch.totals import Totals
from ljopt.sizing.proof.corners import Corners, each_moved
from ljopt.sizing.proof.operation.relaxed import relaxed, with_supply

# A slope is taken over this share of a box's width, beyond its high corner.
_REACH = 1 / 32


class Greedy(NamedTuple):
    """Yearly energies in kWh, with a column for each box."""

    deficit: Floats
    """The least that generators and imports must give, or else leave unmet."""
    rents: dict[str, Floats]
    """By rating: the deficit is higher by at least this, times the share of the rating given up."""
    unmet: Floats
    """The least load that must go unmet."""
    residual: Floats
    """The load that the sources do not meet as it comes, in a mean year."""
    residual_rises: dict[str, Floats]
    """By rating: the least that the residual load rises across the whole of its interval."""
    passes: int
    """How many simulations each box took."""


def greedy(corners: Corners, *, with_rents: bool, with_unmet: bool) -> Greedy:
    """The greedy passes' bounds. Without `with_unmet`, unmet load is bounded by zero.

    The least deficit is the value of a linear program whose limits are concave in the ratings, so
    it is convex in them. Its slopes just beyond the high corner are therefore no steeper than
    anywhere in the box.
    """
    count, system = corners.count, corners.high.system
    varied = corners.varied() if with_rents else {}
    has_supply = bool(system.generator or system.grid)
    flat_out = with_unmet and has_supply and not grid_serves_all(corners)
    moved = {label: high + _REACH * (high - low) for label, (low, high) in varied.items()}
    batch, passes = each_moved(corners.high, moved, flat_out), 1 + len(moved) + flat_out
    is_last = np.arange(batch.n_designs) >= batch.n_designs - count
    totals = _run(corners, batch, is_last if flat_out else None)
    deficit, discharge = (
        corners.by_year([own[name] for own in totals]).reshape(corners.n_years, passes, count)
        for name in ("unmet_kwh", "battery_discharge_kwh")
    )
    efficiency = corners.each(system.converter.inverter_efficiency if system.converter else 1)
    residual = (deficit + discharge * efficiency).mean(axis=0)
    rents, rises = {}, {}
    for index, (label, (low, high)) in enumerate(varied.items(), 1):
        reach = np.where(high > low, _REACH * (high - low), np.inf)
        rents[label] = (deficit[:, 0] - deficit[:, index]) * high / reach
        rises[label] = (residual[0] - residual[index]) / _REACH
    unmet = deficit[:, -1] if flat_out else deficit[:, 0] * (not has_supply)
    return Greedy(deficit[:, 0], rents, unmet, residual[0], rises, passes)


def _run(corners: Corners, batch: Batch, is_flat_out: Bools | None) -> list[Totals]:
    """Each span's totals under the relaxation, with all supplies on where `is_flat_out`."""
    # Where years are priced apart, charge could be worth keeping for the next. Each then begins
    # full, which no dispatch can better.
    carries = corners.is_one_run and not corners.horizon.life
    state, found = None, []
    for index, part in enumerate(corners.parts(batch)):
        plain = relaxed(part, starts_full=bool(batch.dispatch.solver or (index and not carries)))
        if is_flat_out is not None and part.system.generator:
            size_kw = sum(generator.size for generator in part.system.generator)
            plain = with_supply(plain, "fuel", size_kw * is_flat_out, np.ones(len(part.load_kw)))
        if is_flat_out is not None and part.system.grid:
            size_kw = grid_limits_kw(part.system)[0]
            plain = with_supply(plain, "grid", size_kw * is_flat_out, part.grid_series["up"])
        run = simulate(plain, state)
        state = run.end if carries else None
        found.append(run.totals)
    return found


def grid_serves_all(corners: Corners) -> bool:
    """Whether the designs have a grid with neither outages nor a limit on imports."""
    grid = corners.high.system.grid
    return bool(grid and not grid.given("outages", "max_import_kw"))


def beyond_grid_kw(part: Batch) -> Floats:
    """The most AC load that can go unmet in each step, given that a grid serves what it can."""
    has_other_draws = part.other_loads_kw.keys() - {"sheddable_load"} or (part.yields < 0).any()
    if not part.system.grid or has_other_draws:
        return np.full(len(part.load_kw), np.inf)
    import_kw = np.min(grid_limits_kw(part.system)[0]) * part.grid_series["up"]
    return np.asarray(np.maximum(part.load_kw - import_kw, 0))
