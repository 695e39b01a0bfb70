"""Reading and changing a config while it is still nested mappings and lists.

A key is a path from the top. In a list of named entries, a name may stand for the index. Where
one mapping stands for a list of one, a key may hold an index of 0 or leave it out.
"""

from collections.abc import Iterator
from typing import Any

from ljopt.errors import Key, dotted


def walk(tree: Any, key: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Every node with its key, parents first."""
    yield key, tree
    children = (
        tree.items()
        if isinstance(tree, dict)
        else enumerate(tree)
        if isinstance(tree, list)
        else ()
    )
    for name, child in children:
        yield from walk(child, (*key, name))


def with_value(tree: Any, key: Key, value: Any) -> Any:
    """A copy with `value` at `key`. Mappings on the way are made as needed."""
    if not key:
        return value
    changed: Any = list(tree) if isinstance(tree, list) else dict(tree or {})
    child = changed[key[0]] if isinstance(tree, list) else changed.get(key[0])
    changed[key[0]] = with_value(child, key[1:], value)
    return changed


def follow(tree: Any, key: Key) -> Iterator[tuple[str | int, Any]]:
    """Each part of `key` that the config spells out, with the node there or None."""
    for part in key:
        if isinstance(part, int) and not isinstance(tree, list) and not _has(tree, part):
            continue
        tree = tree[part] if _has(tree, part) else None
        yield part, tree


def _has(tree: Any, part: str | int) -> bool:
    if isinstance(tree, list):
        return isinstance(part, int) and part < len(tree)
    return isinstance(tree, dict) and part in tree


def named(tree: Any, key: Key) -> Key:
    """`key` as a user would write it, with entries called by name."""
    return tuple(
        node["name"] if isinstance(part, int) and _is_named(node) and key[0] != "methods" else part
        for part, node in follow(tree, key)
    )


def _is_named(node: Any) -> bool:
    return isinstance(node, dict) and isinstance(node.get("name"), str)


def label(tree: Any, key: Key) -> str:
    return dotted(named(tree, key))
