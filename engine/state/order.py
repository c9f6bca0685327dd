"""A live order.

Inside the engine a price is usually a *key*: the price for a buy, and minus the price for a sell. A greater key is
more aggressive on either side, and a buy and a sell can trade when their keys add up to zero or more. So each rule is
written once, for both sides.
"""

from typing import Literal

from msgspec import Struct

from ..commands import Instructions, Side, Tif
from ..units import Price

ANY = 1 << 60
"""The key of no limit at all."""
NONE = -ANY
"""The key of an empty side."""
PLAIN = Instructions()

Place = Literal["nowhere", "book", "pegs", "stops", "queue", "closing", "away", "listing"]


class Order(Struct, eq=False, gc=False):
    """An order's terms and where it stands. It refers to nothing that refers back, so it needs no garbage collector."""

    id: str
    owner: str
    symbol: str
    side: Side
    buy: bool
    qty: int
    leaves: int
    price: Price | None
    tif: Tif
    limit: int  # Its own limit as a key; a market order's is its collar, once it has one.
    rank: int = NONE
    display: int | None = None
    shown: int = 0
    stamp: int = 0
    place: Place = "nowhere"
    plain: bool = True  # On the book, it shows all its shares at its own limit, and reaches no further.
    standing: bool = True  # It has a rank already, and so may stay where a newcomer could not go.
    above_bid: bool = True  # As a sale, it was above the national best bid when it was displayed.
    how: Instructions = PLAIN
    min_qty: int = 0  # The minimum, where it counts.
    slot: int = 0  # Where it is among its level's displayed orders.

    @property
    def is_market(self) -> bool:
        """Whether it is a market order, as opposed to a peg with no cap."""
        return self.price is None and self.how.peg is None

    @property
    def is_post_only(self) -> bool:
        """Whether it is Post Only or Partial Post Only at Limit."""
        return self.how.post_only or self.how.max_remove_pct is not None

    def showable(self) -> int:
        """The shares that it would display if it were posted now."""
        how = self.how
        if how.hidden or how.peg:
            return 0
        return min(how.max_floor, self.leaves) if how.max_floor else self.leaves


def limit_key(buy: bool, price: Price | None) -> int:
    """A limit price as a key."""
    return ANY if price is None else price if buy else -price


def counted_minimum(how: Instructions, price: Price | None, tif: Tif) -> int:
    """Rule 11.9(c)(5): a minimum counts only on a book-only limit order that is hidden or IOC."""
    if not how.min_qty or how.route != "book_only" or tif in ("open", "close"):
        return 0
    return how.min_qty if how.peg or (price is not None and (how.hidden or tif == "ioc")) else 0


def by_time(order: Order) -> int:
    """The sort key for time priority."""
    return order.stamp
