"""Design variables: the ranges and lists of choices that a config writes in place of a value."""

from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from ljopt.errors import InputError, Key, under
from ljopt.schema import Flag, Number, Positive, Section
from ljopt.search.space import Choice, Log, Step, Variable


class Range(Section):
    """A range or a list of choices to search, written in place of a value under `system` or
    `dispatch`."""

    min: Number | None = None
    """Lowest value that the search may try, in the unit of the key that the range replaces."""
    max: Number | None = None
    """Highest value that the search may try, in the unit of the key that the range replaces."""
    step: Positive | None = None
    """Spacing of the values to try, which are then only `min`, `min + step` and so on. Without it
    the range is continuous, except that counts are always whole numbers."""
    log: Flag = False
    """Whether to search from `min` to `max` on a logarithmic scale, which gives each factor of ten
    the same share of the search. `min` must be above zero."""
    choices: Annotated[tuple[Any, ...], Field(min_length=1)] | None = None
    """List of values to try in place of `min` and `max`: numbers, words or whole mappings."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.choices:
            if keys := self.given("min", "max", "step", "log"):
                raise InputError("cannot be given with choices. Keep one of them.", keys[0])
            if nested := next(find_ranges(list(self.choices)), None):
                raise InputError(
                    "cannot be searched inside a choice. Give a value.", "choices", *nested[0]
                )
            return self
        self.require("min", "max", because="to make a range")
        if (self.min or 0) > (self.max or 0):
            raise InputError(f"has min ({self.min:g}) above max ({self.max:g}). Swap them.")
        if self.step and ((self.max or 0) - (self.min or 0)) / self.step > 1e15:
            raise InputError("is too fine for its range. Remove it.", "step")
        if self.log and self.step:
            raise InputError("cannot be given with step. Keep one, or list choices.", "log")
        if self.log and (self.min or 0) <= 0:
            raise InputError(
                f"is {self.min:g}, but a log scale begins above zero. Raise it.", "min"
            )
        return self

    def bound(self) -> Variable:
        """The range or choices as the bound of one variable, in the form that `minimize` takes."""
        if self.choices:
            return Choice(self.choices)
        low, high = self.min or 0.0, self.max or 0.0
        if self.log:
            return Log(low, high)
        return Step(low, high, self.step) if self.step else (low, high)

    def samples(self) -> list[Any]:
        """Sample values for validating the range: all choices, or `min`, `min + step` and `max`."""
        if self.choices:
            is_numeric = all(type(choice) in (int, float) for choice in self.choices)
            return sorted(self.choices) if is_numeric else list(self.choices)
        assert self.min is not None
        assert self.max is not None
        inner = [self.min + self.step] if self.step and self.min + self.step < self.max else []
        return [int(x) if x.is_integer() else x for x in (self.min, *inner, self.max)]


def find_ranges(tree: Any, key: Key = ()) -> Iterator[tuple[Key, Range]]:
    """Each range or list of choices within a nested config, with its key path."""
    # A larger mapping with one such key is a section with a mistake in it.
    if isinstance(tree, dict) and tree and 2 * len(tree.keys() & Range.model_fields) >= len(tree):
        with under(*key):
            found = Range.parse(tree)
        yield key, found
    elif isinstance(tree, dict | list):
        for name, child in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from find_ranges(child, (*key, name))
