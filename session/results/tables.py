"""A day as tables: the columns of each, and its rows in the engine's units."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property
from typing import Any, Literal, NamedTuple

from msgspec import Struct, structs

from ...engine import (
    Accepted,
    AuctionBook,
    AuctionExtended,
    AuctionResult,
    Cancelled,
    Command,
    Event,
    Instructions,
    Nbbo,
    NewOrder,
    Rejected,
    Replaced,
    RouteFilled,
    Trade,
    TradeBroken,
    format_price,
    format_time,
)
from ...engine.units import Duration, Price, Time

Kind = Literal["time", "price", "int", "text", "bool"]
Row = tuple[Any, ...]
Records = Iterable[tuple[Command | None, list[Event]]]


class Source:
    """A day's records, which can be read again and again, and which part of them is wanted."""

    def __init__(self, records: Callable[[], Records], symbols: Collection[str], interval: Duration) -> None:
        self._records, self._symbols, self.interval = records, symbols, interval

    def read(self, *kinds: type[Event]) -> Iterator[tuple[Command | None, Any]]:
        """The wanted symbols' events of some types, each with its command if that is known."""
        wanted, symbols = frozenset(kinds), self._symbols
        for command, events in self._records():
            for event in events:
                if type(event) in wanted and (not symbols or getattr(event, "symbol", None) in symbols):
                    yield command, event

    @cached_property
    def broken(self) -> set[tuple[str, int]]:
        """The symbol and match number of each trade that was broken later."""
        return {(event.symbol, event.match) for _, event in self.read(TradeBroken)}


class Table(NamedTuple):
    """A table's columns, and the way to its rows."""

    columns: dict[str, Kind]
    rows: Callable[[Source], Iterator[Row]]


def instruction_words(how: Instructions | None) -> str | None:
    """The instructions that are not at their defaults, as `hidden min_qty=200`."""
    words = []
    for name, value in structs.asdict(how).items() if how else ():
        if value != getattr(_PLAIN, name):
            written = _WRITTEN.get(name, lambda value: str(value).lower() if value is False else value)(value)
            words.append(name if value is True else f"{name}={written}")
    return " ".join(words) or None


_PLAIN = Instructions()
_WRITTEN: dict[str, Callable[[int], str]] = {
    "expire": format_time,
    **dict.fromkeys(("peg_offset", "discretion", "stop_price"), format_price),
}

_TRADES: dict[str, Kind] = {
    "time": "time", "symbol": "text", "match": "int", "price": "price", "qty": "int", "kind": "text",
    "buy_id": "text", "sell_id": "text", "buy_owner": "text", "sell_owner": "text", "buy_liquidity": "text",
    "sell_liquidity": "text", "buy_fee": "price", "sell_fee": "price",
}  # fmt: skip


def _trades(source: Source) -> Iterator[Row]:
    broken = source.broken
    for _, trade in source.read(Trade):
        yield *(getattr(trade, name) for name in _TRADES), (trade.symbol, trade.match) in broken


_ORDERS: dict[str, Kind] = {
    "time": "time", "symbol": "text", "id": "text", "owner": "text", "side": "text", "qty": "int", "price": "price",
    "tif": "text", "instructions": "text", "status": "text", "reason": "text", "ended": "time", "replaces": "int",
    "filled": "int", "filled_away": "int", "broken": "int", "cancelled": "int", "open": "int", "value": "price",
    "fees": "price",
}  # fmt: skip


class _Order(Struct, gc=False):
    """A row of the orders table."""

    time: Time
    symbol: str | None
    id: str
    owner: str
    side: str | None = None
    qty: int | None = None
    price: Price | None = None
    tif: str | None = None
    instructions: str | None = None
    status: str = "open"
    reason: str | None = None
    ended: Time | None = None
    replaces: int = 0
    filled: int = 0
    filled_away: int = 0
    broken: int = 0
    cancelled: int = 0
    open: int = 0
    value: Price = 0
    fees: Price = 0

    def fill(self, qty: int, price: Price, fee: Price, broken: bool = False) -> None:
        self.open -= qty
        if broken:
            self.broken += qty
        else:
            self.filled, self.value, self.fees = self.filled + qty, self.value + qty * price, self.fees + fee


def _orders(source: Source) -> Iterator[Row]:
    """An order's row comes when it ends, so that only live orders are held."""
    live: dict[str, _Order] = {}
    broken = source.broken
    for command, event in source.read(Accepted, Rejected, Replaced, Cancelled, RouteFilled, Trade):
        if type(event) is Rejected:
            yield structs.astuple(_entered(event, command))
        elif type(event) is Accepted:
            live[event.id] = _entered(event, command)
        else:
            for id in (event.buy_id, event.sell_id) if type(event) is Trade else (event.id,):
                if (order := live.get(id)) is not None:
                    _apply(order, event, broken)
                    if order.open <= 0:
                        order.status, order.ended = "cancelled" if type(event) is Cancelled else "filled", event.time
                        yield structs.astuple(live.pop(id))
    yield from map(structs.astuple, live.values())


def _entered(event: Accepted | Rejected, command: Command | None) -> _Order:
    order = _Order(event.time, event.symbol, event.id, event.owner)
    terms = event if isinstance(event, Accepted) else command
    if isinstance(terms, Accepted | NewOrder):
        order.side, order.qty, order.price, order.tif = terms.side, terms.qty, terms.price, terms.tif
    if isinstance(command, NewOrder) and command.instructions:
        order.instructions = instruction_words(command.instructions)
    if isinstance(event, Accepted):
        order.open = event.qty
    else:
        order.status, order.reason, order.ended = "rejected", event.reason, event.time
    return order


def _apply(order: _Order, event: Event, broken: set[tuple[str, int]]) -> None:
    match event:
        case Trade():
            fee = event.buy_fee if order.id == event.buy_id else event.sell_fee
            order.fill(event.qty, event.price, fee, (event.symbol, event.match) in broken)
        case Cancelled():
            order.cancelled, order.open, order.reason = order.cancelled + event.qty, event.leaves, event.reason
        case Replaced():
            order.side, order.qty, order.price = event.side, event.qty + order.cancelled, event.price
            order.open, order.replaces = event.leaves, order.replaces + 1
        case RouteFilled():
            order.fill(event.qty, event.price, event.fee)
            order.filled_away += event.qty


_QUOTES: dict[str, Kind] = {"time": "time", "symbol": "text", "bid": "price", "ask": "price"}


def _quotes(source: Source) -> Iterator[Row]:
    return ((nbbo.time, nbbo.symbol, nbbo.bid, nbbo.ask) for _, nbbo in source.read(Nbbo))


_AUCTIONS: dict[str, Kind] = {
    "time": "time", "symbol": "text", "auction": "text", "price": "price", "qty": "int", "imbalance": "int",
    "lower": "price", "upper": "price", "tie_breaker": "price", "extensions": "int", "trigger": "text",
}  # fmt: skip


def _auctions(source: Source) -> Iterator[Row]:
    extensions: Counter[str] = Counter()
    book = None
    for _, event in source.read(AuctionExtended, AuctionBook, AuctionResult):
        if type(event) is AuctionExtended:
            extensions[event.symbol] += 1
        elif type(event) is AuctionBook:
            book = event
        else:
            terms = (_imbalance(book, event.price), book.lower, book.upper, book.tie_breaker) if book else (None,) * 4
            result = event.time, event.symbol, event.auction, event.price, event.qty
            yield *result, *terms, extensions.pop(event.symbol, 0), event.trigger
            book = None


def _imbalance(book: AuctionBook, price: Price) -> int:
    buys = sum(level.qty for level in book.buys if level.price is None or level.price >= price)
    return buys - sum(level.qty for level in book.sells if level.price is None or level.price <= price)


_BARS: dict[str, Kind] = {
    "time": "time", "symbol": "text", "open": "price", "high": "price", "low": "price", "close": "price",
    "volume": "int", "trades": "int", "value": "price",
}  # fmt: skip


def _bars(source: Source) -> Iterator[Row]:
    bars: dict[str, Row] = {}
    start, broken = 0, source.broken
    for _, trade in source.read(Trade):
        if (trade.symbol, trade.match) in broken:
            continue
        if trade.time >= start + source.interval:
            yield from sorted(bars.values())
            bars, start = {}, trade.time - trade.time % source.interval
        price = trade.price
        first, high, low, _, volume, count, value = bars.get(trade.symbol, (0, 0, *[price] * 4, 0, 0, 0))[2:]
        totals = volume + trade.qty, count + 1, value + trade.qty * price
        bars[trade.symbol] = start, trade.symbol, first, max(high, price), min(low, price), price, *totals
    yield from sorted(bars.values())


TABLES = {
    "trades": Table(_TRADES | {"broken": "bool"}, _trades),
    "orders": Table(_ORDERS, _orders),
    "quotes": Table(_QUOTES, _quotes),
    "auctions": Table(_AUCTIONS, _auctions),
    "bars": Table(_BARS, _bars),
}
