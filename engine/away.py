"""The other venues' quotes in one symbol."""

from operator import itemgetter

from .order import ANY
from .units import Price

_NO_QUOTE = (0, ANY, 0, 0)
_bid_of, _ask_of = itemgetter(0), itemgetter(1)


class AwayQuotes:
    """Each venue's bid, offer and their sizes, and the best prices among them. No bid is 0, and no offer is ANY."""

    __slots__ = ("ask", "bid", "quotes")

    def __init__(self) -> None:
        self.quotes: dict[str, tuple[Price, Price, int, int]] = {}
        self.bid, self.ask = 0, ANY

    def update(self, venue: str, bid: Price | None, ask: Price | None, bid_size: int, ask_size: int) -> bool:
        """Replace a venue's quote, and say whether the best prices changed. A side with no size is no quote."""
        bid = bid if bid and bid_size else 0
        ask = ask if ask and ask_size else ANY
        quotes = self.quotes
        old_bid, old_ask, _, _ = quotes.get(venue, _NO_QUOTE)
        quotes[venue] = bid, ask, bid_size, ask_size
        if bid == old_bid and ask == old_ask:
            return False
        best_bid, best_ask = self.bid, self.ask
        if bid > best_bid:
            self.bid = bid
        elif bid < old_bid == best_bid:
            self.bid = max(map(_bid_of, quotes.values()))
        if ask < best_ask:
            self.ask = ask
        elif ask > old_ask == best_ask:
            self.ask = min(map(_ask_of, quotes.values()))
        return self.bid != best_bid or self.ask != best_ask

    def is_two_sided(self, venue: str) -> bool:
        """Whether a venue has both a bid and an offer."""
        bid, ask, _, _ = self.quotes.get(venue, _NO_QUOTE)
        return bid > 0 and ask < ANY

    def facing(self, venue: str, buy: bool) -> tuple[int, int]:
        """The key that an order needs to reach a venue's quote, and the shares there."""
        bid, ask, bid_size, ask_size = self.quotes.get(venue, _NO_QUOTE)
        return (ask, ask_size) if buy else (-bid or ANY, bid_size)

    def take(self, venue: str, buy: bool, qty: int) -> None:
        """Take the shares that a routed order traded off a venue's quote."""
        bid, ask, bid_size, ask_size = self.quotes[venue]
        self.update(venue, bid, ask, *((bid_size, ask_size - qty) if buy else (bid_size - qty, ask_size)))
