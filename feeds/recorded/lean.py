"""The `lean` feed: QuantConnect Lean's equity tick files, which hold the national best quote and every trade."""

from collections.abc import Iterator
from itertools import groupby
from typing import ClassVar

from ...engine.units import MILLISECOND, Price
from ..errors import BadInput
from ..kinds import BuiltIn, FilePath
from ..port import Port
from .files import values
from .files.ordering import Row, TimeOrder, by_symbol, one_symbol
from .files.remarks import Remarks, remarks_on
from .files.table import Layout, Table
from .files.values import Memo
from .players.tape import Streams, play_tape

_TIME = {"time": "time timestamp milliseconds"}
_SOURCE = {
    "exchange": "exchange ex",
    "condition": "condition conditions salecondition quotesalecondition tradesalecondition",
    "suspicious": "suspicious",
}
_SIDES = {"bid": "bid bidprice bidsale", "bid size": "bidsize", "ask": "ask askprice asksale", "ask size": "asksize"}
_SALE = {"price": "price tradesale tradeprice", "size": "size quantity volume tradevolume"}
_QUOTES = Layout("a Lean quote tick file", _TIME | _SIDES | _SOURCE, headless=True)
_TRADES = Layout("a Lean trade tick file", _TIME | _SALE | _SOURCE, headless=True)

# Conditions are bits, written in hexadecimal.
_NOT_FIRM = 0x4 | 0x8 | 0x400
_AUCTION = 0x40 | 0x80 | 0x100
_NO_TRADE = 0x100_0000 | 0x400_0000
_NO_LAST_SALE = 0x2 | 0x4 | 0x8 | 0x200 | 0x4000 | 0x4_0000 | 0x10_0000 | 0x40_0000 | 0x200_0000

_Best = tuple[str | None, Price | None, int]
"""One side of the national best quote: its venue, price and size."""
_NOBODY: _Best = (None, None, 0)


class Lean(BuiltIn, frozen=True, tag="lean"):
    """A Lean tick file of quotes or of trades. `trades` adds the day's trades to a file of quotes.

    `symbol` may be left out where the day has one. `bzx_orders` is as for `taq`.
    """

    splits_by_symbol: ClassVar[bool] = False

    path: FilePath
    symbol: str | None = None
    trades: FilePath | None = None
    bzx_orders: bool = True

    async def __call__(self, port: Port) -> None:
        symbol = one_symbol(self.symbol, port.securities, self.path)
        quotes: Streams = {}
        trades: Streams = {}
        with remarks_on(self.path, port.log) as remarks, remarks_on(self.trades or "", port.log) as on_trades:
            remarks.check_name(port.date)
            table = Table(self.path, _QUOTES, _TRADES)
            if table.layout is _QUOTES:
                quotes = await by_symbol([_quote_rows(table, symbol, remarks)], [symbol], remarks)
            elif self.trades:
                raise BadInput(f"{self.path}: this holds trades; beside the key trades, path is for the quotes")
            else:
                trades = await by_symbol([_trade_rows(table, symbol, remarks)], [symbol], remarks)
            if self.trades:
                on_trades.check_name(port.date)
                trades = await by_symbol(
                    [_trade_rows(Table(self.trades, _TRADES), symbol, on_trades)], [symbol], on_trades
                )
            await play_tape(port, quotes, trades, remarks, bzx_orders=self.bzx_orders)


def _ticks(table: Table, symbol: str, remarks: Remarks) -> Iterator[Row]:
    """(time, venue, condition, and the prices and sizes in the layout's order), less the suspicious ticks."""
    numbers, order = table.numbers("time"), TimeOrder(remarks)
    times = Memo[str, int](lambda text: numbers.since_midnight(text, MILLISECOND))
    venues, conditions, flags, sizes = Memo(values.venue), Memo(_bits), Memo(_flag), Memo(numbers.count)
    prices = Memo[str, int](lambda text: numbers.ten_thousandths(text) and numbers.count(text))
    figures = [column for column in table.layout.columns if column in _SIDES or column in _SALE]
    for batch in table.batches():
        remarks.leave_out(batch, [not flag for flag in batch.read("suspicious", flags)], "suspicious ticks")
        remarks.leave_out(batch, batch.read("exchange", venues), "the SIP's own messages")
        yield from zip(
            order.many(batch.numbers, [symbol] * len(batch.numbers), batch.read("time", times)),
            batch.read("exchange", venues),
            batch.read("condition", conditions),
            *(batch.read(column, sizes if column.endswith("size") else prices) for column in figures),
            strict=True,
        )


def _trade_rows(table: Table, symbol: str, remarks: Remarks) -> Iterator[Row]:
    for time, venue, condition, price, size in _ticks(table, symbol, remarks):
        if price and size and not condition & _NO_TRADE:
            yield time, symbol, venue, price, size, bool(condition & _AUCTION), not condition & _NO_LAST_SALE
        else:
            remarks.note("official opens and closes, and ticks of no size, were left out", f"{time // MILLISECOND} ms")


def _quote_rows(table: Table, symbol: str, remarks: Remarks) -> Iterator[Row]:
    """Venues' quotes that add up to the recorded best. A venue that is no longer the best has no known quote."""
    bid = ask = _NOBODY
    quoted: dict[str | None, Row] = {}
    for time, ticks in groupby(_ticks(table, symbol, remarks), key=lambda tick: tick[0]):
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
