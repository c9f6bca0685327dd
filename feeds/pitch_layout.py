"""The messages of Cboe's ASCII PITCH, field by field. The reader and the writer both work from this table.

On the wire a message is `S`, then eight digits of milliseconds since midnight, its type, its fields, and a line feed.
"""

from typing import Literal, NamedTuple

Kind = Literal["text", "number", "id", "price", "long_price"]
"""`text` is filled with spaces on the right, and the others with zeros on the left. An `id` is in base 36. A `price`
has four decimals, like the engine's, and a `long_price` six."""


class Field(NamedTuple):
    """One field of a message."""

    name: str
    width: int
    kind: Kind


HEAD = 9
"""The width of the time and the type."""

_ORDER, _EXECUTION = Field("order", 12, "id"), Field("execution", 12, "id")
_SIDE, _SHARES = Field("side", 1, "text"), Field("shares", 6, "number")
_SHORT_SYMBOL, _SYMBOL = Field("symbol", 6, "text"), Field("symbol", 8, "text")
_PRICE, _LONG_PRICE = Field("price", 10, "price"), Field("price", 14, "long_price")
_DISPLAY, _PARTICIPANT = Field("display", 1, "text"), Field("participant", 4, "text")
_AUCTION, _AUCTION_SHARES = Field("auction", 1, "text"), Field("shares", 10, "number")


def _auction_update(price: Field) -> tuple[Field, ...]:
    prices = [price._replace(name=name) for name in ("reference", "indicative", "auction_only")]
    return _SYMBOL, _AUCTION, prices[0], Field("buy", 10, "number"), Field("sell", 10, "number"), *prices[1:]


LAYOUTS: dict[str, tuple[Field, ...]] = {
    # Symbol Clear
    "s": (_SYMBOL,),
    # Add Order: short, long and extended
    "A": (_ORDER, _SIDE, _SHARES, _SHORT_SYMBOL, _PRICE, _DISPLAY),
    "d": (_ORDER, _SIDE, _SHARES, _SYMBOL, _PRICE, _DISPLAY, _PARTICIPANT),
    "1": (_ORDER, _SIDE, _SHARES, _SYMBOL, _LONG_PRICE, _DISPLAY, _PARTICIPANT, Field("customer", 1, "text")),
    # Order Executed and Order Cancel
    "E": (_ORDER, _SHARES, _EXECUTION),
    "X": (_ORDER, _SHARES),
    # Trade: short, long and extended
    "P": (_ORDER, _SIDE, _SHARES, _SHORT_SYMBOL, _PRICE, _EXECUTION),
    "r": (_ORDER, _SIDE, _SHARES, _SYMBOL, _PRICE, _EXECUTION),
    "2": (_ORDER, _SIDE, _SHARES, _SYMBOL, _LONG_PRICE, _EXECUTION),
    # Trade Break
    "B": (_EXECUTION,),
    # Trading Status
    "H": (_SYMBOL, Field("halt", 1, "text"), Field("regsho", 1, "number"), Field("reserved", 2, "text")),
    # Auction Update and Auction Summary, each plain and extended
    "I": _auction_update(_PRICE),
    "3": _auction_update(_LONG_PRICE),
    "J": (_SYMBOL, _AUCTION, _PRICE, _AUCTION_SHARES),
    "4": (_SYMBOL, _AUCTION, _LONG_PRICE, _AUCTION_SHARES),
    # Retail Price Improvement and Time Reference
    "R": (_SYMBOL, Field("indicator", 1, "text")),
    "T": (Field("midnight", 10, "number"), Field("seconds", 10, "number"), Field("date", 8, "number")),
}
"""The fields that follow the time and the type, by type."""


def length(message_type: str) -> int:
    """A message's length, without the `S` and the line end."""
    return HEAD + sum(field.width for field in LAYOUTS[message_type])
