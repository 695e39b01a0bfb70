"""`InputError`, which all bad input raises, and helpers for wording its messages."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any, TypeAlias

Key: TypeAlias = tuple[str | int, ...]
"""Path to a value in a config: the mapping keys and list indices that lead to it from the top."""


class InputError(ValueError):
    """A config, data file or design that cannot be used.

    The message gives the place, the cause and the remedy. It is a `ValueError`.

    Parameters
    ----------
    problem : str
        What is wrong, and how to put it right.
    *key : str or int
        Path of the config key at fault. Code that finds a fault may know only the end of the path;
        its callers add the rest with `under`.
    place : str, optional
        Where the fault is, such as a file and line.

    Examples
    --------
    >>> error = InputError("is missing. Add it.", "economics", "years", place="study.yaml:9")
    >>> print(error)
    study.yaml:9: economics.years is missing. Add it.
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
    """Prefix `key` to the key path of any `InputError` raised inside the `with` block."""
    try:
        yield
    except InputError as error:
        error.key = (*key, *error.key)
        raise


def counted(count: Any, noun: str) -> str:
    """A count with its noun in the singular or plural, such as "1 run" or "2,000 runs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def dotted(key: Key) -> str:
    """Join the parts of a config key's path with dots, as in "system.battery.min_soc"."""
    return ".".join(map(str, key))


def suggest(word: object, known: Iterable[str]) -> str:
    """A sentence that suggests the known word nearest to `word`, or lists all if none is near."""
    words = list(known)
    lowered = {candidate.lower(): candidate for candidate in words}
    if close := get_close_matches(str(word).lower(), lowered, n=1):
        return f"Did you mean {lowered[close[0]]}?"
    return f"Choose from: {', '.join(words)}."


def significant(value: float, digits: int = 4) -> str:
    """A number for a message, to `digits` significant digits, with thousands written in full.

    >>> significant(159_812.3), significant(0.123456)
    ('159,800', '0.1235')
    """
    return f"{float(f'{value:.{digits}g}'):,.15g}"
