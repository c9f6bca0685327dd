"""A recording's own order book, mirrored by real orders on BZX. Every recorded feed rests its orders through this.

One rule joins the two: an order on BZX never has more shares than the recording gives it. So shares that somebody else
took are not put back, and whatever the recording removes is removed.
"""

from collections.abc import Iterable
from itertools import count, takewhile

from ....engine import Cancel, Command, Instructions, NewOrder, Phase, Replace, Status, Trade
from ....engine.commands import Side
from ....engine.units import Price, format_time
from ...port import Port
from ..files.file_log import FileLog
from .book_side import BookSide, RecordedOrder, Reference

Commands = Iterable[Command]

# A recorded order or trade did happen, so it is sent as an ISO, which no other venue's quote can block.
_ISO = Instructions(iso=True)
_HIDDEN = Instructions(hidden=True)
_MIDPOINT = Instructions(peg="midpoint")


class RecordedBook:
    """One symbol's recorded orders. Each method yields the commands for one recorded message, to be streamed at once.

    Orders are on BZX whenever it takes orders. With `leaves_in_halts` they are off it while the symbol is halted.
    """

    def __init__(self, port: Port, symbol: str, file_log: FileLog, *, leaves_in_halts: bool = False) -> None:
        self._port, self._symbol, self._file_log, self._leaves_in_halts = port, symbol, file_log, leaves_in_halts
        self._rules = port.rules
        self._prefix = f"{port.name}:{symbol}:"
        self._orders: dict[Reference, RecordedOrder] = {}
        self._bids, self._asks = BookSide(1), BookSide(-1)
        self._sides = (self._asks, self._bids)
        self._last_quote: list[tuple[Price | None, int]] = [(None, 0), (None, 0)]
        self._numbers = count(1)
        self.unplayed_price: Price | None = None
        """The latest price that the recording reached while BZX could not trade."""
        self._on_bzx = self._belongs_on_bzx()
        self._trades_on_bzx = 0
        port.on(Trade, self._count_trade, symbol)
        port.on(Phase, self._enter_or_withdraw_orders)
        port.on(Status, self._enter_or_withdraw_orders, symbol)

    @property
    def best(self) -> tuple[Price | None, Price | None]:
        """The recording's best bid and offer."""
        return self._bids.best, self._asks.best

    def side(self, buy: bool) -> BookSide:
        """The recording's bids or offers, to look at."""
        return self._sides[buy]

    # Order by order

    def add(self, reference: Reference, buy: bool, qty: int, price: Price) -> Commands:
        """A new displayed order. Recorded orders that it would trade with must have gone unrecorded."""
        rules, contra = self._rules, self._asks if buy else self._bids
        if not (0 < price <= rules.max_price and qty > 0) or price % rules.tick_at(price):
            self._file_log.warn("orders with no size, or a price off the tick, were left out", self._symbol_and_time())
            return ()
        if reference in self._orders or (contra.keys and contra.keys[-1] >= contra.sign * price):
            return self._make_way_and_add(reference, buy, qty, price)
        order = self._orders[reference] = RecordedOrder(reference, f"{self._prefix}{reference}", buy, price, qty)
        (self._bids if buy else self._asks).add(order)
        return (self._new_order(order, qty),) if self._on_bzx else ()

    def _make_way_and_add(self, reference: Reference, buy: bool, qty: int, price: Price) -> Commands:
        if reference in self._orders:
            self._file_log.warn("orders took the place of a live order with the same number", self._symbol_and_time())
            yield from self.reduce(reference)
        for stale in list(self._sides[not buy].through(price)):
            self._file_log.note("orders were removed because a later one crossed them", self._symbol_and_time())
            self._last_quote[not buy] = (None, 0)
            yield from self._shrink(stale, stale.qty)
        yield from self.add(reference, buy, qty, price)

    def add_unless_crossing(self, reference: Reference, buy: bool, qty: int, price: Price) -> Commands:
        """An order that is only inferred, and so gives way to those that were recorded."""
        if reference not in self._orders and not any(self._sides[not buy].through(price)):
            yield from self.add(reference, buy, qty, price)

    def reduce(self, reference: Reference, qty: int | None = None) -> Commands:
        """Cancel shares of an order, or all of it."""
        if order := self._orders.get(reference):
            yield from self._shrink(order, order.qty if qty is None else qty)
        else:
            self._file_log.note("cancels were of orders that the file does not have", self._symbol_and_time())

    def modify(self, reference: Reference, buy: bool, qty: int, price: Price) -> Commands:
        """New terms for an order. Only a smaller size keeps its place."""
        order = self._orders.get(reference)
        if order and (order.buy, order.price) == (buy, price) and qty <= order.qty:
            yield from self._shrink(order, order.qty - qty)
            return
        if order:
            yield from self._shrink(order, order.qty)
        yield from self.add(reference, buy, qty, price)

    def execute(self, reference: Reference, buy: bool | None, qty: int, price: Price | None) -> Commands:
        """An order trades: an IOC order comes for it, and meets first whatever of somebody else's is ahead of it."""
        if order := self._orders.get(reference):
            shares = min(qty, order.qty)
            qty, buy, price = qty - shares, order.buy, price or order.price
            if shares and self._can_trade_now(order.price):
                ahead = list(takewhile(lambda other: other is not order, self._sides[buy].through(order.price)))
                yield from self._trade_past(ahead, self._checked(order.price, [self._taker(buy, shares, order.price)]))
            yield from self._shrink(order, shares)
        if qty and price:
            yield from self.trade(buy, qty, price)
        elif qty:
            self._file_log.warn(
                "executions were left out: the file lacks the order, and so the price", self._symbol_and_time()
            )

    def trade(self, buy: bool | None, qty: int, price: Price) -> Commands:
        """A trade with an order that the recording does not show. `buy` is that order's side, if known."""
        if not (qty and 0 < price <= self._rules.max_price):
            self._file_log.warn(
                "trades with no size, or no price within the rules, were left out", self._symbol_and_time()
            )
            return
        if not self._can_trade_now(price):
            return
        nbbo = self._port.nbbo(self._symbol)
        twice_midpoint = nbbo.bid + nbbo.ask if nbbo.bid and nbbo.ask and nbbo.bid < nbbo.ask else None
        if buy is None:
            buy = 2 * price <= twice_midpoint if twice_midpoint else not nbbo.ask or price < nbbo.ask
        below, above = self._rules.tick_down(price), self._rules.tick_up(price)
        pegged = below != above and 2 * price == twice_midpoint
        limit = below if buy else above
        reached = price if pegged else limit
        in_the_way = [*self._bids.through(reached), *self._asks.through(reached)]
        yield from self._trade_past(in_the_way, self._checked(price, self._unseen_trade(buy, qty, limit, pegged)))

    def clear(self) -> Commands:
        """Remove every order."""
        self._last_quote = [(None, 0), (None, 0)]
        for order in list(self._orders.values()):
            yield from self._shrink(order, order.qty)

    # From a best bid and offer alone

    def quote(self, bid: Price | None, ask: Price | None, bid_size: int, ask_size: int) -> Commands:
        """Make the book this quote. Added size joins the back of the queue, and removed size leaves from the back."""
        sides = (True, (bid, bid_size)), (False, (ask, ask_size))
        if bid and self._asks.keys and bid >= -self._asks.keys[-1]:
            sides = sides[::-1]
        for buy, side_quote in sides:
            # Fast path: a side that is quoted as before skips the walk over its orders. Held equal by
            # `test_a_quote_that_repeats_a_side_sends_what_a_full_comparison_would`.
            if side_quote == self._last_quote[buy]:
                continue
            price, size = self._last_quote[buy] = side_quote
            old, surplus = [], 0
            for level in self._sides[buy].levels.values():
                for order in level.values():
                    old.append(order)
                    surplus += order.qty
            if old and old[0].price == price:
                size, surplus = size - surplus, surplus - size
            # The new goes in before the old comes out, so that the NBBO passes through no price that never was.
            if price and size > 0:
                yield from self.add(next(self._numbers), buy, size, price)
            while surplus > 0:
                order = old.pop()
                shares = surplus if surplus < order.qty else order.qty
                surplus -= shares
                yield from self._shrink(order, shares)

    def trade_at_quote(self, buy: bool | None, qty: int, price: Price) -> Commands:
        """A trade beside quotes. The queue moves up, and its size is kept: the next quote says what is left."""
        if price not in self.best:
            yield from self.trade(buy, qty, price)
        elif qty and self._can_trade_now(price):
            buy = price == self._bids.best
            yield from self.add(next(self._numbers), buy, qty, price)
            yield from self._checked(price, [self._taker(buy, qty, price)])
            for order in list(self._sides[buy].through(price)):
                if not (shares := min(qty, order.qty)):
                    break
                qty -= shares
                yield from self._shrink(order, shares)

    # On BZX

    def _new_order(self, order: RecordedOrder, qty: int) -> NewOrder:
        port, price = self._port, order.price
        nbbo = port.nbbo(self._symbol)
        locks = (nbbo.ask and price >= nbbo.ask) if order.buy else (nbbo.bid and price <= nbbo.bid)
        if qty > self._rules.max_order_qty:
            self._file_log.warn("orders were cut to the largest size that BZX takes", self._symbol_and_time())
            qty = self._rules.max_order_qty
        order.total = qty
        side: Side = "buy" if order.buy else "sell"
        return NewOrder(port.now, self._symbol, order.id, side, qty, price, "gtx", _ISO if locks else None)

    def _taker(self, from_buyer: bool, qty: int, price: Price) -> NewOrder:
        id, qty = f"{self._prefix}take{next(self._numbers)}", min(qty, self._rules.max_order_qty)
        return NewOrder(self._port.now, self._symbol, id, "sell" if from_buyer else "buy", qty, price, "ioc", _ISO)

    def _unseen_trade(self, buy: bool, qty: int, limit: Price, pegged: bool) -> Commands:
        port, id = self._port, f"{self._prefix}hidden{next(self._numbers)}"
        qty = min(qty, self._rules.max_order_qty)
        price, how = (None, _MIDPOINT) if pegged else (limit, _HIDDEN)
        yield NewOrder(port.now, self._symbol, id, "buy" if buy else "sell", qty, price, "gtx", how)
        if leaves := port.leaves(id):
            yield self._taker(buy, leaves, limit)
        if port.leaves(id):
            yield Cancel(port.now, id, self._symbol)

    def _checked(self, price: Price, commands: Commands) -> Commands:
        """The commands for a recorded trade, which is counted if they make none."""
        before = self._trades_on_bzx
        yield from commands
        if self._trades_on_bzx == before:
            bands, place = self._port.bands(self._symbol), self._symbol_and_time()
            if (bands.lower or 0) <= price <= (bands.upper or price):
                self._file_log.note("trades were left out: their shares were gone, or a better quote stood", place)
            else:
                self._file_log.warn("trades outside the day's LULD bands were left out", place)

    def _count_trade(self, _: Trade) -> None:
        self._trades_on_bzx += 1

    def _trade_past(self, in_the_way: list[RecordedOrder], commands: Commands) -> Commands:
        """Take orders off BZX for a trade that the recording made past them, and then put them back."""
        port = self._port
        aside = [(order, leaves) for order in in_the_way if (leaves := port.leaves(order.id))]
        if aside:
            self._file_log.note(
                "trades went past recorded orders, which lost their place in the queue", self._symbol_and_time()
            )
        for order, _ in aside:
            yield Cancel(port.now, order.id, self._symbol)
        yield from commands
        for order, leaves in aside:
            self._sides[order.buy].remove(order)
            self._sides[order.buy].add(order)
            yield self._new_order(order, leaves)

    def _shrink(self, order: RecordedOrder, qty: int) -> Commands:
        order.qty = left = order.qty - qty
        if left <= 0:
            del self._orders[order.reference]
            (self._bids if order.buy else self._asks).remove(order)
        leaves = self._port.leaves(order.id) if self._on_bzx else 0
        if leaves and left <= 0:
            return (Cancel(self._port.now, order.id, self._symbol),)
        if leaves > left > 0:
            order.total -= leaves - left
            return (Replace(self._port.now, order.id, order.total, symbol=self._symbol),)
        return ()

    def _belongs_on_bzx(self) -> bool:
        withheld = self._leaves_in_halts and self._port.status(self._symbol).state == "halted"
        return self._port.phase != "closed" and not withheld

    def _can_trade_now(self, price: Price) -> bool:
        """Whether BZX can make a recorded trade now. If not, its price is kept."""
        port = self._port
        if self._on_bzx and port.phase != "queueing" and port.status(self._symbol).state == "trading":
            return True
        self._file_log.note("trades came while BZX could not trade, and were left out", self._symbol_and_time())
        self.unplayed_price = price
        return False

    def _enter_or_withdraw_orders(self, _: object) -> None:
        port, belongs = self._port, self._belongs_on_bzx()
        if belongs and not self._on_bzx:
            port.stream(self._reenter_orders())
        elif self._on_bzx and not belongs:
            self._on_bzx = False
            ids = [order.id for order in self._orders.values()]
            port.stream(Cancel(port.now, id, self._symbol) for id in ids if port.leaves(id))

    def _reenter_orders(self) -> Commands:
        if self._belongs_on_bzx() and not self._on_bzx:
            self._on_bzx = True
            for order in list(self._orders.values()):
                yield self._new_order(order, order.qty)

    def _symbol_and_time(self) -> str:
        return f"{self._symbol} at {format_time(self._port.now)}"
