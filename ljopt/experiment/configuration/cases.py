"""Expanding a config's `sweep`, `cases` and `sensitivity` into the cases of an experiment."""

from math import prod
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from ljopt.errors import InputError
from ljopt.experiment.configuration.config import Config
from ljopt.schema import Section

_INVARIANT_KEYS = ("name", "task", "repeats", "extends", "description", "report", "objective")


class Variations(Section):
    """The config keys `sweep`, `cases` and `sensitivity`, which define variants of a study.

    Each variant is a case, made by changing the config as `--set` does.
    """

    sweep: dict[str, Annotated[tuple[Any, ...], Field(min_length=1)]] = {}
    """A list of values to try for each dotted config key. Every combination is run as a case."""
    cases: dict[str, dict[str, Any] | None] = {}
    """Named cases to run, each a mapping from dotted config keys to the values that it changes.

    With a `sweep` as well, every named case is swept.
    """
    sensitivity: dict[str, Annotated[tuple[Any, ...], Field(min_length=1)]] = {}
    """A list of values to try for each dotted config key, changing only one key at a time.

    The unchanged config is run too, as the base case.
    """


class Case(NamedTuple):
    """One version of a study in a sweep or sensitivity analysis: its label and its config."""

    label: dict[str, Any]
    """The values that identify this case: the value of each varied config key, by dotted key.

    A named case has its name under the key "case".
    """
    config: Config


class Cases:
    """An experiment's cases by number. Each is built only on demand, as there may be very many."""

    def __init__(self, config: Config) -> None:
        own = {
            key: config.content[key]
            for key in Variations.model_fields
            if config.content.get(key) is not None
        }
        self.variations = variations = Variations.parse(own)
        self._places = config.places
        self._base = config.without(*Variations.model_fields)
        if variations.sensitivity and (variations.sweep or variations.cases):
            raise InputError("cannot be given with sweep or cases. Keep one kind.", "sensitivity")
        self._single_changes = [
            (k, x) for k, values in variations.sensitivity.items() for x in values
        ]
        keys: list[tuple[str, ...]] = [("sweep", key) for key in variations.sweep]
        keys += [("sensitivity", key) for key in variations.sensitivity]
        keys += [
            ("cases", name, key)
            for name, changes in variations.cases.items()
            for key in changes or {}
        ]
        for key in keys:
            if key[-1].partition(".")[0] in (*_INVARIANT_KEYS, *Variations.model_fields) or not all(
                key[-1].split(".")
            ):
                raise InputError(
                    "cannot vary between cases. Name a setting, as in economics.years.", *key
                )
        self._shape = [len(variations.cases) or 1, *map(len, variations.sweep.values())]
        self.count = prod(self._shape) + len(self._single_changes)

    def __getitem__(self, number: int) -> Case:
        if self._single_changes and number:
            key, value = self._single_changes[number - 1]
            place = self._places.get(("sensitivity", key), "")
            return Case({key: value}, self._base.with_value(key, value, place))
        picks = []
        for size in reversed(self._shape):
            number, pick = divmod(number, size)
            picks.append(pick)
        label: dict[str, Any] = {}
        config, named = self._base, picks.pop()
        if self.variations.cases:
            name = label["case"] = list(self.variations.cases)[named]
            for key, value in (self.variations.cases[name] or {}).items():
                config = config.with_value(key, value, self._places.get(("cases", name, key), ""))
        for key, values in self.variations.sweep.items():
            label[key] = values[picks.pop()]
            config = config.with_value(key, label[key], self._places.get(("sweep", key), ""))
        return Case(label, config)
