"""What the audit has learned from the records so far: each live order, and each symbol's book, quotes and state.

A price is often a *bid*: the price for a buy and minus the price for a sell, so that more is better on both sides.
"""

from bisect import bisect_left, insort
from collections import OrderedDict
from enum import IntEnum

from msgspec import Struct

from ...engine import Instructions, Security
from ...engine.commands import Side, Tif
from ...engine.events import State
from ...engine.units import Price

UNLIMITED = 1 << 62


class PriorityClass(IntEnum):
    """The classes of Rule 11.12 at one price. The greater trades first."""

    DISCRETION = 0
    RESERVE = 1
    PEGGED = 2
    HIDDEN = 3
    DISPLAYED = 4


Queue = tuple[int, PriorityClass]
"""A bid and a class."""


class LedgerOrder(Struct, eq=False, gc=False):
    """A live order. The records do not show every new timestamp, so its own lies from `earliest` to `latest`."""

    id: str
    owner: str
    symbol: str
    side: Side
    sign: int
    qty: int
    leaves: int
    price: Price | None
    tif: Tif
    how: Instructions
    ranked: Price | None  # Where it rests, if that is known.
    displayed: Price | None
    earliest: int = 0
    latest: int = 0
    late_price: Price | None = None
    waiting: bool = False  # Whether it waits for trading to begin, or for an auction.
    asleep: bool = False
    has_reserve: bool = False
    away: int = 0  # Shares at other venues.
    queue: Queue | None = None

    @property
    def limit(self) -> int:
        """Its limit as a bid."""
        return UNLIMITED if self.price is None else self.sign * self.price

    @property
    def minimum(self) -> int:
        """Its minimum quantity, where Rule 11.9(c)(5) lets that count."""
        how = self.how
        if not how.min_qty or how.route != "book_only" or self.tif in ("open", "close"):
            return 0
        unseen = how.peg is not None or (self.price is not None and (how.hidden or self.tif == "ioc"))
        return min(how.min_qty, self.leaves) if unseen else 0


class SideQueues:
    """The orders on one side that are known to be on the book and open to any taker."""

    def __init__(self) -> None:
        self.pegs: dict[str, LedgerOrder] = {}
        self.best_last: list[Queue] = []
        self.lines: dict[Queue, OrderedDict[str, LedgerOrder]] = {}

    def join(self, order: LedgerOrder, queue: Queue) -> None:
        if queue not in self.lines:
            self.lines[queue] = OrderedDict()
            insort(self.best_last, queue)
        self.lines[queue][order.id] = order
        order.queue = queue

    def leave(self, order: LedgerOrder) -> None:
        queue, order.queue = order.queue, None
        if queue is None:
            self.pegs.pop(order.id, None)
            return
        line = self.lines[queue]
        del line[order.id]
        if not line:
            del self.lines[queue], self.best_last[bisect_left(self.best_last, queue)]

    def first(self) -> LedgerOrder | None:
        """The order with priority, pegs aside."""
        return next(iter(self.lines[self.best_last[-1]].values())) if self.best_last else None

    def displayed_beyond(self, bid: int) -> int:
        """The open shares of the orders that are displayed at better than a bid."""
        shares = 0
        for queue in reversed(self.best_last):
            if queue[0] <= bid:
                break
            line = self.lines[queue].values()
            shares += sum(order.leaves for order in line if order.displayed and order.sign * order.displayed > bid)
        return shares


class LedgerSymbol:
    """One symbol. `sides` and `away` are by an order's sign; `away` holds each venue's bid and its size."""

    def __init__(self, security: Security, round_lot: int) -> None:
        self.security, self.round_lot = security, round_lot
        self.orders: dict[str, LedgerOrder] = {}
        self.sides = {1: SideQueues(), -1: SideQueues()}
        self.away: dict[int, dict[str, tuple[int, int]]] = {1: {}, -1: {}}
        self.nbbo: tuple[Price | None, Price | None] = (None, None)
        self.bands: tuple[Price | None, Price | None] = (None, None)
        self.bands_hold = False  # They do in regular hours.
        self.bands_from_opening = False  # The SIP withdrew its own, so `bands` are those of the latest opening price.
        self.state: State = "quote_only" if security.ipo else "trading"
        self.restricted = security.restricted
        self.opened = False
        self.crossed = False  # Whether the NBBO may have been crossed at some point in the current record.
        self.matches = 0

    def best_away(self, sign: int) -> int:
        """The best away quote of one side, as a bid."""
        best = self.best_away_quote(sign)
        return sign * best[1] if best else -UNLIMITED

    def best_away_quote(self, sign: int) -> tuple[str, Price] | None:
        """The venue and the price of one side's best away quote. One through a band is no part of the NBBO."""
        quotes = self.away[sign]
        if self.bands_hold and (band := self.bands[sign > 0]):
            quotes = {venue: quote for venue, quote in quotes.items() if quote[0] <= sign * band}
        venue = max(quotes, key=quotes.__getitem__, default=None)
        return None if venue is None else (venue, abs(quotes[venue][0]))

    def is_price_tested(self, order: LedgerOrder) -> bool:
        """Whether an order is a restricted short sale."""
        return self.restricted and order.side == "short"

    def quote(self, venue: str, sign: int, price: Price | None, size: int) -> None:
        if price and size > 0:
            self.away[sign][venue] = sign * price, size
        else:
            self.away[sign].pop(venue, None)

    def is_crossed(self) -> bool:
        """Whether an away quote is crossed by another, or by a round lot that BZX displays."""
        bid, offer = self.best_away(1), self.best_away(-1)
        return (
            bid + offer > 0
            or self.sides[1].displayed_beyond(-offer) >= self.round_lot
            or self.sides[-1].displayed_beyond(-bid) >= self.round_lot
        )

    def place(self, order: LedgerOrder) -> None:
        """Put an order on the book, if that is where it is and every taker has to respect it."""
        side, how = self.sides[order.sign], order.how
        side.leave(order)
        if not order.leaves or order.waiting or order.asleep or order.away or (how.min_qty and order.minimum):
            return
        if how.peg:
            side.pegs[order.id] = order
        elif order.ranked is not None:
            side.join(
                order, (order.sign * order.ranked, PriorityClass.HIDDEN if how.hidden else PriorityClass.DISPLAYED)
            )
