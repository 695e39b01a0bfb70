"""One forward pass of dynamic programming over the battery's charge, vectorised over levels."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.lanes import (
    Array,
    Index,
    Lanes,
    Mutable,
    Table,
    as_index,
    lane_numbers,
    loop,
    maximum,
    minimum,
    vectorised,
    when,
    where,
)
from ljopt.dispatch.physics import clip, seen_from_dc
from ljopt.dispatch.plant import NEGLIGIBLE, Plant
from ljopt.dispatch.trajectory.problem import (
    BUY,
    DC,
    FULL,
    NET_AC,
    OFF,
    SUPPLY,
    Rates,
    TrajectoryProblem,
    deficit_kw,
    emptiest_after,
    market_at,
    step_cost,
    stored_after,
    stored_before,
)

_WIDTH = 8


class _Cell(NamedTuple):
    """A dynamic programming state: the cheapest path so far into one band of battery charge."""

    rank: Lanes
    """Score for comparing battery paths: the cost so far minus the value of the stored energy.

    Each band of battery charge keeps the path with the lowest rank.
    """
    cost: Lanes
    charge_kwh: Lanes
    parent: Lanes
    """Index of the previous time step's state (band of battery charge) on the cheapest path."""
    output_kw: Lanes
    """The generator's output in kW in the latest time step of the path to this state."""


class _Corridor(NamedTuple):
    """Bounds on the battery charges that one dynamic programming pass searches.

    There is a range before each step, and one after the last.
    """

    lowest: Array
    """Lowest feasible battery charge in kWh before each step, and after the last."""
    highest: Array
    """Highest feasible battery charge in kWh before each step, and after the last."""
    low: Array
    """Lowest battery charge in kWh that dynamic programming tries, at each time step."""
    high: Array
    """Highest battery charge in kWh that dynamic programming tries, at each time step."""
    levels: Index
    enough: Array
    """Extra battery charges in kWh to try: the minimum to run 0, 1, ... steps with no generator.

    They come from `just_enough`, and are None after the first pass.
    """


def just_enough(problem: TrajectoryProblem, max_steps: int) -> Floats | None:
    """Battery charge in kWh needed to get through the next n time steps with no generator.

    n takes the values 0, 1, ... up to `max_steps` - 1, with a column for each. There is a row for
    the start of each step. It is padded to a whole number of vectors with NaN, which no path can
    reach.
    """
    if not max_steps:
        return None
    enough = np.full((len(problem.lowest), _whole_vectors(max_steps)), np.nan)
    enough[:, :max_steps] = problem.lowest[:, None]
    _fill_enough(problem.plant, problem.steps, enough, max_steps, voltage=problem.voltage, width=1)
    return enough


@vectorised
def _fill_enough(
    plant: Plant, steps: Array, enough: Array, max_steps: Index, *, voltage: bool
) -> None:
    for t in loop(steps.shape[1] - 1, -1, -1):
        for idle in loop(1, max_steps):
            before = stored_before(plant, voltage, enough[t + 1, idle - 1], steps[OFF, t])
            enough[t, idle] = maximum(before, enough[t, idle])


def _whole_vectors(count: int) -> int:
    return -(-count // _WIDTH) * _WIDTH


def best_path(
    problem: TrajectoryProblem,
    low: Floats,
    high: Floats,
    levels: int,
    enough: Floats | None,
    stride: int,
) -> tuple[Floats, float]:
    """Find the cheapest series of battery charge, and its cost, in one dynamic programming pass.

    The pass searches charges between `low` and `high`. The generator's output may change only once
    in `stride` steps, unless a limit forces it.
    """
    plant, count = problem.plant, problem.steps.shape[1]
    n_cells = _whole_vectors(levels) + (0 if enough is None else enough.shape[1])
    # Within a cell, a little more charge is worth the fuel that it would take.
    # The prices are summed in order, so that ties between paths fall alike on every processor.
    price = problem.steps[BUY].cumsum()[-1] / count if problem.has_grid else problem.rates.per_kw
    worth = float(price * plant.charge_kw_per_kwh + NEGLIGIBLE)
    layers = np.zeros((2, len(_Cell._fields), n_cells))
    first = _Cell(*layers[0])
    first.cost[1:], first.charge_kwh[0] = np.inf, plant.initial_kwh
    charges, parents = np.empty((2, count, n_cells))
    corridor = _Corridor(problem.lowest, problem.highest, low, high, levels, enough)
    _forward(
        plant, problem.rates, problem.steps, corridor, worth, stride, layers, charges, parents,
        voltage=problem.voltage, has_grid=problem.has_grid, width=_WIDTH,
    )  # fmt: skip
    costs, path = _Cell(*layers[count % 2]).cost, np.full(count + 1, plant.initial_kwh)
    _trace_back(charges, parents, int(costs.argmin()), path, width=1)
    return path, float(costs.min())


@vectorised
def _trace_back(charges: Array, parents: Array, last_cell: Index, path: Array) -> None:
    cell = Mutable(last_cell)
    for t in loop(charges.shape[0] - 1, -1, -1):
        path[t + 1] = charges[t, cell.value]
        cell.value = as_index(parents[t, cell.value])


@vectorised
def _forward(
    plant: Plant,
    rates: Rates,
    steps: Array,
    corridor: _Corridor,
    worth: float,
    stride: Index,
    layers: Array,
    charges: Array,
    parents: Array,
    *,
    voltage: bool,
    has_grid: bool,
) -> None:
    """Run the forward pass of dynamic programming over the battery's charge.

    The best charge and its predecessor are stored for each band of charge and each time step. The
    two `layers` take turns to hold the fields of `_Cell` before a step and after it.
    """
    count, n_cells = charges.shape
    for t in loop(0, count):
        before, after = (
            _Cell(*(layers[turn % 2][field] for field in range(len(_Cell._fields))))
            for turn in (t, t + 1)
        )
        for row in loop(0, n_cells // _WIDTH):
            after.rank.store(row, np.inf)
            after.cost.store(row, np.inf)
        value = where(t < count - 1, worth, 0.0)
        for cell in loop(0, n_cells):
            with when(before.cost[cell] < np.inf):
                origin = _Cell(*(field[cell] for field in before))._replace(parent=cell)
                step = _Step(plant, rates, steps, corridor, t, origin, value, voltage, has_grid)
                step.try_ends(after, decides=t % stride == 0)
        for row in loop(0, n_cells // _WIDTH):
            charges[t].store(row, after.charge_kwh.load(row))
            parents[t].store(row, after.parent.load(row))


class _Step:
    """The dynamic programming transitions from one battery state to the next time step's states."""

    def __init__(
        self,
        plant: Plant,
        rates: Rates,
        steps: Table,
        corridor: _Corridor,
        t: Index,
        origin: _Cell,
        value: Lanes,
        voltage: bool,
        has_grid: bool,
    ) -> None:
        """Set up time step `t` by finding the battery charges reachable from the state `origin`.

        `value` is the worth of a stored kWh at the end of the step.
        """
        self._plant, self._steps, self._corridor, self._t = plant, steps, corridor, t
        self._origin, self._value, self._voltage = origin, value, voltage
        self._market, self._has_grid = market_at(steps, t), has_grid
        self._cost = partial(step_cost, plant, voltage, rates, has_grid, self._market)
        self._after = partial(stored_after, plant, voltage, origin.charge_kwh)
        self._top = minimum(corridor.highest[t + 1], self._after(steps[FULL, t]))
        emptiest = emptiest_after(plant, voltage, origin.charge_kwh)
        self._bottom = clip(emptiest, corridor.lowest[t + 1], self._top)
        self._base = corridor.low[t + 1]
        span = maximum(corridor.high[t + 1] - self._base, NEGLIGIBLE)
        self._spacing = span / (corridor.levels - 1)

    def try_ends(self, cells: _Cell, decides: Index) -> None:
        """Try candidate battery charges for the end of the time step; keep the best in `cells`.

        `cells` keeps the best path into each band of charge. Unless `decides` is true, the
        generator keeps its output of the step before.
        """
        plant, steps, t, start = self._plant, self._steps, self._t, self._origin.charge_kwh
        output_kw = where(decides, plant.min_generator_kw, self._origin.output_kw)
        held = self._after_supplying(minimum(output_kw, steps[SUPPLY, t]))
        self._try_one(cells, held)
        with when(decides):
            ends = [self._after(steps[OFF, t]), self._top, maximum(start, held)]
            if self._has_grid:  # The cost bends at an idle battery, and at the grid's two limits.
                limits_kw = self._market.import_kw, -self._market.export_kw
                ends += [start, *map(self._after_supplying, limits_kw)]
            for end in ends:
                self._try_one(cells, end)
            useful = self._bottom if self._has_grid else maximum(held, self._bottom)
            self._try_levels_above(cells, useful)
            if self._corridor.enough is not None:
                self._try_just_enough(cells, self._corridor.enough[t + 1])

    def _after_supplying(self, supply_kw: Lanes) -> Lanes:
        net_ac, dc = self._steps[NET_AC, self._t], self._steps[DC, self._t]
        return self._after(dc + seen_from_dc(self._plant, supply_kw - net_ac))

    def _level(self, charge_kwh: Lanes, offset: float, highest: Index) -> Index:
        """Index of `charge_kwh` on the grid of battery charge levels, from 0 to `highest`.

        `offset` is added to the fractional index before it is rounded down.
        """
        place = (charge_kwh - self._base) * (1 / self._spacing) + offset
        return as_index(clip(place, 0.0, highest))

    def _try_one(self, cells: _Cell, end_kwh: Lanes) -> None:
        end_kwh = clip(end_kwh, self._bottom, self._top)
        cell, new = self._level(end_kwh, 0.5, self._corridor.levels - 1), self._reaching(end_kwh)
        with when(new.rank < cells.rank[cell]):
            for field, value in zip(cells, new, strict=True):
                field[cell] = value

    def _try_levels_above(self, cells: _Cell, useful_kwh: Lanes) -> None:
        first, end = (self._level(x, 1.0, self._corridor.levels) for x in (useful_kwh, self._top))
        for row in loop(first // _WIDTH, (end + _WIDTH - 1) // _WIDTH):
            level = lane_numbers() + row * _WIDTH
            end_kwh = clip(self._base + level * self._spacing, self._bottom, self._top)
            self._try_row(cells, row, end_kwh, (level >= first) & (level < end))

    def _try_just_enough(self, cells: _Cell, enough: Table) -> None:
        first_row = (self._corridor.levels + _WIDTH - 1) // _WIDTH
        for row in loop(0, enough.shape[0] // _WIDTH):
            end_kwh = enough.load(row)
            is_in_reach = (self._bottom <= end_kwh) & (end_kwh <= self._top)
            self._try_row(cells, first_row + row, end_kwh, is_in_reach)

    def _try_row(self, cells: _Cell, row: Index, end_kwh: Lanes, is_allowed: Lanes) -> None:
        old, new = _Cell(*(field.load(row) for field in cells)), self._reaching(end_kwh)
        better = where(is_allowed & (new.rank < old.rank), new, old)
        for field, value in zip(cells, better, strict=True):
            field.store(row, value)

    def _reaching(self, end_kwh: Lanes) -> _Cell:
        """The cost and generator output if the battery ends this time step at `end_kwh`.

        They are returned as a dynamic programming state.
        """
        plant, steps, t, origin = self._plant, self._steps, self._t, self._origin
        start, net_ac, dc = origin.charge_kwh, steps[NET_AC, t], steps[DC, t]
        deficit = deficit_kw(plant, self._voltage, start, end_kwh, net_ac, dc)
        cost = origin.cost + self._cost(start, end_kwh, deficit)
        rank = cost - self._value * minimum(end_kwh, self._corridor.high[t + 1])
        output_kw = where(deficit > NEGLIGIBLE, maximum(deficit, plant.min_generator_kw), 0.0)
        return _Cell(rank, cost, end_kwh, origin.parent, output_kw)
