"""An auction as the pages draw it: its course, its extensions, and the interest that met at its cross."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate

from ...engine import AuctionBook, AuctionExtended, AuctionResult, AuctionUpdate, Depth
from ...engine.events import Auction
from ...engine.units import DOLLAR, MILLISECOND, Price, Time
from .series import ABSENT, DOLLARS, SHARES, Series
from .units import Json, in_dollars, in_milliseconds

_UPDATE = {
    "indicative_price": DOLLARS,
    "reference_price": DOLLARS,
    "lower": DOLLARS,
    "upper": DOLLARS,
    "paired": SHARES,
    "imbalance": SHARES,
}
_LEVELS = 60  # The most price levels that a curve shows on each side of the auction's price.


class AuctionChart:
    """One auction, from its first update. `ended` is when it ran, or was called off by a halt or the close."""

    def __init__(self, name: Auction, limit: int) -> None:
        self.name = name
        self.ended: Time | None = None
        self.result: AuctionResult | None = None
        self._extensions: list[AuctionExtended] = []
        self._cuts: list[Time] = []
        self._updates = Series(_UPDATE, limit, ("indicative_price", "imbalance"), self._cuts)
        self._book: AuctionBook | None = None
        self._curves: Json | None = None

    def add(self, event: AuctionUpdate | AuctionExtended | AuctionBook | AuctionResult) -> None:
        """Take in one of its events."""
        if type(event) is AuctionUpdate:
            self._updates.add([
                event.time, event.indicative_price or ABSENT, event.reference_price,
                event.lower or ABSENT, event.upper or ABSENT, event.paired, event.imbalance,
            ])  # fmt: skip
        elif type(event) is AuctionExtended:
            self._extensions.append(event)
            self._cuts.append(event.time)
        elif type(event) is AuctionBook:
            self._book = event
        elif type(event) is AuctionResult:
            self.result, self.ended = event, event.time
            self._curves = None if self._book is None else _curves(self._book, event.price)
            self._book = None

    def outcome(self) -> Json:
        """Its name, and when, at what price and for how many shares it ran. All of it is public."""
        result = self.result
        return {
            "auction": self.name,
            "time": in_milliseconds(self.ended),
            "price": result and result.price / DOLLAR,
            "qty": result and result.qty,
            "trigger": result and result.trigger,
        }

    def course(self, limit: int | None = None) -> Json:
        """The outcome, with the updates and extensions before it. All of it is public."""
        extensions = [
            {"time": event.time // MILLISECOND, "due": event.due // MILLISECOND, "reason": event.reason}
            for event in self._extensions
        ]
        return self.outcome() | {"updates": self._updates.columns(limit=limit), "extensions": extensions}

    def whole(self) -> Json:
        """The course, with the curves at the cross, which show hidden size."""
        return self.course() | {"book": self._curves}


def _curves(book: AuctionBook, price: Price) -> Json:
    return {
        "demand": _curve(book.buys, price, -1),
        "supply": _curve(book.sells, price, 1),
        "lower": in_dollars(book.lower),
        "upper": in_dollars(book.upper),
        "tie_breaker": in_dollars(book.tie_breaker),
    }


def _curve(depth: Sequence[Depth], price: Price, direction: int) -> Json:
    """The shares willing to trade at each level near `price`, best first, and `before` them all."""
    limits = [(level.price, level.qty) for level in depth if level.price is not None]
    at_market = sum(level.qty for level in depth if level.price is None)
    totals = list(accumulate((qty for _, qty in limits), initial=at_market))
    nearest = bisect_left(limits, direction * price, key=lambda level: direction * level[0])
    start, stop = max(nearest - _LEVELS, 0), nearest + _LEVELS
    return {
        "before": totals[start],
        "price": [limit / DOLLAR for limit, _ in limits[start:stop]],
        "shares": totals[start + 1 : stop + 1],
    }
