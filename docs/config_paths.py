"""Where each config key stands in the reference: under its own path, or in a group of sections."""

from typing import NamedTuple

from config_schema import SEARCH_METHODS, exact, ref, referenced

from ljopt.sizing.variables import Range


class Group(NamedTuple):
    """Keys that several sections share, which the page lists once under a placeholder's path."""

    path: str
    title: str
    """What a section's link to the group calls these keys."""
    marker: str
    """A key that only the group's sections have."""
    introduction: str


GROUPS = (
    Group(
        "system.<component>",
        "sizes and prices common to components",
        "remaining_life_years",
        "Sizes, prices and lives that components share. `<component>` stands for {members}.",
    ),
    Group(
        "methods.<method>",
        "keys common to methods",
        "label",
        "Keys that methods share. `<method>` stands for a method's name.",
    ),
    Group(
        "<file>",
        "keys for reading a file",
        "encoding",
        "Keys for reading any data file. `<file>` stands for {members}.",
    ),
    Group(
        "<series>",
        "keys for a time series",
        "stamps",
        "Keys for reading a time series. `<series>` stands for {members}.",
    ),
)
# A key moves to its group if this many sections have the same row for it.
MIN_SHARERS = 3
# Readers look for these keys under each section, so they never move to a group.
REPEATED_KEYS = ("file", "name", "size_kw")


class KeyPaths:
    """The config's keys, arranged by path for config.md.

    A section that stands at several paths, as a load does, is listed at the first of them.
    """

    def __init__(self):
        self.top, self.definitions = exact()
        self.paths = {Range.__name__: ["<range>"]}
        """Every path at which each definition stands, in the page's order."""
        self._walk("", self.top)
        self.paths[Range.__name__] = self.paths.pop(Range.__name__)[:1]
        self.shared = {group: self._shared_keys(group) for group in GROUPS}
        """Each group's keys, with their schema nodes."""

    def _walk(self, prefix, properties):
        """Record the paths of the sections among some keys, and of those below them."""
        for key, node in properties.items():
            if prefix + key == "methods":
                for name, model in SEARCH_METHODS:
                    self.paths.setdefault(model.__name__, []).append(f"methods.{name}")
                continue
            for name in dict.fromkeys(referenced(node)):
                path = "constraints.<metric>" if prefix + key == "constraints" else prefix + key
                is_new = name not in self.paths
                self.paths.setdefault(name, []).append(path)
                if is_new:
                    self._walk(f"{path}.", self.keys_of(name))

    def keys_of(self, name):
        """A section's keys, with their schema nodes."""
        return self.definitions[name]["properties"]

    def members(self, group):
        """The names of the sections that belong to a group."""
        return [name for name in self.paths if group.marker in self.keys_of(name)]

    def _shared_keys(self, group):
        """The keys that enough of a group's sections have alike, and that no other group lists."""
        members = self.members(group)
        shared = {}
        for name in members:
            for key, node in self.keys_of(name).items():
                sharers = [x for x in self.paths if self.keys_of(x).get(key) == node]
                # Every series is a file too, so a key belongs to the smallest group that has it.
                best = min(
                    (x for x in GROUPS if set(sharers) <= set(self.members(x))),
                    key=lambda x: len(self.members(x)),
                    default=None,
                )
                if best == group and len(sharers) >= MIN_SHARERS and key not in REPEATED_KEYS:
                    shared.setdefault(key, node)
        return shared

    def group_of(self, name, key):
        """The group that lists a section's key, or None if the section lists it itself."""
        node = self.keys_of(name)[key]
        return next((x for x in GROUPS if self.shared[x].get(key) == node), None)

    def display_path(self, path):
        """A path with a placeholder in place of the section that leads to a group's key."""
        for name, (first, *_) in self.paths.items():
            key = path.removeprefix(f"{first}.").partition(".")[0]
            is_below = path.startswith(f"{first}.") and key in self.keys_of(name)
            if is_below and (group := self.group_of(name, key)):
                return group.path + path.removeprefix(first)
        return path

    def heading_of(self, name):
        """The path under which the page lists a section's keys."""
        return self.display_path(self.paths[name][0])

    def lookup(self, path):
        """The schema node of a key and whether it is required. KeyError if there is no such key."""
        parent, _, key = path.rpartition(".")
        if not parent:
            return self.top[key], False
        for name, paths in self.paths.items():
            if path in paths and parent == "methods":
                return ref(name), False
            if parent in paths:
                return self.keys_of(name)[key], key in self.definitions[name].get("required", ())
        raise KeyError(path)
