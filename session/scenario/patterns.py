"""A scenario's `[expect]` table."""

import datetime
from collections import Counter
from functools import cache
from typing import Any, Union, get_args

from msgspec import Struct

from ...engine import BookChange, Event, dollars
from ...engine.events import AnyEvent
from ...engine.units import NEVER, Price, Time
from .problem import Place, Problem, shown
from .steps import read_day
from .values import Key, Keys, ValueReader, as_table, choose, keys_of

EVENTS: dict[str, type[Event]] = {
    kind.__struct_config__.tag: kind for kind in get_args(AnyEvent) if kind is not BookChange
}
EXPECT_KEYS: Keys = {"fills": Key(dict[str, Any], None), "events": Key(list[Any], ()), "never": Key(list[Any], ())}


class Pattern(Struct, frozen=True):
    """Matches events of `kind` with these field values, strictly between two times. `text` is how it was written.

    With a `date` it matches on that day only.
    """

    kind: type[Event]
    fields: dict[str, Any]
    after: Time
    before: Time
    text: str
    date: datetime.date | None = None


class Expect(Struct, frozen=True):
    """Shares by order id and price (None: not checked), patterns that must match, and patterns that must not."""

    fills: dict[str, dict[Price, int]] | None = None
    events: tuple[Pattern, ...] = ()
    never: tuple[Pattern, ...] = ()


@cache
def pattern_keys(kind: type[Event]) -> Keys:
    """What a pattern for one kind of event can name, besides `type`. `Event` stands for any kind."""
    hints: dict[str, list[Any]] = {"before": [Time], "after": [Time]}
    for each in EVENTS.values():
        if issubclass(each, kind):
            for name, key in keys_of(each).items():
                hints.setdefault(name, []).append(key.hint)
    return {name: Key(Union[tuple(some)], None) for name, some in hints.items()}  # noqa: UP007


def read_expect(reader: ValueReader, value: object, first: datetime.date) -> Expect:
    """The table. A pattern that names a field which its type lacks could never match, so it is refused."""
    table = reader.table(value, EXPECT_KEYS, ("expect",))
    fills = table.get("fills")
    events, never = (
        tuple(
            _read_pattern(reader, item, ("expect", key, index), first) for index, item in enumerate(table.get(key, ()))
        )
        for key in ("events", "never")
    )
    return Expect(
        fills and {id: _read_fills(text, ("expect", "fills", id)) for id, text in fills.items()}, events, never
    )


def _read_pattern(reader: ValueReader, value: object, place: Place, first: datetime.date) -> Pattern:
    written = as_table(value, place)
    table = dict(written)
    kind = EVENTS[choose(table.pop("type"), EVENTS, (*place, "type"), "event type")] if "type" in table else Event
    date = read_day(reader, table.pop("date"), (*place, "date"), first) if "date" in table else None
    fields = reader.table(table, pattern_keys(kind), place)
    text = " ".join(f"{key}={item}" for key, item in written.items())
    return Pattern(kind, fields, fields.pop("after", -1), fields.pop("before", NEVER), text, date)


def _read_fills(text: object, place: Place) -> dict[Price, int]:
    shares: Counter[Price] = Counter()
    try:
        if not isinstance(text, str):
            raise ValueError
        for qty, price in (part.split("@") for part in text.split()):
            shares[dollars(price)] += int(qty)
    except ValueError:
        raise Problem(place, f'expected shares at prices, such as "100@25.00 200@25.01", not {shown(text)}') from None
    return {price: qty for price, qty in shares.items() if qty}
