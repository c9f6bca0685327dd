"""One symbol: its orders wherever they are, its prices and its state."""

from itertools import count

from ..away_quotes import AwayQuotes
from ..commands import Side, Tif
from ..events import Bands, Cancelled, Nbbo, Status
from ..security import Security
from .book import BookSide
from .census import Census
from .day import DayState
from .late import LateOrders
from .lifecycle import Lifecycle
from .order import LiveOrder, Place
from .posted_away import PostedAway
from .prices import NationalBest, PriceLimits
from .sales import Sales
from .stops import Stops


class SymbolState:
    """Everything that the exchange knows about one symbol, and the upkeep of where its orders are."""

    __slots__ = (
        "asks", "away", "bids", "census", "changed", "day", "fast_path_tifs", "late", "lifecycle", "limits",
        "listed_here", "name", "nbbo", "parked", "posted", "round_lot", "rules", "sales", "security",
        "stamps", "stops", "trading",
    )  # fmt: skip

    def __init__(self, day: DayState, security: Security) -> None:
        # Fixed for the day.
        self.day, self.rules, self.security, self.name = day, day.rules, security, security.symbol
        self.listed_here = security.listing == "BZX"
        self.round_lot = lot = day.rules.round_lot_of(security)

        # The orders, which every rule moves through the methods below and those of `BookSide`.
        self.bids, self.asks = BookSide(self, day, True, lot), BookSide(self, day, False, lot)
        self.stops = Stops()
        self.parked: dict[Place, dict[str, LiveOrder]] = {"queue": {}, "closing": {}, "away": {}, "listing": {}}
        self.late, self.posted = LateOrders(), PostedAway()  # Some of the parked orders again, by their prices.
        self.census = Census()
        self.stamps = count(1)

        # Quotes write `away`, routed orders take shares from it, and a halt empties it.
        self.away = AwayQuotes()
        # Each of these classes says who writes it.
        self.nbbo = NationalBest(Nbbo(0, self.name, None, None))
        self.limits = PriceLimits(Bands(0, self.name, None, None), security.restricted)
        self.sales = Sales(security.base_price, lot)
        self.lifecycle = Lifecycle(Status(0, self.name, "trading", None), ipo_pending=security.ipo is not None)

        # Only `apply_phase` writes these.
        self.trading = False  # Whether the continuous book matches.
        self.fast_path_tifs: frozenset[Tif] = frozenset()  # A plain limit order with one of these skips the checks.

        # Whatever could move the NBBO or another order sets this, and `apply_consequences` clears it.
        self.changed = False

    def sides(self, order: LiveOrder) -> tuple[BookSide, BookSide]:
        """An order's own side of the book, and the other."""
        return (self.bids, self.asks) if order.buy else (self.asks, self.bids)

    def resting(self) -> list[LiveOrder]:
        """The continuous book's orders."""
        return self.bids.orders() + self.asks.orders()

    def park(self, order: LiveOrder, place: Place) -> None:
        """Hold an order off the book's levels, with a new timestamp."""
        order.place, order.stamp = place, next(self.stamps)
        if place == "pegs":
            self.sides(order)[0].pegs.add(order)
        elif place == "stops":
            self.stops.add(order)
        else:
            self.parked[place][order.id] = order
            if place == "away":
                self.posted.add(order)
        self.census.touch(order)
        self.changed = True

    def take_out(self, order: LiveOrder) -> None:
        """Take an order from wherever it is. It stays live."""
        place, order.place = order.place, "nowhere"
        if place == "book":
            (self.bids if order.buy else self.asks).remove(order)
        elif place != "nowhere":
            self.changed = True
            self.census.touch(order)
            if place == "pegs":
                self.sides(order)[0].pegs.remove(order)
            elif place == "stops":
                self.stops.remove(order)
            else:
                del self.parked[place][order.id]
                self.late.discard(order)
                if place == "away":
                    self.posted.remove(order)

    def change_side(self, order: LiveOrder, side: Side) -> None:
        """Make a sale long or short where it is, with its timestamp. One in a level must then be reclassified."""
        index = self.sides(order)[0].pegs if order.place == "pegs" else self.posted if order.place == "away" else None
        if index is not None:
            index.remove(order)
        order.side = side
        if index is not None:
            index.add(order)
        self.census.touch(order)

    def reduce(self, order: LiveOrder, qty: int) -> None:
        """Take shares off an order, reserve size first. With none left, it is gone."""
        order.leaves -= qty
        if not order.leaves:
            if order.place != "nowhere":
                self.take_out(order)
            del self.day.orders[order.id]
        elif order.place == "book":
            self.sides(order)[0].shrink(order, max(order.shown - order.leaves, 0))
        elif order.place != "nowhere":
            self.census.touch(order)
            if order.place == "pegs":
                self.sides(order)[0].pegs.update(order)
            if order.min_qty:
                self.changed = True  # Its minimum may have shrunk with it, to the size of an order that it reaches.

    def cancel(self, order: LiveOrder, reason: str, qty: int | None = None) -> None:
        """Cancel an order, or `qty` shares of it."""
        qty = order.leaves if qty is None else qty
        order.qty -= qty
        self.reduce(order, qty)
        self.day.events.append(Cancelled(self.day.now, self.name, order.id, order.owner, qty, reason, order.leaves))
