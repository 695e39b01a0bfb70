"""Lower bounds on the energy deficit and unmet load under any dispatch, from greedy simulations.

Using the battery first, and storing every surplus, leaves the minimum deficit. Doing so with the
generators and the grid at full output leaves the minimum unmet load. Neither rises with any size
(docs/proof-argument.md, step 2).
"""

from typing import NamedTuple

import numpy as np

from ljopt.arrays import Bools, Floats
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.plant import grid_limits_kw
from ljopt.dispatch.simulate import simulate
from ljopt.dispatch.totals import Totals
from ljopt.sizing.proof.corners import Corners, copies_of
from ljopt.sizing.proof.operation.relaxed import relaxed, with_supply

# A slope is taken over this share of a box's width.
_SECANT_STEP = 1 / 32


class Plane(NamedTuple):
    """A linear function of the sizes that bounds a yearly energy from below in a search region."""

    at_top: Floats
    """Value in kWh of the linear lower bound at the search region's largest design."""
    rises: dict[str, Floats]
    """Rise in the bound, in kWh, as a component shrinks from its largest size to its smallest.

    It is keyed by component label.
    """


class GreedyBounds(NamedTuple):
    """Lower bounds on yearly backup energy and unmet load, from greedy (battery-first) dispatch.

    The arrays are in kWh, with a row per year and a column per search region.
    """

    deficit: Floats
    """Minimum energy that generators and imports must give, or else leave unmet, in kWh."""
    unmet: Floats
    """Minimum load that goes unmet under any dispatch, in kWh."""
    under_deficit: Plane
    """A linear lower bound on the load that PV, wind and the battery leave uncovered."""
    under_residual: Plane
    """A lower bound, linear in the sizes, on the yearly kWh of load left after PV and wind."""
    passes: int
    """Number of simulations run for each search region to find these bounds."""


def greedy(corners: Corners, *, with_slopes: bool, centred: bool, with_unmet: bool) -> GreedyBounds:
    """Lower bounds on yearly backup energy and unmet load, by simulating greedy battery dispatch.

    Greedy dispatch uses the battery before any other supply. Each search region has its own bounds.

    Backup energy, the *deficit*, is the load that PV, wind and the battery leave uncovered.

    The minimum deficit is the value of a linear program whose limits are concave in the ratings, so
    it is convex in them, and lies above its tangent. That is found only `with_slopes`. It is taken
    at the largest design or, if `centred`, at the region's centre, which is tighter but takes twice
    the passes. Without `with_unmet`, a system with a generator or a grid has zero as its bound on
    unmet load.
    """
    count, system = corners.count, corners.high.system
    varied = corners.varied() if with_slopes else {}
    has_supply = bool(system.generator or system.grid)
    flat_out = with_unmet and has_supply and not grid_serves_all(corners)
    below = 0.5 if centred and varied else 0.0
    anchor = {label: high - below * (high - low) for label, (low, high) in varied.items()}
    moves = [
        anchor | {label: anchor[label] + direction * _SECANT_STEP * (high - low)}
        for direction in ((1, -1) if below else (1,))
        for label, (low, high) in varied.items()
    ]
    changes = [anchor, *moves]
    if below:
        changes.append({})  # The high corner itself, as the anchor is not.
    if flat_out:
        changes.append({})  # The high corner again, to be run with every supply on.
    batch = copies_of(corners.high, changes)
    is_last = np.arange(batch.n_designs) >= batch.n_designs - count
    totals = _relaxed_totals(corners, batch, is_last if flat_out else None)
    deficit, discharge = (
        corners.by_year([own[name] for own in totals])
        .reshape(-1, len(changes), count)
        .swapaxes(0, 1)
        for name in ("unmet_kwh", "battery_discharge_kwh")
    )
    efficiency = corners.each(system.converter.inverter_efficiency if system.converter else 1)
    planes = (_plane(x, list(varied), below) for x in (deficit, deficit + discharge * efficiency))
    at_top = deficit[1 + len(moves) if below else 0]
    if flat_out:
        unmet = deficit[-1]
    elif has_supply:
        unmet = np.zeros_like(at_top)
    else:
        unmet = at_top
    return GreedyBounds(at_top, unmet, next(planes), next(planes), len(changes))


def _plane(values: Floats, labels: list[str], below: float) -> Plane:
    """Build a linear lower bound on a convex function of the sizes, by finite differences.

    The differences are taken at a point that lies a share `below` the top of each interval.
    Whatever tangent the function has there is no steeper towards either end than the secant on the
    other side.
    """
    at_top, rises = values[0], {}
    for index, label in enumerate(labels, 1):
        to_top = below * (values[0] - values[index + len(labels)]) / _SECANT_STEP if below else 0.0
        to_bottom = (1 - below) * (values[0] - values[index]) / _SECANT_STEP
        at_top, rises[label] = at_top + to_top, to_bottom - to_top
    return Plane(at_top, rises)


def _relaxed_totals(corners: Corners, batch: Batch, is_flat_out: Bools | None) -> list[Totals]:
    """Simulate designs with only PV, wind, battery and converter, and return totals by period.

    The equipment is idealised, as in `relaxed`. Designs marked in `is_flat_out` also have their
    generators and the grid on at full power.
    """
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
        run = simulate(plain.needing(["battery_discharge_kwh"]), state)
        state = run.end if carries else None
        found.append(run.totals)
    return found


def grid_serves_all(corners: Corners) -> bool:
    """Whether the designs' grid can serve any load: it has no outages and no limit on imports."""
    grid = corners.high.system.grid
    return bool(grid and not grid.given("outages", "max_import_kw"))


def beyond_grid_kw(part: Batch) -> Floats:
    """The AC load in kW that exceeds what the grid can supply, in each time step.

    This is an upper bound on unmet AC load. It is infinite with no grid, or if a DC load, a
    deferrable load or a standby draw shares the grid.
    """
    has_other_draws = part.other_loads_kw.keys() - {"sheddable_load"} or (part.yields < 0).any()
    if not part.system.grid or has_other_draws:
        return np.full(len(part.load_kw), np.inf)
    import_kw = np.min(grid_limits_kw(part.system)[0]) * part.grid_series["up"]
    return np.asarray(np.maximum(part.load_kw - import_kw, 0))
