"""Refusing a question about events that no day could answer, since an empty answer would let `assert not` pass."""

from functools import cache
from operator import index
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from ...engine import Event, OrderEvent
from ...engine.reasons import REASONS
from ...engine.security import Venue
from ...feeds.advice import advice


def check_field(kind: type[Event], name: str, value: object) -> None:
    """Raise TypeError for a field or a type of value that these events do not have, and ValueError for a word."""
    forms = _forms_by_field(kind).get(name)
    if forms is None:
        raise TypeError(f"{kind.__name__} has no field {name!r}; {advice(name, _forms_by_field(kind))}")
    if hasattr(value, "__index__") and not isinstance(value, int):
        value = index(value)
    words = [word for form in forms if get_origin(form) is Literal for word in get_args(form)]
    classes = tuple(get_origin(form) or form for form in forms if get_origin(form) is not Literal)
    if isinstance(value, classes) or value in words:
        return
    if words:
        raise ValueError(f"{kind.__name__} has no {name} {value!r}; {advice(value, words)}")
    if int in classes:
        units = 'such as dollars(25.01) or clock("09:30")'
        raise TypeError(f"{name} is an integer in the engine's units, {units}, not {value!r}")
    raise TypeError(f"{name} is of type {classes[0].__name__}, and so never {value!r}")


@cache
def _forms_by_field(kind: type[Event]) -> dict[str, list[Any]]:
    """The types and words that each field can hold, in a class of events and in those derived from it."""
    forms = {name: _forms(kind, name, hint) for name, hint in get_type_hints(kind).items()}
    for derived in kind.__subclasses__():
        for name, more in _forms_by_field(derived).items():
            forms[name] = [*forms.get(name, ()), *more]
    return {name: found for name, found in forms.items() if not name.startswith("_")}


def _forms(kind: type[Event], name: str, hint: Any) -> list[Any]:
    if name == "venue":
        return [Venue]
    if name == "reason" and issubclass(kind, OrderEvent):
        return [Literal[tuple(REASONS)]]
    return list(get_args(hint)) if get_origin(hint) in (Union, UnionType) else [hint]
