"""Checks a user's table of designs, and converts it to the points that the search evaluates."""

import reprlib
from collections.abc import Hashable, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ljopt.arrays import Bools, Floats
from ljopt.errors import InputError, suggest
from ljopt.readers.data import SeriesCopy
from ljopt.readers.memory.copy import copy_of
from ljopt.search.space import Choice, Step
from ljopt.search.space import Variable as Bound
from ljopt.sizing.space import DesignVariable

# A value this near an allowed one, as a share of the range, is off it only by rounding error.
_ROUNDING = 1e-9


def bound_of(variable: DesignVariable) -> Bound:
    """The range or list of choices of a design variable, with choices as written in the config."""
    return Choice(variable.samples) if variable.kind is object else variable.bound


def points_of(
    variables: Sequence[DesignVariable], designs: pd.DataFrame, in_rows: bool = True
) -> Floats:
    """Convert a table of designs to search points, with a row of numbers per design.

    A controller setting that is left out or empty becomes NaN, and so is left to be tuned. An error
    names the table's row only if `in_rows` is set.
    """
    _check_columns(variables, list(designs.columns))
    points = np.full((len(designs), len(variables)), np.nan)
    for index, variable in enumerate(variables):
        if variable.label not in designs:
            continue
        column = designs[variable.label]
        if variable.kind is object:
            numbers = np.array([_choice_of(variable, value) for value in column.tolist()], float)
        else:
            numbers = _allowed(variable.bound, _numbers(column))
        may_be_open = column.isna().to_numpy() & (variable.untuned is not None)
        if (bad := np.isnan(numbers) & ~may_be_open).any():
            raise _value_error(variable, column, bad, in_rows)
        points[:, index] = numbers
    return points


def _check_columns(variables: Sequence[DesignVariable], columns: list[Hashable]) -> None:
    """Raise an error if a column is not a variable or is repeated, or a variable has no column."""
    labels = [variable.label for variable in variables]
    for name in columns:
        if name not in labels:
            remedy = suggest(name, labels) if labels else "It has none."
            raise InputError(
                f"is not a variable of this model. {remedy} To vary a setting, give it a range or "
                "choices in the config.",
                str(name),
            )
        if columns.count(name) > 1:
            raise InputError("is given twice. Keep one.", str(name))
    if missing := [v.label for v in variables if v.untuned is None and v.label not in columns]:
        others = f", and so {'is' if len(missing) == 2 else 'are'} {', '.join(missing[1:])}"
        raise InputError(
            f"is missing{others if missing[1:] else ''}. Give a value for each variable.",
            missing[0],
        )


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _numbers(column: pd.Series) -> Floats:
    """A table column's values as floats, with NaN for any that is not a number."""
    if column.dtype.kind in "iuf":
        return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))
    return np.array([x if _is_number(x) else np.nan for x in column.tolist()], dtype=float)


def _nearest(bound: Bound, values: Floats) -> Floats:
    """Round values to the nearest that a numeric variable's range, steps or choices allow."""
    if isinstance(bound, Choice):
        levels = bound.table()
        return np.asarray(levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, values)])
    if isinstance(bound, Step):
        steps = np.round((np.clip(values, bound.min, bound.max) - bound.min) / bound.step)
        return bound.values_at(np.minimum(steps, len(bound) - 1))
    return np.clip(values, *bound)


def _allowed(bound: Bound, values: Floats) -> Floats:
    """Each value snapped to the nearest allowed one, or NaN if that is more than rounding away."""
    nearest = _nearest(bound, values)
    scale = np.abs(_nearest(bound, np.array([-np.inf, np.inf]))).max()
    slack = _ROUNDING * (min(scale, 1e3 * bound.step) if isinstance(bound, Step) else scale)
    return np.where(np.abs(values - nearest) <= slack, nearest, np.nan)


def _choice_of(variable: DesignVariable, value: Any) -> float:
    """Index of a value among a variable's choices, or NaN if it is not one of them."""
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    value = list(value) if isinstance(value, tuple) else value
    if pd.api.types.is_scalar(value) and pd.isna(value):  # How pandas holds a choice of None.
        value = None
    for index, choice in enumerate(variable.samples):
        if _is_same(choice, value):
            return index
    return np.nan


def _is_same(choice: Any, value: Any) -> bool:
    """Whether a user's value equals a choice in the config. Series are compared by content."""
    if isinstance(choice, dict) and isinstance(value, dict):
        return choice.keys() == value.keys() and all(_is_same(choice[k], value[k]) for k in choice)
    if isinstance(choice, SeriesCopy) and not isinstance(value, SeriesCopy):
        with suppress(InputError):
            value = copy_of(value, choice.name)
    return isinstance(choice, bool) == isinstance(value, bool) and (choice == value) is True


def describe(bound: Bound) -> str:
    """A variable's allowed values in words, such as "from 0 to 100 in steps of 10"."""
    if isinstance(bound, Choice):
        shown = [reprlib.repr(choice) for choice in bound.choices[:12]]
        return "one of " + ", ".join(shown) + (" and so on" if len(bound) > 12 else "")
    if isinstance(bound, Step):
        return f"from {bound.min:,.10g} to {bound.max:,.10g} in steps of {bound.step:,.10g}"
    return f"from {bound[0]:,.10g} to {bound[1]:,.10g}"


def _value_error(
    variable: DesignVariable, column: pd.Series, bad: Bools, in_rows: bool
) -> InputError:
    """The input error for the first `bad` value in a column, with the values that are allowed."""
    row, bound = int(np.argmax(bad)), bound_of(variable)
    value, remedy = column.tolist()[row], "Correct it, or change the variable in the config."
    if variable.kind is not object and _is_number(value) and np.isfinite(value):
        nearest = _nearest(bound, np.array([value], float))[0]
        remedy = f"Give {nearest:.10g}, which is the nearest, or widen the variable in the config."
    if _is_number(value) and str(value) in variable.samples:
        remedy = "Give it as text."
    place = f"row {column.index[row]}" if in_rows else ""
    if bad.sum() > 1:
        place += f" (and {bad.sum() - 1:,} more)"
    shown = f"{value:.12g}" if isinstance(value, float) else reprlib.repr(value)
    problem = f"is {shown}, but must be {describe(bound)}. {remedy}"
    return InputError(problem, variable.label, place=place)
