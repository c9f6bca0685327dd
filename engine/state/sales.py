"""What has traded in one symbol."""

from msgspec import Struct

from ..events import Trade
from ..units import Price, Time


class Reviewable(Struct, gc=False):
    """An order's latest trade, and the last sale before it."""

    trade: Trade
    last_sale: Price


class Sales:
    """The last sale on any venue, and BZX's own last trade. Only `trading.trades` and a review write them."""

    __slots__ = ("last_sale", "last_trade", "matches")

    def __init__(self, base_price: Price) -> None:
        self.matches = 0  # How many trades BZX has made.
        self.last_sale = base_price
        self.last_trade: tuple[Time, Price] | None = None  # In regular hours, of any size.
