"""Databento's records as changes to a book."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Iterator
from zoneinfo import ZoneInfo

from ....engine.units import SECOND, Price, Time
from ...errors import BadInput
from .databento_rows import Record, csv_records, dbn_records, is_dbn
from .file_log import FileLog
from .ordering import Row, TimeOrder, one_symbol, symbols_by_key
from .values import DAY, ParseCache, symbol_key


def book_messages(path: str, date: datetime.date, symbols: Collection[str], file_log: FileLog) -> Iterator[Row]:
    """The messages of a date and some symbols, in the file's order."""
    binary = is_dbn(path)
    unit = "record" if binary else "line"
    wanted, order = symbols_by_key(symbols), TimeOrder(file_log, unit)
    known = ParseCache[str, str | None](lambda text: wanted.get(symbol_key(text)))
    unnamed: set[str] = set()
    translators: defaultdict[str, _RecordTranslator] = defaultdict(_RecordTranslator)

    def refusal(record: Record, cause: str) -> BadInput:
        return BadInput(f"{path}, {unit} {record.number}: {cause}")

    for time, record in _records_on(path, date, dbn_records(path, date) if binary else csv_records(path)):
        if not record.symbol:
            unnamed.add(record.instrument)
            if len(unnamed) > 1:
                raise refusal(record, "several instruments have no symbol: download the file with symbols mapped")
        if symbol := known[record.symbol] if record.symbol else one_symbol(None, symbols, path):
            if record.order is not None and record.action in "AM" and record.buy is None:
                raise refusal(record, "an order has no side")
            yield from translators[symbol].messages(order.row_time(record.number, symbol, time), symbol, record)
    for translator in translators.values():
        yield from translator.unmatched_trade()


def _records_on(path: str, date: datetime.date, records: Iterator[Record]) -> Iterator[tuple[Time, Record]]:
    """The records of a date in New York, each with its time there."""
    zone = ZoneInfo("America/New_York")
    midnight = int(datetime.datetime.combine(date, datetime.time(), zone).timestamp()) * SECOND
    found, other = False, None
    for record in records:
        if 0 <= (time := record.stamp - midnight) < DAY:
            found = True
            yield time, record
        elif other is None:
            other = date + datetime.timedelta(days=time // DAY)
    if not found:
        held = f"it starts on {other} in New York" if other else "it has none at all"
        raise BadInput(f"{path}: no rows for {date}: {held}")


class _RecordTranslator:
    """One symbol's records as messages for the book.

    In MBO a trade is a T row, an F row for each displayed order that it filled, and a C or M row that takes those
    shares off the book. Here the F row is the execution, and what is left of the T row is a trade with hidden size.
    """

    def __init__(self) -> None:
        self._trade: tuple[Time, str, bool | None, Price] | None = None
        self._unmatched = 0
        self._filled: dict[str, int] = {}

    def messages(self, time: Time, symbol: str, record: Record) -> Iterator[Row]:
        *_, action, buy, price, size, order, top = record
        if action != "F":
            yield from self.unmatched_trade()
        maker_buys = None if buy is None else not buy
        if order is None:
            if action == "T":
                yield time, symbol, "trade_at_quote", maker_buys, size, price
            if top:
                yield time, symbol, "quote", *top
        elif action == "A":
            yield time, symbol, "add", order, buy, size, price
        elif action == "C":
            if (cancelled := size - self._filled.pop(order, 0)) > 0:
                yield time, symbol, "reduce", order, cancelled
        elif action == "M":
            self._filled.pop(order, None)
            yield time, symbol, "modify", order, buy, size, price
        elif action == "T":
            self._trade, self._unmatched = (time, symbol, maker_buys, price), size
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
        if self._trade and self._unmatched > 0:
            time, symbol, maker_buys, price = self._trade
            yield time, symbol, "trade", maker_buys, self._unmatched, price
        self._trade = None
