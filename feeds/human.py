"""Structs in people's units: dollars, clock times, seconds and percentages. Scenarios and JSON use this form."""

import types
from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, Union, get_args, get_origin, get_type_hints

import msgspec
from msgspec import Struct

from ..engine.units import DOLLAR, PERCENT, SECOND, clock, dollars, fee, format_time, percent, seconds

Convert = Callable[[Any], Any]

READ: dict[str, Convert] = {"dollars": dollars, "fee": fee, "clock": clock, "seconds": seconds, "percent": percent}
"""By the unit that a field's type is annotated with: from what a person writes to the engine's integer."""
WRITE: dict[str, Convert] = {
    # A double holds 15 digits exactly and is printed in its shortest form, so these quotients read back unchanged.
    "dollars": lambda price: price / DOLLAR,
    "fee": lambda rate: float(rate / DOLLAR),
    "clock": format_time,
    "seconds": lambda duration: duration / SECOND,
    "percent": lambda share: share / PERCENT,
}
_encode_lines = msgspec.json.Encoder().encode_lines


def to_human(message: Struct) -> dict[str, Any]:
    """An event, command or other struct as a dict for JSON, with its tag first as `type`."""
    head, writers = _plan(type(message))
    fields = head | msgspec.structs.asdict(message)
    for name, write in writers:
        if (value := fields[name]) is not None:
            fields[name] = write(value)
    return fields


def json_lines(messages: list[Any]) -> bytes:
    """One line of JSON for each message."""
    return _encode_lines([to_human(message) for message in messages])


@cache
def _plan(kind: type[Struct]) -> tuple[dict[str, Any], list[tuple[str, Convert]]]:
    hints = get_type_hints(kind, include_extras=True)
    writers = [(name, write) for name in kind.__struct_fields__ if (write := _writer(hints[name]))]
    tag = kind.__struct_config__.tag
    return ({"type": tag} if tag else {}), writers


def _writer(hint: Any) -> Convert | None:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return WRITE.get(arguments[1])
    if origin in (Union, types.UnionType):
        return _writer(arguments[0])
    if origin in (tuple, list) and (write := _writer(arguments[0])):
        return lambda items: [write(item) for item in items]
    return to_human if isinstance(hint, type) and issubclass(hint, Struct) else None
