"""The other venues' quotes in one symbol."""

from .units import NO_LIMIT, Price


class _Quote:
    """One venue's quote. It changes in place, far more often than anything else in the engine."""

    __slots__ = ("ask", "ask_size", "bid", "bid_size")

    def __init__(self) -> None:
        self.bid, self.ask, self.bid_size, self.ask_size = 0, NO_LIMIT, 0, 0


_NO_QUOTE = _Quote()


class AwayQuotes:
    """Each venue's bid, offer and their sizes, and the best prices among them.

    With no bid anywhere `bid` is 0, and with no offer `ask` is NO_LIMIT. A bid above the upper LULD band, or an offer
    below the lower, is never the best: the SIP leaves it out of the NBBO.
    """

    __slots__ = ("ask", "bid", "lower", "quotes", "upper")

    def __init__(self) -> None:
        self.quotes: dict[str, _Quote] = {}
        self.bid, self.ask = 0, NO_LIMIT
        self.lower, self.upper = 0, NO_LIMIT

    def set_bands(self, lower: Price | None, upper: Price | None) -> None:
        """Find the best prices again, within new bands."""
        self.lower, self.upper = lower or 0, upper or NO_LIMIT
        self.bid = max((quote.bid for quote in self.quotes.values() if quote.bid <= self.upper), default=0)
        self.ask = min((quote.ask for quote in self.quotes.values() if quote.ask >= self.lower), default=NO_LIMIT)

    def update(self, venue: str, bid: Price | None, ask: Price | None, bid_size: int, ask_size: int) -> bool:
        """Replace a venue's quote, and say whether the best prices changed. A side with no size is no quote."""
        if bid is None or bid_size == 0:
            bid = 0
        if ask is None or ask == 0 or ask_size == 0:
            ask = NO_LIMIT
        try:
            quote = self.quotes[venue]
        except KeyError:
            quote = self.quotes[venue] = _Quote()
        quote.bid_size, quote.ask_size = bid_size, ask_size
        changed = False
        if bid != quote.bid:
            old, quote.bid = quote.bid, bid
            if bid > self.bid and bid <= self.upper:
                self.bid, changed = bid, True
            elif old == self.bid:
                bid = 0
                for other in self.quotes.values():
                    if other.bid > bid and other.bid <= self.upper:
                        bid = other.bid
                self.bid, changed = bid, bid != old
        if ask != quote.ask:
            old, quote.ask = quote.ask, ask
            if ask < self.ask and ask >= self.lower:
                self.ask, changed = ask, True
            elif old == self.ask:
                ask = NO_LIMIT
                for other in self.quotes.values():
                    if other.ask < ask and other.ask >= self.lower:
                        ask = other.ask
                self.ask, changed = ask, changed or ask != old
        return changed

    @property
    def has_offer(self) -> bool:
        """Whether any venue has an offer."""
        return self.ask < NO_LIMIT

    def is_two_sided(self, venue: str) -> bool:
        """Whether a venue has both a bid and an offer."""
        quote = self.quotes.get(venue, _NO_QUOTE)
        return quote.bid > 0 and quote.ask < NO_LIMIT

    def facing(self, venue: str, buy: bool) -> tuple[int, int]:
        """The price that reaches a venue's quote, negated for a sale, and the shares there."""
        quote = self.quotes.get(venue, _NO_QUOTE)
        return (quote.ask, quote.ask_size) if buy else (-quote.bid or NO_LIMIT, quote.bid_size)

    def take(self, venue: str, buy: bool, qty: int) -> None:
        """Take the shares that a routed order traded off a venue's quote."""
        quote = self.quotes[venue]
        sizes = (quote.bid_size, quote.ask_size - qty) if buy else (quote.bid_size - qty, quote.ask_size)
        self.update(venue, quote.bid, quote.ask, *sizes)
