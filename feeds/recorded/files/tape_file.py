"""What all tables of quotes and trades share: picking out a day's symbols, and each row's time, symbol and venue."""

import datetime
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

from ....engine.security import Venue
from ....engine.units import Price, Time
from ...errors import BadInput
from ...vendors.tape_codes import UNKNOWN_VENUE, Sale
from . import values
from .batch import Batch
from .file_log import FileLog
from .ordering import Row, TimeOrder, one_symbol, symbols_by_key
from .reading import Lines
from .table import Table
from .timestamps import Timestamps, date_in_new_york, in_new_york, midnight_in_new_york
from .values import DAY, Dates, ParseCache, code, symbol_key

NOT_FIRM = "quotes that were closed, halted or not firm were played as no quote"
_FEW_SYMBOLS = 20


class Venues:
    """A file's venues, as `parse` gives them. Unless they are `required`, one that is not known is counted."""

    def __init__(self, parse: Callable[[str], Venue | None], file_log: FileLog, *, required: bool) -> None:
        def lenient(text: str) -> str | None:
            try:
                return parse(text)
            except ValueError:
                # A new venue has a short code. Anything else is a damaged cell.
                if not (values.is_missing(text) or (len(text.strip()) <= 4 and text.strip().isalnum())):
                    raise
                return "unknown"

        self._venues = ParseCache[str, Any](parse if required else lenient)
        self._file_log, self._required = file_log, required

    def leave_out_sip(self, batch: Batch) -> None:
        """Drop the rows whose `exchange` is the SIP itself."""
        self._file_log.leave_out(batch, batch.read("exchange", self._venues), "the SIP's own messages")

    def read(self, batch: Batch, column: str, prices: Sequence[object] | None = None) -> list[Venue]:
        """A column's venues. A row that has none of the `prices` needs no venue."""
        venues = batch.read(column, self._venues)
        if self._required or ("unknown" not in venues and None not in venues):
            return venues
        unknown = [venue in ("unknown", None) for venue in venues]
        if rows := [row for row, lacks in enumerate(unknown) if lacks and (prices is None or prices[row])]:
            cause = f"rows with no known venue were played as {UNKNOWN_VENUE}'s"
            self._file_log.warn(cause, f"line {batch.numbers[rows[0]]}", len(rows))
        return [UNKNOWN_VENUE if lacks else venue for venue, lacks in zip(venues, unknown, strict=True)]


class TapeFile:
    """A table's rows of one date and some symbols.

    Times are Eastern times of day, with or without a column of dates, or else timestamps. With `utc` they are always
    timestamps, and one with no zone is in UTC.
    """

    def __init__(
        self,
        table: Table,
        date: datetime.date,
        symbols: Collection[str],
        file_log: FileLog,
        venues: Venues,
        day_first: bool | None = None,
        *,
        utc: bool = False,
    ) -> None:
        if not table.first.numbers:
            raise BadInput(f"{file_log.path}: the file has a header and no rows")
        self.table, self.file_log, self.venues = table, file_log, venues
        self._date, self._wanted, self._utc = date, symbols_by_key(symbols), utc
        self._sole = None if "symbol" in table.columns else one_symbol(None, symbols, str(table.path))
        times = table.first.text("time")
        self._stamped = utc or in_new_york(times[0]) is not None
        self.dated = self._stamped or "date" in table.columns
        self.recorded_on = date if self.dated else file_log.check_date_in_name(date)
        if self._stamped:
            self._dates = Dates([re.split("[T ]", text.strip())[0] for text in times], day_first)
        else:
            self._dates = Dates(table.first.text("date"), day_first)
        self._stamps = Timestamps(None if utc else self._dates, eastern=not utc)
        self._midnight = midnight_in_new_york(date) if self._stamped else 0
        self._dates_seen: set[datetime.date] = set()
        self._today = ParseCache(self._is_today)
        self._roots, self._symbols = ParseCache(values.symbol), ParseCache(self._symbol)
        self._times = ParseCache(values.time_of_day)
        self._nanoseconds = ParseCache(table.numbers().count)
        self._order = TimeOrder(file_log)

    def batches(self) -> Iterator[Batch]:
        """The rows of the date and the symbols."""
        for batch in self.table.batches(self._is_irrelevant):
            if self._keep_the_date(batch):
                if not self._only_symbol(batch):
                    batch.keep(self._symbols_of(batch))
                if "exchange" in self.table.columns:
                    self.venues.leave_out_sip(batch)
            yield batch
            del batch  # Freeing it first lets the next batch reuse memory that is still in the processor's cache.
        if self.dated and self._date not in self._dates_seen:
            seen = sorted(self._dates_seen)
            held = f"its dates run from {seen[0]} to {seen[-1]}" if seen[1:] else f"it is for {seen[0]}"
            hint = f" ({values.GUESSED_DATE})" if self._dates.guessed else ""
            raise BadInput(f"{self.table.path}: no rows for {self._date}: {held}{hint}")

    def times_and_symbols(self, batch: Batch) -> tuple[list[Time], list[str | None]]:
        """The two columns that begin every row."""
        if self._stamped:
            times = [stamp - self._midnight for stamp in batch.read("time", self._stamps)]
        else:
            times = values.uniform_times(batch.text("time")) or batch.read("time", self._times)
        symbols = self._symbols_of(batch)
        if "nanoseconds" in self.table.columns:
            times = list(map(int.__add__, times, batch.read("nanoseconds", self._nanoseconds)))
        return self._order.batch_times(batch.numbers, symbols, times), symbols

    def trades(self, sale: Callable[[str], Sale], stands: Callable[[str], bool]) -> Iterator[Iterator[Row]]:
        """(time, symbol, venue, price, shares, auction, regular way) of the trades that stood, a stretch at a time."""
        numbers, leave_out = self.table.numbers("price"), self.file_log.leave_out
        prices, stood = ParseCache(numbers.price), ParseCache(stands)
        millionths = ParseCache[str, int](lambda text: numbers.scaled(text, 10**6))
        shares = ParseCache[str, int](lambda text: millionths[text] // 10**6)
        whole = ParseCache[str, bool](lambda text: not millionths[text] % 10**6)
        real = ParseCache[str, bool](lambda text: sale(text).is_trade)
        auction = ParseCache[str, bool](lambda text: sale(text).auction)
        regular = ParseCache[str, bool | None](lambda text: sale(text).regular_way)

        def rows(batch: Batch) -> Iterator[Row]:
            leave_out(batch, batch.mask("correction", stood), "corrected and cancelled trades")
            leave_out(batch, batch.mask("condition", real), "official opens and closes")
            leave_out(batch, batch.mask("size", shares), "trades of less than one share")
            self.file_log.note_rows(batch, batch.mask("size", whole), "trades lost a fraction of a share")
            if 0 in (paid := batch.read("price", prices)):
                raise batch.refusal(paid.index(0), "a trade has no price")
            terms = self.venues.read(batch, "exchange"), paid, batch.read("size", shares)
            flags = batch.read("condition", auction), batch.read("condition", regular)
            return zip(*self.times_and_symbols(batch), *terms, *flags, strict=True)

        return map(rows, self.batches())

    def best_quotes(self, lot: int, firm_sides: Callable[[str], tuple[bool, bool]]) -> Iterator[Iterator[Row]]:
        """(time, symbol, bid side, ask side) of an NBBO, a stretch at a time. A side is (venue, price, shares)."""
        numbers = self.table.numbers("bid", "ask")
        prices, firm = ParseCache(numbers.price), ParseCache(firm_sides)
        shares = ParseCache[str, int](lambda text: numbers.count(text) * lot)

        def side(batch: Batch, name: str, firmly: Sequence[bool]) -> Iterator[Row]:
            quoted = withdrawn_unless(firmly, batch.read(name, prices))
            venues = self.venues.read(batch, f"{name} exchange", quoted)
            return zip(venues, quoted, batch.read(f"{name} size", shares), strict=True)

        def rows(batch: Batch) -> Iterator[Row]:
            flags = batch.read("condition", firm)
            self.file_log.note_rows(batch, list(map(all, flags)), NOT_FIRM)
            bids, asks = side(batch, "bid", [bid for bid, _ in flags]), side(batch, "ask", [ask for _, ask in flags])
            return zip(*self.times_and_symbols(batch), bids, asks, strict=True)

        return map(rows, self.batches())

    def _keep_the_date(self, batch: Batch) -> bool:
        if not self._stamped:
            return not self.dated or batch.keep(batch.mask("date", self._today))
        doubted = self._stamps.zoneless, self._dates.guessed
        if not (stamps := batch.read("time", self._stamps)):
            return False
        if self._utc and self._stamps.zoneless and not doubted[0]:
            self.file_log.warn("times have no zone, and were read as UTC", self._stamps.zoneless)
        if self._dates.guessed and not doubted[1]:
            self.file_log.warn(values.GUESSED_DATE, self._dates.guessed)
        self._dates_seen |= {date_in_new_york(min(stamps)), date_in_new_york(max(stamps))}
        if found := batch.keep([0 <= stamp - self._midnight < DAY for stamp in stamps]):
            self._dates_seen.add(self._date)
        return found

    def _is_irrelevant(self, block: Lines) -> bool:
        """Fast path: a block is not even split if all its lines have another date, or none has a symbol of the day.

        Held equal by `test_taq_rows_are_the_same_without_the_fast_paths`.
        """
        if self.dated and not self._stamped:
            date, separator, _ = block.text[:40].partition(self.table.separator)
            elsewhen = self.table.columns["date"] == 0 and self._today.get(date) is False
            return elsewhen and bool(separator) and block.text.count(f"\n{date}{separator}") == block.size - 1
        if self._sole or len(self._wanted) > _FEW_SYMBOLS or (self.dated and self._date not in self._dates_seen):
            return False
        text = block.text.upper()
        return not any(key.partition(" ")[0] in text for key in self._wanted)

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
        if self._sole or not batch.numbers or batch.only("symbol") is None or (suffix := batch.only("suffix")) is None:
            return self._sole
        return self._symbols[batch.read("symbol", self._roots)[0], suffix]

    def _symbol(self, name: tuple[str, str]) -> str | None:
        return self._wanted.get(symbol_key(f"{name[0]} {code(name[1])}"))


def withdrawn_unless(mask: Sequence[bool], prices: Sequence[Price | None]) -> list[Price | None]:
    """The prices whose entry is true, and None for the others. The batch keeps the list that it gave out."""
    return [price if stands else None for price, stands in zip(prices, mask, strict=True)]
