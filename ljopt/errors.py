"""The one error that bad input raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any, TypeAlias

Key: TypeAlias = tuple[str | int, ...]


class InputError(ValueError):
    """A config or data file that cannot be used. The message gives place, cause and remedy.

    `key` is the path of the setting at fault, and `place` its file and line. Code that finds a
    fault knows only the end of the path; its callers add the rest with `under`.
    """

    def __init__(self, problem: str, *key: str | int, place: str = "") -> None:
        super().__init__(problem)
        self.problem = problem
        self.key: Key = key
        self.place = place

    def __str__(self) -> str:
        # A problem that starts with a verb continues the key's sentence: "x.y is 20, but ...".
        continues = self.problem.startswith(("is ", "has ", "needs ", "cannot "))
        subject = dotted(self.key) + (" " if continues else ": ") if self.key else ""
        return (f"{self.place}: " if self.place else "") + subject + self.problem


@contextmanager
def under(*key: str | int) -> Iterator[None]:
    """Put `key` in front of the key of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        error.key = (*key, *error.key)
        raise


def counted(count: Any, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def dotted(key: Key) -> str:
    return ".".join(map(str, key))


def suggest(word: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else all of them."""
    words = list(known)
    lowered = {candidate.lower(): candidate for candidate in words}
    if close := get_close_matches(str(word).lower(), lowered, n=1):
        return f"Did you mean {lowered[close[0]]}?"
    return f"Choose from: {', '.join(words)}."
