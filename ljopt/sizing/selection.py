"""Expanding the catalogues under a config's `system` into components and their model choices."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, get_args

from ljopt import tree
from ljopt.equipment.catalogue import Catalogue, Row
from ljopt.equipment.system import KINDS
from ljopt.errors import InputError, Key, suggest, under
from ljopt.schema import Section

_NOT_COLUMNS = (
    *("name", "model", "catalogue", "items", "cost_table", "profile", "size_to_peak"),
    *("existing", "depreciation"),
)


def _column_keys(section: type[Section]) -> Iterator[str]:
    """Dotted keys of a component's settings that a catalogue's columns may give."""
    for name, field in section.model_fields.items():
        inner = [
            x for x in get_args(field.annotation) if isinstance(x, type) and issubclass(x, Section)
        ]
        if name in _NOT_COLUMNS:
            continue
        if inner:
            yield from (f"{name}.{key}" for key in _column_keys(inner[0]))
        else:
            yield name


class Selection:
    """A config in which each equipment catalogue has been expanded into a choice of models."""

    def __init__(self, given: dict[str, Any]) -> None:
        self.rows: dict[Key, dict[str, Row]] = {}
        """Catalogue rows by model name, for the key path of each component with a catalogue."""
        self.notes: list[str] = []
        system = given.get("system")
        kinds = [kind for kind in KINDS if isinstance(system, dict) and kind in system]
        for kind in kinds:
            held = given["system"][kind]
            with under("system", kind):
                found = []
                for index, entry in enumerate(held if isinstance(held, list) else [held]):
                    with under(index):
                        found += self._entries(kind, entry)
            is_list = isinstance(held, list) or len(found) > 1
            entries = [entry for entry, _ in found]
            given = tree.with_value(given, ("system", kind), entries if is_list else entries[0])
            for index, (_, rows) in enumerate(found):
                if rows:
                    key = ("system", kind, index) if is_list else ("system", kind)
                    self.rows[key] = rows
        self.given = given
        """The config after its catalogues are expanded into component entries.

        In each such entry, `model` is either one model's name or a set of choices.
        """
        self.notes.sort()

    def _entries(self, kind: str, entry: Any) -> list[tuple[Any, dict[str, Row]]]:
        """The component entries that one config entry expands to, each with its catalogue rows."""
        if not isinstance(entry, dict) or entry.get("catalogue") is None:
            if isinstance(entry, dict) and "model" in entry:
                raise InputError("has no effect without a catalogue. Remove it.", "model")
            return [(entry, {})]
        with under("catalogue"):
            catalogue = Catalogue.parse(entry["catalogue"])
            rows, notes = catalogue.rows(list(_column_keys(KINDS[kind])))
        self.notes += notes
        wanted = entry.get("model", {"choices": list(rows)})
        models = wanted.get("choices") if isinstance(wanted, dict) else [wanted]
        if not isinstance(models, list) or not models:
            raise InputError("needs a model's name, or {choices: [...]} of them.", "model")
        models = list(dict.fromkeys(map(str, models)))
        for model in models:
            if model not in rows:
                problem = f"is {model!r}, which is not in the catalogue."
                raise InputError(f"{problem} {suggest(model, rows)}", "model")
            for key, value in tree.walk(rows[model].settings):
                if not isinstance(value, dict) and list(tree.follow(entry, key))[-1][1] is not None:
                    raise InputError("is also a column of the catalogue. Keep one of them.", *key)
        rows, max_models = {model: rows[model] for model in models}, catalogue.max_models
        entry = entry | {
            "catalogue": None,
            "model": {"choices": models} if models[1:] else models[0],
        }
        if max_models == 1 or len(models) == 1:
            return [(entry, rows)]
        if kind not in ("pv", "wind"):
            raise InputError(
                f"cannot be above 1 for a {kind}. Remove it.", "catalogue", "max_models"
            )
        prefix = f"{entry['name']} " if entry.get("name") else ""
        if isinstance(max_models, int) and max_models < len(models):
            return [(entry | {"name": f"{prefix}model {n + 1}"}, rows) for n in range(max_models)]
        names = {model: re.sub(r"[^\w -]+", "-", prefix + model).strip(" -") for model in models}
        return [(entry | {"name": names[model], "model": model}, rows) for model in models]

    @contextmanager
    def filled(self, given: dict[str, Any]) -> Iterator[dict[str, Any]]:
        """Yield the config `given`, with each chosen model's settings filled in from its row.

        An input error in one of those settings is given the row's place in the catalogue.
        """
        chosen = {}
        for key, rows in self.rows.items():
            entry = list(tree.follow(given, key))[-1][1]
            row = chosen[key] = rows[entry["model"]]
            for name, value in row.settings.items():
                own = entry.get(name)
                value = own | value if isinstance(own, dict) and isinstance(value, dict) else value
                given = tree.with_value(given, (*key, name), value)
        try:
            yield given
        except InputError as error:
            for key, row in chosen.items():
                rest = [part for part in error.key[len(key) :] if isinstance(part, str)]
                columns = {name for own in self.rows[key].values() for name in own.settings}
                if error.key[: len(key)] == key and rest and rest[0] in columns:
                    error.place = error.place or row.place
            raise
