"""The other venues' quotes in one symbol."""

from .order import ANY
from .units import Price


class AwayQuotes:
    """Each venue's quote, and the best of them. No bid is 0, and no offer is ANY."""

    __slots__ = ("ask", "asks", "bid", "bids", "sizes")

    def __init__(self) -> None:
        self.bids: dict[str, Price] = {}
        self.asks: dict[str, Price] = {}
        self.sizes: dict[str, tuple[int, int]] = {}
        self.bid, self.ask = 0, ANY

    def update(self, venue: str, bid: Price | None, ask: Price | None, bid_size: int, ask_size: int) -> bool:
        """Replace a venue's quote, and say whether the best prices changed. A side with no size is no quote."""
        bid = bid if bid and bid_size else 0
        ask = ask if ask and ask_size else ANY
        bids, asks = self.bids, self.asks
        best_bid, best_ask = self.bid, self.ask
        bid_left = bid < best_bid == bids.get(venue)
        ask_left = ask > best_ask == asks.get(venue)
        bids[venue], asks[venue], self.sizes[venue] = bid, ask, (bid_size, ask_size)
        if bid_left or bid > best_bid:
            self.bid = max(bids.values())
        if ask_left or ask < best_ask:
            self.ask = min(asks.values())
        return self.bid != best_bid or self.ask != best_ask

    def facing(self, venue: str, buy: bool) -> tuple[int, int]:
        """The key that an order needs to reach a venue's quote, and the shares there."""
        if venue not in self.sizes:
            return ANY, 0
        key = self.asks[venue] if buy else -self.bids[venue] or ANY
        return key, 0 if key == ANY else self.sizes[venue][buy]

    def take(self, venue: str, buy: bool, qty: int) -> None:
        """Take the shares that a routed order traded off a venue's quote."""
        bid_size, ask_size = self.sizes[venue]
        sizes = (bid_size, ask_size - qty) if buy else (bid_size - qty, ask_size)
        self.update(venue, self.bids[venue], self.asks[venue], *sizes)
