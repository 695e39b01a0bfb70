"""Configs as plain dicts, which a script can read and change before `ljopt.Model` takes them."""

from pathlib import Path

from ruamel.yaml import YAML

# The keys that say where a series comes from.
_SOURCES = {"file", "sample", "synthetic"}


def load(path):
    """A config file merged with those that it extends, with every input's path made full."""
    path = Path(path)
    config = _with_full_paths(YAML(typ="safe").load(path), path.parent)
    if base := config.pop("extends", None):
        return _merged(load(path.parent / base), config)
    return config


def changed(config, changes):
    """A copy of a config with new values, each given by its dotted key."""
    config = dict(config)
    for key, value in changes.items():
        first, _, rest = key.partition(".")
        config[first] = changed(config.get(first) or {}, {rest: value}) if rest else value
    return config


def without(config, *keys):
    return {key: value for key, value in config.items() if key not in keys}


def cases(config):
    """A config for each of its `cases`, by the case's name."""
    base = without(config, "cases")
    return {name: changed(base, changes) for name, changes in config["cases"].items()}


def _merged(base, changes):
    """Mappings merge key by key and null removes a key, unless a series gets a new source."""
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    if (changes.keys() & _SOURCES) - base.keys():
        return changes
    merged = base | {key: _merged(base.get(key), value) for key, value in changes.items()}
    return {key: value for key, value in merged.items() if value is not None}


def _with_full_paths(node, folder):
    if not isinstance(node, dict):
        return node
    return {
        key: str((folder / value).resolve()) if key == "file" else _with_full_paths(value, folder)
        for key, value in node.items()
    }
