"""Time series given in memory under a config's `data` keys: finding, checking and copying them."""

from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from ljopt.errors import InputError, Key, dotted, under
from ljopt.readers.data import SeriesCopy
from ljopt.readers.memory.copy import copy_of, is_series

# Elsewhere, as in a user's own function's arguments, `data` is a key like any other.
_SECTIONS_WITH_SERIES = ("site", "system", "baseline")


def is_data(key: Key, node: Any) -> bool:
    """Whether `node`, found at `key` in a config, is a series given under a `data` key."""
    is_choice = isinstance(node, Mapping) and "choices" in node
    return node is not None and not is_choice and is_data_key(key)


def is_data_key(key: Key) -> bool:
    """Whether a config key path is one at which an in-memory time series may be given.

    Such a path ends in `data`, either directly or through `choices` or a sweep.
    """
    setting = _changed_setting(key)
    if setting[-2:-1] == ("choices",):
        setting = setting[:-2]
    return len(setting) > 1 and setting[0] in _SECTIONS_WITH_SERIES and setting[-1] == "data"


def _changed_setting(key: Key) -> Key:
    """The path of the config setting that an entry under `sweep` or `cases` changes.

    Paths inside `sensitivity` and `break_even.against` are converted too. Any other key path is
    returned unchanged.
    """
    match key:
        case ("sweep" | "sensitivity", str(path), int(), *rest):
            return (*path.split("."), *rest)
        case ("cases", _, str(path), *rest) | ("break_even", "against", str(path), *rest):
            return (*path.split("."), *rest)
    return key


def series_copy(node: Any, key: Key, folder: Path) -> SeriesCopy:
    """Convert the time series given under a config's `data` key to an immutable `SeriesCopy`.

    The value is a series, or the path from `folder` of a copy that a results folder saved.
    """
    if isinstance(node, SeriesCopy):
        return node
    with under(*key):
        if not isinstance(node, str | PathLike):
            return copy_of(node, dotted(key))
        if not (str(node).isprintable() and len(str(node)) < 1000 and (folder / node).exists()):
            raise InputError(
                f"is {str(node)[:80]!r}, but must be a series, or the copy of one that a results "
                "folder keeps under inputs. For any other path, write file in place of data."
            )
        return SeriesCopy.of_saved_file(dotted(key), folder / node)


def refuse_misplaced_series(node: Any, key: Key) -> None:
    """Raise `InputError` if `node`, which is not under a `data` key, is a series."""
    if not is_series(node):
        return
    kind, setting = type(node).__name__, _changed_setting(key)
    if "file" in setting[-2:]:
        raise InputError(f"is a {kind}, and not a path. Write data in place of file.", *key)
    raise InputError(
        f"is a {kind}. For a load, weather or a profile, write {{'data': ...}} around it. "
        "Elsewhere give a number, text, list or mapping.",
        *key,
    )


def with_data(node: Any, change: Callable[[SeriesCopy], Any]) -> Any:
    """Config content with `change` applied to each series that it holds in memory."""
    if isinstance(node, dict):
        return {key: with_data(value, change) for key, value in node.items()}
    if isinstance(node, list):
        return [with_data(value, change) for value in node]
    return change(node) if isinstance(node, SeriesCopy) else node
