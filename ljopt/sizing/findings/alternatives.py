"""Designs other than the best: the cheapest of each architecture, and those nearly as good."""

from collections.abc import Callable, Iterator
from itertools import compress, product
from typing import Any

import numpy as np

from ljopt.arrays import Bools, Floats
from ljopt.equipment.component import SIZE_KEYS
from ljopt.equipment.system import System, kind_of
from ljopt.search.ask_tell import Search, best_so_far
from ljopt.search.options import Adaptive
from ljopt.search.space import Choice, Step, Variable
from ljopt.sizing.study import Study

KINDS = ("pv", "wind", "battery", "generator")
_NAMES = {"pv": "PV"}
_ITERATIONS, _POINTS = 40, 16
_RANKED = 200
# A continuous size counts as installed from this share of its range.
_MIN_SHARE = 1e-3

Target = Callable[[Floats, Floats, Floats], tuple[Floats, Floats]]
"""A function that gives the objective and violations for a search for alternative designs.

Its arguments are the search points, and the study's own objective and violations at those points.
"""


class Architectures:
    """Finds a design's architecture: which of PV, wind, battery and generator it installs."""

    def __init__(self, study: Study) -> None:
        self._variables = variables = study.space.variables
        self.sizes = {
            kind: [
                i
                for i, v in enumerate(variables)
                if v.key[1:2] == (kind,) and v.key[-1] in SIZE_KEYS and v.kind is not object
            ]
            for kind in KINDS
        }
        """Indices of the variables that size each kind of component."""
        self._space = study.space
        self._always = {
            designs.template: _installed(study.simulator.batch(designs.take([0])).system)
            for designs in study.space.extremes()
        }
        """Whether each base design has PV, wind, a battery and a generator at its minimum sizes."""
        self.always = dict(zip(KINDS, np.all([*self._always.values()], axis=0), strict=True))

    def smallest_installed(self, index: int) -> float:
        """Smallest value of the size variable at `index` that counts as installing anything."""
        bound = self._variables[index].bound
        if isinstance(bound, Choice):
            return float(min(filter(None, bound.choices), default=0))
        return bound.step if isinstance(bound, Step) else _MIN_SHARE * bound[1]

    def of(self, points: Floats) -> Bools:
        """Whether each point installs each kind, with a row per point and a column per kind."""
        columns = [
            ((points[:, own] > 0) & (points[:, own] >= [*map(self.smallest_installed, own)])).any(
                axis=1
            )
            for own in self.sizes.values()
        ]
        found = np.transpose(columns)
        for rows, designs in self._space.groups(points):
            found[rows] |= self._always[designs.template]
        return found

    def name(self, point: Floats) -> str:
        """Name of a point's architecture, such as "PV + battery + grid"."""
        kinds = list(compress(KINDS, self.of(point[None])[0]))
        if self._space.at(point).template.design.system.grid:
            kinds.append("grid")
        return " + ".join(_NAMES.get(kind, kind) for kind in kinds) or "nothing"


def _installed(system: System) -> Bools:
    """Whether one design has a non-zero size of PV, wind, battery and generator, in that order."""
    kinds = {kind_of(label) for label, part in system.components().items() if np.any(part.size)}
    return np.isin(KINDS, list(kinds))


class Archive:
    """A study's objective function, wrapped to keep the best feasible designs that it sees.

    It keeps the best few hundred overall, and the best of each architecture.
    """

    def __init__(self, study: Study) -> None:
        self._study, self._architectures = study, Architectures(study)
        self.points, self.values = np.zeros((0, len(study.space.variables))), np.zeros(0)

    def __call__(self, columns: Any) -> tuple[Floats, Floats]:
        values, violations = self._study(columns)
        good = (violations <= 0).all(axis=0) & np.isfinite(values)
        self.points = np.vstack([self.points, np.asarray(columns, dtype=float).T[good]])
        self.values = np.append(self.values, values[good])
        order = np.argsort(self.values, kind="stable")
        kept = np.union1d(
            np.arange(min(len(order), _RANKED)), self._first_of_each(self.points[order])
        )
        self.points, self.values = self.points[order[kept]], self.values[order[kept]]
        return values, violations

    def _first_of_each(self, points: Floats) -> Any:
        """Row numbers, in ascending order, at which each architecture first appears in `points`."""
        codes = self._architectures.of(points) @ 2 ** np.arange(len(KINDS))
        return np.sort(np.unique(codes, return_index=True)[1])

    def best_of_each(self, points: Floats) -> Floats:
        """The best design of each architecture (equipment mix), from `points` sorted best first."""
        return np.asarray(points[self._first_of_each(points)])


def explore(
    study: Study, best: Floats, within: float, seed: int
) -> tuple[Floats, dict[str, Floats]]:
    """Run short searches for other architectures, and for designs nearly as good as `best`.

    Returns the best point found for each architecture, and the near-optimal points by name. A
    near-optimal point has as little as possible of one kind of component, with an objective
    `within` a given fraction of the best. The searches run together, as one batch.
    """
    archive, kinds, rng = Archive(study), Architectures(study), np.random.default_rng(seed)
    value = archive(best[:, None])[0][0]
    allowed, variables = value + within * abs(value), study.space.variables

    def minimising_sizes(own: list[int]) -> Target:
        """Build an objective that minimises some sizes while keeping the design near-optimal.

        `own` holds the indices of the variables for those sizes.
        """
        scale = np.array([variables[i].samples[-1] or 1 for i in own])
        return lambda points, values, violations: (
            (points[:, own] / scale).sum(axis=1),
            np.column_stack([violations, (values - allowed) / (abs(value) or 1)]),
        )

    options, start = Adaptive(points=_POINTS), study.space.as_searched(best)
    searches: list[tuple[str | None, Search, Target]] = [
        (
            None,
            Search(bounds, rng=rng.spawn(1)[0], options=options),
            lambda _, *outcome: (outcome[0], outcome[1]),
        )
        for bounds in _subspaces(study, kinds, kinds.of(best[None])[0])
    ]
    nearby = Adaptive(points=_POINTS, region=0.1)
    searches += [
        (
            kind,
            Search(study.problem.bounds, x0=start, rng=rng.spawn(1)[0], options=nearby),
            minimising_sizes(own),
        )
        for kind, own in kinds.sizes.items()
        if any(best[i] > variables[i].samples[0] for i in own)
    ]
    for _ in range(_ITERATIONS):
        active = [
            (search, target, search.ask().astype(float))
            for _, search, target in searches
            if not search.finished
        ]
        if not active:
            break
        values, violations = archive(np.vstack([points for *_, points in active]).T)
        first = 0
        for search, target, points in active:
            rows = slice(first, first := first + len(points))
            search.tell(*target(points, values[rows], violations.T[rows]))
    near = {}
    for kind, search, target in searches:
        own = target(best[None], np.array([value]), np.zeros((1, 0)))[0][0]
        if kind and (result := best_so_far(search)).success and result.fun < own - 1e-3:
            near[f"least {_NAMES.get(kind, kind)}"] = np.asarray(result.x, dtype=float)
    return archive.best_of_each(archive.points), near


def _subspaces(study: Study, kinds: Architectures, known: Bools) -> Iterator[list[Variable]]:
    """Yield the variables' bounds for a search of each architecture (mix of equipment) in turn.

    Only architectures that the config's ranges allow are included, and the `known` one is skipped.
    """
    optional = [kind for kind, own in kinds.sizes.items() if own and not kinds.always[kind]]
    for present in product((False, True), repeat=len(optional)):
        if present == tuple(known[KINDS.index(kind)] for kind in optional):
            continue
        bounds: list[Variable] = list(study.problem.bounds)
        for kind, is_there in zip(optional, present, strict=True):
            for index in (own := kinds.sizes[kind]):
                bound, smallest = bounds[index], kinds.smallest_installed(index)
                if not is_there:
                    bounds[index] = (0, 0)
                elif len(own) == 1 and isinstance(bound, Choice):
                    bounds[index] = Choice([x for x in bound.choices if x] or [0])
                elif len(own) == 1 and isinstance(bound, Step):
                    bounds[index] = Step(min(smallest, bound.max), bound.max, bound.step)
                elif len(own) == 1 and isinstance(bound, tuple):
                    bounds[index] = (smallest, bound[1])
        yield bounds
