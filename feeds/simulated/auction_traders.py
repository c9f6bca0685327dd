"""The people who come for one symbol's auctions and midpoint crosses."""

from collections.abc import Iterator
from math import sqrt

from ...engine import Command, Instructions, NewOrder, Security
from ...engine.commands import Tif
from ...engine.events import State
from ...engine.units import MILLISECOND, SECOND, Time
from ..port import Port
from .continuous_traders import cancels
from .draws import AUCTION_SIZES, BITS, NORMAL
from .price_view import PriceView

_LATE, _ROOC = Instructions(late=True), Instructions(route="rooc")
_LIMIT_SCATTER = 0.12  # How far limits scatter around the price, as a share of a day's volatility.
_AT_MARKET = 0.25  # The share of the orders for an opening or a close that have no limit.
_ROUTED = 0.1  # The share of the orders for another market's opening that are routed to it.
_OFFSETTING = 0.4  # The chance that an order answers a published imbalance.
_MOST_LOTS = 100  # The most round lots that one such order offers.
_STALE_MOVE = 0.005  # The move in the price at which they enter their orders for a re-opening afresh.
_LOOK_EVERY = 20 * SECOND


class AuctionTraders:
    """These traders arrive ever faster as an auction nears, and some lean against its published imbalance."""

    def __init__(self, port: Port, security: Security, view: PriceView, ids: Iterator[str], messages: int) -> None:
        self.port, self.rules, self.security, self.symbol = port, port.rules, security, security.symbol
        self.view, self.ids = view, ids
        self.random = port.random(security.symbol, "crowd")
        self.listed_here = security.listing == "BZX"
        self.size = max(int(sqrt(messages) / (4 if self.listed_here else 12)), 2)  # Orders in an opening.
        # The orders that would go on to the book if their cross left them.
        self.for_opening: list[str] = []
        self.for_reopening: list[str] = []
        self._priced_at = 0.0
        self._state_changes = 0

    def start(self) -> None:
        """Come for the opening and the close."""
        if self.security.ipo is None:
            self.port.stream(self._opening())
        self.port.stream(self._closing())

    def on_state(self, state: State) -> None:
        """Come for a re-opening: BZX's when its quote-only period begins, another market's from the halt."""
        self._state_changes += 1
        if state == "quote_only" or (state != "trading" and not self.listed_here):
            self.port.stream(self._reopening(self._state_changes, state))

    def on_cross(self) -> None:
        """Take back what an opening or a re-opening has left."""
        left, self.for_reopening, self._priced_at = self.for_reopening, [], 0.0
        if self.port.now >= self.rules.open_at:
            left, self.for_opening = left + self.for_opening, []
        self.port.stream(cancels(self.port, self.symbol, left, self.port.now + 100 * MILLISECOND))

    def _opening(self) -> Iterator[Command | Time]:
        rules = self.rules
        for turn, time in enumerate(self._arrivals(rules.pre_open_at, rules.open_lock_at, self.size)):
            yield time
            if self.listed_here:
                yield self._order(turn, "open" if self.random.random() < 0.75 else "rho", may_be_market=True)
            else:
                routed = turn > 1 and self.random.random() < _ROUTED
                yield self._order(turn, "open" if routed else "rho", _ROOC if routed else None, may_be_market=True)
        yield from self._late_orders(rules.open_lock_at, rules.open_at, "open")
        yield rules.contingent_open_at
        if self.for_opening and self.port.status(self.symbol).state == "trading":
            self.on_cross()  # The symbol has opened without a cross.

    def _closing(self) -> Iterator[Command | Time]:
        rules = self.rules
        count = 3 * self.size if self.listed_here else self.size // 4
        for turn, time in enumerate(self._arrivals(rules.close_updates_at, rules.close_lock_at, count)):
            yield time
            yield self._order(turn, "close", None if self.listed_here else _ROOC, may_be_market=True)
        yield from self._late_orders(rules.close_lock_at, rules.close_at, "close")

    def _late_orders(self, start: Time, end: Time, tif: Tif) -> Iterator[Command | Time]:
        for time in self._arrivals(start, end, self.size // 4 + 1 if self.listed_here else 0):
            yield time
            if order := self._offsetting_order(tif, _LATE):
                yield order

    def _reopening(self, run: int, state: State) -> Iterator[Command | Time]:
        port, rules, ipo = self.port, self.rules, self.security.ipo
        start = max(port.now, rules.queueing_at) + MILLISECOND
        end = start + rules.quote_only_period * 9 // 10
        if ipo is not None and ipo.at > end:
            start, end = max(start, rules.pre_open_at), max(ipo.at, rules.open_at) - rules.price_move_window
        arrivals = [start, *self._arrivals(start, end, self.size)]
        time = start
        while time < rules.end_at and (arrivals or state == "quote_only"):
            time = arrivals.pop(0) if arrivals else time + _LOOK_EVERY
            yield time
            if run != self._state_changes or time >= rules.end_at:
                return
            tif: Tif = "day" if time < rules.close_at else "gtx"
            price = self.view.price(time)
            if abs(price - self._priced_at) > _STALE_MOVE * price:
                self._priced_at, stale, self.for_reopening = price, self.for_reopening, []
                yield from cancels(port, self.symbol, stale, time)
                for turn in range(2 + len(stale) // 2):
                    yield self._order(turn, tif)
            elif arrivals:
                yield self._order(len(self.for_reopening), tif)
            elif order := self._offsetting_order(tif):
                yield order

    def _arrivals(self, start: Time, end: Time, count: int) -> list[Time]:
        moments = (end - 1 - int((end - start - 1) * self.random.random() ** 3) for _ in range(count))
        return sorted(moments) if start < end else []

    def _order(self, turn: int, tif: Tif, how: Instructions | None = None, may_be_market: bool = False) -> NewOrder:
        """The first two orders of an auction are a buy and a sell that are sure to meet."""
        random, sure = self.random, turn < 2
        if not sure and random.random() < _OFFSETTING and (order := self._offsetting_order(tif, how)):
            return order
        buy = bool(turn) if sure else random.random() < 0.5
        qty = max(AUCTION_SIZES[random.getrandbits(BITS)], self.rules.round_lot * sure)
        if may_be_market and (sure or random.random() < _AT_MARKET):
            return self._enter(buy, qty, None, tif, how)
        return self._enter(buy, qty, 3 if sure else 0.5 + NORMAL[random.getrandbits(BITS)], tif, how)

    def _offsetting_order(self, tif: Tif, how: Instructions | None = None) -> NewOrder | None:
        """Take the other side of the imbalance, or of an indicative price that has strayed. Size asks a premium."""
        update, lot = self.port.auction(self.symbol), self.rules.round_lot
        if update is None:
            return None
        price = self.view.price(self.port.now)
        excess = update.imbalance
        strayed = (update.indicative_price or price) - price
        if abs(strayed) > max(2 * _STALE_MOVE * price, self.rules.tick_at(int(price))):
            excess = max(abs(excess), update.paired // 2) * (1 if strayed > 0 else -1)
        lots = min(int(abs(excess) * (0.5 + self.random.random())) // lot, _MOST_LOTS)
        return self._enter(excess < 0, lots * lot, 0.5 - 3 * lots / _MOST_LOTS, tif, how) if lots else None

    def _enter(self, buy: bool, qty: int, eagerness: float | None, tif: Tif, how: Instructions | None) -> NewOrder:
        """An order whose limit is `eagerness` times the usual scatter through the price; with none, a market order."""
        rules, now, limit = self.rules, self.port.now, None
        if eagerness is not None:
            through = eagerness * _LIMIT_SCATTER * self.view.value.volatility
            limit = rules.nearest_tick(int(self.view.price(now) * (1 + through if buy else 1 - through)))
        id = next(self.ids)
        if tif not in ("open", "close"):
            (self.for_opening if tif == "rho" else self.for_reopening).append(id)
        return NewOrder(now, self.symbol, id, "buy" if buy else "sell", min(qty, rules.max_order_qty), limit, tif, how)
