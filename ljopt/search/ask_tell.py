"""The ask/tell interface: the search chooses points, and the caller evaluates them."""

from math import inf
from typing import Any

import numpy as np
import scipy

from ljopt.arrays import Floats, Ints
from ljopt.search.bookkeeping.trials import Trials, trials_of
from ljopt.search.options import Options
from ljopt.search.problem.arguments import as_count, generator
from ljopt.search.problem.capacity import check_fits
from ljopt.search.result import SearchResult
from ljopt.search.running.engine import Engine
from ljopt.search.running.settings import checked_settings
from ljopt.search.space import Points, Space


class Search:
    """A Luus-Jaakola search in ask/tell form: it proposes points, and the caller evaluates them.

    It can be pickled at any moment.

    Parameters
    ----------
    bounds, x0, integrality, rng, noisy, options
        As in `minimize`.
    max_evaluations
        Number of evaluations that you mean to spend. The search adapts its strategy to this
        budget, and is `finished` once it is spent.

    Examples
    --------
    >>> search = Search([(-5, 5)] * 2, rng=1)
    >>> for _ in range(20):
    ...     points = search.ask()
    ...     search.tell((points**2).sum(axis=1))
    >>> bool(search.result.fun < 1e-9)
    True
    """

    def __init__(
        self,
        bounds: Any,
        *,
        x0: Any = None,
        integrality: Any = None,
        rng: Any = None,
        options: Options | None = None,
        noisy: bool = False,
        max_evaluations: int | None = None,
    ) -> None:
        space = self._space = Space(bounds, integrality)
        settings = checked_settings(space, options, noisy=noisy)
        self._engine = Engine(
            space,
            settings._replace(polish=settings.allows_surrogate),
            None if x0 is None else space.encode(x0),
            inf if max_evaluations is None else as_count("max_evaluations", max_evaluations),
            generator(rng),
        )
        self._asked = np.zeros((0, space.size))
        """Coordinates of the points that `ask` has handed out and `tell` has not yet answered."""
        self._rows: Ints = np.zeros(0, dtype=int)
        """Row numbers, in the batch awaiting evaluation, of the points that `ask` took from it."""
        self._last_ask: Points | None = None
        """The array that the last `ask` returned, until the next `tell`."""

    def ask(self, n: int | None = None) -> Points:
        """Propose the points to evaluate next. Until `tell`, it returns the same points again.

        Parameters
        ----------
        n
            Number of points. By default the search chooses, and often wants only one. Fewer than
            `n` are returned only if no more are untried.

        Returns
        -------
        numpy.ndarray
            A row for each point and a column for each variable.

        Examples
        --------
        >>> Search([(-5, 5)] * 2, rng=1).ask(3).shape
        (3, 2)
        """
        engine = self._engine
        if n is not None:
            engine.evaluations.batch_size = n = as_count("n", n)
            check_fits("n", n, n * self._space.size)
        if self._last_ask is None:
            self._drop_untold()
        if n is not None or self._last_ask is None:
            self._extend_to(n)
            count = n or len(self._asked)
            self._asked, self._rows = self._asked[:count], self._rows[:count]
        self._last_ask = self._space.decode(self._asked)
        return self._last_ask

    def _drop_untold(self) -> None:
        """Discard the points that `ask` handed out but whose values were not passed to `tell`."""
        engine = self._engine
        if engine.batch and len(self._rows):
            engine.batch.drop(self._rows)
            engine.complete_batch()
        self._asked, self._rows = self._asked[:0], self._rows[:0]

    def _extend_to(self, count: int | None) -> None:
        """Make `count` points ready for `ask` to return.

        They come from the batch already drawn, and then from other untried points.
        """
        engine, space = self._engine, self._space
        if len(self._asked) == len(self._rows) and (batch := engine.next_batch()):
            self._rows, self._asked = batch.waiting, batch.points[batch.waiting]
            if count is None and 0 < engine.evaluations.remaining < len(self._rows):
                remaining = int(engine.evaluations.remaining)
                self._rows, self._asked = self._rows[:remaining], self._asked[:remaining]
        if (shortfall := (count or 1) - len(self._asked)) > 0:
            taken = space.keys(self._asked) if engine.cache else []
            self._asked = np.vstack([self._asked, engine.untried(shortfall, taken)])
        if not len(self._asked) or (engine.settings.noisy and len(self._asked) < (count or 1)):
            # Every point has been tried. A caller's loop may still go on.
            self._asked = np.vstack(
                [self._asked, space.snap(space.uniform(engine.rng, count or 1))]
            )

    def tell(self, values: Any, violations: Any = None, *, points: Any = None) -> None:
        """Report the objective's value at each point of the last `ask`, or at each of `points`.

        Parameters
        ----------
        values
            One number for each point, in order. NaN marks a point whose evaluation failed.
        violations
            A value, or a row of them, for each point: above zero where a constraint is broken.
            Negative values for slack are optional, and help.
        points
            The points that were really evaluated, one a row: those asked for, in any order and
            in as many calls as you like, or edited ones, or any others within the bounds. A point
            that has not been told by the next `ask` is dropped.

        Examples
        --------
        >>> search = Search([(-5, 5)] * 2, rng=1)
        >>> search.tell([2.0, 8.0], points=[[1, 1], [2, 2]])
        >>> search.result.x.tolist()
        [1.0, 1.0]
        """
        coordinates = (
            self._unchanged_asked_points() if points is None else self._coordinates(points)
        )
        count, source = len(coordinates), "the last ask gave" if points is None else "points has"
        values = _as_table("values", values, count, source)
        if values.shape[1] != 1 and count:
            raise ValueError(f"values has shape {values.shape}, but needs one number a point.")
        if violations is not None:
            violations = _as_table("violations", violations, count, source)
        if count:
            trials = trials_of(
                coordinates, values[:, 0], values[:, :0] if violations is None else violations
            )
            if points is None and len(self._rows) == count:
                self._engine.answer(self._rows, trials)
                self._asked, self._rows = self._asked[:0], self._rows[:0]
            else:
                self._match(trials)
            self._engine.iterations += 1
        self._last_ask = None

    def _unchanged_asked_points(self) -> Floats:
        """Coordinates of the last `ask`'s points. Raises ValueError if the caller edited them."""
        if self._last_ask is None:
            raise ValueError(
                "values were told without an ask before them. Call ask first, or give points."
            )
        if self._space.decode(self._asked).tolist() != self._last_ask.tolist():
            raise ValueError(
                "points from the last ask have been changed. Say which were evaluated, with "
                "tell(values, points=points), or change only a copy of them."
            )
        return self._asked

    def _coordinates(self, points: Any) -> Floats:
        """Convert the caller's `points` to the search's internal coordinates.

        A point that `ask` gave out keeps the coordinates that it had then.
        """
        space, grid = self._space, self._engine.grid
        if hasattr(points, "to_numpy"):
            points = points.to_numpy()
        if not np.iterable(points) or not all(map(np.iterable, rows := list(points))):
            raise ValueError("points must have a row for each point. Give one point as [point].")
        asked = space.decode(self._asked).tolist()
        coordinates = np.zeros((len(rows), space.size))
        for index, row in enumerate(rows):
            if (row := list(row)) in asked:
                coordinates[index] = self._asked[asked.index(row)]
            else:
                coordinates[index] = grid.encode(row, f"points[{index}]", exact=grid is space)
        return coordinates

    def _match(self, trials: Trials) -> None:
        """Record the results given to `tell`, pairing each with the nearest point from `ask`."""
        engine, space = self._engine, self._space
        trials = engine.record(trials, space.keys(trials.points))
        distances = (np.abs(trials.points[:, None] - self._asked) / space.width).sum(axis=2)
        places = np.full(len(distances), -1)
        for index in distances.min(axis=1, initial=inf).argsort(kind="stable")[: len(self._asked)]:
            places[index] = distances[index].argmin()
            distances[:, places[index]] = inf
        in_batch = (places >= 0) & (places < len(self._rows)) & (engine.batch is not None)
        if engine.batch and in_batch.any():
            engine.batch.answer(
                self._rows[places[in_batch]], trials.rows(in_batch), may_differ=True
            )
        is_untold = ~np.isin(np.arange(len(self._asked)), places)
        self._asked, self._rows = self._asked[is_untold], self._rows[is_untold[: len(self._rows)]]
        engine.recall_waiting()
        engine.complete_batch()
        if not in_batch.all():
            engine.adopt(trials.rows(~in_batch))

    @property
    def finished(self) -> bool:
        """Whether the search has ended: out of evaluations, out of untried points, or complete.

        Returns
        -------
        bool
            True once the search has ended. `ask` and `tell` still work after that.

        Examples
        --------
        >>> search = Search([(-5, 5)], rng=1, max_evaluations=10)
        >>> while not search.finished:
        ...     search.tell(search.ask()[:, 0] ** 2)
        >>> search.result.nfev
        10
        """
        return self._engine.evaluations.remaining <= 0 or self._engine.stop is not None

    @property
    def result(self) -> "scipy.optimize.OptimizeResult":
        """The best point so far, with its value and the search's history.

        Returns
        -------
        OptimizeResult
            `x`, `fun`, `maxcv`, `success`, `message`, `nfev`, `nit` and `history`, as in
            `minimize`, and `standard_error` if the search is noisy. `x` is None until a `tell`.

        Examples
        --------
        >>> search = Search([(-5, 5)], rng=1)
        >>> search.tell([9.0, 1.0], points=[[3], [-1]])
        >>> search.result.fun, search.result.nfev
        (1.0, 2)
        """
        return best_so_far(self).for_scipy()


def best_so_far(search: Search) -> SearchResult:
    """A search's result so far as a `SearchResult`, which avoids importing `scipy.optimize`."""
    return search._engine.result()


def _as_table(name: str, given: Any, count: int, source: str) -> Floats:
    """Convert the values or violations passed to `tell` into an array of `count` rows."""
    try:
        array = np.array(given, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be numbers, with as many for each point.") from None
    if len(array) != count or array.ndim > 2:
        raise ValueError(f"{name} has shape {array.shape}, but {source} {count} points.")
    return array if array.ndim == 2 else array[:, None]
