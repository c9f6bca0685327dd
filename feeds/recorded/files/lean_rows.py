"""The rows of QuantConnect Lean's tick files, as a tape's quotes and trades."""

from collections.abc import Iterator
from itertools import groupby

from ....engine.units import MILLISECOND
from ...vendors.tape_codes import Sale, SaleConditions
from ...vendors.tape_codes import venue as venue_of
from .file_log import FileLog
from .ordering import Row, TimeOrder
from .table import Layout, Table
from .tape_file import NOT_FIRM, Venues
from .values import ParseCache

_TIME = {"time": "time timestamp milliseconds"}
_SOURCE = {
    "exchange": "exchange ex",
    "condition": "condition conditions salecondition quotesalecondition tradesalecondition",
    "suspicious": "suspicious",
}
_SIDES = {"bid": "bid bidprice bidsale", "bid size": "bidsize", "ask": "ask askprice asksale", "ask size": "asksize"}
_SALE = {"price": "price tradesale tradeprice", "size": "size quantity volume tradevolume"}
QUOTES = Layout("a Lean quote tick file", _TIME | _SIDES | _SOURCE, _SOURCE, headless=True)
TRADES = Layout("a Lean trade tick file", _TIME | _SALE | _SOURCE, _SOURCE, headless=True)

# Conditions are bits, written in hexadecimal. These are the bits' places in Lean's two enumerations.
_FIRM = 1 << 0 | 1 << 1 | 1 << 11 | 1 << 13 | 1 << 18 | 1 << 19 | 1 << 20 | 1 << 21
_NOT_FIRM = (1 << 23) - 1 & ~_FIRM
_SALE_CONDITIONS = SaleConditions(
    no_trade=frozenset((24, 26)),
    auction=frozenset((6, 7, 8)),
    not_regular_way=frozenset((1, 2, 3, 9, 14, 18, 20, 22, 25)),
    no_last_sale=frozenset((10, 13)),
)


def _ticks(table: Table, symbol: str, file_log: FileLog) -> Iterator[Row]:
    """(time, venue, condition, and the prices and sizes in the layout's order), less the suspicious ticks."""
    numbers, order = table.numbers("time"), TimeOrder(file_log)
    times = ParseCache[str, int](lambda text: numbers.since_midnight(text, MILLISECOND))
    venues = Venues(venue_of, file_log, required=False)
    conditions, flags, sizes = ParseCache(_bits), ParseCache(_flag), ParseCache(numbers.count)
    prices = ParseCache[str, int](lambda text: numbers.ten_thousandths(text) and numbers.count(text))
    figures = [column for column in table.layout.columns if column in _SIDES or column in _SALE]
    for batch in table.batches():
        file_log.leave_out(batch, [not flag for flag in batch.read("suspicious", flags)], "suspicious ticks")
        venues.leave_out_sip(batch)
        yield from zip(
            order.batch_times(batch.numbers, [symbol] * len(batch.numbers), batch.read("time", times)),
            venues.read(batch, "exchange"),
            batch.read("condition", conditions),
            *(batch.read(column, sizes if column.endswith("size") else prices) for column in figures),
            strict=True,
        )


def trade_rows(table: Table, symbol: str, file_log: FileLog) -> Iterator[Row]:
    """The trades, less official opens and closes, which repeat a trade."""
    sales = ParseCache[int, Sale](lambda bits: _SALE_CONDITIONS.sale(place for place in range(32) if bits >> place & 1))
    for time, venue, condition, price, size in _ticks(table, symbol, file_log):
        is_trade, auction, regular_way = sales[condition]
        if price and size and is_trade:
            yield time, symbol, venue, price, size, auction, regular_way
        else:
            file_log.note("official opens and closes, and ticks of no size, were left out", f"{time // MILLISECOND} ms")


def best_quote_rows(table: Table, symbol: str, file_log: FileLog) -> Iterator[Row]:
    """(time, symbol, bid side, ask side) of the NBBO. A side is (venue, price, shares)."""
    bid = ask = (None, None, 0)
    for time, ticks in groupby(_ticks(table, symbol, file_log), key=lambda tick: tick[0]):
        # The two sides come as two rows, and between them the quote can look crossed. So a millisecond is one step.
        for _, venue, condition, bid_price, bid_size, ask_price, ask_size in ticks:
            if condition & _NOT_FIRM:
                file_log.note(NOT_FIRM, f"{time // MILLISECOND} ms")
                bid_size = ask_size = 0
            if bid_price or not ask_price:
                bid = venue, bid_price, bid_size
            if ask_price or not bid_price:
                ask = venue, ask_price, ask_size
        yield time, symbol, bid, ask


def _bits(text: str) -> int:
    try:
        return int(text.strip().removesuffix(".0") or "0", 16)
    except ValueError:
        raise ValueError("is not a hexadecimal number") from None


def _flag(text: str) -> bool:
    if (word := text.strip().lower().removesuffix(".0")) not in ("", "0", "1", "false", "true"):
        raise ValueError("is not 0 or 1")
    return word in ("1", "true")
