"""One symbol: its orders wherever they are, its quotes and its state."""

from itertools import count
from typing import TYPE_CHECKING

from ..commands import Peg, Tif
from ..events import Auction, Bands, Cancelled, Liquidity, Nbbo, State, Status, Trade
from ..security import Security
from ..units import Price, Time
from .away import AwayQuotes
from .book import BookSide
from .exchange import Floor, Reviewable
from .order import ANY, NONE, Order, Place
from .stops import Stops

if TYPE_CHECKING:
    from .auction import Call, Halting, Trigger

_IDLE: dict[Peg, int] = {"primary": NONE, "market": NONE, "midpoint": NONE}
_NO_TIF: frozenset[Tif] = frozenset()
_AFTER_HOURS: frozenset[Tif] = frozenset(("gtx", "ioc"))
_BEFORE_OPENING: frozenset[Tif] = _AFTER_HOURS | {"day"}
_REGULAR: frozenset[Tif] = _BEFORE_OPENING | {"rho"}


class Market:
    """Everything that the exchange knows about one symbol, and the bookkeeping that every rule shares."""

    __slots__ = (
        "ask", "asks", "away", "bands", "bands_awaited", "bid", "bids", "call", "floor", "halt", "ipo_pending",
        "last_bid", "last_sale", "last_trade", "late", "listed_here", "listing_auction_due", "luld", "matches", "nbbo",
        "opened", "parked", "ready_for", "restricted", "rules", "security", "stamps", "status", "stops", "symbol",
        "trading", "trigger", "unsettled",
    )  # fmt: skip

    def __init__(self, floor: Floor, security: Security) -> None:
        self.floor, self.rules, self.security, self.symbol = floor, floor.rules, security, security.symbol
        self.listed_here = security.listing == "BZX"
        self.bids, self.asks = BookSide(self, buy=True), BookSide(self, buy=False)
        self.stops = Stops()
        # Orders off the book, in time order: waiting for trading or an opening, waiting for the close, posted on
        # another venue, and in the listing market's auction.
        self.parked: dict[Place, dict[str, Order]] = {"queue": {}, "closing": {}, "away": {}, "listing": {}}
        self.late: dict[str, Order] = {}  # Those of them that are priced as late auction orders, at their `rank`.
        self.stamps = count(1)
        self.matches = 0
        self.unsettled = False

        self.away = AwayQuotes()
        self.bid, self.ask = 0, ANY  # The NBBO as of the last refresh; `nbbo` is the last one published.
        self.nbbo = Nbbo(0, self.symbol, None, None)
        self.last_bid = 0
        self.luld: tuple[Price | None, Price | None] = (None, None)
        self.bands = Bands(0, self.symbol, None, None)
        self.bands_awaited = False  # The SIP has withdrawn them until the next opening or re-opening.
        self.restricted = security.restricted
        self.last_sale = security.base_price
        self.last_trade: tuple[Time, Price] | None = None  # BZX's own, in regular hours.

        self.status = Status(0, self.symbol, "trading", None)
        self.trading = False  # Whether the continuous book matches: by the phase and by the state.
        self.ready_for = _NO_TIF  # What an order with no instructions can go straight to the book with.
        self.opened = False
        self.ipo_pending = security.ipo is not None
        self.listing_auction_due = True
        self.halt: Halting | None = None
        self.call: Call | None = None
        self.trigger: Trigger | None = None

    # State

    def set_state(self, state: State, reason: str | None) -> None:
        """Publish a trading state."""
        self.status = Status(self.floor.now, self.symbol, state, reason)
        self.floor.out.append(self.status)
        self.reconsider()

    def reconsider(self) -> None:
        """Work out what follows from the phase, the state, the opening and the bands, after one of them changed."""
        floor = self.floor
        self.trading = self.halt is None and floor.phase not in ("closed", "queueing")
        if not self.trading:
            self.ready_for = _NO_TIF
        elif floor.phase == "after_hours":
            self.ready_for = _AFTER_HOURS
        else:
            self.ready_for = _REGULAR if self.opened else _BEFORE_OPENING
        lower, upper = self.luld if floor.regular else (None, None)
        self.bids.band = ANY if upper is None else self.rules.tick_down(upper)
        self.asks.band = ANY if lower is None else self.rules.tick_down(-lower)
        self.unsettled = True

    def assume_bands(self, opening_price: Price) -> None:
        """Hold what an opening leaves to the bands that the SIP is about to publish for its price."""
        if self.bands_awaited and self.floor.regular:
            self.luld = self.rules.bands(self.security, opening_price, self.floor.now)

    def refresh(self) -> None:
        """Bring the NBBO, and each side's bounds, up to date. They hold still while one order trades."""
        bids, asks = self.bids, self.asks
        bid, ask = self.away.bid, self.away.ask
        own_bid, own_ask = bids.refresh(ask), asks.refresh(-bid or ANY)
        if self.halt is None:
            if own_bid > bid:
                bid = own_bid
            if -own_ask < ask:
                ask = -own_ask
        self.bid, self.ask = bid, ask
        if bid:
            self.last_bid = bid
        if bids.pegs.count or bids.discretionary:
            self._extend_reach(bids)
        if asks.pegs.count or asks.discretionary:
            self._extend_reach(asks)

    def _extend_reach(self, side: BookSide) -> None:
        """Count pegs and discretion. No peg moves further than the NBBO does, so distant ones need no new look."""
        pegs, bid, ask = side.pegs, self.bid, self.ask
        if pegs.count:
            if pegs.measured is not None:
                old_bid, old_ask, bound = pegs.measured
                pegs.ceiling = bound + abs(bid - old_bid) + abs(ask - old_ask)
            if pegs.measured is None or (pegs.ceiling >= side.reach and pegs.ceiling != bound):
                pegs.ceiling = pegs.bound(self.followed(side.buy))
                pegs.measured = (bid, ask, pegs.ceiling) if 0 < bid <= ask < ANY else None
            if pegs.ceiling > side.reach:
                side.reach = pegs.ceiling
        for order in side.discretionary.values():
            if order.rank + order.how.discretion > side.reach:
                side.reach = order.rank + order.how.discretion

    def midpoint(self) -> Price | None:
        """The NBBO's midpoint, unless it is one-sided or crossed. Below $1 it rounds down."""
        return (self.bid + self.ask) // 2 if 0 < self.bid <= self.ask < ANY else None

    def followed(self, buy: bool) -> dict[Peg, int]:
        """What one side's pegs follow. They are idle while the NBBO is crossed or lacks the side that they need."""
        if self.bid > self.ask:
            return _IDLE
        sign = 1 if buy else -1
        bid = sign * self.bid if self.bid else NONE
        ask = sign * self.ask if self.ask < ANY else NONE
        middle = NONE if NONE in (bid, ask) else sign * ((self.bid + self.ask) // 2)
        return {"primary": bid if buy else ask, "market": ask if buy else bid, "midpoint": middle}

    # Where orders are

    def sides(self, order: Order) -> tuple[BookSide, BookSide]:
        """An order's own side of the book, and the other."""
        return (self.bids, self.asks) if order.buy else (self.asks, self.bids)

    def resting(self) -> list[Order]:
        """The continuous book's orders."""
        return self.bids.orders() + self.asks.orders()

    def park(self, order: Order, place: Place) -> None:
        """Hold an order off the book's levels, with a new timestamp."""
        order.place, order.stamp = place, next(self.stamps)
        if place == "pegs":
            self.sides(order)[0].pegs.add(order)
        elif place == "stops":
            self.stops.add(order)
        else:
            self.parked[place][order.id] = order
        self.unsettled = True

    def lift(self, order: Order) -> None:
        """Take an order from wherever it is. It stays live."""
        place, order.place = order.place, "nowhere"
        if place == "book":
            (self.bids if order.buy else self.asks).remove(order)
        elif place != "nowhere":
            self.unsettled = True
            if place == "pegs":
                self.sides(order)[0].pegs.remove(order)
            elif place == "stops":
                self.stops.remove(order)
            else:
                del self.parked[place][order.id]
                self.late.pop(order.id, None)

    def reduce(self, order: Order, qty: int) -> None:
        """Take shares off an order, reserve size first. With none left, it is gone."""
        order.leaves -= qty
        if not order.leaves:
            if order.place != "nowhere":
                self.lift(order)
            del self.floor.orders[order.id]
        elif order.place == "book" and order.shown > order.leaves:
            self.sides(order)[0].shrink(order, order.shown - order.leaves)
        elif order.min_qty:
            self.unsettled = True  # Its minimum may have shrunk with it, to the size of an order that it reaches.

    def cancel(self, order: Order, reason: str, qty: int | None = None) -> None:
        """Cancel an order, or `qty` shares of it."""
        qty = order.leaves if qty is None else qty
        order.qty -= qty
        self.reduce(order, qty)
        self.floor.out.append(Cancelled(self.floor.now, self.symbol, order.id, order.owner, qty, reason, order.leaves))

    # Trades

    def report(
        self, buy: Order, sell: Order, price: Price, qty: int, kind: Auction | None, taker: bool = False
    ) -> None:
        """Publish a trade. With no auction `kind` it is continuous, and `taker` says whether the buyer took."""
        floor, rules = self.floor, self.rules
        self.matches += 1
        bought: Liquidity
        sold: Liquidity
        if kind is not None:
            bought = sold = "auction"
            buy_fee = sell_fee = rules.fee_auction
        elif taker:
            bought, sold = "removed", "added"
            buy_fee, sell_fee = rules.fee_removed, rules.fee_added
        else:
            bought, sold = "added", "removed"
            buy_fee, sell_fee = rules.fee_added, rules.fee_removed
        trade = Trade(
            floor.now, self.symbol, price, qty, buy.id, sell.id, kind or "continuous", self.matches, buy.owner,
            sell.owner, bought, sold, buy_fee * qty, sell_fee * qty,
        )  # fmt: skip
        floor.out.append(trade)
        reviewable = Reviewable(trade, self.last_sale)
        if buy.owner not in floor.background:
            floor.last_trades[buy.owner][buy.id] = reviewable
        if sell.owner not in floor.background:
            floor.last_trades[sell.owner][sell.id] = reviewable
        if floor.regular:
            self.last_trade = floor.now, price
            if kind is None:
                self.sale(price, qty)

    def sale(self, price: Price, qty: int, crossing: bool = False) -> None:
        """Note a regular-hours trade on any venue: a round lot is the last sale, and wakes stop orders.

        A trade during a halt wakes none, unless it is part of the re-opening.
        """
        if qty >= self.rules.round_lot:
            self.last_sale = price
            if self.stops.count and self.floor.regular and (crossing or self.status.state in ("trading", "waiting")):
                self.stops.wake(price)
                self.unsettled = True
