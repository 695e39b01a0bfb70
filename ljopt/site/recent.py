"""Keeping the series that were read last, so that a sweep's cases need not read them again."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

from ljopt.readers.record import Record
from ljopt.readers.settings import SeriesFile
from ljopt.readers.text import file_hash
from ljopt.schema import Section

R = TypeVar("R", bound=Record)

# About 16 MB, or two hourly records of weather that are each 20 years long.
_MAX_VALUES = 2_000_000
_RECENT: dict[str, Record] = {}


def identity_of(sections: Sequence[Section]) -> str:
    """A cache key for config sections, made from their settings and their input files' content.

    Two keys are equal only if the sections give the same data. A file counts by its name and
    content, so a copy of it in another folder is the same file.
    """
    series = [own for top in sections for _, own in top.sections() if isinstance(own, SeriesFile)]
    contents = [file_hash(path) for own in series for path in own.file or ()]
    contents += [f"{own.data.name} {own.data.digest}" for own in series if own.data]
    identity = repr([sections, contents])
    for path in (path for own in series for path in own.file or ()):
        identity = identity.replace(repr(path), repr(path.name))
    return identity


def read_once(read: Callable[..., R], settings: Section, *arguments: Any, **keywords: Any) -> R:
    """The result of calling `read` on `settings`, taken from a cache if it was read recently."""
    key = repr([read.__qualname__, identity_of([settings]), arguments, keywords])
    record = _RECENT.pop(key) if key in _RECENT else read(settings, *arguments, **keywords)
    _RECENT[key] = record  # The dictionary's order is that of last use.
    while sum(kept.data.size for kept in _RECENT.values()) > _MAX_VALUES:
        del _RECENT[next(iter(_RECENT))]
    return cast(R, record)
