"""From the national best bid and offer alone to venues' quotes that add up to it."""

from collections.abc import Iterable, Iterator
from typing import Any

from ...engine.security import Venue
from ...engine.units import Price, Time

Row = tuple[Any, ...]
_Side = tuple[Venue | None, Price | None, int]
_NOBODY: _Side = (None, None, 0)


class BestQuote:
    """One symbol's NBBO. A venue that is no longer the best has no known quote, so its last one is withdrawn."""

    def __init__(self) -> None:
        self._bid = self._ask = _NOBODY
        self._quoted: dict[Venue, Row] = {}

    def rows(self, time: Time, symbol: str, bid: _Side, ask: _Side) -> Iterator[Row]:
        """A tape's quote rows for a new NBBO, each side of which is (venue, price, shares).

        A row is (time, symbol, venue, bid, ask, bid shares, ask shares). The last has no venue: it is the NBBO itself.
        """
        old_bid, old_ask = self._bid, self._ask
        self._bid = bid = bid if all(bid) else _NOBODY
        self._ask = ask = ask if all(ask) else _NOBODY
        # The side that retreats goes first, and on each side the newcomer before the venue that it displaces.
        rising = (bid[1] or 0) > (old_bid[1] or 0)
        for venue, _, _ in (ask, old_ask, bid, old_bid) if rising else (bid, old_bid, ask, old_ask):
            _, bid_price, bid_size = bid if bid[0] == venue else _NOBODY
            _, ask_price, ask_size = ask if ask[0] == venue else _NOBODY
            if venue and self._quoted.get(venue) != (quote := (bid_price, ask_price, bid_size, ask_size)):
                self._quoted[venue] = quote
                yield time, symbol, venue, bid_price, ask_price, bid_size, ask_size
        yield time, symbol, None, bid[1], ask[1], bid[2], ask[2]


def venue_quotes(best_quotes: Iterable[Row]) -> Iterator[Row]:
    """`BestQuote.rows` for each of one symbol's (time, symbol, bid side, ask side)."""
    best = BestQuote()
    for row in best_quotes:
        yield from best.rows(*row)
