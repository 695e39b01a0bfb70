"""Design variables, as a config writes them in place of a value."""

from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from ljopt.errors import InputError, Key, under
from ljopt.schema import Flag, Number, Positive, Section
from ljopt.search.space import Choice, Log, Step, Variable


class Range(Section):
    """Written in place of a value under `system` or `dispatch`, to have it searched."""

    min: Number | None = None
    """The lowest value to try."""
    max: Number | None = None
    """The highest value to try."""
    step: Positive | None = None
    """Try only `min`, `min + step` and so on. Counts always go in whole steps."""
    log: Flag = False
    """Whether to search from `min` to `max` on a logarithmic scale, which gives each factor of ten
    the same share of the search. `min` must be above zero."""
    choices: Annotated[tuple[Any, ...], Field(min_length=1)] | None = None
    """In place of a range, the values to try: numbers, words or whole mappings."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.choices:
            for key in self.given("min", "max", "step", "log"):
                raise InputError("cannot be given with choices. Keep one of them.", key)
            for inner, _ in find_ranges(list(self.choices)):
                raise InputError(
                    "cannot be searched inside a choice. Give a value.", "choices", *inner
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
        """The same, as `minimize` takes it."""
        if self.choices:
            return Choice(self.choices)
        low, high = self.min or 0.0, self.max or 0.0
        if self.log:
            return Log(low, high)
        return Step(low, high, self.step) if self.step else (low, high)

    def samples(self) -> list[Any]:
        """Values that are all valid if the whole range is: the first, the second and the last."""
        if self.choices:
            is_numeric = all(type(choice) in (int, float) for choice in self.choices)
            return sorted(self.choices) if is_numeric else list(self.choices)
        assert self.min is not None
        assert self.max is not None
        inner = [self.min + self.step] if self.step and self.min + self.step < self.max else []
        return [int(x) if x.is_integer() else x for x in (self.min, *inner, self.max)]


def find_ranges(tree: Any, key: Key = ()) -> Iterator[tuple[Key, Range]]:
    # A larger mapping with one such key is a section with a mistake in it.
    if isinstance(tree, dict) and tree and 2 * len(tree.keys() & Range.model_fields) >= len(tree):
        with under(*key):
            found = Range.parse(tree)
        yield key, found
    elif isinstance(tree, dict | list):
        for name, child in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from find_ranges(child, (*key, name))
