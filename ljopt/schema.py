"""`Section`, the base class of every part of a config, and the validated types of its values."""

import re
import reprlib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetPydanticSchema,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails

from ljopt.errors import InputError, Key, suggest

MAX_AMOUNT = 1e100
"""Largest number that a config may give for a quantity, such as a size or a price.

It is above any figure that people write for "no limit", yet two can be multiplied without overflow.
"""


def _fraction(value: float) -> float:
    """Check that a value is from 0 to 1, and suggest the fraction if it looks like a percentage."""
    if not 0 <= value <= 1:
        guess = f" Did you mean {value / 100:g}?" if 1 < value <= 100 else ""
        raise InputError(f"is {value:g}, but it is a fraction from 0 to 1.{guess}")
    return value


def _rate(value: float) -> float:
    """Check that a yearly rate is a fraction from -0.5 to 1, and not a percentage."""
    if not -0.5 <= value <= 1:
        problem = f"is {value:g}, but it is a fraction a year, from -0.5 to 1."
        raise InputError(f"{problem} Did you mean {value / 100:g}?")
    return value


def _whole_as_int(value: Any) -> Any:
    """Convert a whole-number float, such as 1e6, to an int, and leave other values unchanged."""
    if not (isinstance(value, float) and value.is_integer()):
        return value
    if value > MAX_AMOUNT:
        raise InputError(f"is {value:g}, but must be {MAX_AMOUNT:g} or less.")
    return int(value)


def _existing_file(path: Path, info: ValidationInfo) -> Path:
    """The absolute path of an input file, resolved against the config's folder. It must exist."""
    full: Path = ((info.context or {}).get("folder", Path.cwd()) / path.expanduser()).resolve()
    if full.is_file():
        return full
    near = [p.name for p in full.parent.glob("*") if p.is_file()]
    hint = suggest(full.name, near) if near else ""
    remedy = hint if hint.startswith("Did") else "Paths in a config are relative to that config."
    raise InputError(f"there is no file {full}. {remedy}")


def _as_list(given: Any) -> Any:
    """Wrap a single value in a list, and leave a list or tuple unchanged."""
    return given if isinstance(given, list | tuple) else [given]


def _list_or_entry_schema(schema: Any, handler: Any) -> dict[str, Any]:
    """The JSON Schema of a list, widened to accept a single entry in place of the list."""
    listed = handler(schema)
    return {"anyOf": [listed["items"], listed]}


def _check_twelve(given: Any) -> Any:
    """Check that a list of monthly values has twelve entries."""
    if isinstance(given, list | tuple) and len(given) != 12:
        raise InputError(
            f"has {len(given)} entries, but takes 12: one for each month from January."
        )
    return given


T = TypeVar("T")
_LIST_OR_ENTRY = GetPydanticSchema(get_pydantic_json_schema=_list_or_entry_schema)
_UP_TO_ONE = Field(json_schema_extra={"minimum": 0, "maximum": 1})
OneOrMore = Annotated[tuple[T, ...], Field(min_length=1), BeforeValidator(_as_list), _LIST_OR_ENTRY]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Amount = Annotated[Number, Field(ge=0, le=MAX_AMOUNT)]
Positive = Annotated[Number, Field(gt=0, le=MAX_AMOUNT)]
Fraction = Annotated[Number, _UP_TO_ONE, AfterValidator(_fraction)]
Months = Annotated[
    tuple[T, ...], Field(min_length=12, max_length=12), BeforeValidator(_check_twelve)
]
Monthly = Annotated[
    Months[T],
    BeforeValidator(lambda x: x if isinstance(x, list | tuple) else (x,) * 12),
    _LIST_OR_ENTRY,
]
"""Twelve values, one for each month from January. A config may give one value for all months."""
Rate = Annotated[Number, AfterValidator(_rate)]
Name = Annotated[str, Field(pattern=r"^\w[\w -]*$")]
Efficiency = Annotated[Positive, _UP_TO_ONE, AfterValidator(_fraction)]
Count = Annotated[int, Field(strict=True, ge=0), BeforeValidator(_whole_as_int)]
PositiveCount = Annotated[int, Field(strict=True, ge=1), BeforeValidator(_whole_as_int)]
Flag = Annotated[bool, Field(strict=True)]
InputFile = Annotated[Path, AfterValidator(_existing_file)]


class Section(BaseModel):
    """Base class for a mapping in a config: validated, immutable and closed to unknown keys.

    A section is also the parameter object of the code that it configures.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        """Refuse a key that the section does not have, and suggest the nearest that it has."""
        if not isinstance(given, dict):
            return given
        for key in given:
            if key == "data" and key not in cls.model_fields:
                remedy = (
                    "Give file." if "file" in cls.model_fields else suggest(key, cls.model_fields)
                )
                raise InputError(
                    f"is not a key here: only a series, such as a load, takes data. {remedy}", key
                )
            if key not in cls.model_fields:
                raise InputError(f"is not a known key. {suggest(key, cls.model_fields)}", str(key))
        return given

    @classmethod
    def parse(cls, given: Any, folder: Path | None = None) -> Self:
        """Build the section from a config's mapping, or raise `InputError` at its first fault.

        File paths are relative to `folder`, which defaults to the working folder.
        """
        try:
            return cls.model_validate(given, context={"folder": folder or Path.cwd()})
        except ValidationError as error:
            raise _explain(error.errors()[0]) from None

    def given(self, *keys: str) -> list[str]:
        """The names among `keys` to which the config gives a value other than null."""
        return [k for k in keys if k in self.model_fields_set and getattr(self, k) is not None]

    def require(self, *keys: str, because: str) -> None:
        """Raise `InputError` if any of `keys` has no value. `because` says why it is needed."""
        for key in keys:
            if getattr(self, key) is None:
                raise InputError(f"is missing. It is needed {because}.", key)

    def require_one(self, *keys: str) -> None:
        """Raise `InputError` unless the config gives exactly one of `keys`."""
        given = self.given(*keys)
        if not given:
            raise InputError(f"needs one of these keys: {', '.join(keys)}.")
        if len(given) > 1:
            raise InputError(f"cannot be given with {given[0]}. Keep one of them.", given[1])

    def at_most_one(self, *keys: str) -> None:
        """Raise `InputError` if the config gives more than one of `keys`."""
        if self.given(*keys):
            self.require_one(*keys)

    def unused(self) -> dict[str, str]:
        """This section's keys that its other settings leave without effect, with the reasons.

        A reason completes the phrase "has no effect", as "without lower_bound" does.
        """
        return {}

    def unused_below(self) -> dict[Key, str]:
        """Paths of the keys in this or nested sections that have no effect, with the reasons."""
        return {}

    def _fields(self) -> Iterator[tuple[str, Any]]:
        return ((name, getattr(self, name)) for name in type(self).model_fields)

    def sections(self, key: Key = ()) -> Iterator[tuple[Key, "Section"]]:
        """Yield this section and every section nested in it, each with its key path."""
        yield key, self
        for name, value in self._fields():
            if isinstance(value, Section):
                yield from value.sections((*key, name))
            elif _holds_sections(value):
                for index, entry in enumerate(value):
                    yield from entry.sections((*key, name, index))

    def settings(self) -> Iterator["Setting"]:
        """Yield every stated or default value in this section and the sections nested in it."""
        unused: dict[Key, str] = {}
        for key, section in self.sections():
            unused |= {(*key, name): reason for name, reason in section.unused().items()}
            unused |= {(*key, *path): reason for path, reason in section.unused_below().items()}
            for name, value in section._fields():
                stated, path = name in section.model_fields_set, (*key, name)
                reason = next(
                    filter(None, (unused.get(path[:n]) for n in range(len(path) + 1))), None
                )
                is_branch = isinstance(value, Section) or _holds_sections(value)
                if value is not None and (reason or not is_branch):
                    yield Setting((*key, name), value, stated, reason)

    def idle_keys(self) -> dict[Key, str]:
        """An error message for each key that the config states but that has no effect, by path."""
        return {
            setting.key: f"has no effect {setting.unused_because}. Remove it."
            for setting in self.settings()
            if setting.stated and setting.unused_because
        }

    def refuse_idle_keys(self) -> None:
        """Raise `InputError` for the first key that the config states but that has no effect."""
        if idle := self.idle_keys():
            key, problem = next(iter(idle.items()))
            raise InputError(problem, *key)


class Setting(NamedTuple):
    """One setting of a parsed config: its key path and value, and whether it is stated and used."""

    key: Key
    value: Any
    stated: bool
    """Whether the config gives the value, as opposed to leaving it at its default."""
    unused_because: str | None
    """Reason why the setting has no effect, or None if it has one."""


def _holds_sections(value: Any) -> bool:
    """Whether a field's value is a list of config sections, and not of plain values."""
    return isinstance(value, tuple) and bool(value) and isinstance(value[0], Section)


_EXPECTED = {
    "bool_type": "true or false",
    "dict_type": "a mapping of keys to values",
    "finite_number": "a finite number",
    "float_type": "a number, written with a decimal point and no unit",
    "greater_than": "above {gt:g}",
    "greater_than_equal": "{ge:g} or more",
    "int_type": "a whole number",
    "less_than": "below {lt:g}",
    "less_than_equal": "{le:g} or less",
    "model_type": "a mapping of keys to values",
    "path_type": "the path of a file",
    "string_pattern_mismatch": "made of letters, digits, spaces, - and _",
    "string_type": "text; put it in quotes",
    "tuple_type": "a list, such as [1, 2]",
}


def _explain(fault: ErrorDetails) -> InputError:
    """Translate one of pydantic's validation errors into an `InputError` in the config's terms."""
    key, kind, context = fault["loc"], fault["type"], fault.get("ctx", {})
    if isinstance(inner := context.get("error"), InputError):
        return InputError(inner.problem, *key, *inner.key)
    if kind == "missing":
        return InputError("is missing. Add it.", *key)
    found = "empty" if fault["input"] is None else reprlib.repr(fault["input"])
    if kind == "literal_error":
        words = re.findall(r"'([^']*)'", context["expected"])
        return InputError(
            f"is {found}, which is not an option. {suggest(fault['input'], words)}", *key
        )
    if kind in ("too_short", "too_long"):
        need = (
            f"at least {context['min_length']}"
            if kind == "too_short"
            else f"at most {context['max_length']}"
        )
        return InputError(f"has {context['actual_length']} entries, but takes {need}.", *key)
    if kind in _EXPECTED:
        expected, hint = _EXPECTED[kind].format(**context), _spelling_hint(kind, fault["input"])
        return InputError(f"is {found}, but must be {expected}.{hint}", *key)
    return InputError(f"is {found}. {fault['msg']}.", *key)


def _spelling_hint(kind: str, given: Any) -> str:
    """Suggest the right syntax for a config value such as `5%`, `0-10` or a bare file name.

    The result is an empty string if the value looks like none of those.
    """
    text, number = given if isinstance(given, str) else "", r"(\d+(?:\.\d+)?)"
    if kind == "float_type" and (share := re.fullmatch(rf"{number} ?%", text)):
        return f" Did you mean {float(share[1]) / 100:g}?"
    ends = re.fullmatch(rf"{number} ?(?:-|\.\.|to) ?{number}", text)
    if kind in ("float_type", "int_type") and ends:
        return f" To search a range, write {{min: {ends[1]}, max: {ends[2]}}}."
    if kind == "model_type" and re.search(r"\.[A-Za-z]\w{1,3}$", text):
        return f" Did you mean {{file: {text}}}?"
    return ""
