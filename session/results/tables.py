"""A day as tables: the columns of each, and its rows in the engine's units."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property
from itertools import groupby
from typing import Any, Literal, NamedTuple

from msgspec import structs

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
    Print,
    Rejected,
    Replaced,
    RouteFilled,
    Trade,
    TradeBroken,
    format_price,
    format_time,
)
from ...engine.units import Duration, Price, Time
from ...feeds.tracking import Bar, Orders, OrderState, Sale, fills_of, first_bar, in_auction_print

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

    def sales(self) -> Iterator[Sale]:
        """The wanted symbols' trades on all venues, each once."""
        symbols = self._symbols
        for command, events in self._records():
            if type(command) is Print and (not symbols or command.symbol in symbols):
                yield command
            for event in events:
                is_sale = type(event) is Trade or (type(event) is RouteFilled and not in_auction_print(event, command))
                if is_sale and (not symbols or event.symbol in symbols):  # type: ignore[attr-defined]
                    yield event  # type: ignore[misc]

    def stands(self, sale: Sale) -> bool:
        """Whether a trade counts in a bar: it is neither broken nor irregular."""
        if isinstance(sale, Trade):
            return (sale.symbol, sale.match) not in self.broken
        return not isinstance(sale, Print) or sale.regular_way

    @cached_property
    def broken(self) -> dict[tuple[str, int], TradeBroken]:
        """The trades that were broken later, by symbol and match number."""
        return {(event.symbol, event.match): event for _, event in self.read(TradeBroken)}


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
    "fees": "price", "decremented": "int",
}  # fmt: skip


def _orders(source: Source) -> Iterator[Row]:
    """An order's row comes when it ends, so that only live orders are held. A later break is applied at once."""
    orders, broken = Orders(), source.broken
    entries: dict[str, tuple[Time, str | None]] = {}  # When each live order came, and its instructions.
    for command, event in source.read(Accepted, Rejected, Replaced, Cancelled, RouteFilled, Trade):
        if type(event) is Rejected:
            yield _rejected_row(event, command)
            continue
        changed = orders.apply(event)
        if type(event) is Accepted:
            entries[event.id] = event.time, _instructions_of(command)
        elif type(event) is Trade and (event.symbol, event.match) in broken:
            orders.apply(broken[event.symbol, event.match])
        yield from (_order_row(order, *entries.pop(order.id)) for order in changed if order.is_done)
    yield from (_order_row(order, *entries[id]) for id, order in orders.live.items())


def _order_row(order: OrderState, time: Time, instructions: str | None) -> Row:
    terms = order.symbol, order.id, order.owner, order.side, order.qty, order.price, order.tif, instructions
    fate = order.state if order.is_done else "open", order.reason, order.ended, order.replaces
    away = sum(fill.qty for fill in order.fills if fill.match is None)
    shares = order.filled, away, order.broken, order.cancelled, order.leaves
    return time, *terms, *fate, *shares, order.value, order.fees, order.decremented


def _rejected_row(event: Rejected, command: Command | None) -> Row:
    """The event does not repeat an order's terms, so they are known only where the command is."""
    terms = (command.side, command.qty, command.price, command.tif) if isinstance(command, NewOrder) else (None,) * 4
    told = event.time, event.symbol, event.id, event.owner, *terms, _instructions_of(command)
    row = *told, "rejected", event.reason, event.time
    return *row, *[0] * (len(_ORDERS) - len(row))


def _instructions_of(command: Command | None) -> str | None:
    return instruction_words(command.instructions) if isinstance(command, NewOrder) else None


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


def _bzx_bars(source: Source) -> Iterator[Row]:
    return _bars(source, (trade for _, trade in source.read(Trade)))


def _consolidated_bars(source: Source) -> Iterator[Row]:
    return _bars(source, source.sales())


def _bars(source: Source, sales: Iterator[Sale]) -> Iterator[Row]:
    interval = source.interval
    for start, within in groupby(filter(source.stands, sales), lambda sale: sale.time - sale.time % interval):
        bars: dict[str, Bar] = {}
        for sale in within:
            if (symbol := sale.symbol or "") in bars:
                bars[symbol].add(sale.price, sale.qty)
            else:
                bars[symbol] = first_bar(start, sale.price, sale.qty)
        yield from ((start, symbol, *structs.astuple(bars[symbol])[1:]) for symbol in sorted(bars))


_FILLS: dict[str, Kind] = {
    "time": "time", "symbol": "text", "id": "text", "owner": "text", "side": "text", "qty": "int", "price": "price",
    "venue": "text", "liquidity": "text", "fee": "price", "match": "int",
}  # fmt: skip


def _fills(source: Source) -> Iterator[Row]:
    broken, quotes = source.broken, dict[str | None, tuple[Price | None, Price | None]]()
    for _, event in source.read(Nbbo, Trade, RouteFilled):
        if type(event) is Nbbo:
            quotes[event.symbol] = event.bid, event.ask
            continue
        for fill in fills_of(event):
            quote = quotes.get(fill.symbol, (None, None))
            yield *(getattr(fill, name) for name in _FILLS), *quote, (fill.symbol, fill.match) in broken


_PRINTS: dict[str, Kind] = {
    "time": "time", "symbol": "text", "venue": "text", "price": "price", "qty": "int", "auction": "bool",
    "regular_way": "bool", "broken": "bool",
}  # fmt: skip


def _prints(source: Source) -> Iterator[Row]:
    for sale in source.sales():
        if isinstance(sale, Trade):
            venue, flags = "BZX", (sale.kind != "continuous", True, not source.stands(sale))
        elif isinstance(sale, Print):
            venue, flags = sale.venue, (sale.auction, sale.regular_way, False)
        else:
            venue, flags = sale.venue, (False, True, False)
        yield sale.time, sale.symbol, venue, sale.price, sale.qty, *flags


TABLES = {
    "trades": Table(_TRADES | {"broken": "bool"}, _trades),
    "orders": Table(_ORDERS, _orders),
    "quotes": Table(_QUOTES, _quotes),
    "auctions": Table(_AUCTIONS, _auctions),
    "bars": Table(_BARS, _bzx_bars),
    "fills": Table(_FILLS | {"bid": "price", "ask": "price", "broken": "bool"}, _fills),
    "prints": Table(_PRINTS, _prints),
    "consolidated_bars": Table(_BARS, _consolidated_bars),
}
