"""Continuous trading in one symbol: makers who post, cancel and replace, and takers."""

from bisect import insort
from collections.abc import Iterator
from math import sqrt

from ...engine import Cancel, Command, Instructions, NewOrder, Quote, Replace
from ...engine.commands import Side, Tif
from ...engine.units import MICROSECOND, MILLISECOND, Price, Time
from ..port import Port
from .activity import Activity
from .draws import BITS, ORDER_SIZES, TRADE_SIZES, WAITS, in_lots_of, random_for, weighted
from .order_styles import SELLS, OrderStyle, maker_styles, taker_styles
from .price_view import PriceView

Resting = tuple[int, str, bool]
"""A maker's order: its key, its id, and whether it has a limit that a replace can move."""

_BURSTS = weighted([(15, 1), (15, 2), (20, 4), (20, 6), (20, 10), (10, 16)])  # Messages that come together.
_GAP = 17 * MICROSECOND  # The time between two bursts that fall due together.
_LIVES = tuple(int(0.2 * MILLISECOND * 450 ** (draw / (1 << BITS))) for draw in range(1 << BITS))  # Up to 90 ms.
_LONGEST_BURST = 100 * MILLISECOND
_BEHIND = weighted([(12, 0.0), *((19 * 0.75**step, step + 1.0) for step in range(24))])
_TAKING_ALONE, _TAKING = 0.055, 0.006  # The share of messages that take liquidity. A `market` sends most takers itself.
_FLEETING = 0.2  # The share that are orders which their makers take back at once.
_LEANING = 0.1  # The chance that such an order betters the away quotes, where there is room.
_REPLACING = 0.12  # The chance that a maker replaces an order instead of cancelling it.
_SAME_WAY = 0.7  # The chance that a taker is on the same side as the order before.
_FEW_ORDERS = 5  # With fewer left on a side, a maker who flees moves the order instead of cancelling it.
_REACTION = 200 * MICROSECOND
_BOOK_SHARE = 0.003  # The most that makers keep on a side, as a share of a day's volume.
_SHARES_A_MESSAGE = 30  # In a symbol that trades less than this, takers are fewer.
_HIDDEN = Instructions(hidden=True)


class ContinuousTraders:
    """Messages come in bursts. Each burst, and each flight from a moving price, puts off the next by its size.

    With no `market` they are also the stock's dealer.
    """

    def __init__(self, port: Port, view: PriceView, activity: Activity, ids: Iterator[str], messages: int) -> None:
        profile, rules = view.stock.profile, port.rules
        self.port, self.rules, self.symbol, self.stock = port, rules, view.stock.security.symbol, view.stock
        self.view, self.activity, self.ids, self.messages = view, activity, ids, messages
        self.random = random_for(port, self.symbol, port.name, "traders")
        self.resting: tuple[list[Resting], list[Resting]] = ([], [])  # Offers and bids, the most aggressive last.
        # The orders that makers keep on a side.
        self.depth = max(min(sqrt(messages) / 8, _BOOK_SHARE * profile.volume / profile.lot, 40), 2)
        # Makers who come back seldom stand further off: by a part of what the price moves in an order's life.
        self.caution = max(profile.half_spread, 0.25 * profile.depth.volatility * sqrt(4 * self.depth / messages))
        self._taking = (_TAKING_ALONE if view.alone else _TAKING) * min(
            profile.volume / messages / _SHARES_A_MESSAGE, 1
        )
        self._taker_styles = taker_styles(profile.lot, rules.min_qty_each)
        self._trade_sizes = in_lots_of(profile.lot, TRADE_SIZES)
        self._active = self._fleeing = self._buying = False
        self._run = self._unplanned = 0

    def start(self) -> None:
        """Start, or start afresh: put up a book now, and go on from there."""
        self._run += 1
        self._active = True
        start = max(self.port.now, self.rules.early_at) + self.random.randrange(2, 10) * MILLISECOND
        self.port.stream(self._make_market(self._run, start))

    def stop(self) -> None:
        """Stop for a halt, and take every order off the book."""
        self._run += 1
        self._active = False
        ids = [id for orders in self.resting for _, id, _ in orders]
        for orders in self.resting:
            orders.clear()
        self.port.stream(cancels(self.port, self.symbol, ids, self.port.now + _REACTION))

    def trade(self, ratio: float, buy: bool, dice: int) -> Iterator[Command | Time]:
        """As the dealer: follow one step of the value, and let the takers lean its way."""
        self.stock.step(ratio)
        self._buying = buy
        if self._active:
            self.view.look(self.port.now)
            yield from self._cancel_stale(self.port.now)

    def requote(self) -> Iterator[Command | Time]:
        """As the dealer: move the book to the value."""
        if self._active and not self.view.quoted:
            self.view.look(self.port.now)
            yield from self._cancel_stale(self.port.now)
            if self.stock.shocks.until >= self.port.now:
                self.start()

    def on_quote(self, quote: Quote) -> None:
        """Makers flee when the away quotes move against them. They are as quick as the `market`'s own."""
        if self.view.on_quote(quote) and self._active and not self._fleeing:
            (offers, bids), best = self.resting, self.view.best
            if (bids and bids[-1][0] > best[True]) or (offers and offers[-1][0] > best[False]):
                self._fleeing = True
                self.port.stream(self._flee(quote.time + _REACTION * self.view.alone))

    def meet(self, buy: bool, qty: int, price: Price) -> None:
        """One of the `market`'s orders is coming. Unless makers are waiting at its price, one steps in for it."""
        key, waiting = -price if buy else price, 0
        for resting_key, id, _ in reversed(self.resting[not buy]):
            if resting_key < key or waiting >= qty:
                break
            waiting += self.port.leaves(id)
        if waiting < qty and self._active:
            self.port.stream(self._step_in(not buy, qty - waiting, price))

    def _step_in(self, buy: bool, qty: int, price: Price) -> Iterator[Command | Time]:
        time, id, lot = self.port.now, next(self.ids), self.stock.profile.lot
        how = None if qty <= 2 * lot and self.random.random() < 0.6 else _HIDDEN
        tif: Tif = "day" if time < self.rules.close_at else "gtx"
        self._unplanned += 1
        yield NewOrder(
            time, self.symbol, id, "buy" if buy else "sell", min(qty, self.rules.max_order_qty), price, tif, how
        )
        yield from cancels(self.port, self.symbol, [id], time + 2)

    def _flee(self, time: Time) -> Iterator[Command | Time]:
        yield time
        self._fleeing = False
        yield from self._cancel_stale(time)

    def _cancel_stale(self, time: Time) -> Iterator[Command]:
        """Cancel the orders that the price has left ahead of it, or move them behind it where few would be left."""
        view, leaves = self.view, self.port.leaves
        for buy, orders in enumerate(self.resting):
            while orders and orders[-1][0] > view.best[buy]:
                _, id, movable = orders.pop()
                if not leaves(id):
                    continue
                self._unplanned += 1
                if movable and len(orders) < _FEW_ORDERS and self._active:
                    key = self.rules.tick_down(
                        view.best[buy] - int(_BEHIND[self.random.getrandbits(BITS)] * self._ticks()) * view.tick
                    )
                    if key > 0 or not buy:
                        insort(orders, (key, id, True))
                        yield Replace(time, id, None, abs(key))
                        continue
                yield Cancel(time, id, self.symbol)

    def _ticks(self) -> float:
        """The ticks in each step that a maker stands behind the best price."""
        ticks = self.view.best[True] * self.caution / self.view.tick
        return ticks if ticks > 1 else 1.0

    def _make_market(self, run: int, time: Time) -> Iterator[Command | Time]:
        """The hot loop of a simulated day, which is why it is one function with its names held locally."""
        view, rules, symbol, reserve, stress = self.view, self.rules, self.symbol, self.stock.reserve, self.stock.stress
        bits, uniform, leaves, ids = self.random.getrandbits, self.random.random, self.port.leaves, self.ids
        resting, crowded, time_at = self.resting, 2 * self.depth, self.activity.time_at
        styles, sizes = (
            maker_styles(self.stock.profile.lot, rules.tick, rules.partial_post_only),
            in_lots_of(self.stock.profile.lot, ORDER_SIZES),
        )
        taking = self._taking
        leaning, fleeting = taking + _LEANING * _FLEETING, taking + _FLEETING
        progress = self.activity.progress_at(time)
        burst = max(int(crowded) - len(resting[0]) - len(resting[1]), 1)
        last_burst, last_day_burst = rules.end_at - _LONGEST_BURST, rules.close_at - _LONGEST_BURST
        while time < last_burst:
            yield time
            if run != self._run:
                return
            if not view.quoted:
                view.look(time)
            tick, ticks = view.tick, self._ticks()
            fine, scarce = tick != rules.tick, time < reserve.low_until
            tif: Tif = "day" if time < last_day_burst else "gtx"
            sent, passing = 0, []
            for _ in range(burst):
                draw = uniform()
                if draw < taking:
                    if not view.at_band(time):
                        sent += 1
                        yield self._take(time)
                    continue
                buy = bits(1)
                orders = resting[buy]
                moved = None
                if draw > fleeting and (place := int(uniform() * crowded)) < len(orders):
                    _, moved, movable = orders.pop(place if len(orders) <= crowded else 0)
                    if not leaves(moved):
                        moved = None
                    elif draw < 1 - _REPLACING or not movable:
                        sent += 1
                        yield Cancel(time, moved, symbol)
                        continue
                best = view.best
                key = best[buy]
                if orders and orders[-1][0] >= key:  # Where nobody stands at the best price, the next to come does.
                    key -= int(_BEHIND[bits(BITS)] * ticks) * tick
                if fine:
                    key = rules.tick_down(key)
                if buy and key <= 0:
                    key = best[buy]
                sent += 1
                if moved is not None:
                    insort(orders, (key, moved, True))
                    yield Replace(time, moved, None, key if buy else -key)
                    continue
                id, qty = next(ids), sizes[bits(BITS)]
                side: Side = "buy" if buy else SELLS[bits(BITS)]
                if scarce:
                    qty = reserve.size(bool(buy), qty, time)
                if draw <= fleeting:
                    if draw < leaning and -best[0] - best[1] > 2 * tick and not fine:
                        key = best[buy] + tick
                    passing.append(id)
                    yield NewOrder(time, symbol, id, side, qty, key if buy else -key, tif)
                elif (style := styles[bits(BITS)]) is None or scarce:
                    insort(orders, (key, id, True))
                    yield NewOrder(time, symbol, id, side, qty, key if buy else -key, tif)
                else:
                    yield self._special(NewOrder(time, symbol, id, side, qty, None, tif), key, style)
            pace = self.messages if time > stress.until else self.messages * sqrt(stress.pace(time))
            progress += ((sent + len(passing) or 1) * WAITS[bits(BITS)] + self._unplanned) / pace
            self._unplanned = 0
            due = time_at(progress)
            if passing:
                if due > time:
                    time = min(time + _LIVES[bits(BITS)], due)
                yield time
                for id in passing:
                    if leaves(id):
                        yield Cancel(time, id, symbol)
            time = due if due > time else time + _GAP
            burst = _BURSTS[bits(BITS)]

    def _special(self, order: NewOrder, key: int, style: OrderStyle) -> NewOrder:
        """Give an order a style. A peg has a limit too, so that nobody can lead it on by moving the NBBO."""
        view, buy, how = self.view, order.side == "buy", style.how
        best, limit = view.best, key
        if style.stop:
            # A stop is as far beyond the other side of the market as a limit order at `key` is behind its own.
            stop = abs(self.rules.tick_up(best[buy] - key - best[not buy] + view.tick))
            how = Instructions(stop_price=stop or view.tick)
        elif how is not None and how.peg == "midpoint":
            key, limit = best[buy], self.rules.tick_down((best[buy] - best[not buy]) // 2)
        insort(self.resting[buy], (key, order.id, style.priced))
        order.qty += style.extra
        order.price, order.instructions = None if style.stop else abs(limit), how
        return order

    def _take(self, time: Time) -> NewOrder:
        bits, rules = self.random.getrandbits, self.rules
        buy = self._buying = self._buying == (self.random.random() < _SAME_WAY)
        style = self._taker_styles[bits(BITS)]
        priced = style.priced or not rules.open_at <= time < rules.close_at
        price = abs(self.view.best[not buy]) if priced else None
        side, qty = "buy" if buy else SELLS[bits(BITS)], self._trade_sizes[bits(BITS)] + style.extra
        return NewOrder(time, self.symbol, next(self.ids), side, qty, price, style.tif, style.how)


def cancels(port: Port, symbol: str, ids: list[str], time: Time) -> Iterator[Command | Time]:
    """At a time, cancel those of some orders that are still live."""
    yield time
    for id in ids:
        if port.leaves(id):
            yield Cancel(time, id, symbol)
