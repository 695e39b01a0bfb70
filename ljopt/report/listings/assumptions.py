"""Tables of every setting of a study, stated or default, in plain words and with units."""

from collections.abc import Iterator
from pathlib import PurePath
from typing import Any, NamedTuple

from ljopt.errors import Key, dotted
from ljopt.report.facts import study
from ljopt.report.wording.keys import capitalised, in_words, term
from ljopt.report.wording.words import (
    MONTHS,
    Listing,
    in_currency,
    join_unit,
    listed,
    name_of,
    number,
)
from ljopt.store.results import Results, settings_of

_TITLES = {
    "economics": "Financial terms",
    "resilience": "Outages",
    "site": "Site, load and weather",
    "dispatch": "Control",
}
_OF_THE_SEARCH = (
    "methods",
    "budget",
    "seed",
    "repeats",
    "evidence",
    "replay",
    "break_even",
    "report",
)
# The page shows these in places of their own.
_ELSEWHERE = (
    *("name", "description", "task", "objective", "constraints"),
    *("sweep", "cases", "sensitivity"),
)
# The values of these keys are the user's own words, which keep their underscores.
_VERBATIM = ("name", "label", "column", "time_column", "sheet", "timezone", "function", "key")
_MAX_VALUES = 48


class _Setting(NamedTuple):
    """One config key and its value, which the study states or leaves at its default."""

    key: Key
    value: Any
    is_default: bool = False


def assumptions(results: Results) -> list[Listing]:
    """Tables of the project's settings: one for each component and each other config section."""
    return _listings(results, of_the_search=False)


def search_settings(results: Results) -> list[Listing]:
    """Build the table of the settings that control the optimiser, its checks and the report.

    The table is returned in a list, which is empty if there are no such settings.
    """
    return _listings(results, of_the_search=True)


def _listings(results: Results, of_the_search: bool) -> list[Listing]:
    """Build the report's tables of the config's settings, including those left at their defaults.

    If `of_the_search` is true, they hold the optimiser's and the report's settings, and otherwise
    the other settings.
    """
    entries: set[Key] = set()
    settings = list(_stated(settings_of(results), (), entries))
    # A name may hold a dot, so a default's key is not split if its section is known.
    known = {dotted(x.key[:n]): x.key[:n] for x in settings for n in range(len(x.key))}
    for key, value in results.summary["defaults"].items():
        section, _, last = key.rpartition(".")
        if key not in (results.best or {}).get("design", ()):  # A tuned value replaces a default.
            settings.append(_Setting((*known.get(section, section.split(".")), last), value, True))
    groups: dict[Key, list[_Setting]] = {}
    for setting in settings:
        section = setting.key[0]
        if section not in _ELSEWHERE and (section in _OF_THE_SEARCH) == of_the_search:
            groups.setdefault(() if of_the_search else _group(setting.key, entries), []).append(
                setting
            )
    is_exchanged = study.setting(results, "economics", "exchange_rate") not in (None, 1)
    currency = None if is_exchanged else results.summary["currency"]
    return [_listing(group, own, entries, currency) for group, own in groups.items()]


def _stated(node: Any, key: Key, entries: set[Key]) -> Iterator[_Setting]:
    """Yield each setting that the config gives explicitly, at or below `node`.

    The key of each mapping that is an entry in a list is added to `entries`.
    """
    if isinstance(node, dict) and not _is_searched(node, key):
        for name, child in node.items():
            if not (name == "name" and key in entries and key[-1] == child):
                yield from _stated(child, (*key, name), entries)
    elif isinstance(node, list) and node and all(isinstance(entry, dict) for entry in node):
        for index, entry in enumerate(node):
            is_named = isinstance(entry.get("name"), str) and key[0] != "methods"
            entries.add(own := (*key, entry["name"] if is_named else index))
            yield from _stated(entry, own, entries)
    elif node is not None:
        yield _Setting(key, node)


def _is_searched(node: dict[str, Any], key: Key) -> bool:
    """Whether a mapping in the config is a range or a set of choices to search."""
    return key[:1] in (("system",), ("dispatch",)) and (
        "choices" in node or {"min", "max"} <= {*node}
    )


def _group(key: Key, entries: set[Key]) -> Key:
    """The key path of the component or config section that a setting is listed under."""
    if key[0] != "system" or len(key) < 3:
        return key[:1]
    return key[:3] if key[:3] in entries else key[:2]


def _listing(
    group: Key, settings: list[_Setting], entries: set[Key], currency: str | None
) -> Listing:
    """The table of one component's or section's settings, with defaults marked by an asterisk."""
    rows: dict[str, list[str]] = {}
    unused = []
    sections = list(dict.fromkeys(setting.key[:-1] for setting in settings))
    for key, value, is_default in sorted(settings, key=lambda x: sections.index(x.key[:-1])):
        name, unit = term(str(key[-1]), dotted(key[-2:-1]))
        is_in_entry = key[:-1] in entries and key[:-1] != group
        path = _path(key[:-1], len(group), entries)
        text = _value(value, str(key[-1]), in_currency(unit, currency))
        if is_default and not value:
            unused.append(" ".join(filter(None, [path, name])))
        elif is_in_entry:
            rows.setdefault(capitalised(path), []).append(
                f"{name} {text}{' *' if is_default else ''}"
            )
        else:
            label = capitalised(": ".join(filter(None, [path, name])))
            rows.setdefault(label, []).append(f"{text} *" if is_default else text)
    note = f"None or off, by default: {'; '.join(unused)}." if unused else ""
    return Listing(_title(group), [[x, "; ".join(texts)] for x, texts in rows.items()], note=note)


def _title(group: Key) -> str:
    """The title of one table of settings in the report, given its config section's path `group`.

    An empty path stands for the settings of the search and the report.
    """
    if not group:
        return "Settings of the search and the report"
    if len(group) > 1:
        return name_of(dotted(tuple(x + 1 if isinstance(x, int) else x for x in group[1:])))
    return _TITLES.get(str(group[0])) or capitalised(in_words(str(group[0])))


def _path(key: Key, start: int, entries: set[Key]) -> str:
    """A plain-language label for a config key path, leaving out its first `start` parts."""
    words = []
    for depth, part in enumerate(key[start:], start + 1):
        if isinstance(part, str) and key[:depth] not in entries:
            words.append(term(part).name)
        else:
            entry = part + 1 if isinstance(part, int) else f"“{part}”"
            words[-1:] = [" ".join([*words[-1:], str(entry)])]
    return ", ".join(words)


def _value(value: Any, key: str, unit: str) -> str:
    """A setting's value as text with its unit, whether a number, a word, a list or a mapping."""
    if isinstance(value, dict):
        return _mapping(value, key, unit)
    if isinstance(value, list):
        return _list(value, key, unit)
    if value is None:
        return "not known" if key == "monthly_peak_kw" else "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        if key == "file":
            return PurePath(value).name
        return value if key in _VERBATIM or not value.islower() else in_words(value)
    if key in ("months", "true_up_month"):
        return MONTHS[int(value) - 1]
    return join_unit(_figure(value, unit), "year" if (value, unit) == (1, "years") else unit)


def _figure(value: float, unit: str) -> str:
    """A setting's number as text without its unit. A fraction is written in per cent."""
    return number(round(100 * value, 10) if unit == "%" else value, 6)


def _mapping(value: dict[str, Any], key: str, unit: str) -> str:
    """Format a setting whose value is a dict, such as a range or choices to search, as text."""
    if "choices" in value:
        return "searched: " + listed([_value(x, key, unit) for x in value["choices"]], "or")
    if {"min", "max"} <= {*value}:
        ends = f"searched from {_figure(value['min'], unit)} to {_value(value['max'], key, unit)}"
        return f"{ends}, in steps of {_figure(value['step'], unit)}" if value.get("step") else ends
    parts = (
        f"{term(x).name} {_value(inner, x, in_currency(term(x).unit, None))}"
        for x, inner in value.items()
    )
    return f"({', '.join(parts)})"


def _list(values: list[Any], key: str, unit: str) -> str:
    """A list of values as text with its unit, cut short if it is very long."""
    if len(values) == 12 and values == values[:1] * 12:
        return _value(values[0], key, unit)
    more = f" ({len(values):,} values in all)" if len(values) > _MAX_VALUES else ""
    values = values[:_MAX_VALUES]
    if key == "months" or not all(type(x) in (int, float) for x in values):
        return ", ".join(_value(x, key, unit) for x in values) + more
    figures = [_figure(x, unit) for x in values]
    between = "; " if any("," in figure for figure in figures) else ", "
    if key == "hours" and len(values) == 2:
        between = " to "
    return join_unit(between.join(figures), unit) + more
