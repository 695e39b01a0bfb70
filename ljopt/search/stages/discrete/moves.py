"""Moves of discrete variables, for when a region is too narrow to reach the next level."""

import numpy as np

from ljopt.arrays import Bools, Floats
from ljopt.search.space import Space

_NARROW = 0.9
_UNIT_SHARE, _SECOND_MOVE_SHARE = 0.1, 0.3
_LAST_MOVE_CHANCE = 0.4
_MAX_EXCHANGES = 2000


def add_unit_moves(
    space: Space, points: Floats, centre: Floats, extent: Floats, rng: np.random.Generator
) -> Bools:
    """In a random subset of `points`, move one or two discrete variables to an adjacent level.

    `points` is changed in place, and a mask of the changed points is returned. The variables moved
    are those whose `extent` is too narrow to reach the next level from `centre`, and unordered
    choices, which jump to any other value.
    """
    here = space.snap(space.clip(centre))
    stuck = np.flatnonzero((space.discrete & (extent < _NARROW)) | space.unordered)
    rows = rng.random(len(points)) < (_UNIT_SHARE if len(stuck) else 0)
    if space.discrete.all():  # Trying the centre again would tell nothing.
        rows |= (space.snap(space.clip(points)) == here).all(axis=1)
        stuck = stuck if len(stuck) else np.arange(space.size)
    for share in (1, _SECOND_MOVE_SHARE):
        moving = np.flatnonzero(rows & (rng.random(len(points)) < share))
        if len(moving):
            columns = stuck[rng.integers(len(stuck), size=len(moving))]
            now, levels = here[columns], space.width[columns]
            adjacent = now + rng.integers(2, size=len(moving)) * 2 - 1
            adjacent = np.where((adjacent < 0) | (adjacent >= levels), 2 * now - adjacent, adjacent)
            other = (now + 1 + np.floor(rng.random(len(moving)) * (levels - 1))) % levels
            points[moving, columns] = np.where(space.unordered[columns], other, adjacent)
    return rows


def nearby_levels(space: Space, point: Floats, rng: np.random.Generator) -> Floats:
    """A copy of `point` with a few randomly chosen discrete variables moved by one level."""
    columns = rng.permutation(np.flatnonzero(space.discrete))[: rng.geometric(_LAST_MOVE_CHANCE)]
    moved = point.copy()
    now, steps = np.rint(point[columns]), rng.choice([-1, 1], len(columns))
    is_inside = (now + steps >= 0) & (now + steps < space.width[columns])
    moved[columns] = np.where(is_inside, now + steps, now - steps)
    return moved


def unit_neighbours(space: Space, point: Floats, signs: tuple[int, ...]) -> Floats:
    """The neighbours of `point`, within bounds, in which one discrete variable moves by one level.

    `signs` lists the directions to move in: 1 for up, and -1 for down.
    """
    units = np.eye(space.size)[space.discrete]
    return _inside(space, point + np.vstack([sign * units for sign in signs]))


def exchanges(space: Space, point: Floats, rng: np.random.Generator) -> Floats:
    """Neighbours of `point` with one variable a level up and another a level down.

    If there are more than 2,000, a random sample is returned.
    """
    columns = np.flatnonzero(space.discrete)
    up, down = np.nonzero(~np.eye(len(columns), dtype=bool))
    chosen = rng.permutation(len(up))[:_MAX_EXCHANGES]
    points, rows = np.tile(point, (len(chosen), 1)), np.arange(len(chosen))
    points[rows, columns[up[chosen]]] += 1
    points[rows, columns[down[chosen]]] -= 1
    return _inside(space, points)


def _inside(space: Space, points: Floats) -> Floats:
    return points.compress((space.clip(points) == points).all(axis=1), axis=0)
