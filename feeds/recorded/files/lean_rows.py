"""The rows of QuantConnect Lean's tick files, as a tape's quotes and trades."""

from collections.abc import Iterator
from itertools import groupby

from ....engine.units import MILLISECOND, Price
from . import values
from .file_log import FileLog
from .ordering import Row, TimeOrder
from .table import Layout, Table
from .values import ParseCache

_TIME = {"time": "time timestamp milliseconds"}
_SOURCE = {
    "exchange": "exchange ex",
    "condition": "condition conditions salecondition quotesalecondition tradesalecondition",
    "suspicious": "suspicious",
}
_SIDES = {"bid": "bid bidprice bidsale", "bid size": "bidsize", "ask": "ask askprice asksale", "ask size": "asksize"}
_SALE = {"price": "price tradesale tradeprice", "size": "size quantity volume tradevolume"}
QUOTES = Layout("a Lean quote tick file", _TIME | _SIDES | _SOURCE, headless=True)
TRADES = Layout("a Lean trade tick file", _TIME | _SALE | _SOURCE, headless=True)

# Conditions are bits, written in hexadecimal.
_NOT_FIRM = 0x4 | 0x8 | 0x400
_AUCTION = 0x40 | 0x80 | 0x100
_NO_TRADE = 0x100_0000 | 0x400_0000
_NO_LAST_SALE = 0x2 | 0x4 | 0x8 | 0x200 | 0x4000 | 0x4_0000 | 0x10_0000 | 0x40_0000 | 0x200_0000

_Best = tuple[str | None, Price | None, int]
"""One side of the national best quote: its venue, price and size."""
_NOBODY: _Best = (None, None, 0)


def _ticks(table: Table, symbol: str, file_log: FileLog) -> Iterator[Row]:
    """(time, venue, condition, and the prices and sizes in the layout's order), less the suspicious ticks."""
    numbers, order = table.numbers("time"), TimeOrder(file_log)
    times = ParseCache[str, int](lambda text: numbers.since_midnight(text, MILLISECOND))
    venues, conditions, flags, sizes = (
        ParseCache(values.venue),
        ParseCache(_bits),
        ParseCache(_flag),
        ParseCache(numbers.count),
    )
    prices = ParseCache[str, int](lambda text: numbers.ten_thousandths(text) and numbers.count(text))
    figures = [column for column in table.layout.columns if column in _SIDES or column in _SALE]
    for batch in table.batches():
        file_log.leave_out(batch, [not flag for flag in batch.read("suspicious", flags)], "suspicious ticks")
        file_log.leave_out(batch, batch.read("exchange", venues), "the SIP's own messages")
        yield from zip(
            order.batch_times(batch.numbers, [symbol] * len(batch.numbers), batch.read("time", times)),
            batch.read("exchange", venues),
            batch.read("condition", conditions),
            *(batch.read(column, sizes if column.endswith("size") else prices) for column in figures),
            strict=True,
        )


def trade_rows(table: Table, symbol: str, file_log: FileLog) -> Iterator[Row]:
    """The trades, less official opens and closes, which repeat a trade."""
    for time, venue, condition, price, size in _ticks(table, symbol, file_log):
        if price and size and not condition & _NO_TRADE:
            yield time, symbol, venue, price, size, bool(condition & _AUCTION), not condition & _NO_LAST_SALE
        else:
            file_log.note("official opens and closes, and ticks of no size, were left out", f"{time // MILLISECOND} ms")


def quote_rows(table: Table, symbol: str, file_log: FileLog) -> Iterator[Row]:
    """Venues' quotes that add up to the recorded best. A venue that is no longer the best has no known quote."""
    bid = ask = _NOBODY
    quoted: dict[str | None, Row] = {}
    for time, ticks in groupby(_ticks(table, symbol, file_log), key=lambda tick: tick[0]):
        # The two sides come as two rows, and between them the quote can look crossed. So a millisecond is one step.
        old_bid, old_ask = bid, ask
        for _, venue, condition, bid_price, bid_size, ask_price, ask_size in ticks:
            if bid_price or not ask_price:
                bid = (venue, bid_price, bid_size) if bid_price and not condition & _NOT_FIRM else _NOBODY
            if ask_price or not bid_price:
                ask = (venue, ask_price, ask_size) if ask_price and not condition & _NOT_FIRM else _NOBODY
        # The side that retreats goes first, and on each side the newcomer before the venue that it displaces.
        rising = (bid[1] or 0) > (old_bid[1] or 0)
        for venue, *_ in (ask, old_ask, bid, old_bid) if rising else (bid, old_bid, ask, old_ask):
            _, bid_price, bid_size = bid if bid[0] == venue else _NOBODY
            _, ask_price, ask_size = ask if ask[0] == venue else _NOBODY
            if venue and quoted.get(venue) != (quote := (bid_price, ask_price, bid_size, ask_size)):
                quoted[venue] = quote
                yield time, symbol, venue, *quote


def _bits(text: str) -> int:
    try:
        return int(text.strip().removesuffix(".0") or "0", 16)
    except ValueError:
        raise ValueError("is not a hexadecimal number") from None


def _flag(text: str) -> bool:
    if (word := text.strip().lower().removesuffix(".0")) not in ("", "0", "1", "false", "true"):
        raise ValueError("is not 0 or 1")
    return word in ("1", "true")
