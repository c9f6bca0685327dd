"""The consolidated tape: every trade on every venue, counted once, and its bars."""

from msgspec import Struct

from ...engine import Command, Print, RouteFilled, Trade
from ...engine.units import Price, Time

Sale = Trade | Print | RouteFilled


def in_auction_print(fill: RouteFilled, cause: Command | None) -> bool:
    """Whether a routed fill is part of the auction print that caused it. Any other is a trade that no print reports."""
    return (
        type(cause) is Print
        and cause.auction
        and (cause.time, cause.venue, cause.price) == (fill.time, fill.venue, fill.price)
    )


class Bar(Struct, gc=False):
    """The trades of an interval that starts at `time`. `value` is what they came to, in $0.0001."""

    time: Time
    open: Price
    high: Price
    low: Price
    close: Price
    volume: int
    trades: int
    value: Price

    @property
    def vwap(self) -> float:
        """The volume-weighted average price."""
        return self.value / self.volume

    def add(self, price: Price, qty: int) -> None:
        """Count a later trade."""
        if price > self.high:
            self.high = price
        elif price < self.low:
            self.low = price
        self.close = price
        self.volume += qty
        self.trades += 1
        self.value += price * qty


def first_bar(time: Time, price: Price, qty: int) -> Bar:
    """A bar of one trade."""
    return Bar(time, price, price, price, price, qty, 1, price * qty)
