"""Continuous trading in one symbol: makers who post, cancel and replace, and takers."""

from bisect import insort
from collections.abc import Iterator
from math import sqrt

from ...engine import Cancel, Command, Instructions, NewOrder, Quote, Replace
from ...engine.commands import Side, Tif
from ...engine.units import MICROSECOND, Time
from ..port import Port
from .activity import Activity
from .draws import BITS, ORDER_SIZES, TRADE_SIZES, WAITS, weighted
from .order_styles import SELLS, OrderStyle
from .price_view import PriceView

Resting = tuple[int, str, bool]
"""A maker's order: its key, its id, and whether it has a limit that a replace can move."""

_BURSTS = weighted([(20, 1), (20, 2), (20, 4), (20, 6), (15, 9), (5, 16)])  # Messages that come close together.
_GAP = 17 * MICROSECOND  # The time between two messages of a burst.
_LONGEST_BURST = 100 * _GAP
_BEHIND = weighted([(6, -1.0), (30, 0.0), *((16 * 0.75**step, step + 1.0) for step in range(24))])
_TAKING = 0.055  # The share of a burst's messages that take liquidity.
_REPLACING = 0.12  # The chance that a maker replaces an order instead of cancelling it.
_SAME_WAY = 0.7  # The chance that a taker is on the same side as the one before.
_REACTION = 200 * MICROSECOND
_QUICK = 0.9  # The chance that a maker gets a stale order out in time.


class ContinuousTraders:
    """Messages come in bursts. Each burst, and each flight from a moving price, puts off the next by its size."""

    def __init__(
        self,
        port: Port,
        symbol: str,
        view: PriceView,
        activity: Activity,
        ids: Iterator[str],
        messages: int,
        styles: tuple[tuple[OrderStyle | None, ...], tuple[OrderStyle, ...]],
    ) -> None:
        self.port, self.rules, self.symbol = port, port.rules, symbol
        self.view, self.activity, self.ids, self.messages = view, activity, ids, messages
        self.maker_styles, self.taker_styles = styles
        self.random = port.random(symbol, "traders")
        self.resting: tuple[list[Resting], list[Resting]] = ([], [])  # Offers and bids, the most aggressive last.
        self.depth = min(max(sqrt(messages) / 8, 2), 40)  # The orders that makers keep on a side.
        # Makers who come back seldom stand further off: by a part of what the price moves in an order's life.
        self.caution = max(view.value.half_spread, 0.25 * view.value.volatility * sqrt(4 * self.depth / messages))
        self._active = self._fleeing = self._buying = False
        self._run = self._unplanned = 0

    def start(self) -> None:
        """Start, or start afresh: put up a book now, and go on from there."""
        self._run += 1
        self._active = True
        start = max(self.port.now, self.rules.early_at) + self.random.randrange(2, 50) * 1000 * MICROSECOND
        self.port.stream(self._trade(self._run, start))

    def stop(self) -> None:
        """Stop for a halt, and take every order off the book."""
        self._run += 1
        self._active = False
        ids = [id for orders in self.resting for _, id, _ in orders]
        for orders in self.resting:
            orders.clear()
        self.port.stream(cancels(self.port, self.symbol, ids, self.port.now + _REACTION))

    def on_quote(self, quote: Quote) -> None:
        """Makers flee when the away quotes move against them."""
        if self.view.on_quote(quote) and self._active and not self._fleeing:
            (offers, bids), edge = self.resting, self.view.edge
            if (bids and bids[-1][0] > edge[True]) or (offers and offers[-1][0] > edge[False]):
                self._fleeing = True
                self.port.stream(self._flee(quote.time + _REACTION))

    def _flee(self, time: Time) -> Iterator[Command | Time]:
        yield time
        self._fleeing = False
        yield from self._cancel_stale(time)

    def _cancel_stale(self, time: Time) -> Iterator[Cancel]:
        """Cancel most orders that lean in too far, and all that the other side of the market has reached."""
        view, leaves = self.view, self.port.leaves
        for buy, orders in enumerate(self.resting):
            slow = []
            while orders and orders[-1][0] > view.edge[buy]:
                order = orders.pop()
                if not leaves(order[1]):
                    continue
                if order[0] < -view.best[not buy] and self.random.random() > _QUICK:
                    slow.append(order)
                else:
                    self._unplanned += 1
                    yield Cancel(time, order[1], self.symbol)
            for order in slow:
                insort(orders, order)

    def _trade(self, run: int, time: Time) -> Iterator[Command | Time]:
        """The hot loop of a simulated day, which is why it is one function with its names held locally."""
        view, shocks, rules, symbol = self.view, self.view.value.shocks, self.rules, self.symbol
        bits, uniform, leaves, ids = self.random.getrandbits, self.random.random, self.port.leaves, self.ids
        resting, maker_styles, crowded, time_at = self.resting, self.maker_styles, 2 * self.depth, self.activity.time_at
        progress = self.activity.progress_at(time)
        view.value.skip(progress)
        burst = max(int(crowded) - len(resting[0]) - len(resting[1]), 1)
        last_burst, last_day_burst = rules.end_at - _LONGEST_BURST, rules.close_at - _LONGEST_BURST
        while time < last_burst:
            yield time
            if run != self._run:
                return
            if not view.quoted:
                view.look(time, progress)
                yield from self._cancel_stale(time)
            best, edge, tick = view.best, view.edge, view.tick
            ticks = best[True] * self.caution / tick
            if ticks < 1.0:
                ticks = 1.0
            fine = tick != rules.tick
            tif: Tif = "day" if time < last_day_burst else "gtx"
            sent = 0
            for _ in range(burst):
                draw = uniform()
                if draw < _TAKING:
                    if not view.at_band(time):
                        sent += 1
                        yield self._take(time)
                    continue
                buy = bits(1)
                orders = resting[buy]
                place = int(uniform() * crowded)
                moved = None
                if place < len(orders):
                    _, moved, movable = orders.pop(place if len(orders) <= crowded else 0)
                    if not leaves(moved):
                        moved = None
                    elif draw < 1 - _REPLACING or not movable:
                        sent += 1
                        yield Cancel(time, moved, symbol)
                        continue
                key = best[buy] - int(_BEHIND[bits(BITS)] * ticks) * tick
                if key > edge[buy]:
                    key = edge[buy]
                if fine:
                    key = rules.tick_down(key)
                if buy and key <= 0:
                    key = best[buy]
                price = key if buy else -key
                sent += 1
                if moved is not None:
                    insort(orders, (key, moved, True))
                    yield Replace(time, moved, None, price)
                    continue
                id, qty, style = next(ids), ORDER_SIZES[bits(BITS)], maker_styles[bits(BITS)]
                side: Side = "buy" if buy else SELLS[bits(BITS)]
                if style is None:
                    insort(orders, (key, id, True))
                    yield NewOrder(time, symbol, id, side, qty, price, tif)
                else:
                    insort(orders, (key, id, style.priced))
                    how = self._stop(buy, key) if style.stop else style.how
                    limit = price if style.priced else None
                    yield NewOrder(time, symbol, id, side, qty + style.extra, limit, tif, how)
                time += _GAP
            progress += ((sent or 1) * WAITS[bits(BITS)] + self._unplanned) / self.messages
            self._unplanned = 0
            due = time_at(progress)
            if time < shocks.until and not view.quoted and (look := shocks.next_look(time)) < due:
                due, progress = look, self.activity.progress_at(look)
            if due > time:
                time = due
            burst = _BURSTS[bits(BITS)]

    def _stop(self, buy: int, key: int) -> Instructions:
        """A stop as far beyond the other side of the market as a limit order at `key` is behind its own."""
        best = self.view.best
        stop = abs(self.rules.tick_up(best[buy] - key - best[not buy] + self.view.tick))
        return Instructions(stop_price=stop or self.view.tick)

    def _take(self, time: Time) -> NewOrder:
        bits, rules = self.random.getrandbits, self.rules
        buy = self._buying = self._buying == (self.random.random() < _SAME_WAY)
        style = self.taker_styles[bits(BITS)]
        priced = style.priced or not rules.open_at <= time < rules.close_at
        price = abs(self.view.best[not buy]) if priced else None
        side, qty = "buy" if buy else SELLS[bits(BITS)], TRADE_SIZES[bits(BITS)] + style.extra
        return NewOrder(time, self.symbol, next(self.ids), side, qty, price, style.tif, style.how)


def cancels(port: Port, symbol: str, ids: list[str], time: Time) -> Iterator[Command | Time]:
    """At a time, cancel those of some orders that are still live."""
    yield time
    for id in ids:
        if port.leaves(id):
            yield Cancel(time, id, symbol)
