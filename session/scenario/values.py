"""From what a person writes to typed values in the engine's units, led by type hints alone."""

import datetime
import os
import types
from collections import Counter
from collections.abc import Collection, Mapping
from functools import cache, lru_cache
from typing import Annotated, Any, Literal, NamedTuple, TypeVar, Union, get_args, get_origin, get_type_hints

from msgspec import NODEFAULT, Struct

from ...feeds.advice import advice
from ...feeds.dated_paths import files_of
from ...feeds.human import READ
from ...feeds.port.checks import MAX_TEXT
from .problem import Place, Problem, dotted, shown
from .spellings import read_date, read_flag, read_number

S = TypeVar("S", bound=Struct)
T = TypeVar("T")


class Key(NamedTuple):
    """One key of a table. A required key has no default."""

    hint: Any
    default: Any = NODEFAULT


Keys = Mapping[str, Key]


@cache
def keys_of(kind: type[Struct], without: tuple[str, ...] = ()) -> Keys:
    """A struct's fields as the keys of a table."""
    hints = get_type_hints(kind, include_extras=True)
    defaults = dict(zip(reversed(kind.__struct_fields__), reversed(kind.__struct_defaults__), strict=False))
    return {
        name: Key(hints[name], defaults.get(name, NODEFAULT)) for name in kind.__struct_fields__ if name not in without
    }


def options(hint: Any) -> list[Any]:
    """The types that a value may have. TOML has no None: a key is left out instead."""
    if get_origin(hint) in (Union, types.UnionType):
        return [option for option in get_args(hint) if option is not types.NoneType]
    return [hint]


@lru_cache(1024)
def folded(word: str) -> str:
    """A key or a choice without the differences that carry no meaning."""
    return word.strip().lower().replace("-", "_").replace(" ", "_")


def choose(value: object, choices: Collection[T], place: Place, what: str = "value") -> T:
    """The choice that a value spells, in any letter case."""
    if type(value) in (str, int):
        if value in choices:
            return value  # type: ignore[return-value]
        for choice in choices:
            if isinstance(value, str) and folded(str(choice)) == folded(value):
                return choice
    raise Problem(place, f"unknown {what} {shown(value)}; {advice(value, choices)}")


def as_table(value: object, place: Place) -> dict[str, Any]:
    """A table with its keys folded."""
    if not isinstance(value, dict):
        raise Problem(place, f"expected a table such as {{ key = value }}, not {shown(value)}")
    table = {folded(key): item for key, item in value.items()}
    if len(table) < len(value):
        twice = Counter(map(folded, value)).most_common(1)[0][0]
        raise Problem((*place, twice), "this key is given twice, in different spellings")
    return table


def as_list(value: object, place: Place) -> list[Any]:
    """A list."""
    if not isinstance(value, list):
        hint = f" (a heading for one item is [[{dotted(place)}]])" if isinstance(value, dict) else ""
        raise Problem(place, f"expected a list in [square brackets], not {shown(value)}{hint}")
    return value


def take_choice(table: dict[str, Any], key: str, choices: Collection[str], place: Place, what: str) -> str:
    """Remove the key that says which kind of table this is, and return the kind."""
    if key not in table:
        raise Problem(place, f"the key {key!r} is missing; {advice(None, choices)}")
    return choose(table.pop(key), choices, (*place, key), what)


def build(kind: type[S], fields: Mapping[str, Any], place: Place) -> S:
    """A struct, with the refusals of its own checks put down to a place."""
    try:
        return kind(**fields)
    except ValueError as error:
        raise Problem(place, str(error)) from None


class ValueReader:
    """Reads the values of a scenario whose paths are relative to the first of `folders` that has the file."""

    def __init__(self, *folders: str) -> None:
        self.folders = folders

    def table(self, value: object, keys: Keys, place: Place) -> dict[str, Any]:
        """The keys that a table gives, each read by its hint."""
        table = as_table(value, place)
        for name in table:
            if name not in keys:
                raise Problem((*place, name), f"unknown key {shown(name)}; {advice(name, keys)}")
        for name, key in keys.items():
            if key.default is NODEFAULT and name not in table:
                raise Problem(place, f"the key {name!r} is missing")
        return {name: self.value(item, keys[name].hint, (*place, name)) for name, item in table.items()}

    def value(self, value: object, hint: Any, place: Place) -> Any:
        """One value. Of several types that it may have, the first that fits is taken."""
        problems = []
        for option in options(hint):
            try:
                return self._as(value, option, place)
            except ValueError as error:
                problems.append(Problem(place, str(error)))
            except Problem as problem:
                problems.append(problem)
        raise max(problems, key=lambda problem: len(problem.place))

    def _as(self, value: object, hint: Any, place: Place) -> Any:
        if hint in _PLAIN:
            return _PLAIN[hint](value)
        origin, arguments = get_origin(hint), get_args(hint)
        if origin is Annotated:
            if arguments[1] == "path":
                return self.path(value)
            return _unit(value, arguments[1]) if arguments[1] in READ else self.value(value, arguments[0], place)
        if origin is Literal:
            return choose(value, arguments, place)
        if origin in (tuple, list, frozenset):
            items = as_list(value, place)
            hints = arguments if origin is tuple and arguments[-1] is not ... else arguments[:1] * len(items)
            if len(hints) != len(items):
                raise ValueError(f"expected {len(hints)} values, not {len(items)}")
            return origin(self.value(item, hints[index], (*place, index)) for index, item in enumerate(items))
        if origin is dict:
            if not isinstance(value, dict):
                raise ValueError(f"expected a table such as {{ key = value }}, not {shown(value)}")
            return {key: self.value(item, arguments[1], (*place, key)) for key, item in value.items()}
        return build(hint, self.table(value, keys_of(hint), place), place)

    def path(self, value: object) -> str:
        """The absolute path of a file that exists, or a dated pattern that fits one. Either kind of slash will do."""
        if not isinstance(value, str) or not value.strip():
            raise ValueError(f"expected a path in quotes, not {shown(value)}")
        spellings = (value, value.strip().replace("\\", "/"))
        paths = [
            os.path.abspath(os.path.join(folder, os.path.expanduser(path)))
            for folder in self.folders
            for path in spellings
        ]
        for path in paths:
            if files_of(path):
                return path
        raise ValueError(f"there is no file {paths[0][:500]}")


def _unit(value: object, unit: str) -> Any:
    if unit == "clock":
        if not isinstance(value, str | datetime.time):
            raise ValueError(f"expected a time of day such as 09:30:00, not {shown(value)}")
        return READ[unit](value)
    return READ[unit](read_number(value, unit))


def _whole(value: object) -> int:
    number = read_number(value)
    if number != int(number):
        raise ValueError(f"expected a whole number, not {shown(value)}")
    if not -(2**63) <= number < 2**63:
        raise ValueError(f"{shown(value)} is too large")
    return int(number)


def _text(value: object) -> str:
    if not isinstance(value, str) and not (type(value) is int and value.bit_length() < 64):
        raise ValueError(f"expected text in quotes, not {shown(value)}")
    if len(text := str(value).strip()) > MAX_TEXT:
        raise ValueError(f"the text is longer than {MAX_TEXT} characters")
    return text


_PLAIN: dict[Any, Any] = {
    Any: lambda value: value,
    bool: read_flag,
    int: _whole,
    float: lambda value: float(read_number(value)),
    str: _text,
    datetime.date: read_date,
}
