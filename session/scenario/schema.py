"""The JSON Schema of a scenario, from the same keys and hints that the loader reads by."""

import datetime
from typing import Annotated, Any, Literal, get_args, get_origin

from msgspec import NODEFAULT

from ...engine import Event, Replace, Security
from ...feeds.human import WRITE
from .loader import FEED_KINDS, TOP_KEYS, feed_class, feed_keys
from .patterns import EVENTS, pattern_keys
from .positions import POSITION_KEYS
from .presets import rule_keys
from .steps import STEPS, step_keys
from .values import Key, Keys, keys_of, options

Schema = dict[str, Any]

_UNITS: dict[str, Schema] = {
    "dollars": {"type": ["number", "string"], "description": "Dollars"},
    "fee": {"type": ["number", "string"], "description": "Dollars a share"},
    "clock": {"type": "string", "pattern": r"^\d\d?:\d\d", "description": "A time of day, US Eastern"},
    "seconds": {"type": ["number", "string"], "description": "Seconds"},
    "percent": {"type": ["number", "string"], "description": "Percent"},
    "path": {"type": "string", "description": "A path, relative to the scenario"},
}
_PLAIN: dict[Any, Schema] = {
    Any: {},
    bool: {"type": "boolean"},
    int: {"type": "integer"},
    float: {"type": "number"},
    str: {"type": "string"},
    datetime.date: {"type": "string", "format": "date"},
}


def scenario_schema() -> Schema:
    """The schema, in the draft that TOML editors read."""
    feeds = {kind: _table(feed_keys(kind), feed_class(kind)) for kind in FEED_KINDS}
    dated = {"date": Key(datetime.date, None)}
    steps = {
        name: _table({**step_keys(kind), **dated}, kind, defaults=kind is not Replace) for name, kind in STEPS.items()
    }
    patterns = _list({"$ref": "#/definitions/pattern"})
    fills = {"type": "object", "additionalProperties": {"type": "string", "examples": ["100@25.00 200@25.01"]}}
    schema = _table(TOP_KEYS)
    schema["properties"] |= {
        "rules": _table(rule_keys()),
        "symbols": _list(_of(Security)),
        "feeds": _list(_one_of("kind", feeds)),
        "positions": _list(_table(POSITION_KEYS)),
        "script": _list(_one_of("do", steps)),
        "expect": _table({}) | {"properties": {"fills": fills, "events": patterns, "never": patterns}},
    }
    pattern = _table({"type": Key(Literal[tuple(EVENTS)], None), **pattern_keys(Event), **dated})
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "bzxsim scenario"}
    return head | schema | {"definitions": {"pattern": pattern}}


def _table(keys: Keys, kind: type | None = None, *, defaults: bool = True) -> Schema:
    schema: Schema = {
        "type": "object",
        "properties": {name: _of(key.hint) | (_default(key) if defaults else {}) for name, key in keys.items()},
        "required": [name for name, key in keys.items() if key.default is NODEFAULT],
        "additionalProperties": False,
    }
    return schema | ({"description": kind.__doc__.partition("\n")[0]} if kind and kind.__doc__ else {})


def _list(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def _one_of(tag: str, tables: dict[str, Schema]) -> Schema:
    for name, table in tables.items():
        table["properties"] = {tag: {"const": name}} | table["properties"]
        table["required"].insert(0, tag)
    return {"oneOf": list(tables.values())}


def _default(key: Key) -> Schema:
    if not isinstance(key.default, int | float | str):
        return {}
    hint = options(key.hint)[0]
    write = WRITE.get(get_args(hint)[1]) if get_origin(hint) is Annotated else None
    return {"default": write(key.default) if write else key.default}


def _of(hint: Any) -> Schema:
    hint, *others = options(hint)
    if others:
        return {"anyOf": [_of(option) for option in (hint, *others)]}
    if hint in _PLAIN:
        return _PLAIN[hint]
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return _UNITS.get(arguments[1]) or _of(arguments[0])
    if origin is Literal:
        return {"enum": list(arguments)}
    if origin is dict:
        return {"type": "object", "additionalProperties": _of(arguments[1])}
    if origin is tuple and arguments[-1] is not ...:
        return _list(_of(arguments[0])) | {"minItems": len(arguments), "maxItems": len(arguments)}
    return _list(_of(arguments[0])) if origin else _table(keys_of(hint), hint)
