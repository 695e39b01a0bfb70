"""The variables of a search, and the map between the user's values and internal coordinates.

Internal coordinates cover only the free variables, those that can change. A continuous variable's
coordinate is its value, or its base-10 logarithm for a `Log`. A discrete variable's coordinate is
the index of its level (one of its allowed values), and may be fractional until it is rounded.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from math import ceil, floor, inf, isfinite, prod
from numbers import Real
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ljopt.arrays import Bools, Floats
from ljopt.search.problem.arguments import check_number

Points: TypeAlias = NDArray[Any]
_EXACT_INTEGERS = 2**53


@dataclass(frozen=True)
class Step:
    """A discrete search variable with evenly spaced values, from `min` up to `max`.

    Parameters
    ----------
    min, max
        The lowest value, and the upper limit. `max` is itself a value only if a step lands on it.
    step
        Spacing of the values, above zero.

    Examples
    --------
    >>> from ljopt import minimize
    >>> minimize(lambda x: (x[0] - 1.4) ** 2, [Step(0, 4, 0.5)], rng=1).x.tolist()
    [1.5]
    """

    min: float
    max: float
    step: float

    def __post_init__(self) -> None:
        check_number("min", self.min)
        check_number("max", self.max)
        check_number("step", self.step, above=0)
        if self.min > self.max:
            raise ValueError(f"min is {self.min:g}, above max ({self.max:g}). Swap them.")
        if (self.max - self.min) / self.step > _EXACT_INTEGERS:
            raise ValueError(f"step is {self.step:g}, too fine for its range. Leave it out.")

    def __len__(self) -> int:
        return floor((self.max - self.min) / self.step + 1e-9) + 1

    def values_at(self, levels: Floats) -> Floats:
        """The variable's values `min + levels * step`, for an array of `levels`."""
        # Rounding to the digits that the user wrote gives 0.3 where the sum is 0.30000000000000004.
        digits = max(
            -int(Decimal(repr(float(x))).as_tuple().exponent) for x in (self.min, self.step)
        )
        values = self.min + self.step * levels
        if 0 < digits < 15 and max(abs(self.min), abs(self.max)) * 10**digits < 1e14:
            values = np.where(levels % 1 == 0, values.round(digits), values)
        return np.minimum(values, self.max)


@dataclass(frozen=True, init=False)
class Choice:
    """A variable that takes one of the listed values.

    Parameters
    ----------
    choices
        The allowed values. Numbers are searched in order of size. Any other values have no order,
        and make the points arrays of objects.

    Examples
    --------
    >>> from ljopt import minimize
    >>> price = {"lead": 3.0, "lithium": 2.0}
    >>> minimize(lambda x: price[x[0]], [Choice(["lead", "lithium"])], rng=1).x.tolist()
    ['lithium']
    """

    choices: tuple[Any, ...]

    def __init__(self, choices: Iterable[Any]) -> None:
        if isinstance(choices, str | set | frozenset) or not isinstance(choices, Iterable):
            raise ValueError(f"choices is {choices!r}, but must be a list of values.")
        object.__setattr__(self, "choices", tuple(choices))
        if not self.choices:
            raise ValueError("choices is empty. List at least one value.")

    def __len__(self) -> int:
        return len(self.choices)

    @property
    def is_numeric(self) -> bool:
        """Whether every choice is a real number, so that the choices have an order."""
        return all(isinstance(c, Real) and not isinstance(c, bool) for c in self.choices)

    def table(self) -> Points:
        """The choices as an array: sorted floats if all are numbers, or else objects as listed."""
        if self.is_numeric:
            return np.sort(np.array(self.choices, dtype=float))
        return np.fromiter(self.choices, dtype=object, count=len(self.choices))


class Log(tuple[float, float]):
    """A continuous variable from `min` to `max`, searched on a logarithmic scale.

    Each factor of ten gets the same share of the search. It unpacks as the pair `(min, max)`.

    Parameters
    ----------
    min, max
        The lowest and highest values. Both are above zero.

    Examples
    --------
    >>> Log(1e-9, 1e3)
    Log(min=1e-09, max=1000.0)
    """

    __slots__ = ()

    def __new__(cls, min: float, max: float) -> Self:
        check_number("min", min, above=0)
        check_number("max", max, above=0)
        if min > max:
            raise ValueError(f"min is {min:g}, above max ({max:g}). Swap them.")
        return super().__new__(cls, (float(min), float(max)))

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self)

    def __repr__(self) -> str:
        return f"Log(min={self.min!r}, max={self.max!r})"

    @property
    def min(self) -> float:
        """The lowest value that the variable may take."""
        return self[0]

    @property
    def max(self) -> float:
        """The highest value that the variable may take."""
        return self[1]

    def values_at(self, exponents: Floats) -> Floats:
        """The values whose base-10 logarithms are `exponents`."""
        # Rounding gives back the user's 0.0003, where the power is 0.00030000000000000014.
        values = np.clip([float(f"{x:.13g}") for x in (10**exponents).tolist()], *self)
        low, high = np.log10(self)
        return np.where(exponents <= low, self.min, np.where(exponents >= high, self.max, values))


Variable: TypeAlias = tuple[float, float] | Step | Choice


class Space:
    """The variables of a search, with conversions between user values and internal coordinates."""

    def __init__(self, bounds: Any, integrality: Any = None) -> None:
        self.variables = _variables(bounds, integrality)
        limits = np.array([_limits(variable) for variable in self.variables])
        self._lowest = limits[:, 0].astype(float)
        self.free = np.flatnonzero(limits[:, 0] < limits[:, 1])
        """Indices of the variables whose bounds allow more than one value."""
        free = [self.variables[i] for i in self.free]
        self.size = len(free)
        """Number of free variables, which is the number of coordinates in a point."""
        self.low, self.high = limits[self.free].T.astype(float)
        self.discrete = np.array([not isinstance(v, tuple) for v in free], dtype=bool)
        self.relaxable = np.array([isinstance(v, Step) for v in free], dtype=bool)
        self.unordered = np.array([isinstance(v, Choice) and not v.is_numeric for v in free], bool)
        self.has_discrete = bool(self.discrete.any())
        # Half a level at each end gives the end levels their share of a uniform draw.
        self.width = self.high - self.low + self.discrete
        indexed = list(enumerate(self.variables))
        self._tables = {i: v.table() for i, v in indexed if isinstance(v, Choice)}
        self._scales = {
            i: v for i, v in indexed if isinstance(v, Step | Log) and not _is_integer(v)
        }
        self._logs = [(column, v) for column, v in enumerate(free) if isinstance(v, Log)]
        self._offsets = np.array([v.min if _is_integer(v) else 0.0 for v in self.variables])  # type: ignore[union-attr]
        self._is_plain = self.size == len(self.variables) and not (self.has_discrete or self._logs)
        self.count = prod(map(int, self.width)) if self.discrete.all() else inf
        """Number of distinct points in the space, or infinity if any variable is continuous."""

    def uniform(self, rng: np.random.Generator, count: int) -> Floats:
        """Coordinates of `count` uniformly random points within the bounds, not yet rounded."""
        draws = rng.random((count, self.size))
        return self.clip(self.low - self.discrete / 2 + self.width * draws)

    def clip(self, coordinates: Floats) -> Floats:
        """The coordinates, with any that is beyond a bound moved onto that bound."""
        return np.minimum(np.maximum(coordinates, self.low), self.high)

    def snap(self, coordinates: Floats) -> Floats:
        """The coordinates, with each discrete variable rounded to its nearest level."""
        if not self.has_discrete:
            return coordinates
        return np.where(self.discrete, np.rint(coordinates), coordinates)

    def decode(self, coordinates: Floats) -> Points:
        """Convert internal coordinates to the user's values, in a new array with a point a row."""
        if self._is_plain:
            return coordinates.copy()
        levels = np.tile(self._lowest, (len(coordinates), 1))
        levels[:, self.free] = coordinates
        points: Points = levels + self._offsets
        for i, scale in self._scales.items():
            points[:, i] = scale.values_at(levels[:, i])
        if any(table.dtype == object for table in self._tables.values()):
            points = points.astype(object)
        for i, table in self._tables.items():
            points[:, i] = table[np.rint(levels[:, i]).astype(int)]
        return points

    def keys(self, coordinates: Floats) -> list[bytes]:
        """A cache key for each point. Keys are equal only if the user's values are equal."""
        if not self.size:
            return [b""] * len(coordinates)
        numbers = np.add(coordinates, 0.0, order="C")  # Minus zero becomes zero.
        for column, variable in self._logs:
            numbers[:, column] = variable.values_at(numbers[:, column])
        keys: list[bytes] = numbers.view(f"V{8 * self.size}").ravel().tolist()
        return keys

    def are_vertices(self, coordinates: Floats) -> Bools:
        """Mask of the points that are vertices: those with every continuous variable on a bound."""
        is_fixed = self.discrete | (coordinates == self.low) | (coordinates == self.high)
        return np.asarray(is_fixed.all(axis=1))

    def are_vertex_keys(self, keys: list[bytes]) -> Bools:
        """For each cache key, whether its point has every continuous variable on a bound."""
        low, high = np.frombuffer(b"".join(self.keys(np.array([self.low, self.high])))).reshape(
            2, -1
        )
        numbers = np.frombuffer(b"".join(keys)).reshape(-1, self.size)
        return np.asarray((self.discrete | (numbers == low) | (numbers == high)).all(axis=1))

    def point_at_index(self, number: int) -> Floats:
        """The `number`th point of an all-discrete search space, as a one-row coordinate array."""
        levels = []
        for count in self.width.astype(int).tolist():
            number, level = divmod(number, count)
            levels.append(level)
        return np.array([levels], dtype=float)

    def nearest(self, values: Floats) -> Floats:
        """Coordinates of the allowed point nearest to `values`.

        `values` has a number for every variable. For a non-numeric `Choice`, it is the index.
        """
        levels = np.array(values, dtype=float)
        for i, variable in enumerate(self.variables):
            if isinstance(variable, Step):
                levels[i] = (values[i] - variable.min) / variable.step
            elif isinstance(variable, Choice) and variable.is_numeric:
                levels[i] = np.abs(self._tables[i] - values[i]).argmin()
            elif isinstance(variable, Log):
                levels[i] = np.log10(max(values[i], variable.min))
        return self.snap(self.clip(levels[self.free]))

    def encode(self, point: Any, name: str = "x0", exact: bool = False) -> Floats:
        """Convert one point of user values to coordinates. Errors refer to the point as `name`.

        A stepped value goes to its nearest level. If `exact`, it must be on that level already.
        """
        count = len(self.variables)
        if isinstance(point, Mapping):
            raise ValueError(f"{name} is a mapping. List its values in the order of the bounds.")
        values = list(point) if np.iterable(point) else []
        if len(values) == 1 and np.iterable(values[0]) and not self._is_choice(0, values[0]):
            values = list(values[0])  # One row of a table of points.
        if len(values) != count:
            raise ValueError(f"{name} must have one value for each of the {count} bounds.")
        levels = np.array([self._level(i, x, f"{name}[{i}]", exact) for i, x in enumerate(values)])
        return self.snap(self.clip(levels[self.free]))

    def _is_choice(self, index: int, value: Any) -> bool:
        return len(self.variables) == 1 and self._position(index, value) is not None

    def _position(self, index: int, value: Any) -> int | None:
        """Index of `value` among a variable's choices, or None if it is not one of them."""
        for position, choice in enumerate(self._tables.get(index, ())):
            if choice is value or np.all(choice == value):
                return position
        return None

    def _level(self, index: int, value: Any, name: str, exact: bool) -> float:
        """Coordinate of one variable's value. Raises ValueError if the value is not allowed."""
        variable = self.variables[index]
        if isinstance(variable, Choice):
            if (position := self._position(index, value)) is None:
                raise ValueError(f"{name} is {value!r}, which is not one of its choices.")
            return position
        check_number(name, value)
        low, high = variable if isinstance(variable, tuple) else (variable.min, variable.max)
        slack = 0 if isinstance(variable, tuple) else variable.step / 2
        if not low - slack <= value <= high + slack:
            raise ValueError(f"{name} is {value:g}, outside its bounds ({low:g}, {high:g}).")
        if isinstance(variable, tuple):
            return float(np.log10(value) if isinstance(variable, Log) else value)
        level = float((value - low) / variable.step)
        if exact and abs(level - min(round(level), len(variable) - 1)) > 1e-6:
            raise ValueError(
                f"{name} is {value:g}, but must be {low:g} plus whole steps of {variable.step:g}."
            )
        return level


def _limits(variable: Variable) -> tuple[float, float]:
    """A variable's lower and upper bound, in the search's internal coordinates."""
    if isinstance(variable, Log):
        low, high = np.log10(variable)
        return low, high
    return variable if isinstance(variable, tuple) else (0, len(variable) - 1)


def _is_integer(variable: Variable) -> bool:
    return isinstance(variable, Step) and variable.step == 1 and variable.min % 1 == 0


def _variables(bounds: Any, integrality: Any) -> list[Variable]:
    """Check the user's `bounds` and `integrality`, and return a variable for each bound."""
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.column_stack(np.broadcast_arrays(np.atleast_1d(bounds.lb), bounds.ub))
    if isinstance(bounds, str) or not isinstance(bounds, Iterable) or not (given := list(bounds)):
        raise ValueError(f"bounds is {bounds!r}, but must list a (min, max) for each variable.")
    keys: Iterable[Any] = range(len(given))
    if isinstance(bounds, Mapping):
        keys, given = given, list(bounds.values())
    try:
        is_integral = np.broadcast_to(
            np.asarray(0 if integrality is None else integrality, float), len(given)
        )
    except (TypeError, ValueError):
        raise ValueError(
            f"integrality must have one true or false for each of the {len(given)} bounds."
        ) from None
    return [
        _variable(f"bounds[{key!r}]", bound, bool(is_whole))
        for key, bound, is_whole in zip(keys, given, is_integral, strict=True)
    ]


def _variable(name: str, bound: Any, is_integral: bool) -> Variable:
    if isinstance(bound, Log):
        if is_integral:
            raise ValueError(
                f"integrality is true for {name}, but a Log is continuous. List whole numbers "
                "in a Choice, such as Choice([1, 2, 4, 8])."
            )
        return bound
    if isinstance(bound, Step | Choice):
        parts = bound.choices if isinstance(bound, Choice) else (bound.min, bound.step)
        if is_integral and not all(isinstance(part, Real) and part % 1 == 0 for part in parts):
            raise ValueError(f"integrality is true for {name}, but {bound} is not whole numbers.")
        return bound
    try:
        low, high = map(float, bound)
    except (TypeError, ValueError):
        low = high = np.nan
    if not isfinite(high - low):
        raise ValueError(
            f"{name} is {bound!r}, but must be a finite (min, max), a Log, a Step or a Choice."
        )
    if low > high:
        raise ValueError(f"{name} is ({low:g}, {high:g}), with min above max. Swap them.")
    if not is_integral:
        return low, high
    if ceil(low) > floor(high) or high - low > _EXACT_INTEGERS:
        raise ValueError(
            f"integrality is true for {name}, but ({low:g}, {high:g}) holds no whole number, "
            "or more than a float can count."
        )
    return Step(ceil(low), floor(high), 1)
