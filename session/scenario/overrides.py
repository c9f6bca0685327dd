"""`--set KEY=VALUE`: changes to a scenario's document, made before it is read."""

import re
from collections.abc import Container
from typing import Any

from ...feeds.advice import advice
from .problem import Place, Problem, dotted, shown
from .syntax import MAX_DEPTH, NotToml, parse
from .values import folded

_PART = r'"([^"]+)"|([^.\[\]"]+)'
_NAMING_KEYS = ("name", "kind", "id", "symbol")
_LISTS = ("feeds",), ("folders",), ("positions",), ("script",), ("symbols",)


def override(document: dict[str, Any], setting: str) -> Place:
    """Apply one setting, and return the first place that it made or changed."""
    key, equals, text = setting.partition("=")
    parts = [(quoted or bare).strip() for quoted, bare in re.findall(_PART, key.strip())]
    if not equals or not 0 < len(parts) <= MAX_DEPTH:
        raise Problem((), "expected KEY=VALUE, such as rules.minimize_imbalance=false")
    holder: Any = document
    place: Place = ()
    made: Place = ()
    for depth, part in enumerate(parts, 1):
        step: str | int
        if isinstance(holder, list):
            step = _index(holder, part, place)
        elif isinstance(holder, dict):
            step = part if part in holder else next((name for name in holder if folded(name) == folded(part)), part)
        else:
            raise Problem((), f"{dotted(place)} is {shown(holder)}, which has no key {part!r}")
        place += (folded(step) if isinstance(step, str) else step,)
        if isinstance(holder, dict) and step not in holder:
            holder[step], made = [] if place in _LISTS else {}, made or place
        if depth == len(parts):
            holder[step] = _value(text)
        holder = holder[step]
    return made or place


def _index(items: list[Any], part: str, place: Place) -> int:
    """An item by its index from 0, or by what names it: a feed's name, a symbol, an order's id."""
    if re.fullmatch(r"\d{1,9}", part, re.ASCII) and int(part) < len(items):
        return int(part)
    indexes: dict[str, int] = {}
    for index, item in enumerate(items):
        table = {folded(key): value for key, value in item.items()} if isinstance(item, dict) else {}
        names = [table[key] for key in _NAMING_KEYS if key in table]
        if "function" in table and "name" not in table:
            names = [str(table["function"]).rpartition(":")[2]]
        if names and isinstance(names[0], str):
            indexes[unused_name(names[0], indexes)] = index
    if part in indexes:
        return indexes[part]
    for name, index in indexes.items():
        if folded(name) == folded(part):
            return index
    hint = advice(part, indexes) if indexes else f"it has {len(items)}, counted from 0"
    raise Problem((), f"{dotted(place)} has no item {part!r}; {hint}")


def unused_name(name: str, taken: Container[str]) -> str:
    """`flow`, then `flow#2`, and so on."""
    numbered, number = name, 1
    while numbered in taken:
        number += 1
        numbered = f"{name}#{number}"
    return numbered


def _value(text: str) -> Any:
    """A TOML value, or else plain text, so that a shell user needs no inner quotes."""
    try:
        document = parse(f"value = {text}")
    except NotToml as error:
        if text.lstrip().startswith(("[", "{")):
            raise Problem((), error.cause.replace("value = ", "", 1)) from None
        return text.strip()
    return document["value"] if len(document) == 1 else text
