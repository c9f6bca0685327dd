"""The `databento` feed: one venue's orders (MBO) or best quote (MBP-1), from Databento."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import ClassVar
from zoneinfo import ZoneInfo

from ...engine.units import SECOND, Price, Time
from ..errors import BadInput
from ..kinds import BuiltIn, FilePath
from ..port import Port
from .files.databento_rows import Record, csv_records, dbn_records, is_dbn
from .files.ordering import Row, TimeOrder, by_key, by_symbol, one_symbol
from .files.remarks import Remarks, remarks_on
from .files.values import DAY, Memo, symbol_key
from .players.replay import replay


class Databento(BuiltIn, frozen=True, tag="databento"):
    """An MBO or MBP-1 file, in CSV or DBN. `symbol` names a file that has no symbols, or picks one of its symbols."""

    splits_by_symbol: ClassVar[bool] = False

    path: FilePath
    symbol: str | None = None

    async def __call__(self, port: Port) -> None:
        symbols = [one_symbol(self.symbol, port.securities, self.path)] if self.symbol else list(port.securities)
        with remarks_on(self.path, port.log) as remarks:
            streams = await by_symbol([self._messages(port.date, symbols, remarks)], symbols, remarks)
            await replay(port, streams, remarks)

    def _messages(self, date: datetime.date, symbols: Collection[str], remarks: Remarks) -> Iterator[Row]:
        binary = is_dbn(self.path)
        unit = "record" if binary else "line"
        wanted, order = by_key(symbols), TimeOrder(remarks, unit)
        known = Memo[str, str | None](lambda text: wanted.get(symbol_key(text)))
        unnamed: set[str] = set()
        translators: defaultdict[str, _Translator] = defaultdict(_Translator)

        def refusal(record: Record, cause: str) -> BadInput:
            return BadInput(f"{self.path}, {unit} {record.number}: {cause}")

        for time, record in self._on(date, dbn_records(self.path, date) if binary else csv_records(self.path)):
            if not record.symbol:
                unnamed.add(record.instrument)
                if len(unnamed) > 1:
                    raise refusal(record, "several instruments have no symbol: download the file with symbols mapped")
            if symbol := known[record.symbol] if record.symbol else one_symbol(None, symbols, self.path):
                if record.order is not None and record.action in "AM" and record.buy is None:
                    raise refusal(record, "an order has no side")
                yield from translators[symbol].messages(order.one(record.number, symbol, time), symbol, record)
        for translator in translators.values():
            yield from translator.unmatched_trade()

    def _on(self, date: datetime.date, records: Iterator[Record]) -> Iterator[tuple[Time, Record]]:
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
            raise BadInput(f"{self.path}: no rows for {date}: {held}")


class _Translator:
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
