"""The rows of TAQ files, in the WRDS and the Daily TAQ layouts."""

import datetime
from collections.abc import Collection, Iterator, Sequence
from typing import Literal

from ....engine.units import Time
from ...errors import BadInput
from . import values
from .batch import Batch
from .file_log import FileLog
from .ordering import Row, TimeOrder, symbols_by_key
from .reading import Lines
from .table import Layout, Table
from .values import Dates, ParseCache, code, symbol_key

QuoteSizes = Literal["lots", "shares"]

SHARES_FROM = datetime.date(2025, 11, 3)
"""Quote sizes are round lots until this day, when round lots began to vary with the price, and shares from it."""
_LOT = 100
_FEW_SYMBOLS = 20

_COMMON = {
    "date": "date",
    "time": "timem time",
    "nanoseconds": "timemnano",
    "exchange": "ex exchange",
    "symbol": "symroot symbol",
    "suffix": "symsuffix",
}
_OPTIONAL = ("date", "nanoseconds", "suffix", "condition", "correction")
QUOTES = Layout(
    "a TAQ quote file",
    _COMMON
    | {
        "bid": "bid bidprice",
        "bid size": "bidsiz bidsize",
        "ask": "ask ofr offerprice askprice",
        "ask size": "asksiz ofrsiz offersize asksize",
        "condition": "qucond quotecondition",
        "correction": "qucancel quotecancelcorrection",
    },
    _OPTIONAL,
)
TRADES = Layout(
    "a TAQ trade file",
    _COMMON
    | {
        "price": "price tradeprice",
        "size": "size tradevolume",
        "condition": "trscond salecondition cond",
        "correction": "trcorr tradecorrectionindicator corr",
    },
    _OPTIONAL,
)

_FIRM = {"", *"ABHORWY"}  # Regular, opening, slow and one-sided quotes. The others are closed, halted or not firm.
_CANCELLED_QUOTE = "B"
_NO_TRADE = set("MQ9")  # A venue's official open or close, which repeats a trade.
_AUCTION = set("O56")
_NO_LAST_SALE = set("BCGHNPRUVWZ47")  # Average price, cash, out of sequence, contingent, derivatively priced, ...


def quote_batches(file: "TaqFile", sizes: QuoteSizes | None = None) -> Iterator[Iterator[Row]]:
    """(time, symbol, venue, bid, ask, bid shares, ask shares), a stretch of the file at a time. No quote is None."""
    numbers = file.table.numbers("bid", "ask")
    lot = _LOT if sizes == "lots" or (sizes is None and file.recorded_on < SHARES_FROM) else 1
    prices = ParseCache[str, int | None](lambda text: numbers.price(text) or None)
    shares = ParseCache[str, int](lambda text: numbers.count(text) * lot)
    firm = ParseCache[str, bool](lambda text: code(text) in _FIRM)
    stood = ParseCache[str, bool](lambda text: code(text) != _CANCELLED_QUOTE)

    def rows(batch: Batch) -> Iterator[Row]:
        if not batch.numbers:
            return iter(())
        head = file.times_symbols_venues(batch)
        bids, asks = batch.read("bid", prices), batch.read("ask", prices)
        for mask in (batch.mask("condition", firm), batch.mask("correction", stood)):
            if mask:
                bids, asks = _withdrawn_unless(mask, bids), _withdrawn_unless(mask, asks)
        return zip(*head, bids, asks, batch.read("bid size", shares), batch.read("ask size", shares), strict=True)

    return map(rows, file.batches())


def _withdrawn_unless(mask: Sequence[bool], prices: list[int | None]) -> list[int | None]:
    """A new list, because the batch keeps the one that it gave out."""
    return [price if stands else None for price, stands in zip(prices, mask, strict=True)]


def trade_batches(file: "TaqFile") -> Iterator[Iterator[Row]]:
    """(time, symbol, venue, price, shares, auction, regular way) of the trades that stood, a stretch at a time."""
    numbers = file.table.numbers("price")
    prices = ParseCache(numbers.price)
    shares = ParseCache[str, int](lambda text: numbers.scaled(text, 10**6) // 10**6)
    stood = ParseCache[str, bool](lambda text: numbers.count(text) == 0)
    real = ParseCache[str, bool](lambda text: _NO_TRADE.isdisjoint(code(text)))
    auction = ParseCache[str, bool](lambda text: not _AUCTION.isdisjoint(code(text)))
    regular = ParseCache[str, bool](lambda text: _NO_LAST_SALE.isdisjoint(code(text)))

    def rows(batch: Batch) -> Iterator[Row]:
        file.file_log.leave_out(batch, batch.mask("correction", stood), "corrected and cancelled trades")
        file.file_log.leave_out(batch, batch.mask("condition", real), "official opens and closes")
        file.file_log.leave_out(batch, batch.mask("size", shares), "trades of less than one share")
        if 0 in (paid := batch.read("price", prices)):
            raise batch.refusal(paid.index(0), "a trade has no price")
        flags = batch.read("condition", auction), batch.read("condition", regular)
        return zip(*file.times_symbols_venues(batch), paid, batch.read("size", shares), *flags, strict=True)

    return map(rows, file.batches())


class TaqFile:
    """What quote and trade files share: picking out a day's symbols, and each row's time, symbol and venue."""

    def __init__(
        self,
        layout: Layout,
        date: datetime.date,
        symbols: Collection[str],
        file_log: FileLog,
        day_first: bool | None = None,
    ) -> None:
        self.table = Table(file_log.path, layout)
        if not self.table.first.numbers:
            raise BadInput(f"{file_log.path}: the file has a header and no rows")
        self._date, self.file_log, self._wanted = date, file_log, symbols_by_key(symbols)
        self.dated = "date" in self.table.columns
        self.recorded_on = date if self.dated else file_log.check_date_in_name(date)
        self._dates = Dates(self.table.first.text("date"), day_first)
        self._dates_seen: set[datetime.date] = set()
        self._today = ParseCache(self._is_today)
        self._roots, self._symbols = ParseCache(values.symbol), ParseCache(self._symbol)
        self._venues = ParseCache(values.venue)
        self._times = ParseCache(values.time_of_day)
        self._nanoseconds = ParseCache(self.table.numbers().count)
        self._order = TimeOrder(file_log)

    def batches(self) -> Iterator[Batch]:
        """The rows of the date and the symbols."""
        for batch in self.table.batches(self._is_irrelevant):
            if not self.dated or batch.keep(batch.mask("date", self._today)):
                if not self._only_symbol(batch):
                    batch.keep(self._symbols_of(batch))
                self.file_log.leave_out(batch, batch.read("exchange", self._venues), "the SIP's own messages")
            yield batch
            del batch  # Freeing it first lets the next batch reuse memory that is still in the processor's cache.
        if self.dated and self._date not in self._dates_seen:
            seen = sorted(self._dates_seen)
            held = f"its dates run from {seen[0]} to {seen[-1]}" if seen[1:] else f"it is for {seen[0]}"
            hint = f" ({values.GUESSED_DATE})" if self._dates.guessed else ""
            raise BadInput(f"{self.table.path}: no rows for {self._date}: {held}{hint}")

    def times_symbols_venues(self, batch: Batch) -> tuple[list[Time], list[str | None], Sequence[object]]:
        """The three columns that begin every row."""
        times = values.uniform_times(batch.text("time")) or batch.read("time", self._times)
        symbols = self._symbols_of(batch)
        if "nanoseconds" in self.table.columns:
            times = list(map(int.__add__, times, batch.read("nanoseconds", self._nanoseconds)))
        return self._order.batch_times(batch.numbers, symbols, times), symbols, batch.read("exchange", self._venues)

    def _is_irrelevant(self, block: Lines) -> bool:
        """Fast path: a block is not even split if all its lines have another date, or none has a symbol of the day.

        Held equal by `test_taq_rows_are_the_same_without_the_fast_paths`.
        """
        if self.dated:
            date, separator, _ = block.text[:40].partition(self.table.separator)
            elsewhen = self.table.columns["date"] == 0 and self._today.get(date) is False
            return elsewhen and bool(separator) and block.text.count(f"\n{date}{separator}") == block.size - 1
        text = block.text.upper()
        return len(self._wanted) <= _FEW_SYMBOLS and not any(key.partition(" ")[0] in text for key in self._wanted)

    def _is_today(self, text: str) -> bool:
        guessed = self._dates.guessed
        self._dates_seen.add(date := self._dates(text))
        if self._dates.guessed != guessed:
            self.file_log.warn(values.GUESSED_DATE, text)
        return date == self._date

    def _symbols_of(self, batch: Batch) -> list[str | None]:
        """The day's symbol for each row, or None."""
        if symbol := self._only_symbol(batch):
            return [symbol] * len(batch.numbers)
        names = zip(batch.read("symbol", self._roots), batch.text("suffix"), strict=True)
        return list(map(self._symbols.__getitem__, names))

    def _only_symbol(self, batch: Batch) -> str | None:
        """Fast path: the day's symbol that every row has, if there is one, which skips a look-up for each row.

        Held equal by `test_taq_rows_are_the_same_without_the_fast_paths`.
        """
        if not batch.numbers or batch.only("symbol") is None or (suffix := batch.only("suffix")) is None:
            return None
        return self._symbols[batch.read("symbol", self._roots)[0], suffix]

    def _symbol(self, name: tuple[str, str]) -> str | None:
        return self._wanted.get(symbol_key(f"{name[0]} {code(name[1])}"))
