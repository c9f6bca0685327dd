"""One publisher's book in one symbol, followed through its records: in full for BZX, and for another venue its top."""

from collections import Counter
from collections.abc import Iterator

from ....engine.units import Price, Time
from ...vendors.databento import LAST, PRICE_LEVEL, TOP_OF_BOOK
from .databento_records import Record, Top
from .ordering import Row

_EMPTY: Top = (0, 0, 0, 0)


class VenueTop:
    """A publisher's best bid and offer. In a file of `only_trades` (TBBO), each comes with the top from before it."""

    def __init__(self, *, only_trades: bool) -> None:
        self._only_trades = only_trades
        self._top = self._given_out = _EMPTY
        self._orders: dict[object, tuple[bool, Price, int]] = {}
        self._levels = Counter[Price](), Counter[Price]()

    def steps(self, record: Record) -> Iterator[Top | None]:
        """Each new top that a record makes, and None in the place of its trade."""
        if record.top and self._only_trades:
            yield record.top
            yield None
            yield _after_trade(record.top, record)
            return
        if record.action == "T" and record.price and record.size:
            yield None
        if record.top:
            self._top = record.top
        elif record.order is not None:
            self._follow(record)
        bid, ask, _, _ = self._top
        # Until the last record of an event, one side may have moved through the other.
        if self._top != self._given_out and (record.top or record.flags & LAST or not 0 < ask <= bid):
            self._given_out = self._top
            yield self._top

    def _follow(self, record: Record) -> None:
        buy, price, size = bool(record.buy), record.price, record.size
        if record.action == "R":
            self._top, self._orders, self._levels = _EMPTY, {}, (Counter(), Counter())
        elif record.action in "ACM":
            # A top-of-book record replaces its side, and a price level's record that level.
            key = buy if record.flags & TOP_OF_BOOK else _reference(record)
            if old := self._orders.pop(key, None):
                self._add_shares(old[0], old[1], -old[2])
            if record.action == "C":
                buy, price, size = (old[0], old[1], old[2] - size) if old else (buy, 0, 0)
            if price and size > 0:
                self._orders[key] = buy, price, size
                self._add_shares(buy, price, size)
            asks, bids = self._levels
            bid, ask = max(bids, default=0), min(asks, default=0)
            self._top = bid, ask, bids[bid], asks[ask]

    def _add_shares(self, buy: bool, price: Price, shares: int) -> None:
        levels = self._levels[buy]
        levels[price] += shares
        if not levels[price]:
            del levels[price]


class BzxBook:
    """A publisher's records as messages for a `RecordedBook`.

    In MBO a trade is a T row, an F row for each displayed order that it filled, and a C or M row that takes those
    shares off the book. Here the F row is the execution, and what is left of the T row is a trade with hidden size.
    """

    def __init__(self, symbol: str, *, only_trades: bool) -> None:
        self._symbol, self._top = symbol, VenueTop(only_trades=only_trades)
        self._by_quote = False
        self._trade: tuple[Time, bool | None, Price] | None = None
        self._unmatched = 0
        self._filled: dict[str, int] = {}

    def messages(self, time: Time, record: Record) -> Iterator[Row]:
        """The messages for one record."""
        symbol, action, buy, price, size = self._symbol, record.action, record.buy, record.price, record.size
        if action not in "FN":
            yield from self.unmatched_trade()
        maker_buys, order = None if buy is None else not buy, _reference(record)
        self._by_quote |= record.order is None or bool(record.flags & TOP_OF_BOOK)
        if self._by_quote:
            for top in self._top.steps(record):
                yield (
                    (time, symbol, "quote", *top) if top else (time, symbol, "trade_at_quote", maker_buys, size, price)
                )
        elif action == "M" or (action == "A" and record.flags & PRICE_LEVEL):
            self._filled.pop(order, None)
            yield time, symbol, "modify", order, buy, size, price
        elif action == "A":
            yield time, symbol, "add", order, buy, size, price
        elif action == "C":
            if (cancelled := size - self._filled.pop(order, 0)) > 0:
                yield time, symbol, "reduce", order, cancelled
        elif action == "T":
            self._trade, self._unmatched = (time, maker_buys, price), size
        elif action == "F":
            self._unmatched -= size
            self._filled[order] = self._filled.get(order, 0) + size
            if self._trade:
                self._trade = time, *self._trade[1:]
            yield time, symbol, "execute", order, buy, size, price
        elif action == "R":
            self._filled.clear()
            yield time, symbol, "clear"

    def unmatched_trade(self) -> Iterator[Row]:
        """The trade with hidden size that the latest T row has left, once no more F rows can come."""
        if self._trade and self._unmatched > 0:
            time, maker_buys, price = self._trade
            yield time, self._symbol, "trade", maker_buys, self._unmatched, price
        self._trade = None


def _reference(record: Record) -> str:
    return f"{'bid' if record.buy else 'ask'}{record.price}" if record.flags & PRICE_LEVEL else record.order or ""


def _after_trade(top: Top, trade: Record) -> Top:
    """What a trade leaves of the top. The price behind one that it empties is not known."""
    bid, ask, bid_size, ask_size = top
    if trade.buy is not False and ask and (trade.price == ask or (trade.buy and trade.price > ask)):
        ask_size = max(ask_size - trade.size, 0) if trade.price == ask else 0
    elif not trade.buy and bid and (trade.price == bid or (trade.buy is False and trade.price < bid)):
        bid_size = max(bid_size - trade.size, 0) if trade.price == bid else 0
    return bid if bid_size else 0, ask if ask_size else 0, bid_size, ask_size
