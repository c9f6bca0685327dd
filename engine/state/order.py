"""A live order.

Inside the engine a price is usually a *key*: the price for a buy, and minus the price for a sell. A greater key is
more aggressive on either side, and a buy and a sell can trade when their keys add up to zero or more. So each rule is
written once, for both sides.
"""

from typing import Literal

from msgspec import Struct

from ..commands import Instructions, Side, Tif
from ..units import NO_LIMIT, NO_PRICE, Price

NO_INSTRUCTIONS = Instructions()

Place = Literal["nowhere", "book", "pegs", "stops", "queue", "closing", "away", "listing"]
"""Where an order is. `queue` waits for trading or an opening, and `closing` for the close. `away` is posted on another
venue, and `listing` is in the listing market's auction. An order is `nowhere` while it is being entered."""


class LiveOrder(Struct, eq=False, gc=False):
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
    rank: int = NO_PRICE  # The key that gives it its priority.
    display: int | None = None  # The key at which it is displayed, if it is.
    shown: int = 0  # The shares that it displays.
    stamp: int = 0  # Its time priority: a lower stamp goes first.
    place: Place = "nowhere"
    plain: bool = True  # On the book, it shows all its shares at its own limit, and reaches no further.
    has_rested: bool = True  # It was on the book before, so it may keep a price that a new order cannot get.
    above_bid: bool = True  # As a sale, it was above the national best bid when it was displayed.
    instructions: Instructions = NO_INSTRUCTIONS
    min_qty: int = 0  # Its minimum quantity, or 0 if it has none that the rule honours.
    slot: int = 0  # Where it is among its level's displayed orders.

    @property
    def is_market(self) -> bool:
        """Whether it is a market order, as opposed to a peg with no cap."""
        return self.price is None and self.instructions.peg is None

    @property
    def is_post_only(self) -> bool:
        """Whether it is Post Only or Partial Post Only at Limit."""
        return self.instructions.post_only or self.instructions.max_remove_pct is not None

    def showable(self) -> int:
        """The shares that it would display if it were posted now."""
        instructions = self.instructions
        if instructions.hidden or instructions.peg:
            return 0
        return min(instructions.max_floor, self.leaves) if instructions.max_floor else self.leaves


def limit_key(buy: bool, price: Price | None) -> int:
    """A limit price as a key."""
    return NO_LIMIT if price is None else price if buy else -price


def counted_minimum(instructions: Instructions, price: Price | None, tif: Tif) -> int:
    """Rule 11.9(c)(5): a minimum counts only on a book-only limit order that is hidden or IOC."""
    if not instructions.min_qty or instructions.route != "book_only" or tif in ("open", "close"):
        return 0
    return (
        instructions.min_qty if instructions.peg or (price is not None and (instructions.hidden or tif == "ioc")) else 0
    )


def by_time(order: LiveOrder) -> int:
    """The sort key for time priority."""
    return order.stamp
